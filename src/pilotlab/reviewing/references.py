"""Checks the reference values, by the method that gives most of them."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from pilotlab.reviewing.estimating import (
    TRIED,
    TRIED_FOR_SCORES,
    Attempt,
    Inputs,
    by_largest_en,
    smaller_sets,
)
from pilotlab.reviewing.gathering import Measurand, Row
from pilotlab.reviewing.printed import key_of
from pilotlab.reviewing.ranges import Range, most_shared
from pilotlab.reviewing.verdicts import Check, Verdicts

NO_METHOD = "no method that was tried gives it"
_MOST_SURVEYED = 6


@dataclass(eq=False)
class Case:
    """A case is a measurand, with all that has been established about it."""

    measurand: Measurand
    k: float
    attempt: Attempt | None = None
    has_other_u: bool = False  # The estimator gives the value, but its u is formed in another way.
    reference: Range | None = None  # These two are the best that is known of them.
    u_reference: Range | None = None
    wrong: dict[str, Check] = field(default_factory=dict)  # These figures of it differ.

    def value(self, row: Row) -> Range | None:
        return self.measurand.given(row, "value")

    def degree(self, row: Row, role: str) -> Range | None:
        """Return a deviation or its uncertainty as an amount, even if printed as a fraction."""
        size = self.printed or self.value(row)
        given = self.measurand.given
        return given(row, role, size) or given(row, f"{role}_rel", size)

    def k_of(self, row: Row, role: str) -> Range:
        printed = row.first(role)
        stated = self.measurand.given(row, "k") if role == "U" else None
        is_whole = stated and stated.middle == round(stated.middle)
        k = stated.middle if stated else (printed and printed.heading.k) or self.k
        return stated if stated and not is_whole else Range.about(k)

    def standard(self, row: Row, suffix: str = "") -> Range | None:
        """Return a standard uncertainty, from the printed u and U together."""
        size = self.measurand.given(row, "reference" if suffix else "value")
        u, expanded = (self.measurand.given(row, kind + suffix, size) for kind in "uU")
        expanded = expanded and expanded / self.k_of(row, f"U{suffix}")
        return u.within(expanded) if u else expanded

    @cached_property
    def rows(self) -> list[Row]:
        """Return the results that can enter an estimator."""
        rows = [row for row in self.measurand.results.values() if self.value(row)]
        with_u = [row for row in rows if (u := self.standard(row)) and u.middle > 0]
        return rows if self.is_scored else with_u

    @cached_property
    def is_scored(self) -> bool:
        return self.measurand.has("z", "z_prime", "z_or_z_prime")

    @cached_property
    def inputs(self) -> Inputs:
        stand_in = Range.about(1.0)  # A robust estimator does not use it.
        sizes = (self.standard(row) for row in self.rows)
        values = tuple(filter(None, map(self.value, self.rows)))
        return Inputs(values, tuple(u if u and u.middle > 0 else stand_in for u in sizes))

    @cached_property
    def printed(self) -> Range | None:
        """Return the printed reference value, which may stand in every row."""
        if common := self.measurand.given(self.measurand.reference, "reference"):
            return common
        each = {self.measurand.given(row, "reference") for row in self.measurand.results.values()}
        return each.pop() if len(each) == 1 else None

    @cached_property
    def implied(self) -> Range | None:
        """Return the reference value that most of the deviations share."""
        pairs = (
            (self.value(r), self.measurand.given(r, "d")) for r in self.measurand.results.values()
        )
        return most_shared([x - d for x, d in pairs if x and d])

    def own_degree(self, linked: Row) -> Range | None:
        """Return the d of a laboratory that also has a D with another comparison."""
        row = self.measurand.results.get(key_of(linked.name))
        return self.measurand.given(row, "d") if row else None

    @cached_property
    def shift(self) -> Range | None:
        """Return what a link adds to most of the deviations."""
        pairs = ((self.measurand.given(r, "d"), self.own_degree(r)) for r in self.measurand.linked)
        return most_shared([linked - own for linked, own in pairs if linked and own])

    @cached_property
    def printed_u(self) -> list[Range]:
        """A figure that is only called the uncertainty may be either u or U."""
        row = self.measurand.reference
        u, expanded = (
            self.measurand.given(row, f"{kind}_reference", self.printed) for kind in "uU"
        )
        unclear = self.measurand.given(row, "uncertainty", self.printed)
        both = [u, expanded and expanded / self.k_of(row, "U_reference")]
        return list(filter(None, [unclear * (1 / self.k), unclear] if unclear else both))

    @property
    def left_out(self) -> list[str]:
        used = self.attempt.used if self.attempt else range(len(self.rows))
        return [row.name for i, row in enumerate(self.rows) if i not in used]

    @property
    def is_flagged(self) -> bool:
        return any(row.contributes for row in self.rows)

    def likely_sets(self) -> list[frozenset[int]]:
        offered = frozenset(i for i, row in enumerate(self.rows) if row.contributes is not False)
        sets = [offered]
        if not self.is_flagged and len(offered) > 1:
            sets.insert(0, frozenset(i for i in offered if not self.rows[i].is_marked))
            sets += [by_largest_en(self.inputs, offered), self._with_smaller_degrees(offered)]
        return [used for used in dict.fromkeys(sets) if len(used) > 1]

    def _with_smaller_degrees(self, offered: frozenset[int]) -> frozenset[int]:
        """Only a result that is in the mean can have a u(d) below its own u."""
        degrees = {i: self.degree(self.rows[i], "U_d") for i in offered}
        return frozenset(
            i
            for i, size in degrees.items()
            if not size or size.low <= self.k * self.inputs.u[i].high
        )

    def respects_exclusions(self, attempt: Attempt) -> bool:
        return all(self.rows[i].contributes is not False for i in attempt.used)

    def gives_value(self, attempt: Attempt) -> bool:
        target = self.printed or self.implied
        return bool(target and attempt.value.meets(target))

    def gives_u(self, attempt: Attempt) -> bool:
        return any(u.meets(own) for u in self.printed_u for own in attempt.uncertainties)

    def fits(self, attempt: Attempt) -> bool:
        return self.gives_value(attempt) and (self.gives_u(attempt) or not self.printed_u)

    def explained(self, attempt: Attempt, u_y: Range) -> int:
        """Count the printed U(d) that this uncertainty of the reference value gives."""
        count = 0
        for i in attempt.used:
            own, shown = self.inputs.u[i].squared(), self.degree(self.rows[i], "U_d")
            variance = own + attempt.tau.squared() - u_y.squared()
            if attempt.estimator == "mean":
                variance = own * (1 - 2 / len(attempt.used)) + u_y.squared()
            count += bool(shown and shown.meets(variance.root() * self.k))
        return count

    def degrees_vouch_for(self, attempt: Attempt) -> bool:
        """Tell whether the U(d) follow from the estimator's u, and not from the printed one."""
        count = max(self.explained(attempt, u) for u in attempt.uncertainties)
        is_better = any(self.explained(attempt, u) < count for u in self.printed_u)
        return is_better and count == len(attempt.used)

    def attempts(self, estimators: tuple[str, ...]) -> Iterator[Attempt]:
        sets = self.likely_sets()
        return (Attempt(name, used, self.inputs) for name in estimators for used in sets)

    def other_sets(self, estimator: str) -> Iterator[Attempt]:
        every = frozenset(range(len(self.rows)))
        offered = next(iter(self.likely_sets()), every)
        sets = [every, *(offered | {i} for i in sorted(every - offered)), *smaller_sets(offered)]
        return (Attempt(estimator, used, self.inputs) for used in sets if len(used) > 1)


