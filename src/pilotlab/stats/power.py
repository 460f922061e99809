"""Whether a result could fail its test at all.

A method that takes an uncertainty from the scatter lets a far result widen its own U(d). With few
results U(d) then grows as fast as d, and |En| stays below one however far off the result is.
"""

from dataclasses import replace

import numpy as np

from pilotlab.stats.sample import Estimator, Floats, Indices, Sample

_FAR = 1e6  # times the spread of the values and their uncertainties


def far_off(sample: Sample, estimator: Estimator, columns: Indices) -> tuple[Floats, Floats]:
    """With one result of each row moved very far: its |d|/u(d), and τ over the distance."""
    rows = np.arange(len(sample.x))
    distance = _FAR * (np.ptp(sample.x, axis=1) + sample.u.max(axis=1))
    x = sample.x.copy()
    x[rows, columns] += distance
    estimate = estimator(replace(sample, x=x))
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = np.abs(estimate.d[rows, columns]) / estimate.u_d[rows, columns]
    return ratio, estimate.of_reference.get("tau", np.zeros(len(rows))) / distance
