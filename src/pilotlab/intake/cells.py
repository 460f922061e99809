"""Read single cells, in the decimal mark and order of dates that their table uses."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from typing import TypeVar

from pilotlab.errors import InputError, Problem, UnlocatedError
from pilotlab.fixes import Remedy
from pilotlab.intake.advice import IN_SETTINGS, ignore_areas, ignore_column
from pilotlab.intake.grid import Grid, Unreadable
from pilotlab.intake.names import tidy_name
from pilotlab.intake.tables.records import Cell, Record
from pilotlab.intake.tables.vocabulary import NO, YES
from pilotlab.quantities.dates import order_shown_by
from pilotlab.quantities.formulas import is_formula
from pilotlab.quantities.numbers import (
    DecimalMark,
    Quantity,
    is_infinite,
    is_not_measured,
    mark_shown_by,
    read_number,
    read_quantity,
)
from pilotlab.settings.areas import area_at
from pilotlab.settings.column_roles import Trait, roles_with
from pilotlab.settings.reading import ReadingOptions

T = TypeVar("T")


class CellReader:
    def __init__(
        self,
        grid: Grid,
        records: list[Record],
        options: ReadingOptions,
        number_fields: tuple[str, ...],
    ) -> None:
        self.grid = grid
        self.options = options
        self.mark = self._decimal_mark(records, number_fields)
        orders = {order_shown_by(text) for text in _texts(records, ("date",))} - {None}
        # This maps the code, message and remedy of each warning to the cells that it is about.
        self.warnings: dict[tuple[str, str, str], list[Cell]] = defaultdict(list)
        self.date_order = options.date_order or (orders.pop() if len(orders) == 1 else None)

    def _decimal_mark(
        self, records: list[Record], number_fields: tuple[str, ...]
    ) -> DecimalMark | None:
        if self.options.decimal_mark:
            return ",only" if self.options.decimal_mark == "comma" else ".only"
        texts = _texts(records, number_fields)
        if not any("," in text for text in texts):
            return "."
        marks = {mark_shown_by(text) for text in texts if not is_formula(text)} - {None}
        # The table was typed by hand with both marks, so neither groups thousands.
        if len(marks) == 2:
            return "either"
        return marks.pop() if marks else None

    def read(self, cell: Cell, parse: Callable[[str], T]) -> T:
        try:
            if isinstance(cell.text, Unreadable):
                raise UnlocatedError(
                    cell.text,
                    "Open the file in a spreadsheet, mend the cell and save it.",
                    code="cell-unreadable",
                )
            return parse(cell.text)
        except UnlocatedError as error:
            header, unreadable = cell.header, error
            if header.field in roles_with(Trait.DISPENSABLE) and header.text:
                ignore = ignore_column(header.text)
                unreadable = error.with_advice(" Or set ", ignore, f" {IN_SETTINGS}.")
            problem = unreadable.at(self.grid.file, self.grid.place(cell.row, cell.column))
            raise InputError(replace(problem, code=problem.code or "cell-unreadable")) from None

    def error(self, cell: Cell, message: str, remedy: str, *, code: str) -> InputError:
        place = self.grid.place(cell.row, cell.column)
        return InputError(Problem(self.grid.file, place, message, remedy, code=code))

    def warn(self, cell: Cell, message: str, remedy: str = "", *, code: str) -> None:
        self.warnings[code, message, remedy].append(cell)

    def text(self, record: Record, field: str) -> str:
        return self.read(record[field], tidy_name) if field in record else ""

    def number(self, cell: Cell) -> Decimal:
        return self.read(cell, lambda text: read_number(text, self.mark))

    def positive(self, cell: Cell) -> Decimal:
        number = self.number(cell)
        if number <= 0:
            message = f"{cell.header.field} is '{cell.text}', not greater than zero."
            raise self.error(cell, message, "Correct it.", code="number-not-positive")
        return number

    def quantity_as_written(self, cell: Cell) -> Quantity:
        return self.read(
            cell, lambda text: read_quantity(text.lstrip("± ") if "±" in text else text, self.mark)
        )

    def quantity(self, cell: Cell, unit: str = "") -> Quantity:
        """Return a cell's quantity, in the cell's unit, or else its header's, or else `unit`."""
        stated = self.quantity_as_written(cell)
        return Quantity(stated.number, stated.unit or cell.header.unit or unit)

    def dof(self, record: Record) -> float:
        cell = record.get("dof")
        if cell is None or is_not_measured(cell.text):
            return math.nan
        return math.inf if is_infinite(cell.text) else float(self.positive(cell))

    def yes_or_no(self, cell: Cell | None) -> bool | None:
        if cell and cell.text.lower() not in YES | NO:
            area = area_at(self.grid.sheet, cell.row, cell.column)
            remedy = Remedy(
                "Write yes or no. Or set ",
                ignore_areas(self.grid.file, [area]),
                f" {IN_SETTINGS}, and exclude the result yourself if that was meant.",
            )
            raise self.error(
                cell, f"'{cell.text}' is neither yes nor no.", remedy, code="yes-no-unreadable"
            )
        return cell.text.lower() in YES if cell else None


def _texts(records: list[Record], fields: tuple[str, ...]) -> list[str]:
    return [c.text for record in records for c in record.values() if c.header.field in fields]
