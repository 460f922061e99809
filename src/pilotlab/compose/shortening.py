"""Shortens lists of measurands as a person would: `Phase at 10 Hz to 80 Hz and 5 kHz`."""

from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from pilotlab.compose.wording import listed
from pilotlab.errors import Fault
from pilotlab.intake.names import loop_title
from pilotlab.quantities.points import amount_in, number_in
from pilotlab.quantities.units import convert_value
from pilotlab.views.case import Case
from pilotlab.views.outcome import Outcome, grouped

FEWEST_IN_A_RANGE = 4


class _Place(NamedTuple):
    quantity: str
    loop: str  # as a title shows it
    point: str
    rank: int | None  # neighbours in a range differ by one


class Shortener:
    def __init__(self, outcome: Outcome) -> None:
        self._places: dict[str, _Place] = {}
        self._counts: dict[tuple[str, str], int] = {}
        every = [case for own in outcome.cases for case in (own, *own.parts)]
        for cases in grouped(every, lambda case: (case.loop, case.quantity)).values():
            ranks = _ranks(cases)
            for case in cases:
                for title, loop in (
                    (case.name, ""),
                    (case.title, case.loop if case.title != case.name else ""),
                ):
                    self._places.setdefault(
                        title, _Place(case.quantity, loop, case.point, ranks.get(case))
                    )
                    self._counts.setdefault((case.quantity, loop), len(cases))

    def __call__(self, names: Sequence[object], joiner: str) -> list[object]:
        """Any other list stays as it is."""
        if len(names) < 2 or not all(isinstance(own, str) and own in self._places for own in names):
            return list(names)
        places = [self._places[str(name)] for name in dict.fromkeys(names)]
        phrases: list[object] = []
        for (quantity, loop), own in grouped(
            places, lambda place: (place.quantity, place.loop)
        ).items():
            points, in_loop = _ranges(own), loop and f" ({loop_title(loop)})"
            if quantity and len(own) == self._counts[quantity, loop] > 2:
                phrases.append(quantity + in_loop)
            elif quantity:
                phrases.append(f"{quantity} at {listed(points, 8, joiner)}{in_loop}")
            else:
                phrases += [point + in_loop for point in points]
        return phrases


def _ranks(cases: list[Case]) -> dict[Case, int]:
    """By position, or by a number in the name. Measurands with no order have no rank."""
    positions: dict[Case, Decimal] = {}
    for case in cases:
        with suppress(Fault):
            if case.position and (first := cases[0].position):
                positions[case] = convert_value(
                    case.position.number, case.position.unit, first.unit
                )
    numbers = {case: own for case in cases if (own := number_in(case.point))}
    if len(numbers) == len(cases) and len({word for word, _ in numbers.values()}) == 1:
        return {case: number for case, (_, number) in numbers.items()}
    if len(set(positions.values())) == len(cases) and all(amount_in(case.point) for case in cases):
        return {case: rank for rank, case in enumerate(sorted(cases, key=positions.__getitem__))}
    return {}


def _ranges(places: list[_Place]) -> list[str]:
    if places[0].rank is None:
        return [place.point for place in places]
    points = []
    # The order stays, since a list of En values may follow it.
    for _, run in groupby(enumerate(places), lambda item: (item[1].rank or 0) - item[0]):
        own = [place.point for _, place in run]
        points += [f"{own[0]} to {own[-1]}"] if len(own) >= FEWEST_IN_A_RANGE else own
    return points
