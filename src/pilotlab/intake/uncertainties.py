"""Work out what a stated uncertainty comes to: its unit, and what a relative one refers to."""

from decimal import Decimal

from pilotlab.errors import UnlocatedError
from pilotlab.fixes import MAKE_CORRECTION, Fix, Remedy, reading_fix
from pilotlab.intake.advice import IN_SETTINGS, state_uncertainty_unit
from pilotlab.intake.conversion import Conversion
from pilotlab.intake.result import Result, Uncertainty
from pilotlab.quantities.kinds import clash
from pilotlab.quantities.numbers import Quantity, last_digit
from pilotlab.quantities.relative import EITHER_WAY, is_relative
from pilotlab.quantities.units import (
    ONE,
    ONE_OR_NONE,
    is_convertible,
    is_unit,
    ratio_of,
)
from pilotlab.settings.entries import Measurand


def unit_of_value(result: Result, unit: str) -> str:
    """Return the unit of a result's value, where its measurand has `unit`."""
    if result.unit == ONE_OR_NONE:
        return ONE if ratio_of(unit) else unit
    return result.unit or unit


def absolute(stated: Uncertainty, result: Result, measurand: Measurand, unit: str) -> Uncertainty:
    """Return an uncertainty in a unit of the value's kind, so that it is no longer relative.

    `unit` is the measurand's unit.
    """
    value_unit = unit_of_value(result, unit)
    if stated.unit and stated.unit != value_unit and not is_unit(stated.unit):
        fix = Fix("Uncertainty unit", {"uncertainty_unit": "UNIT"}, ("reading",), blanks=("UNIT",))
        raise UnlocatedError(
            f"the uncertainty's unit '{stated.unit}' is not known.",
            Remedy(
                f"Name the unit that is meant {IN_SETTINGS}, as in ", fix.for_file(result.file), "."
            ),
            code="uncertainty-unit-unknown",
        )
    if not is_fraction(stated, result, value_unit):
        if (
            reason := stated.unit
            and is_convertible(stated.unit, value_unit)
            and clash(stated.unit, value_unit)
        ):
            raise UnlocatedError(
                f"the uncertainty is of another kind than its value: {reason}.",
                Remedy(
                    "Give it in the value's unit, with `set: {u: …}` in corrections.yaml.",
                    also=[MAKE_CORRECTION],
                ),
                code="uncertainty-other-kind",
            )
        return Uncertainty(
            stated.amount, stated.unit or value_unit, stated.k, downward=stated.downward
        )

    def of(share: Decimal) -> Decimal:
        return _share(Quantity(share, stated.unit), result, measurand, value_unit)

    downward = None if stated.downward is None else of(stated.downward)
    return Uncertainty(of(stated.amount), value_unit, stated.k, downward=downward)


def one_sided(stated: Uncertainty, result: Result) -> Decimal | None:
    """Return the amount that counts, or None for two sides until the pilot says how they count."""
    if stated.downward is None or stated.downward == stated.amount:
        return stated.amount
    sides = stated.amount, stated.downward
    return {"larger": max(sides), "mean": sum(sides) / Decimal(2), None: None}[
        result.options.asymmetric
    ]


def asymmetry_warning(result: Result) -> UnlocatedError:
    return UnlocatedError(
        f"{result.participant}'s uncertainty has two different sides, and so is not used.",
        Remedy(
            "To use the larger side, set ",
            reading_fix("Asymmetric: larger", asymmetric="larger"),
            f" {IN_SETTINGS}. For the mean of the two, set ",
            reading_fix("Asymmetric: mean", asymmetric="mean"),
            ".",
        ),
        code="uncertainty-asymmetric",
    )


def is_fraction(stated: Uncertainty, result: Result, unit: str) -> bool:
    """Return whether an uncertainty is relative to a value that has `unit`."""
    basis = result.options.relative_to
    unit = "" if unit == ONE else unit
    if basis == "nothing" or not (stated.relative or (stated.unit and ratio_of(stated.unit))):
        return False
    is_ratio = bool(unit) and ratio_of(unit) is not None
    if (
        not basis
        and is_ratio
        and (result.deviation == "relative" or (result.deviation and not stated.relative))
    ):
        if not stated.unit and stated.relative:
            raise _in_which_unit(stated, result)
        return False  # Value and uncertainty are both already fractions of the nominal value.
    if stated.relative:
        if (
            not basis
            and is_ratio
            and stated.unit != "%"
            and stated.unit == unit
            and not result.deviation
        ):
            raise _two_ways(stated, result, unit)
        return True
    if basis and stated.unit in EITHER_WAY:
        return stated.unit == "%" or unit != stated.unit
    try:
        return is_relative(stated.unit if stated.unit != ONE or unit else "", unit)
    except UnlocatedError:
        if basis:
            return True
        raise _two_ways(stated, result, unit) from None


