"""Sets up a reduction: a formula, where its inputs come from, and the first results it gives."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from starlette.responses import Response

from pilotlab.errors import Diagnostics, UnlocatedError, located
from pilotlab.fixes import patched
from pilotlab.folder import SETTINGS
from pilotlab.intake.clean import clean_rows
from pilotlab.intake.grid import holds_number
from pilotlab.intake.submissions import read_files, submitted_files
from pilotlab.intake.tables.headers import name_and_unit
from pilotlab.quantities.arithmetic import parse
from pilotlab.quantities.relative import WITH_OWN_ZERO
from pilotlab.settings.base import validate
from pilotlab.settings.comparison import Comparison
from pilotlab.settings.reduction import NOMINAL, REPORTED
from pilotlab.settings.yaml_file import YamlFile
from pilotlab.tables.results import ResultRow
from pilotlab.web.folder_state import state_of
from pilotlab.web.handling import Visit, refuse

_MOST_SHOWN = 12
_KEYS = ("source", "text", "u")  # Each input has these three fields.
SOURCES = {"column": "A column", "value": "A coefficient", "since": "The time since a date"}


@dataclass(frozen=True)
class CommonCase:
    title: str
    formula: str
    inputs: dict[str, tuple[str, str]]  # Each symbol has its source and its meaning.
    point: str = ""


CASES = {
    "gauge": CommonCase(
        "A gauge’s error of indication", "x - p", {"p": ("column", "the applied value")}, "p"
    ),
    "thermometer": CommonCase(
        "A resistance thermometer at actual temperatures",
        "(x - R0) / s - (t - nominal)",
        {
            "R0": ("value", "the resistance at the nominal temperature"),
            "s": ("value", "the sensitivity"),
            "t": ("column", "the actual temperature"),
        },
        "t",
    ),
    "coefficient": CommonCase(
        "A temperature coefficient",
        "x - alpha * (T - T0)",
        {
            "alpha": ("value", "the temperature coefficient"),
            "T": ("column", "the actual temperature"),
            "T0": ("value", "the reference temperature"),
        },
    ),
    "decay": CommonCase(
        "Decay to a reference date",
        "x * 2 ^ (dt / half_life)",
        {"dt": ("since", "the time since the reference date"), "half_life": ("value", "")},
    ),
}


def show(visit: Visit) -> Response:
    seen = visit.site.seen(SETTINGS)
    fields = _fields(visit, seen.data)
    diagnostics, rows = Diagnostics(), list[ResultRow]()
    symbols = _symbols(fields["formula"])
    if visit["look"]:
        with diagnostics.collecting(SETTINGS, "reduction"):
            rows = _tried(visit, _with_reduction(seen.data, fields), diagnostics)
    return visit.page(
        "reduce",
        cases=CASES,
        sources=SOURCES,
        fields=fields,
        symbols=symbols,
        meanings={
            s: m
            for case in CASES.values()
            if case.formula == fields["formula"]
            for s, (_, m) in case.inputs.items()
        },
        headers=_headers(visit),
        rows=rows,
        has_measurands=bool(seen.data.get("measurands") or seen.data.get("points")),
        errors=list(dict.fromkeys(diagnostics.errors)),
        warnings=[
            w
            for w in dict.fromkeys(diagnostics.warnings)
            if w.code == "correction-without-uncertainty"
        ],
        seen=seen.digest,
    )


def save(visit: Visit) -> Response:
    seen = visit.site.seen(SETTINGS)
    if seen.digest != visit["seen"]:
        raise refuse(
            f"{SETTINGS} was changed elsewhere.", "Go back, and look at the results again."
        )
    with located(SETTINGS, "reduction"):
        settings = _with_reduction(seen.data, _fields(visit, seen.data))
    validate(Comparison, YamlFile(SETTINGS, settings))
    visit.site.journal.save("a change of the reduction", seen.with_data(settings))
    return visit.go("/reduce?look=1", "Saved.")


def _symbols(formula: str) -> list[str]:
    with suppress(UnlocatedError):
        return [name for name in parse(formula).names() if name not in (REPORTED, NOMINAL)]
    return []


def _fields(visit: Visit, settings: dict[str, Any]) -> dict[str, str]:
    """Return the form's texts: as they were sent, or else from a common case or the settings."""
    saved = settings.get("reduction") or {}
    fields = {key: str(saved.get(key) or "") for key in ("formula", "point")}
    fields["unit"] = str(settings.get("unit") or "")
    for symbol, written in (saved.get("inputs") or {}).items():
        entry = written if isinstance(written, dict) else {"value": written}
        source = next((key for key in SOURCES if entry.get(key)), "value")
        texts = source, entry.get(source), entry.get("u")
        fields |= {
            f"{key}:{symbol}": str(text or "") for key, text in zip(_KEYS, texts, strict=True)
        }
    if case := CASES.get(visit["case"]):
        fields |= {"formula": case.formula, "point": case.point}
        fields |= {f"source:{symbol}": source for symbol, (source, _) in case.inputs.items()}
    return fields | {
        name[2:]: visit[name].strip() for name in visit.values if name.startswith("f:")
    }


