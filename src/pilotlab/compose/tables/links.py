"""The tables of the link to a CIPM comparison."""

import math
from dataclasses import dataclass

from pilotlab.analysis.tables import rows_of
from pilotlab.compose.tables.analysis import en_cell, marks_of
from pilotlab.compose.tables.builder import (
    EN,
    U_D,
    CaseColumns,
    D,
    Draft,
    Field,
    figures,
    if_filled,
    once,
)
from pilotlab.document.model import Math
from pilotlab.intake.statuses import Status
from pilotlab.stats.consistency import SIGNIFICANCE
from pilotlab.views.case import Case, figure_of
from pilotlab.views.outcome import Outcome


@dataclass
class LinkTables:
    _outcome: Outcome

    def offsets(self) -> Draft:
        rows = rows_of(self._outcome.tables.links)
        cases = list(map(self._outcome.case_of, rows))
        columns = CaseColumns(cases, self._outcome.notation, lambda case: case.doe_scale)
        places = columns.places([row.u_offset for row in rows])
        fields = [
            Field("Measurand", [case.title for case in cases]),
            *columns.unit_field(),
            columns.column(Math(r"\Delta"), [row.shift for row in rows], places),
            columns.column(
                Math(r"u(\Delta - x_\mathrm{ref})"), [row.u_offset for row in rows], places
            ),
            *if_filled(
                columns.column(
                    Math("u(y)"), [figure_of(row, "u_reference") for row in rows], places
                )
            ),
            Field("Linking laboratories", [row.laboratories for row in rows]),
        ]
        return Draft(fields)

    def linked_cases(self) -> list[Case]:
        return list(self._outcome.linked)

    def linked(self, only: list[Case] | None = None) -> Draft:
        outcome = self._outcome
        pairs = [(case, row) for case in only or outcome.linked for row in case.evaluated]
        cases, rows = [case for case, _ in pairs], [row for _, row in pairs]
        through = {
            (case, row.participant)
            for case, own in outcome.linked.items()
            for row in own
            if row.linking
        }
        columns = CaseColumns(cases, outcome.notation, lambda case: case.doe_scale)
        d, expanded = ([case.doe(row, name) for case, row in pairs] for name in ("d", "U_d"))
        own = {
            c: c.places(c.doe_scale, *(c.doe(r, "U_d") for r in c.evaluated))
            for c in outcome.linked
        }
        places = [own[case] for case in cases]
        titles, rules = once(case.title for case in cases)
        names = [] if only and len(only) == 1 else [Field("Measurand", titles)]
        fields = [
            *names,
            Field("Laboratory", [row.participant for row in rows]),
            *columns.unit_field(),
            columns.column(Math("D"), d, places),
            columns.column(Math("U(D)"), expanded, places),
            figures([EN], [en_cell(row, outcome.notation) for row in rows]),
            *if_filled(
                figures(
                    [EN, ", stated"], [outcome.notation.fixed(row.en_stated, 2) for row in rows]
                )
            ),
            Field(
                "Remark",
                [("linking" if (case, row.participant) in through else "") for case, row in pairs],
            ),
        ]
        return Draft(fields, len(names) + 1, rules, marks_of(rows))

    def linking(self) -> Draft:
        """What the link starts from: the linking laboratories in both comparisons."""
        outcome = self._outcome
        triples = [
            (case, there, here)
            for case, rows in outcome.linked.items()
            for there in rows
            if there.linking and there.comparison != outcome.comparison.id
            for here in case.results
            if here.participant == there.participant
            and here.status != Status.REPEAT
            and math.isfinite(here.u_d)
        ]
        cases = [case for case, *_ in triples]
        columns = CaseColumns(cases, outcome.notation, lambda case: case.doe_scale)
        places = columns.places([there.U_d for _, there, _ in triples])
        titles, rules = once(case.title for case in cases)
        other = triples[0][1].comparison if triples else ""
        fields = [
            Field("Measurand", titles),
            Field("Laboratory", [here.participant for *_, here in triples]),
            *columns.unit_field(),
            columns.column(Math("D"), [there.d for _, there, _ in triples], places, other),
            columns.column(Math("U(D)"), [there.U_d for _, there, _ in triples], places, other),
            columns.column(D, [case.doe(here, "d") for case, _, here in triples], places, "Here"),
            columns.column(
                U_D, [case.doe(here, "U_d") for case, _, here in triples], places, "Here"
            ),
        ]
        return Draft(fields, 2, rules)

    def links_at_odds(self) -> list[str]:
        rows = rows_of(self._outcome.tables.links)
        return [
            self._outcome.case_of(r).title for r in rows if figure_of(r, "p_value") < SIGNIFICANCE
        ]

    def weights_there_are_given(self) -> bool:
        return any(self._outcome.tables.links.get("weights_given", ()))

    def knows_reference_there(self) -> bool:
        return any(
            math.isfinite(figure_of(row, "u_reference"))
            for row in rows_of(self._outcome.tables.links)
        )
