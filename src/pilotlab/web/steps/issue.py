"""Builds, issues and hands out: forms, notices, reports and what changed."""

import datetime
import io
import zipfile
from dataclasses import dataclass
from pathlib import Path

from markupsafe import Markup
from starlette.responses import FileResponse, PlainTextResponse, Response

from pilotlab.commands.diff import difference_of
from pilotlab.errors import Diagnostics
from pilotlab.files import relative_name, slug, visible_files
from pilotlab.folder import BUDGETS, ISSUED, STAGES, SUBMISSIONS, as_stage
from pilotlab.history.anonymising import NAMES_INSIDE
from pilotlab.history.versions import label_of
from pilotlab.settings.comparison import load_comparison
from pilotlab.web.folder_state import state_of
from pilotlab.web.handling import Visit, refuse, url
from pilotlab.web.questions import questions
from pilotlab.web.site import Site
from pilotlab.web.steps.overview import checked
from pilotlab.web.tasks import Task
from pilotlab.workflow.job import Job
from pilotlab.workflow.options import checked_formats, engine_for
from pilotlab.workflow.publishing import is_published
from pilotlab.workflow.targets import DOCUMENTS, FORMATS, TARGETS
from pilotlab.writers.html.markup import HtmlWriter
from pilotlab.writers.terminal import as_text

# The app offers the formats in this order, with the most used first.
_FORMAT_LABELS = {name: FORMATS[name].label for name in ("pdf", "docx", *FORMATS)}


@dataclass(frozen=True)
class Download:
    label: str
    address: str


def show(visit: Visit) -> Response:
    site, state = visit.site, state_of(visit.site)
    is_proficiency = bool(state.comparison and state.comparison.is_proficiency)
    history = state.loaded.history if state.loaded else None
    stages = STAGES[STAGES.index(state.stage) :]
    versions = {stage: history.version(stage) for stage in stages} if history else {}
    return visit.page(
        "issue",
        state=state,
        label=lambda name: label_of(name, is_proficiency),
        versions=versions,
        coming={stage: version for stage, version in versions.items() if not version.entry},
        issued=[
            (version, _downloads(ISSUED, site.root / ISSUED, f"{version.version}/{version.stage}"))
            for version in reversed(state.issued)
        ],
        documents=DOCUMENTS,
        built={target: _built(site, target) for target in TARGETS},
        kinds=_FORMAT_LABELS,
    )


def _built(site: Site, target: str) -> list[Download]:
    """Return a target's downloads, but only if they are up to date."""
    job = Job(site.root, site.out, formats=(), engine=engine_for(site.root, None)).for_target(
        target
    )
    if not is_published(job):
        return []
    if job.is_report:
        return _downloads("results", site.out, target)
    return [
        Download(output.label, url("/download", place="results", name=output.name))
        for output in DOCUMENTS[target].outputs
        if output.label
    ]


def _downloads(place: str, top: Path, stem: str) -> list[Download]:
    names = {label: stem + FORMATS[name].suffix for name, label in _FORMAT_LABELS.items()}
    names |= {"LaTeX source": f"{stem}.latex", "Tables and figures": stem, "JSON": f"{stem}.json"}
    return [
        Download(label, url("/download", place=place, name=name))
        for label, name in names.items()
        if (top / name).exists()
    ]


def build(visit: Visit) -> Response:
    if visit["target"] not in TARGETS:
        raise refuse("there is no such document.")
    return _start(visit, "Building", ["build", str(visit.site.root), visit["target"]])


def confirm(visit: Visit, is_stale: bool = False) -> Response:
    state, diagnostics = state_of(visit.site), checked(visit)
    loaded = state.sound_comparison()
    return visit.page(
        "confirm",
        409 if is_stale else 200,
        state=state,
        version=loaded.history.version(as_stage(visit["stage"])).worded_for(loaded.comparison),
        questions=questions(diagnostics, state),
        skipped=STAGES[
            STAGES.index(state.stage) + (1 if state.issued else 0) : STAGES.index(
                as_stage(visit["stage"])
            )
        ],
        today=datetime.date.today().isoformat(),
        kinds=_FORMAT_LABELS,
    )


def issue(visit: Visit) -> Response:
    if visit["state"] != visit.state:
        return confirm(visit, is_stale=True)
    stage = as_stage(visit["stage"])
    return _start(
        visit, "Issuing", ["issue", str(visit.site.root), stage, f"--date={visit['date']}"]
    )


def _start(visit: Visit, title: str, arguments: list[str]) -> Response:
    site = visit.site
    if site.task and site.task.is_running:
        return visit.go("/issue", "Wait until the present build has ended.")
    formats = ",".join(checked_formats(visit.all("format")))
    site.task = Task(title, [*arguments, "--format", formats, "--out", str(site.out)])
    return visit.go("/issue")


def changes(visit: Visit) -> Response:
    blocks = difference_of(visit.site.root, visit["old"], visit["new"], Diagnostics())
    if visit["download"]:
        name = slug(f"changes {visit['old']} to {visit['new']}")
        name = f"{NAMES_INSIDE}-{name}" if load_comparison(visit.site.root).is_coded else name
        return PlainTextResponse(as_text(blocks), headers=_saved_as(f"{name}.txt"))
    return visit.page("changes", account=Markup(HtmlWriter().blocks(blocks)))


def download(visit: Visit) -> Response:
    site = visit.site
    tops = {"results": site.out} | {
        folder: site.root / folder for folder in (ISSUED, SUBMISSIONS, BUDGETS)
    }
    top, name = tops.get(visit["place"]), visit["name"]
    # The name is only ever compared with those of the files that are there.
    inside = (
        (path for path in visible_files(top) if path.resolve().is_relative_to(top)) if top else ()
    )
    files = {relative_name(path, top): path for path in inside} if top else {}
    if name in files:
        shown = (
            "inline"
            if name.endswith(".pdf") and visit["place"] in ("results", ISSUED)
            else "attachment"
        )
        kind = "application/pdf" if shown == "inline" else "application/octet-stream"
        return FileResponse(
            files[name], media_type=kind, filename=files[name].name, content_disposition_type=shown
        )
    if not (below := {file: path for file, path in files.items() if file.startswith(f"{name}/")}):
        return Response("There is no such file.", 404)
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for file, path in below.items():
            archive.write(path, file.removeprefix(f"{name}/"))
    return Response(stream.getvalue(), 200, _saved_as(f"{slug(name)}.zip"), "application/zip")


def _saved_as(name: str) -> dict[str, str]:
    return {"Content-Disposition": f'attachment; filename="{name}"'}
