"""Tables and plots, trials of another method, and where one result came from."""

import json
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any, get_args

from markupsafe import Markup
from starlette.responses import Response

from pilotlab.compose.derivation import Derivation
from pilotlab.compose.tables.analysis import AnalysisTables
from pilotlab.compose.tables.builder import Field, TableSpec
from pilotlab.compose.tables.links import LinkTables
from pilotlab.compose.tables.scores import ScoreTables
from pilotlab.editing.documents import patched
from pilotlab.errors import InputError, Problem
from pilotlab.figures.plan import figures_of_case
from pilotlab.folder import CORRECTIONS, SETTINGS
from pilotlab.intake.advice import some
from pilotlab.settings.analysis import KEY_FIELDS, Exclusion, Method
from pilotlab.settings.areas import column_letters
from pilotlab.settings.estimators import INTERCHANGEABLE
from pilotlab.tables.results import Status
from pilotlab.views.comparison import ComparisonView, grouped
from pilotlab.views.entry import Entry
from pilotlab.views.measurand import MeasurandView
from pilotlab.views.scores import scored_of
from pilotlab.web.folder_state import FolderState, Trial, standing_of
from pilotlab.web.handling import Visit, refuse, url
from pilotlab.web.movements import movements
from pilotlab.web.showing import Paged, as_table, figure_address
from pilotlab.web.site import OF_NUMBERS

_TRIED = ("reference", "exclusion", "without")


