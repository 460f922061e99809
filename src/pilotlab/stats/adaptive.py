"""NIST's additions to DerSimonian-Laird, which allow for the uncertainty of τ and of each u."""

import math
from dataclasses import dataclass

import numpy as np

from pilotlab.stats import simulation
from pilotlab.stats.consistency import chi_squared
from pilotlab.stats.measurand import Consensus, Results, for_each_measurand, symmetric_interval
from pilotlab.stats.mixtures import AS_GOOD_AS_INFINITE, LEVEL_WEIGHTS, LEVELS, Mixture, student
from pilotlab.stats.random_effects import dersimonian_laird
from pilotlab.stats.sample import NORMAL_95, ROUNDING, Floats
from pilotlab.stats.simulation import Draws

_PLAIN, _DARK, _TAU, _DOF = range(4)  # streams of draws
_AT_ONCE = 4096  # replicates, so that they stay in the processor's cache
_LEAST_FOR_SINGLE = 1e-3  # of u(y). Smaller uncertainties overflow single precision as weights.


@dataclass(frozen=True)
class _Excess:
    """How τ² = max(0, (Q − n + 1)/c) would scatter, with Cochran's Q taken as a gamma variable."""

    q: float
    shape: float
    dof: int
    c: float

    @classmethod
    def of(cls, pooled: Results) -> "_Excess":
        total, dof = (pooled.u**-2.0).sum(), len(pooled.x) - 1
        w, q = pooled.u**-2.0 / total, chi_squared(pooled.as_sample).item()
        # The matrix of Q's quadratic form. Its traces are the usual sums of powers of the weights,
        # but lose no digits when one weight is nearly all.
        form = -np.outer(w, w) * (1 - np.eye(len(w)))
        np.fill_diagonal(form, -form.sum(axis=1))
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
    """DerSimonian-Laird's value, with uncertainties from a parametric bootstrap."""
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
    """DerSimonian-Laird's mean of each column."""
    means = np.empty(x.shape[1], dtype=x.dtype)
    for start in range(0, len(means), _AT_ONCE):
        part = slice(start, start + _AT_ONCE)
        own, w = x[:, part], 1 / variances[:, part]
        total, pairs = w[0].copy(), np.zeros_like(w[0])
        for weight in w[1:]:  # (Σw)² − Σw², without cancelling
            pairs += weight * total
            total += weight
        q = (w * (own - (w * own).sum(axis=0) / total) ** 2).sum(axis=0)
        w = 1 / (variances[:, part] + np.maximum(q - (len(x) - 1), 0) * total / (2 * pairs))
        means[part] = (w * own).sum(axis=0) / w.sum(axis=0)
    return means


def _degrees(results: Results, x: Draws, means: Draws, unit: float, tau: float) -> Floats:
    """u(d), U(d) and the numerical error of that."""
    u_y, u_error = (unit * own for own in simulation.deviation_of(means - means.mean()))
    u_d = np.sqrt(results.u**2 + u_y**2 + tau**2)
    figures = np.array([u_d, NORMAL_95 * u_d, NORMAL_95 * u_error * u_y / u_d])
    for column, own in zip(np.flatnonzero(results.used), x, strict=True):
        d = own - means
        d -= d.mean()
        spread = math.sqrt((d * d).mean())
        figures[:, column] = unit * np.array([spread, *simulation.half_width(d)])
    return figures


@for_each_measurand
def for_those_left_out(results: Results, **_: object) -> Consensus:
    """The Consensus Builder's degrees of equivalence, of the results that do not contribute.

    The error of DerSimonian-Laird's mean is Student's, with the modified Knapp-Hartung scale.
    """
    fit = dersimonian_laird(results.as_sample, interval="modified_knapp_hartung")
    u_y, taus = fit.u_y.item(), _Excess.of(results.contributing).taus()
    of_mean, mean_weights = student(results.used.sum() - 1)
    figures = {}
    for suffix, dark, weights in (("", taus**2, LEVEL_WEIGHTS), ("_without_tau", [0.0], [1.0])):
        figures[f"u_d{suffix}"] = np.sqrt(results.u**2 + np.dot(dark, weights) + u_y**2)
        figures[f"U_d{suffix}"] = expanded = np.full(len(results.x), np.nan)
        for j in np.flatnonzero(~results.used):
            own, own_weights = student(results.dof[j])
            expanded[j] = Mixture.of(
                np.outer(np.outer(weights, own_weights), mean_weights),
                0.0,
                np.outer(results.u[j] ** 2 + np.array(dark), own).reshape(-1, 1) + u_y**2 * of_mean,
            ).half_width()
    u_d = figures.pop("u_d")
    return Consensus(fit.y.item(), u_y, u_d, {}, figures, fit.of_results["weight"][0], taus)
