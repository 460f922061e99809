"""The targets other than the three reports. Each is one job."""

from pathlib import Path

from pilotlab.analysis.evaluate import evaluate
from pilotlab.analysis.screening import screen
from pilotlab.analysis.tables import rows_of, write_csv
from pilotlab.compose.context import Context
from pilotlab.compose.notices import compose_notice, compose_overview
from pilotlab.document.templates import TemplateSet
from pilotlab.errors import Diagnostics
from pilotlab.files import remove_others, unique_slugs, visible_files
from pilotlab.folder import SUBMISSIONS
from pilotlab.history.loaded import LoadedComparison
from pilotlab.intake.listed_names import with_names_listed
from pilotlab.settings.comparison import load_comparison
from pilotlab.settings.history import load_actions
from pilotlab.views.comparison import ComparisonView, grouped
from pilotlab.workflow.job import Job
from pilotlab.workflow.participants import final_results, write_participant_report
from pilotlab.writers.pdf.engines import chosen_engine


def write_extra(job: Job, diagnostics: Diagnostics) -> list[Path]:
    steps = {
        "forms": _forms,
        "notices": _notices,
        "executive_report": _executive_report,
        "participant_reports": _participant_reports,
    }
    return steps[job.target](job, diagnostics)


def _executive_report(job: Job, diagnostics: Diagnostics) -> list[Path]:
    part = final_results(job.root, diagnostics, confidential=True)
    actions = load_actions(job.root, part.view.laboratories)
    document = Context(part.templates, part.view, part.version).short_document(
        "executive", actions=actions
    )
    engine = chosen_engine(job.engine, part.templates, diagnostics)
    return [engine.write(document, part.templates, job.file("pdf"))]


def _participant_reports(job: Job, diagnostics: Diagnostics) -> list[Path]:
    parts = [final_results(root, diagnostics) for root in (job.root, *job.others)]
    names = (name for part in parts for name in part.laboratories)
    engine = chosen_engine(job.engine, parts[0].templates, diagnostics)
    written = [
        write_participant_report(name, parts, job.directory / f"{slug}.pdf", engine)
        for name, slug in unique_slugs(names).items()
    ]
    remove_others(job.directory, written)
    return written


def _forms(job: Job, diagnostics: Diagnostics) -> list[Path]:
    """Forms go out before any result comes in, so they need only comparison.yaml."""
    from pilotlab.writers.excel.forms import write_form

    comparison = load_comparison(job.root)
    if not (comparison.participants and comparison.measurands) and visible_files(
        job.root / SUBMISSIONS
    ):
        comparison = with_names_listed(
            comparison, LoadedComparison(job.root, comparison, diagnostics).latest
        )
    names = [participant.id for participant in comparison.participants if not participant.withdrew]
    slugs = unique_slugs(names) or {"": "form"}
    written = [
        write_form(comparison, n, job.directory / f"{slug}.xlsx") for n, slug in slugs.items()
    ]
    remove_others(job.directory, written)
    return written


def _notices(job: Job, diagnostics: Diagnostics) -> list[Path]:
    loaded, templates = LoadedComparison(job.root, diagnostics=diagnostics), TemplateSet(job.root)
    comparison = loaded.comparison
    screening = screen(loaded.latest, comparison, loaded.supporting)
    own = grouped(rows_of(loaded.latest), lambda row: row.participant)
    asked = grouped(rows_of(screening[screening["ask"]]), lambda row: row.participant)
    names = [*own, *(p.id for p in comparison.participants if not p.withdrew)]
    engine, written = chosen_engine(job.engine, templates, diagnostics), []
    for name, slug in unique_slugs(names).items():
        notice = compose_notice(templates, comparison, name, own.get(name, []), asked.get(name, []))
        written.append(engine.write(notice, templates, job.directory / f"{slug}.pdf"))
    remove_others(job.directory, written)
    view = ComparisonView(comparison, evaluate(loaded.latest, comparison, loaded.supporting))
    overview = compose_overview(templates, view, screening)
    return [
        *written,
        engine.write(overview, templates, job.out / "pilot_overview.pdf"),
        write_csv(screening, job.out / "pilot_overview.csv"),
    ]
