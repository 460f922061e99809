"""What the readers of workbooks share: limits, cells as text, and merged cells."""

import datetime
import io
import re
from collections.abc import Iterable
from decimal import Decimal
from functools import cache
from zipfile import ZipFile

from pilotlab.intake.grid import MOST_CELLS, MOST_ROWS, MOST_UNPACKED, Grid, Unreadable, over_limit
from pilotlab.quantities.numbers import Exact, looks_numeric
from pilotlab.quantities.units import is_unit, tidy_unit

NO_STORED_VALUE = Unreadable("the formula has no stored value.")
Area = tuple[int, int, int, int]  # first row, first column, and one past the last of each


def checked_archive(content: bytes) -> ZipFile:
    archive = ZipFile(io.BytesIO(content))
    if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED:
        raise over_limit(f"{MOST_UNPACKED // 10**6} MB unpacked")
    return archive


def error_cell(code: str) -> Unreadable:
    return Unreadable(f"the cell holds the error {code}.")


def number_text(value: float, places: int | None, unit: str = "") -> str:
    """A stored number with the trailing zeros that the sheet shows. No digit is cut off."""
    # A spreadsheet keeps 15 digits; what follows is noise from binary arithmetic.
    number = Decimal(f"{value:.15g}")
    if unit == "%":
        number = number.scaleb(2)
    if (
        places is not None
        and abs(number.adjusted()) < 30
        and -int(number.as_tuple().exponent) < places
    ):
        number = Decimal(f"{number:.{places}f}")
    digits = f"{number:f}" if abs(number.adjusted()) < 30 else str(number)
    return Exact(f"{digits} {unit}".strip())


def formatted(value: float, number_format: str) -> str:
    places, scientific, unit = _shown_by(number_format)
    if places is not None and scientific:
        places -= Decimal(f"{value:.15g}").adjusted()
    return number_text(value, places, unit)


@cache
def _shown_by(number_format: str) -> tuple[int | None, bool, str]:
    section = re.sub(r"\[[^\]]*\]|[_*].", "", number_format).split(";")[0]
    bare = re.sub(r'"[^"]*"|\\.', "", section)
    decimals = re.search(r"\.([0 ]+)", bare)
    after = re.split(r'[0#](?=(?:[^"]*"[^"]*")*[^"]*$)|General', section)[-1]
    unit = "%" if "%" in bare else shown_unit(re.sub(r'["\\]', "", after))
    return (
        decimals[1].count("0") if decimals else None,
        "E" in bare.replace("General", "").upper(),
        unit,
    )


def shown_unit(text: str) -> str:
    """The unit that a cell's format writes after its number."""
    unit = tidy_unit(text)
    return unit if unit and unit != "%" and is_unit(unit) else ""


def date_text(value: datetime.date, number_format: str) -> str:
    has_day = "d" in re.sub(r'"[^"]*"|\[[^\]]*\]', "", number_format).lower()
    return value.isoformat()[: 10 if has_day or value.day != 1 else 7]


def plain_text(value: object) -> str:
    return " ".join(str(value).replace("\u200b", "").replace("\ufeff", "").split())


class Sheet:
    """Gathers the rows of one sheet, within the limits."""

    def __init__(self) -> None:
        self.rows: list[list[str]] = []
        self.cells = 0

    def put(self, row: int, cells: list[str]) -> None:
        while cells and not cells[-1]:
            cells.pop()
        if not cells:
            return
        self.cells += len(cells)
        if row >= MOST_ROWS or self.cells > MOST_CELLS:
            raise over_limit(f"{MOST_ROWS} rows or {MOST_CELLS} cells")
        self.rows += [[] for _ in range(row - len(self.rows))] + [cells]

    def set(self, row: int, column: int, text: str) -> None:
        if row >= MOST_ROWS or self.cells > MOST_CELLS:
            raise over_limit(f"{MOST_ROWS} rows or {MOST_CELLS} cells")
        self.rows += [[] for _ in range(row + 1 - len(self.rows))]
        lacking = max(column + 1 - len(self.rows[row]), 0)
        self.cells += lacking + 1
        self.rows[row] += [""] * lacking
        self.rows[row][column] = text

    def grid(self, file: str, name: str, form: str, merged: Iterable[Area]) -> Grid:
        """A merged cell holds for each row that it spans. Across, readers fill headers in."""
        grid = Grid(file, plain_text(name), self.rows, form)
        for top, left, bottom, _ in merged:
            text = grid.text(top, left)
            for row in range(top + 1, min(bottom, len(self.rows)) if text else 0):
                beside = self.rows[row]
                # Not into a second row of a header, nor into a row that holds nothing else.
                if any(map(looks_numeric, beside)):
                    self.set(row, left, text)
        return grid
