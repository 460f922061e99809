"""Builds the tables of reference values, exclusion steps and degrees of equivalence."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property

from pilotlab.compose.tables.builder import (
    EN,
    MODULUS,
    REFERENCE,
    U_D,
    U_X,
    D,
    Field,
    MeasurandColumns,
    TableSpec,
    X,
    if_filled,
    measurand_field,
    names_field,
    numbers,
    once,
    per,
)
from pilotlab.compose.tables.sent import value_text
from pilotlab.document.model import Cell, Inline, Math
from pilotlab.quantities.notation import DASH, Notation
from pilotlab.tables.equivalence import Limitation
from pilotlab.tables.references import IterationResultRow, IterationRow, ReferenceRow
from pilotlab.tables.results import Status
from pilotlab.views.comparison import ComparisonView, by_group, grouped
from pilotlab.views.entry import Entry
from pilotlab.views.measurand import MeasurandView, column_scale

NOT_CONTRIBUTING_MARK, INCONCLUSIVE_MARK = "†", "‡"
U_REFERENCE = Math(r"u(x_\mathrm{ref})")
EXPANDED_REFERENCE = Math(r"U(x_\mathrm{ref})")
BIRGE = Math(r"R_\mathrm{B}")
BIRGE_LIMIT = Math(r"R_\mathrm{lim}")
CUTOFF = Math(r"u_\mathrm{cut}")
WITHOUT_TAU = "Without τ"
REMARKS: dict[str, str] = {
    Status.EXCLUDED_BY_RULE: "excluded",
    Status.EXCLUDED_BY_PILOT: "excluded by the pilot",
    Status.NOT_OFFERED: "does not contribute",
    Status.REPEAT: "further run",
    Status.WITHDRAWN: "withdrawn",
    Status.LIMIT: "limit",
    Status.NO_UNCERTAINTY: "no uncertainty",
}


def remark_on(row: Entry) -> str:
    is_two_sided = row.status == Status.NO_UNCERTAINTY and row.uncertainty_sides
    return "asymmetric uncertainty" if is_two_sided else REMARKS.get(row.status, "")


def en_cell(row: Entry | None, notation: Notation, marked: bool = False) -> Cell:
    if row is None or not math.isfinite(row.en):
        return Cell([DASH])
    mark = NOT_CONTRIBUTING_MARK if marked and row.is_left_out else ""
    mark += INCONCLUSIVE_MARK if row.is_inconclusive else ""
    return Cell([notation.en(row.en)], strong=row.is_discrepant, mark=mark)


def equivalence_fields(
    rows: Sequence[Entry | None], columns: MeasurandColumns, group: str = "", marked: bool = False
) -> list[Field]:
    """Return the columns d, U(d) and En, for rows of different measurands."""
    pairs = list(zip(columns.measurands, rows, strict=True))
    d = [measurand.in_common(row, row.d) if row else math.nan for measurand, row in pairs]
    expanded = [measurand.in_common(row, row.U_d) if row else math.nan for measurand, row in pairs]
    places = columns.places(expanded)
    return [
        columns.column(
            MODULUS if all(measurand.parts for measurand in columns.measurands) else D,
            d,
            places,
            group,
        ),
        columns.column(U_D, expanded, places, group),
        numbers([EN], [en_cell(row, columns.notation, marked) for row in rows], group),
    ]


def plane_fields(
    rows: list[ReferenceRow], columns: MeasurandColumns, places: list[int]
) -> list[Field]:
    """Return the columns for both parts of complex reference values, and for their correlation."""
    return [
        columns.column(REFERENCE, [row.real for row in rows], places, "Real part"),
        columns.column(U_X, [row.u_real for row in rows], places, "Real part"),
        columns.column(REFERENCE, [row.imaginary for row in rows], places, "Imaginary part"),
        columns.column(U_X, [row.u_imaginary for row in rows], places, "Imaginary part"),
        numbers([Math("r")], [columns.notation.fixed(row.r, 2) for row in rows]),
    ]


def own_reference_fields(
    measurand: MeasurandView, rows: list[Entry], notation: Notation
) -> list[Field]:
    """Return the columns for the reference value of each result's own artefact."""
    columns = MeasurandColumns(
        [measurand] * len(rows), notation, lambda measurand: measurand.values
    )
    values = [row.reference for row in rows]
    u = [row.u_reference for row in rows]
    places = [
        measurand.places(
            measurand.values, *u if any(map(math.isfinite, u)) else [r.u_d for r in rows]
        )
    ] * len(rows)
    return if_filled(
        columns.column(REFERENCE, values, places), columns.column(U_REFERENCE, u, places)
    )


