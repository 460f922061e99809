"""Defines what is read from a returned file."""

import re
from dataclasses import dataclass

_LONGEST = 160
CAPTION = re.compile(r"(?:Table|Figure)\s\d+(?=\.|\s\(continued)")


@dataclass(frozen=True)
class Remark:
    text: str
    author: str = ""
    place: str = ""
    marked: str = ""


@dataclass(frozen=True)
class Returned:
    remarks: list[Remark]
    head: str  # This is the text of the cover or the running head, which names the version.


def tidy(text: str) -> str:
    return " ".join(re.sub(r"[\x00-\x08\x0e-\x1f\u202f\ufffe]", "", text).split())


def shortened(text: str) -> str:
    text = tidy(text)
    if len(text) <= _LONGEST:
        return text
    start, end = text[: _LONGEST // 2], text[-_LONGEST // 2 :]
    return f"{start.rsplit(' ', 1)[0]} … {end.split(' ', 1)[-1]}"


def change(old: str, new: str) -> str:
    old, new = tidy(old), tidy(new)
    if old and new:
        return f"Replace “{old}” with “{new}”."
    return f"Delete “{old}”." if old else f"Insert “{new}”."
