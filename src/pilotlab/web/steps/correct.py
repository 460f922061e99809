"""A correction as a form, which shows what it moves before it is saved."""

from typing import Any

from starlette.responses import Response

from pilotlab.errors import InputError, Problem
from pilotlab.folder import CORRECTIONS
from pilotlab.settings.analysis import KEY_FIELDS
from pilotlab.settings.history import ACTIONS, Correction
from pilotlab.settings.yaml_file import parse_yaml
from pilotlab.web.folder_state import FolderState, Trial, standing_of
from pilotlab.web.forms import errors_in, group_read, part_of
from pilotlab.web.handling import Visit, refuse, url
from pilotlab.web.movements import movements
from pilotlab.web.site import OF_NUMBERS


def show(visit: Visit, is_stale: bool = False) -> Response:
    site, now = visit.site, standing_of(visit.site)
    faults, moved, remaining = dict[str, str](), None, list[Problem]()
    if visit["look"]:
        entry, faults = _entry(visit, now)
        if not faults:
            tried = standing_of(site, Trial(corrections=[entry]))
            faults, remaining = _faults_of(now, tried, visit["action"])
            moved = movements(now, tried)
    results = [own for file in now.submissions.values() for own in file]
    known = {name: dict.fromkeys(getattr(own, name) for own in results) for name in KEY_FIELDS}
    return visit.page(
        "correct",
        409 if is_stale else 400 if faults else 200,
        standing=now,
        parts=part_of(Correction).parts,
        known={name: list(filter(None, own)) for name, own in known.items()},
        faults=faults,
        given=[name.rpartition("/")[2] for name in visit.values if visit[name]],
        moved=None if faults else moved,
        remaining=remaining,
        is_stale=is_stale,
        numbers=site.state(OF_NUMBERS),
    )


def send(visit: Visit) -> Response:
    site, now, seen = visit.site, standing_of(visit.site), visit.site.seen(CORRECTIONS)
    entry, faults = _entry(visit, now)
    if visit["numbers"] != site.state(OF_NUMBERS):
        return show(visit, is_stale=True)
    if faults or _faults_of(now, tried := standing_of(site, Trial(corrections=[entry])), "")[0]:
        return show(visit)
    if not isinstance(seen.data, list | None):
        raise InputError(*tried.diagnostics.errors)
    site.journal.save("a correction", seen.with_data([*(seen.data or []), entry]))
    slugs = (
        [own.slug for own in now.view.measurands if own.name == visit["f:measurand"]]
        if now.is_evaluated
        else []
    )
    return visit.go(url("/results", case=slugs[:1]), "The correction is saved.")


def remove(visit: Visit) -> Response:
    """Only a correction that no issued version has stated."""
    site, now, seen = visit.site, standing_of(visit.site), visit.site.seen(CORRECTIONS)
    lines = parse_yaml(CORRECTIONS, seen.text).lines
    unissued = {own.line for own in now.corrections if own.after == now.after.get("after")}
    if visit["numbers"] != site.state(OF_NUMBERS) or visit.number("line") not in unissued:
        raise refuse("the corrections have changed meanwhile.", "Look at the list again.")
    kept = [own for i, own in enumerate(seen.data) if lines[(i,)] != visit.number("line")]
    site.journal.save("removing a correction", seen.with_data(kept or None))
    return visit.go("/correct", "The correction is removed.")


def _entry(visit: Visit, now: FolderState) -> tuple[dict[str, Any], dict[str, str]]:
    """As it would stand in corrections.yaml, and what is wrong with each field."""
    parts, action = part_of(Correction).parts, visit["action"]
    entry: dict[str, Any] = dict(now.after)
    for name in (*KEY_FIELDS, *(["replicate"] if action == "set" else []), action, "reason"):
        if name == action and name not in ACTIONS:
            continue
        if parts[name].kind == "group":
            value = group_read(parts[name], lambda key: visit[f"f:set/{key}"], None) or {}
        else:
            value = (
                "true"
                if parts[name].kind == "choice"
                else parts[name].read(visit[f"f:{name}"], None)
            )
        if value is not None:
            entry[name] = value[0] if isinstance(value, list) and len(value) == 1 else value
    faults = {"/".join(map(str, path[:2])): text for path, text in errors_in(Correction, entry)}
    for name in ("participant", action) if action in ACTIONS else ():
        faults |= {} if name in entry else {name: "fill this in."}
    return entry, {name: own for name, own in faults.items() if name or len(faults) == 1}


def _faults_of(
    now: FolderState, tried: FolderState, action: str
) -> tuple[dict[str, str], list[Problem]]:
    """The entry's own faults; and those of a broken folder that it does not mend."""
    errors = [] if tried.is_evaluated else list(dict.fromkeys(tried.diagnostics.errors))
    own = [e for e in errors if now.is_evaluated or (e.file, e.place) == (CORRECTIONS, "line 0")]
    faults = {}
    for error in own:
        is_of_name = error.code == "entry-matches-nothing" and error.subject in KEY_FIELDS
        field = error.subject if is_of_name else action if action in ACTIONS[:4] else ""
        faults[field] = f"{error.message} {error.remedy}"
    return faults, errors
