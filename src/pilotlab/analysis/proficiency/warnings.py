"""Where scores mean less than they seem to."""

from collections.abc import Iterator

import pandas as pd

from pilotlab.analysis.proficiency.criteria import ENOUGH_FOR_ROBUST
from pilotlab.errors import UnlocatedError
from pilotlab.fixes import Remedy, analysis_fix
from pilotlab.intake.advice import some_names
from pilotlab.settings.estimators import ESTIMATORS
from pilotlab.tables.catalogue import Tables
from pilotlab.tables.references import ReferenceRow
from pilotlab.tables.results import Status

_MOST_LIMITS = 0.25  # of the results, before leaving them out distorts a consensus
_ALLOWANCES = {
    "homogeneous": "Unless you have, allow for it with `inhomogeneity_in`.",
    "stable": "A larger `sigma_pt` would allow for it.",
}


def score_warnings(tables: Tables) -> Iterator[UnlocatedError]:
    if ReferenceRow.has(tables.reference_values, "robust_sd"):
        yield from _of_robust_statistics(tables.reference_values)
    if len(tables.scores):
        yield from _of_signals(tables.reference_values, tables.scores)
    items = tables.items
    for verdict in _ALLOWANCES:
        if len(failing := items[(items[verdict] == "no") & (items[f"{verdict}_wider"] != "yes")]):
            message = f"the items are not sufficiently {verdict} for {_named(failing)}."
            yield UnlocatedError(message, f"The report says so. {_ALLOWANCES[verdict]}")


def _of_robust_statistics(references: pd.DataFrame) -> Iterator[UnlocatedError]:
    s = references["robust_sd"]
    count = ReferenceRow.column(references, "robust_n").fillna(references["n"])
    is_robust = references["method"].map(lambda name: ESTIMATORS[name].is_robust)
    is_used = is_robust | (s == ReferenceRow.column(references, "sigma_pt_given"))
    if len(few := references[is_used & count.between(1, ENOUGH_FOR_ROBUST - 1)]):
        yield UnlocatedError(
            f"the robust statistics for {_named(few)} rest on fewer than"
            f" {ENOUGH_FOR_ROBUST} results.",
            "If you can, take the assigned value and `sigma_pt` from outside the round.",
        )
    if len(equal := references[is_robust & (s == 0)]):
        yield UnlocatedError(
            f"so many results for {_named(equal)} are equal that the robust standard deviation,"
            " and with it the uncertainty of their mean, is zero.",
            "Ask for results with more digits, or assign a value from outside the round.",
        )


def _of_signals(references: pd.DataFrame, scores: pd.DataFrame) -> Iterator[UnlocatedError]:
    shares = (
        scores.assign(
            scored=scores["signal"] != "",
            limits=scores["status"] == Status.LIMIT,
            by_z=scores["score"] == "z",
        )
        .groupby(["loop", "measurand"])[["scored", "limits", "by_z"]]
        .mean()
    )
    table = references.merge(shares.reset_index())
    warnings = [
        (
            table["scored"] == 0,
            "no result for {} gets a signal.",
            "A consensus needs two values or more. `score: zeta`,"
            " `score: en` and `combine` need stated uncertainties.",
        ),
        (
            (table["limits"] > _MOST_LIMITS) & (table["n"] > 1),
            "over a quarter of the results for {} are limits, which the consensus leaves out.",
            "If you can, assign a value from outside the round.",
        ),
        (
            (table["by_z"] > 0) & (table["u_pt"] > table["sigma_pt"]),
            "the assigned value for {} is less certain than σ_pt, so z gives false signals.",
            Remedy(
                "Set ", analysis_fix("Score: z prime", score="z_prime"), ", or a larger `sigma_pt`."
            ),
        ),
        (
            (table["exclusion"] != "none") & table["chi2"].isna() & (table["n"] > 2),
            "the exclusion rule needs uncertainties, and does nothing for {}.",
            "Remove `exclusion`.",
        ),
    ]
    for applies, message, remedy in warnings:
        if applies.any():
            yield UnlocatedError(message.format(_named(table[applies])), remedy)


def _named(table: pd.DataFrame) -> str:
    return some_names(table["measurand"])
