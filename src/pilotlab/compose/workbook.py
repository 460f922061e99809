"""Composes the results as a workbook, for the database and for participants to check."""

import math
import re
from collections.abc import Iterable, Iterator

import numpy as np

from pilotlab.compose.score_sheets import score_sheets
from pilotlab.compose.tables.analysis import remark_on
from pilotlab.compose.tables.sent import value_entry
from pilotlab.document.sheets import FIRST_ROW, Chart, Number, Sheet, SheetCell
from pilotlab.quantities.notation import Scale
from pilotlab.settings.estimators import ESTIMATORS
from pilotlab.stats.means import weighted_mean
from pilotlab.stats.sample import Sample
from pilotlab.tables.references import ArtefactRow
from pilotlab.views.comparison import ComparisonView
from pilotlab.views.entry import Entry
from pilotlab.views.measurand import MeasurandView

_LONGEST_NAME = 31  # This is Excel's limit.
_CHECK = (
    "The weighted mean of the contributing results, and En, as live formulas: change a figure to"
    " see its effect. They match the report where it uses the plain weighted mean, of one result"
    " from each laboratory, before any link."
)


def compose_workbook(view: ComparisonView) -> list[Sheet]:
    if view.comparison.is_proficiency:
        return score_sheets(view)
    k = f"k = {view.k:g}"
    sheets = [_reference_values(view, k), _check(view), *score_sheets(view)]
    sheets += [_reported(view, k), _artefacts(view)] if len(view.tables.artefacts) else []
    return _with_measurands(sheets, view, only_shown=False)


def database_workbook(view: ComparisonView) -> list[Sheet]:
    """Give the reference values, and the results of the institutes that the database shows."""
    if view.comparison.is_proficiency:
        return score_sheets(view, only_shown=True)
    sheets = [_reference_values(view, f"k = {view.k:g}")]
    if all(measurand.has_own_artefacts for measurand in view.measurands):
        sheets = []  # Each result has its own reference value beside it.
    return _with_measurands(sheets, view, only_shown=True)


def _with_measurands(sheets: list[Sheet], view: ComparisonView, only_shown: bool) -> list[Sheet]:
    k = f"k = {view.k:g}"
    taken = {sheet.name.lower() for sheet in sheets} | {"history"}  # Excel reserves that name.
    for measurand in view.measurands:
        name = re.sub(r"[][:*?/\\']", "-", measurand.title)[:_LONGEST_NAME]
        if name.lower() in taken:
            name = f"{name[: _LONGEST_NAME - 8]} ({view.measurands.index(measurand) + 1})"
        taken.add(name.lower())
        sheet = _measurand(measurand, name, k, view)
        if only_shown:
            shown = sheet.header.index("Show in database")
            sheet.rows = [row for row in sheet.rows if row[shown] == "yes"]
        sheets.append(sheet)
    return sheets


def _coverage(k: str, has_intervals: Iterable[bool]) -> str:
    """Word the coverage, which is 95 % where a method has an interval of its own."""
    return " or ".join("95 %" if has_interval else k for has_interval in sorted(set(has_intervals)))


def _places(measurand: MeasurandView, *uncertainties: float) -> int:
    return measurand.places(Scale(measurand.reference.unit), *uncertainties)


def _reference_values(view: ComparisonView, k: str) -> Sheet:
    header = [
        "Measurand",
        "Unit",
        "Method",
        "n",
        "Reference value",
        "u",
        "U",
        "Chi-squared",
        "p",
        "Birge ratio",
    ]
    coverage = _coverage(k, (measurand.has_interval for measurand in view.measurands))
    sheet = Sheet(
        "Reference values",
        f"Reference values with standard and expanded ({coverage}) uncertainties.",
        header,
    )
    for measurand in view.measurands:
        row = measurand.reference
        places = _places(measurand, measurand.reference.u)
        numbers = [Number(amount, places) for amount in (row.value, row.u, row.U)]
        tests = [Number(row.chi2, 2), Number(row.p_value, 3), Number(row.birge_ratio, 2)]
        sheet.rows.append(
            [
                measurand.title,
                row.unit,
                ESTIMATORS[row.method].title,
                Number(row.n, 0),
                *numbers,
                *tests,
            ]
        )
    return sheet


def _measurand(measurand: MeasurandView, name: str, k: str, view: ComparisonView) -> Sheet:
    unit = measurand.reference.unit
    places = _places(measurand, *(row.U_d for row in measurand.principal))
    per = f"/({unit})" if set(unit) & set(" /·") else unit and f"/{unit}"
    shown = {row.participant: view.is_in_database(row.participant) for row in measurand.principal}
    header = [
        "Laboratory",
        *(symbol + per for symbol in "xuDU"),
        "En",
        "Show in database",
        "Remark",
    ]
    coverage = _coverage(k, [measurand.has_intervals_of_degrees and not measurand.is_linked])
    note = (
        f"{measurand.title}: values x, standard uncertainties u, and degrees of equivalence D"
        f" with U ({coverage})."
    )
    if measurand.method.leave_one_out:
        note += " Each D is from the reference value of the others."
    if measurand.is_combined:
        note += " Each x combines the laboratory's results."
    if measurand.is_linked and view.comparison.analysis.link:
        note += f" D is from the reference value of {view.comparison.analysis.link.comparison}."
    sheet = Sheet(name, note, header)
    for row in sorted(measurand.principal, key=lambda row: not shown[row.participant]):
        numbers: list[SheetCell] = [value_entry(row), Number(row.u, measurand.u_places(row))]
        numbers += [Number(row.d, places), Number(row.U_d, places), Number(row.en, 2)]
        sheet.rows.append(
            [
                row.participant,
                *numbers,
                "yes" if shown[row.participant] else "no",
                remark_on(row) or ("this test is inconclusive" if row.is_inconclusive else ""),
            ]
        )
    _add_own_terms(sheet, measurand, per)
    if measurand.is_evaluated and any(shown.values()):
        sheet.chart = Chart(sum(shown.values()), 3, 4, f"D{per}")
    return sheet


