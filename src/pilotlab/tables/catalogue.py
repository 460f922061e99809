"""Lists the tables of a version. A new table needs its class of row, and one line here."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

from pilotlab.tables.changes import (
    AfterVersion,
    ChangeRow,
    OtherChangeRow,
    ReferenceChangeRow,
    SettingChangeRow,
    VerdictChangeRow,
)
from pilotlab.tables.claims import BudgetRow, BudgetTermRow, CmcClaimRow, CmcRow, EquationRow
from pilotlab.tables.columns import Row
from pilotlab.tables.equivalence import (
    BilateralRow,
    CombinedRow,
    CorrelationRow,
    DegreeRow,
    EquivalenceRow,
    LinkedDegreeRow,
    MethodVerdictRow,
    RatioRow,
)
from pilotlab.tables.proficiency import (
    CensoringRow,
    ItemRow,
    LaboratoryPrecisionRow,
    MethodGroupRow,
    PrecisionRow,
    ScoreRow,
)
from pilotlab.tables.references import (
    ArtefactRow,
    IterationResultRow,
    IterationRow,
    LinkRow,
    MethodRow,
    ModelAlternativeRow,
    ModelRow,
    ReferenceRow,
)
from pilotlab.tables.results import ReductionRow, ResultRow, StabilityRow

if TYPE_CHECKING:
    from pandas import DataFrame


def table_of(declaration: type[Row]) -> Any:
    return field(default_factory=declaration.frame, metadata={"declaration": declaration})


@dataclass
class Tables:
    """The results of a comparison at full precision. A table that does not apply is empty."""

    results: DataFrame = table_of(ResultRow)
    reference_values: DataFrame = table_of(ReferenceRow)
    degrees_of_equivalence: DataFrame = table_of(DegreeRow)
    iterations: DataFrame = table_of(IterationRow)
    iteration_results: DataFrame = table_of(IterationResultRow)
    stability: DataFrame = table_of(StabilityRow)
    correlations: DataFrame = table_of(CorrelationRow)
    bilateral: DataFrame = table_of(BilateralRow)
    links: DataFrame = table_of(LinkRow)
    linked_degrees_of_equivalence: DataFrame = table_of(LinkedDegreeRow)
    method_comparison: DataFrame = table_of(MethodRow)
    method_verdicts: DataFrame = table_of(MethodVerdictRow)
    budgets: DataFrame = table_of(BudgetRow)
    budget_terms: DataFrame = table_of(BudgetTermRow)
    cmc: DataFrame = table_of(CmcRow)
    cmc_claims: DataFrame = table_of(CmcClaimRow)
    uncertainty_equations: DataFrame = table_of(EquationRow)
    model: DataFrame = table_of(ModelRow)
    model_alternatives: DataFrame = table_of(ModelAlternativeRow)
    ratios: DataFrame = table_of(RatioRow)
    changes: DataFrame = table_of(ChangeRow)
    reference_changes: DataFrame = table_of(ReferenceChangeRow)
    verdict_changes: DataFrame = table_of(VerdictChangeRow)
    equivalence: DataFrame = table_of(EquivalenceRow)
    combined: DataFrame = table_of(CombinedRow)
    artefacts: DataFrame = table_of(ArtefactRow)
    setting_changes: DataFrame = table_of(SettingChangeRow)
    scores: DataFrame = table_of(ScoreRow)
    precision: DataFrame = table_of(PrecisionRow)
    precision_laboratories: DataFrame = table_of(LaboratoryPrecisionRow)
    items: DataFrame = table_of(ItemRow)
    censoring: DataFrame = table_of(CensoringRow)
    method_groups: DataFrame = table_of(MethodGroupRow)
    other_changes: DataFrame = table_of(OtherChangeRow)
    reductions: DataFrame = table_of(ReductionRow)


TABLES: dict[str, type[Row]] = {
    table.name: table.metadata["declaration"] for table in fields(Tables)
}
CHANGE_TABLES = tuple(name for name, row in TABLES.items() if issubclass(row, AfterVersion))
MAIN_TABLES = ("results", "reference_values", "degrees_of_equivalence")  # Every report has these.


def filled(tables: Tables) -> dict[str, DataFrame]:
    """Return the tables that apply, by name."""
    every = {name: getattr(tables, name) for name in TABLES}
    return {name: table for name, table in every.items() if not table.empty}


def checked(tables: Tables) -> Tables:
    """Hold each table against its declaration, so that no undeclared column gets any further."""
    return Tables(**{name: TABLES[name].checked(getattr(tables, name)) for name in TABLES})
