"""Find the listed measurand that a result belongs to, from the point at which it was measured."""

import math
from bisect import bisect
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property

from pilotlab.errors import UnlocatedError
from pilotlab.intake.propagation import in_base_units
from pilotlab.intake.result import Condition, position_of
from pilotlab.intake.tables.headers import name_and_unit
from pilotlab.quantities.numbers import Quantity
from pilotlab.quantities.points import joined, split_name
from pilotlab.settings.comparison import Comparison
from pilotlab.settings.reduction import ReductionInput

# A point is near a nominal one within these shares of the gap to the next, and of its own size.
_OF_THE_GAP, _OF_THE_SIZE, _AT_ZERO = 0.25, 0.15, 0.02


def condition_name(entry: ReductionInput) -> str:
    """Return the name under which a result keeps an input that is its own."""
    return f"Time since {entry.since}" if entry.since else name_and_unit(entry.column or "")[0]


def condition_for(column: str, unit: str | None, conditions: Iterable[Condition]) -> Condition:
    """Return a result's condition in a column, with the unit from the settings if it has none."""
    name, in_name = name_and_unit(column)
    found = next(
        (condition for condition in conditions if condition.name == name), Condition(name, None)
    )
    if found.amount and not found.amount.unit and (unit or in_name):
        return found._replace(amount=Quantity(found.amount.number, unit or in_name))
    return found


class NominalPoints:
    def __init__(self, comparison: Comparison) -> None:
        self.comparison = comparison

    @cached_property
    def _listed(self) -> dict[tuple[str, object], list[tuple[float, str]]]:
        """The places and names of the measurands in order, by quantity and dimension."""
        listed = defaultdict(list)
        for measurand in self.comparison.measurands:
            if position := position_of(measurand):
                with suppress(UnlocatedError):
                    place, dimension = _in_base_units(position)
                    quantity, point = split_name(measurand.id)
                    for key in {(quantity if point else "", dimension), ("*", dimension)}:
                        listed[key].append((place, measurand.id))
        return {key: sorted(points) for key, points in listed.items()}

    @cached_property
    def _inputs(self) -> list[ReductionInput]:
        blocks = self.comparison.reductions
        symbols = {block.point for block in blocks}
        return [
            e
            for block in blocks
            for name, e in block.inputs.items()
            if name in symbols and e.column
        ]

    @property
    def can_place(self) -> bool:
        return bool(self._inputs and self._listed)

    @property
    def column(self) -> str:
        return str(self._inputs[0].column)

    def point_in(self, conditions: Iterable[Condition]) -> Condition | None:
        found = [condition_for(str(entry.column), entry.unit, conditions) for entry in self._inputs]
        return next((condition for condition in found if condition.place), None)

    def name_for(self, point: Condition, quantity: str) -> str:
        """Return the nearest measurand. A point that is far from all is a name of its own."""
        nearest = self.nearest(point.amount, quantity) if point.amount else None
        written = (
            f"{point.amount.number} {point.amount.unit}".strip() if point.amount else point.text
        )
        return nearest or joined(quantity, written or f"unknown, in {point.place}")

    def nearest(self, point: Quantity, quantity: str) -> str | None:
        try:
            place, dimension = _in_base_units(point)
        except UnlocatedError:
            return None
        points = self._listed.get((quantity, dimension)) or self._listed.get(("*", dimension), [])
        after = bisect(points, (place, ""))
        around = range(max(after - 1, 0), min(after + 1, len(points)))
        if (i := min(around, key=lambda i: abs(points[i][0] - place), default=None)) is None:
            return None
        nominal, name = points[i]
        neighbours = points[max(i - 1, 0) : i] + points[i + 1 : i + 2]
        gap = min((abs(other - nominal) for other, _ in neighbours), default=math.inf)
        of_size = max(_OF_THE_SIZE * abs(nominal), _AT_ZERO * gap if neighbours else 0) or math.inf
        return name if gap and abs(place - nominal) <= min(_OF_THE_GAP * gap, of_size) else None


def is_near(point: Quantity, nominal: Quantity) -> bool:
    """Say whether a point can be meant for a nominal value. Any can, if that is zero."""
    (place, dimension), (size, other) = _in_base_units(point), _in_base_units(nominal)
    return dimension != other or not size or abs(place - size) <= _OF_THE_SIZE * abs(size)


def _in_base_units(amount: Quantity) -> tuple[float, object]:
    factor, offset, unit = in_base_units(amount.unit)
    return float(amount.number * factor + offset), unit
