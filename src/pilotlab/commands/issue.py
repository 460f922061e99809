"""Builds a stage's version with its date, and freezes it."""

import datetime
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from pilotlab.analysis.tables import write_tables
from pilotlab.errors import Diagnostics, InputError, UnlocatedError, located
from pilotlab.files import locked
from pilotlab.fixes import MAKE_CORRECTION, Remedy
from pilotlab.folder import (
    CORRECTIONS,
    ISSUED,
    SETTINGS,
    STATE,
    VERSIONS,
    Folder,
    as_stage,
    check_is_comparison,
)
from pilotlab.history.freezing import freezing
from pilotlab.history.loaded import LoadedComparison
from pilotlab.history.result_changes import unexplained_changes
from pilotlab.history.versions import History, Version
from pilotlab.quantities.dates import read_date
from pilotlab.settings.comparison import UNNAMED_PILOT
from pilotlab.settings.history import IssuedVersion
from pilotlab.views.comparison import ComparisonView
from pilotlab.workflow import stages
from pilotlab.workflow.job import Job, checked_formats, checked_out, default_out, engine_for


def issue_stage(
    root: Path,
    stage: str,
    date: str | None,
    formats: Sequence[str],
    out: Path | None,
    diagnostics: Diagnostics,
    engine: str | None = None,
) -> Path:
    """Return the new folder under issued/."""
    check_is_comparison(root)
    job = Job(root.resolve(), checked_out(root, out or default_out(root)), as_stage(stage))
    job = replace(
        job, requested=checked_formats(["pdf", *formats]), engine=engine_for(root, engine)
    )
    with locked(root / STATE / "issue.lock"):
        inputs = Folder(root).input_digests()
        loaded = LoadedComparison(root, diagnostics=diagnostics)
        if loaded.keep_codes():
            inputs = Folder(root).input_digests()
        if loaded.comparison.pilot == UNNAMED_PILOT:
            raise InputError(
                UnlocatedError("the pilot is not named.", "Fill in `pilot:`.").at(SETTINGS)
            )
        version = _next_version(loaded.history, stage)
        tables, changes = loaded.to_publish(version), loaded.with_changes(version).changes
        if version.earlier and (gaps := unexplained_changes(changes, version.previous.name)):
            raise InputError(*gaps)
        entry = IssuedVersion(version=version.name, date=_date(date, version), frozen=True)
        view = ComparisonView(loaded.comparison, tables, loaded.anonymiser)
        with freezing(loaded.folder, [*version.earlier, entry], inputs) as directory:
            copy = replace(job, out=directory, requested=tuple(job.formats))
            write_tables(tables, copy.directory / "tables")
            stages.draw(copy, view)
            stages.write(copy, view, replace(version, entry=entry), copy.formats, diagnostics)
    with locked(job.state / f"{job.target}.lock"):  # the undated report must not be sent by mistake
        for step in (stages.analyse_stage, stages.draw_stage, stages.write_stage):
            step(job, diagnostics)
        job.out_of_date.unlink(missing_ok=True)
    return root / ISSUED / version.name


def _next_version(history: History, stage: str) -> Version:
    version = history.version(as_stage(stage))
    with located(VERSIONS):
        if len(version.earlier) + bool(version.entry) < len(history.issued):
            last = history.issued[-1]
            message = f"{stage} cannot be issued after version {last.version}."
            raise UnlocatedError(message, f"Issue {last.stage} again, or a later stage.")
        if version.entry:
            raise UnlocatedError(
                f"{version.label} is already issued, and nothing has changed since.",
                Remedy(
                    f"To issue it anew, add a note with `after: {version.name}` to {CORRECTIONS}.",
                    also=[MAKE_CORRECTION],
                ),
            )
    return version


def _date(given: str | None, version: Version) -> str:
    with located("the date"):
        date = read_date(given) if given else datetime.date.today().isoformat()
        for entry in version.earlier:
            if entry.date and date < entry.date[: len(date)]:
                message = f"{date} is before version {entry.version} of {entry.date}."
                raise UnlocatedError(message, f"Give a later date, or correct {VERSIONS}.")
    return date
