"""Arranges the clean table by loop and measurand, and says which of these share their arrays."""

from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
import pandas as pd

from pilotlab.intake.statuses import Status
from pilotlab.settings.analysis import Method
from pilotlab.settings.comparison import Comparison
from pilotlab.stats.sample import Flags, Floats, Indices, Sample

GROUP = ["loop", "measurand"]


@dataclass(frozen=True)
class Batch:
    """Measurands that share a method and a number of results."""

    method: Method
    groups: Indices  # for each row of the sample, the numbers of its groups: one for each loop
    cells: Indices  # for each element of the sample, its row in the clean table
    sample: Sample


class Groups:
    """The clean table by loop and measurand, with each group's values centred."""

    def __init__(self, results: pd.DataFrame, comparison: Comparison) -> None:
        self.results = results
        self.number = results.groupby(GROUP, sort=False).ngroup().to_numpy()
        self.table = results.drop_duplicates(GROUP)[[*GROUP, "unit"]].reset_index(drop=True)
        self.names: list[str] = self.table["measurand"].tolist()
        self.units: list[str] = self.table["unit"].tolist()
        self.methods = [comparison.method(name) for name in self.names]
        self.used = self._contributing()
        self.is_principal = (~results["status"].isin([Status.REPEAT, Status.WITHDRAWN])).to_numpy()
        self.u = results["u"].to_numpy()
        self.is_judged = self.is_principal & np.isfinite(self.u + results["value"].to_numpy())
        self.participants = results["participant"].to_numpy()
        # Sorting by name makes every sum, and every tie, independent of the order of rows.
        standing = results[(results["status"] != Status.WITHDRAWN) & results["value"].notna()]
        by_name = standing.sort_values(["participant", "run"]).index.to_numpy()
        ordered = by_name[np.argsort(self.number[by_name], kind="stable")]
        starts = np.searchsorted(self.number[ordered], np.arange(1, len(self.table)))
        self.members: list[Indices] = np.split(ordered, starts)
        # Subtracting as decimals keeps all the digits of, say, an optical frequency.
        values = [Decimal(text) for text in results["value_text"].tolist()]
        self.centres = [values[self._most_precise(rows)] for rows in self.members]
        pairs = zip(values, self.number.tolist(), strict=True)
        self.x = np.array([float(value - self.centres[group]) for value, group in pairs])

    def _contributing(self) -> Flags:
        """A value with no uncertainty counts where the scatter of two or more gives u(y)."""
        status = self.results["status"].to_numpy()
        takes = np.array([method.takes_bare_values for method in self.methods])[self.number]
        stated, bare = status == Status.CONTRIBUTES, (status == Status.NO_UNCERTAINTY) & takes
        several = np.bincount(self.number, stated | bare)[self.number] > 1
        return np.asarray(stated | (bare & several))

    def sample(self, cells: Indices) -> Sample:
        u, bare = self.u[cells], np.isnan(self.u[cells])
        if not bare.any():
            return Sample(self.x[cells], u, self.used[cells])
        stand_in = np.nan_to_num(np.fmax.reduce(u, axis=1, keepdims=True), nan=1.0)
        return Sample(self.x[cells], np.where(bare, stand_in, u), self.used[cells], bare)

    def _most_precise(self, rows: Indices) -> int:
        candidates = rows[self.used[rows]] if self.used[rows].any() else rows
        u = np.nan_to_num(self.u[candidates], nan=np.inf)
        return int(candidates[u.argmin()]) if len(rows) else 0

    def evaluated_together(self) -> list[list[int]]:
        """Each group that has a reference value: alone, or with the loops that it is linked to."""
        together: dict[object, list[int]] = defaultdict(list)
        for group, rows in enumerate(self.members):
            method = self.methods[group]
            if self.used[rows].any() or (method.reference == "assigned" and len(rows)):
                together[self.names[group] if method.link_loops else group].append(group)
        return list(together.values())

    def uncentred(self, groups: Indices, y: Floats) -> list[Decimal]:
        pairs = zip(groups.tolist(), y.tolist(), strict=True)
        return [self.centres[group] + Decimal(repr(value)) for group, value in pairs]
