"""What the pilot's repeated measurements say about the artefacts."""

import datetime
from collections import Counter
from collections.abc import Iterable
from functools import cache

import numpy as np
import pandas as pd

from pilotlab.analysis.groups import Groups
from pilotlab.analysis.tables import Row
from pilotlab.errors import InputError, Problem, choices
from pilotlab.folder import SETTINGS
from pilotlab.intake.statuses import Status
from pilotlab.quantities.dates import day_range
from pilotlab.settings.comparison import Comparison
from pilotlab.stats.sample import ROUNDING, Flags, Floats

YEAR = 365.2425  # days


def is_stability_run(results: pd.DataFrame, comparison: Comparison) -> Flags:
    own = (results["participant"] == comparison.pilot) & (results["status"] != Status.WITHDRAWN)
    own &= results["value"].notna() & results["u"].notna()
    runs = comparison.analysis.stability_runs
    if runs is None:
        return own.to_numpy()
    return (own & results["run"].isin(runs)).to_numpy()


def result_times(results: pd.DataFrame, comparison: Comparison) -> Floats:
    """In years; NaN if unknown."""
    return np.array(
        [years_of(date) if date else np.nan for date in result_dates(results, comparison)]
    )


def result_dates(results: pd.DataFrame, comparison: Comparison) -> list[str]:
    """A result with no date takes that of its turn in the schedule, if only one can be meant."""
    turns = [(own.participant, own.loop or "", own.run or "") for own in comparison.schedule]
    visits = Counter(turn[:2] for turn in turns)
    pairs = [
        (turn, own.measured)
        for turn, own in zip(turns, comparison.schedule, strict=True)
        if own.measured
    ]
    named = {turn: date for turn, date in pairs if turn[2]}
    only = {turn[:2]: date for turn, date in pairs if visits[turn[:2]] == 1}
    alone = ~results.duplicated(["loop", "measurand", "participant", "artefact"], keep=False)
    columns = (results[name] for name in ("date", "participant", "loop", "run"))
    return [
        date or named.get((name, loop, run)) or (only.get((name, loop), "") if is_alone else "")
        for date, name, loop, run, is_alone in zip(*columns, alone, strict=True)
    ]


def check_dates(undated: Iterable[Row], needed_by: str) -> None:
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
    if "real" in groups.entries:  # a modulus says little about a complex value
        runs = runs & groups.entries["real"].isna().to_numpy()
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
