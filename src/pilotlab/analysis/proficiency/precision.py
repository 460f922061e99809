"""Repeatability and reproducibility, from the laboratories' replicates."""

import math

import numpy as np
import pandas as pd

from pilotlab.analysis.groups import Groups
from pilotlab.intake.statuses import Status
from pilotlab.stats.precision import Replicated, flags
from pilotlab.stats.sample import Floats, Indices

_LIMIT_FACTOR = 2.8  # from a standard deviation to the 95 % limit of a difference


def offered(groups: Groups, group: int) -> Indices:
    """The values that nobody has set aside. An exclusion rule has no say here."""
    rows = groups.members[group]
    status = groups.entries["status"].to_numpy()[rows]
    return np.asarray(rows[(status == Status.CONTRIBUTES) | (status == Status.NO_UNCERTAINTY)])


def limit_columns(name: str, limits: Floats) -> dict[str, float]:
    return {f"{name}_limit_5": limits[0], f"{name}_limit_1": limits[1]}


def precision_tables(groups: Groups) -> tuple[pd.DataFrame, pd.DataFrame]:
    """For each measurand, and for each laboratory. Two laboratories must have replicates."""
    overall, by_laboratory = [], []
    for group in range(len(groups.table)) if "replicates" in groups.entries else ():
        rows = np.sort(offered(groups, group))
        values = [groups.replicates[row] for row in rows]
        if sum(len(own) > 1 for own in values) < 2:
            continue
        own, names = Replicated.of(values), groups.table.iloc[group].to_dict()
        overall.append(names | _overall(own, float(groups.centres[group])))
        columns = {"participant": groups.participants[rows]} | _by_laboratory(own)
        by_laboratory.append(pd.DataFrame(names | columns))
    if not overall:
        return pd.DataFrame(), pd.DataFrame()
    return pd.DataFrame(overall), pd.concat(by_laboratory, ignore_index=True)


def _overall(own: Replicated, centre: float) -> dict[str, object]:
    reproducibility = math.hypot(own.s_within, own.s_between)
    return {
        "p": own.p,
        "n": own.usual_count,
        "mean": centre + own.mean,
        "s_r": own.s_within,
        "s_L": own.s_between,
        "s_R": reproducibility,
        "r": _LIMIT_FACTOR * own.s_within,
        "R": _LIMIT_FACTOR * reproducibility,
        "cochran": own.cochran,
        "grubbs_high": own.h.max(),
        "grubbs_low": -own.h.min(),
        **limit_columns("cochran", own.cochran_limits()),
        **limit_columns("grubbs", own.grubbs_limits()),
        **limit_columns("h", own.h_limits()),
        **limit_columns("k", own.k_limits()),
    }


def _by_laboratory(own: Replicated) -> dict[str, object]:
    """Cochran's and Grubbs's tests judge only the extremes."""
    is_widest = np.isclose(own.k, np.fmax.reduce(own.k))
    is_extreme = np.isclose(own.h, own.h.max()) | np.isclose(own.h, own.h.min())
    return {
        "n": own.n,
        "s": own.s,
        "h": own.h,
        "k": own.k,
        "h_flag": flags(own.h, own.h_limits()),
        "k_flag": flags(own.k, own.k_limits()),
        "cochran_flag": flags(np.where(is_widest, own.cochran, 0.0), own.cochran_limits()),
        "grubbs_flag": flags(own.h * is_extreme, own.grubbs_limits()),
    }
