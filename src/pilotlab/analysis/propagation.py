"""Evaluates a measurement model with GTC, in base units, checking dimensions on the way."""

import math
import operator
import re
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from pilotlab.errors import UnlocatedError, choices
from pilotlab.quantities.arithmetic import Node, parse
from pilotlab.quantities.numbers import Quantity
from pilotlab.quantities.relative import is_relative, share_of
from pilotlab.quantities.units import conversion, convert_difference, parse_unit, registry
from pilotlab.settings.measurement_model import MeasurementModel, ModelInput
from pilotlab.stats.budgets import DIVISORS

_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


@dataclass(frozen=True)
class Value:
    number: Any  # an uncertain number
    unit: Any  # pint's base units


def in_base_units(unit: str) -> tuple[float, float, Any]:
    """The factor and offset that take a value to base units, and those units."""
    if unit == "dB":  # a level is the number that a formula such as 10*log10(a/b) gives
        return 1.0, 0.0, registry().dimensionless
    if re.search("dB|Np|decibel|neper", unit):
        raise UnlocatedError(
            f"a model cannot use the logarithmic unit '{unit}'.", "Use dB, or a linear unit."
        )
    if (parsed := parse_unit(unit or "dimensionless")) is None:
        raise UnlocatedError(f"a model cannot check the unknown unit '{unit}'.", "Use an SI unit.")
    zero, one = (registry().Quantity(number, parsed).to_base_units() for number in (0.0, 1.0))
    return float(f"{one.magnitude - zero.magnitude:.13g}"), zero.magnitude, one.units


def standard_uncertainty(entry: ModelInput) -> float:
    """In the unit of the input's value."""
    stated = entry.u or entry.U or entry.half_width
    if not stated or not entry.value:
        return 0.0
    if stated.number < 0:
        raise UnlocatedError(f"the uncertainty {stated.number} is negative.", "Correct it.")
    unit = entry.value.unit
    if is_relative(stated.unit, unit):
        size = share_of(entry.value.number, stated, unit)
    else:
        size = convert_difference(stated.number, stated.unit or unit, unit)
    return float(size) / float(entry.k or DIVISORS.get(entry.distribution or "", 1))


@dataclass
class Propagation:
    model: MeasurementModel
    values: dict[str, Value] = field(default_factory=dict)  # of the quantities that were needed
    _pending: list[str] = field(default_factory=list)

    def result(self, unit: str, is_difference: bool) -> Any:
        """The model's value in `unit`, as an uncertain number."""
        if not self.model.formula:
            raise UnlocatedError("the model has no formula.", "Add `formula:`.")
        try:
            value = self._evaluated(parse(self.model.formula))
            if not math.isfinite(value.number.x) or not math.isfinite(value.number.u):
                raise ArithmeticError("the result is not finite")
        except UnlocatedError:
            raise
        except (ArithmeticError, ValueError, TypeError) as error:
            raise UnlocatedError(
                f"the model cannot be evaluated: {error}.", "Check its inputs."
            ) from None
        factor, offset, base = in_base_units(unit)
        _check_alike(value.unit, base, "the model's result and the measurand")
        return (value.number - offset * (not is_difference)) / factor

    def _named(self, name: str) -> Value:
        import GTC  # slow to import, and only models need it

        if name == "pi" and name not in self.model.inputs:
            return Value(GTC.constant(math.pi), registry().dimensionless)
        if name not in self.values:
            entry = self.model.inputs.get(name)
            if entry is None or not (entry.value or entry.formula):
                raise UnlocatedError(
                    f"the input '{name}' has no value.", choices(name, self.model.inputs)
                )
            if name in self._pending:
                raise UnlocatedError(f"'{name}' is defined by itself.", "Check the formulas.")
            self._pending.append(name)
            value = (
                self._given(name, entry, entry.value)
                if entry.value
                else self._evaluated(parse(entry.formula or ""))
            )
            self.values[name] = value
        return self.values[name]

    def _given(self, name: str, entry: ModelInput, value: Quantity) -> Value:
        import GTC

        factor, offset, base = in_base_units(value.unit)
        if offset and entry.difference is None:
            message = f"'{name}' in {value.unit} may be a temperature or a difference."
            raise UnlocatedError(message, "Give it `difference: false` or `difference: true`.")
        x = float(value.number) * factor + offset * (not entry.difference)
        dof = float(entry.dof or math.inf)
        return Value(GTC.ureal(x, standard_uncertainty(entry) * factor, dof), base)

    def _evaluated(self, node: Node) -> Value:
        import GTC

        one = registry().dimensionless
        if node.kind == "number":
            return Value(GTC.constant(float(node.text)), one)
        if node.kind == "name":
            return self._named(node.text)
        first, *rest = map(self._evaluated, node.operands)
        if node.kind == "negative":
            return Value(-first.number, first.unit)
        if node.kind in ("+", "-"):
            _check_alike(first.unit, rest[0].unit, f"the two sides of a '{node.kind}'")
            return Value(_OPERATORS[node.kind](first.number, rest[0].number), first.unit)
        if node.kind in _OPERATORS:
            apply = _OPERATORS[node.kind]
            return Value(apply(first.number, rest[0].number), apply(first.unit, rest[0].unit))
        if node.kind == "^":
            _check_alike(rest[0].unit, one, "an exponent and a number")
            if rest[0].number.u:
                _check_alike(first.unit, one, "the base of an uncertain exponent and a number")
            exponent = rest[0].number if rest[0].number.u else rest[0].number.x
            if first.number.x < 0 and rest[0].number.x % 1:
                raise ArithmeticError("a negative number has no such power")
            return Value(first.number**exponent, first.unit ** rest[0].number.x)
        if node.kind != "sqrt":
            _check_alike(first.unit, one, f"the argument of {node.kind} and a number")
        return Value(getattr(GTC, node.kind)(first.number), first.unit**0.5)


def _check_alike(first: Any, second: Any, what: str) -> None:
    if first.dimensionality != second.dimensionality:
        shown = [f"{unit:~P}" or "1" for unit in (first, second)]
        message = f"{what} differ in dimension: {shown[0]} against {shown[1]}."
        raise UnlocatedError(message, "Check the formula and the units of its inputs.")


def percent_difference(value: Quantity, other: Quantity) -> tuple[Decimal, float]:
    """The other value in the first one's unit, and by how much it differs."""
    factor, offset = conversion(other.unit or value.unit, value.unit)
    converted = other.number * factor + offset
    return converted, float(100 * (converted / value.number - 1)) if value.number else math.nan
