"""Read points such as `1 250` or `1.250`, whose meaning depends on their table's decimal mark."""

import re
from functools import cached_property

from pilotlab.intake.cells import CellReader
from pilotlab.intake.tables.records import Cell, Record
from pilotlab.quantities.numbers import (
    DecimalMark,
    Exact,
    looks_numeric,
    mark_shown_by,
    read_quantity,
)

_GROUPED = re.compile(r"[1-9]\d{0,2}(?:[\s.,'’]\d{3})+(?:[.,]\d+)?(?: ?[^\W\d]\D*)?")
_ONE_MARK = re.compile(r"\d+([.,])\d{3}\D*")
_AS_DECLARED: dict[DecimalMark | None, DecimalMark] = {".": ".only", ",": ",only"}


class PointReader:
    def __init__(self, cells: CellReader, records: list[Record]) -> None:
        self.cells, self.records = cells, records

    @cached_property
    def _mark(self) -> DecimalMark | None:
        """Return the declared decimal mark, or else that of the points, or else the table's."""
        texts = {record["measurand"].text for record in self.records if "measurand" in record}
        shown = {mark_shown_by(text) for text in texts if looks_numeric(text)} - {None}
        points_decide = len(shown) == 1 and not self.cells.options.decimal_mark
        return shown.pop() if points_decide else self.cells.mark

    def plain(self, cell: Cell) -> Cell:
        """Return a point's cell with a decimal point, and nothing between its thousands."""
        if not _depends_on_mark(cell.text):
            return cell
        if self._may_group(cell):
            self.cells.warn(
                cell,
                "the mark in the point is read as setting thousands apart, since the table's"
                " decimal mark is the other one.",
                code="point-mark-grouping",
            )
        mark = _AS_DECLARED.get(self._mark, self._mark)
        point = self.cells.read(cell, lambda text: read_quantity(text, mark))
        return cell._replace(text=f"{point.number:f} {point.unit}".strip())

    def warn_of_name(self, cell: Cell) -> None:
        """Warn of an ambiguous name. It stays as written, as corrections and settings use it."""
        if self._may_group(cell):
            self.cells.warn(
                cell,
                "the point is kept as it is written, though its mark may set thousands apart.",
                "If it does, list the `measurands:`, with this spelling among the `aliases:`.",
                code="point-mark-ambiguous",
            )

    def _may_group(self, cell: Cell) -> bool:
        match = _ONE_MARK.fullmatch(cell.text) if _depends_on_mark(cell.text) else None
        return bool(match and self._mark in (".", ",") and match[1] != self._mark)


def _depends_on_mark(text: str) -> bool:
    return not isinstance(text, Exact) and bool(_GROUPED.fullmatch(text))
