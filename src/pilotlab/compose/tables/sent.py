"""Writes a result's numbers as they were sent, including limits, two sides and replicates."""

import math
import re
from decimal import Decimal
from typing import NamedTuple

from pilotlab.compose.tables.builder import Field, numbers, per
from pilotlab.document.model import Math
from pilotlab.document.sheets import Number, SheetCell
from pilotlab.quantities.notation import (
    DASH,
    NBSP,
    Notation,
    Scale,
    decimal_places,
    places_for,
    with_unit,
)
from pilotlab.quantities.units import ONE
from pilotlab.tables.results import ResultRow

NONE_STATED = "none"
_NUMBER = re.compile(r"([<>≤≥]?)(-?\d+(?:\.\d+)?)")


def as_typed(text: str, scale: Scale, notation: Notation) -> str:
    """Write a number or a limit with its own digits. Words such as `n.d.` stay as they are."""
    if not (match := _NUMBER.fullmatch(text)):
        return text
    number = Decimal(match[2])
    places = scale.places(decimal_places(number))
    return match[1] + notation.fixed(scale.of(number), places)


def value_text(row: ResultRow, scale: Scale, notation: Notation, as_evaluated: bool = False) -> str:
    """Write a result's value.

    `as_evaluated` gives an angle with the full turn that was added to it.
    """
    sent = row.as_sent
    if sent and row.reported and _NUMBER.fullmatch(sent):  # A reduced limit has too many digits.
        sent = _NUMBER.sub(lambda match: match[1] + _brief(match[2]), sent)
    if sent and not (as_evaluated and math.isfinite(row.value)):
        return as_typed(sent, scale, notation)
    return notation.fixed(scale.of(Decimal(row.value_text)), scale.places(row.value_decimals))


def value_entry(row: ResultRow) -> SheetCell:
    """Return a result's value for a workbook, where it stays a number."""
    return Number(row.value, row.value_decimals) if math.isfinite(row.value) else str(row.as_sent)


class Stated(NamedTuple):
    """Holds whichever of u, U and k were sent. A fraction has its unit after its number."""

    u: str = ""
    U: str = ""
    k: float = math.nan


def stated_of(row: ResultRow, scale: Scale, notation: Notation) -> Stated:
    def shown(text: str) -> str:
        number, _, unit = text.partition(" ")
        if not unit:
            return as_typed(_brief(number), scale, notation)
        fraction = as_typed(_brief(number), Scale(""), notation)
        return with_unit(fraction, "x" if unit == ONE else unit)

    if row.reported and row.u > 0:  # What was sent is in the table of the reduction.
        return Stated(notation.fixed(scale.of(row.u), scale.places(row.uncertainty_decimals)))
    u, expanded, k = row.u_sent, row.U_sent, row.k_sent
    if u or expanded:
        return Stated(u and shown(u), expanded and shown(expanded), float(k or "nan"))
    text = _uncertainty_text(row, scale, notation)
    return Stated(text) if row.k == 1 else Stated("", text, row.k)


def _brief(typed: str) -> str:
    """Shorten a number that a spreadsheet computed, with more digits than anybody meant."""
    if "/" in typed:  # It has two sides.
        return typed
    number = Decimal(typed or "0")
    return (
        f"{round(number, places_for(number, 3)):f}" if len(number.as_tuple().digits) > 5 else typed
    )


def _uncertainty_text(row: ResultRow, scale: Scale, notation: Notation) -> str:
    places = scale.places(row.uncertainty_decimals)
    if sides := row.uncertainty_sides:
        up, down = (notation.fixed(scale.of(Decimal(side)), places) for side in sides.split("/"))
        return f"+{up}/{down}"
    if math.isnan(row.u):
        return NONE_STATED
    return notation.fixed(scale.of(row.U if math.isfinite(row.U) else row.u), places)


def uncertainty_fields(stated: list[Stated | None], unit: str, group: str = "") -> list[Field]:
    """Return a column for u and one for U, each only if somebody sent it."""
    columns = {
        "u": [sent.u if sent else DASH for sent in stated],
        "U": [
            sent.U or (sent.u if sent.u == NONE_STATED else "") if sent else DASH for sent in stated
        ],
    }
    used = {
        symbol: cells for symbol, cells in columns.items() if set(cells) - {"", DASH, NONE_STATED}
    }
    fields = []
    for symbol, cells in (used or {"u": columns["u"]}).items():
        units = {cell.partition(NBSP)[2] for cell in cells if cell not in ("", DASH, NONE_STATED)}
        shared = units.pop() if len(units) == 1 and units != {"x"} else ""
        if shared and not shared.startswith("×"):
            cells = [cell.partition(NBSP)[0] for cell in cells]
            column_unit = shared
        else:
            column_unit = unit
        fields.append(numbers(per(Math(symbol), column_unit), cells, group))
    return fields


def replicates_text(row: ResultRow, scale: Scale, notation: Notation) -> str:
    values = row.replicates.split("; ")
    if row.reported and row.replicates:  # They were computed, and have too many digits.
        values = [
            _NUMBER.sub(lambda m: f"{Decimal(m[2]):.{max(row.value_decimals, 0)}f}", v)
            for v in values
        ]
    return "; ".join(as_typed(value, scale, notation) for value in values)


def reported_replicates_text(row: ResultRow, notation: Notation) -> str:
    """Write the replicates of a reduced result as they were sent."""
    values = (as_typed(value, Scale(""), notation) for value in row.reported_replicates.split("; "))
    return row.reported_replicates and with_unit("; ".join(values), row.reported_unit)
