"""Passes the clean results from the step that cleans to the step that analyses, exactly."""

import json
from collections.abc import Mapping
from itertools import islice
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from pilotlab.errors import BuildError, Problem
from pilotlab.files import write_file
from pilotlab.history.cleaning import CleanResults, Snapshot
from pilotlab.history.frozen import Frozen
from pilotlab.history.version_tables import VersionTables
from pilotlab.history.versions import History, Version
from pilotlab.intake.supporting_tables import SupportingTables
from pilotlab.settings.history import Correction
from pilotlab.tables.results import ResultRow
from pilotlab.tables.storage import frame_from, records_of

_SIDE_TABLES = TypeAdapter(SupportingTables)


def write_clean(loaded: VersionTables, version: Version, files: Mapping[str, Path]) -> None:
    """Write the clean table, the side tables, and the earlier states that the version traces."""
    corrections = loaded.history.corrections
    earlier = {}
    for count in sorted(loaded.snapshots_needed(version) - {len(corrections)}):
        snapshot = loaded.clean.snapshot_after(corrections[:count])
        errors = [problem.to_json() for problem in snapshot.errors]
        earlier[count] = {"results": records_of(ResultRow, snapshot.table), "errors": errors}
    start, stop = loaded.steps_needed(version)
    steps = loaded.clean.steps(start, stop)
    history = {
        "version": version.name,
        "corrections": len(corrections),
        "results_after_corrections": earlier,
        "first_step": start,
        "steps": [len(rows) for rows in steps],
        "rows_of_steps": records_of(
            ResultRow, ResultRow.frame(row for rows in steps for row in rows)
        ),
        "names_to_code": loaded.clean.names_to_code,
    }
    _write(files["results"], records_of(ResultRow, loaded.latest))
    _write(files["side_tables"], _SIDE_TABLES.dump_python(loaded.supporting))
    _write(files["history"], history)


def write_clean_as_issued(frozen: Frozen, files: Mapping[str, Path]) -> None:
    """An issued version is never computed again, so it needs nothing beside its results."""
    _write(files["results"], records_of(ResultRow, frozen.tables().results))
    _write(files["side_tables"], {})
    _write(files["history"], {})


def read_clean(files: Mapping[str, Path], history: History, version: Version) -> CleanResults:
    saved = _read(files["history"])
    if saved.get("version") != version.name or saved["corrections"] != len(history.corrections):
        raise BuildError("a file changed during the build. Build it again.")
    latest = frame_from(ResultRow, _read(files["results"]))
    snapshots = {len(history.corrections): Snapshot(latest)}
    for count, earlier in saved["results_after_corrections"].items():
        errors = [Problem.from_json(error) for error in earlier["errors"]]
        snapshots[int(count)] = Snapshot(frame_from(ResultRow, earlier["results"]), errors)

    def snapshot_after(corrections: list[Correction]) -> Snapshot:
        return snapshots[len(corrections)]

    rows = iter(ResultRow.rows(frame_from(ResultRow, saved["rows_of_steps"])))
    traced = [list(islice(rows, count)) for count in saved["steps"]]

    def steps(start: int, stop: int) -> list[list[ResultRow]]:
        return traced[start - saved["first_step"] : stop - saved["first_step"]]

    supporting = _SIDE_TABLES.validate_python(_read(files["side_tables"]))
    return CleanResults(latest, supporting, saved["names_to_code"], snapshot_after, steps)


def _write(path: Path, content: object) -> None:
    """A decimal is written as text, which keeps all its digits."""
    write_file(path, json.dumps(content, default=str))


def _read(path: Path) -> Any:
    return json.loads(path.read_bytes())