def _share(share: Quantity, result: Result, measurand: Measurand, unit: str) -> Decimal:
    basis = result.options.relative_to
    if not share.unit and share.number >= Decimal("0.5"):
        raise _in_which_unit(Uncertainty(share.number), result)
    into = Conversion(measurand, unit, result.file, basis)
    of_value = into.fraction(share, result.value)
    if basis not in (None, "nominal"):
        return of_value
    nominal = into.nominal
    is_small = nominal is not None and abs(result.value) < abs(nominal) / 2
    step = last_digit(result.value)
    if basis or (is_small and (result.deviation or measurand.subtract_nominal)):
        if nominal is None:
            raise _of_what(share, result, has_nominal=False)
        of_nominal = into.fraction(share, nominal)
        if not basis and of_nominal > 10_000 * max(step, abs(result.value) / 100):
            raise _of_what(share, result, has_nominal=True)
        return of_nominal
    if (
        (result.deviation and nominal is None)
        or (is_small and of_value < step / 10)
        or not of_value
    ):
        raise _of_what(share, result, has_nominal=nominal is not None)
    return of_value


def basis_warning(result: Result, measurand: Measurand, unit: str) -> UnlocatedError | None:
    """Warn if a value is so far below its nominal value that it may be an unmarked deviation."""
    value_unit = unit_of_value(result, unit)
    stated = result.uncertainty
    is_settled = result.options.relative_to or result.deviation or measurand.subtract_nominal
    if is_settled or not stated or not is_fraction(stated, result, value_unit):
        return None
    nominal = Conversion(measurand, value_unit).nominal
    if nominal is None or abs(result.value) >= abs(nominal) / 10:
        return None
    return UnlocatedError(
        "relative uncertainties are taken as fractions of the values, which are far below their"
        " nominal values.",
        _of_what(Quantity(stated.amount, stated.unit), result, has_nominal=True).remedy,
        code="relative-basis-unlikely",
    )


def _relative_to(result: Result, basis: str) -> Fix:
    return reading_fix(f"Relative to: {basis}", relative_to=basis).for_file(result.file)


def _of_what(share: Quantity, result: Result, has_nominal: bool) -> UnlocatedError:
    of_nominal = (
        Remedy("set ", _relative_to(result, "nominal"), f" {IN_SETTINGS}")
        if has_nominal
        else f"give {result.measurand} its `nominal:` in comparison.yaml"
    )
    return UnlocatedError(
        f"the relative uncertainty {f'{share.number} {share.unit}'.strip()} stands beside"
        f" {result.value}, which looks like a deviation.",
        Remedy(
            "If it is a fraction of the nominal value, ",
            of_nominal,
            ". If it is one of the figure itself, set ",
            _relative_to(result, "value"),
            " under `reading:`.",
        ),
        code="relative-basis-unknown",
    )


def _two_ways(stated: Uncertainty, result: Result, unit: str) -> UnlocatedError:
    return UnlocatedError(
        f"an uncertainty in {stated.unit} of a value in {unit or 'the unit one'} can be read two"
        " ways.",
        Remedy(
            "If it is a fraction of the value, set ",
            _relative_to(result, "value"),
            f" {IN_SETTINGS}. If {stated.unit} is just its unit, set ",
            _relative_to(result, "nothing"),
            ".",
        ),
        code="relative-or-absolute",
    )


def _in_which_unit(stated: Uncertainty, result: Result) -> UnlocatedError:

    return UnlocatedError(
        f"the relative uncertainty {stated.amount} has no unit.",
        Remedy(
            "If it is in per cent, set ",
            state_uncertainty_unit(result.file, "%"),
            f" {IN_SETTINGS}. Otherwise name its unit there, which is 1 for a plain fraction.",
        ),
        code="relative-unit-missing",
    )
