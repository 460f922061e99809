"""Shows tables and plots, trials of another method, and where one result came from."""

import json
from collections.abc import Sequence
from typing import Any, get_args

from markupsafe import Markup
from starlette.responses import Response

from pilotlab.compose.calculation.derivation import Derivation
from pilotlab.compose.tables.analysis import AnalysisTables
from pilotlab.compose.tables.builder import Field, TableSpec
from pilotlab.compose.tables.links import LinkTables
from pilotlab.compose.tables.scores import ScoreTables
from pilotlab.errors import InputError, Problem
from pilotlab.figures.draw import for_screen
from pilotlab.figures.plan import figures_of_measurand
from pilotlab.fixes import patched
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
from pilotlab.web.folder_state import FolderState, Trial, state_of
from pilotlab.web.handling import Visit, refuse, url
from pilotlab.web.movements import movements
from pilotlab.web.questions import questions
from pilotlab.web.showing import Paged, as_table, figure_address
from pilotlab.web.site import OF_NUMBERS
from pilotlab.web.whole import Whole, whole_of

_TRIED = ("reference", "exclusion", "without")
_CAN_BE_EXCLUDED = (Status.CONTRIBUTES, Status.EXCLUDED_BY_RULE)


def show(visit: Visit, error: str = "") -> Response:
    site = visit.site
    now = state = state_of(site)
    if not now.is_evaluated:
        return visit.page(
            "no_results",
            state=now,
            questions=[q for q in questions(now.diagnostics, now) if q.is_error],
        )
    trial, refused = _trial(visit, now, "on trial"), list[Problem]()
    if is_tried := trial != Trial():
        tried = state_of(site, trial)
        state, refused = (tried, []) if tried.is_evaluated else (now, tried.diagnostics.errors)
    view = state.view
    kept = {name: visit.all(name) for name in _TRIED}
    measurand = _measurand(visit, view)
    found = _found(visit, view)
    paged = Paged(
        found,
        visit.number("page") or (found.index(measurand) // 20 + 1 if measurand in found else 1),
        20,
    )
    here = kept | {"find": visit["find"]}
    rows, spec = _results_of(measurand, view)
    plots = figures_of_measurand(measurand, view).values()
    key = site.state(OF_NUMBERS), repr(trial), "whole"
    # A score means nothing without the assigned value and σ_pt, so a round always shows those.
    is_wanted = now.is_proficiency or not visit["case"]
    whole = site.computed.made(key, lambda: whole_of(view)) if is_wanted else Whole({}, {})
    return visit.page(
        "results",
        400 if error else 200,
        view=view,
        measurand=measurand,
        here=here,
        paged=paged,
        references=_references(paged.items, view, here),
        table=as_table(spec, [_address(measurand, row, kept) for row in rows]),
        marks=spec.marks
        | (LinkTables(view).linked([measurand]).marks if measurand.is_linked else set()),
        linked=as_table(LinkTables(view).linked([measurand])) if measurand.is_linked else "",
        figures=[figure_address(site, plot, view.notation) for plot in plots],
        whole_figures={
            title: [figure_address(site, spec, view.notation) for spec in specs]
            for title, specs in whole.figures.items()
        },
        whole_tables=whole.tables,
        own_method=_with_own_method(view, trial),
        repeated=len(set(visit.all("without"))) > len(trial.corrections),
        is_issued=now.is_fixed,
        method=now.view.comparison.analysis,
        methods=INTERCHANGEABLE,
        rules=get_args(Exclusion),
        trial=trial if is_tried else None,
        refused=refused,
        moved=movements(now, state) if state is not now else [],
        numbers=site.state(OF_NUMBERS),
        error=error,
    )


def _with_own_method(view: ComparisonView, trial: Trial) -> str:
    """Name the measurands whose own settings a trial of the method does not reach."""
    tried = trial.settings.get("analysis", {})
    names = [
        measurand.title
        for measurand in view.measurands
        if any(value and getattr(measurand.method, key) != value for key, value in tried.items())
    ]
    return some(names, 8) if names else ""


def _found(visit: Visit, view: ComparisonView) -> list[MeasurandView]:
    return [
        measurand
        for measurand in view.measurands
        if visit["find"].casefold() in measurand.title.casefold()
    ]


def _measurand(visit: Visit, view: ComparisonView) -> MeasurandView:
    named = (measurand for measurand in view.measurands if measurand.slug == visit["case"])
    return next(named, None) or (_found(visit, view) or view.measurands)[0]


def _references(
    measurands: Sequence[MeasurandView], view: ComparisonView, here: dict[str, Any]
) -> list[Markup]:
    tables = []
    for group in grouped(measurands, lambda measurand: bool(measurand.parts)).values():
        spec = AnalysisTables(view).reference_values(group)
        names = Field("Measurand", [measurand.title for measurand in group])
        apart = Field(
            "|En| > 1",
            [some([row.label for row in measurand.discrepant], 3) for measurand in group],
        )
        numbers = spec.fields[1:]
        if view.comparison.is_proficiency:
            scored = {item.measurand: item for item in ScoreTables(view).each}
            counts = [
                str(scored[measurand].counts["action"]) if measurand in scored else ""
                for measurand in group
            ]
            numbers = []  # The table of assigned values has them, in a round's own words.
            apart = Field("Action signals", counts, "right")
        links = [url("/results", **here, case=measurand.slug) for measurand in group]
        tables.append(as_table(TableSpec([names, *numbers, apart]), links))
    return tables


def _results_of(measurand: MeasurandView, view: ComparisonView) -> tuple[list[Entry], TableSpec]:
    scored = scored_of(measurand, view)
    if not (scored and view.comparison.is_proficiency):
        return measurand.results, AnalysisTables(view).equivalence(measurand)
    return [entry.result for entry in scored.entries], ScoreTables(view).by_participant(scored)


def _address(measurand: MeasurandView, row: Entry, kept: dict[str, list[str]]) -> str:
    return url(
        "/result", **kept, case=measurand.slug, result=json.dumps(row.key, ensure_ascii=False)
    )


def _trial(visit: Visit, now: FolderState, reason: str) -> Trial:
    method = now.view.comparison.analysis
    changes = dict[str, str | None]()
    if visit["reference"] not in ("", method.reference):
        changes = dict.fromkeys(Method.options_foreign_to(visit["reference"]))
        changes["reference"] = visit["reference"]
    if visit["exclusion"] not in ("", method.exclusion):
        changes["exclusion"] = visit["exclusion"]
    rows = (row for measurand in now.view.measurands for row in measurand.results)
    excluded = [
        selection_of(json.dumps(row.key))
        for row in (rows if visit.all("without") else ())
        if row.status not in _CAN_BE_EXCLUDED
    ]
    exclusions = [
        now.after | selection_of(key) | {"exclude": "true", "reason": reason}
        for key in dict.fromkeys(visit.all("without"))
        if selection_of(key) not in excluded
    ]
    return Trial({"analysis": changes} if changes else {}, exclusions)


def selection_of(key: str) -> dict[str, str]:
    try:
        return {
            name: str(value)
            for name, value in zip(KEY_FIELDS, json.loads(key), strict=True)
            if value
        }
    except (ValueError, TypeError):
        raise refuse("there is no such result.") from None


def keep(visit: Visit) -> Response:
    site = visit.site
    now = state_of(visit.site)
    reason = visit["reason"].strip()
    settings = site.seen(SETTINGS)
    corrections = site.seen(CORRECTIONS)
    if visit["numbers"] != site.state(OF_NUMBERS):
        return show(visit, "the files have changed meanwhile. Look at the figures again first.")
    trial = _trial(visit, now, reason)
    if trial == Trial():
        return visit.go(url("/results", case=visit["case"]), "That is what is saved already.")
    if trial.corrections and not reason:
        return show(visit, "an exclusion needs its reason, which the report will state.")
    if not (tried := state_of(site, trial)).is_evaluated:
        raise InputError(*tried.diagnostics.errors)
    edits = settings.with_data(patched(settings.data, trial.settings))
    if entries := trial.corrections + (now.reason_for_settings(reason) if trial.settings else []):
        edits |= corrections.with_data([*(corrections.data or []), *entries])
    site.journal.save("an exclusion" if trial.corrections else "a change of method", edits)
    return visit.go(url("/results", case=visit["case"]), "Saved.")


def show_one(visit: Visit) -> Response:
    now = state_of(visit.site)
    state = state_of(visit.site, _trial(visit, now, "on trial"))
    view, loaded = state.view, state.sound_comparison()
    measurand = _measurand(visit, view)
    picked = selection_of(visit["result"])
    key = tuple(picked.get(name, "") for name in KEY_FIELDS)
    if not (row := next((entry for entry in measurand.results if entry.key == key), None)):
        return visit.go(url("/results", case=measurand.slug), "That result is no longer there.")
    is_whole = measurand.results is not measurand.reported
    parts = (
        [entry for entry in measurand.reported if entry.participant == row.participant]
        if is_whole
        else [row]
    )
    keys = {part.key for part in parts}
    sent = [
        result
        for results in loaded.submissions.values()
        for result in results
        if result.key in keys
    ]
    weight = row.weight
    return visit.page(
        "result",
        measurand=measurand,
        row=row,
        kept={name: visit.all(name) for name in _TRIED},
        is_tried=state is not now,
        is_round=view.comparison.is_proficiency,
        sent=[(result, f"{column_letters(result.column)}{result.row}") for result in sent],
        in_use={part.file for part in parts},
        corrections=[
            correction
            for correction in loaded.history.corrections
            if correction.participant and any(map(correction.picks, keys))
        ],
        weight=view.notation.fixed(100 * weight, 1) if weight > 0 else "",
        lines=Derivation(
            view, measurand, row, [result for result in loaded.results if result.key in keys]
        ).lines(),
        selection=selection_of(json.dumps(parts[0].key)) if len(parts) == 1 else picked,
        can_exclude=row.status in _CAN_BE_EXCLUDED,
    )


def figure(visit: Visit) -> Response:
    site, key = visit.site, visit["key"]
    if key not in site.figures:
        return Response(status_code=404)
    content = site.pictures.made(key, lambda: for_screen(*site.figures[key]))
    return Response(
        content, media_type="image/png", headers={"Cache-Control": "private, max-age=3600"}
    )
