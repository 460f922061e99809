"""Find unlisted names that are written differently, but may mean the same."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations

from pilotlab.errors import Diagnostics, Problem
from pilotlab.fixes import Fix, Quoted, Remedy
from pilotlab.intake.names import skeleton
from pilotlab.intake.result import Result
from pilotlab.quantities.points import Points


def check_spellings(
    results: list[Result], field: str, other_field: str, diagnostics: Diagnostics
) -> None:
    """Stop unlisted names that are nearly the same from quietly becoming two."""
    first: dict[str, Result] = {}
    partners: dict[str, set[str]] = defaultdict(set)
    for result in results:
        name = getattr(result, field)
        first.setdefault(name, result)
        partners[name].add(getattr(result, other_field))
    several = len(set().union(*partners.values())) > 1
    for known, name in _similar(list(first)):
        same = skeleton(known) == skeleton(name)
        # NIM and NIMT are two institutes. A typo shows in that one fills the other's gaps.
        if same or (several and not partners[known] & partners[name]):
            (diagnostics.errors if same else diagnostics.warnings).append(
                Problem(
                    first[name].file,
                    first[name].place,
                    f"the {field} '{name}' looks like '{known}' in {first[known].file},"
                    f" {first[known].place}, but is spelt differently.",
                    f"List the {field}s in comparison.yaml: both if they are two, or one with"
                    " the other among its `aliases:`."
                    if field in ("participant", "measurand")
                    else "Spell them alike.",
                    code="name-spelt-differently",
                )
            )


def like_amounts(results: list[Result]) -> Iterator[Problem]:
    """Warn where laboratories name one measurand differently, as 1000 Hz and 1 kHz."""
    points, first = Points(), dict[str, Result]()
    senders: dict[str, set[str]] = defaultdict(set)
    for result in results:
        first.setdefault(result.measurand, result)
        senders[result.measurand].add(result.participant)
    for name in first:
        points.add(name, name)
    twins = {name: twin for name in first if (twin := points.find(name)) not in (None, name)}
    # A laboratory that has both measured two things, such as a weight and a set of weights.
    if twins and not any(senders[name] & senders[twin] for name, twin in twins.items()):
        name, twin = next(iter(twins.items()))
        listed = [Quoted(name) for name in first if name not in twins]
        fix = Fix("They are the same, so list the measurands", {"measurands": [*listed]})
        more = f", as are {len(twins) - 1} more such pairs" if len(twins) > 1 else ""
        yield Problem(
            first[name].file,
            first[name].place,
            f"'{name}' and '{twin}' in {first[twin].file} are evaluated as two measurands{more}.",
            Remedy("If they are the same, set ", fix, " in comparison.yaml. If not, list both."),
            code="measurands-alike",
        )


def _similar(names: list[str]) -> Iterator[tuple[str, str]]:
    """Yield the pairs whose skeletons are at most one letter apart, without comparing all pairs."""
    buckets: dict[str, list[str]] = defaultdict(list)
    for name in names:
        bare = skeleton(name)
        letters = (i for i, letter in enumerate(bare) if letter.isalpha() and len(bare) > 2)
        for variant in {bare, *(bare[:i] + bare[i + 1 :] for i in letters)}:
            buckets[variant].append(name)
    pairs = {pair for bucket in buckets.values() for pair in combinations(bucket, 2)}
    yield from sorted(pairs)
