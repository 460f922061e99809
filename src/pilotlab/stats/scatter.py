"""The scatter of values about their mean, as a function of a variance τ² between laboratories.

Every estimator of τ is written in these terms, so each one allows for covariances in the same way.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from functools import wraps

import numpy as np

from pilotlab.stats import linear
from pilotlab.stats.consistency import chi_squared
from pilotlab.stats.means import normalised, weighted_mean
from pilotlab.stats.sample import Estimate, Flags, Floats, Sample


class Scatter(ABC):
    @abstractmethod
    def chi2(self, variance: Floats) -> Floats:
        """Return χ² about the least-squares mean, with `variance` added to that of each value."""

    @abstractmethod
    def sensitivity(self) -> Floats:
        """Return by how much the expected χ² of the values as stated grows with τ²."""

    @abstractmethod
    def likelihood(self, variance: Floats) -> Floats:
        """Return twice the logarithm of the restricted likelihood, apart from a constant."""

    @abstractmethod
    def rises(self, variance: Floats) -> Flags:
        """Say whether that likelihood would be higher with a slightly larger variance."""


def scatter_of(sample: Sample) -> Scatter:
    return _Independent(sample) if sample.covariance is None else _Dependent(sample)


def widened(sample: Sample, variance: Floats) -> Sample:
    """Return independent values whose uncertainties include the variance."""
    return replace(sample, u=np.sqrt(sample.u**2 + variance[:, None]), covariance=None)


class _Independent(Scatter):
    """These sums need no matrices, so they are quicker and keep more digits."""

    def __init__(self, sample: Sample) -> None:
        self.sample = sample

    def chi2(self, variance: Floats) -> Floats:
        return chi_squared(widened(self.sample, variance))

    def sensitivity(self) -> Floats:
        w = normalised(self.sample.u**-2.0, self.sample)
        pairs = 2 * (w[:, 1:] * w[:, :-1].cumsum(axis=1)).sum(axis=1)  # It is 1 − Σw², in full.
        return np.asarray(_weights(self.sample).sum(axis=1) * pairs)

    def likelihood(self, variance: Floats) -> Floats:
        sample = widened(self.sample, variance)
        logs = np.where(sample.used, -2 * np.log(sample.u), 0.0).sum(axis=1)
        return np.asarray(logs - np.log(_weights(sample).sum(axis=1)) - chi_squared(sample))

    def rises(self, variance: Floats) -> Flags:
        sample = widened(self.sample, variance)
        fit = weighted_mean(sample)
        return np.asarray((_weights(sample) ** 2 * (fit.d**2 - fit.u_d**2)).sum(axis=1) > 0)


class _Dependent(Scatter):
    """The values are turned into independent contrasts z, with the variances 1/p + τ²."""

    def __init__(self, sample: Sample) -> None:
        self.p, directions = _contrasts(sample)
        self.z = linear.applied(linear.transposed(directions), sample.x)

    def _precisions(self, variance: Floats) -> Floats:
        return np.asarray(self.p / (1 + self.p * variance[:, None]))

    def chi2(self, variance: Floats) -> Floats:
        return np.asarray((self._precisions(variance) * self.z**2).sum(axis=1))

    def sensitivity(self) -> Floats:
        return np.asarray(self.p.sum(axis=1))

    def likelihood(self, variance: Floats) -> Floats:
        return np.asarray(-np.log1p(self.p * variance[:, None]).sum(axis=1) - self.chi2(variance))

    def rises(self, variance: Floats) -> Flags:
        p = self._precisions(variance)
        return np.asarray(((p * self.z) ** 2 - p).sum(axis=1) > 0)


def _weights(sample: Sample) -> Floats:
    return np.where(sample.used, sample.u**-2.0, 0.0)


def chi2_matrix(sample: Sample) -> Floats:
    """Return the matrix P of each row, for which χ² = xᵀPx."""
    covariance = linear.diagonal(sample.u**2) if sample.covariance is None else sample.covariance
    inverse = linear.precision(covariance, sample.used)
    sums = inverse.sum(axis=2)
    return np.asarray(
        inverse - sums[:, :, None] * sums[:, None, :] / sums.sum(axis=1)[:, None, None]
    )


def _contrasts(sample: Sample) -> tuple[Floats, Floats]:
    """Return the eigenvalues and eigenvectors of P. Only n − 1 of the values are not zero."""
    p, directions = np.linalg.eigh(chi2_matrix(sample))
    is_contrast = np.arange(p.shape[1]) > (p.shape[1] - sample.n)[:, None]
    return np.where(is_contrast, np.maximum(p, 0.0), 0.0), directions


def as_if_independent(method: Callable[..., Estimate]) -> Callable[..., Estimate]:
    """Let a model of independent values find τ from dependent ones.

    The model gets values that scatter, beside their own uncertainties, as the real ones do beside
    their covariances: χ² is the same. Its reference value is then moved back by its own weights.
    """

    def power(sample: Sample, exponent: float) -> Floats:
        p, directions = _contrasts(sample)
        scales = np.power(p, exponent, out=np.zeros_like(p), where=p > 0)
        return np.asarray(directions * scales[:, None, :] @ linear.transposed(directions))

    @wraps(method)
    def estimator(sample: Sample, **options: object) -> Estimate:
        if sample.covariance is None:
            return method(sample, **options)
        independent = replace(sample, covariance=None)
        centre = (normalised(np.ones_like(sample.x), sample) * sample.x).sum(axis=1, keepdims=True)
        x = centre + linear.applied(power(independent, -0.5) @ power(sample, 0.5), sample.x)
        x = np.where(sample.used, x, sample.x)
        estimate = method(replace(independent, x=x), **options)
        assert estimate.by_loop is not None
        shift = linear.applied(estimate.by_loop, sample.x - x)[:, 0]
        ends = {end: estimate.of_reference[end] + shift for end in ("low", "high")}
        y = estimate.y + shift
        return replace(
            estimate, y=y, d=sample.x - y[:, None], of_reference=estimate.of_reference | ends
        )

    return estimator
