"""Packs measurands that share a method and a number of results into arrays."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
import pandas as pd

from pilotlab.intake.clean import Status
from pilotlab.settings.analysis import Method
from pilotlab.settings.comparison import Comparison
from pilotlab.stats.sample import Floats, Indices, Sample

GROUP = ["loop", "measurand"]


@dataclass(frozen=True)
class Batch:
    method: Method
    groups: Indices  # for each row of the sample, its number among the measurands of all loops
    cells: Indices  # for each element of the sample, its row in the clean table
    sample: Sample


class Groups:
    """The clean table by loop and measurand, with each group's values centred."""

    def __init__(self, results: pd.DataFrame, comparison: Comparison) -> None:
        self.results = results
        self.number = results.groupby(GROUP, sort=False).ngroup().to_numpy()
        self.table = results.drop_duplicates(GROUP)[[*GROUP, "unit"]].reset_index(drop=True)
        self.methods = [comparison.method(name) for name in self.table["measurand"].tolist()]
        self.used = (results["status"] == Status.CONTRIBUTES).to_numpy()
        self.u = results["u"].to_numpy()
        self.participants = results["participant"].to_numpy()
        # Sorting by name makes every sum, and every tie, independent of the order of rows.
        standing = results[results["status"] != Status.WITHDRAWN]
        by_name = standing.sort_values(["participant", "run"]).index.to_numpy()
        ordered = by_name[np.argsort(self.number[by_name], kind="stable")]
        starts = np.searchsorted(self.number[ordered], np.arange(1, len(self.table)))
        self.members: list[Indices] = np.split(ordered, starts)
        # Subtracting as decimals keeps all the digits of, say, an optical frequency.
        values = [Decimal(text) for text in results["value_text"].tolist()]
        self.centres = [values[self._most_precise(rows)] for rows in self.members]
        pairs = zip(values, self.number.tolist(), strict=True)
        self.x = np.array([float(value - self.centres[group]) for value, group in pairs])

    def _most_precise(self, rows: Indices) -> int:
        return int(rows[self.u[rows].argmin()]) if len(rows) else 0

    def batches(self) -> Iterator[Batch]:
        """Every group that has a contributing result."""
        alike: dict[tuple[int, int], list[int]] = defaultdict(list)
        for group, rows in enumerate(self.members):
            if self.used[rows].any():
                alike[id(self.methods[group]), len(rows)].append(group)
        for groups in alike.values():
            cells = np.stack([self.members[group] for group in groups])
            sample = Sample(self.x[cells], self.u[cells], self.used[cells])
            yield Batch(self.methods[groups[0]], np.array(groups), cells, sample)

    def uncentred(self, groups: Indices, y: Floats) -> list[Decimal]:
        pairs = zip(groups.tolist(), y.tolist(), strict=True)
        return [self.centres[group] + Decimal(repr(value)) for group, value in pairs]
