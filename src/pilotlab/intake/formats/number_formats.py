"""Write a stored number as text that says all that its cell shows: sign, scale and unit too."""

import math
import operator
import re
from dataclasses import dataclass
from decimal import Decimal
from functools import cache

from pilotlab.quantities.notation import decimal_places
from pilotlab.quantities.numbers import Dressed, Exact, tidy_number
from pilotlab.quantities.statements import RELATIONS, is_limit
from pilotlab.quantities.units import is_unit, split_power, tidy_unit

_TOKEN = re.compile(r'"[^"]*"|\\.|\[[^\]]*\]|[_*].|(?i:General|Standard)|[eE][-+]0+|.', re.S)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=) ?([-+.\deE]+)\]")
_TESTS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}


@dataclass(frozen=True)
class Shown:
    """This says how a cell shows its number."""

    before: str = ""
    after: str = ""
    power: int = 0  # The number is multiplied by this power of ten.
    places: int | None = None
    scientific: bool = False
    has_number: bool = True


class Rounded(Exact):
    """The cell shows this number with fewer `places` than it has."""

    places: int


def formatted(value: float, number_format: str) -> str:
    """Apply an Excel format, which has sections for positive, negative, zero and text."""
    sections = _sections(number_format or "General")
    if any(condition for condition, _ in sections):
        fitting = (shown for test, shown in sections if not test or _TESTS[test[0]](value, test[1]))
        return number_text(value, next(fitting, Shown()))
    index = 1 if value < 0 else 2 if value == 0 else 0
    return number_text(value, sections[index if index < len(sections[:3]) else 0][1])


def formatted_text(text: str, number_format: str) -> str:
    """Return a text with the words that its cell's format puts round it."""
    if "@" not in number_format:
        return text
    shown = _sections(number_format)[-1][1]
    return f"{shown.before} {text} {shown.after}".strip()


@cache
def _sections(number_format: str) -> list[tuple[tuple[str, float] | None, Shown]]:
    sections: list[list[str]] = [[]]
    for token in _TOKEN.findall(number_format):
        if token == ";":
            sections.append([])
        else:
            sections[-1].append(token)
    conditions = [
        next(filter(None, map(_CONDITION.fullmatch, tokens)), None) for tokens in sections
    ]
    return [
        ((match[1], float(match[2])) if match else None, _shown_by(tokens))
        for match, tokens in zip(conditions, sections, strict=True)
    ]


def _shown_by(tokens: list[str]) -> Shown:
    digits = [
        i
        for i, token in enumerate(tokens)
        if re.fullmatch(r"(?i)[0#?@]|General|Standard|E.0+", token)
    ]
    if not digits:
        return Shown(before=_literal(tokens), has_number=False)
    number = "".join(tokens[digits[0] : digits[-1] + 1])
    rest = tokens[digits[-1] + 1 :]
    if tokens[digits[0] - 1 : digits[0]] == ["."]:
        number, digits[0] = f".{number}", digits[0] - 1
    commas = next((i for i, token in enumerate(rest) if token not in ".,"), len(rest))
    decimals = re.search(r"\.([0 ]+)", re.sub(r'"[^"]*"|\\', "", number))
    return Shown(
        _literal(tokens[: digits[0]]),
        _literal(rest[commas:]),
        2 * tokens.count("%") - 3 * rest[:commas].count(","),
        decimals[1].count("0") if decimals else None,
        bool(re.search(r"[eE][-+]0", number)),
    )


def _literal(tokens: list[str]) -> str:
    def text(token: str) -> str:
        if currency := re.fullmatch(r"\[\$(.*?)(?:-[\w-]+)?\]", token):
            return currency[1]
        if len(token) == 1:
            return token
        return token.strip('"') if token[0] == '"' else token[1] if token[0] == "\\" else ""

    return " ".join("".join(map(text, tokens)).split())


def number_text(value: float, shown: Shown) -> str:
    """Write a number with the trailing zeros that the sheet shows, and no stored digit cut off."""
    before, after, power = tidy_number(shown.before), shown.after, shown.power
    if not shown.has_number and is_limit(before):
        return before
    if value < 0 and before.startswith("(") and after.endswith(")"):
        before, after = before[1:], after[:-1]
    if before.endswith("-") and value > 0 and shown.has_number:
        value = -value
    before = before.strip("+-± ")
    after = after.removesuffix("-") if value < 0 else after
    if (after, power) in (("k", -3), ("M", -6)):
        after, power = "", 0
    number = _decimal(value).scaleb(power)
    number = _padded(number, shown)
    if before == "%" or (before and not after and is_unit(tidy_unit(before)) and len(before) > 1):
        before, after = "", before
    if after[:1] in "×x*·" and (exponent := _power_in(after))[0]:
        number, after = number.scaleb(exponent[0]), exponent[1]
    relation = RELATIONS.get(before, "")
    unit = tidy_unit(after)
    unit = unit if unit == "%" or (unit and is_unit(unit)) else ""
    digits = f"{number:f}" if abs(number.adjusted()) < 30 else str(number)
    text = f"{relation}{digits} {unit}".strip()
    words = " ".join(filter(None, ("" if relation else before, "" if unit else after)))
    if words or (value and not shown.has_number):
        dressed = Dressed(text)
        dressed.words = words
        return dressed
    if shown.places is not None and not shown.scientific and decimal_places(number) > shown.places:
        rounded = Rounded(text)
        rounded.places = shown.places
        return rounded
    return Exact(text)


def _power_in(text: str) -> tuple[int, str]:
    """Split off a power of ten. After a number, `×10⁶` is as unambiguous as `×10⁻⁶`."""
    return split_power(text[1:].strip())


def _decimal(value: float) -> Decimal:
    """Drop the noise that arithmetic leaves on a short number, but keep a long number whole."""
    short = Decimal(f"{value:.15g}")
    is_noise = len(short.as_tuple().digits) < 13 and abs(value) < 1e11
    if float(short) == value or (is_noise and abs(float(short) - value) <= 4 * math.ulp(value)):
        return short
    return Decimal(repr(value))


def _padded(number: Decimal, shown: Shown) -> Decimal:
    if shown.places is None or abs(number.adjusted()) >= 30:
        return number
    places = shown.places - (number.adjusted() if shown.scientific else 0)
    return Decimal(f"{number:.{places}f}") if places > decimal_places(number) else number
