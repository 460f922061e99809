"""Tables of CMCs and of what the results say about them."""

from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from pilotlab.analysis.tables import Row, rows_of
from pilotlab.compose.tables.analysis import equivalence_fields, marks_of
from pilotlab.compose.tables.builder import (
    EN,
    CaseColumns,
    D,
    Draft,
    Field,
    X,
    figures,
    if_filled,
    once,
    per,
)
from pilotlab.compose.tables.sent import value_text
from pilotlab.document.model import Cell, Math
from pilotlab.quantities.notation import with_unit
from pilotlab.views.case import is_left_out
from pilotlab.views.outcome import Outcome, grouped

VERDICTS = {
    "supported": "supported",
    "not_tested": "not tested",
    "not_supported": "not supported",
    "no_cmc": "no CMC",
}


@dataclass(frozen=True)
class Equation:
    """A laboratory's uncertainty equation, at the result that it fits worst."""

    laboratory: str
    equation: str
    consistent: bool
    measurand: str
    stated: str
    reported: str


@dataclass
class CapabilityTables:
    _outcome: Outcome

    @cached_property
    def _rows(self) -> dict[str, list[Row]]:
        rows = grouped(rows_of(self._outcome.tables.cmc), lambda row: row.participant)
        return {name: rows[name] for name in self._outcome.laboratories if name in rows}

    def verdicts(self, laboratory: str) -> dict[str, list[str]]:
        """A laboratory's measurands by verdict. All four verdicts are keys."""
        rows = self._rows.get(laboratory, [])
        return {
            v: [self._outcome.case_of(r).title for r in rows if r.verdict == v] for v in VERDICTS
        }

    def uses_q(self) -> bool:
        return any("Q" in text for text in self._outcome.tables.cmc_claims.get("cmc", ()))

    def with_claims(self) -> list[str]:
        return list(dict.fromkeys(self._outcome.tables.cmc_claims.get("participant", ())))

    def claims(self, laboratory: str = "") -> Draft:
        def end(number: str, unit: str) -> str:
            return number and with_unit(self._outcome.notation.plain(Decimal(number)), unit)

        def span(row: Row) -> str:
            low, high = end(row.low, row.low_unit), end(row.high, row.high_unit)
            if low and high:
                return low if low == high else f"{low} to {high}"
            return (
                f"from {low}"
                if low
                else f"up to {high}"
                if high
                else ("not stated" if not row.measurand else "")
            )

        rows = [
            r for r in rows_of(self._outcome.tables.cmc_claims) if laboratory in ("", r.participant)
        ]
        return Draft(
            if_filled(
                Field("Laboratory", [row.participant for row in rows]),
                Field("CMC", [row.cmc for row in rows]),
                Field("Measurand", [row.measurand for row in rows]),
                Field("Range", list(map(span, rows))),
                Field("Remark", [row.note for row in rows]),
            )
        )

    def counts(self) -> Draft:
        names = [name for name in self._rows if name in self.with_claims()]
        counts = [self.verdicts(name) for name in names]
        columns = [
            figures(words[0].upper() + words[1:], [str(len(own[verdict])) for own in counts])
            for verdict, words in VERDICTS.items()
        ]
        return Draft([Field("Laboratory", names), *columns])

    def details(self, only: str = "") -> Draft:
        """Every result that a CMC covers, or those with one verdict."""
        rows = [
            r
            for own in self._rows.values()
            for r in own
            if r.verdict != "no_cmc" and only in ("", r.verdict)
        ]
        notation, cases = self._outcome.notation, list(map(self._outcome.case_of, rows))
        columns = CaseColumns(cases, notation, lambda case: case.deviations)
        places = columns.places([min(row.U_reported, row.U_cmc) for row in rows])
        names, rules = once(row.participant for row in rows)
        fields = [
            Field("Laboratory", names),
            Field("Measurand", [case.title for case in cases]),
            *columns.unit_field(),
            columns.column(D, [row.d for row in rows], places),
            columns.column(Math("U"), [row.U_reported for row in rows], places),
            columns.column(Math(r"U_\mathrm{CMC}"), [row.U_cmc for row in rows], places),
            figures([EN], [notation.en(row.en) for row in rows]),
            Field(
                "Verdict",
                [Cell([VERDICTS[r.verdict]], strong=r.verdict == "not_supported") for r in rows],
            ),
        ]
        return Draft(fields, 2, rules)

    def equations(self) -> list[Equation]:
        def shown(row: Row, figure: float) -> str:
            scale = self._outcome.case_of(row).deviations
            return with_unit(self._outcome.notation.significant(scale.of(figure), 3), scale.unit)

        return [
            Equation(
                row.participant, row.equation, row.consistent, self._outcome.case_of(row).title,
                shown(row, row.U_equation), shown(row, row.U_reported),
            )
            for row in rows_of(self._outcome.tables.uncertainty_equations)
        ]  # fmt: skip

    def own_results(self, laboratory: str) -> Draft:
        """One laboratory's results, with their degrees of equivalence and CMC verdicts."""
        outcome = self._outcome
        pairs = [
            (c, row) for c in outcome.cases for row in c.principal if row.participant == laboratory
        ]
        cases, rows = [case for case, _ in pairs], [row for _, row in pairs]
        values = CaseColumns(cases, outcome.notation, lambda case: case.values)
        deviations = CaseColumns(cases, outcome.notation, lambda case: case.doe_scale)
        verdicts = {
            outcome.case_of(row): VERDICTS[row.verdict] for row in self._rows.get(laboratory, [])
        }
        expanded = [outcome.k * row.u for row in rows]
        sent = [value_text(row, case.values, outcome.notation) for case, row in pairs]
        fields = [
            Field("Measurand", [case.title for case in cases]),
            *values.unit_field(),
            figures(per(X, values.shared_unit or ""), sent),
            values.column(Math("U"), expanded, values.places(expanded)),
            *deviations.unit_field(),
            *equivalence_fields(rows, deviations, marked=True),
            *if_filled(Field("CMC", [verdicts.get(case, "") for case in cases])),
        ]
        return Draft(
            fields, marks=marks_of(rows) | ({"dagger"} if any(map(is_left_out, rows)) else set())
        )
