"""Builds tables in which each row belongs to another measurand."""

from collections.abc import Callable
from typing import Generic, TypeVar

from pilotlab.compose.tables.builder import (
    Field,
    MeasurandColumns,
    TableSpec,
    if_filled,
    numbers,
    once,
)
from pilotlab.document.model import Math
from pilotlab.quantities.notation import DASH
from pilotlab.views.comparison import ComparisonView
from pilotlab.views.measurand import MeasurandView

R = TypeVar("R")


class RowColumns(Generic[R]):
    """Makes columns for rows of different measurands, each with its own unit and places."""

    def __init__(
        self,
        view: ComparisonView,
        rows: list[R],
        measurands: list[MeasurandView],
        places_by: list[float],
    ) -> None:
        self.rows, self.notation = rows, view.notation
        self._columns = MeasurandColumns(
            measurands, view.notation, lambda measurand: measurand.values
        )
        self._places = [
            measurand.places(measurand.values, u)
            for measurand, u in zip(measurands, places_by, strict=True)
        ]
        self._titles = [measurand.title for measurand in measurands]

    def spec(self, *fields: Field) -> TableSpec:
        titles, rules = once(self._titles)
        keys = [Field("Measurand", titles), *self._columns.unit_field()]
        return TableSpec(
            [*keys, *if_filled(*fields)],
            len(keys),
            rules if len(rules) + 1 < len(titles) else set(),
        )

    def amount(self, symbol: Math | str, amount_of: Callable[[R], float], group: str = "") -> Field:
        return self._columns.column(symbol, list(map(amount_of, self.rows)), self._places, group)

    def number(
        self, head: Math | str, number_of: Callable[[R], float], places: int = 0, group: str = ""
    ) -> Field:
        cells = [self.notation.fixed(number_of(row), places) for row in self.rows]
        return numbers([head] if isinstance(head, Math) else head, cells, group)

    def words(self, head: str, words_of: Callable[[R], str], group: str = "") -> Field:
        return Field(head, [words_of(row) or DASH for row in self.rows], group=group)


def finest(*sizes: float) -> float:
    return min((size for size in sizes if size > 0), default=0.0)
