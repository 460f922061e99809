"""The hierarchical model whose laboratory means follow a skew Student distribution.

A mean is ξ + ω·(δ·|Z₁| + √(1 − δ²)·Z₂)/√G, where δ = α/√(1 + α²), and G is gamma with shape and
rate ν/2. Given the scale ω/√G, a result is skew Gaussian. So its density is tabulated once over ξ,
α and that scale, and ω and ν only weight the table. ξ and ω lie on the axes of μ and τ.
"""

import math
import operator
from collections.abc import Iterator
from functools import cached_property, reduce
from itertools import islice

import numpy as np

from pilotlab.stats.hierarchical import Posterior, estimator_of, log_of, probabilities
from pilotlab.stats.sample import Floats

_ALPHA_DEVIATION, _NU_SHAPE, _NU_MEAN = 4.0, 3.0, 12.0  # These set the priors of α and ν.
_NU = np.geomspace(0.4, 50, 12)
_AT_ONCE = 20  # So many tables are multiplied in one step.
_SCALE_STEP = 0.16  # The nodes of the scale are this far apart in its logarithm.


class SkewPosterior(Posterior):
    """The posterior of the skew Student-Gauss model.

    The arrays run over ξ, α, and then either the scale, or ω and ν.

    Source: the NIST Decision Tree (Possolo, Koepke, Newton and Winchester, J. Res. NIST, 2021). Its
    prior of ν has the mean 0.75, and the one here has 12.
    """

    most_nodes = 20_000

    @cached_property
    def _t(self) -> Floats:
        """The nodes are at α = sinh(t). More results fix α more sharply, and so need more."""
        half = math.ceil(1.6 * math.sqrt(max(len(self.model.x), 20)))
        return np.linspace(-3.4, 3.4, 2 * half + 1)

    @cached_property
    def _scales(self) -> tuple[Floats, Floats]:
        """These are the nodes for ω/√G, and their probabilities for each ω and ν."""
        from scipy.special import gammaln

        omega = np.maximum(self.tau.nodes, self.tau.steps[0] / 4)
        most = max(20 * omega[-1], 5 * np.ptp(self.model.x))
        ln = np.arange(math.log(omega[0] / 4), math.log(most), _SCALE_STEP)
        ln_g, shape = 2 * (np.log(omega) - ln[:, None])[:, :, None], _NU / 2
        logs = shape * (np.log(shape) + ln_g - np.exp(ln_g)) - gammaln(shape)
        shares = 2 * _SCALE_STEP * np.exp(np.maximum(logs, -100.0))
        return np.exp(ln), shares.reshape(len(ln), -1)

    def _tables(self, j: int) -> Iterator[Floats]:
        """Yield the density of laboratory j's result for each node of its σ."""
        from scipy.special import ndtr

        scale, delta = self._scales[0], np.tanh(self._t)[:, None]
        r = (self.model.x[j] - self.mu.nodes)[:, None, None]
        for sigma, prior in zip(*self.model.sigmas[j], strict=True):
            variance = scale**2 + sigma**2
            slant = delta * scale / np.sqrt(variance * (variance - (delta * scale) ** 2))
            gaussian = np.exp(np.maximum(r**2 * (-0.5 / variance), -200)) * (prior / variance**0.5)
            # A negative α mirrors a positive one, which halves the work.
            upper = ndtr(r * slant[len(slant) // 2 :])
            yield gaussian * np.concatenate([1 - upper[:, :0:-1], upper], axis=1)

    @cached_property
    def _summed(self) -> list[Floats]:
        return [reduce(operator.iadd, self._tables(j)) for j in range(len(self.model.x))]

    def _likelihood(self, j: int) -> Floats:
        table = self._summed[j]
        flat = table.reshape(-1, table.shape[2]) @ self._scales[1]
        return np.maximum(flat, 1e-300).reshape(*table.shape[:2], -1, len(_NU))

    @cached_property
    def _whole(self) -> Floats:
        of_alpha = np.log(np.cosh(self._t)) - (np.sinh(self._t) / _ALPHA_DEVIATION) ** 2 / 2
        of_nu = _NU_SHAPE * (np.log(_NU) - _NU / _NU_MEAN)
        logs = self._log_prior[:, None, :, None] + of_alpha[:, None, None] + of_nu
        for j in range(len(self.model.x)):
            logs += log_of(self._likelihood(j))
        return probabilities(logs)

    @cached_property
    def weight(self) -> Floats:
        return np.asarray(self._whole.sum(axis=(1, 3)))

    def reported(self) -> Floats:
        return self._as_reported(self._whole.sum(axis=3))

    def with_sigmas(self) -> Iterator[Floats]:
        nodes = self._whole.shape[:3]
        shares = self._scales[1].T.reshape(nodes[2], len(_NU), -1).copy()
        for j, (sigma, _) in enumerate(self.model.sigmas):
            if len(sigma) == 1:
                yield self.reported()[None]
                continue
            others = (self._whole / self._likelihood(j)).reshape(-1, nodes[2], len(_NU))
            by_scale = (others.swapaxes(0, 1) @ shares).transpose(1, 2, 0)
            tables, joints = self._tables(j), list[Floats]()
            while some := list(islice(tables, _AT_ONCE)):
                stacked = np.reshape(some, (len(some), len(others), -1)).swapaxes(0, 1)
                joints.extend((stacked @ by_scale).swapaxes(0, 1))
            yield np.array([self._as_reported(joint.reshape(nodes)) for joint in joints])

    @cached_property
    def _deposits(self) -> tuple[Floats, Floats]:
        """Share each ξ + √(2/π)·ω·δ among three nodes, so that mean and variance are kept."""
        nodes, count = self.mu.nodes, len(self.tau.nodes)
        shift = math.sqrt(2 / math.pi) * np.outer(np.tanh(self._t), self.tau.nodes)
        at = np.clip(nodes[:, None, None] + shift, nodes[0], nodes[-1])
        middle = np.rint(np.interp(at, nodes, np.arange(len(nodes)))).clip(1, len(nodes) - 2)
        three = middle.astype(int) + np.array([-1, 0, 1])[:, None, None, None]
        node, before, after = (nodes[np.roll(three, step, axis=0)] for step in range(3))
        shares = (at - before) * (at - after) / ((node - before) * (node - after))
        return (three * count + np.arange(count)).ravel(), shares

    def _as_reported(self, weight: Floats) -> Floats:
        cells, shares = self._deposits
        summed = np.bincount(cells.astype(int), (shares * weight).ravel(), self.weight.size)
        return np.asarray(summed.reshape(self.weight.shape), dtype=float)


skew_student = estimator_of(SkewPosterior)