def _surveyed(cases: list[Case]) -> list[Case]:
    """Pick a few evenly, since trying every estimator on all would be slow."""
    return cases[:: len(cases) // (_MOST_SURVEYED + 1) + 1]


def find_methods(cases: list[Case], named: str | None) -> list[str]:
    """Give each case the attempt that fits. Return the estimators that fit most, the best first."""
    usable = [case for case in cases if len(case.rows) > 1 and (case.printed or case.implied)]
    is_scored = any(case.is_scored for case in usable)
    estimators = (named,) if named else TRIED_FOR_SCORES if is_scored else TRIED
    surveyed = _surveyed(usable)
    counts: Counter[str] = Counter()
    for case in surveyed:
        counts.update({a.estimator for a in case.attempts(estimators) if case.fits(a)})
    ranked = sorted(estimators, key=lambda name: -counts[name])
    likely = tuple(name for name in ranked if counts[name]) or (ranked[0],)
    for case in usable:
        case.attempt = next(filter(case.fits, case.attempts(likely)), None)
        is_open = case.printed_u and not (case.is_flagged or case.is_scored)
        may_be_another_set = is_open and (counts or case in surveyed)
        if not case.attempt and may_be_another_set and not _is_mistyped(case, ranked[0]):
            allowed = filter(case.respects_exclusions, case.other_sets(ranked[0]))
            case.attempt = next(filter(case.fits, allowed), None)
    found = Counter(case.attempt.estimator for case in usable if case.attempt)
    if not named and len(usable) > 3 and 3 * found.total() < len(usable):
        # So few fit by chance where the reference values come from elsewhere.
        for case in usable:
            case.attempt = None
        return _by_value_alone(usable, estimators)
    best = named or next((name for name, _ in found.most_common(1)), ranked[0])
    is_established = bool(named) or 2 * found[best] >= max(len(usable), 2)
    for case in usable:
        is_stray = case.attempt and case.attempt.estimator != best and is_established
        if not case.attempt or (is_stray and _is_mistyped(case, best)):
            case.attempt = _despite_a_slip(case, best, is_established, len(usable))
        for name in ranked if len(usable) < 3 else ():  # So few cannot vouch for each other.
            case.attempt = case.attempt or _despite_a_slip(case, name, False, len(usable))
    if not any(case.attempt for case in usable):
        return _by_value_alone(usable, estimators)
    used = {case.attempt.estimator for case in usable if case.attempt}
    return [
        name
        for name in sorted(dict.fromkeys([best, *ranked]), key=lambda name: name not in used)
        if name in used or (counts[name] and counts[name] >= counts[best])
    ]


def _by_value_alone(cases: list[Case], estimators: tuple[str, ...]) -> list[str]:
    """Many reports add to the uncertainty of their mean. Its value can be checked all the same."""
    surveyed = _surveyed(cases)
    # An assigned value is often near the participants' mean, without being it.
    for name in estimators if sum(not case.is_scored for case in cases) or len(cases) > 3 else ():
        if 3 * sum(any(map(c.gives_value, c.attempts((name,)))) for c in surveyed) > 2 * len(
            surveyed
        ):
            for case in cases:
                attempts = list(case.attempts((name,)))
                meant = attempts if case.is_flagged or _is_mistyped(case, name) else []
                case.attempt = next(filter(case.gives_value, attempts), next(iter(meant), None))
                case.has_other_u = True
            return [name]
    return []


def _is_mistyped(case: Case, estimator: str) -> bool:
    """Tell whether the deviations follow from this estimator, and not from the printed value."""
    implied = case.implied
    if not (implied and case.printed) or implied.meets(case.printed):
        return False
    return any(attempt.value.meets(implied) for attempt in case.attempts((estimator,)))


def _despite_a_slip(case: Case, estimator: str, is_established: bool, count: int) -> Attempt | None:
    """Return the attempt that the report evidently meant, though a figure does not follow."""
    if case.measurand.has("drift"):
        return None
    attempts = list(case.attempts((estimator,)))
    if _is_mistyped(case, estimator) and (
        is_established or any(map(case.gives_u, attempts)) or not case.printed_u
    ):
        return next(a for a in attempts if case.implied and a.value.meets(case.implied))
    if not is_established and (count > 2 or case.is_scored):
        return None
    with_u = [attempt for attempt in attempts if case.gives_u(attempt)]
    with_value = [attempt for attempt in attempts if case.gives_value(attempt)]
    # A value alone may fit by chance, or come from a method with another uncertainty.
    is_sure = is_established or _contradict(case.printed_u)
    others = (
        a for a in case.other_sets(estimator) if case.is_flagged or not case.respects_exclusions(a)
    )
    has_other_set = any(map(case.fits, others))
    vouched = [attempt for attempt in with_value if is_sure or case.degrees_vouch_for(attempt)]
    candidates = [*with_u, *vouched, *(attempts if has_other_set else [])]
    return next(iter(candidates), None)


def _contradict(ranges: list[Range]) -> bool:
    return (
        len(ranges) == 2
        and not ranges[0].meets(ranges[1])
        and ranges[1].middle != 2 * ranges[0].middle
    )


def check_reference(case: Case, verdicts: Verdicts) -> None:
    measurand, row, attempt = case.measurand, case.measurand.reference, case.attempt
    case.reference = case.printed or case.implied
    case.u_reference = case.standard(row, "_reference") or next(iter(case.printed_u), None)
    if not attempt:
        for role in (
            "reference",
            "u_reference",
            "uncertainty",
            "chi2",
            "birge_ratio",
            "U_reference",
        ):
            verdicts.give(measurand, row, role, None, NO_METHOD)
        return
    if case.has_other_u:
        for role in ("u_reference", "U_reference", "uncertainty"):
            verdicts.give(measurand, row, role, None, "it is not the estimator's own uncertainty")
        for check in verdicts.give(measurand, row, "reference", attempt.value):
            case.wrong.setdefault("reference", check)
        case.reference = attempt.value.within(case.printed)
        return
    fitting = [u for u in attempt.uncertainties if any(map(u.meets, case.printed_u))]
    best = max(attempt.uncertainties, key=lambda u: case.explained(attempt, u))
    u = Range(min(u.low for u in fitting), max(u.high for u in fitting)) if fitting else best
    if unclear := row.figures.pop("uncertainty", None):
        shown = measurand.range_of(unclear[0], "uncertainty", case.printed)
        is_standard = shown and shown.meets(u) and not shown.meets(u * case.k)
        row.figures["u_reference" if is_standard else "U_reference"] += unclear
    expected = {
        "reference": attempt.value,
        "u_reference": u,
        "U_reference": u * case.k_of(row, "U_reference"),
    }
    for role, bounds in expected.items():
        for check in verdicts.give(measurand, row, role, bounds, size=case.printed):
            check.why = _cause(case, attempt, role)
            if role != "reference":
                check.follows = (
                    case.wrong.get("reference") if check.why else case.wrong.get("u_reference")
                )
            case.wrong.setdefault(role, check)
    if case.wrong or not case.is_scored:
        case.reference = attempt.value.within(case.printed)
        case.u_reference = u.within(case.standard(row, "_reference"))


def _cause(case: Case, attempt: Attempt, role: str) -> str:
    row, u = case.measurand.reference, attempt.uncertainties[0]
    shown = case.measurand.given(row, role, case.printed)
    if shown and role != "reference" and shown.meets(u if role[0] == "U" else u * case.k):
        return "u is printed for U" if role[0] == "U" else "U is printed for u"
    if shown and role == "reference" and shown.meets(-attempt.value):
        return "its sign is reversed"
    other = (
        next(filter(case.fits, case.other_sets(attempt.estimator)), None)
        if case.printed_u
        else None
    )
    if (
        not other
        or other.used == attempt.used
        or not (case.implied and case.gives_value(other) and other.value.meets(case.implied))
    ):
        return ""
    left_in, left_out = (
        [case.rows[i].name for i in sorted(some)]
        for some in (other.used - attempt.used, attempt.used - other.used)
    )
    return (
        f"the excluded result of {', '.join(left_in)} was left in"
        if left_in
        else f"the result of {', '.join(left_out)} was left out"
    )


def check_tests(cases: list[Case], verdicts: Verdicts) -> None:
    """Check χ² and the Birge ratio, if the report forms them in the usual way."""
    for place, role in enumerate(("chi2", "birge_ratio")):
        pairs = [
            (case, case.attempt.tests[place], shown)
            for case in cases
            if case.attempt and (shown := case.measurand.given(case.measurand.reference, role))
        ]
        is_usual = len(pairs) < 3 or 2 * sum(
            bounds.meets(shown) for _, bounds, shown in pairs
        ) > len(pairs)
        for case, bounds, _ in pairs:
            why = "" if is_usual else "it is not formed in the usual way"
            for check in verdicts.give(
                case.measurand, case.measurand.reference, role, bounds if is_usual else None, why
            ):
                check.follows = case.wrong.get("reference") or case.wrong.get("chi2")
                case.wrong.setdefault(role, check)
