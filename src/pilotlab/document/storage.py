"""Saves a composed document as JSON, so that composing and typesetting can be separate steps."""

import json
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

from pilotlab.document import model
from pilotlab.files import write_file

_TYPE = "@type"  # No field or label can have this name.
_PARTS: dict[str, Any] = {name: part for name, part in vars(model).items() if is_dataclass(part)}
_FIELDS = {part: [field.name for field in fields(part)] for part in _PARTS.values()}


def write_document(document: model.Document | None, path: Path) -> None:
    """Save a document. It must not have its attachments yet, since JSON cannot hold bytes."""
    write_file(path, json.dumps(document, default=_as_json, separators=(",", ":")))


def read_document(path: Path) -> model.Document | None:
    document: model.Document | None = json.loads(path.read_bytes(), object_hook=_from_json)
    if document:
        document.header = (document.header[0], document.header[1])
        document.page_words = (document.page_words[0], document.page_words[1])
    return document


def _as_json(value: Any) -> dict[str, Any]:
    if isinstance(value, Path):
        return {_TYPE: "Path", "value": str(value)}
    if isinstance(value, set):
        return {_TYPE: "set", "value": sorted(value)}
    content = {name: getattr(value, name) for name in _FIELDS[type(value)]}
    content[_TYPE] = type(value).__name__
    return content


def _from_json(content: dict[str, Any]) -> object:
    match content.pop(_TYPE, None):
        case None:
            return content
        case "Path":
            return Path(content["value"])
        case "set":
            return set(content["value"])
        case name:
            return _PARTS[name](**content)
