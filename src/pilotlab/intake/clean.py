"""Make the clean table from the results as sent: one unit per measurand, and each row's status."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

import pandas as pd

from pilotlab.errors import Diagnostics, Problem, UnlocatedError
from pilotlab.fixes import MAKE_CORRECTION, Remedy
from pilotlab.folder import SUBMISSIONS
from pilotlab.intake.advice import correction_for, some_names
from pilotlab.intake.angles import bring_onto_one_turn
from pilotlab.intake.reduction import with_reductions
from pilotlab.intake.replicates import with_replicates_averaged
from pilotlab.intake.result import NO_NUMBER, Reduced, Result
from pilotlab.intake.spellings import check_spellings, like_amounts
from pilotlab.intake.statuses import statuses_of
from pilotlab.intake.uncertainties import asymmetry_warning
from pilotlab.intake.values import Converted, Converter
from pilotlab.quantities.notation import places_for
from pilotlab.quantities.points import split_name
from pilotlab.settings.comparison import Comparison
from pilotlab.tables.results import ResultRow, Status, write_named, write_replicates

_UNREAD = "unread"


def clean_table(
    results: list[Result], comparison: Comparison, diagnostics: Diagnostics
) -> pd.DataFrame:
    """Return the clean table, which is complete only if no error is added to `diagnostics`."""
    _check_names(results, comparison, diagnostics)
    return _with_points(ResultRow.frame(clean_rows(results, comparison, diagnostics)))


def clean_rows(
    results: list[Result], comparison: Comparison, diagnostics: Diagnostics
) -> list[ResultRow]:
    """Clean all the results of some measurands. No measurand's rows depend on another's."""
    for entry in comparison.analysis.exclude:
        results = [replace(r, excluded=entry.reason) if entry.picks(r.key) else r for r in results]
    results = with_reductions(results, comparison, diagnostics)
    converter = Converter(results, comparison, diagnostics)
    entries = [
        _converted(result, converter, diagnostics)
        for result in _in_report_order(results, comparison)
    ]
    bring_onto_one_turn(entries, converter, diagnostics)
    entries = with_replicates_averaged(entries, diagnostics)
    statuses = statuses_of(entries, comparison, diagnostics)
    rows = [
        _row(
            entry, converter.units[entry.result.measurand], statuses[entry.result.key], diagnostics
        )
        for entry in entries
    ]
    diagnostics.warnings += _without_uncertainty(entries, comparison)
    return rows


def _correlation(result: Result, diagnostics: Diagnostics) -> float:
    """Return the correlation between the two parts of a complex result, or NaN."""
    stated = dict(result.further).get("r")
    if stated and not -1 < stated.amount < 1:
        error = UnlocatedError(
            f"the correlation {stated.amount} is not between −1 and 1.",
            "Ask the laboratory.",
            code="correlation-out-of-range",
        )
        diagnostics.errors.append(error.at(result.file, result.place))
    return float(stated.amount) if stated else math.nan


def _with_points(table: pd.DataFrame) -> pd.DataFrame:
    """Where any measurand is a point of a curve, split every name into its quantity and point."""
    parts = {name: split_name(name) for name in table["measurand"].unique()}
    if not any(point for _, point in parts.values()):
        return table
    table = table.assign(
        quantity=table["measurand"].map({name: quantity for name, (quantity, _) in parts.items()}),
        point=table["measurand"].map({name: point for name, (_, point) in parts.items()}),
    )
    return table[[name for name in ResultRow.columns() if name in table]]


def _converted(result: Result, converter: Converter, diagnostics: Diagnostics) -> Converted:
    """Convert a result. A withdrawn one is shown as it was sent, and its errors do not matter."""
    problems = [_with_correction(problem, key, result) for key, problem in result.errors]
    try:
        entry = converter.converted(result)
    except UnlocatedError as error:
        problems.append(error.at(result.file, result.place))
        entry = Converted(replace(result, words=f"{result.as_sent} {result.unit}".strip()))
    if problems and not result.withdrawn:
        diagnostics.errors += problems
        entry.u_from = _UNREAD
    return entry


def _with_correction(problem: Problem, key: str, result: Result) -> Problem:
    """Suggest the correction that would replace the cell, unless a setting is the better remedy."""
    is_open_question = key in ("u", "k") and any(fix.is_about_reading for fix in problem.fixes)
    if is_open_question or not key or not result.file.startswith(f"{SUBMISSIONS}/"):
        return problem
    entry = correction_for(result, {key: "NEW"})
    remedy = Remedy(
        problem.remedy, " Or leave the file as it is, and add ", entry, " to corrections.yaml."
    )
    if key == "value":
        remedy = Remedy(remedy, " For a limit, write `limit` there instead of `value`.")
    return replace(problem, remedy=remedy)


def _without_uncertainty(entries: list[Converted], comparison: Comparison) -> Iterator[Problem]:
    """Yield one warning for each file in which a value lacks an uncertainty that is needed."""
    lacking: dict[tuple[str, bool], list[Result]] = defaultdict(list)
    for entry in (entry for entry in entries if entry.stated.is_nan() and entry.u_from != _UNREAD):
        result = entry.result
        method = comparison.method(result.measurand)
        is_needed = entry.sides or not (method.takes_bare_values or comparison.is_proficiency)
        if is_needed and not (result.relation or result.withdrawn):
            lacking[result.file, bool(entry.sides)].append(result)
    for (file, has_sides), (first, *others) in lacking.items():
        names = some_names(other.participant for other in others)
        more = f" The same holds for {len(others)} more, of {names}." if others else ""
        warning = (
            asymmetry_warning(first)
            if has_sides
            else _bare_value_warning(first, comparison.method(first.measurand).combine)
        )
        yield Problem(file, first.place, warning.message + more, warning.remedy, warning.code)


def _bare_value_warning(result: Result, is_combined: bool) -> UnlocatedError:
    return UnlocatedError(
        f"{result.participant}'s value {result.as_sent} for {result.measurand} has no uncertainty.",
        Remedy(
            "It is shown with its deviation, but has no En and does not contribute. Ask for the"
            " uncertainty, and `set:` it in corrections.yaml.",
            "" if is_combined else " The mean and the median need none.",
            also=[MAKE_CORRECTION],
        ),
        code="uncertainty-missing",
    )


def _check_names(results: list[Result], comparison: Comparison, diagnostics: Diagnostics) -> None:
    if not comparison.participants:
        check_spellings(results, "participant", "measurand", diagnostics)
    if not comparison.measurands:
        check_spellings(results, "measurand", "participant", diagnostics)
        diagnostics.warnings += like_amounts(results)
    check_spellings([result for result in results if result.loop], "loop", "loop", diagnostics)
    if any(result.loop for result in results):
        unplaced = {result.file: result for result in reversed(results) if not result.loop}
        diagnostics.errors += [
            Problem(
                result.file,
                result.place,
                f"{result.participant}'s result has no loop, though other results have one.",
                "Add a column 'loop', or set `loop:` for the file under `reading:` in"
                " comparison.yaml.",
                code="loop-missing",
            )
            for result in unplaced.values()
        ]


def _in_report_order(results: list[Result], comparison: Comparison) -> list[Result]:
    def ranks(listed: list[str], field: str) -> dict[str, int]:
        names = dict.fromkeys([*listed, *(getattr(result, field) for result in results)])
        return {name: rank for rank, name in enumerate(names)}

    measurands = ranks([measurand.id for measurand in comparison.measurands], "measurand")
    participants = ranks([participant.id for participant in comparison.participants], "participant")
    return sorted(
        results,
        key=lambda r: (len(r.loop), r.loop, measurands[r.measurand], participants[r.participant]),
    )


def _row(entry: Converted, unit: str, status: Status, diagnostics: Diagnostics) -> ResultRow:
    if reduced := entry.result.reduced:
        entry.is_computed = True
        if reduced.u and entry.stated.is_finite():
            entry.stated = Decimal(repr(math.hypot(entry.stated, float(entry.k) * reduced.u)))
    result, stated, k = entry.result, entry.stated, entry.k
    value = NO_NUMBER if result.relation else entry.value
    reason = {Status.WITHDRAWN: result.withdrawn, Status.EXCLUDED_BY_PILOT: result.excluded}
    value_decimals, uncertainty_decimals = _shown_places(entry)
    sides = (f"{sign}{side:f}" for sign, side in zip("+-", entry.sides, strict=False))
    as_sent = _as_sent(entry)
    row = ResultRow(
        loop=result.loop,
        measurand=result.measurand,
        participant=result.participant,
        run=result.run,
        artefact=result.artefact,
        value=float(value),
        u=float(stated / k),
        unit=unit,
        U=math.nan if k == 1 else float(stated),
        k=float(k),
        dof=result.dof,
        date=result.date,
        status=status.value,
        reason=reason.get(status, result.reason),
        equipment=result.equipment,
        value_text=f"{value:f}",
        value_decimals=value_decimals,
        uncertainty_decimals=uncertainty_decimals,
        file=result.file,
        sheet=result.sheet,
        row=result.row,
        as_sent=as_sent,
        uncertainty_sides="/".join(sides),
        replicates=write_replicates(entry.replicates),
        u_from=entry.u_from if as_sent or entry.sides or entry.replicates else "",
        u_systematic=float(entry.systematic),
        u_sent=entry.as_sent.get("u_sent", ""),
        U_sent=entry.as_sent.get("U_sent", ""),
        k_sent=entry.as_sent.get("k_sent", ""),
        r=_correlation(result, diagnostics),
        point_name=result.point_name,
        page=result.page,
        source=result.source,
        received=result.received,
        conditions=write_named(
            {
                c.name: f"{c.amount.number:f} {c.amount.unit}".strip()
                for c in result.conditions
                if c.amount
            }
        ),
    )
    return _with_reduction(row, reduced) if reduced else row


def _with_reduction(row: ResultRow, reduced: Reduced) -> ResultRow:
    return replace(
        row,
        reported=f"{reduced.relation}{reduced.reported.number:f}",
        reported_unit=reduced.reported.unit,
        reported_uncertainty=reduced.uncertainty,
        reported_replicates="; ".join(reduced.replicates),
        correction=reduced.correction,
        u_reduction=reduced.u,
        u_shared=write_named(dict(sorted(reduced.shared.items()))),
    )


def _shown_places(entry: Converted) -> tuple[int, int]:
    """Return the decimals of the value and its uncertainty: as typed, unless they were computed."""
    value_places = _places(entry.value)
    if entry.replicates and entry.is_computed:
        value_places = min(
            value_places,
            max(len(replicate.text.partition(".")[2]) for replicate in entry.replicates) + 1,
        )
    stated = entry.stated if entry.stated.is_finite() else max(entry.sides, default=None)
    if stated is None:
        is_long = entry.is_computed or len(entry.value.as_tuple().digits) > 12
        places = (
            min(value_places, places_for(entry.value, 6))
            if is_long and not entry.replicates
            else value_places
        )
        return places, places
    stated_places = _places(stated)
    if entry.is_computed:
        value_places = min(value_places, places_for(stated, 3))
    # So many digits come from a spreadsheet or from a formula.
    if len(stated.as_tuple().digits) > 5:
        stated_places = places_for(stated, 2 if entry.u_from else 3)
        value_places = min(value_places, places_for(stated, 3))
    if value_places > places_for(stated, 6):
        value_places = max(stated_places, places_for(stated, 3))
    return value_places, stated_places


def _as_sent(entry: Converted) -> str:
    """Keep what the column `value` cannot hold: words, a limit, or an angle on another turn."""
    result = entry.result
    if not result.words and (result.relation or entry.turned):
        return f"{result.relation}{entry.value - entry.turned:f}"
    return result.words


def _places(number: Decimal) -> int:
    return -int(number.as_tuple().exponent) if number.is_finite() else 0
