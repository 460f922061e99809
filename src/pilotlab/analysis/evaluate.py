"""From the clean table to the tables of reference values and degrees of equivalence."""

import datetime
from dataclasses import replace

import numpy as np
import pandas as pd

from pilotlab.analysis.batches import GROUP, Batch, Groups
from pilotlab.analysis.budgets import budget_tables
from pilotlab.analysis.capabilities import claims_table, cmc_table, equation_table
from pilotlab.analysis.ratios import ratio_table, with_fractions
from pilotlab.analysis.relations import Linker, bilateral_table, correlation_table
from pilotlab.analysis.samples import Samples
from pilotlab.analysis.stability import YEAR, stability_table
from pilotlab.analysis.steps import run_steps, step_result_rows, step_rows
from pilotlab.analysis.tables import Tables, rows_of
from pilotlab.intake.clean import KEY
from pilotlab.intake.evidence import Evidence
from pilotlab.intake.statuses import Status
from pilotlab.settings.comparison import Comparison
from pilotlab.stats.consistency import SIGNIFICANCE
from pilotlab.stats.sample import exceeds_one, normalised_error

_TESTS = ["chi2", "dof", "p_value", "birge_ratio", "birge_limit"]
_SHOWN_STEP = [
    "iteration",
    "n",
    "value",
    "u",
    *_TESTS,
    "excluded",
    "tied",
    "alternative",
    "tau",
    "value_text",
]
_STEP = [*_SHOWN_STEP, "fails_birge", "fails_rule"]
_STEP_RESULT = ["iteration", "d", "u_d", "U_d", "en", "contributes", "dropped"]
_REASONS = {
    Status.REPEAT: "a further run; one run of each laboratory counts",
    Status.NOT_OFFERED: "submitted as not contributing",
    Status.COMPARED: "the reference value is assigned",
    Status.LIMIT: "a limit, not a value",
    Status.NO_UNCERTAINTY: "no uncertainty that could be used",
}


def evaluate(
    results: pd.DataFrame, comparison: Comparison, evidence: Evidence | None = None
) -> Tables:
    groups, k, evidence = Groups(results, comparison), comparison.analysis.k, evidence or Evidence()
    samples = Samples(groups, comparison, evidence)
    batches = list(samples.batches())
    steps, step_results = [], []
    for batch in batches:
        for number, step in enumerate(run_steps(groups, batch, k), 1):
            rows = step_rows(groups, batch, step).assign(iteration=number)
            if "epoch" in rows:
                rows["epoch"] += np.repeat(
                    samples.start_of(batch)[step.rows], batch.groups.shape[1]
                )
            steps.append(rows)
            step_results.append(step_result_rows(batch, step, k).assign(iteration=number))
    by_step, by_result = _stacked(steps, _STEP), _stacked(step_results, _STEP_RESULT)
    equivalence = _degrees_of_equivalence(groups, by_result, k)
    references = _reference_values(groups, by_step, equivalence, k)
    if np.isfinite(samples.u_artefact).any():
        references["u_artefact"] = samples.u_artefact
    final = [_as_finally_used(batch, equivalence) for batch in batches]
    links, linked = Linker(groups, references, equivalence, comparison).tables(final, evidence.link)
    equivalence = with_fractions(groups, equivalence, references)
    judged = (
        evidence.budgets
        or evidence.capabilities
        or any(p.uncertainty_equation for p in comparison.participants)
    )
    own_results = rows_of(equivalence[groups.is_judged]) if judged else []
    budgets, terms = budget_tables(own_results, evidence.budgets, comparison)
    return Tables(
        results=results,
        reference_values=references,
        degrees_of_equivalence=equivalence,
        iterations=groups.table[GROUP]
        .join(by_step[_SHOWN_STEP], how="inner")
        .reset_index(drop=True),
        iteration_results=_iteration_results(results, by_result),
        stability=stability_table(groups, comparison),
        correlations=correlation_table(results, samples.correlations),
        bilateral=bilateral_table(groups, final, comparison),
        links=links,
        budgets=budgets,
        budget_terms=terms,
        cmc=cmc_table(own_results, references, evidence.capabilities, comparison),
        cmc_claims=claims_table(evidence.capabilities),
        uncertainty_equations=equation_table(own_results, comparison),
        model=samples.models.quantities,
        model_alternatives=samples.models.alternatives,
        ratios=ratio_table(equivalence),
        linked_degrees_of_equivalence=linked,
    )


