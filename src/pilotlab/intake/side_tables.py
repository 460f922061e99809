"""Read a table that is not a submission, with all the tolerance that submissions get."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from pilotlab.errors import Diagnostics, UnlocatedError, located
from pilotlab.intake.cells import CellReader
from pilotlab.intake.formats.detect import read_content, read_grids
from pilotlab.intake.grid import Grid
from pilotlab.intake.settings_in_use import note_table, roles_for
from pilotlab.intake.tables.context import give_context
from pilotlab.intake.tables.heads import find_head
from pilotlab.intake.tables.long_table import LongTable
from pilotlab.intake.tables.notes import Understood
from pilotlab.intake.tables.records import Record, records_of, row_of
from pilotlab.intake.tables.shape import Shape
from pilotlab.intake.tables.unused import point_out_unused
from pilotlab.intake.tables.warnings import GridWarnings
from pilotlab.settings.reading import ReadingOptions

T = TypeVar("T")
Parser = Callable[[CellReader, Record], T]


def read_side_table(
    root: Path,
    name: str,
    shape: Shape,
    required: tuple[str, ...],
    parse: Parser[T],
    options: ReadingOptions,
    diagnostics: Diagnostics,
) -> list[T]:
    """Return the entries of an optional file, each made by `parse`."""
    entries = []
    if (root / name).exists():
        with diagnostics.collecting(name):
            for grid in read_grids(name, read_content(root / name), options, diagnostics):
                entries += read_entries(grid, shape, required, parse, options, diagnostics)
    return entries


def read_entries(
    grid: Grid,
    shape: Shape,
    required: tuple[str, ...],
    parse: Parser[T],
    options: ReadingOptions,
    diagnostics: Diagnostics,
) -> list[T]:
    declared = {key: role for key, role in options.columns.items() if role == "ignore"}
    shape = replace(shape, declared=declared)
    roles = roles_for(grid, options, diagnostics)
    give_context(roles, shape)
    head = find_head(roles.grid, shape)
    found = head.fields if head else set()
    with located(grid.file, grid.place(head.rows.start if head else None)):
        if head is None or not set(required) <= found:
            missing = next((field for field in required if field not in found), required[0])
            raise UnlocatedError(
                f"the column '{missing}' is missing.",
                f"Give it {', '.join(required)}.",
                code="column-missing",
            )
        LongTable(roles, shape, diagnostics).assign(head)
    records = records_of(roles, shape)
    understood = Understood.of_records(records, shape.number_fields, options.unit)
    point_out_unused(roles, records, lambda _: understood, GridWarnings(grid, options, diagnostics))
    note_table(grid, shape, diagnostics)
    reader = CellReader(grid, records, options, shape.number_fields)
    entries = []
    for record in records:
        with diagnostics.collecting(grid.file, grid.place(row_of(record, grid))):
            for field in required:
                if field not in record:
                    raise UnlocatedError(
                        f"the row has no {field}.", "Fill it in.", code="cell-empty"
                    )
            entries.append(parse(reader, record))
    GridWarnings(grid, options, diagnostics).pass_on(reader.warnings)
    where = ", ".join(filter(None, (grid.file, grid.place())))
    diagnostics.readings.append(f"{where}: {len(entries)} rows; {grid.form}")
    return entries
