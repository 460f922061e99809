"""Edits comparison.yaml in forms."""

import json
import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, get_args

from starlette.responses import JSONResponse, Response

from pilotlab.editing.answers import with_marks
from pilotlab.editing.documents import merged
from pilotlab.errors import InputError
from pilotlab.files import digest
from pilotlab.folder import CORRECTIONS, SETTINGS
from pilotlab.quantities.dates import DateOrder
from pilotlab.settings.comparison import Comparison
from pilotlab.settings.yaml_file import KeyPath, parse_yaml
from pilotlab.web import forms
from pilotlab.web.folder_state import Trial, state_of
from pilotlab.web.forms import KEY, PROPERTIES, VALUE, Part, part_of
from pilotlab.web.handling import Visit, refuse, url
from pilotlab.web.pasting import guessed_columns, understood
from pilotlab.web.showing import Paged

_FIRST = ("participants", "artefacts", "schedule", "measurands", "analysis", "report")
_ROWS_ON_A_PAGE = 100
# These errors are the questions that follow a sound change, and no slips in the form.
_ASKED_NEXT = (
    "participant-unlisted",
    "measurand-unlisted",
    "assigned-missing",
    "link-incomplete",
    "references-incomplete",
)


@dataclass
class Form:
    """Holds what a page shows of one part of the settings. Fields are named `key` or `row/key`."""

    path: KeyPath
    part: Part
    texts: dict[str, str] = field(default_factory=dict)
    # Errors that belong to no field here are under "".
    errors: dict[str, str] = field(default_factory=dict)
    rows: dict[int, str | int | None] = field(default_factory=dict)  # Each saved row has its key.
    nested: set[str] = field(default_factory=set)  # These deeper parts hold something.
    unknown: list[Part] = field(default_factory=list)

    names: list[str] = field(default_factory=list)  # These head the page, one for each key.

    def address(self, *keys: str | int) -> str:
        return address_of((*self.path, *keys))

    def uses(self, column: str) -> bool:
        names = [*(name for name, text in self.texts.items() if text), *self.nested, *self.errors]
        return any(name.rpartition("/")[2] == column for name in names)


def address_of(path: KeyPath) -> str:
    return url("/describe", at=json.dumps(path, ensure_ascii=False) if path else None)


def show(visit: Visit) -> Response:
    seen = visit.site.seen(SETTINGS)
    form = _form_of(visit, seen.data)
    paged = Paged(list(form.rows), visit.number("page"), _ROWS_ON_A_PAGE)
    form.rows = {row: form.rows[row] for row in paged.items}
    places = {key: row for row, key in form.rows.items()}
    _mark(form, forms.errors_in(Comparison, seen.data), places)
    suggested = [] if form.rows else _names_in_results(visit, form.path)
    for row, name in enumerate(suggested):
        form.rows[row], form.texts[f"{row}/id"] = None, name
    return _page(visit, form, 200, seen=seen.digest, paged=paged, suggested=bool(suggested))


def save(visit: Visit) -> Response:
    top, now = part_of(Comparison), visit.site.seen(SETTINGS)
    base = now if now.digest == visit["seen"] else visit.earlier(SETTINGS)
    if base is None:
        raise refuse(f"{SETTINGS} was changed elsewhere.", "Go back, copy your entries and reload.")
    form = _form_of(visit, base.data)
    sent = {name[2:]: visit[name] for name in visit.values if name.startswith("f:")}
    value, places = _read(form, sent, forms.value_at(top, base.data, form.path))
    settings = merged(base.data, forms.with_value(top, base.data, form.path, value), now.data)
    before = forms.errors_in(Comparison, now.data)
    # Mending one error may bring to light another, elsewhere, which must not stop the mending.
    errors = [
        error
        for error in forms.errors_in(Comparison, settings)
        if error not in before and (not before or _field_at(form, error[0], places))
    ]
    _mark(form, errors, places)
    elsewhere = visit.changed_elsewhere(now)
    if settings == now.data and not form.errors:  # This may be the second of two clicks.
        return visit.go(url("/describe", at=visit["at"], page=visit["page"]), "Saved.")
    doubts = [] if form.errors or elsewhere else _doubts(visit, settings)
    is_doubtful = bool(doubts) and visit["anyway"] != digest(repr(settings))
    if form.errors or elsewhere or is_doubtful:
        values = {"seen": base.digest, "noticed": now.digest, "elsewhere": elsewhere}
        values |= {"doubts": doubts, "anyway": digest(repr(settings))}
        return _page(visit, form, 409 if elsewhere else 400, **values)
    edits = now.with_data(with_marks(visit.site.root, now.data, settings))
    if reasons := state_of(visit.site).reason_for_settings(visit["reason"]):
        corrections = visit.site.seen(CORRECTIONS)
        edits |= corrections.with_data([*(corrections.data or []), *reasons])
    what = forms.label_of(str(form.path[0])).lower() if form.path else "the general settings"
    visit.site.journal.save(f"a change of {what}", edits)
    return visit.go(url("/describe", at=visit["at"], page=visit["page"]), "Saved.")


