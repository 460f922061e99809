"""Takes the results and the method out of a report, so that a comparison can start from it."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from pilotlab.reviewing.gathering import DERIVED, Row
from pilotlab.reviewing.references import Case
from pilotlab.reviewing.reports import Review

_WITH_RUN = re.compile(r"(.+?) \(([^()]+)\)")


def _with_values(case: Case) -> list[Row]:
    return [row for row in case.measurand.results.values() if row.name and row.first("value")]


def has_results(review: Review) -> bool:
    """Tell a report from the sheet of one laboratory, which may print deviations too."""
    return len({row.name for case in review.cases for row in _with_values(case)}) > 1


def _evaluated(review: Review) -> list[Case]:
    """Leave out tables of other things, such as the room's pressure."""
    cases = [case for case in review.cases if len(_with_values(case)) > 1]
    return [case for case in cases if case.printed or case.measurand.has(*DERIVED)] or cases


def results_csv(review: Review) -> bytes:
    """Return the results with their digits as printed."""
    return _as_csv([record for case in _evaluated(review) for record in _records(case)])


def _has_own_references(case: Case) -> bool:
    return not case.printed and all(row.first("reference") for row in _with_values(case))


def references_csv(review: Review) -> bytes:
    """Return each laboratory's own reference value, or nothing if all share one."""
    records = []
    for case in filter(_has_own_references, _evaluated(review)):
        for row in _with_values(case):
            value, u, expanded = (row.first(f"{kind}reference") for kind in ("", "u_", "U_"))
            assert value
            records.append(
                {
                    "measurand": case.measurand.name,
                    "participant": row.name,
                    "value": value.text,
                    "u": u.text if u else "",
                    "U": expanded.text if expanded and not u else "",
                    "k": f"{case.k:g}" if expanded and not u else "",
                    "unit": value.heading.unit or case.measurand.unit,
                }
            )
    return _as_csv(records) if records else b""


def _as_csv(records: list[dict[str, str]]) -> bytes:
    columns = [name for name in records[0] if any(record[name] for record in records)]
    stream = io.StringIO()
    writer = csv.DictWriter(stream, columns, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    writer.writerows(records)
    return stream.getvalue().encode()


def _records(case: Case) -> Iterator[dict[str, str]]:
    rows = _with_values(case)
    parts = {
        row: m.groups() if (m := _WITH_RUN.fullmatch(row.name)) else (row.name, "") for row in rows
    }
    counts = Counter(name for name, _ in parts.values())
    used = {case.rows[i] for i in case.attempt.used} if case.attempt else None
    for row in rows:
        value, u, expanded = (row.first(role) for role in ("value", "u", "U"))
        assert value
        name, run = parts[row] if counts[parts[row][0]] > 1 else (row.name, "")
        u = None if expanded and case.is_scored else u  # En is formed from U.
        size, unit = u or expanded, value.heading.unit or case.measurand.unit
        is_apart = size and size.heading.unit not in ("", unit)
        stated = f"{size.text} {size.heading.unit if is_apart else ''}".strip() if size else ""
        contributes = row.contributes is not False if used is None else row in used
        yield {
            "measurand": case.measurand.name,
            "participant": name,
            "run": run,
            "value": value.text,
            "u": stated if u else "",
            "U": "" if u else stated,
            "k": f"{case.k_of(row, 'U').middle:g}" if expanded and not u else "",
            "unit": unit,
            "contributes": "" if case.is_scored else "yes" if contributes else "no",
        }


def settings_of(review: Review) -> dict[str, Any]:
    """Return the method that was found. If none was, the printed values are assigned."""
    cases = _evaluated(review)
    analysis: dict[str, Any] = {"reference": review.estimators[0]} if review.estimators else {}
    analysis |= {"k": review.k} if review.k != 2 else {}
    analysis |= (
        {"score": "z_or_z_prime"} if any(c.measurand.has("z_or_z_prime") for c in cases) else {}
    )
    settings: dict[str, Any] = {"kind": "proficiency"} if any(c.is_scored for c in cases) else {}
    measurands = [{"id": case.measurand.name} | _own_analysis(case, review) for case in cases]
    if any(len(entry) > 1 for entry in measurands):
        settings["measurands"] = measurands
    return settings | ({"analysis": analysis} if analysis else {})


def _own_analysis(case: Case, review: Review) -> dict[str, Any]:
    def amount(role: str) -> str:
        rows = (case.measurand.reference, *case.measurand.results.values())
        printed = next(filter(None, (row.first(role) for row in rows)), None)
        return f"{printed.text} {printed.heading.unit}".strip() if printed else ""

    own: dict[str, Any] = {"sigma_pt": amount("sigma_pt")} if amount("sigma_pt") else {}
    if _has_own_references(case):
        own["reference"] = "own_artefact"
    elif case.attempt and case.attempt.estimator != review.estimators[0]:
        own["reference"] = case.attempt.estimator
    elif not review.estimators and case.printed:
        u, expanded = amount("u_reference"), amount("U_reference")
        size = {"U": expanded, "k": review.k} if expanded else {"u": u or "0"}
        own |= {"reference": "assigned", "assigned": {"value": amount("reference")} | size}
    return {"analysis": own} if own else {}
