"""Shows the first page: the stage, who has reported, what is wrong, and the next step."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field

from starlette.responses import JSONResponse, Response

from pilotlab.commands.check import check_agreement, check_files, check_report
from pilotlab.commands.status import move_dates
from pilotlab.errors import Diagnostics, InputError
from pilotlab.figures.schedule import timeline
from pilotlab.folder import STAGES
from pilotlab.intake.submissions import senders_of
from pilotlab.lifecycle.standing import Standing
from pilotlab.lifecycle.status import NextStep, decisions, next_step, sections_of
from pilotlab.web.folder_state import FolderState, state_of
from pilotlab.web.handling import Visit, refuse
from pilotlab.web.questions import is_only_empty, questions
from pilotlab.web.resubmissions import resubmissions_of
from pilotlab.web.showing import figure_address
from pilotlab.web.site import Site
from pilotlab.web.steps import start
from pilotlab.writers.formulas import draw_equations


@dataclass
class Reported:
    count: int = 0
    files: list[str] = field(default_factory=list)
    withdrew: bool = False


def show(visit: Visit) -> Response:
    site = visit.site
    if not site.is_open:
        return start.show(visit)
    state = state_of(site)
    diagnostics = checked(visit, with_report=not state.is_large)
    resubmissions = resubmissions_of(state)
    errors = [error for error in diagnostics.errors if not is_only_empty(error)]
    reported = _who_reported(state)
    life: dict[str, object] = {"sections": {}, "decisions": [], "slips": [], "chart": ""}
    step = NextStep("mend", "Something needs your answer before there can be results.")
    with suppress(InputError):  # The questions say what is wrong.
        standing = state.standing()
        life = _life_of(site, standing)
        step = step if errors or resubmissions else next_step(standing)
    return visit.page(
        "overview",
        **life,
        state=state,
        reported=reported,
        resubmissions=resubmissions,
        questions=questions(diagnostics, state, resubmissions),
        step=step,
        stages=STAGES,
        unwritten=diagnostics.unwritten,
    )


def _life_of(site: Site, standing: Standing) -> dict[str, object]:
    chart = timeline(standing.comparison, standing.today)
    positions = [] if standing.issued else standing.circulation.positions()
    return {
        "sections": sections_of(standing),
        "decisions": decisions(standing),
        "slips": [position for position in positions if position.slip],
        "chart": chart and figure_address(site, chart, standing.comparison.report.notation),
    }


def slip(visit: Visit) -> Response:
    if visit["state"] != visit.state:
        raise refuse("the files have changed meanwhile.", "Look at the schedule again.")
    return visit.go(
        "/", move_dates(state_of(visit.site).standing(), visit.number("days"), visit["loop"])
    )


def checked(visit: Visit, with_report: bool = True) -> Diagnostics:
    """Find what `pilotlab check` finds, but from the comparison as it is loaded already."""

    def check() -> Diagnostics:
        state, found = state_of(visit.site), Diagnostics()
        if state.loaded:
            with found.collecting():
                check_files(state.loaded, found)
                if state.is_evaluated and with_report:
                    document = check_report(state.loaded, found)
                    visit.site.when_free(lambda: draw_equations(document))
        elif state.comparison:
            with found.collecting():
                check_agreement(state.standing().agreement, found)
        found.errors[:0] = state.diagnostics.errors
        found.warnings[:0] = state.diagnostics.warnings
        return found

    return visit.site.computed.made((visit.state, "check", with_report), check)


def _who_reported(state: FolderState) -> dict[str, Reported]:
    if not state.comparison:
        return {}
    reported: dict[str, Reported] = defaultdict(Reported)
    for participant in state.comparison.participants:
        reported[participant.id].withdrew = bool(participant.withdrew)
    keys = defaultdict(set)
    for file, results in state.submissions.items():
        for name in senders_of(file, results, state.comparison):
            reported[name].files.append(file)
        for result in results:
            keys[result.participant].add(result.key)
    for name, result_keys in keys.items():
        reported[name].count = len(result_keys)
    return dict(reported)


def poll(visit: Visit) -> Response:
    """Report the state, which the pages ask for every second or two to follow its changes."""
    task = visit.site.task
    return JSONResponse(
        {"state": visit.state, "task": task.progress if task and task.is_running else None}
    )
