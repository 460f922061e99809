"""Brings together what all of a report's tables print about each measurand."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal

from pilotlab.errors import UnlocatedError
from pilotlab.quantities.units import conversion, is_convertible, ratio_of
from pilotlab.reviewing.headers import PURE, SCORES
from pilotlab.reviewing.printed import Entry, Printed, key_of
from pilotlab.reviewing.ranges import Range, most_shared

LEVELS = ("value", "reference")
DERIVED = ("d", "u_d", "U_d", "d_rel", "u_d_rel", "U_d_rel", *SCORES)
_TELLING = (*LEVELS, "d", "en", "u_reference", "U_reference")
OF_REFERENCE = ("reference", "u_reference", "U_reference", "uncertainty", "chi2", "birge_ratio")


@dataclass(eq=False)
class Row:
    """A row has all printings of the figures of one result, or of the reference value."""

    name: str
    figures: dict[str, list[Printed]] = field(default_factory=lambda: defaultdict(list))
    contributes: bool | None = None
    is_marked: bool = False
    score: str = ""

    def first(self, role: str) -> Printed | None:
        return next(iter(self.figures.get(role, ())), None)


@dataclass(eq=False)
class Measurand:
    name: str
    reference: Row = field(default_factory=lambda: Row(""))
    results: dict[tuple[str, ...], Row] = field(default_factory=dict)
    linked: list[Row] = field(default_factory=list)  # These are against another reference value.
    unnamed: list[Row] = field(default_factory=list)  # These stand among rows that have names.
    is_padded: bool = False
    unit: str = ""

    def has(self, *roles: str) -> bool:
        """Tell whether any of its results has one of these figures."""
        return any(role in row.figures for row in self.results.values() for role in roles)

    def scale(self, printed: Printed, role: str) -> tuple[float, float, bool] | None:
        """Return the factor and offset into the measurand's unit, and whether it is a fraction."""
        unit = printed.heading.unit
        if role in PURE or (unit in ("", self.unit) and not printed.heading.is_relative):
            return 1.0, 0.0, False
        with suppress(UnlocatedError):
            is_fraction = (
                printed.heading.is_relative
                or unit == "%"
                or not (self.unit and is_convertible(unit, self.unit))
            )
            if (
                is_fraction
                and role not in LEVELS
                and (ratio := ratio_of(unit) if unit else Decimal(1))
            ):
                return float(ratio), 0.0, True
            factor, offset = conversion(unit, self.unit or unit)
            return float(factor), float(offset) if role in LEVELS else 0.0, False
        return None

    def range_of(self, printed: Printed, role: str, size: Range | None = None) -> Range | None:
        """A fraction becomes an amount if the `size` that it is a fraction of is known."""
        if not (scale := self.scale(printed, role)):
            return None
        factor, offset, is_fraction = scale
        amount = Range.about(
            float(printed.number) * factor + offset, printed.half(self.is_padded) * factor
        )
        return (amount * abs(size) if size else None) if is_fraction else amount

    def given(self, row: Row, role: str, size: Range | None = None) -> Range | None:
        printed = row.first(role)
        return self.range_of(printed, role, size) if printed else None


def gather(tables: list[list[Entry]]) -> list[Measurand]:
    """The tables with derived figures come first, since they say what was really evaluated."""
    qualifiers: dict[tuple[str, ...], set[tuple[str, ...]]] = defaultdict(set)
    for entry in (entry for table in tables for entry in table if entry.qualifier):
        qualifiers[key_of(entry.measurand)].add(key_of(entry.qualifier))
    whole = {key_of(entry.measurand) for table in tables for entry in table}
    measurands: dict[tuple[str, ...], Measurand] = {}
    for table in sorted(tables, key=lambda table: -_rank(table)):
        by_measurand: dict[tuple[str, ...], list[Entry]] = defaultdict(list)
        names = {}
        for entry in table:
            is_needed = len(qualifiers[key_of(entry.measurand)]) > 1 or (
                entry.qualifier and key_of(entry.qualifier, entry.measurand) in whole
            )
            name = (
                f"{entry.qualifier}, {entry.measurand}"
                if is_needed and entry.qualifier
                else entry.measurand
            )
            by_measurand[key := known_as(key_of(name), measurands)].append(entry)
            names[key] = name
        for key, entries in by_measurand.items():
            if key in measurands and not _fits(measurands[key], entries):
                if _rank(entries) < 2:
                    continue  # It shows the results at another stage, such as before a reduction.
                key = (*key, str(len(measurands)))
                names[key] = entries[0].measurand
            _add(measurands.setdefault(key, Measurand(names[key])), entries)
    return _joined_if_single(_joined_by_figures(list(measurands.values())))


def _rank(entries: list[Entry]) -> int:
    roles = {role for entry in entries for role in entry.figures}
    is_derived = bool(roles.intersection(DERIVED))
    return (
        2 * is_derived
        + (is_derived and "value" in roles)
        + (not is_derived and "reference" in roles)
    )


def known_as(key: tuple[str, ...], known: Collection[tuple[str, ...]]) -> tuple[str, ...]:
    """A caption's `5 µm groove` is the table's `5 µm`, unless it could be another."""
    if key in known or not key:
        return key

    def is_within(short: tuple[str, ...], long: tuple[str, ...]) -> bool:
        rest = Counter(long) - Counter(short)
        return (
            bool(short)
            and not Counter(short) - Counter(long)
            and all(word.isalpha() and len(word) > 2 for word in rest)
        )

    alike = [other for other in known if is_within(key, other) or is_within(other, key)]
    return alike[0] if len(alike) == 1 and any(word[-1].isdigit() for word in key) else key


