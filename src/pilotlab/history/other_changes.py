"""Compares the inputs other than results and settings between two versions, and what they move.

Each input shows in a version's tables, also in those that earlier releases issued. A further kind
of input needs only a function that lists its items, and a line in `_SUBJECTS`.
"""

import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from math import nan

import numpy as np
import pandas as pd

from pilotlab.folder import BUDGETS, CMC, CORRELATIONS, ITEMS, LINK, REFERENCES
from pilotlab.quantities.units import convert_difference, convert_value, is_convertible
from pilotlab.settings.estimators import ESTIMATORS
from pilotlab.tables.catalogue import CHANGE_TABLES, TABLES, Tables, filled
from pilotlab.tables.changes import OtherChangeRow
from pilotlab.tables.claims import BudgetRow, CmcClaimRow, CmcRow
from pilotlab.tables.columns import NAME_SEPARATOR, Kind, Row
from pilotlab.tables.equivalence import CorrelationRow, EquivalenceRow, LinkedDegreeRow
from pilotlab.tables.proficiency import ItemRow
from pilotlab.tables.references import ArtefactRow, LinkRow, ReferenceRow

_SAME = 1e-9  # Numbers that differ by less than this share are the same.
_COMPARED = (Kind.LEVEL, Kind.DIFFERENCE, Kind.NUMBER, Kind.DOF, Kind.FLAG, Kind.TERM)


@dataclass(frozen=True)
class _Item:
    """One number or statement, with what tells it from all others of its subject."""

    quantity: str
    content: float | str
    measurand: str = ""
    participant: str = ""
    artefact: str = ""
    loop: str = ""
    unit: str = ""
    u: float = nan
    is_input: bool = True
    is_level: bool = False

    @property
    def key(self) -> tuple[str, ...]:
        return self.measurand, self.loop, self.participant, self.artefact, self.quantity


def _references(tables: Tables) -> Iterator[_Item]:
    methods = {row.measurand: row.method for row in ReferenceRow.rows(tables.reference_values)}
    for row in ArtefactRow.rows(tables.artefacts):
        item = _Item("", nan, row.measurand, row.participant, row.artefact, row.loop, row.unit)
        if methods[row.measurand] == "own_artefact":
            yield replace(item, quantity="reference value", content=row.value, is_level=True)
            yield replace(item, quantity="its uncertainty", content=row.u)
        elif methods[row.measurand] == "regression":
            yield replace(item, quantity="given value", content=row.given, is_level=True)
            yield replace(item, quantity="its uncertainty", content=row.u_given)
            yield replace(item, quantity="response", content=row.response, unit="")
            yield replace(item, quantity="u(response)", content=row.u_response, unit="")
            yield replace(item, quantity="in the line", content="yes" if row.in_line else "no")
    for degree in EquivalenceRow.rows(tables.equivalence):
        if ESTIMATORS[methods[degree.measurand]].has_own_artefacts:
            item = _Item("d", degree.d, degree.measurand, degree.participant, loop=degree.loop)
            item = replace(item, unit=degree.unit, u=degree.U_d, is_input=False)
            yield from (item, replace(item, quantity="U(d)", content=degree.U_d))


def _link(tables: Tables) -> Iterator[_Item]:
    degrees = LinkedDegreeRow.rows(tables.linked_degrees_of_equivalence)
    for row in degrees:  # The other comparison's rows come first.
        if row.comparison == degrees[0].comparison:
            item = _Item(
                "D in the other comparison", row.d, row.measurand, row.participant, unit=row.unit
            )
            yield from (
                item,
                replace(item, quantity="u(D) in the other comparison", content=row.u_d),
            )
    for link in LinkRow.rows(tables.links):
        item = _Item(
            "u of the other reference value", link.u_reference, link.measurand, unit=link.unit
        )
        yield item
        item = replace(item, loop=link.loop, u=link.u_offset, is_input=False)
        yield replace(item, quantity="shift Δ of the link", content=link.shift)
        yield replace(item, quantity="offset of the link", content=link.offset)
        yield replace(item, quantity="its uncertainty", content=link.u_offset)


def _correlations(tables: Tables) -> Iterator[_Item]:
    for row in CorrelationRow.rows(tables.correlations):
        pair = NAME_SEPARATOR.join(sorted((row.participant_a, row.participant_b)))
        yield _Item("correlation", row.r, row.measurand, pair)


def _cmcs(tables: Tables) -> Iterator[_Item]:
    claims: dict[tuple[str, str], list[str]] = {}
    for claim in CmcClaimRow.rows(tables.cmc_claims):
        ends = (f"{claim.low} {claim.low_unit}".strip(), f"{claim.high} {claim.high_unit}".strip())
        words = [
            claim.cmc,
            *(f"{word} {end}" for word, end in zip(("from", "to"), ends, strict=True) if end),
        ]
        is_other = claim.other_instrument or claim.note == "for another instrument"
        words += ["for another instrument"] if is_other else []
        claims.setdefault((claim.measurand, claim.participant), []).append(" ".join(words))
    for (measurand, participant), texts in claims.items():
        yield _Item("CMC", "; ".join(sorted(texts)), measurand, participant)
    for row in CmcRow.rows(tables.cmc):
        if row.verdict != "no_cmc":
            verdict = row.verdict.replace("_", " ")
            yield _Item(
                "verdict on the CMC",
                verdict,
                row.measurand,
                row.participant,
                loop=row.loop,
                is_input=False,
            )


