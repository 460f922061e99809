"""Takes in comments, the replies to them, and approvals."""

from dataclasses import replace
from datetime import date
from typing import Any

from starlette.responses import Response

from pilotlab.commands.comments import add_comments
from pilotlab.editing.documents import merged
from pilotlab.errors import InputError, Problem
from pilotlab.fixes import patched
from pilotlab.folder import APPROVALS, COMMENTS
from pilotlab.settings.agreement import Approval, Comment
from pilotlab.settings.base import validate
from pilotlab.settings.yaml_file import YamlFile
from pilotlab.web.folder_state import state_of
from pilotlab.web.handling import Visit, refuse

_ANSWERED = ("reply", "status", "correction")


def show(visit: Visit, status: int = 200, problems: tuple[Problem, ...] = ()) -> Response:
    state, seen = state_of(visit.site), visit.site.seen(COMMENTS)
    if not state.comparison or any(
        error.file == "versions.yaml" for error in state.diagnostics.errors
    ):
        return visit.go("/", "Mend this first.")
    standing = state.standing()
    agreement = standing.agreement
    try:
        comments, approvals, missing = (
            agreement.comments,
            agreement.approvals,
            standing.missing_approvals(),
        )
    except InputError as error:
        comments, approvals, missing, problems = [], [], [], error.problems
    return visit.page(
        "agree",
        status,
        problems=problems,
        label=standing.label,
        versions=agreement.versions[::-1],
        laboratories=agreement.laboratories,
        comments=comments,
        reasons=list(dict.fromkeys(entry.reason for entry in state.corrections)),
        approvals=approvals,
        missing=missing,
        seen=seen.digest,
        elsewhere=visit.changed_elsewhere(seen) if status == 409 else [],
        today=date.today().isoformat(),
    )


def read(visit: Visit) -> Response:
    name, content = visit.upload()
    try:
        note = add_comments(visit.site.root, name, content, visit["from"].strip())
    except InputError as error:
        problems = (
            replace(p, remedy=p.remedy.replace("with --from", "under From")) for p in error.problems
        )
        return show(
            visit,
            400,
            tuple(replace(p, file="", message=f"{p.file}: {p.message}") for p in problems),
        )
    return visit.go("/agree", note)


def reply(visit: Visit) -> Response:
    """Save what the pilot changed. A reply that came from elsewhere meanwhile is shown first."""
    seen, entries = visit.site.seen(COMMENTS), []
    base = seen if seen.digest == visit["seen"] else visit.earlier(COMMENTS)
    if base is None:
        raise refuse(f"{COMMENTS} was changed elsewhere.", "Load the page again.")
    for i, entry in enumerate(base.data or []):
        typed = {
            key: visit[f"f:{i}/{key}"].strip()
            for key in _ANSWERED
            if f"f:{i}/{key}" in visit.values
        }
        changed = {
            k: text or None
            for k, text in typed.items()
            if text.split() != (entry.get(k) or "").split()
        }
        entries.append(
            patched(entry, changed if changed != {"status": "open"} or "status" in entry else {})
        )
    if seen is not base and entries != seen.data:
        if [e.get("text") for e in (seen.data or [])[: len(entries)]] != [
            e.get("text") for e in entries
        ]:
            raise refuse("the comments have changed meanwhile.", "Load the page again.")
        if any(
            mine != old != theirs != mine
            for old, mine, theirs in zip(base.data, entries, seen.data, strict=False)
        ):
            return show(visit, 409)
        entries = [*map(merged, base.data, entries, seen.data), *seen.data[len(entries) :]]
    visit.site.journal.save("replies", seen.with_data(entries or None))
    return visit.go("/agree", "Saved.")


def comment(visit: Visit) -> Response:
    entry = {key: visit[key].strip() for key in ("version", "from", "place", "text")}
    return _add(visit, COMMENTS, Comment, "a comment", {k: t for k, t in entry.items() if t})


def approve(visit: Visit) -> Response:
    entry = {key: visit[key].strip() for key in ("version", "by", "date")}
    return _add(visit, APPROVALS, Approval, "an approval", entry)


def _add(visit: Visit, file: str, kind: Any, what: str, entry: dict[str, str]) -> Response:
    seen = visit.site.seen(file)
    try:
        state_of(visit.site).standing().agreement.checked(
            file, [validate(kind, YamlFile(file, entry))]
        )
    except InputError as error:
        return show(visit, 400, tuple(replace(p, file="", place="") for p in error.problems))
    if entry not in (seen.data or []):
        visit.site.journal.save(what, seen.with_data([*(seen.data or []), entry]))
    return visit.go("/agree", "Saved.")
