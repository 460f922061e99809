"""Bring each result into its measurand's unit, and onto the same scale as the others."""

from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cache

from pilotlab.errors import Diagnostics, UnlocatedError
from pilotlab.fixes import Remedy
from pilotlab.intake.advice import IN_SETTINGS, ask_for, state_unit
from pilotlab.intake.conversion import Conversion, check_same_kind
from pilotlab.intake.result import NO_NUMBER, Result, Uncertainty
from pilotlab.intake.uncertainties import (
    absolute,
    basis_warning,
    is_fraction,
    one_sided,
    unit_of_value,
)
from pilotlab.quantities.numbers import Quantity
from pilotlab.quantities.units import (
    ONE,
    ONE_OR_NONE,
    ratio_of,
    tidy_unit,
)
from pilotlab.settings.comparison import Comparison
from pilotlab.tables.results import Replicate


@dataclass(slots=True, eq=False)
class Converted:
    """This holds a result's numbers in its measurand's unit."""

    result: Result
    value: Decimal = NO_NUMBER  # For a limit, this is the limit's number.
    stated: Decimal = NO_NUMBER  # This is the uncertainty that counts, for the coverage factor k.
    k: Decimal = Decimal(1)
    systematic: Decimal = NO_NUMBER  # The laboratory's results share this standard uncertainty.
    # These are the upward and downward sides, if they were stated apart.
    sides: tuple[Decimal, ...] = ()
    is_computed: bool = False  # If so, the value's last digits say nothing.
    replicates: tuple[Replicate, ...] = ()
    u_from: str = ""  # This says how the uncertainty was found, if it is not as stated.
    # This keeps u, U and k where more than one plain uncertainty was sent.
    as_sent: dict[str, str] = field(default_factory=dict)
    turned: Decimal = Decimal(0)  # These full turns were added to an angle.


