"""Rules that drop discrepant results."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from pilotlab.stats.consistency import SIGNIFICANCE, Consistency
from pilotlab.stats.linear import applied, transposed
from pilotlab.stats.sample import ROUNDING, Estimate, Flags, Floats, Indices, exceeds_one
from pilotlab.stats.subset import (
    FEWEST_RESULTS,
    largest_consistent_subsets,
    largest_dependent_subsets,
)
from pilotlab.stats.values import Values

# An evaluator gets the values of some rows of a batch, and the indices of those rows.
Evaluator = Callable[[Values, Indices], tuple[Estimate, Consistency]]


@dataclass(frozen=True)
class Step:
    """One evaluation of some rows of a batch, and what was dropped because of it."""

    rows: Indices
    values: Values
    estimate: Estimate
    consistency: Consistency
    fails: Flags  # In these rows the rule's criterion is not met.
    dropped: Flags
    rivals: Flags  # The rule could as well have dropped these results.


def exclusion_steps(
    values: Values, evaluate: Evaluator, rule: str, k: float, fewest: int = FEWEST_RESULTS
) -> Iterator[Step]:
    """Evaluate; while the rule's criterion fails, drop results and evaluate again."""
    rows = np.arange(len(values.sample.x))
    while len(rows):
        estimate, test = evaluate(values, rows)
        en = np.where(values.testable.used, np.nan_to_num(np.abs(estimate.en(k))), -1.0)
        if rule == "largest_consistent_subset":
            fails = test.p_value < SIGNIFICANCE
            dropped, rivals = _outside_subset(values, fails)
        else:
            criteria = {"largest_en": exceeds_one(en.max(axis=1)), "birge": test.fails_birge}
            fails = criteria.get(rule, np.zeros(len(rows), dtype=bool))
            dropped, rivals = _largest(values, en, fails, fewest, rule == "largest_en")
        yield Step(rows, values, estimate, test, fails, dropped, rivals)
        going_on = np.flatnonzero(dropped.any(axis=1))
        rows, values = rows[going_on], values.using(values.sample.used & ~dropped).rows(going_on)


def _largest(
    values: Values, en: Floats, fails: Flags, fewest: int, only_discrepant: bool
) -> tuple[Flags, Flags]:
    """Of equal |En|, the result with the larger uncertainty goes, and then the one further left."""
    sample, design = values.sample, values.design
    count_in_loop = applied(design, applied(transposed(design), sample.used.astype(float)))
    allowed = sample.used & fails[:, None] & (count_in_loop > fewest)
    if only_discrepant:
        allowed &= exceeds_one(en)
    else:  # If the worst result must stay, dropping those of a linked loop would not help.
        allowed &= en >= en.max(axis=1, keepdims=True) * (1 - ROUNDING)
    candidates = allowed & (en >= np.where(allowed, en, 0.0).max(axis=1)[:, None] * (1 - ROUNDING))
    u = np.where(candidates, sample.u, 0.0)
    worst = (u >= u.max(axis=1, keepdims=True) * (1 - ROUNDING)).argmax(axis=1)
    dropped = candidates & (np.arange(en.shape[1]) == worst[:, None])
    return dropped, candidates & ~dropped


def _outside_subset(values: Values, fails: Flags) -> tuple[Flags, Flags]:
    sample = values.testable
    dropped, rivals = np.zeros((2, *sample.x.shape), dtype=bool)
    for row in np.flatnonzero(fails):
        used = sample.used[row]
        if values.covariance is None:
            subsets = largest_consistent_subsets(sample.x[row, used], sample.u[row, used])
        else:
            covariance = values.covariance[row][np.ix_(used, used)]
            subsets = largest_dependent_subsets(sample.x[row, used], covariance)
        for flags, subset in zip((dropped, rivals), subsets, strict=False):
            flags[row, used] = ~subset
    return dropped, rivals
