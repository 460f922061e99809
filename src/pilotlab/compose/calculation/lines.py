"""Holds what all steps of a calculation share: its lines, its terms and its rounding."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from pilotlab.intake.result import Result
from pilotlab.quantities.notation import Number, places_for, with_unit
from pilotlab.quantities.units import unit_of_differences
from pilotlab.settings.estimators import ESTIMATORS
from pilotlab.views.comparison import ComparisonView
from pilotlab.views.entry import Entry
from pilotlab.views.measurand import MeasurandView

DIGITS = 5  # With these, a line still computes where its terms nearly cancel.


@dataclass(frozen=True)
class Line:
    what: str
    formula: str  # It is in symbols, with `_` before a subscript, or else in words.
    numbers: str
    result: str
    terms: tuple[tuple[str, str], ...] = ()  # This says whose each term of a long sum is.


@dataclass(frozen=True)
class Term:
    """A term of a sum, with its sign, in symbols and in numbers."""

    sign: str
    symbols: str
    numbers: str
    size: float = math.nan


class Steps:
    def __init__(
        self,
        view: ComparisonView,
        measurand: MeasurandView,
        row: Entry,
        sent: Sequence[Result] = (),
    ) -> None:
        self.view, self.measurand, self.row = view, measurand, row
        self.sent = sent  # These are the results as they stand in the files, if they are known.
        sizes = [u for u in (row.u, row.u_d, measurand.reference.u) if u > 0]
        self.places = places_for(min(sizes), DIGITS) if sizes else row.value_decimals + 2
        title = ESTIMATORS[measurand.reference.method].title
        self.by_method = f"which the method ({title}) finds numerically"
        has_own = measurand.has_own_artefacts and math.isfinite(row.reference)
        self.y: Number = row.reference if has_own else measurand.y
        self.u_y = row.u_reference if math.isfinite(row.u_reference) else measurand.reference.u
        # A combined value has the artefact's uncertainty within its own.
        allowance = row.u_artefact if row.u_artefact >= 0 else measurand.reference.u_artefact
        self.u_artefact = math.nan if measurand.is_combined else allowance

    def _n(self, number: Number, places: int | None = None) -> str:
        text = self.view.notation.fixed(number, self.places if places is None else places)
        return f"({text})" if number < 0 else text

    def _factor(self, number: float, digits: int = 8) -> str:
        """Write a number that multiplies another, and so needs digits rather than places."""
        rounded = Decimal(f"{number:.{digits}g}")
        return self._n(rounded, max(-int(rounded.as_tuple().exponent), 0))

    def _amount(self, number: Number, is_level: bool = False) -> str:
        unit = self.row.unit if is_level else unit_of_differences(self.row.unit)
        return with_unit(self._n(number).strip("()"), unit)

    def _square(self, sign: str, symbol: str, size: float) -> Term:
        return Term(sign, f"{symbol}²", f"{self._n(size)}²", size**2)

    def _line(self, what: str, symbol: str, way: tuple[str, str] | None, result: str) -> Line:
        if way is None:
            return Line(what, f"{symbol}, {self.by_method}", "", result)
        return Line(what, f"{symbol} = {way[0]}", way[1], result)

    def _variance_of(self, row: Entry) -> list[Term]:
        """Return the terms of a value's variance, as the weights took it."""
        terms = [self._square("+", "u", row.u)]
        if row.tau_term > 0:
            terms.append(self._square("+", "τ", row.tau_term))
        if self.u_artefact > 0 and self.measurand.method.artefact_in == "weights":
            terms.append(self._square("+", "u_artefact", self.u_artefact))
        return terms


def joined(terms: list[Term], is_factor: bool = False) -> tuple[str, str]:
    """Return a sum in symbols and in numbers. As a factor, a sum of several gets brackets."""
    symbols = " ".join(f"{term.sign} {term.symbols}" for term in terms).removeprefix("+ ")
    numbers = " ".join(f"{term.sign} {term.numbers}" for term in terms).removeprefix("+ ")
    return (f"({symbols})", f"({numbers})") if is_factor and terms[1:] else (symbols, numbers)


def with_sum(line: Line, terms: list[tuple[str, str]]) -> Line:
    """Put the sum of the named terms in place of the braces in a line's numbers."""
    numbers = line.numbers.format(" + ".join(term for _, term in terms))
    return replace(line, numbers=numbers, terms=tuple(terms))
