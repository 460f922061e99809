"""What the statistics take and give.

Arrays have one row for each measurand and one column for each result, so that thousands of
measurands are evaluated at once. The symbols are the field's: x and u are a result and its standard
uncertainty, y is the reference value, and d = x − y is the degree of equivalence.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]

# A figure this close to a limit counts as on it, so that a change of unit cannot tip a verdict.
ROUNDING = 1e-9


@dataclass(frozen=True)
class Sample:
    x: Floats
    u: Floats
    used: Flags  # the results that contribute; at least one in each row

    @property
    def n(self) -> Indices:
        return np.asarray(self.used.sum(axis=1))

    def rows(self, index: Indices) -> Self:
        parts = {field.name: getattr(self, field.name) for field in fields(self)}
        return replace(self, **{name: a[index] for name, a in parts.items() if a is not None})


@dataclass(frozen=True)
class Estimate:
    y: Floats
    u_y: Floats
    d: Floats
    u_d: Floats

    def en(self, k: float) -> Floats:
        """En = d / U(d). It does not exist for a result that is itself the reference value."""
        return np.divide(self.d, k * self.u_d, out=np.full_like(self.d, np.nan), where=self.u_d > 0)


Estimator = Callable[[Sample], Estimate]


def exceeds_one(en: Floats) -> Flags:
    return np.asarray(np.abs(en) > 1 + ROUNDING)
