"""A linear drift from the pilot's runs alone, for results that are not combined."""

from dataclasses import dataclass, replace

import numpy as np

from pilotlab.stats import linear
from pilotlab.stats.sample import Estimate, Flags, Floats, Indices
from pilotlab.stats.values import Values


@dataclass(frozen=True)
class Drift:
    """Every figure is linear in the results as they were `reported`."""

    reported: Values
    t: Floats  # counted from each row's mean time
    to_slopes: Floats  # c, so that each loop's slope is c·x

    @classmethod
    def of(cls, reported: Values, t: Floats, is_run: Flags) -> "Drift":
        """The weighted straight line through each loop's runs."""
        w = linear.transposed(reported.design) * (is_run / reported.sample.u**2)[:, None, :]
        times = t[:, None, :]
        centred = times - (w * times).sum(axis=-1, keepdims=True) / w.sum(axis=-1, keepdims=True)
        return cls(reported, t, w * centred / (w * centred**2).sum(axis=-1, keepdims=True))

    @property
    def removal(self) -> Floats:
        """The matrix that gives x − b·t."""
        slopes = self.reported.design @ self.to_slopes
        return np.asarray(np.eye(self.t.shape[1]) - self.t[:, :, None] * slopes)

    def corrected(self) -> Values:
        removal, sample = self.removal, self.reported.sample
        return replace(
            self.reported,
            sample=replace(sample, x=linear.applied(removal, sample.x)),
            covariance=removal @ self.reported.matrix @ linear.transposed(removal),
        )

    def rows(self, index: Indices) -> "Drift":
        return Drift(self.reported.rows(index), self.t[index], self.to_slopes[index])

    def at_epochs(self, estimate: Estimate, weights: Floats) -> Estimate:
        """The reference value at t* = Σw·t, where the slope's uncertainty matters least."""
        x, design, covariance = self.reported.sample.x, self.reported.design, self.reported.matrix
        epochs = linear.applied(weights * linear.transposed(design), self.t)
        to_y = weights @ self.removal + epochs[:, :, None] * self.to_slopes
        y = linear.applied(to_y, x)
        figures = {
            "slope": linear.applied(self.to_slopes, x),
            "u_slope": linear.deviations_of(self.to_slopes, covariance),
            "epoch": epochs,
        }
        correction = estimate.d + linear.applied(design, y) - x
        return replace(
            estimate,
            y=y,
            u_y=linear.deviations_of(to_y, covariance),
            of_reference=estimate.of_reference | figures,
            of_results=estimate.of_results | {"drift_correction": correction},
        )
