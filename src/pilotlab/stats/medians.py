"""Reference values that single outliers cannot move far."""

import math

import numpy as np

from pilotlab.stats.sample import COVERAGE, DegreeFormula, Estimate, Floats, Sample
from pilotlab.stats.simulation import ERROR_FACTOR


def median(sample: Sample) -> Estimate:
    """Return the median, with u(y) = √(π/2)·1.4826·MAD/√n.

    This follows Müller (J. Res. NIST, 2000), who has n − 1 in place of n. u²(d) = u² + u²(y) is
    approximate, because it leaves out the covariance.
    """
    x = np.where(sample.used, sample.x, np.nan)
    y = np.nanmedian(x, axis=1)
    mad = np.nanmedian(np.abs(x - y[:, None]), axis=1)
    alone = sample.used & (sample.n == 1)[:, None]
    u_y = np.sqrt(np.pi / 2 / sample.n) * 1.4826 * mad + (sample.u * alone).sum(axis=1)
    u_d = np.where(alone, 0.0, np.hypot(sample.u, u_y[:, None]))
    return Estimate(y, u_y, sample.x - y[:, None], u_d).by(DegreeFormula.ADDED)


def monte_carlo_median(sample: Sample, *, draws: int, seed: int) -> Estimate:
    """Return the mean and standard deviation of the medians of simulated sets of results.

    Source: Cox (Metrologia, 2002).
    """
    # Each measurand gets the same draws, so that its numbers do not depend on the others.
    noise = np.random.default_rng(seed).standard_normal((sample.x.shape[1], draws))
    y, u_y = np.empty((2, len(sample.x)))
    u_d, low, high = np.empty((3, *sample.x.shape))
    for row, (x, u, used) in enumerate(zip(sample.x, sample.u, sample.used, strict=True)):
        simulated = x[:, None] + u[:, None] * noise
        medians = np.median(simulated[used], axis=0)
        simulated -= medians
        y[row] = medians.mean()
        u_y[row] = medians.std(ddof=1)
        u_d[row] = simulated.std(axis=1, ddof=1)
        low[row], high[row] = shortest_intervals(simulated)
    u_d[high == low] = 0.0  # A result that is nearly always the median is the reference value.
    # Nearly Gaussian draws give a mean to 1/√N of their standard deviation, and that to 1/√(2N).
    error = ERROR_FACTOR / math.sqrt(draws)
    of_y = {"value_error": error * u_y, "u_error": error / math.sqrt(2) * u_y}
    of_results = {
        "d_low": low,
        "d_high": high,
        "U_d_error": error * np.hypot(math.sqrt(2) * u_d, u_y[:, None]),
    }
    return Estimate(y, u_y, sample.x - y[:, None], u_d, of_y, of_results)


def shortest_intervals(draws: Floats) -> tuple[Floats, Floats]:
    ordered = np.sort(draws, axis=1)
    span = math.ceil(COVERAGE * draws.shape[1]) - 1
    start = (ordered[:, span:] - ordered[:, :-span]).argmin(axis=1)
    rows = np.arange(len(draws))
    return ordered[rows, start], ordered[rows, start + span]
