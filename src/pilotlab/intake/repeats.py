"""Tell a laboratory's several values for one measurand apart, as replicates or as dated runs."""

from collections import Counter, defaultdict
from dataclasses import replace

from pilotlab.intake.result import Result
from pilotlab.settings.analysis import Key


def number_replicates(results: list[Result]) -> None:
    """Number the repeated rows of a file in which the pilot has declared them to be replicates.

    Where each row has replicates of its own, as bottles have repeats, these become 2.1, 2.2, ….
    """
    counts = Counter((result.key, result.replicate) for result in results)
    repeated = {key for (key, _), count in counts.items() if count > 1}
    seen: Counter[tuple[Key, str]] = Counter()
    for result in results:
        if result.key in repeated and (result.replicate or counts[result.key, ""] > 1):
            seen[name := (result.key, result.replicate)] += 1
            result.replicate = f"{seen[name]}.{result.replicate}".rstrip(".")


def with_runs_by_date(results: list[Result]) -> list[Result]:
    """Make runs of results that differ only in their dates, and name the runs by these."""
    dates: dict[tuple[Key, str], list[str]] = defaultdict(list)
    for result in results:
        if result.date and not result.run:
            dates[result.key, result.replicate].append(result.date)
    dated = {key for (key, _), days in dates.items() if len(set(days)) == len(days) > 1}
    if not dated:
        return results
    return [
        replace(result, run=result.date) if result.key in dated else result for result in results
    ]
