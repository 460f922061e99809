"""Decides what the figures of results and degrees of equivalence show."""

import math
import statistics
from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import Decimal

from pilotlab.errors import UnlocatedError
from pilotlab.figures.specs import (
    Axis,
    Bars,
    Curve,
    Curves,
    EnMap,
    Marker,
    Panel,
    Point,
    Positions,
    Range,
)
from pilotlab.quantities.notation import MINUS, Scale, places_for
from pilotlab.quantities.numbers import Quantity
from pilotlab.quantities.points import number_in
from pilotlab.quantities.units import convert_value, unit_of_differences
from pilotlab.tables.equivalence import LinkedDegreeRow
from pilotlab.tables.results import EXCLUDED, Status
from pilotlab.views.comparison import ComparisonView, T, grouped
from pilotlab.views.entry import Entry
from pilotlab.views.measurand import MeasurandView, common_scale

FLATTENING = 5  # A bar that reaches this many times further than the typical one is clipped.
PANELS_ON_A_PAGE = 6
MOST_WITH_NUMBERS = 12  # An En map with at most this many columns has room for numbers.
LEGEND: dict[Marker, str] = {
    "source": "is the reference value",
    "contributes": "contributes",
    "compared": "result",
    "excluded": "excluded",
    "other": "does not contribute",
}


def marker_of(row: Entry) -> Marker:
    if row.contributes:
        return "contributes" if row.u_d != 0 else "source"
    if row.status == Status.COMPARED:
        return "compared"
    return "excluded" if row.status in EXCLUDED else "other"


def legend_of(points: Iterable[Point | None]) -> tuple[tuple[str, str], ...]:
    drawn = [point for point in points if point]
    markers = {p.marker for p in drawn}
    has_tau = any(p.without_tau is not None for p in drawn)
    entries = tuple((marker, words) for marker, words in LEGEND.items() if marker in markers)
    return entries + ((("stated", "without τ"), ("dark", "with τ")) if has_tau else ())


def window(points: Sequence[Point], band: float = 0.0) -> Range:
    """Return limits about zero that one huge bar or far point cannot stretch."""
    points = [point for point in points if math.isfinite(point.at)] or [Point(0.0, 0.0, "other")]
    cap = FLATTENING * statistics.median(abs(p.at) + p.half_width for p in points)
    ends = [-band, band]
    for point in points:
        if abs(point.at) + point.half_width <= cap:
            ends += [point.at - point.half_width, point.at + point.half_width]
        elif abs(point.at) <= cap:
            ends.append(point.at)
    margin = 0.08 * (max(ends) - min(ends)) or 1.0
    return min(ends) - margin, max(ends) + margin


def is_clipped(point: Point, limits: Range) -> bool:
    return point.at - point.half_width < limits[0] or point.at + point.half_width > limits[1]


def deviation(
    row: Entry, scale: Scale, view: ComparisonView, marker: Marker | None = None
) -> Point:
    measurand = view.measurand_of(row)
    d, expanded, plain = (
        float(scale.of(measurand.in_common(row, amount)))
        for amount in (row.d, row.U_d, row.U_d_without_tau)
    )
    has_tau = measurand.dark_uncertainty and math.isfinite(plain)
    point = _degree(d, expanded, marker or marker_of(row), view)
    return replace(point, without_tau=plain) if has_tau else point


def _degree(d: float, expanded: float, marker: Marker, view: ComparisonView) -> Point:
    text = view.notation.fixed(d, places_for(expanded if expanded > 0 else d))
    return Point(d, bar(expanded), marker, text)


def bar(half_width: float) -> float:
    """Return an error bar's half-width, which is zero for a value with no uncertainty."""
    return half_width if math.isfinite(half_width) else 0.0


def deviation_axis(scale: Scale, limits: Range, is_modulus: bool = False) -> Axis:
    symbol = r"d_\mathrm{rel}" if scale.relative else "d"
    return Axis(
        f"$|{symbol}|$" if is_modulus else f"${symbol}$", unit_of_differences(scale.unit), limits
    )


