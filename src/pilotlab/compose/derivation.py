"""A result's formulas with its numbers put in.

Several formulas may give a figure, depending on the method. One is shown only if it reproduces
what the tables hold, so that the account cannot differ from the computation.
"""

import math
from dataclasses import dataclass, replace
from decimal import Decimal

from pilotlab.quantities.notation import Number, places_for, with_unit
from pilotlab.quantities.units import unit_of_differences
from pilotlab.settings.estimators import ESTIMATORS
from pilotlab.views.comparison import ComparisonView
from pilotlab.views.entry import Entry
from pilotlab.views.measurand import MeasurandView
from pilotlab.views.scores import scored_of

_MOST_TERMS = 15


@dataclass(frozen=True)
class Line:
    what: str
    formula: str  # in symbols, with `_` before a subscript; or else in words
    numbers: str
    result: str


class Derivation:
    def __init__(self, view: ComparisonView, measurand: MeasurandView, row: Entry) -> None:
        self.view, self.measurand, self.row = view, measurand, row
        sizes = [own for own in (row.u, row.u_d, measurand.reference.u) if own > 0]
        self.places = places_for(min(sizes), 4) if sizes else int(row.value_decimals) + 2
        method = ESTIMATORS[measurand.reference.method].title
        self.by_method = f"by the method ({method}) that the report describes"
        own_reference = row.reference
        self.y: Number = own_reference if math.isfinite(own_reference) else measurand.y

    def lines(self) -> list[Line]:
        if not math.isfinite(self.row.d):
            return []
        judged = [] if self.view.comparison.is_proficiency else [*self._verdict(), *self._link()]
        return [
            *self._parts(),
            *self._reference(),
            self._deviation(),
            *judged,
            *self._fraction(),
            *self._score(),
        ]

    def _n(self, number: Number) -> str:
        text = self.view.notation.fixed(number, self.places)
        return f"({text})" if number < 0 else text

    def _amount(self, number: Number, is_level: bool = False) -> str:
        unit = self.row.unit if is_level else unit_of_differences(self.row.unit)
        return with_unit(self._n(number).strip("()"), unit)

    def _line(
        self, what: str, symbol: str, figure: float, *ways: tuple[str, str, float], result: str = ""
    ) -> Line:
        slack = 10.0**-self.places / 100 if not result else 1e-6
        fitting = (
            own for own in ways if math.isclose(own[2], figure, rel_tol=1e-14, abs_tol=slack)
        )
        formula, numbers, _ = next(fitting, ("", "", 0))
        whole = f"{symbol} = {formula}" if formula else f"{symbol}, {self.by_method}"
        return Line(what, whole, numbers, result or self._amount(figure))

    def _reference(self) -> list[Line]:
        if self.measurand.parts or not math.isfinite(self.y):
            return []
        rows = [own for own in self.measurand.results if own.weight > 0]
        fixed = self.view.notation.fixed
        terms = [f"{fixed(own.weight, 4)} × {self._n(Decimal(own.value_text))}" for own in rows]
        total = math.fsum(own.weight * own.value for own in rows) if rows else math.nan
        line = self._line(
            "Reference value", "x_ref", float(self.y), ("Σ w x", _sum_of(terms), total)
        )
        lines = [replace(line, result=self._amount(self.y, is_level=True))]
        if math.isfinite(own := self.row.u_reference):
            return [*lines, Line("Its standard uncertainty", "u(x_ref)", "", self._amount(own))]
        squares = [f"({fixed(own.weight, 4)} × {self._n(own.u)})²" for own in rows]
        spread = math.hypot(*(own.weight * own.u for own in rows)) if rows else math.nan
        way = "√Σ (w u)²", f"√({_sum_of(squares)})", spread
        return [
            *lines,
            self._line("Its standard uncertainty", "u(x_ref)", self.measurand.reference.u, way),
        ]

    def _parts(self) -> list[Line]:
        """The results that a laboratory's combined value is made of."""
        if not self.measurand.is_combined:
            return []
        parts = (own for own in self.measurand.reported if own.participant == self.row.participant)
        lines = [
            Line(
                own.label,
                "its value, less its artefact’s reference value",
                f"{self._n(Decimal(own.value_text))} − {self._n(own.reference)}",
                self._amount(own.d),
            )
            for own in parts
            if math.isfinite(own.reference)
        ]
        words = "x, from the fit of all results and artefacts"
        return [
            *lines,
            Line("Combined value", words, "", self._amount(Decimal(self.row.value_text), True)),
        ]

    def _fraction(self) -> list[Line]:
        scale, size = self.measurand.doe_scale, self.row.relative_to
        size = size if math.isfinite(size) else abs(float(self.y))
        shown = float(scale.of(self.measurand.in_common(self.row, self.row.d)))
        if not scale.relative or not size > 0:
            return []
        result = with_unit(self.view.notation.significant(shown, 4), scale.unit)
        return [
            Line(
                "Relative deviation",
                "d_rel = d / |x_ref|",
                f"{self._n(self.row.d)} / {self._n(size)}",
                result,
            )
        ]

    def _deviation(self) -> Line:
        row, n = self.row, self._n
        if self.measurand.parts:
            real, imaginary = row.d_real, row.d_imaginary
            way = "√((Re d)² + (Im d)²)", f"√({n(real)}² + {n(imaginary)}²)"
            return self._line("Deviation", "|d|", row.d, (*way, math.hypot(real, imaginary)))
        x, y, c = Decimal(row.value_text), self.y, row.drift_correction
        plain = float(x - Decimal(y))
        return self._line(
            "Deviation", "d", row.d,
            ("x − x_ref", f"{n(x)} − {n(y)}", plain),
            ("x + c − x_ref, with c for the drift", f"{n(x)} + {n(c)} − {n(y)}", plain + c),
        )  # fmt: skip

    def _verdict(self) -> list[Line]:
        row, n, notation = self.row, self._n, self.view.notation
        if not math.isfinite(row.u_d):
            return []
        k = self.view.k
        expanded = "k u(d)", f"{notation.plain(k)} × {n(row.u_d)}", k * row.u_d
        lines = [
            self._line("Its standard uncertainty", "u(d)", row.u_d, *self._uncertainties()),
            self._line("Its expanded uncertainty", "U(d)", row.U_d, expanded),
        ]
        if math.isfinite(row.en):
            way = "d / U(d)", f"{n(row.d)} / {n(row.U_d)}", row.d / row.U_d
            lines.append(
                self._line("Normalised error", "E_n", row.en, way, result=notation.en(row.en))
            )
        return lines

    def _uncertainties(self) -> list[tuple[str, str, float]]:
        row, n = self.row, self._n
        u, w, own = row.u, row.weight, row.u_reference
        u_ref = own if math.isfinite(own) else self.measurand.reference.u
        further = {
            "τ": self.measurand.dark_uncertainty,
            "u_artefact": self.measurand.reference.u_artefact,
        }
        further = {symbol: size for symbol, size in further.items() if size > 0}
        symbols = "".join(f" + {symbol}²" for symbol in further)
        numbers = "".join(f" + {n(size)}²" for size in further.values())
        more, weight = sum(size**2 for size in further.values()), self.view.notation.fixed(w, 4)
        variances = [
            ("u² − u(x_ref)²", f"{n(u)}² − {n(u_ref)}²", u**2 - u_ref**2),
            ("u² + u(x_ref)²", f"{n(u)}² + {n(u_ref)}²", u**2 + u_ref**2),
            (
                "(1 − 2w) u² + u(x_ref)²",
                f"(1 − 2 × {weight}) × {n(u)}² + {n(u_ref)}²",
                (1 - 2 * w) * u**2 + u_ref**2,
            ),
        ]
        # Where u(x_ref) is too small to matter several fit, so the nearest must come first.
        return sorted(
            (
                (f"√({formula}{symbols})", f"√({put_in}{numbers})", math.sqrt(variance + more))
                for formula, put_in, variance in variances
                if variance + more >= 0
            ),
            key=lambda way: round(abs(way[2] / (row.u_d or 1) - 1), 12),
        )

    def _link(self) -> list[Line]:
        row, n = self.row, self._n
        same = (own for own in self.measurand.principal if own.label == row.label and own.linked)
        if not (linked := next(same, None)):
            return []
        offset, en = linked.d - row.d, self.view.notation.en(linked.en)
        return [
            Line("Linked", "D = d + offset", f"{n(row.d)} + {n(offset)}", self._amount(linked.d)),
            Line("Its expanded uncertainty", "U(D), from the link", "", self._amount(linked.U_d)),
            Line(
                "Linked normalised error", "E_n = D / U(D)", f"{n(linked.d)} / {n(linked.U_d)}", en
            ),
        ]

    def _score(self) -> list[Line]:
        row, n, reference = self.row, self._n, self.measurand.reference
        scored = scored_of(self.measurand, self.view)
        entry = (
            next((e for e in scored.entries if e.result.label == row.label), None)
            if scored
            else None
        )
        if not (scored and entry and math.isfinite(entry.score)):
            return []
        expanded = row.U if math.isfinite(row.U) else self.view.k * row.u
        divisors = {
            "z": ("z", {"σ_pt": scored.sigma}),
            "z_prime": ("z′", {"σ_pt": scored.sigma, "u(x_ref)": reference.u_pt}),
            "zeta": ("ζ", {"u": row.u, "u(x_ref)": reference.u_pt}),
            "en": ("E_n", {"U": expanded, "U(x_ref)": reference.U_pt}),
            "d_percent": ("D%", {"(x_ref / 100)": float(self.y) / 100}),
        }
        lines = []
        for name, (symbol, below) in divisors.items():
            if math.isfinite(score := entry.scores.scores[name]):
                sizes = list(below.values())
                divisor = sizes[0] if len(sizes) == 1 else math.hypot(*sizes)
                way = f"d / {_root(list(below))}", f"{n(row.d)} / {_root(list(map(n, sizes)))}"
                what = "The score that counts" if name == scored.score else "A further score"
                result = self.view.notation.score(score, scored.limits_of(name))
                lines.append(
                    self._line(what, symbol, score, (*way, row.d / divisor), result=result)
                )
        return lines


def _sum_of(terms: list[str]) -> str:
    return " + ".join(terms if len(terms) <= _MOST_TERMS else [*terms[:3], "…", terms[-1]])


def _root(terms: list[str]) -> str:
    return terms[0] if len(terms) == 1 else f"√({' + '.join(f'{own}²' for own in terms)})"
