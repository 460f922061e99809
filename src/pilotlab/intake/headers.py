"""What a column's header says: the field, and often its unit or coverage factor."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal

from pilotlab.quantities.units import is_unit, tidy_unit

UNDECLARED = "uncertainty"  # neither standard nor expanded
UNCERTAINTIES = ("u", "U", UNDECLARED)

_UNC = r"(?:measurement )?(?:uncertainty|uncertainties|uncert|unc|u)"
Vocabulary = Mapping[str, str]  # field: the pattern of its synonyms, in lower case

RESULT_FIELDS: Vocabulary = {
    "participant": r"(?:participants?|participating \w+|lab|labs|laboratory|laboratories|nmi|nmi di"
    r"|institutes?|institution|organi[sz]ation)(?: (?:name|id|i|code|acronym))?|acronym"
    r"|labor|teilnehmer|laboratoire|laborat[oó]rio",
    "measurand": r"(?:measurands?|artefact|artifact|standard|sample|item|point|measurement point"
    r"|analyte|quantity|nominal(?: \w+)?)(?: (?:name|id))?",
    "value": r"(?:(?:measured|reported|measurement|mean) )?(?:values?|results?)(?: x)?"
    r"|x|x ?i|mean|measured|measurement|deviation(?: from nominal(?: \w+)?)?|e ?i"
    r"|(?:mass|amount) fraction|(?:mess)?wert|valeur|valor",
    "u": rf"(?:combined )?(?:standard|std|stand|st) {_UNC}(?: u| uc| u c)?|combined {_UNC}"
    rf"|{_UNC} (?:standard|std)|standard(?:mess)?unsicherheit|incertitude type"
    r"|incertidumbre (?:típica|estándar)",
    "U": rf"(?:expanded|exp|extended) {_UNC}(?: u)?|{_UNC} (?:expanded|exp)|u ?95"
    r"|erweiterte (?:mess)?unsicherheit|incertitude élargie|incertidumbre expandida",
    UNDECLARED: r"(?:measurement )?(?:uncertainty|uncertainties|uncert|unc)|±"
    r"|(?:mess)?unsicherheit|incertitude|incertidumbre",
    "k": r"k|k factor|coverage(?: factor)?(?: k)?",
    "unit": r"units?(?: of measure(?:ment)?)?|uom|einheit|unité|unidad",
    "uncertainty_unit": rf"units? (?:of|for) (?:the )?{_UNC}|{_UNC} units?",
    "dof": r"dof|df|d o f|(?:effective |eff )?(?:degrees? of freedom|dof)|(?:ν|nu|v) ?eff|ν|nu",
    "date": r"(?:dates?|year|period)(?: of measurements?| measured)?|measured on|datum|fecha"
    r"|measurement (?:dates?|year|period)",
    "run": r"run|repeat|repetition",
    "loop": r"loop|petal|circulation",
    "contributes": r"contributes?|contributing|included?(?: in \w+)?|in [ks]crv",
    "excluded": r"excluded?(?: from \w+)?",
    "reason": r"reason",
    "equipment": r"equipment|instrument|method|technique",
    "ignore": r"comments?|remarks?|notes?|country|description|no|nr|index",
}

BUDGET_FIELDS: Vocabulary = {
    "participant": RESULT_FIELDS["participant"],
    "measurand": r"measurands?|artefact|artifact",
    "quantity": r"(?:input |influence )?quantity|(?:uncertainty )?(?:component|source|term)s?"
    r"|source of uncertainty|input|effect",
    "distribution": r"(?:probability )?distribution|pdf",
    "contribution": rf"(?:{_UNC} )?contribution|c ?i? ?[*·×]? ?u ?i?",
    "u": RESULT_FIELDS["u"],
    "half_width": r"half (?:width|range)|semi range|limits?|a",
    "sensitivity": r"sensitivity(?: coefficient)?|c|c ?i",
    "readings": r"(?:repeated )?readings|observations",
    "proportional": r"proportional(?: to(?: the)? nominal(?: value)?)?|length dependent",
    "unit": RESULT_FIELDS["unit"],
    "dof": RESULT_FIELDS["dof"],
    "ignore": RESULT_FIELDS["ignore"] + "|type|symbol|estimate|value",
}

COVERAGE = re.compile(r",? ?(?:at |with |for )?\bk ?= ?(\d+(?:[.,]\d+)?)", re.I)
_ONE_TYPE = re.compile(r"\btype[ _-]?[AB]\b|^u_?[AB]\b", re.I)  # a part of the uncertainty
_LEVEL = re.compile(r",? ?(?:\bp ?= ?)?\b9\d(?:[.,]\d+)? ?%(?: (?:cl|confidence|coverage))?", re.I)
_RELATIVE = re.compile(r"\brel(?:ative|\.)?(?![a-z])|(?<=^[uU])_?r(?:el)?\b|(?<=_)rel\b", re.I)
_SYMBOL = re.compile(r"([uU])(?: ?_?(?:c|i|x|d|lab))?(?: ?\([xyedlL](?:_?i)?\))?")
_UNIT_AT_END = (r"(.+?) ?[(\[](?:in )?(.+)[)\]]", r"(.+?)(?: ?/ ?|,? in |, )(.+)", r"(.+)[ _](\S+)")


@dataclass(frozen=True)
class Header:
    field: str
    text: str = ""
    unit: str = ""
    k: Decimal | None = None
    relative: bool = False
    symbol: bool = False  # a bare u or U, which a change of case could have turned into the other
    declared: bool = False  # by the pilot, under `columns:`

    @property
    def is_part_of_name(self) -> bool:
        """Several columns may be declared to name the measurand together."""
        return self.declared and self.field == "measurand"


def read_header(
    text: str, fields: Vocabulary = RESULT_FIELDS, declared: Mapping[str, str] | None = None
) -> Header | None:
    """Understand a header such as `U (k = 2) / µm`. None if it names no field."""
    if not text or len(text) > 120:
        return None
    if "value" in fields and _ONE_TYPE.search(text) and text not in (declared or {}):
        return Header("ignore", text)
    coverage = COVERAGE.search(text)
    k = Decimal(coverage[1].replace(",", ".")) if coverage else None
    rest, levels = _LEVEL.subn("", COVERAGE.sub("", text))
    rest, relative = _RELATIVE.subn("", rest)
    rest = re.sub(r"[(\[][ ,;]*[)\]]", "", rest)
    rest = " ".join(re.sub(r"(?<=[(\[])[ ,;]+|[ ,;]+(?=[)\]])", "", rest).split()).strip(" :*,_")
    readings = [(rest, "")]
    readings += [(m[1], m[2]) for pattern in _UNIT_AT_END if (m := re.fullmatch(pattern, rest))]
    named = {key.casefold(): field for key, field in (declared or {}).items()}
    if field := named.get(text.casefold()):
        unit = next((unit for _, unit in readings if unit and is_unit(tidy_unit(unit))), "")
        return Header(field, text, tidy_unit(unit), k, bool(relative), declared=True)
    for index, (name, unit) in enumerate(readings):
        field = named.get(name.casefold()) or _field(name, fields)
        if not field:
            continue
        # Only brackets or a solidus vouch for a unit that pilotlab does not know.
        vouched = index == 0 or re.search(r"[\[/]", rest) or is_unit(tidy_unit(unit))
        if vouched or _field(unit, fields) == field or "(" in rest:
            unit = "" if _field(unit, fields) == field or unit in ("u", "U") else unit
            symbol = bool(_SYMBOL.fullmatch(name))
            header = Header(
                field, text, tidy_unit(unit), k, bool(relative), symbol, name.casefold() in named
            )
            return _settled(header, bool(levels))
    return None


def _settled(header: Header, has_level: bool) -> Header:
    """Let `k = 2` or `95 %` in a header say which kind of uncertainty it is."""
    if header.field == UNDECLARED or (header.field == "u" and header.symbol):
        if header.k == 1:
            return replace(header, field="u", symbol=False)
        if header.k or has_level:
            return replace(header, field="U")
    return header


def _field(name: str, fields: Vocabulary) -> str | None:
    if "contribution" in fields and re.fullmatch(r"u_?i? ?\(y\)", name):
        return "contribution"
    if (symbol := _SYMBOL.fullmatch(name)) and symbol[1] in fields:
        return symbol[1]
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)  # MeasuredValues
    words = " ".join(re.sub(r"[-_./#]", " ", spaced).casefold().split())
    for field, pattern in fields.items():
        if re.fullmatch(re.sub(r" (?!\?)", " ?", pattern), words):
            return field
    return None
