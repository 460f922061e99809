"""Before Draft A: which results look anomalous, and which usual slip could explain each."""

import statistics

import numpy as np
import pandas as pd

from pilotlab.analysis.evaluate import evaluate
from pilotlab.analysis.warnings import misfits
from pilotlab.intake.supporting_tables import SupportingTables
from pilotlab.settings.analysis import Method
from pilotlab.settings.comparison import Comparison
from pilotlab.stats.consistency import tested
from pilotlab.stats.sample import Flags
from pilotlab.tables.equivalence import EquivalenceRow, ScreeningRow
from pilotlab.tables.keys import GROUP
from pilotlab.tables.results import Status

_FACTORS = {"sign": (-1.0,), "thousand": (1e-3, 1e3), "million": (1e-6, 1e6), "two": (0.5, 2.0)}
_ABOUT_TWICE = 1.7, 2.4
_FEWEST_FOR_A_HABIT, _RARELY = 3, 0.1


def screen(
    results: pd.DataFrame, comparison: Comparison, supporting: SupportingTables
) -> pd.DataFrame:
    """Return a `ScreeningRow` for each result that stands for its laboratory."""
    # Without exclusion, one gross slip would make every laboratory look anomalous.
    tables = evaluate(results, comparison.with_method(_with_exclusion), supporting)
    table, names = tables.equivalence, ["measurand", "participant"]
    # Two results that were swapped cancel in the combined value.
    misfit = pd.MultiIndex.from_frame(table[names]).isin(
        pd.MultiIndex.from_frame(misfits(tables)[names])
    )
    hints, scalar = {}, set(results["measurand"])
    for _, group in table.groupby(GROUP, sort=False):
        rows = EquivalenceRow.rows(group)
        for index, row in zip(group.index, rows, strict=True):
            others = [
                other
                for other in rows
                if other is not row
                and other.u > 0
                and (other.contributes or other.status == Status.COMPARED)
            ]
            hints[index] = (
                _hint(row, others, comparison.analysis.k)
                if others and row.u > 0 and row.measurand in scalar
                else ""
            )
    # In a proficiency test, a slip is part of what is tested.
    ask = ((table["discrepant"] & table["conclusive"]) | misfit) & (not comparison.is_proficiency)
    table = table.assign(ask=ask, hint=pd.Series(hints, dtype=object))
    # An uncertainty twice the others' is a hint only if it is the laboratory's habit, and if its
    # deviations are too small for it. Otherwise the laboratory may simply be less precise.
    doubled = table["hint"] == "expanded"
    habit = doubled.groupby(table["participant"]).transform("mean") >= 0.5
    table.loc[doubled & ~(habit & _deviates_too_little(table)), "hint"] = ""
    return table[ScreeningRow.required()].reset_index(drop=True)


def _deviates_too_little(table: pd.DataFrame) -> Flags:
    """Say for each row whether its laboratory's deviations are well within their uncertainties."""
    squares = ((table["d"] / table["u_d"].where(table["u_d"] > 0)) ** 2).groupby(
        table["participant"]
    )
    count = squares.transform("count").to_numpy()
    test = tested(squares.transform("sum").to_numpy(), count)
    return np.asarray((count >= _FEWEST_FOR_A_HABIT) & (test.p_value > 1 - _RARELY))


def _with_exclusion(method: Method) -> Method:
    method = method.unscored
    if method.estimator.needs_more:
        return method
    update = {"exclusion": "largest_en", "leave_one_out": False} | method.without_fractions
    return method.with_reference("weighted_mean").model_copy(update=update)


def _hint(row: EquivalenceRow, others: list[EquivalenceRow], k: float) -> str:
    weight = sum(other.u**-2 for other in others)
    # What the others would have found on its artefact, and on its date.
    y = row.value - row.d + sum(other.d / other.u**2 for other in others) / weight
    typical = statistics.median(other.u for other in others)

    def agrees(x: float, u: float) -> bool:
        return bool(abs(x - y) <= k * (u**2 + 1 / weight) ** 0.5)

    if row.discrepant:
        if abs(row.en) <= 2 and agrees(row.value, 2 * row.u):
            return "halved"
        for name, factors in _FACTORS.items():
            for factor in factors:
                # The uncertainty may have slipped with the value, or not.
                u = min(max(row.u, abs(factor) * row.u), 10 * typical)
                # In a wide window any factor would seem to explain it.
                is_telling = abs(y) > k * u and k * 1.5 * u < abs(row.value - y) / 4
                if is_telling and agrees(factor * row.value, 1.5 * u):
                    return name
    if not 1 / 300 < row.u / typical < 300:
        return "uncertainty_unit"
    return "expanded" if _ABOUT_TWICE[0] <= row.u / typical <= _ABOUT_TWICE[1] else ""
