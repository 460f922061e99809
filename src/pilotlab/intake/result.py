"""One result as a laboratory sent it."""

import math
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

from pilotlab.errors import Problem
from pilotlab.quantities.numbers import Quantity
from pilotlab.quantities.points import amount_in, split_name
from pilotlab.settings.analysis import Key
from pilotlab.settings.entries import Measurand
from pilotlab.settings.reading import ReadingOptions

NO_NUMBER = Decimal("NaN")


@dataclass(frozen=True, slots=True)
class Uncertainty:
    amount: Decimal
    unit: str = ""  # empty if it is the value's
    k: Decimal = Decimal(1)  # 1 for a standard uncertainty
    relative: bool = False  # its header says so
    downward: Decimal | None = None  # if it has two sides; `amount` is then the upward one


@dataclass(slots=True)
class Result:
    participant: str
    measurand: str
    run: str
    loop: str
    file: str
    sheet: str
    row: int
    column: int  # of the value, counted from zero
    options: ReadingOptions  # those for its file
    artefact: str = ""
    point_name: str = ""  # the header of its point, such as Frequency
    replicate: str = ""
    value: Decimal = NO_NUMBER
    unit: str = ""  # empty if none was sent
    relation: str = ""  # such as <, if the value is a limit
    words: str = ""  # what was sent instead of a figure, such as n.d.
    deviation: Literal["", "absolute", "relative"] = ""  # if the value's header calls it one
    uncertainty: Uncertainty | None = None
    also_stated: tuple[Uncertainty, ...] = ()  # as U beside u
    further: tuple[tuple[str, Uncertainty], ...] = ()  # figures such as `u_systematic`, by field
    dof: float = math.nan
    date: str = ""
    details: tuple[tuple[str, str], ...] = ()  # text such as `equipment`, by field
    offered: bool | None = None  # the column `contributes`
    excluded: str = ""  # the pilot's reason
    withdrawn: str = ""  # the laboratory's reason
    # What could not be read, by the key of the correction that would mend it.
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
    def place(self) -> str:
        return (f"sheet '{self.sheet}', " if self.sheet else "") + f"row {self.row}"

    @property
    def uncertainties(self) -> tuple[Uncertainty, ...]:
        """All that it states, the one that counts first."""
        return (self.uncertainty, *self.also_stated) if self.uncertainty else ()

    @property
    def as_sent(self) -> str:
        return self.words or f"{self.relation}{self.value:f}"


def nominal_of(measurand: Measurand) -> Quantity | None:
    """The declared nominal value, or the name if that is a quantity such as `5 µm`."""
    return measurand.nominal or amount_in(measurand.id)


def position_of(measurand: Measurand) -> Quantity | None:
    """Where it lies on an axis or in a range: at its nominal value, or else at its point."""
    return nominal_of(measurand) or amount_in(split_name(measurand.id)[1])
