"""Decide the status of each result: whether it counts, and if not, why."""

from collections import defaultdict
from dataclasses import replace
from functools import cache

from pilotlab.errors import Diagnostics, Problem
from pilotlab.files import as_received
from pilotlab.fixes import EDIT_METHOD, MAKE_CORRECTION, Fix, Remedy, analysis_fix, reading_fix
from pilotlab.intake.advice import (
    IN_SETTINGS,
    REPLICATES,
    declare_some_column,
    ignore_areas,
    skip_file,
    some,
    state_name,
)
from pilotlab.intake.result import Result
from pilotlab.intake.values import Converted
from pilotlab.quantities.dates import day_range
from pilotlab.settings.analysis import Key
from pilotlab.settings.areas import TABLE_NAME, area_at
from pilotlab.settings.comparison import Comparison
from pilotlab.tables.results import Status


def statuses_of(
    entries: list[Converted], comparison: Comparison, diagnostics: Diagnostics
) -> dict[Key, Status]:
    combines = cache(lambda measurand: comparison.method(measurand).combine)
    runs: dict[tuple[str, str, str], dict[Key, Converted]] = defaultdict(dict)
    for entry in entries:
        result = entry.result
        of_laboratory = runs[
            result.participant, result.measurand, "" if combines(result.measurand) else result.loop
        ]
        if (first := of_laboratory.setdefault(result.key, entry)) is not entry:
            diagnostics.errors.append(_duplicate(first.result, result))
    declared = {p.id: p.contributing_run for p in comparison.participants if p.contributing_run}
    statuses = {}
    for (participant, measurand, _), of_laboratory in runs.items():
        counting = [
            entry.result
            for entry in of_laboratory.values()
            if entry.result.contributes is not False
        ]
        if combines(measurand):
            counting = [r for r in counting if r.run == declared.get(participant)] or counting
        elif len(counting) > 1:
            counting = _run_that_counts(counting, declared.get(participant), diagnostics)
        for key, entry in of_laboratory.items():
            statuses[key] = _status(entry, counting)
    return statuses


def _run_that_counts(
    runs: list[Result], declared: str | None, diagnostics: Diagnostics
) -> list[Result]:
    standing = [result for result in runs if not result.withdrawn and not result.excluded]
    chosen = (
        [result for result in runs if result.run == declared]
        or [result for result in standing if result.contributes]
        or standing
    )
    are_dated = len({result.date for result in chosen} - {""}) == len(chosen)
    rule = next(filter(None, (result.options.contributing_run for result in chosen)), None)
    if rule and are_dated:
        return [
            (max if rule == "latest" else min)(chosen, key=lambda result: day_range(result.date))
        ]
    if len(chosen) > 1:
        diagnostics.errors.append(_several_runs(chosen, are_dated))
    return chosen or runs


def _several_runs(runs: list[Result], are_dated: bool) -> Problem:
    combine = Remedy(
        "set ",
        analysis_fix("Combine: yes", combine="true"),
        " under `analysis:` in comparison.yaml",
        also=[EDIT_METHOD],
    )
    if len(artefacts := dict.fromkeys(f"'{result.artefact}'" for result in runs)) > 1:
        return Problem(
            runs[1].file,
            runs[1].place,
            f"{runs[0].participant} has results for {runs[0].measurand} on several artefacts:"
            f" {some(list(artefacts))}.",
            Remedy(
                "For one degree of equivalence from them all, ",
                combine,
                ". To evaluate each on its own, declare both columns as `measurand` in `columns:`"
                f" {IN_SETTINGS}.",
            ),
            code="several-artefacts",
        )
    names = " and ".join(f"'{result.run}'" for result in runs)
    advice: list[str | Fix] = [
        "Write 'no' in the column 'contributes' for all runs but one, or give the participant a"
        " `contributing_run:` in comparison.yaml."
    ]
    if are_dated:
        latest = reading_fix("The latest run counts", contributing_run="latest")
        earliest = reading_fix("The earliest run counts", contributing_run="earliest")
        advice += [" To choose by date, set ", latest, f" {IN_SETTINGS}, or ", earliest, "."]
    if any(result.uncertainty for result in runs):
        advice += [" To let all runs count, ", combine, "."]
    else:
        replicates = declare_some_column("replicate")
        advice += [" If they are replicates, set ", replicates, f" {IN_SETTINGS}."]
    if runs[0].file != runs[1].file:
        resubmit = " If one file replaces the other, name it under `resubmit:` in corrections.yaml."
        advice.append(Remedy(resubmit, also=[MAKE_CORRECTION]))
    message = (
        f"{runs[0].participant} would count more than once for {runs[0].measurand}, with the runs"
        f" {names}."
    )
    return Problem(
        runs[1].file,
        runs[1].place,
        message,
        Remedy(*advice),
        code="several-runs",
        subject=runs[0].participant,
    )


def _status(entry: Converted, counting: list[Result]) -> Status:
    result = entry.result
    if result.withdrawn:
        return Status.WITHDRAWN
    is_chosen = any(result is other for other in counting)
    if not is_chosen and counting:
        return Status.REPEAT
    if result.relation:
        return Status.LIMIT
    if not is_chosen:
        return Status.NOT_OFFERED
    if result.excluded:
        return Status.EXCLUDED_BY_PILOT
    return Status.CONTRIBUTES if entry.stated.is_finite() else Status.NO_UNCERTAINTY


def _duplicate(first: Result, second: Result) -> Problem:
    if first.file != second.file:
        code = "result-in-two-files"
        remedy = Remedy(
            "If this file replaces the other, name it under `resubmit:` in corrections.yaml. If it"
            " holds a further run, set ",
            state_name(second.file, "run"),
            f" {IN_SETTINGS}. If {second.participant} is a quantity and no laboratory, list it"
            " under `quantities:`.",
            also=[MAKE_CORRECTION],
        )
        if as_received(first.file) == as_received(second.file):
            remedy = Remedy(
                "Both came together, and differ. Ask which counts, and set ",
                replace(skip_file(second.file), label="This one does not count"),
                " or ",
                replace(skip_file(first.file), label="The other does not count"),
                f" {IN_SETTINGS}.",
            )
    else:
        beside = (first.sheet, first.row) == (second.sheet, second.row)
        area = area_at(second.sheet, *((None, second.column) if beside else (second.row - 1,)))
        code = "result-twice"
        remedy = Remedy(
            "To leave it out, set ",
            ignore_areas(second.file, [area]),
            f" {IN_SETTINGS}. If they are replicates, set ",
            REPLICATES.for_file(second.file),
            ". If a column tells them apart, declare it there: ",
            declare_some_column("run"),
            ", or `measurand` for each column that is part of the measurand's name.",
        )
        if first.sheet != second.sheet:
            each = "caption" if TABLE_NAME.fullmatch(second.sheet) else "sheet"
            for name in ("measurand", "participant", "run"):
                fix = reading_fix(f"Each {each} names a {name}", sheet_names=name).for_file(
                    second.file
                )
                remedy = Remedy(remedy, f" If each {each} names a {name}, set ", fix, ".")
    return Problem(
        second.file,
        second.place,
        f"duplicate result {second.as_sent} of {second.participant} for {second.measurand}; the"
        f" first, {first.as_sent}, is in {first.file}, {first.place}.",
        remedy,
        code=code,
    )
