"""Tables of the participants' precision, and of the items' homogeneity and stability."""

import math
from dataclasses import dataclass
from functools import cached_property

from pilotlab.analysis.tables import Row, rows_of
from pilotlab.compose.tables.builder import Field, TableSpec, figures, if_filled, once
from pilotlab.compose.tables.scores import RowFigures, finest
from pilotlab.document.model import Cell, Math
from pilotlab.views.comparison import ComparisonView
from pilotlab.views.measurand import figure_of

_MARKS = {"straggler": "*", "outlier": "**"}
_TESTS = ("h", "k", "cochran", "grubbs")
_ALLOWANCE = Math(r"0.3\,\sigma_\mathrm{pt}")


@dataclass
class PrecisionTables:
    _view: ComparisonView

    @cached_property
    def _overall(self) -> RowFigures:
        rows = rows_of(self._view.tables.precision)
        measurands = list(map(self._view.measurand_of, rows))
        return RowFigures(self._view, rows, measurands, [finest(row.s_r, row.s_R) for row in rows])

    def overall(self) -> TableSpec:
        own = self._overall
        return own.draft(
            own.number("p", "p"),
            own.number("m", "n"),
            own.amount("Mean", "mean"),
            *(own.amount(Math(f"s_{index}"), f"s_{index}") for index in "rLR"),
            *(own.amount(Math(name), name) for name in "rR"),
        )

    def tests(self) -> TableSpec:
        """Each statistic beside its critical values."""
        own = self._overall

        def limits(name: str, group: str, places: int) -> list[Field]:
            return [
                figures(f"{level} %", own.number("", f"{name}_limit_{level}", places).cells, group)
                for level in (5, 1)
            ]

        fields = if_filled(
            own.number("C", "cochran", 3, "Cochran"),
            *limits("cochran", "Cochran", 3),
            own.number(r"G_\mathrm{low}", "grubbs_low", 2, "Grubbs"),
            own.number(r"G_\mathrm{high}", "grubbs_high", 2, "Grubbs"),
            *limits("grubbs", "Grubbs", 2),
            *limits("h", "Mandel’s h", 2),
            *limits("k", "Mandel’s k", 2),
        )
        return TableSpec([own.draft().fields[0], *fields] if fields else [])

    def flagged(self, participant: str = "") -> TableSpec:
        """In a large round, chance alone takes too many past Mandel's 5 % values to list them."""
        view = self._view
        rows = [
            row
            for row in rows_of(view.tables.precision_laboratories)
            if participant in ("", row.participant) and self._is_listed(row, bool(participant))
        ]
        titles, rules = once(view.measurand_of(row).title for row in rows)

        def mandel(name: str) -> Field:
            pairs = [(getattr(row, name), getattr(row, f"{name}_flag")) for row in rows]
            cells = [
                Cell([view.notation.fixed(own, 2)], mark=_MARKS.get(flag, ""))
                for own, flag in pairs
            ]
            return figures([Math(name)], cells)

        names = Field(
            "Code" if view.anonymiser else "Participant", [row.participant for row in rows]
        )
        tests = (
            Field(name.capitalize(), [getattr(row, f"{name}_flag") for row in rows])
            for name in _TESTS[2:]
        )
        fields = [
            Field("Measurand", titles),
            *([names] if not participant else []),
            mandel("h"),
            mandel("k"),
            *if_filled(*tests),
        ]
        return TableSpec(fields, rules=set() if participant else rules)

    @property
    def is_large(self) -> bool:
        return len(self._view.tables.precision_laboratories) > 500

    def _is_listed(self, row: Row, is_own: bool) -> bool:
        flags = [getattr(row, f"{name}_flag") for name in _TESTS]
        return (
            any(flags[2:]) or "outlier" in flags or (any(flags) and (is_own or not self.is_large))
        )

    def homogeneity(self) -> TableSpec:
        own = self._items("s_s", "s_w")
        return own.draft(
            own.number("g", "g"),
            own.number("m", "m"),
            own.amount("Mean", "mean"),
            *(own.amount(Math(rf"s_\mathrm{{{index}}}"), f"s_{index}") for index in "xws"),
            own.amount(_ALLOWANCE, "limit"),
            own.words("Met", "homogeneous"),
            *self._wider(own, "wider_limit", "homogeneous"),
        )

    def stability(self) -> TableSpec:
        own = self._items("change", "limit")
        return own.draft(
            own.amount("Before", "mean_before"),
            own.amount("After", "mean_after"),
            own.amount("Change", "change"),
            own.amount(_ALLOWANCE, "limit"),
            own.words("Met", "stable"),
            *self._wider(own, "wider_change_limit", "stable"),
        )

    def items_where(self, **verdicts: str) -> list[str]:
        """The measurands whose checks had these outcomes."""
        rows = rows_of(self._view.tables.items)
        return [
            r.measurand for r in rows if all(getattr(r, n) == own for n, own in verdicts.items())
        ]

    def _wider(self, own: RowFigures, limit: str, verdict: str) -> list[Field]:
        fields = [
            own.amount("Limit", limit, "Wider criterion"),
            own.words("Met", f"{verdict}_wider", "Wider criterion"),
        ]
        return fields if self.items_where(**{verdict: "no"}) else []

    def _items(self, checked: str, rounded_by: str) -> RowFigures:
        rows = [r for r in rows_of(self._view.tables.items) if math.isfinite(figure_of(r, checked))]
        by_name = {measurand.name: measurand for measurand in self._view.measurands}
        sizes = [finest(figure_of(row, rounded_by), row.limit) for row in rows]
        return RowFigures(self._view, rows, [by_name[row.measurand] for row in rows], sizes)
