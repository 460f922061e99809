"""The readers of workbooks share these limits, and these ways to record cells and their looks."""

import datetime
import io
import re
from collections.abc import Iterable
from typing import NamedTuple
from zipfile import ZipFile

from pilotlab.intake.grid import (
    MOST_CELLS,
    MOST_ROWS,
    MOST_UNPACKED,
    Grid,
    Unreadable,
    holds_number,
    over_limit,
)
from pilotlab.settings.areas import Area, area_at

NO_STORED_VALUE = Unreadable("the formula has no stored value.")
MOST_COLUMNS = 16384
_RAISED = str.maketrans("0123456789-−–+()abcdefg", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁻⁻⁺⁽⁾ᵃᵇᶜᵈᵉᶠᵍ")
_STROKE = "\u0336"  # This strikes out the character before it.


class Run(NamedTuple):
    """A run is a part of a cell's text that has a font of its own."""

    text: str
    raised: bool
    struck: bool


def checked_archive(content: bytes) -> ZipFile:
    archive = ZipFile(io.BytesIO(content))
    if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED:
        raise over_limit(f"{MOST_UNPACKED // 10**6} MB unpacked")
    return archive


def error_cell(code: str) -> Unreadable:
    return Unreadable(f"the cell holds the error {code}.")


def joined_runs(runs: Iterable[Run]) -> str:
    """Join runs so that neither a raised nor a struck-out digit can pass for part of a number."""
    text = ""
    for words, raised, struck in runs:
        if raised and re.search(r"\d\)?$", text):
            is_power = re.search(r"(?<![\d.,])10$", text) and re.fullmatch(r"[-−–+]?\d+", words)
            marks = [] if is_power else re.findall(r"\d+|[a-g]", words)
            footnotes = "".join(f"[{m}]" if m[1:] else f"({m})".translate(_RAISED) for m in marks)
            words = footnotes or words.translate(_RAISED)
        text += re.sub(r"\S", rf"\g<0>{_STROKE}", words) if struck else words
    return plain_text(text)


def date_text(value: datetime.date, number_format: str) -> str:
    shown = re.sub(r'"[^"]*"|\[[^\]]*\]', "", number_format).lower()
    if isinstance(value, datetime.datetime) and value.time() != datetime.time() and "h" in shown:
        return value.isoformat(" ", "seconds" if value.second else "minutes")
    return value.isoformat()[: 10 if "d" in shown or value.day != 1 else 7]


def plain_text(value: object) -> str:
    return " ".join(str(value).replace("\u200b", "").replace("\ufeff", "").split())


class Sheet:
    """This gathers the rows of one sheet, within the limits."""

    def __init__(self) -> None:
        self.rows: list[list[str]] = []
        self.cells = 0
        # Each merged cell has its first row, its column, and one past its last row.
        self.merged: list[tuple[int, int, int]] = []
        self.hidden = False
        self.hidden_rows: list[int] = []
        self.hidden_columns: list[int] = []
        self.struck: list[tuple[int, int]] = []
        self.comments: dict[tuple[int, int], str] = {}
        self.remarks: dict[tuple[int, int], str] = {}

    def put(self, row: int, cells: list[str]) -> None:
        while cells and not cells[-1]:
            cells.pop()
        if not cells:
            return
        self.cells += len(cells)
        for column, text in enumerate(cells):
            if _STROKE in text:
                self.struck.append((row, column))
                # The whole cell is struck out.
                if not re.search(rf"[^\s{_STROKE}](?!{_STROKE})", text):
                    cells[column] = text.replace(_STROKE, "")
        if row >= MOST_ROWS or self.cells > MOST_CELLS:
            raise over_limit(f"{MOST_ROWS} rows or {MOST_CELLS} cells")
        self.rows += [[] for _ in range(row - len(self.rows))] + [cells]

    def append(self, other: "Sheet") -> None:
        """Add the rows of a table that continues this one."""
        start = len(self.rows)
        for row, cells in enumerate(other.rows, start):
            self.put(row, cells)
        self.merged += [(start + top, column, start + end) for top, column, end in other.merged]
        self.struck += [(start + row, column) for row, column in other.struck]
        for own, added in (self.comments, other.comments), (self.remarks, other.remarks):
            own |= {(start + row, column): text for (row, column), text in added.items()}

    def set(self, row: int, column: int, text: str) -> None:
        if row >= MOST_ROWS or self.cells > MOST_CELLS:
            raise over_limit(f"{MOST_ROWS} rows or {MOST_CELLS} cells")
        self.rows += [[] for _ in range(row + 1 - len(self.rows))]
        lacking = max(column + 1 - len(self.rows[row]), 0)
        self.cells += lacking + 1
        self.rows[row] += [""] * lacking
        self.rows[row][column] = text

    def grid(self, file: str, name: str, form: str) -> Grid:
        """Return the sheet as a grid, with a merged cell's text in each row that it spans.

        A cell that spans columns is not repeated, because the readers of tables fill headers in.
        """
        grid = Grid(
            file, plain_text(name), self.rows, form + (", hidden sheet" if self.hidden else "")
        )
        grid.comments = {place: plain_text(text) for place, text in self.comments.items()}
        grid.concealed, grid.remarks = self._concealed(grid), self.remarks
        for top, left, bottom in self.merged:
            text = grid.text(top, left)
            for row in range(top + 1, min(bottom, len(self.rows)) if text else 0):
                # The text goes neither into a header's second row nor into a row with nothing else.
                if any(map(holds_number, self.rows[row])):
                    self.set(row, left, text)
        return grid

    def _concealed(self, grid: Grid) -> dict[Area, str]:
        """Return the hidden and struck-out areas that hold something."""
        if self.hidden:
            return {Area(grid.sheet): "hidden"}
        width = max(map(len, self.rows), default=0)
        columns = (i for i in self.hidden_columns if i < width)
        hidden = [area_at(grid.sheet, column=i) for i in columns if any(grid.column(i))]
        rows = (row for row in self.hidden_rows if row < len(self.rows) and self.rows[row])
        hidden += [area_at(grid.sheet, row) for row in rows]
        struck = {place for place in self.struck if grid.text(*place)}
        whole = {
            row
            for row in {row for row, _ in struck}
            if all((row, i) in struck for i, text in enumerate(self.rows[row]) if text)
        }
        areas = (area_at(grid.sheet, row, None if row in whole else i) for row, i in sorted(struck))
        return dict.fromkeys(areas, "struck out") | dict.fromkeys(hidden, "hidden")
