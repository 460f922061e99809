"""Warn of slips that leave a file valid."""

import re
from collections.abc import Iterator
from typing import Any

import pandas as pd

from pilotlab.errors import Problem
from pilotlab.fixes import (
    EDIT_METHOD,
    EDIT_PARTICIPANTS,
    USE_OWN_ARTEFACTS,
    Fix,
    Quoted,
    Remedy,
    analysis_fix,
    as_yaml,
)
from pilotlab.folder import CORRECTIONS, SETTINGS, SUBMISSIONS
from pilotlab.intake.advice import IN_SETTINGS, ignore_column, some, state_uncertainty_unit
from pilotlab.intake.grid import place_of
from pilotlab.intake.nominal_points import is_near
from pilotlab.intake.reduction import EDIT_REDUCTION
from pilotlab.intake.result import position_of
from pilotlab.intake.summaries import summaries
from pilotlab.quantities.dates import day_range
from pilotlab.quantities.points import amount_in
from pilotlab.quantities.units import convert_value, is_convertible
from pilotlab.settings.comparison import UNNAMED_PILOT, Comparison
from pilotlab.settings.reading import LAST_DIGITS
from pilotlab.tables.results import ResultRow, Status, read_named

MOST_OF_A_KIND = 20
_FAR_BELOW, _FAR_ABOVE = 50, 100
_OF_THE_ROOM = re.compile(r"(?i)ambient|room|air|lab|baro|atmo")
_GRACE = 31  # Schedules slip, so a date may lie this many days outside them.


def slips(table: pd.DataFrame, comparison: Comparison) -> list[Problem]:
    """Find numbers and names that are probably wrong. Every command warns of these."""
    current = table[table["status"] != Status.WITHDRAWN]
    valued = current[current["value"].notna()]
    if valued["artefact"].any():  # Only results on one artefact need be alike.
        valued = valued.assign(loop=valued["loop"] + "\n" + valued["artefact"])
    return [
        *_magnitudes(valued),
        *_out_of_proportion(valued),
        *summaries(table, comparison).values(),
        *_different_artefacts(current, comparison),
        *_actual_points(valued, comparison),
        *_dates(current, comparison),
        *_names(table, comparison),
    ]


def still_evaluated(table: pd.DataFrame, comparison: Comparison) -> Iterator[Problem]:
    """Find the participants that withdrew, and yet have results that are not withdrawn."""
    judged = set(table["participant"][table["status"] != Status.WITHDRAWN])
    for participant in comparison.participants:
        if participant.withdrew and participant.id in judged:
            message = f"{participant.id} withdrew, but its results are still evaluated."
            remedy = f"To take them out, add an entry with `withdraw: true` to {CORRECTIONS}."
            yield Problem(SETTINGS, "participants", message, remedy, code="withdrew-with-results")


def gaps(table: pd.DataFrame, comparison: Comparison) -> Iterator[Problem]:
    """Find the results that are missing. The report states them, so only `check` warns of them."""
    remedy = "Add the results, if there are any."
    sent = set(table["participant"].unique())
    for participant in comparison.participants:
        if participant.id not in sent and not participant.withdrew:
            message = f"{participant.id} has no results."
            advice = Remedy("Add its file, or say why it `withdrew:`.", also=[EDIT_PARTICIPANTS])
            yield Problem(
                f"{SUBMISSIONS}/", "", message, advice, code="participant-without-results"
            )
    reported = set(table["measurand"].unique())
    if missing := [
        measurand.id for measurand in comparison.measurands if measurand.id not in reported
    ]:
        yield Problem(
            f"{SUBMISSIONS}/",
            "",
            f"nobody has a result for {some(missing, 10)}.",
            remedy,
            code="measurand-without-results",
        )
    for _, loop in table.groupby("loop", sort=False):
        measurands = loop["measurand"].unique().tolist()
        senders = loop.groupby("measurand")["participant"].nunique().to_dict()
        for name, rows in loop.groupby("participant", sort=False):
            present = set(rows["measurand"].tolist())
            if missing := [measurand for measurand in measurands if measurand not in present]:
                message, advice = f"{name} has no result for {some(missing, 10)}.", Remedy(remedy)
                if own := [m for m in measurands if m in present and senders[m] == 1]:
                    advice = Remedy(
                        f"It alone has {some(own, 10)}. If those are other names for them, list the"
                        " measurands with these among their aliases. If not, add any results.",
                        also=[Fix("Measurands", path=("measurands",))],
                    )
                yield Problem(rows["file"].iloc[0], "", message, advice, code="result-missing")


