"""Takes files in, and shows how each was read."""

import json
from contextlib import suppress
from itertools import count

from starlette.datastructures import UploadFile
from starlette.responses import JSONResponse, Response

from pilotlab.editing.journal import Edit
from pilotlab.editing.receiving import place_for
from pilotlab.errors import Diagnostics, UnlocatedError
from pilotlab.files import as_received, file_digest, relative_name, visible_files
from pilotlab.fixes import patched
from pilotlab.folder import INPUT_FILES, SET_ASIDE, SETTINGS, SUBMISSIONS
from pilotlab.intake.formats.containers import members_of
from pilotlab.intake.formats.detect import read_content
from pilotlab.intake.grid import MOST_BYTES, PDF, over_limit
from pilotlab.intake.submissions import read_files
from pilotlab.pdfs import page_as_png
from pilotlab.settings.column_roles import DECLARABLE, choice_of
from pilotlab.settings.comparison import Comparison
from pilotlab.web.folder_state import state_of
from pilotlab.web.forms import errors_in
from pilotlab.web.grids import grid_rows
from pilotlab.web.handling import Visit, refuse, url
from pilotlab.web.questions import answered, questions
from pilotlab.web.resubmissions import resubmissions_of
from pilotlab.web.showing import Paged
from pilotlab.web.site import Site

_UPLOAD_FOLDERS = [file.name for file in INPUT_FILES if file.upload_as]
_TABLE_FOLDERS = [file for file in INPUT_FILES if file.is_table and file.is_folder]
_SINGLE_TABLES = [file for file in INPUT_FILES if file.is_table and not file.is_folder]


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
        side_tables=_SINGLE_TABLES,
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


def receive(visit: Visit) -> Response:
    site, edits, notes = visit.site, dict[str, Edit](), []
    folder = visit["folder"] if visit["folder"] in _UPLOAD_FOLDERS else SUBMISSIONS
    for upload in visit.values.getlist("files"):
        if isinstance(upload, UploadFile) and upload.filename:
            try:
                if len(content := upload.file.read(MOST_BYTES + 1)) > MOST_BYTES:
                    raise over_limit(f"{MOST_BYTES // 10**6} MB")
                name = place_for(site.root, folder, upload.filename, content, list(edits))
            except UnlocatedError as error:
                notes.append(f"{upload.filename} was not added: {error.message} {error.remedy}")
                continue
            edits[name] = Edit("", content)
            notes += [] if name.startswith(folder) else [f"{name} is kept for use in the text."]
    added = f"{len(edits)} file{'' if len(edits) == 1 else 's'}"
    site.journal.save(f"adding {added}", edits)
    if visit["quietly"]:
        return JSONResponse({"added": list(edits), "notes": notes, "state": site.state()})
    only = next(iter(edits)) if len(edits) == 1 else None
    return visit.go(url("/files", file=only), " ".join([f"Added {added}.", *notes]))


def set_aside(visit: Visit) -> Response:
    site, name = visit.site, visit["file"]
    if name not in _received(site):
        raise refuse("there is no such file.")
    path = site.root / name
    places = (
        f"{SET_ASIDE}/{i}/{path.name}" if i > 1 else f"{SET_ASIDE}/{path.name}" for i in count(1)
    )
    place = next(place for place in places if not (site.root / place).exists())
    edits = {place: Edit("", path.read_bytes()), name: Edit(file_digest(path), None)}
    site.journal.save(f"setting {path.name} aside", edits)
    return visit.go("/files", f"The file is kept as {place}, and is no longer read.")


def answer(visit: Visit) -> Response:
    """Save an answer. It touches only its own keys, so any other change of the file stands."""
    seen = visit.site.seen(SETTINGS)
    if visit["column"]:
        options = {"columns": {visit["column"]: visit["role"] or None}}
        file = visit["file"].removeprefix(f"{SUBMISSIONS}/")
        settings = patched(seen.data, {"reading": {"files": {file: options}}})
    else:
        try:
            settings = answered(seen.data, json.loads(visit["patch"]), visit["typed"])
        except (ValueError, TypeError, AttributeError):
            raise refuse("the answer cannot be read.", "Load the page again.") from None
    if new := set(errors_in(Comparison, settings)) - set(errors_in(Comparison, seen.data)):
        raise refuse(" ".join(message for _, message in new), "Nothing was saved.")
    visit.site.journal.save("an answer", seen.with_data(settings))
    return visit.go(visit["back"], "Your answer is saved.")
