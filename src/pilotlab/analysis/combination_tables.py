"""What a combination says of each result and artefact, once the reference value is known."""

import math
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from pilotlab.analysis.combination import Combination
from pilotlab.analysis.stability import date_of
from pilotlab.stats import combining, linear
from pilotlab.stats.sample import Floats


@dataclass
class Referred:
    """A combination, with the weights, u(d) and reference value that the second step gave."""

    combination: Combination
    weights: Floats
    u_d: Floats
    y: Decimal
    u_y: float

    def __post_init__(self) -> None:
        combination = self.combination
        self.to_reference = self.weights @ combination.to_values
        y = combination.origin + float(self.y - combination.base) / combination.size
        # From the artefacts' values with one Δ fixed at zero, to their reference values.
        self.shift = y - combination.to_mean_artefact @ combination.x
        self.to_shift = self.to_reference - combination.to_mean_artefact
        # What the estimator has beyond the results' own uncertainties, such as τ.
        self.excess_y = (self.u_y / combination.size) ** 2 - self._variances(
            self.to_reference[None]
        )[0]
        self.excess_d = (self.u_d / combination.sizes) ** 2 - self._variances(
            combination.to_values - self.to_reference
        )

    def _variances(self, matrix: Floats) -> Floats:
        return linear.variances_of(matrix, self.combination.covariance)

    def of_results(self) -> dict[str, Floats | list[str] | list[bool]]:
        """Set each result against its artefact's reference value at the time."""
        combination = self.combination
        to_deviations = (
            np.eye(len(combination.x)) - combination.design @ combination.fit.to_parameters
        )
        d = to_deviations @ combination.x - self.shift
        excess = np.where(
            combination.laboratory >= 0, self.excess_d[combination.laboratory], self.excess_y
        )
        variance = self._variances(to_deviations - self.to_shift) + excess
        values, u = np.transpose([(row.value, row.u) for row in combination.results])
        is_known = combination.design.any(axis=1) | (not combination.courses)
        d, variance = np.where(is_known, d, np.nan), np.where(is_known & (u > 0), variance, np.nan)
        sizes = values * np.exp(-d) if combination.is_relative else np.ones(len(d))
        residuals = np.where(
            combination.telling, combination.fit.to_residuals @ combination.x, np.nan
        )
        spread = self._variances(combination.fit.to_residuals)
        is_free = spread > 1e-9 * np.diag(combination.covariance)
        names = {int(row): course.name for course in combination.courses for row in course.rows}
        left_fit = [row.participant in combination.apart for row in combination.results]
        return ({"left_fit": left_fit} if combination.apart else {}) | {
            "counted_on": [names.get(row, "") for row in range(len(d))],
            "d": d * sizes,
            "u_d": np.sqrt(np.where(variance < 1e-12 * (u / sizes) ** 2, 0.0, variance)) * sizes,
            "reference": sizes if combination.is_relative else values - d,
            "weight_in_mean": combining.shares_in_means(
                combination.covariance, combination.laboratory, combination.fitted
            ),
            "normalised_residual": residuals / np.sqrt(np.where(is_free, spread, np.nan)),
        }

    def of_artefacts(self) -> list[dict[str, object]]:
        """Give each artefact's reference value at the mean date of its results, and its drift."""
        combination, rows = self.combination, []
        to_levels = combination.levels @ combination.fit.to_parameters
        variances = self._variances(to_levels + self.to_shift) + self.excess_y
        for i, (course, block) in enumerate(
            zip(combination.courses, combination.blocks, strict=True)
        ):
            level, centre = (
                float(to_levels[i] @ combination.x + self.shift),
                combination.centre_of(course),
            )
            size = float(centre) * math.exp(level) if combination.is_relative else 1.0
            value = (
                Decimal(repr(size)) if combination.is_relative else centre + Decimal(repr(level))
            )
            slope = u_slope = math.nan
            if course.to_slope is not None:
                to_slope = size * course.to_slope @ combination.fit.to_parameters[block]
                slope = float(to_slope @ combination.x)
                u_slope = math.sqrt(self._variances(to_slope[None])[0])
            fitted = course.rows[combination.telling[course.rows]]
            rows.append(
                {
                    "artefact": course.name,
                    "n": len(fitted),
                    "epoch": date_of(combination.t[fitted].mean()),
                    "value": float(value),
                    "u": size * math.sqrt(max(variances[i], 0.0)),
                    "slope": slope,
                    "u_slope": u_slope,
                    "value_text": f"{value:f}",
                }
            )
        return rows
