"""Tie the pilot's answers about a submission to the content that it has now."""

from pathlib import Path
from typing import Any

from pilotlab.fixes import patched
from pilotlab.intake.answers import file_of, mark_of

_MARK = "answered_for"


def _entries(settings: Any) -> dict[str, Any]:
    reading = settings.get("reading") if isinstance(settings, dict) else None
    files = reading.get("files") if isinstance(reading, dict) else None
    return (
        {k: v for k, v in files.items() if isinstance(v, dict)} if isinstance(files, dict) else {}
    )


def without_outdated(root: Path, settings: Any, patch: Any) -> Any:
    """Remove what was answered about an earlier file, where a patch answers about the new one."""
    saved = _entries(settings)
    outdated = {
        entry: None
        for entry, answer in _entries(patch).items()
        if _MARK not in answer
        and saved.get(entry, {}).get(_MARK) not in (None, mark_of(root / file_of(entry)))
    }
    return patched(settings, {"reading": {"files": outdated}}) if outdated else settings


def with_marks(root: Path, before: Any, settings: Any) -> Any:
    """Mark the entries that have changed. One that holds nothing else is removed."""
    marks = {
        entry: {_MARK: mark if options.keys() - {_MARK} else None}
        for entry, options in _entries(settings).items()
        if options != _entries(before).get(entry) and (mark := mark_of(root / file_of(entry)))
    }
    return patched(settings, {"reading": {"files": marks}}) if marks else settings


def with_mark_of(root: Path, settings: Any, file: str) -> Any:
    """Mark what is set for a file that is about to leave, so that its successor is asked anew."""
    marks = {
        entry: {_MARK: mark_of(root / file)}
        for entry, options in _entries(settings).items()
        if file_of(entry) == file and _MARK not in options
    }
    return patched(settings, {"reading": {"files": marks}}) if marks else settings
