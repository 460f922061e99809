"""Reference values whose weights do not depend on the values."""

from dataclasses import replace
from typing import Literal

import numpy as np

from pilotlab.stats.sample import DegreeFormula, Estimate, Floats, Sample


def normalised(weights: Floats, sample: Sample) -> Floats:
    kept = np.where(sample.used, weights, 0.0)
    return np.asarray(kept / kept.sum(axis=1, keepdims=True))


def weighted_sum(sample: Sample, w: Floats) -> Estimate:
    """Return y = Σw·x, with u²(d) = u² + u²(y) − 2 cov(x, y) whether or not x contributes."""
    y = (w * sample.x).sum(axis=1)
    shares = (w * sample.u) ** 2
    variance = shares.sum(axis=1)
    # The others' parts are summed, not left over from a subtraction, so that no digits cancel.
    before, after = np.zeros_like(shares), np.zeros_like(shares)
    before[:, 1:], after[:, :-1] = shares[:, :-1].cumsum(1), shares[:, :0:-1].cumsum(1)[:, ::-1]
    u_d = np.sqrt(((1 - w) * sample.u) ** 2 + before + after)
    estimate = Estimate(y, np.sqrt(variance), sample.x - y[:, None], u_d, {}, {"weight": w})
    return estimate.by(_by_weight(w, DegreeFormula.WEIGHTED))


def with_uncertainty(sample: Sample, w: Floats, u_y: Floats) -> Estimate:
    """Return y = Σw·x with a u(y) that was found another way. Then u²(d) = (1 − 2w)u² + u²(y)."""
    u_d = np.sqrt(np.maximum((1 - 2 * w) * sample.u**2 + u_y[:, None] ** 2, 0.0))
    u_d[w == 1] = 0.0
    return replace(weighted_sum(sample, w), u_y=u_y, u_d=u_d).by(
        _by_weight(w, DegreeFormula.WEIGHTED)
    )


def _by_weight(w: Floats, formula: DegreeFormula) -> Floats:
    """A result with no weight is independent of y, whatever the formula for the others is."""
    return np.where(w == 0, DegreeFormula.ADDED, formula)


def weighted_mean(sample: Sample, *, cutoff: Floats | Literal["auto"] | None = None) -> Estimate:
    """Return the mean with the weights 1/u², after Cox (Metrologia, 2002).

    Then u²(d) = u² − u²(y) for a contributing result, and u² + u²(y) for any other.

    Uncertainties below a row's cut-off are raised to it, for the weights only. The automatic
    cut-off is the mean of the uncertainties up to their median, as in the CCPR's key comparisons
    (guidelines CCPR-G2).
    """
    if cutoff is None:
        w = normalised(sample.u**-2.0, sample)
        return weighted_sum(sample, w).by(_by_weight(w, DegreeFormula.SUBTRACTED))
    if isinstance(cutoff, str):
        u = np.where(sample.used, sample.u, np.nan)
        least = np.nanmean(np.where(u <= np.nanmedian(u, axis=1)[:, None], u, np.nan), axis=1)
    else:
        least = cutoff
    estimate = weighted_sum(sample, normalised(np.maximum(sample.u, least[:, None]) ** -2, sample))
    return replace(estimate, of_reference={"cutoff": least})


def variance_of_values(sample: Sample) -> Floats:
    """Return s² of the contributing values, or zero for a single one."""
    centre = (normalised(np.ones_like(sample.x), sample) * sample.x).sum(axis=1, keepdims=True)
    squares = np.where(sample.used, sample.x - centre, 0.0) ** 2
    return np.asarray(squares.sum(axis=1) / np.maximum(sample.n - 1, 1))


def mean(
    sample: Sample, *, mean_uncertainty: str = "scatter", mean_doe: str = "covariance"
) -> Estimate:
    """Return the arithmetic mean, with u(y) = s/√n or else √(Σu²)/n (JCGM 100:2008).

    With `subtracted`, u²(d) = u² − u²(y) as in EUROMET.L-K1.1, or NaN where that is not positive.
    """
    w = normalised(np.ones_like(sample.x), sample)
    estimate = weighted_sum(sample, w)
    if mean_uncertainty == "scatter":
        scatter = np.sqrt(variance_of_values(sample) / sample.n)
        estimate = with_uncertainty(sample, w, np.where(sample.n > 1, scatter, estimate.u_y))
    if mean_doe == "covariance":
        return estimate
    variance = sample.u**2 - estimate.u_y[:, None] ** 2
    u_d = np.sqrt(np.where(variance > 0, variance, np.nan))
    estimate = replace(estimate, u_d=np.where(sample.used & (w < 1), u_d, estimate.u_d))
    return estimate.by(_by_weight(w, DegreeFormula.SUBTRACTED))
