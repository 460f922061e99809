"""Builds the equations and tables of a reduction, and the table of conditions without one."""

import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from functools import cached_property
from statistics import median_high

from pilotlab.analysis.reductions import shared_covariance
from pilotlab.compose.tables.builder import Field, TableSpec, X, if_filled, numbers, once, per
from pilotlab.compose.tables.reduction_formulas import REDUCED, ReductionFormulas
from pilotlab.compose.tables.results import value_cell
from pilotlab.compose.tables.sent import as_typed, value_text
from pilotlab.document.model import Math
from pilotlab.intake.nominal_points import condition_name
from pilotlab.quantities.arithmetic import symbol_latex
from pilotlab.quantities.notation import DASH, Notation, Scale, with_unit
from pilotlab.quantities.units import convert_difference, convert_value, is_convertible
from pilotlab.tables.results import ResultRow, Status, read_named
from pilotlab.views.comparison import ComparisonView, grouped
from pilotlab.views.entry import Entry
from pilotlab.views.measurand import MeasurandView

_AS_IT_IS = Scale("")


def amounts_field(head: str | Math, texts: list[str], notation: Notation, group: str = "") -> Field:
    """Tabulate amounts such as `23.1 °C`. A unit that all share stands in the header."""
    amounts = [text.partition(" ")[::2] for text in texts]
    units = {unit for number, unit in amounts if number}
    shared = units.pop() if len(units) == 1 else ""
    cells = [
        with_unit(as_typed(number, _AS_IT_IS, notation), "" if shared else unit) if number else DASH
        for number, unit in amounts
    ]
    return numbers(per(head, shared), cells, group)


def sent_fields(rows: Sequence[ResultRow], notation: Notation, group: str = "") -> list[Field]:
    """Tabulate reduced results as they were sent, with u or else U and k."""
    fields = [
        amounts_field(
            X, [f"{row.reported} {row.reported_unit}".strip() for row in rows], notation, group
        )
    ]
    for symbol, is_expanded in (("u", False), ("U", True)):
        texts = [row.reported_uncertainty if (row.k != 1) == is_expanded else "" for row in rows]
        fields += [amounts_field(Math(symbol), texts, notation, group)] if any(texts) else []
    factors = [notation.plain(row.k) if row.k != 1 else "" for row in rows]
    return fields + if_filled(numbers([Math("k")], factors, group))


def condition_fields(
    rows: Sequence[ResultRow], notation: Notation, symbols: Mapping[str, str] = {}, group: str = ""
) -> list[Field]:
    conditions = [read_named(row.conditions) for row in rows]
    return [
        amounts_field(
            Math(symbol_latex(symbols[name])) if name in symbols else name,
            [named.get(name, "") for named in conditions],
            notation,
            group,
        )
        for name in dict.fromkeys(name for named in conditions for name in named)
    ]


