"""Builds the tables of the participants' precision, and the items' homogeneity and stability."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from pilotlab.compose.tables.builder import Field, TableSpec, if_filled, numbers, once
from pilotlab.compose.tables.row_columns import RowColumns, finest
from pilotlab.document.model import Cell, Math
from pilotlab.tables.proficiency import ItemRow, LaboratoryPrecisionRow, PrecisionRow
from pilotlab.views.comparison import ComparisonView

_MARKS = {"straggler": "*", "outlier": "**"}
_WIDER = "Wider criterion"
_ALLOWANCE = Math(r"0.3\,\sigma_\mathrm{pt}")


@dataclass
class PrecisionTables:
    _view: ComparisonView

    @cached_property
    def _overall(self) -> RowColumns[PrecisionRow]:
        rows = PrecisionRow.rows(self._view.tables.precision)
        measurands = list(map(self._view.measurand_of, rows))
        return RowColumns(self._view, rows, measurands, [finest(row.s_r, row.s_R) for row in rows])

    def overall(self) -> TableSpec:
        columns = self._overall
        return columns.spec(
            columns.number(Math("p"), lambda row: row.p),
            columns.number(Math("m"), lambda row: row.n),
            columns.amount("Mean", lambda row: row.mean),
            columns.amount(Math("s_r"), lambda row: row.s_r),
            columns.amount(Math("s_L"), lambda row: row.s_L),
            columns.amount(Math("s_R"), lambda row: row.s_R),
            columns.amount(Math("r"), lambda row: row.r),
            columns.amount(Math("R"), lambda row: row.R),
        )

    def tests(self) -> TableSpec:
        """Set each statistic beside its critical values."""
        number = self._overall.number
        fields = if_filled(
            number(Math("C"), lambda row: row.cochran, 3, "Cochran"),
            number("5 %", lambda row: row.cochran_limit_5, 3, "Cochran"),
            number("1 %", lambda row: row.cochran_limit_1, 3, "Cochran"),
            number(Math(r"G_\mathrm{low}"), lambda row: row.grubbs_low, 2, "Grubbs"),
            number(Math(r"G_\mathrm{high}"), lambda row: row.grubbs_high, 2, "Grubbs"),
            number("5 %", lambda row: row.grubbs_limit_5, 2, "Grubbs"),
            number("1 %", lambda row: row.grubbs_limit_1, 2, "Grubbs"),
            number("5 %", lambda row: row.h_limit_5, 2, "Mandel’s h"),
            number("1 %", lambda row: row.h_limit_1, 2, "Mandel’s h"),
            number("5 %", lambda row: row.k_limit_5, 2, "Mandel’s k"),
            number("1 %", lambda row: row.k_limit_1, 2, "Mandel’s k"),
        )
        return TableSpec([self._overall.spec().fields[0], *fields] if fields else [])

    def flagged(self, participant: str = "") -> TableSpec:
        """Tabulate the results that a test flags.

        In a large round, chance alone takes too many past Mandel's 5 % values to list them.
        """
        view = self._view
        rows = [
            row
            for row in LaboratoryPrecisionRow.rows(view.tables.precision_laboratories)
            if participant in ("", row.participant) and self._is_listed(row, bool(participant))
        ]
        titles, rules = once(view.measurand_of(row).title for row in rows)

        def mandel(name: str, pairs: list[tuple[float, str]]) -> Field:
            cells = [
                Cell([view.notation.fixed(statistic, 2)], mark=_MARKS.get(flag, ""))
                for statistic, flag in pairs
            ]
            return numbers([Math(name)], cells)

        names = Field(
            "Code" if view.anonymiser else "Participant", [row.participant for row in rows]
        )
        tests = [
            Field("Cochran", [row.cochran_flag for row in rows]),
            Field("Grubbs", [row.grubbs_flag for row in rows]),
        ]
        fields = [
            Field("Measurand", titles),
            *([names] if not participant else []),
            mandel("h", [(row.h, row.h_flag) for row in rows]),
            mandel("k", [(row.k, row.k_flag) for row in rows]),
            *if_filled(*tests),
        ]
        return TableSpec(fields, rules=set() if participant else rules)

    @property
    def is_large(self) -> bool:
        return len(self._view.tables.precision_laboratories) > 500

    def _is_listed(self, row: LaboratoryPrecisionRow, is_for_participant: bool) -> bool:
        flags = [row.h_flag, row.k_flag, row.cochran_flag, row.grubbs_flag]
        return (
            any(flags[2:])
            or "outlier" in flags
            or (any(flags) and (is_for_participant or not self.is_large))
        )

    def homogeneity(self) -> TableSpec:
        columns = self._items(lambda row: row.s_s, lambda row: row.s_w)
        wider = [
            columns.amount("Limit", lambda row: row.wider_limit, _WIDER),
            columns.words("Met", lambda row: row.homogeneous_wider, _WIDER),
        ]
        return columns.spec(
            columns.number(Math("g"), lambda row: row.g),
            columns.number(Math("m"), lambda row: row.m),
            columns.amount("Mean", lambda row: row.mean),
            columns.amount(Math(r"s_\mathrm{x}"), lambda row: row.s_x),
            columns.amount(Math(r"s_\mathrm{w}"), lambda row: row.s_w),
            columns.amount(Math(r"s_\mathrm{s}"), lambda row: row.s_s),
            columns.amount(_ALLOWANCE, lambda row: row.limit),
            columns.words("Met", lambda row: row.homogeneous),
            *(wider if self.items_where(homogeneous="no") else []),
        )

    def stability(self) -> TableSpec:
        columns = self._items(lambda row: row.change, lambda row: row.limit)
        wider = [
            columns.amount("Limit", lambda row: row.wider_change_limit, _WIDER),
            columns.words("Met", lambda row: row.stable_wider, _WIDER),
        ]
        return columns.spec(
            columns.amount("Before", lambda row: row.mean_before),
            columns.amount("After", lambda row: row.mean_after),
            columns.amount("Change", lambda row: row.change),
            columns.amount(_ALLOWANCE, lambda row: row.limit),
            columns.words("Met", lambda row: row.stable),
            *(wider if self.items_where(stable="no") else []),
        )

    def items_where(self, **verdicts: str) -> list[str]:
        """Return the measurands whose checks had these outcomes. Templates name the columns."""
        rows = ItemRow.rows(self._view.tables.items)
        return [
            r.measurand
            for r in rows
            if all(getattr(r, n) == verdict for n, verdict in verdicts.items())
        ]

    def _items(
        self, checked: Callable[[ItemRow], float], rounded_by: Callable[[ItemRow], float]
    ) -> RowColumns[ItemRow]:
        rows = [r for r in ItemRow.rows(self._view.tables.items) if math.isfinite(checked(r))]
        by_name = {measurand.name: measurand for measurand in self._view.measurands}
        sizes = [finest(rounded_by(row), row.limit) for row in rows]
        return RowColumns(self._view, rows, [by_name[row.measurand] for row in rows], sizes)
