"""Finds what a change that is only being tried would move."""

from dataclasses import dataclass, replace

from markupsafe import Markup

from pilotlab.compose.tables.changes import ChangeTables
from pilotlab.errors import InputError
from pilotlab.history.movements import reference_changes, verdict_changes
from pilotlab.history.result_changes import ChangeLog
from pilotlab.tables.results import ResultRow
from pilotlab.views.comparison import ComparisonView
from pilotlab.web.folder_state import FolderState
from pilotlab.web.showing import as_table

_MOST_ROWS = 50


@dataclass(frozen=True)
class Moved:
    title: str
    table: Markup
    count: int


def movements(now: FolderState, tried: FolderState) -> list[Moved]:
    """Return what a trial moves, or nothing if one of the two states cannot be evaluated."""
    try:
        after, comparison = tried.view.tables, tried.view.comparison
        before = now.view.tables if now.is_evaluated else tried.sound_comparison().before_trial()
    except InputError:
        return []
    log = ChangeLog(before.results, before.results, after="")
    for correction in tried.sound_comparison().history.corrections:
        if not correction.line:
            log.record(correction, ResultRow.rows(after.results))
    changes = log.table()
    moved = {
        "changes": changes[changes["action"] != "note"] if len(changes) else changes,
        "reference_changes": reference_changes(before, after, ""),
        "verdict_changes": verdict_changes(before, after, "", comparison.is_proficiency),
    }
    shown = {name: table.head(_MOST_ROWS) for name, table in moved.items()}
    changed = ChangeTables(ComparisonView(comparison, replace(after, **shown))).round("")
    values = "Assigned values" if comparison.is_proficiency else "Reference values"
    titles = ("Results", values, "Verdicts")
    parts = zip(
        titles, (changed.results, changed.references, changed.verdicts), moved.values(), strict=True
    )
    return [Moved(title, as_table(spec), len(table)) for title, spec, table in parts]
