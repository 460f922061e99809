"""Recomputes the participants' budgets, and sets them beside the uncertainties reported."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

import pandas as pd

from pilotlab.analysis.tables import Row, Tables, rows_of
from pilotlab.errors import Problem, UnlocatedError, located
from pilotlab.folder import BUDGETS, SETTINGS
from pilotlab.intake.budgets import Term
from pilotlab.intake.result import nominal_of
from pilotlab.quantities.formulas import Formula
from pilotlab.quantities.numbers import Quantity
from pilotlab.quantities.relative import is_relative, share_of
from pilotlab.quantities.units import is_convertible
from pilotlab.settings.comparison import Comparison
from pilotlab.stats.budgets import combined
from pilotlab.stats.sample import ROUNDING


def budget_tables(
    results: list[Row], terms: list[Term], comparison: Comparison
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each result that has a budget, and the terms of each budget.

    A budget that holds for all measurands has its terms listed once, where it is largest.
    """
    budgets: dict[tuple[str, str], list[Term]] = defaultdict(list)
    for term in terms:
        budgets[term.participant, term.measurand].append(term)
    totals = []
    listed: dict[tuple[str, str], tuple[float, list[dict[str, object]]]] = {}
    for row in results:
        key = row.participant, row.measurand if (row.participant, row.measurand) in budgets else ""
        if key in budgets:
            common = budgets.get((row.participant, ""), []) if key[1] else []
            total, details = _recomputed(row, common + budgets[key], comparison)
            totals.append(total | {"for_all": not key[1]})
            if key not in listed or row.u > listed[key][0]:
                listed[key] = row.u, details
    return pd.DataFrame(totals), pd.DataFrame([row for _, own in listed.values() for row in own])


def _recomputed(
    row: Row, terms: list[Term], comparison: Comparison
) -> tuple[dict[str, object], list[dict[str, object]]]:
    nominal = nominal_of(comparison.measurand(row.measurand))
    growing = [_is_proportional(term, row.unit) for term in terms]
    sizes = [_size(term, own, nominal, row) for term, own in zip(terms, growing, strict=True)]
    u, dof, k = combined(sizes, [term.dof for term in terms])
    constant = math.hypot(*(size for size, own in zip(sizes, growing, strict=True) if not own))
    rest = math.hypot(*(size for size, own in zip(sizes, growing, strict=True) if own))
    has_slope = any(growing) and nominal and nominal.number
    names = {
        "loop": row.loop,
        "participant": row.participant,
        "measurand": row.measurand,
        "unit": row.unit,
    }
    total = names | {
        "u_combined": u,
        "dof_effective": dof,
        "k": k,
        "U": k * u,
        "u_reported": row.u,
        "consistent": abs(u / row.u - 1) <= comparison.analysis.budget_tolerance + ROUNDING,
        "a": constant if has_slope else math.nan,
        "b": rest / abs(float(nominal.number)) if has_slope and nominal else math.nan,
        "nominal_unit": nominal.unit if has_slope and nominal else "",
    }
    details = [
        names
        | {
            "quantity": term.quantity,
            "distribution": term.distribution,
            "given": term.given,
            "sensitivity": term.sensitivity,
            "proportional": own,
            "contribution": size,
            "dof": term.dof,
            "share": (size / u) ** 2 if u else math.nan,
            "file": term.file,
        }
        for term, size, own in zip(terms, sizes, growing, strict=True)
    ]
    return total, details


def _is_proportional(term: Term, unit: str) -> bool:
    """A term in %, nm/m or L, of a measurand such as a length, can only be meant so."""
    own = term.contribution.unit
    if own == "L" and not is_convertible(own, unit):
        return True
    with located(term.file, term.place):
        return term.proportional or term.relative or bool(unit and is_relative(own, unit))


def _size(term: Term, proportional: bool, nominal: Quantity | None, row: Row) -> float:
    unit = row.unit
    with located(term.file, term.place):
        if proportional and not nominal and (term.relative or term.contribution.unit == "%"):
            return float(share_of(Decimal(repr(row.value)), term.contribution, unit))
        if proportional:
            factor = replace(term.contribution, unit=term.contribution.unit.removeprefix("L"))
            return Formula(Quantity(Decimal(0)), factor).at(nominal, unit)
        try:
            return Formula(term.contribution).at(None, unit)
        except UnlocatedError as fault:
            remedy = (
                "The column 'unit' is the contribution's. Or give units in the cells:"
                " 0.1 K and 12 nm/K."
            )
            raise UnlocatedError(fault.message, remedy) from None


def budget_warnings(tables: Tables, comparison: Comparison) -> Iterator[Problem]:
    files = {row.participant: row.file for row in rows_of(tables.budget_terms)}
    failing = [row for row in rows_of(tables.budgets) if not row.consistent]
    for name in dict.fromkeys(row.participant for row in failing):
        first, *others = (row for row in failing if row.participant == name)
        message = (
            f"{name}'s budget for {first.measurand} adds up to {first.u_combined:.3g} {first.unit},"
            f" but it reported u = {first.u_reported:.3g} {first.unit}."
        )
        more = f" {len(others)} more of its budgets fail too." if others else ""
        yield Problem(files[name], "", message + more, "Ask the laboratory which is right.")
    if files and (missing := [n for n in tables.results["participant"].unique() if n not in files]):
        yield Problem(
            f"{BUDGETS}/", "", f"no budget has come from {', '.join(missing)}.", "Ask for them."
        )
    for row in rows_of(tables.uncertainty_equations):
        if not row.consistent:
            message = (
                f"{row.participant}'s equation {row.equation} does not match its own"
                f" figure for {row.measurand}."
            )
            yield Problem(
                SETTINGS, "uncertainty_equation", message, "Ask the laboratory which is right."
            )
