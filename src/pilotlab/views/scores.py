"""The scores of one version, joined to the results that they are for."""

import math
import re
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from pilotlab.analysis.tables import Row, key_of, rows_of
from pilotlab.errors import InputError, UnlocatedError, choices
from pilotlab.folder import SETTINGS
from pilotlab.stats.scores import ACTION, WARNING
from pilotlab.views.comparison import ComparisonView, grouped
from pilotlab.views.measurand import MeasurandView, figure_of

_ITEM = re.compile(r"(.*?)\W*\b([A-Za-z]?\d+|[A-Za-z]|I{1,3})\W*")  # the B of "Lead B"


@dataclass(frozen=True)
class Entry:
    """One participant's result for one measurand."""

    result: Row
    scores: Row

    @property
    def participant(self) -> str:
        return str(self.result.participant)

    @property
    def signal(self) -> str:
        return str(self.scores.signal)

    @property
    def score(self) -> float:
        """The one that gives the signal."""
        return figure_of(self.scores, self.scores.score)


@dataclass(frozen=True, eq=False)
class Scored:
    """One measurand, with an entry for each participant."""

    case: MeasurandView
    entries: list[Entry]

    @property
    def score(self) -> str:
        return str(self.entries[0].scores.score)

    @property
    def sigma(self) -> float:
        return self.case.figure("sigma_pt")

    @property
    def limits(self) -> tuple[float, ...]:
        """Of the score. The last calls for action."""
        return self.limits_of(self.score)

    def limits_of(self, score: str) -> tuple[float, ...]:
        if score == "d_percent":
            return (
                100
                * self.case.figure("allowed_error")
                / (abs(self.case.reference.value) or math.nan),
            )
        return (1.0,) if score == "en" else (WARNING, ACTION)

    @property
    def allowed(self) -> tuple[float, ...]:
        """The deviations at those limits; none if each participant has its own."""
        sigma = self.sigma
        unit = {"z": sigma, "z_prime": math.hypot(sigma, self.case.figure("u_pt"))}.get(self.score)
        if self.score == "d_percent":
            return (self.case.figure("allowed_error"),)
        return (WARNING * unit, ACTION * unit) if unit else ()

    @cached_property
    def counts(self) -> Counter[str]:
        """By signal, which is empty where there is no score."""
        return Counter(entry.signal for entry in self.entries)

    def with_signal(self, signal: str) -> list[str]:
        return [entry.participant for entry in self.entries if entry.signal == signal]

    @property
    def doubtful_limits(self) -> list[str]:
        return [e.participant for e in self.entries if figure_of(e.scores, "limit_doubtful") == 1]

    def only(self, participant: str) -> "Scored":
        return replace(self, entries=[e for e in self.entries if e.participant == participant])


@lru_cache(maxsize=1)  # each participant's report asks again
def scored_measurands(view: ComparisonView) -> list[Scored]:
    rank = {name: i for i, name in enumerate(view.laboratories)}
    rows = sorted(rows_of(view.tables.scores), key=lambda row: rank[row.participant])
    by_case, found = grouped(rows, view.measurand_of), []
    for measurand in (own for own in view.measurands if own in by_case):
        results = {key_of(row): row for row in measurand.results}
        found.append(
            Scored(measurand, [Entry(results[key_of(row)], row) for row in by_case[measurand]])
        )
    return found


def scored_of(measurand: MeasurandView, view: ComparisonView) -> Scored | None:
    return next((own for own in scored_measurands(view) if own.case is measurand), None)


def paired(scored: list[Scored], wanted: list[list[str]] | None) -> list[tuple[Scored, Scored]]:
    """Unless they are given: each two whose names differ only in a last letter or number."""
    names = [own.case.name for own in scored]
    if wanted is None:
        items = {name: match[1] for name in names if (match := _ITEM.fullmatch(name))}
        wanted = [own for own in grouped(items, items.__getitem__).values() if len(own) == 2]
    for name in (own for pair in wanted for own in pair if own not in names):
        fault = UnlocatedError(f"no measurand '{name}' is scored.", choices(name, names))
        raise InputError(fault.at(SETTINGS, "report: pairs"))
    return [
        (first, second)
        for pair in wanted
        for first in scored
        for second in scored
        if [first.case.name, second.case.name] == pair and first.case.loop == second.case.loop
    ]
