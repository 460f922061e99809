"""Angles that differ by about a full turn, as 179.95° and −179.98° do, are nearly the same."""

import math
import statistics
from collections import defaultdict
from decimal import Decimal

from pilotlab.errors import Diagnostics, UnlocatedError
from pilotlab.fixes import Fix, Remedy
from pilotlab.intake.values import Converted, Converter

_TURNS = {
    **dict.fromkeys(("°", "deg", "degree", "degrees"), Decimal(360)),
    **dict.fromkeys(("gon", "grad"), Decimal(400)),
    **dict.fromkeys(("″", '"', "arcsec"), Decimal(1_296_000)),
    **dict.fromkeys(("′", "'", "arcmin"), Decimal(21_600)),
    "rad": Decimal(repr(math.tau)),
    "mrad": Decimal(repr(math.tau)).scaleb(3),
}
_NEARLY = 12  # An angle within a twelfth of a turn of the others is nearly the same.


def bring_onto_one_turn(
    entries: list[Converted], converter: Converter, diagnostics: Diagnostics
) -> None:
    angles: dict[str, list[Converted]] = defaultdict(list)
    for entry in entries if _TURNS.keys() & converter.units.values() else ():
        name = entry.result.measurand
        if (
            converter.units[name] in _TURNS
            and entry.value.is_finite()
            and not entry.result.relation
        ):
            angles[name].append(entry)
    for name, group in angles.items():
        unit = converter.units[name]
        wraps = converter.settings(name).wraps
        turn = _TURNS[unit]
        centre = statistics.median_high(entry.value for entry in group)
        for entry in group if wraps is not False else ():
            shift = round((centre - entry.value) / turn) * turn
            if shift and (wraps or abs(entry.value + shift - centre) < turn / _NEARLY):
                entry.value, entry.turned = entry.value + shift, shift
                entry.is_computed |= unit.endswith("rad")
                _say(entry, unit, diagnostics, is_declared=bool(wraps))


def _say(entry: Converted, unit: str, diagnostics: Diagnostics, is_declared: bool) -> None:
    result = entry.result
    message = (
        f"{result.participant}'s angle {entry.value - entry.turned} for {result.measurand} is about"
        f" a full turn from the others, and is read as {entry.value:.10g} {unit}."
    )
    diagnostics.readings.append(f"{result.file}, {result.place}: {message}")
    if not is_declared:
        remedy = Remedy(
            "If that is right, set ",
            Fix("Wraps: yes", {"wraps": "true"}),
            " in comparison.yaml, for all measurands or for this one. To keep the angle as it was"
            " sent, set ",
            Fix("Wraps: no", {"wraps": "false"}),
            ".",
        )
        diagnostics.warnings.append(
            UnlocatedError(message, remedy, code="angle-shifted").at(result.file, result.place)
        )
