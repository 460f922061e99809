"""Find settings that are valid, but can hardly be meant."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import combinations

from pilotlab.quantities.dates import day_range
from pilotlab.settings.comparison import UNNAMED_PILOT, Comparison
from pilotlab.settings.yaml_file import KeyPath

Slip = tuple[KeyPath, str]  # This is a setting's key, and what is odd about it.

_IN_ORDER = ("received", "measured", "sent")
_AMOUNTS = ("sigma_pt", "artefact_uncertainty", "cutoff", "allowed_error")


def likely_slips(comparison: Comparison, sent: Iterable[tuple[str, str]]) -> Iterator[Slip]:
    """`sent` has the measurand and the unit of each result."""
    units: dict[str, set[str]] = defaultdict(set)
    for measurand, unit in sent:
        units[measurand].add(unit)
    if comparison.analysis.link and comparison.analysis.link.comparison == UNNAMED_PILOT:
        yield ("analysis", "link", "comparison"), "the comparison to link to is not named."
    yield from _in_schedule(comparison)
    yield from _in_measurands(comparison, list(units))
    yield from _shared_assigned_value(comparison, list(units))
    for measurand, several in units.items():
        yield from _without_unit(comparison, measurand, sorted(several - {""}))


def _in_schedule(comparison: Comparison) -> Iterator[Slip]:
    for i, visit in enumerate(comparison.schedule):
        dates = [(key, day_range(date)) for key in _IN_ORDER if (date := getattr(visit, key))]
        for (earlier, first), (later, second) in combinations(dates, 2):
            if second[1] < first[0]:
                message = f"{visit.participant} {later} the artefacts before it {earlier} them."
                yield ("schedule", i, later), message


def _in_measurands(comparison: Comparison, measurands: list[str]) -> Iterator[Slip]:
    for name in comparison.repeated_measurands:
        yield ("measurands",), f"'{name}' is listed twice, and only its last entry counts."
    artefacts = [entry.id for entry in comparison.artefacts if entry.id in measurands]
    if comparison.analysis.combine and not comparison.measurands and len(artefacts) > 1:
        message = f"the artefacts {artefacts[0]} and {artefacts[1]} count as two measurands"
        yield ("measurands",), f"{message}, since their one measurand is not listed."


def _shared_assigned_value(comparison: Comparison, measurands: list[str]) -> Iterator[Slip]:
    """Zero may well hold for all, as for deviations."""
    if (assigned := comparison.analysis.assigned) and assigned.value and assigned.value.number:
        sharing = [
            name
            for name in measurands
            if (method := comparison.method(name)).reference == "assigned"
            and method.assigned == assigned
        ]
        if len(sharing) > 1:
            names = f"{sharing[0]}, {sharing[1]}{' and others' if sharing[2:] else ''}"
            message = f"this one assigned value is taken for {names}. Each can have its own."
            yield ("analysis", "assigned"), message


def _without_unit(comparison: Comparison, measurand: str, units: list[str]) -> Iterator[Slip]:
    """A bare figure is in the unit of most results, which a further file can change."""
    if len(units) < 2 or comparison.measurand(measurand).unit is not None:
        return
    method = comparison.method(measurand)
    bare = [key for key in _AMOUNTS if re.fullmatch(r"[\d.,eE+-]+", str(getattr(method, key)))]
    if method.assigned and method.assigned.value and not method.assigned.value.unit:
        bare.insert(0, "assigned")
    for key in bare:
        message = f"`{key}` has no unit, and {measurand} was reported in {' and '.join(units)}."
        yield ("analysis", key), message
