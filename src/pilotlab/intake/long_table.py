"""Tables with a header and one row for each entry."""

import re

from pilotlab.errors import Fault, Findings, Problem
from pilotlab.intake.columns import Shape, read_columns
from pilotlab.intake.grid import Cell, Grid, Record, has_figure, record_of
from pilotlab.intake.headers import Header
from pilotlab.quantities.numbers import is_not_measured

_FOOTNOTE = re.compile(r"[*†‡#¹²³]|(notes?|remarks?|source|comments?)\b|\(?\w\)|\[\w\]|//", re.I)
LOOP_NAME = re.compile(r"(?:loop|petal) (\w{1,3})", re.I)
_ABOVE_TABLE = ("participant", "measurand", "unit", "date", "run", "loop", "k", "equipment")
FILLED_DOWN = ("participant", "measurand", "loop", "unit")


def read_long(grid: Grid, top: int, shape: Shape, findings: Findings) -> list[Record]:
    above = facts_above(grid, top, shape)
    columns, first = read_columns(grid, top, shape, findings)
    width = max(len(_trimmed(cells)) for cells in grid.rows[top:first])
    headings = _measurand_headings(grid, top, shape)
    above |= headings.get(max((row for row in headings if row < top), default=top), {})
    records, notes = [], []
    last: dict[int, str] = {}
    for row in range(first, len(grid.rows)):
        cells = grid.rows[row]
        if shape.fill_down and any(map(has_figure, cells)):
            names = (i for i, header in columns if header.field in FILLED_DOWN)
            last = {i: grid.text(row, i) or last.get(i, "") for i in names}
            cells = [last.get(i, grid.text(row, i)) for i in range(max(width, len(cells)))]
        record = record_of(Cell(cells[i], row, i, h) for i, h in columns if i < len(cells))
        figures = [record[name].text for name in shape.figures if name in record]
        if row in headings or not any(map(has_figure, figures)):
            if len(shape.headers(cells)) > 1:  # a second table, or a new page
                columns, _ = read_columns(grid, row, shape, findings)
                width = len(_trimmed(cells))
                continue
            if fact := fact_in(grid, row, shape) or headings.get(row):
                above = above | fact
                continue
            if all(map(is_not_measured, figures)) or is_footnote(cells):
                _check_not_run_together(grid, row, findings)
                if (
                    not shape.gaps_are_usual
                    and sum(map(bool, cells)) > 1
                    and not is_footnote(cells)
                ):
                    fault = Fault(
                        "the row has no figure, and is left out.", "Fill it in, or remove it."
                    )
                    findings.warnings.append(fault.at(grid.file, grid.place(row)))
                notes += [row + 1] * (any(cells) and not any(figures))
                continue
        if grid.separator and len(cells) > width and any(cells[width:]):
            findings.errors.append(_too_long(grid, row))
        else:
            records.append(above | {name: cell for name, cell in record.items() if cell.text})
    if notes:
        rows = ", ".join(map(str, notes[:20])) + (", …" if len(notes) > 20 else "")
        findings.readings.append(f"{grid.file}: no figures in row {rows} {grid.place()}".strip())
    return records


def _measurand_headings(grid: Grid, top: int, shape: Shape) -> dict[int, Record]:
    """Lines such as `10 mm` that divide a table with no column for the measurand."""
    headings = {}
    for row, cells in enumerate(() if "measurand" in shape.named(grid.rows[top]) else grid.rows):
        if cells and set(cells) - {""} == {cells[0]} and shape.is_measurand(cells[0]):
            headings[row] = {"measurand": Cell(cells[0], row, 0, Header("measurand"))}
    return headings if len(headings) > 1 else {}  # one alone is a title


def facts_above(grid: Grid, top: int, shape: Shape) -> Record:
    return {name: cell for row in range(top) for name, cell in fact_in(grid, row, shape).items()}


def fact_in(grid: Grid, row: int, shape: Shape) -> Record:
    """A line such as `Laboratory: PTB`, which holds for the rows below it."""
    filled = [(i, text) for i, text in enumerate(grid.rows[row]) if text]
    if len(filled) == 1 and ":" in filled[0][1]:
        filled = [(filled[0][0], part.strip()) for part in filled[0][1].split(":", 1)]
    elif len(filled) == 1 and LOOP_NAME.fullmatch(filled[0][1]):
        filled = [(filled[0][0], part) for part in filled[0][1].split()]
    header = shape.header(filled[0][1]) if len(filled) == 2 else None
    if header and header.field in _ABOVE_TABLE and filled[1][1]:
        return {header.field: Cell(filled[1][1], row, filled[1][0], header)}
    return {}


def is_footnote(cells: list[str]) -> bool:
    filled = [text for text in cells if text]
    return (len(set(filled)) == 1 and len(filled[0]) > 20) or bool(_FOOTNOTE.match(filled[0]))


def _check_not_run_together(grid: Grid, row: int, findings: Findings) -> None:
    """A result typed with another separator must not pass for a footnote."""
    line = grid.separator.join(text for text in grid.rows[row] if text)
    figure = r"[-+−]?\d+(?:[.,]\d+)?"
    if re.search(rf"[;,|] ?{figure} ?[;|] ?{figure}|, ?\d+\.\d+ ?, ?\d|\d\.\d+ \d+\.\d+", line):
        message = f"'{line}' is not split into the table's columns."
        findings.errors.append(
            Problem(grid.file, grid.place(row), message, "Use one separator throughout the file.")
        )


def _too_long(grid: Grid, row: int) -> Problem:
    return Problem(
        grid.file,
        grid.place(row),
        f"'{grid.separator.join(grid.rows[row])}' has more cells than the header.",
        "Put quotes round any name or number that holds the separator, or give each column a"
        " header.",
    )


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max((i + 1 for i, text in enumerate(cells) if text), default=0)]
