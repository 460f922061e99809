"""Degrees of equivalence between two laboratories, and with another comparison's reference."""

from dataclasses import dataclass

import numpy as np

from pilotlab.stats import linear
from pilotlab.stats.sample import ROUNDING, Floats, Indices, Sample


def comparable_values(sample: Sample) -> tuple[Floats, Floats, Floats]:
    """Values whose differences mean something, their covariance, and the map from x to them."""
    to_values = linear.comparable(sample)
    covariance = to_values @ sample.covariance @ linear.transposed(to_values)
    if sample.u_extra is not None:
        covariance = covariance + np.eye(sample.x.shape[1]) * sample.u_extra[:, :, None] ** 2
    return linear.applied(to_values, sample.x), covariance, to_values


def bilateral(sample: Sample) -> tuple[Floats, Floats]:
    """x_i − x_j and its uncertainty, from u_i² + u_j² − 2 cov, as a matrix for each row."""
    values, covariance, _ = comparable_values(sample)
    own = np.diagonal(covariance, axis1=1, axis2=2)
    variance = own[:, :, None] + own[:, None, :] - 2 * covariance
    return values[:, :, None] - values[:, None, :], np.sqrt(np.maximum(variance, 0.0))


@dataclass(frozen=True)
class Link:
    u_offset: float
    d: Floats
    u_d: Floats


def link(
    sample: Sample, u: Floats, linking: Indices, there: Indices, d: Floats, u_d: Floats, r: float
) -> Link:
    """Link a sample of one row to a comparison with the degrees of equivalence d ± u_d.

    The results `linking` here come from the laboratories `there`; r correlates each such pair.
    `u` are the results' own uncertainties, without any part for the artefact.
    """
    values, covariance, to_values = (own[0] for own in comparable_values(sample))
    pairs = np.zeros((len(values), len(d)))
    pairs[linking, there] = r * u[linking] * u_d[there]
    cross = to_values @ pairs
    joint = np.block([[covariance, cross], [cross.T, np.diag(u_d**2)]])
    unit = np.eye(len(joint))
    differences = unit[len(values) + there] - unit[linking]
    spread = differences @ joint @ differences.T
    scale = np.sqrt(np.maximum(np.diag(joint), 1e-12 * np.diag(joint).max()))
    possible = np.linalg.eigvalsh(joint / np.outer(scale, scale))[0] > -ROUNDING
    if not (possible and linear.is_positive_definite(spread / np.diag(spread).max())):
        raise ArithmeticError("the correlations cannot all hold")
    g = np.linalg.solve(spread, np.ones(len(linking)))
    to_offset = g / g.sum() @ differences
    to_d, everything = unit[: len(values)] + to_offset, np.concatenate([values, d])
    u_linked = linear.deviations_of(to_d, joint)
    return Link(float(g.sum() ** -0.5), to_d @ everything, u_linked)
