"""Builds the tables of the tests that choose a procedure, and of each procedure's details."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal

from pilotlab.compose.tables.analysis import EXPANDED_REFERENCE, U_REFERENCE
from pilotlab.compose.tables.builder import Field, MeasurandColumns, TableSpec, if_filled, numbers
from pilotlab.document.model import Inline, Math
from pilotlab.quantities.notation import places_for
from pilotlab.settings.estimators import ESTIMATORS
from pilotlab.tables.references import ReferenceRow
from pilotlab.views.comparison import ComparisonView
from pilotlab.views.measurand import MeasurandView

NumberOf = Callable[[ReferenceRow], float]


@dataclass
class ConsensusTables:
    _view: ComparisonView

    def _with(self, number_of: NumberOf) -> list[MeasurandView]:
        """Return the measurands whose method gives this number."""
        return [
            measurand
            for measurand in self._view.measurands
            if math.isfinite(number_of(measurand.reference))
        ]

    def recommended(self) -> list[MeasurandView]:
        return [measurand for measurand in self._view.measurands if measurand.reference.path]

    def has_untested(self) -> bool:
        return len(self._with(lambda row: row.shapiro_wilk)) < len(self.recommended())

    def tests(self) -> TableSpec:
        measurands, notation = self.recommended(), self._view.notation
        rows = [measurand.reference for measurand in measurands]

        def test(
            group: str, symbol: str, statistic: NumberOf, places: int, p: NumberOf
        ) -> list[Field]:
            return if_filled(
                numbers(
                    [Math(symbol)],
                    [notation.fixed(statistic(row), places) for row in rows],
                    group,
                ),
                numbers([Math("p")], [notation.probability(p(row)) for row in rows], group),
            )

        return TableSpec(
            [
                Field("Measurand", [measurand.title for measurand in measurands]),
                *test("Homogeneity", r"\chi^2", lambda row: row.chi2, 2, lambda row: row.p_value),
                *test(
                    "Symmetry",
                    "T",
                    lambda row: row.symmetry_statistic,
                    2,
                    lambda row: row.p_symmetry,
                ),
                *test(
                    "Normality", "W", lambda row: row.shapiro_wilk, 3, lambda row: row.p_normality
                ),
                Field("Finding", [measurand.reference.path for measurand in measurands]),
                Field(
                    "Procedure",
                    [ESTIMATORS[measurand.reference.method].title for measurand in measurands],
                ),
            ]
        )

    def error_of_symmetry(self) -> str:
        """Return the largest numerical error of a simulated p-value."""
        largest = max(
            (
                measurand.reference.p_symmetry_error
                for measurand in self._with(lambda row: row.p_symmetry)
            ),
            default=0,
        )
        return self._view.notation.significant(largest, 1) if largest else ""

    def close_calls(self) -> list[str]:
        """Return where the p-value of symmetry decides, yet is within its error of the limit."""
        return [
            measurand.title
            for measurand in self._with(lambda row: row.p_symmetry)
            if measurand.reference.path.startswith("heterogeneous")
            and abs(measurand.reference.p_symmetry - measurand.method.symmetry_level)
            < measurand.reference.p_symmetry_error
        ]

    def fewest_for_asymmetry(self, names: list[str]) -> int:
        """Return how many results a finding of asymmetry needs, or zero if all have enough.

        The least p is that of two patterns of signs.
        """
        for measurand in (
            tested for tested in self._with(lambda row: row.p_symmetry) if tested.name in names
        ):
            if measurand.reference.n < (
                fewest := int(2 - math.log2(measurand.method.symmetry_level))
            ):
                return fewest
        return 0

    def with_equal_values(self) -> list[str]:
        return [
            measurand.title
            for measurand in self._view.measurands
            if measurand.reference.fallback == "equal_values"
        ]

    def has_heavy_tails(self, names: list[str]) -> bool:
        measurands = (measurand for measurand in self._view.measurands if measurand.name in names)
        return any(row.dof <= 2 for measurand in measurands for row in measurand.results)

    def intervals(self) -> TableSpec:
        marked = {
            "low": self._with(lambda row: row.low),
            "tau_low": self._with(lambda row: row.tau_low),
            "u_error": self._with(lambda row: row.u_error),
        }
        shown = {measurand for measurands in marked.values() for measurand in measurands}
        if not (
            measurands := [measurand for measurand in self._view.measurands if measurand in shown]
        ):
            return TableSpec([])
        marked["u_formula"] = self._with(lambda row: row.u_formula)
        columns = MeasurandColumns(
            measurands, self._view.notation, lambda measurand: measurand.values
        )
        places = columns.places([measurand.reference.u for measurand in measurands])

        def column(symbol: Inline, number_of: NumberOf, group: str) -> Field:
            return columns.column(
                symbol, [number_of(measurand.reference) for measurand in measurands], places, group
            )

        def error(symbol: Inline, number_of: NumberOf) -> Field:
            errors = [number_of(measurand.reference) for measurand in measurands]
            error_places = [
                places_for(scale.of(error), 1) if error > 0 else usual
                for error, scale, usual in zip(errors, columns.scales, places, strict=True)
            ]
            return columns.column(symbol, errors, error_places, "Numerical error")

        taus = [
            measurand.reference.tau if measurand.reference.tau_high >= 0 else math.nan
            for measurand in measurands
        ]
        fields = if_filled(
            column("from", lambda row: row.low, "Reference value"),
            column("to", lambda row: row.high, "Reference value"),
            columns.column(Math(r"\tau"), taus, places, "Dark uncertainty"),
            column("from", lambda row: row.tau_low, "Dark uncertainty"),
            column("to", lambda row: row.tau_high, "Dark uncertainty"),
            column(Math(r"u_\mathrm{DL}"), lambda row: row.u_formula, ""),
            error(Math(r"x_\mathrm{ref}"), lambda row: row.value_error),
            error(U_REFERENCE, lambda row: row.u_error),
            error(EXPANDED_REFERENCE, lambda row: row.U_error),
        )
        marks = {mark for mark, found in marked.items() if found}
        return TableSpec(_named(measurands, columns, fields), marks=marks)

    def priors(self) -> TableSpec:
        if not (measurands := self._with(lambda row: row.prior_tau_scale)):
            return TableSpec([])
        columns = MeasurandColumns(
            measurands, self._view.notation, lambda measurand: measurand.values
        )
        places = columns.places([measurand.reference.u for measurand in measurands])
        centres = [
            Decimal(repr(measurand.reference.mean))
            if measurand.reference.prior_mu_scale > 0
            else math.nan
            for measurand in measurands
        ]
        rows = [measurand.reference for measurand in measurands]
        scales = [
            columns.column(Math(r"s_\mu"), [row.prior_mu_scale for row in rows], places),
            columns.column(Math(r"s_\tau"), [row.prior_tau_scale for row in rows], places),
            columns.column(Math(r"s_\sigma"), [row.prior_sigma_scale for row in rows], places),
        ]
        fields = if_filled(columns.column(Math(r"\bar{x}"), centres, places), *scales)
        return TableSpec(_named(measurands, columns, fields))

    def error_of_degrees(self) -> str:
        """Return the largest numerical error of a U(d), in per cent of it."""
        shares = [
            100 * row.U_d_error / row.U_d
            for measurand in self._view.measurands
            for row in measurand.results
            if row.U_d > 0 and row.U_d_error > 0
        ]
        return self._view.notation.significant(max(shares), 1) if shares else ""


def _named(
    measurands: Sequence[MeasurandView], columns: MeasurandColumns, fields: list[Field]
) -> list[Field]:
    return [
        Field("Measurand", [measurand.title for measurand in measurands]),
        *columns.unit_field(),
        *fields,
    ]
