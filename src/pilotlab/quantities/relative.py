"""Handle uncertainties that are stated as a fraction of the value."""

from decimal import Decimal

from pilotlab.errors import UnlocatedError
from pilotlab.quantities.numbers import Quantity
from pilotlab.quantities.units import is_level, ratio_of

WITH_OWN_ZERO = ("°C", "°F")
EITHER_WAY = ("%", "‰", "ppm")  # These may mark a relative uncertainty, or be a fraction's unit.


def is_relative(of_uncertainty: str, of_value: str) -> bool:
    """Say from the two units alone whether an uncertainty is relative to its value."""
    if of_uncertainty in ("", of_value) or ratio_of(of_uncertainty) is None:
        return False
    if of_value and "%" not in of_value and ratio_of(of_value) is None:
        return True
    if not of_value and of_uncertainty in ("%", "‰"):
        return True
    if of_value and of_uncertainty not in EITHER_WAY:  # So µg/g beside mg/kg is absolute.
        return False
    raise UnlocatedError(
        f"an uncertainty in {of_uncertainty} of a value in {of_value or 'the unit one'}"
        " can be read two ways.",
        "Put 'relative' in its header, or give it in the value's unit.",
    )


def share_of(value: Decimal, share: Quantity, unit: str) -> Decimal:
    ratio = ratio_of(share.unit)
    if ratio is None:
        raise UnlocatedError(
            f"a relative uncertainty cannot be in '{share.unit}'.", "Use % or ppm."
        )
    if is_level(unit):
        raise UnlocatedError(f"a fraction of a level in {unit} has no meaning here.", "Use dB.")
    if unit in WITH_OWN_ZERO:
        raise UnlocatedError(
            f"a relative uncertainty of a value in {unit} has no meaning.", "Use K."
        )
    return share.number * ratio * abs(value)
