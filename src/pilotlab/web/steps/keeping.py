"""Takes files in, lists them with their standing, sets them aside and brings them back."""

import re
from collections.abc import Sequence
from itertools import count
from pathlib import Path

from starlette.datastructures import UploadFile
from starlette.responses import JSONResponse, Response

from pilotlab.editing.answers import with_mark_of
from pilotlab.editing.journal import Edit
from pilotlab.editing.receiving import place_for
from pilotlab.errors import UnlocatedError, located
from pilotlab.files import file_digest, relative_name, visible_files
from pilotlab.folder import (
    FURTHER_TABLES,
    INPUT_FILES,
    ISSUED,
    SET_ASIDE,
    SETTINGS,
    SUBMISSIONS,
    TABLE_TYPES,
    Folder,
)
from pilotlab.history.inventory import standings
from pilotlab.intake.grid import MOST_BYTES, over_limit
from pilotlab.web.folder_state import FolderState, state_of
from pilotlab.web.handling import PAGES, Visit, refuse, url
from pilotlab.web.resubmissions import issued_files, resting_on
from pilotlab.web.site import Site

# A file can be added to these folders, or as one of these tables.
PLACES = {file.name: file.upload_as for file in INPUT_FILES if file.upload_as} | {
    name: f"The table {name}" for name in FURTHER_TABLES
}
_OF_THE_WORKFLOW = ("Snakefile", "comparison.schema.json")


def files_of(site: Site) -> dict[str, Path]:
    """Return the pilot's and the laboratories' files, whether they are read or not."""
    folder = Folder(site.root)
    parts = [*(folder.named(file.name) for file in INPUT_FILES if file.name != ISSUED), SET_ASIDE]
    paths = [path for part in parts for path in visible_files(site.root / part)]
    paths += [path for name in folder.other_names() if (path := site.root / name).is_file()]
    return {
        relative_name(path, site.root): path
        for path in paths
        if path.resolve().is_relative_to(site.root)
    }


def _can_move(site: Site, name: str) -> bool:
    """The settings, the record and the prose have their own pages, and stay where they are."""
    is_table = any(name in table.names for table in FURTHER_TABLES.values())
    is_stray = name in Folder(site.root).other_names() and name not in _OF_THE_WORKFLOW
    return is_table or is_stray or name.partition("/")[0] in (*PLACES, SET_ASIDE)


def show(visit: Visit) -> Response:
    site, state = visit.site, state_of(visit.site)
    known = standings(state.loaded) if state.loaded else {}
    files = [
        (name, "set aside" if name.startswith(f"{SET_ASIDE}/") else known.get(name, ""))
        for name in files_of(site)
    ]
    movable = {name for name, _ in files if _can_move(site, name)}
    return visit.page("all_files", files=files, movable=movable, known=known, places=PLACES)


def receive(visit: Visit) -> Response:
    site, edits = visit.site, dict[str, Edit]()
    added, present, notes = list[str](), list[str](), list[str]()
    folder = visit["folder"] if visit["folder"] in PLACES else SUBMISSIONS
    for upload in visit.values.getlist("files"):
        if isinstance(upload, UploadFile) and upload.filename:
            try:
                if len(content := upload.file.read(MOST_BYTES + 1)) > MOST_BYTES:
                    raise over_limit(f"{MOST_BYTES // 10**6} MB")
                name = _add(site, edits, folder, upload.filename, content)
            except UnlocatedError as error:
                notes.append(f"{upload.filename} was not added: {error.message} {error.remedy}")
                present += [error.subject] if error.subject else []
                continue
            added.append(name)
            if not name.startswith(folder) and name != upload.filename:
                notes.append(f"{upload.filename} is kept as {name}.")
    words = f"{len(added)} file{'' if len(added) == 1 else 's'}"
    site.journal.save(f"adding {words}", edits)
    if visit["quietly"]:
        undo = PAGES.get_template("undo_buttons.html").render(site=site, back=visit["back"])
        answer = {"added": added, "present": present, "notes": notes, "undo": undo}
        return JSONResponse(answer | {"state": site.state()})
    return visit.go(_page_of(added), " ".join([f"Added {words}.", *notes, *_replaced(edits)]))


