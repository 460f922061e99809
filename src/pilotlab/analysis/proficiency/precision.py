"""Repeatability and reproducibility, from the laboratories' replicates."""

import math

import numpy as np
import pandas as pd

from pilotlab.analysis.groups import Groups
from pilotlab.stats.precision import Replicated, flags
from pilotlab.stats.sample import Floats, Indices
from pilotlab.tables.proficiency import LaboratoryPrecisionRow, PrecisionRow
from pilotlab.tables.results import ResultRow, Status

_LIMIT_FACTOR = 2.8  # from a standard deviation to the 95 % limit of a difference


def offered(groups: Groups, group: int) -> Indices:
    """Pick the values that nobody has set aside. An exclusion rule has no say here."""
    rows = groups.members[group]
    status = groups.entries["status"].to_numpy()[rows]
    return np.asarray(rows[(status == Status.CONTRIBUTES) | (status == Status.NO_UNCERTAINTY)])


def limit_columns(name: str, limits: Floats) -> dict[str, float]:
    return {f"{name}_limit_5": limits[0], f"{name}_limit_1": limits[1]}


def precision_tables(groups: Groups) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Make the tables by measurand and by laboratory, where two laboratories have replicates."""
    overall, by_laboratory = [], []
    for group in range(len(groups.table)) if ResultRow.has(groups.entries, "replicates") else ():
        rows = np.sort(offered(groups, group))
        values = [groups.replicates[row] for row in rows]
        if sum(len(replicates) > 1 for replicates in values) < 2:
            continue
        replicated, names = Replicated.of(values), groups.table.iloc[group].to_dict()
        overall.append(names | _overall(replicated, float(groups.centres[group])))
        columns = {"participant": groups.participants[rows]} | _by_laboratory(replicated)
        by_laboratory.append(pd.DataFrame(names | columns))
    if not overall:
        return PrecisionRow.frame(), LaboratoryPrecisionRow.frame()
    return pd.DataFrame(overall), pd.concat(by_laboratory, ignore_index=True)


def _overall(replicated: Replicated, centre: float) -> dict[str, object]:
    reproducibility = math.hypot(replicated.s_within, replicated.s_between)
    return {
        "p": replicated.p,
        "n": replicated.usual_count,
        "mean": centre + replicated.mean,
        "s_r": replicated.s_within,
        "s_L": replicated.s_between,
        "s_R": reproducibility,
        "r": _LIMIT_FACTOR * replicated.s_within,
        "R": _LIMIT_FACTOR * reproducibility,
        "cochran": replicated.cochran,
        "grubbs_high": replicated.h.max(),
        "grubbs_low": -replicated.h.min(),
        **limit_columns("cochran", replicated.cochran_limits()),
        **limit_columns("grubbs", replicated.grubbs_limits()),
        **limit_columns("h", replicated.h_limits()),
        **limit_columns("k", replicated.k_limits()),
    }


def _by_laboratory(replicated: Replicated) -> dict[str, object]:
    """Cochran's and Grubbs's tests judge only the extremes."""
    is_widest = np.isclose(replicated.k, np.fmax.reduce(replicated.k))
    is_extreme = np.isclose(replicated.h, replicated.h.max()) | np.isclose(
        replicated.h, replicated.h.min()
    )
    return {
        "n": replicated.n,
        "s": replicated.s,
        "h": replicated.h,
        "k": replicated.k,
        "h_flag": flags(replicated.h, replicated.h_limits()),
        "k_flag": flags(replicated.k, replicated.k_limits()),
        "cochran_flag": flags(
            np.where(is_widest, replicated.cochran, 0.0), replicated.cochran_limits()
        ),
        "grubbs_flag": flags(replicated.h * is_extreme, replicated.grubbs_limits()),
    }
