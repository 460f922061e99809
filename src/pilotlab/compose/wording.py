"""Provides the English grammar of templates: lists, numbers in words, plurals and capitals."""

import re
from collections.abc import Iterable, Sequence, Sized
from typing import Any

_NUMBER_WORDS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")


def listed(names: Sequence[str], most: int = 0, joiner: str = "and", comma: str = "") -> str:
    """Write `A, B and C`. A list far longer than `most` ends in the number of the others."""
    comma = comma or ("; " if any(", " in name for name in names) else ", ")
    if most and len(names) > most + 1:
        names = [*names[:most], f"{len(names) - most} others"]
    if len(names) <= 1:
        return "".join(names)
    last = f"; {joiner} " if comma == "; " and len(names) > 2 else f" {joiner} "
    return comma.join(names[:-1]) + last + names[-1]


def separated(names: Sequence[str]) -> str:
    """Write `A, B, C`, with semicolons if a name holds a comma."""
    return ("; " if any("," in name for name in names) else ", ").join(names)


def plural(count: int | Sized, one: str, several: str = "") -> str:
    """Choose the form that fits a number, or the length of a list."""
    return one if _size(count) == 1 else several or f"{one}s"


def counted(count: int | Sized, one: str = "", several: str = "") -> str:
    """Write `three results` or `12 results`."""
    number = _size(count)
    word = _NUMBER_WORDS[number] if number < len(_NUMBER_WORDS) else str(number)
    return f"{word} {plural(number, one, several)}" if one else word


def _size(count: int | Sized) -> int:
    return count if isinstance(count, int) else len(count)


def result_count(entries: Iterable[Any]) -> int:
    """Count the results in one of the lists of `facts`, where each entry may hold several."""
    return sum(len(entry.measurands) for entry in entries)


def capitalised(words: str) -> str:
    """Begin with a capital, unless that would change a symbol such as `pH` or `µm`."""
    is_word = words[:2].isascii() and words[:2].islower()
    return words[:1].upper() + words[1:] if is_word else words


def uncapitalised(words: str) -> str:
    """Let a sentence follow an opening phrase. An abbreviation such as `KCRV` keeps its capital."""
    return words if words[1:2].isupper() else words[:1].lower() + words[1:]


def sentence(words: str) -> str:
    """Give a user's remark a capital and a full stop."""
    is_symbol = re.match(r"(?!a )[^\W\d]\b", words)  # In "k was misread", K would be another.
    return (words if is_symbol else capitalised(words)) + (
        "" if words.endswith((".", "!", "?")) else "."
    )


def as_words(setting: object) -> str:
    """Write a setting such as `weighted_mean` with spaces."""
    return str(setting).replace("_", " ")
