"""The third step: degrees of equivalence with the reference value of another comparison."""

import math
from collections import defaultdict
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pandas as pd

from pilotlab.analysis.batches import Batch
from pilotlab.analysis.degrees import with_verdicts
from pilotlab.analysis.groups import Groups
from pilotlab.errors import InputError, Problem, UnlocatedError, located
from pilotlab.folder import CORRELATIONS, LINK
from pilotlab.intake.link import OtherDegree
from pilotlab.quantities.units import is_level
from pilotlab.settings.comparison import Comparison
from pilotlab.stats import linking
from pilotlab.stats.sample import Flags, Floats, Indices
from pilotlab.tables.columns import NAME_SEPARATOR
from pilotlab.tables.equivalence import DegreeRow, LinkedDegreeRow
from pilotlab.tables.keys import GROUP
from pilotlab.tables.references import LinkRow
from pilotlab.tables.results import EXCLUDED, Status

_AMOUNTS = ["d", "u_d", "u_y", "u_d_stated", "u_y_stated"]
_OF_ENTRIES = [
    *_AMOUNTS,
    "sensitivity",
    "linking",
    "link_count",
    "p_value",
    "is_sole",
    "is_unsound",
]
_INSENSITIVE = 1e-3  # A degree that follows its own value by less than this share cannot fail.


class Linker:
    """Links each measurand. `degrees` has a row for each entry, with NaN where there is no link."""

    def __init__(
        self,
        groups: Groups,
        here: pd.DataFrame,
        references: pd.DataFrame,
        comparison: Comparison,
        batches: list[Batch],
        there: list[OtherDegree],
    ) -> None:
        self.groups, self.here, self.references = groups, here, references
        self.comparison, self.link = comparison, comparison.analysis.link
        self._numbers = np.full((len(here), len(_OF_ENTRIES)), np.nan)
        self._offsets: dict[int, LinkRow] = {}
        self._weights = np.full(len(self._numbers), np.nan)
        self._there: dict[int, list[OtherDegree]] = {}
        by_measurand = defaultdict(list)
        for entry in there:
            by_measurand[entry.measurand].append(entry)
        for batch in batches if there else ():
            for row, numbers in enumerate(batch.groups):
                self._link(batch, row, by_measurand[groups.names[numbers[0]]])
        self.degrees = pd.DataFrame(self._numbers, columns=_OF_ENTRIES)

    def _is_linking(self, cells: Indices, there: list[OtherDegree]) -> Flags:
        assert self.link
        names = self.groups.participants[cells]
        if self.link.laboratories:
            chosen = np.isin(names, self.link.laboratories)
        else:
            chosen = np.isin(
                self.here["status"].to_numpy()[cells], [Status.CONTRIBUTES, Status.COMPARED]
            )
        is_there = np.isin(names, [entry.participant for entry in there])
        return np.asarray(chosen & is_there & self.groups.is_judged[cells])

    def _link(self, batch: Batch, row: int, there: list[OtherDegree]) -> None:
        groups, cells, first = self.groups, batch.cells[row], int(batch.groups[row, 0])
        if not (is_linking := self._is_linking(cells, there)).any():
            return
        size, scale = self._sizes(cells, first)
        has_offset = not (groups.conversion(first).has_true_zero or is_level(groups.units[first]))
        for entry in (
            degree
            for degree in there
            if degree.is_relative and (size < 10 * np.nanmin(groups.u[cells]) or has_offset)
        ):
            message = (
                "the values here are close to zero or their scale has an offset, so a fraction of"
                " them has no meaning."
            )
            remedy = "Give the measurand a `nominal:`, or give this degree in the measurand's unit."
            raise InputError(UnlocatedError(message, remedy).at(LINK, entry.place))
        there = [_in_unit(degree, size) for degree in there]
        tau = np.nan_to_num(self.references["tau"][first]) * batch.method.estimator.adds_tau
        result, stated = self._solved(batch, row, there, is_linking, scale, (tau, 0.0))
        u_d = np.where(np.isnan(groups.u[cells]), np.nan, [result.u_d, stated.u_d])
        numbers = result.d, u_d[0], result.u_offset, u_d[1], stated.u_offset
        laboratories = dict.fromkeys(groups.participants[cells][is_linking])
        self._numbers[cells] = np.column_stack(
            [
                *(column * scale for column in numbers),
                *np.broadcast_arrays(
                    result.sensitivity,
                    is_linking,
                    is_linking.sum(),
                    result.test.p_value,
                    is_linking & ((len(laboratories) == 1) | (result.sensitivity < _INSENSITIVE)),
                    self.here["status"].iloc[cells[is_linking]].isin(EXCLUDED).any(),
                ),
            ]
        )
        self._weights[cells[is_linking]] = result.weights
        names = NAME_SEPARATOR.join(laboratories)
        shifts = result.d - self.here["d"].to_numpy()[cells] / scale
        for group in batch.groups[row].tolist():
            shift, y = shifts[groups.number[cells] == group][0], self.references["value"][group]
            self._there[group] = there
            self._offsets[group] = LinkRow(
                loop=groups.loops[group],
                measurand=groups.names[group],
                unit=groups.units[group],
                laboratories=names,
                shift=shift,
                offset=shift - np.nan_to_num(y),
                u_offset=result.u_offset,
                chi2=result.test.chi2.item(),
                dof=result.test.dof.item(),
                p_value=result.test.p_value.item(),
                u_reference=there[0].u_reference,
                weights_given=any(
                    math.isfinite(entry.u_result) or math.isfinite(entry.weight) for entry in there
                ),
            )

    def _sizes(self, cells: Indices, group: int) -> tuple[float, Floats]:
        """Return what relative degrees are fractions of, and each value's own base over that."""
        degrees = self.here.iloc[cells]
        bases = DegreeRow.column(degrees, "relative_to").to_numpy()
        if np.isfinite(bases).all():
            return float(np.median(bases)), bases / np.median(bases)
        y = Decimal(repr(float((degrees["value"] - degrees["d"]).median())))
        return abs(float(self.groups.conversion(group).whole(y))), np.ones(len(degrees))

    def _solved(
        self,
        batch: Batch,
        row: int,
        there: list[OtherDegree],
        is_linking: Flags,
        scale: Floats,
        taus: tuple[float, ...],
    ) -> list[linking.Link]:
        assert self.link
        cells, values = batch.cells[row], batch.comparable(np.array([row]))
        names = self.groups.participants[cells][is_linking].tolist()
        partners = [degree for degree in there if degree.participant in names]
        index = np.array(
            [[partner.participant for partner in partners].index(name) for name in names]
        )
        other, r = _other_comparison(partners), self.link.correlation
        shared = np.zeros((len(cells), len(partners)))
        if math.isfinite(partners[0].u_reference):
            stated = np.eye(len(cells)) if batch.correlations is None else batch.correlations[row]
            shared = linking.shared_with_results(
                stated,
                self.groups.u_own[cells],
                np.flatnonzero(is_linking),
                index,
                r * other.u,
            )
        shared = values.from_results[0] @ shared / scale[:, None]
        x, covariance = values.x[0] / scale, values.covariance[0] / np.outer(scale, scale)
        try:
            return [
                linking.link(
                    x,
                    covariance + tau**2 * np.eye(len(x)),
                    np.flatnonzero(is_linking),
                    index,
                    other,
                    shared,
                )
                for tau in taus
            ]
        except ArithmeticError as error:
            remedy = "Check `u_reference` and `contributes`, or lower the link's `correlation`."
            if batch.correlations is not None:
                remedy += f" The coefficients in {CORRELATIONS} count here too."
            message = f"through {', '.join(dict.fromkeys(names))}, {error}."
            raise InputError(Problem(LINK, partners[0].measurand, message, remedy)) from None

    def offsets(self) -> pd.DataFrame:
        return LinkRow.frame(self._offsets[group] for group in sorted(self._offsets))

    def both_comparisons(self) -> pd.DataFrame:
        if not self._offsets or not self.link:
            return LinkedDegreeRow.frame()
        k, linked = self.comparison.analysis.k, self.degrees
        here = self.here[[*GROUP, "participant", "unit"]].assign(
            comparison=self.comparison.id,
            linking=linked["linking"].eq(1),
            link_weight=self._weights,
        )
        here = with_verdicts(
            here, linked["d"].to_numpy(), linked["u_d"].to_numpy(), k * linked["u_d"].to_numpy()
        )
        here = here.assign(group=self.groups.number)[linked["d"].notna() & self.groups.is_principal]
        others = pd.DataFrame(
            {
                "loop": summary.loop,
                "measurand": summary.measurand,
                "unit": summary.unit,
                "participant": entry.participant,
                "comparison": self.link.comparison,
                "group": group,
                "linking": entry.participant in summary.laboratories.split(NAME_SEPARATOR),
                "d": entry.d,
                "u_d": entry.u_d,
            }
            for group, summary in self._offsets.items()
            for entry in self._there[group]
        )
        others = with_verdicts(
            others, others["d"].to_numpy(), others["u_d"].to_numpy(), k * others["u_d"].to_numpy()
        )
        both = pd.concat([others.reindex(columns=here.columns), here]).sort_values(
            "group", kind="stable"
        )
        return both.drop(columns="group").reset_index(drop=True)


