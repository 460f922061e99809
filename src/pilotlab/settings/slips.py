"""Find settings that are valid, but can hardly be meant."""

from collections.abc import Iterable, Iterator
from itertools import combinations

from pilotlab.quantities.dates import day_range
from pilotlab.settings.comparison import UNNAMED_PILOT, Comparison
from pilotlab.settings.yaml_file import KeyPath

_IN_ORDER = ("received", "measured", "sent")


def likely_slips(
    comparison: Comparison, measurands: Iterable[str]
) -> Iterator[tuple[KeyPath, str]]:
    """Yield the key of each, and what is odd about it. The `measurands` are those with results."""
    if comparison.analysis.link and comparison.analysis.link.comparison == UNNAMED_PILOT:
        yield ("analysis", "link", "comparison"), "the comparison to link to is not named."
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
    for i, visit in enumerate(comparison.schedule):
        dates = [(key, day_range(date)) for key in _IN_ORDER if (date := getattr(visit, key))]
        for (earlier, first), (later, second) in combinations(dates, 2):
            if second[1] < first[0]:
                message = f"{visit.participant} {later} the artefacts before it {earlier} them."
                yield ("schedule", i, later), message
