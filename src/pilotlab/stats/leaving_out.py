"""Degrees of equivalence against the reference value of the others."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pilotlab.stats.sample import Estimate, Flags, Floats, Indices
from pilotlab.stats.values import Values


def leaving_one_out(
    whole: Estimate, values: Values, estimate: Callable[[Values, Indices], Estimate]
) -> Estimate:
    """Each contributing result is judged as one that does not contribute, by a fit without it.

    `estimate` gets some rows of the values, and which rows they are. `d_all` and `u_d_all` keep the
    deviations from the reference value of all.
    """
    used, several = values.sample.used, (values.sample.n > 1)[:, None]
    outside = estimate(values, np.arange(len(used)))
    figures: dict[str, Floats] = {}

    def take(found: Estimate, rows: Indices, cells: Flags) -> None:
        for name, own in ({"d": found.d, "u_d": found.u_d} | found.of_results).items():
            kept = figures.setdefault(name, np.full(used.shape, np.nan))
            kept[rows] = np.where(cells[rows], own, kept[rows])

    take(outside, np.arange(len(used)), ~(used & several))
    for column in range(used.shape[1]):
        is_left_out = used & several & (np.arange(used.shape[1]) == column)
        if len(rows := np.flatnonzero(is_left_out.any(axis=1))):
            take(estimate(values.using(used & ~is_left_out).rows(rows), rows), rows, is_left_out)
    d, u_d = figures.pop("d"), figures.pop("u_d")
    figures.pop("weight", None)
    kept = {name: own for name, own in whole.of_results.items() if name == "weight"}
    own = figures | kept | {"d_all": whole.d, "u_d_all": whole.u_d}
    return replace(whole, d=d, u_d=u_d, of_results=own, taus=outside.taus)
