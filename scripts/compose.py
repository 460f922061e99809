"""Fills the Jinja templates, which gives one document for all formats, and the JSON record."""

from pilotlab.compose.name_checks import possible_leaks
from pilotlab.compose.report import compose_report
from pilotlab.document.storage import write_document
from pilotlab.document.templates import TemplateSet
from pilotlab.files import copy_files, read_json
from pilotlab.folder import Folder
from pilotlab.workflow.reports import frozen_copy, read_view, version_of
from pilotlab.workflow.steps import Step
from pilotlab.writers.pdf.engines import chosen_engine
from pilotlab.writers.record import write_record


def main(step: Step) -> None:
    job = step.job
    if frozen := frozen_copy(job):
        # The record of an issued version is the files that were sent, in all their formats.
        copy_files(frozen.matching(f"{job.target}.*"), frozen.directory, step.output["record"])
        write_document(None, step.output["document"])
        return

    view, version = read_view(job, step.input["tables"]), version_of(job)
    templates, inputs = TemplateSet(job.root), Folder(job.root).input_digests()
    has_pdf = read_json(step.input["presentation"])["has_pdf"]
    engine = chosen_engine(job.engine, templates, step.diagnostics).title if has_pdf else ""

    document = compose_report(templates, view, version, step.input["figures"], inputs, engine)
    step.diagnostics.warnings += possible_leaks(view, document)
    write_document(document, step.output["document"])
    record = step.output["record"] / f"{job.target}.json"
    write_record(view.comparison, version, view.tables, inputs, engine, record)
