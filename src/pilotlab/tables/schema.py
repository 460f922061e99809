"""Describes the declared tables as a JSON schema."""

from inspect import cleandoc
from typing import Any

from pilotlab.tables.catalogue import MAIN_TABLES, TABLES
from pilotlab.tables.columns import Column, Kind, Row
from pilotlab.tables.storage import INFINITY

_TYPES = {float: ["number", "null"], int: "integer", bool: "boolean", str: "string"}


def tables_schema() -> dict[str, Any]:
    return {
        "type": "object",
        "description": (
            "The CSV tables, each as a list of rows. A number is at full precision, and null if it"
            " does not exist. Later releases may add tables and columns."
        ),
        "required": list(MAIN_TABLES),
        "properties": {name: _of_table(declaration) for name, declaration in TABLES.items()},
        "additionalProperties": {"type": "array", "items": {"type": "object"}},
    }


def _of_table(declaration: type[Row]) -> dict[str, Any]:
    columns = {name: _of_column(column) for name, column in declaration.columns().items()}
    return {
        "description": " ".join(cleandoc(declaration.__doc__ or "").split()),
        "type": "array",
        "items": {"type": "object", "required": declaration.required(), "properties": columns},
    }


def _of_column(column: Column) -> dict[str, Any]:
    cell = {"type": _TYPES[column.type]}
    allowed = {"anyOf": [cell, {"const": INFINITY}]} if column.kind is Kind.DOF else cell
    return {"description": column.kind.value, **allowed}
