"""One result as a laboratory sent it."""

import math
from dataclasses import dataclass
from decimal import Decimal

from pilotlab.errors import Fault
from pilotlab.quantities.numbers import Quantity, looks_numeric, read_quantity
from pilotlab.quantities.units import is_unit
from pilotlab.settings.comparison import Measurand

Key = tuple[str, str, str, str]  # participant, measurand, run, loop


@dataclass(slots=True)
class Result:
    participant: str
    measurand: str
    run: str
    loop: str
    value: Decimal
    unit: str  # empty if none was sent
    uncertainty: Decimal  # as stated: standard if k is 1
    uncertainty_unit: str  # empty if it is the value's
    k: Decimal
    file: str
    sheet: str
    row: int
    dof: float = math.nan
    date: str = ""
    equipment: str = ""
    relative: bool = False  # the uncertainty was stated as a fraction of the value
    offered: bool | None = None  # the column `contributes`
    reason: str = ""
    excluded: str = ""  # the pilot's reason
    withdrawn: str = ""  # the laboratory's reason

    @property
    def key(self) -> Key:
        return self.participant, self.measurand, self.run, self.loop

    @property
    def place(self) -> str:
        return (f"sheet '{self.sheet}', " if self.sheet else "") + f"row {self.row}"


def nominal_of(measurand: Measurand) -> Quantity | None:
    """The declared nominal value, or the name if that is a quantity such as `5 µm`."""
    if measurand.nominal or not looks_numeric(measurand.id):
        return measurand.nominal
    try:
        quantity = read_quantity(measurand.id)
    except Fault:
        return None
    return quantity if quantity.unit and is_unit(quantity.unit) else None
