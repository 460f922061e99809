"""A laboratory's replicates make one result: their mean."""

import math
import statistics
from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from decimal import Decimal

from pilotlab.errors import Fault, Findings
from pilotlab.intake.result import NO_FIGURE, Key, Result
from pilotlab.intake.values import Converted


def with_replicates_averaged(entries: list[Converted], findings: Findings) -> list[Converted]:
    replicated = {entry.result.key for entry in entries if entry.result.replicate}
    if not replicated:
        return entries
    groups: dict[Key, dict[str, Converted]] = defaultdict(dict)
    kept = []
    for entry in entries:
        own = groups[entry.result.key] if entry.result.key in replicated else {}
        # One that is given twice stays apart, to be refused as any duplicate is.
        if not own or entry.result.replicate in own:
            kept.append(entry)
        own.setdefault(entry.result.replicate, entry)
    firsts = {id(next(iter(own.values()))): own for own in groups.values()}
    return [_averaged(firsts[id(own)], findings) if id(own) in firsts else own for own in kept]


def _averaged(group: dict[str, Converted], findings: Findings) -> Converted:
    """The laboratory's own mean and uncertainty count, where it gave them."""
    members = [entry for name, entry in group.items() if name]
    first, values = group.get("", members[0]), tuple(entry.value for entry in members)
    if len(group) == 1:
        return first
    if any(entry.result.relation or entry.value.is_nan() for entry in members):
        return first if "" in group else _without_mean(members)
    whole = replace(first, replicates=values, result=_for_all(first.result, group.values()))
    mean = sum(values) / Decimal(len(values))
    if "" not in group:
        whole.value, whole.is_computed = mean, True
        if stated := [entry for entry in members if entry.stated.is_finite()]:
            whole.k, whole.sides, whole.u_from = stated[0].k, stated[0].sides, stated[0].u_from
            whole.stated = stated[0].stated
            if len({entry.stated / entry.k for entry in stated}) > 1:
                whole.stated = statistics.mean(entry.stated / entry.k for entry in stated) * whole.k
                whole.u_from = "mean of stated"
    elif first.value.is_finite() and abs(first.value - mean) > _coarsest_step(
        [first.value, *values]
    ):
        fault = Fault(
            f"{first.result.participant}'s value {first.value} for {first.result.measurand} is"
            f" used, but the mean of its replicates is {mean:.8g}.",
            "Ask the laboratory which is right.",
        )
        findings.warnings.append(fault.at(first.result.file, first.result.place))
    has_none = not any(entry.result.uncertainty for entry in group.values())
    if has_none and len(set(values)) > 1:
        whole.stated, whole.u_from = (
            statistics.stdev(values) / Decimal(len(values)).sqrt(),
            "replicates",
        )
        whole.result.dof = len(values) - 1 if math.isnan(whole.result.dof) else whole.result.dof
    return whole


def _for_all(first: Result, entries: Collection[Converted]) -> Result:
    """With the period that the replicates span. A `no` for any of them holds for their mean."""
    days = sorted(day for own in entries for day in own.result.date.split(" to ") if day)
    ends = list(dict.fromkeys(days[:1] + days[-1:]))
    return replace(
        first,
        date=" to ".join(ends if len(set(map(len, ends))) == 1 else ends[:1]),
        offered=min({entry.result.offered for entry in entries} - {None}, default=None, key=bool),
    )


def _without_mean(members: list[Converted]) -> Converted:
    """With a limit among them, the replicates have no mean. They are shown as they were sent."""
    results = [entry.result for entry in members]
    words = "; ".join(own.result.words or f"{own.result.relation}{own.value:f}" for own in members)
    relation = next((own.relation for own in results if own.relation), "")
    if len(set(words.split("; "))) == 1:
        return members[0]
    return Converted(replace(results[0], value=NO_FIGURE, words=words, relation=relation))


def _coarsest_step(values: list[Decimal]) -> Decimal:
    return Decimal(1).scaleb(max(int(value.as_tuple().exponent) for value in values))
