"""Save files whole, never over a change that was not seen, and so that it can be undone."""

import datetime
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple

from pilotlab.errors import InputError, Problem, UnlocatedError
from pilotlab.files import digest, file_digest, locked, read_json, write_file, write_json
from pilotlab.folder import ISSUED, MANIFEST, STATE, VERSIONS
from pilotlab.settings.history import load_versions

Way = Literal["undo", "redo"]
_MOST_STEPS = 100


class ChangedElsewhereError(InputError):
    pass


@dataclass(frozen=True)
class Edit:
    seen: str  # This is the digest of the file that the pilot saw, or empty if there was none.
    content: bytes | None  # None removes the file.


class KeptText(NamedTuple):
    name: str
    digest: str
    when: str  # This names the step that it stood before or after.
    time: str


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

    Whatever a step replaces or writes is kept by its digest, in the folder's .pilotlab/undo/.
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
                self._keep(before, f"before {what}")
                steps, step = self._steps("undo"), {"what": what, "before": before, "after": after}
                self._list("undo", [*steps, step | {"issued": self.issued()}])
                self._list("redo", [])
                self._write({name: edit.content for name, edit in edits.items()})
                self._keep({n: d for n, d in after.items() if _is_text(n)}, f"after {what}")
                if VERSIONS in edits:
                    self._list("undo", [*steps, step | {"issued": self.issued()}])

    def next(self, way: Way) -> tuple[str, str] | None:
        """Return what the next step to undo or redo did, and a mark by which `reverse` knows it.

        There is none if a version was issued since, which states what that step did.
        """
        steps = self._steps(way)
        is_open = steps and steps[-1].get("issued", []) == self.issued()
        return (steps[-1]["what"], digest(repr(steps))) if is_open else None

    def reverse(self, way: Way, mark: str) -> str:
        """Undo or redo a step, and return what it did. Redoing is the undoing of an undo."""
        with locked(self.root / STATE / "edit.lock"):
            *steps, step = self._marked(way, mark)
            old = {n: d for n, d in step["before"].items() if file_digest(self.root / n) != d}
            new = {name: step["after"][name] for name in old}
            self._check(new, "That change would be lost, so nothing was done.")
            self._keep(new, f"after {step['what']}")
            self._write({n: self.content(d) if d else None for n, d in old.items()})
            other: Way = "redo" if way == "undo" else "undo"
            reversed_step = step | {"before": new, "after": old, "issued": self.issued()}
            self._list(way, steps)
            self._list(other, [*self._steps(other), reversed_step])
            return str(step["what"])

    def skip(self, way: Way, mark: str) -> str:
        """Leave a step as it is, so that the one before it comes next."""
        with locked(self.root / STATE / "edit.lock"):
            *steps, step = self._marked(way, mark)
            self._list(way, steps)
            return str(step["what"])

    def texts(self) -> list[KeptText]:
        """Return every text that was saved or replaced, the oldest first."""
        return [KeptText(*entry) for entry in read_json(self.folder / "texts.json")]

    def content(self, content_digest: str) -> bytes:
        return (self.folder / content_digest).read_bytes()

    def _marked(self, way: Way, mark: str) -> list[dict[str, Any]]:
        steps = self._steps(way)
        if not steps or digest(repr(steps)) != mark:
            message, remedy = "another change was saved meanwhile.", "Look at the page again."
        elif not self.next(way):
            message, remedy = "a version was issued since that step.", "Make a new change instead."
        else:
            return steps
        raise ChangedElsewhereError(Problem("", "", message, remedy, "undo-out-of-date"))

    def issued(self) -> list[str]:
        names = {path.parent.name for path in (self.root / ISSUED).glob(f"*/{MANIFEST}")}
        with suppress(InputError):
            names |= {entry.version for entry in load_versions(self.root)}
        return sorted(names)

    def _steps(self, way: Way) -> list[dict[str, Any]]:
        return list(read_json(self.folder / f"{way}.json"))

    def _list(self, way: Way, steps: list[dict[str, Any]]) -> None:
        write_json(self.folder / f"{way}.json", steps[-_MOST_STEPS:])

    def _check(self, expected: Mapping[str, str], remedy: str) -> None:
        for name, expected_digest in expected.items():
            if file_digest(inside(self.root, name)) != expected_digest:
                message = "the file was changed elsewhere."
                raise ChangedElsewhereError(
                    Problem(name, "", message, remedy, "file-changed-elsewhere")
                )

    def _keep(self, files: Mapping[str, str], when: str) -> None:
        texts, time = self.texts(), datetime.datetime.now().isoformat(" ", "minutes")
        for name, content_digest in files.items():
            if content_digest:
                write_file(self.folder / content_digest, (self.root / name).read_bytes())
                if _is_text(name) and all(text[:2] != (name, content_digest) for text in texts):
                    texts.append(KeptText(name, content_digest, when, time))
        write_json(self.folder / "texts.json", texts)

    def _write(self, contents: Mapping[str, bytes | None]) -> None:
        for name, content in sorted(contents.items(), key=lambda item: item[1] is None):
            if content is None:
                (self.root / name).unlink(missing_ok=True)
            else:
                write_file(self.root / name, content)


def _is_text(name: str) -> bool:
    """Tell whether the pilot types into a file: a section, the settings or a further table."""
    return name.endswith(".md" if "/" in name else (".yaml", ".csv"))
