"""Tables of the results as they were reported."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from pilotlab.analysis.stability import is_stability_run
from pilotlab.analysis.tables import Row, key_of, rows_of
from pilotlab.compose.tables.analysis import REMARKS, own_reference_fields, remark_on
from pilotlab.compose.tables.builder import (
    CaseColumns,
    Draft,
    Field,
    X,
    Z,
    figures,
    if_filled,
    measurand_field,
    names_field,
    once,
    per,
)
from pilotlab.compose.tables.sent import replicates_text, stated_of, uncertainty_fields, value_text
from pilotlab.document.model import Cell, Math
from pilotlab.intake.statuses import Status
from pilotlab.quantities.notation import DASH, Notation, Scale, with_unit
from pilotlab.views.case import Case, column_scale, figure_of, form_of
from pilotlab.views.outcome import Outcome, by_case, grouped

WITHDRAWN_MARK = "w"


def value_cell(row: Row | None, scale: Scale, notation: Notation) -> Cell:
    """A value with the digits that were submitted."""
    if row is None:
        return Cell([DASH])
    mark = WITHDRAWN_MARK if row.status == Status.WITHDRAWN else ""
    return Cell([value_text(row, scale, notation)], mark=mark)


def _factors(rows: Iterable[Row]) -> set[float]:
    """The coverage factors of those that state an uncertainty; one for a standard uncertainty."""
    rows = [row for row in rows if math.isfinite(row.u) or form_of(row, "uncertainty_sides")]
    return {row.k for row in rows} | {float(k) for row in rows if (k := form_of(row, "k_sent"))}


def _remark_in_fit(row: Row) -> str:
    if row.status == Status.REPEAT:
        return REMARKS[Status.NOT_OFFERED]
    return "" if row.status == Status.EXCLUDED_BY_RULE else remark_on(row)


def _dof_in_use(row: Row | None, case: Case, notation: Notation) -> str:
    """Only the methods with intervals of their own use degrees of freedom."""
    dof = figure_of(row, "dof") if case.has_intervals_of_degrees else math.nan
    return "" if math.isnan(dof) else notation.plain(round(dof, 2))


def _shown(case: Case, every_run: bool) -> list[Row]:
    every_run = every_run or case.is_combined
    return [row for row in case.reported if every_run or row.status != Status.REPEAT]


@dataclass
class ResultTables:
    _outcome: Outcome

    def groups(self) -> list[list[Case]]:
        """The measurands of each table. Results that are to be combined need one of their own."""
        outcome = self._outcome
        if outcome.many:
            return [
                list(own)
                for cases in outcome.series
                for own in zip(*(c.parts or [c] for c in cases), strict=True)
            ]
        return list(
            grouped(outcome.cases, lambda own: own if own.is_combined else own.loop).values()
        )

    def reported(self, cases: list[Case], every_run: bool = False) -> Draft:
        """Laboratories down and measurands across, or the other way round if there are many."""
        outcome, cases = self._outcome, [part for case in cases for part in case.parts or [case]]
        kept = [{row.label: row for row in _shown(case, every_run)} for case in cases]
        rows = [row for own in kept for row in own.values()]
        labels, with_k = [row.label for row in outcome.in_order(rows)], len(_factors(rows)) > 1
        marks = {"withdrawn"} if any(row.status == Status.WITHDRAWN for row in rows) else set()
        marks |= {"gaps"} if len(rows) < len(labels) * len(cases) else set()
        marks |= (
            {"correlation"} if any(math.isfinite(figure_of(row, "r")) for row in rows) else set()
        )
        if outcome.many:
            columns = CaseColumns(
                cases, outcome.notation, column_scale(cases, lambda case: case.values)
            )
            fields = [measurand_field(cases, outcome), *columns.unit_field()]
            keys = len(fields)
            for label in labels:
                fields += self._as_sent(
                    [results.get(label) for results in kept], columns, label, with_k
                )
            return Draft(fields, keys, marks=marks)
        by_label = grouped(rows, lambda row: row.label)
        fields = [Field("Laboratory", labels)]
        if any(case.has_own_artefacts for case in cases):
            names = [dict.fromkeys(row.artefact for row in by_label[label]) for label in labels]
            fields += if_filled(Field("Artefact", [", ".join(filter(None, own)) for own in names]))
        factors = [_factors(by_label[label]) - {1} for label in labels]
        if with_k and len(cases) > 1 and all(len(own) <= 1 for own in factors):
            fields.append(
                figures([Math("k")], ["".join(map(outcome.notation.plain, own)) for own in factors])
            )
            with_k = False
        keys = len(fields)
        for case, results in zip(cases, kept, strict=True):
            columns = CaseColumns([case] * len(labels), outcome.notation, lambda own: own.values)
            fields += self._as_sent(
                [results.get(label) for label in labels], columns, case.name, with_k
            )
        return Draft(fields, keys, marks=marks)

    def to_be_combined(self, case: Case) -> Draft:
        """A row for each result, by laboratory."""
        outcome, scale = self._outcome, case.values
        rows = sorted(case.reported, key=lambda row: outcome.laboratories.index(row.participant))
        names, rules = once(row.participant for row in rows)
        dates = outcome.dates
        value, *stated = self._as_sent(
            rows,
            CaseColumns([case] * len(rows), outcome.notation, lambda own: own.values),
            "",
            len(_factors(rows)) > 1,
        )
        shared = [
            outcome.notation.fixed(
                scale.of(figure_of(row, "u_systematic")),
                scale.places(case.u_places(row)) if row.u > 0 else 0,
            )
            for row in rows
        ]
        fields = [
            *if_filled(
                Field("Laboratory", names),
                Field("Loop", [(row.loop if not row.artefact else "") for row in rows]),
                Field("Artefact", [row.artefact for row in rows]),
                Field("Run", [row.run for row in rows]),
                Field("Date", [dates[key_of(row)] for row in rows]),
            ),
            replace(value, head=per(Z, scale.unit)),
            *stated,
            *if_filled(figures(per(Math("s"), scale.unit), shared)),
            *(own_reference_fields(case, rows, outcome.notation) if case.has_own_artefacts else []),
            *if_filled(Field("Remark", [_remark_in_fit(row) for row in rows])),
        ]
        marks = {"withdrawn"} if any(row.status == Status.WITHDRAWN for row in rows) else set()
        marks |= {"systematic"} if set(shared) != {DASH} else set()
        return Draft(fields, rules=rules, marks=marks)

    def _as_sent(
        self, rows: Sequence[Row | None], columns: CaseColumns, group: str, with_k: bool
    ) -> list[Field]:
        notation, unit = self._outcome.notation, columns.shared_unit or ""
        pairs = list(zip(rows, columns.scales, strict=True))
        stated = [row and stated_of(row, scale, notation) for row, scale in pairs]
        ks = [notation.plain(own.k) if own and own.U else "" if own else DASH for own in stated]
        r = [
            notation.plain(own) if math.isfinite(own := figure_of(row, "r")) else "" for row in rows
        ]
        dofs = [
            _dof_in_use(row, case, notation) for row, case in zip(rows, columns.cases, strict=True)
        ]
        return [
            figures(
                per(X, unit), [value_cell(row, scale, notation) for row, scale in pairs], group
            ),
            *uncertainty_fields(stated, unit, group),
            *(if_filled(figures([Math("k")], ks, group)) if with_k else []),
            *if_filled(figures([Math("r")], r, group), figures([Math(r"\nu")], dofs, group)),
        ]

    def has_dofs(self, cases: list[Case]) -> bool:
        notation = self._outcome.notation
        return any(_dof_in_use(row, case, notation) for case in cases for row in case.reported)

    def coverage_factors(self, cases: list[Case], every_run: bool = False) -> list[float]:
        return sorted(_factors(row for case in cases for row in _shown(case, every_run))) or [1]

    def replicates(self) -> Draft:
        outcome = self._outcome
        pairs = [
            (c, row) for c in outcome.cases for row in c.reported if form_of(row, "replicates")
        ]
        titles, rules = once(case.title for case, _ in pairs)
        columns = CaseColumns([case for case, _ in pairs], outcome.notation, lambda c: c.values)
        texts = [replicates_text(row, case.values, outcome.notation) for case, row in pairs]
        fields = [
            Field("Measurand", titles),
            Field("Laboratory", [row.label for _, row in pairs]),
            *columns.unit_field(),
            Field(per(X, columns.shared_unit or ""), texts),
        ]
        return Draft(fields, keys=2, rules=rules)

    def conversions(self) -> list[tuple[str, str, list[str]]]:
        """Each unit of another kind, what the pilot takes it for, and for which measurands."""
        notation = self._outcome.notation
        entries = [
            (unit, with_unit(notation.plain(amount.number), amount.unit), case.title)
            for case in self._outcome.cases
            for unit, amount in (case.settings.conversions or {}).items()
        ]
        return [
            (*key, [own[2] for own in rows])
            for key, rows in grouped(entries, lambda own: own[:2]).items()
        ]

    def repeated(self, groups: list[list[Case]]) -> list[list[Case]]:
        """The groups that the pilot has measured more than once."""
        cases = set(map(self._outcome.case_of, rows_of(self._outcome.tables.stability)))
        return [own for own in groups if cases.intersection(own)]

    def stability(self, only: list[Case] | None = None) -> Draft:
        outcome = self._outcome
        spreads = [
            own
            for own in rows_of(outcome.tables.stability)
            if not only or outcome.case_of(own) in only
        ]
        if not spreads:
            return Draft([])
        results = outcome.tables.results
        repeats = by_case(results[is_stability_run(results, outcome.comparison)])
        by_run = [{row.run: row for row in repeats[s.loop, s.measurand]} for s in spreads]
        cases = [outcome.case_of(spread) for spread in spreads]
        values = CaseColumns(cases, outcome.notation, lambda case: case.values)
        mixed = values.shared_unit is None or len({case.deviations for case in cases}) > 1
        small = (
            values if mixed else CaseColumns(cases, outcome.notation, lambda case: case.deviations)
        )
        fields = [names_field(cases, outcome), *values.unit_field()]
        for run in dict.fromkeys(run for own in by_run for run in own):
            cells = [
                value_cell(own.get(run), case.values, outcome.notation)
                for own, case in zip(by_run, cases, strict=True)
            ]
            fields.append(figures(per(X, values.shared_unit or ""), cells, run or "main run"))
        places = small.places([spread.u_pilot for spread in spreads])
        columns = {"Range": "range", "s": "sd", "u": "u_pilot", "U": "U_pilot"}
        for symbol, name in columns.items():
            head = Math(symbol) if len(symbol) == 1 else symbol
            fields.append(small.column(head, [getattr(s, name) for s in spreads], places))
        return Draft(fields)

    def artefact_model(self) -> Draft:
        """The drift and the artefact uncertainty that the analysis allows for."""
        cases = [
            case
            for case in self._outcome.cases
            if math.isfinite(case.figure("slope")) or math.isfinite(case.figure("u_artefact"))
        ]
        columns = CaseColumns(cases, self._outcome.notation, lambda case: case.deviations)
        slopes, u_slopes, own = (
            [case.figure(n) for case in cases] for n in ("slope", "u_slope", "u_artefact")
        )
        per_year = [
            columns.column(Math(symbol), values, columns.places(u_slopes), "Drift in one year")
            for symbol, values in (("b", slopes), ("u(b)", u_slopes))
        ]
        fields = if_filled(
            *per_year,
            Field([Math("t^*")], [getattr(case.reference, "epoch", "") for case in cases]),
            columns.column(Math(r"u_\mathrm{art}"), own, columns.places(own)),
        )
        return Draft(
            [Field("Measurand", [case.title for case in cases]), *columns.unit_field(), *fields]
        )

    def unstable(self) -> list[str]:
        spreads = rows_of(self._outcome.tables.stability)
        return [self._outcome.case_of(s).title for s in spreads if not s.within_uncertainty]
