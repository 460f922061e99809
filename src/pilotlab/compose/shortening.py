"""Shortens lists of measurands as a person would: `Phase at 10 Hz to 80 Hz and 5 kHz`."""

from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from pilotlab.compose.wording import listed
from pilotlab.errors import UnlocatedError
from pilotlab.intake.names import loop_title
from pilotlab.quantities.points import amount_in, number_in
from pilotlab.quantities.units import convert_value
from pilotlab.views.comparison import ComparisonView, grouped
from pilotlab.views.measurand import MeasurandView

FEWEST_IN_A_RANGE = 4


class _Place(NamedTuple):
    quantity: str
    loop: str  # The loop is given as a title shows it.
    point: str
    rank: int | None  # Neighbours in a range differ by one.


class Shortener:
    def __init__(self, view: ComparisonView) -> None:
        self._places: dict[str, _Place] = {}
        self._counts: dict[tuple[str, str], int] = {}
        every = [measurand for whole in view.measurands for measurand in (whole, *whole.parts)]
        for measurands in grouped(
            every, lambda measurand: (measurand.loop, measurand.quantity)
        ).values():
            ranks = _ranks(measurands)
            for measurand in measurands:
                for title, loop in (
                    (measurand.name, ""),
                    (measurand.title, measurand.loop if measurand.title != measurand.name else ""),
                ):
                    self._places.setdefault(
                        title,
                        _Place(measurand.quantity, loop, measurand.point, ranks.get(measurand)),
                    )
                    self._counts.setdefault((measurand.quantity, loop), len(measurands))

    def __call__(self, names: Sequence[object], joiner: str) -> list[object]:
        """Shorten a list of measurands' names, and return any other list as it is."""
        if len(names) < 2 or not all(
            isinstance(name, str) and name in self._places for name in names
        ):
            return list(names)
        places = [self._places[str(name)] for name in dict.fromkeys(names)]
        phrases: list[object] = []
        for (quantity, loop), group in grouped(
            places, lambda place: (place.quantity, place.loop)
        ).items():
            points = _ranges(group)
            in_loop = loop and f" ({loop_title(loop)})"
            if quantity and len(group) == self._counts[quantity, loop] > 2:
                phrases.append(quantity + in_loop)
            elif quantity:
                phrases.append(f"{quantity} at {listed(points, 8, joiner)}{in_loop}")
            else:
                phrases += [point + in_loop for point in points]
        return phrases


def _ranks(measurands: list[MeasurandView]) -> dict[MeasurandView, int]:
    """Rank measurands by position or by a number in the name. Those with no order get no rank."""
    positions: dict[MeasurandView, Decimal] = {}
    for measurand in measurands:
        with suppress(UnlocatedError):
            if measurand.position and (first := measurands[0].position):
                positions[measurand] = convert_value(
                    measurand.position.number, measurand.position.unit, first.unit
                )
    numbers = {
        measurand: numbered for measurand in measurands if (numbered := number_in(measurand.point))
    }
    if len(numbers) == len(measurands) and len({word for word, _ in numbers.values()}) == 1:
        return {measurand: number for measurand, (_, number) in numbers.items()}
    if len(set(positions.values())) == len(measurands) and all(
        amount_in(measurand.point) for measurand in measurands
    ):
        return {
            measurand: rank
            for rank, measurand in enumerate(sorted(measurands, key=positions.__getitem__))
        }
    return {}


def _ranges(places: list[_Place]) -> list[str]:
    if places[0].rank is None:
        return [place.point for place in places]
    points = []
    # The order stays, since a list of En values may follow it.
    for _, run in groupby(enumerate(places), lambda item: (item[1].rank or 0) - item[0]):
        neighbours = [place.point for _, place in run]
        points += (
            [f"{neighbours[0]} to {neighbours[-1]}"]
            if len(neighbours) >= FEWEST_IN_A_RANGE
            else neighbours
        )
    return points
