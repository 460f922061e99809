"""The second step: a reference value for values that may depend on each other.

An estimator sees only values and uncertainties. What their covariance matrix C holds beyond these,
E = C − diag(u²), is added afterwards: to u²(y) as wᵀEw, and to u²(d) as M·E·Mᵀ with M = I − 1wᵀ.
That is exact for weights that do not depend on the values.
"""

from dataclasses import replace

import numpy as np

from pilotlab.stats import linear
from pilotlab.stats.means import normalised, weighted_sum
from pilotlab.stats.sample import NORMAL_95, Estimate, Flags, Floats, Sample
from pilotlab.stats.values import Values

_JUDGING = "u_d", "U_d", "d_low", "d_high"
_VANISHING = 1e-12  # of a value's own variance


def weights_of(estimate: Estimate, sample: Sample) -> Floats:
    """A row of weights for each loop. A median has none, and counts as an unweighted mean."""
    if estimate.by_loop is not None:
        return estimate.by_loop
    weight = estimate.of_results.get("weight")
    return (normalised(np.ones_like(sample.x), sample) if weight is None else weight)[:, None, :]


def to_deviations(weights: Floats, values: Values) -> Floats:
    """M, so that d = M·x."""
    return np.asarray(np.eye(weights.shape[2]) - values.design @ weights)


def with_covariances(estimate: Estimate, values: Values, weights: Floats) -> Estimate:
    if values.covariance is None:
        return estimate
    further = values.covariance - linear.diagonal(values.sample.u**2)
    to_y = linear.variances_of(weights, further)[:, 0]
    own = dict(estimate.of_reference)
    if "u_stated" in own:
        own["u_stated"] = _root(own["u_stated"] ** 2 + to_y)
    if "U" in own:
        own["U"] = _further(own["U"], to_y)
        own |= _further_ends(own, ("low", "high"), estimate.y, to_y)
    added = linear.variances_of(to_deviations(weights, values), further)
    wider = replace(estimate, u_y=_root(estimate.u_y**2 + to_y), of_reference=own)
    return widened(wider, added, values.sample)


def widened(estimate: Estimate, variance: Floats, sample: Sample) -> Estimate:
    """With a variance added to that of each deviation."""

    def wider(u_d: Floats) -> Floats:
        total = u_d**2 + variance
        return np.where(total < _VANISHING * sample.u**2, 0.0, _root(total))

    own = dict(estimate.of_results)
    own |= {name: wider(figures) for name, figures in own.items() if name.startswith("u_d")}
    for name in own.keys() & {"U_d", "U_d_without_tau"}:
        own[name] = NORMAL_95 * wider(own[name] / NORMAL_95)
    if "d_low" in own:
        own |= _further_ends(own, ("d_low", "d_high"), estimate.d, variance)
    return replace(estimate, u_d=wider(estimate.u_d), of_results=own)


def _further(half_width: Floats, variance: Floats) -> Floats:
    """For 95 %, after a Gaussian error is added."""
    return _root(half_width**2 + NORMAL_95**2 * variance)


def _further_ends(
    figures: dict[str, Floats], names: tuple[str, str], centre: Floats, variance: Floats
) -> dict[str, Floats]:
    return {
        name: centre + side * _further(figures[name] - centre, variance)
        for name, side in zip(names, (-1, 1), strict=True)
    }


def _root(variance: Floats) -> Floats:
    return np.asarray(np.sqrt(np.maximum(variance, 0.0)))


def least_squares(values: Values, stated: Floats) -> Estimate:
    """The weighted mean of correlated values, or of linked loops. `stated` gives the weights."""
    design, x = values.design, values.sample.x
    weights = linear.least_squares_weights(design, linear.precision(stated, values.sample.used))
    to_d = to_deviations(weights, values)
    variance = linear.variances_of(to_d, values.matrix)
    u_d = np.where(variance < _VANISHING * values.sample.u**2, 0.0, _root(variance))
    own = {"weight": (weights * linear.transposed(design)).sum(axis=1)}
    y, u_y = linear.applied(weights, x), linear.deviations_of(weights, values.matrix)
    return Estimate(y, u_y, linear.applied(to_d, x), u_d, {}, own, by_loop=weights)


def one_laboratory(sample: Sample, source: Flags) -> Estimate:
    """One result is the reference value."""
    return weighted_sum(sample, source.astype(float))


def given(sample: Sample, y: Floats, u_y: Floats) -> Estimate:
    """A reference value that is independent of all results."""
    no_weights = np.zeros_like(sample.x)[:, None, :]
    d, u_d = sample.x - y[:, None], np.hypot(sample.u, u_y[:, None])
    return Estimate(y, u_y, d, u_d, by_loop=no_weights)


def without_stand_ins(estimate: Estimate, bare: Flags) -> Estimate:
    """A value with no uncertainty has a deviation, and nothing that would judge it."""
    own = {
        name: np.where(bare, np.nan, figures) if name.startswith(_JUDGING) else figures
        for name, figures in estimate.of_results.items()
    }
    return replace(estimate, u_d=np.where(bare, np.nan, estimate.u_d), of_results=own)
