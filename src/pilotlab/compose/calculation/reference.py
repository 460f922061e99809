"""Leads from all the results to the reference value and its uncertainty."""

import math
import statistics
from decimal import Decimal

from pilotlab.compose.calculation.lines import DIGITS, Line, Steps, joined, with_sum
from pilotlab.quantities.notation import places_for
from pilotlab.settings.estimators import ESTIMATORS
from pilotlab.tables.references import ArtefactRow
from pilotlab.views.entry import Entry

_VALUE, _UNCERTAINTY = "Reference value", "Its standard uncertainty"
_GIVEN = {"assigned": "as it is assigned", "own_artefact": "from the table of references"}
_ROBUST_FACTOR = 1.25


class ReferenceSteps(Steps):
    def reference_lines(self) -> list[Line]:
        if self.measurand.parts or not math.isfinite(self.y):
            return []
        rows = [row for row in self.measurand.results if abs(row.weight) > 0]
        value, u = self._amount(self.y, is_level=True), self._amount(self.u_y)
        if source := _GIVEN.get(self.measurand.reference.method):
            return [
                Line(_VALUE, f"x_ref, {source}", "", value),
                Line(_UNCERTAINTY, f"u(x_ref), {source}", "", u),
            ]
        return [
            *self._tau(),
            *self._weight(),
            self._weighted_sum(rows, value)
            or self._line(_VALUE, "x_ref", self._median() or self._on_line(), value),
            self._propagated(rows, u)
            or self._line(_UNCERTAINTY, "u(x_ref)", self._from_scatter(rows), u),
        ]

    def _tau(self) -> list[Line]:
        tau = self.measurand.dark_uncertainty
        return [self._line("Dark uncertainty", "τ", None, self._amount(tau))] if tau else []

    def _weight(self) -> list[Line]:
        """Give the weight where it is no more than the inverse of the result's variance."""
        row, method = self.row, self.measurand.method
        is_plain = row.formula == "subtracted" and math.isnan(row.covariance_term)
        is_plain &= math.isnan(row.u_reference_term) and not method.leave_one_out
        if not (is_plain and row.weight > 0 and self.measurand.reference.method != "mean"):
            return []
        symbols, numbers = joined(self._variance_of(row), is_factor=True)
        way = f"u(x_ref)² / {symbols}", f"{self._n(self.u_y)}² / {numbers}"
        return [self._line("Its weight", "w", way, self._n(row.weight, 4))]

    def _weighted_sum(self, rows: list[Entry], result: str) -> Line | None:
        """Values are counted from the first, so that the weights need few digits."""
        if not rows:
            return None
        origin, has_drift = Decimal(rows[0].value_text), self.measurand.method.corrects_for_drift
        offsets = [
            float(Decimal(row.value_text) - origin) + (row.drift_correction if has_drift else 0.0)
            for row in rows
        ]
        places = max(self.places - places_for(max(map(abs, offsets)) or 1, 1) + 2, DIGITS)
        terms = [(f"x₁, the value of {rows[0].label}", self._n(origin))] + [
            (row.label, f"{self._n(row.weight, places)} × {self._n(offset)}")
            for row, offset in zip(rows, offsets, strict=True)
        ]
        symbols = (
            "x₁ + Σ w (x + c − x₁), with c for the drift" if has_drift else "x₁ + Σ w (x − x₁)"
        )
        if self.measurand.method.link_loops:
            own = sum(row.weight * offset for row, offset in zip(rows, offsets, strict=True))
            terms.append(("the other loops", self._n(float(Decimal(self.y) - origin) - own)))
            symbols += ", and what the other loops add"
        return with_sum(self._line(_VALUE, "x_ref", (symbols, "{}"), result), terms)

    def _median(self) -> tuple[str, str] | None:
        values = sorted(
            Decimal(row.value_text) for row in self.measurand.results if row.contributes
        )
        if self.measurand.reference.method != "median" or not values:
            return None
        low, high = values[(len(values) - 1) // 2], values[len(values) // 2]
        numbers = self._n(low) if len(values) % 2 else f"({self._n(low)} + {self._n(high)}) / 2"
        return f"the middle of {len(values)} values", numbers

    def _on_line(self) -> tuple[str, str] | None:
        reference, row = self.measurand.reference, self.row
        responses = [
            other.response
            for other in ArtefactRow.rows(self.view.tables.artefacts)
            if self.view.measurand_of(other) is self.measurand
            and (
                other.artefact == row.artefact
                if other.artefact
                else other.participant == row.participant
            )
        ]
        if not (math.isfinite(reference.line_b) and len(responses) == 1):
            return None
        b, r = (self._factor(number, 12) for number in (reference.line_b, responses[0]))
        return "a + b r, with its artefact’s response r", f"{self._n(reference.line_a)} + {b} × {r}"

    def _propagated(self, rows: list[Entry], result: str) -> Line | None:
        """Give u(x_ref) where it follows from the weights, variances and covariances."""
        method, estimator = self.measurand.method, ESTIMATORS[self.measurand.reference.method]
        has_formula = method.estimator.has_fixed_weights or estimator.adds_tau
        if not (rows and has_formula and all(row.formula for row in rows)) or method.leave_one_out:
            return None
        variances = [joined(self._variance_of(row), is_factor=True) for row in rows]
        terms = [
            (row.label, f"{self._n(row.weight, DIGITS + 1)}² × {numbers}")
            for row, (_, numbers) in zip(rows, variances, strict=True)
        ]
        symbols = f"√Σ w² {variances[0][0]}"
        if any(
            math.isfinite(row.covariance_term) or math.isfinite(row.u_reference_term)
            for row in rows
        ):
            if method.reference != "weighted_mean":
                return None
            own = sum(row.weight**2 * term.size for row in rows for term in self._variance_of(row))
            terms.append(
                (
                    "their covariances",
                    self._n(self.u_y**2 - own, places_for(self.u_y**2 or 1, DIGITS + 1)),
                )
            )
            symbols = f"√(Σ w² {variances[0][0]} + Σ w w′ cov(x, x′))"
        return with_sum(self._line(_UNCERTAINTY, "u(x_ref)", (symbols, "√({})"), result), terms)

    def _from_scatter(self, rows: list[Entry]) -> tuple[str, str] | None:
        reference, method = self.measurand.reference, self.measurand.method
        if method.corrects_for_drift or method.has_artefact_uncertainty or method.combine:
            return None
        if ESTIMATORS[reference.method].is_robust and reference.robust_sd > 0:
            numbers = (
                f"{self._factor(_ROBUST_FACTOR)} × {self._n(reference.robust_sd)} /"
                f" √({reference.n})"
            )
            return f"{_ROBUST_FACTOR} s* / √n, with the robust standard deviation s*", numbers
        if reference.method == "mean" and method.mean_uncertainty != "stated" and len(rows) > 1:
            s = statistics.stdev(Decimal(row.value_text) for row in rows)
            return "s / √n, with the values’ standard deviation s", f"{self._n(s)} / √({len(rows)})"
        return None
