"""The correlation matrices of the values that are evaluated together."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from pilotlab.analysis.groups import Groups
from pilotlab.errors import InputError, Problem
from pilotlab.folder import CORRELATIONS
from pilotlab.intake.correlations import Correlation
from pilotlab.stats.linear import conflicting, is_positive_definite
from pilotlab.stats.sample import Floats, Indices


class Correlations:
    def __init__(self, stated: list[Correlation]) -> None:
        self._stated: dict[str, dict[frozenset[str], float]] = defaultdict(dict)
        for entry in stated:
            pair = frozenset((entry.participant_a, entry.participant_b))
            self._stated[entry.measurand][pair] = entry.r
        self._are_none = not stated
        self.in_use: list[tuple[int, int, float]] = []  # by the rows of the entries

    def _of(self, measurand: str) -> dict[frozenset[str], float]:
        return self._stated[""] | self._stated[measurand]

    def between(self, names: Sequence[str], measurand: str) -> Floats:
        """Return the correlations between different laboratories, with zeros on the diagonal."""
        r, index = np.zeros((len(names), len(names))), {name: i for i, name in enumerate(names)}
        for pair, value in self._of(measurand).items():
            if len(pair) == 2 and pair <= index.keys():
                i, j = map(index.__getitem__, pair)
                r[i, j] = r[j, i] = value
        return r

    def matrix(self, groups: Groups, together: list[int], cells: Indices) -> Floats | None:
        """Correlate the values that stand for the laboratories. Further runs are independent."""
        if len(together) == 1 and self._are_none:
            return None
        first, names = together[0], groups.participants[cells]
        method, stated, r = groups.methods[first], self._of(groups.names[first]), np.eye(len(cells))
        for i, j in zip(*np.triu_indices(len(cells), 1), strict=True):
            is_same = names[i] == names[j]
            across = groups.number[cells[i]] != groups.number[cells[j]]
            if not groups.is_principal[cells[[i, j]]].all() or (is_same and not across):
                continue
            value = stated.get(frozenset(names[[i, j]]), method.loop_correlation if is_same else 0)
            if value is None:
                raise groups.error(
                    first,
                    f"linking needs the correlation between {names[i]}'s results in the loops.",
                    f"Set `loop_correlation:`, or add a row to {CORRELATIONS}.",
                )
            r[i, j] = r[j, i] = float(value)
            if value or is_same:
                self.in_use.append((min(cells[i], cells[j]), max(cells[i], cells[j]), r[i, j]))
        if np.count_nonzero(r) == len(r):
            return None
        if reason := method.objection(correlated=True):
            remedy = f"Change the setting, or limit {CORRELATIONS} to other measurands."
            raise groups.error(first, reason, remedy)
        if not is_positive_definite(r):
            culprits = ", ".join(dict.fromkeys(names[conflicting(r)]))
            message = (
                f"the correlation matrix for {groups.names[first]} is not positive definite: the"
                f" coefficients between {culprits} cannot all hold."
            )
            remedy = "Check them; a pair that is not listed has r = 0."
            raise InputError(Problem(CORRELATIONS, "", message, remedy))
        return r
