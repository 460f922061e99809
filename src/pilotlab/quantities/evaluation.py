"""Evaluate a formula with its sensitivities, and check its dimensions.

Decimals keep all the digits of a small difference between two large numbers.
"""

import math
from collections.abc import Callable
from decimal import Decimal
from typing import Any, NamedTuple

from pilotlab.errors import UnlocatedError
from pilotlab.quantities.arithmetic import Node
from pilotlab.quantities.units import registry

_ZERO, _ONE = Decimal(0), Decimal(1)
PI = Decimal(repr(math.pi))
# Each function of an angle, or to one, comes with its derivative.
_ANGLES: dict[str, tuple[Callable[[float], float], Callable[[float], float]]] = {
    "sin": (math.sin, math.cos),
    "cos": (math.cos, lambda x: -math.sin(x)),
    "tan": (math.tan, lambda x: math.cos(x) ** -2),
    "asin": (math.asin, lambda x: 1 / math.sqrt(1 - x * x)),
    "acos": (math.acos, lambda x: -1 / math.sqrt(1 - x * x)),
    "atan": (math.atan, lambda x: 1 / (1 + x * x)),
}


class Linear(NamedTuple):
    """A value, with its partial derivative by each input that it depends on."""

    value: Decimal
    slopes: dict[str, float]


def evaluated(node: Node, named: Callable[[str], Linear]) -> Linear:
    if node.kind == "name":
        return named(node.text)
    if node.kind == "number":
        return Linear(Decimal(node.text), {})
    operands = [evaluated(operand, named) for operand in node.operands]
    value, derivatives = _step(node.kind, *(operand.value for operand in operands))
    slopes: dict[str, float] = {}
    for operand, derivative in zip(operands, derivatives, strict=True):
        for name, slope in operand.slopes.items():
            slopes[name] = slopes.get(name, 0.0) + derivative * slope
    return Linear(value, slopes)


def _step(kind: str, a: Decimal, b: Decimal = _ZERO) -> tuple[Decimal, tuple[float, ...]]:
    """Return an operation's result, and its derivative by each operand. NaN stands for none."""
    match kind:
        case "+":
            return a + b, (1.0, 1.0)
        case "-":
            return a - b, (1.0, -1.0)
        case "*":
            return a * b, (float(b), float(a))
        case "/" if not b:
            raise ArithmeticError("division by zero")
        case "/":
            return a / b, (1 / float(b), -float(a / b / b))
        case "negative":
            return -a, (-1.0,)
        case "^" | "sqrt":
            b = Decimal("0.5") if kind == "sqrt" else b
            if a < 0 and b % 1:
                raise ArithmeticError("a negative number has no such power")
            y = (
                a**b
                if b == b.to_integral_value() and abs(b) < 100
                else Decimal(repr(float(a) ** float(b)))
            )
            by_base = float(b * y / a) if a else float(b == 1) if b >= 1 else math.nan
            by_exponent = float(y) * math.log(a) if a > 0 else math.nan
            return y, (by_base,) if kind == "sqrt" else (by_base, by_exponent)
        case "exp":
            return Decimal(repr(y_float := math.exp(a))), (y_float,)
        case "log" | "log10" if a <= 0:
            raise ArithmeticError("only a positive number has a logarithm")
        case "log":
            return a.ln(), (1 / float(a),)
        case "log10":
            return a.log10(), (1 / float(a) / math.log(10),)
    function, derivative = _ANGLES[kind]
    is_at_end = kind in ("asin", "acos") and abs(a) == _ONE
    return Decimal(repr(function(float(a)))), (math.nan if is_at_end else derivative(float(a)),)


def unit_of(
    node: Node, named: Callable[[str], Any], exponent_of: Callable[[Node], float | None]
) -> Any:
    """Return a formula's base unit. `exponent_of` gives None for an uncertain exponent."""
    one = registry().dimensionless
    if node.kind in ("number", "name"):
        return named(node.text) if node.kind == "name" else one
    first, *rest = (unit_of(operand, named, exponent_of) for operand in node.operands)
    match node.kind:
        case "+" | "-":
            check_alike(first, rest[0], f"the two sides of a '{node.kind}'")
        case "*":
            return first * rest[0]
        case "/":
            return first / rest[0]
        case "sqrt":
            return first**0.5
        case "^":
            check_alike(rest[0], one, "an exponent and a number")
            if (exponent := exponent_of(node.operands[1])) is not None:
                return first**exponent
            check_alike(first, one, "the base of an uncertain exponent and a number")
        case function if function != "negative":
            check_alike(first, one, f"the argument of {function} and a number")
    return first


def check_alike(first: Any, second: Any, what: str) -> None:
    if first.dimensionality != second.dimensionality:
        shown = [f"{unit:~P}" or "1" for unit in (first, second)]
        message = f"{what} differ in dimension: {shown[0]} against {shown[1]}."
        raise UnlocatedError(
            message, "Check the formula and the units of its inputs.", code="dimensions-differ"
        )
