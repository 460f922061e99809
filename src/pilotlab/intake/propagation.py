"""Propagates values and uncertainties through the formulas of a model or a reduction.

All is computed in base units, and to first order.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cache
from typing import Any, NamedTuple

from pilotlab.errors import UnlocatedError, choices
from pilotlab.quantities.arithmetic import Node, parse
from pilotlab.quantities.evaluation import PI, Linear, check_alike, evaluated, unit_of
from pilotlab.quantities.numbers import Quantity
from pilotlab.quantities.relative import is_relative, share_of
from pilotlab.quantities.units import (
    conversion,
    convert_difference,
    parse_unit,
    registry,
    split_power,
)
from pilotlab.settings.measurement_model import ModelInput
from pilotlab.stats.budgets import DIVISORS


class Base(NamedTuple):
    """The factor and the offset take a value to pint's base `unit`."""

    factor: Decimal
    offset: Decimal
    unit: Any


class Given(NamedTuple):
    """An input has its value and its standard uncertainty in its own unit."""

    amount: Quantity
    u: float = 0.0
    is_difference: bool = False  # If so, 1 °C is 1 K.


@cache
def in_base_units(unit: str) -> Base:
    if unit == "dB":  # a level is the number that a formula such as 10*log10(a/b) gives
        return Base(Decimal(1), Decimal(0), registry().dimensionless)
    if re.search("dB|Np|decibel|neper", unit):
        raise UnlocatedError(
            f"a model cannot use the logarithmic unit '{unit}'.", "Use dB, or a linear unit."
        )
    power, rest = split_power(unit)
    if (parsed := parse_unit(rest.strip("-") or "dimensionless")) is None:
        raise UnlocatedError(f"a model cannot check the unknown unit '{unit}'.", "Use an SI unit.")
    zero, one = (registry().Quantity(number, parsed).to_base_units() for number in (0.0, 1.0))
    digits = 13 if zero.magnitude else 15  # Subtracting an offset loses the last two.
    factor = Decimal(f"{one.magnitude - zero.magnitude:.{digits}g}").normalize()
    return Base(factor.scaleb(power), Decimal(f"{zero.magnitude:.13g}"), one.units)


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


def given_by(name: str, entry: ModelInput) -> Given:
    assert entry.value
    if in_base_units(entry.value.unit).offset and entry.difference is None:
        message = f"'{name}' in {entry.value.unit} may be a temperature or a difference."
        raise UnlocatedError(message, "Give it `difference: false` or `difference: true`.")
    return Given(entry.value, standard_uncertainty(entry), bool(entry.difference))


@dataclass
class Propagation:
    """`given` overrides the values of the `inputs`, and gains those that a formula needs."""

    inputs: Mapping[str, ModelInput]
    given: dict[str, Given] = field(default_factory=dict)
    values: dict[str, Linear] = field(
        default_factory=dict
    )  # Its slopes are by the inputs' own units.
    _pending: list[str] = field(default_factory=list)

    def in_base_units(self, formula: str) -> Linear:
        if not formula:
            raise UnlocatedError("the model has no formula.", "Add `formula:`.")
        try:
            y = evaluated(parse(formula), self._named)
            if not math.isfinite(float(y.value)) or not math.isfinite(self.u(y)):
                raise ArithmeticError("the result is not finite")
        except UnlocatedError:
            raise
        except (ArithmeticError, ValueError) as error:
            cause = (
                error.args[0]
                if error.args and isinstance(error.args[0], str)
                else "the result is not finite"
            )
            raise UnlocatedError(
                f"the model cannot be evaluated: {cause}.", "Check its inputs."
            ) from None
        return y

    def result(self, formula: str, unit: str, is_difference: bool) -> Linear:
        y = self.in_base_units(formula)
        self.check_unit(formula, unit)
        return in_unit(y, unit, is_difference)

    def check_unit(self, formula: str, unit: str) -> None:
        """Check the dimensions of a formula that has been evaluated."""
        check_alike(
            self.unit_of(formula), in_base_units(unit).unit, "the model's result and the measurand"
        )

    def unit_of(self, formula: str) -> Any:
        def named(name: str) -> Any:
            if name in self.given:
                return in_base_units(self.given[name].amount.unit).unit
            return (
                self.unit_of(self.inputs[name].formula or "")
                if name in self.inputs
                else in_base_units("").unit
            )

        def exponent_of(node: Node) -> float | None:
            exponent = evaluated(node, self._named)
            return None if self.u(exponent) else float(exponent.value)

        return unit_of(parse(formula), named, exponent_of)

    def contributions(self, y: Linear) -> dict[str, float]:
        """Return the sensitivity times the uncertainty, with its sign, for each uncertain input."""
        return {name: c * self.given[name].u for name, c in y.slopes.items() if self.given[name].u}

    def u(self, y: Linear) -> float:
        return math.hypot(*self.contributions(y).values())

    def _named(self, name: str) -> Linear:
        if name in self.values:
            return self.values[name]
        if name not in self.given:
            entry = self.inputs.get(name)
            if entry is None and name == "pi":
                return Linear(PI, {})
            if entry is None or not (entry.value or entry.formula):
                raise UnlocatedError(
                    f"the input '{name}' has no value.", choices(name, self.inputs)
                )
            if not entry.value:
                return self._derived(name, entry.formula or "")
            self.given[name] = given_by(name, entry)
        amount, _, is_difference = self.given[name]
        factor, offset, _ = in_base_units(amount.unit)
        value = amount.number * factor
        self.values[name] = Linear(
            value + offset if offset and not is_difference else value, {name: float(factor)}
        )
        return self.values[name]

    def _derived(self, name: str, formula: str) -> Linear:
        if name in self._pending:
            raise UnlocatedError(f"'{name}' is defined by itself.", "Check the formulas.")
        self._pending.append(name)
        self.values[name] = evaluated(parse(formula), self._named)
        return self.values[name]


def in_unit(y: Linear, unit: str, is_difference: bool) -> Linear:
    factor, offset, _ = in_base_units(unit)
    value, size = y.value - offset if offset and not is_difference else y.value, float(factor)
    return Linear(value / factor, {name: slope / size for name, slope in y.slopes.items()})


def percent_difference(value: Quantity, other: Quantity) -> tuple[Decimal, float]:
    """The other value in the first one's unit, and by how much it differs."""
    factor, offset = conversion(other.unit or value.unit, value.unit)
    converted = other.number * factor + offset
    return converted, float(100 * (converted / value.number - 1)) if value.number else math.nan
