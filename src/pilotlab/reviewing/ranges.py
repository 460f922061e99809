"""Arithmetic on all that a rounded number can stand for."""

import math
from dataclasses import dataclass
from typing import Self

_NOISE = 1e-11  # A spreadsheet's last digits differ with the order of its operations.


@dataclass(frozen=True)
class Range:
    low: float
    high: float

    @classmethod
    def about(cls, value: float, half: float = 0.0) -> Self:
        half = max(half, _NOISE * abs(value))
        return cls(value - half, value + half)

    @property
    def middle(self) -> float:
        return (self.low + self.high) / 2

    @property
    def half(self) -> float:
        return (self.high - self.low) / 2

    def meets(self, other: "Range") -> bool:
        slack = 1e-6 * min(self.half, other.half)
        return self.low <= other.high + slack and other.low <= self.high + slack

    def within(self, other: "Range | None") -> "Range":
        """Narrow the range by another account of the same number, if the two agree."""
        if not (other and self.meets(other)):
            return self
        ends = max(self.low, other.low), min(self.high, other.high)
        return Range(min(ends), max(ends))

    def __add__(self, other: "Range") -> "Range":
        return Range(self.low + other.low, self.high + other.high)

    def __neg__(self) -> "Range":
        return Range(-self.high, -self.low)

    def __sub__(self, other: "Range") -> "Range":
        return self + -other

    def __abs__(self) -> "Range":
        return Range(max(self.low, -self.high, 0.0), max(self.high, -self.low))

    def __mul__(self, other: "Range | float") -> "Range":
        factors = (other.low, other.high) if isinstance(other, Range) else (other,)
        ends = [
            end and factor and end * factor for end in (self.low, self.high) for factor in factors
        ]
        return Range(min(ends), max(ends))

    def __truediv__(self, other: "Range") -> "Range":
        """Divide by a size, which may be as small as zero."""
        size = abs(other)
        return self * Range(*(1 / end if end else math.inf for end in (size.high, size.low)))

    def squared(self) -> "Range":
        return abs(self) * abs(self)

    def root(self) -> "Range":
        return Range(math.sqrt(max(self.low, 0)), math.sqrt(max(self.high, 0)))


def hypot(first: Range, second: Range) -> Range:
    return (first.squared() + second.squared()).root()


def most_shared(ranges: list[Range]) -> Range | None:
    """Return the narrowest range that at least two in three of them meet."""
    best = max(ranges, key=lambda one: (sum(map(one.meets, ranges[:50])), -one.half), default=None)
    is_shared = best and len(ranges) > 2 and 3 * sum(map(best.meets, ranges)) >= 2 * len(ranges)
    return best if is_shared else None
