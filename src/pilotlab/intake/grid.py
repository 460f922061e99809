"""A file, or one sheet of it, as rows of text."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from pilotlab.errors import Fault
from pilotlab.intake.headers import Header
from pilotlab.quantities.numbers import looks_numeric

MOST_BYTES = 200_000_000
MOST_UNPACKED = 500_000_000
MOST_ROWS = 2_000_000
MOST_CELLS = 30_000_000
BARE_NUMBER = re.compile(r"[-+−]?\d+(?:[.,]\d+)?")


class Unreadable(str):
    """A cell that holds no value, such as a formula never calculated. The text says why."""

    __slots__ = ()


@dataclass
class Grid:
    file: str
    sheet: str
    rows: list[list[str]]
    form: str  # how the file was read, in words
    separator: str = ""

    @cached_property
    def width(self) -> int:
        return max(map(len, self.rows), default=0)

    def text(self, row: int, column: int) -> str:
        cells = self.rows[row] if 0 <= row < len(self.rows) else []
        return cells[column] if column < len(cells) else ""

    def place(self, row: int | None = None, column: int | None = None) -> str:
        parts = [f"sheet '{self.sheet}'"] if self.sheet else []
        if row is not None:
            cell = "" if column is None else f" (cell {column_letters(column)}{row + 1})"
            parts.append(f"row {row + 1}{cell}")
        return ", ".join(parts)


class Cell(NamedTuple):
    text: str
    row: int
    column: int
    header: Header


Record = dict[str, Cell]  # the cells of one result, by the field that each holds


def record_of(cells: Iterable[Cell]) -> Record:
    """The cells by field. Those of one field are joined, as in `1 V, 50 Hz`."""
    record: Record = {}
    for cell in cells:
        other = record.get(cell.header.field)
        record[cell.header.field] = joined_name(other, cell) if other else cell
    return record


def joined_name(first: Cell, second: Cell) -> Cell:
    for cell in (first, second):
        if isinstance(cell.text, Unreadable):
            return cell
    parts = (
        f"{cell.text} {cell.header.unit}".strip() if BARE_NUMBER.fullmatch(cell.text) else cell.text
        for cell in (first, second)
    )
    return first._replace(text=", ".join(filter(None, parts)))


def has_figure(text: str) -> bool:
    """Whether a cell holds a number, or should."""
    return looks_numeric(text) or isinstance(text, Unreadable)


def column_letters(column: int) -> str:
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def over_limit(what: str) -> Fault:
    return Fault(f"the file exceeds the limit of {what}.", "Split it, or keep only the results.")
