"""NIST's additions to DerSimonian-Laird, which allow for the uncertainty of τ and of each u."""

import math
from dataclasses import dataclass

import numpy as np

from pilotlab.stats import simulation
from pilotlab.stats.measurand import Consensus, Results, for_each_measurand, symmetric_interval
from pilotlab.stats.mixtures import AS_GOOD_AS_INFINITE, LEVEL_WEIGHTS, LEVELS, Mixture, student
from pilotlab.stats.random_effects import dersimonian_laird
from pilotlab.stats.sample import NORMAL_95, ROUNDING, Floats
from pilotlab.stats.scatter import chi2_matrix, scatter_of
from pilotlab.stats.simulation import Draws

_PLAIN, _DARK, _TAU, _DOF = range(4)  # Each of these has a separate stream of draws.
_AT_ONCE = 4096  # So many replicates fit in the processor's cache.
# The weight of an uncertainty below this share of u(y) would overflow single precision.
_LEAST_FOR_SINGLE = 1e-3


@dataclass(frozen=True)
class _Excess:
    """Describes the scatter of τ² = max(0, (Q − n + 1)/c), if Cochran's Q is a gamma variable."""

    q: float
    shape: float
    dof: int
    c: float

    @classmethod
    def of(cls, pooled: Results) -> "_Excess":
        total, dof = (pooled.u**-2.0).sum(), len(pooled.x) - 1
        w, q = pooled.u**-2.0 / total, scatter_of(pooled.as_sample).chi2(np.zeros(1)).item()
        # This is the matrix of Q's quadratic form. Its traces equal the usual sums of powers of the
        # weights, but lose no digits when one weight is nearly the whole.
        form = -np.outer(w, w) * (1 - np.eye(len(w)))
        np.fill_diagonal(form, -form.sum(axis=1))
        if pooled.covariance is not None:
            form = chi2_matrix(pooled.as_sample)[0] / total
        t = (q - dof) / np.trace(form)
        variance = 2 * dof + 4 * (q - dof) + 2 * (form**2).sum() * t**2
        shape = q**2 / max(variance, ROUNDING)
        return cls(q, max(shape, ROUNDING), dof, total * np.trace(form))

    def variances(self, relative_q: Floats | Draws) -> Floats:
        return np.asarray(np.maximum(self.q * relative_q.astype(float) - self.dof, 0.0) / self.c)

    def taus(self, levels: Floats = LEVELS) -> Floats:
        from scipy.special import gammaincinv, ndtr

        return np.sqrt(self.variances(gammaincinv(self.shape, ndtr(levels)) / self.shape))


@for_each_measurand
def adaptive_weighted_average(results: Results, *, draws: int, seed: int) -> Consensus:
    """Return DerSimonian-Laird's value, with uncertainties from a parametric bootstrap.

    Source: the NIST Decision Tree (Possolo, Koepke, Newton and Winchester, J. Res. NIST, 2021).
    """
    pooled, fit = results.contributing, dersimonian_laird(results.as_sample)
    y, tau, excess = fit.y.item(), fit.of_reference["tau"].item(), _Excess.of(pooled)
    unit, count = fit.u_y.item(), len(pooled.x)
    u = (pooled.u / unit)[:, None]
    if u.min() > _LEAST_FOR_SINGLE:
        u = u.astype(np.float32)
    taus = np.sqrt(excess.variances(simulation.gamma(excess.shape, draws, seed, _TAU))) / unit
    plain = u * simulation.normal(seed, _PLAIN, count, draws)
    dark = plain + taus.astype(np.float32) * simulation.normal(seed, _DARK, count, draws)
    variances = np.repeat(u**2, draws, axis=1)
    for j in np.flatnonzero(pooled.dof < AS_GOOD_AS_INFINITE).tolist():
        variances[j] /= simulation.rough_gamma(pooled.dof[j] / 2, draws, seed, _DOF, j)

    means = _means(dark, variances)
    u_y, u_error = simulation.deviation_of(means - means.mean())
    width, width_error = simulation.half_width(means)
    errors = {"u_error": unit * u_error, "U_error": unit * width_error}
    u_d, expanded, error = _degrees(results, dark, means, unit, tau)
    without = _degrees(results, plain, _means(plain, variances), unit, 0.0)
    weight, (low, high) = fit.of_results["weight"][0], excess.taus(NORMAL_95 * np.array([-1, 1]))
    return Consensus(
        y,
        unit * u_y,
        u_d,
        symmetric_interval(y, unit * width)
        | errors
        | {"tau": tau, "tau_low": low, "tau_high": high, "u_formula": unit},
        {"U_d": expanded, "U_d_error": error, "weight": weight}
        | {"u_d_without_tau": without[0], "U_d_without_tau": without[1]},
        weight,
        excess.taus(),
    )


