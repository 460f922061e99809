"""Derives forms from the settings' models, so that a new setting needs no new page.

A form shows one part of the settings: a group of fields, or a collection with a row for each
entry. What is nested more deeply gets a link to a form of its own.
"""

import json
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, Literal

from pydantic import BaseModel

from pilotlab.errors import InputError, Problem
from pilotlab.fixes import patched
from pilotlab.settings.base import validate
from pilotlab.settings.estimators import ESTIMATORS
from pilotlab.settings.yaml_file import KeyPath, YamlFile

Schema = dict[str, Any]
# It gives what a form's field held, or None if the form had no such field.
Sent = Callable[[str], str | None]
KEY = "(name)"  # This column holds a mapping's keys.
VALUE = "(value)"  # This column holds the entries that are no groups.
PROPERTIES = "properties"  # An entry has further columns of the pilot's choosing under this key.
_LABELS = {
    "id": "Identifier",
    "dof": "Degrees of freedom",
    "dcc": "Certificates",
    "analysis": "Method",
}
_LABELS |= {KEY: "Name", VALUE: "Value", "sigma_pt": "σ_pt", "doe": "Degrees of equivalence"}
_CHOICES = {"true": "yes", "false": "no", "largest_en": "largest |En|", "birge": "Birge ratio"}
_CHOICES |= {name: estimator.title for name, estimator in ESTIMATORS.items()}


@dataclass(frozen=True)
class Part:
    """A part is one setting, as its schema describes it."""

    name: str
    kind: Literal["text", "choice", "names", "group", "list", "mapping"]
    help: str = ""
    default: str = ""
    required: bool = False
    choices: tuple[str, ...] = ()
    parts: dict[str, "Part"] = field(default_factory=dict)  # A group has these.
    item: "Part | None" = None  # A list or a mapping has this.
    is_date: bool = False

    @property
    def is_field(self) -> bool:
        return self.kind in ("text", "choice", "names")

    @property
    def label(self) -> str:
        return label_of(self.name)

    @property
    def columns(self) -> dict[str, "Part"]:
        assert self.item
        key = {KEY: Part(KEY, "text", required=True)} if self.kind == "mapping" else {}
        return key | (
            self.item.parts if self.item.kind == "group" else {VALUE: _named(self.item, VALUE)}
        )

    def at(self, path: KeyPath) -> "Part":
        part = self
        for key in path:
            part = part.item or part.parts[str(key)]
        return part

    def whole(self, data: Any) -> Any:
        """Return the data in full form, since a group may be written as its first field alone."""
        if self.kind == "group" and isinstance(data, str):
            return {next(iter(self.parts)): data}
        if self.kind == "list":
            return data if isinstance(data, list) else []
        return data if isinstance(data, dict) or self.is_field else {}

    def shown(self, data: Any) -> str:
        if isinstance(data, list):
            return "; ".join(map(str, data))
        return "" if data is None else " ".join(str(data).split())

    def read(self, sent: str | None, old: Any) -> Any:
        """Read a field's text. What was left unchanged stays as it was written."""
        if sent is None or sent.strip() == self.shown(old):
            return old
        names = [name.strip() for name in sent.split(";") if name.strip()]
        return (names if self.kind == "names" else sent.strip()) or None


def label_of(name: str) -> str:
    is_symbol = re.match(r"[a-zA-Z](_|$)", name)
    return _LABELS.get(name) or (name if is_symbol else name.replace("_", " ").capitalize())


def choice_label(choice: str) -> str:
    return _CHOICES.get(choice) or choice.replace("_", " ")


def _named(part: Part, name: str) -> Part:
    return replace(part, name=name)


@cache
def part_of(model: type[BaseModel]) -> Part:
    schema = model.model_json_schema()
    return _part("", schema, schema.get("$defs", {}))


