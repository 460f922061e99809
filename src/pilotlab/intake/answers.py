"""Keep what the pilot answered about one file from acting on another file of the same name."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from pilotlab.errors import Problem
from pilotlab.files import as_received, digest
from pilotlab.fixes import Quoted, Remedy, reading_fix
from pilotlab.folder import SUBMISSIONS
from pilotlab.intake.advice import IN_SETTINGS
from pilotlab.settings.comparison import Comparison


def file_of(entry: str) -> str:
    """Return the submission that an entry under `reading: files:` names."""
    return f"{SUBMISSIONS}/{as_received(entry).removeprefix(f'{SUBMISSIONS}/')}"


def mark_of(path: Path) -> str:
    """Line ends do not count, since git may change them."""
    return digest(path.read_bytes().replace(b"\r\n", b"\n"))[:8] if path.is_file() else ""


def _outdated(comparison: Comparison, files: Mapping[str, Path]) -> dict[str, str]:
    """Return the entries that are for another content, each with the mark of the present one."""
    marked = {
        entry: o.answered_for for entry, o in comparison.reading.files.items() if o.answered_for
    }
    now = {
        entry: mark_of(files[file_of(entry)]) if file_of(entry) in files else "" for entry in marked
    }
    return {entry: mark for entry, mark in now.items() if mark != marked[entry]}


def with_answers_for(comparison: Comparison, files: Mapping[str, Path]) -> Comparison:
    if not (outdated := _outdated(comparison, files)):
        return comparison
    kept = {entry: o for entry, o in comparison.reading.files.items() if entry not in outdated}
    return comparison.changed(reading=comparison.reading.model_copy(update={"files": kept}))


def outdated_answers(comparison: Comparison, files: Mapping[str, Path]) -> Iterator[Problem]:
    for entry, mark in _outdated(comparison, files).items():
        if mark:
            fix = reading_fix("They hold for this file too", answered_for=Quoted(mark))
            remedy = Remedy(
                "If they hold for this one too, set ",
                fix.for_file(entry),
                f" {IN_SETTINGS}. If not, answer anew or remove that entry.",
            )
            message = "the answers for an earlier file of this name are not used."
            yield Problem(file_of(entry), "", message, remedy, "answers-outdated")
