"""Words where a comparison stands, for the command line and for the app's first page."""

from collections import Counter
from collections.abc import Iterator
from typing import Literal, NamedTuple

from pilotlab.folder import STAGES
from pilotlab.history.frozen import load_frozen
from pilotlab.history.versions import stage_in_progress
from pilotlab.intake.advice import some
from pilotlab.intake.names import loop_title
from pilotlab.lifecycle.circulation import Awaited, Position, first_day
from pilotlab.lifecycle.standing import Standing
from pilotlab.settings.history import Correction

Step = Literal["protocol", "files", "mend", "mail", "results", "comments", "approvals", "issue"]


class NextStep(NamedTuple):
    step: Step
    words: str


def _days(count: int) -> str:
    return f"{count} day{'' if count == 1 else 's'}"


def sections_of(standing: Standing) -> dict[str, list[str]]:
    """Return the sentences under each heading that has any."""
    things = "items" if standing.comparison.is_proficiency else "artefacts"
    is_open = not any(entry.stage == "final_report" for entry in standing.issued)
    positions = list(standing.circulation.positions()) if not standing.issued else []
    awaited = list(standing.circulation.awaited()) if is_open else []
    counts = Counter((comment.version, comment.sender) for comment in standing.open_comments)
    approvals = standing.missing_approvals()
    sections = {
        f"Where the {things} are": [_where(position, standing) for position in positions],
        "Who is late": [*_late_turns(positions, things), *map(_late, filter(_is_late, awaited))],
        "What is missing": list(_missing(standing, awaited)) if is_open else [],
        "Open comments": [
            f"{count} from {sender} on {standing.label(version)}."
            for (version, sender), count in counts.items()
        ],
        "Missing approvals": [f"{standing.label(standing.last_draft)}: {some(approvals, 40)}."]
        if approvals
        else [],
        "Changes that are not agreed": [_corrected(entry)[1] for entry in standing.not_agreed()]
        if is_open
        else [],
    }
    return {heading: lines for heading, lines in sections.items() if lines}


def _where(position: Position, standing: Standing) -> str:
    holder, following = position.holder, position.following
    if not holder:
        start = (
            f", planned from {first_day(following.planned)}"
            if following and following.planned
            else ""
        )
        first = f" The first is {following.participant}{start}." if following else ""
        words = f"No turn is on record as begun.{first}"
    elif position.has_left and following:
        words = (
            f"On the way from {holder.participant} to {following.participant}, since {holder.sent}."
        )
    elif position.has_left:
        words = f"{holder.participant} sent them back on {holder.sent}. The circulation has ended."
    else:
        since = holder.received or (holder.measured and str(first_day(holder.measured)))
        then = f" {following.participant} is next." if following else " That is the last turn."
        words = f"With {holder.participant}{f' since {since}' if since else ''}.{then}"
    return f"{loop_title(position.loop).capitalize()}: {words}" if position.loop else words


def _late_turns(positions: list[Position], things: str) -> Iterator[str]:
    for position in (position for position in positions if position.days_late):
        late = _days(position.days_late)
        if position.holder and not position.has_left:
            yield f"{position.holder.participant} is {late} late in sending the {things} on."
        elif position.following:
            yield f"The turn of {position.following.participant} is {late} behind the plan."


def _is_late(awaited: Awaited) -> bool:
    return awaited.days_late > 0


def _late(awaited: Awaited) -> str:
    late = _days(awaited.days_late)
    return f"{awaited.laboratory} is {late} late with its report, which was due on {awaited.due}."


def _missing(standing: Standing, awaited: list[Awaited]) -> Iterator[str]:
    known = {entry.laboratory: entry for entry in awaited}
    for name in dict.fromkeys([*standing.without_results, *known]):
        entry = known.get(name)
        if not entry:
            yield f"{name}: its results, which it has reported, are not in the folder."
        elif entry.due:
            yield f"{name}: its results, due on {entry.due}."
        elif entry.finished and entry.finished < standing.today:
            waited = _days((standing.today - entry.finished).days)
            yield f"{name}: its results, {waited} after the end of its measurements."
        elif name in standing.without_results or name in standing.sent:
            yield f"{name}: its results."
    for name, measurands in standing.missing_measurands.items():
        yield f"{name}: a result for {some(measurands, 8)}."
    if standing.without_budget:
        yield f"The uncertainty budgets of {some(standing.without_budget, 40)}."


def next_step(standing: Standing) -> NextStep:
    issued, loaded = standing.issued, standing.loaded
    first = standing.label("A")
    if standing.has_errors:
        return NextStep("mend", "Mend the errors that `pilotlab check` lists.")
    if not issued:
        late = [entry.laboratory for entry in standing.circulation.awaited() if entry.days_late]
        if late:
            return NextStep("mail", f"Remind {some(late, 6)}. The mail has the reminders.")
        if not loaded and not standing.protocols:
            return NextStep("protocol", "Issue the protocol, or add the results that have come.")
        if not loaded or standing.without_results:
            return NextStep(
                "files", "Note each turn in the schedule, and add results as they come."
            )
        return NextStep("results", f"Send the notices, write your text, and issue {first}.")
    stage, last = stage_in_progress(issued), standing.label(issued[-1].version)
    if standing.open_comments:
        return NextStep("comments", "Reply to the open comments.")
    if loaded and not loaded.history.version(stage).entry:
        return NextStep("issue", f"Something has changed since {last}. Issue a new version.")
    if stage == STAGES[-1]:
        is_round = standing.comparison.is_proficiency
        what = "participants’ reports, and send them" if is_round else "submission, and send it"
        return NextStep("issue", f"The Final Report is issued. Build the {what}.")
    following = standing.label("B") if stage == STAGES[0] else "the Final Report"
    if standing.missing_approvals():
        words = f"Send {last} out, and collect comments and approvals. Then issue {following}."
        return NextStep("approvals", words)
    return NextStep("issue", f"Issue {following}.")


def decisions(standing: Standing) -> list[tuple[str, str]]:
    """Return all that was decided, in order, each with its date if that is on record."""
    agreement = standing.agreement
    dates = {entry.version: entry.date or "" for entry in standing.issued}
    dates |= {name: load_frozen(standing.root, name).date for name in standing.protocols}
    found: list[tuple[str, str]] = []
    before_drafts = [
        *(
            ("", f"{p.id} withdrew: {p.withdrew}")
            for p in standing.comparison.participants
            if p.withdrew
        ),
        *(_corrected(entry) for entry in agreement.corrections if not entry.after),
    ]
    for version in agreement.versions:
        if version not in standing.protocols:
            found, before_drafts = found + before_drafts, []
        label = standing.label(version)
        found.append((dates[version], f"{label} was issued."))
        found += [
            ("", f"A comment of {c.sender} was {c.status}: {c.text} Reply: {c.reply or 'none.'}")
            for c in agreement.comments
            if c.version == version and c.status != "open"
        ]
        later = [_corrected(entry) for entry in agreement.corrections if entry.after == version]
        later += [
            (a.date, f"{a.by} approved {label}.")
            for a in agreement.approvals
            if a.version == version
        ]
        found += sorted(later, key=lambda entry: entry[0])
    return found + before_drafts


def _corrected(entry: Correction) -> tuple[str, str]:
    whose = ", ".join(filter(None, [entry.participant, *(entry.measurand or ())]))
    agreed = " All participants agreed." if entry.agreed else ""
    what = f"{entry.in_words}{whose and f' ({whose})'}"
    return entry.agreed or "", f"{what[0].upper()}{what[1:]}: {entry.reason}{agreed}"
