"""Which settings of the evaluation differ from those that a version was issued with."""

from typing import Any

import pandas as pd

from pilotlab.settings.analysis import Analysis
from pilotlab.tables.changes import SettingChangeRow

Settings = dict[str, Any]  # comparison.yaml, as a version's record holds it
_ACCOUNTED_ELSEWHERE = {"exclude", "bilateral"}


def setting_changes(old: Settings, new: Settings, after: str) -> pd.DataFrame:
    then, now = _blocks(old), _blocks(new)
    rows = []
    for scope in then | now:
        first, second = (blocks[""] | blocks.get(scope, {}) for blocks in (then, now))
        rows += [
            SettingChangeRow(
                after=after,
                scope=scope,
                setting=name,
                old=_text(first.get(name)),
                new=_text(second.get(name)),
            )
            for name in then.get(scope, {}) | now.get(scope, {})
            if name not in _ACCOUNTED_ELSEWHERE and first.get(name) != second.get(name)
        ]
    return SettingChangeRow.frame(rows)


def _blocks(settings: Settings) -> dict[str, Settings]:
    entries = [*settings.get("quantities", ()), *settings.get("measurands", ())]
    shared = Analysis().model_dump(mode="json") | settings.get("analysis", {})
    return {"": shared} | {
        entry["id"]: entry["analysis"] for entry in entries if entry.get("analysis")
    }


def _text(value: object) -> str:
    """A block of settings gets no text, since the tables describe it better."""
    if isinstance(value, dict | list):
        return ""
    if isinstance(value, bool):
        return "on" if value else "off"
    return "none" if value is None else str(value)
