"""Tables about the artefacts of a scheme: who had them, their values, and the fits behind these."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal

from pilotlab.analysis.tables import Row, key_of, rows_of
from pilotlab.compose.tables.analysis import U_REFERENCE
from pilotlab.compose.tables.builder import (
    REFERENCE,
    Field,
    MeasurandColumns,
    TableSpec,
    figures,
    if_filled,
    once,
)
from pilotlab.compose.wording import listed
from pilotlab.document.model import Math
from pilotlab.quantities.notation import places_for
from pilotlab.views.comparison import ComparisonView, grouped
from pilotlab.views.measurand import MeasurandView, figure_of, form_of


@dataclass
class ArtefactTables:
    _view: ComparisonView

    def circulation(self) -> TableSpec:
        """Who measured which artefacts and when. Turns with the same artefacts stand together."""
        view = self._view
        rows = [
            row
            for measurand in view.measurands
            if measurand.is_combined
            for row in measurand.reported
        ]
        petals = _petals(rows)
        turns = grouped(
            rows, lambda row: (petals[row.loop, row.artefact], row.participant, row.run)
        )
        dates = {
            key: sorted({view.dates[key_of(row)] for row in own} - {""})
            for key, own in turns.items()
        }
        order = sorted(turns, key=lambda key: (key[0], dates[key][:1]))
        if len(turns) == len({row.participant for row in rows}) and len(set(petals.values())) < 2:
            return TableSpec([])  # everyone measured everything, once
        names = [
            listed(list(dict.fromkeys(row.artefact for row in turns[key])), 5) for key in order
        ]
        loops, _ = once(turns[key][0].loop for key in order)
        fields = if_filled(
            Field("Loop", loops),
            Field("Laboratory", [key[1] for key in order]),
            Field("Run", [key[2] for key in order]),
            Field(
                "Measured",
                [" to ".join(dict.fromkeys(dates[key][:1] + dates[key][-1:])) for key in order],
            ),
            Field("Artefacts", names),
        )
        return TableSpec(fields, rules=once(str(key[0]) for key in order)[1])

    def values(self) -> TableSpec:
        """Of artefacts that went round."""
        rows, measurands = self._rows(lambda measurand: not measurand.has_own_artefacts)
        notation = self._view.notation
        values, small = (
            MeasurandColumns(measurands, notation, scale)
            for scale in (lambda c: c.values, lambda c: c.deviations)
        )
        small = values if values.shared_unit is None or small.shared_unit is None else small
        places = values.places([r.u for r in rows])
        slope_places = small.places([r.u_slope for r in rows])
        titles, rules = once(measurand.title for measurand in measurands)
        drift = "Drift in one year"
        fields = [
            Field("Measurand", titles),
            *if_filled(Field("Artefact", [row.artefact for row in rows])),
            *values.unit_field(),
            figures("Results", [str(row.n) for row in rows]),
            *if_filled(Field("Mean date", [form_of(row, "epoch") for row in rows])),
            values.column(REFERENCE, [Decimal(row.value_text) for row in rows], places),
            values.column(U_REFERENCE, [row.u for row in rows], places),
            *if_filled(
                small.column(Math("b"), [row.slope for row in rows], slope_places, drift),
                small.column(Math("u(b)"), [row.u_slope for row in rows], slope_places, drift),
            ),
        ]
        return TableSpec(fields, 2, rules)

    def responses(self) -> TableSpec:
        """The points of each regression."""
        rows, measurands = self._rows(lambda measurand: measurand.reference.method == "regression")
        notation = self._view.notation
        columns = MeasurandColumns(measurands, notation, lambda measurand: measurand.values)
        given = columns.places([row.u_given for row in rows])
        titles, rules = once(measurand.title for measurand in measurands)
        remarks = [
            ("not in the line" if math.isfinite(r.given) and not r.in_line else "") for r in rows
        ]
        fields = [
            Field("Measurand", titles),
            *if_filled(
                Field("Artefact", [row.artefact for row in rows]),
                Field("Laboratory", [row.participant for row in rows]),
            ),
            figures([Math("r")], [notation.plain(row.response) for row in rows]),
            figures(
                [Math("u(r)")],
                [notation.fixed(r.u_response, places_for(r.u_response or 1)) for r in rows],
            ),
            *columns.unit_field(),
            *if_filled(
                columns.column(Math("v"), [row.given for row in rows], given),
                columns.column(Math("u(v)"), [row.u_given for row in rows], given),
                Field("Remark", remarks),
            ),
        ]
        return TableSpec(fields, 2, rules)

    def lines(self) -> TableSpec:
        measurands = [
            measurand
            for measurand in self._view.measurands
            if math.isfinite(measurand.figure("line_b"))
        ]
        notation = self._view.notation

        def column(symbol: str, name: str, rounded_by: str) -> Field:
            # Two more digits, since a and b are so strongly correlated.
            cells = [
                notation.fixed(
                    measurand.figure(name), places_for(measurand.figure(rounded_by) or 1, 4)
                )
                for measurand in measurands
            ]
            return figures([Math(symbol)], cells)

        def correlation(measurand: MeasurandView) -> str:
            r = (
                measurand.figure("cov_line_a_b")
                / measurand.figure("u_line_a")
                / measurand.figure("u_line_b")
            )
            return notation.fixed(r, 6)

        fields = [
            Field("Measurand", [measurand.title for measurand in measurands]),
            *if_filled(Field("Unit", [measurand.reference.unit for measurand in measurands])),
            column("a", "line_a", "u_line_a"),
            column("u(a)", "u_line_a", "u_line_a"),
            column("b", "line_b", "u_line_b"),
            column("u(b)", "u_line_b", "u_line_b"),
            figures([Math(r"\mathrm{corr}(a, b)")], list(map(correlation, measurands))),
            *self._test(measurands, "line"),
        ]
        return TableSpec(fields)

    def fits(self) -> TableSpec:
        """The test of each combination's residuals."""
        measurands = [
            measurand
            for measurand in self._view.measurands
            if math.isfinite(measurand.figure("fit_p_value"))
        ]
        sizes = [max(measurand.reported, key=_residual) for measurand in measurands]
        fields = [
            Field("Measurand", [measurand.title for measurand in measurands]),
            *self._test(measurands, "fit"),
            figures(
                "Value",
                [self._view.notation.fixed(row.normalised_residual, 2) for row in sizes],
                "Largest residual",
            ),
            Field("Result", [row.label for row in sizes], group="Largest residual"),
        ]
        return TableSpec(fields)

    def _test(self, measurands: list[MeasurandView], name: str) -> list[Field]:
        notation = self._view.notation
        chi2, dof, p = (
            [measurand.figure(f"{name}_{own}") for measurand in measurands]
            for own in ("chi2", "dof", "p_value")
        )
        fields = [
            figures([Math(r"\chi^2")], [notation.fixed(own, 2) for own in chi2]),
            figures([Math(r"\nu")], [notation.fixed(own, 0) for own in dof]),
            figures([Math("p")], list(map(notation.probability, p))),
        ]
        return fields if any(map(math.isfinite, p)) else []

    def _rows(
        self, wanted: Callable[[MeasurandView], bool]
    ) -> tuple[list[Row], list[MeasurandView]]:
        measurand_of = self._view.measurand_of
        rows = [row for row in rows_of(self._view.tables.artefacts) if wanted(measurand_of(row))]
        return rows, list(map(measurand_of, rows))


def _residual(row: Row) -> float:
    size = abs(figure_of(row, "normalised_residual"))
    return size if math.isfinite(size) else 0.0


def _petals(rows: list[Row]) -> dict[tuple[str, str], int]:
    """A number for each loop, or else for each set of artefacts that the same laboratories had."""
    on_each = grouped(rows, lambda row: (row.loop, row.artefact))
    kinds = {
        key: key[0] or frozenset(row.participant for row in own) for key, own in on_each.items()
    }
    numbers = {kind: number for number, kind in enumerate(dict.fromkeys(kinds.values()))}
    return {key: numbers[kind] for key, kind in kinds.items()}
