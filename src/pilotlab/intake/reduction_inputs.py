"""Take from a result the inputs that are its own, or say which one is missing."""

import math
from decimal import Decimal

from pilotlab.errors import InputError, Problem, UnlocatedError
from pilotlab.fixes import (
    Quoted,
    Remedy,
)
from pilotlab.intake.advice import correction_for
from pilotlab.intake.nominal_points import condition_for
from pilotlab.intake.propagation import (
    Given,
    standard_uncertainty,
)
from pilotlab.intake.result import Condition, Result, position_of
from pilotlab.quantities.arithmetic import parse
from pilotlab.quantities.dates import day_span
from pilotlab.quantities.numbers import Quantity
from pilotlab.settings.entries import Measurand
from pilotlab.settings.reduction import NOMINAL, Reduction, ReductionInput


def units_of_inputs(reduction: Reduction, measurand: Measurand) -> dict[str, str]:
    """Return a unit in which to ask for x and each condition: that of what it is added to."""
    units = {
        s: unit
        for s, e in reduction.needed.items()
        if (unit := e.unit or (e.value and e.value.unit))
    }
    if position := position_of(measurand):
        units = dict.fromkeys(filter(None, (NOMINAL, reduction.point)), position.unit) | units
    nodes = [
        parse(f) for f in (reduction.formula, *(e.formula for e in reduction.needed.values())) if f
    ]
    for node in nodes:  # The list grows as it is walked.
        nodes += node.operands
        names = [operand.text for operand in node.operands if operand.kind == "name"]
        if node.kind in ("+", "-") and (known := [units[name] for name in names if name in units]):
            units = dict.fromkeys(names, known[0]) | units
    return {
        s: e.u.unit for s, e in reduction.needed.items() if e.u and e.u.unit not in ("", "%")
    } | units


def from_column(entry: ReductionInput, result: Result) -> Given:
    amount = _amount_in(str(entry.column), entry.unit, result)
    if entry.u_column:
        u = _amount_in(entry.u_column, None, result)
        entry = entry.model_copy(update={"value": amount, "u": u})
    elif entry.u or entry.U or entry.half_width:
        entry = entry.model_copy(update={"value": amount})
    try:
        return Given(amount, standard_uncertainty(entry), bool(entry.difference))
    except UnlocatedError:
        condition = condition_for(str(entry.column), entry.unit, result.conditions)
        message = (
            f"'{condition.name}' is in {amount.unit or 'no unit'} here, and the uncertainty that"
            " the reduction gives it does not fit that."
        )
        raise condition_error(condition, result, message, "condition-other-kind") from None


def _amount_in(column: str, unit: str | None, result: Result) -> Quantity:
    condition = condition_for(column, unit, result.conditions)
    if not condition.amount:
        raise missing_error(condition, result)
    return condition.amount


def time_since(entry: ReductionInput, result: Result) -> Given:
    """A month or a period counts by its middle."""
    if not result.date:
        fix = correction_for(result, {"date": "NEW"})
        message = (
            f"{result.participant}'s result for {result.measurand} has no date, so it cannot be"
            " reduced."
        )
        raise UnlocatedError(
            message,
            Remedy("Ask for it, and add ", fix, " to corrections.yaml."),
            code="condition-missing",
        )
    since, until = _spans(entry, result)
    days = Quantity(round((sum(until) - sum(since)) / Decimal(2), 7).normalize() + 0, "d")
    return Given(days, standard_uncertainty(entry.model_copy(update={"value": days})))


def days_in_doubt(entry: ReductionInput, result: Result) -> float:
    """Return the standard deviation of the time that the two dates leave open."""
    return math.hypot(*(last - first for first, last in _spans(entry, result))) / math.sqrt(12)


def _spans(entry: ReductionInput, result: Result) -> list[tuple[Decimal, Decimal]]:
    return [day_span(str(entry.since)), day_span(f"{result.date} {result.time}".strip())]


def missing_error(condition: Condition, result: Result) -> InputError:
    what = f"'{condition.text}' is no number for" if condition.text else "there is no"
    message = (
        f"{what} '{condition.name}', so {result.participant}'s {result.as_sent} cannot be reduced."
    )
    error = condition_error(condition, result, message, "condition-missing")
    if condition.place:
        return error
    advice = (
        " If the file has it under another header, name that under `reading:` as `conditions:"
        " {HEADER: NAME}`."
    )
    return InputError(error.problems[0].with_advice(advice))


def condition_error(condition: Condition, result: Result, message: str, code: str) -> InputError:
    fix = correction_for(result, {"conditions": {Quoted(condition.name): "NEW"}})
    remedy = Remedy("Ask the laboratory, and add ", fix, " to corrections.yaml.")
    return InputError(Problem(result.file, condition.place or result.place, message, remedy, code))
