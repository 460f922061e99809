"""Algorithm A on other selections: with the limits treated in three ways, and by method."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from pilotlab.analysis.groups import Groups
from pilotlab.analysis.proficiency.criteria import FEWEST_FOR_ROBUST
from pilotlab.analysis.proficiency.precision import offered
from pilotlab.analysis.proficiency.scores import stated_limit
from pilotlab.settings.comparison import Comparison
from pilotlab.stats.robust import by_algorithm_a
from pilotlab.stats.sample import Floats
from pilotlab.tables.results import Status


def censoring_table(groups: Groups) -> pd.DataFrame:
    """A lower limit has no half, and stays as it is."""
    rows = []
    is_limit = (groups.entries["status"] == Status.LIMIT).to_numpy()
    for group in _scored(groups) if is_limit.any() else ():
        sent = groups.entries["as_sent"][is_limit & (groups.number == group)]
        limits = [limit for limit in map(stated_limit, sent) if limit[0]]
        treatments = {
            "left_out": [],
            "at_limit": [limit for _, limit in limits],
            "half_limit": [limit / 2 if side < 0 else limit for side, limit in limits],
        }
        values = groups.x[offered(groups, group)]
        for name, added in treatments.items() if limits and len(values) else ():
            x = np.append(values, [float(limit - groups.centres[group]) for limit in added])
            rows.append(_summary(groups, group, x, treatment=name))
    return pd.DataFrame(rows)


def method_table(groups: Groups, comparison: Comparison) -> pd.DataFrame:
    """A smaller group would say little, and could give its members away."""
    rows = []
    methods = {
        participant.id: participant.method
        for participant in comparison.participants
        if participant.method
    }
    for group in _scored(groups) if methods else ():
        values = defaultdict(list)
        for row in offered(groups, group):
            values[methods.get(groups.participants[row], "")].append(groups.x[row])
        rows += [
            _summary(groups, group, np.array(x), method=method)
            for method, x in sorted(values.items())
            if method and len(x) >= FEWEST_FOR_ROBUST
        ]
    return pd.DataFrame(rows)


def _scored(groups: Groups) -> Iterator[int]:
    return (group for group, method in enumerate(groups.methods) if method.sigma_pt)


def _summary(groups: Groups, group: int, x: Floats, **names: str) -> dict[str, object]:
    y, s = by_algorithm_a(x)
    numbers = {"p": len(x), "robust_mean": float(groups.centres[group]) + y, "robust_sd": s}
    return dict(groups.table.iloc[group]) | names | numbers
