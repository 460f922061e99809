"""Plots several curves together: all laboratories', the pilot's repeats, or all loops'."""

import math
import statistics
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from pilotlab.analysis.stability import is_stability_run
from pilotlab.figures.results import deviation_axis, even_parts, positions
from pilotlab.figures.specs import Axis, Curve, Curves, Range, Trace
from pilotlab.intake.names import loop_title
from pilotlab.quantities.notation import with_unit
from pilotlab.quantities.units import unit_of_differences
from pilotlab.tables.results import ResultRow
from pilotlab.views.comparison import ComparisonView, by_group, grouped
from pilotlab.views.entry import Entry
from pilotlab.views.measurand import MeasurandView, common_scale

MOST_IN_A_PANEL = 6
ALIKE = 3  # Uncertainties within this ratio count as of one size.
PANELS = 4  # One figure holds at most this many.


def _limits(values: Iterable[float]) -> Range:
    finite = list(filter(math.isfinite, values)) or [0.0]
    margin = 0.08 * (max(finite) - min(finite)) or 1.0
    return min(finite) - margin, max(finite) + margin


def _factors(measurands: list[MeasurandView]) -> list[float]:
    """Return the factors from each measurand's deviations to the scale that they share."""
    scale_of = common_scale(measurands, lambda measurand: measurand.doe_scale)
    return [float(scale_of(measurand).factor) for measurand in measurands]


def _of_laboratories(
    measurands: list[MeasurandView], amount_of: Callable[[Entry], float]
) -> dict[str, tuple[float, ...]]:
    amounts: dict[str, list[float]] = {}
    for i, (measurand, factor) in enumerate(zip(measurands, _factors(measurands), strict=True)):
        for row in measurand.evaluated:
            amounts.setdefault(row.participant, [math.nan] * len(measurands))[i] = (
                measurand.in_common(row, amount_of(row)) * factor
            )
    return {laboratory: tuple(line) for laboratory, line in amounts.items()}


def laboratories_together(measurands: list[MeasurandView], view: ComparisonView) -> list[Curves]:
    """Plot the results, or their deviations if the curve's shape would hide the differences."""
    scale = common_scale(measurands, lambda measurand: measurand.doe_scale)(measurands[0])
    factors = np.array(_factors(measurands))
    d = _of_laboratories(measurands, lambda row: row.d)
    u = _of_laboratories(measurands, lambda row: row.u)
    sizes = {
        name: view.k * statistics.median(list(filter(math.isfinite, uncertainties)) or [0])
        for name, uncertainties in u.items()
    }
    y = np.array([measurand.reference.value for measurand in measurands]) * factors
    band = np.array([measurand.reference.U for measurand in measurands]) * factors
    is_plain = not scale.relative and not any(
        measurand.is_linked or measurand.parts for measurand in measurands
    )
    as_values = is_plain and np.abs(y).max() < 20 * statistics.median(sizes.values())
    line = y if as_values else np.zeros(len(measurands))
    has_band = np.isfinite(band).all() and not any(
        measurand.is_linked or measurand.parts for measurand in measurands
    )
    curves = []
    for names in _by_size(sizes):
        keys = [
            with_unit(view.notation.significant(sizes[name]), unit_of_differences(scale.unit))
            for name in names
        ]
        traces = [
            Trace(f"{name}, {key}" if sizes[name] else name, tuple((line + d[name]).tolist()))
            for name, key in zip(names, keys, strict=True)
        ]
        edges = [*(line - band), *(line + band)] if has_band else list(line)
        limits = _limits([*edges, *(value for trace in traces for value in trace.values)])
        axis = Axis("$x$", scale.unit, limits) if as_values else deviation_axis(scale, limits)
        curves.append(
            Curve(
                "",
                axis,
                (),
                tuple(line.tolist()),
                tuple(band.tolist()) if has_band else (),
                traces=tuple(traces),
            )
        )
    return [
        Curves(positions(measurands, view), tuple(part), (), ())
        for part in even_parts(curves, PANELS)
    ]


