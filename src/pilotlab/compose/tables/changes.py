"""Builds the tables of what changed after each version."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import TypeVar

import pandas as pd

from pilotlab.compose.tables.analysis import EXPANDED_REFERENCE, REMARKS
from pilotlab.compose.tables.builder import (
    ASSIGNED,
    EN,
    REFERENCE,
    U_X,
    Field,
    TableSpec,
    X,
    if_filled,
    numbers,
    per,
)
from pilotlab.compose.tables.scores import EXPANDED_ASSIGNED, SCORE_HEADS, SIGMA, score_text
from pilotlab.compose.tables.sent import as_typed
from pilotlab.compose.wording import listed
from pilotlab.document.model import Inline, Math
from pilotlab.history.result_changes import BY_PILOT
from pilotlab.history.versions import Version, label_of
from pilotlab.intake.names import loop_title
from pilotlab.quantities.notation import DASH, Scale, column_places, places_for
from pilotlab.settings.estimators import ESTIMATORS
from pilotlab.tables.changes import (
    AfterVersion,
    ChangeRow,
    OtherChangeRow,
    ReferenceChangeRow,
    SettingChangeRow,
    Verdict,
    VerdictChangeRow,
)
from pilotlab.tables.columns import NAME_SEPARATOR
from pilotlab.tables.keys import GroupRow, KeyedRow
from pilotlab.views.comparison import ComparisonView, grouped
from pilotlab.views.entry import result_label

_REMARKS = ("name", "reason", "tables")
A = TypeVar("A", bound=AfterVersion)


@dataclass(frozen=True)
class Amendment:
    """An amendment is one correction, with all the results that it changed."""

    participant: str
    action: str
    reason: str
    measurands: list[str]
    decided_by: str = ""
    is_reread: bool = False  # The pilot has the same file read differently.
    whose: str = ""  # These are the laboratories of another input, where `action` is its subject.


@dataclass(frozen=True)
class Round:
    """A round holds the changes between one version and the next."""

    name: str
    label: str
    is_corrigendum: bool
    entries: list[Amendment]
    results: TableSpec
    references: TableSpec
    verdicts: TableSpec
    new_methods: list[str]  # The method of evaluation changed for these measurands.
    # Each is a measurand with its old and its new procedure.
    new_recommendations: list[tuple[str, str, str]]
    # The `link` or the artefacts' `references` changed for these measurands.
    new_bases: dict[str, list[str]]
    new_settings: list[SettingChangeRow]
    inputs: TableSpec  # the other inputs that changed
    effects: TableSpec  # what moved besides reference values and verdicts
    remarks: dict[str, list[OtherChangeRow]]  # by their subjects: name, reason and tables

    def __bool__(self) -> bool:
        return any(
            (
                self.entries,
                self.references,
                self.verdicts,
                self.new_bases,
                self.new_settings,
                self.effects,
                self.remarks,
            )
        )


class _Units:
    """Puts the unit in the headers if all rows share it, or else in a column."""

    def __init__(self, rows: Sequence[ChangeRow | ReferenceChangeRow]) -> None:
        units = [row.unit for row in rows]
        self.shared = units[0] if len(set(units)) == 1 else ""
        self.field = [Field("Unit", units)] if len(set(units)) > 1 else []

    def column(self, symbol: Inline, cells: list[str], group: str = "") -> Field:
        return numbers(per(symbol, self.shared), cells, group)


@dataclass
class ChangeTables:
    _view: ComparisonView

    def any(self) -> bool:
        changes = self._view.tables.changes
        return not changes.empty and bool((changes["action"] != "note").any())

    def rounds(self, version: Version) -> list[Round]:
        """Return the changes after each earlier version, and any made before the first."""
        first = self.round("")
        later = [self.round(entry.version) for entry in version.earlier]
        return [first, *later] if first.entries else later

    def round(self, after: str) -> Round:
        tables = self._view.tables
        changes = _after(ChangeRow.rows(tables.changes), after)
        references = _after(ReferenceChangeRow.rows(tables.reference_changes), after)
        verdicts = _after(VerdictChangeRow.rows(tables.verdict_changes), after)
        others = _after(OtherChangeRow.rows(tables.other_changes), after)
        inputs = [row for row in others if row.is_input]
        remarks = [row for row in others if row.subject in _REMARKS]
        return Round(
            after.replace(".", "-"),
            after and label_of(after, self._view.comparison.is_proficiency),
            after.startswith("Final"),
            [*self._entries(changes), *self._entries_on_inputs(inputs)],
            self._results([row for row in changes if row.action != "note"]),
            self._references(references),
            self._verdicts(verdicts),
            [
                self._title(row)
                for row in references
                if (row.old_method, row.old_exclusion) != (row.new_method, row.new_exclusion)
            ],
            [
                (
                    self._title(row),
                    ESTIMATORS[row.old_method].title,
                    ESTIMATORS[row.new_method].title,
                )
                for row in references
                if row.recommendation_changed
            ],
            {
                basis: list(map(self._title, rows))
                for basis, rows in grouped(references, lambda row: row.basis).items()
                if basis in ("link", "references")
            },
            _after(SettingChangeRow.rows(tables.setting_changes), after),
            self._others(inputs),
            self._others([row for row in others if not (row.is_input or row.subject in _REMARKS)]),
            grouped(remarks, lambda row: row.subject),
        )

    def _title(self, row: GroupRow) -> str:
        return self._view.title(row.measurand, row.loop)

    def _entries(self, changes: list[ChangeRow]) -> list[Amendment]:
        entries = grouped(changes, lambda row: (row.line, row.participant, row.action, row.reason))
        return [
            Amendment(
                participant,
                "note" if action == BY_PILOT else action,  # Copied templates know no other.
                reason,
                list(dict.fromkeys(self._title(row) for row in rows if row.measurand)),
                rows[0].decided_by,
                is_reread=action == BY_PILOT,
            )
            for (_, participant, action, reason), rows in entries.items()
        ]

    def _entries_on_inputs(self, inputs: list[OtherChangeRow]) -> list[Amendment]:
        """They name no participant, so that a copy of an earlier template prints them as notes."""
        entries = grouped(inputs, lambda row: (row.subject, row.reason, row.decided_by))
        return [
            Amendment(
                participant="",
                action=subject,
                reason=reason,
                measurands=list(dict.fromkeys(row.measurand for row in rows if row.measurand)),
                decided_by=decided_by,
                whose=listed(_laboratories_in(rows), 8),
            )
            for (subject, reason, decided_by), rows in entries.items()
        ]

    def _others(self, rows: list[OtherChangeRow]) -> TableSpec:
        notation = self._view.notation

        def shown(value: float, words: str, u: float) -> str:
            if math.isnan(value):
                return words or DASH
            return (
                notation.fixed(value, places_for(u)) if u > 0 else notation.plain(_as_typed(value))
            )

        fields = if_filled(
            Field("Measurand", [self._view.title(row.measurand, row.loop) for row in rows]),
            Field(
                "Participant" if self._view.comparison.is_proficiency else "Laboratory",
                [row.participant for row in rows],
            ),
            Field("Artefact", [row.artefact for row in rows]),
            Field("Quantity", [row.quantity for row in rows]),
            Field(
                "Unit",
                [
                    row.unit if math.isfinite(row.old_value) or math.isfinite(row.new_value) else ""
                    for row in rows
                ],
            ),
        )
        fields += [
            numbers("Before", [shown(row.old_value, row.old, row.u) for row in rows]),
            numbers("After", [shown(row.new_value, row.new, row.u) for row in rows]),
        ]
        return TableSpec(fields, keys=2)

    def _names(self, rows: Sequence[KeyedRow]) -> list[Field]:
        return [
            Field(
                "Participant" if self._view.comparison.is_proficiency else "Laboratory",
                [result_label(row.participant, row.run, self._artefact(row)) for row in rows],
            ),
            Field("Measurand", list(map(self._title, rows))),
        ]

    def _artefact(self, row: KeyedRow) -> str:
        is_combined = self._view.comparison.method(row.measurand).combine
        return str(row.artefact or (row.loop and is_combined and loop_title(row.loop)) or "")

    def _results(self, rows: list[ChangeRow]) -> TableSpec:
        notation, units = self._view.notation, _Units(rows)
        fields = [*self._names(rows), *units.field]
        sides = {
            "Before": [(row.old_value_text, row.old_as_sent, row.old_u) for row in rows],
            "After": [(row.new_value_text, row.new_as_sent, row.new_u) for row in rows],
        }
        for group, results in sides.items():
            values = [
                as_typed(sent, Scale(""), notation)
                if sent
                else notation.plain(_as_meant(Decimal(value), u))
                for value, sent, u in results
            ]
            uncertainties = [notation.fixed(u, _places(u)) for _, _, u in results]
            fields += [units.column(X, values, group), units.column(U_X, uncertainties, group)]
        remarks = list(map(_remark, rows))
        if self._view.comparison.is_proficiency:
            remarks = [remark.replace("the pilot", "the provider") for remark in remarks]
        return TableSpec([*fields, *if_filled(Field("Remark", remarks))], keys=2)

    def references(self, table: pd.DataFrame) -> TableSpec:
        return self._references(ReferenceChangeRow.rows(table))

    def verdicts(self, table: pd.DataFrame) -> TableSpec:
        return self._verdicts(VerdictChangeRow.rows(table))

    def _references(self, rows: list[ReferenceChangeRow]) -> TableSpec:
        rows = [
            row
            for row in rows
            if (math.isfinite(row.old_U) or math.isfinite(row.new_U)) and row.has_moved
        ]
        notation, units = self._view.notation, _Units(rows)
        # They are rounded by the standard uncertainty, as in the table of reference values.
        smallest = [
            min(filter(math.isfinite, (r.old_U, r.new_U)), default=0) / self._view.k for r in rows
        ]
        places = list(map(places_for, smallest))
        if units.shared and max(places) - min(places) <= 1:
            places = [column_places(smallest)] * len(rows)

        def column(symbol: Inline, values: list[Decimal | float], group: str = "") -> Field:
            return units.column(symbol, list(map(notation.fixed, values, places)), group)

        is_scored = self._view.comparison.is_proficiency
        value, expanded = (
            (ASSIGNED, EXPANDED_ASSIGNED) if is_scored else (REFERENCE, EXPANDED_REFERENCE)
        )
        fields = [Field("Measurand", list(map(self._title, rows))), *units.field]
        fields += [
            column(value, [Decimal(row.old_value_text) for row in rows], "Before"),
            column(expanded, [row.old_U for row in rows], "Before"),
            *if_filled(column(SIGMA, [row.old_sigma_pt for row in rows], "Before")),
            column(value, [Decimal(row.new_value_text) for row in rows], "After"),
            column(expanded, [row.new_U for row in rows], "After"),
            *if_filled(column(SIGMA, [row.new_sigma_pt for row in rows], "After")),
        ]
        fields.append(column(Math(rf"\Delta {value.latex}"), [row.shift for row in rows]))
        coverages = [coverage for row in rows for coverage in (row.old_coverage, row.new_coverage)]
        return TableSpec(
            fields, marks={"interval" if coverage > 0 else "factor" for coverage in coverages}
        )

    def _verdicts(self, rows: list[VerdictChangeRow]) -> TableSpec:
        fields, notation = self._names(rows), self._view.notation
        sides = {"Before": [row.old for row in rows], "After": [row.new for row in rows]}
        for group, verdicts in sides.items():
            if any(row.new_score for row in rows):
                fields += self._signals(verdicts, group)
            else:
                fields += [
                    numbers([EN], [notation.fixed(verdict.en, 2) for verdict in verdicts], group),
                    Field("Verdict", list(map(_in_words, verdicts)), group=group),
                ]
        return TableSpec(fields, keys=2)

    def _signals(self, verdicts: list[Verdict], group: str) -> list[Field]:
        scores = {verdict.score for verdict in verdicts}
        texts = [
            score_text(verdict.figure, verdict.score, self._view.notation) for verdict in verdicts
        ]
        return [
            numbers(SCORE_HEADS[scores.pop()] if len(scores) == 1 else "Score", texts, group),
            Field("Signal", [verdict.signal or "not scored" for verdict in verdicts], group=group),
        ]


def _after(rows: list[A], version: str) -> list[A]:
    return [row for row in rows if row.after == version]


def _as_typed(value: float) -> Decimal:
    """A number that came through a conversion or a division has digits that nobody typed."""
    exact = Decimal(f"{value:.15g}")
    return exact if len(exact.as_tuple().digits) < 14 else Decimal(f"{value:.6g}")


def _places(u: float) -> int:
    """Keep all the digits of an uncertainty that was typed, and three of a computed one."""
    typed = -int(Decimal(f"{u:.12g}").as_tuple().exponent) if math.isfinite(u) else 0
    return max(typed, places_for(u)) if typed <= places_for(u, 4) else places_for(u, 3)


def _remark(row: ChangeRow) -> str:
    if not row.old_status or not row.new_status:
        return "removed" if row.old_status else "added"
    if row.old_status != row.new_status:
        return REMARKS.get(row.new_status, "contributes")
    if (further := row.new_further) != (before := row.old_further):
        pairs = zip(before.split(", "), further.split(", "), strict=False)
        changed = [
            (old, re.sub(r"^.* (?=[-<>≤≥]?\d)", "", new)) for old, new in pairs if old != new
        ]
        return "; ".join(f"{old} became {new}" for old, new in changed if old and new)
    if row.old_date == row.new_date and (dof := row.new_dof) > 0:
        words = "infinite" if math.isinf(dof) else f"{dof:g}"
        return f"now {words} degrees of freedom" if dof != row.old_dof else ""
    if row.old_date == row.new_date:
        return ""
    return f"now dated {row.new_date or DASH}" + (row.old_date and f", not {row.old_date}")


def _in_words(verdict: Verdict) -> str:
    if not math.isfinite(verdict.en):
        agreement = ""
    elif not verdict.conclusive:
        agreement = "not tested"
    else:
        agreement = "discrepant" if verdict.discrepant else "consistent"
    return ", ".join(filter(None, (agreement, REMARKS.get(verdict.status, ""))))


def _laboratories_in(rows: list[OtherChangeRow]) -> list[str]:
    names = (name for row in rows for name in row.participant.split(NAME_SEPARATOR))
    return list(dict.fromkeys(filter(None, names)))


def _as_meant(value: Decimal, u: float) -> Decimal:
    """Round a computed value, such as a reduced one, whose digits go far beyond its uncertainty."""
    is_computed = value.is_finite() and u > 0 and -int(value.as_tuple().exponent) > places_for(u, 7)
    return round(value, max(_places(u), 0)) if is_computed else value