def _in_unit(entry: OtherDegree, size: float) -> OtherDegree:
    if not entry.is_relative:
        return entry
    d, u_d, u_y, u = (
        size * amount for amount in (entry.d, entry.u_d, entry.u_reference, entry.u_result)
    )
    return replace(entry, d=d, u_d=u_d, u_reference=u_y, u_result=u, is_relative=False)


def _other_comparison(partners: list[OtherDegree]) -> linking.OtherComparison:
    d = np.array([partner.d for partner in partners])
    if math.isnan(u_y := partners[0].u_reference):
        return linking.OtherComparison(
            d, np.array([partner.u_d for partner in partners]), 0 * d, 0.0
        )
    u, w = np.transpose([_uncertainty_and_weight(partner) for partner in partners])
    return linking.OtherComparison(d, u, w, u_y)


def _uncertainty_and_weight(entry: OtherDegree) -> tuple[float, float]:
    """Solve u²(D) = (1 − 2w)·u² + u²(y). If neither u nor w is given, y is a weighted mean."""
    u, w = entry.u_result, entry.weight if entry.contributes else 0.0
    excess = entry.u_d**2 - entry.u_reference**2
    if math.isnan(u) and math.isnan(w):
        u = math.hypot(entry.u_d, entry.u_reference)
    elif math.isnan(u):
        with located(LINK, entry.place):
            if excess * (1 - 2 * w) <= 0:
                raise UnlocatedError(
                    f"the uncertainty of {entry.participant}'s degree of equivalence does not fit"
                    f" `u_reference` and the weight {w:g} in the reference value.",
                    "Check them, or give the result's own standard uncertainty as `u_result`.",
                )
        u = math.sqrt(excess / (1 - 2 * w))
    return u, (1 - excess / u**2) / 2 if math.isnan(w) else w
