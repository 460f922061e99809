"""Equal dimensions do not make the same quantity: 1 Gy is not 1 Sv, nor 1 mg/kg 1 µmol/mol."""

import re
from functools import cache

from pilotlab.errors import UnlocatedError
from pilotlab.quantities.units import differ_by_prefix, parse_unit, ratio_of, split_power

_FRACTIONS = {
    "mol": "an amount fraction",
    "kg": "a mass fraction",
    "L": "a volume fraction",
    "m": "a ratio of lengths",
}
_ANGLE = "an angle"
# The patterns match the end of pint's name for a unit, because that may have a prefix.
_NAMED = {
    "a frequency": "hertz",
    "an activity": "becquerel|curie",
    "an absorbed dose": "gray|rads",
    "a dose equivalent": "sievert|rem",
    "an energy": "joule|electron_volt|calorie|watt_hour|erg",
    "a torque": "newton",
    "a power": "watt",
    "an apparent power": "volt_ampere",
    "a luminous flux": "lumen|lux",
    "a luminous intensity": "candela",
    "a solid angle": "steradian",
    _ANGLE: "radian|degree|arcminute|arcsecond|turn|grade",
}


def clash(first: str, second: str) -> str:
    """Say why two units of one dimension must not be converted unasked, or nothing if they may.

    A unit that names no kind, such as ppm or s⁻¹, fits all but angles.
    """
    if first == second or differ_by_prefix(first, second):
        return ""
    a, b = _kinds(first), _kinds(second)
    if {a, b} == {(_ANGLE,), (_FRACTIONS["m"],)}:  # A slope may be written either way.
        return ""
    if a == b or (not (a and b) and _ANGLE not in a + b):
        return ""
    return " and ".join(
        f"'{unit or '1'}' refers to {next((kind for kind in kinds if kind not in other), 'none')}"
        for unit, kinds, other in sorted(
            ((first, a, b), (second, b, a)), key=lambda row: -len(row[1])
        )
    )


def check_kind(what: str, unit: str, wanted: str) -> None:
    if reason := clash(unit, wanted):
        raise UnlocatedError(f"the {what} is of another kind: {reason}.", f"Give it in {wanted}.")


@cache
def _kinds(unit: str) -> tuple[str, ...]:
    symbol = split_power(unit)[1]
    if (parsed := parse_unit(symbol)) is None:
        return ()
    names = " ".join(re.findall(r"\w+", f"{parsed:D}"))
    if not _is_like(symbol, "J"):  # A joule in J/kg, say, names no energy: that may be a dose.
        names = re.sub(f"newton|{_NAMED['an energy']}", "", names)
    named = tuple(kind for kind, ends in _NAMED.items() if re.search(rf"(?:{ends})\b", names))
    if ratio_of(symbol) is None:
        return named
    numerator = re.split(r"[/ ·⋅*]", symbol)[0]
    return tuple(kind for base, kind in _FRACTIONS.items() if _is_like(numerator, base))


def _is_like(unit: str, other: str) -> bool:
    parsed = parse_unit(unit)
    return parsed is not None and bool(parsed.dimensionality == parse_unit(other).dimensionality)
