"""From results as sent to the clean table: one unit for each measurand, and a role for each row."""

import math
from collections import Counter, defaultdict
from dataclasses import replace
from decimal import Decimal
from enum import StrEnum

import pandas as pd

from pilotlab.errors import Fault, Findings, Problem
from pilotlab.intake.names import check_spellings
from pilotlab.intake.result import Key, Result
from pilotlab.quantities.notation import places_for
from pilotlab.quantities.units import conversion, convert_difference
from pilotlab.settings.comparison import Comparison

KEY = ["loop", "measurand", "participant", "run"]
COLUMNS = [
    *KEY, "value", "u", "unit", "U", "k", "dof", "date", "status", "reason", "equipment",
    "value_text", "value_decimals", "uncertainty_decimals", "file", "sheet", "row",
]  # fmt: skip


class Status(StrEnum):
    CONTRIBUTES = "contributes"
    EXCLUDED_BY_RULE = "excluded_by_rule"
    EXCLUDED_BY_PILOT = "excluded_by_pilot"
    NOT_OFFERED = "not_offered"  # a laboratory's only result, sent with `contributes: no`
    REPEAT = "repeat"  # a further run beside the one that counts
    COMPARED = "compared"  # with an assigned value, to which it does not contribute
    WITHDRAWN = "withdrawn"


def clean_table(results: list[Result], comparison: Comparison, findings: Findings) -> pd.DataFrame:
    """The table is complete only if this adds no error to `findings`."""
    _check_names(results, comparison, findings)
    for entry in comparison.analysis.exclude:
        results = [replace(r, excluded=entry.reason) if entry.picks(r.key) else r for r in results]
    statuses = _statuses(results, comparison, findings)
    units = _units(results, comparison, findings)
    values = _Values(results, units, comparison)
    rows = []
    for result in _in_report_order(results, comparison):
        try:
            rows.append(
                _row(result, values.of(result), units[result.measurand], statuses[result.key])
            )
        except Fault as fault:
            findings.errors.append(fault.at(result.file, result.place))
    return pd.DataFrame(rows, columns=COLUMNS)


def _check_names(results: list[Result], comparison: Comparison, findings: Findings) -> None:
    if not comparison.participants:
        check_spellings(results, "participant", "measurand", findings)
    if not comparison.measurands:
        check_spellings(results, "measurand", "participant", findings)
    check_spellings([result for result in results if result.loop], "loop", "loop", findings)
    if any(result.loop for result in results):
        unplaced = {result.file: result for result in reversed(results) if not result.loop}
        findings.errors += [
            Problem(
                result.file,
                result.place,
                f"{result.participant}'s result has no loop, though other results have one.",
                "Add a column 'loop', or set `loop:` for the file under `reading:` in"
                " comparison.yaml.",
            )
            for result in unplaced.values()
        ]


def _statuses(
    results: list[Result], comparison: Comparison, findings: Findings
) -> dict[Key, Status]:
    runs: dict[tuple[str, str, str], dict[str, Result]] = defaultdict(dict)
    for result in results:
        own = runs[result.participant, result.measurand, result.loop]
        if (first := own.setdefault(result.run, result)) is not result:
            findings.errors.append(_duplicate(first, result))
    declared = {p.id: p.contributing_run for p in comparison.participants if p.contributing_run}
    statuses = {}
    for (participant, _, _), own in runs.items():
        offered = [result for result in own.values() if result.offered is not False]
        if len(offered) > 1:
            offered = _run_that_counts(offered, declared.get(participant), findings)
        for result in own.values():
            statuses[result.key] = _status(result, offered)
    return statuses


def _run_that_counts(runs: list[Result], declared: str | None, findings: Findings) -> list[Result]:
    standing = [result for result in runs if not result.withdrawn and not result.excluded]
    chosen = (
        [result for result in runs if result.run == declared]
        or [result for result in standing if result.offered]
        or standing
    )
    if len(chosen) > 1:
        names = " and ".join(f"'{result.run}'" for result in chosen)
        findings.errors.append(
            Problem(
                chosen[1].file,
                chosen[1].place,
                f"{chosen[0].participant} would count more than once for {chosen[0].measurand},"
                f" with the runs {names}.",
                "Write 'no' in the column 'contributes' for all runs but one, or give the"
                " participant a `contributing_run:` in comparison.yaml.",
            )
        )
    return chosen or runs


