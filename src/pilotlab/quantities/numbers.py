"""Read numbers as metrologists write them."""

import re
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

from pilotlab.errors import UnlocatedError
from pilotlab.fixes import Remedy, reading_fix
from pilotlab.quantities.units import tidy_unit

# A file shows one decimal mark, or "either" if it shows both. The pilot can declare the "only" one.
DecimalMark = Literal[".", ",", "either", ".only", ",only"]

_PLAIN = re.compile(r"[-+]?\d+(?:\.\d+)?", re.ASCII)
_NUMERIC_START = re.compile(r"\(?[-+−–‐‑－±]? ?[.,]?\d|Q ?\[")
_SIGNS = str.maketrans("−–‐‑—－＋’．０１２３４５６７８９", "------+'.0123456789")
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_DIGITS = r"(?:[0-9]+(?:[.,][0-9]*|[ '][0-9]+)*|[.,][0-9]+(?: [0-9]+)*)"
_POWER = r"10 ?(?:(?:\^|\*\*) ?[({]?[-+]?[0-9]+[)}]?|[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)"
_EXPONENT = rf"(?: ?[eE][-+]?[0-9]+| ?[×x*·⋅] ?(?:{_POWER}|10-[0-9]+))"
NUMBER = rf"(?:[-+] ?)?{_DIGITS}{_EXPONENT}?"
_UNIT = r"(?:[^\d\s.,;:()\[\]±+\-<>≤≥~≈?*=/#†‡][^±]*|1/\S+)"
_QUANTITY = re.compile(rf"(?P<number>{NUMBER}) ?(?P<unit>{_UNIT})?")
_CONCISE = re.compile(
    rf"(?P<number>[-+]?{_DIGITS}) ?\((?P<u>{_DIGITS})\)(?P<power>{_EXPONENT})? ?(?P<unit>{_UNIT})?"
)
_BRACKETED = re.compile(rf"\((?P<inner>.+±.+)\)(?P<power>{_EXPONENT})? ?(?P<unit>{_UNIT})?")
_AMBIGUOUS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
# A raised digit is no footnote after a unit, as in `5 m²`, or after 10: `3.10⁸` can mean 3×10⁸.
_FOOTNOTE_MARK = re.compile(
    r"(?: ?(?:[*†‡]|[ᵃᵇᶜᵈᵉᶠᵍ]⁾?|⁽[¹²³⁴⁵⁶⁷⁸⁹ᵃᵇᶜᵈᵉᶠᵍ]⁾|(?<=\d)[¹²³⁴⁵⁶⁷⁸⁹]⁾|\[\d\d?\]))+$"
    r"|(?<=\d) ?[a-f]\)$|(?:(?<=[.,]\d)|(?<=[.,]\d\d)|(?<=\d{3}))(?<!10)[¹²³⁴⁵⁶⁷⁸⁹]$"
)
_LARGEST_EXPONENT = 100

_NOT_MEASURED = {
    "",
    "-",
    "--",
    "---",
    "/",
    "x",
    "n/a",
    "na",
    "n.a.",
    "n.a",
    "nm.",
    "n.m.",
    "n/m",
    "nr",
    "n.r.",
    "n.d.",
    "nd",
    "none",
    "not measured",
    "not reported",
    "not available",
    "no result",
    "no data",
    "not applicable",
    "missing",
    "nan",
    "…",
    "...",
}
_INFINITE = {"∞", "+∞", "inf", "+inf", "inf.", "infinite", "infinity"}


class Exact(str):
    """A file stores this text as a number, so its point is always a decimal point."""

    __slots__ = ()


class Dressed(Exact):
    """The format of this stored number shows it with words that are no unit, or hides it."""

    words: str


@dataclass(frozen=True)
class Quantity:
    number: Decimal
    unit: str = ""


@dataclass(frozen=True)
class Measurement:
    """This holds a value, and the uncertainty that was written in the same cell."""

    value: Quantity
    uncertainty: Quantity | None = None
    concise: bool = False  # It was written as 8.57(7), the GUM's form for a standard uncertainty.
    downward: Quantity | None = None  # If the two sides differ, `uncertainty` is the upward one.


def tidy_number(text: str) -> str:
    return " ".join(text.translate(_SIGNS).replace("+/-", "±").replace("+-", "±").split())


def is_not_measured(text: str) -> bool:
    return not text.lstrip("-")[:1].isdigit() and tidy_number(text).lower() in _NOT_MEASURED


def looks_numeric(text: str) -> bool:
    return bool(_NUMERIC_START.match(text))


def is_infinite(text: str) -> bool:
    return text.strip().lower() in _INFINITE


def mark_shown_by(text: str) -> DecimalMark | None:
    """Return the decimal mark that a cell proves its author to use, if it proves one."""
    if isinstance(text, Exact):
        return None
    for digits in re.findall(_DIGITS, tidy_number(text)):
        marks = re.findall(r"[.,]", digits.rstrip(".,"))
        if marks and not _AMBIGUOUS.fullmatch(digits):
            is_grouping = marks.count(marks[-1]) > 1
            return "." if (marks[-1] == ".") != is_grouping else ","
    return None


def read_number(text: str, mark: DecimalMark | None = None) -> Decimal:
    quantity = read_quantity(text, mark)
    if quantity.unit:
        raise _not_a_number(text)
    return quantity.number


