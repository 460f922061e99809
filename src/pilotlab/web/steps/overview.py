"""The first page: the stage, who has reported, what is wrong, and the next step."""

from collections import defaultdict
from dataclasses import dataclass, field

from starlette.responses import JSONResponse, Response

from pilotlab.commands.check import check_folder
from pilotlab.errors import Diagnostics
from pilotlab.folder import STAGES
from pilotlab.web.folder_state import FolderState, standing_of
from pilotlab.web.handling import Visit
from pilotlab.web.questions import is_only_empty, questions
from pilotlab.web.resubmissions import resubmissions_of
from pilotlab.web.steps import start


@dataclass
class Reported:
    count: int = 0
    files: list[str] = field(default_factory=list)
    withdrew: bool = False


def show(visit: Visit) -> Response:
    site = visit.site
    if not site.is_open:
        return start.show(visit)
    standing, diagnostics = standing_of(site), checked(visit)
    resubmissions = resubmissions_of(standing)
    errors = [own for own in diagnostics.errors if not is_only_empty(own)]
    reported = _who_reported(standing)
    return visit.page(
        "overview",
        standing=standing,
        reported=reported,
        resubmissions=resubmissions,
        questions=questions(diagnostics, standing, resubmissions),
        step=_next_step(standing, bool(errors or resubmissions), reported),
        stages=STAGES,
    )


def checked(visit: Visit) -> Diagnostics:
    return visit.site.computed.made((visit.state, "check"), lambda: check_folder(visit.site.root))


def _who_reported(standing: FolderState) -> dict[str, Reported]:
    reported: dict[str, Reported] = defaultdict(Reported)
    for own in standing.comparison.participants if standing.comparison else ():
        reported[own.id].withdrew = bool(own.withdrew)
    keys = defaultdict(set)
    for file, results in standing.submissions.items():
        for name in dict.fromkeys(result.participant for result in results):
            reported[name].files.append(file)
        for result in results:
            keys[result.participant].add(result.key)
    for name, own_keys in keys.items():
        reported[name].count = len(own_keys)
    return dict(reported)


def _next_step(standing: FolderState, has_errors: bool, reported: dict[str, Reported]) -> str:
    if has_errors:
        return "mend"
    if not standing.study:
        return "add"
    if not standing.issued:
        is_waiting = any(not (own.count or own.withdrew) for own in reported.values())
        return "wait" if is_waiting else "issue"
    if not standing.study.history.version(standing.stage).entry:
        return "issue again"
    return "done" if standing.stage == STAGES[-1] else "go on"


def state(visit: Visit) -> Response:
    """The pages ask for this every second or two, and follow when it changes."""
    task = visit.site.task
    return JSONResponse(
        {"state": visit.state, "task": task.progress if task and task.is_running else None}
    )


def undo(visit: Visit) -> Response:
    return visit.go(visit["back"], f"Undone: {visit.site.journal.reverse('undo', visit['mark'])}.")


def redo(visit: Visit) -> Response:
    return visit.go(visit["back"], f"Redone: {visit.site.journal.reverse('redo', visit['mark'])}.")
