"""Leads from what a laboratory sent to the value and the standard uncertainty that are used."""

import math
import statistics
from decimal import Decimal

from pilotlab.compose.calculation.lines import Line, Steps
from pilotlab.compose.calculation.reduction import reduction_step
from pilotlab.quantities.units import conversion, is_convertible
from pilotlab.tables.results import read_replicates


class ReportedSteps(Steps):
    def reported_lines(self) -> list[Line]:
        if self.measurand.results is not self.measurand.reported or self.row.reported:
            return [*self._reduction(), *self._parts()]
        return [*self._in_unit(), *self._replicates(), *self._standard()]

    def _in_unit(self) -> list[Line]:
        """Convert the cell. After a correction, the value no longer comes from it."""
        row, sent = self.row, self.sent[-1] if self.sent else None
        if not sent or sent.unit in ("", row.unit) or not is_convertible(sent.unit, row.unit):
            return []
        factor, offset = conversion(sent.unit, row.unit)
        if not math.isclose(sent.value * factor + offset, row.value):
            return []
        numbers = f"{self._as_typed(sent.value)} × {self._as_typed(factor.normalize())}"
        numbers += f" + {self._as_typed(offset.normalize())}" if offset else ""
        value = self._amount(Decimal(row.value_text), is_level=True)
        return [Line("Value", f"x, from {sent.unit} to {row.unit}", numbers, value)]

    def _as_typed(self, number: Decimal) -> str:
        return self._n(number, max(-int(number.as_tuple().exponent), 0))

    def _replicates(self) -> list[Line]:
        row = self.row
        values = [Decimal(text) for text, counts in read_replicates(row.replicates) if counts]
        # A laboratory may have sent a mean of its own.
        if len(values) < 2 or not math.isclose(statistics.mean(values), row.value):
            return []
        numbers = f"({' + '.join(map(self._as_typed, values))}) / {len(values)}"
        value = self._amount(Decimal(row.value_text), is_level=True)
        lines = [Line("Mean of the replicates", "x = Σ x_i / n", numbers, value)]
        if row.u_from == "replicates":
            numbers = f"{self._n(statistics.stdev(values))} / √({len(values)})"
            formula = "u = s / √n, with their standard deviation s"
            lines.append(Line("Its standard uncertainty", formula, numbers, self._amount(row.u)))
        return lines

    def _standard(self) -> list[Line]:
        row, lines = self.row, []
        number, _, unit = (row.U_sent if row.k != 1 else row.u_sent).partition(" ")
        stated = row.U if row.k != 1 else row.u
        if unit == "%" and math.isclose(float(number) / 100 * abs(row.value), stated):
            symbol = "U" if row.k != 1 else "u"
            numbers = f"{self._as_typed(Decimal(number))} / 100 × {self._n(abs(row.value))}"
            formula = f"{symbol} = {symbol}_rel |x|"
            lines.append(Line("Stated uncertainty", formula, numbers, self._amount(stated)))
        if row.U > 0 and row.k != 1:
            numbers = f"{self._n(row.U)} / {self._factor(row.k)}"
            lines.append(Line("Standard uncertainty", "u = U / k", numbers, self._amount(row.u)))
        return lines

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
            Line(
                "Combined value",
                "x, from the least-squares fit of all results and artefacts",
                "",
                value,
            ),
        ]
