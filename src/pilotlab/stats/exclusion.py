"""Rules that drop discrepant results one at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pilotlab.stats.consistency import Consistency, consistency
from pilotlab.stats.sample import ROUNDING, Estimate, Estimator, Flags, Indices, Sample, exceeds_one

FEWEST_RESULTS = 2


@dataclass(frozen=True)
class Step:
    """One evaluation of some rows of a sample, and what was dropped because of it."""

    rows: Indices
    used: Flags
    estimate: Estimate
    consistency: Consistency
    fails: Flags  # the rule's criterion is not met
    dropped: Flags
    tied: Flags  # another choice was as good as the one made


def exclusion_steps(sample: Sample, estimator: Estimator, rule: str, k: float) -> Iterator[Step]:
    """Evaluate; while the rule's criterion fails, drop the largest |En| and evaluate again.

    Of equal |En|, the result with the larger uncertainty goes, and then the one further left.
    """
    rows = np.arange(len(sample.x))
    while len(rows):
        estimate, test = estimator(sample), consistency(sample)
        en = np.where(sample.used, np.nan_to_num(np.abs(estimate.en(k))), -1.0)
        largest = en.max(axis=1)
        fails = {
            "none": np.zeros(len(rows), dtype=bool),
            "largest_en": exceeds_one(largest),
            "birge": test.fails_birge,
        }[rule]
        going_on = np.flatnonzero(fails & (sample.n > FEWEST_RESULTS))
        candidates = en >= largest[:, None] * (1 - ROUNDING)
        u = np.where(candidates, sample.u, 0.0)
        worst = (u >= u.max(axis=1, keepdims=True) * (1 - ROUNDING)).argmax(axis=1)
        dropped = np.zeros_like(sample.used)
        dropped[going_on, worst[going_on]] = True
        tied = dropped.any(axis=1) & (candidates.sum(axis=1) > 1)
        yield Step(rows, sample.used, estimate, test, fails, dropped, tied)
        rows, sample = rows[going_on], replace(sample, used=sample.used & ~dropped).rows(going_on)