def _means(x: Draws, variances: Draws) -> Draws:
    """Return DerSimonian-Laird's mean of each column of simulated results."""
    means = np.empty(x.shape[1], dtype=x.dtype)
    for start in range(0, len(means), _AT_ONCE):
        part = slice(start, start + _AT_ONCE)
        values, w = x[:, part], 1 / variances[:, part]
        total, pairs = w[0].copy(), np.zeros_like(w[0])
        for weight in w[1:]:  # Twice this sum is (Σw)² − Σw², and no digits cancel.
            pairs += weight * total
            total += weight
        q = (w * (values - (w * values).sum(axis=0) / total) ** 2).sum(axis=0)
        w = 1 / (variances[:, part] + np.maximum(q - (len(x) - 1), 0) * total / (2 * pairs))
        means[part] = (w * values).sum(axis=0) / w.sum(axis=0)
    return means


def _degrees(results: Results, x: Draws, means: Draws, unit: float, tau: float) -> Floats:
    """Return three rows: each result's u(d), its U(d), and the numerical error of U(d)."""
    u_y, u_error = (unit * number for number in simulation.deviation_of(means - means.mean()))
    u_d = np.sqrt(results.u**2 + u_y**2 + tau**2)
    degrees = np.array([u_d, NORMAL_95 * u_d, NORMAL_95 * u_error * u_y / u_d])
    for column, replicates in zip(np.flatnonzero(results.used), x, strict=True):
        d = replicates - means
        d -= d.mean()
        spread = math.sqrt((d * d).mean())
        degrees[:, column] = unit * np.array([spread, *simulation.half_width(d)])
    return degrees


@for_each_measurand
def for_those_left_out(results: Results, **_: object) -> Consensus:
    """Return the degrees of equivalence of the results that do not contribute.

    The error of DerSimonian-Laird's mean follows Student's t, with the modified Knapp-Hartung
    scale.

    Source: the NIST Consensus Builder (Koepke, Lafarge, Possolo and Toman, Metrologia, 2017).
    """
    fit = dersimonian_laird(results.as_sample, interval="modified_knapp_hartung")
    u_y, taus = fit.u_y.item(), _Excess.of(results.contributing).taus()
    of_mean, mean_weights = student(results.used.sum() - 1)
    of_results = {}
    for suffix, dark, weights in (("", taus**2, LEVEL_WEIGHTS), ("_without_tau", [0.0], [1.0])):
        of_results[f"u_d{suffix}"] = np.sqrt(results.u**2 + np.dot(dark, weights) + u_y**2)
        of_results[f"U_d{suffix}"] = expanded = np.full(len(results.x), np.nan)
        for j in np.flatnonzero(~results.used):
            of_result, result_weights = student(results.dof[j])
            expanded[j] = Mixture.of(
                np.outer(np.outer(weights, result_weights), mean_weights),
                0.0,
                np.outer(results.u[j] ** 2 + np.array(dark), of_result).reshape(-1, 1)
                + u_y**2 * of_mean,
            ).half_width()
    u_d = of_results.pop("u_d")
    return Consensus(fit.y.item(), u_y, u_d, {}, of_results, fit.of_results["weight"][0], taus)
