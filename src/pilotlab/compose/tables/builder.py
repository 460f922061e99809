"""A table described column by column."""

import math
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
)  # not differences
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
    group: str = ""  # a header above, shared with its neighbours


@dataclass
class TableSpec:
    """A table that still lacks its caption. A template gives it one."""

    fields: list[Field]
    keys: int = 1  # the columns that each block repeats, if it must be split
    rules: set[int] = field(default_factory=set)
    marks: set[str] = field(default_factory=set)  # what its note must explain

    def __bool__(self) -> bool:
        return bool(self.fields and self.fields[0].cells)

    def without(self, measurand: str) -> "TableSpec":
        """Without a name that stands in for the one measurand of a table that names none."""
        kept = [
            replace(own, group="" if own.group == measurand else own.group)
            for own in self.fields
            if own.head != "Measurand" or any(cell not in (measurand, "") for cell in own.cells)
        ]
        return replace(self, fields=kept, keys=max(self.keys - len(self.fields) + len(kept), 1))

    def side_by_side(self) -> "TableSpec":
        """A long and narrow table in as many blocks as the page is wide, each read downwards."""
        count = len(self.fields[0].cells)
        blocks = min(times_across(self.table()), math.ceil(count / 10))
        if blocks < 2 or count <= MOST_ROWS_UNBROKEN:
            return self
        size, gap = math.ceil(count / blocks), Field("", [""] * count)
        fields = [
            replace(own, cells=[*own.cells[start : start + size], *[""] * (start + size - count)])
            for start in range(0, count, size)
            for own in (gap, *self.fields)
        ]
        return replace(self, fields=fields[1:])

    def table(self) -> Table:
        head = [[_cell(own.head) for own in self.fields]]
        if any(own.group for own in self.fields):
            above = []
            for group, members in groupby(self.fields, lambda own: own.group):
                count = len(list(members))
                above += [Cell(text(group), count)] if group else [Cell([]) for _ in range(count)]
            head.insert(0, above)
        rows = zip(*(own.cells for own in self.fields), strict=True)
        columns = [Column(own.align) for own in self.fields]
        return Table(columns, head, [list(map(_cell, row)) for row in rows], self.rules)


def _cell(content: Content) -> Cell:
    if isinstance(content, Cell):
        return content
    return Cell(text(content) if isinstance(content, str) else content)


def figures(head: Content, cells: Sequence[Content], group: str = "") -> Field:
    return Field(head, cells, "right", group)


def if_filled(*fields: Field) -> list[Field]:
    """Those of the fields that have something to say."""
    return [
        own for own in fields if any(cell not in ("", DASH, [], Cell([DASH])) for cell in own.cells)
    ]


def per(quantity: Inline, unit: str) -> Inlines:
    """Quantity/unit."""
    if not unit:
        return [quantity]
    unit = unit if quantity in _LEVELS else unit_of_differences(unit)
    return [
        quantity,
        *text(f"/({unit})".replace(" ", "\u00a0") if set(unit) & set(" /·") else f"/{unit}"),
    ]


def once(names: Iterable[str]) -> tuple[list[str], set[int]]:
    """Each name only in the first row of its run, and the rows where the runs begin.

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
    """The points alone, where the caption names their quantity and their loop."""
    if len({(measurand.loop, measurand.quantity) for measurand in measurands}) > 1:
        return Field("Measurand", [measurand.title for measurand in measurands])
    name = (
        view.point_name(list(measurands))
        if all(measurand.position for measurand in measurands)
        else ""
    )
    head = (name or ("point" if measurands[0].quantity else "measurand")).capitalize()
    amounts = [own for measurand in measurands if (own := amount_in(measurand.point))]
    if name and len(amounts) == len(measurands) and len({own.unit for own in amounts}) == 1:
        return figures(
            per(head, amounts[0].unit), [view.notation.plain(own.number) for own in amounts]
        )
    return Field(head, [measurand.point for measurand in measurands])


def names_field(measurands: Sequence[MeasurandView], view: ComparisonView) -> Field:
    """For a table whose caption names a loop only together with a quantity."""
    if view.many and (measurands[0].quantity or len(view.loops) == 1):
        return measurand_field(measurands, view)
    return Field("Measurand", [measurand.title for measurand in measurands])


class MeasurandColumns:
    """Columns of figures for rows that belong to different measurands."""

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
        """A column of units, unless the headers can carry the one unit."""
        return (
            [Field("Unit", [s.unit or "1" for s in self.scales])]
            if self.shared_unit is None
            else []
        )

    def places(self, uncertainties: Sequence[float]) -> list[int]:
        """One place for the column if its uncertainties are of a size, or else one for each row."""
        scaled = [
            measurand.resolution(u) * float(scale.factor)
            for u, measurand, scale in zip(uncertainties, self.measurands, self.scales, strict=True)
        ]
        # A deviation with no uncertainty is rounded as the others of its measurand are.
        own = [
            places_for(u) if math.isfinite(u) else measurand.places(scale)
            for u, measurand, scale in zip(scaled, self.measurands, self.scales, strict=True)
        ]
        stated = [places for places, u in zip(own, scaled, strict=True) if u > 0]
        if stated and self.shared_unit is not None and max(stated) - min(stated) <= 1:
            own = [column_places(scaled)] * len(own)
        elif stated:  # not to tens in one row beside units in another
            own = [max(places, min(max(stated), 0)) for places in own]
        return [
            places
            if measurand.settings.decimals is None or scale.relative
            else measurand.places(scale)
            for places, measurand, scale in zip(own, self.measurands, self.scales, strict=True)
        ]

    def column(
        self,
        symbol: Inline,
        values: Sequence[float | Decimal],
        places: Sequence[int],
        group: str = "",
    ) -> Field:
        cells = [
            self.notation.fixed(scale.of(value), own) if math.isfinite(value) else DASH
            for value, scale, own in zip(values, self.scales, places, strict=True)
        ]
        if isinstance(symbol, Math) and any(scale.relative for scale in self.scales):
            symbol = _RELATIVE.get(symbol.latex, symbol)
        return figures(per(symbol, self.shared_unit or ""), cells, group)
