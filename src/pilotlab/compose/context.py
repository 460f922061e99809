"""Gives templates the results of one version of one comparison."""

from pathlib import Path

from pilotlab.compose.facts import Facts
from pilotlab.compose.layout import Layout
from pilotlab.compose.live import LiveValues
from pilotlab.compose.outline import Outline
from pilotlab.compose.shortening import Shortener
from pilotlab.compose.tables.analysis import AnalysisTables
from pilotlab.compose.tables.artefacts import ArtefactTables
from pilotlab.compose.tables.budgets import BudgetTables
from pilotlab.compose.tables.capabilities import CapabilityTables
from pilotlab.compose.tables.changes import ChangeTables
from pilotlab.compose.tables.consensus import ConsensusTables
from pilotlab.compose.tables.links import LinkTables
from pilotlab.compose.tables.measurement_models import ModelTables
from pilotlab.compose.tables.methods import MethodTables
from pilotlab.compose.tables.organization import OrganizationTables
from pilotlab.compose.tables.pairs import PairTables
from pilotlab.compose.tables.precision import PrecisionTables
from pilotlab.compose.tables.reductions import ReductionTables
from pilotlab.compose.tables.results import ResultTables
from pilotlab.compose.tables.scores import ScoreTables
from pilotlab.compose.wording import listed
from pilotlab.document.templates import TemplateSet
from pilotlab.history.versions import Version
from pilotlab.intake.names import SOLE_MEASURAND, loop_title
from pilotlab.views.comparison import ComparisonView
from pilotlab.views.measurand import MeasurandView


class _Relations(LinkTables, MethodTables, PairTables):
    """Joins three kinds of table, since pilots' copies of the templates know them by one name."""


class Context(Layout):
    def __init__(
        self, templates: TemplateSet, view: ComparisonView, version: Version, figures: Path = Path()
    ) -> None:
        super().__init__(templates, view.comparison, version, figures)
        self.view = view
        self.composer.shorten = Shortener(view)
        self.composer.provide(
            k=view.k,
            laboratories=view.laboratories,
            measurands=view.measurands,
            cases=view.measurands,  # Pilots' copies of the templates use this name.
            loops=view.by_loop,
            series=view.series,
            series_title=self._series_title,
            many=view.many,
            plotted=view.plotted,
            unnamed=[measurand.name for measurand in view.measurands] == [SOLE_MEASURAND],
            facts=Facts(view),
            outline=Outline(view),
            organization=OrganizationTables(view),
            results=ResultTables(view),
            artefact_tables=ArtefactTables(view),
            analysis=AnalysisTables(view),
            consensus=ConsensusTables(view),
            relations=_Relations(view),
            budgets=BudgetTables(view),
            capabilities=CapabilityTables(view),
            models=ModelTables(view),
            reductions=ReductionTables(view),
            changes=ChangeTables(view),
            scores=ScoreTables(view),
            precision=PrecisionTables(view),
            **LiveValues(view).functions(),
        )

    def _series_title(self, measurands: list[MeasurandView]) -> str:
        """Return the addition to a caption that tells these measurands from the others."""
        view, first = self.view, measurands[0]
        parts = [loop_title(first.loop)] if first.loop and len(view.loops) > 1 else []
        if first.quantity and len({measurand.quantity for measurand in measurands}) == 1:
            parts.insert(0, first.quantity)
        elif len(measurands) < len(view.by_loop[first.loop]):
            shared = (
                len({measurand.settings.artefact for measurand in measurands}) == 1
                and first.settings.artefact
            )
            names = [
                str(name)
                for name in self.composer.shorten(
                    [measurand.name for measurand in measurands], "and"
                )
            ]
            parts.append(shared or listed(names, 3))
        return "".join(f", {part}" for part in parts)
