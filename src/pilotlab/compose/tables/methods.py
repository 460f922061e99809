"""Sets the reference values and verdicts under each method side by side."""

import math
from dataclasses import dataclass
from decimal import Decimal

from pilotlab.compose.tables.analysis import EXPANDED_REFERENCE, U_REFERENCE
from pilotlab.compose.tables.builder import (
    REFERENCE,
    Field,
    MeasurandColumns,
    TableSpec,
    if_filled,
    numbers,
    once,
)
from pilotlab.document.model import Math
from pilotlab.settings.estimators import ESTIMATORS
from pilotlab.tables.equivalence import MethodVerdictRow
from pilotlab.tables.references import MethodRow
from pilotlab.views.comparison import ComparisonView, grouped


@dataclass
class MethodTables:
    _view: ComparisonView

    def methods(self) -> TableSpec:
        rows = MethodRow.rows(self._view.tables.method_comparison)
        measurands = list(map(self._view.measurand_of, rows))
        columns = MeasurandColumns(
            measurands, self._view.notation, lambda measurand: measurand.values
        )
        places = columns.places([measurand.reference.u for measurand in measurands])
        titles, rules = once(measurand.title for measurand in measurands)
        names = [
            ESTIMATORS[row.method].title
            + (row.options and f", {row.options}")
            + (" (used)" if row.method == measurand.method.reference else "")
            for row, measurand in zip(rows, measurands, strict=True)
        ]
        fields = [
            Field("Measurand", titles),
            Field("Method", names),
            *columns.unit_field(),
            numbers([Math("n")], [str(row.n) for row in rows]),
            columns.column(REFERENCE, [Decimal(row.value_text) for row in rows], places),
            columns.column(U_REFERENCE, [row.u for row in rows], places),
            columns.column(EXPANDED_REFERENCE, [row.U for row in rows], places),
            *if_filled(columns.column(Math(r"\tau"), [row.tau for row in rows], places)),
        ]
        return TableSpec(fields, 2, rules)

    def methods_with_intervals(self) -> list[str]:
        rows = MethodRow.rows(self._view.tables.method_comparison)
        titles = (
            ESTIMATORS[row.method].title + (" with Knapp-Hartung" if "Knapp" in row.options else "")
            for row in rows
            if math.isfinite(row.coverage)
        )
        return list(dict.fromkeys(titles))

    def methods_left_out(self) -> list[str]:
        """Return the methods that are not compared, because they would take too long."""
        shown = set(self._view.tables.method_comparison["method"])
        count = len(self._view.measurands)
        return [
            estimator.title
            for name, estimator in ESTIMATORS.items()
            if "median" in shown  # Otherwise no method from the scatter applies at all.
            and name not in shown
            and estimator.most_compared is not None
            and count > estimator.most_compared
        ]

    def verdicts(self) -> TableSpec:
        rows = MethodVerdictRow.rows(self._view.tables.method_verdicts)
        results = grouped(rows, lambda row: (row.participant, self._view.measurand_of(row).title))

        def under(discrepant: bool) -> list[str]:
            return [
                ", ".join(
                    ESTIMATORS[row.method].title for row in group if row.discrepant == discrepant
                )
                for group in results.values()
            ]

        fields = [
            Field("Laboratory", [key[0] for key in results]),
            Field("Measurand", [key[1] for key in results]),
            Field("Discrepant under", under(True)),
            Field("Consistent under", under(False)),
        ]
        return TableSpec(fields, 2)
