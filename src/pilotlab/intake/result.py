"""Hold one result as a laboratory sent it."""

import math
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal, NamedTuple

from pilotlab.errors import Problem
from pilotlab.intake.grid import place_of
from pilotlab.quantities.numbers import Quantity
from pilotlab.quantities.points import amount_in, split_name
from pilotlab.settings.analysis import Key
from pilotlab.settings.entries import Measurand
from pilotlab.settings.reading import ReadingOptions

NO_NUMBER = Decimal("NaN")


@dataclass(frozen=True, slots=True)
class Uncertainty:
    amount: Decimal
    unit: str = ""  # It is empty if the unit is that of the value.
    k: Decimal = Decimal(1)  # It is 1 for a standard uncertainty.
    relative: bool = False  # The header says that the uncertainty is relative.
    downward: Decimal | None = None  # If there are two sides, `amount` is the upward one.


class Condition(NamedTuple):
    """This is something that a laboratory reported beside its result, such as a temperature."""

    name: str
    amount: Quantity | None  # It is None if the cell is empty, or holds no number.
    text: str = ""
    place: str = ""
    unit: str = ""  # This is the unit of its cell or its header.


@dataclass(frozen=True, slots=True)
class Reduced:
    """This keeps what was sent of a result that has been reduced, and what the reduction added."""

    reported: Quantity
    relation: str
    uncertainty: str  # This is the stated uncertainty with its unit, for the result's k.
    correction: float
    u_conditions: float
    shared: dict[str, float]  # This has each uncertain coefficient's contribution, with its sign.
    replicates: tuple[str, ...] = ()

    @property
    def u(self) -> float:
        return math.hypot(self.u_conditions, *self.shared.values())


@dataclass(slots=True)
class Result:
    participant: str
    measurand: str
    run: str
    loop: str
    file: str
    sheet: str
    row: int
    column: int  # This is the value's column, counted from zero.
    options: ReadingOptions  # These are the options for the result's file.
    page: int = 0
    received: str = ""  # This is the date of the mail that brought it.
    artefact: str = ""
    point_name: str = ""  # This is the header of the result's point, such as Frequency.
    replicate: str = ""
    value: Decimal = NO_NUMBER
    unit: str = ""  # It is empty if no unit was sent.
    relation: str = ""  # If the value is a limit, this is its sign, such as <.
    words: str = ""  # These words, such as n.d., were sent instead of a number.
    # It is set if the value's header calls the value a deviation.
    deviation: Literal["", "absolute", "relative"] = ""
    uncertainty: Uncertainty | None = None
    also_stated: tuple[Uncertainty, ...] = ()  # These were stated as well, as U may be beside u.
    # This holds further numbers, such as `u_systematic`, by field.
    further: tuple[tuple[str, Uncertainty], ...] = ()
    components: tuple[tuple[str, Uncertainty], ...] = ()  # A reference has these, by header.
    dof: float = math.nan
    date: str = ""
    time: str = ""  # Only a reduction needs the time of day.
    details: tuple[tuple[str, str], ...] = ()  # This holds texts, such as `equipment`, by field.
    conditions: tuple[Condition, ...] = ()
    # If the table names no measurand, so that the actual point decides, this is the quantity.
    placed_among: str | None = None
    reduced: Reduced | None = None
    contributes: bool | None = None  # This is what the column `contributes` says.
    excluded: str = ""  # This is the pilot's reason for excluding the result.
    withdrawn: str = ""  # This is the laboratory's reason for withdrawing the result.
    # Each cell that could not be read is here, with the key of the correction that would mend it.
    errors: tuple[tuple[str, Problem], ...] = ()

    @property
    def key(self) -> Key:
        return self.participant, self.measurand, self.run, self.loop, self.artefact

    @property
    def equipment(self) -> str:
        return dict(self.details).get("equipment", "")

    @property
    def reason(self) -> str:
        return dict(self.details).get("reason", "")

    @property
    def source(self) -> str:
        """Return the file from which the pilot typed the result."""
        return dict(self.details).get("source", "")

    @property
    def place(self) -> str:
        return place_of(self.sheet, self.row, self.page)

    @property
    def uncertainties(self) -> tuple[Uncertainty, ...]:
        """Return all stated uncertainties, starting with the one that counts."""
        return (self.uncertainty, *self.also_stated) if self.uncertainty else ()

    @property
    def as_sent(self) -> str:
        return self.words or f"{self.relation}{self.value:f}"


def nominal_of(measurand: Measurand) -> Quantity | None:
    """Return the declared nominal value, or the name if that is a quantity such as `5 µm`."""
    if (nominal := measurand.nominal) and not nominal.unit and measurand.unit:
        return Quantity(nominal.number, measurand.unit)
    return nominal or amount_in(measurand.id)


def position_of(measurand: Measurand) -> Quantity | None:
    """Return where a measurand lies on an axis: at its nominal value, or else at its point."""
    return nominal_of(measurand) or amount_in(split_name(measurand.id)[1])
