"""Tables of reference values, exclusion steps and degrees of equivalence."""

import math
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from operator import attrgetter

from pilotlab.analysis.tables import Row
from pilotlab.compose.tables.builder import (
    EN,
    MODULUS,
    REFERENCE,
    U_D,
    U_X,
    CaseColumns,
    D,
    Draft,
    Field,
    X,
    figures,
    if_filled,
    measurand_field,
    names_field,
    once,
    per,
)
from pilotlab.compose.tables.sent import value_text
from pilotlab.document.model import Cell, Inline, Math
from pilotlab.intake.statuses import Status
from pilotlab.quantities.notation import DASH, Notation
from pilotlab.views.case import Case, column_scale, figure_of, form_of, is_inconclusive, is_left_out
from pilotlab.views.outcome import Outcome, by_case, grouped

NOT_CONTRIBUTING_MARK, INCONCLUSIVE_MARK = "†", "‡"
U_REFERENCE, EXPANDED_REFERENCE = Math(r"u(x_\mathrm{ref})"), Math(r"U(x_\mathrm{ref})")
BIRGE, BIRGE_LIMIT = Math(r"R_\mathrm{B}"), Math(r"R_\mathrm{lim}")
CUTOFF = Math(r"u_\mathrm{cut}")
WITHOUT_TAU = "Without τ"
REMARKS = {
    Status.EXCLUDED_BY_RULE: "excluded",
    Status.EXCLUDED_BY_PILOT: "excluded by the pilot",
    Status.NOT_OFFERED: "does not contribute",
    Status.REPEAT: "further run",
    Status.WITHDRAWN: "withdrawn",
    Status.LIMIT: "limit",
    Status.NO_UNCERTAINTY: "no uncertainty",
}


def remark_on(row: Row) -> str:
    is_two_sided = row.status == Status.NO_UNCERTAINTY and form_of(row, "uncertainty_sides")
    return "asymmetric uncertainty" if is_two_sided else REMARKS.get(row.status, "")


def en_cell(row: Row | None, notation: Notation, marked: bool = False) -> Cell:
    if row is None or not math.isfinite(row.en):
        return Cell([DASH])
    mark = NOT_CONTRIBUTING_MARK if marked and is_left_out(row) else ""
    mark += INCONCLUSIVE_MARK if is_inconclusive(row) else ""
    return Cell([notation.en(row.en)], strong=row.discrepant, mark=mark)


def equivalence_fields(
    rows: list[Row | None], columns: CaseColumns, group: str = "", marked: bool = False
) -> list[Field]:
    """d, U(d) and En, for rows of different measurands."""
    d, expanded = (
        list(map(Case.doe, columns.cases, rows, [name] * len(rows))) for name in ("d", "U_d")
    )
    places = columns.places(expanded)
    return [
        columns.column(
            MODULUS if all(case.parts for case in columns.cases) else D, d, places, group
        ),
        columns.column(U_D, expanded, places, group),
        figures([EN], [en_cell(row, columns.notation, marked) for row in rows], group),
    ]


def plane_fields(rows: list[Row], columns: CaseColumns, places: list[int]) -> list[Field]:
    """Both parts of complex reference values, and their correlation."""
    fields = [
        columns.column(
            symbol,
            [getattr(row, prefix + part) for row in rows],
            places,
            f"{part.capitalize()} part",
        )
        for part in ("real", "imaginary")
        for symbol, prefix in ((REFERENCE, ""), (U_X, "u_"))
    ]
    return [*fields, figures([Math("r")], [columns.notation.fixed(row.r, 2) for row in rows])]


def own_reference_fields(case: Case, rows: list[Row], notation: Notation) -> list[Field]:
    """The reference value of each result's own artefact."""
    columns = CaseColumns([case] * len(rows), notation, lambda own: own.values)
    values, u = ([figure_of(row, name) for row in rows] for name in ("reference", "u_reference"))
    places = [
        case.places(case.values, *u if any(map(math.isfinite, u)) else [r.u_d for r in rows])
    ] * len(rows)
    return if_filled(
        columns.column(REFERENCE, values, places), columns.column(U_REFERENCE, u, places)
    )


