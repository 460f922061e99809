"""Tables of the tests that choose a procedure, and of what the procedures add to a value and u."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from pilotlab.compose.tables.analysis import EXPANDED_REFERENCE, U_REFERENCE
from pilotlab.compose.tables.builder import Field, MeasurandColumns, TableSpec, figures, if_filled
from pilotlab.document.model import Inline, Math
from pilotlab.quantities.notation import places_for
from pilotlab.settings.estimators import ESTIMATORS
from pilotlab.views.comparison import ComparisonView
from pilotlab.views.measurand import MeasurandView, figure_of, form_of


@dataclass
class ConsensusTables:
    _view: ComparisonView

    def _with(self, *names: str) -> list[MeasurandView]:
        measurands = self._view.measurands
        return [
            measurand
            for measurand in measurands
            if any(math.isfinite(measurand.figure(own)) for own in names)
        ]

    def _titles(self, name: str, text: str) -> list[str]:
        return [own.title for own in self._view.measurands if form_of(own.reference, name) == text]

    def recommended(self) -> list[MeasurandView]:
        return [
            measurand for measurand in self._view.measurands if form_of(measurand.reference, "path")
        ]

    def has_untested(self) -> bool:
        return len(self._with("shapiro_wilk")) < len(self.recommended())

    def tests(self) -> TableSpec:
        measurands, notation = self.recommended(), self._view.notation

        def test(group: str, symbol: str, name: str, places: int, p: str) -> list[Field]:
            return if_filled(
                figures(
                    [Math(symbol)],
                    [notation.fixed(c.figure(name), places) for c in measurands],
                    group,
                ),
                figures(
                    [Math("p")], [notation.probability(c.figure(p)) for c in measurands], group
                ),
            )

        return TableSpec(
            [
                Field("Measurand", [measurand.title for measurand in measurands]),
                *test("Homogeneity", r"\chi^2", "chi2", 2, "p_value"),
                *test("Symmetry", "T", "symmetry_statistic", 2, "p_symmetry"),
                *test("Normality", "W", "shapiro_wilk", 3, "p_normality"),
                Field("Finding", [measurand.reference.path for measurand in measurands]),
                Field(
                    "Procedure",
                    [ESTIMATORS[measurand.reference.method].title for measurand in measurands],
                ),
            ]
        )

    def error_of_symmetry(self) -> str:
        """The largest numerical error of a simulated p-value."""
        largest = max((c.figure("p_symmetry_error") for c in self._with("p_symmetry")), default=0)
        return self._view.notation.significant(largest, 1) if largest else ""

    def close_calls(self) -> list[str]:
        """Where the p-value of symmetry decides, and is within its numerical error of the limit."""
        return [
            measurand.title
            for measurand in self._with("p_symmetry")
            if measurand.reference.path.startswith("heterogeneous")
            and abs(measurand.figure("p_symmetry") - measurand.method.symmetry_level)
            < measurand.figure("p_symmetry_error")
        ]

    def fewest_for_asymmetry(self, names: list[str]) -> int:
        """The least p is that of two patterns of signs. Zero if all have enough results."""
        for measurand in (own for own in self._with("p_symmetry") if own.name in names):
            if measurand.reference.n < (
                fewest := int(2 - math.log2(measurand.method.symmetry_level))
            ):
                return fewest
        return 0

    def with_equal_values(self) -> list[str]:
        return self._titles("fallback", "equal_values")

    def has_heavy_tails(self, names: list[str]) -> bool:
        measurands = (measurand for measurand in self._view.measurands if measurand.name in names)
        return any(
            figure_of(row, "dof") <= 2 for measurand in measurands for row in measurand.results
        )

    def intervals(self) -> TableSpec:
        if not (measurands := self._with("low", "tau_low", "u_error")):
            return TableSpec([])
        columns = MeasurandColumns(
            measurands, self._view.notation, lambda measurand: measurand.values
        )
        places = columns.places([measurand.reference.u for measurand in measurands])

        def column(symbol: Inline, name: str, group: str) -> Field:
            return columns.column(
                symbol, [measurand.figure(name) for measurand in measurands], places, group
            )

        def error(symbol: Inline, name: str) -> Field:
            errors = [measurand.figure(name) for measurand in measurands]
            own = [
                places_for(scale.of(error), 1) if error > 0 else usual
                for error, scale, usual in zip(errors, columns.scales, places, strict=True)
            ]
            return columns.column(symbol, errors, own, "Numerical error")

        taus = [
            measurand.reference.tau if measurand.figure("tau_high") >= 0 else math.nan
            for measurand in measurands
        ]
        fields = if_filled(
            column("from", "low", "Reference value"),
            column("to", "high", "Reference value"),
            columns.column(Math(r"\tau"), taus, places, "Dark uncertainty"),
            column("from", "tau_low", "Dark uncertainty"),
            column("to", "tau_high", "Dark uncertainty"),
            column(Math(r"u_\mathrm{DL}"), "u_formula", ""),
            error(Math(r"x_\mathrm{ref}"), "value_error"),
            error(U_REFERENCE, "u_error"),
            error(EXPANDED_REFERENCE, "U_error"),
        )
        marks = {name for name in ("low", "tau_low", "u_formula", "u_error") if self._with(name)}
        return TableSpec(_named(measurands, columns, fields), marks=marks)

    def priors(self) -> TableSpec:
        if not (measurands := self._with("prior_tau_scale")):
            return TableSpec([])
        columns = MeasurandColumns(
            measurands, self._view.notation, lambda measurand: measurand.values
        )
        places = columns.places([measurand.reference.u for measurand in measurands])
        centres = [
            Decimal(repr(measurand.figure("mean")))
            if measurand.figure("prior_mu_scale") > 0
            else math.nan
            for measurand in measurands
        ]
        scales = [
            columns.column(
                Math(rf"s_\{name}"), [c.figure(f"prior_{name}_scale") for c in measurands], places
            )
            for name in ("mu", "tau", "sigma")
        ]
        fields = if_filled(columns.column(Math(r"\bar{x}"), centres, places), *scales)
        return TableSpec(_named(measurands, columns, fields))

    def error_of_degrees(self) -> str:
        """The largest numerical error of a U(d), in per cent of it."""
        shares = [
            100 * figure_of(row, "U_d_error") / row.U_d
            for measurand in self._view.measurands
            for row in measurand.results
            if row.U_d > 0 and figure_of(row, "U_d_error") > 0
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
