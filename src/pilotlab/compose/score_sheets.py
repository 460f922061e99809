"""Composes the sheets of the workbook that hold assigned values and scores."""

import math

from pilotlab.compose.tables.analysis import REMARKS
from pilotlab.compose.tables.sent import value_entry
from pilotlab.document.sheets import FIRST_ROW, Number, Sheet, SheetCell
from pilotlab.quantities.notation import Scale
from pilotlab.settings.estimators import ESTIMATORS
from pilotlab.tables.results import Status
from pilotlab.views.comparison import ComparisonView
from pilotlab.views.measurand import MeasurandView
from pilotlab.views.scores import Scored, ScoredResult, scored_measurands

_FURTHER = {"z′": "z_prime", "ζ": "zeta", "En": "en", "D/%": "d_percent"}


def score_sheets(view: ComparisonView, only_shown: bool = False) -> list[Sheet]:
    every = scored_measurands(view)
    entries = [
        (scored.measurand, entry)
        for scored in every
        for entry in scored.entries
        if not only_shown or view.is_in_database(entry.participant)
    ]
    return [_assigned_values(every), _scores(entries)] if every else []


def _amount(measurand: MeasurandView, amount: float) -> Number:
    sizes = measurand.reference.u_pt, measurand.reference.sigma_pt
    return Number(amount, measurand.places(Scale(measurand.reference.unit), *sizes))


def _assigned_values(every: list[Scored]) -> Sheet:
    note = "Assigned values with their uncertainties, σ_pt, and the robust standard deviation s*."
    header = ["Measurand", "Unit", "Method", "n", "x_pt", "u(x_pt)", "U(x_pt)", "σ_pt", "s*"]
    sheet = Sheet("Assigned values", note, header)
    for measurand in (scored.measurand for scored in every):
        row = measurand.reference
        amounts = row.value, row.u_pt, row.U_pt, row.sigma_pt, row.robust_sd
        numbers = [_amount(measurand, amount) for amount in amounts]
        sheet.rows.append(
            [measurand.title, row.unit, ESTIMATORS[row.method].title, Number(row.n, 0), *numbers]
        )
    return sheet


def _scores(entries: list[tuple[MeasurandView, ScoredResult]]) -> Sheet:
    note = "Each result with its scores. z is a live formula: change a figure to see its effect."
    names = ["Measurand", "Participant", "Unit", "x", "u", "x_pt", "σ_pt", "z", *_FURTHER]
    sheet = Sheet("Scores", note, [*names, "Signal", "Remark"])
    for measurand, entry in entries:
        at = FIRST_ROW + len(sheet.rows)
        row = entry.result
        z = entry.scores.z
        is_stated = math.isfinite(row.u) and row.u_from != "replicates"
        numbers: list[SheetCell] = [
            value_entry(row),
            Number(row.u, measurand.u_places(row)) if is_stated else "",
            _amount(measurand, measurand.reference.value),
            _amount(measurand, measurand.reference.sigma_pt),
            Number(z, 2, f"=(D{at}-F{at})/G{at}")
            if math.isfinite(z) and not measurand.method.corrects_for_drift
            else Number(z, 2),
            *(Number(entry.scores.scores[name], 2) for name in _FURTHER.values()),
        ]
        remark = "" if row.status == Status.NO_UNCERTAINTY else REMARKS.get(row.status, "")
        sheet.rows.append(
            [measurand.title, entry.participant, row.unit, *numbers, entry.signal, remark]
        )
    return sheet
