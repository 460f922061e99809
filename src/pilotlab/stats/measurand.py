"""Lets a method that needs a grid or a simulation be written for one measurand at a time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import wraps
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pilotlab.stats.mixtures import LEVELS
from pilotlab.stats.sample import NORMAL_95, Estimate, Flags, Floats, Sample


class UnresolvedError(ArithmeticError):
    """A method cannot give a reliable answer for one row of a sample."""

    row = 0


@dataclass(frozen=True)
class Results:
    """The results of one measurand, which are one row of a `Sample`."""

    x: Floats
    u: Floats
    dof: Floats
    used: Flags
    covariance: Floats | None = None

    @classmethod
    def of(cls, sample: Sample, row: int) -> "Results":
        covariance = None if sample.covariance is None else sample.covariance[row]
        return cls(sample.x[row], sample.u[row], sample.dofs[row], sample.used[row], covariance)

    @property
    def contributing(self) -> "Results":
        used = self.used
        covariance = None if self.covariance is None else self.covariance[np.ix_(used, used)]
        return Results(self.x[used], self.u[used], self.dof[used], used[used], covariance)

    @property
    def as_sample(self) -> Sample:
        covariance = None if self.covariance is None else self.covariance[None]
        return Sample(self.x[None], self.u[None], self.used[None], self.dof[None], covariance)


@dataclass(frozen=True)
class Consensus:
    """What a method gives for one measurand, which is one row of an `Estimate`."""

    y: float
    u_y: float
    u_d: Floats
    of_reference: dict[str, Any]
    of_results: dict[str, Floats]
    influence: Floats  # Covariances and CMCs need to know roughly how y moves with each result.
    taus: Floats = field(default_factory=lambda: np.zeros(len(LEVELS)))

    def as_estimate(self, x: Floats) -> Estimate:
        return Estimate(
            np.array([self.y]),
            np.array([self.u_y]),
            x[None] - self.y,
            self.u_d[None],
            {name: np.array([value]) for name, value in self.of_reference.items()},
            {name: array[None] for name, array in self.of_results.items()},
            by_loop=(self.influence / self.influence.sum())[None, None],
            taus=self.taus[None],
        )


def for_each_measurand(method: Callable[..., Consensus]) -> Callable[..., Estimate]:
    """Make an estimator of a method for one measurand.

    A single contributing result is its own reference value, so the method always gets two or more.
    """

    @wraps(method)
    def estimator(sample: Sample, **options: object) -> Estimate:
        estimates = []
        for row, count in enumerate(sample.n):
            results = Results.of(sample, row)
            try:
                consensus = method(results, **options) if count > 1 else _single(results)
            except UnresolvedError as error:
                error.row = row
                raise
            estimates.append(consensus.as_estimate(results.x))
        return stacked(estimates)

    return estimator


def _single(results: Results) -> Consensus:
    y, u = results.x[results.used].item(), results.u[results.used].item()
    u_d = np.where(results.used, 0.0, np.hypot(results.u, u))
    interval = symmetric_interval(y, NORMAL_95 * u)
    return Consensus(y, u, u_d, interval, {"U_d": NORMAL_95 * u_d}, results.used.astype(float))


def symmetric_interval(y: Any, half_width: Any) -> dict[str, Any]:
    return {"U": half_width, "low": y - half_width, "high": y + half_width}


def stacked(estimates: Sequence[Estimate]) -> Estimate:
    """Join estimates of one row each. A column that only some have is blank in the others."""

    def joined(name: str) -> NDArray[Any]:
        return np.concatenate([getattr(estimate, name) for estimate in estimates])

    def merged(rows: list[dict[str, NDArray[Any]]]) -> dict[str, NDArray[Any]]:
        lacking = {
            name: np.full(array.shape, "" if array.dtype.kind == "U" else np.nan)
            for row in rows
            for name, array in row.items()
        }
        return {
            name: np.concatenate([row.get(name, blank) for row in rows])
            for name, blank in lacking.items()
        }

    return Estimate(
        joined("y"),
        joined("u_y"),
        joined("d"),
        joined("u_d"),
        merged([estimate.of_reference for estimate in estimates]),
        merged([estimate.of_results for estimate in estimates]),
        by_loop=joined("by_loop"),
        taus=joined("taus"),
    )