def show(visit: Visit, fault: str = "") -> Response:
    site = visit.site
    now = standing = standing_of(site)
    if not now.is_evaluated:
        return visit.page("no_results", standing=now)
    trial, refused = _trial(visit, now, "on trial"), list[Problem]()
    if is_tried := trial != Trial():
        tried = standing_of(site, trial)
        standing, refused = (tried, []) if tried.is_evaluated else (now, tried.diagnostics.errors)
    view, kept = standing.view, {name: visit.all(name) for name in _TRIED}
    measurand = _case(visit, view)
    found = _found(visit, view)
    paged = Paged(
        found,
        visit.number("page") or (found.index(measurand) // 20 + 1 if measurand in found else 1),
        20,
    )
    here = kept | {"find": visit["find"]}
    rows, draft = _results_of(measurand, view)
    specs = figures_of_case(measurand, view).values()
    return visit.page(
        "results",
        400 if fault else 200,
        view=view,
        case=measurand,
        here=here,
        paged=paged,
        references=_references(paged.items, view, here),
        table=as_table(draft, [_address(measurand, row, kept) for row in rows]),
        marks=draft.marks,
        linked=as_table(LinkTables(view).linked([measurand])) if measurand.is_linked else "",
        figures=[figure_address(site, own, view.notation) for own in specs],
        method=now.view.comparison.analysis,
        methods=INTERCHANGEABLE,
        rules=get_args(Exclusion),
        trial=trial if is_tried else None,
        refused=refused,
        moved=movements(now, standing) if standing is not now else [],
        numbers=site.state(OF_NUMBERS),
        fault=fault,
    )


def _found(visit: Visit, view: ComparisonView) -> list[MeasurandView]:
    return [own for own in view.measurands if visit["find"].casefold() in own.title.casefold()]


def _case(visit: Visit, view: ComparisonView) -> MeasurandView:
    named = (own for own in view.measurands if own.slug == visit["case"])
    return next(named, None) or (_found(visit, view) or view.measurands)[0]


def _references(
    measurands: Sequence[MeasurandView], view: ComparisonView, here: dict[str, Any]
) -> list[Markup]:
    tables = []
    for group in grouped(measurands, lambda own: bool(own.parts)).values():
        draft = AnalysisTables(view).reference_values(group)
        names = Field("Measurand", [own.title for own in group])
        apart = Field("|En| > 1", [some([row.label for row in own.discrepant], 3) for own in group])
        figures = draft.fields[1:]
        if view.comparison.is_proficiency:
            scored = {own.measurand: own for own in ScoreTables(view).each}
            counts = [str(scored[own].counts["action"]) if own in scored else "" for own in group]
            figures, apart = figures[:4], Field("Action signals", counts, "right")
        links = [url("/results", **here, case=own.slug) for own in group]
        tables.append(as_table(TableSpec([names, *figures, apart]), links))
    return tables


def _results_of(measurand: MeasurandView, view: ComparisonView) -> tuple[list[Entry], TableSpec]:
    scored = scored_of(measurand, view)
    if not (scored and view.comparison.is_proficiency):
        return measurand.results, AnalysisTables(view).equivalence(measurand)
    return [own.result for own in scored.entries], ScoreTables(view).by_participant(scored)


def _address(measurand: MeasurandView, row: Entry, kept: dict[str, list[str]]) -> str:
    return url(
        "/result", **kept, case=measurand.slug, result=json.dumps(row.key, ensure_ascii=False)
    )


def _trial(visit: Visit, now: FolderState, reason: str) -> Trial:
    method, changes = now.view.comparison.analysis, dict[str, str | None]()
    if visit["reference"] not in ("", method.reference):
        changes = dict.fromkeys(Method.options_foreign_to(visit["reference"]))
        changes["reference"] = visit["reference"]
    if visit["exclusion"] not in ("", method.exclusion):
        changes["exclusion"] = visit["exclusion"]
    exclusions = [
        now.after | selection_of(own) | {"exclude": "true", "reason": reason}
        for own in dict.fromkeys(visit.all("without"))
    ]
    return Trial({"analysis": changes} if changes else {}, exclusions)


def selection_of(key: str) -> dict[str, str]:
    try:
        return {
            name: str(own) for name, own in zip(KEY_FIELDS, json.loads(key), strict=True) if own
        }
    except (ValueError, TypeError):
        raise refuse("there is no such result.") from None


def keep(visit: Visit) -> Response:
    site, now, reason = visit.site, standing_of(visit.site), visit["reason"].strip()
    settings, corrections = site.seen(SETTINGS), site.seen(CORRECTIONS)
    if visit["numbers"] != site.state(OF_NUMBERS):
        return show(visit, "the files have changed meanwhile. Look at the figures again first.")
    trial = _trial(visit, now, reason)
    if trial.corrections and not reason:
        return show(visit, "an exclusion needs its reason, which the report will state.")
    if not (tried := standing_of(site, trial)).is_evaluated:
        raise InputError(*tried.diagnostics.errors)
    edits = settings.with_data(patched(settings.data, trial.settings))
    if trial.corrections:
        edits |= corrections.with_data([*(corrections.data or []), *trial.corrections])
    site.journal.save("an exclusion" if trial.corrections else "a change of method", edits)
    return visit.go(url("/results", case=visit["case"]), "Saved.")


def show_one(visit: Visit) -> Response:
    now = standing_of(visit.site)
    standing = standing_of(visit.site, _trial(visit, now, "on trial"))
    view, loaded = standing.view, standing.sound_comparison()
    measurand, picked = _case(visit, view), selection_of(visit["result"])
    key = tuple(picked.get(name, "") for name in KEY_FIELDS)
    if not (row := next((own for own in measurand.results if own.key == key), None)):
        return visit.go(url("/results", case=measurand.slug), "That result is no longer there.")
    is_whole = measurand.results is not measurand.reported
    parts = (
        [own for own in measurand.reported if own.participant == row.participant]
        if is_whole
        else [row]
    )
    keys = {part.key for part in parts}
    sent = [own for results in loaded.submissions.values() for own in results if own.key in keys]
    weight = row.weight
    return visit.page(
        "result",
        case=measurand,
        row=row,
        kept={name: visit.all(name) for name in _TRIED},
        is_tried=standing is not now,
        sent=[(own, f"{column_letters(own.column)}{own.row}") for own in sent],
        in_use={own.file for own in parts},
        corrections=[
            own
            for own in loaded.history.corrections
            if own.participant and any(map(own.picks, keys))
        ],
        weight=view.notation.fixed(100 * weight, 1) if weight > 0 else "",
        lines=Derivation(view, measurand, row).lines(),
        selection=selection_of(json.dumps(parts[0].key)) if len(parts) == 1 else picked,
        can_exclude=row.status in (Status.CONTRIBUTES, Status.EXCLUDED_BY_RULE),
    )


def figure(visit: Visit) -> Response:
    from pilotlab.figures.draw import draw  # matplotlib is slow to import

    def picture() -> bytes:
        with tempfile.TemporaryDirectory() as scratch:
            spec, notation = visit.site.figures[visit["key"]]
            draw(spec, notation, [path := Path(scratch, "figure.png")], dpi=160)
            return path.read_bytes()

    if visit["key"] not in visit.site.figures:
        return Response(status_code=404)
    content = visit.site.pictures.made(visit["key"], picture)
    return Response(
        content, media_type="image/png", headers={"Cache-Control": "private, max-age=3600"}
    )
