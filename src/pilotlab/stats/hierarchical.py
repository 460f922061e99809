"""Hierarchical models, with the priors of NIST's Decision Tree.

A result is Gaussian about its laboratory's mean, with a standard deviation σ of which u is an
estimate. The laboratories' means scatter about μ by τ. Given μ and τ the laboratories are
independent, so the posterior is a product of sums over σ, and needs no Markov chain.

Source: the NIST Decision Tree (Possolo, Koepke, Newton and Winchester, J. Res. NIST, 2021).
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from pilotlab.stats.measurand import (
    Consensus,
    Results,
    UnresolvedError,
    for_each_measurand,
    symmetric_interval,
)
from pilotlab.stats.mixtures import LEVELS, Mixture, spreads, student
from pilotlab.stats.quadrature import Axis, integrated
from pilotlab.stats.sample import COVERAGE, NORMAL_95, ROUNDING, Estimate, Floats
from pilotlab.stats.scatter import as_if_independent

FEWEST_FOR_FLAT_PRIOR = 3
_FEW_DOF = 15  # With fewer, Student's factor leaves all the room that a result may have.
_FAR_BEYOND = 1.25  # This factor leaves room for tails that are heavier than Gaussian.


class Model:
    """The contributing results and the priors."""

    def __init__(self, pooled: Results, prior: str) -> None:
        self.x, self.u, self.is_flat = pooled.x, pooled.u, prior == "flat"
        if self.is_flat and len(self.x) < FEWEST_FOR_FLAT_PRIOR:
            raise UnresolvedError(
                "with `prior: flat`, two results leave the reference value no finite uncertainty"
                " (`leave_one_out` needs four)"
            )
        self.sigma_scale = float(np.median(self.u))
        distances = np.abs(self.x - np.median(self.x))
        scales = self.x.std(ddof=1) / math.sqrt(3), 1.4826 * np.median(distances)
        # Equal values have no scatter to take a scale from.
        self.has_equal_values = scales[1] <= ROUNDING * self.sigma_scale
        self.mu_scale, self.tau_scale = (
            float(scale if scale > ROUNDING * self.sigma_scale else self.sigma_scale)
            for scale in scales
        )
        self.sigmas = list(map(self._sigmas, self.u, pooled.dof, distances))

    def _sigmas(self, u: float, dof: float, distance: float) -> tuple[Floats, Floats]:
        """Return the nodes of a laboratory's σ, and their probabilities before its x is seen."""
        ratios, weights = spreads(dof, math.sqrt(1 + (distance / u) ** 2 / dof))
        weights = weights * ratios / (1 + (u * ratios / self.sigma_scale) ** 2)
        # The prior thins the upper tail, which only a far result still needs.
        needed = (weights * ratios**2 > 1e-6 * weights.max()) | (u * ratios < u + 5 * distance)
        return u * ratios[needed], weights[needed] / weights.sum()

    def log_prior(self, mu: Floats, tau: Floats) -> Floats:
        of_mu = -2 * np.log1p(((mu - self.x.mean()) / self.mu_scale) ** 2 / 3) * (not self.is_flat)
        return np.asarray(of_mu[:, None] - np.log1p((tau / self.tau_scale) ** 2))

    def bounds(self) -> tuple[float, float]:
        """Return the finest detail that the posterior can have, and how far its tails matter."""
        finest = min((self.u**-2.0).sum() ** -0.5, self.tau_scale, self.mu_scale)
        size = max(np.ptp(self.x), self.sigma_scale, self.tau_scale)
        return finest, 4 * size * 1e4 ** (1 / (len(self.x) - 1 - self.is_flat))

    def prior_columns(self) -> dict[str, object]:
        return {
            "prior_mu_scale": math.nan if self.is_flat else self.mu_scale,
            "prior_tau_scale": self.tau_scale,
            "prior_sigma_scale": self.sigma_scale,
            "fallback": "equal_values" if self.has_equal_values else "",
        }


