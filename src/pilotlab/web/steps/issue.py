"""Builds and issues reports and other documents, and shows what changed."""

import datetime
from contextlib import suppress

from markupsafe import Markup
from starlette.responses import PlainTextResponse, Response

from pilotlab.commands.diff import difference_of
from pilotlab.document.templates import TemplateSet
from pilotlab.errors import Diagnostics, InputError
from pilotlab.files import file_name
from pilotlab.folder import PROTOCOL, STAGES, as_stage
from pilotlab.history.anonymising import NAMES_INSIDE
from pilotlab.history.codes import read_codes
from pilotlab.history.frozen import load_frozen
from pilotlab.history.versions import label_of
from pilotlab.lifecycle.readiness import reservations
from pilotlab.settings.comparison import load_comparison
from pilotlab.settings.history import protocol_names
from pilotlab.web.folder_state import state_of
from pilotlab.web.handling import Visit, refuse
from pilotlab.web.questions import Question, questions
from pilotlab.web.site import Site
from pilotlab.web.steps.downloads import (
    FORMAT_LABELS,
    downloads_of,
    issued_downloads,
    saved_as,
)
from pilotlab.web.steps.overview import checked
from pilotlab.web.tasks import Task
from pilotlab.workflow.job import Job
from pilotlab.workflow.options import checked_formats
from pilotlab.workflow.protocol import current_version, protocol_of
from pilotlab.workflow.targets import DOCUMENTS, FORMATS, TARGETS
from pilotlab.writers.html.markup import HtmlWriter
from pilotlab.writers.terminal import as_text


def show(visit: Visit) -> Response:
    site, state = visit.site, state_of(visit.site)
    history = state.loaded.history if state.loaded else None
    stages = STAGES[STAGES.index(state.stage) :]
    versions = {stage: history.version(stage) for stage in stages} if history else {}
    built = {target: downloads_of(site, target) for target in TARGETS}
    built |= {
        stage: issued_downloads(site, v.name, stage) for stage, v in versions.items() if v.frozen
    }
    protocols = [(name, load_frozen(site.root, name).date) for name in protocol_names(site.root)]
    is_protocol_issued = False
    with suppress(InputError):
        if protocols and state.comparison and current_version(site.root, state.comparison)[1]:
            is_protocol_issued = True
            later = [own for own in built[PROTOCOL] if own.is_current]
            built[PROTOCOL] = later or issued_downloads(site, protocols[-1][0], PROTOCOL)
    task = site.task
    return visit.page(
        "issue",
        state=state,
        label=lambda name: label_of(name, state.is_proficiency),
        task=task if task and (task.is_running or task.left_state == visit.state) else None,
        versions=versions,
        coming={stage: version for stage, version in versions.items() if not version.entry},
        issued=[
            (entry, issued_downloads(site, entry.version, entry.stage))
            for entry in reversed(state.issued)
        ],
        documents={
            name: kind
            for name, kind in DOCUMENTS.items()
            if not (kind.needs_names and state.is_coded)
        },
        built=built,
        is_protocol_issued=is_protocol_issued,
        protocols=[
            (name, date, issued_downloads(site, name, PROTOCOL))
            for name, date in reversed(protocols)
        ],
        kinds=FORMAT_LABELS,
        ticked=_ticked(site),
    )


def _ticked(site: Site) -> list[str]:
    """Return the formats that the next build would make, since it renews all that are there."""
    jobs = (Job(site.root, site.out).for_target(stage) for stage in STAGES)
    return site.formats or [name for job in jobs for name in job.formats]


def codes(visit: Visit) -> Response:
    state = state_of(visit.site)
    key = read_codes(visit.site.root, state.comparison) if state.comparison else {}
    return visit.page("codes", codes=key)


def build(visit: Visit) -> Response:
    if visit["target"] not in TARGETS:
        raise refuse("there is no such document.")
    kind = DOCUMENTS.get(visit["target"])
    outcome = f"{kind.title if kind else 'The report'}: built, and ready to download below."
    return _start(visit, "Building", outcome, "build", visit["target"])


def confirm(visit: Visit, is_stale: bool = False) -> Response:
    if visit["stage"] == PROTOCOL:
        return _confirm_protocol(visit, is_stale)
    state, diagnostics = state_of(visit.site), checked(visit)
    loaded, stage = state.sound_comparison(), as_stage(visit["stage"])
    version = loaded.history.version(stage).worded_for(loaded.comparison)
    if version.entry or STAGES.index(stage) < STAGES.index(state.stage):
        last = label_of(state.issued[-1].version, state.is_proficiency)
        return visit.go("/issue", f"{last} is issued.")
    found = Diagnostics()
    found.errors, found.warnings = list(diagnostics.errors), list(diagnostics.warnings)
    with found.collecting():
        found.warnings[:0] = reservations(state.standing(), stage)
    return _asking(visit, is_stale, version.label, questions(found, state), diagnostics.unwritten)


def _confirm_protocol(visit: Visit, is_stale: bool) -> Response:
    state = state_of(visit.site)
    comparison, found = load_comparison(visit.site.root), Diagnostics()
    name, frozen = current_version(visit.site.root, comparison)
    label = label_of(name, state.is_proficiency)
    if frozen:
        return visit.go("/issue", f"{label} is issued.")
    protocol_of(TemplateSet(visit.site.root), comparison, name, diagnostics=found)
    return _asking(visit, is_stale, label, questions(found, state), {})


def _asking(
    visit: Visit, is_stale: bool, label: str, asked: list[Question], unwritten: dict[str, str]
) -> Response:
    return visit.page(
        "confirm",
        409 if is_stale else 200,
        label=label,
        questions=asked,
        unwritten=unwritten,
        ticked=_ticked(visit.site),
        today=datetime.date.today().isoformat(),
        kinds=FORMAT_LABELS,
    )


def issue(visit: Visit) -> Response:
    if visit["state"] != visit.state:
        return confirm(visit, is_stale=True)
    state = state_of(visit.site)
    if (stage := visit["stage"]) == PROTOCOL:
        name, _ = current_version(state.root, load_comparison(state.root))
    else:
        name = state.sound_comparison().history.version(stage := as_stage(stage)).name
    label = label_of(name, state.is_proficiency)
    outcome = f"{label} is issued and frozen. Download it below, and send it out."
    return _start(visit, "Issuing", outcome, "issue", stage, f"--date={visit['date']}")


def _start(
    visit: Visit, title: str, outcome: str, command: str, target: str, *options: str
) -> Response:
    site = visit.site
    if site.task and site.task.is_running:
        return visit.go("/issue", "Wait until the present build has ended.")
    site.formats = list(checked_formats(visit.all("format")))
    if visit["exact"] and target in (
        *STAGES,
        PROTOCOL,
    ):  # A build renews every format that it finds.
        for name in FORMATS.keys() - site.formats:
            Job(site.root, site.out, target).report(name).unlink(missing_ok=True)
    options += ("--format", ",".join(site.formats), "--out", str(site.out))
    site.task = Task(title, outcome, [command, str(site.root), target, *options], site.state)
    return visit.go("/issue")


def changes(visit: Visit) -> Response:
    blocks = difference_of(visit.site.root, visit["old"], visit["new"], Diagnostics())
    if visit["download"]:
        comparison = load_comparison(visit.site.root)
        name = file_name(comparison.id, f"changes {visit['old']} to {visit['new']}")
        name = f"{NAMES_INSIDE}-{name}" if comparison.is_coded else name
        return PlainTextResponse(as_text(blocks), headers=saved_as(f"{name}.txt"))
    return visit.page("changes", account=Markup(HtmlWriter().blocks(blocks)))
