"""Builds the tables of CMCs and of what the results say about them."""

from collections import Counter
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from pilotlab.compose.tables.analysis import equivalence_fields, marks_of
from pilotlab.compose.tables.builder import (
    EN,
    D,
    Field,
    MeasurandColumns,
    TableSpec,
    X,
    if_filled,
    numbers,
    once,
    per,
)
from pilotlab.compose.tables.sent import value_text
from pilotlab.compose.wording import counted, listed
from pilotlab.document.model import Cell, Inlines, Math, Styled, text
from pilotlab.quantities.notation import with_unit
from pilotlab.tables.claims import CmcClaimRow, CmcRow, EquationRow
from pilotlab.tables.equivalence import Limitation
from pilotlab.views.comparison import ComparisonView, grouped

VERDICTS = {
    "supported": "supported",
    "not_tested": "not tested",
    "not_supported": "not supported",
    "no_cmc": "no CMC",
}
# These say why a result did not test a CMC.
_REASONS: dict[str, str] = {
    Limitation.FAILED_LINK: "the link fails",
    Limitation.SOLE_LINK: "it is the only link",
    Limitation.METHOD: "its test cannot fail",
    Limitation.ARTEFACT: "unstable artefact",
    Limitation.CANCELLING: "its errors cancel",
    Limitation.INSTABILITY: "unstable artefact",
    Limitation.EXCLUDED_LINK: "an excluded link",
    Limitation.FAILED_LINE: "the line fails",
    Limitation.FEW_DOF: "few degrees of freedom",
    Limitation.OTHER_INSTRUMENT: "another instrument",
    Limitation.NO_DEGREE: "no deviation to test",
    Limitation.LARGER_UNCERTAINTY: "U exceeds the CMC",
    Limitation.COARSE_REFERENCE: "reference too uncertain",
    Limitation.ALLOWANCE: "needs an allowance",
}


@dataclass(frozen=True)
class Equation:
    """Shows a laboratory's uncertainty equation at the result that it fits worst."""

    laboratory: str
    equation: str
    consistent: bool
    measurand: str
    stated: str
    reported: str


