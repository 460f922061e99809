"""Builds the tables of the participants' uncertainty budgets."""

import math
from dataclasses import dataclass
from functools import cached_property

from pilotlab.compose.tables.builder import (
    Field,
    MeasurandColumns,
    TableSpec,
    if_filled,
    numbers,
    per,
)
from pilotlab.document.model import Cell, Math
from pilotlab.quantities.notation import Scale, places_for, with_unit
from pilotlab.quantities.units import conversion, is_convertible
from pilotlab.tables.claims import BudgetRow, BudgetTermRow, ClaimedRow
from pilotlab.views.comparison import ComparisonView, grouped
from pilotlab.views.measurand import MeasurandView, column_scale

_FEWEST_IN_A_MATRIX = 3
_DISTRIBUTIONS = {"u_shaped": "U-shaped"}


def _deviations(measurand: MeasurandView) -> Scale:
    return measurand.deviations


def _key(row: ClaimedRow) -> tuple[str, str, str]:
    return row.participant, row.measurand, row.loop


@dataclass(frozen=True)
class Budget:
    laboratory: str
    measurand: str
    for_all: bool  # The budget holds for every measurand, and is shown for this one.
    terms: TableSpec
    equation: str  # This is Q[a, b·L], if any term is proportional to the nominal value.


