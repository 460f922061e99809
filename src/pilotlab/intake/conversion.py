"""Convert any amount into the terms of one measurand.

Results, corrections, assigned values, references, links, CMCs and σ_pt all pass through here. So
each of them knows the pilot's `conversions`, differences of temperature, decibels and full turns.
"""

import math
from dataclasses import dataclass
from decimal import Decimal
from typing import Self

from pilotlab.errors import UnlocatedError
from pilotlab.fixes import MAKE_CORRECTION, Fix, Quoted, Remedy, Settings, reading_fix
from pilotlab.folder import SETTINGS
from pilotlab.intake.advice import IN_SETTINGS
from pilotlab.intake.result import nominal_of
from pilotlab.quantities.formulas import Formula
from pilotlab.quantities.kinds import check_kind, clash
from pilotlab.quantities.numbers import Quantity
from pilotlab.quantities.relative import WITH_OWN_ZERO, share_of
from pilotlab.quantities.units import (
    ONE,
    conversion,
    convert_difference,
    convert_value,
    is_convertible,
    is_level,
    ratio_of,
    tidy_unit,
)
from pilotlab.settings.comparison import Comparison
from pilotlab.settings.entries import Measurand

_TURNS = {
    **dict.fromkeys(("°", "deg", "degree", "degrees"), Decimal(360)),
    **dict.fromkeys(("gon", "grad"), Decimal(400)),
    **dict.fromkeys(("″", '"', "arcsec"), Decimal(1_296_000)),
    **dict.fromkeys(("′", "'", "arcmin"), Decimal(21_600)),
    "rad": Decimal(repr(math.tau)),
    "mrad": Decimal(repr(math.tau)).scaleb(3),
}
_NEARLY = 12  # An angle within a twelfth of a turn of another is nearly the same.
_DECIBELS = {"power": 10, "amplitude": 20}


