"""Plots each artefact's history: all laboratories' results in time, and its reference value."""

import math
import statistics
from dataclasses import dataclass

import numpy as np

from pilotlab.analysis.stability import years_of
from pilotlab.figures.results import (
    LEGEND,
    bar,
    even_parts,
    is_clipped,
    marker_of,
    on_shared_scales,
    window,
)
from pilotlab.figures.specs import Axis, Curve, Curves, Point, Positions
from pilotlab.tables.references import ArtefactRow
from pilotlab.tables.results import Status
from pilotlab.views.comparison import ComparisonView, grouped
from pilotlab.views.entry import Entry
from pilotlab.views.measurand import MeasurandView

MOST_OF_MANY = 12  # Where there are many measurands, at most this many get a panel.
_MOST_PANELS = 3  # Such a figure shares its page with the text before it.
Slot = tuple[float, str]  # A slot is a time, and whose result it is.


@dataclass(frozen=True)
class _History:
    title: str
    measurand: MeasurandView
    value: float  # This is the artefact's value, from which the results are counted.
    rows: dict[Slot, Entry]


def history_curves(view: ComparisonView) -> list[Curves]:
    """Plot the histories where results are combined, or drift or instability is allowed for."""
    values = {
        (row.measurand, row.artefact): row.value for row in ArtefactRow.rows(view.tables.artefacts)
    }
    histories = [
        history for measurand in view.measurands for history in _histories(measurand, values, view)
    ]
    if view.many:
        histories = histories[:: math.ceil(len(histories) / MOST_OF_MANY) or 1]
    return (
        [_figure(part, view) for part in even_parts(histories, _MOST_PANELS)] if histories else []
    )


def _histories(
    measurand: MeasurandView, values: dict[tuple[str, str], float], view: ComparisonView
) -> list[_History]:
    is_modelled = (
        measurand.is_combined
        or measurand.method.drift != "none"
        or measurand.method.has_artefact_uncertainty
    )
    if not (is_modelled and measurand.has_reference):
        return []
    dated = [row for row in measurand.reported if math.isfinite(row.d) and view.dates[row.key]]
    histories = []
    for name, rows in sorted(grouped(dated, lambda row: row.counted_on).items()):
        slots = {(years_of(view.dates[row.key]), row.label): row for row in rows}
        title = ", ".join(
            filter(None, (measurand.title if len(view.measurands) > 1 or not name else "", name))
        )
        if len({t for t, _ in slots}) > 1:
            histories.append(
                _History(
                    title, measurand, values.get((measurand.name, name), float(measurand.y)), slots
                )
            )
    return histories


def _figure(histories: list[_History], view: ComparisonView) -> Curves:
    slots = sorted({slot for history in histories for slot in history.rows})
    curves = on_shared_scales([_curve(history, slots, view) for history in histories])
    markers = {point.marker for curve in curves for point in curve.points if point}
    is_round = view.comparison.is_proficiency
    words = {"pilot": f"{view.comparison.pilot} ({'provider' if is_round else 'pilot'})", **LEGEND}
    legend = [(marker, wording) for marker, wording in words.items() if marker in markers]
    clipped = [
        name
        for curve in curves
        for name, point in zip(curve.names, curve.points, strict=True)
        if point and curve.axis.limits and is_clipped(point, curve.axis.limits)
    ]
    return Curves(
        Positions(Axis("", "", is_time=True), tuple(t for t, _ in slots)),
        tuple(curves),
        (*legend, ("line", "assigned value" if is_round else "reference value")),
        tuple(dict.fromkeys(name or view.comparison.pilot for name in clipped)),
    )


def _curve(history: _History, slots: list[Slot], view: ComparisonView) -> Curve:
    measurand = history.measurand
    k = view.k
    pilot = view.comparison.pilot
    factor = float(measurand.deviations.factor)
    points, names, on_line = {}, {}, {}
    for slot, row in sorted(history.rows.items()):
        is_run = row.participant == pilot and (row.contributes or row.status == Status.REPEAT)
        at = (row.value - history.value) * factor
        points[slot] = Point(at, bar(k * row.u * factor), "pilot" if is_run else marker_of(row))
        names[slot] = "" if is_run else row.participant
        reference = row.reference if measurand.is_combined else row.value - row.d
        on_line[slot[0]] = (reference - history.value) * factor
    times = [t for t, _ in slots]
    line = np.interp(times, list(on_line), list(on_line.values()), math.nan, math.nan)
    half = bar(k * measurand.reference.u_artefact * factor)
    # The scale follows the pilot and the more precise half, so that a small drift can be seen.
    typical = statistics.median(point.half_width for point in points.values())
    telling = [p for p in points.values() if p.marker == "pilot" or p.half_width <= typical]
    reach = max(map(abs, on_line.values())) + half
    low, high = window([p for p in telling if p.marker != "excluded"] or telling, reach)
    return Curve(
        history.title,
        Axis(r"$(x - x_\mathrm{ref})$", measurand.deviations.unit, (low, high)),
        tuple(map(points.get, slots)),
        tuple(line.tolist()),
        (half,) * len(slots) if half else (),
        names=tuple(names.get(slot, "") for slot in slots),
    )
