"""The chi-squared and Birge tests, both about the weighted mean.

The chi-squared test at 5 % is that of Cox (Metrologia, 2002). The ratio is Birge's (Phys. Rev.,
1932). Its limit is the one used in length comparisons, such as APMP.L-S7.
"""

from dataclasses import dataclass

import numpy as np

from pilotlab.stats import linear
from pilotlab.stats.means import normalised
from pilotlab.stats.sample import ROUNDING, Flags, Floats, Indices, Sample
from pilotlab.stats.values import Values

SIGNIFICANCE = 0.05
TOO_LITTLE = 0.025  # A χ² that is this far in the lower tail suggests overstated uncertainties.


@dataclass(frozen=True)
class Consistency:
    chi2: Floats
    dof: Floats  # It is NaN for a single result, which cannot be tested.

    @property
    def p_value(self) -> Floats:
        from scipy.special import chdtrc  # scipy.stats takes three times as long to import.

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
    """Return Σ((x − y)/u)² for each row, where y is the weighted mean."""
    y = (normalised(sample.u**-2.0, sample) * sample.x).sum(axis=1, keepdims=True)
    return np.asarray((np.where(sample.used, (sample.x - y) / sample.u, 0.0) ** 2).sum(axis=1))


def consistency(values: Values) -> Consistency:
    """With covariances χ² is dᵀV⁻¹d, where d is from the least-squares mean of each loop."""
    sample = values.testable
    if values.is_plain:
        return tested(chi_squared(sample), sample.n - 1)
    design, inverse = values.design, linear.precision(values.matrix, sample.used)
    means = design @ linear.least_squares_weights(design, inverse)
    d = sample.x - linear.applied(means, sample.x)
    return tested((d * linear.applied(inverse, d)).sum(axis=1), sample.n - design.shape[2])


def tested(chi2: Floats, dof: Floats | Indices) -> Consistency:
    return Consistency(np.where(dof > 0, chi2, np.nan), np.where(dof > 0, dof, np.nan))


def exceeds_chance(narrow: int, tested: int) -> bool:
    """Say whether so many measurands would rarely have too small a χ², if no u were overstated."""
    from scipy.special import bdtrc

    return bool(bdtrc(narrow - 1, tested, TOO_LITTLE) < SIGNIFICANCE)
