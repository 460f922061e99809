"""Finds files that came after others: a second one from a laboratory, or a late one."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

from pilotlab.errors import InputError
from pilotlab.history.frozen import load_frozen
from pilotlab.intake.result import Result
from pilotlab.settings.analysis import Key
from pilotlab.settings.history import Correction
from pilotlab.web.folder_state import FolderState


@dataclass(frozen=True)
class Resubmission:
    file: str
    action: Literal["resubmit", "add", "replace"]  # The first two are actions of a correction.
    participant: str = ""
    earlier: str = ""  # It would replace results of this file.
    differing: int = 0  # This many of its results are new or different.
    current: str = ""  # This resubmission of them is on record already.
    reverse: "Resubmission | None" = None  # The other file may just as well be the later one.

    @property
    def files(self) -> list[str]:
        return [self.file, self.reverse.file] if self.reverse else [self.file]


def resubmissions_of(state: FolderState) -> list[Resubmission]:
    accounted = {correction.file for correction in state.corrections}
    resubmissions: dict[tuple[str, str], Resubmission] = {}
    files = {
        name: {result.key: result for result in state.submissions[name]}
        for name in _first_sent(state)
    }
    issued = issued_files(state)
    # A file's date proves nothing, so each of two rivals is offered, unless one was already issued.
    for name in sorted(files.keys() - accounted - issued):
        others = {
            other: results for other, results in files.items() if other != name and not state.loaded
        }
        if resubmission := _resubmission(state, name, files[name], others):
            if rival := resubmissions.get(pair := (resubmission.earlier, name)):
                resubmissions[pair] = replace(rival, reverse=resubmission)
            else:
                resubmissions[name, resubmission.earlier] = resubmission
    return list(resubmissions.values())


def _first_sent(state: FolderState) -> list[str]:
    """Return the files that are not on record as resubmissions."""
    later = {correction.file for correction in state.corrections if correction.resubmit}
    return [name for name in state.submissions if name not in later]


def _replaced_by(state: FolderState, entry: Correction) -> list[str]:
    """Return the files first sent whose results a resubmission replaces."""
    if not entry.resubmit:
        return []
    keys = {result.key for result in state.submissions.get(entry.file or "", ())}
    return [
        name
        for name in _first_sent(state)
        if name != entry.file and any(result.key in keys for result in state.submissions[name])
    ]


def resting_on(state: FolderState, name: str) -> list[Correction]:
    """Return the resubmissions that would have nothing to replace without a file."""
    return [entry for entry in state.corrections if _replaced_by(state, entry) == [name]]


def late_original(state: FolderState, entry: Correction) -> str | None:
    """Return the file that a resubmission replaces, if it must first be recorded as late."""
    files, issued = _replaced_by(state, entry), issued_files(state)
    accounted = issued | {correction.file for correction in state.corrections}
    return files[0] if issued and len(files) == 1 and files[0] not in accounted else None


def _is_late(state: FolderState, keys: Iterable[Key]) -> bool:
    """Runs may be named by their dates only later, so they do not count here."""
    issued = {key[:2] for key in state.last_issued_results or ()}
    return bool(issued) and issued.isdisjoint(key[:2] for key in keys)


def issued_files(state: FolderState) -> set[str]:
    with suppress(InputError):
        frozen = [entry.version for entry in state.issued if entry.frozen]
        return set(load_frozen(state.root, frozen[-1]).inputs) if frozen else set()
    return set()


def _resubmission(
    state: FolderState,
    name: str,
    results: dict[Key, Result],
    earlier: dict[str, dict[Key, Result]],
) -> Resubmission | None:
    whose = {key[0] for key in results}
    repeated = [file for file in earlier if earlier[file].keys() & results]
    if len(whose) == 1 and repeated:
        later = [entry.file for entry in state.corrections if name in _replaced_by(state, entry)]
        current = later[-1] if later else None
        return Resubmission(name, "resubmit", whose.pop(), repeated[-1], current=current or "")
    if len(repeated) == 1 and (old := earlier[repeated[0]]).keys() <= results.keys():
        differing = sum(
            _numbers(result) != _numbers(old.get(key)) for key, result in results.items()
        )
        return Resubmission(name, "replace", earlier=repeated[0], differing=differing)
    if len(whose) == 1 and _is_late(state, results):
        return Resubmission(name, "add", whose.pop())
    return None


def _numbers(result: Result | None) -> object:
    return result and (result.as_sent, result.unit, result.uncertainty)
