"""Shows how each file was read, and takes the answers about it."""

import json
from contextlib import suppress
from pathlib import Path

from starlette.responses import Response

from pilotlab.editing.answers import with_marks, without_outdated
from pilotlab.errors import Diagnostics, UnlocatedError
from pilotlab.files import as_received, relative_name, visible_files
from pilotlab.fixes import NAME, patched
from pilotlab.folder import FURTHER_TABLES, INPUT_FILES, SETTINGS, SUBMISSIONS
from pilotlab.history.inventory import standings
from pilotlab.intake.advice import some
from pilotlab.intake.formats.containers import members_of
from pilotlab.intake.formats.detect import read_content
from pilotlab.intake.grid import PDF
from pilotlab.intake.submissions import read_files
from pilotlab.pdfs import page_as_png
from pilotlab.settings.column_roles import DECLARABLE, choice_of
from pilotlab.settings.comparison import Comparison
from pilotlab.web.folder_state import state_of
from pilotlab.web.forms import errors_in
from pilotlab.web.grids import grid_rows
from pilotlab.web.handling import Visit, refuse
from pilotlab.web.questions import answered, questions
from pilotlab.web.resubmissions import resubmissions_of
from pilotlab.web.showing import Paged
from pilotlab.web.site import Site

_TABLE_FOLDERS = [file for file in INPUT_FILES if file.is_table and file.is_folder]


def show(visit: Visit) -> Response:
    site, state = visit.site, state_of(visit.site)
    names = _received(site)
    diagnostics = state.diagnostics
    resubmissions = resubmissions_of(state)
    asked = questions(diagnostics, state, resubmissions)
    open_files = [resubmission.file for resubmission in resubmissions] + [
        question.problem.file for question in asked
    ]
    wanted = next((f for f in (visit["file"], *open_files, *names) if as_received(f) in names), "")
    name = as_received(wanted)
    reading = Diagnostics()
    reading.roles[name] = []
    results = []
    if state.comparison and name.startswith(SUBMISSIONS):
        results = read_files({name: site.root / name}, state.comparison, reading)[name]
    sheets = [roles for roles in reading.roles[name] if any(map(any, roles.sent.rows))]
    with_results = {(result.file, result.sheet) for result in results}
    roles = max(
        sheets,
        key=lambda roles: (
            roles.sent.file == wanted,
            roles.sent.sheet == visit["sheet"],
            (roles.sent.file, roles.sent.sheet) in with_results,
        ),
        default=None,
    )
    rows = Paged(range(len(roles.sent.rows)) if roles else [], visit.number("page"), 100)
    member, sheet = (roles.sent.file, roles.sent.sheet) if roles else (wanted, "")
    is_pdf = roles and roles.sent.form == PDF
    return visit.page(
        "files",
        state=state,
        names=names,
        name=name,
        by_file={file: [q for q in asked if as_received(q.problem.file) == file] for file in names},
        resubmissions=resubmissions,
        member=member,
        sheets=[(roles.sent.file, roles.sent.sheet) for roles in sheets],
        with_results=with_results,
        pages=sorted({roles.sent.page_of(row) for row in rows.items} - {0})
        if roles and is_pdf
        else [],
        sheet=sheet,
        paged=rows,
        grid=grid_rows(roles, rows.items) if roles else None,
        results=[
            result
            for result in results
            if (result.file, result.sheet) == (member, sheet) and result.row - 1 in rows.items
        ],
        readings=reading.readings,
        roles={role: choice_of(role) for role in DECLARABLE},
        table_folders=_TABLE_FOLDERS,
        side_tables=FURTHER_TABLES.values(),
        standings=standings(state.loaded) if state.loaded else {},
    )


def page(visit: Visit) -> Response:
    """Draw a page of a PDF, for the pilot to compare with the cells that were read from it."""
    name = as_received(visit["file"])
    with suppress(UnlocatedError):
        members = (
            members_of(name, read_content(visit.site.root / name))
            if name in _received(visit.site)
            else []
        )
        for member in (member for member in members if member.name == visit["file"]):
            return Response(
                page_as_png(member.content, visit.number("number")), media_type="image/png"
            )
    return Response(status_code=404)


def _received(site: Site) -> list[str]:
    paths = (path for folder in _TABLE_FOLDERS for path in visible_files(site.root / folder.name))
    return [
        relative_name(path, site.root) for path in paths if path.resolve().is_relative_to(site.root)
    ]


def answer(visit: Visit) -> Response:
    """Save an answer. It touches only its own keys, so any other change of the file stands."""
    seen = visit.site.seen(SETTINGS)
    root = visit.site.root
    if visit["column"]:
        options = {"columns": {visit["column"]: visit["role"] or None}}
        file = visit["file"].removeprefix(f"{SUBMISSIONS}/")
        patch = {"reading": {"files": {file: options}}}
        settings = patched(without_outdated(root, seen.data, patch), patch)
    else:
        try:
            patch = json.loads(visit["patch"])
            before = without_outdated(root, seen.data, patch)
            typed = zip(visit.all("blank") or [NAME], visit.all("typed"), strict=False)
            settings = answered(before, patch, {b: text.strip() for b, text in typed if text})
        except (ValueError, TypeError, AttributeError):
            raise refuse("the answer cannot be read.", "Load the page again.") from None
    if new := set(errors_in(Comparison, settings)) - set(errors_in(Comparison, seen.data)):
        raise refuse(" ".join(message for _, message in new), "Nothing was saved.")
    for file, mark in zip(visit.all("file"), visit.all("content"), strict=False):
        if mark not in ("", visit.site.mark_of(file)):
            raise refuse(f"{file} has changed since you saw it.", "Look at it again.")
    about = (file for file in visit.all("file") if file not in ("", SETTINGS))
    names = some(list(dict.fromkeys(Path(file).name for file in about)))
    visit.site.journal.save(
        f"an answer about {names}" if names else "an answer",
        seen.with_data(with_marks(root, seen.data, settings)),
    )
    return visit.go(visit["back"], "Your answer is saved.")
