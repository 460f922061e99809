"""Builds the tables of the results as they were reported."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from pilotlab.analysis.stability import is_stability_run
from pilotlab.compose.tables.analysis import REMARKS, own_reference_fields, remark_on
from pilotlab.compose.tables.builder import (
    Field,
    MeasurandColumns,
    TableSpec,
    X,
    Z,
    if_filled,
    measurand_field,
    names_field,
    numbers,
    once,
    per,
)
from pilotlab.compose.tables.sent import (
    replicates_text,
    reported_replicates_text,
    stated_of,
    uncertainty_fields,
    value_text,
)
from pilotlab.document.model import Cell, Math
from pilotlab.quantities.notation import DASH, Notation, Scale, with_unit
from pilotlab.tables.results import ResultRow, StabilityRow, Status
from pilotlab.views.comparison import ComparisonView, by_group, grouped
from pilotlab.views.entry import Entry
from pilotlab.views.measurand import MeasurandView, column_scale

WITHDRAWN_MARK = "w"


def value_cell(row: ResultRow | None, scale: Scale, notation: Notation) -> Cell:
    """Return a cell that shows a value with the digits that were submitted."""
    if row is None:
        return Cell([DASH])
    mark = WITHDRAWN_MARK if row.status == Status.WITHDRAWN else ""
    return Cell([value_text(row, scale, notation)], mark=mark)


def _factors(rows: Iterable[Entry]) -> set[float]:
    """Return the coverage factors of the stated uncertainties. A standard one has k = 1."""
    rows = [row for row in rows if math.isfinite(row.u) or row.uncertainty_sides]
    sent = [row for row in rows if not row.reported]
    reduced = {1.0} if len(sent) < len(rows) else set()
    return reduced | {row.k for row in sent} | {float(k) for row in sent if (k := row.k_sent)}


def _remark_in_fit(row: Entry) -> str:
    if row.status == Status.REPEAT:
        return REMARKS[Status.NOT_OFFERED]
    return "" if row.status == Status.EXCLUDED_BY_RULE else remark_on(row)


def _dof_in_use(row: Entry | None, measurand: MeasurandView, notation: Notation) -> str:
    """Write the degrees of freedom, which only methods with intervals of their own use."""
    dof = row.dof if row and measurand.has_intervals_of_degrees else math.nan
    return "" if math.isnan(dof) else notation.plain(round(dof, 2))


def _shown(measurand: MeasurandView, every_run: bool) -> list[Entry]:
    every_run = every_run or measurand.is_combined
    return [row for row in measurand.reported if every_run or row.status != Status.REPEAT]


@dataclass
class ResultTables:
    _view: ComparisonView

    def groups(self) -> list[list[MeasurandView]]:
        """Return the measurands of each table.

        Results that are to be combined need a table of their own.
        """
        view = self._view
        if view.many:
            return [
                list(group)
                for measurands in view.series
                for group in zip(
                    *(measurand.parts or [measurand] for measurand in measurands), strict=True
                )
            ]
        return list(
            grouped(
                view.measurands,
                lambda measurand: measurand if measurand.is_combined else measurand.loop,
            ).values()
        )

    def reported(self, measurands: list[MeasurandView], every_run: bool = False) -> TableSpec:
        """Tabulate laboratories down and measurands across, or the reverse if there are many."""
        view = self._view
        measurands = [part for measurand in measurands for part in measurand.parts or [measurand]]
        kept = [
            {row.label: row for row in _shown(measurand, every_run)} for measurand in measurands
        ]
        rows = [row for results in kept for row in results.values()]
        labels = [row.label for row in view.in_order(rows)]
        with_k = len(_factors(rows)) > 1
        marks = {"withdrawn"} if any(row.status == Status.WITHDRAWN for row in rows) else set()
        marks |= {"gaps"} if len(rows) < len(labels) * len(measurands) else set()
        marks |= {"correlation"} if any(math.isfinite(row.r) for row in rows) else set()
        if view.many:
            columns = MeasurandColumns(
                measurands,
                view.notation,
                column_scale(measurands, lambda measurand: measurand.values),
            )
            fields = [measurand_field(measurands, view), *columns.unit_field()]
            keys = len(fields)
            for label in labels:
                fields += self._as_sent(
                    [results.get(label) for results in kept], columns, label, with_k
                )
            return TableSpec(fields, keys, marks=marks)
        by_label = grouped(rows, lambda row: row.label)
        fields = [Field("Laboratory", labels)]
        if any(measurand.has_own_artefacts for measurand in measurands):
            names = [dict.fromkeys(row.artefact for row in by_label[label]) for label in labels]
            fields += if_filled(
                Field("Artefact", [", ".join(filter(None, artefacts)) for artefacts in names])
            )
        factors = [_factors(by_label[label]) - {1} for label in labels]
        if with_k and len(measurands) > 1 and all(len(ks) <= 1 for ks in factors):
            fields.append(
                numbers([Math("k")], ["".join(map(view.notation.plain, ks)) for ks in factors])
            )
            with_k = False
        keys = len(fields)
        for measurand, results in zip(measurands, kept, strict=True):
            columns = MeasurandColumns(
                [measurand] * len(labels), view.notation, lambda measurand: measurand.values
            )
            fields += self._as_sent(
                [results.get(label) for label in labels], columns, measurand.name, with_k
            )
        return TableSpec(fields, keys, marks=marks)

    def to_be_combined(self, measurand: MeasurandView) -> TableSpec:
        """Tabulate the results that are to be combined, one in each row, by laboratory."""
        view, scale = self._view, measurand.values
        rows = sorted(measurand.reported, key=lambda row: view.laboratories.index(row.participant))
        names, rules = once(row.participant for row in rows)
        dates = view.dates
        value, *stated = self._as_sent(
            rows,
            MeasurandColumns(
                [measurand] * len(rows), view.notation, lambda measurand: measurand.values
            ),
            "",
            len(_factors(rows)) > 1,
        )
        shared = [
            view.notation.fixed(
                scale.of(row.u_systematic),
                scale.places(measurand.u_places(row)) if row.u > 0 else 0,
            )
            for row in rows
        ]
        fields = [
            *if_filled(
                Field("Laboratory", names),
                Field("Loop", [(row.loop if not row.artefact else "") for row in rows]),
                Field("Artefact", [row.artefact for row in rows]),
                Field("Run", [row.run for row in rows]),
                Field("Date", [dates[row.key] for row in rows]),
            ),
            replace(value, head=per(Z, scale.unit)),
            *stated,
            *if_filled(numbers(per(Math("s"), scale.unit), shared)),
            *(
                own_reference_fields(measurand, rows, view.notation)
                if measurand.has_own_artefacts
                else []
            ),
            *if_filled(Field("Remark", [_remark_in_fit(row) for row in rows])),
        ]
        marks = {"withdrawn"} if any(row.status == Status.WITHDRAWN for row in rows) else set()
        marks |= {"systematic"} if set(shared) != {DASH} else set()
        return TableSpec(fields, rules=rules, marks=marks)

    def _as_sent(
        self, rows: Sequence[Entry | None], columns: MeasurandColumns, group: str, with_k: bool
    ) -> list[Field]:
        notation, unit = self._view.notation, columns.shared_unit or ""
        pairs = list(zip(rows, columns.scales, strict=True))
        stated = [stated_of(row, scale, notation) if row else None for row, scale in pairs]
        ks = [
            notation.plain(sent.k) if sent and sent.U else "" if sent else DASH for sent in stated
        ]
        r = [notation.plain(row.r) if row and math.isfinite(row.r) else "" for row in rows]
        dofs = [
            _dof_in_use(row, measurand, notation)
            for row, measurand in zip(rows, columns.measurands, strict=True)
        ]
        return [
            numbers(
                per(X, unit), [value_cell(row, scale, notation) for row, scale in pairs], group
            ),
            *uncertainty_fields(stated, unit, group),
            *(if_filled(numbers([Math("k")], ks, group)) if with_k else []),
            *if_filled(numbers([Math("r")], r, group), numbers([Math(r"\nu")], dofs, group)),
        ]

    def has_dofs(self, measurands: list[MeasurandView]) -> bool:
        notation = self._view.notation
        return any(
            _dof_in_use(row, measurand, notation)
            for measurand in measurands
            for row in measurand.reported
        )

    def coverage_factors(
        self, measurands: list[MeasurandView], every_run: bool = False
    ) -> list[float]:
        return sorted(
            _factors(row for measurand in measurands for row in _shown(measurand, every_run))
        ) or [1]

    def replicates(self) -> TableSpec:
        view = self._view
        pairs = [
            (measurand, row)
            for measurand in view.measurands
            for row in measurand.reported
            if row.replicates
        ]
        titles, rules = once(measurand.title for measurand, _ in pairs)
        columns = MeasurandColumns(
            [measurand for measurand, _ in pairs], view.notation, lambda measurand: measurand.values
        )
        texts = [replicates_text(row, measurand.values, view.notation) for measurand, row in pairs]
        sent = [reported_replicates_text(row, view.notation) for _, row in pairs]
        fields = [
            Field("Measurand", titles),
            Field("Laboratory", [row.label for _, row in pairs]),
            *columns.unit_field(),
            *if_filled(Field("As reported", sent)),
            Field(per(X, columns.shared_unit or ""), texts),
        ]
        return TableSpec(fields, keys=2, rules=rules)

    def conversions(self) -> list[tuple[str, str, list[str]]]:
        """Return each unit of another kind, what the pilot takes it for, and its measurands."""
        notation = self._view.notation
        entries = [
            (unit, with_unit(notation.plain(amount.number), amount.unit), measurand.title)
            for measurand in self._view.measurands
            for unit, amount in (measurand.settings.conversions or {}).items()
        ]
        return [
            (*key, [entry[2] for entry in rows])
            for key, rows in grouped(entries, lambda entry: entry[:2]).items()
        ]

    def repeated(self, groups: list[list[MeasurandView]]) -> list[list[MeasurandView]]:
        """Return the groups that the pilot has measured more than once."""
        measurands = set(
            map(self._view.measurand_of, StabilityRow.rows(self._view.tables.stability))
        )
        return [group for group in groups if measurands.intersection(group)]

    def stability(self, only: list[MeasurandView] | None = None) -> TableSpec:
        view = self._view
        spreads = [
            spread
            for spread in StabilityRow.rows(view.tables.stability)
            if not only or view.measurand_of(spread) in only
        ]
        if not spreads:
            return TableSpec([])
        results = view.tables.results
        repeats = by_group(ResultRow.rows(results[is_stability_run(results, view.comparison)]))
        by_run = [{row.run: row for row in repeats[s.loop, s.measurand]} for s in spreads]
        measurands = [view.measurand_of(spread) for spread in spreads]
        values = MeasurandColumns(measurands, view.notation, lambda measurand: measurand.values)
        mixed = (
            values.shared_unit is None
            or len({measurand.deviations for measurand in measurands}) > 1
        )
        small = (
            values
            if mixed
            else MeasurandColumns(measurands, view.notation, lambda measurand: measurand.deviations)
        )
        fields = [names_field(measurands, view), *values.unit_field()]
        for run in dict.fromkeys(run for runs in by_run for run in runs):
            cells = [
                value_cell(runs.get(run), measurand.values, view.notation)
                for runs, measurand in zip(by_run, measurands, strict=True)
            ]
            fields.append(numbers(per(X, values.shared_unit or ""), cells, run or "main run"))
        places = small.places([spread.u_pilot for spread in spreads])
        fields += [
            small.column("Range", [spread.range for spread in spreads], places),
            small.column(Math("s"), [spread.sd for spread in spreads], places),
            small.column(Math("u"), [spread.u_pilot for spread in spreads], places),
            small.column(Math("U"), [spread.U_pilot for spread in spreads], places),
        ]
        return TableSpec(fields)

    def artefact_model(self) -> TableSpec:
        """Tabulate the drift and the artefact uncertainty that the analysis allows for."""
        measurands = [
            measurand
            for measurand in self._view.measurands
            if math.isfinite(measurand.reference.slope)
            or math.isfinite(measurand.reference.u_artefact)
        ]
        columns = MeasurandColumns(
            measurands, self._view.notation, lambda measurand: measurand.deviations
        )
        rows = [measurand.reference for measurand in measurands]
        slopes = [row.slope for row in rows]
        u_slopes = [row.u_slope for row in rows]
        u_artefacts = [row.u_artefact for row in rows]
        per_year = [
            columns.column(Math(symbol), values, columns.places(u_slopes), "Drift in one year")
            for symbol, values in (("b", slopes), ("u(b)", u_slopes))
        ]
        fields = if_filled(
            *per_year,
            Field([Math("t^*")], [row.epoch for row in rows]),
            columns.column(Math(r"u_\mathrm{art}"), u_artefacts, columns.places(u_artefacts)),
        )
        return TableSpec(
            [
                Field("Measurand", [measurand.title for measurand in measurands]),
                *columns.unit_field(),
                *fields,
            ]
        )

    def unstable(self) -> list[str]:
        spreads = StabilityRow.rows(self._view.tables.stability)
        return [self._view.measurand_of(s).title for s in spreads if not s.within_uncertainty]
