"""Reads a table that is not a submission, with all the tolerance that submissions get."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from pilotlab.errors import Fault, Findings, located
from pilotlab.intake.cells import CellReader
from pilotlab.intake.columns import Shape, find_header
from pilotlab.intake.formats.detect import read_content, read_grids
from pilotlab.intake.grid import Grid, Record
from pilotlab.intake.long_table import read_long
from pilotlab.settings.reading import ReadingOptions

T = TypeVar("T")
Parser = Callable[[CellReader, Record], T]


def read_side_table(
    root: Path, name: str, shape: Shape, required: tuple[str, ...], parse: Parser[T],
    options: ReadingOptions, findings: Findings,
) -> list[T]:  # fmt: skip
    """The entries of an optional file, each made by `parse`."""
    entries = []
    if (root / name).exists():
        with findings.collecting(name):
            for grid in read_grids(name, read_content(root / name), options, findings):
                entries += read_entries(grid, shape, required, parse, options, findings)
    return entries


def read_entries(
    grid: Grid, shape: Shape, required: tuple[str, ...], parse: Parser[T],
    options: ReadingOptions, findings: Findings,
) -> list[T]:  # fmt: skip
    top = find_header(grid, shape)
    found = shape.named(grid.rows[top]) if top is not None else ()
    with located(grid.file, grid.place(top)):
        if top is None or not set(required) <= set(found):
            missing = next((field for field in required if field not in found), required[0])
            raise Fault(f"the column '{missing}' is missing.", f"Give it {', '.join(required)}.")
        records = read_long(grid, top, shape, findings)
    reader, entries = CellReader(grid, records, options, shape.figures), []
    for record in records:
        with findings.collecting(grid.file, grid.place(row_of(record))):
            for field in required:
                if field not in record:
                    raise Fault(f"the row has no {field}.", "Fill it in.")
            entries.append(parse(reader, record))
    where = ", ".join(filter(None, (grid.file, grid.place())))
    findings.readings.append(f"{where}: {len(entries)} rows; {grid.form}")
    return entries


def row_of(record: Record) -> int:
    return max(cell.row for cell in record.values())
