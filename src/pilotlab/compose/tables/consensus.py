"""Tables of the tests that choose a procedure, and of what the procedures add to a value and u."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from pilotlab.compose.tables.analysis import EXPANDED_REFERENCE, U_REFERENCE
from pilotlab.compose.tables.builder import CaseColumns, Draft, Field, figures, if_filled
from pilotlab.document.model import Inline, Math
from pilotlab.quantities.notation import places_for
from pilotlab.settings.estimators import ESTIMATORS
from pilotlab.views.case import Case, figure_of, form_of
from pilotlab.views.outcome import Outcome


@dataclass
class ConsensusTables:
    _outcome: Outcome

    def _with(self, *names: str) -> list[Case]:
        cases = self._outcome.cases
        return [case for case in cases if any(math.isfinite(case.figure(own)) for own in names)]

    def _titles(self, name: str, text: str) -> list[str]:
        return [own.title for own in self._outcome.cases if form_of(own.reference, name) == text]

    def recommended(self) -> list[Case]:
        return [case for case in self._outcome.cases if form_of(case.reference, "path")]

    def has_untested(self) -> bool:
        return len(self._with("shapiro_wilk")) < len(self.recommended())

    def tests(self) -> Draft:
        cases, notation = self.recommended(), self._outcome.notation

        def test(group: str, symbol: str, name: str, places: int, p: str) -> list[Field]:
            return if_filled(
                figures(
                    [Math(symbol)], [notation.fixed(c.figure(name), places) for c in cases], group
                ),
                figures([Math("p")], [notation.probability(c.figure(p)) for c in cases], group),
            )

        return Draft(
            [
                Field("Measurand", [case.title for case in cases]),
                *test("Homogeneity", r"\chi^2", "chi2", 2, "p_value"),
                *test("Symmetry", "T", "symmetry_statistic", 2, "p_symmetry"),
                *test("Normality", "W", "shapiro_wilk", 3, "p_normality"),
                Field("Finding", [case.reference.path for case in cases]),
                Field("Procedure", [ESTIMATORS[case.reference.method].title for case in cases]),
            ]
        )

    def error_of_symmetry(self) -> str:
        """The largest numerical error of a simulated p-value."""
        largest = max((c.figure("p_symmetry_error") for c in self._with("p_symmetry")), default=0)
        return self._outcome.notation.significant(largest, 1) if largest else ""

    def close_calls(self) -> list[str]:
        """Where the p-value of symmetry decides, and is within its numerical error of the limit."""
        return [
            case.title
            for case in self._with("p_symmetry")
            if case.reference.path.startswith("heterogeneous")
            and abs(case.figure("p_symmetry") - case.method.symmetry_level)
            < case.figure("p_symmetry_error")
        ]

    def fewest_for_asymmetry(self, names: list[str]) -> int:
        """The least p is that of two patterns of signs. Zero if all have enough results."""
        for case in (own for own in self._with("p_symmetry") if own.name in names):
            if case.reference.n < (fewest := int(2 - math.log2(case.method.symmetry_level))):
                return fewest
        return 0

    def with_equal_values(self) -> list[str]:
        return self._titles("fallback", "equal_values")

    def has_heavy_tails(self, names: list[str]) -> bool:
        cases = (case for case in self._outcome.cases if case.name in names)
        return any(figure_of(row, "dof") <= 2 for case in cases for row in case.results)

    def intervals(self) -> Draft:
        if not (cases := self._with("low", "tau_low", "u_error")):
            return Draft([])
        columns = CaseColumns(cases, self._outcome.notation, lambda case: case.values)
        places = columns.places([case.reference.u for case in cases])

        def column(symbol: Inline, name: str, group: str) -> Field:
            return columns.column(symbol, [case.figure(name) for case in cases], places, group)

        def error(symbol: Inline, name: str) -> Field:
            errors = [case.figure(name) for case in cases]
            own = [
                places_for(scale.of(error), 1) if error > 0 else usual
                for error, scale, usual in zip(errors, columns.scales, places, strict=True)
            ]
            return columns.column(symbol, errors, own, "Numerical error")

        taus = [case.reference.tau if case.figure("tau_high") >= 0 else math.nan for case in cases]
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
        return Draft(_named(cases, columns, fields), marks=marks)

    def priors(self) -> Draft:
        if not (cases := self._with("prior_tau_scale")):
            return Draft([])
        columns = CaseColumns(cases, self._outcome.notation, lambda case: case.values)
        places = columns.places([case.reference.u for case in cases])
        centres = [
            Decimal(repr(case.figure("mean"))) if case.figure("prior_mu_scale") > 0 else math.nan
            for case in cases
        ]
        scales = [
            columns.column(
                Math(rf"s_\{name}"), [c.figure(f"prior_{name}_scale") for c in cases], places
            )
            for name in ("mu", "tau", "sigma")
        ]
        fields = if_filled(columns.column(Math(r"\bar{x}"), centres, places), *scales)
        return Draft(_named(cases, columns, fields))

    def error_of_degrees(self) -> str:
        """The largest numerical error of a U(d), in per cent of it."""
        shares = [
            100 * figure_of(row, "U_d_error") / row.U_d
            for case in self._outcome.cases
            for row in case.results
            if row.U_d > 0 and figure_of(row, "U_d_error") > 0
        ]
        return self._outcome.notation.significant(max(shares), 1) if shares else ""


def _named(cases: Sequence[Case], columns: CaseColumns, fields: list[Field]) -> list[Field]:
    return [Field("Measurand", [case.title for case in cases]), *columns.unit_field(), *fields]
