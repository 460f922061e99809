"""Integrates a posterior in μ and τ on a grid that adapts until it no longer matters.

Both axes are uniform in t, where a node is at centre + scale·sinh(t): fine at the peak, and wide in
the tails. There the trapezoid rule converges faster than any power of the step. Its error is taken
to be what changes when every second node is left out, which overstates it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol, TypeVar

import numpy as np

from pilotlab.stats.measurand import UnresolvedError
from pilotlab.stats.sample import Floats

TOLERANCE = 3e-3  # The error may be this share of the standard deviation.
_FIRST_STEP, _STEP = 0.6, 0.15
_MOST_PASSES = 20
_SLIGHT = 3e-4  # A smaller probability does not steer the grid.
_NEGLIGIBLE = 2e-5  # This share of a variance may lie beyond the grid.


@dataclass(frozen=True)
class Axis:
    centre: float
    scale: float
    step: float
    low: float
    high: float

    @cached_property
    def t(self) -> Floats:
        low, high = (
            math.asinh((end - self.centre) / self.scale) / self.step
            for end in (self.low, self.high)
        )
        return self.step * np.arange(math.floor(low + 1e-6), math.ceil(high - 1e-6) + 1.0)

    @cached_property
    def nodes(self) -> Floats:
        return np.asarray(self.centre + self.scale * np.sinh(self.t))

    @cached_property
    def steps(self) -> Floats:
        return np.asarray(self.scale * self.step * np.cosh(self.t))

    @cached_property
    def widths(self) -> Floats:
        """These are the weights of the trapezoid rule, with half a step for a node at `low`."""
        return self.steps * np.where(self.nodes == self.low, 0.5, 1.0)

    def error(self, weight: Floats) -> float:
        """Return how far the total, mean and standard deviation move on half of the nodes."""
        half = 2 * weight * (np.arange(len(weight)) % 2)
        centred = self.nodes - weight @ self.nodes
        variance = weight @ centred**2
        if not variance > 0:
            return math.inf
        shifts = (
            half.sum() - 1,
            half @ centred / variance**0.5,
            (half @ centred**2 / variance - 1) / 2,
        )
        return float(np.abs(shifts).max())

    def peak(self, weight: Floats) -> tuple[float, float]:
        """Return where the density is highest, and a scale that suits it there."""
        density = weight / weight.sum() / self.steps
        at = np.argmax(density > density.max() * (1 - 1e-6))  # Of equal peaks, take the first.
        return self.nodes[at], 0.6 / density[at]

    def trimmed(self, weight: Floats) -> "Axis":
        """Return the axis without the ends that add nothing to the variance."""
        squares = (self.nodes - weight @ self.nodes) ** 2
        share = weight + weight * squares / (weight @ squares or math.inf)
        first = (share.cumsum() < _NEGLIGIBLE).sum() - 1
        last = len(share) - (share[::-1].cumsum() < _NEGLIGIBLE).sum()
        low = self.nodes[first] if first >= 0 else self.low
        return replace(self, low=low, high=self.nodes[last] if last < len(share) else self.high)

    def percentiles(self, weight: Floats, probabilities: Floats) -> Floats:
        """Return the percentiles of a distribution on an axis that starts at zero.

        The smooth curve through the weights is a sum of sinc functions, which is integrated.
        """
        from scipy.special import sici

        fine, count = 16, len(weight)
        integrals = sici(np.pi * np.arange(-count * fine, 2 * count * fine) / fine)[0] / np.pi
        at, nodes = np.arange((count - 1) * fine + 1)[:, None], fine * np.arange(count)
        running = (
            integrals[count * fine + at - nodes] + integrals[count * fine + at + nodes]
        ) @ weight
        t = np.interp(probabilities, np.maximum.accumulate(running), at[:, 0] * self.step / fine)
        return np.asarray(self.scale * np.sinh(t))


class Gridded(Protocol):
    @property
    def weight(self) -> Floats:
        """Each node has its posterior probability, with a row for each μ and a column for τ."""


Posterior = TypeVar("Posterior", bound=Gridded)


def integrated(
    evaluate: Callable[[Axis, Axis], Posterior],
    centre: float,
    finest: float,
    reach: float,
    most_nodes: int,
) -> tuple[Posterior, float]:
    """Return the posterior on a grid that resolves it, and the error that is left.

    Nothing in the posterior is narrower than about `finest`, or lies beyond `reach` from `centre`.
    """
    mu = Axis(centre, finest, _FIRST_STEP, centre - reach, centre + reach)
    tau = Axis(0.0, finest, _FIRST_STEP / 1.5, 0.0, reach)
    for _ in range(_MOST_PASSES):
        if len(mu.t) * len(tau.t) > most_nodes:
            break
        posterior = evaluate(mu, tau)
        if not np.isfinite(posterior.weight).all():
            break
        of_mu, of_tau = posterior.weight.sum(axis=1), posterior.weight.sum(axis=0)
        errors = mu.error(of_mu), tau.error(of_tau)
        if mu.step <= _STEP and max(errors) <= TOLERANCE:
            return posterior, max(errors)
        # The narrowest peak in μ belongs to the smallest τ that still has any weight.
        lowest = (of_tau.cumsum() < _SLIGHT).sum()
        whole, sharp = mu.peak(of_mu), mu.peak(posterior.weight[:, : lowest + 1].sum(axis=1))
        mu = _refined(mu.trimmed(of_mu), errors[0], *(sharp if 4 * sharp[1] < whole[1] else whole))
        scale = max(finest, tau.nodes[max(lowest - 1, 0)])
        tau = _refined(replace(tau.trimmed(of_tau), low=0.0), errors[1], 0.0, scale)
    raise UnresolvedError("the posterior has peaks too narrow or too far apart to be resolved")


def _refined(axis: Axis, error: float, centre: float, scale: float) -> Axis:
    """A grid that has failed gets a finer step, unless it was simply too wide for the peak."""
    if axis.step > _STEP:
        return replace(axis, centre=centre, scale=scale, step=_STEP)
    if error <= TOLERANCE:
        return axis
    step = axis.step if scale < axis.scale / 2 else axis.step / 2
    return replace(axis, centre=centre, scale=scale, step=step)
