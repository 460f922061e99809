"""What the statistics take and give.

Arrays have one row for each measurand and one column for each result, so that thousands of
measurands are evaluated at once. The symbols are the field's: x and u are a result and its standard
uncertainty, y is the reference value, and d = x − y is the degree of equivalence.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]

# A figure this close to a limit counts as on it, so that a change of unit cannot tip a verdict.
ROUNDING = 1e-9


@dataclass(frozen=True)
class Sample:
    """What an estimator sees: independent values with their uncertainties."""

    x: Floats
    u: Floats
    used: Flags  # the results that contribute; at least one in each row

    @property
    def n(self) -> Indices:
        return np.asarray(self.used.sum(axis=1))

    def rows(self, index: Indices) -> "Sample":
        return Sample(self.x[index], self.u[index], self.used[index])


@dataclass(frozen=True)
class Estimate:
    y: Floats  # for each row; with linked loops, for each row and loop
    u_y: Floats
    d: Floats
    u_d: Floats
    of_reference: dict[str, Floats] = field(default_factory=dict)  # further figures, such as τ
    of_results: dict[str, Floats] = field(default_factory=dict)  # such as `weight`
    by_loop: Floats | None = None  # the weights for each loop, where `weight` does not say all

    def en(self, k: float) -> Floats:
        return normalised_error(self.d, k * self.u_d)


def normalised_error(d: Floats, expanded: Floats) -> Floats:
    """En = d / U(d). It does not exist for a result that is itself the reference value."""
    return np.divide(d, expanded, out=np.full_like(d, np.nan), where=expanded > 0)


Estimator = Callable[[Sample], Estimate]


def exceeds_one(en: Floats) -> Flags:
    return np.asarray(np.abs(en) > 1 + ROUNDING)
