"""Correlations, linked loops and drift. Every figure here is a linear function of the results.

So each uncertainty follows exactly from the covariance matrix V: for d = A·x it is A·V·Aᵀ.
"""

import numpy as np

from pilotlab.stats.sample import Estimate, Floats, Sample


def transposed(matrices: Floats) -> Floats:
    return matrices.swapaxes(-1, -2)


def applied(matrices: Floats, vectors: Floats) -> Floats:
    return np.asarray((matrices @ vectors[..., None])[..., 0])


def deviations_of(matrices: Floats, covariance: Floats) -> Floats:
    """The standard deviations of A·x."""
    return np.asarray(np.sqrt(np.maximum(((matrices @ covariance) * matrices).sum(axis=-1), 0.0)))


def precision(sample: Sample, covariance: Floats) -> Floats:
    """V⁻¹ of the contributing results, with zeros for the others."""
    both = sample.used[:, :, None] & sample.used[:, None, :]
    scale = sample.u[:, :, None] * sample.u[:, None, :]
    scaled = np.where(both, covariance / scale, np.eye(sample.x.shape[1]))
    return np.where(both, np.linalg.inv(scaled), 0.0) / scale


def least_squares_weights(sample: Sample, inverse: Floats) -> Floats:
    """W = (XᵀV⁻¹X)⁻¹·XᵀV⁻¹, so that y = W·x."""
    weighted = transposed(sample.design) @ inverse
    return np.asarray(np.linalg.solve(weighted @ sample.design, weighted), dtype=float)


def slope_coefficients(sample: Sample) -> Floats:
    """c, so that each loop's slope is c·x: the weighted straight line through its repeats."""
    assert sample.t is not None and sample.repeat is not None
    w = transposed(sample.design) * (sample.repeat / sample.u**2)[:, None, :]
    t = sample.t[:, None, :]
    centred = t - (w * t).sum(axis=-1, keepdims=True) / w.sum(axis=-1, keepdims=True)
    return np.asarray(w * centred / (w * centred**2).sum(axis=-1, keepdims=True))


def drift_removal(sample: Sample, epochs: Floats | None = None) -> Floats:
    """M, so that M·x is x − b(t − t*) for each loop's epoch t*."""
    rows, count = sample.x.shape
    identity = np.broadcast_to(np.eye(count), (rows, count, count))
    if sample.t is None:
        return identity
    elapsed = sample.t if epochs is None else sample.t - applied(sample.design, epochs)
    return identity - elapsed[:, :, None] * (sample.design @ slope_coefficients(sample))


def _maps(sample: Sample, weights: Floats) -> tuple[Floats, Floats, Floats | None]:
    """The matrices that give y and d, and the epochs t* = Σw·t."""
    epochs = None if sample.t is None else applied(weights * transposed(sample.design), sample.t)
    removal = drift_removal(sample, epochs)
    to_y = weights @ removal
    return to_y, removal - sample.design @ to_y, epochs


def propagated(sample: Sample, weights: Floats) -> Estimate:
    """The estimate for given weights, which have a row for each loop."""
    to_y, to_d, epochs = _maps(sample, weights)
    covariance = sample.covariance
    y, d = applied(to_y, sample.x), applied(to_d, sample.x)
    u_d = deviations_of(to_d, covariance)
    u_d[u_d < 1e-12 * sample.u] = 0.0  # a result that is itself the reference value
    own = {"weight": (weights * transposed(sample.design)).sum(axis=1)}
    drift = {}
    if epochs is not None:
        c = slope_coefficients(sample)
        drift = {
            "slope": applied(c, sample.x),
            "u_slope": deviations_of(c, covariance),
            "epoch": epochs,
        }
        own["drift_correction"] = d + applied(sample.design, y) - sample.x
    return Estimate(y, deviations_of(to_y, covariance), d, u_d, drift, own)


def comparable(sample: Sample) -> Floats:
    """A, so that the differences within A·x compare results: free of drift, and across loops."""
    if sample.loop is None:
        return drift_removal(sample)
    return _maps(sample, least_squares_weights(sample, precision(sample, sample.covariance)))[1]


def is_positive_definite(r: Floats) -> bool:
    return bool(np.linalg.eigvalsh(r)[0] > 1e-10)


def conflicting(r: Floats) -> list[int]:
    """A set of results, none of them needless, whose correlations cannot all hold."""
    kept = list(range(len(r)))
    for index in range(len(r)):
        rest = [other for other in kept if other != index]
        if rest and not is_positive_definite(r[np.ix_(rest, rest)]):
            kept = rest
    return kept
