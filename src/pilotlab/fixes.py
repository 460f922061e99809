"""Describe, as data, the changes that would settle a problem.

A fix is stated once, where the problem is found. A remedy quotes it as YAML for the terminal, the
app shows it as a button, and a program can apply it.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeAlias

# Every single value is text, as it is when a YAML file has just been read.
Settings: TypeAlias = Mapping[str, "str | list[str] | Settings"]

NAME = "NAME"  # This is the blank for a name, which the app lets the pilot type or choose.

_COMPARISON, _CORRECTIONS = "comparison.yaml", "corrections.yaml"


class Quoted(str):
    """A remedy puts this text from a laboratory's file in quotes, so that it is safe as YAML."""

    __slots__ = ()


@dataclass(frozen=True)
class Fix:
    """A fix settles a problem by adding `settings` under the keys `path` of `file`.

    A fix without settings only points to the place where the pilot has to decide something.
    """

    label: str  # A button or a link shows this text.
    settings: Settings = field(default_factory=dict, hash=False)
    path: tuple[str, ...] = ()
    blanks: tuple[str, ...] = ()  # The pilot replaces these words in the settings, such as NAME.
    file: str = _COMPARISON
    outcome: str = field(default="", compare=False)  # This says what it gave when it was tried.

    @property
    def is_correction(self) -> bool:
        """Return whether the settings are a new entry of corrections.yaml."""
        return self.file == _CORRECTIONS

    @property
    def is_about_reading(self) -> bool:
        return self.path[:1] == ("reading",)

    @property
    def patch(self) -> dict[str, Any]:
        """Return the settings as plain data, nested as they would stand in the file."""
        patch: dict[str, Any] = _plain(self.settings)
        for key in reversed(self.path):
            patch = {key: patch}
        return patch

    def for_file(self, name: str) -> Self:
        """Limit a fix under `reading:` to one file, so that it changes how no other is read."""
        if self.path != ("reading",) or "files" in self.settings:
            return self
        pattern = Quoted(name.removeprefix("submissions/"))
        return replace(self, settings={"files": {pattern: self.settings}})

    def __str__(self) -> str:
        """Write the settings as YAML that works when it is pasted."""
        if self.is_correction:
            return f"`- {as_yaml(self.settings)}`"
        return " and ".join(f"`{key}: {as_yaml(value)}`" for key, value in self.settings.items())

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {"settings": _plain(self.settings)}

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Self:
        path, blanks = tuple(data["path"]), tuple(data["blanks"])
        return cls(data["label"], data["settings"], path, blanks, data["file"], data["outcome"])


MAKE_CORRECTION = Fix("Make a correction", file=_CORRECTIONS)
EDIT_PARTICIPANTS = Fix("Participants", path=("participants",))
EDIT_METHOD = Fix("Method", path=("analysis",))
EDIT_LINK = Fix("The link", path=("analysis", "link"))
USE_OWN_ARTEFACTS = Fix("Reference: own artefact", {"reference": "own_artefact"}, ("analysis",))


def reading_fix(label: str, **settings: str | list[str] | Settings) -> Fix:
    return Fix(label, settings, ("reading",))


def analysis_fix(label: str, **settings: str) -> Fix:
    return Fix(label, settings, ("analysis",))


def correction_fix(entry: Settings, blanks: tuple[str, ...]) -> Fix:
    return replace(MAKE_CORRECTION, settings=entry, blanks=blanks)


class Remedy(str):
    """A remedy is a text that remembers the fixes that it quotes.

    The parts are joined as they are. `also` takes the fixes that the text describes in words of its
    own. To add to a remedy, make it a part of a new one: an f-string would keep only its text.
    """

    fixes: tuple[Fix, ...]

    def __new__(cls, *parts: str | Fix, also: Iterable[Fix] = ()) -> Self:
        remedy = super().__new__(cls, "".join(map(str, parts)))
        remedy.fixes = (*(fix for part in parts for fix in _fixes_in(part)), *also)
        return remedy


def _fixes_in(part: str | Fix) -> tuple[Fix, ...]:
    if isinstance(part, Fix):
        return (part,)
    return part.fixes if isinstance(part, Remedy) else ()


def patched(data: Any, patch: Any) -> Any:
    """Return the data with a patch applied: mappings are joined, lists grow, None removes a key."""
    if isinstance(patch, list):
        items = data if isinstance(data, list) else [] if data is None else [data]
        return items + [item for item in patch if item not in items]
    if not isinstance(patch, dict):
        return patch
    result = dict(data) if isinstance(data, dict) else {}
    for key, value in patch.items():
        result[key] = patched(result.get(key), value)
        if result[key] in (None, {}):
            del result[key]
    return result


def quoted_if_needed(text: str) -> str:
    """Mark a name for quotes, unless YAML reads it correctly without them."""
    return text if re.fullmatch(r"\w[\w .+/-]*", text) and text != "null" else Quoted(text)


def as_yaml(value: str | list[str] | Settings) -> str:
    """Write a value as YAML on one line."""
    if isinstance(value, Quoted):
        return "'" + value.replace("'", "''") + "'"
    if isinstance(value, str):
        return value
    if isinstance(value, list):
        return "[" + ", ".join(map(as_yaml, value)) + "]"
    return "{" + ", ".join(f"{as_yaml(key)}: {as_yaml(value[key])}" for key in value) + "}"


def _plain(value: str | list[str] | Settings) -> Any:
    if isinstance(value, str):
        return str(value)
    if isinstance(value, list):
        return list(map(str, value))
    return {str(key): _plain(inner) for key, inner in value.items()}
