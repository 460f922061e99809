"""Degrees of equivalence against the reference value of the others."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pilotlab.stats.sample import Estimate, Flags, Floats, Indices
from pilotlab.stats.values import Values


def leaving_one_out(
    whole: Estimate, values: Values, estimate: Callable[[Values, Indices], Estimate]
) -> Estimate:
    """Judge each contributing result by a fit without it, as if it did not contribute.

    `estimate` gets some rows of the values, and the indices of those rows. `d_all` and `u_d_all`
    keep the deviations from the reference value of all results.

    Source: the NIST Consensus Builder (Koepke, Lafarge, Possolo and Toman, Metrologia, 2017).
    """
    used, several = values.sample.used, (values.sample.n > 1)[:, None]
    outside = estimate(values, np.arange(len(used)))
    columns: dict[str, Floats] = {}

    def take(found: Estimate, rows: Indices, cells: Flags) -> None:
        for name, array in ({"d": found.d, "u_d": found.u_d} | found.of_results).items():
            kept = columns.setdefault(name, np.full(used.shape, np.nan))
            kept[rows] = np.where(cells[rows], array, kept[rows])

    take(outside, np.arange(len(used)), ~(used & several))
    for column in range(used.shape[1]):
        is_left_out = used & several & (np.arange(used.shape[1]) == column)
        if len(rows := np.flatnonzero(is_left_out.any(axis=1))):
            take(estimate(values.using(used & ~is_left_out).rows(rows), rows), rows, is_left_out)
    d, u_d = columns.pop("d"), columns.pop("u_d")
    columns.pop("weight", None)
    kept = {name: array for name, array in whole.of_results.items() if name == "weight"}
    of_results = columns | kept | {"d_all": whole.d, "u_d_all": whole.u_d}
    return replace(whole, d=d, u_d=u_d, of_results=of_results, taus=outside.taus)