@dataclass
class CapabilityTables:
    _view: ComparisonView

    @cached_property
    def _rows(self) -> dict[str, list[CmcRow]]:
        rows = grouped(CmcRow.rows(self._view.tables.cmc), lambda row: row.participant)
        return {name: rows[name] for name in self._view.laboratories if name in rows}

    def verdicts(self, laboratory: str) -> dict[str, list[str]]:
        """Return a laboratory's measurands by verdict. All four verdicts are keys."""
        rows = self._rows.get(laboratory, [])
        return {
            v: [self._view.measurand_of(r).title for r in rows if r.verdict == v] for v in VERDICTS
        }

    def reasons(self) -> dict[str, int]:
        """Count the results that did not test their CMC, by the reason."""
        rows = (row for of_laboratory in self._rows.values() for row in of_laboratory)
        return dict(Counter(_REASONS[row.limited_by] for row in rows if row.limited_by))

    def uses_q(self) -> bool:
        return any("Q" in text for text in self._view.tables.cmc_claims["cmc"])

    def with_claims(self) -> list[str]:
        return list(dict.fromkeys(self._view.tables.cmc_claims["participant"]))

    def claims(self, laboratory: str = "") -> TableSpec:
        def end(number: str, unit: str) -> str:
            return number and with_unit(self._view.notation.plain(Decimal(number)), unit)

        def span(row: CmcClaimRow) -> str:
            low = end(row.low, row.low_unit)
            high = end(row.high, row.high_unit)
            if low and high:
                return low if low == high else f"{low} to {high}"
            return (
                f"from {low}"
                if low
                else f"up to {high}"
                if high
                else ("not stated" if not row.measurand else "")
            )

        rows = [
            r
            for r in CmcClaimRow.rows(self._view.tables.cmc_claims)
            if laboratory in ("", r.participant)
        ]
        return TableSpec(
            if_filled(
                Field("Laboratory", [row.participant for row in rows]),
                Field("CMC", [row.cmc for row in rows]),
                Field("Measurand", [row.measurand for row in rows]),
                Field("Range", list(map(span, rows))),
                Field("Remark", list(map(_remark_on, rows))),
            )
        )

    def overview(self) -> TableSpec:
        """Tabulate each CMC beside the laboratory's uncertainty equation and the verdicts."""
        spec = self.claims()
        names = [str(name) for name in spec.fields[0].cells] if spec else []
        firsts = [name if name not in names[:i] else "" for i, name in enumerate(names)]
        participant = self._view.comparison.participant
        equations = [name and participant(name).uncertainty_equation for name in firsts]
        claims = CmcClaimRow.rows(self._view.tables.cmc_claims)
        verdicts = Field("Verdict", list(map(self._in_words, claims)))
        remarks = [field for field in spec.fields if field.head == "Remark"]
        others = [field for field in spec.fields[2:] if field.head != "Remark"]
        stated = if_filled(Field("Stated uncertainty", equations))
        return TableSpec([*spec.fields[:2], *stated, *others, verdicts, *remarks] if spec else [])

    def _in_words(self, claim: CmcClaimRow) -> Inlines:
        sent = self._rows.get(claim.participant, [])
        meant = [row for row in sent if claim.measurand in ("", row.measurand)]
        rows = grouped((row for row in meant if row.cmc == claim.cmc), lambda row: row.verdict)
        found = {
            verdict: [self._view.measurand_of(row).title for row in rows[verdict]]
            for verdict in ("not_supported", "supported", "not_tested")
            if verdict in rows
        }
        if not found:
            return ["covers no result" if sent else "no result to test it"]
        words: Inlines = []
        for verdict, titles in found.items():
            name = VERDICTS[verdict]
            words += ["; "] if words else []
            words.append(Styled("strong", [name]) if verdict == "not_supported" else name)
            if len(titles) < len(meant):
                is_short = len(titles) <= 3 or (verdict == "not_supported" and len(titles) <= 6)
                names = [
                    title.replace(" ", "\u00a0", 1) if title[0].isdigit() else title
                    for title in titles
                ]
                words += text(f" for {listed(names) if is_short else counted(titles, 'measurand')}")
        return words

    def doubtful(self) -> list[tuple[str, list[str], list[str]]]:
        """Return who has a CMC supported, and for what, but is discrepant as often or more."""
        found = []
        for name in self._rows:
            discrepant = [
                measurand.title
                for measurand in self._view.measurands
                if any(row.participant == name for row in measurand.discrepant)
            ]
            supported = self.verdicts(name)["supported"]
            if supported and (len(discrepant) >= len(supported) or set(supported) & {*discrepant}):
                found.append((name, supported, discrepant))
        return found

    def counts(self) -> TableSpec:
        names = [name for name in self._rows if name in self.with_claims()]
        counts = [self.verdicts(name) for name in names]
        columns = [
            numbers(
                words[0].upper() + words[1:], [str(len(verdicts[verdict])) for verdicts in counts]
            )
            for verdict, words in VERDICTS.items()
        ]
        return TableSpec([Field("Laboratory", names), *columns])

    def details(self, only: str = "") -> TableSpec:
        """Tabulate every result that a CMC covers, or those with one verdict."""
        rows = [
            r
            for of_laboratory in self._rows.values()
            for r in of_laboratory
            if r.verdict != "no_cmc" and only in ("", r.verdict)
        ]
        notation = self._view.notation
        measurands = list(map(self._view.measurand_of, rows))
        columns = MeasurandColumns(measurands, notation, lambda measurand: measurand.deviations)
        places = columns.places([min(row.U_reported, row.U_cmc) for row in rows])
        names, rules = once(row.participant for row in rows)
        fields = [
            Field("Laboratory", names),
            Field("Measurand", [measurand.title for measurand in measurands]),
            *columns.unit_field(),
            columns.column(
                Math("D") if any(m.is_linked for m in measurands) else D,
                [row.d for row in rows],
                places,
            ),
            columns.column(Math("U"), [row.U_reported for row in rows], places),
            columns.column(Math(r"U_\mathrm{CMC}"), [row.U_cmc for row in rows], places),
            numbers([EN], [notation.en(row.en) for row in rows]),
            Field(
                "Verdict",
                [Cell([VERDICTS[r.verdict]], strong=r.verdict == "not_supported") for r in rows],
            ),
            *if_filled(Field("Because", [_REASONS.get(row.limited_by, "") for row in rows])),
        ]
        return TableSpec(fields, 2, rules)

    def equations(self) -> list[Equation]:
        def shown(row: EquationRow, amount: float) -> str:
            scale = self._view.measurand_of(row).deviations
            return with_unit(self._view.notation.significant(scale.of(amount), 3), scale.unit)

        return [
            Equation(
                row.participant,
                row.equation,
                row.consistent,
                self._view.measurand_of(row).title,
                shown(row, row.U_equation),
                shown(row, row.U_reported),
            )
            for row in EquationRow.rows(self._view.tables.uncertainty_equations)
        ]

    def own_results(self, laboratory: str) -> TableSpec:
        """Tabulate one laboratory's results, with degrees of equivalence and CMC verdicts."""
        view = self._view
        pairs = [
            (measurand, row)
            for measurand in view.measurands
            for row in measurand.principal
            if row.participant == laboratory
        ]
        measurands = [measurand for measurand, _ in pairs]
        rows = [row for _, row in pairs]
        values = MeasurandColumns(measurands, view.notation, lambda measurand: measurand.values)
        deviations = MeasurandColumns(
            measurands, view.notation, lambda measurand: measurand.doe_scale
        )
        verdicts = {
            view.measurand_of(row): VERDICTS[row.verdict] for row in self._rows.get(laboratory, [])
        }
        expanded = [view.k * row.u for row in rows]
        sent = [value_text(row, measurand.values, view.notation) for measurand, row in pairs]
        fields = [
            Field("Measurand", [measurand.title for measurand in measurands]),
            *values.unit_field(),
            numbers(per(X, values.shared_unit or ""), sent),
            values.column(Math("U"), expanded, values.places(expanded)),
            *deviations.unit_field(),
            *equivalence_fields(rows, deviations, marked=True),
            *if_filled(Field("CMC", [verdicts.get(measurand, "") for measurand in measurands])),
        ]
        return TableSpec(
            fields,
            marks=marks_of(rows) | ({"dagger"} if any(row.is_left_out for row in rows) else set()),
        )


def _remark_on(claim: CmcClaimRow) -> str:
    is_unsaid = claim.other_instrument and "instrument" not in claim.note
    return "; ".join(filter(None, ("for another instrument" if is_unsaid else "", claim.note)))
