"""What a combination says of each result and artefact, once the reference value is known."""

import math
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from pilotlab.analysis.combination import Combination
from pilotlab.analysis.stability import date_of
from pilotlab.stats import linear
from pilotlab.stats.sample import Floats


@dataclass
class Referred:
    """The laboratories' weights and u(d), and the reference value, from the second step."""

    combination: Combination
    weights: Floats
    u_d: Floats
    y: Decimal
    u_y: float

    def __post_init__(self) -> None:
        own = self.combination
        self.to_reference = self.weights @ own.to_values
        y = own.origin + float(self.y - own.base) / own.size
        # From the artefacts' values with one Δ fixed at zero, to their reference values.
        self.shift = y - own.to_mean_artefact @ own.x
        self.to_shift = self.to_reference - own.to_mean_artefact
        # What the estimator has beyond the results' own uncertainties, such as τ.
        self.excess_y = (self.u_y / own.size) ** 2 - self._variances(self.to_reference[None])[0]
        self.excess_d = (self.u_d / own.sizes) ** 2 - self._variances(
            own.to_values - self.to_reference
        )

    def _variances(self, matrix: Floats) -> Floats:
        return linear.variances_of(matrix, self.combination.covariance)

    def of_results(self) -> dict[str, Floats | list[str]]:
        """Each result against its artefact's reference value at the time."""
        own = self.combination
        to_deviations = np.eye(len(own.x)) - own.design @ own.fit.to_parameters
        d = to_deviations @ own.x - self.shift
        excess = np.where(own.laboratory >= 0, self.excess_d[own.laboratory], self.excess_y)
        variance = self._variances(to_deviations - self.to_shift) + excess
        values, u = np.transpose([(row.value, row.u) for row in own.results])
        is_known = own.design.any(axis=1) | (not own.courses)
        d, variance = np.where(is_known, d, np.nan), np.where(is_known & (u > 0), variance, np.nan)
        sizes = values * np.exp(-d) if own.is_relative else np.ones(len(d))
        residuals = np.where(own.fitted, own.fit.to_residuals @ own.x, np.nan)
        spread = self._variances(own.fit.to_residuals)
        is_free = spread > 1e-9 * np.diag(own.covariance)
        names = {int(row): course.name for course in own.courses for row in course.rows}
        return {
            "counted_on": [names.get(row, "") for row in range(len(d))],
            "d": d * sizes,
            "u_d": np.sqrt(np.where(variance < 1e-12 * (u / sizes) ** 2, 0.0, variance)) * sizes,
            "reference": sizes if own.is_relative else values - d,
            "normalised_residual": residuals / np.sqrt(np.where(is_free, spread, np.nan)),
        }

    def of_artefacts(self) -> list[dict[str, object]]:
        """Each artefact's reference value at the mean date of its results, and its drift."""
        own, rows = self.combination, []
        to_levels = own.levels @ own.fit.to_parameters
        variances = self._variances(to_levels + self.to_shift) + self.excess_y
        for i, (course, block) in enumerate(zip(own.courses, own.blocks, strict=True)):
            level, centre = float(to_levels[i] @ own.x + self.shift), own.centre_of(course)
            size = float(centre) * math.exp(level) if own.is_relative else 1.0
            value = Decimal(repr(size)) if own.is_relative else centre + Decimal(repr(level))
            slope = u_slope = math.nan
            if course.to_slope is not None:
                to_slope = size * course.to_slope @ own.fit.to_parameters[block]
                slope = float(to_slope @ own.x)
                u_slope = math.sqrt(self._variances(to_slope[None])[0])
            fitted = course.rows[own.fitted[course.rows]]
            rows.append(
                {
                    "artefact": course.name,
                    "n": len(fitted),
                    "epoch": date_of(own.t[fitted].mean()),
                    "value": float(value),
                    "u": size * math.sqrt(max(variances[i], 0.0)),
                    "slope": slope,
                    "u_slope": u_slope,
                    "value_text": f"{value:f}",
                }
            )
        return rows
