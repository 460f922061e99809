"""Find the words that change what a number means, wherever they stand: k, units, scales, limits."""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Literal, NamedTuple

from pilotlab.quantities.units import is_usual_unit, tidy_unit

_FACTOR = r"(\d+(?:[.,]\d+)?)"
COVERAGE = re.compile(
    rf",? ?(?:at |with |for )?(?:(?<![^\W_])(?:k|(?i:coverage factor)) ?[=≈:] ?{_FACTOR}"
    rf"|(?<![^\W_])K ?= ?{_FACTOR}|(?i:coverage factor(?: of| is)?) {_FACTOR}"
    r"|(?<![^\W_])k[ _]?([123])(?![^\W_]|[.,]\d)|(?<![^\W_])([123]) ?(?:σ|(?i:sigma|sd\b))"
    r"|(?:^|(?<=\())([23])[*·×]?[us](?![^\W_]))"
)
LEVEL = re.compile(
    r",? ?(?:\bp ?= ?)?(?<![\d.,])9\d(?:[.,]\d+)? ?%(?: (?:cl|confidence|coverage))?", re.I
)
RELATIVE = re.compile(
    r"(?:(?<![^\W\d_])[Rr]|(?<=[a-z])R)(?:el(?:ativ[a-z]*|\.)?|EL(?:ATIVE|\.)?)(?![a-z])"
    r"(?![ _]?(?i:humid|permit|permeab|densit))|(?<=\b[uU])_?r(?:el)?(?![a-z])"
    r"|(?i:\bfractional\b| of (?:the )?(?:reading|value)\b)"
    r"|(?<=^[uU]\(x\)) ?/ ?x\b|(?<=^[uU]) ?/ ?x\b"
)
_SCALE = re.compile(
    r"(?:(?<![^\W\d_])[x×*·]|(?i:multiplied by|divided by|units of|factor(?: of)?|times|in)) ?"
    r"\(?(10 ?(?:\^ ?\(?[-−]?\d+|[-−]\d+|⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)|1?[eE][-−+]?\d+"
    r"|(?:1(?:[ ,.]000)+|10+)\b(?! ?[^\W\d])"
    r"|0[.,]0*1\b(?! ?[^\W\d]))|(?<![\w.,])(10 ?(?:\^ ?\(?[-−]?\d+|⁻[⁰¹²³⁴⁵⁶⁷⁸⁹]+))"
    r"|^(10+) ?[×*·]? ?[uU]|^([uU](?:²|\^2))"
)
_IN_WORDS = {
    "%": re.compile(r"(?i)\b(?:per ?cent|prozent|pour ?cent(?:age)?|por ?ciento|percentage)\b"),
    "ppm": re.compile(r"(?i)\bparts (?:per million|in 10(?:\^6|⁶))"),
}
_STATED_UNIT = re.compile(
    r"(?:\b(?i:in|en|units?(?: of| is| are)?:?) |[(\[]|[(\[]in |(?<=\s)/ ?|[,:] )([^\s,;\[\]()]+?)"
    r"(?=[.:]?(?:$|[\s,;)\]]))"
)
_EXPANDED = re.compile(rf"\bexpanded\b|{LEVEL.pattern}", re.I)
_STANDARD = re.compile(r"\bstandard (?:measurement )?unc", re.I)
_LIMIT = re.compile(
    r"^[<>≤≥]|\b(?:LO[DQ]|(?:upper|lower|detection) limit|limit of|less than|not detected)\b", re.I
)

Kind = Literal["k", "expanded", "standard", "relative", "unit", "scale", "limit"]


class Qualifier(NamedTuple):
    kind: Kind
    text: str


def coverage_in(text: str) -> Decimal | None:
    match = COVERAGE.search(text)
    return Decimal(match[match.lastindex or 0].replace(",", ".")) if match else None


def with_symbols(text: str) -> str:
    """Replace words by their symbols, so that `in per cent` becomes `in %`."""
    for symbol, words in _IN_WORDS.items():
        text = words.sub(symbol, text)
    return text


def qualifiers_in(text: str, is_header: bool = False) -> Iterator[Qualifier]:
    """Yield the qualifiers in a text.

    In prose a unit counts only after `in` or in brackets. In a header, any word may be one.
    """
    text = text[:2000]
    for match in COVERAGE.finditer(text):
        yield Qualifier("k", match[0].strip(", "))
    rest = COVERAGE.sub(" ", text)
    patterns: dict[Kind, re.Pattern[str]] = {
        "expanded": _EXPANDED,
        "standard": _STANDARD,
        "limit": _LIMIT,
        "scale": _SCALE,
    }
    for kind, pattern in patterns.items():
        if found := pattern.search(rest):
            yield Qualifier(kind, found[found.lastindex or 0].strip(", "))
    if RELATIVE.search(rest) and re.search(r"(?i)unc|unsich|incert|\bu\b|^\W*relative\W*$", rest):
        yield Qualifier("relative", "relative")
    rest = with_symbols(LEVEL.sub(" ", rest))
    words = [*_STATED_UNIT.findall(rest), rest.strip("()[]/ ")]
    words += re.findall(r"(?<![\d.] )(?<![^\s_])[^\s_()\[\],]+", rest) if is_header else []
    for word in dict.fromkeys(words):
        if is_header and word.startswith("u") and text.startswith(word):
            continue  # In a header, uA is an uncertainty and not a microampere.
        if is_usual_unit(word) and not re.fullmatch(r"[A-Zhs]|[A-Z]{2}\d?|\w\d", word):
            yield Qualifier("unit", tidy_unit(word))
        elif word in ("K", "V", "W", "N") and re.search(rf"in {word}\b|[(\[]{word}[)\]]", rest):
            yield Qualifier("unit", word)
