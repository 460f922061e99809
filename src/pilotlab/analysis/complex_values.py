"""Complex measurands: a laboratory's results for the two parts become one value in the plane."""

import math
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
import pandas as pd

from pilotlab.analysis.evaluators import Evaluator
from pilotlab.analysis.stability import TimedResult
from pilotlab.errors import InputError, Problem, UnlocatedError
from pilotlab.quantities.notation import places_for
from pilotlab.quantities.units import convert_difference, is_convertible, is_level
from pilotlab.stats import bivariate, linear
from pilotlab.stats.consistency import Consistency, tested
from pilotlab.stats.sample import Estimate, Floats, Indices
from pilotlab.stats.values import Values
from pilotlab.tables.equivalence import DegreeRow
from pilotlab.tables.references import ReferenceRow
from pilotlab.tables.results import Status

PLANE = ["real", "imaginary", "u_real", "u_imaginary", "r"]
# If the parts differ, the pair takes the first of these that either has.
_STATUSES: tuple[str, ...] = (
    Status.WITHDRAWN,
    Status.REPEAT,
    Status.LIMIT,
    Status.EXCLUDED_BY_PILOT,
    Status.NOT_OFFERED,
    Status.NO_UNCERTAINTY,
    Status.CONTRIBUTES,
)


@dataclass(frozen=True)
class Pair:
    """The two results, and what turns their numbers into the units of the calculation."""

    parts: tuple[TimedResult, TimedResult]
    is_polar: bool
    factors: Floats

    @classmethod
    def of(cls, name: str, parts: dict[int, TimedResult], is_polar: bool) -> "Pair":
        if len(parts) < 2:
            (row,) = parts.values()
            message = f"{row.participant} has a result for {row.measurand} alone."
            raise InputError(
                Problem(row.file, f"row {row.row}", message, f"Add the other part of {name}.")
            )
        first, second = parts[0], parts[1]
        if is_level(first.unit) or (
            is_polar and not (second.unit and is_convertible(second.unit, "rad"))
        ):
            raise UnlocatedError(
                "a magnitude needs a linear unit, and a phase an angle's.",
                "Set each part's `unit`.",
            )
        factor = convert_difference(Decimal(1), second.unit, "rad" if is_polar else first.unit)
        return cls((first, second), is_polar, np.array([1.0, float(factor)]))

    @property
    def is_bent(self) -> bool:
        magnitude, phase = self.parts
        if not self.is_polar or {magnitude.status, phase.status} != {Status.CONTRIBUTES}:
            return False
        return bivariate.is_bent(magnitude.value, magnitude.u, phase.u * self.factors[1])

    def entry(self, name: str) -> dict[str, object]:
        """Make one entry, whose value is the modulus and whose u is the rms of its parts' u."""
        first, status = self.parts[0], min(self.parts, key=lambda row: _STATUSES.index(row.status))
        x, u = np.transpose([(row.value, row.u) for row in self.parts]) * self.factors
        stated = {row.r for row in self.parts if math.isfinite(row.r)}
        if len(stated) > 1:
            raise UnlocatedError(
                f"{first.participant} gives two different correlations.", "Keep one."
            )
        v = bivariate.covariance_of(u, min(stated, default=0.0))
        if self.is_polar:
            x, jacobian = bivariate.from_polar(x)
            v = jacobian @ v @ jacobian.T
        u_mean = math.sqrt(np.trace(v) / 2)
        modulus = math.hypot(*x) if u_mean > 0 else math.nan
        return {
            "loop": first.loop,
            "participant": first.participant,
            "run": first.run,
            "artefact": first.artefact,
            "unit": first.unit,
            "date": first.date,
            "measurand": name,
            "status": status.status,
            "reason": status.reason,
            "n": 2,
            "value": modulus,
            "value_text": f"{Decimal(repr(modulus)):f}",
            "u": u_mean,
            "dof": float(np.fmin(first.dof, self.parts[1].dof)),
            "as_sent": "",
            "value_decimals": places_for(u_mean),
            "uncertainty_decimals": places_for(u_mean),
            **dict(zip(PLANE, map(float, [*x, *_spread(v)]), strict=True)),
        }

    def against(self, reference: ReferenceRow, degree: DegreeRow) -> list[dict[str, float]]:
        """Return each part's own deviation, in the terms in which it was reported."""
        y = np.array([reference.real, reference.imaginary])
        v_y = bivariate.covariance_of(
            np.array([reference.u_real, reference.u_imaginary]), reference.r
        )
        v_d = bivariate.covariance_of(np.array([degree.u_d_real, degree.u_d_imaginary]), degree.r_d)
        d = np.array([row.value for row in self.parts]) * self.factors - y
        if self.is_polar:
            polar = np.array([math.hypot(*y), math.atan2(y[1], y[0])])
            back = np.linalg.pinv(bivariate.from_polar(polar)[1])
            d, v_y, v_d = d + y - polar, back @ v_y @ back.T, back @ v_d @ back.T
            d[1] = math.remainder(d[1], math.tau)
        numbers = np.array([d, np.sqrt(np.diag(v_d)), np.sqrt(np.diag(v_y))]) / self.factors
        return [dict(zip(("d", "u_d", "u_reference"), part, strict=True)) for part in numbers.T]


