"""Angles that differ by about a full turn, as 179.95° and −179.98° do, are nearly the same."""

import statistics

from pilotlab.errors import Diagnostics, UnlocatedError
from pilotlab.fixes import Fix, Remedy
from pilotlab.intake.result import NO_NUMBER
from pilotlab.intake.values import Converted, Converter


def bring_onto_one_turn(
    entries: list[Converted], converter: Converter, diagnostics: Diagnostics
) -> None:
    angles: dict[str, list[Converted]] = {
        name: [] for name, into in converter.into.items() if into.turn
    }
    for entry in entries if angles else ():
        if (
            entry.result.measurand in angles
            and entry.value.is_finite()
            and not entry.result.relation
        ):
            angles[entry.result.measurand].append(entry)
    for name, group in angles.items():
        into = converter.into[name]
        # A withdrawn result must not decide on which turn the others are read.
        values = [entry.value for entry in group if not entry.result.withdrawn]
        centre = statistics.median_high(values or [NO_NUMBER])
        for entry in group:
            if shift := into.on_turn_of(entry.value, centre) - entry.value:
                entry.value, entry.turned = entry.value + shift, shift
                entry.is_computed |= into.unit.endswith("rad")
                _say(entry, into.unit, diagnostics, is_declared=bool(into.measurand.wraps))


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
