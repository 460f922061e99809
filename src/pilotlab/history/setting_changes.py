"""Which settings of the evaluation differ from those that a version was issued with."""

from collections.abc import Callable, Iterator
from typing import Any

from pilotlab.settings.analysis import Analysis
from pilotlab.tables.changes import SettingChangeRow

Settings = dict[str, Any]  # comparison.yaml, as a version's record holds it
_ACCOUNTED_ELSEWHERE = {"exclude", "bilateral"}
_LISTS = ("quantities", "measurands", "participants", "artefacts")
# Beside `analysis`, these can move a number or a verdict, at the top or in an entry of a list.
_MOVING = {"kind", "pilot", "model", "reduction", "method", "changed", "contributing_run"}
_MOVING |= {"unit", "conversions", "nominal", "subtract_nominal", "difference", "wraps"}
_MOVING |= {"real", "imaginary", "magnitude", "phase", "uncertainty_equation"}
_AS_PRINTED = {"changed": "date of a step change"}


def setting_changes(
    old: Settings, new: Settings, after: str, todays_name: Callable[[str], str], with_reading: bool
) -> list[SettingChangeRow]:
    """`with_reading` is for when results were read differently. Otherwise that moved nothing."""
    then = {todays_name(scope): block for scope, block in _blocks(old, with_reading).items()}
    now = _blocks(new, with_reading)
    rows = []
    for scope in then | now:
        first, second = (blocks[""] | blocks.get(scope, {}) for blocks in (then, now))
        rows += [
            SettingChangeRow(
                after=after,
                scope=scope,
                setting=name,
                old=first.get(name, "none"),
                new=second.get(name, "none"),
            )
            for name in then.get(scope, {}) | now.get(scope, {})
            if first.get(name, "none") != second.get(name, "none")
        ]
    return rows


def _blocks(settings: Settings, with_reading: bool) -> dict[str, dict[str, str]]:
    """Return the settings as text, for the comparison under "" and for each entry under its id."""

    def block(entry: Settings, defaults: Settings) -> dict[str, str]:
        analysis = defaults | (entry.get("analysis") or {})
        chosen = {key: value for key, value in analysis.items() if key not in _ACCOUNTED_ELSEWHERE}
        others = {_AS_PRINTED.get(key, key): entry[key] for key in entry if key in _MOVING}
        return dict(_flattened(chosen | others))

    blocks = {"": block(settings, Analysis().model_dump(mode="json"))}
    if with_reading:
        blocks[""] |= _flattened({"reading": settings.get("reading") or {}})
    for entry in (entry for name in _LISTS for entry in settings.get(name, ())):
        blocks[entry["id"]] = blocks.get(entry["id"], {}) | block(entry, {})
    if any(block.get("drift", "none") != "none" for block in blocks.values()):
        for visit in (visit for visit in settings.get("schedule", ()) if visit.get("measured")):
            name = " ".join(filter(None, ("measured", visit.get("loop"), visit.get("run"))))
            blocks.setdefault(visit["participant"], {})[name] = visit["measured"]
    return blocks


def _flattened(settings: Settings, path: str = "") -> Iterator[tuple[str, str]]:
    for key, value in settings.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{path}{key}: ")
        elif key != "answered_for":
            yield path + key, _text(value)


def _text(value: object) -> str:
    if isinstance(value, list):
        return ", ".join(map(_text, value)) or "none"
    if isinstance(value, bool):
        return "on" if value else "off"
    return "none" if value is None else str(value)
