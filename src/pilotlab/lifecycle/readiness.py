"""Finds what the usual rules ask for before a version is issued. They differ, so none refuses."""

from collections.abc import Iterator

from pilotlab.errors import Problem
from pilotlab.fixes import EDIT_PARTICIPANTS, Remedy
from pilotlab.folder import APPROVALS, COMMENTS, CORRECTIONS, STAGES, SUBMISSIONS, VERSIONS, Stage
from pilotlab.intake.advice import some
from pilotlab.lifecycle.standing import Standing


def reservations(standing: Standing, stage: Stage) -> Iterator[Problem]:
    if missing := standing.without_results:
        remedy = Remedy("Wait for them, or say why each `withdrew:`.", also=[EDIT_PARTICIPANTS])
        message = f"no results have come from {some(missing, 12)}."
        yield Problem(f"{SUBMISSIONS}/", "", message, remedy, "results-awaited")
    yield from _skipped(standing, stage)
    if comments := standing.open_comments:
        senders = some(list(dict.fromkeys(comment.sender for comment in comments)), 12)
        count = "a comment" if len(comments) == 1 else f"{len(comments)} comments"
        message = f"{count} from {senders} {'is' if len(comments) == 1 else 'are'} still open."
        remedy_text = "Reply, and set the status to accepted or declined."
        yield Problem(COMMENTS, "", message, remedy_text, "comments-open")
    is_next_stage = standing.issued and standing.issued[-1].stage != stage
    if is_next_stage and (standing.root / APPROVALS).exists() and standing.missing_approvals():
        label, names = standing.label(standing.last_draft), some(standing.missing_approvals(), 12)
        message = f"{label} lacks the approval of {names}."
        yield Problem(APPROVALS, "", message, "Ask for it, and note it here.", "approvals-missing")
    for entry in standing.not_agreed():
        message = f"this change after {standing.label(entry.after or '')} is not agreed."
        remedy_text = "Once all agree, note the date under Correct in the app, or as `agreed:`."
        yield Problem(CORRECTIONS, f"line {entry.line}", message, remedy_text, "change-not-agreed")


def _skipped(standing: Standing, stage: Stage) -> Iterator[Problem]:
    """A proficiency test needs no drafts."""
    issued = {entry.stage for entry in standing.issued}
    skipped = [name for name in STAGES[: STAGES.index(stage)] if name not in issued]
    if skipped and stage not in issued and not standing.comparison.is_proficiency:
        names = " or ".join(standing.label(name[-1].upper()) for name in skipped)
        remedy = f"If one was sent out by other means, list it in {VERSIONS}."
        yield Problem(VERSIONS, "", f"no {names} has been issued.", remedy, "draft-skipped")