class ReductionTables(ReductionFormulas):
    def __init__(self, view: ComparisonView) -> None:
        self._view = view
        self._parts = [part for whole in view.measurands for part in whole.parts or [whole]]
        rows = (row for part in self._parts for row in part.reported if row.reported)
        keys = ((row.measurand, row.artefact) for row in rows)
        super().__init__(view.comparison, keys, len({part.name for part in self._parts}))

    def __bool__(self) -> bool:
        return ResultRow.has(self._view.tables.results, "reported")

    def covers(self, measurands: list[MeasurandView]) -> bool:
        return any(row.reported for measurand in measurands for row in measurand.reported)

    @property
    def adds_uncertainty(self) -> bool:
        return bool((self._view.tables.reductions["u_reduction"] > 0).any())

    @cached_property
    def correlated(self) -> list[str]:
        """The measurands whose results share an uncertain coefficient."""
        return [
            m.title
            for m in self._parts
            if shared_covariance([row.u_shared for row in m.reported]) is not None
        ]

    def neglected(self) -> tuple[list[str], str]:
        """Return the measurands whose method takes them as independent, and the largest r."""
        rows = [m for m in self._view.measurands if m.reference.r_neglected > 0]
        largest = max((m.reference.r_neglected for m in rows), default=math.nan)
        return [m.title for m in rows], self._view.notation.significant(largest, 2) if rows else ""

    def results(self, laboratory: str = "") -> list[tuple[list[MeasurandView], TableSpec]]:
        """Return a table for each set of measurands that are alike in unit and conditions."""
        reduced = (part for part in self._parts if _reduced_in(part, laboratory))
        alike = grouped(
            reduced,
            lambda m: (m.loop, m.quantity, m.values, m.deviations, m.reported[0].reported_unit),
        )
        return [(measurands, self._table(measurands, laboratory)) for measurands in alike.values()]

    def _table(self, measurands: list[MeasurandView], laboratory: str) -> TableSpec:
        notation, first = self._view.notation, measurands[0]
        pairs = [(m, row) for m in measurands for row in _reduced_in(m, laboratory)]
        rows, small = [row for _, row in pairs], first.deviations
        symbols = {
            condition_name(entry): symbol
            for reduction in self._in_use.values()
            for symbol, entry in reduction.needed.items()
        }

        places = median_high(
            m.u_places(row) if row.u > 0 else row.value_decimals for m, row in pairs
        )

        def column(head: str | Math, name: str, group: str, scale: Scale = small) -> Field:
            cells = [notation.fixed(scale.of(getattr(r, name)), scale.places(places)) for r in rows]
            return numbers(per(head, scale.unit), cells, group)

        values = column(Math(REDUCED), "value", "Reduced", first.values)
        values.cells = [
            value_cell(row, first.values, notation) if row.as_sent else cell
            for row, cell in zip(rows, values.cells, strict=True)
        ]

        fields = [
            *sent_fields(rows, notation, "As reported"),
            *condition_fields(rows, notation, symbols, "As reported"),
            *if_filled(column(Math("c"), "correction", "Reduction")),
            *(
                [column(Math(r"u_\mathrm{red}"), "u_reduction", "Reduction")]
                if any(r.u_reduction for r in rows)
                else []
            ),
            values,
            *if_filled(column(Math("u"), "u", "Reduced")),
        ]
        table = self._by_measurand(pairs, fields)
        corrected = [row for row in rows if math.isfinite(row.correction + row.value)]
        table.marks |= {"correction" if _is_added(row) else "for the point" for row in corrected}
        return table

    def _by_measurand(
        self, pairs: list[tuple[MeasurandView, Entry]], fields: list[Field]
    ) -> TableSpec:
        titles, rules = once(measurand.title for measurand, _ in pairs)
        who = "Participant" if self._view.comparison.is_proficiency else "Laboratory"
        names = [Field("Measurand", titles)] if len(self._parts) > 1 else []
        names.append(Field(who, [row.label for _, row in pairs]))
        marks = {"withdrawn"} if any(row.status == Status.WITHDRAWN for _, row in pairs) else set()
        return TableSpec(names + fields, len(names), rules if len(names) > 1 else set(), marks)

    def conditions(self) -> TableSpec:
        """Tabulate the conditions of the results that are not reduced."""
        if not ResultRow.has(self._view.tables.results, "conditions"):
            return TableSpec([])
        pairs = [
            (m, row)
            for m in self._parts
            for row in m.reported
            if row.conditions and not row.reported
        ]
        notation, rows = self._view.notation, [row for _, row in pairs]
        cells = [with_unit(value_text(row, m.values, notation), m.values.unit) for m, row in pairs]
        fields = [numbers([X], cells), *condition_fields(rows, notation)]
        return self._by_measurand(pairs, fields) if pairs else TableSpec([])


def _reduced_in(measurand: MeasurandView, laboratory: str) -> list[Entry]:
    return [r for r in measurand.reported if r.reported and laboratory in ("", r.participant)]


def _is_added(row: ResultRow) -> bool:
    if not is_convertible(row.reported_unit, row.unit):
        return False
    sent = Decimal(row.reported.lstrip("<>≤≥"))
    before = (
        float(convert(sent, row.reported_unit, row.unit))
        for convert in (convert_value, convert_difference)
    )
    return any(
        abs(row.value - x - row.correction) <= 0.1 * abs(row.correction) + 1e-9 * abs(x)
        for x in before
    )