def _part(name: str, schema: Schema, known: Schema, required: bool = False) -> Part:
    default = schema.get("default")
    text = json.dumps(default) if isinstance(default, bool) else str(default or "")
    told = {"help": schema.get("description", ""), "default": text, "required": required}
    while options := schema.get("anyOf") or schema.get("allOf"):
        schema = options[0]
    schema = known[schema["$ref"].split("/")[-1]] if "$ref" in schema else schema
    types = schema.get("type", "")
    if "properties" in schema:
        needed = schema.get("required", ())
        parts = {
            key: _part(key, inner_schema, known, key in needed)
            for key, inner_schema in schema["properties"].items()
        }
        return Part(name, "group", parts=parts, **told)
    if isinstance(inner := schema.get("additionalProperties") or schema.get("items"), dict):
        item = _part(name, inner, known)
        return Part(name, "list" if types == "array" else "mapping", item=item, **told)
    if choices := schema.get("enum") or (["true", "false"] if types == "boolean" else []):
        return Part(name, "choice", choices=tuple(choices), **told)
    is_date = schema.get("format") == "period"
    return Part(name, "names" if "array" in types else "text", is_date=is_date, **told)


def group_read(part: Part, sent: Sent, old: Any, prefix: str = "") -> Any:
    """Return a group with its fields as they were sent.

    A key that no model knows can be emptied.
    """
    before = part.whole(old)
    new = dict(before)
    for name in part.parts | before:
        child = part.parts.get(name) or Part(name, "text")
        if child.is_field and (
            value := child.read(sent(prefix + name), before.get(name))
        ) != before.get(name):
            new[name] = value
    if PROPERTIES in part.parts and (pasted := sent(prefix + PROPERTIES)):
        with suppress(ValueError):
            new[PROPERTIES] = patched(before.get(PROPERTIES), json.loads(pasted)) or None
    kept = {
        key: item for key, item in new.items() if item is not None or before.get(key, "") is None
    }
    return old if kept == before else kept or None


def entries_of(part: Part, data: Any) -> list[tuple[str | int, Any]]:
    whole = part.whole(data)
    return list(whole.items() if part.kind == "mapping" else enumerate(whole))


def rows_read(part: Part, sent: Sent, old: Any, rows: list[int]) -> list[tuple[int, str, Any]]:
    """Return each entry's row, key and data.

    `rows` are those on the form, and an emptied one is removed.
    """
    assert part.item
    before, entries = dict(enumerate(entries_of(part, old))), []
    end = max((row for row in rows if row in before), default=len(before))
    for row in sorted({*before, *rows}, key=lambda row: (row if row in before else end + 0.5, row)):
        key, data = before.get(row, ("", None))
        if row in rows:
            if not any((sent(f"{row}/{name}") or "").strip() for name in part.columns):
                continue
            key = (sent(f"{row}/{KEY}") or "").strip()
            if part.item.kind == "group":
                data = group_read(part.item, sent, data, f"{row}/")
            elif part.item.is_field:
                data = part.item.read(sent(f"{row}/{VALUE}"), data)
        entries.append((row, str(key), data))
    return entries


def value_at(top: Part, data: Any, path: KeyPath) -> Any:
    for depth, key in enumerate(path):
        data = dict(_keyed(top.at(path[:depth]), data)).get(key)
    return data


def with_value(top: Part, data: Any, path: KeyPath, value: Any) -> Any:
    if not path:
        return value
    key, entries = path[0], dict(_keyed(top, data))
    new = with_value(top.at(path[:1]), entries.get(key), path[1:], value)
    if new == entries.get(key):
        return data
    entries = {
        k: item for k, item in (entries | {key: new}).items() if k != key or item is not None
    }
    return (list(entries.values()) if top.kind == "list" else entries) or None


def _keyed(part: Part, data: Any) -> list[tuple[str | int, Any]]:
    return list(part.whole(data).items()) if part.kind == "group" else entries_of(part, data)


class _ByKey(YamlFile):
    def place(self, path: KeyPath) -> str:
        return json.dumps(path)


def errors_in(model: type[BaseModel], data: Any) -> list[tuple[KeyPath, str]]:
    """Return the errors in settings, each with the key at which it is."""
    try:
        validate(model, _ByKey("", data))
    except InputError as error:
        return [
            (tuple(json.loads(problem.place)), _in_a_form(problem)) for problem in error.problems
        ]
    return []


def _in_a_form(problem: Problem) -> str:
    """Word a problem for its field. A form has no missing keys, only empty fields."""
    if problem.code == "key-missing":
        return "fill this in."
    if problem.code == "setting-ambiguous" and "date" in problem.message:
        return f"{problem.message} Write the year first, as in 2025-04-03."
    return f"{problem.message} {problem.remedy}"
