"""Chooses the tables and figures that show what kind of comparison this is."""

from dataclasses import dataclass

from markupsafe import Markup

from pilotlab.compose.tables.artefacts import ArtefactTables
from pilotlab.compose.tables.links import LinkTables
from pilotlab.compose.tables.results import ResultTables
from pilotlab.compose.tables.scores import ScoreTables
from pilotlab.figures.plan import figures_of_whole
from pilotlab.figures.specs import Spec
from pilotlab.views.comparison import ComparisonView
from pilotlab.web.showing import as_table

# A figure's name begins with its kind.
_TITLES = {
    "reference": "Reference values against their points",
    "together": "Deviations against their points",
    "en": "Map of all En",
    "loops": "The loops together",
    "stability": "The artefacts in time",
    "repeats": "The pilot’s repeats",
    "ratio": "Ratios",
    "line": "The fitted line",
    "deviations": "Each laboratory’s deviations",
}
_MOST_ROWS, _MOST_FIGURES = 200, 6


@dataclass(frozen=True)
class Whole:
    figures: dict[str, list[Spec]]  # The keys are titles.
    tables: dict[str, Markup]


def whole_of(view: ComparisonView) -> Whole:
    specs = figures_of_whole(_with_curves(view))
    figures = {
        title: found[:_MOST_FIGURES]
        for kind, title in _TITLES.items()
        if (found := [spec for name, spec in specs.items() if name.startswith(f"{kind}-")])
    }
    if _TITLES["together"] in figures:  # These say the same in less room.
        figures.pop(_TITLES["deviations"], None)
    if len(view.measurands) > _MOST_ROWS:
        return Whole(figures, {})
    artefacts, link = ArtefactTables(view), view.comparison.analysis.link
    tables = {
        "Who measured which artefacts": artefacts.circulation(),
        "The artefacts’ values and drift": artefacts.values(),
        "The parts of the references’ uncertainties": artefacts.parts(),
        "Drift and instability": ResultTables(view).artefact_model(),
    }
    if link and view.linked:
        tables[f"The linking laboratories in {link.comparison} and here"] = LinkTables(
            view
        ).linking()
        tables[f"Shifts to {link.comparison}"] = LinkTables(view).offsets()
    if (scores := ScoreTables(view)).each:
        tables["Assigned values and σ_pt"] = scores.assigned_values()
        tables["Signals"] = scores.signals()
    return Whole(figures, {title: as_table(spec) for title, spec in tables.items() if spec})


def _with_curves(view: ComparisonView) -> ComparisonView:
    """A report plots each of a few points by itself, but this page has room for their curve."""
    if view.many or not any(map(view.is_curve, view.series)):
        return view
    report = view.comparison.report.model_copy(update={"layout": "many"})
    return ComparisonView(view.comparison.changed(report=report), view.tables)