def _problems(rows: pd.DataFrame, message: str, remedy: str, code: str) -> Iterator[Problem]:
    if rows.empty:
        return
    shown: list[Any] = rows.head(MOST_OF_A_KIND).to_dict("records")
    for row in shown:
        if row.get("reported"):
            row["value_text"] = f"{row['value']:.{max(row['value_decimals'], 0)}f} (once reduced)"
        place = place_of(row["sheet"], row["row"], row.get("page", 0))
        yield Problem(row["file"], place, message.format_map(row), remedy, code)
    if len(rows) > MOST_OF_A_KIND:
        yield Problem(
            "", "", f"{len(rows) - MOST_OF_A_KIND} more results are like that.", remedy, code
        )


def _magnitudes(table: pd.DataFrame) -> Iterator[Problem]:
    groups = table.assign(size=table["value"].abs()).groupby(["loop", "measurand"], sort=False)
    centre, size, u = (groups[name].transform("median") for name in ("value", "size", "u"))
    pair = groups["value"].transform("size") == 2  # The median of two lies between them.
    ratio = table["value"].abs() / size
    far = (table["value"] - centre).abs() > 10 * u.fillna(0) + 3 * table["u"].fillna(0)
    far &= u.notna() | (groups["value"].transform("min") > 0)  # Bare deviations may be near zero.
    off = far & ((ratio > 8) | (ratio < 1 / 8))
    off |= pair & (ratio < 1 / 50) & (table["value"].abs() > 3 * table["u"])
    yield from _problems(
        table.assign(typical=centre)[off],
        "{participant}'s value {value_text} for {measurand} is orders of magnitude from the"
        " median, {typical:.6g}.",
        Remedy(
            "Check its unit and decimal mark. If some values are deviations from the nominal value"
            " and others are whole, set ",
            Fix("Subtract nominal: yes", {"subtract_nominal": "true"}),
            " in comparison.yaml.",
        ),
        code="value-out-of-scale",
    )
    yield from _problems(
        table.assign(typical=u)[~off & ((table["u"] > 300 * u) | (table["u"] < u / 300))],
        "{participant}'s uncertainty {u:.3g} for {measurand} is orders of magnitude from the"
        " median, {typical:.3g}.",
        "Check its unit.",
        code="uncertainty-out-of-scale",
    )


def _out_of_proportion(table: pd.DataFrame) -> Iterator[Problem]:
    """Find uncertainties that look like relative ones read as absolute, or like another unit's."""
    table = table[table["u"].notna()]
    groups = table.groupby(["loop", "measurand"], sort=False)
    distance = (table["value"] - groups["value"].transform("median")).abs()
    scatter = 1.4826 * distance.groupby(groups.ngroup()).transform("median")
    u = groups["u"].transform("median")
    below_scatter = (scatter > _FAR_BELOW * u) & (groups["u"].transform("size") > 2)
    remedy = (
        "Check the unit of the uncertainties, and whether they are relative:"
        " `pilotlab check DIR --show FILE` says how they were read."
    )
    yield from _problems(
        table.assign(scatter=scatter, typical=u)[below_scatter].drop_duplicates(
            ["loop", "measurand"]
        ),
        "the uncertainties for {measurand}, typically {typical:.3g}, are orders of magnitude below"
        " the scatter of the values, {scatter:.3g}.",
        remedy,
        code="uncertainties-below-scatter",
    )
    span = groups["value"].transform("max") - groups["value"].transform("min")
    size = table["value"].abs().groupby(groups.ngroup()).transform("min")
    # These values are far from zero, and agree far better than their uncertainties allow.
    above = (u > size) & (size > _FAR_BELOW * span) & (span > 0)
    yield from _problems(
        table.assign(typical=u)[above].drop_duplicates(["loop", "measurand"]),
        "the uncertainties for {measurand}, typically {typical:.3g}, exceed the values themselves.",
        remedy,
        code="uncertainties-above-values",
    )
    # Such whole numbers may be the digits in brackets, as in 251.3307(58).
    is_coarse = (u > _FAR_ABOVE * span) & (span > 0) & (groups["u"].transform("size") > 2) & ~above
    in_digits = table[
        is_coarse & (table["uncertainty_decimals"] <= 0) & (table["value_decimals"] > 1)
    ]
    for file, rows in in_digits.groupby("file", sort=False):
        yield from _problems(
            rows.head(1),
            "the uncertainty {u:g} of {value_text} is orders of magnitude above the scatter of"
            " the values.",
            Remedy(
                "If it counts in the value's last digits, set ",
                state_uncertainty_unit(str(file), LAST_DIGITS),
                f" {IN_SETTINGS}. If not, check its unit.",
            ),
            code="uncertainty-in-last-digits",
        )
    # A spreadsheet drops trailing zeros, so the finest digit of any value counts.
    digit = 10.0 ** -groups["value_decimals"].transform("max")
    below_digit = (
        ~below_scatter
        & (2 * _FAR_BELOW * table["u"] < digit)
        & (groups["value"].transform("std") != 0)
    )
    yield from _problems(
        table[below_digit & (table["value"].abs() > 10 * digit)].drop_duplicates(
            ["file", "participant"]
        ),
        "{participant}'s uncertainty {u:.3g} for {measurand} is orders of magnitude below the last"
        " digit of its value, {value_text}.",
        remedy,
        code="uncertainty-below-last-digit",
    )


