"""Robust means and standard deviations, after the formulas of ISO 13528."""

import math

import numpy as np

from pilotlab.stats.sample import ROUNDING, DegreeFormula, Estimate, Floats, Indices, Sample

_MOST_STEPS, _CONVERGED = 5000, 1e-13
_BINARY_NOISE = 1e-13  # Differences within this share of the largest value count as equal.
_BENDS = np.array([-4.5, -3.0, -1.5, 1.5, 3.0, 4.5])  # Hampel's ψ is linear between these points.
_PSI = np.array([0.0, -1.5, -1.5, 1.5, 1.5, 0.0])


def algorithm_a(sample: Sample) -> Estimate:
    """Return the robust mean of Algorithm A in ISO 13528:2022, iterated to convergence."""
    found = [by_algorithm_a(x[used]) for x, used in zip(sample.x, sample.used, strict=True)]
    return _as_estimate(sample, found)


def q_hampel(sample: Sample, *, replicates: Floats | None = None) -> Estimate:
    """Return Hampel's mean with the standard deviation of the Q method, after ISO 13528:2022.

    `replicates` holds each result's replicates minus their mean, padded with NaN.
    """
    about = np.zeros((*sample.x.shape, 1)) if replicates is None else replicates
    found = []
    for x, used, offsets in zip(sample.x, sample.used, about, strict=True):
        s = q_method(x[used, None] + offsets[used]) if used.sum() > 1 else math.nan
        found.append((hampel_mean(x[used], s), s))
    return _as_estimate(sample, found)


def uncertainty_of_robust_mean(s: Floats | float, count: Indices | float) -> Floats:
    return np.asarray(1.25 * s / np.sqrt(count))


def _as_estimate(sample: Sample, found: list[tuple[float, float]]) -> Estimate:
    """Take u²(d) = u² + u²(y). The covariance that this leaves out is small among many results."""
    y, s = np.transpose(found)
    alone = sample.used & (sample.n == 1)[:, None]
    u_y = np.nan_to_num(uncertainty_of_robust_mean(s, sample.n)) + (sample.u * alone).sum(axis=1)
    u_d = np.where(alone, 0.0, np.hypot(sample.u, u_y[:, None]))
    return Estimate(y, u_y, sample.x - y[:, None], u_d, {"robust_sd": s}).by(DegreeFormula.ADDED)


def by_algorithm_a(x: Floats) -> tuple[float, float]:
    """Return x* and s*, the mean and 1.134 standard deviations of x clipped to x* ± 1.5 s*."""
    median = float(np.median(x))
    if len(x) < 2:
        return median, math.nan
    x = x - median
    y, s = 0.0, 1.483 * float(np.median(np.abs(x))) or float(x.std(ddof=1))
    least = ROUNDING * s
    for _ in range(_MOST_STEPS):
        clipped, before = np.clip(x, y - 1.5 * s, y + 1.5 * s), (y, s)
        y, s = float(clipped.mean()), 1.134 * float(clipped.std(ddof=1))
        if math.dist(before, (y, s)) <= _CONVERGED * s or (s < least and _only_ties(x, y, s)):
            break
    return (median, 0.0) if _only_ties(x, y, s) else (median + y, s)


def _only_ties(x: Floats, y: float, s: float) -> bool:
    """Say whether all unclipped values equal the median, so that s* would shrink for ever."""
    return not x[np.abs(x - y) <= 1.5 * s].any()


def q_method(replicates: Floats) -> float:
    """Return s* from the differences between laboratories. Each has a row, padded with NaN."""
    from scipy.special import ndtri

    owner, _ = np.nonzero(is_given := np.isfinite(replicates))
    x, share = replicates[is_given], 1 / is_given.sum(axis=1)[owner]
    first, second = np.nonzero(owner[:, None] < owner)
    differences = np.append(0.0, np.abs(x[first] - x[second]))
    order = differences.argsort()
    differences = differences[order]
    cumulative = np.append(0.0, share[first] * share[second])[order].cumsum()
    is_last = np.append(np.diff(differences) > _BINARY_NOISE * np.abs(x).max(), True)
    jumps, h = differences[is_last], cumulative[is_last] / cumulative[-1]
    if len(jumps) == 1:
        return 0.0
    g = np.append(0.0, (h[1:] + h[:-1]) / 2)
    quartile = np.interp(0.25 + 0.75 * h[0], g, np.append(0.0, jumps[1:]))
    return float(quartile / (math.sqrt(2) * ndtri(0.625 + 0.375 * h[0])))


def hampel_mean(x: Floats, s: float) -> float:
    """Find the root of Σψ((x − y)/s) nearest the median. The sum is linear between its bends."""
    median = float(np.median(x))
    if not s > 0:
        return median
    q = (x - median) / s
    nodes = np.unique(np.append(q[:, None] + _BENDS, 0.0))
    sums = np.interp(q - nodes[:, None], _BENDS, _PSI).sum(axis=1)
    sums[np.abs(sums) < ROUNDING] = 0.0
    at = np.flatnonzero(sums[:-1] * sums[1:] < 0)
    between = nodes[at] - sums[at] * np.diff(nodes)[at] / np.diff(sums)[at]
    roots = np.append(between, nodes[sums == 0])
    nearest = roots[np.abs(roots) <= np.abs(roots).min() + ROUNDING]
    return median if np.ptp(nearest) > ROUNDING else median + s * float(nearest[0])
