"""Follows the artefacts through the schedule: where they are, and who is late."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import dropwhile

from pilotlab.quantities.dates import day_range
from pilotlab.settings.comparison import Comparison
from pilotlab.settings.entries import Visit


def first_day(period: str) -> date:
    return date.fromordinal(day_range(period)[0])


def last_day(period: str) -> date:
    return date.fromordinal(day_range(period)[1])


@dataclass(frozen=True)
class Position:
    """This is where the artefacts of one loop are."""

    loop: str
    holder: Visit | None  # This is the last turn that has begun.
    following: Visit | None
    has_left: bool
    days_late: int  # They should have moved on this many days ago.
    slip: int  # The turns that follow would have to move by this many days.


@dataclass(frozen=True)
class Awaited:
    """This is a laboratory whose results have not come."""

    laboratory: str
    finished: date | None  # Its measurements ended then, or were planned to.
    due: date | None
    days_late: int


class Circulation:
    def __init__(self, comparison: Comparison, reported: Collection[str], today: date) -> None:
        """`reported` are the laboratories whose results are in the folder."""
        self.comparison, self.reported, self.today = comparison, reported, today

    def _has_come(self, period: str | None) -> bool:
        return bool(period and first_day(period) <= self.today)

    @property
    def loops(self) -> list[str]:
        return list(dict.fromkeys(visit.loop or "" for visit in self.comparison.schedule))

    def turns(self, loop: str) -> list[Visit]:
        left = {entry.id for entry in self.comparison.participants if entry.withdrew}
        return [
            visit
            for visit in self.comparison.schedule
            if (visit.loop or "") == loop
            and (visit.participant not in left or self._has_begun(visit))
        ]

    def travels(self, loop: str) -> bool:
        """Tell whether the artefacts pass from one to the next. If not, each is sent its own."""
        plans = [visit.planned for visit in self.turns(loop)]
        is_at_once = len(plans) > 1 and plans[0] is not None and len(set(plans)) == 1
        has_own = any(method.estimator.has_own_artefacts for method in self.comparison.methods)
        return not (is_at_once or has_own)

    def _has_begun(self, visit: Visit) -> bool:
        dates = (visit.received, visit.measured, visit.sent, visit.reported)
        if any(dates):
            return any(map(self._has_come, dates))
        turns = sum(other.participant == visit.participant for other in self.comparison.schedule)
        return turns == 1 and visit.participant in self.reported and self._has_come(visit.planned)

    def positions(self) -> Iterator[Position]:
        for loop in filter(self.travels, self.loops):
            turns = self.turns(loop)
            begun = max((i for i, visit in enumerate(turns) if self._has_begun(visit)), default=-1)
            holder = turns[begun] if begun >= 0 else None
            following = next(iter(turns[begun + 1 :]), None)
            has_left = not holder or self._has_come(holder.sent)
            start = first_day(following.planned) if following and following.planned else self.today
            end = (
                last_day(holder.planned) if holder and holder.planned and following else self.today
            )
            slip = max((self.today - start).days, 0)
            late = slip if has_left else max((self.today - end).days, 0)
            yield Position(loop, holder, following, has_left, late, slip)

    def awaited(self) -> Iterator[Awaited]:
        scheduled = (visit.participant for visit in self.comparison.schedule)
        for name in self.comparison.active or dict.fromkeys(scheduled):
            turns = [visit for visit in self.comparison.schedule if visit.participant == name]
            dates = [visit.reported for visit in turns if visit.reported]
            if any(map(self._has_come, dates)) if dates else name in self.reported:
                continue
            finished = self._end_of(turns[0]) if turns else None
            within = self.comparison.report_within
            due = finished + timedelta(within) if finished and within is not None else None
            yield Awaited(name, finished, due, max((self.today - due).days, 0) if due else 0)

    def _end_of(self, visit: Visit) -> date | None:
        """A laboratory that is still waiting for the artefacts owes no report."""
        if period := visit.measured or visit.sent:
            return last_day(period)
        turns = self.turns(visit.loop or "")
        is_followed = self.travels(visit.loop or "") and any(map(self._has_begun, turns))
        is_passed = any(map(self._has_begun, turns[turns.index(visit) :]))
        if not visit.planned or (is_followed and not is_passed):
            return None
        planned = last_day(visit.planned)
        if not visit.received:
            return planned
        # One that got them late has as long as was planned.
        return planned + max(last_day(visit.received) - first_day(visit.planned), timedelta())

    def moved(self, loop: str, days: int | None) -> dict[int, str]:
        """Return the new plan of each turn that has not begun, by its place in the schedule.

        Without `days`, the next turn begins today if it is behind the plan.
        """
        turns = self.turns(loop)
        position = next((position for position in self.positions() if position.loop == loop), None)
        if position:
            days = position.slip if days is None else days
            turns = list(dropwhile(lambda visit: visit is not position.following, turns))
        return {
            i: _shifted(visit.planned, days)
            for i, visit in enumerate(self.comparison.schedule)
            if days and visit.planned and visit in turns and not self._has_begun(visit)
        }


def _shifted(period: str, days: int) -> str:
    ends = (str(end(period) + timedelta(days)) for end in (first_day, last_day))
    return " to ".join(dict.fromkeys(ends))