@dataclass(frozen=True)
class Conversion:
    """Converts the amounts of one file into `unit`, for one measurand."""

    measurand: Measurand
    unit: str
    file: str = SETTINGS
    relative_to: str | None = None  # This is the file's setting of that name.

    @classmethod
    def of(cls, comparison: Comparison, name: str, unit: str, file: str = SETTINGS) -> Self:
        options = comparison.reading if file == SETTINGS else comparison.reading.for_file(file)
        return cls(comparison.measurand(name), unit, file, options.relative_to)

    def equivalent(self, unit: str) -> tuple[Decimal, str]:
        """Return the factor and the unit that the pilot has given for a unit, if any."""
        for name, amount in (self.measurand.conversions or {}).items():
            if unit and tidy_unit(name) == tidy_unit(unit):
                return amount.number, amount.unit or ONE
        return Decimal(1), unit

    def value(self, amount: Quantity, like: Decimal | None = None) -> Decimal:
        """Return a value in the unit. `like` is another of the measurand's values, if known."""
        factor, offset = self.scale(amount.unit or self.unit)
        value = amount.number * factor
        return value + self.offset(amount, value, offset, like) if offset else value

    def scale(self, unit: str) -> tuple[Decimal, Decimal]:
        """Return the factor and the offset from a unit, which must be of the same kind."""
        given, source = self.equivalent(unit)
        check_same_kind(source, self.unit, unit, must_convert=True)
        factor, offset = conversion(source, self.unit)
        return given * factor, offset

    def offset(
        self, amount: Quantity, value: Decimal, offset: Decimal, like: Decimal | None
    ) -> Decimal:
        """Return the offset between °C and K, which a temperature has and a difference has not."""
        declared = self.measurand.difference
        if declared:
            return Decimal(0)
        if like is None:
            is_like_difference = amount.unit.endswith("K") and abs(value) < abs(offset) / 10
        else:
            is_like_difference = abs(value - like) < abs(value + offset - like)
        if is_like_difference and declared is None:
            raise UnlocatedError(
                f"{amount.number} {amount.unit} looks like a difference, but as a temperature it"
                f" is {value + offset} {self.unit}.",
                Remedy(
                    "Give the measurand ",
                    Fix("Difference: yes", {"difference": "true"}),
                    " or ",
                    Fix("Difference: no", {"difference": "false"}),
                    " in comparison.yaml.",
                ),
                code="difference-or-temperature",
            )
        return offset

    def as_evaluated(self, value: Decimal) -> Decimal:
        """Subtract the nominal value where that is asked for, unless it has been done already."""
        if not self.measurand.subtract_nominal:
            return value
        if (nominal := nominal_of(self.measurand)) is None:
            raise UnlocatedError(
                f"{self.measurand.id} has no nominal value to subtract.",
                Remedy(
                    "Give it a `nominal:` in comparison.yaml, or ",
                    Fix("Subtract nominal: no", {"subtract_nominal": "false"}),
                    ".",
                ),
                code="nominal-missing",
            )
        deviation = value - convert_value(nominal.number, nominal.unit or self.unit, self.unit)
        deviation = self.on_turn_of(deviation, Decimal(0))
        # A value that is nearer to zero than to the nominal value is a deviation.
        if abs(deviation) >= abs(self.on_turn_of(value, Decimal(0))):
            return value
        return deviation.quantize(value) if deviation == deviation.quantize(value) else deviation

    @property
    def turn(self) -> Decimal | None:
        """The size of a full turn, if the measurand is an angle that may wrap round."""
        return None if self.measurand.wraps is False else _TURNS.get(self.unit)

    def on_turn_of(self, value: Decimal, other: Decimal) -> Decimal:
        """Add the full turns that bring an angle nearest to another. Any other value stays."""
        if not (self.turn and value.is_finite() and other.is_finite()):
            return value
        shift = round((other - value) / self.turn) * self.turn
        is_near = abs(value + shift - other) < self.turn / _NEARLY
        return value + shift if shift and (self.measurand.wraps or is_near) else value

    def difference(self, amount: Quantity) -> Decimal:
        """Return an uncertainty or a deviation in the unit."""
        given, source = self.equivalent(amount.unit or self.unit)
        if is_convertible(source, self.unit):
            check_kind("amount", source, self.unit)
        return convert_difference(amount.number * given, source, self.unit)

    def is_fraction(self, unit: str) -> bool:
        """Say whether an amount in this unit is a fraction of the value.

        Beside a measurand that is itself a ratio, such as µmol/mol, only a percentage is one.
        """
        if not unit or ratio_of(self.equivalent(unit)[1]) is None or unit == self.unit:
            return False
        if unit in ("%", "‰"):
            return "%" not in self.unit and self.unit != "‰"
        return "%" not in self.unit and ratio_of(self.unit) is None

    def fraction(self, share: Quantity, size: Decimal) -> Decimal:
        """Return a fraction of `size`. For a level, it is one of the power or of the amplitude."""
        if not is_level(self.unit):
            return share_of(size, share, "" if self.measurand.difference else self.unit)
        if self.relative_to == "value":
            return share_of(size, share, "")
        if self.relative_to not in _DECIBELS:
            raise self._of_power_or_amplitude(share)
        ratio = 1 + share_of(Decimal(1), share, "")
        if ratio <= 0:
            message = f"a change of {share.number} {share.unit} leaves no level in {self.unit}."
            raise UnlocatedError(message, "Correct it.", code="fraction-too-large")
        return Decimal(f"{_DECIBELS[self.relative_to] * ratio.log10():.15g}")

    def amount(self, amount: Quantity, size: Decimal, *, relative: bool = False) -> Decimal:
        """Return an uncertainty or a deviation in the unit, which may be a fraction of `size`."""
        if relative or self.is_fraction(amount.unit):
            return self.fraction(amount, size)
        return self.difference(amount)

    def formula(
        self, formula: Formula, nominal: Quantity | None, size: Decimal, *, relative: bool = False
    ) -> float:
        """Return the uncertainty that a constant or a formula such as Q[a, b·L] gives."""
        amount = formula.constant
        if formula.slope.number:
            unit = amount.unit or self.unit
            nominal = nominal and Quantity(nominal.number, nominal.unit or self.unit)
            amount, relative = Quantity(Decimal(repr(formula.at(nominal, unit))), unit), False
        return float(self.amount(amount, size, relative=relative))

    @property
    def nominal(self) -> Decimal | None:
        """The nominal value in the unit, unless it is of another kind, as a frequency may be."""
        if (nominal := nominal_of(self.measurand)) is None:
            return None
        unit = nominal.unit or self.unit
        if not is_convertible(unit, self.unit) or clash(unit, self.unit):
            return None
        return convert_value(nominal.number, unit, self.unit)

    def whole(self, value: Decimal) -> Decimal:
        """Return what a fraction is taken of: the value, or the nominal value of a deviation."""
        nominal = self.nominal
        return nominal if nominal and abs(value) < abs(nominal) / 2 else value

    @property
    def has_true_zero(self) -> bool:
        """Whether the ratio of two values means anything. It does not in °C or in decibels."""
        has_offset = self.unit in WITH_OWN_ZERO and not self.measurand.difference
        return not (has_offset or is_level(self.unit))

    def _of_power_or_amplitude(self, share: Quantity) -> UnlocatedError:
        def fix(basis: str) -> Fix:
            for_all = reading_fix(f"Relative to: {basis}", relative_to=basis)
            return for_all if self.file == SETTINGS else for_all.for_file(self.file)

        return UnlocatedError(
            f"{share.number} {share.unit} of a level in {self.unit} may be a fraction of the power"
            " or of the amplitude, which differ by a factor of 2.",
            Remedy(
                "Set ",
                fix("power"),
                f" {IN_SETTINGS}, or ",
                fix("amplitude"),
                " for a voltage, a sound pressure or the like.",
            ),
            code="power-or-amplitude",
        )


def check_same_kind(unit: str, other: str, sent: str, must_convert: bool) -> None:
    """Refuse a unit that is of another kind. `sent` is how it was written."""
    reason = clash(unit, other) if (convertible := is_convertible(unit, other)) else ""
    if must_convert and not convertible and is_level(unit) and is_level(other):
        remedy = Remedy(
            "Give the value and the unit anew, with `set:` in corrections.yaml.",
            also=[MAKE_CORRECTION],
        )
        if "dB" in (unit, other):  # Laboratories often leave out the reference of a level.
            full = max(unit, other, key=len)
            same = Fix(f"“dB” is short for “{full}”", {"conversions": {"dB": Quoted(f"1 {full}")}})
            remedy = Remedy(f"If 'dB' is short for '{full}', set ", same, ". ", remedy)
        raise UnlocatedError(
            f"the unit '{unit}' cannot be converted to '{other}': the levels differ by an offset.",
            remedy,
            code="levels-not-convertible",
        )
    if reason or (must_convert and not convertible):
        conversions: Settings = {Quoted(sent): f"FACTOR {other}".strip()}
        label = f"What 1 {sent} stands for" + (other and f", in {other}")
        fix = Fix(label, {"conversions": conversions}, blanks=("FACTOR",))
        raise UnlocatedError(
            f"the unit '{unit or ONE}' cannot be converted to '{other or ONE}'"
            + (f": {reason}." if reason else "."),
            Remedy(
                "If the unit is a slip, correct it in corrections.yaml. If it is meant, say in"
                " comparison.yaml what it stands for, for all measurands or for one: ",
                fix,
                ".",
                also=[MAKE_CORRECTION],
            ),
            code="unit-not-convertible",
        )
