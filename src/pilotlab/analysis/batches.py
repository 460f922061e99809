"""Turns settings, dates and correlations into the arrays that the statistics take."""

import statistics
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from pilotlab.analysis.amounts import amount_of, assigned_value
from pilotlab.analysis.artefact_models import course_of, drift_weights, scatter_of_runs
from pilotlab.analysis.complex_values import Complex
from pilotlab.analysis.evaluators import (
    Comparable,
    Estimated,
    Evaluator,
    Given,
    LeastSquares,
    OneLaboratory,
    Recommended,
    Regression,
)
from pilotlab.analysis.groups import Groups
from pilotlab.analysis.measurement_models import evaluate_models
from pilotlab.analysis.own_artefacts import OwnReferences
from pilotlab.analysis.reductions import shared_covariance
from pilotlab.analysis.scheme import Scheme
from pilotlab.analysis.stability import check_dates, is_stability_run, result_times
from pilotlab.errors import choices
from pilotlab.fixes import USE_OWN_ARTEFACTS, Remedy, analysis_fix
from pilotlab.folder import CORRELATIONS
from pilotlab.settings.analysis import Method
from pilotlab.settings.comparison import Comparison
from pilotlab.stats import linear
from pilotlab.stats.drift import Drift
from pilotlab.stats.sample import Flags, Floats, Indices
from pilotlab.stats.values import Values
from pilotlab.tables.results import ResultRow, Status


@dataclass(frozen=True)
class Batch:
    """Measurands that share a method and a number of values."""

    method: Method
    groups: Indices  # for each row, the numbers of its groups: one for each loop
    cells: Indices  # for each value, its row among the entries
    values: Values
    evaluator: Evaluator
    correlations: Floats | None = None  # between the results, as they were stated
    start: Floats | None = None  # for each row, the time from which a drift counts

    def using(self, contributes: Flags) -> "Batch":
        """Return the batch as the exclusion rule left it. `contributes` covers all entries."""
        if self.method.exclusion == "none":
            return self
        return replace(self, values=self.values.using(contributes[self.cells]))

    def comparable(self, rows: Indices) -> Comparable:
        return self.evaluator.comparable(self.values.rows(rows), rows)


class _Row(NamedTuple):
    groups: list[int]
    cells: Indices
    r: Floats | None
    references: OwnReferences | None
    shared: Floats | None  # These covariances come from the coefficients of a reduction.


def drift_of(values: Values, t: Floats, is_run: Flags) -> Drift:
    """Fit a straight line through the pilot's runs in each loop of each row."""
    in_loop = linear.transposed(values.design) == 1
    to_slopes = np.zeros(in_loop.shape)
    for row, loop in np.ndindex(in_loop.shape[:2]):
        runs = np.flatnonzero(in_loop[row, loop] & is_run[row])
        course = course_of("", runs, t[row, runs], is_run[row, runs], is_linear=True)
        x, u = values.sample.x[row, runs], values.sample.u[row, runs]
        to_slopes[row, loop, runs] = drift_weights(course, x, u, is_run[row, runs])
    return Drift(values, t, to_slopes)


