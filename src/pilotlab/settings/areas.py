"""Name parts of a table as a spreadsheet does: `C4`, `A1:D3`, `row 4`, `Notes!column F`."""

import re
from dataclasses import dataclass
from functools import cache

from pilotlab.errors import UnlocatedError

_ALL = range(10**9)
TABLE_NAME = re.compile(r"(?:page \d+, )?table \d+")  # A table in a document is named so.
_TO = r" ?(?:to|-|–|:) ?"
_CELLS = re.compile(r"(?:cells? )?([A-Z]{1,3})(\d{1,7})(?::([A-Z]{1,3})(\d{1,7}))?", re.I)
_ROWS = re.compile(rf"rows? (\d{{1,7}})(?:{_TO}(\d{{1,7}}))?", re.I)
_COLUMNS = re.compile(rf"columns? ([A-Z]{{1,3}})(?:{_TO}([A-Z]{{1,3}}))?", re.I)


@dataclass(frozen=True)
class Area:
    """An area is a rectangle of cells. Its rows and columns are counted from zero."""

    sheet: str = ""  # An empty name stands for every sheet.
    rows: range = _ALL
    columns: range = _ALL

    def covers(self, other: "Area") -> bool:
        pairs = (self.rows, other.rows), (self.columns, other.columns)
        inside = all(part[0] in whole and part[-1] in whole for whole, part in pairs)
        return inside and self.sheet in ("", other.sheet)

    def __str__(self) -> str:
        rows = [str(row + 1) for row in _ends(self.rows)]
        columns = list(map(column_letters, _ends(self.columns)))
        if rows and columns:
            corners = dict.fromkeys(f"{columns[i]}{rows[i]}" for i in (0, -1))
            part = ":".join(corners)
        elif ends := rows or columns:
            plural = "s" if len(ends) > 1 else ""
            part = f"{'row' if rows else 'column'}{plural} {' to '.join(ends)}"
        else:
            return self.sheet if TABLE_NAME.fullmatch(self.sheet) else f"sheet {self.sheet}"
        return f"{self.sheet}!{part}" if self.sheet else part


def area_at(sheet: str, row: int | None = None, column: int | None = None) -> Area:
    """Return the area of a cell, a row, a column or the whole sheet."""
    return Area(sheet, *(_ALL if at is None else range(at, at + 1) for at in (row, column)))


def _ends(span: range) -> list[int]:
    return [] if span == _ALL else sorted({span[0], span[-1]})


@cache
def read_area(text: str) -> Area:
    sheet, _, part = text.rpartition("!")
    if match := _CELLS.fullmatch(part):
        rows = _span(int(match[2]), int(match[4] or match[2]))
        return Area(sheet, rows, _span(_number(match[1]), _number(match[3] or match[1])))
    if match := _ROWS.fullmatch(part):
        return Area(sheet, rows=_span(int(match[1]), int(match[2] or match[1])))
    if match := _COLUMNS.fullmatch(part):
        return Area(sheet, columns=_span(_number(match[1]), _number(match[2] or match[1])))
    if TABLE_NAME.fullmatch(text):
        return Area(text)
    if text.lower().startswith("sheet "):
        return Area(text[6:])
    raise UnlocatedError(
        f"'{text}' names no part of a table.",
        "Write it like C4, A1:D3, row 4, rows 4 to 6, column F, Results!C4, sheet Notes"
        " or table 2.",
        code="area-unreadable",
    )


def _span(first: int, last: int) -> range:
    return range(min(first, last) - 1, max(first, last))


def _number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**i for i, letter in enumerate(reversed(letters.upper())))


def column_letters(column: int) -> str:
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)
