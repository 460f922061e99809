"""Read what a column's header says: the field, and often its unit or coverage factor."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import lru_cache

from pilotlab.intake.tables.qualifiers import COVERAGE, LEVEL, RELATIVE, coverage_in, with_symbols
from pilotlab.intake.tables.vocabulary import UNCERTAINTIES, Vocabulary
from pilotlab.quantities.units import (
    ONE,
    ONE_OR_NONE,
    conversion,
    is_convertible,
    is_unit,
    is_usual_unit,
    tidy_unit,
)
from pilotlab.settings.column_roles import CONDITION, UNDECLARED

BRACKETS = str.maketrans("（）［］", "()[]")
_PART = re.compile(r"\btype[ _-]?([AB])\b|^u_?([AB])\b", re.I)
_SYMBOL = re.compile(r"([uU])(?: ?_?(?:c|i|x|[dD]|lab))?(?: ?\([xyedDlL](?:_?i)?\))?")
_SIDE = re.compile(
    r"(?<=[A-Za-z]) ?_?[(\[]?([+\-−])[)\]]?(?=$| [(\[/]|[(\[/])|^([+\-−]) ?(?=[uU])"
    r"|[ _]?(?<![a-z])(upper|lower|plus|minus|high|low)(?![a-z])",
    re.I,
)
_PERCENT = re.compile(r"^% ?(?=\w)|(?<=[\w)])%|[ _(]*(?:in[ _])?(?:per ?cent|pct)\)?", re.I)
DEVIATION = re.compile(
    r"(?i:(?<!standard )(?<!std )(?<![a-z])(?:deviation|error|correction(?! factor)|offset|dev\b"
    r"|abweichung|écart|doe\b))|^[dD](?:_?i)?\b|^e_?i\b|^[Δδ]"
)
_AFTER_AMOUNT = re.compile(r"[-−– ]\d[\d.,]* ?([^\W\d]+)\)?(?: ?/ ?| in )(\S+)$")
_LESS_AMOUNT = re.compile(r" [-−–] ?\d[\d.,]* ?[^\W\d]+$")
_KIND = re.compile(r"(?:combined )?(?:standard|std|expanded|exp)\.?|combined", re.I)
_UNIT_AT_END = (
    r"(.+?) ?[(\[](?:in )?((?:[^()\[\]]|\((?:[^()]|\([^()]*\))*\)|\[[^\[\]]*\])+)[)\]]",
    r"(.+?)(?: ?/ ?|,? in |, )(.+)",
    r"(.+)[ _](\S+)",
)


@dataclass(frozen=True)
class Header:
    field: str
    text: str = ""
    unit: str = ""
    k: Decimal | None = None
    relative: bool = False
    # The header is a bare u or U, which a change of case could have turned into the other.
    symbol: bool = False
    declared: str = ""  # This is the pilot's entry under `columns:`.
    level: bool = False  # It states a level of confidence, such as 95 %.
    side: str = ""  # It is + or - if the column holds one side of an uncertainty.
    deviation: bool = False  # The value is a deviation, or the uncertainty is that of one.
    condition: str = ""  # This is a condition's name, without its unit.

    @property
    def key(self) -> str:
        """Return what a record files the cell under. A result may have several conditions."""
        return f"{CONDITION} {self.condition}" if self.field == CONDITION else self.field

    @property
    def is_part_of_name(self) -> bool:
        """Return whether this is one of the columns that are declared to name the measurand."""
        return bool(self.declared) and self.field == "measurand"

    @property
    def is_fraction(self) -> bool:
        return self.relative or self.unit == "%"

    @property
    def variant(self) -> tuple[object, ...]:
        """Return what sets this column apart: a result may have both U and U in per cent, say."""
        if self.field not in UNCERTAINTIES:
            return (self.key,)
        return self.field, self.side, self.is_fraction, self.deviation


def unbracketed(text: str) -> str:
    """Return a unit without what sets it off. Its own brackets, as in pC/(m/s²), stay."""
    text = text.strip("/ ")
    inner = re.fullmatch(r"[(\[]((?:[^()]|\([^()]*\))*)[)\]]", text)
    return inner[1].strip() if inner else text


def folded(text: str) -> str:
    """Return a header without its case, except where that tells u from U."""
    symbol = re.match(r"[uU](?![^\W_])", text := " ".join(text.split()))
    return text[0] + text[1:].casefold() if symbol else text.casefold()


def read_header(text: str, fields: Vocabulary, declared: Mapping[str, str]) -> Header | None:
    """Understand a header such as `U (k = 2) / µm`, or return None if it names no field.

    The keys of `declared` are `folded`.
    """
    if not text or len(text) > 120:
        return None
    rest, levels = LEVEL.subn("", COVERAGE.sub("", text.translate(BRACKETS)))
    rest, relative = RELATIVE.subn("", rest)
    said = Header("", text, k=coverage_in(text), relative=bool(relative), level=bool(levels))
    rest = _of_a_symbol(_tidy(rest))
    if folded(text) in declared:
        unit = "" if _SYMBOL.fullmatch(rest) else _unit_in(rest)
        return _declared(said, declared[folded(text)], text, unit)
    if "value" in fields and (part := _PART.search(text)):
        return replace(said, field=f"type_{(part[1] or part[2]).lower()}", unit=_unit_in(rest))
    header = _named(said, rest, fields, declared)
    if header and (header.declared or header.field not in UNCERTAINTIES):
        return header
    side = _SIDE.search(rest)
    sided = side and _named(said, _tidy(_SIDE.sub(" ", rest, 1)), fields, declared)
    if side and sided and sided.field in UNCERTAINTIES:
        return replace(sided, side=_sign(side))
    return header


def _of_a_symbol(text: str) -> str:
    """Write u(w) as u(x), where the brackets cannot hold the unit."""
    match = re.fullmatch(r"([uU](?:_?c)?)\(([^\W\ddD](?:_?\w)?)\)(.*)", text)
    is_symbol = match and (match[3].strip() or (len(match[2]) == 1 and not is_unit(match[2])))
    return f"{match[1]}(x){match[3]}" if match and is_symbol else text


@lru_cache(1000)
def name_and_unit(text: str) -> tuple[str, str]:
    """Split a header such as `Bath temperature / °C`, if it ends in a unit."""
    text = " ".join(text.translate(BRACKETS).split()).strip(" :")
    for match in filter(None, (re.fullmatch(pattern, text) for pattern in _UNIT_AT_END)):
        unit = tidy_unit(re.sub(r"(?i)^% ?r\.?h\.?$", "%", unbracketed(match[2])))
        if is_usual_unit(unit) or (
            match.re.pattern != _UNIT_AT_END[2] and len(unit) > 1 and is_unit(unit)
        ):
            return match[1], unit
    return text, ""


def condition_header(text: str, name: str = "") -> Header:
    own, unit = name_and_unit(text)
    return Header(CONDITION, text, unit, condition=name or own)


def _sign(side: re.Match[str]) -> str:
    return "+" if side[side.lastindex or 0].lower() in ("+", "upper", "plus", "high") else "-"


def _tidy(text: str) -> str:
    text = re.sub(r"[(\[][ ,;]*[)\]]", "", text)
    text = " ".join(re.sub(r"(?<=[(\[])[ ,;]+|[ ,;]+(?=[)\]])", "", text).split()).strip(" :*,_")
    bare, percent = _PERCENT.subn("", text)
    text = with_symbols(text)
    return f"{bare} %" if percent and bare else text


def _named(
    said: Header, rest: str, fields: Vocabulary, declared: Mapping[str, str]
) -> Header | None:
    readings = [(rest, "")]
    readings += [(m[1], m[2]) for pattern in _UNIT_AT_END if (m := re.fullmatch(pattern, rest))]
    # Such words belong to the name, even in brackets: `Uncertainty (expanded)`.
    readings[1:1] = [(f"{unit} {name}", "") for name, unit in readings if _KIND.fullmatch(unit)]
    # A name must not swallow its unit, as "nominal length" would in `Deviation from nominal / nm`.
    readings.sort(
        key=lambda reading: not (is_usual_unit(reading[1]) and (len(reading[1]) > 1 or "/" in rest))
    )
    for name, unit in readings:
        field = declared.get(folded(name)) or _field(name, fields)
        # Only brackets or a solidus vouch for a unit that pilotlab does not know.
        if field and (
            not unit
            or re.search(r"[\[/(]", rest)
            or is_unit(tidy_unit(unit))
            or _field(unit, fields) == field
        ):
            unit = "" if _field(unit, fields) == field or unit in ("u", "U") else unit
            if folded(name) in declared:
                return _declared(said, field, name, _unit(unit, fields))
            symbol = bool(_SYMBOL.fullmatch(name))
            deviation = (
                re.search("[dD]", name) if symbol else field == "value" and DEVIATION.search(name)
            )
            header = replace(said, field=field, unit=_unit(unit, fields), symbol=symbol)
            return _settled(replace(header, deviation=bool(deviation)), name)
    return None


def _declared(said: Header, field: str, key: str, unit: str) -> Header:
    side = _SIDE.search(said.text) if field in UNCERTAINTIES else None
    # An RSD may be a fraction or in per cent. As an unknown unit, it gets asked about.
    ratio = re.search(r"(?i)(?<![a-z])(?:rsd|cv)\b", said.text) if field in UNCERTAINTIES else None
    return replace(
        said,
        field=field,
        unit=unit or (ratio[0] if ratio else ""),
        declared=folded(key),
        condition=name_and_unit(said.text)[0] if field == CONDITION else "",
        relative=said.relative or bool(ratio),
        side=_sign(side) if side else "",
        deviation=field == "value" and bool(DEVIATION.search(said.text)),
    )


def _unit(text: str, fields: Vocabulary) -> str:
    """Tidy a header's unit. `(1)` may be the unit one, but may as well mark a footnote."""
    is_one = text.strip() in (ONE, ONE_OR_NONE) and "value" in fields
    return ONE_OR_NONE if is_one else tidy_unit(text)


