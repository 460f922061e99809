"""Gathers what an abstract says of a comparison: on what, when, how, and how well."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from pilotlab.compose.setting_words import setting_value
from pilotlab.quantities.dates import day_range
from pilotlab.quantities.notation import with_unit
from pilotlab.quantities.units import unit_of_differences
from pilotlab.tables.changes import ChangeRow
from pilotlab.views.comparison import ComparisonView, grouped
from pilotlab.views.entry import Entry
from pilotlab.views.measurand import MeasurandView

_MOST_UNITS = 3


@dataclass
class Outline:
    _view: ComparisonView

    def artefact_count(self) -> int:
        rows = (row for measurand in self._view.measurands for row in measurand.reported)
        return len({row.artefact for row in rows} - {""}) or len(self._view.comparison.artefacts)

    def period(self) -> list[str]:
        """Return the first and last month of the measurements, if most of them have a date."""
        dates = self._view.dates.values()  # The schedule has filled the gaps that it could.
        if 2 * sum(map(bool, dates)) <= len(dates):
            return []
        known = {end for date in dates for end in date.split(" to ") if end}
        first = min(known, key=lambda date: day_range(date[:10])[0])
        last = max(known, key=lambda date: day_range(date[:10])[1])
        return list(dict.fromkeys((first[:7], last[:7])))

    def methods(self) -> list[str]:
        evaluated = (measurand for measurand in self._view.measurands if measurand.is_evaluated)
        return list(dict.fromkeys(map(_method_of, evaluated)))

    def uncertainties(self) -> list[str]:
        """Return the range of the laboratories' expanded uncertainties, for each unit."""
        return self._ranges(lambda measurand, row: self._view.k * row.u)

    def reference_uncertainties(self) -> list[str]:
        def of_reference(measurand: MeasurandView, row: Entry) -> float:
            is_own = measurand.has_own_artefacts
            return self._view.k * row.u_reference if is_own else measurand.reference.U

        return self._ranges(of_reference)

    def _ranges(self, amount_of: Callable[[MeasurandView, Entry], float]) -> list[str]:
        amounts = [
            (measurand.doe_scale.unit, size)
            for measurand in self._view.measurands
            if not measurand.parts
            for row in measurand.evaluated
            if 0 < (size := _scaled(measurand, row, amount_of(measurand, row))) < math.inf
        ]
        by_unit = grouped(amounts, lambda amount: amount[0])
        ranges = []
        for unit, found in by_unit.items() if len(by_unit) <= _MOST_UNITS else ():
            ends = (self._view.notation.significant(end(found)[1], 2) for end in (min, max))
            shown = (with_unit(end, unit_of_differences(unit)) for end in dict.fromkeys(ends))
            ranges.append(" to ".join(shown))
        return ranges

    def changed_after_a_draft(self) -> list[str]:
        """Name those whose figures were changed or withdrawn once a version had been issued."""
        changed = {
            row.participant
            for row in ChangeRow.rows(self._view.tables.changes)
            if row.after and row.action not in ("note", "exclude", "reinstate", "add")
        }
        return [name for name in self._view.laboratories if name in changed]


def _scaled(measurand: MeasurandView, row: Entry, amount: float) -> float:
    return measurand.in_common(row, amount) * float(measurand.doe_scale.factor)


def _method_of(measurand: MeasurandView) -> str:
    name, assigned = measurand.reference.method, measurand.method.assigned
    if name == "assigned" and not assigned:
        return "a model of the measurement"
    if assigned and assigned.participant:
        return f"the result of {assigned.participant}"
    return setting_value(name, "reference")
