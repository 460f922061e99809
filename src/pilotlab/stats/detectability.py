"""Finds out whether a result could fail its test at all.

A method that takes an uncertainty from the scatter lets a far result widen its own U(d). With few
results U(d) then grows as fast as d, and |En| stays below one however far off the result is.
"""

from dataclasses import replace

import numpy as np

from pilotlab.stats.sample import Estimator, Floats, Indices, Sample

# A result is moved by these multiples of the spread of the values and their uncertainties.
# Several are tried, because some tests fail only at a middling distance.
DISTANCES = 3.0, 30.0, 1e4


def far_off(
    sample: Sample, estimator: Estimator, columns: Indices, times: float, k: float
) -> tuple[Floats, Floats]:
    """Move one result of each row away, and return its |En| and the ratio of τ to the distance."""
    rows = np.arange(len(sample.x))
    distance = times * (np.ptp(sample.x, axis=1) + sample.u.max(axis=1))
    x = sample.x.copy()
    x[rows, columns] += distance
    try:
        estimate = estimator(replace(sample, x=x))
    except ArithmeticError:  # A test that cannot be tried has not been shown to fail.
        return np.zeros(len(rows)), np.zeros(len(rows))
    tau = np.nan_to_num(estimate.of_reference.get("tau", np.zeros(len(rows))))
    return np.abs(estimate.en(k)[rows, columns]), tau / distance
