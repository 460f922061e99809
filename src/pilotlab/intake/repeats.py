"""Tells a laboratory's several values for one measurand apart, as replicates or as dated runs."""

from collections import Counter, defaultdict
from dataclasses import replace

from pilotlab.intake.result import Result
from pilotlab.settings.analysis import Key


def number_replicates(results: list[Result]) -> None:
    """For a file whose repeated rows the pilot has declared to be replicates."""
    counts = Counter(result.key for result in results if not result.replicate)
    seen: Counter[Key] = Counter()
    for result in results:
        if not result.replicate and counts[result.key] > 1:
            seen[result.key] += 1
            result.replicate = str(seen[result.key])


def with_runs_by_date(results: list[Result]) -> list[Result]:
    """Results that differ in nothing but their dates are runs, and are named by these."""
    dates: dict[tuple[Key, str], list[str]] = defaultdict(list)
    for result in results:
        if result.date and not result.run:
            dates[result.key, result.replicate].append(result.date)
    dated = {key for (key, _), own in dates.items() if len(set(own)) == len(own) > 1}
    if not dated:
        return results
    return [replace(own, run=own.date) if own.key in dated else own for own in results]
