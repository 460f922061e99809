"""A grid holds a file, or one sheet of it, as rows of text."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

from pilotlab.errors import UnlocatedError
from pilotlab.quantities.numbers import looks_numeric
from pilotlab.quantities.statements import is_limit
from pilotlab.settings.areas import Area, column_letters

MOST_BYTES = 200_000_000
MOST_UNPACKED = 500_000_000
MOST_ROWS = 2_000_000
MOST_CELLS = 30_000_000


class Unreadable(str):
    """This cell holds no value, as with a formula that was never calculated. The text says why."""

    __slots__ = ()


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
        parts = [f"sheet '{self.sheet}'"] if self.sheet else []
        if row is not None:
            cell = "" if column is None else f" (cell {column_letters(column)}{row + 1})"
            parts.append(f"row {row + 1}{cell}")
        elif column is not None:
            parts.append(f"column {column_letters(column)}")
        return ", ".join(parts)


def holds_number(text: str) -> bool:
    """Return whether a cell holds a number or a limit, or should."""
    return looks_numeric(text) or isinstance(text, Unreadable) or is_limit(text)


def over_limit(what: str) -> UnlocatedError:
    return UnlocatedError(
        f"the file exceeds the limit of {what}.",
        "Split it, or keep only the results.",
        code="file-too-large",
    )
