"""Leads from a laboratory's several results to its one value, where results are combined."""

import math
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from functools import cached_property

from pilotlab.compose.calculation.lines import DIGITS, Line, with_sum
from pilotlab.compose.calculation.reported import ReportedSteps
from pilotlab.quantities.notation import places_for
from pilotlab.tables.references import ArtefactRow
from pilotlab.views.entry import Entry


class CombinedSteps(ReportedSteps):
    def combined_lines(self) -> list[Line]:
        own = [row for row in self.measurand.reported if row.participant == self.row.participant]
        if not self.measurand.is_combined:  # These are the two parts of a complex value.
            return [line for part in own for line in _labelled(self.reported_lines(part), part)]
        parts = [row for row in own if math.isfinite(row.reference + float(self.y))]
        lines = [
            line
            for part in parts
            for line in _labelled([*self.reported_lines(part), *self._against_artefact(part)], part)
        ]
        counted = [part for part in parts if math.isfinite(part.weight_in_mean)]
        return [*lines, self._value(counted), *self._its_uncertainty(counted)]

    @cached_property
    def _artefacts(self) -> dict[str, ArtefactRow]:
        rows = ArtefactRow.rows(self.view.tables.artefacts)
        return {row.artefact: row for row in rows if self.view.measurand_of(row) is self.measurand}

    @property
    def _is_relative(self) -> bool:
        return self.measurand.method.doe == "relative"

    def _against_artefact(self, part: Entry) -> Iterator[Line]:
        level = self._amount(part.reference, is_level=True)
        artefact = self._artefacts.get(part.counted_on)
        if artefact and abs(artefact.slope) > 0:
            b, t = artefact.slope, (part.reference - artefact.value) / artefact.slope
            formula = f"a = a₀ + b t, with the fitted value on {artefact.epoch} and the years since"
            numbers = f"{self._n(artefact.value)} + {self._factor(b)} × {self._factor(t)}"
            yield Line("Its artefact", formula, numbers, level)
        else:
            source = "least-squares fit of all results" if artefact else "table of references"
            yield Line("Its artefact", f"a, from the {source}", "", level)
        x, result = Decimal(part.value_text), self._amount(self._deviation_of(part))
        if self._is_relative:
            numbers = f"{self._n(self.y)} × ln({self._factor(part.value / part.reference, 14)})"
            yield Line("Deviation", "d_i = ā ln(x_i / a)", numbers, result)
        else:
            numbers = f"{self._n(x)} − {self._n(part.reference)}"
            yield Line("Deviation", "d_i = x_i − a", numbers, result)

    def _deviation_of(self, part: Entry) -> float:
        """The table has a relative deviation at the size of the result's own artefact."""
        return part.d * float(self.y) / part.reference if self._is_relative else part.d

    def _value(self, parts: list[Entry]) -> Line:
        x = Decimal(self.row.value_text)
        result = self._amount(x, is_level=True)
        if not parts:
            return Line("Combined value", "x, from the fit of all results", "", result)
        terms = [("ā", self._n(self.y))] + [
            (p.label, f"{self._factor(p.weight_in_mean)} × {self._n(self._deviation_of(p))}")
            for p in parts
        ]
        formula = "x = ā + Σ g d_i, with the artefacts’ mean ā, and weights g from its own u"
        mean = sum(part.weight_in_mean * self._deviation_of(part) for part in parts)
        if abs(rest := float(x - Decimal(self.y)) - mean) > 10.0**-self.places:
            terms.append(("the remainder", self._n(rest)))
            formula += ", and a remainder from the joint fit with the others"
        return with_sum(Line("Combined value", formula, "{}", result), terms)

    def _its_uncertainty(self, parts: list[Entry]) -> list[Line]:
        if not (parts and self.row.u > 0):
            return []
        # Relative uncertainties are combined, so each is taken at the size of the artefacts' mean.
        sizes = [p.u * (float(self.y) / p.value if self._is_relative else 1) for p in parts]
        pairs = list(zip(parts, sizes, strict=True))
        terms = [
            (part.label, f"{self._n(part.weight_in_mean, DIGITS + 1)}² × {self._n(u)}²")
            for part, u in pairs
        ]
        rest = self.row.u**2 - sum((part.weight_in_mean * u) ** 2 for part, u in pairs)
        formula = "u = √(Σ g² u_i²)"
        if abs(rest) > 10.0**-DIGITS * self.row.u**2:
            formula = "u = √(Σ g² u_i² + s), with s for what they share and the artefacts add"
            terms.append(("s", self._n(rest, places_for(self.row.u**2, DIGITS + 1))))
        line = Line("Its standard uncertainty", formula, "√({})", self._amount(self.row.u))
        return [with_sum(line, terms)]


def _labelled(lines: list[Line], part: Entry) -> list[Line]:
    return [replace(line, what=f"{line.what}, {part.label}") for line in lines]
