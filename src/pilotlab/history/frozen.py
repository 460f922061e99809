"""The copies under issued/. Nothing here overwrites or deletes one."""

import json
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import Path
from typing import Any

from pilotlab.errors import InputError, Problem
from pilotlab.files import digest, file_digest
from pilotlab.folder import CODES, ISSUED, MANIFEST, STAGES, VERSIONS, Folder
from pilotlab.settings.history import VERSION_NAME, IssuedVersion, load_versions, stage_of
from pilotlab.tables.catalogue import Tables
from pilotlab.tables.storage import from_json


@dataclass(frozen=True)
class Frozen:
    directory: Path
    date: str
    product: str
    inputs: dict[str, str]  # digests of what the version was made from
    files: dict[str, str]  # digests of the copies

    def checked(self, name: str) -> Path:
        path = self.directory / name
        if file_digest(path) != self.files.get(name):
            if path.is_file() and digest(
                path.read_bytes().replace(b"\r\n", b"\n")
            ) == self.files.get(name):
                raise _other_line_ends(self.directory.name, name)
            raise _damaged(self.directory.name, f"{name} is missing or is not as it was issued.")
        return path

    def matching(self, pattern: str) -> list[Path]:
        """Return the issued files whose paths match a shell pattern, each of them checked."""
        names = [name for name in self.files if fnmatchcase(name, pattern) and ".." not in name]
        return [self.checked(name) for name in names]

    def can_be_made_again(self, folder: Folder) -> bool:
        """Return whether a further format would show the figures and the prose that were issued."""
        return self.inputs == folder.input_digests()

    @cached_property
    def _record(self) -> Any:
        return json.loads(self.checked(f"{stage_of(self.directory.name)}.json").read_bytes())

    def tables(self) -> Tables:
        return from_json(self._record["tables"])

    def settings(self) -> dict[str, Any]:
        return dict(self._record["provenance"]["settings"])

    @property
    def is_coded(self) -> bool:
        settings = self.settings()
        return bool(settings.get("codes", settings.get("kind") == "proficiency"))

    def names(self, codes: dict[str, str]) -> dict[str, str]:
        """Who is behind each code in this version; empty if it was issued with names."""
        names = {code: name for name, code in codes.items()}
        if not self.is_coded:
            return {}
        for row in self._record["tables"]["results"]:
            if row["participant"] not in names:
                message = (
                    f"the code {row['participant']} of version {self.directory.name} is missing."
                )
                raise InputError(Problem(CODES, "", message, "Restore the file from a backup."))
        return names


def load_frozen(root: Path, version: str) -> Frozen:
    directory = root / ISSUED / version
    try:
        manifest = json.loads((directory / MANIFEST).read_bytes())
        return Frozen(directory, *(manifest[key] for key in ("date", "product", "inputs", "files")))
    except (OSError, ValueError, KeyError):
        raise _damaged(version, f"{MANIFEST} is missing or damaged.") from None


def issued_versions(root: Path) -> list[IssuedVersion]:
    """The versions in versions.yaml, and any that were frozen but are not listed there.

    The copy under issued/ is what makes a version issued, and its date is the one that counts
    unless `redated` says why it is wrong.
    """
    versions = {entry.version: entry for entry in load_versions(root)}
    found = (path.parent.name for path in (root / ISSUED).glob(f"*/{MANIFEST}"))
    copies = set(filter(VERSION_NAME.fullmatch, found))
    for name in sorted(
        copies | {name for name, entry in versions.items() if entry.frozen}, key=_rank
    ):
        date, listed = load_frozen(root, name).date, versions.get(name)
        entry = listed or IssuedVersion(version=name)
        is_redated = entry.date not in (None, date)
        if is_redated and not entry.redated:
            message = f"version {name} is dated {entry.date}, but was issued on {date}."
            remedy = "Restore the date. If the issued one is wrong, add `redated:` with the reason."
            raise InputError(
                Problem(VERSIONS, f"line {entry.line}", message, remedy, code="version-redated")
            )
        dates = {"issued_as": date} if is_redated else {"date": date}
        versions[name] = entry.model_copy(update={"frozen": True, **dates})
    return sorted(versions.values(), key=lambda entry: STAGES.index(entry.stage))


def _rank(name: str) -> tuple[int, str]:
    return len(name), name


def _damaged(version: str, message: str) -> InputError:
    remedy = "Restore the folder from a backup. What was issued must never change."
    return InputError(Problem(f"{ISSUED}/{version}", "", message, remedy))


def _other_line_ends(version: str, name: str) -> InputError:
    message = f"the line ends of {name} have changed, as git changes them on Windows."
    remedy = (
        "Put the line `* -text` into a file .gitattributes in the comparison's folder, commit it,"
        " and clone the folder again. Nothing is lost."
    )
    return InputError(Problem(f"{ISSUED}/{version}", "", message, remedy, code="line-ends-changed"))
