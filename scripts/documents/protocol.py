"""Writes the technical protocol in each format. An issued one is copied, never made again."""

from dataclasses import replace

from pilotlab.files import copy_files
from pilotlab.history.protocols import RECORD
from pilotlab.settings.comparison import load_comparison
from pilotlab.workflow.protocol import current_version, write_protocol
from pilotlab.workflow.steps import Step


def main(step: Step) -> None:
    job, folder = step.job, step.output["files"]
    comparison = load_comparison(job.root)
    name, frozen = current_version(job.root, comparison)
    if frozen:
        copies = [frozen.checked(file) for file in frozen.files if file != RECORD]
        copy_files(copies, frozen.directory, folder)
        further = (kind for kind in job.formats if job.report(kind).name not in frozen.files)
        job = replace(job, formats=tuple(further))
    write_protocol(job, comparison, name, frozen.date if frozen else "", folder, step.diagnostics)