def _doubts(visit: Visit, settings: Any) -> list[str]:
    """Try valid settings, and say what is newly odd about them, or what they would stop."""
    now, tried = state_of(visit.site), state_of(visit.site, Trial(settings, is_whole=True))
    doubts = [slip for slip in tried.slips if slip not in now.slips]
    listed = [*now.comparison.participants, *now.comparison.measurands] if now.comparison else []
    names = {entry.id for entry in listed}
    errors = [
        error
        for error in tried.stopping
        if error.code not in _ASKED_NEXT or ("unlisted" in error.code and error.subject in names)
    ]
    if errors and not now.stopping:
        what = "report" if tried.is_evaluated else "results"
        doubts += [f"With this there would be no {what}. {e.file}: {e.message}" for e in errors[:2]]
    return list(dict.fromkeys(doubts))


def paste(visit: Visit) -> Response:
    """Say how pasted cells would be taken: as guessed at first, and then as the pilot chooses."""
    part = _form_of(visit, visit.site.seen(SETTINGS).data).part
    fields = {name: column for name, column in part.columns.items() if column.is_field}
    own = [PROPERTIES] if PROPERTIES in part.columns else []
    lines = [line.split("\t") for line in visit["cells"].split("\n")]
    rows = [line + [""] * (max(map(len, lines)) - len(line)) for line in lines]
    if chosen := visit.all("column")[: len(rows[0])]:
        columns = [name if name in (*fields, *own) else "" for name in chosen]
        has_headers = bool(visit["headers"])
    else:
        start = visit["start"] if visit["start"] in fields else next(iter(fields))
        columns, has_headers = guessed_columns(rows, fields, start)
        columns = [name or "".join(own * has_headers) for name in columns]
    order = next((name for name in get_args(DateOrder) if name == visit["order"]), None)
    return JSONResponse(vars(understood(rows, fields, columns, has_headers, order)))


def mend(visit: Visit) -> Response:
    """Go to the form that holds a place in comparison.yaml, or else to the file's text."""
    top, path = part_of(Comparison), tuple[str | int, ...](visit["place"].split(": "))
    try:
        lines = parse_yaml(SETTINGS, visit.site.seen(SETTINGS).text).lines
    except InputError:
        return visit.go(url("/edit", file=SETTINGS))
    if line := re.match(r"line (\d+)", visit["place"]):
        on_line = (key for key, number in lines.items() if number == int(line[1]))
        path = max(on_line, key=len, default=())
    elif path[0] in top.parts["analysis"].parts:
        path = ("analysis", *path)
    form: KeyPath = ()
    for depth in range(1, len(path) + 1):
        with suppress(LookupError):
            part, is_row = top.at(path[:depth]), bool(top.at(path[: depth - 1]).item)
            form = form if part.is_field or is_row else path[:depth]
    return visit.go(address_of(form))


def _page(visit: Visit, form: Form, status: int, **values: object) -> Response:
    parts = part_of(Comparison).parts
    tabs = [part for name in dict.fromkeys([*_FIRST, *parts]) if not (part := parts[name]).is_field]
    defaults: dict[str, object] = {
        "noticed": "",
        "elsewhere": [],
        "paged": None,
        "suggested": False,
        "doubts": [],
        "anyway": "",
    }
    shared = {
        "is_issued": bool(visit.site.journal.issued()),
        "form": form,
        "tabs": tabs,
        "main": len(_FIRST),
        "address_of": address_of,
    }
    return visit.page("describe", status, **defaults | shared | values)


