"""Decides what the chart of the circulation shows."""

from datetime import date

from pilotlab.analysis.stability import YEAR
from pilotlab.figures.specs import Range, Timeline
from pilotlab.intake.names import loop_title
from pilotlab.quantities.dates import day_range
from pilotlab.settings.comparison import Comparison
from pilotlab.settings.entries import Visit
from pilotlab.views.comparison import grouped


def timeline(comparison: Comparison, today: date | None = None) -> Timeline | None:
    """Without `today` it shows the plan alone."""
    by_loop = grouped(comparison.schedule, lambda visit: visit.loop)
    visits = [visit for in_loop in by_loop.values() for visit in in_loop]
    planned = tuple(_span(visit.planned) for visit in visits)
    actual = tuple(_as_it_went(visit, today) if today else None for visit in visits)
    if not (spans := [span for span in (*planned, *actual) if span]):
        return None
    labels = (v.participant + (f" ({loop_title(v.loop)})" if v.loop else "") for v in visits)
    now = today.toordinal() / YEAR if today else 0.0
    is_near = min(spans)[0] - 0.5 < now < max(end for _, end in spans) + 1
    return Timeline(tuple(labels), planned, actual, now if is_near else None)


def _span(*periods: str | None) -> Range | None:
    days = [day for period in periods if period for day in day_range(period)]
    return (min(days) / YEAR, (max(days) + 1) / YEAR) if days else None


def _as_it_went(visit: Visit, today: date) -> Range | None:
    is_still_there = visit.received and not (visit.sent or visit.measured)
    return _span(visit.received, visit.measured, visit.sent, str(today) if is_still_there else None)
