"""Composes the technical protocol from the settings and the prose, before any result exists."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from pilotlab.compose.layout import Layout
from pilotlab.compose.live import LIVE_VALUES, Interval
from pilotlab.compose.planned import PlannedFacts, Undecided, planned_measurands
from pilotlab.compose.prose import Prose
from pilotlab.compose.tables.builder import Field, TableSpec
from pilotlab.compose.tables.listed import ListedTables
from pilotlab.compose.tables.reduction_formulas import ReductionFormulas
from pilotlab.document import model
from pilotlab.document.model import Block, Document
from pilotlab.document.numbering import CITATION
from pilotlab.document.templates import TemplateSet
from pilotlab.errors import Diagnostics, Problem
from pilotlab.figures.schedule import timeline
from pilotlab.figures.specs import Spec
from pilotlab.history.anonymising import Anonymiser
from pilotlab.history.versions import Version, label_of
from pilotlab.intake.names import SOLE_MEASURAND
from pilotlab.settings.comparison import Comparison
from pilotlab.settings.expected_measurements import all_loops
from pilotlab.views.comparison import MOST_FOR_FEW

_LIVE = "\ue00e"  # This stands for a live value, which has no figure yet.
_ROOM_TO_WRITE = "\u00a0" * 90
_MOST_FORM_ROWS = 30
_SYMBOLS = {
    "Standard uncertainty u": "u",
    "Expanded uncertainty U": "U",
    "Coverage factor k": "k",
    "Degrees of freedom": r"\nu",
}


@dataclass(frozen=True)
class Protocol:
    document: Document
    figures: dict[str, Spec]
    tables: dict[str, TableSpec]  # A workbook has these.


def compose_protocol(
    templates: TemplateSet,
    comparison: Comparison,
    name: str,
    date: str,
    figures: Path,
    form: dict[str, list[str]],
    diagnostics: Diagnostics,
) -> Protocol:
    """`date` is empty until it is issued. `form` has the cells under each header of the form."""
    anonymiser = None
    # Under codes the turns are withheld, but not when all begin and end.
    ends = sorted(end for v in comparison.schedule if v.planned for end in v.planned.split(" to "))
    if comparison.is_coded:
        anonymiser = Anonymiser(comparison, dict.fromkeys(comparison.active, "…"))
        comparison = anonymiser.comparison()
    layout = Layout(templates, comparison, Version("B.1"), figures)
    composer, measurands = layout.composer, planned_measurands(comparison)
    chart = timeline(comparison)
    specs: dict[str, Spec] = {"schedule": chart} if chart else {}
    layout.drawn = specs
    listed = ListedTables(comparison, len(measurands) > MOST_FOR_FEW)
    artefacts = ["", *(artefact.id for artefact in comparison.artefacts if artefact.reduction)]
    keys = ((measurand.name, artefact) for measurand in measurands for artefact in artefacts)
    prose, live = Prose(templates.root, composer, anonymiser), Interval(_LIVE)
    live.value = live.U = _LIVE
    composer.provide(
        is_protocol=True,
        protocol={"label": label_of(name, comparison.is_proficiency), "date": date},
        k=float(comparison.analysis.k),
        measurands=measurands,
        unnamed=measurands[0].name == SOLE_MEASURAND,
        loops=all_loops(comparison) or [""],
        facts=PlannedFacts(comparison, measurands),
        consensus=Undecided(),
        organization=listed,
        reductions=ReductionFormulas(comparison, keys, len(measurands)),
        figures=specs,
        period=list(dict.fromkeys([*ends[:1], *ends[-1:]])),
        form=_as_table(form),
        form_heads=list(form),
        blank_form=lambda rows: _as_table(
            {
                comparison.id: list(map(composer.in_own_words, rows)),
                "Your entry": [[_ROOM_TO_WRITE, model.LineBreak(), _ROOM_TO_WRITE]] * len(rows),
            }
        ),
        text=lambda section, level=1: _without_results(
            prose.section(section, level), section, diagnostics
        ),
        **dict.fromkeys(LIVE_VALUES, lambda *_, **__: live),
    )
    cover, body = composer.blocks("protocol/cover.md"), composer.blocks("protocol/body.md")
    document = layout.document(body, cover, "protocol/page.md")
    tables = {
        "Participants": listed.participants(),
        "Schedule": listed.plan(),
        "Artefacts": listed.artefacts(with_owners=True),
        "Measurands": listed.measurands(),
        "Report form": TableSpec([Field(head, cells) for head, cells in form.items()]),
    }
    return Protocol(document, specs, {title: table for title, table in tables.items() if table})


def _as_table(form: Mapping[str, Sequence[str | model.Inlines]]) -> TableSpec:
    """Make a table to fill in. Symbols take the place of long headers, so that it fits across."""
    fields = [
        Field([model.Math(_SYMBOLS[head])] if head in _SYMBOLS else head, cells[:_MOST_FORM_ROWS])
        for head, cells in form.items()
    ]
    return TableSpec(fields, rules=set(range(1, len(fields[0].cells))))


def _without_results(blocks: list[Block], section: str, diagnostics: Diagnostics) -> list[Block]:
    """Leave out the paragraphs that only the report can have, and say so."""
    labels = {getattr(block, "label", "") for block in model.walk(blocks)}
    kept = []
    for block in blocks:
        inlines = [inline for part in model.walk([block]) for inline in model.inlines_in(part)]
        if any(_needs_report(inlines, labels)):
            start = model.plain(inlines).replace(_LIVE, "…")[:40]
            message = f"the protocol leaves out '{start}…', which needs the results or the report."
            remedy = "If the protocol needs part of it, make that a paragraph of its own."
            diagnostics.warnings.append(
                Problem(f"text/{section}.md", "", message, remedy, "not-in-protocol")
            )
        else:
            kept.append(block)
    return kept


def _needs_report(inlines: list[model.Inline], labels: set[str]) -> Iterator[bool]:
    shared = {"tab:participants", "tab:schedule", "tab:artefacts", "tab:measurands"}
    shared |= {"sec:participants", "sec:schedule", "sec:artefacts", "sec:instructions"}
    for inline in inlines:
        if isinstance(inline, model.Reference):
            yield inline.label not in labels | shared and not inline.label.startswith(CITATION)
        else:
            yield _LIVE in model.plain([inline])
