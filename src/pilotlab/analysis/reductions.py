"""What follows from a reduction: the covariances of its coefficients, and its table."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pilotlab.stats.sample import Floats
from pilotlab.tables.results import ReductionRow, ResultRow, read_named


def shared_covariance(cells: Sequence[str]) -> Floats | None:
    """Return the covariances cᵢ·cⱼ·u² between results, from their column `u_shared`.

    The diagonal is zero, since each result's u includes its own part.
    """
    if not any(cells):
        return None
    named = list(map(read_named, cells))
    names = list({name: None for parts in named for name in parts})
    terms = np.array([[float(parts.get(name, 0)) for name in names] for parts in named])
    covariance = terms @ terms.T
    np.fill_diagonal(covariance, 0.0)
    return covariance if covariance.any() else None


def without_reduction(table: pd.DataFrame, u: Floats) -> Floats:
    """Return the uncertainties as the laboratories stated them, in the measurands' units."""
    if not ResultRow.has(table, "u_reduction"):
        return u
    added = np.nan_to_num(table["u_reduction"].to_numpy(float))
    return np.asarray(np.where(added > 0, np.sqrt(np.maximum(u**2 - added**2, 0.0)), u))


def reduction_table(results: pd.DataFrame) -> pd.DataFrame:
    if not ResultRow.has(results, "reported"):
        return ReductionRow.frame()
    rows = results[results["reported"] != ""].reset_index(drop=True)
    rows["reported_unit"] = ResultRow.column(rows, "reported_unit")
    names = [name for name in ReductionRow.columns() if name in rows]
    return rows[names].assign(reported=rows["reported"].str.lstrip("<>≤≥").astype(float))
