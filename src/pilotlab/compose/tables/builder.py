"""Builds a table that is described column by column."""

import math
import statistics
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from itertools import groupby
from typing import Literal

from pilotlab.document.fitting import times_across
from pilotlab.document.model import (
    MOST_ROWS_UNBROKEN,
    Cell,
    Column,
    Inline,
    Inlines,
    Math,
    Table,
    text,
)
from pilotlab.quantities.notation import DASH, Notation, Scale, column_places, places_for
from pilotlab.quantities.points import amount_in
from pilotlab.quantities.units import unit_of_differences
from pilotlab.views.comparison import ComparisonView
from pilotlab.views.measurand import MeasurandView

Content = str | Cell | Inlines

X, Z, U_X = Math("x"), Math("z"), Math("u")
REFERENCE = Math(r"x_\mathrm{ref}")
ASSIGNED = Math(r"x_\mathrm{pt}")
ROBUST_MEAN = Math("x^*")
# These columns hold levels, and not differences.
_LEVELS = (
    X,
    Z,
    REFERENCE,
    ASSIGNED,
    ROBUST_MEAN,
    "Mean",
    "Before",
    "After",
    "from",
    "to",
)
D, U_D, EN = Math("d"), Math("U(d)"), Math("E_n")
MODULUS = Math("|d|")
_RELATIVE = {
    name: Math(name.replace(symbol, rf"{symbol}_\mathrm{{rel}}"))
    for symbol in "dD"
    for name in (symbol, f"U({symbol})", f"|{symbol}|")
}


@dataclass
class Field:
    head: Content
    cells: Sequence[Content]
    align: Literal["left", "right", "center"] = "left"
    group: str = ""  # This header stands above, and is shared with the neighbouring columns.


@dataclass
class TableSpec:
    """A spec is a table that still lacks its caption, which a template gives it."""

    fields: list[Field]
    keys: int = 1  # Each block repeats this many columns, if the table must be split.
    rules: set[int] = field(default_factory=set)
    marks: set[str] = field(default_factory=set)  # The table's note must explain these.

    def __bool__(self) -> bool:
        return bool(self.fields and self.fields[0].cells)

    def without(self, measurand: str) -> "TableSpec":
        """Leave out the placeholder that names the only measurand of a file that names none."""
        kept = [
            replace(column, group="" if column.group == measurand else column.group)
            for column in self.fields
            if column.head != "Measurand"
            or any(cell not in (measurand, "") for cell in column.cells)
        ]
        return replace(self, fields=kept, keys=max(self.keys - len(self.fields) + len(kept), 1))

    def side_by_side(self) -> "TableSpec":
        """Set a long, narrow table in as many blocks as fit across, each read downwards."""
        count = len(self.fields[0].cells)
        blocks = min(times_across(self.table()), math.ceil(count / 10))
        if blocks < 2 or count <= MOST_ROWS_UNBROKEN:
            return self
        size, gap = math.ceil(count / blocks), Field("", [""] * count)
        fields = [
            replace(
                column, cells=[*column.cells[start : start + size], *[""] * (start + size - count)]
            )
            for start in range(0, count, size)
            for column in (gap, *self.fields)
        ]
        return replace(self, fields=fields[1:])

    def table(self) -> Table:
        head = [[_cell(column.head) for column in self.fields]]
        if any(column.group for column in self.fields):
            above = []
            for group, members in groupby(self.fields, lambda column: column.group):
                count = len(list(members))
                above += [Cell(text(group), count)] if group else [Cell([]) for _ in range(count)]
            head.insert(0, above)
        rows = zip(*(column.cells for column in self.fields), strict=True)
        columns = [Column(column.align) for column in self.fields]
        return Table(columns, head, [list(map(_cell, row)) for row in rows], self.rules)


def _cell(content: Content) -> Cell:
    if isinstance(content, Cell):
        return content
    return Cell(text(content) if isinstance(content, str) else content)


def numbers(head: Content, cells: Sequence[Content], group: str = "") -> Field:
    return Field(head, cells, "right", group)


def if_filled(*fields: Field) -> list[Field]:
    """Return the fields that have at least one filled cell."""
    return [
        column
        for column in fields
        if any(cell not in ("", DASH, [], Cell([DASH])) for cell in column.cells)
    ]


def per(quantity: Inline, unit: str) -> Inlines:
    """Write a header as quantity/unit."""
    if not unit:
        return [quantity]
    unit = unit if quantity in _LEVELS else unit_of_differences(unit)
    return [
        quantity,
        *text(f"/({unit})".replace(" ", "\u00a0") if set(unit) & set(" /·") else f"/{unit}"),
    ]


