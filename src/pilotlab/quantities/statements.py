"""Read results that are no plain number: limits, sums and two-sided uncertainties."""

import re
from dataclasses import dataclass, replace
from decimal import Decimal

from pilotlab.quantities.numbers import (
    NUMBER,
    DecimalMark,
    Exact,
    Measurement,
    Quantity,
    last_digit,
    looks_numeric,
    read_measurement,
    read_quantity,
    without_footnote,
)
from pilotlab.quantities.units import convert_difference, is_convertible, tidy_unit

RELATIONS = {
    "<=": "≤",
    ">=": "≥",
    "<": "<",
    ">": ">",
    "≤": "≤",
    "≥": "≥",
    "⩽": "≤",
    "⩾": "≥",
    "＜": "<",
    "＞": ">",
    "less than": "<",
    "below": "<",
    "greater than": ">",
    "more than": ">",
    "above": ">",
}
_THRESHOLD = r"(?:the )?(?:l?lo[dq]|limit(?: of \w+)?|\w+ limit|(?<![a-z] )[^\W\d][\w.]{1,7})"
_LIMIT = re.compile(
    rf"(?P<relation>{'|'.join(RELATIONS)}) ?(?:{_THRESHOLD} ?(?:[(=] ?(?P<bracketed>[^()]+)\)?)?"
    r"|(?P<amount>[-+]? ?[.,]?\d.*?)(?: ?\([^\W\d][\w. ]*\))?)"
    r"|(?-i:ND|nd)|n\. ?[dqn]\.?|b\.?[dl]\.?[ldq]\.?|b\.?q\.?l\.?|blo[dq]"
    r"|not (?:detect|quantifi)(?:ed|able)|non-?detect(?:ed)?",
    re.I,
)
_SIDE_UNIT = r"(?: ?(?P<{}>[^\d\s+\-/,;_^(){{}}\[\]][^\s+;_{{}}()\[\]]*?))?"
_SIDES = re.compile(
    rf"(?P<open>[(\[^_{{ ]*)(?P<first>[-+] ?{NUMBER}){_SIDE_UNIT.format('first_unit')}"
    rf"[ /,;_^{{}}]*(?P<second>[-+] ?{NUMBER})[)\]}}]*{_SIDE_UNIT.format('unit')}"
)
_SUM = re.compile(rf"\(?(?P<base>{NUMBER} ?[^\d\s±+\-(]+) ?(?P<sign>[-+]) ?(?P<rest>[.,]?\d.*)")
_INNER_SIGN = re.compile("[-+−–]")
_LONGEST = 80


@dataclass(frozen=True)
class Limit:
    """A limit is a result such as `<0.10`. One such as `<LOQ` or `n.d.` has no amount."""

    relation: str
    amount: Quantity | None


def is_limit(text: str) -> bool:
    return not text.lstrip("-")[:1].isdigit() and bool(text) and _limit_in(text) is not None


def _limit_in(text: str) -> re.Match[str] | None:
    return _LIMIT.fullmatch(without_footnote(text)) if len(text) < _LONGEST else None


def read_limit(text: str, mark: DecimalMark | None = None) -> Limit:
    match = _limit_in(text)
    assert match, text
    amount = match["amount"] or match["bracketed"]
    if amount and isinstance(text, Exact):
        amount = Exact(amount)
    relation = RELATIONS[(match["relation"] or "<").lower()]
    return Limit(relation, read_quantity(amount, mark) if amount else None)


def read_sides(text: str, mark: DecimalMark | None = None) -> tuple[Quantity, Quantity] | None:
    """Read the upward and downward parts of `+0.5/−0.3` as positive. Any other text gives None."""
    match = _SIDES.fullmatch(without_footnote(text)) if "+" in text[:_LONGEST] else None
    if not match or len(text) > _LONGEST or match["first"][0] == match["second"][0]:
        return None
    unit = tidy_unit(match["unit"] or match["first_unit"] or "")
    if match["first_unit"] and tidy_unit(match["first_unit"]) != unit:
        return None
    up, down = sorted((match["first"], match["second"]))  # A plus sorts before a minus.
    first, second = (read_quantity(side[1:].strip(" ,"), mark).number for side in (up, down))
    return Quantity(first, unit), Quantity(second, unit)


def read_value(text: str, mark: DecimalMark | None = None, unit: str = "") -> Measurement:
    """Read what `read_measurement` does, and also `312.4 +0.5/−0.3` and `1 kg + 0.880 mg`.

    A sum is given in `unit`, or else in that of its last term.
    """
    if _INNER_SIGN.search(text, 1) and len(text) < _LONGEST and not isinstance(text, Exact):
        tidy = without_footnote(text)
        if measurement := _two_sided(tidy, mark) or _sum(tidy, mark, unit):
            return measurement
    return read_measurement(text, mark)


def _two_sided(text: str, mark: DecimalMark | None) -> Measurement | None:
    for start in re.finditer(r"(?<=[^eE])[(\[^_{ ]*[-+]", text):
        before, after = text[: start.start()], text[start.start() :]
        if looks_numeric(before) and (sides := read_sides(after, mark)):
            value = read_quantity(before, mark)
            concise = bool(re.match(r" ?\([-+]\d+\D+\d+\)", after)) and not value.unit
            if concise:  # In 312.4(+5/−3) the sides count in the value's last digit.
                step = last_digit(value.number)
                sides = _scaled(sides[0], step), _scaled(sides[1], step)
            shared = "" if sides[0].unit in ("%", "ppm") else sides[0].unit
            return Measurement(
                replace(value, unit=value.unit or shared), sides[0], concise, sides[1]
            )
    return None


def _scaled(quantity: Quantity, factor: Decimal) -> Quantity:
    return replace(quantity, number=quantity.number * factor)


def _sum(text: str, mark: DecimalMark | None, unit: str) -> Measurement | None:
    if not (match := _SUM.fullmatch(text)) or not re.search(r"\d\)? ?[^\W\d]", match["rest"]):
        return None
    rest = match["rest"].replace(")", "", 1) if text.startswith("(") else match["rest"]
    base, last = read_quantity(match["base"], mark), read_measurement(rest, mark)
    if not last.value.unit or not is_convertible(base.unit, last.value.unit):
        return None
    unit = unit if unit and is_convertible(base.unit, unit) else last.value.unit
    first, second = (
        convert_difference(term.number, term.unit, unit) for term in (base, last.value)
    )
    total = first + second if match["sign"] == "+" else first - second
    return replace(last, value=Quantity(total, unit))
