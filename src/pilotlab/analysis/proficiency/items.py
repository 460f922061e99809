"""Whether the items were alike enough, and stayed so."""

import math
from collections import defaultdict

import numpy as np
import pandas as pd

from pilotlab.analysis.proficiency.precision import limit_columns
from pilotlab.errors import UnlocatedError, located
from pilotlab.folder import ITEMS
from pilotlab.intake.items import ItemValue
from pilotlab.stats.precision import Replicated, flags
from pilotlab.stats.sample import ROUNDING, Floats
from pilotlab.stats.scores import NEGLIGIBLE
from pilotlab.tables.references import ReferenceRow

_Checks = dict[str, dict[str, list[float]]]  # the values, by check and item
_VERDICTS = {
    "homogeneous": ("s_s", "limit"),
    "homogeneous_wider": ("s_s", "wider_limit"),
    "stable": ("change", "limit"),
    "stable_wider": ("change", "wider_change_limit"),
}


class Items:
    def __init__(self, values: list[ItemValue]) -> None:
        self._checks: dict[str, _Checks] = defaultdict(lambda: defaultdict(dict))
        for entry in values:
            self._checks[entry.measurand][entry.check].setdefault(entry.item, []).append(
                float(entry.value)
            )

    def s_between(self, measurand: str) -> float:
        """Return the standard deviation between items, or NaN if it was not checked."""
        homogeneity = self._homogeneity(measurand)
        return homogeneity.s_between if homogeneity else math.nan

    def table(self, references: pd.DataFrame) -> pd.DataFrame:
        """Judge the items by the smallest σ_pt of all loops, without any allowance for them."""
        rows = []
        checked = references[references["measurand"].isin(list(self._checks))]
        for name in checked["measurand"].unique() if ReferenceRow.has(checked, "sigma_pt") else ():
            loops = checked[checked["measurand"] == name]
            limit = NEGLIGIBLE * loops["sigma_pt_given"].min()
            numbers = {"limit": limit} | self._of_homogeneity(name, limit)
            numbers |= self._of_stability(name, limit)
            row: dict[str, object] = {"measurand": name, "unit": loops["unit"].iloc[0], **numbers}
            homogeneity = self._homogeneity(name)
            row["cochran_flag"] = (
                flags(homogeneity.cochran, homogeneity.cochran_limits())[0] if homogeneity else ""
            )
            for verdict, keys in _VERDICTS.items():
                size, most = (abs(numbers.get(key, math.nan)) for key in keys)
                is_met = size <= most * (1 + ROUNDING)
                row[verdict] = "" if math.isnan(size + most) else "yes" if is_met else "no"
            rows.append(row)
        return pd.DataFrame(rows)

    def _homogeneity(self, name: str) -> Replicated | None:
        if not (items := list(self._checks.get(name, {}).get("homogeneity", {}).values())):
            return None
        with located(ITEMS, name):
            if len(items) < 2 or max(map(len, items)) < 2:
                message = "a check of homogeneity needs two items or more, with replicates."
                raise UnlocatedError(
                    message, "Give each replicate a row, with the name of its item."
                )
        return Replicated.of([np.array(replicates) for replicates in items])

    def _of_homogeneity(self, name: str, limit: float) -> dict[str, float]:
        if not (homogeneity := self._homogeneity(name)):
            return {}
        return {
            "g": homogeneity.p,
            "m": homogeneity.usual_count,
            "mean": homogeneity.mean,
            "s_x": float(homogeneity.y.std(ddof=1)),
            "s_w": homogeneity.s_within,
            "s_s": homogeneity.s_between,
            "wider_limit": homogeneity.wider_homogeneity_limit(limit),
            "cochran": homogeneity.cochran,
            **limit_columns("cochran", homogeneity.cochran_limits()),
        }

    def _of_stability(self, name: str, limit: float) -> dict[str, float]:
        checks = self._checks[name]
        first, last = checks["before"] or checks["homogeneity"], checks["after"]
        if not last and not checks["before"]:
            return {}
        with located(ITEMS, name):
            if not (first and last):
                remedy = "Add rows for `after`, and for `before` or `homogeneity`."
                raise UnlocatedError("a check of stability needs values from two times.", remedy)
        before, after = (np.concatenate(list(check.values())) for check in (first, last))
        u_change = math.hypot(_u_of_mean(before), _u_of_mean(after))
        return {
            "mean_before": before.mean(),
            "mean_after": after.mean(),
            "change": after.mean() - before.mean(),
            "wider_change_limit": limit + 2 * u_change,
        }


def _u_of_mean(values: Floats) -> float:
    return float(values.std(ddof=1)) / math.sqrt(len(values)) if len(values) > 1 else math.nan
