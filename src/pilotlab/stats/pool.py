"""The linear pool: the laboratories' distributions, mixed in equal parts."""

import numpy as np

from pilotlab.stats.measurand import Consensus, Results, for_each_measurand
from pilotlab.stats.mixtures import Mixture, student


@for_each_measurand
def linear_pool(results: Results) -> Consensus:
    """Return the mean of the pool, with u²(y) = mean (x − y)² + mean u².

    A deviation is distributed as a laboratory's error minus an error drawn from the pool.

    Source: the NIST Consensus Builder (Koepke, Lafarge, Possolo and Toman, Metrologia, 2017).
    """
    pooled = results.contributing
    y = pooled.x.mean()
    u_y = np.sqrt(np.mean((pooled.x - y) ** 2 + pooled.u**2))
    errors = [student(dof) for dof in results.dof]
    terms = [
        (weights / len(pooled.x), np.full(len(weights), x - y), u**2 * variances)
        for x, u, (variances, weights), used in zip(
            results.x, results.u, errors, results.used, strict=True
        )
        if used
    ]
    pool = Mixture(*map(np.concatenate, zip(*terms, strict=True)))
    expanded = [
        Mixture.of(
            pool.weight * weights[:, None], pool.centre, pool.variance + u**2 * variances[:, None]
        ).half_width()
        for u, (variances, weights) in zip(results.u, errors, strict=True)
    ]
    low, high = pool.ends()
    interval = {"U": pool.half_width(), "low": y + low, "high": y + high}
    u_d = np.hypot(results.u, u_y)
    return Consensus(y, u_y, u_d, interval, {"U_d": np.array(expanded)}, results.used.astype(float))
