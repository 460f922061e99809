"""Leads from what a laboratory sent to the value and the standard uncertainty that are used."""

import math
import statistics
from decimal import Decimal

from pilotlab.compose.calculation.lines import Line, Steps
from pilotlab.compose.calculation.reduction import reduction_step
from pilotlab.quantities.units import conversion, is_convertible
from pilotlab.tables.results import read_replicates
from pilotlab.views.entry import Entry


class ReportedSteps(Steps):
    def reported_lines(self, row: Entry) -> list[Line]:
        if row.reported:
            return self._reduction(row)
        return [*self._in_unit(row), *self._replicates(row), *self._standard(row)]

    def _in_unit(self, row: Entry) -> list[Line]:
        """Convert the cell. After a correction, the value no longer comes from it."""
        cells = (r for r in reversed(self.sent) if (r.file, r.row) == (row.file, row.row))
        sent = next((result for result in cells if result.measurand == row.measurand), None)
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

    def _replicates(self, row: Entry) -> list[Line]:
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

    def _standard(self, row: Entry) -> list[Line]:
        lines = []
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

    def _reduction(self, row: Entry) -> list[Line]:
        reduction = self.view.comparison.reduction_of(row.measurand, row.artefact)
        if not reduction or not math.isfinite(row.value):
            return []
        value = self._amount(Decimal(row.value_text), is_level=True)
        settings = self.view.comparison.measurand(row.measurand)
        lines = [Line("Reduced value", *reduction_step(reduction, settings, row), value)]
        if row.u > row.u_reduction > 0:
            own = math.sqrt(row.u**2 - row.u_reduction**2)
            numbers = f"√({self._n(own)}² + {self._n(row.u_reduction)}²)"
            formula = "u = √(u_lab² + u_red²)"
            lines.append(Line("Its standard uncertainty", formula, numbers, self._amount(row.u)))
        return lines
