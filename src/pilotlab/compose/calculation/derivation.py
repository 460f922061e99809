"""Shows a result's formulas with its numbers put in.

The formulas and their terms are those that the analysis recorded in the tables, so the account
cannot differ from the computation.
"""

import math
from dataclasses import replace
from decimal import Decimal

from pilotlab.compose.calculation.combined import CombinedSteps
from pilotlab.compose.calculation.lines import DIGITS, Line, Term, joined
from pilotlab.compose.calculation.reference import ReferenceSteps
from pilotlab.compose.calculation.scores import ScoreSteps
from pilotlab.quantities.notation import places_for, with_unit

_NOTES = {
    "u′(x_ref)²": "with u′ as this formula takes it",
    "e": "with e for what the values have in common",
}


class Derivation(CombinedSteps, ReferenceSteps, ScoreSteps):
    def lines(self) -> list[Line]:
        if not math.isfinite(self.row.d + self.row.value):
            return []
        is_whole = self.measurand.results is not self.measurand.reported
        judged = [] if self.view.comparison.is_proficiency else [*self._verdict(), *self._link()]
        lines = [
            *(self.combined_lines() if is_whole else self.reported_lines(self.row)),
            *self.reference_lines(),
            *self._drift(),
            self._deviation(),
            *judged,
            *self._fraction(),
            *self.score_lines(),
        ]
        return list(map(_in_a_round, lines)) if self.view.comparison.is_proficiency else lines

    def _drift(self) -> list[Line]:
        row, reference = self.row, self.measurand.reference
        if not (math.isfinite(row.drift_correction) and abs(reference.slope) > 0):
            return []
        years = -row.drift_correction / reference.slope
        way = (
            f"−b (t − t₀), with the drift b in a year, and the years since {reference.epoch}",
            f"−{self._factor(reference.slope)} × {self._factor(years)}",
        )
        return [
            self._line("Correction for the drift", "c", way, self._amount(row.drift_correction))
        ]

    def _deviation(self) -> Line:
        row, n, result = self.row, self._n, self._amount(self.row.d)
        if self.measurand.parts:
            way = "√((Re d)² + (Im d)²)", f"√({n(row.d_real)}² + {n(row.d_imaginary)}²)"
            return self._line("Deviation", "|d|", way, result)
        x = Decimal(row.value_text)
        if not (math.isfinite(self.y) and x.is_finite()):
            return self._line("Deviation", "d", None, result)
        if self.measurand.method.leave_one_out:
            way = (
                "x − x_ref, with the reference value of the others",
                f"{n(x)} − {n(x - Decimal(row.d))}",
            )
        elif math.isfinite(row.drift_correction):
            way = (
                "x + c − x_ref, with c for the drift",
                f"{n(x)} + {n(row.drift_correction)} − {n(self.y)}",
            )
        else:
            way = "x − x_ref", f"{n(x)} − {n(self.y)}"
        return self._line("Deviation", "d", way, result)

    def _verdict(self) -> list[Line]:
        row, n, notation = self.row, self._n, self.view.notation
        if not math.isfinite(row.u_d):
            return []
        expanded = (
            None
            if row.coverage > 0
            else ("k u(d)", f"{notation.plain(self.view.k)} × {n(row.u_d)}")
        )
        lines = [
            self._line(
                "Its standard uncertainty", "u(d)", self._uncertainty(), self._amount(row.u_d)
            ),
            self._line("Its expanded uncertainty", "U(d)", expanded, self._amount(row.U_d)),
        ]
        if math.isfinite(row.en):
            way = "d / U(d)", f"{n(row.d)} / {n(row.U_d)}"
            lines.append(self._line("Normalised error", "E_n", way, notation.en(row.en)))
        return lines

    def _uncertainty(self) -> tuple[str, str] | None:
        row = self.row
        if not (row.formula and row.u_d > 0):
            return None
        terms = self._variance_of(row)
        if row.formula == "weighted":
            symbols, numbers = joined(terms, is_factor=True)
            weight = self._n(row.weight if math.isfinite(row.weight) else 0.0, DIGITS + 3)
            terms = [Term("+", f"(1 − 2w) {symbols}", f"(1 − 2 × {weight}) × {numbers}")]
        sign = "−" if row.formula == "subtracted" else "+"
        if math.isfinite(row.u_reference_term):  # Covariances, or the method, make it another.
            terms.append(self._square(sign, "u′(x_ref)", row.u_reference_term))
        else:
            terms.append(self._square(sign, "u(x_ref)", self.u_y))
        if row.formula == "covariance":
            terms.append(Term("−", "2 cov(x, x_ref)", f"2 × {self._variance(row.covariance)}"))
        if abs(row.covariance_term) > 10.0 ** (-2 * self.places):
            terms.append(Term("+", "e", self._variance(row.covariance_term)))
        if self.u_artefact > 0 and self.measurand.method.artefact_in == "doe":
            terms.append(self._square("+", "u_artefact", self.u_artefact))
        symbols, numbers = joined(terms)
        notes = [
            note for symbol, note in _NOTES.items() if any(term.symbols == symbol for term in terms)
        ]
        return ", ".join([f"√({symbols})", *notes]), f"√({numbers})"

    def _variance(self, variance: float) -> str:
        return self._n(variance, places_for(self.row.u_d**2, DIGITS + 1))

    def _link(self) -> list[Line]:
        row, n = self.row, self._n
        same = (
            other for other in self.measurand.principal if other.label == row.label and other.linked
        )
        if not (linked := next(same, None)):
            return []
        lines = [
            Line(
                "Linked", "D = d + Δ", f"{n(row.d)} + {n(linked.d - row.d)}", self._amount(linked.d)
            )
        ]
        if math.isfinite(linked.en):
            en = self.view.notation.en(linked.en)
            added = n(linked.u_d**2 - row.u_d**2, 2 * self.places - 2) if row.u_d >= 0 else ""
            lines += [
                Line(
                    "Its expanded uncertainty",
                    "U(D) = k √(u(d)² + v), with v for what the link adds to the variance",
                    f"{self._factor(linked.U_d / linked.u_d, 6)} × √({n(row.u_d)}² + {added})",
                    self._amount(linked.U_d),
                )
                if row.u_d >= 0 and linked.u_d > 0
                else Line(
                    "Its expanded uncertainty", "U(D), from the link", "", self._amount(linked.U_d)
                ),
                Line(
                    "Linked normalised error",
                    "E_n = D / U(D)",
                    f"{n(linked.d)} / {n(linked.U_d)}",
                    en,
                ),
            ]
        return lines

    def _fraction(self) -> list[Line]:
        row, scale = self.row, self.measurand.doe_scale
        if not (scale.relative and row.relative_to > 0):
            return []
        shown = float(scale.of(self.measurand.in_common(row, row.d)))
        result = with_unit(
            self.view.notation.fixed(shown, places_for(abs(shown) or 1, 3)), scale.unit
        )
        numbers = f"{self._n(row.d)} / {self._n(row.relative_to)}"
        return [Line("Relative deviation", "d_rel = d / |x_ref|", numbers, result)]


def _in_a_round(line: Line) -> Line:
    what = line.what.replace("Reference value", "Assigned value")
    return replace(line, what=what, formula=line.formula.replace("x_ref", "x_pt"))