def read_quantity(text: str, mark: DecimalMark | None = None) -> Quantity:
    """Read `9.972 4 µm`. `mark` is the file's decimal mark, if it is known."""
    if isinstance(text, Exact):
        number, _, unit = text.partition(" ")
        if not looks_numeric(number):
            raise _not_a_number(text)
        return Quantity(_in_range(Decimal(number), text), unit)
    if mark in (".", None) and len(text) < _LARGEST_EXPONENT and _PLAIN.fullmatch(text):
        return Quantity(Decimal(text))
    match = _QUANTITY.fullmatch(without_footnote(text)) if len(text) < 200 else None
    if not match or _is_no_unit(match["unit"] or ""):
        raise _not_a_number(text)
    return Quantity(_to_decimal(match["number"], mark), tidy_unit(match["unit"] or ""))


def read_measurement(text: str, mark: DecimalMark | None = None) -> Measurement:
    """Read a value, alone or as `12 ± 35`, `(12 ± 35) nm` or `8.57(7)`."""
    if ("(" not in text and "±" not in text and "+" not in text[1:]) or len(text) > 200:
        return Measurement(read_quantity(text, mark))
    tidy = without_footnote(text)
    if match := _CONCISE.fullmatch(tidy):
        value, u = _to_decimal(match["number"], mark), _to_decimal(match["u"], mark)
        if match["u"].replace(" ", "").isdigit():
            u = u.scaleb(int(value.as_tuple().exponent))
        power, unit = _power(match["power"]), tidy_unit(match["unit"] or "")
        return Measurement(
            Quantity(value.scaleb(power), unit), Quantity(u.scaleb(power), unit), concise=True
        )
    if tidy.count("±") != 1:
        return Measurement(read_quantity(text, mark))
    outer = _BRACKETED.fullmatch(tidy)
    first, second = (read_quantity(p, mark) for p in (outer["inner"] if outer else tidy).split("±"))
    power, unit = (_power(outer["power"]), tidy_unit(outer["unit"] or "")) if outer else (0, "")
    shared = unit or ("" if second.unit in ("%", "ppm") else second.unit)
    return Measurement(
        Quantity(first.number.scaleb(power), first.unit or shared),
        Quantity(second.number.scaleb(power), second.unit or unit or first.unit),
    )


def last_digit(number: Decimal) -> Decimal:
    """Return the worth of a one in a number's last place, such as 0.01 for 8.57."""
    return Decimal(1).scaleb(int(number.as_tuple().exponent))


def without_footnote(text: str) -> str:
    return _FOOTNOTE_MARK.sub("", tidy_number(text))


def _is_no_unit(unit: str) -> bool:
    """Catch typing slips such as `8.5O`, `1.2e` and `8.5x6`, which would pass as units."""
    if unit.startswith(("dB re ", "dB (re ")):  # A level's unit holds the number of its reference.
        return False
    return bool(re.fullmatch(r"[OoIeExX]|[A-Za-z]+\d\d+|[OoIlxX]\d.*|.* \d.*|[×·⋅].*", unit))


def _to_decimal(number: str, mark: DecimalMark | None) -> Decimal:
    match = re.fullmatch(rf"([-+]?) ?({_DIGITS})({_EXPONENT})?", number)
    assert match, number
    sign, digits, exponent = match.groups()
    # With an exponent, nobody groups thousands.
    plain = _ungrouped(digits, "either" if exponent else mark)
    return _in_range(Decimal(f"{sign}{plain}E{_power(exponent)}"), number)


def _ungrouped(digits: str, mark: DecimalMark | None) -> str:
    if _AMBIGUOUS.fullmatch(digits):
        # A mark that the rest of the file does not use may group thousands, or be a slip.
        if digits[-4] not in (mark or ".") and mark not in ("either", ".only", ",only"):
            raise UnlocatedError(
                f"'{digits}' could be {digits.replace(',', '.')} or {digits[:-4]}{digits[-3:]}.",
                Remedy(
                    "Say which under `reading:` in comparison.yaml, with ",
                    reading_fix("Decimal mark: comma", decimal_mark="comma"),
                    " or ",
                    reading_fix("Decimal mark: point", decimal_mark="point"),
                    ".",
                ),
                code="decimal-mark-unknown",
            )
        point = digits[-4] if mark == "either" else (mark or ".")[0]
    else:
        point = mark_shown_by(digits) or ("," if digits.endswith(",") else ".")
    whole, _, fraction = digits.partition(point)
    whole_is_sound = re.fullmatch(r"\d*|[1-9]\d{0,2}(?:[ '.,]\d{3})+", whole)
    if not whole_is_sound or not re.fullmatch(r"(?:\d{3}[ '])*\d*", fraction):
        raise _not_a_number(digits)
    return re.sub(r"\D", "", whole) + "." + re.sub(r"\D", "", fraction)


def _power(exponent: str | None) -> int:
    if not exponent:
        return 0
    digits = re.sub(r"^ ?(?:[eE]|. ?10)|[ ^*(){}]", "", exponent).translate(_SUPERSCRIPTS)
    if abs(int(digits)) > _LARGEST_EXPONENT:
        raise UnlocatedError(f"the exponent {digits} is out of range.", "Correct the number.")
    return int(digits)


def _in_range(number: Decimal, text: str) -> Decimal:
    if not number.is_finite() or abs(number.adjusted()) > _LARGEST_EXPONENT:
        raise _not_a_number(text)
    return number


def _not_a_number(text: str) -> UnlocatedError:
    return UnlocatedError(
        f"'{text.strip()[:80]}' is not a number.",
        "Write a number such as 8.57, or leave the result empty if it was not measured.",
    )
