"""Hold a file as the pilot saw it, and work out what it becomes with a change."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from pilotlab.editing.journal import Edit, inside
from pilotlab.editing.yaml_text import with_data
from pilotlab.errors import located
from pilotlab.files import file_digest
from pilotlab.settings.yaml_file import parse_yaml, read_pilots_text


@dataclass(frozen=True)
class Seen:
    name: str
    digest: str
    text: str
    newline: str = "\n"

    @classmethod
    def of(cls, root: Path, name: str) -> "Seen":
        path = inside(root, name)
        # The digest is taken first, so that a change during the reading is noticed later.
        digest = file_digest(path)
        with located(name):
            if not digest:
                return cls(name, "", "")
            return cls(
                name,
                digest,
                read_pilots_text(path, root),
                "\r\n" if b"\r" in path.read_bytes() else "\n",
            )

    @cached_property
    def data(self) -> Any:
        return parse_yaml(self.name, self.text).data

    def with_text(self, text: str) -> dict[str, Edit]:
        """Return the edit that saves a text, with the file's line ends and not the browser's."""
        lines = text.replace("\r\n", "\n").replace("\n", self.newline)
        return {self.name: Edit(self.digest, lines.encode())}

    def with_data(self, data: Any) -> dict[str, Edit]:
        return {} if data == self.data else self.with_text(with_data(self.text, data))


def merged(base: Any, mine: Any, theirs: Any) -> Any:
    """Combine two changes of `base`. Where both changed one thing, `mine` counts."""
    if mine == base or theirs == base:
        return theirs if mine == base else mine
    if all(isinstance(version, list) for version in (base, mine, theirs)):
        return _merged_lists(base, mine, theirs)
    if not (isinstance(mine, dict) and isinstance(theirs, dict)):
        return mine
    base = base if isinstance(base, dict) else {}
    both = {key: merged(base.get(key), mine.get(key), theirs.get(key)) for key in theirs | mine}
    return {key: value for key, value in both.items() if value is not None}


def _merged_lists(base: list[Any], mine: list[Any], theirs: list[Any]) -> list[Any]:
    """Match entries by their places, or by their names once any was added, removed or moved."""
    old, my_names, their_names = (list(map(_name_of, items)) for items in (base, mine, theirs))
    if _kept_places(old, my_names) and _kept_places(old, their_names):
        return list(map(merged, base, mine, theirs))
    first, second = (their_names, my_names) if my_names == old else (my_names, their_names)
    entries = (
        merged(_named(base, name), _named(mine, name), _named(theirs, name))
        for name in first + [name for name in second if name not in first]
    )
    return [entry for entry in entries if entry is not None]


def _kept_places(old: list[Any], new: list[Any]) -> bool:
    return len(old) == len(new) and all(
        after == before or after not in old for before, after in zip(old, new, strict=True)
    )


def _named(entries: list[Any], name: Any) -> Any:
    return next((entry for entry in entries if _name_of(entry) == name), None)


def _name_of(entry: Any) -> Any:
    return entry.get("id", entry) if isinstance(entry, dict) else entry
