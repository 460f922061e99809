"""Several curves in one plot: all laboratories', the pilot's repeats, and those of all loops."""

import math
import statistics
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from pilotlab.analysis.stability import is_stability_run
from pilotlab.analysis.tables import Row
from pilotlab.figures.results import deviation_axis, even_parts, positions
from pilotlab.figures.specs import Axis, Curve, Curves, Range, Trace
from pilotlab.intake.names import loop_title
from pilotlab.quantities.notation import with_unit
from pilotlab.quantities.units import unit_of_differences
from pilotlab.views.case import Case, common_scale
from pilotlab.views.outcome import Outcome, by_case, grouped

MOST_IN_A_PANEL = 6
ALIKE = 3  # the ratio within which uncertainties count as of one size
PANELS = 4  # in one figure


def _limits(values: Iterable[float]) -> Range:
    finite = list(filter(math.isfinite, values)) or [0.0]
    margin = 0.08 * (max(finite) - min(finite)) or 1.0
    return min(finite) - margin, max(finite) + margin


def _factors(cases: list[Case]) -> list[float]:
    """From each measurand's deviations to the scale that they share."""
    scale_of = common_scale(cases, lambda case: case.doe_scale)
    return [float(scale_of(case).factor) for case in cases]


def _of_laboratories(cases: list[Case], name: str) -> dict[str, tuple[float, ...]]:
    figures: dict[str, list[float]] = {}
    for i, (case, factor) in enumerate(zip(cases, _factors(cases), strict=True)):
        for row in case.evaluated:
            figures.setdefault(row.participant, [math.nan] * len(cases))[i] = (
                case.doe(row, name) * factor
            )
    return {laboratory: tuple(own) for laboratory, own in figures.items()}


def laboratories_together(cases: list[Case], outcome: Outcome) -> list[Curves]:
    """The results themselves, unless the curve's own shape would hide their differences."""
    scale = common_scale(cases, lambda case: case.doe_scale)(cases[0])
    factors = np.array(_factors(cases))
    d, u = _of_laboratories(cases, "d"), _of_laboratories(cases, "u")
    sizes = {
        name: outcome.k * statistics.median(list(filter(math.isfinite, own)) or [0])
        for name, own in u.items()
    }
    y, band = (
        np.array([getattr(case.reference, n) for case in cases]) * factors for n in ("value", "U")
    )
    is_plain = not scale.relative and not any(case.is_linked or case.parts for case in cases)
    as_values = is_plain and np.abs(y).max() < 20 * statistics.median(sizes.values())
    line = y if as_values else np.zeros(len(cases))
    has_band = np.isfinite(band).all() and not any(case.is_linked or case.parts for case in cases)
    curves = []
    for names in _by_size(sizes):
        keys = [
            with_unit(outcome.notation.significant(sizes[name]), unit_of_differences(scale.unit))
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
        Curves(positions(cases, outcome), tuple(part), (), ())
        for part in even_parts(curves, PANELS)
    ]


def _by_size(sizes: dict[str, float]) -> list[list[str]]:
    groups: list[list[str]] = []
    for name in sorted(sizes, key=sizes.__getitem__):
        if not groups or sizes[name] > ALIKE * sizes[groups[-1][0]]:
            groups.append([])
        groups[-1].append(name)
    return [part for own in groups for part in even_parts(own, MOST_IN_A_PANEL)]


def pilots_repeats(cases: list[Case], outcome: Outcome) -> Curves | None:
    results = outcome.tables.results
    by_key = by_case(results[is_stability_run(results, outcome.comparison)])
    runs: list[list[Row]] = [by_key.get((case.loop, case.name), []) for case in cases]
    if (
        any(case.is_combined for case in cases)
        or sum(len(own) > 1 for own in runs) < len(cases) / 2
    ):
        return None
    scale = common_scale(cases, lambda case: case.doe_scale)(cases[0])
    figures = dict[str, list[float]]()
    spread, expanded = [math.nan] * len(cases), [math.nan] * len(cases)
    for i, (own, factor) in enumerate(zip(runs, _factors(cases), strict=True)):
        if len(own) > 1:
            values = np.array([row.value for row in own]) * factor
            for row, value in zip(own, values - values.mean(), strict=True):
                figures.setdefault(row.run or "main run", [math.nan] * len(cases))[i] = float(value)
            spread[i] = float(np.ptp(values))
            expanded[i] = outcome.k * factor * statistics.mean(row.u for row in own)
    unit, zero = unit_of_differences(scale.unit), (0.0,) * len(cases)
    above = tuple(Trace(run, tuple(own)) for run, own in figures.items())
    below = Trace("range", tuple(spread)), Trace("expanded uncertainty", tuple(expanded))
    curves = (
        Curve(
            "",
            Axis(r"$(x - \bar{x})$", unit, _limits(v for own in above for v in own.values)),
            (),
            zero,
            traces=above,
        ),
        Curve(
            "", Axis("", unit, _limits([0.0, *spread, *expanded]), "range"), (), zero, traces=below
        ),
    )
    return Curves(positions(cases, outcome), curves, (), ())


def loops_together(series: list[list[Case]], outcome: Outcome) -> list[Curves]:
    """For each curve that several loops have at the same points."""
    alike = grouped(series, lambda cases: tuple(case.name for case in cases)).values()
    return [
        _loops(own, outcome)
        for own in alike
        if len(own) > 1 and all(c.has_reference for cs in own for c in cs)
    ]


def _loops(loops: list[list[Case]], outcome: Outcome) -> Curves:
    every, first = [case for cases in loops for case in cases], loops[0]
    scale = common_scale(every, lambda case: case.values)(first[0])
    shown = common_scale(every, lambda case: case.doe_scale)(first[0])
    references, deviations = [], []
    for cases in loops:
        name = loop_title(cases[0].loop)
        references.append(Trace(name, tuple(float(scale.of(case.y)) for case in cases)))
        factor = 1.0 if shown.relative else float(shown.factor) / _factors(cases)[0]
        deviations += [
            Trace(name, tuple(factor * d for d in own))
            for own in _of_laboratories(cases, "d").values()
        ]
    limits = [_limits(v for trace in own for v in trace.values) for own in (references, deviations)]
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
    return Curves(positions(first, outcome), (above, below), (), ())
