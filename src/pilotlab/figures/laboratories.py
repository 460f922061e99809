"""Plots single laboratories: their CMCs, their ratios, and their place among the others."""

import math
from collections.abc import Iterator
from dataclasses import replace

from pilotlab.figures.results import (
    PANELS_ON_A_PAGE,
    bar,
    deviation,
    deviation_axis,
    even_parts,
    is_clipped,
    legend_of,
    marker_of,
    on_shared_scales,
    positions,
    window,
)
from pilotlab.figures.specs import Axis, Curve, Curves, Point
from pilotlab.tables.claims import CmcRow
from pilotlab.views.comparison import FEWEST_IN_A_CURVE, ComparisonView, grouped
from pilotlab.views.measurand import MeasurandView, common_scale

_CMC_LEGEND = (
    ("compared", "size of the deviation"),
    ("cross", "reported uncertainty"),
    ("line", "CMC"),
)
_LARGEST_EN_SHOWN = 4.0


def cmc_curves(view: ComparisonView) -> Iterator[Curves]:
    """Plot |d| and U against each CMC, where the measurands are too many for a table of them."""
    covered = [row for row in CmcRow.rows(view.tables.cmc) if math.isfinite(row.U_cmc + row.d)]
    by_laboratory = grouped(covered, lambda row: row.participant)
    for measurands in view.series if covered and view.many else ():
        curves = []
        for name in view.laboratories:
            claims = {view.measurand_of(row): row for row in by_laboratory.get(name, ())}
            count = sum(measurand in claims for measurand in measurands)
            if count >= max(FEWEST_IN_A_CURVE, len(measurands) / 4):
                curves.append(
                    replace(
                        _against_cmc(name, measurands, claims), joined=view.is_curve(measurands)
                    )
                )
        for part in even_parts(on_shared_scales(curves), PANELS_ON_A_PAGE) if curves else ():
            yield Curves(positions(measurands, view), tuple(part), _CMC_LEGEND, ())


def _against_cmc(
    name: str, measurands: list[MeasurandView], claims: dict[MeasurandView, CmcRow]
) -> Curve:
    scale = common_scale(measurands, lambda measurand: measurand.deviations)(measurands[0])
    rows = [claims.get(measurand) for measurand in measurands]
    sizes = [abs(float(scale.of(row.d))) if row else math.nan for row in rows]
    reported = [float(scale.of(row.U_reported)) if row else math.nan for row in rows]
    cmcs = [float(scale.of(row.U_cmc)) if row else math.nan for row in rows]
    top = max(filter(math.isfinite, sizes + reported + cmcs))
    least = min(filter(math.isfinite, reported + cmcs))
    log = top > 30 * least
    limits = (least / 30, 2 * top) if log else (-0.05 * top, 1.1 * top)
    return Curve(
        name,
        Axis("$(|d|, U)$", scale.unit, limits, log=log),
        tuple(Point(size, 0.0, "compared") if math.isfinite(size) else None for size in sizes),
        tuple(cmcs),
        crosses=tuple((i, u) for i, u in enumerate(reported) if math.isfinite(u)),
        limit=True,
    )


def ratio_curves(view: ComparisonView) -> Iterator[Curves]:
    """Plot each laboratory's values, and its ratios, against the reference value."""
    for series in view.series:
        measurands = [
            measurand for measurand in series if measurand.method.ratio and measurand.has_reference
        ]
        for name in view.laboratories if len(measurands) > 1 else ():
            rows = [
                next((r for r in measurand.evaluated if r.participant == name), None)
                for measurand in measurands
            ]
            ratios = [
                Point(row.ratio, bar(row.U_ratio), "compared") if row else None for row in rows
            ]
            if not any(ratios):
                continue
            low, high = window([Point(p.at - 1, p.half_width, p.marker) for p in ratios if p])
            place = positions(measurands, view)
            ys = tuple(float(measurand.y) for measurand in measurands)
            values = [row.value for row in rows if row]
            log = place.axis.log and min(values) > 0
            least, most = min(*values, *ys), max(*values, *ys)
            limits = (
                (least / 2, most * 2)
                if log
                else (least - (most - least) / 20, most + (most - least) / 20)
            )
            readings = tuple(Point(row.value, 0.0, "compared") if row else None for row in rows)
            curves = (
                Curve(
                    name, Axis("$x$", measurands[0].reference.unit, limits, log=log), readings, ys
                ),
                Curve(
                    "",
                    Axis(r"$x/x_\mathrm{ref}$", "", (1 + low, 1 + high)),
                    tuple(ratios),
                    (1.0,) * len(measurands),
                ),
            )
            clipped = any(is_clipped(point, (1 + low, 1 + high)) for point in ratios if point)
            yield Curves(
                place,
                curves,
                (("compared", "result"), ("line", "equality")),
                (name,) if clipped else (),
            )


def among_others(name: str, measurands: list[MeasurandView], view: ComparisonView) -> Curves:
    """Plot a laboratory's degrees of equivalence, and its En among those of the others."""
    rows = [
        next(row for row in measurand.principal if row.participant == name)
        for measurand in measurands
    ]
    scales = list(map(common_scale(measurands, lambda measurand: measurand.doe_scale), measurands))
    points = [deviation(row, scale, view) for row, scale in zip(rows, scales, strict=True)]
    others = [
        (i, row.en)
        for i, measurand in enumerate(measurands)
        for row in measurand.principal
        if row.participant != name and abs(row.en) <= _LARGEST_EN_SHOWN
    ]
    ens = [Point(row.en, 0.0, marker_of(row)) if math.isfinite(row.en) else None for row in rows]
    sizes = [1.0, *(abs(en) for _, en in others), *(abs(point.at) for point in ens if point)]
    reach = 1.15 * min(max(sizes), _LARGEST_EN_SHOWN)
    limits = window(points)
    zero = (0.0,) * len(measurands)
    curves = (
        Curve(
            "", deviation_axis(scales[0], limits, bool(measurands[0].parts)), tuple(points), zero
        ),
        Curve(
            "",
            Axis("$E_n$", "", (-reach, reach)),
            tuple(ens),
            zero,
            (1.0,) * len(measurands),
            tuple(others),
        ),
    )
    clipped = any(is_clipped(p, limits) for p in points) or any(
        p and abs(p.at) > reach for p in ens
    )
    legend = (*legend_of(points), *([("cross", "other laboratories")] if others else []))
    return Curves(positions(measurands, view), curves, legend, (name,) if clipped else ())
