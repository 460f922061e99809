"""A file of the pilot's as it was seen, and what it becomes with a change."""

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
        own = file_digest(path)  # taken first, so that a change meanwhile shows as one
        with located(name):
            if not own:
                return cls(name, "", "")
            return cls(
                name,
                own,
                read_pilots_text(path, root),
                "\r\n" if b"\r" in path.read_bytes() else "\n",
            )

    @cached_property
    def data(self) -> Any:
        return parse_yaml(self.name, self.text).data

    def with_text(self, text: str) -> dict[str, Edit]:
        """A browser sends Windows line ends. The file keeps those that it has."""
        lines = text.replace("\r\n", "\n").replace("\n", self.newline)
        return {self.name: Edit(self.digest, lines.encode())}

    def with_data(self, data: Any) -> dict[str, Edit]:
        return {} if data == self.data else self.with_text(with_data(self.text, data))


def patched(data: Any, patch: Any) -> Any:
    """Mappings are joined, and lists added to. None removes a key."""
    if isinstance(patch, list):
        items = data if isinstance(data, list) else [] if data is None else [data]
        return items + [item for item in patch if item not in items]
    if not isinstance(patch, dict):
        return patch
    own = dict(data) if isinstance(data, dict) else {}
    for key, value in patch.items():
        own[key] = patched(own.get(key), value)
        if own[key] in (None, {}):
            del own[key]
    return own


def merged(base: Any, mine: Any, theirs: Any) -> Any:
    """Two changes of `base` together. Where both changed one thing, `mine` counts."""
    if mine == base or theirs == base:
        return theirs if mine == base else mine
    if all(isinstance(own, list) for own in (base, mine, theirs)):
        if len(base) == len(mine) == len(theirs):
            return list(map(merged, base, mine, theirs))
        kept = [own for own in mine if own in theirs or own not in base]
        return kept + [own for own in theirs if own not in base and own not in mine]
    if not (isinstance(mine, dict) and isinstance(theirs, dict)):
        return mine
    base = base if isinstance(base, dict) else {}
    both = {key: merged(base.get(key), mine.get(key), theirs.get(key)) for key in theirs | mine}
    return {key: own for key, own in both.items() if own is not None}
