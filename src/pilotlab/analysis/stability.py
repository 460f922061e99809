"""What the pilot's repeated measurements say about the artefacts."""

import datetime
from collections import Counter
from collections.abc import Iterable
from functools import cache

import numpy as np
import pandas as pd

from pilotlab.analysis.groups import Groups
from pilotlab.errors import InputError, Problem, choices
from pilotlab.folder import SETTINGS
from pilotlab.quantities.dates import day_range
from pilotlab.settings.comparison import Comparison
from pilotlab.stats.sample import ROUNDING, Flags, Floats
from pilotlab.tables.columns import Count, Flag, Number
from pilotlab.tables.equivalence import CombinedRow
from pilotlab.tables.results import ResultRow, Status

YEAR = 365.2425  # days


class TimedResult(ResultRow):
    """A result with what a model of its artefact needs to know."""

    index: Count  # its row in the clean table
    t: Number  # in years
    is_run: Flag  # It is one of the pilot's runs that show the artefact's stability.


def timed_results(results: pd.DataFrame, comparison: Comparison) -> list[TimedResult]:
    times, runs = result_times(results, comparison), is_stability_run(results, comparison)
    return TimedResult.rows(results.assign(index=results.index, t=times, is_run=runs))


def is_stability_run(results: pd.DataFrame, comparison: Comparison) -> Flags:
    is_run = (results["participant"] == comparison.pilot) & (results["status"] != Status.WITHDRAWN)
    is_run &= results["value"].notna() & results["u"].notna()
    runs = comparison.analysis.stability_runs
    if runs is None:
        return is_run.to_numpy()
    return (is_run & results["run"].isin(runs)).to_numpy()


def result_times(results: pd.DataFrame, comparison: Comparison) -> Floats:
    """Return each result's date in years, or NaN if it is unknown."""
    return np.array(
        [years_of(date) if date else np.nan for date in result_dates(results, comparison)]
    )


def result_dates(results: pd.DataFrame, comparison: Comparison) -> list[str]:
    """A result with no date takes that of its visit in the schedule, if only one can be meant."""
    keys = [(visit.participant, visit.loop or "", visit.run or "") for visit in comparison.schedule]
    visits = Counter(key[:2] for key in keys)
    pairs = [
        (key, visit.measured)
        for key, visit in zip(keys, comparison.schedule, strict=True)
        if visit.measured
    ]
    named = {key: date for key, date in pairs if key[2]}
    only = {key[:2]: date for key, date in pairs if visits[key[:2]] == 1}
    alone = ~results.duplicated(["loop", "measurand", "participant", "artefact"], keep=False)
    columns = (results[name] for name in ("date", "participant", "loop", "run"))
    return [
        date or named.get((name, loop, run)) or (only.get((name, loop), "") if is_alone else "")
        for date, name, loop, run, is_alone in zip(*columns, alone, strict=True)
    ]


def check_dates(undated: Iterable[ResultRow], needed_by: str) -> None:
    remedy = "Add a column 'date', or the date `measured` to its turn in the `schedule:`."
    problems = [
        Problem(
            row.file,
            f"row {row.row:.0f}",
            f"{needed_by} needs the date of {row.participant}'s result.",
            remedy,
        )
        for row in undated
    ]
    if problems:
        raise InputError(*problems)


@cache
def years_of(date: str) -> float:
    """A month alone stands for its middle."""
    return sum(day_range(date)) / 2 / YEAR


def date_of(years: float) -> str:
    return "" if np.isnan(years) else datetime.date.fromordinal(round(years * YEAR)).isoformat()


def check_stability_runs(results: pd.DataFrame, comparison: Comparison) -> None:
    sent = results.loc[results["participant"] == comparison.pilot, "run"].unique().tolist()
    for run in comparison.analysis.stability_runs or []:
        if run not in sent:
            message = f"the pilot {comparison.pilot} has no run '{run}'."
            raise InputError(Problem(SETTINGS, "stability_runs", message, choices(run, sent)))


def stability_table(groups: Groups, comparison: Comparison) -> pd.DataFrame:
    """The range and standard deviation of the repeats, beside the pilot's own uncertainty."""
    runs = is_stability_run(groups.entries, comparison)
    # A modulus says little about a complex value.
    runs = runs & CombinedRow.column(groups.entries, "real").isna().to_numpy()
    runs = runs & np.array([not method.uses_artefacts for method in groups.methods])[groups.number]
    repeats = pd.DataFrame({"x": groups.x[runs], "u": groups.u[runs]}).groupby(groups.number[runs])
    spread = pd.DataFrame(
        {
            "n": repeats.size(),
            "range": repeats["x"].max() - repeats["x"].min(),
            "sd": repeats["x"].std(),
            "u_pilot": repeats["u"].mean(),
        }
    )
    spread["U_pilot"] = comparison.analysis.k * spread["u_pilot"]
    spread["within_uncertainty"] = np.less_equal(
        spread["range"], spread["U_pilot"] * (1 + ROUNDING)
    )
    return groups.table.join(spread[spread["n"] > 1], how="inner").reset_index(drop=True)
