"""Tables of correlations, links, bilateral degrees of equivalence and alternative methods."""

import math
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from pilotlab.analysis.tables import Row, rows_of
from pilotlab.compose.tables.analysis import EXPANDED_REFERENCE, U_REFERENCE, en_cell, marks_of
from pilotlab.compose.tables.builder import (
    EN,
    REFERENCE,
    U_D,
    CaseColumns,
    D,
    Draft,
    Field,
    figures,
    if_filled,
    once,
)
from pilotlab.compose.wording import listed
from pilotlab.document.model import Math
from pilotlab.intake.statuses import Status
from pilotlab.settings.estimators import ESTIMATORS
from pilotlab.stats.consistency import SIGNIFICANCE
from pilotlab.views.case import Case, figure_of
from pilotlab.views.outcome import Outcome, grouped, loop_title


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
                "Remark", ["linking" * ((case, row.participant) in through) for case, row in pairs]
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

    @cached_property
    def _pairs(self) -> dict[Case, list[Row]]:
        return grouped(rows_of(self._outcome.tables.bilateral), self._outcome.case_of)

    def with_tau_in_pairs(self) -> list[str]:
        return [
            case.title
            for case, rows in self._pairs.items()
            if rows[0].U_d > figure_of(rows[0], "U_d_without_tau") * (1 + 1e-6)
        ]

    def bilateral(self, case: Case) -> Draft:
        rows = self._pairs.get(case, [])
        names = list(dict.fromkeys(row.participant_a for row in rows))
        across = grouped(
            rows, lambda row: _in_loop(row.participant_b, row.loop_b, row.loop_b != row.loop)
        )
        scale = case.doe_scale if case.method.uses_artefacts else case.deviations
        columns = CaseColumns([case] * len(names), self._outcome.notation, lambda _: scale)
        places = [case.places(scale, *(row.U_d for row in rows))] * len(names)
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
            ESTIMATORS[row.method].title
            + (row.options and f", {row.options}")
            + " (used)" * (row.method == case.method.reference)
            for row, case in zip(rows, cases, strict=True)
        ]
        fields = [
            Field("Measurand", titles),
            Field("Method", names),
            *columns.unit_field(),
            figures([Math("n")], [str(row.n) for row in rows]),
            columns.column(REFERENCE, [Decimal(row.value_text) for row in rows], places),
            columns.column(U_REFERENCE, [row.u for row in rows], places),
            columns.column(EXPANDED_REFERENCE, [row.U for row in rows], places),
            *if_filled(columns.column(Math(r"\tau"), [row.tau for row in rows], places)),
        ]
        return Draft(fields, 2, rules)

    def methods_with_intervals(self) -> list[str]:
        rows = rows_of(self._outcome.tables.method_comparison)
        titles = (
            ESTIMATORS[row.method].title + " with Knapp-Hartung" * ("Knapp" in row.options)
            for row in rows
            if math.isfinite(figure_of(row, "coverage"))
        )
        return list(dict.fromkeys(titles))

    def methods_left_out(self) -> list[str]:
        """Those that would take too long."""
        shown, count = (
            set(self._outcome.tables.method_comparison["method"]),
            len(self._outcome.cases),
        )
        return [
            own.title
            for name, own in ESTIMATORS.items()
            if "median" in shown  # or else no method from the scatter applies at all
            and name not in shown
            and own.most_compared is not None
            and count > own.most_compared
        ]

    def verdicts(self) -> Draft:
        rows = rows_of(self._outcome.tables.method_verdicts)
        results = grouped(rows, lambda row: (row.participant, self._outcome.case_of(row).title))

        def under(discrepant: bool) -> list[str]:
            return [
                ", ".join(
                    ESTIMATORS[row.method].title for row in own if row.discrepant == discrepant
                )
                for own in results.values()
            ]

        fields = [
            Field("Laboratory", [key[0] for key in results]),
            Field("Measurand", [key[1] for key in results]),
            Field("Discrepant under", under(True)),
            Field("Consistent under", under(False)),
        ]
        return Draft(fields, 2)
