"""What changed after each version."""

import math
from dataclasses import dataclass
from decimal import Decimal

import pandas as pd

from pilotlab.analysis.tables import Row, rows_of
from pilotlab.compose.tables.analysis import EXPANDED_REFERENCE, REMARKS
from pilotlab.compose.tables.builder import (
    ASSIGNED,
    EN,
    REFERENCE,
    U_X,
    Field,
    TableSpec,
    X,
    figures,
    if_filled,
    per,
)
from pilotlab.compose.tables.scores import EXPANDED_ASSIGNED, SCORE_HEADS, SIGMA, score_text
from pilotlab.compose.tables.sent import as_typed
from pilotlab.document.model import Inline, Math
from pilotlab.history.versions import Version, label_of
from pilotlab.intake.names import loop_title
from pilotlab.quantities.notation import DASH, Scale, column_places, places_for
from pilotlab.settings.estimators import ESTIMATORS
from pilotlab.views.comparison import ComparisonView, grouped, result_label
from pilotlab.views.measurand import figure_of, form_of


@dataclass(frozen=True)
class Entry:
    """One correction, with all the results that it changed."""

    participant: str
    action: str
    reason: str
    measurands: list[str]


@dataclass(frozen=True)
class Round:
    """The changes between one version and the next."""

    name: str
    label: str
    is_corrigendum: bool
    entries: list[Entry]
    results: TableSpec
    references: TableSpec
    verdicts: TableSpec
    new_methods: list[str]  # the measurands whose method of evaluation changed
    new_recommendations: list[tuple[str, str, str]]  # a measurand, and its old and new procedure
    new_bases: dict[str, list[str]]  # those whose `link` or artefacts' `references` changed
    new_settings: list[Row]

    def __bool__(self) -> bool:
        return any(
            (self.entries, self.references, self.verdicts, self.new_bases, self.new_settings)
        )


class _Units:
    """Puts the unit in the headers if all rows share it, or else in a column."""

    def __init__(self, rows: list[Row]) -> None:
        units = [row.unit for row in rows]
        self.shared = units[0] if len(set(units)) == 1 else ""
        self.field = [Field("Unit", units)] if len(set(units)) > 1 else []

    def column(self, symbol: Inline, cells: list[str], group: str = "") -> Field:
        return figures(per(symbol, self.shared), cells, group)


