"""Reads the amounts that the settings of the analysis give, in each measurand's terms."""

from decimal import Decimal

from pilotlab.errors import UnlocatedError, located
from pilotlab.fixes import Fix, Remedy
from pilotlab.folder import SETTINGS
from pilotlab.intake.conversion import Conversion
from pilotlab.intake.result import nominal_of
from pilotlab.quantities.formulas import read_formula
from pilotlab.quantities.numbers import Quantity
from pilotlab.settings.analysis import Assigned


def amount_of(key: str, setting: str, into: Conversion, value: Decimal) -> float:
    """Return a setting such as `5 nm`, `0.1 %` of the value, or `Q[5, 2 L] nm, L in mm`."""
    with located(SETTINGS, f"{key} of {into.measurand.id}"):
        formula = read_formula(setting)
        if (constant := formula.constant).number < 0:
            raise UnlocatedError(f"{constant.number} is negative.", "Give a standard uncertainty.")
        return into.formula(formula, nominal_of(into.measurand), into.whole(value))


def assigned_value(
    assigned: Assigned | None, into: Conversion, like: Decimal | None
) -> tuple[Decimal, float]:
    """Return the assigned value and its u, on the scale of the result `like`."""
    with located(SETTINGS, f"assigned value of {into.measurand.id}"):
        if not assigned or not assigned.value:
            remedy = "Add `assigned: {value: …, u: …}`, `assigned: {participant: …}` or a `model:`."
            to_form = Fix(
                "One value for all measurands, or a participant’s", path=("analysis", "assigned")
            )
            message = "`reference: assigned` lacks its value."
            raise UnlocatedError(
                message,
                Remedy(remedy, also=[to_form]),
                code="assigned-missing",
                subject=into.measurand.id,
            )
        stated = assigned.u or assigned.U
        assert stated
        value = into.value(assigned.value, None if into.measurand.subtract_nominal else like)
        if stated.unit in ("", assigned.value.unit):
            u = into.difference(Quantity(stated.number, assigned.value.unit))
        else:
            u = into.amount(stated, into.whole(value))
        return into.as_evaluated(value), float(u / (assigned.k or 1))
