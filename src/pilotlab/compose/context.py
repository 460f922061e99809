"""Gives templates the results of one version of one comparison."""

from pathlib import Path

from pilotlab.compose.facts import Facts
from pilotlab.compose.layout import Layout
from pilotlab.compose.live import LiveValues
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
from pilotlab.compose.tables.results import ResultTables
from pilotlab.compose.tables.scores import ScoreTables
from pilotlab.compose.wording import listed
from pilotlab.document.templates import TemplateSet
from pilotlab.history.versions import Version
from pilotlab.intake.names import SOLE_MEASURAND, loop_title
from pilotlab.views.case import Case
from pilotlab.views.outcome import Outcome


class _Relations(LinkTables, MethodTables, PairTables):
    """Templates know these three under one name, and pilots have copies of the templates."""


class Context(Layout):
    def __init__(
        self, templates: TemplateSet, outcome: Outcome, version: Version, figures: Path = Path()
    ) -> None:
        super().__init__(templates, outcome.comparison, version, figures)
        self.outcome = outcome
        self.composer.shorten = Shortener(outcome)
        self.composer.provide(
            k=outcome.k,
            laboratories=outcome.laboratories,
            cases=outcome.cases,
            loops=outcome.by_loop,
            series=outcome.series,
            series_title=self._series_title,
            many=outcome.many,
            plotted=outcome.plotted,
            unnamed=[case.name for case in outcome.cases] == [SOLE_MEASURAND],
            facts=Facts(outcome),
            organization=OrganizationTables(outcome),
            results=ResultTables(outcome),
            artefact_tables=ArtefactTables(outcome),
            analysis=AnalysisTables(outcome),
            consensus=ConsensusTables(outcome),
            relations=_Relations(outcome),
            budgets=BudgetTables(outcome),
            capabilities=CapabilityTables(outcome),
            models=ModelTables(outcome),
            changes=ChangeTables(outcome),
            scores=ScoreTables(outcome),
            precision=PrecisionTables(outcome),
            **LiveValues(outcome).functions(),
        )

    def _series_title(self, cases: list[Case]) -> str:
        """What tells these measurands from the others, as an addition to a caption."""
        outcome, first = self.outcome, cases[0]
        parts = [loop_title(first.loop)] if first.loop and len(outcome.loops) > 1 else []
        if first.quantity and len({case.quantity for case in cases}) == 1:
            parts.insert(0, first.quantity)
        elif len(cases) < len(outcome.by_loop[first.loop]):
            shared = (
                len({case.settings.artefact for case in cases}) == 1 and first.settings.artefact
            )
            names = [str(own) for own in self.composer.shorten([c.name for c in cases], "and")]
            parts.append(shared or listed(names, 3))
        return "".join(f", {part}" for part in parts)
