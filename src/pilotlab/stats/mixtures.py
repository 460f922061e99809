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
AS_GOOD_AS_INFINITE = 1e4  # With so many degrees of freedom, Student's t is taken as Gaussian.
_NEGLIGIBLE = 1e-6  # Terms with this much weight in all may be left out.
_MOST_STEPS, _NEWTON_STEPS = 200, 60


@dataclass(frozen=True)
class Mixture:
    weight: Floats  # The weights sum to one.
    centre: Floats
    variance: Floats

    @classmethod
    def of(cls, weight: ArrayLike, centre: ArrayLike, variance: ArrayLike) -> "Mixture":
        """Broadcast the three arrays against each other, and drop the negligible terms."""
        weight, centre, variance = np.broadcast_arrays(weight, centre, variance)
        kept = np.abs(weight) > _NEGLIGIBLE / weight.size
        return cls(weight[kept], centre[kept], variance[kept])

    @classmethod
    def on_grid(
        cls, weight: Floats, nodes: Floats, steps: Floats, variance: ArrayLike
    ) -> "Mixture":
        """Add Gaussian noise to a smooth distribution that is known only at nodes.

        Noise that is narrower than a step would show the steps. So it is raised to a floor, and a
        second, wider term with a negative weight takes back the variance that this has added.
        """
        floor = (0.6 * steps) ** 2
        weight, nodes, floor, variance = np.broadcast_arrays(weight, nodes, floor, variance)
        kept = np.abs(weight) > _NEGLIGIBLE / weight.size
        weight, nodes, floor, variance = (array[kept] for array in (weight, nodes, floor, variance))
        narrow = variance < floor
        return cls(
            np.concatenate([weight * (1 + narrow), -weight[narrow]]),
            np.concatenate([nodes, nodes[narrow]]),
            np.concatenate([np.maximum(variance, floor), (2 * floor - variance)[narrow]]),
        )

    def half_width(self) -> float:
        """Return the half-width of the interval about zero that holds 95 %."""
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
        """Return the 2.5th and 97.5th percentiles."""
        scale = np.sqrt(self.variance)
        far = float((np.abs(self.centre) + scale).max())

        def end(centre: Floats) -> float:
            shifted = centre + far  # The search works only for a positive answer.
            tail = (1 - COVERAGE) / 2
            return _crossing(lambda at: _beyond(self.weight, shifted, scale, at), tail, far) - far

        return -end(-self.centre), end(self.centre)


def _beyond(weight: Floats, centre: Floats, scale: Floats, at: float) -> Floats:
    """Return the probability above a point, and the density there."""
    from scipy.special import ndtr

    z = (centre - at) / scale
    density = (weight / scale) @ np.exp(-0.5 * z * z) / math.sqrt(2 * math.pi)
    return np.array([weight @ ndtr(z), density])


def _crossing(tail: Callable[[float], Floats], level: float, at: float) -> float:
    """Find where a falling tail has this level, by a bracketed Newton search on its logarithm."""
    # The tail is flat in a gap between results. If it has just this level there, a slightly higher
    # one finds the gap's near end.
    level *= 1 + 100 * _NEGLIGIBLE
    low, high = 0.0, math.inf
    for step in range(_MOST_STEPS):
        beyond, density = map(float, tail(at))
        low, high = (at, high) if beyond > level else (low, at)
        excess = math.log(beyond / level) if beyond > 0 else -math.inf
        after = at + excess * beyond / density if density > 0 else math.nan
        if abs(excess) < 1e-2 and abs(after - at) < 3e-3 * at:
            return after
        if high - low < ROUNDING * at:
            return at
        # Newton's steps can swing between the two sides of a narrow peak, so halving takes over.
        is_useful = step < _NEWTON_STEPS and low < after < min(high, 4 * at)
        at = after if is_useful else min((low + high) / 2, 2 * at)
    raise ArithmeticError("the search for a 95 % interval did not converge")


def centred_half_widths(variances: Floats) -> Floats:
    """Return the 95 % half-widths of many mixtures about zero. The last axis is for `LEVELS`."""
    from scipy.special import ndtr

    scales = np.sqrt(variances)
    at = NORMAL_95 * scales.min(axis=-1)  # From below, Newton's steps cannot overshoot here.
    for _ in range(_MOST_STEPS):
        z = at[..., None] / scales
        density = (np.exp(-0.5 * z * z) / scales) @ LEVEL_WEIGHTS / math.sqrt(2 * math.pi)
        step = (ndtr(-z) @ LEVEL_WEIGHTS - (1 - COVERAGE) / 2) / density
        at = at + step
        if not (np.abs(step) > 1e-4 * at).any():
            break
    return np.asarray(at)


def spreads(dof: float, reach: float = 1.0) -> tuple[Floats, Floats]:
    """Return nodes for σ/u, where ν·u²/σ² is chi-squared, and their trapezoid weights in ln σ.

    The nodes go on beyond `reach`, because a large σ may explain a result that is so far off.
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
    """Return the variances and weights of a mixture that is Student's t with a variance of one.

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
