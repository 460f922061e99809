"""The weighted median, with the uncertainties that NIST's Decision Tree gives it."""

import numpy as np

from pilotlab.stats import simulation
from pilotlab.stats.measurand import Consensus, Results, for_each_measurand
from pilotlab.stats.mixtures import AS_GOOD_AS_INFINITE
from pilotlab.stats.sample import COVERAGE, ROUNDING, Floats

FEWEST_TO_RESAMPLE = 15  # With fewer distinct values, the bootstrap is parametric.
_ONE_SIGMA = 0.6827
_NOISE, _VALUES, _DOF = range(3)  # Each of these has a separate stream of draws.
_AT_ONCE = 4096  # So many replicates are drawn in one step.


@for_each_measurand
def weighted_median(results: Results, *, draws: int, seed: int) -> Consensus:
    """Return the median with the weights 1/u².

    u(y) is the half-width that holds 68.27 % of the medians of a bootstrap.

    Source: the NIST Decision Tree (Possolo, Koepke, Newton and Winchester, J. Res. NIST, 2021).
    """
    pooled = results.contributing
    order = np.argsort(pooled.x, kind="stable")
    x, weights = pooled.x[order], pooled.u[order] ** -2.0
    y, unit = _medians(x[None], weights[None]).item(), weights.sum() ** -0.5
    resamples = 1 + (np.diff(x) > ROUNDING * unit).sum() >= FEWEST_TO_RESAMPLE
    medians = _resampled(x, weights, draws, seed) if resamples else _laplace(pooled, draws, seed)
    shifts = ((medians - y) / unit).astype(np.float32)

    u_y, u_error = unit * np.array(simulation.half_width(shifts, _ONE_SIGMA))
    width, width_error = unit * np.array(simulation.half_width(shifts))
    low, high = np.quantile(medians, [(1 - COVERAGE) / 2, (1 + COVERAGE) / 2])
    (noise,) = simulation.normal(seed, _NOISE, 1, draws)
    expanded, error = unit * np.transpose(
        [simulation.half_width(np.float32(u / unit) * noise - shifts) for u in results.u]
    )
    return Consensus(
        y,
        u_y,
        np.hypot(results.u, medians.std()),
        {"U": width, "low": low, "high": high, "u_error": u_error, "U_error": width_error}
        | {"bootstrap": "resampling" if resamples else "laplace"},
        {"U_d": expanded, "U_d_error": error},
        results.used * results.u**-2.0,
    )


def _medians(x: Floats, weights: Floats) -> Floats:
    """Find where the weight passes half in each sorted row, or the midpoint if it rests there."""
    running = weights.cumsum(axis=1)
    half, rows = running[:, -1:] / 2, np.arange(len(x))
    reaching = (running >= half * (1 - ROUNDING)).argmax(axis=1)
    passing = (running > half * (1 + ROUNDING)).argmax(axis=1)
    return np.asarray((x[rows, reaching] + x[rows, passing]) / 2)


def _parts(draws: int) -> list[int]:
    return [min(_AT_ONCE, draws - start) for start in range(0, draws, _AT_ONCE)]


def _resampled(x: Floats, weights: Floats, draws: int, seed: int) -> Floats:
    random = simulation.generator(seed, _VALUES)
    picks = (np.sort(random.integers(len(x), size=(count, len(x)))) for count in _parts(draws))
    return np.concatenate([_medians(x[picked], weights[picked]) for picked in picks])


def _laplace(pooled: Results, draws: int, seed: int) -> Floats:
    """Each value is drawn about itself with the scale b = (ν + 1)·u/χ²(2ν + 2)."""
    scales = np.tile(pooled.u / 2, (draws, 1))
    for j in np.flatnonzero(pooled.dof < AS_GOOD_AS_INFINITE).tolist():
        scales[:, j] /= simulation.rough_gamma(pooled.dof[j] + 1, draws, seed, _DOF, j)
    random, medians = simulation.generator(seed, _VALUES), []
    for scale in np.split(scales, range(_AT_ONCE, draws, _AT_ONCE)):
        x = pooled.x + scale * random.laplace(size=scale.shape)
        order = x.argsort(axis=1)
        ordered = (np.take_along_axis(array, order, axis=1) for array in (x, scale**-2.0))
        medians.append(_medians(*ordered))
    return np.concatenate(medians)