def _is_linked(entries: list[Entry], measurand: Measurand) -> bool:
    degrees = [
        p for entry in entries for role, p in entry.figures.items() if role in ("d", "d_rel")
    ]
    known = (
        p
        for row in measurand.results.values()
        for role in ("d", "d_rel")
        for p in row.figures.get(role, ())
    )
    return (
        bool(degrees)
        and degrees[0].heading.is_capital
        and any(not p.heading.is_capital for p in known)
    )


def _fits(measurand: Measurand, entries: list[Entry]) -> bool:
    """Tell whether most of what is printed again is the same."""
    if sum("reference" in entry.figures for entry in entries if entry.participant is None) > 1:
        return False
    same = []
    for entry in entries:
        row = (
            measurand.reference
            if entry.participant is None
            else measurand.results.get(key_of(entry.participant))
        )
        for role, printed in entry.figures.items():
            if row and role in _TELLING and (known := measurand.given(row, role)):
                again = measurand.range_of(printed, role)
                same.append(bool(again and (abs(again).meets(abs(known)))))
    return _is_linked(entries, measurand) or 2 * sum(same) >= len(same) or len(same) == 1


def _add(measurand: Measurand, entries: list[Entry]) -> None:
    if _is_linked(entries, measurand):
        for entry in entries:
            measurand.linked.append(row := Row(entry.participant or ""))
            row.figures |= {role: [printed] for role, printed in entry.figures.items()}
        return
    counts: Counter[tuple[str, ...]] = Counter()
    names = [entry.participant for entry in entries if entry.participant]
    if len(names) == 1 and list(measurand.results) == [()]:  # The sole laboratory gets its name.
        measurand.results = {key_of(names[0]): measurand.results[()]}
        measurand.results[key_of(names[0])].name = names[0]
    for entry in entries:
        row = measurand.reference
        if entry.participant is not None:
            key = key_of(entry.participant)
            if not key and len(measurand.results) == 1 and not names:
                key = next(iter(measurand.results))
            elif not key and (names or measurand.results):
                figures = {role: [printed] for role, printed in entry.figures.items()}
                measurand.unnamed.append(Row("", figures))
                continue
            counts[key] += 1
            key += ("again",) * (counts[key] - 1)
            row = measurand.results.setdefault(key, Row(entry.participant))
        for role, printed in entry.figures.items():
            row.figures[role].append(printed)
            if role in LEVELS and not measurand.unit:
                measurand.unit = printed.heading.unit
        row.contributes = entry.contributes if row.contributes is None else row.contributes
        row.is_marked |= entry.is_marked
        row.score = row.score or entry.score
        for result in measurand.results.values() if entry.excluded else ():
            if (
                result.name in re.split(r"[;,] | and ", entry.excluded)
                or result.name == entry.excluded
            ):
                result.contributes = False
    reference = measurand.reference.figures
    if "reference" not in reference and len(reference.get("statistic reference", ())) == 1:
        reference |= {role.split()[1]: reference[role] for role in list(reference) if " " in role}


def _sharing_a_reference(values: Measurand, degrees: Measurand) -> int:
    """Count the results whose x in one and d in the other imply the same reference value."""
    pairs = [(row, degrees.results.get(key)) for key, row in values.results.items()]
    implied = [
        x - d
        for row, other in pairs
        if other and (x := values.given(row, "value")) and (d := values.given(other, "d"))
    ]
    shared = most_shared(implied)
    return sum(map(shared.meets, implied)) if shared else 0


def _joined_by_figures(measurands: list[Measurand]) -> list[Measurand]:
    """Captions seldom name a measurand alike, but its figures show which tables belong together."""
    with_values = [m for m in measurands if m.has("value")]
    kept = []
    for measurand in measurands:
        partners = []
        if measurand.has("d") and not measurand.has("value"):
            counts = {m: _sharing_a_reference(m, measurand) for m in with_values if not m.has("d")}
            partners = [m for m, count in counts.items() if 0 < count == max(counts.values())]
        elif not measurand.results and (words := Counter(key_of(measurand.name))):
            lacking = (m for m in with_values if "reference" not in m.reference.figures)
            partners = [m for m in lacking if not words - Counter(key_of(m.name))]
        if len(partners) == 1:
            _merge(measurand, partners[0])
        else:
            kept.append(measurand)
    return kept


def _merge(part: Measurand, whole: Measurand) -> None:
    whole.name = min(
        whole.name, part.name, key=lambda name: (not re.search(r"\d", name), len(name))
    )
    whole.unit = whole.unit or part.unit
    whole.linked += part.linked
    whole.unnamed += part.unnamed
    pairs = [
        (row, whole.results.setdefault(key, Row(row.name))) for key, row in part.results.items()
    ]
    for row, own in ((part.reference, whole.reference), *pairs):
        for role, printings in row.figures.items():
            own.figures[role] += printings
        own.contributes = row.contributes if own.contributes is None else own.contributes
        own.is_marked |= row.is_marked


def _joined_if_single(measurands: list[Measurand]) -> list[Measurand]:
    """With one measurand, its tables need not name it alike."""
    with_values = [
        m for m in measurands if any("value" in row.figures for row in m.results.values())
    ]
    if len(with_values) != 1 or len(measurands) > 3:
        return measurands
    (whole,) = with_values
    kept = [whole]
    for other in (measurand for measurand in measurands if measurand is not whole):
        known = {role for row in (whole.reference, *whole.results.values()) for role in row.figures}
        roles = {role for row in (other.reference, *other.results.values()) for role in row.figures}
        if roles & known or not other.results.keys() <= whole.results.keys():
            kept.append(other)
            continue
        _merge(other, whole)
    return kept
