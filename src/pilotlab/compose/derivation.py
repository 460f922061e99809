"""Shows a result's formulas with its numbers put in.

The formulas and their terms are those that the analysis recorded in the tables, so the account
cannot differ from the computation.
"""

import math
from dataclasses import dataclass
from decimal import Decimal

from pilotlab.compose.reduction_step import reduction_step
from pilotlab.quantities.notation import Number, places_for, with_unit
from pilotlab.quantities.units import unit_of_differences
from pilotlab.settings.estimators import ESTIMATORS
from pilotlab.views.comparison import ComparisonView
from pilotlab.views.entry import Entry
from pilotlab.views.measurand import MeasurandView
from pilotlab.views.scores import scored_of

_MOST_TERMS = 15
_DIGITS = 5  # With these, a line still computes where its terms nearly cancel.
_NOTES = {
    "u′(x_ref)²": "with u′ as this formula takes it",
    "e": "with e for what the values have in common",
}


@dataclass(frozen=True)
class Line:
    what: str
    formula: str  # It is in symbols, with `_` before a subscript, or else in words.
    numbers: str
    result: str


@dataclass(frozen=True)
class _Term:
    """A term of a sum, with its sign, in symbols and in numbers."""

    sign: str
    symbols: str
    numbers: str


class Derivation:
    def __init__(self, view: ComparisonView, measurand: MeasurandView, row: Entry) -> None:
        self.view, self.measurand, self.row = view, measurand, row
        sizes = [u for u in (row.u, row.u_d, measurand.reference.u) if u > 0]
        self.places = places_for(min(sizes), _DIGITS) if sizes else row.value_decimals + 2
        title = ESTIMATORS[measurand.reference.method].title
        self.by_method = f"by the method ({title}) that the report describes"
        has_own = measurand.has_own_artefacts and math.isfinite(row.reference)
        self.y: Number = row.reference if has_own else measurand.y
        self.u_y = row.u_reference if math.isfinite(row.u_reference) else measurand.reference.u
        # A combined value has the artefact's uncertainty within its own.
        allowance = row.u_artefact if row.u_artefact >= 0 else measurand.reference.u_artefact
        self.u_artefact = math.nan if measurand.is_combined else allowance

    def lines(self) -> list[Line]:
        if not math.isfinite(self.row.d + self.row.value):
            return []
        judged = [] if self.view.comparison.is_proficiency else [*self._verdict(), *self._link()]
        return [
            *self._reduction(),
            *self._parts(),
            *self._reference(),
            self._deviation(),
            *judged,
            *self._fraction(),
            *self._scores(),
        ]

    def _n(self, number: Number, places: int | None = None) -> str:
        text = self.view.notation.fixed(number, self.places if places is None else places)
        return f"({text})" if number < 0 else text

    def _amount(self, number: Number, is_level: bool = False) -> str:
        unit = self.row.unit if is_level else unit_of_differences(self.row.unit)
        return with_unit(self._n(number).strip("()"), unit)

    def _square(self, sign: str, symbol: str, size: float) -> _Term:
        return _Term(sign, f"{symbol}²", f"{self._n(size)}²")

    def _line(self, what: str, symbol: str, way: tuple[str, str] | None, result: str) -> Line:
        if way is None:
            return Line(what, f"{symbol}, {self.by_method}", "", result)
        return Line(what, f"{symbol} = {way[0]}", way[1], result)

    def _reduction(self) -> list[Line]:
        """Show how each result behind this one was reduced."""
        is_whole = self.measurand.results is not self.measurand.reported
        rows = (
            [row for row in self.measurand.reported if row.participant == self.row.participant]
            if is_whole
            else [self.row]
        )
        lines = []
        for row in rows:
            reduction = row.reported and self.view.comparison.reduction_of(
                row.measurand, row.artefact
            )
            if not reduction or not math.isfinite(row.value):
                continue
            what = f"Reduced value{f', {row.label}' if is_whole else ''}"
            value = self._amount(Decimal(row.value_text), is_level=True)
            formula, numbers = reduction_step(
                reduction, self.view.comparison.measurand(row.measurand), row
            )
            lines.append(Line(what, formula, numbers, value))
            if row.u > row.u_reduction > 0:
                own = math.sqrt(row.u**2 - row.u_reduction**2)
                numbers = f"√({self._n(own)}² + {self._n(row.u_reduction)}²)"
                lines.append(
                    Line(
                        "Its standard uncertainty",
                        "u = √(u_lab² + u_red²)",
                        numbers,
                        self._amount(row.u),
                    )
                )
        return lines

    def _parts(self) -> list[Line]:
        """Show the results that a laboratory's combined value is made of."""
        if not self.measurand.is_combined:
            return []
        lines = [
            Line(
                part.label,
                "its value, less its artefact’s reference value",
                f"{self._n(Decimal(part.value_text))} − {self._n(part.reference)}",
                self._amount(part.value - part.reference),
            )
            for part in self.measurand.reported
            if part.participant == self.row.participant and math.isfinite(part.reference)
        ]
        value = self._amount(Decimal(self.row.value_text), is_level=True)
        return [
            *lines,
            Line("Combined value", "x, from the fit of all results and artefacts", "", value),
        ]

    def _reference(self) -> list[Line]:
        if self.measurand.parts or not math.isfinite(self.y):
            return []
        # Linked loops also take from each other's results.
        rows = (
            []
            if self.measurand.method.link_loops
            else [row for row in self.measurand.results if abs(row.weight) > 0]
        )
        return [
            self._line(
                "Reference value",
                "x_ref",
                self._weighted_sum(rows),
                self._amount(self.y, is_level=True),
            ),
            self._line(
                "Its standard uncertainty",
                "u(x_ref)",
                self._propagated(rows),
                self._amount(self.u_y),
            ),
        ]

    def _weighted_sum(self, rows: list[Entry]) -> tuple[str, str] | None:
        """Values are counted from the first, so that the weights need few digits."""
        if not rows:
            return None
        origin, has_drift = Decimal(rows[0].value_text), self.measurand.method.corrects_for_drift
        offsets = [
            float(Decimal(row.value_text) - origin) + (row.drift_correction if has_drift else 0.0)
            for row in rows
        ]
        places = max(self.places - places_for(max(map(abs, offsets)) or 1, 1) + 2, _DIGITS)
        terms = [
            f"{self._n(row.weight, places)} × {self._n(offset)}"
            for row, offset in zip(rows, offsets, strict=True)
        ]
        symbols = (
            "x_1 + Σ w (x + c − x_1), with c for the drift" if has_drift else "x_1 + Σ w (x − x_1)"
        )
        return symbols, _sum_of([self._n(origin), *terms])

    def _propagated(self, rows: list[Entry]) -> tuple[str, str] | None:
        """Give u(x_ref) where it is no more than the weighted uncertainties of the values."""
        estimator = ESTIMATORS[self.measurand.reference.method]
        has_formula = self.measurand.method.estimator.has_fixed_weights or estimator.adds_tau
        is_plain = all(
            row.formula and math.isnan(row.covariance_term) and math.isnan(row.u_reference_term)
            for row in rows
        )
        if not (rows and has_formula and is_plain) or self.measurand.method.leave_one_out:
            return None
        variances = [_joined(self._variance_of(row), is_factor=True) for row in rows]
        terms = [
            f"{self._n(row.weight, _DIGITS + 1)}² × {numbers}"
            for row, (_, numbers) in zip(rows, variances, strict=True)
        ]
        return f"√Σ w² {variances[0][0]}", f"√({_sum_of(terms)})"

    def _variance_of(self, row: Entry) -> list[_Term]:
        """Return the terms of a value's variance, as the weights took it."""
        terms = [self._square("+", "u", row.u)]
        if row.tau_term > 0:
            terms.append(self._square("+", "τ", row.tau_term))
        if self.u_artefact > 0 and self.measurand.method.artefact_in == "weights":
            terms.append(self._square("+", "u_artefact", self.u_artefact))
        return terms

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
            symbols, numbers = _joined(terms, is_factor=True)
            weight = self._n(row.weight if math.isfinite(row.weight) else 0.0, _DIGITS + 3)
            terms = [_Term("+", f"(1 − 2w) {symbols}", f"(1 − 2 × {weight}) × {numbers}")]
        sign = "−" if row.formula == "subtracted" else "+"
        if math.isfinite(row.u_reference_term):  # Covariances, or the method, make it another.
            terms.append(self._square(sign, "u′(x_ref)", row.u_reference_term))
        else:
            terms.append(self._square(sign, "u(x_ref)", self.u_y))
        if row.formula == "covariance":
            terms.append(_Term("−", "2 cov(x, x_ref)", f"2 × {self._variance(row.covariance)}"))
        if abs(row.covariance_term) > 10.0 ** (-2 * self.places):
            terms.append(_Term("+", "e", self._variance(row.covariance_term)))
        if self.u_artefact > 0 and self.measurand.method.artefact_in == "doe":
            terms.append(self._square("+", "u_artefact", self.u_artefact))
        symbols, numbers = _joined(terms)
        notes = [
            note for symbol, note in _NOTES.items() if any(term.symbols == symbol for term in terms)
        ]
        return ", ".join([f"√({symbols})", *notes]), f"√({numbers})"

    def _variance(self, variance: float) -> str:
        return self._n(variance, places_for(self.row.u_d**2, _DIGITS + 1))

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
            lines += [
                Line(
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
        result = with_unit(self.view.notation.significant(shown, 4), scale.unit)
        numbers = f"{self._n(row.d)} / {self._n(row.relative_to)}"
        return [Line("Relative deviation", "d_rel = d / |x_ref|", numbers, result)]

    def _scores(self) -> list[Line]:
        row, n, reference = self.row, self._n, self.measurand.reference
        scored = scored_of(self.measurand, self.view)
        entries = (
            [entry for entry in scored.entries if entry.result.key == row.key] if scored else []
        )
        if not (scored and entries):
            return []
        expanded = row.U if math.isfinite(row.U) else self.view.k * row.u
        divisors = {
            "z": ("z", {"σ_pt": scored.sigma}),
            "z_prime": ("z′", {"σ_pt": scored.sigma, "u(x_ref)": reference.u_pt}),
            "zeta": ("ζ", {"u": row.u, "u(x_ref)": reference.u_pt}),
            "en": ("E_n", {"U": expanded, "U(x_ref)": reference.U_pt}),
            "d_percent": ("D%", {"(x_ref / 100)": reference.value / 100}),
        }
        lines = []
        for name, (symbol, below) in divisors.items():
            if math.isfinite(score := entries[0].scores.scores[name]):
                places = max(
                    self.places, *(places_for(abs(size) or 1, _DIGITS) for size in below.values())
                )
                sizes = [n(size, places) for size in below.values()]
                way = f"d / {_root(list(below))}", f"{n(row.d)} / {_root(sizes)}"
                what = "The score that counts" if name == scored.score else "A further score"
                lines.append(
                    self._line(
                        what, symbol, way, self.view.notation.score(score, scored.limits_of(name))
                    )
                )
        return lines


def _joined(terms: list[_Term], is_factor: bool = False) -> tuple[str, str]:
    """Return a sum in symbols and in numbers. As a factor, a sum of several gets brackets."""
    symbols = " ".join(f"{term.sign} {term.symbols}" for term in terms).removeprefix("+ ")
    numbers = " ".join(f"{term.sign} {term.numbers}" for term in terms).removeprefix("+ ")
    return (f"({symbols})", f"({numbers})") if is_factor and terms[1:] else (symbols, numbers)


def _sum_of(terms: list[str]) -> str:
    return " + ".join(terms if len(terms) <= _MOST_TERMS else [*terms[:3], "…", terms[-1]])


def _root(terms: list[str]) -> str:
    return terms[0] if len(terms) == 1 else f"√({' + '.join(f'{term}²' for term in terms)})"
