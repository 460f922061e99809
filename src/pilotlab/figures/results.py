"""What the figures of results and degrees of equivalence show."""

import math
import statistics
from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import Decimal

from pilotlab.analysis.tables import Row
from pilotlab.errors import Fault
from pilotlab.figures.specs import (
    Axis,
    Bars,
    Curve,
    Curves,
    EnMap,
    Panel,
    Point,
    Positions,
    Range,
    Role,
)
from pilotlab.intake.statuses import EXCLUDED, Status
from pilotlab.quantities.notation import MINUS, Scale, places_for
from pilotlab.quantities.numbers import Quantity
from pilotlab.quantities.points import number_in
from pilotlab.quantities.units import convert_value, unit_of_differences
from pilotlab.views.case import Case, common_scale, is_inconclusive, is_left_out
from pilotlab.views.outcome import Outcome, T, grouped

FLATTENING = 5  # a bar that reaches this many times further than the typical one is clipped
PANELS_ON_A_PAGE = 6
MOST_WITH_FIGURES = 12  # columns of the En map that still have room for numbers
LEGEND: dict[Role, str] = {
    "source": "is the reference value",
    "contributes": "contributes",
    "compared": "result",
    "excluded": "excluded",
    "other": "does not contribute",
}


def role_of(row: Row) -> Role:
    if row.contributes:
        return "contributes" if row.u_d != 0 else "source"
    if row.status == Status.COMPARED:
        return "compared"
    return "excluded" if row.status in EXCLUDED else "other"


def legend_of(points: Iterable[Point | None]) -> tuple[tuple[str, str], ...]:
    drawn = [point for point in points if point]
    roles, has_tau = {p.role for p in drawn}, any(p.without_tau is not None for p in drawn)
    markers = tuple((role, words) for role, words in LEGEND.items() if role in roles)
    return markers + ((("stated", "without τ"), ("dark", "with τ")) if has_tau else ())


def window(points: Sequence[Point], band: float = 0.0) -> Range:
    """Limits about zero that one huge bar or far point cannot stretch."""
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


def deviation(row: Row, scale: Scale, outcome: Outcome, role: Role | None = None) -> Point:
    case = outcome.case_of(row)
    d, expanded, plain = (
        float(scale.of(case.doe(row, name))) for name in ("d", "U_d", "U_d_without_tau")
    )
    text = outcome.notation.fixed(d, places_for(expanded if expanded > 0 else d))
    has_tau = case.dark_uncertainty and math.isfinite(plain)
    return Point(d, bar(expanded), role or role_of(row), text, plain if has_tau else None)


def bar(half_width: float) -> float:
    """A value with no uncertainty is a point with no bar."""
    return half_width if math.isfinite(half_width) else 0.0


def deviation_axis(scale: Scale, limits: Range, is_modulus: bool = False) -> Axis:
    symbol = r"d_\mathrm{rel}" if scale.relative else "d"
    return Axis(
        f"$|{symbol}|$" if is_modulus else f"${symbol}$", unit_of_differences(scale.unit), limits
    )


def bars(case: Case, outcome: Outcome) -> Bars:
    """Values stand beside the deviations only if all are of one artefact."""
    rows = [row for row in case.standing if math.isfinite(row.d)]
    deviations = [deviation(row, case.doe_scale, outcome) for row in rows]
    axis = deviation_axis(case.doe_scale, window(deviations), bool(case.parts))
    panels = [Panel(axis, tuple(deviations), 0.0)]
    legend = legend_of(deviations)
    if not (case.is_combined or case.has_own_artefacts or case.parts):
        panels.insert(0, _values(case, rows, outcome))
        legend += (("band", "reference value"),)
    return as_bars([row.label for row in rows], panels, legend)


def as_bars(labels: list[str], panels: list[Panel], legend: tuple[tuple[str, str], ...]) -> Bars:
    clipped = [
        label
        for i, label in enumerate(labels)
        if any(own.axis.limits and is_clipped(own.points[i], own.axis.limits) for own in panels)
    ]
    return Bars(tuple(labels), tuple(panels), legend, tuple(clipped))


