"""Composes Draft A, Draft B or the Final Report."""

from pathlib import Path

from pilotlab.compose.context import Context
from pilotlab.compose.prose import Prose
from pilotlab.document.model import Document
from pilotlab.document.templates import TemplateSet
from pilotlab.figures.plan import plan_figures
from pilotlab.history.versions import Version
from pilotlab.views.outcome import Outcome

SECTIONS = (
    "contents", "control", "abstract", "introduction", "organization", "artefacts", "instructions",
    "results", "changes", "analysis", "ratios", "link", "capabilities", "discussion", "conclusions",
    "appendices", "references", "provenance",
)  # fmt: skip


def compose_report(
    templates: TemplateSet,
    outcome: Outcome,
    version: Version,
    figures: Path,
    digests: dict[str, str],
) -> Document:
    context = Context(templates, outcome, version, figures)
    composer = context.composer
    prose = Prose(templates.root, composer)
    specs = plan_figures(outcome)
    composer.provide(
        text=prose.section,
        own_appendices=prose.appendices,
        figures=specs,
        figures_named=lambda start: [name for name in specs if name.startswith(start)],
        digests=digests,
    )
    cover = composer.blocks("report/cover.md")
    body = [block for name in SECTIONS for block in composer.blocks(f"report/{name}.md")]
    return context.document(body, cover, "report/page.md")
