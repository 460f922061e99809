"""Runs the statistics on the clean table and lays the outcome out as tables."""

from itertools import compress

import numpy as np
import pandas as pd

from pilotlab.analysis.batches import GROUP, Batch, Groups
from pilotlab.analysis.stability import stability_table
from pilotlab.analysis.tables import Tables
from pilotlab.intake.clean import KEY, Status
from pilotlab.settings.comparison import Comparison
from pilotlab.stats.consistency import SIGNIFICANCE
from pilotlab.stats.exclusion import Step, exclusion_steps
from pilotlab.stats.means import weighted_mean
from pilotlab.stats.sample import exceeds_one

_STEP_COLUMNS = [
    "iteration", "n", "value", "u", "chi2", "p_value", "birge_ratio", "birge_limit",
    "fails_birge", "fails_rule", "excluded", "tied", "tau", "value_text",
]  # fmt: skip
_REASONS = {
    Status.REPEAT: "a further run; one run of each laboratory counts",
    Status.NOT_OFFERED: "submitted as not contributing",
}


def evaluate(results: pd.DataFrame, comparison: Comparison) -> Tables:
    groups, k = Groups(results, comparison), comparison.analysis.k
    steps, step_results = [], []
    for batch in groups.batches():
        for number, step in enumerate(
            exclusion_steps(batch.sample, weighted_mean, batch.method.exclusion, k), 1
        ):
            steps.append(_step_rows(groups, batch, step).assign(iteration=number))
            step_results.append(_step_result_rows(batch, step, k).assign(iteration=number))
    by_step = _stacked(steps, _STEP_COLUMNS)
    by_result = _stacked(step_results, ["iteration", "d", "u_d", "en", "contributes", "dropped"])
    equivalence = _degrees_of_equivalence(groups, by_result, k)
    return Tables(
        results=results,
        reference_values=_reference_values(groups, by_step, equivalence, k),
        degrees_of_equivalence=equivalence,
        iterations=_iterations(groups, by_step),
        iteration_results=_iteration_results(results, by_result),
        stability=stability_table(groups, comparison),
    )


def _stacked(parts: list[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    if not parts:
        return pd.DataFrame(columns=columns, dtype=float)
    return pd.concat(parts).sort_index(kind="stable")


def _step_rows(groups: Groups, batch: Batch, step: Step) -> pd.DataFrame:
    """One row for each measurand that the step evaluated, indexed by its group."""
    index, test = batch.groups[step.rows], step.consistency
    values = groups.uncentred(index, step.estimate.y)
    names = groups.participants[batch.cells[step.rows]].tolist()
    dropped = zip(names, step.dropped.tolist(), strict=True)
    return pd.DataFrame(
        {
            "n": step.used.sum(axis=1),
            "value": [float(value) for value in values],
            "u": step.estimate.u_y,
            "chi2": test.chi2,
            "p_value": test.p_value,
            "birge_ratio": test.birge_ratio,
            "birge_limit": test.birge_limit,
            "fails_birge": test.fails_birge,
            "fails_rule": step.fails,
            "excluded": ["; ".join(compress(own, flags)) for own, flags in dropped],
            "tied": step.tied,
            "tau": np.nan,
            "value_text": [f"{value:f}" for value in values],
        },
        index=index,
    )


def _step_result_rows(batch: Batch, step: Step, k: float) -> pd.DataFrame:
    """One row for each result that the step evaluated, indexed as in the clean table."""
    columns = {
        "d": step.estimate.d,
        "u_d": step.estimate.u_d,
        "en": step.estimate.en(k),
        "contributes": step.used,
        "dropped": step.dropped,
    }
    flat = {name: array.ravel() for name, array in columns.items()}
    return pd.DataFrame(flat, index=batch.cells[step.rows].ravel())


def _last(table: pd.DataFrame, index: "pd.Index[int]") -> pd.DataFrame:
    """The last step's row for each entry of `index`; NaN where there was no step."""
    return table[~table.index.duplicated(keep="last")].reindex(index)


def _degrees_of_equivalence(groups: Groups, by_result: pd.DataFrame, k: float) -> pd.DataFrame:
    results = groups.results
    final = _last(by_result, results.index)
    table = results[[*KEY, "value", "u", "unit"]].assign(
        d=final["d"],
        u_d=final["u_d"],
        U_d=k * final["u_d"],
        en=final["en"],
        discrepant=exceeds_one(final["en"].to_numpy()),
        contributes=final["contributes"].eq(True),
        status=results["status"],
        reason=results["reason"],
    )
    for status, reason in _REASONS.items():
        table.loc[(table["status"] == status) & (table["reason"] == ""), "reason"] = reason
    withdrawn = table["status"] == Status.WITHDRAWN
    table.loc[withdrawn, "reason"] = "withdrawn: " + table.loc[withdrawn, "reason"]
    dropped = by_result.loc[by_result["dropped"].eq(True), "iteration"]
    table.loc[dropped.index, "status"] = Status.EXCLUDED_BY_RULE.value
    table.loc[dropped.index, "reason"] = [
        f"excluded by the rule {groups.methods[groups.number[row]].exclusion} in step {step}"
        for row, step in zip(dropped.index, dropped, strict=True)
    ]
    return table


def _reference_values(
    groups: Groups, by_step: pd.DataFrame, equivalence: pd.DataFrame, k: float
) -> pd.DataFrame:
    final = _last(by_step, groups.table.index)
    contributes = equivalence["contributes"].to_numpy()
    spread = pd.Series(groups.x[contributes]).groupby(groups.number[contributes])
    passes = final["p_value"].ge(SIGNIFICANCE)
    return groups.table.assign(
        method=[method.reference for method in groups.methods],
        exclusion=[method.exclusion for method in groups.methods],
        n=final["n"].fillna(0).astype(int),
        value=final["value"],
        u=final["u"],
        U=k * final["u"],
        k=k,
        **{name: final[name] for name in ("chi2", "p_value", "birge_ratio", "birge_limit", "tau")},
        passes_chi2=passes,
        passes_birge=final["birge_ratio"].notna() & final["fails_birge"].eq(False),
        no_consistent_subset=final["fails_rule"].eq(True),
        mean=spread.mean() + pd.Series([float(centre) for centre in groups.centres]),
        population_sd=spread.std(ddof=0),
        value_text=final["value_text"].astype(object).fillna("NaN"),
    )


def _iterations(groups: Groups, by_step: pd.DataFrame) -> pd.DataFrame:
    shown = [name for name in _STEP_COLUMNS if name not in ("fails_birge", "fails_rule")]
    table = groups.table[GROUP].join(by_step[shown], how="inner")
    return table.reset_index(drop=True)


def _iteration_results(results: pd.DataFrame, by_result: pd.DataFrame) -> pd.DataFrame:
    """Every result at every step, for the measurands that needed more than one."""
    stepped = by_result[by_result.index.duplicated(keep=False)]
    shown = ["iteration", "d", "u_d", "en", "contributes"]
    return results[KEY].join(stepped[shown], how="inner").reset_index(drop=True)
