"""Writes each laboratory a report of its results, in one comparison or in several."""

from pilotlab.files import unique_slugs
from pilotlab.workflow.manifests import note_codes
from pilotlab.workflow.participants import final_results, write_participant_report
from pilotlab.workflow.steps import Step
from pilotlab.writers.pdf.engines import chosen_engine


def main(step: Step) -> None:
    job, folder = step.job, step.output["files"] / "participant_reports"
    parts = [final_results(root, step.diagnostics) for root in (job.root, *job.other_roots)]
    note_codes(job, step.input["data"])
    engine = chosen_engine(job.engine, parts[0].templates, step.diagnostics)
    names = (name for part in parts for name in part.laboratories)
    for name, slug in unique_slugs(names).items():
        write_participant_report(name, parts, folder / f"{slug}.pdf", engine)
