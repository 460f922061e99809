"""Turns problems into questions. A problem's code gives the title, and its fixes the buttons."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any

from pilotlab.errors import Diagnostics, Problem
from pilotlab.files import as_received
from pilotlab.fixes import NAME, Fix, patched
from pilotlab.folder import LINK, REFERENCES, SET_ASIDE, SUBMISSIONS
from pilotlab.intake.advice import state_name
from pilotlab.intake.answers import mark_of
from pilotlab.quantities.points import amount_in
from pilotlab.settings.analysis import KEY_FIELDS
from pilotlab.tables.results import ResultRow
from pilotlab.views.comparison import grouped
from pilotlab.web.folder_state import FolderState
from pilotlab.web.resubmissions import Resubmission

# The key is the problem's code. The braces stand for its subject.
_TITLES = {
    "uncertainty-kind-unknown": "Is this column u or U?",
    "standard-with-k": "Is this column u or U?",
    "k-missing": "Which coverage factor was used?",
    "unit-missing": "In which unit are this file’s values?",
    "answers-outdated": "Do your earlier answers hold for this file?",
    "decimal-mark-unknown": "Is the decimal mark a point or a comma?",
    "date-order-unknown": "Does the day or the month come first?",
    "participant-unnamed": "Whose results are these?",
    "measurand-unnamed": "Which measurand is this?",
    "layout-unknown": "Where do the laboratories stand?",
    "participant-unlisted": "Is “{}” a new laboratory?",
    "measurand-unlisted": "Is “{}” a new measurand?",
    "pdf-unconfirmed": "Are the cells the same as on the PDF’s page?",
    "measurands-alike": "Are these the same measurands?",
    "assigned-missing": "What is the assigned value of {}?",
    "several-runs": "Which of {}’s runs counts?",
}
# Laboratories that filled in one form often leave the same thing open.
_OFTEN_SHARED = (
    "uncertainty-kind-unknown",
    "standard-with-k",
    "k-missing",
    "unit-missing",
    "decimal-mark-unknown",
    "date-order-unknown",
    "layout-unknown",
)
_TABLES = {
    "link-laboratory-missing": LINK,
    "link-incomplete": LINK,
    "references-incomplete": REFERENCES,
}
_OF_RIVALS = ("result-in-two-files", "rival-files")
_LISTS = ("participants", "measurands")


@dataclass(frozen=True)
class Answer:
    label: str
    patch: dict[str, Any]  # This applies to comparison.yaml.
    blank: str = ""  # The pilot types something in place of this word.
    choices: tuple[str, ...] = ()  # These are the names to choose from, if they are known.
    outcome: str = ""  # This says what the answer gave when it was tried.
    further: tuple[tuple[str, str], ...] = ()  # These are more blanks, each with its label.

    @property
    def blanks(self) -> list[str]:
        return [self.blank, *(blank for blank, _ in self.further)]

    @property
    def as_json(self) -> str:
        return json.dumps(self.patch)


@dataclass
class Question:
    problem: Problem
    is_error: bool
    answers: list[Answer]
    title: str = ""
    # These are a correction's fields, filled in.
    result: dict[str, str] = field(default_factory=dict)
    content: str = ""  # This marks the content of the file that the question is about.
    answered_before: str = ""  # The answers under this name in `reading:` may be the cause.
    alike: list[Problem] = field(default_factory=list)  # The same answer settles these too.
    # This is the same question in each file that raises it, if there are several.
    in_each_file: "list[Question]" = field(default_factory=list, repr=False, compare=False)

    @property
    def answers_for_all(self) -> list[Answer]:
        """Return the answers that every one of these files offers, each as a patch for them all."""
        offers = [{a.label: a.patch for a in other.answers} for other in self.in_each_file]
        return [
            replace(answer, patch=reduce(patched, patches), outcome="")
            for answer in self.answers
            if (patches := [offer.get(answer.label, {}) for offer in offers]) and all(patches)
        ]

    @property
    def needs_correction(self) -> bool:
        """Tell whether to link to the corrections. A question with a title has its answers."""
        is_suggested = any(fix.is_correction for fix in self.problem.fixes)
        return not self.title and (bool(self.result) or is_suggested)

    @property
    def can_set_aside(self) -> bool:
        """Tell whether the remedy is to set this very file aside."""
        file = self.problem.file
        is_whole = file == as_received(file) and not file.endswith(".yaml")
        return is_whole and f"it to {SET_ASIDE}/" in self.problem.remedy

    @property
    def table(self) -> str:
        """Return the further table that the pilot has to fill in."""
        return _TABLES.get(self.problem.code, "")

    @property
    def advice(self) -> str:
        """Return the remedy without the sentences that its buttons stand for."""
        remedy = self.problem.remedy
        if not (self.answers or self.needs_correction or self.forms or self.table):
            return remedy
        sentences = re.findall(r"(?:`[^`]*`|[^`])+?(?:[.?](?= [A-Z“]|\s*$)|$)", remedy, re.S)
        # An alternative makes no sense without the sentence before it.
        replaced = r"`|\n *- |(?:That|”) gives|\.yaml|^\s*(?:Or|Otherwise) "
        plain = (sentence for sentence in sentences if not re.search(replaced, sentence))
        return "".join(plain).strip()

    @property
    def forms(self) -> list[Fix]:
        """Return the fixes that only point to a form of the settings, for the pilot to decide."""
        return [fix for fix in self.problem.fixes if not fix.settings and not fix.is_correction]


def is_only_empty(problem: Problem) -> bool:
    """Tell whether the problem is only that no results have come yet, which is normal at first."""
    return problem.code == "no-results"


def questions(
    diagnostics: Diagnostics, state: FolderState, resubmissions: Sequence[Resubmission] = ()
) -> list[Question]:
    """Make one question of all the problems in a file that have the same remedy.

    While the pilot is asked about `resubmissions`, the results that stand twice need no question.
    """
    found: dict[object, Question] = {}
    for is_error, problems in ((True, diagnostics.errors), (False, diagnostics.warnings)):
        for problem in dict.fromkeys(problems):
            if is_only_empty(problem) or (resubmissions and problem.code in _OF_RIVALS):
                continue
            key = is_error, problem.file, problem.remedy, problem.subject
            if key in found:
                found[key].alike.append(problem)
            else:
                found[key] = _question(problem, is_error, state)
    _connect(list(found.values()))
    return list(found.values())


def _connect(asked: list[Question]) -> None:
    """Let each question know the other files that raise it."""
    shared = (question for question in asked if question.problem.code in _OFTEN_SHARED)
    for same in grouped(shared, lambda question: question.problem.code).values():
        if len({question.problem.file for question in same}) > 1:
            for question in same:
                question.in_each_file = same


def _question(problem: Problem, is_error: bool, state: FolderState) -> Question:
    if problem.code == "several-runs":
        answers = _choices_of_run(problem.subject, state)
    elif problem.code == "assigned-missing":
        answers = [_assigned_value(problem.subject, state)]
    else:
        answers = [_answer(fix, problem.file, state) for fix in problem.fixes if _is_button(fix)]
    title = _TITLES.get(problem.code, "").format(problem.subject)
    content = mark_of(state.root / as_received(problem.file)) if answers else ""
    name = problem.file.removeprefix(f"{SUBMISSIONS}/")
    is_answered = is_error and state.comparison and name in state.comparison.reading.files
    result = _result_at(problem, state)
    return Question(problem, is_error, answers, title, result, content, name if is_answered else "")


def _is_button(fix: Fix) -> bool:
    """Tell whether one click, with at most one field filled in, can make the fix."""
    return bool(fix.settings) and not fix.is_correction and len(fix.blanks) < 2


def _answer(fix: Fix, file: str, state: FolderState) -> Answer:
    """Make a button of a fix. What the pilot says about one file holds for that file alone."""
    patch = fix.for_file(file).patch if file else fix.patch
    entries = [
        entry for key in _LISTS if key in fix.path for entry in getattr(state.comparison, key, ())
    ]
    return Answer(
        fix.label, patch, "".join(fix.blanks), tuple(entry.id for entry in entries), fix.outcome
    )


def _result_at(problem: Problem, state: FolderState) -> dict[str, str]:
    """Fill in a correction's fields for the result at the problem's place, where they are clear."""
    if problem.code == "input-changed-without-reason":
        return {"action": "about", "f:about": problem.subject}
    results = [
        r for r in state.submissions.get(as_received(problem.file), []) if r.file == problem.file
    ]
    there = [result for result in results if f"{problem.place} ".startswith(f"{result.place} ")]
    names = {key: {getattr(result, key) for result in there} for key in KEY_FIELDS}
    return {f"f:{key}": found.pop() for key, found in names.items() if len(found) == 1}


def _choices_of_run(participant: str, state: FolderState) -> list[Answer]:
    """Give a button for each of a laboratory's runs, which makes it the one that counts."""
    all_results = [result for results in state.submissions.values() for result in results]
    results = [result for result in all_results if result.participant == participant]
    comparison = state.comparison
    # Once one participant is listed, all must be.
    listing: dict[str, Any] = {}
    if not (comparison and comparison.participants):
        listing = {result.participant: {} for result in all_results}
        if comparison and comparison.names_pilot:
            listing.setdefault(comparison.pilot, {})
    answers = [
        Answer(
            f"The run “{run}”", {"participants": listing | {participant: {"contributing_run": run}}}
        )
        for run in dict.fromkeys(result.run or result.date for result in results)
        if run
    ]
    for file in dict.fromkeys(result.file for result in results if not (result.run or result.date)):
        label = f"The one in {file.partition('/')[2]}, if you first name it"
        answers.append(Answer(label, state_name(file, "run").patch, NAME))
    return answers


