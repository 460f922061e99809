"""Find settings that are valid, but can hardly be meant."""

from collections.abc import Iterator
from itertools import combinations

from pilotlab.quantities.dates import day_range
from pilotlab.settings.comparison import UNNAMED_PILOT, Comparison
from pilotlab.settings.yaml_file import KeyPath

_IN_ORDER = ("received", "measured", "sent")


def likely_slips(comparison: Comparison) -> Iterator[tuple[KeyPath, str]]:
    """Yield the key of each, and what is odd about it."""
    if comparison.analysis.link and comparison.analysis.link.comparison == UNNAMED_PILOT:
        yield ("analysis", "link", "comparison"), "the comparison to link to is not named."
    for i, visit in enumerate(comparison.schedule):
        dates = [(key, day_range(date)) for key in _IN_ORDER if (date := getattr(visit, key))]
        for (earlier, first), (later, second) in combinations(dates, 2):
            if second[1] < first[0]:
                message = f"{visit.participant} {later} the artefacts before it {earlier} them."
                yield ("schedule", i, later), message
