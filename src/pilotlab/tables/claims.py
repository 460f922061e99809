"""The tables about what laboratories claim of their uncertainty: budgets, equations and CMCs.

They quote a laboratory's own words or its public claims, so a coded version has none of them.
"""

from pilotlab.tables.columns import (
    Difference,
    Dof,
    Flag,
    Label,
    Laboratory,
    Number,
    Private,
    Prose,
    Row,
    Term,
)
from pilotlab.tables.keys import GROUP, GroupRow


class ClaimedRow(GroupRow):
    """A row about one laboratory's claim for one measurand."""

    key_columns = (*GROUP, "participant")
    is_withheld_under_codes = True

    loop: Label
    participant: Laboratory
    measurand: Label
    unit: Term


class BudgetRow(ClaimedRow):
    """A row for each result that has a budget. As an equation, u is Q[a, b·nominal value]."""

    u_combined: Difference
    dof_effective: Dof
    k: Number
    U: Difference
    u_reported: Difference
    consistent: Flag
    a: Difference
    b: Number
    nominal_unit: Term
    for_all: Flag  # The laboratory gave one budget for all measurands.


class BudgetTermRow(ClaimedRow):
    """A row for each term of a budget."""

    key_columns = ()  # Two terms may have one name.

    quantity: Prose
    distribution: Term
    given: Prose
    sensitivity: Prose
    proportional: Flag
    contribution: Difference
    dof: Dof
    share: Number
    file: Private


class CmcRow(ClaimedRow):
    """A row for each result, with the CMC that covers it.

    The `verdict` is `supported`, `not_supported`, `not_tested` or `no_cmc`. `limited_by` says why
    a CMC was not tested, and `cmc` is the claim that counts.
    """

    d: Difference
    en: Number
    U_reported: Difference
    U_cmc: Difference
    verdict: Term
    limited_by: Term = ""
    cmc: Prose = ""


class CmcClaimRow(Row):
    """A row for each CMC, as it was claimed."""

    is_withheld_under_codes = True

    participant: Laboratory
    measurand: Label
    cmc: Prose
    low: Term
    low_unit: Term
    high: Term
    high_unit: Term
    note: Prose
    other_instrument: Flag = False


class EquationRow(ClaimedRow):
    """A row for each laboratory that states an uncertainty equation, at its worst fit."""

    key_columns = ("participant",)

    equation: Prose
    U_reported: Difference
    U_equation: Difference
    consistent: Flag