def _different_artefacts(table: pd.DataFrame, comparison: Comparison) -> Iterator[Problem]:
    named = table[table["artefact"] != ""].drop_duplicates(["loop", "measurand", "artefact"])
    second = named[named.duplicated(["loop", "measurand"])].drop_duplicates("measurand")
    yield from _problems(
        second[[not comparison.method(name).uses_artefacts for name in second["measurand"]]].head(
            1
        ),
        "the results for {measurand} are on different artefacts, but are compared as if on one.",
        Remedy(
            "Set ",
            analysis_fix("Combine: yes", combine="true"),
            ", ",
            USE_OWN_ARTEFACTS,
            " or ",
            analysis_fix("Reference: regression", reference="regression"),
            " under `analysis:`. If the artefacts are alike, set their column to `ignore` under"
            " `reading: columns:`.",
            also=[EDIT_METHOD],
        ),
        code="artefacts-differ",
    )


def _actual_points(table: pd.DataFrame, comparison: Comparison) -> Iterator[Problem]:
    """Find results that were taken beside their nominal point, and are compared unreduced."""
    if not ResultRow.has(table, "conditions"):
        return
    unreduced = table[(table["conditions"] != "") & (ResultRow.column(table, "reported") == "")]
    for row in ResultRow.rows(unreduced.drop_duplicates("conditions").head(200)):
        nominal = position_of(comparison.measurand(row.measurand))
        for name, text in read_named(row.conditions).items() if nominal else ():
            point = amount_in(text)
            if not (
                nominal and point and is_convertible(point.unit, nominal.unit)
            ) or _OF_THE_ROOM.match(name):
                continue
            if (
                is_near(point, nominal)
                and convert_value(point.number, point.unit, nominal.unit) != nominal.number
            ):
                inputs = as_yaml({"p": {"column": Quoted(name)}})
                example = f"{{formula: x - p, point: p, inputs: {inputs}}}"
                yield Problem(
                    row.file,
                    place_of(row.sheet, row.row, row.page),
                    f"{row.participant} measured {row.measurand} at {text}, and results at"
                    " different points"
                    " are compared as they are.",
                    Remedy(
                        "Give comparison.yaml a `reduction:` to the nominal point. For an error of"
                        f" indication it is `reduction: {example}`. If the laboratories have"
                        " reduced their results, set ",
                        ignore_column(name),
                        f" {IN_SETTINGS}.",
                        also=[EDIT_REDUCTION],
                    ),
                    code="points-not-reduced",
                )
                return


def _dates(table: pd.DataFrame, comparison: Comparison) -> Iterator[Problem]:
    days = [
        day
        for visit in comparison.schedule
        for date in (visit.planned, visit.received, visit.measured, visit.sent, visit.reported)
        for day in (day_range(date) if date else ())
    ]
    ranges = {date: day_range(date) for date in table["date"].unique() if date and days}
    outside = [
        date
        for date, (first, last) in ranges.items()
        if last < min(days) - _GRACE or first > max(days) + _GRACE
    ]
    yield from _problems(
        table[table["date"].isin(outside)].drop_duplicates(["participant", "date"]),
        "{participant}'s date {date} is outside the circulation.",
        Remedy(
            "Check the date, or complete the `schedule:` in comparison.yaml.",
            also=[Fix("Schedule", path=("schedule",))],
        ),
        code="date-outside-schedule",
    )
    planned = [day_range(visit.planned)[0] for visit in comparison.schedule if visit.planned]
    for visit in comparison.schedule if planned else []:
        if visit.measured and day_range(visit.measured)[1] < min(planned) - 3 * _GRACE:
            message = f"{visit.participant}'s date {visit.measured} is before the circulation."
            yield Problem(
                SETTINGS, "schedule", message, "Check the date.", code="date-outside-schedule"
            )


def _names(table: pd.DataFrame, comparison: Comparison) -> Iterator[Problem]:
    if comparison.pilot == UNNAMED_PILOT:
        yield Problem(
            SETTINGS,
            "pilot",
            "the pilot is not named yet.",
            "Fill in `pilot:`.",
            code="pilot-unnamed",
        )
    first = table.drop_duplicates("participant")
    if not comparison.participants:
        yield from _problems(
            first[first["participant"].str.startswith("-")],
            "the minus in '{participant}' is read as part of the name, and excludes nothing.",
            Remedy(
                "To keep a result out of the reference value, use `exclude:` under `analysis:`.",
                also=[EDIT_METHOD],
            ),
            code="minus-in-name",
        )
