"""Round numbers for display. Nothing is rounded anywhere else."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Context, Decimal
from functools import lru_cache

MINUS = "−"
THIN = "\u202f"  # This narrow space groups digits, and no line breaks at it.
NBSP = "\u00a0"
DASH = "–"  # It stands for a number that does not exist.

_SUPERSCRIPT = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")
_WIDE = Context(prec=400, rounding=ROUND_HALF_UP)

Number = float | Decimal


def to_decimal(value: Number) -> Decimal:
    if isinstance(value, Decimal):
        return value
    # Binary noise must not decide which way an exact half goes, unless all digits are needed.
    return Decimal(f"{value:.13g}" if abs(value) < 1e6 else repr(float(value)))


@lru_cache(1000, typed=True)
def places_for(uncertainty: Number, digits: int = 2) -> int:
    """Return the decimal places that show `digits` significant digits, or −1 for tens, say."""
    if not math.isfinite(uncertainty) or uncertainty == 0:
        return 0
    rounded = Context(prec=digits, rounding=ROUND_HALF_UP).plus(to_decimal(uncertainty))
    return digits - 1 - rounded.adjusted()


def column_places(uncertainties: Iterable[float]) -> int:
    """Return the places at which the smallest uncertainty in a column still has two digits."""
    return places_for(min((u for u in uncertainties if u > 0), default=0.0))


def power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(_SUPERSCRIPT)


def with_unit(number: str, unit: str) -> str:
    if not unit or number == DASH:
        return number
    if unit.startswith("10"):
        return f"{number}{NBSP}×{NBSP}{unit}"
    return number + ("" if unit in "°′″" else NBSP) + unit


@dataclass(frozen=True)
class Scale:
    """A scale gives the unit in which a measurand's values, or its deviations, are shown."""

    unit: str
    factor: Decimal = Decimal(1)
    relative: bool = False  # If so, the factor includes the division by the reference value.

    def of(self, value: Number) -> Decimal:
        return to_decimal(value) * self.factor

    def places(self, places: int) -> int:
        """Convert decimal places in the measurand's unit to places in the unit that is shown."""
        return places - self.factor.adjusted()


@dataclass(frozen=True)
class Notation:
    """A notation writes numbers as the SI Brochure asks."""

    decimal_mark: str = "."

    def fixed(self, value: Number, places: int) -> str:
        if not math.isfinite(value):
            return "∞" if value == math.inf else DASH
        rounded = _WIDE.quantize(to_decimal(value), Decimal(1).scaleb(-places))
        whole, _, fraction = f"{rounded.copy_abs():f}".partition(".")
        text = _grouped(whole[::-1])[::-1]
        if fraction:
            text += self.decimal_mark + _grouped(fraction)
        return MINUS + text if rounded < 0 else text

    def significant(self, value: Number, digits: int = 2) -> str:
        """Write so many digits, with a power of ten if the number is very small or large."""
        if not math.isfinite(value) or value == 0 or 1e-3 <= abs(float(value)) < 1e7:
            return self.fixed(value, places_for(value, digits))
        exponent = digits - 1 - places_for(value, digits)
        mantissa = self.fixed(to_decimal(value).scaleb(-exponent), digits - 1)
        return with_unit(mantissa, power_of_ten(exponent))

    def plain(self, value: Number) -> str:
        """Write a number with just the digits that it has, which suits a setting such as k."""
        if not math.isfinite(value):
            return self.fixed(value, 0)
        number = value if isinstance(value, Decimal) else to_decimal(value).normalize()
        if number and not 1e-4 <= abs(number) < 1e15:
            return self.significant(number, len(number.as_tuple().digits))
        return self.fixed(number, decimal_places(number))

    def en(self, value: float) -> str:
        """Write En to two places, or to more where two would hide that it exceeds one."""
        places = next((n for n in (2, 3, 4) if not 1 + 1e-9 < abs(value) < 1 + 0.5 / 10**n), 2)
        return self.fixed(value, places)

    def score(self, value: float, limits: Iterable[float], places: int = 2) -> str:
        """Write a score, with more places if it would otherwise seem to lie on a limit."""
        gap = min((abs(abs(value) - limit) for limit in limits), default=math.inf)
        enough = (n for n in range(places, places + 4) if not 1e-9 < gap <= 0.5 / 10**n)
        return self.fixed(value, next(enough, places + 4))

    def probability(self, p: float) -> str:
        return f"<{THIN}{self.fixed(0.001, 3)}" if p < 0.001 else self.fixed(p, 3)

    def interval(self, value: Number, uncertainty: Number, unit: str, places: int | None) -> str:
        places = places_for(uncertainty) if places is None else places
        pair = f"{self.fixed(value, places)}{NBSP}±{NBSP}{self.fixed(uncertainty, places)}"
        return with_unit(f"({pair})", unit) if unit else pair


def decimal_places(value: Decimal) -> int:
    return max(0, -int(value.as_tuple().exponent))


def _grouped(digits: str) -> str:
    if len(digits) <= 4:  # By custom, a lone digit is not split from a group of three.
        return digits
    return THIN.join(digits[start : start + 3] for start in range(0, len(digits), 3))