def _unit_in(text: str) -> str:
    """Return the longest unit that ends a header whose name is not known."""
    if unit := _unit_after_nominal(text):
        return unit
    text = _LESS_AMOUNT.sub("", text)
    bracketed = re.fullmatch(_UNIT_AT_END[0], text)
    ends = [bracketed[2]] if bracketed else []
    ends += [text[gap.end() :] for gap in re.finditer(r" ?/ ?|,? |_", text)]
    for end in ends:
        unit = tidy_unit(re.sub(r"[ _]per[ _]", "/", end))
        word_before = re.split(r"[ _/(\[]+", text[: text.rfind(end)].strip(" _/(["))[-1]
        is_cut_short = len(word_before) > 1 and is_usual_unit(word_before) and text[-1] not in ")]"
        is_factor = word_before in ("×", "x", "*", "·")
        # In `R / Ω` the R is the quantity's symbol, and in `mean_h1` the 1 is no power.
        symbol = re.match(r"([^\W\d])( ?)/", end)
        is_name = (symbol and (symbol[2] or not is_usual_unit(symbol[1]))) or re.search(
            r"[A-Za-z][01]$", end
        )
        if (
            unit
            and is_unit(unit)
            and not (is_cut_short or is_factor or is_name or unit.startswith("in "))
        ):
            return unit
    return ""


