"""Lists, numbers and plurals in words."""

from collections.abc import Sequence
from typing import Any

_NUMBER_WORDS = "no one two three four five six seven eight nine".split()  # noqa: SIM905


def listed(names: Sequence[str], most: int = 0, joiner: str = "and", comma: str = "") -> str:
    comma = comma or ("; " if any(", " in name for name in names) else ", ")
    if most and len(names) > most + 1:
        names = [*names[:most], f"{len(names) - most} others"]
    if len(names) <= 1:
        return "".join(names)
    last = f"; {joiner} " if comma == "; " and len(names) > 2 else f" {joiner} "
    return comma.join(names[:-1]) + last + names[-1]


def plural(count: Any, one: str, several: str = "") -> str:
    number = count if isinstance(count, int) else len(count)
    return one if number == 1 else several or f"{one}s"


def counted(count: Any, one: str = "", several: str = "") -> str:
    """`three results`, `12 results`."""
    number = count if isinstance(count, int) else len(count)
    word = _NUMBER_WORDS[number] if number < len(_NUMBER_WORDS) else str(number)
    return f"{word} {plural(number, one, several)}" if one else word


def sentence(words: str) -> str:
    """A user's remark with a capital and a full stop."""
    start = words[:1].upper() if words[:2].isascii() and words[:2].islower() else words[:1]
    return start + words[1:] + ("" if words.endswith((".", "!", "?")) else ".")
