"""Which results could not have failed their test, and what the stated uncertainties say of them."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from pilotlab.analysis.batches import Batch
from pilotlab.analysis.evaluators import Estimated
from pilotlab.settings.estimators import ESTIMATORS
from pilotlab.stats.consistency import SIGNIFICANCE
from pilotlab.stats.detectability import DISTANCES, far_off
from pilotlab.stats.exclusion import exclusion_steps
from pilotlab.stats.sample import Flags, Floats, Indices, Sample
from pilotlab.tables.equivalence import DegreeRow

_MARGIN = 1 + 1e-3  # a bound that |En| only approaches is no chance to fail
_BY_CONSISTENCY = ("birge", "largest_consistent_subset")
_ENOUGH_DRAWS = 5000


def _rough(evaluator: Estimated) -> Estimated:
    fewer = {"draws": _ENOUGH_DRAWS} if "draws" in evaluator.options else {}
    return replace(evaluator, options={**evaluator.options, **fewer})


class Detectability:
    """Moves each result far off, to see whether its test would then fail.

    `is_blind` marks the entries that would still pass, and `en_stated` is what the stated
    uncertainties say of these. `tau_rate` is how fast τ would grow with an entry's distance.
    """

    def __init__(
        self, batches: list[Batch], degrees: pd.DataFrame, k: float, is_linked: bool
    ) -> None:
        self.k, count = k, len(degrees)
        self.is_blind = np.zeros(count, dtype=bool)
        self.en_stated, self.tau_rate = np.full(count, np.nan), np.zeros(count)
        for batch in batches:
            evaluator, estimator = batch.evaluator, batch.method.estimator
            if (
                isinstance(evaluator, Estimated)
                and estimator.from_scatter
                and not evaluator.leave_one_out
            ):
                self._probe(batch, _rough(evaluator), is_linked and estimator.adds_tau)
                widens_itself = DegreeRow.column(degrees, "widens_itself").to_numpy()
                self.is_blind[batch.cells] |= widens_itself[batch.cells]
                self._by_stated_uncertainties(batch)

    def _probe(self, batch: Batch, evaluator: Estimated, every: bool) -> None:
        sample, most = batch.values.sample, evaluator.estimator.most_blind
        testable = batch.values.testable.used & sample.used & (sample.n > 1)[:, None]
        if batch.method.exclusion in _BY_CONSISTENCY:  # these would drop a far result first
            is_kept = testable.sum(axis=1) <= evaluator.fewest
            if batch.method.exclusion == "largest_consistent_subset":  # If there is none, all stay.
                test = evaluator.test(batch.values, np.arange(len(is_kept)))
                is_kept |= test.p_value < SIGNIFICANCE
            testable &= is_kept[:, None]
        if most:  # the result whose u is best known stands for all
            rows = np.flatnonzero(testable.any(axis=1) & (sample.n <= most))
            columns = np.where(testable, sample.dofs, 0.0).argmax(axis=1)[rows]
            is_blind, rate = self._moved(sample, evaluator, rows, columns, every)
            self.is_blind[batch.cells[rows]] = testable[rows] & is_blind[:, None]
            self.tau_rate[batch.cells[rows]] = testable[rows] * rate[:, None]
            return
        # The most precise result first: if that one can fail, so can the others.
        order = np.argsort(np.where(testable, sample.u, np.inf), axis=1, kind="stable")
        is_open = np.ones(len(order), dtype=bool)
        for rank, columns in enumerate(order.T):
            rows = np.flatnonzero(is_open & (testable.sum(axis=1) > rank))
            cells = batch.cells[rows, columns[rows]]
            found = self._moved(sample, evaluator, rows, columns[rows], every)
            self.is_blind[cells], self.tau_rate[cells] = found
            is_open[rows] = self.is_blind[cells] | every

    def _moved(
        self, sample: Sample, evaluator: Estimated, rows: Indices, columns: Indices, every: bool
    ) -> tuple[Flags, Floats]:
        """Return whether these results pass at every distance, and τ's rate if a link needs it."""
        is_blind, rate = np.ones(len(rows), dtype=bool), np.zeros(len(rows))
        for times in DISTANCES:
            if len(left := np.flatnonzero(is_blind | (every and times == DISTANCES[-1]))):
                estimator = partial(evaluator.of_sample, rows=rows[left])
                en, rate[left] = far_off(
                    sample.rows(rows[left]), estimator, columns[left], times, self.k
                )
                is_blind[left] &= en <= _MARGIN
        return is_blind, rate * every

    def _by_stated_uncertainties(self, batch: Batch) -> None:
        """Judge by the weighted mean, from which discrepant results are excluded one at a time."""
        rows: Indices = np.flatnonzero(self.is_blind[batch.cells].any(axis=1))
        values = batch.values.using(batch.values.testable.used).rows(rows)
        extra = batch.evaluator.u_extra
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