def bars(measurand: MeasurandView, view: ComparisonView) -> Bars:
    """Plot the deviations, and beside them the values if all are of one artefact."""
    rows = [row for row in measurand.not_withdrawn if math.isfinite(row.d)]
    deviations = [deviation(row, measurand.doe_scale, view) for row in rows]
    axis = deviation_axis(measurand.doe_scale, window(deviations), bool(measurand.parts))
    panels = [Panel(axis, tuple(deviations), 0.0)]
    legend = legend_of(deviations)
    if not (measurand.is_combined or measurand.has_own_artefacts or measurand.parts):
        panels.insert(0, _values(measurand, rows, view))
        legend += (("band", "reference value"),)
    return as_bars([row.label for row in rows], panels, legend)


def graph_of_equivalence(measurand: MeasurandView, view: ComparisonView) -> Bars | None:
    """Plot the degrees of equivalence of the institutes that the database shows."""
    rows = [r for r in measurand.evaluated if view.is_in_database(r.participant)]
    points = [deviation(row, measurand.doe_scale, view, "compared") for row in rows]
    ends = [end for p in points for end in (p.at - p.half_width, p.at + p.half_width, 0.0)]
    if not rows:
        return None
    margin = 0.05 * (max(ends) - min(ends)) or 1.0  # No caption could explain a clipped bar.
    axis = deviation_axis(
        measurand.doe_scale, (min(ends) - margin, max(ends) + margin), bool(measurand.parts)
    )
    axis = replace(axis, symbol=axis.symbol.replace("d", "D"))
    coverage = (
        "95 %"
        if measurand.has_intervals_of_degrees and not measurand.is_linked
        else f"k = {view.k:g}"
    )
    legend = (("compared", f"{measurand.title}: degrees of equivalence ({coverage})"),)
    return as_bars([row.participant for row in rows], [Panel(axis, tuple(points), 0.0)], legend)


def as_bars(labels: list[str], panels: list[Panel], legend: tuple[tuple[str, str], ...]) -> Bars:
    clipped = [
        label
        for i, label in enumerate(labels)
        if any(
            panel.axis.limits and is_clipped(panel.points[i], panel.axis.limits) for panel in panels
        )
    ]
    return Bars(tuple(labels), tuple(panels), legend, tuple(clipped))


def _values(measurand: MeasurandView, rows: list[Entry], view: ComparisonView) -> Panel:
    factor = float(measurand.values.factor)
    band = float(measurand.values.of(measurand.reference.U))
    tau, expansion = measurand.dark_uncertainty, view.k * factor
    about_y = [
        Point(
            factor * (row.d_all if measurand.method.leave_one_out else row.d),
            bar(expansion * math.hypot(row.u, tau)),
            marker_of(row),
            without_tau=bar(expansion * row.u) if tau else None,
        )
        for row in rows
    ]
    return about_reference(measurand, rows, about_y, window(about_y, band), band, view)


def about_reference(
    measurand: MeasurandView,
    rows: list[Entry],
    about_y: list[Point],
    limits: Range,
    band: float,
    view: ComparisonView,
) -> Panel:
    """Return a panel of values, from points and limits counted from the reference value."""
    scale = measurand.values
    notation = view.notation
    low, high = limits
    # Tick labels of a dozen digits would collide, so such values are counted from a round one.
    origin, symbol = Decimal(0), "$x$"
    if abs(scale.of(measurand.y)) > 1e5 * (high - low):
        places = places_for(high - low) - 2
        origin = round(scale.of(measurand.y), places)
        number = notation.fixed(abs(origin), places)
        symbol = f"($x$ {MINUS if origin > 0 else '+'} {number}{{unit}})"
    y = float(scale.of(measurand.y) - origin)
    values = [
        replace(p, at=y + p.at, text=notation.fixed(y + p.at, scale.places(row.value_decimals)))
        for p, row in zip(about_y, rows, strict=True)
    ]
    return Panel(Axis(symbol, scale.unit, (y + low, y + high)), tuple(values), y, band)


