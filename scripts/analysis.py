from pilotlab.workflow.running import run_from_command_line
from pilotlab.workflow.stages import analyse_stage

if __name__ == "__main__":
    run_from_command_line(analyse_stage)
