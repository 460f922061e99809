"""Corrects results for the fitted drift of their artefact, where they are not combined.

The slope is linear in the results, so the uncertainties follow exactly from the law of propagation
with covariances (JCGM 100:2008).
"""

from dataclasses import dataclass, replace

import numpy as np

from pilotlab.stats import linear
from pilotlab.stats.sample import Estimate, Floats, Indices
from pilotlab.stats.values import Values


@dataclass(frozen=True)
class Drift:
    """Holds the drift as linear functions of the results, as they were `reported`."""

    reported: Values
    t: Floats  # Times are counted from each row's mean time.
    to_slopes: Floats  # Each loop's slope is this matrix times x.

    @property
    def removal(self) -> Floats:
        """This matrix turns the results x into x − b·t."""
        slopes = self.reported.design @ self.to_slopes
        return np.asarray(np.eye(self.t.shape[1]) - self.t[:, :, None] * slopes)

    def corrected(self) -> Values:
        removal, sample = self.removal, self.reported.sample
        covariance = removal @ self.reported.matrix @ linear.transposed(removal)
        x = linear.applied(removal, sample.x)
        return replace(self.reported, sample=replace(sample, x=x, covariance=covariance))

    def rows(self, index: Indices) -> "Drift":
        return Drift(self.reported.rows(index), self.t[index], self.to_slopes[index])

    def at_epochs(self, estimate: Estimate, weights: Floats) -> Estimate:
        """Give the reference value at t* = Σw·t, where the slope's uncertainty matters least."""
        x, design, covariance = self.reported.sample.x, self.reported.design, self.reported.matrix
        epochs = linear.applied(weights * linear.transposed(design), self.t)
        to_y = weights @ self.removal + epochs[:, :, None] * self.to_slopes
        y = linear.applied(to_y, x)
        of_drift = {
            "slope": linear.applied(self.to_slopes, x),
            "u_slope": linear.deviations_of(self.to_slopes, covariance),
            "epoch": epochs,
        }
        correction = estimate.d + linear.applied(design, y) - x
        return replace(
            estimate,
            y=y,
            u_y=linear.deviations_of(to_y, covariance),
            of_reference=estimate.of_reference | of_drift,
            of_results=estimate.of_results | {"drift_correction": correction},
        )