def _assigned_value(measurand: str, state: FolderState) -> Answer:
    """Ask for one measurand's value. Once one measurand is listed, all must be."""
    rows = ResultRow.rows(state.sound_comparison().latest)
    # The value keeps its unit, whatever the results are shown in later.
    unit = next((row.unit for row in rows if row.measurand == measurand), "")
    assigned = {"value": f"VALUE {unit}".strip(), "U": "EXPANDED", "k": "FACTOR"}
    listing: dict[str, Any] = {row.measurand: {} for row in rows}
    patch = {"measurands": listing | {measurand: {"analysis": {"assigned": assigned}}}}
    further = ("EXPANDED", "U"), ("FACTOR", "k")
    return Answer("Value" + (unit and f" in {unit}"), patch, "VALUE", further=further)


def answered(settings: Any, patch: dict[str, Any], typed: Mapping[str, str]) -> Any:
    """Apply an answer to the settings, with what was `typed` in place of each blank.

    A mapping that is patched onto a list names the entries by their ids.
    """
    text = json.dumps(patch)
    for blank, words in typed.items():
        # A unit may follow the blank, unless the pilot has typed one.
        unit = '[^"]*' if amount_in(words) else ""
        filled = json.dumps(words)[:-1].replace("\\", "\\\\")
        text = re.sub(f'"{re.escape(blank)}(?=[ "]){unit}', filled, text)
    patch = json.loads(text)
    for key in [key for key in _LISTS if isinstance(patch.get(key), dict)]:
        changes, entries = patch.pop(key), []
        for written in settings.get(key) or list(changes):
            entry = written if isinstance(written, dict) else {"id": written}
            change = changes.get(entry.get("id"))
            entries.append(patched(entry, change) if change else written)
        settings = settings | {key: entries}
    return patched(settings, patch)