def _by_size(sizes: dict[str, float]) -> list[list[str]]:
    groups: list[list[str]] = []
    for name in sorted(sizes, key=sizes.__getitem__):
        if not groups or sizes[name] > ALIKE * sizes[groups[-1][0]]:
            groups.append([])
        groups[-1].append(name)
    return [part for group in groups for part in even_parts(group, MOST_IN_A_PANEL)]


def pilots_repeats(measurands: list[MeasurandView], view: ComparisonView) -> Curves | None:
    results = view.tables.results
    by_key = by_group(ResultRow.rows(results[is_stability_run(results, view.comparison)]))
    runs: list[list[ResultRow]] = [
        by_key.get((measurand.loop, measurand.name), []) for measurand in measurands
    ]
    if (
        any(measurand.is_combined for measurand in measurands)
        or sum(len(rows) > 1 for rows in runs) < len(measurands) / 2
    ):
        return None
    scale = common_scale(measurands, lambda measurand: measurand.doe_scale)(measurands[0])
    by_run = dict[str, list[float]]()
    spread = [math.nan] * len(measurands)
    expanded = [math.nan] * len(measurands)
    for i, (rows, factor) in enumerate(zip(runs, _factors(measurands), strict=True)):
        if len(rows) > 1:
            values = np.array([row.value for row in rows]) * factor
            for row, value in zip(rows, values - values.mean(), strict=True):
                by_run.setdefault(row.run or "main run", [math.nan] * len(measurands))[i] = float(
                    value
                )
            spread[i] = float(np.ptp(values))
            expanded[i] = view.k * factor * statistics.mean(row.u for row in rows)
    unit = unit_of_differences(scale.unit)
    zero = (0.0,) * len(measurands)
    above = tuple(Trace(run, tuple(line)) for run, line in by_run.items())
    below = Trace("range", tuple(spread)), Trace("expanded uncertainty", tuple(expanded))
    curves = (
        Curve(
            "",
            Axis(r"$(x - \bar{x})$", unit, _limits(v for trace in above for v in trace.values)),
            (),
            zero,
            traces=above,
        ),
        Curve(
            "", Axis("", unit, _limits([0.0, *spread, *expanded]), "range"), (), zero, traces=below
        ),
    )
    return Curves(positions(measurands, view), curves, (), ())


def loops_together(series: list[list[MeasurandView]], view: ComparisonView) -> list[Curves]:
    """Plot the loops together, for each curve that several of them have at the same points."""
    alike = grouped(
        series, lambda measurands: tuple(measurand.name for measurand in measurands)
    ).values()
    return [
        _loops(loops, view)
        for loops in alike
        if len(loops) > 1
        and all(measurand.has_reference for measurands in loops for measurand in measurands)
    ]


def _loops(loops: list[list[MeasurandView]], view: ComparisonView) -> Curves:
    every = [measurand for measurands in loops for measurand in measurands]
    first = loops[0]
    scale = common_scale(every, lambda measurand: measurand.values)(first[0])
    shown = common_scale(every, lambda measurand: measurand.doe_scale)(first[0])
    references, deviations = [], []
    for measurands in loops:
        name = loop_title(measurands[0].loop)
        references.append(
            Trace(name, tuple(float(scale.of(measurand.y)) for measurand in measurands))
        )
        factor = 1.0 if shown.relative else float(shown.factor) / _factors(measurands)[0]
        deviations += [
            Trace(name, tuple(factor * d for d in line))
            for line in _of_laboratories(measurands, lambda row: row.d).values()
        ]
    limits = [
        _limits(v for trace in traces for v in trace.values) for traces in (references, deviations)
    ]
    above = Curve(
        first[0].quantity,
        Axis(r"$x_\mathrm{ref}$", scale.unit, limits[0]),
        (),
        (math.nan,) * len(first),
        traces=tuple(references),
    )
    below = replace(
        above,
        title="",
        axis=deviation_axis(shown, limits[1]),
        line=(0.0,) * len(first),
        traces=tuple(deviations),
    )
    return Curves(positions(first, view), (above, below), (), ())