def probabilities(logs: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        weight = np.exp(logs - logs.max())
    return np.asarray(weight / weight.sum())


def log_of(likelihood: Floats) -> Floats:
    return np.asarray(np.log(np.maximum(likelihood, 1e-300)))


def gaussian_density(r: Floats, tau: Floats, sigma: Floats) -> Floats:
    """Return the density of a result at the distance r from μ, up to a constant factor."""
    variance = sigma**2 + tau**2
    return np.asarray(np.exp(r**2 * (-0.5 / variance)) / np.sqrt(variance))


def laplace_density(r: Floats, tau: Floats, sigma: Floats) -> Floats:
    """Convolve a Laplace density with a Gaussian one, in a form that cannot overflow."""
    from scipy.special import erfcx

    b = np.maximum(tau, ROUNDING * sigma) / math.sqrt(2)
    a, z = sigma / b / math.sqrt(2), np.abs(r) / sigma / math.sqrt(2)
    gap = a - z
    near = np.exp(-(z**2)) * (erfcx(a + z) + np.copysign(erfcx(np.abs(gap)), gap))
    far = np.exp(a * (gap - z), out=np.zeros(gap.shape), where=np.signbit(gap))
    return np.asarray((near + 2 * far) / b)


@dataclass
class Posterior:
    """The posterior of the Gauss-Gauss model of the Decision Tree (Possolo et al., 2021).

    The laboratories' means are Gaussian. The arrays run over σ, μ and τ, in that order.
    """

    model: Model
    mu: Axis
    tau: Axis
    most_nodes: ClassVar[int] = 100_000  # A larger grid takes too much time and memory.

    def density(self, r: Floats, sigma: Floats) -> Floats:
        return gaussian_density(r, self.tau.nodes, sigma)

    @cached_property
    def _terms(self) -> list[Floats]:
        return [
            self.density(x - self.mu.nodes[:, None], sigma[:, None, None]) * prior[:, None, None]
            for x, (sigma, prior) in zip(self.model.x, self.model.sigmas, strict=True)
        ]

    @cached_property
    def _log_prior(self) -> Floats:
        widths = np.outer(self.mu.widths, self.tau.widths)
        return self.model.log_prior(self.mu.nodes, self.tau.nodes) + np.log(widths)

    @cached_property
    def weight(self) -> Floats:
        return probabilities(
            self._log_prior + sum(log_of(term.sum(axis=0)) for term in self._terms)
        )

    def reported(self) -> Floats:
        """Return the joint probabilities of the reported quantity, on the nodes of μ, and of τ."""
        return self.weight

    def with_sigmas(self) -> Iterator[Floats]:
        """For each laboratory, divide the joint probabilities among the nodes of its σ."""
        return (term * (self.weight / np.maximum(term.sum(axis=0), 1e-300)) for term in self._terms)


class LaplacePosterior(Posterior):
    """The posterior of the Laplace-Gauss model of the Decision Tree (Possolo et al., 2021)."""

    def density(self, r: Floats, sigma: Floats) -> Floats:
        return laplace_density(r, self.tau.nodes, sigma)


def estimator_of(kind: type[Posterior]) -> Callable[..., Estimate]:
    @as_if_independent
    @for_each_measurand
    def estimator(results: Results, *, prior: str, left_out: bool = False) -> Consensus:
        """Return the posterior mean and standard deviation, as the Decision Tree does.

        With `left_out`, only the results that do not contribute get degrees of equivalence. Their
        errors then follow Student's t, as in the Consensus Builder (Koepke, Lafarge, Possolo and
        Toman, Metrologia, 2017).
        """
        model = Model(results.contributing, prior)
        finest, reach = model.bounds()
        posterior, error = integrated(
            lambda mu, tau: kind(model, mu, tau),
            _sharpest(model, finest),
            finest,
            reach,
            kind.most_nodes,
        )
        return _summary(results, posterior, max(error, 1e-3), left_out)

    return estimator


def _sharpest(model: Model, tau: float) -> float:
    """Find where the posterior peaks if τ is small: at one of the results, or at their mean."""
    mu = np.append(model.x, [np.average(model.x, weights=model.u**-2.0), model.x.mean()])
    logs = model.log_prior(mu, np.array([tau]))[:, 0]
    for x, (sigma, prior) in zip(model.x, model.sigmas, strict=True):
        logs += log_of(gaussian_density(x - mu[:, None], np.array(tau), sigma) @ prior)
    return float(mu[np.argmax(logs > logs.max() - 1e-6)])


def _summary(results: Results, posterior: Posterior, error: float, left_out: bool) -> Consensus:
    from scipy.special import ndtr, stdtrit

    mu, tau, weight = posterior.mu, posterior.tau, posterior.reported()
    of_mu = weight.sum(axis=1)
    y = float(of_mu @ mu.nodes)
    shifts = mu.nodes - y
    u_y = math.sqrt(of_mu @ shifts**2)
    width = Mixture.on_grid(of_mu, shifts, mu.steps, 0.0).half_width()
    levels = np.append([0.5, (1 - COVERAGE) / 2, (1 + COVERAGE) / 2], ndtr(LEVELS))
    median, low, high, *taus = tau.percentiles(weight.sum(axis=0), levels)

    def degree(joint: Floats, variance: Floats) -> tuple[float, float]:
        noise = Mixture.on_grid(joint, shifts[:, None], mu.steps[:, None], variance)
        return math.sqrt(
            u_y**2 + (joint.sum(axis=1, keepdims=True) * variance).sum()
        ), noise.half_width()

    degrees = np.full((4, len(results.x)), np.nan)
    contributing = zip(posterior.with_sigmas(), posterior.model.sigmas, strict=True)
    for j, used in enumerate(results.used):
        if used and left_out:
            continue
        if used:
            joint, (sigma, _) = next(contributing)
            plain = sigma[:, None, None] ** 2
            dark = plain + tau.nodes**2
        else:
            factors, shares = student(results.dof[j] if left_out else math.inf)
            joint, plain = (
                shares[:, None, None] * weight,
                results.u[j] ** 2 * factors[:, None, None],
            )
            dark = plain + tau.nodes**2 * factors[:, None, None]
        degrees[:, j] = *degree(joint, dark), *degree(joint.sum(axis=2, keepdims=True), plain)
        if left_out:  # u(d) takes the nominal variance, even where Student's t has none.
            stated = results.u[j] ** 2 + u_y**2
            degrees[::2, j] = np.sqrt([stated + weight.sum(axis=0) @ tau.nodes**2, stated])
    u_d, expanded, u_plain, expanded_plain = degrees
    # With few degrees of freedom, a far result is taken for one with a large σ, and then passes.
    stated = stdtrit(results.dof, (1 + COVERAGE) / 2) * results.u
    allowed = np.hypot(stated, NORMAL_95 * np.sqrt(u_d**2 - u_plain**2 + u_y**2))
    distance = np.abs(results.x - y)
    room = np.where(results.dof < _FEW_DOF, 1.0, _FAR_BEYOND)
    widens_itself = results.used & (distance > room * allowed) & (distance <= expanded)
    return Consensus(
        y,
        u_y,
        u_d,
        symmetric_interval(y, width)
        | {"u_error": error * u_y, "U_error": error * width}
        | {"tau": median, "tau_low": low, "tau_high": high}
        | posterior.model.prior_columns(),
        {
            "U_d": expanded,
            "U_d_error": error * expanded,
            "widens_itself": widens_itself.astype(float),
        }
        | {"u_d_without_tau": u_plain, "U_d_without_tau": expanded_plain},
        results.used / (results.u**2 + median**2),
        np.array(taus),
    )


gauss_gauss, laplace_gauss = estimator_of(Posterior), estimator_of(LaplacePosterior)