def _replaced(edits: dict[str, Edit]) -> list[str]:
    aside = (name for name in edits if name.startswith(f"{SET_ASIDE}/"))
    return [f"It replaces the table that was in use, which is kept as {name}." for name in aside]


def _page_of(names: Sequence[str]) -> str:
    only = names[0] if len(names) == 1 else None
    return url("/table" if only and "/" not in only else "/files", file=only)


def _add(site: Site, edits: dict[str, Edit], folder: str, sent_as: str, content: bytes) -> str:
    """Add the edits that put a file in its place, and return its name there."""
    if folder == SUBMISSIONS:  # A file with the name of a further table is no laboratory's.
        usual = re.sub(r"^reference[ _-]?values?\b", "references", sent_as.lower())
        tables = (name for name, table in FURTHER_TABLES.items() if usual in table.names)
        folder = next(tables, folder)
    if folder not in FURTHER_TABLES:
        name = place_for(site.root, folder, sent_as, content, list(edits))
    elif (suffix := Path(sent_as).suffix.lower()) not in TABLE_TYPES:
        raise UnlocatedError("a further table is a workbook or a CSV file.", "")
    elif edits.keys() & FURTHER_TABLES[folder].names:
        raise UnlocatedError("a further table is one file.", "")
    else:
        name = Path(folder).stem + suffix
        if (site.root / (earlier := Folder(site.root).named(folder))).exists():
            edits |= _aside(site, earlier)
    edits[name] = Edit(file_digest(site.root / name), content)
    return name


def _aside(site: Site, name: str) -> dict[str, Edit]:
    path = site.root / name
    places = (
        f"{SET_ASIDE}/{i}/{path.name}" if i > 1 else f"{SET_ASIDE}/{path.name}" for i in count(1)
    )
    place = next(place for place in places if not (site.root / place).exists())
    return {place: Edit("", path.read_bytes()), name: Edit(file_digest(path), None)}


def _movable(visit: Visit) -> str:
    site, name = visit.site, visit["file"]
    if name not in files_of(site) or not _can_move(site, name):
        raise refuse("there is no such file.", "Look at the list of files again.")
    if visit["content"] not in ("", site.mark_of(name)):
        raise refuse("the file has changed since you saw it.", "Look at it again.")
    return name


def _consequences(state: FolderState, name: str) -> list[str]:
    found = [
        f"A correction of {entry.participant} names this file. Without the file there are no"
        " results until that correction is removed too."
        for entry in state.corrections
        if entry.file == name
    ]
    found += [
        f"{entry.resubmit} is on record as replacing this file, which is kept to show what changed."
        " Without it there are no results until that correction is removed too."
        for entry in resting_on(state, name)
    ]
    if name in issued_files(state) and name.startswith(SUBMISSIONS):
        found.append(
            f"Version {state.issued[-1].version} was made with this file. To take its results out"
            " of the next one, record a withdrawal or a resubmission, and keep the file."
        )
    return found


def set_aside(visit: Visit) -> Response:
    site, name = visit.site, _movable(visit)
    if (consequences := _consequences(state_of(site), name)) and not visit["anyway"]:
        return visit.page("aside", 409, name=name, consequences=consequences)
    edits, settings = _aside(site, name), site.seen(SETTINGS)
    place = next(iter(edits))
    edits |= settings.with_data(with_mark_of(site.root, settings.data, name))
    site.journal.save(f"setting {Path(name).name} aside", edits)
    note = f"The file is kept as {place}, and is no longer read. All files brings it back."
    return visit.go(visit["back"] or "/files", note)


def move(visit: Visit) -> Response:
    site, name = visit.site, _movable(visit)
    if visit["to"] not in PLACES:
        raise refuse("there is no such place.")
    path, edits = site.root / name, dict[str, Edit]()
    with located(name):
        place = _add(site, edits, visit["to"], path.name, path.read_bytes())
    if place != name:
        site.journal.save(f"moving {path.name}", edits | {name: Edit(file_digest(path), None)})
    return visit.go("/files/all", " ".join([f"The file is now {place}.", *_replaced(edits)]))
