"""Finds by trial which estimator and which results give a printed reference value."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import combinations

import numpy as np

from pilotlab.reviewing.ranges import Range
from pilotlab.settings.estimators import ESTIMATORS
from pilotlab.stats.sample import Floats, Sample

# They are tried in this order, so the plainest that fits is named.
TRIED = (
    "weighted_mean",
    "mean",
    "median",
    "dersimonian_laird",
    "mandel_paule",
    "power_moderated_mean",
    "reml",
)
TRIED_FOR_SCORES = ("algorithm_a", "median", "mean", "weighted_mean")
_MOST_FOR_PAIRS, _MOST_FOR_SINGLES = 12, 40
_UNFINISHED = 0.02  # Many stop Algorithm A once the third digit no longer changes.
Numbers = Callable[[Floats, Floats], Floats]  # It gives a column for each figure of each row.


@dataclass(frozen=True)
class Inputs:
    """These are the values and standard uncertainties of the results that have both."""

    x: tuple[Range, ...]
    u: tuple[Range, ...]


def _bounds(function: Numbers, inputs: Inputs) -> list[Range]:
    """Bound each figure over all that the inputs can be.

    Each input is moved alone, and then all together in the direction that each has shown.
    """
    n, ranges = len(inputs.x), (*inputs.x, *inputs.u)
    middle, half = (np.array([getattr(r, name) for r in ranges]) for name in ("middle", "half"))
    half[n:] = np.minimum(half[n:], 0.9 * middle[n:])

    def at(steps: Floats) -> Floats:
        points = middle + steps * half
        with np.errstate(all="ignore"):
            return function(points[:, :n], points[:, n:])

    found = at(np.vstack([np.zeros(2 * n), np.eye(2 * n), -np.eye(2 * n)]))
    up, down = found[1 : 2 * n + 1] - found[0], found[2 * n + 1 :] - found[0]
    together = np.repeat([1.0, 0.0], n)
    directions = np.vstack([np.sign(up - down).T, together])
    corners = at(np.vstack([directions, -directions]))
    lows = np.minimum(
        found[0] + np.minimum(np.minimum(up, down), 0).sum(axis=0), corners.min(axis=0)
    )
    highs = np.maximum(
        found[0] + np.maximum(np.maximum(up, down), 0).sum(axis=0), corners.max(axis=0)
    )
    return [
        Range.about((a + b) / 2, 0.51 * (b - a))
        for a, b in zip(lows.tolist(), highs.tolist(), strict=True)
    ]


def _tests(x: Floats, u: Floats) -> Floats:
    weights = u**-2.0
    mean = (weights * x).sum(axis=1, keepdims=True) / weights.sum(axis=1, keepdims=True)
    chi2 = (weights * (x - mean) ** 2).sum(axis=1)
    return np.column_stack([chi2, np.sqrt(chi2 / max(x.shape[1] - 1, 1))])


@lru_cache(4096)
def _estimated(estimator: str, inputs: Inputs) -> list[Range]:
    """Bound the value, its uncertainty in two readings, and the dark uncertainty."""
    function, origin = ESTIMATORS[estimator].function, inputs.x[0].middle
    assert function

    def numbers(x: Floats, u: Floats) -> Floats:
        estimate = function(Sample(x - origin, u, np.ones(x.shape, bool)))
        tau = estimate.of_reference.get("tau", np.zeros(len(x)))
        # The uncertainty of a mean comes from the scatter, or else from the stated ones.
        stated = np.sqrt((u**2).sum(axis=1)) / x.shape[1] if estimator == "mean" else estimate.u_y
        return np.nan_to_num(np.column_stack([estimate.y + origin, estimate.u_y, stated, tau]))

    try:
        return (_robust_bounds if estimator == "algorithm_a" else _bounds)(numbers, inputs)
    except (ArithmeticError, ValueError):
        return [Range(math.nan, math.nan)] * 4


def _robust_bounds(function: Numbers, inputs: Inputs) -> list[Range]:
    """A robust mean moves no further than its inputs. Its iteration may have ended earlier."""
    x, u = (np.array([[r.middle for r in ranges]]) for ranges in (inputs.x, inputs.u))
    value, spread, *_ = function(x, u)[0].tolist()
    half = max(r.half for r in inputs.x)
    of_spread = Range.about(spread, 2 * half / math.sqrt(x.size) + _UNFINISHED * spread)
    return [Range.about(value, half + 2 * _UNFINISHED * spread), of_spread, of_spread, Range(0, 0)]


@dataclass
class Attempt:
    """An attempt is one estimator on one set of the results."""

    estimator: str
    used: frozenset[int]
    every: Inputs

    @cached_property
    def _inputs(self) -> Inputs:
        places = sorted(self.used)
        return Inputs(
            *(tuple(ranges[i] for i in places) for ranges in (self.every.x, self.every.u))
        )

    @cached_property
    def _estimated(self) -> list[Range]:
        return _estimated(self.estimator, self._inputs)

    @property
    def value(self) -> Range:
        return self._estimated[0]

    @property
    def uncertainties(self) -> list[Range]:
        return self._estimated[1:3]

    @property
    def tau(self) -> Range:
        return self._estimated[3]

    @cached_property
    def tests(self) -> list[Range]:
        """Return χ² and the Birge ratio."""
        return _bounds(_tests, self._inputs)


def by_largest_en(inputs: Inputs, start: frozenset[int]) -> frozenset[int]:
    x, u = (np.array([r.middle for r in ranges]) for ranges in (inputs.x, inputs.u))
    used = sorted(start)
    while len(used) > 2:
        weights = u[used] ** -2.0
        mean = np.average(x[used], weights=weights)
        en = np.abs(x[used] - mean) / (
            2 * np.sqrt(np.maximum(u[used] ** 2 - 1 / weights.sum(), 1e-300))
        )
        if en.max() <= 1:
            break
        del used[int(en.argmax())]
    return frozenset(used)


def smaller_sets(every: frozenset[int]) -> Iterator[frozenset[int]]:
    for count, most in ((1, _MOST_FOR_SINGLES), (2, _MOST_FOR_PAIRS)):
        if count + 1 < len(every) <= most:
            yield from (every.difference(out) for out in combinations(sorted(every), count))