@dataclass
class BudgetTables:
    _view: ComparisonView

    @cached_property
    def _totals(self) -> list[BudgetRow]:
        order = self._view.laboratories
        return sorted(
            BudgetRow.rows(self._view.tables.budgets), key=lambda row: order.index(row.participant)
        )

    def totals(self, laboratory: str = "") -> TableSpec:
        rows = [row for row in self._totals if laboratory in ("", row.participant)]
        notation = self._view.notation
        measurands = list(map(self._view.measurand_of, rows))
        alike = len({row.unit for row in rows}) == 1
        columns = MeasurandColumns(
            measurands, notation, column_scale(measurands, _deviations) if alike else _deviations
        )
        places = columns.places([row.u_combined / 3 for row in rows])
        fields = [
            *([Field("Laboratory", [row.participant for row in rows])] if not laboratory else []),
            Field("Measurand", [measurand.title for measurand in measurands]),
            *columns.unit_field(),
            columns.column(Math(r"u_\mathrm{c}"), [row.u_combined for row in rows], places),
            numbers([Math(r"\nu_\mathrm{eff}")], [self._dof(row.dof_effective) for row in rows]),
            numbers([Math("k")], [notation.fixed(row.k, 2) for row in rows]),
            columns.column(Math("u"), [row.u_reported for row in rows], places),
            Field(
                "Agree",
                [Cell(["yes" if r.consistent else "no"], strong=not r.consistent) for r in rows],
            ),
        ]
        return TableSpec(fields, keys=2)

    def _dof(self, dof: float) -> str:
        return self._view.notation.fixed(
            math.inf if dof > 1e6 else dof, 0 if dof >= 10 or dof % 1 == 0 else 1
        )

    def failing(self) -> dict[str, list[str]]:
        rows = grouped(
            (row for row in self._totals if not row.consistent), lambda row: row.participant
        )
        return {
            name: [self._view.measurand_of(row).title for row in totals]
            for name, totals in rows.items()
        }

    def missing(self) -> list[str]:
        sent = {row.participant for row in self._totals}
        return [name for name in self._view.laboratories if name not in sent]

    def incomplete(self) -> list[str]:
        """Return the laboratories with a budget for only some of their results."""
        sent = grouped(self._totals, lambda row: row.participant)
        results = grouped(
            (r for measurand in self._view.measurands for r in measurand.principal),
            lambda r: r.participant,
        )
        return [name for name, rows in sent.items() if len(rows) < len(results[name])]

    def each(self, laboratory: str = "") -> list[Budget]:
        return [self._budget(total, self._terms[_key(total)]) for total in self._listed(laboratory)]

    @cached_property
    def _terms(self) -> dict[tuple[str, str, str], list[BudgetTermRow]]:
        return grouped(BudgetTermRow.rows(self._view.tables.budget_terms), _key)

    def _listed(self, laboratory: str) -> list[BudgetRow]:
        return [
            r for r in self._totals if _key(r) in self._terms and laboratory in ("", r.participant)
        ]

    def gathered(self, laboratory: str = "") -> list[Budget]:
        """Return the budgets, with a laboratory's like ones as one matrix of no measurand.

        Budgets are alike if they have the same terms.
        """
        terms = self._terms

        def kind(total: BudgetRow) -> object:
            return (
                total.participant,
                total.unit,
                tuple((r.quantity, r.distribution, r.dof) for r in terms[_key(total)]),
            )

        return [
            budget
            for alike in grouped(self._listed(laboratory), kind).values()
            for budget in (
                [self._matrix(alike)]
                if len(alike) >= _FEWEST_IN_A_MATRIX
                else [self._budget(total, terms[_key(total)]) for total in alike]
            )
        ]

    def _matrix(self, totals: list[BudgetRow]) -> Budget:
        notation = self._view.notation
        measurands = list(map(self._view.measurand_of, totals))
        columns = MeasurandColumns(
            measurands, notation, column_scale(measurands, lambda measurand: measurand.deviations)
        )
        first, lines = self._terms[_key(totals[0])], []
        for measurand, total, scale in zip(measurands, totals, columns.scales, strict=True):
            sizes = [*(row.contribution for row in self._terms[_key(total)]), total.u_combined]
            places = places_for(scale.of(total.u_combined), 3)
            title = (
                measurand.title
                if columns.shared_unit is not None
                else f"{measurand.title}, in {scale.unit or 1}"
            )
            lines.append([title, *(notation.fixed(scale.of(size), places) for size in sizes)])
        about = [
            [
                "Distribution",
                *(_DISTRIBUTIONS.get(r.distribution, r.distribution) for r in first),
                "",
            ],
            ["Degrees of freedom", *(self._dof(row.dof) for row in first), ""],
        ]
        lines += [line for line in about if set(line[1:]) - {"", "∞"}]
        grid = [["", *(row.quantity for row in first), "Combined"], *lines]
        is_across = len(totals) < len(first)
        names, *others = grid if is_across else zip(*grid, strict=True)
        group = "Contribution" + (f" in {columns.shared_unit}" if columns.shared_unit else "")
        fields = [Field("Input quantity" if is_across else "Measurand", names[1:])]
        fields += [
            numbers(line[0], line[1:], "" if is_across and i >= len(totals) else group)
            for i, line in enumerate(others)
        ]
        rules = {len(first) if is_across else len(totals)}
        return Budget(totals[0].participant, "", False, TableSpec(fields, rules=rules), "")

    def _budget(self, total: BudgetRow, terms: list[BudgetTermRow]) -> Budget:
        notation = self._view.notation
        measurand = self._view.measurand_of(total)
        scale = measurand.deviations
        places = places_for(measurand.deviations.of(total.u_combined), 3)
        sizes = [notation.fixed(scale.of(row.contribution), places) for row in terms]
        combined = Cell([notation.fixed(scale.of(total.u_combined), places)], strong=True)
        fields = if_filled(
            Field(
                "Input quantity",
                [*(row.quantity for row in terms), Cell(["Combined"], strong=True)],
            ),
            Field(
                "Distribution",
                [*(_DISTRIBUTIONS.get(r.distribution, r.distribution) for r in terms), ""],
            ),
            numbers("As stated", [*(row.given for row in terms), ""]),
            numbers("Sensitivity", [*(row.sensitivity for row in terms), ""]),
            Field(
                "Grows with", [*(Cell([Math("L")]) if r.proportional else "" for r in terms), ""]
            ),
            numbers(per(Math("u_j"), scale.unit), [*sizes, combined]),
            numbers(
                [Math(r"\nu")],
                [*(self._dof(row.dof) for row in terms), self._dof(total.dof_effective)],
            ),
            numbers("Share/%", [*(notation.fixed(100 * row.share, 1) for row in terms), ""]),
        )
        spec = TableSpec(fields, rules={len(terms)})
        return Budget(
            total.participant, measurand.title, total.for_all, spec, self._equation(total)
        )

    def _equation(self, total: BudgetRow) -> str:
        if math.isnan(total.b):
            return ""
        notation = self._view.notation
        scale = self._view.measurand_of(total).deviations
        a = with_unit(notation.significant(scale.of(total.a), 3), scale.unit)
        if is_convertible(total.unit, total.nominal_unit):
            b = notation.significant(
                total.b * float(conversion(total.unit, total.nominal_unit)[0]), 3
            )
        else:
            b = with_unit(
                notation.significant(total.b, 3), f"{total.unit or 1}/{total.nominal_unit}"
            )
        return f"Q[{a}; {b} L]" if notation.decimal_mark == "," else f"Q[{a}, {b} L]"
