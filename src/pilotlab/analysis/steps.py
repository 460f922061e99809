"""Runs the statistics on a batch, and lays each step out as rows."""

from collections.abc import Iterator
from itertools import compress

import numpy as np
import pandas as pd

from pilotlab.analysis.batches import Batch
from pilotlab.analysis.groups import Groups, analysis_error
from pilotlab.analysis.stability import date_of
from pilotlab.errors import InputError, Problem
from pilotlab.fixes import Remedy, analysis_fix
from pilotlab.folder import SETTINGS
from pilotlab.stats.exclusion import Step, exclusion_steps
from pilotlab.stats.measurand import UnresolvedError
from pilotlab.stats.sample import COVERAGE, Flags
from pilotlab.stats.subset import FEWEST_RESULTS


def run_steps(groups: Groups, batch: Batch, k: float) -> Iterator[Step]:
    try:
        evaluator, rule = batch.evaluator, batch.method.exclusion
        for step in exclusion_steps(batch.values, evaluator, rule, k, evaluator.fewest):
            _check_variances(groups, batch, step)
            yield step
    except (ArithmeticError, np.linalg.LinAlgError) as error:
        rows = [error.row] if isinstance(error, UnresolvedError) else slice(5)
        names = ", ".join(groups.names[group] for group in batch.groups[rows, 0])
        remedy = "Check the results for gross slips, or give this measurand another `reference`."
        raise analysis_error(names, f"{error}.", remedy) from None


def _check_variances(groups: Groups, batch: Batch, step: Step) -> None:
    cells = batch.cells[step.rows]
    cells = cells[np.isnan(step.estimate.u_d) & np.isfinite(groups.u[cells])]
    if len(cells):
        raise InputError(
            *(
                Problem(
                    SETTINGS,
                    f"analysis of {groups.names[groups.number[cell]]}",
                    f"u²(d) = u² − u²(y) is negative or zero for {groups.participants[cell]}.",
                    Remedy(
                        "Use ",
                        analysis_fix("Mean doe: covariance", mean_doe="covariance"),
                        ", with which it never is.",
                    ),
                )
                for cell in cells
            )
        )


def contributing(batch: Batch, step: Step) -> Flags:
    return batch.evaluator.contributing(step.values, step.rows)


def step_rows(groups: Groups, batch: Batch, step: Step) -> pd.DataFrame:
    """Make a row for each measurand and loop that the step evaluated, indexed by its group."""
    numbers, cells, test = batch.groups[step.rows], batch.cells[step.rows], step.consistency
    in_loop = groups.number[cells][:, None, :] == numbers[:, :, None]
    names = np.repeat(groups.participants[cells], numbers.shape[1], axis=0)

    def by_loop(flags: Flags) -> Flags:
        return np.reshape(in_loop & flags[:, None, :], (numbers.size, -1))

    def named(flags: Flags) -> list[str]:
        pairs = zip(names, by_loop(flags), strict=True)
        return ["; ".join(compress(row, mask)) if mask.any() else "" for row, mask in pairs]

    values = groups.uncentred(numbers.ravel(), step.estimate.y.ravel())
    shared = {
        "chi2": test.chi2,
        "dof": test.dof,
        "p_value": test.p_value,
        "birge_ratio": test.birge_ratio,
        "birge_limit": test.birge_limit,
        "fails_birge": test.fails_birge,
        "fails_rule": step.fails,
    }
    columns = {
        "n": by_loop(contributing(batch, step)).sum(axis=1),
        "value": [float(value) for value in values],
        "u": step.estimate.u_y.ravel(),
        **{name: np.repeat(column, numbers.shape[1]) for name, column in shared.items()},
        "excluded": named(step.dropped),
        "tied": by_loop(step.rivals).any(axis=1),
        "alternative": named(step.rivals),
        "tau": np.nan,
        **{name: column.ravel() for name, column in step.estimate.of_reference.items()},
        "value_text": [f"{value:f}" for value in values],
    }
    table = pd.DataFrame(columns, index=numbers.ravel())
    if batch.start is not None:
        table["epoch"] = (table["epoch"] + np.repeat(batch.start[step.rows], numbers.shape[1])).map(
            date_of
        )
    for name in step.estimate.of_reference.keys() & {"line_a", "low", "high"}:
        table[name] = list(map(float, groups.uncentred(numbers.ravel(), table[name].to_numpy())))
    if numbers.shape[1] > 1:  # of linked loops, only one that can lose no more has no subset
        table["fails_rule"] &= table["n"] <= FEWEST_RESULTS
    return table


def step_result_rows(batch: Batch, step: Step, k: float) -> pd.DataFrame:
    """Make a row for each result that the step evaluated, indexed as the entries are."""
    columns = {
        "d": step.estimate.d,
        "u_d": step.estimate.u_d,
        "U_d": k * step.estimate.u_d,
        "en": step.estimate.en(k),
        "contributes": contributing(batch, step),
        "dropped": step.dropped,
        **step.estimate.of_results,
    }
    if "U_d" in step.estimate.of_results:
        columns["coverage"] = np.full(step.dropped.shape, COVERAGE)
    flat = {name: array.ravel() for name, array in columns.items()}
    return pd.DataFrame(flat, index=batch.cells[step.rows].ravel())
