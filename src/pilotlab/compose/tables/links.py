"""Builds the tables of the link to a CIPM comparison."""

import math
from dataclasses import dataclass

from pilotlab.compose.tables.analysis import en_cell, marks_of
from pilotlab.compose.tables.builder import (
    EN,
    U_D,
    D,
    Field,
    MeasurandColumns,
    TableSpec,
    if_filled,
    numbers,
    once,
)
from pilotlab.document.model import Math
from pilotlab.stats.consistency import SIGNIFICANCE
from pilotlab.tables.references import LinkRow
from pilotlab.tables.results import Status
from pilotlab.views.comparison import ComparisonView
from pilotlab.views.measurand import MeasurandView


@dataclass
class LinkTables:
    _view: ComparisonView

    def offsets(self) -> TableSpec:
        rows = LinkRow.rows(self._view.tables.links)
        measurands = list(map(self._view.measurand_of, rows))
        columns = MeasurandColumns(
            measurands, self._view.notation, lambda measurand: measurand.doe_scale
        )
        places = columns.places([row.u_offset for row in rows])
        fields = [
            Field("Measurand", [measurand.title for measurand in measurands]),
            *columns.unit_field(),
            columns.column(Math(r"\Delta"), [row.shift for row in rows], places),
            columns.column(
                Math(r"u(\Delta - x_\mathrm{ref})"), [row.u_offset for row in rows], places
            ),
            *if_filled(columns.column(Math("u(y)"), [row.u_reference for row in rows], places)),
            Field("Linking laboratories", [row.laboratories for row in rows]),
        ]
        return TableSpec(fields)

    def linked_cases(self) -> list[MeasurandView]:
        return list(self._view.linked)

    def linked(self, only: list[MeasurandView] | None = None) -> TableSpec:
        view = self._view
        pairs = [
            (measurand, row) for measurand in only or view.linked for row in measurand.evaluated
        ]
        measurands = [measurand for measurand, _ in pairs]
        rows = [row for _, row in pairs]
        through = {
            (measurand, row.participant)
            for measurand, degrees in view.linked.items()
            for row in degrees
            if row.linking
        }
        columns = MeasurandColumns(measurands, view.notation, lambda measurand: measurand.doe_scale)
        d = [measurand.in_common(row, row.d) for measurand, row in pairs]
        expanded = [measurand.in_common(row, row.U_d) for measurand, row in pairs]
        places_of = {
            measurand: measurand.places(
                measurand.doe_scale, *(measurand.in_common(r, r.U_d) for r in measurand.evaluated)
            )
            for measurand in view.linked
        }
        places = [places_of[measurand] for measurand in measurands]
        titles, rules = once(measurand.title for measurand in measurands)
        names = [] if only and len(only) == 1 else [Field("Measurand", titles)]
        fields = [
            *names,
            Field("Laboratory", [row.participant for row in rows]),
            *columns.unit_field(),
            columns.column(Math("D"), d, places),
            columns.column(Math("U(D)"), expanded, places),
            numbers([EN], [en_cell(row, view.notation) for row in rows]),
            *if_filled(
                numbers([EN, ", stated"], [view.notation.fixed(row.en_stated, 2) for row in rows])
            ),
            Field(
                "Remark",
                [
                    ("linking" if (measurand, row.participant) in through else "")
                    for measurand, row in pairs
                ],
            ),
        ]
        return TableSpec(fields, len(names) + 1, rules, marks_of(rows))

    def linking(self) -> TableSpec:
        """Tabulate the linking laboratories' degrees of equivalence in both comparisons."""
        view = self._view
        triples = [
            (measurand, there, here)
            for measurand, rows in view.linked.items()
            for there in rows
            if there.linking and there.comparison != view.comparison.id
            for here in measurand.results
            if here.participant == there.participant
            and here.status != Status.REPEAT
            and math.isfinite(here.u_d)
        ]
        measurands = [measurand for measurand, *_ in triples]
        columns = MeasurandColumns(measurands, view.notation, lambda measurand: measurand.doe_scale)
        places = columns.places([there.U_d for _, there, _ in triples])
        titles, rules = once(measurand.title for measurand in measurands)
        weights = {
            (measurand, row.participant): row.link_weight
            for measurand, rows in view.linked.items()
            for row in rows
            if row.comparison == view.comparison.id
        }
        other = triples[0][1].comparison if triples else ""
        fields = [
            Field("Measurand", titles),
            Field("Laboratory", [here.participant for *_, here in triples]),
            *columns.unit_field(),
            columns.column(Math("D"), [there.d for _, there, _ in triples], places, other),
            columns.column(Math("U(D)"), [there.U_d for _, there, _ in triples], places, other),
            columns.column(
                D,
                [measurand.in_common(here, here.d) for measurand, _, here in triples],
                places,
                "Here",
            ),
            columns.column(
                U_D,
                [measurand.in_common(here, here.U_d) for measurand, _, here in triples],
                places,
                "Here",
            ),
            numbers(
                [Math("g")],
                [
                    view.notation.fixed(weights.get((m, here.participant), math.nan), 3)
                    for m, _, here in triples
                ],
            ),
        ]
        return TableSpec(fields, 2, rules)

    def links_at_odds(self) -> list[str]:
        rows = LinkRow.rows(self._view.tables.links)
        return [self._view.measurand_of(r).title for r in rows if r.p_value < SIGNIFICANCE]

    def weights_there_are_given(self) -> bool:
        return any(row.weights_given for row in LinkRow.rows(self._view.tables.links))

    def knows_reference_there(self) -> bool:
        return any(math.isfinite(row.u_reference) for row in LinkRow.rows(self._view.tables.links))
