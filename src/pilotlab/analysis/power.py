"""Which results could not have failed their test, and what the stated uncertainties say of them."""

from functools import partial

import numpy as np

from pilotlab.analysis.batches import Batch
from pilotlab.analysis.evaluators import Estimated
from pilotlab.analysis.groups import Groups
from pilotlab.settings.estimators import ESTIMATORS
from pilotlab.stats.exclusion import exclusion_steps
from pilotlab.stats.power import far_off
from pilotlab.stats.sample import Flags, Floats, Indices

_MARGIN = 1 + 1e-3  # a bound that |En| only approaches is no chance to fail
_BY_CONSISTENCY = ("birge", "largest_consistent_subset")


class Power:
    """For each entry: `is_blind`; `en_stated` where that holds; and how fast τ would follow it."""

    def __init__(self, groups: Groups, batches: list[Batch], k: float, is_linked: bool) -> None:
        self.k, count = k, len(groups.entries)
        self.is_blind = np.zeros(count, dtype=bool)
        self.en_stated, self.tau_rate = np.full(count, np.nan), np.zeros(count)
        for batch in batches:
            if isinstance(batch.evaluator, Estimated) and batch.method.estimator.from_scatter:
                self._probe(batch, batch.evaluator, is_linked and batch.method.estimator.adds_tau)
                self._by_stated_uncertainties(batch)

    def _probe(self, batch: Batch, evaluator: Estimated, every: bool) -> None:
        """The most precise result first: if that one can fail, so can the others."""
        sample, testable = (
            batch.values.sample,
            batch.values.testable.used & batch.values.sample.used,
        )
        order = np.argsort(np.where(testable, sample.u, np.inf), axis=1, kind="stable")
        is_open = sample.n > 1
        if batch.method.exclusion in _BY_CONSISTENCY:  # these would drop a far result first
            is_open &= testable.sum(axis=1) <= evaluator.fewest
        for rank in range(order.shape[1]):
            if not len(rows := np.flatnonzero(is_open & (testable.sum(axis=1) > rank))):
                return
            cells = batch.cells[rows, order[rows, rank]]
            reach, rate = far_off(
                sample.rows(rows), partial(evaluator.of_sample, rows=rows), order[rows, rank]
            )
            self.is_blind[cells] = reach <= self.k * _MARGIN
            self.tau_rate[cells] = rate if every else 0.0
            is_open[rows] = self.is_blind[cells] | every

    def _by_stated_uncertainties(self, batch: Batch) -> None:
        """Against the weighted mean, from which discrepant results are excluded one at a time."""
        rows: Indices = np.flatnonzero(self.is_blind[batch.cells].any(axis=1))
        values, extra = (
            batch.values.using(batch.values.testable.used).rows(rows),
            batch.evaluator.u_extra,
        )
        strict = Estimated(
            ESTIMATORS["weighted_mean"], u_extra=None if extra is None else extra[rows]
        )
        for step in exclusion_steps(values, strict, "largest_en", self.k):
            self.en_stated[batch.cells[rows[step.rows]]] = step.estimate.en(self.k)

    def is_blind_when_linked(self, is_linking: Flags, count: Floats) -> Flags:
        """A far result raises τ, and with it the uncertainty of the `count` links too."""
        with np.errstate(divide="ignore", invalid="ignore"):
            reach = (
                np.where(is_linking, np.sqrt(1 - 1 / count), (1 + 1 / count) ** -0.5)
                / self.tau_rate
            )
        # The only linking laboratory keeps its degree of the other comparison, whatever τ is.
        return np.asarray((reach <= self.k * _MARGIN) & (reach > 0))
