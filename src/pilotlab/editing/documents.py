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
        if len(base) == len(mine) == len(theirs):
            return list(map(merged, base, mine, theirs))
        kept = [item for item in mine if item in theirs or item not in base]
        return kept + [item for item in theirs if item not in base and item not in mine]
    if not (isinstance(mine, dict) and isinstance(theirs, dict)):
        return mine
    base = base if isinstance(base, dict) else {}
    both = {key: merged(base.get(key), mine.get(key), theirs.get(key)) for key in theirs | mine}
    return {key: value for key, value in both.items() if value is not None}
