"""Edits a file of the pilot's as plain text: a further table, or one that no form can open."""

from starlette.responses import Response

from pilotlab.editing.journal import Edit
from pilotlab.errors import InputError, Problem
from pilotlab.folder import (
    ACTIONS_FILE,
    APPROVALS,
    BUDGETS,
    COMMENTS,
    CORRECTIONS,
    SETTINGS,
    SIDE_TABLES,
    VERSIONS,
)
from pilotlab.settings.agreement import Approval, Comment
from pilotlab.settings.base import validate
from pilotlab.settings.comparison import Comparison
from pilotlab.settings.history import Correction, IssuedVersion
from pilotlab.settings.yaml_file import parse_yaml
from pilotlab.web.folder_state import state_of
from pilotlab.web.handling import Visit, refuse, url
from pilotlab.web.steps.tables import as_csv

_MODELS: dict[str, type] = {
    SETTINGS: Comparison,
    CORRECTIONS: list[Correction],
    VERSIONS: list[IssuedVersion],
    ACTIONS_FILE: dict[str, str],
    COMMENTS: list[Comment],
    APPROVALS: list[Approval],
}
EDITABLE = (*_MODELS, *(name for name in SIDE_TABLES if name != BUDGETS))


def show(visit: Visit, problems: tuple[Problem, ...] = ()) -> Response:
    seen = visit.site.seen(_name(visit))
    is_sent = "text" in visit.values
    elsewhere = visit.changed_elsewhere(seen) if is_sent else []
    errors = state_of(visit.site).diagnostics.errors
    return visit.page(
        "editor",
        409 if elsewhere else 400 if problems else 200,
        name=seen.name,
        seen=seen.digest,
        text=visit["text"] if is_sent else visit.kept_text(seen.name) or seen.text,
        is_table=seen.name in SIDE_TABLES,
        elsewhere=elsewhere,
        problems=problems or [error for error in dict.fromkeys(errors) if error.file == seen.name],
    )


def save(visit: Visit) -> Response:
    seen, text = visit.site.seen(_name(visit)), visit["text"]
    if seen.name in SIDE_TABLES:
        text = _with_one_separator(text)
    try:
        if seen.name in _MODELS and (
            (file := parse_yaml(seen.name, text)).data or seen.name == SETTINGS
        ):
            validate(_MODELS[seen.name], file)
    except InputError as error:
        return show(visit, error.problems)
    if visit.changed_elsewhere(seen) and not visit.is_saved(seen):
        return show(visit)
    edits = seen.with_text(text) if text.strip() else {seen.name: Edit(seen.digest, None)}
    visit.site.journal.save(f"a change of {seen.name}", edits)
    return visit.go(url("/edit", file=seen.name), "Saved.")


def _with_one_separator(text: str) -> str:
    """Give rows from Excel, which have tabs, the separator of the header that they stand under."""
    head, *rows = text.splitlines() or [""]
    if "\t" in head or "\t" not in text:
        return text
    separator = ";" if ";" in head else ","
    rows = [
        as_csv([row.split("\t")], separator).rstrip("\n") if "\t" in row else row for row in rows
    ]
    return "\n".join([head, *rows, ""])


def _name(visit: Visit) -> str:
    if visit["file"] not in EDITABLE:
        raise refuse("this file cannot be edited here.")
    return visit["file"]