def _unit_after_nominal(text: str) -> str:
    """Read `m − 1 kg / mg`. A deviation's unit is the smaller one, unlike in `Cs-137 mg/kg`."""
    if not (match := _AFTER_AMOUNT.search(text)):
        return ""
    nominal, unit = map(tidy_unit, match.groups())
    return unit if is_convertible(unit, nominal) and conversion(unit, nominal)[0] < 1 else ""


def _settled(header: Header, name: str) -> Header:
    """Let `k = 2` or `95 %` in a header say which kind of uncertainty it is."""
    is_open = header.symbol or re.fullmatch(r"(?i)combined \w+", name)
    if header.field == UNDECLARED or (header.field == "u" and is_open):
        if header.k == 1:
            return replace(header, field="u", symbol=False)
        if header.k or header.level:
            return replace(header, field="U")
    return header


def _field(name: str, fields: Vocabulary) -> str | None:
    if "contribution" in fields and re.fullmatch(r"u_?i? ?\(y\)", name):
        return "contribution"
    if "response" in fields:  # Among reference values, u_ref is the value's own.
        name = re.sub(r"^([uU])[ _]?\(?(?:x_)?ref(?:erence)?\)?$", r"\1", name)
    if "u_reference" in fields:
        name = re.sub(r"^([uU]) ?\(([KS]CRV)\)$", r"\1 \2", name)
    if (symbol := _SYMBOL.fullmatch(name)) and symbol[1] in fields:
        return symbol[1]
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)  # This splits a name such as MeasuredValues.
    words = " ".join(re.sub(r"[-_./#]", " ", spaced).casefold().split())
    for field, pattern in fields.items():
        if re.fullmatch(re.sub(r" (?!\?)", " ?", pattern), words):
            return field
    return None
