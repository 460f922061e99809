"""The link to another comparison, and the degrees of equivalence between two values."""

from dataclasses import dataclass

import numpy as np

from pilotlab.stats import linear
from pilotlab.stats.consistency import Consistency, tested
from pilotlab.stats.sample import ROUNDING, Floats, Indices


def bilateral(x: Floats, covariance: Floats) -> tuple[Floats, Floats]:
    """Return x_i − x_j and its uncertainty √(u_i² + u_j² − 2 cov), as matrices for each row."""
    variances = linear.variances_in(covariance)
    summed = variances[:, :, None] + variances[:, None, :]
    variance = summed - 2 * covariance
    variance[variance < 1e-12 * summed] = 0.0  # Fully correlated values leave only rounding noise.
    return x[:, :, None] - x[:, None, :], np.sqrt(variance)


@dataclass(frozen=True)
class OtherComparison:
    """The linking laboratories' degrees of equivalence D = x − y in the other comparison.

    Each result x there has the uncertainty u, and the weight w in the reference value y.
    """

    d: Floats
    u: Floats
    w: Floats
    u_y: float

    @property
    def covariance(self) -> Floats:
        shared = self.w * self.u**2
        return np.asarray(np.diag(self.u**2) - shared[:, None] - shared[None, :] + self.u_y**2)


@dataclass(frozen=True)
class Link:
    offset: float
    u_offset: float
    d: Floats
    u_d: Floats
    sensitivity: Floats  # Each d moves by this share of an error in its own value.
    weights: Floats  # The offset is the mean of the linking values' differences with these.
    test: Consistency  # It tests whether the linking laboratories give the same offset.


def shared_with_results(
    correlations: Floats, u: Floats, linking: Indices, partners: Indices, persisting: Floats
) -> Floats:
    """Return the covariance of each value here with each linking laboratory's result there.

    `persisting` is r·u for each result there, so a linking laboratory's two results share r·u·u′.
    A laboratory that is traceable to it inherits the error that persists. It shares as much with
    the result there as with the result here, but no more than the linking laboratory itself does.
    """
    most = persisting[partners] * u[linking]
    here = np.nan_to_num(correlations[:, linking] * u[:, None] * u[linking])
    inherited = np.clip(here, -np.abs(most), np.abs(most)) * np.sign(most)
    shared = np.zeros((len(u), len(persisting)))
    for column, partner in zip(inherited.T, partners, strict=True):  # It may be in several loops.
        shared[:, partner] = np.where(
            np.abs(column) > np.abs(shared[:, partner]), column, shared[:, partner]
        )
    shared[linking, partners] = most
    return shared


def link(
    x: Floats,
    covariance: Floats,
    linking: Indices,
    partners: Indices,
    there: OtherComparison,
    shared: Floats,
) -> Link:
    """Link by an offset, which is the least-squares mean of D − x over the linking laboratories.

    The values `linking` here come from the laboratories `partners` there. `shared` holds the
    covariance of each value here with each *result* there.

    The formulas are derived from generalised least squares (Aitken, Proc. R. Soc. Edinburgh, 1935),
    and follow no paper on linking.
    """
    cross = shared - (shared @ there.w)[:, None]  # Through y, a result there is in every D.
    joint = np.block([[covariance, cross], [cross.T, there.covariance]])
    scale = np.sqrt(np.maximum(np.diag(joint), 1e-12 * np.diag(joint).max()))
    if np.linalg.eigvalsh(joint / np.outer(scale, scale))[0] < -1e6 * ROUNDING:
        raise ArithmeticError("the correlations cannot all hold")
    unit = np.eye(len(joint))
    differences = unit[len(x) + partners] - unit[linking]
    spread = differences @ joint @ differences.T
    weights = _least_variance(spread)
    to_offset = weights @ differences
    to_d, everything = unit[: len(x)] + to_offset, np.concatenate([x, there.d])
    u_offset = linear.deviations_of(to_offset[None], joint)[0]
    r = (differences - to_offset) @ everything
    chi2 = r @ np.linalg.pinv(spread, 1e-12, hermitian=True) @ r
    return Link(
        float(to_offset @ everything),
        float(u_offset),
        to_d @ everything,
        linear.deviations_of(to_d, joint),
        np.diag(to_d),
        weights,
        tested(np.asarray(chi2), np.asarray(len(r) - 1)),
    )


def _least_variance(covariance: Floats) -> Floats:
    """Return the weights, with a sum of one, that give the least variance.

    With r = 1 the covariance matrix may have no inverse, so none is taken.
    """
    count = len(covariance)
    system = np.ones((count + 1, count + 1))
    system[:count, :count], system[count, count] = covariance / (np.abs(covariance).max() or 1), 0
    return np.asarray(np.linalg.lstsq(system, np.eye(count + 1)[count], rcond=1e-13)[0][:count])
