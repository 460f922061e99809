"""Saves files whole, never over a change that was not seen, and so that it can be undone."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pilotlab.errors import Fault, InputError
from pilotlab.files import digest, file_digest, locked, read_json, write_file, write_json
from pilotlab.folder import STATE

_MOST_STEPS = 100


class ChangedElsewhereError(InputError):
    pass


@dataclass(frozen=True)
class Edit:
    seen: str  # the digest of the file that the pilot saw; empty if there was none
    content: bytes | None  # None removes the file


class Journal:
    """Each step keeps what it replaced in the folder's .pilotlab/undo/, as does undoing it."""

    def __init__(self, root: Path) -> None:
        self.root, self.folder = root, root / STATE / "undo"

    def save(self, what: str, edits: Mapping[str, Edit]) -> None:
        with locked(self.root / STATE / "edit.lock"):
            before = {name: own.seen for name, own in edits.items()}
            self._check(before, "Look at the page again, and repeat your change.")
            after = {n: "" if e.content is None else digest(e.content) for n, e in edits.items()}
            if before != after:
                # Listed first, so that a kill half-way leaves the old contents on record.
                self._keep(before)
                step = {"what": what, "before": before, "after": after}
                write_json(self.folder / "steps.json", [*self._steps(), step][-_MOST_STEPS:])
                self._write({name: own.content for name, own in edits.items()})

    @property
    def last(self) -> tuple[str, str] | None:
        """What the last step did, and a mark by which `undo` knows it."""
        steps = self._steps()
        return (steps[-1]["what"], digest(repr(steps))) if steps else None

    def undo(self, mark: str) -> str:
        with locked(self.root / STATE / "edit.lock"):
            if not self.last or self.last[1] != mark:
                fault = Fault("another change was saved meanwhile.", "Look at the page again.")
                raise ChangedElsewhereError(fault.at(""))
            *earlier, step = self._steps()
            now = {name: file_digest(self.root / name) for name in step["after"]}
            done = {
                name: own
                for name, own in step["after"].items()
                if now[name] != step["before"][name]
            }
            self._check(done, "Undoing would lose that change, so nothing was undone.")
            self._keep(done)
            old = {name: step["before"][name] for name in done}
            self._write({n: self.kept(own) if own else None for n, own in old.items()})
            write_json(self.folder / "steps.json", earlier)
            return str(step["what"])

    def kept(self, own_digest: str) -> bytes:
        return (self.folder / own_digest).read_bytes()

    def _steps(self) -> list[dict[str, Any]]:
        return list(read_json(self.folder / "steps.json"))

    def _check(self, expected: Mapping[str, str], remedy: str) -> None:
        for name, own in expected.items():
            if not (self.root / name).resolve().is_relative_to(self.root.resolve()):
                raise InputError(Fault("the file lies outside the folder.", "Copy it in.").at(name))
            if file_digest(self.root / name) != own:
                raise ChangedElsewhereError(
                    Fault("the file was changed elsewhere.", remedy).at(name)
                )

    def _keep(self, files: Mapping[str, str]) -> None:
        for name, own in files.items():
            if own:
                write_file(self.folder / own, (self.root / name).read_bytes())

    def _write(self, contents: Mapping[str, bytes | None]) -> None:
        for name, content in sorted(contents.items(), key=lambda own: own[1] is None):
            if content is None:
                (self.root / name).unlink(missing_ok=True)
            else:
                write_file(self.root / name, content)
