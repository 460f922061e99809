"""One measurand in one loop, with all that the tables say about it."""

import math
import statistics
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from pilotlab.analysis.tables import Row
from pilotlab.errors import located
from pilotlab.folder import SETTINGS
from pilotlab.intake.result import nominal_of
from pilotlab.intake.statuses import Status
from pilotlab.quantities.notation import Scale, column_places, places_for, power_of_ten
from pilotlab.quantities.numbers import Quantity
from pilotlab.quantities.units import convert_difference, ratio_of, tidy_unit
from pilotlab.settings.analysis import Method
from pilotlab.settings.comparison import Measurand


@dataclass(eq=False)
class Case:
    title: str  # the measurand's name, and its loop if there are several
    slug: str
    settings: Measurand
    method: Method
    reference: Row  # of reference_values
    results: list[Row]  # of results and degrees_of_equivalence together, with a `label`
    steps: list[Row]  # of iterations

    @property
    def name(self) -> str:
        return self.settings.id

    @property
    def loop(self) -> str:
        return str(self.reference.loop)

    @property
    def has_reference(self) -> bool:
        return math.isfinite(self.reference.value)

    @property
    def y(self) -> Decimal:
        return Decimal(self.reference.value_text)

    @cached_property
    def nominal(self) -> Quantity | None:
        return nominal_of(self.settings)

    @cached_property
    def principal(self) -> list[Row]:
        """Each laboratory's own result, without further runs and withdrawn ones."""
        return [row for row in self.standing if row.status != Status.REPEAT]

    @cached_property
    def standing(self) -> list[Row]:
        return [row for row in self.results if row.status != Status.WITHDRAWN]

    @property
    def discrepant(self) -> list[Row]:
        return [row for row in self.principal if row.discrepant]

    @property
    def excluded(self) -> list[Row]:
        excluded = (Status.EXCLUDED_BY_RULE, Status.EXCLUDED_BY_PILOT)
        return [row for row in self.results if row.status in excluded]

    @property
    def evaluated(self) -> list[Row]:
        """Each laboratory's own result, if it has a deviation. A limit has none."""
        return [row for row in self.principal if math.isfinite(row.d)]

    @cached_property
    def _precisions(self) -> list[float]:
        stated = [row.u for row in self.results if math.isfinite(row.u)]
        return stated or list(map(_precision, self.results))

    @cached_property
    def values(self) -> Scale:
        sizes = [max(abs(r.value), _precision(r)) for r in self.results if math.isfinite(r.value)]
        size = statistics.median(sizes or [1.0])
        too_large = min(self._precisions) >= 1e5
        return self._scaled(size) if size < 1e-4 or too_large else Scale(self.reference.unit)

    @cached_property
    def deviations(self) -> Scale:
        if (unit := self.settings.deviation_unit) is not None:
            with located(SETTINGS, f"deviation_unit of {self.name}"):
                return Scale(unit, convert_difference(Decimal(1), self.reference.unit, unit))
        size = statistics.median(self._precisions)
        return self._scaled(size) if size * float(self.values.factor) < 1e-4 else self.values

    @cached_property
    def doe_scale(self) -> Scale:
        if self.method.doe == "absolute" or not self.has_reference:
            return self.deviations
        unit = tidy_unit(self.method.relative_unit)
        shown = (
            power_of_ten(ratio.adjusted())
            if (ratio := ratio_of(unit)) and unit[:1].isdigit()
            else unit
        )
        return Scale(shown, 1 / abs(self.y) / (ratio or 1), relative=True)

    def figure(self, name: str) -> float:
        """A figure that only some methods give, such as `slope`; NaN for the others."""
        return figure_of(self.reference, name)

    def resolution(self, uncertainty: float) -> float:
        """What to round by, also where identical results make an uncertainty zero."""
        return uncertainty if uncertainty != 0 else min(self._precisions)

    def _scaled(self, size: float) -> Scale:
        exponent = 3 * math.floor(math.log10(size) / 3)
        unit = f"{power_of_ten(exponent)} {self.reference.unit}".strip()
        return Scale(unit, Decimal(1).scaleb(-exponent))

    def places(self, scale: Scale, *uncertainties: float) -> int:
        """Decimal places in `scale` for figures with these uncertainties, or the pilot's choice."""
        if self.settings.decimals is not None and not scale.relative:
            return scale.places(self.settings.decimals)
        stated = [u for u in uncertainties if u > 0] or [self.resolution(0)]
        return column_places(u * float(scale.factor) for u in stated)

    def u_places(self, row: Row) -> int:
        """Places in the measurand's unit for a result's standard uncertainty."""
        return int(row.uncertainty_decimals) if row.k == 1 else places_for(row.u)


def _precision(row: Row) -> float:
    """Its uncertainty, or else what rounds a figure to the value's own last digit."""
    return float(row.u if math.isfinite(row.u) else 10.0 ** (1 - row.value_decimals))


def form_of(row: Row, name: str) -> str:
    """A text that only results of other forms have, such as `as_sent` for a limit."""
    return str(getattr(row, name, ""))


def figure_of(row: Row, name: str) -> float:
    return float(getattr(row, name, math.nan))


def is_left_out(row: Row) -> bool:
    """With an assigned reference value no result contributes, and yet none is left out."""
    return not row.contributes and row.status != Status.COMPARED


def common_scale(cases: list[Case], scale_of: Callable[[Case], Scale]) -> Callable[[Case], Scale]:
    """One unit for measurands that share a column or an axis."""
    largest = min(map(scale_of, cases), key=lambda scale: (not scale.relative, scale.factor))
    return scale_of if largest.relative else lambda _: largest
