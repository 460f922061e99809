"""Builds the tables of a scheme's artefacts: who had them, their values, and the fits."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal

from pilotlab.compose.tables.analysis import U_REFERENCE
from pilotlab.compose.tables.builder import (
    REFERENCE,
    Field,
    MeasurandColumns,
    TableSpec,
    if_filled,
    numbers,
    once,
)
from pilotlab.compose.wording import listed
from pilotlab.document.model import Math
from pilotlab.quantities.notation import places_for
from pilotlab.tables.references import ArtefactRow
from pilotlab.views.comparison import ComparisonView, grouped
from pilotlab.views.entry import Entry
from pilotlab.views.measurand import MeasurandView

_PARTS = {
    "u_preparation": "prep",
    "u_purity": "pur",
    "u_verification": "ver",
    "u_homogeneity": "hom",
    "u_stability": "stab",
    "u_other": "other",
}


@dataclass
class ArtefactTables:
    _view: ComparisonView

    def circulation(self) -> TableSpec:
        """Tabulate who measured which artefacts and when.

        Visits with the same artefacts stand together.
        """
        view = self._view
        rows = [
            row
            for measurand in view.measurands
            if measurand.is_combined
            for row in measurand.reported
        ]
        petals = _petals(rows)
        visits = grouped(
            rows, lambda row: (petals[row.loop, row.artefact], row.participant, row.run)
        )
        dates = {
            key: sorted({view.dates[row.key] for row in visit} - {""})
            for key, visit in visits.items()
        }
        order = sorted(visits, key=lambda key: (key[0], dates[key][:1]))
        if len(visits) == len({row.participant for row in rows}) and len(set(petals.values())) < 2:
            return TableSpec([])  # Everyone measured everything once.
        names = [
            listed(list(dict.fromkeys(row.artefact for row in visits[key])), 5) for key in order
        ]
        loops, _ = once(visits[key][0].loop for key in order)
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
        """Tabulate the reference values and the drift of the artefacts that were circulated."""
        rows, measurands = self._rows(lambda measurand: not measurand.has_own_artefacts)
        notation = self._view.notation
        values, small = (
            MeasurandColumns(measurands, notation, scale)
            for scale in (
                lambda measurand: measurand.values,
                lambda measurand: measurand.deviations,
            )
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
            numbers("Results", [str(row.n) for row in rows]),
            *if_filled(Field("Mean date", [row.epoch for row in rows])),
            values.column(REFERENCE, [Decimal(row.value_text) for row in rows], places),
            values.column(U_REFERENCE, [row.u for row in rows], places),
            *if_filled(
                small.column(Math("b"), [row.slope for row in rows], slope_places, drift),
                small.column(Math("u(b)"), [row.u_slope for row in rows], slope_places, drift),
            ),
        ]
        return TableSpec(fields, 2, rules)

    def parts(self) -> TableSpec:
        """Tabulate the parts of the uncertainty of each artefact's given value."""
        rows, measurands = self._rows(lambda measurand: measurand.has_own_artefacts)
        columns = MeasurandColumns(measurands, self._view.notation, lambda m: m.values)
        is_given = [math.isfinite(row.given) for row in rows]
        values = [
            r.given if given else Decimal(r.value_text)
            for r, given in zip(rows, is_given, strict=True)
        ]
        totals = [r.u_given if given else r.u for r, given in zip(rows, is_given, strict=True)]
        places = columns.places(totals)
        group = "Standard uncertainty"
        parts = if_filled(
            *(
                columns.column(
                    Math(rf"u_\mathrm{{{symbol}}}"),
                    [getattr(row, name) for row in rows],
                    places,
                    group,
                )
                for name, symbol in _PARTS.items()
            )
        )
        titles, rules = once(measurand.title for measurand in measurands)
        fields = [
            Field("Measurand", titles),
            Field("Artefact", [row.artefact or row.participant for row in rows]),
            *columns.unit_field(),
            columns.column(Math("v") if any(is_given) else REFERENCE, values, places),
            *parts,
            columns.column(Math("u"), totals, places, group),
        ]
        marks = {name[2:] for name in _PARTS if any(getattr(row, name) >= 0 for row in rows)}
        return TableSpec(fields if parts else [], 2, rules, marks)

    def responses(self) -> TableSpec:
        """Tabulate the points of each regression."""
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
            numbers([Math("r")], [notation.plain(row.response) for row in rows]),
            numbers(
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
            if math.isfinite(measurand.reference.line_b)
        ]
        rows = [measurand.reference for measurand in measurands]
        notation = self._view.notation

        def with_uncertainty(symbol: str, pairs: list[tuple[float, float]]) -> list[Field]:
            # They get two more digits than usual, since a and b are so strongly correlated.
            places = [places_for(u or 1, 4) for _, u in pairs]
            values = [value for value, _ in pairs]
            uncertainties = [u for _, u in pairs]
            return [
                numbers([Math(symbol)], list(map(notation.fixed, values, places))),
                numbers([Math(f"u({symbol})")], list(map(notation.fixed, uncertainties, places))),
            ]

        correlations = [row.cov_line_a_b / row.u_line_a / row.u_line_b for row in rows]
        fields = [
            Field("Measurand", [measurand.title for measurand in measurands]),
            *if_filled(Field("Unit", [row.unit for row in rows])),
            *with_uncertainty("a", [(row.line_a, row.u_line_a) for row in rows]),
            *with_uncertainty("b", [(row.line_b, row.u_line_b) for row in rows]),
            numbers([Math(r"\mathrm{corr}(a, b)")], [notation.fixed(r, 6) for r in correlations]),
            *self._test([(row.line_chi2, row.line_dof, row.line_p_value) for row in rows]),
        ]
        return TableSpec(fields)

    def fits(self) -> TableSpec:
        """Tabulate the test of the residuals of each fit that combines results."""
        measurands = [
            measurand
            for measurand in self._view.measurands
            if math.isfinite(measurand.reference.fit_p_value)
        ]
        sizes = [max(measurand.reported, key=_residual) for measurand in measurands]
        rows = [measurand.reference for measurand in measurands]
        fields = [
            Field("Measurand", [measurand.title for measurand in measurands]),
            *self._test([(row.fit_chi2, row.fit_dof, row.fit_p_value) for row in rows]),
            numbers(
                "Value",
                [self._view.notation.fixed(row.normalised_residual, 2) for row in sizes],
                "Largest residual",
            ),
            Field("Result", [row.label for row in sizes], group="Largest residual"),
        ]
        return TableSpec(fields)

    def _test(self, tests: list[tuple[float, float, float]]) -> list[Field]:
        notation = self._view.notation
        fields = [
            numbers([Math(r"\chi^2")], [notation.fixed(chi2, 2) for chi2, _, _ in tests]),
            numbers([Math(r"\nu")], [notation.fixed(dof, 0) for _, dof, _ in tests]),
            numbers([Math("p")], [notation.probability(p) for _, _, p in tests]),
        ]
        return fields if any(math.isfinite(p) for _, _, p in tests) else []

    def _rows(
        self, wanted: Callable[[MeasurandView], bool]
    ) -> tuple[list[ArtefactRow], list[MeasurandView]]:
        measurand_of = self._view.measurand_of
        rows = [
            row
            for row in ArtefactRow.rows(self._view.tables.artefacts)
            if wanted(measurand_of(row))
        ]
        return rows, list(map(measurand_of, rows))


def _residual(row: Entry) -> float:
    """Two results on one pair of artefacts tie. The first counts, whatever the rounding errors."""
    size = round(abs(row.normalised_residual), 6)
    return size if math.isfinite(size) else 0.0


def _petals(rows: list[Entry]) -> dict[tuple[str, str], int]:
    """Number each loop, or else each set of artefacts that the same laboratories had."""
    on_each = grouped(rows, lambda row: (row.loop, row.artefact))
    kinds = {
        key: key[0] or frozenset(row.participant for row in group) for key, group in on_each.items()
    }
    number_of = {kind: number for number, kind in enumerate(dict.fromkeys(kinds.values()))}
    return {key: number_of[kind] for key, kind in kinds.items()}