class Converter:
    def __init__(
        self, results: list[Result], comparison: Comparison, diagnostics: Diagnostics
    ) -> None:
        self.diagnostics, self.settings = diagnostics, cache(comparison.measurand)
        # This counts each measurand's units, after the pilot's conversions.
        self.sent: dict[str, Counter[str]] = defaultdict(Counter)
        with_values = [result for result in results if result.value.is_finite()]
        for (name, unit), count in Counter((r.measurand, r.unit) for r in with_values).items():
            self.sent[name][self._equivalent(name, unit)[1]] += count
        names = dict.fromkeys(result.measurand for result in results)
        self.units = {name: self._unit_of(name) for name in names}
        self.into = {
            name: Conversion(self.settings(name), unit) for name, unit in self.units.items()
        }
        self._check_units_are_given(with_values)
        self.native = {
            r.measurand: r.value for r in with_values if r.unit in ("", self.units[r.measurand])
        }
        self._scales: dict[tuple[str, str], tuple[Decimal, Decimal]] = {}
        self._factors: dict[tuple[str, str], Decimal] = {}
        self._warned_files: set[str] = set()

    def _equivalent(self, measurand: str, unit: str) -> tuple[Decimal, str]:
        return Conversion(self.settings(measurand), unit).equivalent(unit)

    def _by_use(self, measurand: str) -> list[str]:
        counts = self.sent[measurand]
        return sorted(set(counts) - {"", ONE_OR_NONE}, key=lambda unit: (-counts[unit], unit))

    def _unit_of(self, measurand: str) -> str:
        """Return the declared unit, or else the one that most results use."""
        declared = self.settings(measurand).unit
        return (
            declared if declared is not None else tidy_unit(next(iter(self._by_use(measurand)), ""))
        )

    def _check_units_are_given(self, results: list[Result]) -> None:
        bare = [r for r in results if not r.unit and self.settings(r.measurand).unit is None]
        half_stated = {
            result.measurand
            for result in bare
            if result.uncertainty
            and result.uncertainty.unit
            and ratio_of(result.uncertainty.unit) is None
        }
        for result in bare:
            if (unit := self.units[result.measurand]) or result.measurand in half_stated:
                other = ask_for("Its unit is", "unit", "UNIT").for_file(result.file)
                fix = state_unit(result.file, unit) if unit else other
                error = UnlocatedError(
                    f"the value {result.value} has no unit, though other figures for"
                    f" {result.measurand} do.",
                    Remedy(
                        f"Name its unit {IN_SETTINGS}, as in ",
                        fix,
                        ".",
                        also=[other] if unit else [],
                    ),
                    code="unit-missing",
                )
                self.diagnostics.errors.append(error.at(result.file, result.place))

    def converted(self, result: Result) -> Converted:
        if not result.value.is_finite():
            return Converted(result)
        name, unit = result.measurand, self.units[result.measurand]
        value_unit = unit_of_value(result, unit)
        factor, offset = self._scale(name, value_unit)
        entry = Converted(
            result, result.value * factor, is_computed=factor.as_tuple().digits != (1,)
        )
        if offset:
            sent = Quantity(result.value, result.unit)
            entry.value += self.into[name].offset(sent, entry.value, offset, self.native.get(name))
        entry.value = self.into[name].as_evaluated(entry.value)
        if result.uncertainty and not result.errors:
            self._add_uncertainty(entry, unit)
        if result.further and entry.stated.is_finite():
            random, shared = (self.further(result, kind) for kind in ("u_random", "u_systematic"))
            rest = (entry.stated / entry.k) ** 2 - random**2
            entry.systematic = (
                max(rest, Decimal(0)).sqrt() if shared.is_nan() and rest.is_finite() else shared
            )
        return entry

    def further(self, result: Result, kind: str) -> Decimal:
        """Return one of a result's further standard uncertainties, in the measurand's unit."""
        if (stated := dict(result.further).get(kind)) is None:
            return NO_NUMBER
        if stated.amount < 0:
            raise UnlocatedError(
                f"{kind} is negative: {stated.amount}.", "Correct it.", code="uncertainty-negative"
            )
        name, unit = result.measurand, self.units[result.measurand]
        uncertainty = (
            absolute(stated, result, self.settings(name), unit) if stated.amount else stated
        )
        return uncertainty.amount and self.into[name].difference(
            Quantity(uncertainty.amount, uncertainty.unit)
        )

    def _add_uncertainty(self, entry: Converted, unit: str) -> None:
        result, settings = entry.result, self.settings(entry.result.measurand)
        assert result.uncertainty
        stated = absolute(result.uncertainty, result, settings, unit)
        factor = self._factor(result.measurand, stated.unit)
        entry.k = stated.k
        amount = one_sided(stated, result)
        entry.stated = NO_NUMBER if amount is None else amount * factor
        if stated.downward is not None and stated.downward != stated.amount:
            entry.sides = stated.amount * factor, stated.downward * factor
            entry.u_from = result.options.asymmetric or ""
        is_plain = not (result.uncertainty.unit or result.uncertainty.relative)
        if (result.also_stated or not is_plain) and not entry.sides:
            entry.as_sent = self._as_sent(result, unit)
        if (
            not is_plain
            and result.file not in self._warned_files
            and (warning := basis_warning(result, settings, unit))
        ):
            self._warned_files.add(result.file)
            self.diagnostics.warnings.append(warning.at(result.file, result.place))

    def _as_sent(self, result: Result, unit: str) -> dict[str, str]:
        """Return u, U and k as text.

        A fraction keeps its unit, and all else has the measurand's.
        """
        sent: dict[str, str] = {}
        for stated in result.uncertainties:
            # A further uncertainty that cannot be converted has only served as a check.
            with suppress(UnlocatedError):
                text = self._stated_text(stated, result, unit)
                sent = (
                    {"u_sent": text}
                    if stated.k == 1
                    else {"U_sent": text, "k_sent": f"{stated.k:f}"}
                ) | sent
        has_more = len(sent) > 2 or any(" " in text for text in sent.values())
        return sent if has_more else {}

    def _stated_text(self, stated: Uncertainty, result: Result, unit: str) -> str:
        if is_fraction(stated, result, unit_of_value(result, unit)):
            return f"{stated.amount:f} {stated.unit or ONE}"
        factor = self._factor(result.measurand, stated.unit or unit_of_value(result, unit))
        return f"{stated.amount * factor:f}"

    def _factor(self, measurand: str, sent: str) -> Decimal:
        """Return the factor that takes an uncertainty to the measurand's unit."""
        if (measurand, sent) not in self._factors:
            self._factors[measurand, sent] = self.into[measurand].difference(
                Quantity(Decimal(1), sent)
            )
        return self._factors[measurand, sent]

    def _scale(self, measurand: str, sent: str) -> tuple[Decimal, Decimal]:
        """Return the factor and offset to the measurand's unit, which must be of the same kind."""
        if (measurand, sent) not in self._scales:
            scale = self.into[measurand].scale(sent)
            source, by_use = self._equivalent(measurand, sent)[1], self._by_use(measurand)
            # A unit such as ppm must not join two kinds that could not be converted directly.
            for other in by_use[: by_use.index(source) if source in by_use else 0]:
                check_same_kind(source, other, sent, must_convert=False)
            self._scales[measurand, sent] = scale
        return self._scales[measurand, sent]