class Batches:
    def __init__(self, groups: Groups, scheme: Scheme, comparison: Comparison) -> None:
        self.groups, self.scheme, self.comparison = groups, scheme, comparison
        self.models = evaluate_models(
            dict(zip(groups.names, groups.units, strict=True)), comparison
        )
        self._complex = {key[1] for key in scheme.pairs}
        self._bent = {(key[3], key[1]) for key, pair in scheme.pairs.items() if pair.is_bent}
        # A point with no magnitude has no phase either.
        self._bent -= {
            (key[3], key[1]) for key, pair in scheme.pairs.items() if pair.parts[0].value <= 0
        }
        self.u_artefact = np.full(len(groups.table), np.nan)
        self.r_neglected = np.full(len(groups.table), np.nan)
        self._shared = ResultRow.column(groups.entries, "u_shared").to_numpy()
        self.u_of_own_artefact = np.full(len(groups.entries), np.nan)

    def __iter__(self) -> Iterator[Batch]:
        groups = self.groups
        alike: dict[object, list[_Row]] = defaultdict(list)
        for together in groups.evaluated_together():
            cells = np.concatenate([groups.members[group] for group in together])
            r = self.scheme.correlations.matrix(groups, together, cells)
            references = self.scheme.references_of(groups, together[0])
            kind: tuple[int, ...] = id(groups.methods[together[0]]), len(together), len(cells)
            kind += (groups.names[together[0]] in self._complex, self._is_bent(together[0]))
            shared = self._of_reduction(together, cells)
            kind += (r is None, shared is None)
            alike[*kind, references and references.values is None].append(
                _Row(together, cells, r, references, shared)
            )
        return map(self._batch, alike.values())

    def _of_reduction(self, together: list[int], cells: Indices) -> Floats | None:
        """Return the covariances, or note the largest r if the method cannot take them."""
        shared, groups = shared_covariance(self._shared[cells].tolist()), self.groups
        if shared is None:
            return None
        has_u = np.isfinite(groups.u[cells])
        shared *= np.outer(has_u, has_u)
        if groups.names[together[0]] in self._complex or groups.methods[together[0]].objection(
            correlated=True
        ):
            u = np.where(has_u & groups.is_principal[cells], groups.u[cells], np.inf)
            self.r_neglected[together] = np.abs(shared / np.outer(u, u)).max() or np.nan
            return None
        return shared

    def _is_bent(self, group: int) -> bool:
        return (self.groups.loops[group], self.groups.names[group]) in self._bent

    def _batch(self, rows: list[_Row]) -> Batch:
        numbers = np.array([row.groups for row in rows])
        cells = np.stack([row.cells for row in rows])
        method = self.groups.methods[numbers[0, 0]]
        u_artefact = self._artefact_uncertainties(method, numbers, cells)
        values = self._as_stated(
            rows, numbers, cells, u_artefact if method.artefact_in == "weights" else None
        )
        evaluator = self._evaluator(method, rows, values)
        evaluator.leave_one_out = method.leave_one_out
        if method.artefact_in == "doe":
            evaluator.u_extra = u_artefact
        if not isinstance(evaluator, Estimated | LeastSquares | Regression | Complex):
            # Only the tests of consistency use `used` then, and they need one value at least.
            values.sample.used[values.sample.n == 0, 0] = True
        r = None if rows[0].r is None else np.array([row.r for row in rows])
        if method.corrects_for_drift:
            t = self._checked_times(numbers)[cells]
            evaluator.drift = drift_of(values, t - t.mean(axis=1, keepdims=True), self._runs[cells])
            return Batch(
                method, numbers, cells, evaluator.drift.corrected(), evaluator, r, t.mean(axis=1)
            )
        if method.combine:
            combinations = [self.scheme.combinations[self.groups.names[n]] for n in numbers[:, 0]]
            values = values.with_covariance(
                np.stack([one.covariance_of_values for one in combinations])
            )
        elif shared := [
            row.references.covariance
            for row in rows
            if row.references and row.references.covariance is not None
        ]:
            values = values.with_covariance(values.matrix + np.stack(shared))
        return Batch(method, numbers, cells, values, evaluator, r)

    def _as_stated(
        self, rows: list[_Row], numbers: Indices, cells: Indices, u_artefact: Floats | None
    ) -> Values:
        values = self.groups.values(cells)
        u = values.sample.u
        if matrices := [row.r for row in rows if row.r is not None]:
            # A stated correlation is one between the uncertainties that the laboratories stated.
            own = np.where(
                self.groups.u_own[cells] < self.groups.u_reported[cells],
                self.groups.u_own[cells],
                u,
            )
            covariance = np.stack(matrices) * own[:, :, None] * own[:, None, :]
            values = values.with_covariance(covariance + linear.diagonal(u**2 - own**2))
        if shared := [row.shared for row in rows if row.shared is not None]:
            values = values.with_covariance(values.matrix + np.stack(shared))
        if u_artefact is not None:  # it is independent, so the covariances stay as they were
            values = replace(values, sample=replace(values.sample, u=np.hypot(u, u_artefact)))
            if matrices or shared:
                values = values.with_covariance(values.matrix + linear.diagonal(u_artefact**2))
        if numbers.shape[1] > 1:
            in_loop = self.groups.number[cells][:, :, None] == numbers[:, None, :]
            values = replace(values, loop=in_loop.argmax(axis=2))
        return values

    def _evaluator(self, method: Method, rows: list[_Row], stated: Values) -> Evaluator:
        numbers = [row.groups[0] for row in rows]
        if self.groups.names[numbers[0]] in self._complex:
            if not stated.is_plain:
                message = "a complex measurand takes no correlations between laboratories."
                raise self.groups.error(numbers[0], message, f"Limit {CORRELATIONS} to others.")
            cells = np.stack([row.cells for row in rows])
            return Complex.of(
                self.groups.entries, cells, self.comparison.analysis.k, self._is_bent(numbers[0])
            )
        if method.estimator.has_own_artefacts:
            responses = [
                row.references.responses
                for row in rows
                if row.references and row.references.values is None
            ]
            if responses:
                return Regression(*map(np.stack, zip(*responses, strict=True)))
            sizes = np.abs(self.groups.bases[np.stack([row.cells for row in rows])])
            return Given(scales=1 / sizes if method.doe == "relative" and sizes.all() else None)
        if method.reference == "assigned":
            return self._assigned(method, numbers, np.stack([row.cells for row in rows]))
        if method.reference == "weighted_mean" and not method.cutoff and not stated.is_plain:
            return LeastSquares(stated.matrix)
        if method.reference == "recommended":
            return Recommended(method.estimator, method.options)
        options = method.options
        if method.cutoff not in (None, "auto"):
            options["cutoff"] = np.array(
                [self._amount("cutoff", method.cutoff, group) for group in numbers]
            )
        if method.estimator.takes_replicates:
            options["replicates"] = self.groups.about_means(np.stack([row.cells for row in rows]))
        return Estimated(method.estimator, options)

    def _amount(self, key: str, setting: str | None, group: int) -> float:
        return amount_of(
            key, str(setting), self.groups.conversion(group), self.groups.centres[group]
        )

    @cached_property
    def _times(self) -> Floats:
        return result_times(self.groups.entries, self.comparison)

    @cached_property
    def _runs(self) -> Flags:
        return is_stability_run(self.groups.entries, self.comparison)

    def _checked_times(self, numbers: Indices) -> Floats:
        for group in numbers.ravel().tolist():
            rows = self.groups.members[group]
            if len(undated := rows[np.isnan(self._times[rows])]):
                check_dates(ResultRow.rows(self.groups.entries.iloc[undated]), "a drift")
            if len(set(self._times[rows[self._runs[rows]]])) < 2:
                raise self.groups.error(
                    group,
                    f"a drift needs runs of the pilot, {self.comparison.pilot}, on two dates or"
                    " more.",
                    Remedy(
                        "Add them, or give this measurand ",
                        analysis_fix("Drift: none", drift="none"),
                        ".",
                    ),
                )
        return self._times

    def _artefact_uncertainties(
        self, method: Method, numbers: Indices, cells: Indices
    ) -> Floats | None:
        """Return the artefact's uncertainty for each value, unless combining has added it."""
        if not method.has_artefact_uncertainty:
            return None
        for group in numbers.ravel().tolist():
            if combination := self.scheme.combinations.get(self.groups.names[group]):
                self.u_artefact[group] = combination.u_artefact.mean() * combination.size
            elif method.artefact_uncertainty == "repeats":
                self.u_artefact[group] = self._scatter_of_runs(method, group)
            else:
                self.u_artefact[group] = self._stated_allowance(method, group)
        if method.combine:
            return None
        own = self.u_of_own_artefact[cells]
        return np.where(np.isnan(own), self.u_artefact[self.groups.number[cells]], own)

    def _stated_allowance(self, method: Method, group: int) -> float:
        """Where each laboratory has its own artefact, a percentage is one of that artefact."""
        key, setting = "artefact_uncertainty", str(method.artefact_uncertainty)
        if not method.estimator.has_own_artefacts:
            return self._amount(key, setting, group)
        groups, rows = self.groups, self.groups.members[group]
        sizes = groups.entries["value_text"].iloc[rows].tolist()
        if "reference_text" in groups.entries:
            texts = groups.entries["reference_text"].iloc[rows]
            sizes = [text or size for text, size in zip(texts, sizes, strict=True)]
        amounts = [amount_of(key, setting, groups.conversion(group), Decimal(x)) for x in sizes]
        if len(set(amounts)) > 1:
            self.u_of_own_artefact[rows] = amounts
        return statistics.median(amounts)

    def _scatter_of_runs(self, method: Method, group: int) -> float:
        rows, is_linear = self.groups.members[group], method.corrects_for_drift
        runs, needed = rows[self._runs[rows]], 3 if is_linear else 2
        if len(runs) < needed:
            message = f"`artefact_uncertainty: repeats` needs {needed} runs of the pilot."
            raise self.groups.error(
                group, message, "Give this measurand a figure, or `none`, instead."
            )
        t = self._checked_times(np.array([group]))[runs] if is_linear else np.zeros(len(runs))
        every = np.ones(len(runs), dtype=bool)
        course = course_of("", np.arange(len(runs)), t, every, is_linear)
        # The line is the one that corrects the results, so it is weighted as that one is.
        weights = 1 / self.groups.u[runs] if is_linear else np.ones(len(runs))
        return scatter_of_runs([course], self.groups.x[runs], every, is_linear, weights)

    def _assigned(self, method: Method, numbers: list[int], cells: Indices) -> Evaluator:
        groups = self.groups
        if not method.assigned or not (name := method.assigned.participant):
            return Given(*np.transpose([self._given(group) for group in numbers]))
        names, status = groups.participants[cells], groups.entries["status"].to_numpy()[cells]
        source = (names == name) & groups.is_judged[cells] & (status != Status.EXCLUDED_BY_PILOT)
        for row in np.flatnonzero(source.sum(axis=1) != 1)[:1]:
            message = (
                f"{name} has no result to be the reference value, or it is excluded or has no"
                " uncertainty."
            )
            raise groups.error(numbers[row], message, choices(name, names[row]))
        return OneLaboratory(source)

    def with_given_values(self, references: pd.DataFrame) -> pd.DataFrame:
        """Fill in an assigned value that is compared with nothing, as where all are limits."""
        groups = self.groups
        for group, method in enumerate(groups.methods):
            if method.assigned and method.assigned.value and not len(groups.members[group]):
                value, u = assigned_value(method.assigned, groups.conversion(group), None)
                k = self.comparison.analysis.k
                given: dict[str, float | str] = {"value": float(value), "u": u, "U": k * u}
                for column, content in (given | {"value_text": f"{value:f}"}).items():
                    references.loc[group, column] = content
        return references

    def _given(self, group: int) -> tuple[float, float]:
        name = self.groups.names[group]
        combination = self.scheme.combinations.get(name)
        if combination and len(combination.courses) > 1:
            message = "one assigned value cannot hold for several artefacts."
            raise self.groups.error(
                group,
                message,
                Remedy("Use ", USE_OWN_ARTEFACTS, "."),
            )
        into, centre = self.groups.conversion(group), self.groups.centres[group]
        if name in self.models.values:
            y, u_y = self.models.values[name]
            value = into.as_evaluated(Decimal(repr(y)))
        else:
            value, u_y = assigned_value(self.groups.methods[group].assigned, into, centre)
        return float(into.on_turn_of(value, centre) - centre), u_y
