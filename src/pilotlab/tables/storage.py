"""Writes the tables as CSV for people, and as JSON from which they come back exactly."""

import csv
import io
import math
import re
from pathlib import Path
from typing import Any, TextIO

import pandas as pd

from pilotlab.files import remove_others, replacing
from pilotlab.tables.catalogue import TABLES, Tables, filled
from pilotlab.tables.columns import Kind, Row
from pilotlab.tables.equivalence import EquivalenceRow
from pilotlab.tables.results import NOT_PRINCIPAL

Records = list[dict[str, Any]]
JsonTables = dict[str, Records]
INFINITY = "Infinity"
_NO_NUMBER = "NaN"
_ROWS_AT_ONCE = 20_000  # More would only take more memory.
# A spreadsheet would run such text. A signed quantity such as "-20 °C" is a name, and stays.
_FORMULA = re.compile(r"[=@]|[-+](?![\d.][^(|!]*$)")


def write_tables(tables: Tables, directory: Path, record: Path | None = None) -> list[Path]:
    written = [
        write_csv(TABLES[name], table, directory / f"{name}.csv")
        for name, table in filled(tables).items()
    ]
    remove_others(directory, written, record)
    return written


def write_csv(declaration: type[Row], table: pd.DataFrame, path: Path) -> Path:
    with replacing(path) as partial, partial.open("w", encoding="utf-8", newline="") as stream:
        _write_rows(declaration, table, stream)
    return path


def as_files(tables: Tables) -> dict[str, bytes]:
    files = {}
    for name, table in filled(tables).items():
        _write_rows(TABLES[name], table, stream := io.StringIO())
        files[f"{name}.csv"] = stream.getvalue().encode()
    return files


def _exact_levels(declaration: type[Row], table: pd.DataFrame) -> list[str]:
    """Name the columns that hold numbers as text. In a file, one that does not exist is empty."""
    return [
        name
        for name in declaration.names_of(Kind.LEVEL)
        if name in table and declaration.columns()[name].type is str
    ]


def _write_rows(declaration: type[Row], table: pd.DataFrame, stream: TextIO) -> None:
    writer, levels = csv.writer(stream, lineterminator="\n"), _exact_levels(declaration, table)
    writer.writerow(table.columns)
    for start in range(0, len(table), _ROWS_AT_ONCE):
        part = table.iloc[start : start + _ROWS_AT_ONCE]
        columns = (_for_csv(cells, name in levels) for name, cells in part.items())
        writer.writerows(zip(*columns, strict=True))


def _for_csv(column: "pd.Series[Any]", is_exact_level: bool) -> list[Any]:
    if column.dtype == bool:
        return ["true" if flag else "false" for flag in column.tolist()]
    cells: list[Any] = column.to_numpy(dtype=object, na_value="").tolist()
    if is_exact_level:
        replaced = {_NO_NUMBER: ""}
    elif pd.api.types.is_numeric_dtype(column):
        return cells
    else:
        replaced = {text: f"'{text}" for text in set(cells) if _FORMULA.match(str(text))}
    return [replaced.get(cell, cell) for cell in cells] if replaced else cells


def records_of(declaration: type[Row], table: pd.DataFrame) -> Records:
    """Return a table's rows as objects, with every float exact. JSON has no NaN or infinity."""
    names, cells = table.columns.tolist(), table.to_numpy(dtype=object, copy=True)
    cells[pd.isna(cells)] = None
    for i in map(names.index, _exact_levels(declaration, table)):
        cells[cells[:, i] == _NO_NUMBER, i] = ""
    for i, name in enumerate(names):
        if declaration.columns()[name].kind is Kind.DOF:
            cells[cells[:, i] == math.inf, i] = INFINITY
    return [dict(zip(names, row, strict=True)) for row in cells.tolist()]


def frame_from(declaration: type[Row], records: Records) -> pd.DataFrame:
    """Return the table that `records_of` wrote, with the declared types.

    A column that was added after the records were written is blank.
    """
    table, columns = pd.DataFrame(records), declaration.columns()
    added = {name: columns[name].blank for name in declaration.required() if name not in table}
    dofs = [name for name in declaration.names_of(Kind.DOF) if name in table]
    table = declaration.checked(table.assign(**added).astype(dict.fromkeys(dofs, float)))
    levels = _exact_levels(declaration, table)
    return table.assign(
        **{name: table[name].mask(table[name] == "", _NO_NUMBER) for name in levels}
    )


def to_json(tables: Tables) -> JsonTables:
    return {name: records_of(TABLES[name], table) for name, table in filled(tables).items()}


def from_json(content: JsonTables) -> Tables:
    tables = Tables(**{name: frame_from(TABLES[name], rows) for name, rows in content.items()})
    if "equivalence" not in content:
        _add_verdicts(tables)
    return tables


def _add_verdicts(tables: Tables) -> None:
    """The first release judged by the degrees of equivalence, and took each En as conclusive."""
    degrees = tables.degrees_of_equivalence
    principal = degrees[~degrees["status"].isin(NOT_PRINCIPAL)].reset_index(drop=True)
    judged = principal.assign(conclusive=principal["en"].notna(), linked=False)
    tables.equivalence = judged[EquivalenceRow.required()]
    if len(changes := tables.verdict_changes):
        tables.verdict_changes = changes.assign(old_conclusive=True, new_conclusive=True)
