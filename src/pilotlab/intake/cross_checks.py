"""A result's further uncertainties, such as U beside u, serve to check the one that is used."""

import math
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import NamedTuple

from pilotlab.fixes import Remedy
from pilotlab.intake.advice import (
    IN_SETTINGS,
    declare_columns,
    ignore_areas,
)
from pilotlab.intake.cells import CellReader
from pilotlab.intake.coverage import LARGEST_K
from pilotlab.intake.result import Result, Uncertainty
from pilotlab.intake.tables.records import Cell
from pilotlab.intake.uncertainties import absolute
from pilotlab.quantities.numbers import last_digit
from pilotlab.quantities.units import convert_difference
from pilotlab.settings.areas import area_at
from pilotlab.settings.entries import Measurand

_ROUNDED_K = 1.003
_ROUNDED_PARTS = 1.1


class Stated(NamedTuple):
    cell: Cell
    uncertainty: Uncertainty


@dataclass
class CrossCheck:
    reader: CellReader
    result: Result
    measurand: Measurand
    used: Stated

    def with_coverage(self, other: Stated) -> None:
        (low, high), (other_low, other_high) = self._bounds(self.used), self._bounds(other)
        first, k = self.used.uncertainty, other.uncertainty.k
        is_copied = replace(other.uncertainty, k=first.k) == first and k / first.k > 1.5
        if is_copied or low > other_high * _ROUNDED_K or other_low > high * _ROUNDED_K:
            message = f"{self._both(other)} disagree beyond rounding, with k = {k}."
            if other.cell.header.field != self.used.cell.header.field:
                raise self.reader.error(
                    other.cell, message, self._remedy(other), code="uncertainties-disagree"
                )
            self.reader.warn(
                other.cell,
                f"{message} The first is used.",
                self._remedy(other),
                code="uncertainties-disagree",
            )

    def without_coverage(self, other: Stated) -> None:
        (low, high), (other_low, other_high) = self._bounds(self.used), self._bounds(other)
        if other_high < low or other_low > LARGEST_K * high:
            message = f"no coverage factor joins {self._both(other)}. The first is used."
            self.reader.warn(
                other.cell, message, self._remedy(other), code="uncertainties-disagree"
            )

    def parts(self, parts: list[Stated]) -> None:
        """Check that parts such as type A and type B add up.

        One alone must not exceed the whole.
        """
        bounds = [self._bounds(part) for part in parts if part.uncertainty.amount]
        least, most = (math.hypot(*(bound[side] for bound in bounds)) for side in (0, 1))
        low, high = self._bounds(self.used)
        are_all = len(parts) > 1
        if least > high * _ROUNDED_PARTS or (are_all and most < low / _ROUNDED_PARTS):
            self.parts_fail([part.cell for part in parts])

    def parts_fail(self, cells: list[Cell]) -> None:
        names = dict.fromkeys((cell.header.text for cell in cells), "ignore")
        self.reader.warn(
            cells[0],
            f"'{self.used.cell.header.text}' is used, but its parts do not add up to it.",
            Remedy("Ask which is right, or set ", declare_columns(names), f" {IN_SETTINGS}."),
            code="parts-disagree",
        )

    def _both(self, other: Stated) -> str:
        return " and ".join(f"'{cell.header.text}' = {cell.text}" for cell, _ in (self.used, other))

    def _remedy(self, other: Stated) -> str:
        grid, cell = self.reader.grid, other.cell
        fix = ignore_areas(grid.file, [area_at(grid.sheet, cell.row, cell.column)])
        return Remedy("Ask which is right. To use the first alone, set ", fix, f" {IN_SETTINGS}.")

    def _bounds(self, stated: Stated) -> tuple[float, float]:
        """Return the bounds of the standard uncertainty, given how its numbers were rounded."""
        uncertainty = stated.uncertainty
        result = self.result
        unit = result.unit or self.measurand.unit or ""
        is_open = not (result.options.relative_to or result.deviation)
        if stated is not self.used and uncertainty.unit == "%" != unit and is_open:
            # The check itself shows whether it is a fraction of the value.
            options = result.options.model_copy(update={"relative_to": "value"})
            result = replace(result, options=options)

        def size(_: str) -> tuple[Decimal, bool]:
            whole = absolute(uncertainty, result, self.measurand, unit)
            converted = convert_difference(whole.amount, whole.unit, unit)
            return converted, whole.amount != uncertainty.amount

        amount, is_fraction = self.reader.read(stated.cell, size)
        margin = _rounding(uncertainty.amount) + (_rounding(result.value) if is_fraction else 0)
        u = float(amount / uncertainty.k)
        return u * (1 - margin), u * (1 + margin)


def _rounding(number: Decimal) -> float:
    """Return half a unit of the last digit, as a fraction of the number."""
    return float(last_digit(number)) / 2 / abs(float(number)) if number else 0.0
