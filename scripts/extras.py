from pilotlab.workflow.further_documents import write_extra
from pilotlab.workflow.running import run_from_command_line

if __name__ == "__main__":
    run_from_command_line(write_extra)
