"""Reference values for values that may depend on each other.

An estimator takes its weights from the uncertainties alone. What their covariance matrix C holds
beyond these, E = C − diag(u²), is added afterwards: to u²(y) as wᵀEw, and to u²(d) as M·E·Mᵀ with
M = I − 1wᵀ. That is exact for weights that do not depend on the values.
"""

from dataclasses import replace

import numpy as np

from pilotlab.stats import linear
from pilotlab.stats.means import normalised, weighted_sum
from pilotlab.stats.sample import NORMAL_95, DegreeFormula, Estimate, Flags, Floats, Sample
from pilotlab.stats.values import Values

_JUDGING = "u_d", "U_d", "d_low", "d_high"
_VANISHING = 1e-12  # Below this share of a value's variance, that of its deviation is zero.


def weights_of(estimate: Estimate, sample: Sample) -> Floats:
    """Return a row of weights for each loop. A median has none, and counts as a plain mean."""
    if estimate.by_loop is not None:
        return estimate.by_loop
    weight = estimate.of_results.get("weight")
    return (normalised(np.ones_like(sample.x), sample) if weight is None else weight)[:, None, :]


def to_deviations(weights: Floats, values: Values) -> Floats:
    """Return the matrix M for which d = M·x."""
    return np.asarray(np.eye(weights.shape[2]) - values.design @ weights)


def with_covariances(estimate: Estimate, values: Values, weights: Floats) -> Estimate:
    if values.covariance is None:
        return estimate
    further = values.covariance - linear.diagonal(values.sample.u**2)
    to_y = linear.variances_of(weights, further)[:, 0]
    of_reference = dict(estimate.of_reference)
    if "u_stated" in of_reference:
        of_reference["u_stated"] = _root(of_reference["u_stated"] ** 2 + to_y)
    if "U" in of_reference:
        of_reference["U"] = _further(of_reference["U"], to_y)
        of_reference |= _further_ends(of_reference, ("low", "high"), estimate.y, to_y)
    added = linear.variances_of(to_deviations(weights, values), further)
    wider = replace(estimate, u_y=_root(estimate.u_y**2 + to_y), of_reference=of_reference)
    wider = replace(wider, of_results=wider.of_results | {"covariance_term": added})
    return widened(wider, added, values.sample)


def widened(estimate: Estimate, variance: Floats, sample: Sample) -> Estimate:
    """Return the estimate with a variance added to that of each deviation."""

    def wider(u_d: Floats) -> Floats:
        total = u_d**2 + variance
        return np.where(total < _VANISHING * sample.u**2, 0.0, _root(total))

    of_results = dict(estimate.of_results)
    of_results |= {
        name: wider(array) for name, array in of_results.items() if name.startswith("u_d")
    }
    for name in of_results.keys() & {"U_d", "U_d_without_tau"}:
        of_results[name] = NORMAL_95 * wider(of_results[name] / NORMAL_95)
    if "d_low" in of_results:
        of_results |= _further_ends(of_results, ("d_low", "d_high"), estimate.d, variance)
    return replace(estimate, u_d=wider(estimate.u_d), of_results=of_results)


def _further(half_width: Floats, variance: Floats) -> Floats:
    """Widen a 95 % half-width by a Gaussian error with this variance."""
    return _root(half_width**2 + NORMAL_95**2 * variance)


def _further_ends(
    columns: dict[str, Floats], names: tuple[str, str], centre: Floats, variance: Floats
) -> dict[str, Floats]:
    return {
        name: centre + side * _further(columns[name] - centre, variance)
        for name, side in zip(names, (-1, 1), strict=True)
    }


def _root(variance: Floats) -> Floats:
    return np.asarray(np.sqrt(np.maximum(variance, 0.0)))


def least_squares(values: Values, stated: Floats) -> Estimate:
    """Return the weighted mean of correlated values, or the means of linked loops.

    The covariance matrix `stated` gives the weights. This is generalised least squares (Aitken,
    Proc. R. Soc. Edinburgh, 1935).
    """
    design, x = values.design, values.sample.x
    weights = linear.least_squares_weights(design, linear.precision(stated, values.sample.used))
    to_d = to_deviations(weights, values)
    variance = linear.variances_of(to_d, values.matrix)
    u_d = np.where(variance < _VANISHING * values.sample.u**2, 0.0, _root(variance))
    of_results = {"weight": (weights * linear.transposed(design)).sum(axis=1)}
    y, u_y = linear.applied(weights, x), linear.deviations_of(weights, values.matrix)
    to_y = design @ weights
    return Estimate(y, u_y, linear.applied(to_d, x), u_d, {}, of_results, by_loop=weights).by(
        DegreeFormula.COVARIANCE,
        linear.deviations_of(to_y, stated),
        covariance=(to_y * stated).sum(axis=-1),
        covariance_term=linear.variances_of(to_d, values.matrix - stated),
    )


def one_laboratory(sample: Sample, source: Flags) -> Estimate:
    """Take the result that is flagged in `source` as the reference value."""
    return weighted_sum(sample, source.astype(float))


def given(sample: Sample, y: Floats, u_y: Floats) -> Estimate:
    """Compare the results with a reference value that is independent of them all."""
    no_weights = np.zeros_like(sample.x)[:, None, :]
    d, u_d = sample.x - y[:, None], np.hypot(sample.u, u_y[:, None])
    return Estimate(y, u_y, d, u_d, by_loop=no_weights).by(DegreeFormula.ADDED)


def without_placeholders(estimate: Estimate, bare: Flags) -> Estimate:
    """Blank the uncertainties of the deviations of values that came with no uncertainty.

    The u of such a value is only a placeholder, so it must not lead to a verdict.
    """
    of_results = {
        name: np.where(bare, np.nan, array) if name.startswith(_JUDGING) else array
        for name, array in estimate.of_results.items()
    }
    return replace(estimate, u_d=np.where(bare, np.nan, estimate.u_d), of_results=of_results)
