"""Sets the composed document in one format, such as PDF by WeasyPrint or Typst."""

from pathlib import Path

from pilotlab.compose.report import compose_report
from pilotlab.compose.workbook import compose_workbook
from pilotlab.document.model import Document, Figure, walk
from pilotlab.document.storage import read_document
from pilotlab.document.templates import TemplateSet
from pilotlab.errors import Problem
from pilotlab.folder import ISSUED, Folder
from pilotlab.history.frozen import Frozen
from pilotlab.product import __version__
from pilotlab.tables.catalogue import TABLES
from pilotlab.workflow.reports import frozen_copy, read_view, version_of, write_format
from pilotlab.workflow.steps import Step


def main(step: Step) -> None:
    job, format_name, folder = step.job, step.wildcards["format"], step.output["report"]
    folder.mkdir(parents=True, exist_ok=True)
    if frozen := frozen_copy(job):
        if job.report(format_name).name in frozen.files:
            return  # The record has this format, as it was issued.
        if not frozen.can_be_made_again(Folder(job.root)):
            step.diagnostics.warnings.append(_not_issued(frozen.directory.name, format_name))
            return
        if frozen.product != __version__:
            step.diagnostics.warnings.append(_of_another_release(frozen))

    document = read_document(step.input["document"]) or _composed_again(step)
    _take_figures_from(step.input["figures"], document)
    tables = (step.input["csv"] / f"{name}.csv" for name in TABLES)
    document.attachments = {path.name: path.read_bytes() for path in tables if path.exists()}
    write_format(
        format_name,
        document,
        job,
        folder,
        lambda: compose_workbook(read_view(job, step.input["tables"])),
    )


def _composed_again(step: Step) -> Document:
    """An issued version is composed only if it is wanted in a further format."""
    job = step.job
    view, inputs = read_view(job, step.input["tables"]), Folder(job.root).input_digests()
    return compose_report(TemplateSet(job.root), view, version_of(job), Path(), inputs)


def _take_figures_from(folder: Path, document: Document) -> None:
    """The document names the SVG figures, but the folder, named for its type, may hold others."""
    for block in walk(document.cover + document.body):
        if isinstance(block, Figure) and block.drawn:
            block.path = folder / f"{block.path.stem}.{folder.name}"


def _not_issued(version: str, format_name: str) -> Problem:
    message = f"this version was not issued as {format_name}, and its inputs have changed since."
    return Problem(f"{ISSUED}/{version}", "", message, "Use the formats that were issued.")


def _of_another_release(frozen: Frozen) -> Problem:
    message = f"pilotlab {frozen.product} issued this, so a further format may be worded otherwise."
    remedy = "Its figures are the issued ones. Read it before you send it."
    return Problem(f"{ISSUED}/{frozen.directory.name}", "", message, remedy, "other-release")