@dataclass
class AnalysisTables:
    _outcome: Outcome

    @cached_property
    def _by_step(self) -> dict[tuple[str, str], list[Row]]:
        return by_case(self._outcome.tables.iteration_results)

    def groups(self) -> list[list[Case]]:
        """The measurands of each table of reference values."""
        outcome = self._outcome
        by_kind = grouped(
            outcome.cases,
            lambda case: (
                bool(case.parts),
                outcome.many and case.quantity and (case.quantity, case.loop),
            ),
        )
        return list(by_kind.values())

    def reference_values(self, cases: list[Case] | None = None) -> Draft:
        cases = cases or self._outcome.cases
        rows = [case.reference for case in cases]
        alike = len({row.unit for row in rows}) == 1
        scale_of = column_scale(cases, lambda case: case.values) if alike else attrgetter("values")
        columns = CaseColumns(cases, self._outcome.notation, scale_of)
        places, expanded = columns.places([row.u for row in rows]), [row.U for row in rows]
        has_values = not all(case.has_own_artefacts for case in cases)
        values = [
            columns.column(REFERENCE, [case.y for case in cases], places),
            columns.column(U_REFERENCE, [row.u for row in rows], places),
            columns.column(EXPANDED_REFERENCE, expanded, columns.places(expanded)),
        ]
        if all(case.parts for case in cases):
            values = plane_fields(rows, columns, places)
        fields = [
            names_field(cases, self._outcome),
            *(columns.unit_field() if has_values else []),
            *if_filled(
                figures(
                    [Math("n")],
                    [
                        str(r.n)
                        if r.method != "assigned" and (r.n or not case.is_evaluated)
                        else DASH
                        for r, case in zip(rows, cases, strict=True)
                    ],
                )
            ),
            *(values if has_values else []),
            *if_filled(columns.column(Math(r"\tau"), [row.tau for row in rows], places)),
            *if_filled(columns.column(CUTOFF, [case.figure("cutoff") for case in cases], places)),
            *self._tests(rows),
        ]
        if not self._outcome.many:
            excluded = ["; ".join(row.participant for row in case.excluded) for case in cases]
            fields += if_filled(Field("Excluded", excluded))
        return Draft(fields, rules=once(case.loop for case in cases)[1])

    def _tests(self, rows: list[Row]) -> list[Field]:
        notation = self._outcome.notation
        return if_filled(
            figures([Math(r"\chi^2")], [notation.fixed(row.chi2, 2) for row in rows]),
            figures([Math(r"\nu")], [notation.fixed(row.dof, 0) for row in rows]),
            figures([Math("p")], [notation.probability(row.p_value) for row in rows]),
            figures([BIRGE], [notation.fixed(row.birge_ratio, 2) for row in rows]),
            figures([BIRGE_LIMIT], [notation.fixed(row.birge_limit, 2) for row in rows]),
        )

    def steps(self) -> Draft:
        pairs = [(c, step) for c in self._outcome.cases if c.has_steps for step in c.steps]
        cases, steps = [case for case, _ in pairs], [step for _, step in pairs]
        notation = self._outcome.notation
        columns = CaseColumns(cases, notation, lambda case: case.values)
        places = columns.places([min(step.u for step in case.steps) for case in cases])
        titles, rules = once(case.title for case in cases)
        largest = [
            max(
                (
                    abs(r.en)
                    for r in self._step_rows(case, step.iteration)
                    if r.contributes and math.isfinite(r.en)
                ),
                default=math.nan,
            )
            for case, step in pairs
        ]
        _, _, p_value, *birge = self._tests(steps) or [Field("", [])] * 3
        fields = [
            Field("Measurand", titles),
            figures("Step", [str(step.iteration) for step in steps]),
            *columns.unit_field(),
            figures([Math("n")], [str(step.n) for step in steps]),
            *if_filled(
                columns.column(REFERENCE, [Decimal(step.value_text) for step in steps], places),
                columns.column(U_REFERENCE, [step.u for step in steps], places),
            ),
            p_value,
            *birge,
            figures([Math(r"|E_n|_\mathrm{max}")], [notation.en(en) for en in largest]),
            Field("Excluded", [step.excluded or "none" for step in steps]),
        ]
        return Draft(fields, keys=2, rules=rules)

    def _step_rows(self, case: Case, step: int) -> list[Row]:
        return [r for r in self._by_step.get((case.loop, case.name), []) if r.iteration == step]

    def equivalence(self, case: Case) -> Draft:
        """Every result for one measurand."""
        rows, notation, scale = case.results, self._outcome.notation, case.values
        places = case.places(case.doe_scale, *(case.doe(row, "U_d") for row in rows))
        u_places = scale.places(max((case.u_places(r) for r in rows if r.u > 0), default=0))
        columns = CaseColumns([case] * len(rows), notation, lambda case: case.doe_scale)
        first = {
            (row.participant, row.run): row.en for row in self._step_rows(case, 1) if case.has_steps
        }
        before = [notation.fixed(first.get((r.participant, r.run), math.nan), 2) for r in rows]

        def column(symbol: Inline, name: str, group: str = "") -> Field:
            figures = [case.doe(row, name) for row in rows]
            return columns.column(symbol, figures, [places] * len(rows), group)

        def u(row: Row) -> str:
            own = scale.places(case.u_places(row)) if row.k == 1 else u_places
            return notation.fixed(scale.of(row.u), own)

        values = [
            figures(
                per(X, scale.unit),
                [value_text(r, scale, notation, as_evaluated=True) for r in rows],
            ),
            figures(per(U_X, scale.unit), list(map(u, rows))),
            *(own_reference_fields(case, rows, notation) if case.has_own_artefacts else []),
        ]
        if case.parts:
            values = [
                column(Math(rf"\mathrm{{{part}}}\,d"), name)
                for part, name in (("Re", "d_real"), ("Im", "d_imaginary"))
            ]
        stated = [notation.fixed(figure_of(row, "en_stated"), 2) for row in rows]
        fields = [
            Field("Laboratory", [row.label for row in rows]),
            *if_filled(
                Field(
                    "Artefact", [(row.artefact if case.has_own_artefacts else "") for row in rows]
                ),
                figures("Results", [str(row.n) if case.is_combined else "" for row in rows]),
            ),
            *([] if case.is_combined and case.has_own_artefacts else values),
            *if_filled(column(Math("c"), "drift_correction")),
            column(MODULUS if case.parts else D, "d"),
            column(U_D, "U_d"),
            figures([EN], [en_cell(row, notation) for row in rows]),
            *if_filled(
                column("from", "d_low", "95 % interval"),
                column("to", "d_high", "95 % interval"),
                column(U_D, "U_d_without_tau", WITHOUT_TAU),
                figures([EN], [en_cell(_without_tau(row), notation) for row in rows], WITHOUT_TAU),
                figures([EN, ", stated"], stated),
                figures([EN, ", step\u00a01"], before),
                Field("Remark", list(map(remark_on, rows))),
            ),
        ]
        return Draft(fields, marks=marks_of([*rows, *map(_without_tau, rows)]))

    def equivalence_by_row(
        self, cases: list[Case], further_runs: bool = False, without_tau: bool = False
    ) -> Draft:
        """A row for each measurand, with the laboratories across."""
        kept = [
            {
                row.label: _without_tau(row) if without_tau else row
                for row in case.results
                if (row.status == Status.REPEAT) == further_runs
            }
            for case in cases
        ]
        rows = [row for own in kept for row in own.values()]
        if not rows or (without_tau and not any(math.isfinite(row.en) for row in rows)):
            return Draft([])
        scale = column_scale(cases, lambda case: case.doe_scale)
        columns = CaseColumns(cases, self._outcome.notation, scale)
        fields = [measurand_field(cases, self._outcome), *columns.unit_field()]
        keys = len(fields)
        for label in (row.label for row in self._outcome.in_order(rows)):
            own = [results.get(label) for results in kept]
            fields += equivalence_fields(own, columns, label, marked=not further_runs)
        dagger = not further_runs and any(is_left_out(r) and math.isfinite(r.en) for r in rows)
        return Draft(fields, keys, marks=marks_of(rows) | ({"dagger"} if dagger else set()))


def _without_tau(row: Row) -> Row:
    en = figure_of(row, "en_without_tau")
    expanded = figure_of(row, "U_d_without_tau")
    return row._replace(U_d=expanded, en=en, discrepant=abs(en) > 1, conclusive=True)


def marks_of(rows: list[Row]) -> set[str]:
    marks = {
        "bold": any(row.discrepant for row in rows),
        "inconclusive": any(map(is_inconclusive, rows)),
    }
    return {mark for mark, is_used in marks.items() if is_used}
