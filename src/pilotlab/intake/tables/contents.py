"""Tell what a column holds from its cells, whatever its header says."""

import re
from collections import defaultdict
from itertools import pairwise

from pilotlab.intake.grid import holds_number
from pilotlab.intake.tables.vocabulary import NO, YES
from pilotlab.quantities.numbers import is_not_measured, looks_numeric
from pilotlab.quantities.statements import RELATIONS
from pilotlab.quantities.units import is_usual_unit

_WITH_UNCERTAINTY = re.compile(
    r"\d[^(]{0,12}(?:±|\+/?-)|\d ?\([\d .,]+\)|\d.{0,12}\+ ?\d.*[-−] ?\d"
)
_DATE = re.compile(
    r"\d{1,4}([-./]) ?\d\d?\1 ?\d{1,4}\b|\d{4}-\d\d$|\d\d?\.? ?[-\w]{3,}[ -]\d{2,4}$|\d\d?:\d\d"
)


def holds_uncertainty(text: str) -> bool:
    """Return whether a cell holds a value with its uncertainty, as `8.57(7)` or `12 ± 35` does."""
    return looks_numeric(text) and bool(_WITH_UNCERTAINTY.search(text[:200]))


def is_index(texts: list[str]) -> bool:
    """Return whether the cells are whole numbers that count up, and perhaps start again."""
    if not all(re.fullmatch(r"\d{1,6}\.?", text) for text in texts):
        return False
    numbers = [int(text.rstrip(".")) for text in texts]
    steps = [b - a for a, b in pairwise(numbers) if b > 1]
    counts_on = len(steps) > 1 and set(steps) == {1}
    return bool(numbers) and (counts_on or (numbers[0] <= 1 and all(0 <= s < 4 for s in steps)))


def series_in(names: list[str]) -> list[str]:
    """Return the most names that differ only by a number, as r1, r2 and r3 do."""
    by_stem = defaultdict(list)
    for name in names:
        by_stem[re.sub(r"\d+(?: ?[a-e]$)?", "", name)].append(name)
    longest = max(by_stem.values(), key=len, default=[])
    return longest if len(longest) > 1 else []


def are_whole(texts: list[str]) -> bool:
    return bool(texts) and all(map(str.isdigit, texts))


def are_numbers(texts: list[str]) -> bool:
    """Return whether the cells are mostly numbers, and not dates."""
    filled = [text for text in texts if holds_number(text) or not is_not_measured(text)]
    numbers = sum(holds_number(text) and not is_date(text) for text in filled)
    return numbers > len(filled) / 2


def is_date(text: str) -> bool:
    """Return whether a cell holds a date or a time of day."""
    return bool(_DATE.match(text))


def are_flags(texts: list[str]) -> bool:
    return bool(texts) and all(text.lower() in YES | NO for text in texts)


def likely_field(texts: list[str]) -> str:
    """Guess a column's field for a remedy. Nothing is read by this guess."""
    if all(text in RELATIONS or text in ("+", "-", "−", "=") for text in texts):
        return "sign"
    if all(map(is_usual_unit, texts)):
        return "unit"
    if all(re.fullmatch(r"(?i)k ?= ?[\d.,]+", text) for text in texts):
        return "k"
    if all(map(is_date, texts)):
        return "date"
    return "contributes" if are_flags(texts) and not set(texts) <= {"1", "x"} else ""