def _spread(v: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the two standard uncertainties, and their correlation."""
    u = np.sqrt(linear.variances_in(v))
    product = u[..., 0] * u[..., 1]
    return u[..., 0], u[..., 1], v[..., 0, 1] / np.where(product > 0, product, 1)


@dataclass
class Complex(Evaluator):
    """The weighted mean in the plane. d is a distance, and k·u(d) the radius of its ellipse.

    With `in_polar`, x and v hold magnitudes and phases. The mean is then taken of these, and
    differences are laid out along and across the mean's direction.
    """

    x: Floats
    v: Floats
    k: float
    in_polar: bool

    @classmethod
    def of(cls, entries: pd.DataFrame, cells: Indices, k: float, in_polar: bool) -> "Complex":
        numbers = entries[PLANE].to_numpy(float)[cells]
        u = numbers[..., 2:4]
        r = np.eye(2) + numbers[..., 4, None, None] * (1 - np.eye(2))
        x, v = numbers[..., :2], r * u[..., :, None] * u[..., None, :]
        x, v = bivariate.to_polar(x, v) if in_polar else (x, v)
        return cls(x, v, k, in_polar)

    def _in_plane(self, x: Floats) -> tuple[Floats, Floats]:
        """Return these points in the plane, and the matrices that take differences there."""
        if self.in_polar:
            return bivariate.from_polar(x)
        return x, np.broadcast_to(np.eye(2), (*x.shape, 2))

    def estimate(self, values: Values, rows: Indices) -> Estimate:
        x, v, used = self.x[rows], self.v[rows], values.sample.used
        y, v_y = bivariate.weighted_mean(x, v, used)
        is_alone = used & (values.sample.n == 1)[:, None]
        v_d = (v + np.where(used, -1, 1)[..., None, None] * v_y[:, None]) * ~is_alone[
            ..., None, None
        ]
        d = (x - y[:, None]) * ~is_alone[..., None]
        y, jacobian = self._in_plane(y)
        v_y = jacobian @ v_y @ linear.transposed(jacobian)
        jacobian = jacobian[:, None]
        d, v_d = linear.applied(jacobian, d), jacobian @ v_d @ linear.transposed(jacobian)
        size, radius = bivariate.size_and_radius(d, np.where(is_alone[..., None, None], v, v_d))
        # The values are moduli, counted from a centre.
        centres = np.hypot(*self._in_plane(x[:, 0])[0].T) - values.sample.x[:, 0]
        names = ["d_real", "d_imaginary", "u_d_real", "u_d_imaginary", "r_d"]
        return Estimate(
            np.hypot(*y.T) - centres,
            np.sqrt(linear.variances_in(v_y).mean(axis=1)),
            size,
            radius / self.k * ~is_alone,
            dict(zip(PLANE, [*y.T, *_spread(v_y)], strict=True))
            | ({"in_polar": np.ones(len(y), dtype=bool)} if self.in_polar else {}),
            dict(zip(names, [d[..., 0], d[..., 1], *_spread(v_d)], strict=True)),
        )

    def test(self, values: Values, rows: Indices) -> Consistency:
        x, v, used = self.x[rows], self.v[rows], values.sample.used
        y, _ = bivariate.weighted_mean(x, v, used)
        chi2 = (bivariate.quadratic_form(x - y[:, None], v) * used).sum(axis=1)
        return tested(chi2, 2 * (values.sample.n - 1))

    def pairs(self, values: Values, scales: Floats) -> tuple[Floats, Floats]:
        d, v = self.x[:, :, None] - self.x[:, None], self.v[:, :, None] + self.v[:, None]
        jacobian = self._in_plane((self.x[:, :, None] + self.x[:, None]) / 2)[1]
        size, radius = bivariate.size_and_radius(
            linear.applied(jacobian, d), jacobian @ v @ linear.transposed(jacobian)
        )
        return size, radius / self.k
