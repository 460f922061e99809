"""Converts the amounts that settings give into each measurand's unit."""

from decimal import Decimal

from pilotlab.errors import UnlocatedError, located
from pilotlab.folder import SETTINGS
from pilotlab.intake.result import nominal_of
from pilotlab.intake.values import less_nominal
from pilotlab.quantities.formulas import read_formula
from pilotlab.quantities.kinds import check_kind
from pilotlab.quantities.numbers import Quantity
from pilotlab.quantities.relative import is_relative, share_of
from pilotlab.quantities.units import convert_difference, convert_value
from pilotlab.settings.comparison import Comparison


def amount_of(key: str, name: str, unit: str, size: float, comparison: Comparison) -> float:
    """A setting such as `5 nm`, `0.1 %` of `size`, or `Q[5, 2 L] nm, L in mm`."""
    with located(SETTINGS, f"{key} of {name}"):
        formula = read_formula(getattr(comparison.method(name), key))
        if (constant := formula.constant).number < 0:
            raise UnlocatedError(f"{constant.number} is negative.", "Give a standard uncertainty.")
        if constant.unit == "%" and not formula.slope.number and unit and is_relative("%", unit):
            return float(share_of(Decimal(repr(size)), Quantity(constant.number, "%"), unit))
        return formula.at(nominal_of(comparison.measurand(name)), unit)


def assigned_value(name: str, unit: str, comparison: Comparison) -> tuple[Decimal, float]:
    assigned, measurand = comparison.method(name).assigned, comparison.measurand(name)
    with located(SETTINGS, f"assigned value of {name}"):
        if not assigned or not assigned.value:
            remedy = "Add `assigned: {value: …, u: …}`, `assigned: {participant: …}` or a `model:`."
            raise UnlocatedError("`reference: assigned` lacks its value.", remedy)
        stated, given_unit = assigned.u or assigned.U, assigned.value.unit or unit
        assert stated
        convert = convert_difference if measurand.difference else convert_value
        value = convert(assigned.value.number, given_unit, unit)
        check_kind("value", given_unit, unit)
        u = convert_difference(stated.number, stated.unit or given_unit, unit) / (assigned.k or 1)
        if measurand.subtract_nominal:
            value = less_nominal(value, measurand, unit)
        return value, float(u)
