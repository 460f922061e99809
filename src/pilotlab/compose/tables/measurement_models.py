"""Builds the equations and tables of a measurement model, and the ratios to its values."""

import math
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from pilotlab.compose.tables.builder import (
    REFERENCE,
    Field,
    MeasurandColumns,
    TableSpec,
    X,
    if_filled,
    numbers,
    once,
    per,
)
from pilotlab.document.model import Math
from pilotlab.quantities.arithmetic import latex, parse, symbol_latex
from pilotlab.quantities.notation import DASH, column_places, places_for
from pilotlab.tables.equivalence import RatioRow
from pilotlab.tables.references import ModelAlternativeRow, ModelRow
from pilotlab.views.comparison import ComparisonView, grouped


def _symbol(name: str) -> Math:
    return Math(symbol_latex(name))


@dataclass
class ModelTables:
    _view: ComparisonView

    @cached_property
    def _by_measurand(self) -> dict[str, list[ModelRow]]:
        return grouped(ModelRow.rows(self._view.tables.model), lambda row: row.measurand)

    def equations(self) -> list[tuple[Math, list[str]]]:
        """Return each formula, the result's first, with the measurands that it holds for."""
        rows = [row for group in self._by_measurand.values() for row in group if row.formula]
        found = grouped(
            sorted(rows, key=lambda row: row.role != "result"), lambda r: (r.symbol, r.formula)
        )
        mark = self._view.notation.decimal_mark
        return [
            (
                Math(f"{symbol_latex(symbol)} = {latex(parse(formula), mark)}"),
                [r.measurand for r in group],
            )
            for (symbol, formula), group in found.items()
        ]

    def symbols(self) -> TableSpec:
        rows = {
            r.symbol: r for group in self._by_measurand.values() for r in group if r.description
        }
        return TableSpec(
            [
                Field("Symbol", [[_symbol(n)] for n in rows]),
                Field("Meaning", [r.description for r in rows.values()]),
            ]
        )

    def shown(self) -> list[str]:
        """Return the measurands whose budget is printed: of many, one per set of formulas."""
        if not self._view.many:
            return list(self._by_measurand)
        forms = grouped(
            self._by_measurand, lambda name: tuple(r.formula for r in self._by_measurand[name])
        )
        chosen = {names[0] for names in forms.values()} | {
            measurand.name for measurand in self._view.plotted
        }
        return [name for name in self._by_measurand if name in chosen]

    def budget(self, measurand: str) -> TableSpec:
        rows = self._by_measurand[measurand]
        notation = self._view.notation
        unit = rows[-1].unit

        def value(row: ModelRow) -> str:
            if row.value_text:
                return notation.plain(Decimal(row.value_text))
            digits = places_for(row.u) - places_for(row.value, 1) + 1 if row.u and row.value else 5
            return notation.significant(row.value, max(digits, 1))

        def brief(number: float, digits: int = 2) -> str:
            return notation.significant(number, digits) if math.isfinite(number) else ""

        fields = if_filled(
            Field("Quantity", [[_symbol(row.symbol)] for row in rows]),
            Field("Unit", [row.unit for row in rows]),
            Field("Value", list(map(value, rows))),
            Field([Math("u")], [brief(row.u) for row in rows]),
            Field("Sensitivity", [brief(row.sensitivity, 3) for row in rows]),
            Field(per("Contribution", unit), [brief(row.contribution) for row in rows]),
            numbers(
                "Share/%",
                [notation.fixed(100 * r.share, 1) if r.role == "input" else "" for r in rows],
            ),
        )
        return TableSpec(fields, rules={len(rows) - 1})

    def alternatives(self) -> list[tuple[str, TableSpec, str]]:
        """Return each other determination's name, inputs and largest effect in per cent."""
        notation, found = self._view.notation, []
        for name, rows in grouped(
            ModelAlternativeRow.rows(self._view.tables.model_alternatives), lambda r: r.alternative
        ).items():
            inputs = list({(r.symbol, r.value_text): r for r in rows if r.role == "input"}.values())
            places = column_places(abs(row.percent_difference) for row in inputs)
            fields = if_filled(
                Field("Quantity", [[_symbol(row.symbol)] for row in inputs]),
                Field("Unit", [row.unit for row in inputs]),
                numbers("Used", [notation.plain(Decimal(row.value_text)) for row in inputs]),
                numbers("Alternative", [notation.plain(Decimal(row.other_text)) for row in inputs]),
                numbers(
                    "Difference/%", [notation.fixed(r.percent_difference, places) for r in inputs]
                ),
            )
            effect = max(abs(row.percent_difference) for row in rows if row.role == "result")
            found.append((name, TableSpec(fields), notation.significant(effect)))
        return found

    def ratios(self) -> TableSpec:
        view = self._view
        order = view.laboratories
        pairs = [
            (measurand, r)
            for measurand in view.measurands
            if measurand.method.ratio and measurand.has_reference
            for r in measurand.principal
        ]
        pairs.sort(key=lambda pair: order.index(pair[1].participant))
        measurands = [measurand for measurand, _ in pairs]
        rows = [r for _, r in pairs]
        notation = view.notation
        columns = MeasurandColumns(measurands, notation, lambda measurand: measurand.values)
        digits = [measurand.values.places(row.value_decimals) for measurand, row in pairs]
        places = max(column_places(row.U_ratio for row in rows) - 1, 3) if rows else 0
        names, rules = once(row.participant for row in rows)
        fields = [
            *([Field("Laboratory", names)] if len(order) > 1 else []),
            Field("Measurand", [measurand.title for measurand in measurands]),
            *columns.unit_field(),
            columns.column(
                REFERENCE,
                [measurand.y for measurand in measurands],
                [count + 1 for count in digits],
            ),
            columns.column(X, [Decimal(row.value_text) for row in rows], digits),
            numbers([Math(r"x/x_\mathrm{ref}")], [notation.fixed(r.ratio, places) for r in rows]),
            numbers([Math("U")], [notation.fixed(row.U_ratio, places) for row in rows]),
            numbers("Deviation/%", [notation.fixed(r.percent_deviation, places - 2) for r in rows]),
            numbers(
                [Math(r"(u/x_\mathrm{ref})"), "/%"],
                [notation.significant(100 * r.u_relative, 3) for r in rows],
            ),
        ]
        return TableSpec(fields, rules=rules)

    def ratio_summaries(self) -> list[dict[str, object]]:
        notation = self._view.notation

        def worded(row: RatioRow) -> dict[str, object]:
            places = places_for(row.sd_ratio) if row.sd_ratio > 0 else 4
            correlation = notation.fixed(
                row.correlation,
                min(places_for(1 - row.correlation, 1), 8) if row.correlation < 1 else 2,
            )
            return {
                "laboratory": row.participant,
                "count": row.n,
                "mean": notation.fixed(row.mean_ratio, places),
                "sd": notation.fixed(row.sd_ratio, places),
                "signed": notation.fixed(row.mean_percent_deviation, places - 2),
                "absolute": notation.fixed(row.mean_absolute_percent_deviation, places - 2),
                "correlation": "" if correlation == DASH else correlation,
            }

        return [worded(row) for row in RatioRow.rows(self._view.tables.ratios) if row.n > 1]
