"""One-way analysis of variance, with the tests of ISO 5725-2's precision experiments.

The groups are laboratories, or the items whose homogeneity is in question.
"""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pilotlab.stats.sample import ROUNDING, Floats, Indices

LEVELS = np.array([0.05, 0.01])  # A critical value is given for each of these levels.
_NO_LIMITS = np.full(len(LEVELS), np.nan)


@dataclass(frozen=True)
class Replicated:
    """Holds each group's count, mean and standard deviation. One group must have two values."""

    n: Indices
    y: Floats
    s: Floats  # It is NaN for a group with a single value.

    @classmethod
    def of(cls, groups: Sequence[Floats]) -> "Replicated":
        s = [(values - values[0]).std(ddof=1) if len(values) > 1 else math.nan for values in groups]
        means = [values.mean() for values in groups]
        return cls(np.array(list(map(len, groups))), np.array(means), np.array(s))

    @property
    def p(self) -> int:
        return len(self.n)

    @property
    def mean(self) -> float:
        return float(np.average(self.y, weights=self.n))

    @property
    def usual_count(self) -> int:
        return int(min(statistics.multimode(self.n[self.n > 1].tolist())))

    @property
    def s_within(self) -> float:
        return math.sqrt(np.nansum((self.n - 1) * self.s**2) / (self.n.sum() - self.p))

    @property
    def s_between(self) -> float:
        total = self.n.sum()
        square = (self.n * (self.y - self.mean) ** 2).sum() / (self.p - 1)
        typical = (total - (self.n**2).sum() / total) / (self.p - 1)
        return math.sqrt(max(0.0, (square - self.s_within**2) / typical))

    @property
    def h(self) -> Floats:
        """Mandel's h is each mean's standardised deviation. Its extremes are Grubbs's tests."""
        spread = self.y.std(ddof=1)
        is_spread = spread > ROUNDING * self.s_within
        return np.asarray((self.y - self.y.mean()) / (spread if is_spread else np.nan))

    @property
    def k(self) -> Floats:
        """Mandel's k is each group's standard deviation over the root mean square of all."""
        return np.asarray(self.s / (math.sqrt(np.nanmean(self.s**2)) or np.nan))

    @property
    def cochran(self) -> float:
        """Cochran's statistic is the largest variance's share in the sum of all."""
        return float(np.nanmax(self.s**2) / (np.nansum(self.s**2) or np.nan))

    def h_limits(self) -> Floats:
        return self._limits_of_means(LEVELS)

    def grubbs_limits(self) -> Floats:
        return self._limits_of_means(LEVELS / self.p)

    def k_limits(self) -> Floats:
        return np.sqrt(self._with_spread * self._limits_of_shares(LEVELS))

    def cochran_limits(self) -> Floats:
        return self._limits_of_shares(LEVELS / self._with_spread)

    def wider_homogeneity_limit(self, allowed: float) -> float:
        """Return √(F₁·allowed² + F₂·s_w²), which allows for the error of s_between (ISO 13528)."""
        from scipy.special import chdtri, fdtri

        f1 = chdtri(self.p - 1, 0.05) / (self.p - 1)
        f2 = (fdtri(self.p - 1, self.n.sum() - self.p, 0.95) - 1) / self.usual_count
        return math.sqrt(f1 * allowed**2 + f2 * self.s_within**2)

    @property
    def _with_spread(self) -> int:
        return int((self.n > 1).sum())

    def _limits_of_means(self, levels: Floats) -> Floats:
        from scipy.special import stdtrit

        if (p := self.p) < 3:
            return _NO_LIMITS
        t = stdtrit(p - 2, 1 - levels / 2)
        return np.asarray((p - 1) * t / np.sqrt(p * (p - 2 + t**2)))

    def _limits_of_shares(self, levels: Floats) -> Floats:
        """Return the critical values for one group's share in the sum of all variances."""
        from scipy.special import fdtri

        if (p := self._with_spread) < 2:
            return _NO_LIMITS
        dof = self.usual_count - 1
        return np.asarray(1 / (1 + (p - 1) / fdtri(dof, (p - 1) * dof, 1 - levels)))


def flags(statistic: Floats | float, limits: Floats) -> list[str]:
    """Call a statistic a `straggler` beyond the 5 % value, and an `outlier` beyond the 1 % one."""
    passed = (np.abs(np.atleast_1d(statistic))[:, None] > limits).sum(axis=1)
    return [("", "straggler", "outlier")[count] for count in passed]
