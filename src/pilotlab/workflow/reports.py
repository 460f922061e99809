"""Holds the work on a report that the steps share with each other and with `pilotlab issue`."""

import json
from collections.abc import Callable
from pathlib import Path

from pilotlab.document.model import Document
from pilotlab.document.sheets import Sheet
from pilotlab.document.templates import TemplateSet
from pilotlab.errors import Diagnostics
from pilotlab.files import copy_files, copy_if_different
from pilotlab.folder import ISSUED, Folder, as_stage
from pilotlab.history.anonymising import Anonymiser
from pilotlab.history.codes import read_codes
from pilotlab.history.frozen import Frozen, load_frozen
from pilotlab.history.versions import History, Version
from pilotlab.settings.comparison import load_comparison
from pilotlab.tables.storage import from_json
from pilotlab.views.comparison import ComparisonView
from pilotlab.workflow.job import Job


def version_of(job: Job) -> Version:
    return History(Folder(job.root)).version(as_stage(job.target))


def frozen_copy(job: Job) -> Frozen | None:
    """Return the copy under issued/, if the job's target means a version that pilotlab issued."""
    version = version_of(job)
    return load_frozen(job.root, version.name) if version.frozen else None


def keep_further_formats(job: Job) -> None:
    """Keep a format that was made after the issue, since a later change makes it unobtainable."""
    if frozen := frozen_copy(job):
        for path in map(job.report, job.formats):
            if path.exists() and path.name not in frozen.files:
                copy_if_different(path, job.out / ISSUED / frozen.directory.name / path.name)


def read_view(job: Job, tables_file: Path) -> ComparisonView:
    tables = from_json(json.loads(tables_file.read_bytes()))
    comparison = load_comparison(job.root)
    anonymiser = (
        Anonymiser(comparison, read_codes(job.root, comparison)) if comparison.is_coded else None
    )
    return ComparisonView(comparison, tables, anonymiser)


def write_format(
    format_name: str,
    document: Document,
    job: Job,
    folder: Path,
    get_sheets: Callable[[], list[Sheet]],
) -> None:
    """Write a report into `folder`. Each writer is imported only here, since they load slowly."""
    templates, path = TemplateSet(job.root), folder / job.report(format_name).name
    match format_name:
        case "pdf":
            from pilotlab.writers.pdf.engines import chosen_engine

            # The choice was made, and any warning about it given, when the report was composed.
            chosen_engine(job.engine, templates, Diagnostics()).write(document, templates, path)
        case "html":
            from pilotlab.writers.html.screen import write_html

            write_html(document, templates, path)
        case "docx":
            from pilotlab.writers.word.file import write_docx

            write_docx(document, templates, path)
        case "xlsx":
            from pilotlab.writers.excel.results import write_xlsx

            write_xlsx(document, get_sheets(), path)
        case "latex":
            from pilotlab.writers.latex.compiling import write_latex

            # The source goes straight to the results, where it is of use even if TeX is missing.
            source = job.out / path.stem
            *source_files, _ = write_latex(document, templates, path, source)
            copy_files(source_files, source, folder / path.stem)
