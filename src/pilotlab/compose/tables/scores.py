"""Builds the tables of assigned values, and of results with their scores."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from pilotlab.analysis.proficiency.scores import stated_limit
from pilotlab.compose.tables.analysis import NOT_CONTRIBUTING_MARK
from pilotlab.compose.tables.builder import (
    ASSIGNED,
    EN,
    ROBUST_MEAN,
    Field,
    TableSpec,
    X,
    if_filled,
    numbers,
    per,
)
from pilotlab.compose.tables.results import WITHDRAWN_MARK, value_cell
from pilotlab.compose.tables.row_columns import R, RowColumns, finest
from pilotlab.compose.tables.sent import (
    NONE_STATED,
    Stated,
    replicates_text,
    stated_of,
    uncertainty_fields,
)
from pilotlab.document.model import Cell, Inlines, Math
from pilotlab.quantities.formulas import linear_terms
from pilotlab.quantities.notation import DASH, THIN, Notation, with_unit
from pilotlab.quantities.numbers import read_quantity
from pilotlab.stats.scores import ACTION, WARNING
from pilotlab.tables.proficiency import CensoringRow, MethodGroupRow, RobustSummaryRow
from pilotlab.tables.references import ReferenceRow
from pilotlab.tables.results import EXCLUDED, Status
from pilotlab.views.comparison import ComparisonView, grouped
from pilotlab.views.measurand import MeasurandView
from pilotlab.views.scores import Scored, ScoredResult, scored_measurands

SIGMA = Math(r"\sigma_\mathrm{pt}")
EXPANDED_ASSIGNED = Math(r"U(x_\mathrm{pt})")
ROBUST_SD = Math("s^*")
SCORE_HEADS: dict[str, Inlines] = {
    "d_percent": [Math("D"), "/%"],
    "z": [Math("z")],
    "z_prime": [Math("z'")],
    "zeta": [Math(r"\zeta")],
    "en": [EN],
}
_SIGNAL_MARKS = {"warning": "*", "action": "**"}
_DOUBTFUL_MARK = "‡"
# With more results than this, a report that printed every score would be a book.
_MOST_IN_FULL = 3000
_TREATMENTS = {
    "left_out": "left out",
    "at_limit": "at the limit",
    "half_limit": "at half the limit",
}


def score_text(value: float, score: str, notation: Notation, scored: Scored | None = None) -> str:
    if score == "d_percent":
        return notation.score(value, scored.limits_of(score) if scored else (), 1)
    return notation.score(value, (1,) if score == "en" else (WARNING, ACTION))


@dataclass
class ScoreTables:
    _view: ComparisonView

    @property
    def each(self) -> list[Scored]:
        return scored_measurands(self._view)

    @property
    def in_full(self) -> bool:
        return len(self._view.tables.scores) <= _MOST_IN_FULL

    def head(self, score: str) -> Inlines:
        return SCORE_HEADS[score][:1]

    def count(self, *signals: str) -> int:
        return sum(scored.counts[signal] for scored in self.each for signal in signals)

    def exists(self, score: str) -> bool:
        """Tell whether any table prints this score."""
        is_shown = self.in_full or any(scored.score == score for scored in self.each)
        return is_shown and bool(self._view.tables.scores[score].notna().any())

    def chosen(self) -> dict[str, list[str]]:
        """Group the measurands by the score that gives their signals."""
        return self._titles_by(lambda scored: scored.score)

    def sources(self) -> dict[str, list[str]]:
        """Group the measurands by σ_pt: robust, horwitz, none, amount, or the percentage."""

        def source(scored: Scored) -> str:
            written = str(scored.measurand.method.sigma_pt)
            setting = written.lower()
            if setting in ("robust", "horwitz", "none"):
                return setting
            if terms := linear_terms(written):
                slope, constant = terms[0].scaleb(2), read_quantity(terms[1])
                unit = constant.unit or scored.measurand.reference.unit
                plain = self._view.notation.plain
                return (
                    f"{with_unit(plain(constant.number), unit)} plus {with_unit(plain(slope), '%')}"
                )
            amount = read_quantity(setting.removesuffix("relative").strip())
            return (
                with_unit(self._view.notation.plain(amount.number), "%")
                if amount.unit == "%"
                else "amount"
            )

        return self._titles_by(source)

    def where(self, column: str, holds: bool = True) -> list[str]:
        """Return the measurands with this verdict on their assigned value.

        Whether its uncertainty is negligible can be judged only against a σ_pt.
        """
        verdicts = {
            "u_negligible": [
                (scored, scored.measurand.reference.u_negligible)
                for scored in self.each
                if scored.sigma > 0
            ],
            "differs_from_robust": [
                (scored, scored.measurand.reference.differs_from_robust) for scored in self.each
            ],
        }
        return [scored.measurand.title for scored, verdict in verdicts[column] if verdict == holds]

    def unweighted(self) -> list[str]:
        """Return the measurands where a value does not contribute for want of an uncertainty."""
        measurands = (
            scored.measurand
            for scored in self.each
            if scored.measurand.reference.n > 0 and scored.measurand.reference.method != "assigned"
        )
        return [
            measurand.title
            for measurand in measurands
            if any(row.status == Status.NO_UNCERTAINTY for row in measurand.results)
        ]

    def measurands_with(self, participant: str, signal: str) -> list[str]:
        return [
            scored.measurand.title
            for scored, entry in self._pairs_of(participant)
            if entry.signal == signal
        ]

    def doubtful_limits(self, participant: str = "") -> list[str]:
        """Name the measurand of each limit that is not consistent with its assigned value."""
        return [
            scored.measurand.title
            for scored in self.each
            for name in scored.doubtful_limits
            if participant in ("", name)
        ]

    def without_signal(self) -> list[str]:
        doubted = {name for scored in self.each for name in scored.doubtful_limits}
        return [
            name
            for name, signals in self._signals.items()
            if set(signals) - {""} == {"acceptable"} and name not in doubted
        ]

    def repeatedly_in_action(self) -> list[str]:
        return sorted(
            name for name, signals in self._signals.items() if signals.count("action") > 1
        )

    @cached_property
    def _signals(self) -> dict[str, list[str]]:
        entries = grouped(
            (e for scored in self.each for e in scored.entries), lambda e: e.participant
        )
        return {name: [entry.signal for entry in group] for name, group in entries.items()}

    def _titles_by(self, key: Callable[[Scored], str]) -> dict[str, list[str]]:
        groups = grouped(self.each, key)
        return {
            name: [scored.measurand.title for scored in measurands]
            for name, measurands in groups.items()
        }

    def _columns(self, measurands: list[MeasurandView], rows: list[R]) -> RowColumns[R]:
        references = [measurand.reference for measurand in measurands]
        sizes = [finest(row.u_pt, row.sigma_pt, row.allowed_error) for row in references]
        return RowColumns(self._view, rows, measurands, sizes)

    def _of_references(self, measurands: list[MeasurandView]) -> RowColumns[ReferenceRow]:
        return self._columns(measurands, [measurand.reference for measurand in measurands])

    def assigned_values(self) -> TableSpec:
        measurands = [scored.measurand for scored in self.each]
        columns = self._of_references(measurands)
        is_robust = all(measurand.method.estimator.is_robust for measurand in measurands)
        counts = [
            str(measurand.reference.n)
            if measurand.reference.method != "assigned" or not measurand.has_reference
            else DASH
            for measurand in measurands
        ]
        negligible = [
            ("yes" if measurand.reference.u_negligible else "no")
            if measurand.reference.sigma_pt > 0
            else DASH
            for measurand in measurands
        ]
        spec = columns.spec(
            numbers([Math("n")], counts),
            columns.amount(ASSIGNED, lambda row: row.value),
            columns.amount(Math(r"u(x_\mathrm{pt})"), lambda row: row.u_pt),
            columns.amount(EXPANDED_ASSIGNED, lambda row: row.U_pt),
            columns.amount(SIGMA, lambda row: row.sigma_pt),
            columns.amount(Math(r"\delta_\mathrm{E}"), lambda row: row.allowed_error),
            Field("Negligible", negligible),
            *[] if is_robust else [columns.amount(ROBUST_MEAN, lambda row: row.robust_mean)],
            columns.amount(ROBUST_SD, lambda row: row.robust_sd),
        )
        spec.marks = set() if is_robust else {"robust mean"}
        return spec

    def signals(self) -> TableSpec:
        """Count the signals, and give the acceptable range if all participants have the same."""
        ranges = []
        for scored in self.each:
            half = next(iter(scored.allowed), math.nan)
            y = scored.measurand.reference.value
            ranges.append((y - half, y + half))
        columns = self._columns([scored.measurand for scored in self.each], ranges)
        heads = {
            "acceptable": "Acceptable",
            "warning": "Warning",
            "action": "Action",
            "": "No score",
        }
        return columns.spec(
            Field("Score", [SCORE_HEADS[scored.score] for scored in self.each]),
            columns.amount("from", min, "Acceptable results"),
            columns.amount("to", max, "Acceptable results"),
            *(
                numbers(
                    head, [str(scored.counts[signal]) for scored in self.each], "Number of results"
                )
                for signal, head in heads.items()
                if signal or self.count("")
            ),
        )

    def censoring(self) -> TableSpec:
        rows = CensoringRow.rows(self._view.tables.censoring)
        return self._summaries(rows, Field("Limits", [_TREATMENTS[row.treatment] for row in rows]))

    def method_groups(self) -> TableSpec:
        rows = MethodGroupRow.rows(self._view.tables.method_groups)
        return self._summaries(rows, Field("Method", [row.method for row in rows]))

    def _summaries(self, rows: Sequence[RobustSummaryRow], names: Field) -> TableSpec:
        columns = self._columns(list(map(self._view.measurand_of, rows)), list(rows))
        return columns.spec(
            names,
            columns.number(Math("n"), lambda row: row.p),
            columns.amount(ROBUST_MEAN, lambda row: row.robust_mean),
            columns.amount(ROBUST_SD, lambda row: row.robust_sd),
        )

    def results(self, scored: Scored) -> TableSpec:
        return self.by_participant(scored).side_by_side()

    def by_participant(self, scored: Scored) -> TableSpec:
        """Tabulate one measurand, with a row for each participant."""
        pairs = [(scored, entry) for entry in scored.entries]
        unit = scored.measurand.values.unit
        head = "Code" if self._view.anonymiser else "Participant"
        fields = [
            Field(head, [entry.participant for entry in scored.entries]),
            *self._as_sent(pairs, unit, self.in_full),
            *self._scores(pairs, self.in_full),
        ]
        return TableSpec(fields, marks=_marks(fields))

    def own_results(self, participant: str) -> TableSpec:
        pairs = self._pairs_of(participant)
        columns = self._of_references([scored.measurand for scored, _ in pairs])
        units = {scored.measurand.values.unit for scored, _ in pairs}
        spec = columns.spec(
            *self._as_sent(pairs, units.pop() if len(units) == 1 else "", True),
            columns.amount(ASSIGNED, lambda row: row.value),
            columns.amount(EXPANDED_ASSIGNED, lambda row: row.U_pt),
            columns.amount(SIGMA, lambda row: row.sigma_pt),
        )
        spec.marks = _marks(spec.fields)
        return spec

    def own_scores(self, participant: str) -> TableSpec:
        pairs = self._pairs_of(participant)
        fields = [
            Field("Measurand", [scored.measurand.title for scored, _ in pairs]),
            *self._scores(pairs, True),
            Field("Signal", [entry.signal or "not scored" for _, entry in pairs]),
        ]
        return TableSpec(fields, marks=_marks(fields))

    def _pairs_of(self, participant: str) -> list[tuple[Scored, ScoredResult]]:
        return [
            (scored, entry) for scored in self.each for entry in scored.only(participant).entries
        ]

    def _as_sent(
        self, pairs: list[tuple[Scored, ScoredResult]], unit: str, in_full: bool
    ) -> list[Field]:
        notation = self._view.notation
        rows = [(entry.result, scored.measurand.values) for scored, entry in pairs]
        values = [value_cell(row, scale, notation) for row, scale in rows]
        for cell, (row, _) in zip(values, rows, strict=True):
            cell.mark += (
                NOT_CONTRIBUTING_MARK if row.status in (*EXCLUDED, Status.NOT_OFFERED) else ""
            )
        stated: list[Stated | None] = [
            None if sent.u == NONE_STATED or row.u_from == "replicates" else sent
            for row, scale in rows
            for sent in [stated_of(row, scale, notation)]
        ]
        factors = [notation.plain(sent.k) if sent and sent.U else DASH for sent in stated]
        replicates = (
            [replicates_text(row, scale, notation) for row, scale in rows] if in_full else []
        )
        corrections = [
            notation.fixed(scale.of(row.drift_correction), scale.places(row.value_decimals) + 1)
            for row, scale in rows
        ]
        is_usual = set(factors) <= {DASH, notation.plain(self._view.k)}
        return [
            *if_filled(numbers("Replicates", replicates)),
            numbers(per(X, unit), values),
            *if_filled(
                *uncertainty_fields(stated, unit), numbers(per(Math("c"), unit), corrections)
            ),
            *([] if is_usual else [numbers([Math("k")], factors)]),
        ]

    def _scores(self, pairs: list[tuple[Scored, ScoredResult]], every: bool) -> list[Field]:
        chosen = {scored.score for scored, _ in pairs}
        return if_filled(
            *(
                numbers(head, [self._score_cell(*pair, name) for pair in pairs])
                for name, head in SCORE_HEADS.items()
                if every or name in chosen
            )
        )

    def _score_cell(self, scored: Scored, entry: ScoredResult, name: str) -> Cell:
        notation, row = self._view.notation, entry.scores
        if name == "z" and math.isfinite(bound := row.z_at_limit):
            side = "<" if stated_limit(entry.result.as_sent)[0] < 0 else ">"
            text = f"({side}{THIN}{notation.fixed(bound, 2)})"
            return Cell([text], mark=_DOUBTFUL_MARK if row.limit_doubtful else "")
        signal = entry.signal if name == scored.score else ""
        text = score_text(row.scores[name], name, notation, scored)
        return Cell([text], strong=signal == "action", mark=_SIGNAL_MARKS.get(signal, ""))


def _marks(fields: list[Field]) -> set[str]:
    """Return the marks and symbols that the table's note must explain."""
    names = {mark: name for name, mark in _SIGNAL_MARKS.items()}
    names |= {
        _DOUBTFUL_MARK: "doubtful",
        NOT_CONTRIBUTING_MARK: "dagger",
        WITHDRAWN_MARK: "withdrawn",
    }
    cells = [cell for field in fields for cell in field.cells if isinstance(cell, Cell)]
    marks = {names[cell.mark] for cell in cells if cell.mark}
    marks |= {"bound" for cell in cells if str(cell.content[0]).startswith("(")}
    heads = [
        field.head if isinstance(field.head, str) else field.head[0]
        for field in fields
        if not isinstance(field.head, Cell)
    ]
    symbols = {"u": Math("u"), "U": Math("U"), "k": Math("k"), "c": Math("c")}
    return marks | {name for name, symbol in symbols.items() if symbol in heads}
