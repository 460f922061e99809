"""From the clean table to all the others, in three steps.

results → a value for each laboratory → the reference value → the link → the equivalence table
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from pilotlab.analysis.batches import Batches
from pilotlab.analysis.budgets import budget_tables
from pilotlab.analysis.capabilities import claims_table, cmc_table, equation_table
from pilotlab.analysis.degrees import Evaluation, with_reasons
from pilotlab.analysis.detectability import Detectability
from pilotlab.analysis.equivalence import equivalence_table, judged_values, with_parts
from pilotlab.analysis.groups import Groups
from pilotlab.analysis.limitations import Limitations
from pilotlab.analysis.link import Linker
from pilotlab.analysis.pairs import bilateral_table, correlation_table
from pilotlab.analysis.proficiency.criteria import with_criteria
from pilotlab.analysis.proficiency.items import Items
from pilotlab.analysis.proficiency.precision import precision_tables
from pilotlab.analysis.proficiency.scores import score_table
from pilotlab.analysis.proficiency.summaries import censoring_table, method_table
from pilotlab.analysis.ratios import ratio_table, with_fractions
from pilotlab.analysis.reductions import reduction_table, without_reduction
from pilotlab.analysis.scheme import Scheme
from pilotlab.analysis.scheme_tables import SchemeTables
from pilotlab.analysis.stability import stability_table
from pilotlab.intake.supporting_tables import SupportingTables
from pilotlab.settings.comparison import Comparison
from pilotlab.tables.catalogue import Tables, checked
from pilotlab.tables.keys import KEY
from pilotlab.tables.results import NOT_PRINCIPAL, MeasuredRow, ResultRow


def evaluate(
    results: pd.DataFrame,
    comparison: Comparison,
    supporting: SupportingTables | None = None,
    only_verdicts: bool = False,
) -> Tables:
    """`only_verdicts` gives just the tables with which a later version is compared."""
    k, supporting = comparison.analysis.k, supporting or SupportingTables()
    scheme = Scheme(results, comparison, supporting)

    while True:  # A laboratory that the rule excludes may have to leave the fit of the artefacts.
        groups = Groups(scheme.entries, comparison)
        planned = Batches(groups, scheme, comparison)
        batches = list(planned)
        evaluation = Evaluation(groups, batches, k)
        degrees = evaluation.degrees()
        if not scheme.refit_without(degrees):
            break
    references = planned.with_given_values(evaluation.reference_values(degrees))
    if np.isfinite(planned.u_artefact).any():
        references["u_artefact"] = planned.u_artefact
    if np.isfinite(planned.r_neglected).any():
        references["r_neglected"] = planned.r_neglected
    if np.isfinite(planned.u_of_own_artefact).any():
        degrees["u_artefact"] = planned.u_of_own_artefact
    degrees = with_fractions(groups, degrees, references)
    of_scheme = SchemeTables(scheme, groups, degrees, references, k)
    items = Items(supporting.items)
    assigned = with_criteria(of_scheme.reference_values(), groups, degrees, items)
    final = [batch.using(degrees["contributes"].to_numpy()) for batch in batches]
    detectability = Detectability(
        [] if comparison.is_proficiency else final, degrees, k, is_linked=bool(supporting.link)
    )

    linker = Linker(groups, of_scheme.degrees, references, comparison, final, supporting.link)
    of_results = with_reasons(of_scheme.of_results())
    limitations = Limitations(
        of_scheme.cancelling(of_results),
        groups,
        degrees,
        assigned,
        of_results,
        detectability,
        linker.degrees,
    )
    judged = judged_values(groups, of_scheme.degrees, references, limitations, linker.degrees, k)

    verdicts = Tables(
        results=results,
        reference_values=assigned,
        degrees_of_equivalence=of_results,
        equivalence=equivalence_table(judged),
        combined=of_scheme.combined(),
        artefacts=of_scheme.artefacts(),
        links=linker.offsets(),
        scores=score_table(groups, of_scheme.degrees, assigned, comparison),
    )
    if only_verdicts:
        return checked(verdicts)

    precision, precision_laboratories = precision_tables(groups)
    has_claims = supporting.budgets or any(
        participant.uncertainty_equation for participant in comparison.participants
    )
    described = MeasuredRow.rows(_with_own_uncertainty(of_results, results)) if has_claims else []
    budgets, terms = budget_tables(described, supporting.budgets, comparison)
    tables = replace(
        verdicts,
        iterations=evaluation.iterations(),
        iteration_results=evaluation.iteration_results(),
        stability=stability_table(groups, comparison),
        correlations=correlation_table(groups.entries, scheme.correlations.in_use),
        bilateral=bilateral_table(groups, final, degrees, evaluation.taus, comparison),
        linked_degrees_of_equivalence=linker.both_comparisons(),
        budgets=budgets,
        budget_terms=terms,
        cmc=cmc_table(with_parts(judged, of_results), supporting.capabilities, comparison),
        cmc_claims=claims_table(supporting.capabilities),
        uncertainty_equations=equation_table(described, comparison),
        model=planned.models.quantities,
        model_alternatives=planned.models.alternatives,
        reductions=reduction_table(results),
        ratios=ratio_table(degrees),
        precision=precision,
        precision_laboratories=precision_laboratories,
        items=items.table(assigned),
        censoring=censoring_table(groups),
        method_groups=method_table(groups, comparison),
    )
    return checked(tables)


def _with_own_uncertainty(table: pd.DataFrame, results: pd.DataFrame) -> pd.DataFrame:
    """Pick the results that budgets and equations describe: each laboratory's most precise."""
    if ResultRow.has(results, "u_reduction"):
        added = table[KEY].merge(results[[*KEY, "u_reduction"]], on=KEY, how="left")
        table = table.assign(u=without_reduction(added, table["u"].to_numpy()))
    principal = table[~table["status"].isin(NOT_PRINCIPAL)].dropna(subset=["value", "u"])
    best = principal.sort_values("u", kind="stable").drop_duplicates(
        ["loop", "measurand", "participant"]
    )
    return best.sort_index()
