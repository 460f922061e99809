"""What the statistics take and give.

Arrays have one row for each measurand and one column for each result, so that thousands of
measurands are evaluated at once. The symbols are the field's: x and u are a result and its standard
uncertainty, y is the reference value, and d = x − y is the degree of equivalence.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]

# A number this close to a limit counts as on it, so that a change of unit cannot tip a verdict.
ROUNDING = 1e-9
COVERAGE, NORMAL_95 = 0.95, 1.959964


@dataclass(frozen=True)
class Sample:
    """What an estimator sees: values with their uncertainties, from which it takes its weights."""

    x: Floats
    u: Floats
    used: Flags  # These results contribute. Each row has at least one.
    dof: Floats | None = None  # A u with no stated degrees of freedom has infinitely many.
    covariance: Floats | None = None  # Independent values have none. τ and χ² allow for it.

    @property
    def n(self) -> Indices:
        return np.asarray(self.used.sum(axis=1))

    @property
    def dofs(self) -> Floats:
        return np.full(self.x.shape, np.inf) if self.dof is None else self.dof

    def rows(self, index: Indices) -> "Sample":
        dof = None if self.dof is None else self.dof[index]
        covariance = None if self.covariance is None else self.covariance[index]
        return Sample(self.x[index], self.u[index], self.used[index], dof, covariance)


class DegreeFormula(IntEnum):
    """The formula that gave a variance u²(d). Where a method has τ, u² stands for u² + τ²."""

    ADDED = 1  # u² + u²(y)
    SUBTRACTED = 2  # u² − u²(y)
    WEIGHTED = 3  # (1 − 2w)·u² + u²(y)
    COVARIANCE = 4  # u² + u²(y) − 2 cov(x, y)


@dataclass(frozen=True)
class Estimate:
    """What an estimator gives: the reference values, and each result's deviation.

    A method with 95 % intervals of its own puts `U`, `low` and `high` into `of_reference`, and
    `U_d` into `of_results`. Otherwise an expanded uncertainty is k·u.
    """

    y: Floats  # Each row has one, or with linked loops one for each loop.
    u_y: Floats
    d: Floats
    u_d: Floats
    # These hold further columns of the tables, such as `tau` and `weight`.
    of_reference: dict[str, NDArray[Any]] = field(default_factory=dict)
    of_results: dict[str, Floats] = field(default_factory=dict)
    # Where `weight` does not say how each loop's y depends on the results, these weights do.
    by_loop: Floats | None = None
    # Where τ goes into bilateral degrees, this holds its values at `mixtures.LEVELS`.
    taus: Floats | None = None

    def by(self, formula: ArrayLike, u_y: Floats | None = None, **terms: Floats) -> "Estimate":
        """Record the `DegreeFormula` that gave each u(d), with the terms that went into it.

        `u_y` is needed where the formula took another u(y) than the estimate's own.
        """
        u_y = self.u_y[:, None] if u_y is None else u_y
        record = {"formula": np.asarray(formula, dtype=float), "u_reference_term": u_y} | terms
        shaped = {name: np.broadcast_to(term, self.d.shape) for name, term in record.items()}
        return replace(self, of_results=self.of_results | shaped)

    def en(self, k: float) -> Floats:
        return normalised_error(self.d, self.of_results.get("U_d", k * self.u_d))


def normalised_error(d: Floats, expanded: Floats) -> Floats:
    """En = d / U(d). It does not exist for a result that is itself the reference value."""
    return np.divide(d, expanded, out=np.full_like(d, np.nan), where=expanded > 0)


Estimator = Callable[[Sample], Estimate]


def exceeds_one(en: Floats) -> Flags:
    return np.asarray(np.abs(en) > 1 + ROUNDING)
