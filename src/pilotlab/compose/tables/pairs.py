"""Builds the tables of pairs of results: correlations and bilateral degrees of equivalence."""

import math
from dataclasses import dataclass
from functools import cached_property

from pilotlab.compose.tables.builder import (
    Field,
    MeasurandColumns,
    TableSpec,
    numbers,
)
from pilotlab.compose.wording import listed
from pilotlab.document.model import Math
from pilotlab.tables.equivalence import BilateralRow, CorrelationRow
from pilotlab.views.comparison import ComparisonView, grouped, in_loop
from pilotlab.views.measurand import MeasurandView


@dataclass
class PairTables:
    _view: ComparisonView

    def correlations(self) -> TableSpec:
        def pair(row: CorrelationRow) -> tuple[str, str, float]:
            across = row.loop != row.loop_b
            return (
                in_loop(row.participant_a, row.loop, across),
                in_loop(row.participant_b, row.loop_b, across),
                row.r,
            )

        pairs = grouped(CorrelationRow.rows(self._view.tables.correlations), pair)
        count = len({measurand.name for measurand in self._view.measurands})
        names = [list(dict.fromkeys(row.measurand for row in rows)) for rows in pairs.values()]
        fields = [
            Field("Result of", [key[0] for key in pairs]),
            Field("and of", [key[1] for key in pairs]),
            numbers([Math("r")], [self._view.notation.plain(key[2]) for key in pairs]),
            Field(
                "Measurands",
                ["all" if len(group) == count else listed(group, 12) for group in names],
            ),
        ]
        return TableSpec(fields)

    @cached_property
    def _pairs(self) -> dict[MeasurandView, list[BilateralRow]]:
        return grouped(BilateralRow.rows(self._view.tables.bilateral), self._view.measurand_of)

    def with_tau_in_pairs(self) -> list[str]:
        return [
            measurand.title
            for measurand, rows in self._pairs.items()
            if rows[0].U_d > rows[0].U_d_without_tau * (1 + 1e-6)
        ]

    def bilateral(self, measurand: MeasurandView) -> TableSpec:
        rows = self._pairs.get(measurand, [])
        names = list(dict.fromkeys(row.participant_a for row in rows))
        across = grouped(
            rows, lambda row: in_loop(row.participant_b, row.loop_b, row.loop_b != row.loop)
        )
        scale = measurand.doe_scale if measurand.method.uses_artefacts else measurand.deviations
        columns = MeasurandColumns([measurand] * len(names), self._view.notation, lambda _: scale)
        places = [measurand.places(scale, *(row.U_d for row in rows))] * len(names)
        fields = [Field(["Laboratory ", Math("i")], names)]
        for other in dict.fromkeys([*(name for name in names if name in across), *across]):
            d = {row.participant_a: row.d for row in across[other]}
            expanded = {row.participant_a: row.U_d for row in across[other]}
            for symbol, amounts in (("d_{ij}", d), ("U_{ij}", expanded)):
                values = [amounts.get(first, math.nan) for first in names]
                fields.append(columns.column(Math(symbol), values, places, other))
        return TableSpec(fields)
