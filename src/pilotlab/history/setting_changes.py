"""Which settings of the evaluation differ from those that a version was issued with."""

from typing import Any

import pandas as pd

from pilotlab.settings.analysis import Analysis

Settings = dict[str, Any]  # comparison.yaml, as a version's record holds it
_ACCOUNTED_ELSEWHERE = {"exclude", "bilateral"}


def setting_changes(old: Settings, new: Settings) -> pd.DataFrame:
    """`scope` is a measurand or quantity, or empty for the whole comparison."""
    before, after = _blocks(old), _blocks(new)
    rows = []
    for scope in before | after:
        first, second = (own[""] | own.get(scope, {}) for own in (before, after))
        for name in before.get(scope, {}) | after.get(scope, {}):
            if name not in _ACCOUNTED_ELSEWHERE and first.get(name) != second.get(name):
                rows.append((scope, name, _text(first.get(name)), _text(second.get(name))))
    return pd.DataFrame(rows, columns=["scope", "setting", "old", "new"])


def _blocks(settings: Settings) -> dict[str, Settings]:
    entries = [*settings.get("quantities", ()), *settings.get("measurands", ())]
    shared = Analysis().model_dump(mode="json") | settings.get("analysis", {})
    return {"": shared} | {own["id"]: own["analysis"] for own in entries if own.get("analysis")}


def _text(value: object) -> str:
    """Empty for a block of settings, which the tables describe better."""
    if isinstance(value, dict | list):
        return ""
    if isinstance(value, bool):
        return "on" if value else "off"
    return "none" if value is None else str(value)
