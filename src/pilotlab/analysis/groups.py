"""Arranges the values that are compared by loop and measurand."""

from collections import defaultdict
from dataclasses import replace
from decimal import Decimal
from functools import cached_property

import numpy as np
import pandas as pd

from pilotlab.analysis.reductions import without_reduction
from pilotlab.errors import InputError, Problem
from pilotlab.folder import SETTINGS
from pilotlab.intake.conversion import Conversion
from pilotlab.settings.comparison import Comparison
from pilotlab.stats.sample import Flags, Floats, Indices, Sample
from pilotlab.stats.values import Values
from pilotlab.tables.equivalence import CombinedRow
from pilotlab.tables.keys import GROUP
from pilotlab.tables.results import NOT_PRINCIPAL, ResultRow, Status, read_replicates


class Groups:
    """`entries` is the clean table, with each laboratory's combined value in place of its results.

    Each group's values are centred. Where artefacts have reference values of their own, in the
    column `reference_text`, they are counted from these.
    """

    def __init__(self, entries: pd.DataFrame, comparison: Comparison) -> None:
        self.entries = entries = _with_one_run_each(entries)
        self.comparison = comparison
        self.number = entries.groupby(GROUP, sort=False).ngroup().to_numpy()
        self.table = entries.drop_duplicates(GROUP)[[*GROUP, "unit"]].reset_index(drop=True)
        self.loops: list[str] = self.table["loop"].tolist()
        self.names: list[str] = self.table["measurand"].tolist()
        self.units: list[str] = self.table["unit"].tolist()
        self.methods = [comparison.method(name) for name in self.names]
        self.used = self._contributing()
        self.u = entries["u"].to_numpy()
        # A combined value's u includes the artefacts' parts, which no laboratory reported.
        self.u_reported = CombinedRow.column(entries, "u_reported").fillna(entries["u"]).to_numpy()
        self.u_own = without_reduction(entries, self.u_reported)
        self.dof = np.nan_to_num(entries["dof"].to_numpy(float), nan=np.inf, posinf=np.inf)
        self.participants = entries["participant"].to_numpy()
        self.is_principal = (~entries["status"].isin(NOT_PRINCIPAL)).to_numpy()
        self.is_judged = self.is_principal & np.isfinite(self.u + entries["value"].to_numpy())
        # Sorting by name makes every sum, and every tie, independent of the order of rows.
        usable = entries[(entries["status"] != Status.WITHDRAWN) & entries["value"].notna()]
        by_name = usable.sort_values(["participant", "run", "artefact"]).index.to_numpy()
        ordered = by_name[np.argsort(self.number[by_name], kind="stable")]
        starts = np.searchsorted(self.number[ordered], np.arange(1, len(self.table)))
        self.members: list[Indices] = np.split(ordered, starts)
        # Subtracting as decimals keeps all the digits of, say, an optical frequency.
        values = [Decimal(text) for text in entries["value_text"].tolist()]
        self.centres = [values[self._most_precise(rows)] for rows in self.members]
        bases = [self.centres[group] for group in self.number.tolist()]
        if "reference_text" in entries:
            texts = entries["reference_text"].tolist()
            bases = [
                Decimal(text) if text else base for text, base in zip(texts, bases, strict=True)
            ]
        self.bases = np.array(bases, dtype=float)
        self.x = np.array([float(value - base) for value, base in zip(values, bases, strict=True)])

    def conversion(self, group: int) -> Conversion:
        """Return what converts the amounts of the settings for a group."""
        return Conversion.of(self.comparison, self.names[group], self.units[group])

    def _contributing(self) -> Flags:
        """A value with no uncertainty counts where the scatter of two or more gives u(y)."""
        status = self.entries["status"].to_numpy()
        takes = np.array([method.takes_bare_values for method in self.methods])[self.number]
        stated, bare = status == Status.CONTRIBUTES, (status == Status.NO_UNCERTAINTY) & takes
        several = np.bincount(self.number, stated | bare)[self.number] > 1
        return np.asarray(stated | (bare & several))

    def values(self, cells: Indices) -> Values:
        """Return these entries' values, as if they were independent of each other."""
        u, bare = self.u[cells], np.isnan(self.u[cells])
        sample = Sample(self.x[cells], u, self.used[cells], self.dof[cells])
        if not bare.any():
            return Values(sample)
        stand_in = np.nan_to_num(np.fmax.reduce(u, axis=1, keepdims=True), nan=1.0)
        return Values(replace(sample, u=np.where(bare, stand_in, u)), bare=bare)

    @cached_property
    def replicates(self) -> list[Floats]:
        """The replicates in each entry's mean, centred as `x` is. A single value counts as one."""
        texts = ResultRow.column(self.entries, "replicates")
        conversions = list(map(self.conversion, range(len(self.names))))
        found = []
        for text, mean, x, group in zip(
            texts, self.entries["value_text"], self.x, self.number, strict=True
        ):
            # They are kept as they were sent, so an angle may be a turn away from their mean.
            kept = [
                conversions[group].on_turn_of(Decimal(replicate.text), Decimal(mean))
                for replicate in read_replicates(text)
                if replicate.counts and np.isfinite(x)
            ]
            found.append(np.array([float(value - self.centres[group]) for value in kept] or [x]))
        return found

    def about_means(self, cells: Indices) -> Floats:
        """Return the replicates less their mean, along a further axis that is padded with NaN."""
        replicates = [self.replicates[cell] for cell in cells.ravel()]
        padded = np.full((len(replicates), max(map(len, replicates))), np.nan)
        for row, values in zip(padded, replicates, strict=True):
            row[: len(values)] = values - values.mean()
        return padded.reshape(*cells.shape, -1)

    def _most_precise(self, rows: Indices) -> int:
        candidates = rows[self.used[rows]] if self.used[rows].any() else rows
        u = np.fmin(self.u[candidates], np.inf)  # A missing uncertainty becomes infinite.
        return int(candidates[u.argmin()]) if len(rows) else 0

    def evaluated_together(self) -> list[list[int]]:
        """List each group that has a reference value, with the loops that it is linked to."""
        together: dict[object, list[int]] = defaultdict(list)
        for group, rows in enumerate(self.members):
            method = self.methods[group]
            if self.used[rows].any() or (len(rows) and method.estimator.needs_more):
                together[self.names[group] if method.link_loops else group].append(group)
        return list(together.values())

    def uncentred(self, groups: Indices, y: Floats) -> list[Decimal]:
        pairs = zip(groups.tolist(), y.tolist(), strict=True)
        return [self.centres[group] + Decimal(repr(value)) for group, value in pairs]

    def error(self, group: int, message: str, remedy: str) -> InputError:
        loop = self.loops[group]
        return analysis_error(self.names[group] + (loop and f" in loop {loop}"), message, remedy)


def _with_one_run_each(entries: pd.DataFrame) -> pd.DataFrame:
    """Where none of a laboratory's runs contributes, its last stands for it."""
    idle = entries[entries["status"] == Status.NOT_OFFERED].sort_values(
        ["date", "run"], key=_naturally
    )
    earlier = idle.index[idle.duplicated([*GROUP, "participant"], keep="last")]
    return (
        entries.assign(
            status=entries["status"].mask(entries.index.isin(earlier), Status.REPEAT.value)
        )
        if len(earlier)
        else entries
    )


def _naturally(texts: "pd.Series[str]") -> "pd.Series[str]":
    return texts.str.replace(r"\d+", lambda number: number[0].zfill(9), regex=True)


def analysis_error(measurand: str, message: str, remedy: str) -> InputError:
    return InputError(Problem(SETTINGS, f"analysis of {measurand}", message, remedy))
