"""Convert units on decimals, so that submitted digits survive a change of prefix."""

import re
import unicodedata
from decimal import Decimal
from functools import cache
from typing import Any

from pilotlab.errors import UnlocatedError

_PREFIXES = {
    "a": -18,
    "f": -15,
    "p": -12,
    "n": -9,
    "µ": -6,
    "m": -3,
    "c": -2,
    "": 0,
    "h": 2,
    "k": 3,
    "M": 6,
    "G": 9,
    "T": 12,
}
_SYMBOLS = "m|g|s|A|K|mol|Hz|N|Pa|J|W|V|F|Ω|H|Bq|Gy|Sv|L|rad|bar"
_PREFIXED = re.compile(f"([{''.join(_PREFIXES)}]?)({_SYMBOLS})")
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_SPELLINGS = {
    "℃": "°C",
    "ºC": "°C",
    "degC": "°C",
    "deg C": "°C",
    "° C": "°C",
    "oC": "°C",
    "micron": "µm",
    "microns": "µm",
    "1": "",
    "-": "",
}
_RAISED = "[⁰¹²³⁴⁵⁶⁷⁸⁹]{1,2}"
# This leaves out ×10³, which can also mean that the numbers were multiplied by a thousand.
_POWER = re.compile(
    rf"(?:(?:[×x] ?)?(?:(?:10\^?|1?[eE])\(?([-−]\d\d?)\)?|10(⁻{_RAISED}))"
    rf"|10\^(\d\d?)|10({_RAISED}))"
    r"(?:$| ?(?=[A-Za-zµΩ°/]))"
)
_LEVEL = re.compile(r"dB(?: ?\(.+\)| re .+| ?[^\W\d]{1,3})")
_FACTOR = (
    rf"(?:[afpnµumcdhkMGT]?(?:{_SYMBOLS}|l|[Oo]hm|Torr|eV)|°C|dB\w?|min|h)(?:\^?[-−]?\d|⁻?[¹²³])?"
)
_USUAL = re.compile(rf"{_FACTOR}(?:[/·⋅] ?\(?{_FACTOR}\)?)*|%|‰|°|pp[mb]|arcsec")

# A file can state the unit one like this. As a measurand's unit it is the empty string.
ONE = "1"
ONE_OR_NONE = "-"


@cache
def tidy_unit(unit: str) -> str:
    """Give one spelling to units that differ only by how they were typed."""
    unit = " ".join(unicodedata.normalize("NFC", unit).replace("μ", "µ").split())
    unit = re.sub(r"^([a-zµMG]?)[Oo]hms?$", r"\1Ω", unit)
    unit = re.sub(rf"\bu(?=(?:{_SYMBOLS})\b)", "µ", unit)
    return _SPELLINGS.get(unit, unit)


@cache
def stated_unit(text: str) -> str:
    """Tidy a unit, but keep a stated unit one apart from no unit at all."""
    return tidy_unit(text) or text.strip()


def is_usual_unit(text: str) -> bool:
    """Say whether a word in prose is a common unit. Pint would take too many words for units."""
    return bool(_USUAL.fullmatch(tidy_unit(text))) and text not in ("as", "am", "al")


def differ_by_prefix(first: str, second: str) -> bool:
    a, b = _PREFIXED.fullmatch(first), _PREFIXED.fullmatch(second)
    return bool(a and b and a[2] == b[2])


def is_level(unit: str) -> bool:
    return unit.startswith("dB")


@cache
def unit_of_differences(unit: str) -> str:
    """Return the unit of uncertainties and deviations, which is dB for a level such as dBm."""
    return "dB" if _LEVEL.fullmatch(unit) else unit


def split_power(unit: str) -> tuple[int, str]:
    """Split a power of ten from a unit, so that `10⁻³ Pa` gives −3 and `Pa`."""
    if not (match := _POWER.match(unit)):
        return 0, unit
    digits = match[match.lastindex or 0].replace("−", "-").translate(_SUPERSCRIPTS)
    rest = unit[match.end() :]
    return int(digits), f"1{rest}" if rest[:1] == "/" else rest


