"""Decides which figures a report has."""

import math

from pilotlab.figures.histories import history_curves
from pilotlab.figures.laboratories import cmc_curves, ratio_curves
from pilotlab.figures.overlays import laboratories_together, loops_together, pilots_repeats
from pilotlab.figures.plane import plane
from pilotlab.figures.proficiency import figures_of_scored, score_figures
from pilotlab.figures.results import bars, deviation_curves, en_map, linked_bars, reference_curve
from pilotlab.figures.specs import Spec
from pilotlab.views.case import Case
from pilotlab.views.outcome import Outcome
from pilotlab.views.scores import scored_of


def plan_figures(outcome: Outcome) -> dict[str, Spec]:
    """Every figure of the report, by the name of its file."""
    histories = {f"stability-{i}": own for i, own in enumerate(history_curves(outcome), 1)}
    of_degrees = {} if outcome.comparison.is_proficiency else _of_degrees(outcome)
    return of_degrees | histories | score_figures(outcome)


def figures_of_case(case: Case, outcome: Outcome) -> dict[str, Spec]:
    """Of one measurand, whether or not the report has room for them."""
    if outcome.comparison.is_proficiency:
        scored = scored_of(case, outcome)
        return figures_of_scored(scored, outcome) if scored else {}
    figures = {f"results-{case.slug}": _results(case, outcome)} if case.is_evaluated else {}
    if case in outcome.linked:
        figures[f"link-{case.slug}"] = linked_bars(case, outcome.linked[case], outcome)
    return figures


def _results(case: Case, outcome: Outcome) -> Spec:
    return (plane if case.parts else bars)(case, outcome)


def _of_degrees(outcome: Outcome) -> dict[str, Spec]:
    figures = {f"results-{case.slug}": _results(case, outcome) for case in outcome.plotted}
    for number, cases in enumerate(outcome.by_loop.values(), 1):
        if len(cases) > 1 and any(
            math.isfinite(row.en) for case in cases for row in case.principal
        ):
            figures[f"en-{number}"] = en_map(cases, outcome)
    series_of_loops = []
    for number, series in enumerate(outcome.series if outcome.many else [], 1):
        cases = [case for case in series if case.is_evaluated]
        if len(cases) > 2:
            # With ratios it would be plotted against itself.
            if all(case.has_reference for case in cases) and not cases[0].method.ratio:
                figures[f"reference-{number}"] = reference_curve(cases, outcome)
            for part, curves in enumerate(deviation_curves(cases, outcome), 1):
                figures[f"deviations-{number}-{part}"] = curves
        if outcome.is_curve(cases):
            series_of_loops.append(cases)
            together = (
                laboratories_together(cases, outcome) if len(outcome.laboratories) > 1 else []
            )
            figures |= {f"together-{number}-{i}": own for i, own in enumerate(together, 1)}
            if repeats := pilots_repeats(cases, outcome):
                figures[f"repeats-{number}"] = repeats
    figures |= {
        f"loops-{i}": own for i, own in enumerate(loops_together(series_of_loops, outcome), 1)
    }
    figures |= {f"cmc-{i}": own for i, own in enumerate(cmc_curves(outcome), 1)}
    figures |= {f"ratio-{i}": own for i, own in enumerate(ratio_curves(outcome), 1)}
    for case, rows in outcome.linked.items():
        if case in outcome.plotted:
            figures[f"link-{case.slug}"] = linked_bars(case, rows, outcome)
    return figures
