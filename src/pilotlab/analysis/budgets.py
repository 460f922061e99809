"""Recomputes the participants' budgets, and sets them beside the uncertainties reported."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal

import pandas as pd

from pilotlab.errors import Problem, UnlocatedError, located
from pilotlab.folder import BUDGETS, SETTINGS
from pilotlab.intake.budgets import Term
from pilotlab.intake.conversion import Conversion
from pilotlab.intake.result import nominal_of
from pilotlab.quantities.formulas import Formula
from pilotlab.quantities.numbers import Quantity
from pilotlab.quantities.relative import is_relative
from pilotlab.quantities.units import is_convertible, is_level
from pilotlab.settings.comparison import Comparison
from pilotlab.stats.budgets import combined
from pilotlab.stats.sample import ROUNDING
from pilotlab.tables.catalogue import Tables
from pilotlab.tables.claims import BudgetRow, BudgetTermRow, EquationRow
from pilotlab.tables.results import MeasuredRow


def budget_tables(
    results: Sequence[MeasuredRow], terms: list[Term], comparison: Comparison
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return a row for each result that has a budget, and the terms of each budget.

    A budget that holds for all measurands has its terms listed once, where it is largest.
    """
    budgets: dict[tuple[str, str], list[Term]] = defaultdict(list)
    for term in terms:
        budgets[term.participant, term.measurand].append(term)
    totals = []
    listed: dict[tuple[str, str], tuple[float, list[BudgetTermRow]]] = {}
    for row in results:
        key = row.participant, row.measurand if (row.participant, row.measurand) in budgets else ""
        if key in budgets:
            common = budgets.get((row.participant, ""), []) if key[1] else []
            total, details = _recomputed(row, common + budgets[key], not key[1], comparison)
            totals.append(total)
            if key not in listed or row.u > listed[key][0]:
                listed[key] = row.u, details
    term_rows = (term for _, details in listed.values() for term in details)
    return BudgetRow.frame(totals), BudgetTermRow.frame(term_rows)


def _recomputed(
    row: MeasuredRow, terms: list[Term], for_all: bool, comparison: Comparison
) -> tuple[BudgetRow, list[BudgetTermRow]]:
    nominal = nominal_of(comparison.measurand(row.measurand))
    details = [_term_row(term, nominal, row, comparison) for term in terms]
    u, dof, k = combined([term.contribution for term in details], [term.dof for term in details])
    constant = math.hypot(*(term.contribution for term in details if not term.proportional))
    growing = [term.contribution for term in details if term.proportional]
    length = nominal if growing and nominal and nominal.number else None
    total = BudgetRow(
        loop=row.loop,
        participant=row.participant,
        measurand=row.measurand,
        unit=row.unit,
        u_combined=u,
        dof_effective=dof,
        k=k,
        U=k * u,
        u_reported=row.u,
        consistent=abs(u / row.u - 1) <= comparison.analysis.budget_tolerance + ROUNDING,
        a=constant if length else math.nan,
        b=math.hypot(*growing) / abs(float(length.number)) if length else math.nan,
        nominal_unit=length.unit if length else "",
        for_all=for_all,
    )
    if u:
        details = [replace(term, share=(term.contribution / u) ** 2) for term in details]
    return total, details


def _term_row(
    term: Term, nominal: Quantity | None, row: MeasuredRow, comparison: Comparison
) -> BudgetTermRow:
    proportional = _is_proportional(term, row.unit)
    return BudgetTermRow(
        loop=row.loop,
        participant=row.participant,
        measurand=row.measurand,
        unit=row.unit,
        quantity=term.quantity,
        distribution=term.distribution,
        given=term.given,
        sensitivity=term.sensitivity,
        proportional=proportional,
        contribution=_size(
            term,
            proportional,
            nominal,
            row,
            Conversion.of(comparison, row.measurand, row.unit, term.file),
        ),
        dof=term.dof,
        share=math.nan,
        file=term.file,
    )


def _is_proportional(term: Term, unit: str) -> bool:
    """A term in %, nm/m or L, of a measurand such as a length, can only be meant so."""
    given_unit = term.contribution.unit
    if given_unit == "L" and not is_convertible(given_unit, unit):
        return True
    with located(term.file, term.place):
        return term.proportional or term.relative or bool(unit and is_relative(given_unit, unit))


def _size(
    term: Term, proportional: bool, nominal: Quantity | None, row: MeasuredRow, into: Conversion
) -> float:
    unit = row.unit
    with located(term.file, term.place):
        is_fraction = term.relative or term.contribution.unit == "%"
        if proportional and is_fraction and (not nominal or is_level(unit)):
            return float(into.fraction(term.contribution, Decimal(repr(row.value))))
        if proportional:
            factor = replace(term.contribution, unit=term.contribution.unit.removeprefix("L"))
            return Formula(Quantity(Decimal(0)), factor).at(nominal, unit)
        try:
            return float(into.difference(term.contribution))
        except UnlocatedError as error:
            remedy = (
                "The column 'unit' is the contribution's. Or give units in the cells:"
                " 0.1 K and 12 nm/K."
            )
            raise UnlocatedError(error.message, remedy) from None


def budget_warnings(tables: Tables, comparison: Comparison) -> Iterator[Problem]:
    files = {row.participant: row.file for row in BudgetTermRow.rows(tables.budget_terms)}
    failing = [row for row in BudgetRow.rows(tables.budgets) if not row.consistent]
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
    for row in EquationRow.rows(tables.uncertainty_equations):
        if not row.consistent:
            message = (
                f"{row.participant}'s equation {row.equation} does not match its own"
                f" figure for {row.measurand}."
            )
            yield Problem(
                SETTINGS, "uncertainty_equation", message, "Ask the laboratory which is right."
            )
