"""The issued protocols, and how the analysis departs from the one that fixed it."""

import json
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from pilotlab.errors import Problem
from pilotlab.fixes import MAKE_CORRECTION, Remedy
from pilotlab.folder import CORRECTIONS, PROTOCOL
from pilotlab.history.frozen import issued_versions, load_frozen
from pilotlab.history.renaming import Aliases
from pilotlab.history.result_changes import REASON_TO_FILL_IN
from pilotlab.history.setting_changes import setting_changes
from pilotlab.settings.comparison import Comparison
from pilotlab.settings.history import load_corrections, protocol_names
from pilotlab.tables.changes import SettingChangeRow

RECORD = f"{PROTOCOL}.json"
_FIXED = ("id", "analysis", "reduction", "model")
_LISTS = ("quantities", "measurands", "artefacts")


def fixed_settings(comparison: Comparison) -> dict[str, Any]:
    """Return what a protocol fixes. An assigned value comes later, and may be secret."""

    def of_entry(entry: dict[str, Any]) -> dict[str, Any]:
        kept = {key: entry[key] for key in _FIXED if entry.get(key)}
        if analysis := kept.get("analysis"):
            later = ("assigned", "exclude")
            kept["analysis"] = {key: item for key, item in analysis.items() if key not in later}
        return kept

    record = comparison.as_record()
    return of_entry(record) | {name: list(map(of_entry, record.get(name, ()))) for name in _LISTS}


def departures(root: Path, comparison: Comparison) -> list[SettingChangeRow]:
    """Compare with the last protocol that was issued before any result came, or else the first."""
    names = protocol_names(root)
    records = {n: json.loads(load_frozen(root, n).checked(RECORD).read_bytes()) for n in names}
    if not records:
        return []
    name = next((n for n in reversed(names) if records[n]["before_results"]), names[0])
    then, now = records[name]["settings"], fixed_settings(comparison)
    rows = setting_changes(then, now, name, Aliases(comparison).measurand, with_reading=False)
    corrections = load_corrections(root, issued_versions(root))
    reasons = [entry.with_agreement() for entry in corrections if entry.about == "settings"]

    def reason_for(row: SettingChangeRow) -> str:
        fitting = (e for e in reasons if not e.measurand or {row.scope, "all"} & set(e.measurand))
        return " ".join(dict.fromkeys(entry.reason for entry in fitting))

    return [replace(row, reason=reason_for(row)) for row in rows]


def unexplained_departures(root: Path, comparison: Comparison) -> Iterator[Problem]:
    if rows := [row for row in departures(root, comparison) if not row.reason]:
        settings = ", ".join(dict.fromkeys(f"`{row.setting}`" for row in rows))
        entry = f"- after: {rows[0].after}\n  about: settings\n{REASON_TO_FILL_IN}"
        yield Problem(
            CORRECTIONS,
            "",
            f"{settings} differs from protocol {rows[0].after}, and no entry gives a reason.",
            Remedy(
                "The report says so, until you add this entry:\n", entry, also=[MAKE_CORRECTION]
            ),
            code="input-changed-without-reason",
            subject="settings",
        )
