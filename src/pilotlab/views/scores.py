"""Joins the scores of one version to the results that they are for."""

import math
import re
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from pilotlab.errors import InputError, UnlocatedError, choices
from pilotlab.folder import SETTINGS
from pilotlab.stats.scores import ACTION, WARNING
from pilotlab.tables.proficiency import ScoreRow
from pilotlab.views.comparison import ComparisonView, grouped
from pilotlab.views.entry import Entry
from pilotlab.views.measurand import MeasurandView

_ITEM = re.compile(r"(.*?)\W*\b([A-Za-z]?\d+|[A-Za-z]|I{1,3})\W*")  # This finds the B of "Lead B".


@dataclass(frozen=True)
class ScoredResult:
    """Holds one participant's result for one measurand."""

    result: Entry
    scores: ScoreRow

    @property
    def participant(self) -> str:
        return self.result.participant

    @property
    def signal(self) -> str:
        return self.scores.signal

    @property
    def score(self) -> float:
        """Return the score that gives the signal."""
        return self.scores.scores[self.scores.score]


@dataclass(frozen=True, eq=False)
class Scored:
    """Holds one measurand, with an entry for each participant."""

    measurand: MeasurandView
    entries: list[ScoredResult]

    @property
    def case(self) -> MeasurandView:
        """Templates that were copied from earlier releases know the measurand by this name."""
        return self.measurand

    @property
    def score(self) -> str:
        return self.entries[0].scores.score

    @property
    def sigma(self) -> float:
        return self.measurand.reference.sigma_pt

    @property
    def limits(self) -> tuple[float, ...]:
        """Return the limits of the score. The last one calls for action."""
        return self.limits_of(self.score)

    def limits_of(self, score: str) -> tuple[float, ...]:
        if score == "d_percent":
            reference = self.measurand.reference
            return (100 * reference.allowed_error / (abs(reference.value) or math.nan),)
        return (1.0,) if score == "en" else (WARNING, ACTION)

    @property
    def allowed(self) -> tuple[float, ...]:
        """Return the deviations at the score's limits, or none if each participant has its own."""
        sigma = self.sigma
        unit = {"z": sigma, "z_prime": math.hypot(sigma, self.measurand.reference.u_pt)}.get(
            self.score
        )
        if self.score == "d_percent":
            return (self.measurand.reference.allowed_error,)
        return (WARNING * unit, ACTION * unit) if unit else ()

    @cached_property
    def counts(self) -> Counter[str]:
        """Count the results with each signal. The signal is empty where there is no score."""
        return Counter(entry.signal for entry in self.entries)

    def with_signal(self, signal: str) -> list[str]:
        return [entry.participant for entry in self.entries if entry.signal == signal]

    @property
    def doubtful_limits(self) -> list[str]:
        return [e.participant for e in self.entries if e.scores.limit_doubtful]

    def only(self, participant: str) -> "Scored":
        return replace(self, entries=[e for e in self.entries if e.participant == participant])


@lru_cache(maxsize=1)  # Each participant's report asks again.
def scored_measurands(view: ComparisonView) -> list[Scored]:
    rank = {name: i for i, name in enumerate(view.laboratories)}
    rows = sorted(ScoreRow.rows(view.tables.scores), key=lambda row: rank[row.participant])
    scores, found = grouped(rows, view.measurand_of), []
    for measurand in filter(scores.get, view.measurands):
        results = {row.key: row for row in measurand.results}
        entries = [ScoredResult(results[row.key], row) for row in scores[measurand]]
        found.append(Scored(measurand, entries))
    return found


def scored_of(measurand: MeasurandView, view: ComparisonView) -> Scored | None:
    return next(
        (scored for scored in scored_measurands(view) if scored.measurand is measurand), None
    )


def paired(scored: list[Scored], wanted: list[list[str]] | None) -> list[tuple[Scored, Scored]]:
    """Pair the measurands as `wanted`, or else by names that differ only in their last part."""
    names = [item.measurand.name for item in scored]
    if wanted is None:
        items = {name: match[1] for name in names if (match := _ITEM.fullmatch(name))}
        wanted = [alike for alike in grouped(items, items.__getitem__).values() if len(alike) == 2]
    for name in (measurand for pair in wanted for measurand in pair if measurand not in names):
        error = UnlocatedError(f"no measurand '{name}' is scored.", choices(name, names))
        raise InputError(error.at(SETTINGS, "report: pairs"))
    return [
        (first, second)
        for pair in wanted
        for first in scored
        for second in scored
        if [first.measurand.name, second.measurand.name] == pair
        and first.measurand.loop == second.measurand.loop
    ]
