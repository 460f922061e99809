"""The chi-squared and Birge tests, both about the weighted mean."""

from dataclasses import dataclass

import numpy as np

from pilotlab.stats.means import weighted_mean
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


def consistency(sample: Sample) -> Consistency:
    residuals = np.where(sample.used, weighted_mean(sample).d / sample.u, 0.0)
    dof = np.where(sample.n > 1, sample.n - 1.0, np.nan)
    return Consistency(np.where(sample.n > 1, (residuals**2).sum(axis=1), np.nan), dof)
