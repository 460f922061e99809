"""Composes Draft A, Draft B or the Final Report."""

from dataclasses import replace
from pathlib import Path

from pilotlab.compose.context import Context
from pilotlab.compose.name_checks import check_notes
from pilotlab.compose.prose import Prose
from pilotlab.compose.tables.agreement import approvals_table
from pilotlab.document.model import Document
from pilotlab.document.templates import TemplateSet
from pilotlab.errors import UnlocatedError, choices, located
from pilotlab.figures.plan import plan_figures
from pilotlab.folder import SETTINGS
from pilotlab.history.agreement import Agreement
from pilotlab.history.protocols import departures
from pilotlab.history.versions import Version
from pilotlab.settings.comparison import Comparison
from pilotlab.tables.changes import SettingChangeRow
from pilotlab.views.comparison import ComparisonView

SECTIONS = (
    "contents",
    "control",
    "abstract",
    "introduction",
    "organization",
    "artefacts",
    "instructions",
    "results",
    "changes",
    "departures",
    "analysis",
    "scores",
    "ratios",
    "link",
    "capabilities",
    "discussion",
    "conclusions",
    "appendices",
    "references",
    "provenance",
)
PROFICIENCY_SECTIONS = (
    "contents",
    "control",
    "proficiency/abstract",
    "introduction",
    "proficiency/organization",
    "proficiency/artefacts",
    "instructions",
    "departures",
    "proficiency/analysis",
    "scores",
    "changes",
    "proficiency/discussion",
    "conclusions",
    "appendices",
    "references",
    "provenance",
    "proficiency/end",
)


def compose_report(
    templates: TemplateSet,
    view: ComparisonView,
    version: Version,
    figures: Path,
    digests: dict[str, str],
    engine: str = "",
) -> Document:
    context = Context(templates, view, version, figures)
    composer = context.composer
    prose = Prose(templates.root, composer, view.anonymiser)
    if view.anonymiser:
        check_notes(view.anonymiser, version)
    context.drawn = specs = plan_figures(view)
    usual = PROFICIENCY_SECTIONS if view.comparison.is_proficiency else SECTIONS
    paths = {path.rpartition("/")[2]: path for path in usual}
    order = _in_order(list(paths), view.comparison.report.sections, templates)
    sections = [paths.get(name, name) for name in order]
    templates.check_names(sections)
    # Under codes the view knows no participant, and the approvals name them.
    comparison = view.anonymiser.original if view.anonymiser else view.comparison
    senders = view.anonymiser.codes if view.anonymiser else view.laboratories
    agreement = Agreement(templates.root, comparison, senders)
    composer.provide(
        approvals=approvals_table(
            agreement, version, version.entry.date if version.entry and version.frozen else None
        ),
        departures=_departures(templates.root, comparison, view),
        text=prose.section,
        own_appendices=prose.appendices,
        figures=specs,
        figures_named=lambda start: [name for name in specs if name.startswith(start)],
        digests=digests,
        engine=engine,
    )
    cover = composer.blocks("report/cover.md")
    body = [block for name in sections for block in composer.blocks(f"report/{name}.md")]
    return context.document(body, cover, "report/page.md")


def _departures(root: Path, comparison: Comparison, view: ComparisonView) -> list[SettingChangeRow]:
    rows = departures(root, comparison)
    published = view.anonymiser.prose(view.tables.results) if rows and view.anonymiser else str
    return [replace(row, reason=published(row.reason)) for row in rows]


def _in_order(usual: list[str], wanted: list[str], templates: TemplateSet) -> list[str]:
    """Order the sections.

    The named ones trade places among themselves, and a new one follows the name before it.
    """
    with located(SETTINGS, "report: sections"):
        for name in wanted:
            if name not in usual and not templates.is_overridden(f"report/{name}.md"):
                remedy = f"{choices(name, usual)} A new section needs templates/report/{name}.md."
                raise UnlocatedError(f"there is no section '{name}'.", remedy)
            if wanted.count(name) > 1:
                raise UnlocatedError(f"'{name}' is listed twice.", "Keep one of the two.")
    moved = (name for name in wanted if name in usual)
    order = [next(moved) if name in wanted else name for name in usual]
    for before, name in zip(["conclusions", *wanted], wanted, strict=False):
        if name not in usual:
            order.insert(order.index(before) + 1, name)
    return order