def _with_reduction(settings: dict[str, Any], fields: dict[str, str]) -> dict[str, Any]:
    """What the form does not show, such as a description or a derived input, stays."""
    saved = (settings.get("reduction") or {}).get("inputs") or {}
    symbols = [name for name in parse(fields["formula"]).names() if name not in (REPORTED, NOMINAL)]
    has_derived = any(isinstance(entry, dict) and entry.get("formula") for entry in saved.values())
    inputs = {symbol: entry for symbol, entry in saved.items() if has_derived}
    for symbol in symbols:
        source, text, u = (fields.get(f"{key}:{symbol}", "") for key in _KEYS)
        old = saved[symbol] if isinstance(saved.get(symbol), dict) else {}
        entry = {key: value for key, value in old.items() if key not in (*SOURCES, "u")}
        entry |= {
            key: value
            for key, value in ((source, text), ("u", u))
            if key in (*SOURCES, "u") and value
        }
        if source == "value" and text.endswith(WITH_OWN_ZERO) and "/" not in text:
            entry.setdefault("difference", "false")
        inputs |= {symbol: entry} if entry else {}
    point = {"point": fields["point"]} if fields["point"] in symbols else {}
    settings = settings | {"reduction": {"formula": fields["formula"], **point, "inputs": inputs}}
    more: dict[str, Any] = {"unit": fields["unit"] or None}
    if header := fields.get("x"):
        more["reading"] = {"columns": {header: "value"}}
    if points := [name.strip() for name in fields.get("points", "").split(";") if name.strip()]:
        more["measurands"] = points
    return dict(patched(settings, more))


def _tried(visit: Visit, settings: dict[str, Any], diagnostics: Diagnostics) -> list[ResultRow]:
    """Reduce the results as they were sent, without their corrections."""
    comparison = validate(Comparison, YamlFile(SETTINGS, settings))
    sent = read_files(submitted_files(visit.site.root), comparison, diagnostics)
    rows = clean_rows(
        [result for results in sent.values() for result in results], comparison, diagnostics
    )
    return [row for row in rows if row.reported][:_MOST_SHOWN]


def _headers(visit: Visit) -> list[str]:
    """Return the words that stand above or before numbers in the submissions, without units."""
    comparison, files, diagnostics = (
        state_of(visit.site).comparison,
        submitted_files(visit.site.root),
        Diagnostics(),
    )
    diagnostics.roles = {name: [] for name in files}
    if comparison:
        read_files(files, comparison, diagnostics)
    found: dict[str, None] = {}
    for grid in (roles.sent for sheets in diagnostics.roles.values() for roles in sheets):
        for row, cells in enumerate(grid.rows[:30]):
            for column, text in enumerate(cells):
                label, _, rest = text.partition(": ")
                beside = (
                    rest,
                    grid.text(row + 1, column),
                    grid.text(row, column + 1) * (sum(map(bool, cells)) == 2),
                )
                if label and not holds_number(label) and any(map(holds_number, beside)):
                    found[name_and_unit(label)[0]] = None
    return list(found)
