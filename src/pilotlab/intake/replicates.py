"""A laboratory's replicates make one result: their mean."""

import math
import statistics
from collections import defaultdict
from dataclasses import replace
from decimal import Decimal
from itertools import pairwise

from pilotlab.errors import Diagnostics, UnlocatedError
from pilotlab.intake.result import NO_NUMBER, Condition, Result
from pilotlab.intake.values import Converted
from pilotlab.quantities.numbers import Quantity, last_digit
from pilotlab.quantities.units import convert_value
from pilotlab.settings.analysis import Key
from pilotlab.tables.results import Replicate, write_replicates


def with_replicates_averaged(entries: list[Converted], diagnostics: Diagnostics) -> list[Converted]:
    replicated = {entry.result.key for entry in entries if entry.result.replicate}
    if not replicated:
        return entries
    groups: dict[Key, dict[str, Converted]] = defaultdict(dict)
    kept = []
    for entry in entries:
        group = groups[entry.result.key] if entry.result.key in replicated else {}
        # A replicate that is given twice stays apart, to be refused as any duplicate is.
        if not group or entry.result.replicate in group:
            kept.append(entry)
        group.setdefault(entry.result.replicate, entry)
    firsts = {id(next(iter(group.values()))): group for group in groups.values()}
    return [
        _averaged(firsts[id(entry)], diagnostics) if id(entry) in firsts else entry
        for entry in kept
    ]


def _averaged(group: dict[str, Converted], diagnostics: Diagnostics) -> Converted:
    """Average replicates. The laboratory's own mean and uncertainty count, where it gave them."""
    sent = [entry for name, entry in group.items() if name]
    members = [entry for entry in sent if entry.result.contributes is not False] or sent
    first = group.get("", members[0])
    values = [entry.value for entry in members]
    if len(group) == 1:
        return first
    if any(entry.result.relation or entry.value.is_nan() for entry in members):
        return first if "" in group else _without_mean(sent)
    shown = tuple(Replicate(_as_sent(entry), counts=entry in members) for entry in sent)
    whole = replace(first, replicates=shown, result=_over_period(first.result, members))
    mean = sum(values) / Decimal(len(values))
    whole.result = _with_reductions_averaged(whole.result, members, sent, has_own="" in group)
    if "" not in group:
        whole.value, whole.is_computed, whole.turned = mean, True, Decimal(0)
        _take_stated_uncertainty(whole, members)
    if len(set(values)) > 1 and not any(entry.result.uncertainty for entry in group.values()):
        whole.stated = statistics.stdev(values) / Decimal(len(values)).sqrt()
        whole.u_from = "replicates"
        whole.result.dof = len(values) - 1 if math.isnan(whole.result.dof) else whole.result.dof
    if message := _suspicion(whole, values, mean):
        warning = UnlocatedError(
            message,
            "Ask the laboratory, and correct the figure that is wrong.",
            code="replicates-disagree",
        )
        diagnostics.warnings.append(warning.at(first.result.file, first.result.place))
    return whole


def _take_stated_uncertainty(whole: Converted, members: list[Converted]) -> None:
    stated = [entry for entry in members if entry.stated.is_finite()]
    for first in stated[:1]:
        whole.stated, whole.k = first.stated, first.k
        whole.sides, whole.u_from, whole.systematic = first.sides, first.u_from, first.systematic
    if len({entry.stated / entry.k for entry in stated}) > 1:
        whole.stated = statistics.mean(entry.stated / entry.k for entry in stated) * whole.k
        whole.u_from = "mean of stated"


def _suspicion(whole: Converted, values: list[Decimal], mean: Decimal) -> str:
    whose = f"{whole.result.participant}'s replicates for {whole.result.measurand}"
    steps = map(last_digit, [whole.value, *values])
    if whole.value.is_finite() and abs(whole.value - mean) > max(steps):
        return f"{whose} have the mean {mean:.8g}, but its own value {whole.value} is used."
    sizes = sorted(map(abs, values))
    centre = statistics.median(values)
    near = min((b - a for a, b in pairwise(sizes)), default=0)
    # Values this close together are not just noise about zero.
    is_tight = len(values) > 2 and 20 * near < abs(centre)
    if is_tight and sizes[-1] > 8 * sizes[0]:
        return f"{whose} differ by orders of magnitude: {write_replicates(whole.replicates)}."
    return ""


def _over_period(first: Result, members: list[Converted]) -> Result:
    days = sorted(day for member in members for day in member.result.date.split(" to ") if day)
    ends = list(dict.fromkeys(days[:1] + days[-1:]))
    return replace(first, date=" to ".join(ends if len(set(map(len, ends))) == 1 else ends[:1]))


def _with_reductions_averaged(
    whole: Result, members: list[Converted], sent: list[Converted], has_own: bool
) -> Result:
    """One laboratory's replicates share its instruments, so the mean has their mean uncertainty."""
    if not has_own:
        whole = replace(whole, conditions=_mean_conditions([entry.result for entry in members]))
    parts = [entry.result.reduced for entry in members if entry.result.reduced]
    if not (whole.reduced and parts):
        return whole
    every = (entry.result.reduced for entry in sent if entry.result.reduced)
    reduced = replace(
        whole.reduced, replicates=tuple(f"{part.reported.number:f}" for part in every)
    )
    if not has_own:
        unit = reduced.reported.unit
        numbers = [convert_value(p.reported.number, p.reported.unit, unit) for p in parts]
        reduced = replace(
            reduced,
            reported=Quantity(_mean_as_typed(numbers), unit),
            correction=statistics.fmean(part.correction for part in parts),
            u_conditions=statistics.fmean(part.u_conditions for part in parts),
            shared={
                n: statistics.fmean(p.shared.get(n, 0) for p in parts)
                for n in {n for p in parts for n in p.shared}
            },
        )
    return replace(whole, reduced=reduced)


def _mean_conditions(results: list[Result]) -> tuple[Condition, ...]:
    means = []
    for first in results[0].conditions:
        amounts = [
            c.amount for r in results for c in r.conditions if c.name == first.name and c.amount
        ]
        numbers = [amount.number for amount in amounts if amount.unit == amounts[0].unit]
        means.append(
            first._replace(amount=Quantity(_mean_as_typed(numbers), amounts[0].unit))
            if amounts
            else first
        )
    return tuple(means)


def _mean_as_typed(numbers: list[Decimal]) -> Decimal:
    """Return a mean with at most one more digit than its numbers."""
    mean, step = sum(numbers) / Decimal(len(numbers)), min(map(last_digit, numbers))
    return mean if last_digit(mean) >= step else round(mean, 1 - step.adjusted())


def _as_sent(entry: Converted) -> str:
    return entry.result.words or f"{entry.result.relation}{entry.value - entry.turned:f}"


def _without_mean(members: list[Converted]) -> Converted:
    """Keep replicates as they were sent, since with a limit among them they have no mean."""
    results = [entry.result for entry in members]
    words = "; ".join(map(_as_sent, members))
    relation = next((result.relation for result in results if result.relation), "")
    if len(set(words.split("; "))) == 1:
        return members[0]
    return Converted(replace(results[0], value=NO_NUMBER, words=words, relation=relation))