def _values(case: Case, rows: list[Row], outcome: Outcome) -> Panel:
    factor, band = float(case.values.factor), float(case.values.of(case.reference.U))
    tau, expansion = case.dark_uncertainty, outcome.k * factor
    about_y = [
        Point(
            factor * (row.d_all if case.method.leave_one_out else row.d),
            bar(expansion * math.hypot(row.u, tau)),
            role_of(row),
            without_tau=bar(expansion * row.u) if tau else None,
        )
        for row in rows
    ]
    return about_reference(case, rows, about_y, window(about_y, band), band, outcome)


def about_reference(
    case: Case, rows: list[Row], about_y: list[Point], limits: Range, band: float, outcome: Outcome
) -> Panel:
    """A panel of values, from points and limits that are counted from the reference value."""
    scale, notation, (low, high) = case.values, outcome.notation, limits
    # Tick labels of a dozen digits would collide, so such values are counted from a round one.
    origin, symbol = Decimal(0), "$x$"
    if abs(scale.of(case.y)) > 1e5 * (high - low):
        places = places_for(high - low) - 2
        origin = round(scale.of(case.y), places)
        number = notation.fixed(abs(origin), places)
        symbol = f"($x$ {MINUS if origin > 0 else '+'} {number}{{unit}})"
    y = float(scale.of(case.y) - origin)
    values = [
        replace(p, at=y + p.at, text=notation.fixed(y + p.at, scale.places(row.value_decimals)))
        for p, row in zip(about_y, rows, strict=True)
    ]
    return Panel(Axis(symbol, scale.unit, (y + low, y + high)), tuple(values), y, band)


def linked_bars(case: Case, rows: list[Row], outcome: Outcome) -> Bars:
    """Both comparisons' degrees of equivalence on one axis, told apart by their markers."""
    scale, here = case.doe_scale, outcome.comparison.id
    there = [row for row in rows if row.comparison != here]
    points = [deviation(row, scale, outcome, "other") for row in there]
    points += [deviation(row, scale, outcome, "compared") for row in case.evaluated]
    axis = Axis(
        r"$D_\mathrm{rel}$" if scale.relative else "$D$",
        unit_of_differences(scale.unit),
        window(points),
    )
    labels = [row.participant for row in (*there, *case.evaluated)]
    legend = ("other", there[0].comparison), ("compared", here)
    return as_bars(labels, [Panel(axis, tuple(points), 0.0)], legend)


def en_map(cases: list[Case], outcome: Outcome) -> EnMap:
    columns = [{row.participant: row for row in case.principal} for case in cases]
    laboratories = [name for name in outcome.laboratories if any(name in c for c in columns)]
    cells = [[column.get(name) for column in columns] for name in laboratories]

    def shade(row: Row) -> int:
        if row is None or not row.conclusive:
            return 0
        return 3 if row.discrepant else 2 if abs(row.en) > 0.5 else 1

    def text(row: Row) -> str:
        if row and math.isnan(row.u + row.value):
            return "limit" if row.status == Status.LIMIT else "no u"
        en = outcome.notation.en(row.en if row else math.nan)
        return f"({en})" if row and is_inconclusive(row) else en

    half = outcome.notation.plain(0.5)
    by_quantity = grouped(cases, lambda case: case.quantity)
    quantities = (
        () if "" in by_quantity else tuple((name, len(own)) for name, own in by_quantity.items())
    )
    with_figures = len(cases) <= MOST_WITH_FIGURES
    return EnMap(
        laboratories=tuple(laboratories),
        measurands=tuple(case.point if quantities else case.name for case in cases),
        shades=tuple(tuple(map(shade, line)) for line in cells),
        texts=tuple(tuple(map(text, line)) for line in cells) if with_figures else (),
        excluded=tuple(
            (i, j)
            for i, line in enumerate(cells)
            for j, row in enumerate(line)
            if row and is_left_out(row) and math.isfinite(row.en)
        ),
        legend=(rf"$|E_n|$ ≤ {half}", rf"{half} < $|E_n|$ ≤ 1", r"$|E_n|$ > 1", LEGEND["other"]),
        quantities=quantities,
        in_order=all(case.position or number_in(case.point) for case in cases),
    )


