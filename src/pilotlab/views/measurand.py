"""Presents one measurand in one loop, with all that the tables say about it."""

import math
import statistics
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from pilotlab.errors import located
from pilotlab.folder import SETTINGS
from pilotlab.intake.result import nominal_of, position_of
from pilotlab.quantities.notation import Scale, column_places, places_for, power_of_ten
from pilotlab.quantities.numbers import Quantity
from pilotlab.quantities.points import split_name
from pilotlab.quantities.units import convert_difference, ratio_of, tidy_unit
from pilotlab.settings.analysis import Method
from pilotlab.settings.entries import Measurand
from pilotlab.settings.estimators import ESTIMATORS
from pilotlab.tables.references import IterationRow, ReferenceRow
from pilotlab.tables.results import EXCLUDED, Status
from pilotlab.views.entry import Entry


@dataclass(eq=False)
class MeasurandView:
    title: str  # This is the measurand's name, and its loop if there are several.
    slug: str
    settings: Measurand
    method: Method
    reference: ReferenceRow
    reported: list[Entry]
    # The reference value is compared with these: the reported results, or combined values.
    results: list[Entry]
    principal: list[Entry]  # These stand for their laboratories, and carry the verdicts.
    steps: list[IterationRow]
    quantity: str = ""  # This is set if the measurand is one point of a curve.
    # A complex measurand has these parts, as they were reported.
    parts: tuple["MeasurandView", ...] = ()

    @property
    def name(self) -> str:
        return self.settings.id

    @property
    def loop(self) -> str:
        return self.reference.loop

    @property
    def has_reference(self) -> bool:
        return math.isfinite(self.reference.value)

    @cached_property
    def is_evaluated(self) -> bool:
        """Tell whether any result has a deviation.

        Artefacts with reference values of their own have no common one, yet are evaluated.
        """
        return any(math.isfinite(row.d) for row in self.results)

    @property
    def is_combined(self) -> bool:
        return self.results is not self.reported and not self.parts

    @property
    def has_own_artefacts(self) -> bool:
        return ESTIMATORS[self.reference.method].has_own_artefacts

    @property
    def has_interval(self) -> bool:
        """Tell whether U(x_ref) is the method's own half-width for 95 %, and not k·u."""
        return math.isfinite(self.reference.coverage)

    @cached_property
    def has_intervals_of_degrees(self) -> bool:
        return any(math.isfinite(row.coverage) for row in self.results)

    @property
    def dark_uncertainty(self) -> float:
        """Return τ if it goes into the degrees of equivalence, or else zero."""
        is_added = ESTIMATORS[self.reference.method].adds_tau and self.reference.tau > 0
        return float(self.reference.tau) if is_added else 0.0

    @property
    def has_steps(self) -> bool:
        """Tell whether a step excluded a result here.

        Having steps is not enough, since a loop is also evaluated again for a linked one.
        """
        return any(step.excluded for step in self.steps)

    @property
    def is_linked(self) -> bool:
        return any(row.linked for row in self.principal)

    @property
    def y(self) -> Decimal:
        return Decimal(self.reference.value_text)

    @cached_property
    def nominal(self) -> Quantity | None:
        return nominal_of(self.settings)

    @property
    def point(self) -> str:
        """Return the part of the name that tells it from the other measurands of its quantity."""
        return (split_name(self.name)[1] if self.quantity else "") or self.name

    @cached_property
    def position(self) -> Quantity | None:
        return position_of(self.settings) if self.quantity else self.nominal

    @cached_property
    def not_withdrawn(self) -> list[Entry]:
        return [row for row in self.results if row.status != Status.WITHDRAWN]

    @property
    def standing(self) -> list[Entry]:
        """Templates that were copied from earlier releases know `not_withdrawn` by this name."""
        return self.not_withdrawn

    @property
    def discrepant(self) -> list[Entry]:
        return [row for row in self.principal if row.is_discrepant]

    @property
    def excluded(self) -> list[Entry]:
        return [row for row in self.results if row.status in EXCLUDED]

    @property
    def evaluated(self) -> list[Entry]:
        """Return each laboratory's principal result, if it has a deviation. A limit has none."""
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
        too_small = size < 1e-3 or (size < 0.1 and min(self._precisions) < 1e-4)
        return self._scaled(size) if too_small or too_large else Scale(self.reference.unit)

    @cached_property
    def deviations(self) -> Scale:
        if (unit := self.settings.deviation_unit) is not None:
            with located(SETTINGS, f"deviation_unit of {self.name}"):
                return Scale(unit, convert_difference(Decimal(1), self.reference.unit, unit))
        size = statistics.median(self._precisions)
        return self._scaled(size) if size * float(self.values.factor) < 1e-3 else self.values

    @cached_property
    def doe_scale(self) -> Scale:
        if self.method.doe == "absolute" or not self.is_evaluated:
            return self.deviations
        unit = tidy_unit(self.method.relative_unit)
        shown = (
            power_of_ten(ratio.adjusted())
            if (ratio := ratio_of(unit)) and unit[:1].isdigit()
            else unit
        )
        return Scale(shown, 1 / self._base / (ratio or 1), relative=True)

    @cached_property
    def _base(self) -> Decimal:
        sizes = [row.relative_to for row in self.results if math.isfinite(row.relative_to)]
        is_per_artefact = sizes and self.method.uses_artefacts
        return Decimal(repr(statistics.median(sizes))) if is_per_artefact else abs(self.y)

    def in_common(self, row: Entry, amount: float) -> float:
        """Scale a result's d or U(d) for `doe_scale`, where its artefact is of another size."""
        if self.method.uses_artefacts and math.isfinite(row.relative_to):
            return amount * (float(self._base) / row.relative_to)
        return amount

    def resolution(self, uncertainty: float) -> float:
        """Return what to round by, also where identical results make an uncertainty zero."""
        return uncertainty if uncertainty != 0 else min(self._precisions)

    def _scaled(self, size: float) -> Scale:
        exponent = 3 * math.floor(math.log10(size) / 3)
        unit = f"{power_of_ten(exponent)} {self.reference.unit}".strip()
        return Scale(unit, Decimal(1).scaleb(-exponent))

    def places(self, scale: Scale, *uncertainties: float) -> int:
        """Return the decimal places for numbers with these uncertainties, or the pilot's choice."""
        if self.settings.decimals is not None and not scale.relative:
            return scale.places(self.settings.decimals)
        stated = [u for u in uncertainties if u > 0] or [self.resolution(0)]
        return column_places(u * float(scale.factor) for u in stated)

    def u_places(self, row: Entry) -> int:
        """Return the places in the measurand's unit for a result's standard uncertainty."""
        return int(row.uncertainty_decimals) if row.k == 1 else places_for(row.u)


def _precision(row: Entry) -> float:
    """Return a result's uncertainty, or else one that would round to its value's last digit."""
    return float(row.u if math.isfinite(row.u) else 10.0 ** (1 - row.value_decimals))


def common_scale(
    measurands: list[MeasurandView], scale_of: Callable[[MeasurandView], Scale]
) -> Callable[[MeasurandView], Scale]:
    """Choose one unit for measurands that share a column or an axis."""
    largest = min(map(scale_of, measurands), key=lambda scale: (not scale.relative, scale.factor))
    return scale_of if largest.relative else lambda _: largest


def column_scale(
    measurands: list[MeasurandView], scale_of: Callable[[MeasurandView], Scale]
) -> Callable[[MeasurandView], Scale]:
    """Choose one unit for a column, unless its measurands span decades and have several powers."""
    common = common_scale(measurands, scale_of)
    sizes = [
        abs(measurand.reference.value)
        for measurand in measurands
        if abs(measurand.reference.value) > 100 * measurand.reference.u
    ]
    return (
        scale_of
        if sizes and max(sizes) > 100 * min(sizes) and len(set(map(scale_of, measurands))) > 1
        else common
    )
