"""Turns settings, dates and correlations into the arrays that the statistics take."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from functools import cached_property

import numpy as np

from pilotlab.analysis.batches import Batch, Groups
from pilotlab.analysis.models import evaluate_models
from pilotlab.analysis.stability import is_stability_run, result_times
from pilotlab.errors import Fault, InputError, Problem, choices, located
from pilotlab.folder import CORRELATIONS, SETTINGS
from pilotlab.intake.evidence import Evidence
from pilotlab.intake.result import nominal_of
from pilotlab.intake.statuses import Status
from pilotlab.quantities.formulas import read_formula
from pilotlab.quantities.units import convert_difference, convert_value
from pilotlab.settings.analysis import Method
from pilotlab.settings.comparison import Comparison
from pilotlab.stats.linear import conflicting, is_positive_definite
from pilotlab.stats.sample import Flags, Floats, Indices, Sample


class Samples:
    def __init__(self, groups: Groups, comparison: Comparison, evidence: Evidence) -> None:
        self.groups, self.comparison, self.evidence = groups, comparison, evidence
        self.models = evaluate_models(
            dict(zip(groups.names, groups.units, strict=True)), comparison
        )
        self.u_artefact = np.full(len(groups.table), np.nan)
        self.correlations: list[tuple[int, int, float]] = []  # those in use, by clean-table rows

    def batches(self) -> Iterator[Batch]:
        groups = self.groups
        alike: dict[object, list[tuple[list[int], Indices, Floats | None]]] = defaultdict(list)
        for together in groups.evaluated_together():
            cells = np.concatenate([groups.members[group] for group in together])
            r = self._correlation_matrix(together, cells)
            kind = id(groups.methods[together[0]]), len(together), len(cells), r is None
            alike[kind].append((together, cells, r))
        for rows in alike.values():
            numbers, cells = np.array([row[0] for row in rows]), np.stack([row[1] for row in rows])
            matrices = [row[2] for row in rows if row[2] is not None]
            sample = groups.sample(cells)
            sample = replace(sample, r=np.stack(matrices) if matrices else None)
            method = groups.methods[numbers[0, 0]]
            yield Batch(method, numbers, cells, self._completed(sample, method, numbers, cells))

    def _completed(
        self, sample: Sample, method: Method, numbers: Indices, cells: Indices
    ) -> Sample:
        own_group = self.groups.number[cells]
        if numbers.shape[1] > 1:
            sample = replace(
                sample, loop=(own_group[:, :, None] == numbers[:, None, :]).argmax(axis=2)
            )
        if method.drift != "none":
            for group in numbers.ravel().tolist():
                self._check_dates(group)
            t = self._times[cells]
            sample = replace(
                sample, t=t - t.min(axis=1, keepdims=True), repeat=self._repeats[cells]
            )
        if method.cutoff not in (None, "auto"):
            cutoffs = [self._amount("cutoff", group) for group in numbers[:, 0]]
            sample = replace(sample, cutoff=np.array(cutoffs))
        if method.reference == "assigned":
            sample = self._with_assigned(sample, method, numbers[:, 0], cells)
        if method.has_artefact_uncertainty:
            for group in numbers.ravel().tolist():
                self.u_artefact[group] = self._artefact_uncertainty(method, group)
            sample = _with_artefact(sample, self.u_artefact[own_group], method.artefact_in)
        return sample

    @cached_property
    def _times(self) -> Floats:
        return result_times(self.groups.results, self.comparison)

    @cached_property
    def _repeats(self) -> Flags:
        return is_stability_run(self.groups.results, self.comparison)

    def start_of(self, batch: Batch) -> Floats:
        """The time that each row's `t` is counted from."""
        return np.asarray(self._times[batch.cells].min(axis=1))

    def _fault(self, group: int, message: str, remedy: str) -> InputError:
        loop = self.groups.table["loop"][group]
        place = f"analysis of {self.groups.names[group]}" + (loop and f" in loop {loop}")
        return InputError(Problem(SETTINGS, place, message, remedy))

    def _check_dates(self, group: int) -> None:
        rows = self.groups.members[group]
        undated = self.groups.results.iloc[rows[np.isnan(self._times[rows])]]
        if not undated.empty:
            remedy = "Add a column 'date', or the date `measured` to its turn in the `schedule:`."
            raise InputError(
                *(
                    Problem(
                        file, f"row {row}", f"a drift needs the date of {name}'s result.", remedy
                    )
                    for name, file, row in undated[["participant", "file", "row"]].to_numpy()
                )
            )
        if len(set(self._times[rows[self._repeats[rows]]])) < 2:
            message = (
                f"a drift needs runs of the pilot, {self.comparison.pilot}, on two dates or more."
            )
            raise self._fault(group, message, "Add them, or give this measurand `drift: none`.")

    def _amount(self, key: str, group: int) -> float:
        """A setting such as `5 nm` or `Q[5, 2 L] nm, L in mm`, in the measurand's unit."""
        name, unit = self.groups.names[group], self.groups.units[group]
        with located(SETTINGS, f"{key} of {name}"):
            formula = read_formula(getattr(self.groups.methods[group], key))
            if formula.constant.number < 0:
                raise Fault(
                    f"{formula.constant.number} is negative.", "Give a standard uncertainty."
                )
            return formula.at(nominal_of(self.comparison.measurand(name)), unit)

    def _artefact_uncertainty(self, method: Method, group: int) -> float:
        if method.artefact_uncertainty != "repeats":
            return self._amount("artefact_uncertainty", group)
        rows = self.groups.members[group]
        rows, degree = rows[self._repeats[rows]], int(method.drift != "none")
        if len(rows) < degree + 2:
            message = f"an artefact uncertainty from repeats needs {degree + 2} runs of the pilot."
            raise self._fault(group, message, "Give this measurand a figure, or `none`, instead.")
        x = self.groups.x[rows]
        t = self._times[rows] - self._times[rows].mean() if degree else np.zeros(len(rows))
        residuals = x - (
            np.polyval(np.polyfit(t, x, 1, w=1 / self.groups.u[rows]), t) if degree else x.mean()
        )
        return float(np.sqrt((residuals**2).sum() / (len(rows) - degree - 1)))

    def _with_assigned(
        self, sample: Sample, method: Method, numbers: Indices, cells: Indices
    ) -> Sample:
        # Only the tests of consistency use `used`, and they need one result at least.
        used = sample.used.copy()
        used[used.sum(axis=1) == 0, 0] = True
        sample = replace(sample, used=used)
        assigned = method.assigned
        if not assigned or not assigned.participant:
            return replace(
                sample, given=np.array([self._given(method, group) for group in numbers])
            )
        names = self.groups.participants[cells]
        source = (names == assigned.participant) & self.groups.is_principal[cells]
        source &= self.groups.results["status"].to_numpy()[cells] != Status.EXCLUDED_BY_PILOT
        source &= np.isfinite(self.groups.u[cells])
        for row in np.flatnonzero(source.sum(axis=1) != 1)[:1]:
            message = (
                f"{assigned.participant} has no result to be the reference value, or it"
                " is excluded or has no uncertainty."
            )
            raise self._fault(numbers[row], message, choices(assigned.participant, names[row]))
        return replace(sample, source=source)

    def _given(self, method: Method, group: int) -> tuple[float, float]:
        assigned, name, unit = method.assigned, self.groups.names[group], self.groups.units[group]
        if name in self.models.values:
            y, u_y = self.models.values[name]
            return float(Decimal(repr(y)) - self.groups.centres[group]), u_y
        if not assigned or not assigned.value:
            remedy = "Add `assigned: {value: …, u: …}`, `assigned: {participant: …}` or a `model:`."
            raise self._fault(group, "`reference: assigned` lacks its value.", remedy)
        stated = assigned.u or assigned.U
        assert stated
        convert = (
            convert_difference if self.comparison.measurand(name).difference else convert_value
        )
        with located(SETTINGS, f"assigned value of {name}"):
            own = assigned.value.unit or unit
            value = convert(assigned.value.number, own, unit)
            u = convert_difference(stated.number, stated.unit or own, unit) / (
                assigned.k or Decimal(1)
            )
        return float(value - self.groups.centres[group]), float(u)

    @cached_property
    def _stated(self) -> dict[str, dict[frozenset[str], float]]:
        stated: dict[str, dict[frozenset[str], float]] = defaultdict(dict)
        for entry in self.evidence.correlations:
            stated[entry.measurand][frozenset((entry.participant_a, entry.participant_b))] = entry.r
        return stated

    def _correlation_matrix(self, together: list[int], cells: Indices) -> Floats | None:
        """Between the laboratories' own results. Further runs count as independent."""
        if len(together) == 1 and not self.evidence.correlations:
            return None
        groups, first = self.groups, together[0]
        method, names = groups.methods[first], groups.participants[cells]
        stated = self._stated[""] | self._stated[groups.names[first]]
        r = np.eye(len(cells))
        for i, j in zip(*np.triu_indices(len(cells), 1), strict=True):
            across = groups.number[cells[i]] != groups.number[cells[j]]
            if not groups.is_principal[cells[[i, j]]].all() or (
                names[i] == names[j] and not across
            ):
                continue
            default = method.loop_correlation if names[i] == names[j] else 0
            if (value := stated.get(frozenset((names[i], names[j])), default)) is None:
                message = (
                    f"linking needs the correlation between {names[i]}'s results in the loops."
                )
                raise self._fault(
                    first, message, f"Set `loop_correlation:`, or add a row to {CORRELATIONS}."
                )
            r[i, j] = r[j, i] = float(value)
            self.correlations += [(*sorted((cells[i], cells[j])), r[i, j])] * bool(
                value or names[i] == names[j]
            )
        if np.count_nonzero(r) == len(r):
            return None
        if reason := method.objection(self.comparison.analysis.k, correlated=True):
            raise self._fault(
                first, reason, f"Change the setting, or limit {CORRELATIONS} to other measurands."
            )
        if not is_positive_definite(r):
            culprits = ", ".join(dict.fromkeys(names[conflicting(r)]))
            message = (
                f"the correlation matrix for {groups.names[first]} is not positive"
                f" definite: the coefficients between {culprits} cannot all hold."
            )
            raise InputError(
                Problem(
                    CORRELATIONS, "", message, "Check them; a pair that is not listed has r = 0."
                )
            )
        return r


def _with_artefact(sample: Sample, u_artefact: Floats, where: str) -> Sample:
    if where == "doe":
        return replace(sample, u_extra=u_artefact)
    u = np.hypot(sample.u, u_artefact)
    if sample.r is None:
        return replace(sample, u=u)
    # The artefact's part is independent, so the covariances stay as they were.
    covariance = sample.covariance + np.eye(u.shape[1]) * u_artefact[:, :, None] ** 2
    return replace(sample, u=u, r=covariance / (u[:, :, None] * u[:, None, :]))
