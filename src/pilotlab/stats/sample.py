"""What the statistics take and give.

Arrays have one row for each measurand and one column for each result, so that thousands of
measurands are evaluated at once. The symbols are the field's: x and u are a result and its standard
uncertainty, y is the reference value, and d = x − y is the degree of equivalence.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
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
    used: Flags  # the results that contribute; at least one in each row and loop
    bare: Flags | None = None  # the values that came with no uncertainty; their u only stands in
    r: Floats | None = None  # a correlation matrix for each row
    loop: Indices | None = None  # each result's loop, where a row holds linked loops
    t: Floats | None = None  # each result's time, where the artefact drifts
    repeat: Flags | None = None  # the results that give the slope of the drift
    cutoff: Floats | None = None  # for each row
    given: Floats | None = None  # for each row, an assigned value and its uncertainty
    source: Flags | None = None  # the result that is the assigned value
    u_extra: Floats | None = None  # an artefact uncertainty that goes into u(d) alone

    @property
    def n(self) -> Indices:
        return np.asarray(self.used.sum(axis=1))

    @property
    def is_plain(self) -> bool:
        """Independent results for one stable artefact, which need no matrices."""
        return self.r is None and self.loop is None and self.t is None

    @property
    def design(self) -> Floats:
        """X: for each row, a matrix that says which loop each result belongs to."""
        loop = np.zeros(self.x.shape, dtype=np.intp) if self.loop is None else self.loop
        return np.asarray(np.eye(loop.max() + 1)[loop])

    @property
    def covariance(self) -> Floats:
        r = np.eye(self.x.shape[1]) if self.r is None else self.r
        return r * self.u[:, :, None] * self.u[:, None, :]

    @property
    def testable(self) -> Self:
        """With only those contributing that have an uncertainty; one alone cannot be tested."""
        if self.bare is None:
            return self
        used = self.used & ~self.bare
        used[used.sum(axis=1) == 0, 0] = True
        return replace(self, used=used)

    def rows(self, index: Indices) -> Self:
        parts = {own.name: getattr(self, own.name) for own in fields(self)}
        return replace(self, **{name: a[index] for name, a in parts.items() if a is not None})


@dataclass(frozen=True)
class Estimate:
    y: Floats  # for each row; with linked loops, for each row and loop
    u_y: Floats
    d: Floats
    u_d: Floats
    of_reference: dict[str, Floats] = field(default_factory=dict)  # further figures, such as τ
    of_results: dict[str, Floats] = field(default_factory=dict)
    simulated_reach: Floats | None = None  # U(d), where a simulation gives it

    def expanded(self, k: float) -> Floats:
        return k * self.u_d if self.simulated_reach is None else self.simulated_reach

    def en(self, k: float) -> Floats:
        return normalised_error(self.d, self.expanded(k))


def normalised_error(d: Floats, expanded: Floats) -> Floats:
    """En = d / U(d). It does not exist for a result that is itself the reference value."""
    return np.divide(d, expanded, out=np.full_like(d, np.nan), where=expanded > 0)


Estimator = Callable[[Sample], Estimate]


def exceeds_one(en: Floats) -> Flags:
    return np.asarray(np.abs(en) > 1 + ROUNDING)
