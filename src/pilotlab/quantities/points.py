"""Handle names such as `Phase, 10 Hz`: a quantity, and the point at which it was measured."""

import re
from decimal import Decimal
from functools import cache

from pilotlab.errors import UnlocatedError
from pilotlab.quantities.numbers import Quantity, looks_numeric, read_quantity
from pilotlab.quantities.units import convert_value, is_unit

_SEPARATOR = re.compile(r"(?:[,:;]| at| @) ")
_BEFORE_NUMBER = re.compile(r"(?<=[^\d\s,]) (?=[-+−]?\d)")
_NUMBERED = re.compile(r"(\D*?) ?(\d+)")


def joined(quantity: str, point: str) -> str:
    return ", ".join(filter(None, (quantity, point)))


@cache
def amount_in(text: str) -> Quantity | None:
    """Return the amount if the text is a number with a unit, such as `10 Hz`."""
    try:
        amount = read_quantity(text) if looks_numeric(text) else None
    except UnlocatedError:
        return None
    return amount if amount and amount.unit and is_unit(amount.unit) else None


def number_in(text: str) -> tuple[str, int] | None:
    """Return the word and the number of a name such as `point 3`."""
    match = _NUMBERED.fullmatch(text)
    return (match[1], int(match[2])) if match else None


@cache
def split_name(name: str) -> tuple[str, str]:
    """Split a name into its quantity and its point. A name with no point is the quantity alone."""
    for gap in reversed(list(_SEPARATOR.finditer(name))):
        if amount_in(point := name[gap.end() :]) or number_in(point):
            return name[: gap.start()], point
    for gap in _BEFORE_NUMBER.finditer(name):
        if not amount_in(name) and amount_in(point := name[gap.end() :]):
            return name[: gap.start()], point
    return name, ""


class Points:
    """This finds the name under which a point is known, whether written `1000 Hz` or `1 kHz`."""

    def __init__(self) -> None:
        self._units: list[str] = []
        self._names: dict[tuple[str, str, Decimal], str] = {}

    def add(self, name: str, known_as: str) -> None:
        if key := self._key(name):
            self._names.setdefault(key, known_as)

    def find(self, name: str) -> str | None:
        return self._names.get(key) if (key := self._key(name)) else None

    def _key(self, name: str) -> tuple[str, str, Decimal] | None:
        quantity, point = ("", name) if amount_in(name) else split_name(name)
        if not (amount := amount_in(point)):
            return None
        for unit in self._units:
            try:
                return quantity, unit, convert_value(amount.number, amount.unit, unit)
            except UnlocatedError:
                continue
        self._units.append(amount.unit)
        return quantity, amount.unit, amount.number
