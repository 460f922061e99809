"""Distributions as weighted sums of Gaussians, whose intervals need no simulation."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pilotlab.stats.sample import COVERAGE, NORMAL_95, ROUNDING, Floats

# A distribution is passed on as its values at these points of the standard normal one.
LEVELS = np.linspace(-4, 4, 65)
LEVEL_WEIGHTS = np.exp(-(LEVELS**2) / 2) / np.exp(-(LEVELS**2) / 2).sum()
AS_GOOD_AS_INFINITE = 1e4  # degrees of freedom
_NEGLIGIBLE = 1e-6  # the weight of all the terms that may be left out
_MOST_STEPS = 200


@dataclass(frozen=True)
class Mixture:
    weight: Floats  # these sum to one
    centre: Floats
    variance: Floats

    @classmethod
    def of(cls, weight: ArrayLike, centre: ArrayLike, variance: ArrayLike) -> "Mixture":
        """The three are broadcast against each other."""
        weight, centre, variance = np.broadcast_arrays(weight, centre, variance)
        kept = np.abs(weight) > _NEGLIGIBLE / weight.size
        return cls(weight[kept], centre[kept], variance[kept])

    @classmethod
    def on_grid(
        cls, weight: Floats, nodes: Floats, steps: Floats, variance: ArrayLike
    ) -> "Mixture":
        """A smooth distribution that is known at nodes, plus Gaussian noise.

        Noise that is narrower than a step would show the steps. So it is raised to a floor, and a
        second, wider term with a negative weight takes back the variance that this has added.
        """
        floor = (0.6 * steps) ** 2
        weight, nodes, floor, variance = np.broadcast_arrays(weight, nodes, floor, variance)
        kept = np.abs(weight) > _NEGLIGIBLE / weight.size
        weight, nodes, floor, variance = (own[kept] for own in (weight, nodes, floor, variance))
        narrow = variance < floor
        return cls(
            np.concatenate([weight * (1 + narrow), -weight[narrow]]),
            np.concatenate([nodes, nodes[narrow]]),
            np.concatenate([np.maximum(variance, floor), (2 * floor - variance)[narrow]]),
        )

    def half_width(self) -> float:
        """Of the interval about zero that holds 95 %."""
        scale = np.sqrt(self.variance)
        start = NORMAL_95 * math.sqrt(abs(self.weight @ (self.centre**2 + self.variance)))
        return _crossing(
            lambda at: (
                _beyond(self.weight, self.centre, scale, at)
                + _beyond(self.weight, -self.centre, scale, at)
            ),
            1 - COVERAGE,
            start,
        )

    def ends(self) -> tuple[float, float]:
        """The 2.5th and 97.5th percentiles."""
        scale = np.sqrt(self.variance)
        far = float((np.abs(self.centre) + scale).max())

        def end(centre: Floats) -> float:
            own = centre + far  # so that the answer is positive
            tail = (1 - COVERAGE) / 2
            return _crossing(lambda at: _beyond(self.weight, own, scale, at), tail, far) - far

        return -end(-self.centre), end(self.centre)


def _beyond(weight: Floats, centre: Floats, scale: Floats, at: float) -> Floats:
    """The probability above a point, and the density there."""
    from scipy.special import ndtr

    z = (centre - at) / scale
    density = (weight / scale) @ np.exp(-0.5 * z * z) / math.sqrt(2 * math.pi)
    return np.array([weight @ ndtr(z), density])


def _crossing(tail: Callable[[float], Floats], level: float, at: float) -> float:
    """Where a falling tail has this level: Newton's method on its logarithm, within a bracket."""
    level *= 1 + 100 * _NEGLIGIBLE  # a gap between the results at just this level has a near end
    low, high = 0.0, math.inf
    for _ in range(_MOST_STEPS):
        beyond, density = map(float, tail(at))
        low, high = (at, high) if beyond > level else (low, at)
        excess = math.log(beyond / level) if beyond > 0 else -math.inf
        after = at + excess * beyond / density if density > 0 else math.nan
        if abs(excess) < 1e-2 and abs(after - at) < 3e-3 * at:
            return after
        if high - low < ROUNDING * at:
            return at
        at = after if low < after < min(high, 4 * at) else min((low + high) / 2, 2 * at)
    raise ArithmeticError("the search for a 95 % interval did not converge")


def centred_half_widths(variances: Floats) -> Floats:
    """For 95 %, of many mixtures about zero at once. The last axis runs over the `LEVELS`."""
    from scipy.special import ndtr

    scales = np.sqrt(variances)
    at = NORMAL_95 * scales.min(axis=-1)  # from below, Newton's steps cannot overshoot here
    for _ in range(_MOST_STEPS):
        z = at[..., None] / scales
        density = (np.exp(-0.5 * z * z) / scales) @ LEVEL_WEIGHTS / math.sqrt(2 * math.pi)
        step = (ndtr(-z) @ LEVEL_WEIGHTS - (1 - COVERAGE) / 2) / density
        at = at + step
        if not (np.abs(step) > 1e-4 * at).any():
            break
    return np.asarray(at)


def spreads(dof: float, reach: float = 1.0) -> tuple[Floats, Floats]:
    """Nodes for σ/u, where ν·u²/σ² is chi-squared, and the weights of the trapezoid rule in ln σ.

    They go on beyond `reach`, for a result so far off that a large σ may be its explanation.
    """
    if dof >= AS_GOOD_AS_INFINITE:
        return np.ones(1), np.ones(1)
    step, depth = min(0.45, 0.85 / math.sqrt(dof)), 10 / dof
    below = min(math.sqrt(depth), math.log(2 + 3 * depth) / 2)
    above = min(math.log(reach) + math.sqrt(depth) + depth * (1 if dof < 10 else 0.5), 40)
    ln = step * np.arange(-math.ceil(below / step), math.ceil(above / step) + 1)
    weight = np.exp(-dof * (ln + np.expm1(-2 * ln) / 2))
    return np.exp(ln), weight / weight.sum()


def student(dof: float) -> tuple[Floats, Floats]:
    """Student's t, scaled to a variance of one, as the variances and weights of a mixture.

    Up to two degrees of freedom it has no variance, and gets the Consensus Builder's scale.
    """
    if dof >= AS_GOOD_AS_INFINITE:
        scale = 1.0
    elif dof > 2:
        scale = math.sqrt(dof / (dof - 2))
    else:
        scale = 1.5 * (1 - 0.75 * 0.4668994 - 0.3998882 * (dof**-0.75 - 1)) ** (-4 / 3)
    ratios, weights = spreads(dof)
    return (ratios / scale) ** 2, weights
