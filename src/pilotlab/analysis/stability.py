"""What the pilot's repeated measurements say about the artefacts."""

from collections import Counter
from functools import cache

import numpy as np
import pandas as pd

from pilotlab.analysis.batches import Groups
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
    """In years; NaN if unknown. A laboratory's only run may take its date from the schedule."""
    visits = Counter((visit.participant, visit.loop or "") for visit in comparison.schedule)
    scheduled = {
        key: visit.measured
        for visit in comparison.schedule
        if visit.measured and visits[key := (visit.participant, visit.loop or "")] == 1
    }
    alone = ~results.duplicated(["loop", "measurand", "participant"], keep=False)
    columns = (results[name] for name in ("date", "participant", "loop"))
    dates = [
        date or (scheduled.get((participant, loop), "") if only else "")
        for date, participant, loop, only in zip(*columns, alone, strict=True)
    ]
    return np.array([years_of(date) if date else np.nan for date in dates])


@cache
def years_of(date: str) -> float:
    """A month alone stands for its middle."""
    return sum(day_range(date)) / 2 / YEAR


def check_stability_runs(results: pd.DataFrame, comparison: Comparison) -> None:
    sent = results.loc[results["participant"] == comparison.pilot, "run"].unique().tolist()
    for run in comparison.analysis.stability_runs or []:
        if run not in sent:
            message = f"the pilot {comparison.pilot} has no run '{run}'."
            raise InputError(Problem(SETTINGS, "stability_runs", message, choices(run, sent)))


def stability_table(groups: Groups, comparison: Comparison) -> pd.DataFrame:
    """The range and standard deviation of the repeats, beside the pilot's own uncertainty."""
    runs = is_stability_run(groups.results, comparison)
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
