"""Writes the reduction of one result as a formula, and with its numbers put in."""

import math
from contextlib import suppress
from decimal import Decimal

from pilotlab.intake.nominal_points import condition_name
from pilotlab.intake.propagation import in_base_units
from pilotlab.intake.result import position_of
from pilotlab.quantities.arithmetic import parse, with_amounts
from pilotlab.quantities.evaluation import PI, Linear, evaluated
from pilotlab.quantities.numbers import Quantity
from pilotlab.settings.entries import Measurand
from pilotlab.settings.reduction import NOMINAL, REPORTED, Reduction
from pilotlab.tables.results import ResultRow, read_named


def reduction_step(reduction: Reduction, measurand: Measurand, row: ResultRow) -> tuple[str, str]:
    """The numbers are as they were typed if these units go together, and else in SI units."""
    formula = reduction.formula
    for _ in reduction.needed:  # One derived input may need another.
        formula = with_amounts(
            formula, {s: f"({e.formula})" for s, e in reduction.needed.items() if e.formula}
        )
    words = f"x_red = {with_amounts(formula, {})}"
    if row.replicates:
        return f"{words} for each replicate, and then their mean", ""
    amounts = _amounts(reduction, measurand, row)
    listed = (
        f"{symbol} = {amount.number:f} {amount.unit}".strip() for symbol, amount in amounts.items()
    )
    words += f", with {', '.join(listed)}".replace("= -", "= −")
    as_typed = {symbol: amount.number for symbol, amount in amounts.items()}
    in_si = {
        s: (a.number * (base := in_base_units(a.unit)).factor + base.offset).normalize()
        for s, a in amounts.items()
    }
    for numbers, note in ((as_typed, ""), (in_si, "; here in SI units")):
        with suppress(ArithmeticError, KeyError, ValueError):
            if text := _with_numbers(formula, numbers, row):
                return words + note, text
    return words, ""


def _amounts(reduction: Reduction, measurand: Measurand, row: ResultRow) -> dict[str, Quantity]:
    amounts = {REPORTED: Quantity(Decimal(row.reported), row.reported_unit)}
    if NOMINAL in reduction.symbols and (nominal := position_of(measurand)):
        amounts[NOMINAL] = nominal
    conditions = read_named(row.conditions)
    for symbol, entry in reduction.needed.items():
        number, _, unit = conditions.get(condition_name(entry), "").partition(" ")
        if amount := entry.value or (
            number and Quantity(Decimal(number), unit or entry.unit or "")
        ):
            amounts[symbol] = amount
    return amounts


def _with_numbers(formula: str, numbers: dict[str, Decimal], row: ResultRow) -> str:
    """Return nothing unless the numbers give the result, perhaps times a power of ten."""
    y = float(
        evaluated(parse(formula), lambda name: Linear(({"pi": PI} | numbers)[name], {})).value
    )
    power = round(math.log10(row.value / y)) if y and row.value else 0
    if not math.isclose(y * 10.0**power, row.value, rel_tol=1e-9):
        return ""
    texts = {s: f"(−{-n:f})" if n < 0 else f"{n:f}" for s, n in numbers.items()}
    text = with_amounts(formula, texts)
    return f"({text}) × {Decimal(1).scaleb(power):f}" if power else text