def once(names: Iterable[str]) -> tuple[list[str], set[int]]:
    """Keep each name only in the first row of its run, and find where the runs begin.

    A long table may break across pages, so there the names stand in every row.
    """
    names = list(names)
    shown: list[str] = []
    starts = set()
    for name, run in groupby(names):
        starts.add(len(shown))
        shown += [name] + [""] * (len(list(run)) - 1)
    return shown if len(names) <= MOST_ROWS_UNBROKEN else names, starts - {0}


def measurand_field(measurands: Sequence[MeasurandView], view: ComparisonView) -> Field:
    """Return a column of the points alone, where the caption names their quantity and loop."""
    if len({(measurand.loop, measurand.quantity) for measurand in measurands}) > 1:
        return Field("Measurand", [measurand.title for measurand in measurands])
    name = (
        view.point_name(list(measurands))
        if all(measurand.position for measurand in measurands)
        else ""
    )
    head = (name or ("point" if measurands[0].quantity else "measurand")).capitalize()
    amounts = [amount for measurand in measurands if (amount := amount_in(measurand.point))]
    if name and len(amounts) == len(measurands) and len({amount.unit for amount in amounts}) == 1:
        return numbers(
            per(head, amounts[0].unit), [view.notation.plain(amount.number) for amount in amounts]
        )
    return Field(head, [measurand.point for measurand in measurands])


def names_field(measurands: Sequence[MeasurandView], view: ComparisonView) -> Field:
    """Name the measurands, for a caption that names a loop only together with a quantity."""
    if view.many and (measurands[0].quantity or len(view.loops) == 1):
        return measurand_field(measurands, view)
    return Field("Measurand", [measurand.title for measurand in measurands])


class MeasurandColumns:
    """Makes columns of numbers for rows that belong to different measurands."""

    def __init__(
        self,
        measurands: Sequence[MeasurandView],
        notation: Notation,
        scale_of: Callable[[MeasurandView], Scale],
    ) -> None:
        self.measurands = measurands
        self.notation = notation
        self.scales = [scale_of(measurand) for measurand in measurands]
        units = {scale.unit for scale in self.scales}
        self.shared_unit = units.pop() if len(units) == 1 else None

    def unit_field(self) -> list[Field]:
        """Return a column of units, unless the headers can carry the one unit."""
        return (
            [Field("Unit", [s.unit or "1" for s in self.scales])]
            if self.shared_unit is None
            else []
        )

    def places(self, uncertainties: Sequence[float]) -> list[int]:
        """Return each row's decimal places, which are equal if the uncertainties are of a size."""
        scaled = [
            measurand.resolution(u) * float(scale.factor)
            for u, measurand, scale in zip(uncertainties, self.measurands, self.scales, strict=True)
        ]
        # A deviation with no uncertainty is rounded as the others of its measurand are.
        row_places = [
            places_for(u) if math.isfinite(u) else measurand.places(scale)
            for u, measurand, scale in zip(scaled, self.measurands, self.scales, strict=True)
        ]
        stated = [places for places, u in zip(row_places, scaled, strict=True) if u > 0]
        if stated and self.shared_unit is not None and max(stated) - min(stated) <= 1:
            row_places = [column_places(scaled)] * len(row_places)
        elif stated:  # One row must not be rounded to tens beside another that is rounded to units.
            row_places = [max(places, min(max(stated), 0)) for places in row_places]
            # A longer column has one format, if that leaves each uncertainty at least one digit.
            is_column = self.shared_unit is not None and len(row_places) > 2
            if is_column and max(row_places) - min(row_places) <= 2:
                usual = statistics.median_high(row_places)
                row_places = [max(usual, max(row_places) - 1)] * len(row_places)
        return [
            places
            if measurand.settings.decimals is None or scale.relative
            else measurand.places(scale)
            for places, measurand, scale in zip(
                row_places, self.measurands, self.scales, strict=True
            )
        ]

    def column(
        self,
        symbol: Inline,
        values: Sequence[float | Decimal],
        places: Sequence[int],
        group: str = "",
    ) -> Field:
        cells = [
            self.notation.fixed(scale.of(value), decimals) if math.isfinite(value) else DASH
            for value, scale, decimals in zip(values, self.scales, places, strict=True)
        ]
        if isinstance(symbol, Math) and any(scale.relative for scale in self.scales):
            symbol = _RELATIVE.get(symbol.latex, symbol)
        return numbers(per(symbol, self.shared_unit or ""), cells, group)
