"""The largest consistent subset, found exactly and without enumeration.

A subset's χ² is the least over y of Σ((x − y)/u)². At any y the best r results are the r lowest
parabolas, and their order changes only where two cross. So one y between each pair of neighbouring
crossings gives every candidate.

Source: Cox (Metrologia, 2007).
"""

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from pilotlab.stats.consistency import SIGNIFICANCE
from pilotlab.stats.sample import ROUNDING, Flags, Floats, Indices

FEWEST_RESULTS = 2
_MOST_TRIED = 700_000
_CELLS_AT_ONCE = 2_000_000


def largest_consistent_subsets(x: Floats, u: Floats) -> list[Flags]:
    """Return the best subset, if any passes, and the next best of its size if that passes too.

    Of equal χ², the subset with the more precise mean wins, then the one with results further left.
    """
    from scipy.special import chdtri

    count = len(x)
    limits = np.concatenate([[-1.0], chdtri(np.arange(1.0, count), SIGNIFICANCE)])
    places, passes = _between_crossings(x, u), np.zeros(count, dtype=bool)
    for y, order in _rankings(x, u, places):
        z, w = x[order] - y[:, None], u[order] ** -2.0
        chi2 = (w * z**2).cumsum(axis=1) - (w * z).cumsum(axis=1) ** 2 / w.cumsum(axis=1)
        # Far from a subset's own mean digits cancel, so allow for the rounding error.
        passes |= (chi2 + 1e-13 * (w * z**2).cumsum(axis=1) <= limits).any(axis=0)
    if not passes.any():
        return []
    size = int(np.flatnonzero(passes)[-1]) + 1
    subsets = np.unique(
        np.concatenate([_candidates(order, size) for _, order in _rankings(x, u, places)]), axis=0
    )[::-1]
    w = subsets / u**2
    centres = (w * x).sum(axis=1) / w.sum(axis=1)
    chi2 = (w * (x - centres[:, None]) ** 2).sum(axis=1)
    equal = chi2 <= chi2.min() + ROUNDING
    weight = np.where(equal, w.sum(axis=1), 0.0)
    best = int((weight >= weight.max() * (1 - ROUNDING)).argmax())
    chi2[best] = np.inf
    return [subsets[best]] + ([subsets[chi2.argmin()]] if chi2.min() <= limits[size - 1] else [])


def largest_dependent_subsets(x: Floats, covariance: Floats) -> list[Flags]:
    """Find the largest consistent subsets of correlated values, by dropping one, two, and so on.

    With χ² = xᵀ·Q·x and r = Q·x, dropping the set S takes r_Sᵀ·Q_SS⁻¹·r_S off χ².
    """
    from scipy.special import chdtri

    count, inverse = len(x), np.linalg.inv(covariance)
    form = inverse - np.outer(*[inverse.sum(axis=0)] * 2) / inverse.sum()
    r = form @ x
    for size in range(1, count - FEWEST_RESULTS + 1):
        if math.comb(count, size) > _MOST_TRIED:
            raise ArithmeticError(f"no subset passes that lacks fewer than {size} laboratories")
        sets = np.array(list(combinations(range(count), size)))
        solved = np.linalg.solve(form[sets[:, :, None], sets[:, None, :]], r[sets][:, :, None])
        chi2 = x @ r - (r[sets] * solved[:, :, 0]).sum(axis=1)
        best = np.argsort(chi2.round(9), kind="stable")[:2]
        if passing := [
            index for index in best if chi2[index] <= chdtri(count - size - 1, SIGNIFICANCE)
        ]:
            return [~np.isin(np.arange(count), sets[index]) for index in passing]
    return []


def _between_crossings(x: Floats, u: Floats) -> Floats:
    i, j = np.triu_indices(len(x), 1)
    with np.errstate(divide="ignore", invalid="ignore"):  # Equal parabolas cross only once.
        crossings = [x[i] + (x[j] - x[i]) * u[i] / (u[i] + sign * u[j]) for sign in (1, -1)]
    points = np.concatenate([*crossings, x])
    points = np.unique(points[(points >= x.min()) & (points <= x.max())])
    return (points[:-1] + points[1:]) / 2 if len(points) > 1 else points


def _rankings(x: Floats, u: Floats, places: Floats) -> Iterator[tuple[Floats, Indices]]:
    for y in np.array_split(places, len(places) * len(x) // _CELLS_AT_ONCE + 1):
        yield y, np.argsort(np.abs(x - y[:, None]) / u, axis=1, kind="stable")


def _candidates(rankings: Indices, size: int) -> Flags:
    """Flag the `size` lowest parabolas at each y, and those with the last swapped for the next."""
    chosen = [rankings[:, :size]]
    if size < rankings.shape[1]:
        chosen.append(np.delete(rankings[:, : size + 1], size - 1, axis=1))
    members = np.concatenate(chosen)
    flags = np.zeros((len(members), rankings.shape[1]), dtype=bool)
    np.put_along_axis(flags, members, True, axis=1)
    changes = np.concatenate([[True], (flags[1:] != flags[:-1]).any(axis=1)])
    return np.asarray(flags[changes])
