"""Tables of correlations, links, bilateral degrees of equivalence and alternative methods."""

import math
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from pilotlab.analysis.tables import Row, rows_of
from pilotlab.compose.tables.analysis import EXPANDED_REFERENCE, en_cell
from pilotlab.compose.tables.builder import (
    EN,
    REFERENCE,
    CaseColumns,
    Draft,
    Field,
    figures,
    if_filled,
    once,
)
from pilotlab.compose.wording import listed
from pilotlab.document.model import Math
from pilotlab.views.case import Case
from pilotlab.views.outcome import Outcome, grouped, loop_title

METHOD_NAMES = {
    "weighted_mean": "weighted mean",
    "mean": "arithmetic mean",
    "median": "median",
    "monte_carlo_median": "Monte Carlo median",
    "dersimonian_laird": "DerSimonian-Laird",
    "mandel_paule": "Mandel-Paule",
    "power_moderated_mean": "power-moderated mean",
    "assigned": "assigned value",
}


def _in_loop(name: str, loop: str, needed: bool) -> str:
    return f"{name} ({loop_title(loop)})" if needed else name


@dataclass
class RelationTables:
    _outcome: Outcome

    def correlations(self) -> Draft:
        def pair(row: Row) -> tuple[str, str, float]:
            across = row.loop != row.loop_b
            return (
                _in_loop(row.participant_a, row.loop, across),
                _in_loop(row.participant_b, row.loop_b, across),
                row.r,
            )

        pairs = grouped(rows_of(self._outcome.tables.correlations), pair)
        count = len({case.name for case in self._outcome.cases})
        names = [list(dict.fromkeys(row.measurand for row in rows)) for rows in pairs.values()]
        fields = [
            Field("Result of", [key[0] for key in pairs]),
            Field("and of", [key[1] for key in pairs]),
            figures([Math("r")], [self._outcome.notation.plain(key[2]) for key in pairs]),
            Field("Measurands", ["all" if len(own) == count else listed(own, 12) for own in names]),
        ]
        return Draft(fields)

    def offsets(self) -> Draft:
        rows = rows_of(self._outcome.tables.links)
        cases = list(map(self._outcome.case_of, rows))
        columns = CaseColumns(cases, self._outcome.notation, lambda case: case.deviations)
        places = columns.places([row.u_offset for row in rows])
        fields = [
            Field("Measurand", [case.title for case in cases]),
            *columns.unit_field(),
            columns.column(Math(r"\Delta"), [row.shift for row in rows], places),
            columns.column(
                Math(r"u(\Delta - x_\mathrm{ref})"), [row.u_offset for row in rows], places
            ),
            Field("Linking laboratories", [row.laboratories for row in rows]),
        ]
        return Draft(fields)

    def linked_cases(self) -> list[Case]:
        return list(self._outcome.linked)

    def linked(self) -> Draft:
        outcome = self._outcome
        rows = [
            r
            for own in outcome.linked.values()
            for r in own
            if r.comparison == outcome.comparison.id
        ]
        cases = list(map(outcome.case_of, rows))
        columns = CaseColumns(cases, outcome.notation, lambda case: case.deviations)
        places = columns.places([row.U_d for row in rows])
        titles, rules = once(case.title for case in cases)
        fields = [
            Field("Measurand", titles),
            Field("Laboratory", [row.participant for row in rows]),
            *columns.unit_field(),
            columns.column(Math("D"), [row.d for row in rows], places),
            columns.column(Math("U(D)"), [row.U_d for row in rows], places),
            figures([EN], [en_cell(row, outcome.notation) for row in rows]),
            Field("Remark", ["linking" * row.linking for row in rows]),
        ]
        return Draft(fields, 2, rules, {"bold"} if any(row.discrepant for row in rows) else set())

    @cached_property
    def _pairs(self) -> dict[Case, list[Row]]:
        return grouped(rows_of(self._outcome.tables.bilateral), self._outcome.case_of)

    def bilateral(self, case: Case) -> Draft:
        rows = self._pairs.get(case, [])
        names = list(dict.fromkeys(row.participant_a for row in rows))
        across = grouped(
            rows, lambda row: _in_loop(row.participant_b, row.loop_b, row.loop_b != row.loop)
        )
        columns = CaseColumns(
            [case] * len(names), self._outcome.notation, lambda own: own.deviations
        )
        places = [case.places(case.deviations, *(row.U_d for row in rows))] * len(names)
        fields = [Field(["Laboratory ", Math("i")], names)]
        for other in dict.fromkeys([*(name for name in names if name in across), *across]):
            own = {row.participant_a: row for row in across[other]}
            for symbol, name in (("d_{ij}", "d"), ("U_{ij}", "U_d")):
                values = [getattr(own.get(first), name, math.nan) for first in names]
                fields.append(columns.column(Math(symbol), values, places, other))
        return Draft(fields)

    def methods(self) -> Draft:
        rows = rows_of(self._outcome.tables.method_comparison)
        cases = list(map(self._outcome.case_of, rows))
        columns = CaseColumns(cases, self._outcome.notation, lambda case: case.values)
        places = columns.places([case.reference.u for case in cases])
        titles, rules = once(case.title for case in cases)
        names = [
            METHOD_NAMES[row.method]
            + (row.options and f", {row.options}")
            + " (used)" * (row.method == case.reference.method)
            for row, case in zip(rows, cases, strict=True)
        ]
        fields = [
            Field("Measurand", titles),
            Field("Method", names),
            *columns.unit_field(),
            figures([Math("n")], [str(row.n) for row in rows]),
            columns.column(REFERENCE, [Decimal(row.value_text) for row in rows], places),
            columns.column(EXPANDED_REFERENCE, [row.U for row in rows], places),
            *if_filled(columns.column(Math(r"\tau"), [row.tau for row in rows], places)),
        ]
        return Draft(fields, 2, rules)

    def verdicts(self) -> Draft:
        rows = rows_of(self._outcome.tables.method_verdicts)
        results = grouped(rows, lambda row: (row.participant, self._outcome.case_of(row).title))

        def under(discrepant: bool) -> list[str]:
            return [
                ", ".join(METHOD_NAMES[row.method] for row in own if row.discrepant == discrepant)
                for own in results.values()
            ]

        fields = [
            Field("Laboratory", [key[0] for key in results]),
            Field("Measurand", [key[1] for key in results]),
            Field("Discrepant under", under(True)),
            Field("Consistent under", under(False)),
        ]
        return Draft(fields, 2)
