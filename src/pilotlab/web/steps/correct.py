"""Takes a correction in a form, which shows what it moves before it is saved."""

from typing import Any

from starlette.responses import PlainTextResponse, Response

from pilotlab.errors import InputError, Problem, located
from pilotlab.folder import CORRECTIONS, SUBMISSIONS
from pilotlab.intake.tables.headers import name_and_unit
from pilotlab.quantities.dates import read_date
from pilotlab.settings.analysis import KEY_FIELDS
from pilotlab.settings.base import validate
from pilotlab.settings.history import ACTIONS, Correction
from pilotlab.settings.yaml_file import YamlFile, parse_yaml
from pilotlab.web.folder_state import FolderState, Trial, state_of
from pilotlab.web.forms import Part, errors_in, group_read, part_of
from pilotlab.web.handling import Visit, refuse, url
from pilotlab.web.movements import movements
from pilotlab.web.resubmissions import late_original
from pilotlab.web.site import OF_NUMBERS
from pilotlab.web.wording import sent_uncertainty, sent_value

_ASKED = (*ACTIONS, "about")


def show(visit: Visit, is_stale: bool = False) -> Response:
    site, now = visit.site, state_of(visit.site)
    errors, moved, remaining = dict[str, str](), None, list[Problem]()
    is_repeated = False
    if visit["look"]:
        entry, errors = _entry(visit, now)
        if not errors:
            tried = state_of(site, _trial_of(entry, now))
            errors, remaining = _errors_of(now, tried, visit["action"])
            moved, is_repeated = movements(now, tried), _is_repeated(entry, now)
    results = [result for file in now.submissions.values() for result in file]
    known = {
        name: dict.fromkeys(getattr(result, name) for result in results) for name in KEY_FIELDS
    }
    return visit.page(
        "correct",
        409 if is_stale else 400 if errors else 200,
        state=now,
        parts=part_of(Correction).parts,
        known={name: list(filter(None, values)) for name, values in known.items()},
        conditions=[Part(name, "text", "A condition.") for name in _conditions(now)],
        errors=errors,
        has_replicates=any(result.replicate for result in results),
        given=[name.rpartition("/")[2] for name in visit.values if visit[name]],
        moved=None if errors else moved,
        remaining=remaining,
        is_stale=is_stale,
        is_repeated=is_repeated,
        numbers=site.state(OF_NUMBERS),
    )


def send(visit: Visit) -> Response:
    site = visit.site
    now = state_of(visit.site)
    seen = visit.site.seen(CORRECTIONS)
    entry, errors = _entry(visit, now)
    if visit["numbers"] != site.state(OF_NUMBERS):
        return show(visit, is_stale=True)
    if errors:
        return show(visit)
    trial = _trial_of(entry, now)
    if _errors_of(now, tried := state_of(site, trial), "")[0]:
        return show(visit)
    if _is_repeated(entry, now) and not visit["again"]:
        return show(visit, is_stale=True)
    if not isinstance(seen.data, list | None):
        raise InputError(*tried.diagnostics.errors)
    site.journal.save("a correction", seen.with_data([*(seen.data or []), *trial.corrections]))
    slugs = (
        [
            measurand.slug
            for measurand in now.view.measurands
            if measurand.name == visit["f:measurand"]
        ]
        if now.is_evaluated
        else []
    )
    return visit.go(url("/results", case=slugs[:1]), "The correction is saved.")


def remove(visit: Visit) -> Response:
    """Remove a correction, but only one that no issued version has stated."""
    site = visit.site
    now = state_of(visit.site)
    seen = visit.site.seen(CORRECTIONS)
    lines = parse_yaml(CORRECTIONS, seen.text).lines
    unissued = {
        correction.line
        for correction in now.corrections
        if correction.after == now.after.get("after")
    }
    if visit["numbers"] != site.state(OF_NUMBERS) or visit.number("line") not in unissued:
        raise refuse("the corrections have changed meanwhile.", "Look at the list again.")
    kept = [entry for i, entry in enumerate(seen.data) if lines[(i,)] != visit.number("line")]
    site.journal.save("removing a correction", seen.with_data(kept or None))
    return visit.go("/correct", "The correction is removed.")


