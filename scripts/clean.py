"""Reads the submissions and the side tables, and applies the corrections."""

from pilotlab.folder import as_stage
from pilotlab.history.loaded import LoadedComparison
from pilotlab.workflow.clean_files import write_clean, write_clean_as_issued
from pilotlab.workflow.manifests import note_codes
from pilotlab.workflow.reports import frozen_copy
from pilotlab.workflow.steps import Step


def main(step: Step) -> None:
    job = step.job
    if frozen := frozen_copy(job):
        write_clean_as_issued(frozen, step.output)
        return

    loaded = LoadedComparison(job.root, diagnostics=step.diagnostics)
    loaded.keep_codes()
    note_codes(job, step.input["data"])
    write_clean(loaded, loaded.history.version(as_stage(job.target)), step.output)