@cache
def registry() -> Any:
    import pint  # It is slow to import, and most comparisons never need it.

    units: Any = pint.UnitRegistry()
    units.define("ppb = 1e-9")
    return units


def parse_unit(unit: str) -> Any:
    """Return the pint unit that a symbol stands for, or None."""
    text = re.sub(r"(?<![A-Za-z])([µmkM]?)Nm\b", r"\1N*m", unit)  # Pint reads Nm as a yarn count.
    text = re.sub(r"\brpm\b", "(1/min)", text)  # Pint would count 2π for each turn.
    text = "" if text == ONE else text.replace("Torr", "torr")
    text = re.sub(r"[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda m: "^" + m[0].translate(_SUPERSCRIPTS), text)
    text = re.sub(r"(?<=[A-Za-zΩ])([-−]?\d)\b", r"^\1", text).replace("−", "-")
    text = {"″": "arcsec", '"': "arcsec", "′": "arcmin", "'": "arcmin"}.get(text, text)
    if re.search(r"(\^|\*\*)\W*\d+\W*(\^|\*\*)|\d{3}", text):  # Pint would do the arithmetic.
        return None
    try:
        parsed = registry().Unit(text)
    except Exception:  # Pint's parser raises a dozen unrelated types.
        return None
    return parsed


@cache
def is_unit(text: str) -> bool:
    power, rest = split_power(text)
    if _PREFIXED.fullmatch(rest) or _LEVEL.fullmatch(text) or text == "mdB" or (power and not rest):
        return True
    return parse_unit(rest) is not None


@cache
def ratio_of(unit: str) -> Decimal | None:
    """Return the number that a unit such as % or µm/m stands for, or None if it has a dimension."""
    rest = split_power(unit)[1]
    if rest not in ("", ONE, "%", "‰", "ppm", "ppb") and not re.search(r"/|[-−⁻]", rest):
        return None
    try:
        return conversion(unit, "")[0]
    except UnlocatedError:
        return None


@cache
def conversion(source: str, target: str) -> tuple[Decimal, Decimal]:
    """Return the factor and offset that take a value from one unit to another of its dimension."""
    if (source or ONE) == (target or ONE):
        return Decimal(1), Decimal(0)
    (power, old), (new_power, new) = split_power(source), split_power(target)
    if power or new_power:
        factor, offset = conversion(old, new)
        return factor.scaleb(power - new_power), offset.scaleb(-new_power)
    first, second = _PREFIXED.fullmatch(source), _PREFIXED.fullmatch(target)
    if first and second and first[2] == second[2]:
        return Decimal(1).scaleb(_PREFIXES[first[1]] - _PREFIXES[second[1]]), Decimal(0)
    return _conversion_by_pint(source, target)


def _conversion_by_pint(source: str, target: str) -> tuple[Decimal, Decimal]:
    old, new = parse_unit(source), parse_unit(target)
    # A factor and an offset cannot take a level in decibels to a linear unit.
    logarithmic = any(re.search(r"dB|Np", unit) for unit in (source, target))
    if old is None or new is None or logarithmic or old.dimensionality != new.dimensionality:
        raise UnlocatedError(
            f"the unit '{source or '1'}' cannot be converted to '{target or '1'}'.",
            "Correct the unit. One that pilotlab does not know must be spelt alike everywhere.",
        )
    quantity = registry().Quantity
    step = quantity(1.0, old) - quantity(0.0, old)
    factor = step.to((quantity(1.0, new) - quantity(0.0, new)).units).magnitude
    offset = quantity(0.0, old).to(new).magnitude
    return Decimal(f"{factor:.15g}").normalize(), Decimal(f"{offset:.13g}")


def is_convertible(source: str, target: str) -> bool:
    try:
        conversion(source, target)
    except UnlocatedError:
        return False
    return True


def convert_value(value: Decimal, source: str, target: str) -> Decimal:
    factor, offset = conversion(source, target)
    return value * factor + offset if offset else value * factor


def convert_difference(value: Decimal, source: str, target: str) -> Decimal:
    """Convert an uncertainty or a deviation, to which the offset of °C does not apply."""
    if source == "mdB":
        value, source = value.scaleb(-3), "dB"
    return value * conversion(unit_of_differences(source), unit_of_differences(target))[0]