def _form_of(visit: Visit, settings: Any) -> Form:
    top, part = part_of(Comparison), None
    with suppress(ValueError, LookupError, TypeError):
        path = tuple(json.loads(visit["at"] or "[]"))
        part, value = top.at(path), forms.value_at(top, settings, path)
    if part is None or part.is_field:
        raise refuse("there is no such form.")
    if path[1:] and path[-1] == "analysis":  # An empty field here is as the comparison has it.
        general = part.whole(settings.get("analysis"))
        inherited = {
            name: replace(child, default=child.shown(general[name]))
            for name, child in part.parts.items()
            if child.is_field and name in general
        }
        part = replace(part, parts=part.parts | inherited)
    form = Form(path, part, names=[_name_at(settings, path[: i + 1]) for i in range(len(path))])
    if part.kind == "group":
        group = part.whole(value)
        form.unknown = [Part(name, "text") for name in group if name not in part.parts]
        _fill(form, "", part.parts | {extra.name: extra for extra in form.unknown}, group)
    for row, (key, data) in enumerate(forms.entries_of(part, value) if part.item else ()):
        assert part.item
        cells = part.item.whole(data) if part.item.kind == "group" else {VALUE: data}
        form.rows[row] = key
        _fill(form, f"{row}/", part.columns, cells | {KEY: key})
    return form


def _name_at(settings: Any, path: KeyPath) -> str:
    """Name an entry by its identifier, or else by its number, and a setting by its label."""
    top, key = part_of(Comparison), path[-1]
    if isinstance(key, str):
        return key if top.at(path[:-1]).item else forms.label_of(key)
    entry = top.at(path).whole(forms.value_at(top, settings, path))
    return str((isinstance(entry, dict) and entry.get("id")) or key + 1)


def _fill(form: Form, prefix: str, parts: dict[str, Part], data: dict[str, Any]) -> None:
    for name, part in parts.items():
        if part.is_field:
            form.texts[prefix + name] = part.shown(data.get(name))
        elif data.get(name):
            form.nested.add(prefix + name)


def _read(form: Form, sent: dict[str, str], old: Any) -> tuple[Any, dict[str | int | None, int]]:
    """Return the part's new value, and the row of each of its entries."""
    form.texts |= sent
    if form.part.kind == "group":
        return forms.group_read(form.part, sent.get, old), {}
    numbers = (name.partition("/")[0] for name in sent)
    rows = list(dict.fromkeys(int(number) for number in numbers if number.isdecimal()))
    form.rows = {row: form.rows.get(row) for row in rows}
    entries = forms.rows_read(form.part, sent.get, old, rows)
    if form.part.kind == "list":
        return [data for *_, data in entries] or None, {
            i: entry[0] for i, entry in enumerate(entries)
        }
    places: dict[str | int | None, int] = {}
    for row, key, _ in entries:
        if not key or places.setdefault(key, row) != row:
            form.errors[f"{row}/{KEY}"] = f"'{key}' is listed twice." if key else "fill this in."
    return {key: data or {} for _, key, data in entries} or None, places


def _field_at(form: Form, path: KeyPath, rows: dict[str | int | None, int]) -> str:
    below = path[len(form.path) :] if path[: len(form.path)] == form.path else ()
    if not below or form.part.kind == "group":
        return str(below[0]) if below and str(below[0]) in form.texts else ""
    if rows.get(below[0]) not in form.rows:
        return ""
    columns = form.part.columns
    column = below[1] if len(below) > 1 and below[1] in columns else None
    return f"{rows[below[0]]}/{column or (VALUE if VALUE in columns else next(iter(columns)))}"


def _mark(form: Form, errors: list[tuple[KeyPath, str]], rows: dict[str | int | None, int]) -> None:
    for path, message in errors:
        name = _field_at(form, path, rows)
        where = ", ".join(
            str(key + 1) if isinstance(key, int) else forms.label_of(key) for key in path
        )
        text = message if name or not where else f"{where}: {message}"
        form.errors[name] = f"{form.errors.get(name, '')} {text}".strip()


def _names_in_results(visit: Visit, path: KeyPath) -> list[str]:
    if path not in (("participants",), ("measurands",)):
        return []
    state, what = state_of(visit.site), str(path[0]).removesuffix("s")
    names = [getattr(result, what) for results in state.submissions.values() for result in results]
    comparison = state.comparison
    if (
        names
        and what == "participant"
        and comparison
        and comparison.names_pilot
        and not comparison.is_proficiency
    ):
        names.insert(0, comparison.pilot)
    distinct = list(dict.fromkeys(names))
    return distinct if len(distinct) <= _ROWS_ON_A_PAGE else []
