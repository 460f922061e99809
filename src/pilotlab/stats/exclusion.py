"""Rules that drop discrepant results."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pilotlab.stats.consistency import SIGNIFICANCE, Consistency, consistency
from pilotlab.stats.linear import applied, transposed
from pilotlab.stats.sample import (
    ROUNDING,
    Estimate,
    Estimator,
    Flags,
    Floats,
    Indices,
    Sample,
    exceeds_one,
)
from pilotlab.stats.subset import FEWEST_RESULTS, largest_consistent_subsets


@dataclass(frozen=True)
class Step:
    """One evaluation of some rows of a sample, and what was dropped because of it."""

    rows: Indices
    sample: Sample
    estimate: Estimate
    consistency: Consistency
    fails: Flags  # the rule's criterion is not met
    dropped: Flags
    rivals: Flags  # what the rule could as well have dropped


def exclusion_steps(sample: Sample, estimator: Estimator, rule: str, k: float) -> Iterator[Step]:
    """Evaluate; while the rule's criterion fails, drop results and evaluate again."""
    rows = np.arange(len(sample.x))
    while len(rows):
        estimate, test = estimator(sample), consistency(sample.testable)
        en = np.where(sample.testable.used, np.nan_to_num(np.abs(estimate.en(k))), -1.0)
        if rule == "largest_consistent_subset":
            fails = test.p_value < SIGNIFICANCE
            dropped, rivals = _outside_subset(sample.testable, fails)
        else:
            criteria = {"largest_en": exceeds_one(en.max(axis=1)), "birge": test.fails_birge}
            fails = criteria.get(rule, np.zeros(len(rows), dtype=bool))
            dropped, rivals = _largest(sample, en, fails, only_discrepant=rule == "largest_en")
        yield Step(rows, sample, estimate, test, fails, dropped, rivals)
        going_on = np.flatnonzero(dropped.any(axis=1))
        rows, sample = rows[going_on], replace(sample, used=sample.used & ~dropped).rows(going_on)


def _largest(
    sample: Sample, en: Floats, fails: Flags, only_discrepant: bool
) -> tuple[Flags, Flags]:
    """Of equal |En|, the result with the larger uncertainty goes, and then the one further left."""
    design = sample.design
    in_own_loop = applied(design, applied(transposed(design), sample.used.astype(float)))
    allowed = sample.used & fails[:, None] & (in_own_loop > FEWEST_RESULTS)
    if only_discrepant:
        allowed &= exceeds_one(en)
    else:  # if the worst result must stay, dropping those of a linked loop would not help
        allowed &= en >= en.max(axis=1, keepdims=True) * (1 - ROUNDING)
    candidates = allowed & (en >= np.where(allowed, en, 0.0).max(axis=1)[:, None] * (1 - ROUNDING))
    u = np.where(candidates, sample.u, 0.0)
    worst = (u >= u.max(axis=1, keepdims=True) * (1 - ROUNDING)).argmax(axis=1)
    dropped = candidates & (np.arange(en.shape[1]) == worst[:, None])
    return dropped, candidates & ~dropped


def _outside_subset(sample: Sample, fails: Flags) -> tuple[Flags, Flags]:
    dropped, rivals = np.zeros((2, *sample.x.shape), dtype=bool)
    for row in np.flatnonzero(fails):
        used = sample.used[row]
        subsets = largest_consistent_subsets(sample.x[row, used], sample.u[row, used])
        for flags, subset in zip((dropped, rivals), subsets, strict=False):
            flags[row, used] = ~subset
    return dropped, rivals
