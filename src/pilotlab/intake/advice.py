"""Settings as remedies quote them: complete, so that they work when pasted."""

import re
from collections.abc import Iterable, Mapping

from pilotlab.folder import SUBMISSIONS

IN_SETTINGS = "under `reading:` in comparison.yaml"


def quoted(text: str, always: bool = True) -> str:
    if not always and re.fullmatch(r"\w[\w .+/-]*", text) and text != "null":
        return text
    return "'" + text.replace("'", "''") + "'"


def for_columns(meanings: Mapping[str, str]) -> str:
    pairs = (f"{quoted(header)}: {meaning}" for header, meaning in meanings.items())
    return "`columns: {" + ", ".join(pairs) + "}`"


def for_file(file: str, setting: str) -> str:
    return f"`files: {{{quoted(file.removeprefix(f'{SUBMISSIONS}/'))}: {{{setting}}}}}`"


def for_areas(file: str, key: str, areas: Iterable[object]) -> str:
    names = dict.fromkeys(quoted(str(area), always=False) for area in areas)
    return for_file(file, f"{key}: [{', '.join(names)}]")


def some(texts: list[str], most: int = 8) -> str:
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def some_names(names: Iterable[str]) -> str:
    return some(list(dict.fromkeys(names)))