def _items(tables: Tables) -> Iterator[_Item]:
    for row in ItemRow.rows(tables.items):
        item = _Item("", nan, row.measurand, unit=row.unit, u=row.limit / 10)
        yield replace(item, quantity="mean of the items", content=row.mean, is_level=True)
        yield replace(item, quantity="scatter within items", content=row.s_w)
        yield replace(item, quantity="scatter between items", content=row.s_s)
        yield replace(item, quantity="change of the items", content=row.change)
        yield replace(item, quantity="homogeneous", content=row.homogeneous, is_input=False)
        yield replace(item, quantity="stable", content=row.stable, is_input=False)


def _budgets(tables: Tables) -> Iterator[_Item]:
    for row in BudgetRow.rows(tables.budgets):
        item = _Item(
            "total of the budget", row.u_combined, row.measurand, row.participant, loop=row.loop
        )
        yield replace(item, unit=row.unit, u=row.u_combined / 10)
        verdict = "yes" if row.consistent else "no"
        yield replace(item, quantity="budget adds up", content=verdict, is_input=False)


_SUBJECTS: dict[str, tuple[str, Callable[[Tables], Iterator[_Item]]]] = {
    "references": (REFERENCES, _references),
    "link": (LINK, _link),
    "correlations": (CORRELATIONS, _correlations),
    "cmc": (CMC, _cmcs),
    "items": (ITEMS, _items),
    "budgets": (BUDGETS, _budgets),
}


def other_changes(
    old: Tables,
    new: Tables,
    after: str,
    is_changed: Callable[[str], bool],
    withheld: Collection[str],
) -> list[OtherChangeRow]:
    """List what differs. `is_changed` says whether a file may have changed, by its usual name.

    A subject that is `withheld` is not in the published tables, and so is not in their account.
    """
    rows = []
    for subject, (file, items_of) in _SUBJECTS.items():
        if subject in withheld:
            continue
        before, now = ({item.key: item for item in items_of(tables)} for tables in (old, new))
        pairs = ((before.get(key), now.get(key)) for key in now | before)
        found = [row for pair in pairs if (row := _change(subject, after, *pair))]
        # What is shown of a file can also follow from the results, as a relative amount does.
        rows += [row for row in found if is_changed(file) or not row.is_input]
    return rows


def _change(
    subject: str, after: str, old: _Item | None, new: _Item | None
) -> OtherChangeRow | None:
    item = new or old
    assert item
    before, now = (side.content if side else "" for side in (old, new))
    if old and new and isinstance(before, float) and is_convertible(old.unit, new.unit):
        convert = convert_value if item.is_level else convert_difference
        before = float(convert(Decimal(repr(before)), old.unit, new.unit))
    numbers = [side if isinstance(side, float) else nan for side in (before, now)]
    words = [side if isinstance(side, str) else "" for side in (before, now)]
    tolerance = 1e-6 * item.u if item.u > 0 else 0.0
    is_same = all(map(math.isnan, numbers)) or math.isclose(
        *numbers, rel_tol=1e-13, abs_tol=tolerance
    )
    if is_same and words[0] == words[1]:
        return None
    return replace(
        remark(after, subject, item.quantity, *words),
        is_input=item.is_input,
        measurand=item.measurand,
        loop=item.loop,
        participant=item.participant,
        artefact=item.artefact,
        unit=item.unit,
        old_value=numbers[0],
        new_value=numbers[1],
        u=item.u,
    )


def remark(after: str, subject: str, quantity: str, old: str = "", new: str = "") -> OtherChangeRow:
    """Return a row in words alone."""
    return OtherChangeRow(
        after=after,
        subject=subject,
        is_input=False,
        measurand="",
        loop="",
        participant="",
        artefact="",
        quantity=quantity,
        unit="",
        old_value=nan,
        new_value=nan,
        u=nan,
        old=old,
        new=new,
        reason="",
        decided_by="",
    )


def differing_tables(old: Tables, new: Tables) -> list[str]:
    """Name the tables that both versions have, and in which a number or a verdict differs."""
    before, now = filled(old), filled(new)
    shared = [name for name in before if name in now and name not in CHANGE_TABLES]
    return [name for name in shared if not _is_same(TABLES[name], before[name], now[name])]


def _is_same(declaration: type[Row], old: pd.DataFrame, new: pd.DataFrame) -> bool:
    if len(old) != len(new):
        return False
    key = [name for name in declaration.key_columns if name in old and name in new]
    old, new = (table.sort_values(key, kind="stable") if key else table for table in (old, new))
    for name in (name for name in declaration.names_of(*_COMPARED) if name in old and name in new):
        column = declaration.columns()[name]
        if column.type is float:
            first, second = old[name].to_numpy(float), new[name].to_numpy(float)
            size = np.nanmax(np.abs(first[np.isfinite(first)]), initial=0.0)
            noise = 0.0 if column.kind is Kind.LEVEL else _SAME * size
            if not np.allclose(first, second, rtol=_SAME, atol=noise, equal_nan=True):
                return False
        elif column.kind is not Kind.LEVEL and old[name].tolist() != new[name].tolist():
            return False
    return True
