"""How each artefact's value goes with time, as columns of a design matrix.

The same models and the same fit serve combined results, and results that are corrected one by one.
"""

import math
from dataclasses import dataclass

import numpy as np

from pilotlab.analysis.stability import TimedResult, check_dates, years_of
from pilotlab.errors import UnlocatedError
from pilotlab.fixes import Remedy, analysis_fix
from pilotlab.intake.names import loop_title
from pilotlab.settings.comparison import Comparison
from pilotlab.stats import combining
from pilotlab.stats.combining import between_knots, mean_of_knots
from pilotlab.stats.sample import Flags, Floats, Indices
from pilotlab.tables.keys import KeyedRow


@dataclass
class Course:
    """One artefact, or the part of its life between two step changes."""

    name: str
    rows: Indices  # its results
    design: Floats  # a row for each of these
    to_slope: Floats | None = None  # from its parameters to its drift in a year
    change: Floats | None = None  # for each result, from the parameters to the change around it


def course_of(name: str, rows: Indices, t: Floats, counts: Flags, is_linear: bool) -> Course:
    """Return a constant value, or a straight line about the mean time of the results that count."""
    ones = np.ones((len(rows), 1))
    if not is_linear:
        return Course(name, rows, ones)
    return Course(name, rows, np.column_stack([ones, t - t[counts].mean()]), np.array([0.0, 1.0]))


def drift_weights(course: Course, x: Floats, u: Floats, is_run: Flags) -> Floats:
    """Return the weights that give the drift, from the pilot's runs alone and as independent."""
    assert course.to_slope is not None
    one_laboratory = np.zeros(len(x), dtype=np.intp)
    fit = combining.fit(x, np.diag(u**2), course.design, one_laboratory, is_run)
    return np.asarray(course.to_slope @ fit.to_parameters)


def scatter_of_runs(
    courses: list[Course], x: Floats, is_run: Flags, is_linear: bool, weights: Floats
) -> float:
    """Return the standard deviation of the pilot's runs about their mean, or about their line.

    It is NaN if there are too few runs.
    """
    squares, dof = 0.0, 0
    for course in courses:
        runs = course.rows[is_run[course.rows]]
        has_line = is_linear and course.to_slope is not None
        design = course.design[is_run[course.rows]] if has_line else np.ones((len(runs), 1))
        summed, count = combining.scatter_about(design, x[runs], weights[runs])
        squares, dof = squares + summed, dof + count
    return math.sqrt(squares / dof) if dof else math.nan


def artefact_of(row: KeyedRow, comparison: Comparison) -> str:
    """Without a name, each loop has an artefact of its own."""
    loop = row.loop and loop_title(row.loop)
    return row.artefact or loop or comparison.sole_artefact(row.measurand)


def courses_of(
    results: list[TimedResult], t: Floats, fitted: Flags, is_run: Flags, comparison: Comparison
) -> list[Course]:
    """`is_run` marks the pilot's runs. An artefact with no result in the fit has no course."""
    drift, courses = comparison.method(results[0].measurand).drift, []
    artefacts = np.array([artefact_of(row, comparison) for row in results])
    changes = {artefact.id: sorted(artefact.changed) for artefact in comparison.artefacts}
    for name in sorted(set(artefacts[fitted])):
        on_it, steps = np.flatnonzero(artefacts == name), changes.get(name, [])
        times = _in_order(on_it, t, is_run & fitted) if drift == "mean_of_runs" and not steps else t
        if steps or drift != "none":
            check_dates((results[i] for i in on_it if np.isnan(times[i])), "a drift or a step")
        starts = [years_of(step if len(step) == 10 else f"{step}-01") for step in steps]
        part = (
            np.searchsorted(starts, times[on_it], side="right") if steps else np.zeros(len(on_it))
        )
        for number, title in enumerate(_titles(name, steps)):
            if fitted[rows := on_it[part == number]].any():
                runs = fitted[rows] & (is_run[rows] | (drift == "linear"))
                course = _course(
                    title, rows, times[rows], runs, is_run[rows], drift, bool(steps), results
                )
                course.to_slope = course.to_slope if times is t else None
                courses.append(course)
    return courses


def _titles(name: str, steps: list[str]) -> list[str]:
    if not steps:
        return [name]
    return [f"{name} before {steps[0]}", *(f"{name} from {date}" for date in steps)]


def _in_order(rows: Indices, t: Floats, is_run: Flags) -> Floats:
    """With just two runs of the pilot, a result with no date lies between them."""
    runs = rows[is_run[rows]]
    if len(runs) != 2 or not np.isnan(t[rows]).any():
        return t
    if np.isfinite(t[runs]).all():
        return np.where(np.isnan(t), t[runs].mean(), t)
    order = np.full(len(t), 0.5)
    order[runs] = 0, 1
    return order


def _course(
    name: str,
    rows: Indices,
    t: Floats,
    counts: Flags,
    is_run: Flags,
    drift: str,
    has_steps: bool,
    results: list[TimedResult],
) -> Course:
    """`counts` marks the results whose times can show a drift."""
    knots = np.unique(t[counts & is_run])
    is_constant = drift == "none" or (has_steps and len(knots) < 2)
    if is_constant or drift == "linear":
        return course_of(name, rows, t, counts, is_linear=not is_constant)
    if len(knots) < 2:
        raise no_repeats([name])
    outside = [results[i] for i in rows[(t < knots[0]) | (t > knots[-1])]]
    if outside and not has_steps:
        names = ", ".join(dict.fromkeys(row.participant for row in outside))
        raise UnlocatedError(
            f"{names} measured {name} before the pilot's first run or after its last.",
            Remedy(
                "Add the pilot's run, or use ", analysis_fix("Drift: linear", drift="linear"), "."
            ),
        )
    to_slope = np.zeros(len(knots))
    to_slope[[0, -1]] = np.array([-1, 1]) / (knots[-1] - knots[0])
    design = between_knots(t, knots)
    if drift == "between_runs":
        return Course(name, rows, design, to_slope)
    is_between = ~(counts & is_run)[:, None]
    means = mean_of_knots(t, knots)
    change = np.diff(np.sign(means), prepend=0).clip(min=0)  # marks the earlier knot
    change = (np.sign(means) - 2 * change) * is_between
    return Course(name, rows, np.where(is_between, means, design), to_slope, change)


def no_repeats(names: list[str]) -> UnlocatedError:
    return UnlocatedError(
        f"the drift of {', '.join(name or 'the artefact' for name in names)} cannot be found: it"
        " needs runs of the pilot on two dates or more.",
        Remedy(
            "Add them, and do not mark them as not contributing. Or set ",
            analysis_fix("Drift: none", drift="none"),
            ".",
        ),
    )
