"""A result's figures as the laboratory sent them: limits, two sides and replicates too."""

import math
import re
from decimal import Decimal

from pilotlab.analysis.tables import Row
from pilotlab.quantities.notation import Notation, Scale
from pilotlab.views.case import form_of

NONE_STATED = "none"
_FIGURE = re.compile(r"([<>≤≥]?)(-?\d+(?:\.\d+)?)")


def as_typed(text: str, scale: Scale, notation: Notation) -> str:
    """A figure or a limit with its own digits. Words such as `n.d.` stay as they are."""
    if not (match := _FIGURE.fullmatch(text)):
        return text
    number = Decimal(match[2])
    places = scale.places(-int(number.as_tuple().exponent))
    return match[1] + notation.fixed(scale.of(number), places)


def value_text(row: Row, scale: Scale, notation: Notation, as_evaluated: bool = False) -> str:
    """`as_evaluated` gives an angle with the full turn that was added to it."""
    sent = form_of(row, "as_sent")
    if sent and not (as_evaluated and math.isfinite(row.value)):
        return as_typed(sent, scale, notation)
    return notation.fixed(scale.of(Decimal(row.value_text)), scale.places(row.value_decimals))


def uncertainty_text(row: Row, scale: Scale, notation: Notation) -> str:
    """Standard or expanded, whichever was stated."""
    places = scale.places(row.uncertainty_decimals)
    if sides := form_of(row, "uncertainty_sides"):
        up, down = (notation.fixed(scale.of(Decimal(own)), places) for own in sides.split("/"))
        return f"+{up}/{down}"
    if math.isnan(row.u):
        return NONE_STATED
    return notation.fixed(scale.of(row.U if math.isfinite(row.U) else row.u), places)


def replicates_text(row: Row, scale: Scale, notation: Notation) -> str:
    values = form_of(row, "replicates").split("; ")
    return "; ".join(as_typed(value, scale, notation) for value in values)