def linked_bars(
    measurand: MeasurandView, rows: list[LinkedDegreeRow], view: ComparisonView
) -> Bars:
    """Plot both comparisons' degrees of equivalence on one axis, with different markers."""
    scale, here = measurand.doe_scale, view.comparison.id
    there = [row for row in rows if row.comparison != here]
    points = [
        _degree(float(scale.of(row.d)), float(scale.of(row.U_d)), "other", view) for row in there
    ]
    points += [deviation(row, scale, view, "compared") for row in measurand.evaluated]
    axis = Axis(
        r"$D_\mathrm{rel}$" if scale.relative else "$D$",
        unit_of_differences(scale.unit),
        window(points),
    )
    labels = [row.participant for row in there] + [row.participant for row in measurand.evaluated]
    legend = ("other", there[0].comparison), ("compared", here)
    return as_bars(labels, [Panel(axis, tuple(points), 0.0)], legend)


def en_map(measurands: list[MeasurandView], view: ComparisonView) -> EnMap:
    columns = [{row.participant: row for row in measurand.principal} for measurand in measurands]
    laboratories = [name for name in view.laboratories if any(name in column for column in columns)]
    cells = [[column.get(name) for column in columns] for name in laboratories]

    def shade(row: Entry | None) -> int:
        if row is None or not row.conclusive:
            return 0
        return 3 if row.discrepant else 2 if abs(row.en) > 0.5 else 1

    def text(row: Entry | None) -> str:
        if row and math.isnan(row.u + row.value):
            return "limit" if row.status == Status.LIMIT else "no u"
        en = view.notation.en(row.en if row else math.nan)
        return f"({en})" if row and row.is_inconclusive else en

    half = view.notation.plain(0.5)
    by_quantity = grouped(measurands, lambda measurand: measurand.quantity)
    quantities = (
        ()
        if "" in by_quantity
        else tuple((name, len(group)) for name, group in by_quantity.items())
    )
    with_numbers = len(measurands) <= MOST_WITH_NUMBERS
    return EnMap(
        laboratories=tuple(laboratories),
        measurands=tuple(
            measurand.point if quantities else measurand.name for measurand in measurands
        ),
        shades=tuple(tuple(map(shade, line)) for line in cells),
        texts=tuple(tuple(map(text, line)) for line in cells) if with_numbers else (),
        excluded=tuple(
            (i, j)
            for i, line in enumerate(cells)
            for j, row in enumerate(line)
            if row and row.is_left_out and math.isfinite(row.en)
        ),
        legend=(rf"$|E_n|$ ≤ {half}", rf"{half} < $|E_n|$ ≤ 1", r"$|E_n|$ > 1", LEGEND["other"]),
        quantities=quantities,
        in_order=all(measurand.position or number_in(measurand.point) for measurand in measurands),
    )


def positions(measurands: list[MeasurandView], view: ComparisonView) -> Positions:
    """Place the measurands at their nominal values if these tell them apart, or else by name."""
    nominals = [measurand.position for measurand in measurands if measurand.position]
    words = view.point_name(measurands) or "nominal value"
    if all(measurand.method.ratio and measurand.has_reference for measurand in measurands):
        nominals = [Quantity(measurand.y, measurand.reference.unit) for measurand in measurands]
        words = "reference value"
    elif not view.is_curve(measurands) and all(m.point[:1].isalpha() for m in measurands):
        nominals = []  # A reader knows lead and cadmium by name, and not by their amounts.
    unit = statistics.mode(nominal.unit for nominal in nominals) if nominals else ""
    try:
        at = [float(convert_value(nominal.number, nominal.unit, unit)) for nominal in nominals]
    except UnlocatedError:
        at = []
    if len(set(at)) < len(measurands):
        names = tuple(
            measurand.point
            if len({other.quantity for other in measurands}) == 1
            else measurand.name
            for measurand in measurands
        )
        return Positions(Axis("", ""), tuple(range(len(measurands))), names)
    crowded_low = min(at) > 0 and statistics.median(at) < 0.15 * max(at)
    return Positions(Axis("", unit, words=words, log=crowded_low), tuple(at))


