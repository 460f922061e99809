"""Reference values that allow for a variance τ² between laboratories."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from pilotlab.stats.means import normalised, variance_of_values, weighted_mean, with_uncertainty
from pilotlab.stats.measurand import symmetric_interval
from pilotlab.stats.mixtures import LEVELS
from pilotlab.stats.sample import COVERAGE, Estimate, Flags, Floats, Indices, Sample
from pilotlab.stats.scatter import scatter_of, widened

_MOST_BISECTIONS, _SCANNED = 500, 100


def dersimonian_laird(sample: Sample, *, interval: str = "normal") -> Estimate:
    """Estimate τ² = max(0, (χ² − (n − 1)) / (Σw − Σw²/Σw)) with w = 1/u².

    Source: DerSimonian and Laird (Controlled Clinical Trials, 1986). With covariances, the divisor
    is the trace of the matrix of χ², so that τ² is still the estimate by moments.
    """
    scatter = scatter_of(sample)
    excess = np.maximum(scatter.chi2(np.zeros(len(sample.x))) - (sample.n - 1), 0.0)
    return _with_tau(sample, excess / np.where(sample.n > 1, scatter.sensitivity(), 1.0), interval)


def mandel_paule(sample: Sample, *, interval: str = "normal") -> Estimate:
    """Take the τ² at which χ² with the weights 1/(u² + τ²) equals n − 1, or zero if it is less.

    Source: Paule and Mandel (J. Res. Natl. Bur. Stand., 1982).
    """
    return _with_tau(sample, _mandel_paule_variance(sample), interval)


def reml(sample: Sample, *, interval: str = "normal") -> Estimate:
    """Take the τ² that maximises the restricted likelihood Σ ln w − ln Σw − Σw(x − y)².

    Here w = 1/(u² + τ²). Sources: Viechtbauer (J. Educ. Behav. Stat., 2005), and for the interval
    of τ, Viechtbauer (Statistics in Medicine, 2007).
    """
    from scipy.special import chdtri

    variance, dof = _reml_variance(sample), np.maximum(sample.n - 1, 1)
    # The Q-profile interval holds each τ at which χ² is within its central 95 %.
    ends = {
        f"tau_{end}": np.sqrt(_variance_at(sample, chdtri(dof, (1 + side * COVERAGE) / 2)))
        for end, side in (("low", -1), ("high", 1))
    }
    estimate = _with_tau(sample, variance, interval)
    return replace(estimate, of_reference=estimate.of_reference | ends)


def power_moderated_mean(sample: Sample) -> Estimate:
    """Return the mean with the weights g = (u² + s²)^(−α/2)·S^(α−2), where α = 2 − 3/n.

    Source: Pommé and Keightley (Metrologia, 2015). The BIPM uses it for BIPM.RI(II)-K1.
    """
    s2, n = _mandel_paule_variance(sample), sample.n
    wider = widened(sample, s2)
    alpha = (2 - 3 / n)[:, None]
    typical = np.sqrt(np.maximum(variance_of_values(sample), n * weighted_mean(wider).u_y ** 2))
    g = np.where(sample.used, (wider.u / typical[:, None]) ** -alpha, 0.0)
    estimate = with_uncertainty(sample, normalised(g, sample), typical / np.sqrt(g.sum(axis=1)))
    return replace(estimate, of_reference={"tau": np.sqrt(s2)})


def _with_tau(sample: Sample, variance: Floats, interval: str = "normal") -> Estimate:
    estimate, tau = weighted_mean(widened(sample, variance)), np.sqrt(variance)
    without = with_uncertainty(sample, estimate.of_results["weight"], estimate.u_y).u_d
    estimate = replace(
        estimate.by(estimate.of_results["formula"], tau_term=tau[:, None], u_d_without_tau=without),
        of_reference={"tau": tau},
        taus=np.repeat(tau[:, None], len(LEVELS), axis=1),
    )
    if interval == "normal":
        return estimate
    least = float(interval == "modified_knapp_hartung")
    return _knapp_hartung(scatter_of(sample).chi2(variance), sample.n, estimate, least)


def _knapp_hartung(chi2: Floats, n: Indices, estimate: Estimate, least: float) -> Estimate:
    """Multiply u²(y) by χ²/(n − 1), or by `least` if that is more, and give Student's interval.

    Sources: Knapp and Hartung (Statistics in Medicine, 2003), and on the modified form, Röver,
    Knapp and Friede (BMC Medical Research Methodology, 2015).
    """
    from scipy.special import stdtrit

    dof = np.where(n > 1, n - 1, np.inf)
    q = np.where(n > 1, np.maximum(chi2 / dof, least), 1.0)
    u_y = estimate.u_y * np.sqrt(q)
    interval = symmetric_interval(estimate.y, stdtrit(dof, (1 + COVERAGE) / 2) * u_y)
    return replace(estimate, u_y=u_y, of_reference=estimate.of_reference | interval)


def _mandel_paule_variance(sample: Sample) -> Floats:
    return _variance_at(sample, np.maximum(sample.n - 1, 1))


def _variance_at(sample: Sample, target: ArrayLike) -> Floats:
    """Find the τ² at which χ² equals `target`. χ² falls with τ², and is below (n − 1)·s²/τ²."""
    target = np.asarray(target)
    most = variance_of_values(sample) * ((sample.n - 1) / target)
    scatter = scatter_of(sample)
    high = np.where(scatter.chi2(0 * most) > target, most, 0.0)
    return _bisected(sample, 0 * high, high, lambda variance: scatter.chi2(variance) > target)


def _reml_variance(sample: Sample) -> Floats:
    """The likelihood can have several peaks, so a scan finds the highest first."""
    scatter = scatter_of(sample)
    least = _least_variance(sample) / 100
    most = least + 4 * (sample.n - 1) * variance_of_values(sample)
    scan = np.vstack([0 * least, np.geomspace(least, most, _SCANNED)])
    best = np.argmax([scatter.likelihood(variance) for variance in scan], axis=0)
    low, high = (scan[np.clip(best + side, 0, _SCANNED), np.arange(len(best))] for side in (-1, 1))
    is_zero = (sample.n == 1) | ((best == 0) & ~scatter.rises(scan[0]))
    return _bisected(sample, low * ~is_zero, high * ~is_zero, scatter.rises)


def _least_variance(sample: Sample) -> Floats:
    return np.asarray(np.where(sample.used, sample.u, np.inf).min(axis=1) ** 2)


def _bisected(
    sample: Sample, low: Floats, high: Floats, is_too_small: Callable[[Floats], Flags]
) -> Floats:
    floor = _least_variance(sample)
    for _ in range(_MOST_BISECTIONS):
        middle = (low + high) / 2
        if (high - low <= 1e-14 * (low + floor)).all():
            return np.asarray(middle)
        too_small = is_too_small(middle)
        low, high = np.where(too_small, middle, low), np.where(too_small, high, middle)
    raise ArithmeticError("the search for τ did not converge")