def _add_own_terms(sheet: Sheet, measurand: MeasurandView, per: str) -> None:
    """Add each laboratory's own reference value, and the relative degrees, where there are any."""
    scale = measurand.doe_scale
    if measurand.has_own_artefacts:
        sheet.header += ["Artefact", f"x_ref{per}", f"u(x_ref){per}"]
    if scale.relative:
        sheet.header += [f"{symbol}/({scale.unit or 1})" for symbol in ("D_rel", "U_rel")]
    entries = {row.participant: row for row in measurand.principal}
    for cells in sheet.rows:
        row = entries[str(cells[0])]
        if measurand.has_own_artefacts:
            places = _places(measurand, row.u_reference)
            cells += [row.artefact, Number(row.reference, places), Number(row.u_reference, places)]
        if scale.relative:
            amounts = [measurand.in_common(row, amount) for amount in (row.d, row.U_d)]
            places = measurand.places(scale, amounts[1])
            cells += [Number(amount * float(scale.factor), places) for amount in amounts]


def _reported(view: ComparisonView, k: str) -> Sheet:
    k = _coverage(
        k,
        (
            measurand.has_intervals_of_degrees and not measurand.is_combined
            for measurand in view.measurands
        ),
    )
    note = f"Every result, and its deviation d from its artefact's reference value, with U ({k})."
    names = ["Measurand", "Laboratory", "Loop", "Artefact", "Run", "Date", "Unit"]
    sheet = Sheet("Results", note, [*names, "x", "u", "Systematic part", "d", "U", "Remark"])
    for measurand in view.measurands:
        places = _places(measurand, *(row.U_d for row in measurand.reported))
        for row in measurand.reported:
            texts = [
                measurand.name,
                row.participant,
                row.loop,
                row.artefact,
                row.run,
                view.dates[row.key],
                row.unit,
            ]
            stated = [Number(u, measurand.u_places(row)) for u in (row.u, row.u_systematic)]
            found = [Number(row.d, places), Number(row.U_d, places)]
            sheet.rows.append([*texts, value_entry(row), *stated, *found, remark_on(row)])
    return sheet


def _artefacts(view: ComparisonView) -> Sheet:
    note = "The artefacts' reference values and their drift, with standard uncertainties."
    names = ["Measurand", "Artefact", "Laboratory", "Mean date", "Unit"]
    sheet = Sheet("Artefacts", note, [*names, "Value", "u", "Drift in one year", "u(drift)"])
    for row in ArtefactRow.rows(view.tables.artefacts):
        measurand = view.measurand_of(row)
        texts = [measurand.title, row.artefact, row.participant, row.epoch, row.unit]
        numbers = [
            Number(amount, _places(measurand, row.u))
            for amount in (row.value, row.u, row.slope, row.u_slope)
        ]
        sheet.rows.append([*texts, *numbers])
    return sheet


def _check(view: ComparisonView) -> Sheet:
    header = [
        "Measurand",
        "Laboratory",
        "x",
        "u",
        "Contributes (1 or 0)",
        "Weighted mean",
        "u(mean)",
        "D",
        "U(D)",
        "En",
    ]
    sheet = Sheet("Check", _CHECK, [*header, "Reference value in the report", "En in the report"])
    for measurand in view.measurands:
        if measurand.has_reference and any(
            row.contributes for row in _with_uncertainties(measurand)
        ):
            sheet.rows += _live_rows(measurand, FIRST_ROW + len(sheet.rows), view.k)
    return sheet


def _with_uncertainties(measurand: MeasurandView) -> list[Entry]:
    return [row for row in measurand.not_withdrawn if math.isfinite(row.value + row.u)]


def _live_rows(measurand: MeasurandView, first: int, k: float) -> Iterator[list[SheetCell]]:
    """Yield rows of formulas, each with its present value for programs that do not calculate."""
    rows = _with_uncertainties(measurand)
    places = _places(measurand, measurand.reference.u)
    sample = Sample(
        np.array([[row.value for row in rows]]),
        np.array([[row.u for row in rows]]),
        np.array([[row.contributes for row in rows]]),
    )
    estimate = weighted_mean(sample)
    x, u, used = (f"${column}${first}:${column}${first + len(rows) - 1}" for column in "CDE")
    for i, row in enumerate(rows):
        at, en = first + i, float(estimate.en(k)[0, i])
        yield [
            measurand.title,
            row.label,
            Number(row.value, row.value_decimals),
            Number(row.u, measurand.u_places(row)),
            Number(int(row.contributes), 0),
            Number(
                estimate.y[0], places, f"=SUMPRODUCT({used}*{x}/{u}^2)/SUMPRODUCT({used}/{u}^2)"
            ),
            Number(estimate.u_y[0], places, f"=1/SQRT(SUMPRODUCT({used}/{u}^2))"),
            Number(estimate.d[0, i], places, f"=C{at}-F{at}"),
            Number(
                k * estimate.u_d[0, i],
                places,
                f"={k!r}*SQRT(MAX(0,D{at}^2+IF(E{at}=1,-1,1)*G{at}^2))",
            ),
            Number(en, 2, f'=IF(I{at}>D{at}/10^6,H{at}/I{at},"")') if math.isfinite(en) else "",
            Number(measurand.reference.value, places),
            Number(row.en, 2),
        ]