@dataclass
class ChangeTables:
    _view: ComparisonView

    def any(self) -> bool:
        changes = self._view.tables.changes
        return not changes.empty and bool((changes["action"] != "note").any())

    def rounds(self, version: Version) -> list[Round]:
        """The changes after each earlier version, and any made before the first."""
        first = self.round("")
        later = [self.round(entry.version) for entry in version.earlier]
        return [first, *later] if first.entries else later

    def round(self, after: str) -> Round:
        tables = self._view.tables
        changes, references, verdicts = (
            _after(table, after)
            for table in (tables.changes, tables.reference_changes, tables.verdict_changes)
        )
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
                if figure_of(row, "recommendation_changed") == 1
            ],
            {
                basis: list(map(self._title, rows))
                for basis, rows in grouped(references, lambda row: form_of(row, "basis")).items()
                if basis in ("link", "references")
            },
            _after(tables.setting_changes, after),
        )

    def _title(self, row: Row) -> str:
        return self._view.title(row.measurand, row.loop)

    def _entries(self, changes: list[Row]) -> list[Entry]:
        entries = grouped(changes, lambda row: (row.line, row.participant, row.action, row.reason))
        return [
            Entry(*key[1:], list(dict.fromkeys(self._title(row) for row in rows if row.measurand)))
            for key, rows in entries.items()
        ]

    def _names(self, rows: list[Row]) -> list[Field]:
        return [
            Field(
                "Participant" if self._view.comparison.is_proficiency else "Laboratory",
                [result_label(row.participant, row.run, self._artefact(row)) for row in rows],
            ),
            Field("Measurand", list(map(self._title, rows))),
        ]

    def _artefact(self, row: Row) -> str:
        is_combined = self._view.comparison.method(row.measurand).combine
        return str(row.artefact or (row.loop and is_combined and loop_title(row.loop)) or "")

    def _results(self, rows: list[Row]) -> TableSpec:
        notation, units = self._view.notation, _Units(rows)
        fields = [*self._names(rows), *units.field]
        for side, group in (("old", "Before"), ("new", "After")):
            values = [Decimal(getattr(row, f"{side}_value_text")) for row in rows]
            sent = [getattr(row, f"{side}_as_sent", "") for row in rows]
            texts = [
                as_typed(words, Scale(""), notation) if words else notation.plain(value)
                for words, value in zip(sent, values, strict=True)
            ]
            us = [getattr(row, f"{side}_u") for row in rows]
            places = [_places(u) for u in us]
            fields += [
                units.column(X, texts, group),
                units.column(U_X, list(map(notation.fixed, us, places)), group),
            ]
        remarks = list(map(_remark, rows))
        if self._view.comparison.is_proficiency:
            remarks = [own.replace("the pilot", "the provider") for own in remarks]
        return TableSpec([*fields, *if_filled(Field("Remark", remarks))], keys=2)

    def references(self, table: pd.DataFrame) -> TableSpec:
        return self._references(rows_of(table))

    def verdicts(self, table: pd.DataFrame) -> TableSpec:
        return self._verdicts(rows_of(table))

    def _references(self, rows: list[Row]) -> TableSpec:
        rows = [row for row in rows if math.isfinite(row.old_U) or math.isfinite(row.new_U)]
        notation, units = self._view.notation, _Units(rows)
        # To the place of the standard uncertainty, as in the table of reference values.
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
        for side, group in (("old", "Before"), ("new", "After")):
            fields += [
                column(value, [Decimal(getattr(r, f"{side}_value_text")) for r in rows], group),
                column(expanded, [getattr(row, f"{side}_U") for row in rows], group),
                *if_filled(column(SIGMA, [figure_of(r, f"{side}_sigma_pt") for r in rows], group)),
            ]
        fields.append(column(Math(rf"\Delta {value.latex}"), [row.shift for row in rows]))
        coverages = (figure_of(row, f"{side}_coverage") for row in rows for side in ("old", "new"))
        return TableSpec(fields, marks={"interval" if own > 0 else "factor" for own in coverages})

    def _verdicts(self, rows: list[Row]) -> TableSpec:
        fields = self._names(rows)
        for side, group in (("old", "Before"), ("new", "After")):
            if rows and hasattr(rows[0], "new_signal"):
                fields += self._signals(rows, side, group)
                continue
            ens = [self._view.notation.fixed(getattr(row, f"{side}_en"), 2) for row in rows]
            fields += [
                figures([EN], ens, group),
                Field("Verdict", [_verdict(row, side) for row in rows], group=group),
            ]
        return TableSpec(fields, keys=2)

    def _signals(self, rows: list[Row], side: str, group: str) -> list[Field]:
        names = ("figure", "score", "signal")
        values, kinds, signals = ([getattr(r, f"{side}_{n}") for r in rows] for n in names)
        texts = [score_text(*own, self._view.notation) for own in zip(values, kinds, strict=True)]
        return [
            figures(SCORE_HEADS[kinds[0]] if len(set(kinds)) == 1 else "Score", texts, group),
            Field("Signal", [own or "not scored" for own in signals], group=group),
        ]


def _after(table: pd.DataFrame, version: str) -> list[Row]:
    return [row for row in rows_of(table) if row.after == version]


def _places(u: float) -> int:
    """All the digits of an uncertainty that was typed, and three of one that was computed."""
    typed = -int(Decimal(f"{u:.12g}").as_tuple().exponent) if math.isfinite(u) else 0
    return max(typed, places_for(u)) if typed <= places_for(u, 4) else places_for(u, 3)


def _remark(row: Row) -> str:
    if not row.old_status or not row.new_status:
        return "removed" if row.old_status else "added"
    if row.old_status != row.new_status:
        return REMARKS.get(row.new_status, "contributes")
    if (further := form_of(row, "new_further")) != (before := form_of(row, "old_further")):
        return f"{before} became {further.rpartition(' ')[2]}" if before and further else ""
    if row.old_date == row.new_date and (dof := figure_of(row, "new_dof")) > 0:
        words = "infinite" if math.isinf(dof) else f"{dof:g}"
        return f"now {words} degrees of freedom" if dof != figure_of(row, "old_dof") else ""
    return f"now dated {row.new_date or DASH}" if row.old_date != row.new_date else ""


def _verdict(row: Row, side: str) -> str:
    en, discrepant, status = (
        getattr(row, f"{side}_{name}") for name in ("en", "discrepant", "status")
    )
    passed = "not tested" if getattr(row, f"{side}_conclusive", True) is False else "consistent"
    agreement = ("discrepant" if discrepant else passed) * math.isfinite(en)
    return ", ".join(filter(None, (agreement, REMARKS.get(status, ""))))
