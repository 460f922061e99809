"""Builds the tables of what changed after each version."""

import math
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
from pilotlab.document.model import Inline, Math
from pilotlab.history.versions import Version, label_of
from pilotlab.intake.names import loop_title
from pilotlab.quantities.notation import DASH, Scale, column_places, places_for
from pilotlab.settings.estimators import ESTIMATORS
from pilotlab.tables.changes import (
    AfterVersion,
    ChangeRow,
    ReferenceChangeRow,
    SettingChangeRow,
    Verdict,
    VerdictChangeRow,
)
from pilotlab.tables.keys import GroupRow, KeyedRow
from pilotlab.views.comparison import ComparisonView, grouped
from pilotlab.views.entry import result_label

A = TypeVar("A", bound=AfterVersion)


@dataclass(frozen=True)
class Amendment:
    """An amendment is one correction, with all the results that it changed."""

    participant: str
    action: str
    reason: str
    measurands: list[str]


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

    def __bool__(self) -> bool:
        return any(
            (self.entries, self.references, self.verdicts, self.new_bases, self.new_settings)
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
        return Round(
            after.replace(".", "-"),
            after and label_of(after, self._view.comparison.is_proficiency),
            after.startswith("Final"),
            self._entries(changes),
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
        )

    def _title(self, row: GroupRow) -> str:
        return self._view.title(row.measurand, row.loop)

    def _entries(self, changes: list[ChangeRow]) -> list[Amendment]:
        entries = grouped(changes, lambda row: (row.line, row.participant, row.action, row.reason))
        return [
            Amendment(
                *key[1:], list(dict.fromkeys(self._title(row) for row in rows if row.measurand))
            )
            for key, rows in entries.items()
        ]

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
                as_typed(sent, Scale(""), notation) if sent else notation.plain(Decimal(value))
                for value, sent, _ in results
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
        rows = [row for row in rows if math.isfinite(row.old_U) or math.isfinite(row.new_U)]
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
        return f"{before} became {further.rpartition(' ')[2]}" if before and further else ""
    if row.old_date == row.new_date and (dof := row.new_dof) > 0:
        words = "infinite" if math.isinf(dof) else f"{dof:g}"
        return f"now {words} degrees of freedom" if dof != row.old_dof else ""
    return f"now dated {row.new_date or DASH}" if row.old_date != row.new_date else ""


def _in_words(verdict: Verdict) -> str:
    if not math.isfinite(verdict.en):
        agreement = ""
    elif not verdict.conclusive:
        agreement = "not tested"
    else:
        agreement = "discrepant" if verdict.discrepant else "consistent"
    return ", ".join(filter(None, (agreement, REMARKS.get(verdict.status, ""))))
