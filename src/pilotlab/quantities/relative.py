"""Uncertainties that are stated as a fraction of the value."""

from decimal import Decimal

from pilotlab.errors import UnlocatedError
from pilotlab.quantities.numbers import Quantity
from pilotlab.quantities.units import ratio_of

EITHER_WAY = ("%", "‰", "ppm")  # as often the unit of a relative uncertainty as of a fraction


def is_relative(own: str, of_value: str) -> bool:
    """Whether an uncertainty in the unit `own` is relative, where nothing else says so."""
    if own in ("", of_value) or ratio_of(own) is None:
        return False
    if of_value and "%" not in of_value and ratio_of(of_value) is None:
        return True
    if not of_value and own in ("%", "‰"):
        return True
    if of_value and own not in EITHER_WAY:  # such as µg/g beside mg/kg
        return False
    raise UnlocatedError(
        f"an uncertainty in {own} of a value in {of_value or 'the unit one'} can be read two ways.",
        "Put 'relative' in its header, or give it in the value's unit.",
    )


def share_of(value: Decimal, share: Quantity, unit: str) -> Decimal:
    ratio = ratio_of(share.unit)
    if ratio is None:
        raise UnlocatedError(
            f"a relative uncertainty cannot be in '{share.unit}'.", "Use % or ppm."
        )
    if unit in ("°C", "°F"):
        raise UnlocatedError(
            f"a relative uncertainty of a value in {unit} has no meaning.", "Use K."
        )
    return share.number * ratio * abs(value)
