"""Provide the commands as Python functions.

Bad input raises an `InputError`, and warnings are issued as `InputWarning`.
"""

import os
import warnings
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from pilotlab.commands.analyse import analyse_path, save_tables
from pilotlab.commands.build import build_targets
from pilotlab.commands.check import check_folder
from pilotlab.commands.diff import describe_difference
from pilotlab.commands.issue import issue_stage
from pilotlab.commands.new import start_comparison
from pilotlab.commands.participant import report_across
from pilotlab.commands.review import review_path, write_review
from pilotlab.errors import Diagnostics, InputWarning, Problem
from pilotlab.tables.catalogue import Tables
from pilotlab.workflow.options import checked_out

__all__ = [
    "Tables",
    "analyse",
    "build",
    "check",
    "diff",
    "issue",
    "new",
    "participant_report",
    "review",
]

PathLike = str | os.PathLike[str]


def analyse(
    path: PathLike,
    *,
    stage: str = "final_report",
    reference: str | None = None,
    exclusion: str | None = None,
    compare: bool = False,
    out: PathLike | None = None,
) -> Tables:
    """Evaluate a comparison folder or one file of results. Only with `out` are files written."""
    diagnostics = Diagnostics()
    overrides = {"reference": reference, "exclusion": exclusion}
    comparison, tables = analyse_path(Path(path), stage, overrides, compare, diagnostics)
    _warn(diagnostics)
    if out is not None:
        save_tables(comparison, tables, Path(path), Path(out))
    return tables


def build(
    folder: PathLike,
    *targets: str,
    out: PathLike | None = None,
    formats: Sequence[str] = (),
    snakemake_args: Sequence[str] = (),
    engine: str | None = None,
) -> list[Path]:
    """Bring the targets (by default the final report) up to date, and return their main files."""
    return build_targets(Path(folder), targets, _path(out), formats, snakemake_args, engine)


def new(
    folder: PathLike,
    *,
    from_files: Sequence[PathLike] = (),
    like: PathLike | None = None,
    example: str | None = None,
    scheme: str | Sequence[str] = (),
) -> Path:
    """Start a comparison folder. No existing file is overwritten."""
    diagnostics = Diagnostics()
    sources = list(map(Path, from_files))
    schemes = [scheme] if isinstance(scheme, str) else scheme
    start_comparison(Path(folder), sources, _path(like), example, {}, diagnostics, schemes)
    _warn(diagnostics)
    return Path(folder)


def check(folder: PathLike) -> list[Problem]:
    """Raise an `InputError` with all the errors in a comparison, or else return its warnings."""
    diagnostics = check_folder(Path(folder))
    diagnostics.raise_errors()
    return list(dict.fromkeys(diagnostics.warnings))


def issue(
    folder: PathLike,
    stage: str,
    *,
    date: str | None = None,
    formats: Sequence[str] = (),
    out: PathLike | None = None,
    engine: str | None = None,
) -> Path:
    """Date and freeze the stage's next version, and return its folder under issued/."""
    diagnostics = Diagnostics()
    issued = issue_stage(Path(folder), stage, date, formats, _path(out), diagnostics, engine)
    _warn(diagnostics)
    return issued


def diff(folder: PathLike, first: str, second: str) -> str:
    """Return a text that says what changed between two versions."""
    diagnostics = Diagnostics()
    text = describe_difference(Path(folder), first, second, diagnostics)
    _warn(diagnostics)
    return text


def review(
    path: PathLike, *, reference: str | None = None, out: PathLike | None = None
) -> pd.DataFrame:
    """Check a report, or those in a comparison's printed/. Only with `out` are files written."""
    found, diagnostics = review_path(Path(path), reference), Diagnostics()
    if out is not None:
        write_review(found, Path(path), checked_out(Path(path), Path(out)), None, diagnostics)
    _warn(diagnostics)
    return found.table()


def participant_report(
    laboratory: str, *folders: PathLike, out: PathLike = "results", engine: str | None = None
) -> Path:
    """Write one laboratory's report over one or more comparisons into the folder `out`."""
    diagnostics = Diagnostics()
    path = report_across(laboratory, list(map(Path, folders)), Path(out), diagnostics, engine)
    _warn(diagnostics)
    return path


def _path(path: PathLike | None) -> Path | None:
    return None if path is None else Path(path)


def _warn(diagnostics: Diagnostics) -> None:
    for problem in dict.fromkeys(diagnostics.warnings):
        warnings.warn(str(problem), InputWarning, stacklevel=3)
