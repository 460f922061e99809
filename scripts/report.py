from pilotlab.workflow.running import run_from_command_line
from pilotlab.workflow.stages import write_stage

if __name__ == "__main__":
    run_from_command_line(write_stage)