def positions(cases: list[Case], outcome: Outcome) -> Positions:
    """Nominal values if every measurand has its own, or else the measurands in order."""
    nominals = [case.position for case in cases if case.position]
    words = outcome.point_name(cases) or "nominal value"
    if all(case.method.ratio and case.has_reference for case in cases):
        nominals, words = [Quantity(c.y, c.reference.unit) for c in cases], "reference value"
    unit = statistics.mode(nominal.unit for nominal in nominals) if nominals else ""
    try:
        at = [float(convert_value(nominal.number, nominal.unit, unit)) for nominal in nominals]
    except Fault:
        at = []
    if len(set(at)) < len(cases):
        names = tuple(
            case.point if len({own.quantity for own in cases}) == 1 else case.name for case in cases
        )
        return Positions(Axis("", ""), tuple(range(len(cases))), names)
    crowded_low = min(at) > 0 and statistics.median(at) < 0.15 * max(at)
    return Positions(Axis("", unit, words=words, log=crowded_low), tuple(at))


def reference_curve(cases: list[Case], outcome: Outcome) -> Curves:
    scale = common_scale(cases, lambda case: case.values)(cases[0])
    values = tuple(float(scale.of(case.y)) for case in cases)
    band = tuple(float(scale.of(case.reference.U)) for case in cases)
    log = min(values) > 0 and statistics.median(values) < 0.15 * max(values)
    axis = Axis(
        r"$|x_\mathrm{ref}|$" if cases[0].parts else r"$x_\mathrm{ref}$", scale.unit, log=log
    )
    if outcome.is_curve(cases):
        return Curves(positions(cases, outcome), (Curve("", axis, (), values, band),), (), ())
    points = tuple(Point(y, half, "compared") for y, half in zip(values, band, strict=True))
    low, high = min(p.at - p.half_width for p in points), max(p.at + p.half_width for p in points)
    limits = (
        (min(values) / 2, 2 * high) if log else (low - (high - low) / 20, high + (high - low) / 20)
    )
    curve = Curve(
        "",
        replace(axis, limits=limits if high > low else (low - 1, low + 1)),
        points,
        (math.nan,) * len(cases),
    )
    return Curves(positions(cases, outcome), (curve,), (), ())


def deviation_curves(cases: list[Case], outcome: Outcome) -> list[Curves]:
    scales = list(map(common_scale(cases, lambda case: case.doe_scale), cases))
    columns = [{row.participant: row for row in case.evaluated} for case in cases]
    curves = []
    for name in outcome.laboratories:
        points = [
            deviation(own[name], scale, outcome) if name in own else None
            for own, scale in zip(columns, scales, strict=True)
        ]
        if present := [point for point in points if point]:
            limits = window(present)
            curves.append(
                Curve(
                    name,
                    deviation_axis(scales[0], limits, bool(cases[0].parts)),
                    tuple(points),
                    (0.0,) * len(cases),
                )
            )
    return [
        Curves(
            positions(cases, outcome),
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
    """Panels get one scale, unless that would squeeze one of them to less than a third."""
    own = {
        i: curve.axis.limits
        for i, curve in enumerate(curves)
        if curve.axis.limits and not curve.axis.log
    }
    shared = dict(own)
    while own:
        first = min(own, key=lambda i: own[i][1] - own[i][0])
        (low, high), members = own.pop(first), [first]
        most = 3 * (high - low)
        for i in sorted(own, key=lambda i: own[i][1] - own[i][0]):
            wider = min(low, own[i][0]), max(high, own[i][1])
            if wider[1] - wider[0] <= most and curves[i].axis.unit == curves[first].axis.unit:
                (low, high), _ = wider, own.pop(i)
                members.append(i)
        shared |= dict.fromkeys(members, (low, high))
    return [
        replace(curve, axis=replace(curve.axis, limits=shared.get(i, curve.axis.limits)))
        for i, curve in enumerate(curves)
    ]


def even_parts(items: list[T], most: int) -> list[list[T]]:
    size = math.ceil(len(items) / math.ceil(len(items) / most))
    return [items[start : start + size] for start in range(0, len(items), size)]
