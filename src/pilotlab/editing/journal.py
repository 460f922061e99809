"""Save files whole, never over a change that was not seen, and so that it can be undone."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from pilotlab.errors import InputError, UnlocatedError
from pilotlab.files import digest, file_digest, locked, read_json, write_file, write_json
from pilotlab.folder import STATE

Way = Literal["undo", "redo"]
_MOST_STEPS = 100


class ChangedElsewhereError(InputError):
    pass


@dataclass(frozen=True)
class Edit:
    seen: str  # This is the digest of the file that the pilot saw, or empty if there was none.
    content: bytes | None  # None removes the file.


def inside(root: Path, name: str) -> Path:
    """Return the path of a file of the comparison, and refuse a link that leads out of it."""
    if not (root / name).resolve().is_relative_to(root.resolve()):
        raise InputError(
            UnlocatedError(
                "the file lies outside the folder.", "Copy it in.", code="file-outside-folder"
            ).at(name)
        )
    return root / name


class Journal:
    """The journal lists the steps that can be undone, and those that can be redone.

    Whatever a step replaces is kept by its digest, in the folder's .pilotlab/undo/.
    """

    def __init__(self, root: Path) -> None:
        self.root, self.folder = root, root / STATE / "undo"

    def save(self, what: str, edits: Mapping[str, Edit]) -> None:
        with locked(self.root / STATE / "edit.lock"):
            before = {name: edit.seen for name, edit in edits.items()}
            self._check(before, "Look at the page again, and repeat your change.")
            after = {n: "" if e.content is None else digest(e.content) for n, e in edits.items()}
            if before != after:
                # The step is listed first, so that a kill leaves the old contents on record.
                self._keep(before)
                self._list(
                    "undo", [*self._steps("undo"), {"what": what, "before": before, "after": after}]
                )
                self._list("redo", [])
                self._write({name: edit.content for name, edit in edits.items()})

    def next(self, way: Way) -> tuple[str, str] | None:
        """Return what the next step to undo or redo did, and a mark by which `reverse` knows it."""
        steps = self._steps(way)
        return (steps[-1]["what"], digest(repr(steps))) if steps else None

    def reverse(self, way: Way, mark: str) -> str:
        """Undo or redo a step, and return what it did. Redoing is the undoing of an undo."""
        with locked(self.root / STATE / "edit.lock"):
            if not (steps := self._steps(way)) or digest(repr(steps)) != mark:
                error = UnlocatedError(
                    "another change was saved meanwhile.",
                    "Look at the page again.",
                    code="undo-out-of-date",
                )
                raise ChangedElsewhereError(error.at(""))
            step = steps.pop()
            old = {
                n: old_digest
                for n, old_digest in step["before"].items()
                if file_digest(self.root / n) != old_digest
            }
            new = {name: step["after"][name] for name in old}
            self._check(new, "That change would be lost, so nothing was done.")
            self._keep(new)
            self._write(
                {
                    n: (self.folder / old_digest).read_bytes() if old_digest else None
                    for n, old_digest in old.items()
                }
            )
            other: Way = "redo" if way == "undo" else "undo"
            self._list(way, steps)
            self._list(other, [*self._steps(other), step | {"before": new, "after": old}])
            return str(step["what"])

    def _steps(self, way: Way) -> list[dict[str, Any]]:
        return list(read_json(self.folder / f"{way}.json"))

    def _list(self, way: Way, steps: list[dict[str, Any]]) -> None:
        write_json(self.folder / f"{way}.json", steps[-_MOST_STEPS:])

    def _check(self, expected: Mapping[str, str], remedy: str) -> None:
        for name, expected_digest in expected.items():
            if file_digest(inside(self.root, name)) != expected_digest:
                raise ChangedElsewhereError(
                    UnlocatedError(
                        "the file was changed elsewhere.", remedy, code="file-changed-elsewhere"
                    ).at(name)
                )

    def _keep(self, files: Mapping[str, str]) -> None:
        for name, content_digest in files.items():
            if content_digest:
                write_file(self.folder / content_digest, (self.root / name).read_bytes())

    def _write(self, contents: Mapping[str, bytes | None]) -> None:
        for name, content in sorted(contents.items(), key=lambda item: item[1] is None):
            if content is None:
                (self.root / name).unlink(missing_ok=True)
            else:
                write_file(self.root / name, content)