def _status(result: Result, counting: list[Result]) -> Status:
    if result.withdrawn:
        return Status.WITHDRAWN
    if any(result is other for other in counting):
        return Status.EXCLUDED_BY_PILOT if result.excluded else Status.CONTRIBUTES
    return Status.REPEAT if counting else Status.NOT_OFFERED


def _duplicate(first: Result, second: Result) -> Problem:
    return Problem(
        second.file,
        second.place,
        f"duplicate result {second.value} of {second.participant} for {second.measurand}; the"
        f" first, {first.value}, is in {first.file}, {first.place}.",
        "Remove one, or tell them apart in a column 'run'. If this file replaces the other,"
        " name it under `resubmit:` in corrections.yaml. If several columns name the measurand"
        " together, declare each under `reading:`, as `columns: {HEADER: measurand}`.",
    )


def _units(results: list[Result], comparison: Comparison, findings: Findings) -> dict[str, str]:
    """Each measurand's unit: the declared one, or else the one that most results use."""
    sent: dict[str, Counter[str]] = defaultdict(Counter)
    half_stated = set()  # an uncertainty has a unit and its value has none
    for result in results:
        sent[result.measurand][result.unit] += 1
        if result.uncertainty_unit and not result.unit:
            half_stated.add(result.measurand)
    units, undeclared = {}, set()
    for measurand, counts in sent.items():
        named = sorted(set(counts) - {""}, key=lambda unit: (-counts[unit], unit))
        declared = comparison.measurand(measurand).unit
        units[measurand] = declared if declared is not None else next(iter(named), "")
        if declared is None and (named or measurand in half_stated):
            undeclared.add(measurand)
    findings.errors += [
        Problem(
            result.file,
            result.place,
            f"the value {result.value} has no unit, though other figures for"
            f" {result.measurand} do.",
            "Add a column 'unit', or set `unit:` under `reading:` in comparison.yaml.",
        )
        for result in results
        if not result.unit and result.measurand in undeclared
    ]
    return units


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


class _Values:
    """Converts values. Between °C and K, a temperature has an offset and a difference has none."""

    def __init__(
        self, results: list[Result], units: dict[str, str], comparison: Comparison
    ) -> None:
        self.units, self.comparison = units, comparison
        self.native = {r.measurand: r.value for r in results if r.unit in ("", units[r.measurand])}

    def of(self, result: Result) -> Decimal:
        unit = self.units[result.measurand]
        factor, offset = conversion(result.unit or unit, unit)
        value = result.value * factor
        if not offset or (declared := self.comparison.measurand(result.measurand).difference):
            return value
        native = self.native.get(result.measurand)
        if native is None:
            doubtful = result.unit.endswith("K") and abs(value) < abs(offset) / 10
        else:
            doubtful = abs(value - native) < abs(value + offset - native)
        if doubtful and declared is None:
            raise Fault(
                f"{result.value} {result.unit} looks like a difference, but as a temperature it"
                f" is {value + offset} {unit}.",
                "Give the measurand `difference: true` or `difference: false` in comparison.yaml.",
            )
        return value + offset


def _row(result: Result, value: Decimal, unit: str, status: Status) -> tuple[object, ...]:
    own = result.unit or unit
    stated = convert_difference(result.uncertainty, result.uncertainty_unit or own, unit)
    u = stated / result.k
    reason = {Status.WITHDRAWN: result.withdrawn, Status.EXCLUDED_BY_PILOT: result.excluded}
    value_places, stated_places = _places(value), _places(stated)
    if own != unit and conversion(own, unit)[0].as_tuple().digits != (1,):
        value_places = min(value_places, places_for(stated, 3))
    if len(stated.as_tuple().digits) > 5:  # computed, by a spreadsheet or from a formula
        stated_places = places_for(stated, 3)
    if value_places > places_for(stated, 6):
        value_places = max(stated_places, places_for(stated, 3))
    return (
        result.loop, result.measurand, result.participant, result.run, float(value), float(u), unit,
        math.nan if result.k == 1 else float(stated), float(result.k), result.dof, result.date,
        status.value, reason.get(status, result.reason), result.equipment, f"{value:f}",
        value_places, stated_places, result.file, result.sheet, result.row,
    )  # fmt: skip


def _places(number: Decimal) -> int:
    return -int(number.as_tuple().exponent)
