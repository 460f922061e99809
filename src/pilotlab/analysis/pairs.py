"""Tables about pairs of laboratories: correlations, and bilateral degrees of equivalence."""

import numpy as np
import pandas as pd

from pilotlab.analysis.batches import Batch
from pilotlab.analysis.degrees import with_verdicts
from pilotlab.analysis.groups import Groups
from pilotlab.settings.comparison import Comparison
from pilotlab.stats.mixtures import LEVEL_WEIGHTS, LEVELS, centred_half_widths
from pilotlab.stats.sample import NORMAL_95, Floats
from pilotlab.tables.equivalence import BilateralRow, CorrelationRow, DegreeRow

MOST_PAIRS_UNASKED = 20_000


def _pairs(entries: pd.DataFrame, first: object, second: object) -> pd.DataFrame:
    a, b = (entries.iloc[np.asarray(rows)].reset_index(drop=True) for rows in (first, second))
    return a[["loop", "measurand"]].assign(
        participant_a=a["participant"], participant_b=b["participant"], loop_b=b["loop"]
    )


def correlation_table(entries: pd.DataFrame, used: list[tuple[int, int, float]]) -> pd.DataFrame:
    if not used:
        return CorrelationRow.frame()
    first, second, r = zip(*sorted(used), strict=True)
    return _pairs(entries, first, second).assign(r=r)


def bilateral_table(
    groups: Groups,
    batches: list[Batch],
    degrees: pd.DataFrame,
    taus: dict[int, Floats],
    comparison: Comparison,
) -> pd.DataFrame:
    """Compare each pair of laboratories' values, both ways round. `taus` is by group."""
    count = sum(batch.cells.size * (batch.cells.shape[1] - 1) for batch in batches)
    wanted = comparison.analysis.bilateral
    if wanted is None:
        wanted = count <= MOST_PAIRS_UNASKED and not comparison.is_proficiency
    if not count or not (wanted or "bilateral" in comparison.report.appendices):
        return BilateralRow.frame()
    # Relative deviations on artefacts of different sizes are brought to their median size.
    sizes = DegreeRow.column(degrees, "relative_to")
    parts = []
    scales = (sizes.groupby(groups.number).transform("median") / sizes).fillna(1).to_numpy()
    for batch in batches:
        d, u = batch.evaluator.pairs(batch.values, scales[batch.cells])
        first, second = np.broadcast_arrays(batch.cells[:, :, None], batch.cells[:, None, :])
        kept = groups.is_judged[first] & groups.is_judged[second] & (first != second)
        parts.append([column[kept] for column in (first, second, d, u)])
    first, second, d, u = map(np.concatenate, zip(*parts, strict=True))
    order = np.lexsort((second, first))
    table = _pairs(groups.entries, first[order], second[order])
    table["unit"] = groups.entries["unit"].to_numpy()[first[order]]
    d, u, first, k = d[order], u[order], first[order], comparison.analysis.k
    if not taus:
        return with_verdicts(table, d, u, k * u)
    none = np.zeros(len(LEVELS))
    dark = 2 * np.array([taus.get(group, none) for group in range(len(groups.table))]) ** 2
    number = groups.number[first]
    has_interval = DegreeRow.column(degrees, "coverage").notna().to_numpy()[first]
    u_d = np.sqrt(u**2 + (dark @ LEVEL_WEIGHTS)[number])
    expanded = k * u_d
    for part in np.array_split(np.flatnonzero(has_interval), len(d) // MOST_PAIRS_UNASKED + 1):
        expanded[part] = centred_half_widths(u[part, None] ** 2 + dark[number[part]])
    without = np.where(has_interval, NORMAL_95, k) * u
    return with_verdicts(table, d, u_d, expanded).assign(U_d_without_tau=without)
