"""A grid holds a file, or one sheet of it, as rows of text."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import PurePosixPath
from typing import NamedTuple

from pilotlab.errors import UnlocatedError
from pilotlab.files import INSIDE
from pilotlab.folder import SET_ASIDE
from pilotlab.quantities.numbers import looks_numeric
from pilotlab.quantities.statements import is_limit
from pilotlab.settings.areas import TABLE_NAME, Area, column_letters

MOST_BYTES = 200_000_000
MOST_UNPACKED = 500_000_000
MOST_ROWS = 2_000_000
MOST_CELLS = 30_000_000
PDF = "PDF, with inferred columns"
CAPTION = re.compile(
    r"(?i)(?:table|tab\.|tabelle|tableau|tabla|tabela|表) ?[A-Z]?[\d.-]*\d[a-z]?\b[\s.:–—-]*"
)
TYPE_IT = (
    "Or type its figures into a table of your own in this folder, with a column `source` that"
    " names this file."
)


class Unreadable(str):
    """This cell holds no value, as with a formula that was never calculated. The text says why."""

    __slots__ = ()


class Line(NamedTuple):
    """This is a line of a document, outside its tables. Tabs or wide gaps part its cells."""

    cells: list[str]
    remark: str = ""  # This is as in `Grid.remarks`.
    page: int = 0

    @property
    def text(self) -> str:
        return " ".join(self.cells)


class Prose(NamedTuple):
    """This is a document's text around one of its tables, as far as the neighbouring ones."""

    before: list[Line]
    caption: Line | None
    after: list[Line]


@dataclass
class Grid:
    file: str
    sheet: str
    rows: list[list[str]]
    form: str  # This says in words how the file was read.
    separator: str = ""
    # Each of these areas is "hidden" or "struck out".
    concealed: dict[Area, str] = field(default_factory=dict)
    comments: dict[tuple[int, int], str] = field(default_factory=dict)
    # Each of these cells has something that does not show, such as a tracked change.
    remarks: dict[tuple[int, int], str] = field(default_factory=dict)
    prose: Prose | None = None  # Only a table in a document has it.
    pages: list[int] = field(default_factory=list)  # This has each row's page, if it is known.
    # These rows hold the lines of prose that bear on the table. They come last, so that the
    # table's own rows keep their numbers.
    context: range = range(0)
    caption: str = ""

    @property
    def title(self) -> str:
        """Return what the sender called the table, which may name a laboratory or a measurand."""
        return self.caption if self.prose else self.sheet

    @property
    def stems(self) -> list[str]:
        """Return the file's name without its type, and then those of its containers."""
        *containers, name = self.file.split(INSIDE)
        return [PurePosixPath(part).stem for part in (name, *containers)]

    def page_of(self, row: int) -> int:
        return self.pages[row] if row < len(self.pages) else 0

    @cached_property
    def width(self) -> int:
        return max(map(len, self.rows), default=0)

    def text(self, row: int, column: int) -> str:
        cells = self.rows[row] if 0 <= row < len(self.rows) else []
        return cells[column] if column < len(cells) else ""

    def column(self, column: int, rows: Iterable[int] | None = None) -> list[str]:
        """Return the texts in a column, without its empty cells."""
        lines = self.rows if rows is None else (self.rows[row] for row in rows)
        return [cells[column] for cells in lines if column < len(cells) and cells[column]]

    def filled(self, area: Area) -> Iterator[tuple[int, int]]:
        """Yield the row and column of each cell in an area that is not empty."""
        rows = range(area.rows.start, min(area.rows.stop, len(self.rows)))
        for row in rows if area.sheet in ("", self.sheet) else ():
            cells = enumerate(self.rows[row])
            yield from ((row, i) for i, text in cells if text and i in area.columns)

    def place(self, row: int | None = None, column: int | None = None) -> str:
        if row is None:
            letters = "" if column is None else f"column {column_letters(column)}"
            return ", ".join(filter(None, (sheet_title(self.sheet), letters)))
        if row in self.context:
            return f"{self.sheet}, the text beside it (row {row + 1})"
        cell = "" if column is None else f" (cell {column_letters(column)}{row + 1})"
        return place_of(self.sheet, row + 1, self.page_of(row)) + cell


def sheet_title(sheet: str) -> str:
    return sheet if not sheet or TABLE_NAME.fullmatch(sheet) else f"sheet '{sheet}'"


def place_of(sheet: str, row: int, page: int = 0) -> str:
    """Word the place of a row, counted from 1. Its table may have begun on an earlier page."""
    later = f" on page {page}" if page and not sheet.startswith(f"page {page},") else ""
    return ", ".join(filter(None, (sheet_title(sheet), f"row {row}{later}")))


def holds_number(text: str) -> bool:
    """Return whether a cell holds a number or a limit, or should."""
    return looks_numeric(text) or isinstance(text, Unreadable) or is_limit(text)


def over_limit(what: str) -> UnlocatedError:
    return UnlocatedError(
        f"the file exceeds the limit of {what}.",
        "Split it, or keep only the results.",
        code="file-too-large",
    )


def not_a_table(kind: str, code: str = "file-not-table") -> UnlocatedError:
    remedy = (
        f"If it holds no results, move it to {SET_ASIDE}/. If it does, ask for them as a"
        f" workbook, a Word file or a PDF with text. {TYPE_IT}"
    )
    return UnlocatedError(f"the file is {kind}.", remedy, code=code)