@dataclass
class AnalysisTables:
    _view: ComparisonView

    @cached_property
    def _by_step(self) -> dict[tuple[str, str], list[IterationResultRow]]:
        return by_group(IterationResultRow.rows(self._view.tables.iteration_results))

    def groups(self) -> list[list[MeasurandView]]:
        """Return the measurands of each table of reference values."""
        view = self._view
        by_kind = grouped(
            view.measurands,
            lambda measurand: (
                bool(measurand.parts),
                view.many and measurand.quantity and (measurand.quantity, measurand.loop),
            ),
        )
        return list(by_kind.values())

    def reference_values(self, measurands: list[MeasurandView] | None = None) -> TableSpec:
        measurands = measurands or self._view.measurands
        rows = [measurand.reference for measurand in measurands]
        alike = len({row.unit for row in rows}) == 1
        scale_of = (
            column_scale(measurands, lambda measurand: measurand.values)
            if alike
            else lambda measurand: measurand.values
        )
        columns = MeasurandColumns(measurands, self._view.notation, scale_of)
        places = columns.places([row.u for row in rows])
        expanded = [row.U for row in rows]
        has_values = not all(measurand.has_own_artefacts for measurand in measurands)
        values = [
            columns.column(REFERENCE, [measurand.y for measurand in measurands], places),
            columns.column(U_REFERENCE, [row.u for row in rows], places),
            columns.column(EXPANDED_REFERENCE, expanded, columns.places(expanded)),
        ]
        if all(measurand.parts for measurand in measurands):
            values = plane_fields(rows, columns, places)
        fields = [
            names_field(measurands, self._view),
            *(columns.unit_field() if has_values else []),
            *if_filled(
                numbers(
                    [Math("n")],
                    [
                        str(r.n)
                        if r.method != "assigned" and (r.n or not measurand.is_evaluated)
                        else DASH
                        for r, measurand in zip(rows, measurands, strict=True)
                    ],
                )
            ),
            *(values if has_values else []),
            *if_filled(columns.column(Math(r"\tau"), [row.tau for row in rows], places)),
            *if_filled(
                columns.column(
                    CUTOFF, [measurand.reference.cutoff for measurand in measurands], places
                )
            ),
            *self._tests(rows),
        ]
        if not self._view.many:
            excluded = [
                "; ".join(row.participant for row in measurand.excluded) for measurand in measurands
            ]
            fields += if_filled(Field("Excluded", excluded))
        return TableSpec(fields, rules=once(measurand.loop for measurand in measurands)[1])

    def _tests(self, rows: Sequence[ReferenceRow | IterationRow]) -> list[Field]:
        notation = self._view.notation
        return if_filled(
            numbers([Math(r"\chi^2")], [notation.fixed(row.chi2, 2) for row in rows]),
            numbers([Math(r"\nu")], [notation.fixed(row.dof, 0) for row in rows]),
            numbers([Math("p")], [notation.probability(row.p_value) for row in rows]),
            numbers([BIRGE], [notation.fixed(row.birge_ratio, 2) for row in rows]),
            numbers([BIRGE_LIMIT], [notation.fixed(row.birge_limit, 2) for row in rows]),
        )

    def steps(self) -> TableSpec:
        pairs = [
            (measurand, step)
            for measurand in self._view.measurands
            if measurand.has_steps
            for step in measurand.steps
        ]
        measurands = [measurand for measurand, _ in pairs]
        steps = [step for _, step in pairs]
        notation = self._view.notation
        columns = MeasurandColumns(measurands, notation, lambda measurand: measurand.values)
        places = columns.places(
            [min(step.u for step in measurand.steps) for measurand in measurands]
        )
        titles, rules = once(measurand.title for measurand in measurands)
        largest = [
            max(
                (
                    abs(r.en)
                    for r in self._step_rows(measurand, step.iteration)
                    if r.contributes and math.isfinite(r.en)
                ),
                default=math.nan,
            )
            for measurand, step in pairs
        ]
        _, _, p_value, *birge = self._tests(steps) or [Field("", [])] * 3
        fields = [
            Field("Measurand", titles),
            numbers("Step", [str(step.iteration) for step in steps]),
            *columns.unit_field(),
            numbers([Math("n")], [str(step.n) for step in steps]),
            *if_filled(
                columns.column(REFERENCE, [Decimal(step.value_text) for step in steps], places),
                columns.column(U_REFERENCE, [step.u for step in steps], places),
            ),
            p_value,
            *birge,
            numbers([Math(r"|E_n|_\mathrm{max}")], [notation.en(en) for en in largest]),
            Field("Excluded", [step.excluded or "none" for step in steps]),
        ]
        return TableSpec(fields, keys=2, rules=rules)

    def _step_rows(self, measurand: MeasurandView, step: int) -> list[IterationResultRow]:
        return [
            r
            for r in self._by_step.get((measurand.loop, measurand.name), [])
            if r.iteration == step
        ]

    def equivalence(self, measurand: MeasurandView) -> TableSpec:
        """Tabulate every result for one measurand."""
        rows = measurand.results
        notation = self._view.notation
        scale = measurand.values
        places = measurand.places(
            measurand.doe_scale, *(measurand.in_common(row, row.U_d) for row in rows)
        )
        u_places = scale.places(max((measurand.u_places(r) for r in rows if r.u > 0), default=0))
        columns = MeasurandColumns(
            [measurand] * len(rows), notation, lambda measurand: measurand.doe_scale
        )
        first = {
            (row.participant, row.run): row.en
            for row in self._step_rows(measurand, 1)
            if measurand.has_steps
        }
        before = [notation.fixed(first.get((r.participant, r.run), math.nan), 2) for r in rows]

        def column(symbol: Inline, amount_of: Callable[[Entry], float], group: str = "") -> Field:
            amounts = [measurand.in_common(row, amount_of(row)) for row in rows]
            return columns.column(symbol, amounts, [places] * len(rows), group)

        def u(row: Entry) -> str:
            row_places = scale.places(measurand.u_places(row)) if row.k == 1 else u_places
            return notation.fixed(scale.of(row.u), row_places)

        values = [
            numbers(
                per(X, scale.unit),
                [value_text(r, scale, notation, as_evaluated=True) for r in rows],
            ),
            numbers(per(U_X, scale.unit), list(map(u, rows))),
            *(
                own_reference_fields(measurand, rows, notation)
                if measurand.has_own_artefacts
                else []
            ),
        ]
        if measurand.has_own_artefacts and measurand.doe_scale.relative:
            absolute = MeasurandColumns([measurand] * len(rows), notation, lambda m: m.deviations)
            fine = [measurand.places(measurand.deviations, *(row.U_d for row in rows))] * len(rows)
            values += [
                absolute.column(D, [row.d for row in rows], fine),
                absolute.column(U_D, [row.U_d for row in rows], fine),
            ]
        if measurand.parts:
            values = [
                column(Math(r"\mathrm{Re}\,d"), lambda row: row.d_real),
                column(Math(r"\mathrm{Im}\,d"), lambda row: row.d_imaginary),
            ]
        # Beside a large τ, these would vanish if they were rounded as U(d) is.
        without_tau = [measurand.in_common(row, row.U_d_without_tau) for row in rows]
        finer = [
            max(places, needed) if expanded > 0 else places
            for expanded, needed in zip(without_tau, columns.places(without_tau), strict=True)
        ]
        stated = [notation.fixed(row.en_stated, 2) for row in rows]
        fields = [
            Field("Laboratory", [row.label for row in rows]),
            *if_filled(
                Field(
                    "Artefact",
                    [(row.artefact if measurand.has_own_artefacts else "") for row in rows],
                ),
                numbers("Results", [str(row.n) if measurand.is_combined else "" for row in rows]),
            ),
            *([] if measurand.is_combined and measurand.has_own_artefacts else values),
            *if_filled(column(Math("c"), lambda row: row.drift_correction)),
            column(MODULUS if measurand.parts else D, lambda row: row.d),
            column(U_D, lambda row: row.U_d),
            numbers([EN], [en_cell(row, notation) for row in rows]),
            *if_filled(
                column("from", lambda row: row.d_low, "95 % interval"),
                column("to", lambda row: row.d_high, "95 % interval"),
                columns.column(U_D, without_tau, finer, WITHOUT_TAU),
                numbers([EN], [en_cell(_without_tau(row), notation) for row in rows], WITHOUT_TAU),
                numbers([EN, ", stated"], stated),
                numbers([EN, ", step\u00a01"], before),
                Field("Remark", list(map(remark_on, rows))),
            ),
        ]
        return TableSpec(fields, marks=marks_of([*rows, *map(_without_tau, rows)]))

    def equivalence_by_row(
        self, measurands: list[MeasurandView], further_runs: bool = False, without_tau: bool = False
    ) -> TableSpec:
        """Tabulate the degrees of equivalence with measurands down and laboratories across."""
        kept = [
            {
                row.label: _without_tau(row) if without_tau else row
                for row in measurand.results
                if (row.status == Status.REPEAT) == further_runs
            }
            for measurand in measurands
        ]
        rows = [row for by_label in kept for row in by_label.values()]
        if not rows or (without_tau and not any(math.isfinite(row.en) for row in rows)):
            return TableSpec([])
        scale = column_scale(measurands, lambda measurand: measurand.doe_scale)
        columns = MeasurandColumns(measurands, self._view.notation, scale)
        fields = [measurand_field(measurands, self._view), *columns.unit_field()]
        keys = len(fields)
        for label in (row.label for row in self._view.in_order(rows)):
            entries = [results.get(label) for results in kept]
            fields += equivalence_fields(entries, columns, label, marked=not further_runs)
        dagger = not further_runs and any(r.is_left_out and math.isfinite(r.en) for r in rows)
        return TableSpec(fields, keys, marks=marks_of(rows) | ({"dagger"} if dagger else set()))


def _without_tau(row: Entry) -> Entry:
    en = row.en_without_tau
    expanded = row.U_d_without_tau
    return replace(row, U_d=expanded, en=en, discrepant=abs(en) > 1, conclusive=True)


def marks_of(rows: list[Entry]) -> set[str]:
    marks = {
        "bold": any(row.is_discrepant for row in rows),
        "inconclusive": any(row.is_inconclusive for row in rows),
        "not only by the method": any(
            row.is_inconclusive and row.limitation != Limitation.METHOD for row in rows
        ),
    }
    return {mark for mark, is_used in marks.items() if is_used}