def _stacked(parts: list[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    if not parts:
        return pd.DataFrame(columns=columns, dtype=float)
    return pd.concat(parts).sort_index(kind="stable")


def _last(table: pd.DataFrame, index: "pd.Index[int]") -> pd.DataFrame:
    """The last step's row for each entry of `index`; NaN where there was no step."""
    return table[~table.index.duplicated(keep="last")].reindex(index)


def _as_finally_used(batch: Batch, equivalence: pd.DataFrame) -> Batch:
    if batch.sample.loop is None:  # only the link between loops depends on what was excluded
        return batch
    used = equivalence["contributes"].to_numpy()[batch.cells]
    return replace(batch, sample=replace(batch.sample, used=used))


def _degrees_of_equivalence(groups: Groups, by_result: pd.DataFrame, k: float) -> pd.DataFrame:
    results = groups.results
    final = _last(by_result, results.index)
    table = results[[*KEY, "value", "u", "unit"]].assign(
        **{name: final[name] for name in ("d", "u_d", "U_d", "en")},
        discrepant=exceeds_one(final["en"].to_numpy()),
        contributes=final["contributes"].eq(True),
        status=results["status"],
        reason=results["reason"],
        **{name: final[name] for name in final.columns.drop(_STEP_RESULT)},
    )
    if "u_d_without_tau" in table:
        table["U_d_without_tau"] = expanded = k * table["u_d_without_tau"].to_numpy()
        table["en_without_tau"] = normalised_error(table["d"].to_numpy(), expanded)
    dropped = by_result.loc[by_result["dropped"].eq(True), "iteration"]
    table.loc[dropped.index, "status"] = Status.EXCLUDED_BY_RULE.value
    table.loc[dropped.index, "reason"] = [
        f"excluded by the rule {groups.methods[groups.number[row]].exclusion} in step {step}"
        for row, step in zip(dropped.index, dropped, strict=True)
    ]
    table.loc[(table["status"] == Status.CONTRIBUTES) & ~table["contributes"], "status"] = (
        Status.COMPARED.value
    )
    table.loc[table["contributes"], "status"] = Status.CONTRIBUTES.value
    for status, reason in _REASONS.items():
        table.loc[(table["status"] == status) & (table["reason"] == ""), "reason"] = reason
    withdrawn = table["status"] == Status.WITHDRAWN
    table.loc[withdrawn, "reason"] = "withdrawn: " + table.loc[withdrawn, "reason"]
    return table


def _reference_values(
    groups: Groups, by_step: pd.DataFrame, equivalence: pd.DataFrame, k: float
) -> pd.DataFrame:
    final = _last(by_step, groups.table.index)
    contributes = equivalence["contributes"].to_numpy()
    spread = pd.Series(groups.x[contributes]).groupby(groups.number[contributes])
    table = groups.table.assign(
        method=[method.reference for method in groups.methods],
        exclusion=[method.exclusion for method in groups.methods],
        n=final["n"].fillna(0).astype(int),
        value=final["value"],
        u=final["u"],
        U=k * final["u"],
        k=k,
        **{name: final[name] for name in (*_TESTS, "tau", *final.columns.drop(_STEP))},
        passes_chi2=final["p_value"].ge(SIGNIFICANCE),
        passes_birge=final["birge_ratio"].notna() & final["fails_birge"].eq(False),
        no_consistent_subset=final["fails_rule"].eq(True),
        mean=spread.mean() + pd.Series([float(centre) for centre in groups.centres]),
        population_sd=spread.std(ddof=0),
        value_text=final["value_text"].astype(object).fillna("NaN"),
    )
    if "epoch" in table:
        table["epoch"] = [_as_date(years) for years in table["epoch"]]
    return table


def _as_date(years: float) -> str:
    return "" if np.isnan(years) else datetime.date.fromordinal(round(years * YEAR)).isoformat()


def _iteration_results(results: pd.DataFrame, by_result: pd.DataFrame) -> pd.DataFrame:
    """Every result at every step, for the measurands that needed more than one."""
    stepped = by_result[by_result.index.duplicated(keep=False)]
    shown = ["iteration", "d", "u_d", "en", "contributes"]
    return results[KEY].join(stepped[shown], how="inner").reset_index(drop=True)
