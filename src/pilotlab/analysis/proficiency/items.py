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
        for own in values:
            self._checks[own.measurand][own.check].setdefault(own.item, []).append(float(own.value))

    def s_between(self, measurand: str) -> float:
        """NaN where homogeneity was not checked."""
        own = self._homogeneity(measurand)
        return own.s_between if own else math.nan

    def table(self, references: pd.DataFrame) -> pd.DataFrame:
        """Against σ_pt without any allowance for the items themselves; of loops, the smallest."""
        rows = []
        checked = references[references["measurand"].isin(list(self._checks))]
        for name in checked["measurand"].unique() if "sigma_pt" in checked else ():
            loops = checked[checked["measurand"] == name]
            limit = NEGLIGIBLE * loops["sigma_pt_given"].min()
            figures = {"limit": limit} | self._of_homogeneity(name, limit)
            figures |= self._of_stability(name, limit)
            row: dict[str, object] = {"measurand": name, "unit": loops["unit"].iloc[0], **figures}
            own = self._homogeneity(name)
            row["cochran_flag"] = flags(own.cochran, own.cochran_limits())[0] if own else ""
            for verdict, keys in _VERDICTS.items():
                size, most = (abs(figures.get(key, math.nan)) for key in keys)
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
        return Replicated.of([np.array(own) for own in items])

    def _of_homogeneity(self, name: str, limit: float) -> dict[str, float]:
        if not (own := self._homogeneity(name)):
            return {}
        return {
            "g": own.p,
            "m": own.usual_count,
            "mean": own.mean,
            "s_x": float(own.y.std(ddof=1)),
            "s_w": own.s_within,
            "s_s": own.s_between,
            "wider_limit": own.wider_homogeneity_limit(limit),
            "cochran": own.cochran,
            **limit_columns("cochran", own.cochran_limits()),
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
        before, after = (np.concatenate(list(own.values())) for own in (first, last))
        u_change = math.hypot(_u_of_mean(before), _u_of_mean(after))
        return {
            "mean_before": before.mean(),
            "mean_after": after.mean(),
            "change": after.mean() - before.mean(),
            "wider_change_limit": limit + 2 * u_change,
        }


def _u_of_mean(values: Floats) -> float:
    return float(values.std(ddof=1)) / math.sqrt(len(values)) if len(values) > 1 else math.nan
