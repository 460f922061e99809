"""Decides which figures a report has."""

import math

from pilotlab.figures.histories import history_curves
from pilotlab.figures.laboratories import cmc_curves, ratio_curves
from pilotlab.figures.overlays import laboratories_together, loops_together, pilots_repeats
from pilotlab.figures.plane import plane
from pilotlab.figures.proficiency import figures_of_scored, score_figures
from pilotlab.figures.regression import regression_lines
from pilotlab.figures.results import bars, deviation_curves, en_map, linked_bars, reference_curve
from pilotlab.figures.specs import Spec
from pilotlab.views.comparison import ComparisonView
from pilotlab.views.measurand import MeasurandView
from pilotlab.views.scores import scored_of


def plan_figures(view: ComparisonView) -> dict[str, Spec]:
    """Return every figure of the report, by the name of its file."""
    figures: dict[str, Spec] = {}
    for measurand in [] if view.comparison.is_proficiency else view.plotted:
        figures |= figures_of_measurand(measurand, view)
    return figures | figures_of_whole(view)


def figures_of_whole(view: ComparisonView) -> dict[str, Spec]:
    """Return the figures that span measurands, and those of the scores."""
    histories = {f"stability-{i}": spec for i, spec in enumerate(history_curves(view), 1)}
    of_degrees = {} if view.comparison.is_proficiency else _of_degrees(view)
    return of_degrees | regression_lines(view) | histories | score_figures(view)


def figures_of_measurand(measurand: MeasurandView, view: ComparisonView) -> dict[str, Spec]:
    """Return the figures of one measurand, whether or not the report has room for them."""
    if view.comparison.is_proficiency:
        scored = scored_of(measurand, view)
        return figures_of_scored(scored, view) if scored else {}
    figures = (
        {f"results-{measurand.slug}": _results(measurand, view)} if measurand.is_evaluated else {}
    )
    if measurand in view.linked:
        figures[f"link-{measurand.slug}"] = linked_bars(measurand, view.linked[measurand], view)
    return figures


def _results(measurand: MeasurandView, view: ComparisonView) -> Spec:
    return (plane if measurand.parts else bars)(measurand, view)


def _of_degrees(view: ComparisonView) -> dict[str, Spec]:
    figures: dict[str, Spec] = {}
    for number, measurands in enumerate(view.by_loop.values(), 1):
        if len(measurands) > 1 and any(
            math.isfinite(row.en) for measurand in measurands for row in measurand.principal
        ):
            figures[f"en-{number}"] = en_map(measurands, view)
    series_of_loops = []
    for number, series in enumerate(view.series if view.many else [], 1):
        measurands = [measurand for measurand in series if measurand.is_evaluated]
        if len(measurands) > 2:
            # With ratios it would be plotted against itself.
            if (
                all(measurand.has_reference for measurand in measurands)
                and not measurands[0].method.ratio
            ):
                figures[f"reference-{number}"] = reference_curve(measurands, view)
            for part, curves in enumerate(deviation_curves(measurands, view), 1):
                figures[f"deviations-{number}-{part}"] = curves
        if view.is_curve(measurands):
            series_of_loops.append(measurands)
            together = laboratories_together(measurands, view) if len(view.laboratories) > 1 else []
            figures |= {f"together-{number}-{i}": spec for i, spec in enumerate(together, 1)}
            if repeats := pilots_repeats(measurands, view):
                figures[f"repeats-{number}"] = repeats
    figures |= {
        f"loops-{i}": spec for i, spec in enumerate(loops_together(series_of_loops, view), 1)
    }
    figures |= {f"cmc-{i}": spec for i, spec in enumerate(cmc_curves(view), 1)}
    figures |= {f"ratio-{i}": spec for i, spec in enumerate(ratio_curves(view), 1)}
    return figures
