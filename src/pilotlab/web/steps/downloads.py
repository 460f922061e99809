"""Hands out files, under names that say which comparison and version they are."""

import io
import re
import zipfile
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

from starlette.responses import FileResponse, Response

from pilotlab.files import file_name, relative_name, visible_files
from pilotlab.folder import BUDGETS, CODES, ISSUED, PROTOCOL, STAGES, SUBMISSIONS, as_stage
from pilotlab.history.versions import label_of
from pilotlab.settings.comparison import load_comparison
from pilotlab.web.folder_state import FolderState, state_of
from pilotlab.web.handling import Visit, url
from pilotlab.web.site import Site
from pilotlab.web.steps.keeping import files_of
from pilotlab.workflow.job import Job
from pilotlab.workflow.options import engine_for
from pilotlab.workflow.protocol import current_version
from pilotlab.workflow.publishing import is_published
from pilotlab.workflow.targets import DOCUMENTS, FORMATS, TARGETS, outputs_of

# The app offers the formats in this order, with the most used first.
FORMAT_LABELS = {name: FORMATS[name].label for name in ("pdf", "docx", *FORMATS)}
_RESULTS = "results"


@dataclass(frozen=True)
class Download:
    label: str
    address: str
    is_current: bool = True


def _is_current(site: Site, target: str) -> bool:
    job = Job(site.root, site.out, formats=(), engine=engine_for(site.root, None))
    return is_published(job.for_target(target))


def _of_report(stem: str) -> dict[str, str]:
    names = {label: stem + FORMATS[name].suffix for name, label in FORMAT_LABELS.items()}
    return names | {
        "LaTeX source": f"{stem}.latex",
        "Tables and figures": stem,
        "JSON": f"{stem}.json",
    }


def downloads_of(site: Site, target: str) -> list[Download]:
    outputs = {output.label: output.name for output in outputs_of(target) if output.label}
    names = outputs if target in DOCUMENTS else _of_report(target)
    there = {label: name for label, name in names.items() if (site.out / name).exists()}
    is_current = bool(there) and _is_current(site, target)
    return [
        Download(label, url("/download", place=_RESULTS, name=name), is_current)
        for label, name in there.items()
    ]


def issued_downloads(site: Site, version: str, stem: str) -> list[Download]:
    """Return a version's frozen files, and the formats that were made of it afterwards."""
    files = _files_in(site.root / ISSUED, version) | _files_in(site.out / ISSUED, version)
    return [
        Download(label, url("/download", place=ISSUED, name=name))
        for label, name in _of_report(f"{version}/{stem}").items()
        if name in files or (site.root / ISSUED / name).is_dir()
    ]


def _files_in(top: Path, part: str = "") -> dict[str, Path]:
    paths = (path for path in visible_files(top / part) if path.resolve().is_relative_to(top))
    return {relative_name(path, top): path for path in paths}


def download(visit: Visit) -> Response:
    site, place, name = visit.site, visit["place"], visit["name"]
    # The name is only ever compared with those of the files that are there.
    if place == "files":
        files = files_of(site)
    elif place == ISSUED:
        files = _files_in(site.out / ISSUED) | _files_in(site.root / ISSUED)
    elif place in (_RESULTS, SUBMISSIONS, BUDGETS):
        files = _files_in(site.out if place == _RESULTS else site.root / place)
    else:
        files = {}
    below = {file: path for file, path in files.items() if file.startswith(f"{name}/")}
    if name not in files and not below:
        return Response("There is no such file.", 404)
    saved = Path(name).name
    if name == CODES:
        saved = _named(state_of(site), name, "")
    elif place in (_RESULTS, ISSUED):
        state, first = state_of(site), name.partition("/")[0]
        target = next(
            (t for t in TARGETS if first in (t, f"{t}.latex", *(o.name for o in outputs_of(t)))), ""
        )
        is_stale = place == _RESULTS and target and not _is_current(site, target)
        if is_stale and not visit["anyway"]:
            return _instead(visit, state, target)
        version = first if place == ISSUED else _version_of(state, target)
        saved = _named(state, saved, "OUT-OF-DATE" if is_stale else version)
    if name in files:
        is_shown = name.endswith(".pdf") and place in (_RESULTS, ISSUED)
        return FileResponse(
            files[name],
            media_type="application/pdf" if is_shown else "application/octet-stream",
            filename=saved,
            content_disposition_type="inline" if is_shown else "attachment",
        )
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for file, path in below.items():
            archive.write(path, file.removeprefix(f"{name}/"))
    return Response(stream.getvalue(), 200, saved_as(f"{saved}.zip"), "application/zip")


def _instead(visit: Visit, state: FolderState, target: str) -> Response:
    """Give the issued copy for a stale link, if that is what the stage means now, or a notice."""
    if state.loaded and target in STAGES:
        version = state.loaded.history.version(as_stage(target))
        name = f"{version.name}/{visit['name']}"
        if version.frozen and (state.root / ISSUED / name).exists():
            return visit.go(url("/download", place=ISSUED, name=name))
    return visit.page("out_of_date", 409)


def _version_of(state: FolderState, target: str) -> str:
    if target == PROTOCOL:
        return current_version(state.root, load_comparison(state.root))[0]
    if not state.loaded or (target in DOCUMENTS and not DOCUMENTS[target].needs_results):
        return ""
    return state.loaded.history.version(as_stage(target) if target in STAGES else state.stage).name


def _named(state: FolderState, name: str, version: str) -> str:
    stem, dot, suffix = name.partition(".")
    is_report = stem in (*STAGES, PROTOCOL) and re.fullmatch(r"(A|B|P|Final)(\.\d+)?", version)
    parts = [label_of(version, state.is_proficiency)] if is_report else [stem, version]
    identifier = state.comparison.id if state.comparison else ""
    return file_name(identifier, *parts) + dot + suffix


def saved_as(name: str) -> dict[str, str]:
    key = "filename" if quote(name) == name else "filename*"
    value = f'"{name}"' if key == "filename" else f"utf-8''{quote(name)}"
    return {"Content-Disposition": f"attachment; {key}={value}"}
