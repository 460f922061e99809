"""The result tables, and their form on disk."""

import math
import re
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import pandas as pd

from pilotlab.files import remove_others, replacing
from pilotlab.intake.statuses import NOT_PRINCIPAL
from pilotlab.settings.analysis import Key

# Text that a spreadsheet would run. A signed quantity such as "-20 °C" is a name, and stays.
_FORMULA = re.compile(r"[=@]|[-+](?![\d.][^(|!]*$)")
_DOFS = {"dof", "dof_effective", "old_dof", "new_dof"}  # the only figures that can be infinite
EQUIVALENCE = [
    "loop", "measurand", "participant", "d", "u_d", "U_d", "en", "discrepant", "contributes",
    "conclusive", "linked", "value", "u", "unit", "run", "artefact", "status", "reason",
]  # fmt: skip


@dataclass
class Tables:
    """The results of a comparison at full precision. A table that does not apply is empty."""

    results: pd.DataFrame
    reference_values: pd.DataFrame
    degrees_of_equivalence: pd.DataFrame
    iterations: pd.DataFrame
    iteration_results: pd.DataFrame = field(default_factory=pd.DataFrame)
    stability: pd.DataFrame = field(default_factory=pd.DataFrame)
    correlations: pd.DataFrame = field(default_factory=pd.DataFrame)
    bilateral: pd.DataFrame = field(default_factory=pd.DataFrame)
    links: pd.DataFrame = field(default_factory=pd.DataFrame)
    linked_degrees_of_equivalence: pd.DataFrame = field(default_factory=pd.DataFrame)
    method_comparison: pd.DataFrame = field(default_factory=pd.DataFrame)
    method_verdicts: pd.DataFrame = field(default_factory=pd.DataFrame)
    budgets: pd.DataFrame = field(default_factory=pd.DataFrame)
    budget_terms: pd.DataFrame = field(default_factory=pd.DataFrame)
    cmc: pd.DataFrame = field(default_factory=pd.DataFrame)
    cmc_claims: pd.DataFrame = field(default_factory=pd.DataFrame)
    uncertainty_equations: pd.DataFrame = field(default_factory=pd.DataFrame)
    model: pd.DataFrame = field(default_factory=pd.DataFrame)
    model_alternatives: pd.DataFrame = field(default_factory=pd.DataFrame)
    ratios: pd.DataFrame = field(default_factory=pd.DataFrame)
    changes: pd.DataFrame = field(default_factory=pd.DataFrame)
    reference_changes: pd.DataFrame = field(default_factory=pd.DataFrame)
    verdict_changes: pd.DataFrame = field(default_factory=pd.DataFrame)
    equivalence: pd.DataFrame = field(default_factory=pd.DataFrame)
    combined: pd.DataFrame = field(default_factory=pd.DataFrame)
    artefacts: pd.DataFrame = field(default_factory=pd.DataFrame)
    setting_changes: pd.DataFrame = field(default_factory=pd.DataFrame)
    scores: pd.DataFrame = field(default_factory=pd.DataFrame)
    precision: pd.DataFrame = field(default_factory=pd.DataFrame)
    precision_laboratories: pd.DataFrame = field(default_factory=pd.DataFrame)
    items: pd.DataFrame = field(default_factory=pd.DataFrame)
    censoring: pd.DataFrame = field(default_factory=pd.DataFrame)
    method_groups: pd.DataFrame = field(default_factory=pd.DataFrame)


def filled(tables: Tables) -> dict[str, pd.DataFrame]:
    every = {table.name: getattr(tables, table.name) for table in fields(tables)}
    return {name: table for name, table in every.items() if not table.empty}


def write_tables(tables: Tables, directory: Path, record: Path | None = None) -> list[Path]:
    written = [write_csv(own, directory / f"{name}.csv") for name, own in filled(tables).items()]
    remove_others(directory, written, record)
    return written


def write_csv(table: pd.DataFrame, path: Path) -> Path:
    with replacing(path) as partial:
        _as_csv(table, partial)
    return path


def as_files(tables: Tables) -> dict[str, bytes]:
    return {f"{name}.csv": str(_as_csv(own, None)).encode() for name, own in filled(tables).items()}


def _as_csv(table: pd.DataFrame, path: Path | None) -> str | None:
    columns = {name: _for_csv(table[name]) for name in table.columns}
    return pd.DataFrame(columns).to_csv(path, index=False, lineterminator="\n")


def _for_csv(column: "pd.Series[Any]") -> "pd.Series[Any]":
    if pd.api.types.is_bool_dtype(column):
        return column.map({True: "true", False: "false"})
    if pd.api.types.is_numeric_dtype(column):
        return column
    risky = {text: f"'{text}" for text in column.unique() if _FORMULA.match(str(text))}
    return column.replace(risky) if risky else column


Row = Any  # a named tuple with a table's columns
JsonTables = dict[str, list[dict[str, Any]]]


def to_json(tables: Tables) -> JsonTables:
    """Rows as objects, with every float exact. JSON has no NaN and no infinity."""
    content = {}
    for name, table in filled(tables).items():
        columns, cells = table.columns.tolist(), table.to_numpy(dtype=object, copy=True)
        cells[pd.isna(cells)] = None
        for i in (i for i, column in enumerate(columns) if column in _DOFS):
            cells[cells[:, i] == math.inf, i] = "Infinity"
        content[name] = [dict(zip(columns, row, strict=True)) for row in cells.tolist()]
    return content


def from_json(content: JsonTables) -> Tables:
    tables = {}
    for table in fields(Tables):
        rows = content.get(table.name, [])
        frame = tables[table.name] = pd.DataFrame(rows)
        for name in map(str, frame):
            if name in _DOFS or all(row.get(name) is None for row in rows):
                frame[name] = frame[name].astype(float)
        if "run" in frame and "artefact" not in frame:
            frame["artefact"] = ""
    if "equivalence" not in content:
        tables["equivalence"] = _equivalence_of(tables["degrees_of_equivalence"])
    return Tables(**tables)


def _equivalence_of(degrees: pd.DataFrame) -> pd.DataFrame:
    """A version that was issued without this table took its verdicts from that one."""
    own = degrees[~degrees["status"].isin(NOT_PRINCIPAL)]
    return own.assign(conclusive=own["en"].notna(), linked=False)[EQUIVALENCE].reset_index(
        drop=True
    )


def column_or(table: pd.DataFrame, name: str, otherwise: "pd.Series[Any]") -> "pd.Series[Any]":
    """A column that only some methods fill."""
    return table[name].fillna(otherwise) if name in table else otherwise


def key_of(row: Row) -> Key:
    return row.participant, row.measurand, row.run, row.loop, row.artefact


def rows_of(table: pd.DataFrame) -> list[Row]:
    """The rows as named tuples."""
    return list(table.itertuples(index=False))