def _entry(visit: Visit, now: FolderState) -> tuple[dict[str, Any], dict[str, str]]:
    """Return the entry as it would stand in corrections.yaml, and the error of each field."""
    parts, action = part_of(Correction).parts, visit["action"]
    entry: dict[str, Any] = dict(now.after)
    for name in (
        *KEY_FIELDS,
        *(["replicate"] if action == "set" else []),
        action,
        "by",
        "agreed",
        "reason",
    ):
        if name == action and name not in _ASKED:
            continue
        if parts[name].kind == "group":
            value = group_read(parts[name], lambda key: visit[f"f:set/{key}"], None) or {}
            typed = {key: visit[f"f:set/conditions/{key}"].strip() for key in _conditions(now)}
            value |= (
                {"conditions": given} if (given := {k: t for k, t in typed.items() if t}) else {}
            )
        else:
            value = (
                "true"
                if name in ACTIONS and parts[name].kind == "choice"
                else parts[name].read(visit[f"f:{name}"], None)
            )
        if value is not None:
            entry[name] = value[0] if isinstance(value, list) and len(value) == 1 else value
    errors = {"/".join(map(str, path[:2])): text for path, text in errors_in(Correction, entry)}
    required = ["participant"] if action in ACTIONS else []
    for name in (*required, action) if action in _ASKED else ():
        errors |= {} if name in entry else {name: "fill this in."}
    return entry, {name: text for name, text in errors.items() if name or len(errors) == 1}


def _trial_of(entry: dict[str, Any], now: FolderState) -> Trial:
    """A laboratory may both report and correct itself after a version was issued."""
    correction = validate(Correction, YamlFile(CORRECTIONS, entry))
    if not (file := late_original(now, correction)):
        return Trial(corrections=[entry])
    late = {"participant": correction.participant, "add": file.partition("/")[2]}
    reason = {"reason": f"The results came after version {correction.after} was issued."}
    return Trial(corrections=[now.after | late | reason, entry])


def _is_repeated(entry: dict[str, Any], now: FolderState) -> bool:
    """Tell whether the last such correction of these results since the issue does the same."""
    new = validate(Correction, YamlFile(CORRECTIONS, entry))
    unless = {"by", "agreed"} if new.action == "note" else {"by", "agreed", "reason"}
    undone = ("reinstate",) if new.exclude or new.withdraw else ()
    alike = [
        old
        for old in now.corrections
        if old.action in (new.action, *undone)
        and all(getattr(old, name) == getattr(new, name) for name in KEY_FIELDS)
    ]
    return bool(alike) and alike[-1].model_dump(exclude=unless) == new.model_dump(exclude=unless)


def present(visit: Visit) -> Response:
    """Say what the results that the form picks are now, and in which unit they were sent."""
    now = state_of(visit.site)
    wanted = {name: text for name in KEY_FIELDS if (text := visit[f"f:{name}"].strip())}
    results = now.loaded.results if now.loaded and "participant" in wanted else []
    picked = [r for r in results if all(getattr(r, name) == text for name, text in wanted.items())]
    if not 0 < len(picked) < 4:
        return PlainTextResponse(f"This picks {len(picked)} results." if picked else "")
    each = (
        f"{result.measurand}{result.replicate and f', replicate {result.replicate}'}: "
        f"{sent_value(result)}" + (f", {sent_uncertainty(result)}" if result.uncertainty else "")
        for result in picked
    )
    return PlainTextResponse(f"At present, {'; '.join(each)}.")


def _conditions(now: FolderState) -> list[str]:
    results = (result for file in now.submissions.values() for result in file)
    names = [condition.name for result in results for condition in result.conditions]
    blocks = now.comparison.reductions if now.comparison else []
    return list(
        dict.fromkeys(names + [name_and_unit(c)[0] for block in blocks for c in block.columns])
    )


def _errors_of(
    now: FolderState, tried: FolderState, action: str
) -> tuple[dict[str, str], list[Problem]]:
    """Return the entry's errors by field, and those of a broken folder that it does not mend."""
    errors = [] if tried.is_evaluated else list(dict.fromkeys(tried.diagnostics.errors))
    of_entry = [
        e for e in errors if now.is_evaluated or (e.file, e.place) == (CORRECTIONS, "line 0")
    ]
    field_errors = {}
    for error in of_entry:
        if error.file.startswith(SUBMISSIONS) and error.fixes:
            field_errors[""] = f"first answer the question about {error.file}, under Files."
            continue
        is_of_name = error.code == "entry-matches-nothing" and error.subject in KEY_FIELDS
        field = error.subject if is_of_name else action if action in ACTIONS[:4] else ""
        field_errors[field] = f"{error.message} {error.remedy}"
    return field_errors, errors


def agree(visit: Visit) -> Response:
    """Note the date on which all participants agreed to a correction that is saved already."""
    site, seen = visit.site, visit.site.seen(CORRECTIONS)
    if visit["numbers"] != site.state(OF_NUMBERS):
        raise refuse("the corrections have changed meanwhile.", "Look at the list again.")
    with located("the date"):
        agreed = {"agreed": read_date(visit["agreed"])}
    lines, line = parse_yaml(CORRECTIONS, seen.text).lines, visit.number("line")
    entries = [e | agreed if lines[(i,)] == line else e for i, e in enumerate(seen.data or [])]
    site.journal.save("an agreement", seen.with_data(entries or None))
    return visit.go("/correct", "The agreement is noted.")
