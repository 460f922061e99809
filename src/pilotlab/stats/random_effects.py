"""Reference values that allow for a variance τ² between laboratories."""

from dataclasses import replace

import numpy as np

from pilotlab.stats.consistency import chi_squared
from pilotlab.stats.means import normalised, variance_of_values, weighted_mean, with_uncertainty
from pilotlab.stats.sample import Estimate, Floats, Sample

_MOST_BISECTIONS = 500


def dersimonian_laird(sample: Sample) -> Estimate:
    """τ² = max(0, (χ² − (n − 1)) / (Σw − Σw²/Σw)) with w = 1/u²."""
    w = normalised(sample.u**-2.0, sample)
    total = np.where(sample.used, sample.u**-2.0, 0.0).sum(axis=1)
    pairs = 2 * (w[:, 1:] * w[:, :-1].cumsum(axis=1)).sum(axis=1)  # 1 − Σw², without cancelling
    excess = np.maximum(chi_squared(sample) - (sample.n - 1), 0.0)
    return _with_tau(sample, excess / np.where(sample.n > 1, total * pairs, 1.0))


def mandel_paule(sample: Sample) -> Estimate:
    return _with_tau(sample, _mandel_paule_variance(sample))


def power_moderated_mean(sample: Sample) -> Estimate:
    """Weights g = (u² + s²)^(−α/2)·S^(α−2) with α = 2 − 3/n, as for BIPM.RI(II)-K1."""
    s2, n = _mandel_paule_variance(sample), sample.n
    widened = _widened(sample, s2)
    alpha = (2 - 3 / n)[:, None]
    typical = np.sqrt(np.maximum(variance_of_values(sample), n * weighted_mean(widened).u_y ** 2))
    g = np.where(sample.used, (widened.u / typical[:, None]) ** -alpha, 0.0)
    estimate = with_uncertainty(sample, normalised(g, sample), typical / np.sqrt(g.sum(axis=1)))
    return replace(estimate, of_reference={"tau": np.sqrt(s2)})


def _widened(sample: Sample, variance: Floats) -> Sample:
    return replace(sample, u=np.sqrt(sample.u**2 + variance[:, None]))


def _with_tau(sample: Sample, variance: Floats) -> Estimate:
    estimate = weighted_mean(_widened(sample, variance))
    without = with_uncertainty(sample, estimate.of_results["weight"], estimate.u_y).u_d
    own = estimate.of_results | {"u_d_without_tau": without}
    return replace(estimate, of_reference={"tau": np.sqrt(variance)}, of_results=own)


def _mandel_paule_variance(sample: Sample) -> Floats:
    """The τ² at which χ² is n − 1. χ² falls with τ², and is below n − 1 at τ² = s²."""
    target = sample.n - 1
    low = np.zeros(len(sample.x))
    high = np.where(chi_squared(sample) > target, variance_of_values(sample), 0.0)
    floor = np.where(sample.used, sample.u, np.inf).min(axis=1) ** 2
    for _ in range(_MOST_BISECTIONS):
        middle = (low + high) / 2
        if (high - low <= 1e-14 * (low + floor)).all():
            return np.asarray(middle)
        too_small = chi_squared(_widened(sample, middle)) > target
        low, high = np.where(too_small, middle, low), np.where(too_small, high, middle)
    raise ArithmeticError("the search for Mandel-Paule's τ did not converge")
