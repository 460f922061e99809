"""What the figures of stability and of a link show."""

import math
from decimal import Decimal

from pilotlab.analysis.stability import is_stability_run, result_times, years_of
from pilotlab.analysis.tables import Row
from pilotlab.figures.results import PANELS_ON_A_PAGE, bar, even_parts, is_clipped, window
from pilotlab.figures.specs import Axis, Bars, Curve, Curves, Panel, Point, Positions
from pilotlab.quantities.notation import places_for
from pilotlab.views.case import Case
from pilotlab.views.outcome import Outcome, by_case

MOST_STABILITY_PANELS = 12


def stability_curves(outcome: Outcome) -> list[Curves]:
    """The pilot's dated runs, where the analysis allows for drift or instability."""
    modelled = [
        c for c in outcome.cases if c.method.drift != "none" or c.method.has_artefact_uncertainty
    ]
    if not modelled:
        return []
    results, comparison = outcome.tables.results, outcome.comparison
    timed = results.assign(t=result_times(results, comparison))
    runs = by_case(timed[is_stability_run(results, comparison) & timed["t"].notna()])
    cases = [c for c in modelled if c.has_reference and len(runs.get((c.loop, c.name), ())) > 1]
    cases = cases[:: math.ceil(len(cases) / MOST_STABILITY_PANELS) or 1]
    slots = sorted({(row.t, row.run) for case in cases for row in runs[case.loop, case.name]})
    curves = [_runs_in_time(case, runs[case.loop, case.name], slots, outcome.k) for case in cases]
    years = Positions(Axis("", "", words="year"), tuple(t + 1 for t, _ in slots))  # from year 1
    legend = (("compared", f"runs of {comparison.pilot}"),)
    parts = even_parts(curves, PANELS_ON_A_PAGE) if curves else []
    return [Curves(years, tuple(part), legend, ()) for part in parts]


def _runs_in_time(case: Case, runs: list[Row], slots: list[tuple[float, str]], k: float) -> Curve:
    scale = case.deviations
    points = {
        (row.t, row.run): Point(
            float(scale.of(Decimal(row.value_text) - case.y)),
            float(scale.of(k * row.u)),
            "compared",
        )
        for row in runs
    }
    slope, epoch = 0.0, 0.0
    if case.method.drift != "none":
        slope, epoch = float(scale.of(case.figure("slope"))), years_of(case.reference.epoch)
    first, last = min(points)[0], max(points)[0]
    line = tuple(slope * (t - epoch) if first <= t <= last else math.nan for t, _ in slots)
    half = (
        float(scale.of(k * case.figure("u_artefact")))
        if case.method.has_artefact_uncertainty
        else 0.0
    )
    on_line = [Point(value, half, "compared") for value in line if math.isfinite(value)]
    ends = [p.at + side * p.half_width for p in [*points.values(), *on_line] for side in (-1, 1)]
    margin = 0.08 * (max(ends) - min(ends))
    axis = Axis(r"$(x - x_\mathrm{ref})$", scale.unit, (min(ends) - margin, max(ends) + margin))
    return Curve(
        case.title, axis, tuple(map(points.get, slots)), line, (half,) * len(slots) if half else ()
    )


def linked_bars(case: Case, rows: list[Row], outcome: Outcome) -> Bars:
    """Both comparisons' degrees of equivalence on one axis."""
    scale, here = case.deviations, outcome.comparison.id
    points = []
    for row in rows:
        d, expanded = float(scale.of(row.d)), float(scale.of(row.U_d))
        text = outcome.notation.fixed(d, places_for(expanded))
        points.append(
            Point(d, bar(expanded), "compared" if row.comparison == here else "other", text)
        )
    limits = window(points)
    return Bars(
        labels=tuple(row.participant for row in rows),
        panels=(Panel(Axis("$D$", scale.unit, limits), tuple(points), 0.0),),
        legend=(("other", rows[0].comparison), ("compared", here)),
        clipped=tuple(
            r.participant for r, p in zip(rows, points, strict=True) if is_clipped(p, limits)
        ),
    )
