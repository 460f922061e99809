"""Say where a comparison stands, and move the planned dates after a slip."""

from datetime import date
from pathlib import Path

from pilotlab.editing.documents import Seen
from pilotlab.editing.journal import Journal
from pilotlab.errors import InputError, Problem, choices, located
from pilotlab.folder import SETTINGS, check_is_comparison
from pilotlab.lifecycle.circulation import last_day
from pilotlab.lifecycle.standing import Standing
from pilotlab.lifecycle.status import decisions, next_step, sections_of
from pilotlab.quantities.dates import read_date
from pilotlab.settings.comparison import load_comparison


def standing_on(root: Path, day: str | None) -> Standing:
    check_is_comparison(root)
    with located("the date"):
        today = last_day(read_date(day)) if day else date.today()
    return Standing.of(root, load_comparison(root), today)


def describe_status(standing: Standing) -> str:
    decided = [f"{day or '':10}  {words}" for day, words in decisions(standing)]
    sections = sections_of(standing) | ({"What was decided": decided} if decided else {})
    lines = [f"{standing.comparison.id} on {standing.today}"]
    for heading, sentences in sections.items():
        lines += ["", heading, *(f"  {sentence}" for sentence in sentences)]
    return "\n".join([*lines, "", "Next step", f"  {next_step(standing).words}"])


def move_dates(standing: Standing, days: int | None = None, loop: str | None = None) -> str:
    """Move the turns that have not begun: by `days`, or else so that the next begins today."""
    loops = standing.circulation.loops
    if loop is not None and loop not in loops:
        remedy = choices(loop, loops) if any(loops) else "It has no loops, so leave out --loop."
        raise InputError(Problem(SETTINGS, "schedule", f"there is no loop '{loop}'.", remedy))
    plans: dict[int, str] = {}
    for name in loops if loop is None else [loop]:
        plans |= standing.circulation.moved(name, days)
    if not plans:
        return "No planned date needs to move."
    seen = Seen.of(standing.root, SETTINGS)
    schedule = [
        v | {"planned": plans[i]} if i in plans else v for i, v in enumerate(seen.data["schedule"])
    ]
    Journal(standing.root).save(
        "moving the planned dates", seen.with_data(seen.data | {"schedule": schedule})
    )
    moved = "; ".join(f"{schedule[i]['participant']}, {plan}" for i, plan in plans.items())
    return f"The new plan: {moved}."
