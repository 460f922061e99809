"""The chi-squared and Birge tests, both about the weighted mean."""

from dataclasses import dataclass

import numpy as np

from pilotlab.stats import linear
from pilotlab.stats.means import normalised
from pilotlab.stats.sample import ROUNDING, Flags, Floats, Sample

SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Consistency:
    chi2: Floats
    dof: Floats  # NaN for a single result, which cannot be tested

    @property
    def p_value(self) -> Floats:
        from scipy.special import chdtrc  # scipy.stats takes three times as long to import

        return np.asarray(chdtrc(self.dof, self.chi2))

    @property
    def birge_ratio(self) -> Floats:
        return np.asarray(np.sqrt(self.chi2 / self.dof))

    @property
    def birge_limit(self) -> Floats:
        return np.asarray(np.sqrt(1 + np.sqrt(8 / self.dof)))

    @property
    def fails_birge(self) -> Flags:
        return self.birge_ratio >= self.birge_limit * (1 - ROUNDING)


def chi_squared(sample: Sample) -> Floats:
    """Σ((x − y)/u)², or dᵀV⁻¹d with the covariances that correlations and drift bring."""
    if sample.is_plain:
        y = (normalised(sample.u**-2.0, sample) * sample.x).sum(axis=1, keepdims=True)
        return np.asarray((np.where(sample.used, (sample.x - y) / sample.u, 0.0) ** 2).sum(axis=1))
    removal = linear.drift_removal(sample)
    inverse = linear.precision(sample, removal @ sample.covariance @ linear.transposed(removal))
    values = linear.applied(removal, sample.x)
    d = values - linear.applied(
        sample.design @ linear.least_squares_weights(sample, inverse), values
    )
    return np.asarray((d * linear.applied(inverse, d)).sum(axis=1))


def consistency(sample: Sample) -> Consistency:
    dof = sample.n - (1.0 if sample.loop is None else sample.loop.max(axis=1) + 1.0)
    return Consistency(
        np.where(dof > 0, chi_squared(sample), np.nan), np.where(dof > 0, dof, np.nan)
    )
