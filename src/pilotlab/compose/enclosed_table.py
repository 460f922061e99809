"""Reads a table that the pilot encloses, from a CSV file or a workbook."""

import re
from decimal import Decimal
from pathlib import Path

from pilotlab.document.model import Cell, Column, Table, text
from pilotlab.errors import Diagnostics, UnlocatedError, choices
from pilotlab.intake.formats.detect import read_content, read_grids
from pilotlab.intake.grid import Grid, Unreadable
from pilotlab.quantities.notation import Notation, with_unit
from pilotlab.quantities.numbers import Exact
from pilotlab.settings.areas import Area, read_area
from pilotlab.settings.reading import ReadingOptions

_NUMBER = re.compile(r"([-−]?(?:0|[1-9]\d*)(?:[.,]\d+)?)(?: (\S+))?")


def enclosed_table(path: Path, sheet: str, cells: str, notation: Notation) -> Table:
    """Read a table whose first row is the header. `cells`, such as A3:F20, picks a part of it."""
    grids = read_grids(path.name, read_content(path), ReadingOptions(), Diagnostics())
    known = {grid.sheet: grid for grid in grids}
    if (sheet or len(grids) > 1) and sheet not in known:
        raise UnlocatedError(
            "name one of the workbook's sheets, as in {sheet=Results}.", choices(sheet, known)
        )
    head, *body = _rows(known[sheet] if sheet else grids[0], cells)
    are_numbers = [
        any(column)
        and all(_NUMBER.fullmatch(cell) or not re.search(r"\w", cell) for cell in column)
        for column in zip(*body, strict=True)
    ] or [False] * len(head)
    rows = [
        [
            Cell(text(_number_text(cell, notation) if right else cell))
            for cell, right in zip(row, are_numbers, strict=True)
        ]
        for row in body
    ]
    columns = [Column("right" if right else "left") for right in are_numbers]
    return Table(columns, [[Cell(text(cell)) for cell in head]], rows)


def _rows(grid: Grid, cells: str) -> list[list[str]]:
    """Return the texts of the cells, without empty and hidden rows and columns."""
    hidden = {
        place
        for area, how in grid.concealed.items()
        if how == "hidden" and area != Area(grid.sheet)
        for place in grid.filled(area)
    }
    filled = set(grid.filled(read_area(cells) if cells else Area(grid.sheet))) - hidden
    if not filled:
        raise UnlocatedError("the table is empty.", "Check the file, and `cells`.")
    for place in filled:
        if isinstance(content := grid.text(*place), Unreadable):
            raise UnlocatedError(
                f"{grid.place(*place)} holds no value: {content}",
                "Open the file, and save it again.",
            )
    rows, columns = (sorted(set(indices)) for indices in zip(*filled, strict=True))
    return [[grid.text(row, i) if (row, i) in filled else "" for i in columns] for row in rows]


def _number_text(cell: str, notation: Notation) -> str:
    """Show a workbook's number as the workbook does. Typed text keeps its decimal mark."""
    if not (isinstance(cell, Exact) and (match := _NUMBER.fullmatch(cell))):
        return cell.replace("-", "−") if _NUMBER.fullmatch(cell) else cell
    number = Decimal(match[1])
    if hasattr(cell, "places"):
        return with_unit(notation.fixed(number, cell.places), match[2] or "")
    if number == number.to_integral_value() and "." not in cell:
        return cell.replace("-", "−")  # It may be a year or a serial number.
    digits = len(number.as_tuple().digits)
    return with_unit(
        notation.plain(number) if digits < 12 else notation.significant(number, 9), match[2] or ""
    )
