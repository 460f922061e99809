"""The three steps from a comparison folder to one stage's report.

Each imports its heavy libraries itself, since Snakemake runs each in a process of its own.
"""

import json
from functools import partial
from pathlib import Path

from pilotlab.analysis.tables import as_files, from_json, to_json, write_tables
from pilotlab.document.model import Document
from pilotlab.document.templates import TemplateSet
from pilotlab.errors import Diagnostics, UnlocatedError
from pilotlab.files import remove_others, write_file
from pilotlab.folder import ISSUED, Folder, as_stage
from pilotlab.history.anonymising import Anonymiser
from pilotlab.history.codes import read_codes
from pilotlab.history.frozen import Frozen, load_frozen
from pilotlab.history.versions import History, Version
from pilotlab.product import __version__
from pilotlab.settings.comparison import load_comparison
from pilotlab.views.comparison import ComparisonView
from pilotlab.workflow.job import Job

_FIGURES_FOR = {"latex": "pdf", "docx": "png"}  # the formats that cannot hold SVG


def analyse_stage(job: Job, diagnostics: Diagnostics) -> list[Path]:
    from pilotlab.history.loaded import LoadedComparison

    if frozen := _frozen(job):
        tables = frozen.tables()
        written = _restored(frozen, job, job.directory / "tables")
    else:
        loaded = LoadedComparison(job.root, diagnostics=diagnostics)
        loaded.keep_codes()
        tables = loaded.to_publish(loaded.history.version(as_stage(job.target)))
        written = write_tables(tables, job.directory / "tables")
    return [write_file(_exact_tables(job), json.dumps(to_json(tables))), *written]


def draw_stage(job: Job, diagnostics: Diagnostics) -> list[Path]:
    frozen = _frozen(job)
    if frozen and not _to_add(frozen, job):
        return _restored(frozen, job, job.directory / "figures")
    return draw(job, _view(job))


def write_stage(job: Job, diagnostics: Diagnostics) -> list[Path]:
    frozen, version = _frozen(job), _version(job)
    if not frozen:
        return write(job, _view(job), version, job.formats, diagnostics)
    added = _to_add(frozen, job)
    written = write(job, _view(job), version, added, diagnostics) if added else []
    for kind in job.formats:
        if kind not in added and job.file(kind).name not in frozen.files:
            job.file(kind).unlink(missing_ok=True)
            message = f"this version was not issued as {kind}, and its inputs have changed since."
            fault = UnlocatedError(message, "Use the formats that were issued.")
            diagnostics.warnings.append(fault.at(f"{ISSUED}/{version.name}"))
    return written + frozen.copy(job.out, f"{job.target}.")


def draw(job: Job, view: ComparisonView) -> list[Path]:
    from pilotlab.figures.plan import plan_figures
    from pilotlab.figures.render import render_figures

    directory = job.directory / "figures"
    kinds = ["svg", *(kind for name, kind in _FIGURES_FOR.items() if name in job.formats)]
    return render_figures(plan_figures(view), view.notation, directory, kinds)


def write(
    job: Job, view: ComparisonView, version: Version, formats: list[str], diagnostics: Diagnostics
) -> list[Path]:
    from pilotlab.compose.report import compose_report
    from pilotlab.writers.pdf.engines import chosen_engine
    from pilotlab.writers.record import write_record

    templates, inputs = TemplateSet(job.root), Folder(job.root).input_digests()
    engine = chosen_engine(job.engine, templates, diagnostics) if "pdf" in formats else None
    title, figures = engine.title if engine else "", job.directory / "figures"
    document = compose_report(templates, view, version, figures, inputs, title)
    document.attachments = as_files(view.tables)
    path = job.out / f"{job.target}.json"
    record = partial(write_record, view.comparison, version, view.tables, inputs, title, path)
    written: list[Path] = []
    for kind in formats:
        if engine and kind == "pdf":
            written.append(engine.write(document, templates, job.file(kind)))
        else:
            written += _write_format(kind, document, view, templates, job.file(kind))
        if kind == formats[0]:  # so that a later format's failure does not leave it behind
            written += record()
    return written or record()


def _write_format(
    kind: str, document: Document, view: ComparisonView, templates: TemplateSet, path: Path
) -> list[Path]:
    match kind:
        case "html":
            from pilotlab.writers.html.screen import write_html

            return [write_html(document, templates, path)]
        case "docx":
            from pilotlab.writers.word.file import write_docx

            return [write_docx(document, templates, path)]
        case "xlsx":
            from pilotlab.compose.workbook import compose_workbook
            from pilotlab.writers.excel.results import write_xlsx

            return [write_xlsx(document, compose_workbook(view), path)]
    from pilotlab.writers.latex.compiling import write_latex

    return write_latex(document, templates, path)


def _exact_tables(job: Job) -> Path:
    """The tables as the later steps read them, with types and text exactly kept."""
    return job.state / f"{job.target}.tables.json"


def _view(job: Job) -> ComparisonView:
    tables = from_json(json.loads(_exact_tables(job).read_bytes()))
    comparison = load_comparison(job.root)
    anonymiser = Anonymiser(comparison, read_codes(job.root)) if comparison.is_coded else None
    return ComparisonView(comparison, tables, anonymiser)


def _version(job: Job) -> Version:
    return History(Folder(job.root)).version(as_stage(job.target))


def _frozen(job: Job) -> Frozen | None:
    version = _version(job)
    return load_frozen(job.root, version.name) if version.frozen else None


def _to_add(frozen: Frozen, job: Job) -> list[str]:
    """Formats that a frozen version lacks. They can be made only while all else is the same."""
    same = frozen.inputs == Folder(job.root).input_digests() and frozen.product == __version__
    return [kind for kind in job.formats if same and job.file(kind).name not in frozen.files]


def _restored(frozen: Frozen, job: Job, directory: Path) -> list[Path]:
    copies = frozen.copy(job.out, f"{directory.relative_to(job.out)}/")
    remove_others(directory, copies)
    return copies
