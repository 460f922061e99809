"""Matrix algebra for quantities that are linear functions of the results.

Each uncertainty then follows exactly from the covariance matrix V: for d = A·x it is A·V·Aᵀ.
"""

import numpy as np

from pilotlab.stats.sample import Flags, Floats


def transposed(matrices: Floats) -> Floats:
    return matrices.swapaxes(-1, -2)


def applied(matrices: Floats, vectors: Floats) -> Floats:
    return np.asarray((matrices @ vectors[..., None])[..., 0])


def variances_of(matrices: Floats, covariance: Floats) -> Floats:
    """Return the diagonal of A·V·Aᵀ, which holds the variances of A·x."""
    return np.asarray(((matrices @ covariance) * matrices).sum(axis=-1))


def deviations_of(matrices: Floats, covariance: Floats) -> Floats:
    """Return the standard deviations of A·x."""
    return np.asarray(np.sqrt(np.maximum(variances_of(matrices, covariance), 0.0)))


def diagonal(variances: Floats) -> Floats:
    return np.asarray(variances[..., None] * np.eye(variances.shape[-1]))


def variances_in(covariance: Floats) -> Floats:
    return np.diagonal(covariance, axis1=-2, axis2=-1)


def precision(covariance: Floats, used: Flags) -> Floats:
    """Return V⁻¹ of the results that are used, with zeros for the others."""
    both, u = used[..., :, None] & used[..., None, :], np.sqrt(variances_in(covariance))
    scale = u[..., :, None] * u[..., None, :]
    scaled = np.where(both, covariance / scale, np.eye(used.shape[-1]))
    return np.asarray(np.where(both, np.linalg.inv(scaled), 0.0) / scale)


def least_squares_weights(design: Floats, inverse: Floats) -> Floats:
    """Return W = (XᵀV⁻¹X)⁻¹·XᵀV⁻¹, so that the fitted parameters are W·x."""
    weighted = transposed(design) @ inverse
    return np.asarray(np.linalg.solve(weighted @ design, weighted), dtype=float)


def is_positive_definite(r: Floats) -> bool:
    return bool(np.linalg.eigvalsh(r)[0] > 1e-10)


def conflicting(r: Floats) -> list[int]:
    """Find a set of results whose correlations cannot all hold, with no needless member."""
    kept = list(range(len(r)))
    for index in range(len(r)):
        rest = [other for other in kept if other != index]
        if rest and not is_positive_definite(r[np.ix_(rest, rest)]):
            kept = rest
    return kept