def reference_curve(measurands: list[MeasurandView], view: ComparisonView) -> Curves:
    scale = common_scale(measurands, lambda measurand: measurand.values)(measurands[0])
    values = tuple(float(scale.of(measurand.y)) for measurand in measurands)
    band = tuple(float(scale.of(measurand.reference.U)) for measurand in measurands)
    log = min(values) > 0 and statistics.median(values) < 0.15 * max(values)
    axis = Axis(
        r"$|x_\mathrm{ref}|$" if measurands[0].parts else r"$x_\mathrm{ref}$", scale.unit, log=log
    )
    if view.is_curve(measurands):
        return Curves(positions(measurands, view), (Curve("", axis, (), values, band),), (), ())
    points = tuple(Point(y, half, "compared") for y, half in zip(values, band, strict=True))
    low = min(p.at - p.half_width for p in points)
    high = max(p.at + p.half_width for p in points)
    limits = (
        (min(values) / 2, 2 * high) if log else (low - (high - low) / 20, high + (high - low) / 20)
    )
    curve = Curve(
        "",
        replace(axis, limits=limits if high > low else (low - 1, low + 1)),
        points,
        (math.nan,) * len(measurands),
    )
    return Curves(positions(measurands, view), (curve,), (), ())


def deviation_curves(measurands: list[MeasurandView], view: ComparisonView) -> list[Curves]:
    scales = list(map(common_scale(measurands, lambda measurand: measurand.doe_scale), measurands))
    columns = [{row.participant: row for row in measurand.evaluated} for measurand in measurands]
    curves = []
    for name in view.laboratories:
        points = [
            deviation(column[name], scale, view) if name in column else None
            for column, scale in zip(columns, scales, strict=True)
        ]
        if present := [point for point in points if point]:
            limits = window(present)
            curves.append(
                Curve(
                    name,
                    deviation_axis(scales[0], limits, bool(measurands[0].parts)),
                    tuple(points),
                    (0.0,) * len(measurands),
                )
            )
    return [
        Curves(
            positions(measurands, view),
            tuple(part),
            legend_of(point for curve in part for point in curve.points),
            tuple(curve.title for curve in part if has_clipped(curve)),
        )
        for part in even_parts(on_shared_scales(curves), PANELS_ON_A_PAGE)
    ]


def has_clipped(curve: Curve) -> bool:
    limits = curve.axis.limits
    return bool(limits) and any(
        is_clipped(point, limits) for point in curve.points if point and limits
    )


def on_shared_scales(curves: list[Curve]) -> list[Curve]:
    """Give the panels one scale, unless that would squeeze one to less than a third."""
    pending = {
        i: curve.axis.limits
        for i, curve in enumerate(curves)
        if curve.axis.limits and not curve.axis.log
    }
    shared = dict(pending)
    while pending:
        first = min(pending, key=lambda i: pending[i][1] - pending[i][0])
        (low, high), members = pending.pop(first), [first]
        most = 3 * (high - low)
        for i in sorted(pending, key=lambda i: pending[i][1] - pending[i][0]):
            wider = min(low, pending[i][0]), max(high, pending[i][1])
            if wider[1] - wider[0] <= most and curves[i].axis.unit == curves[first].axis.unit:
                (low, high), _ = wider, pending.pop(i)
                members.append(i)
        shared |= dict.fromkeys(members, (low, high))
    return [
        replace(curve, axis=replace(curve.axis, limits=shared.get(i, curve.axis.limits)))
        for i, curve in enumerate(curves)
    ]


def even_parts(items: list[T], most: int) -> list[list[T]]:
    size = math.ceil(len(items) / math.ceil(len(items) / most))
    return [items[start : start + size] for start in range(0, len(items), size)]
