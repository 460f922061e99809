"""Turns problems into questions with buttons.

A remedy quotes each setting whole, so that it works when it is pasted. Here each becomes an answer.
"""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from pilotlab.editing.documents import patched
from pilotlab.errors import Diagnostics, InputError, Problem
from pilotlab.folder import SUBMISSIONS
from pilotlab.settings.analysis import KEY_FIELDS, Method
from pilotlab.settings.entries import SHARED
from pilotlab.settings.reading import ReadingOptions
from pilotlab.settings.yaml_file import parse_yaml
from pilotlab.web.folder_state import FolderState
from pilotlab.web.forms import choice_label, faults_in, label_of
from pilotlab.web.resubmissions import Resubmission

TYPED = "NAME"  # stands in a remedy for what the pilot must fill in
_NOT_AN_ANSWER = re.compile(r"\b(HEADER|FACTOR|FIGURE|NEW|POWER|UNIT)\b")
_UNLISTED = re.compile(r"the (participant|measurand) '(.*)' is not listed in")
_SEVERAL_RUNS = re.compile(r"(.*) would count more than once for ")
_QUESTIONS = {
    "uncertainty": "Is this column u or U?",
    "k": "Which coverage factor was used?",
    "decimal_mark": "Is the decimal mark a point or a comma?",
    "date_order": "Does the day or the month come first?",
    "participant": "Whose results are these?",
    "measurand": "Which measurand is this?",
    "layout": "Where do the laboratories stand?",
}
_ANSWERS = {
    "uncertainty standard": "Standard uncertainty u",
    "uncertainty expanded": "Expanded uncertainty U",
    "replicates true": "They are replicates",
    "fill_down true": "An empty name is the one above",
    "k": "k = {}",
    "ignore": "Ignore {}",
    "confirm": "The reading is right",
    "encoding": "The letters are right",
}
ROLES = {
    "participant": "laboratory",
    "u": "standard uncertainty u",
    "U": "expanded uncertainty U",
    "k": "coverage factor",
    "dof": "degrees of freedom",
    "r": "correlation",
    "ignore": "not needed",
}


@dataclass(frozen=True)
class Answer:
    label: str
    patch: dict[str, Any]  # for comparison.yaml
    choices: tuple[str, ...] = ()  # for what is to be filled in

    @property
    def as_json(self) -> str:
        return json.dumps(self.patch)

    @property
    def needs_text(self) -> bool:
        return f': "{TYPED}"' in self.as_json


@dataclass
class Question:
    problem: Problem
    is_error: bool
    answers: list[Answer]
    title: str = ""
    result: dict[str, str] = field(default_factory=dict)
    alike: list[Problem] = field(default_factory=list)  # which the same answer settles


def is_only_empty(problem: Problem) -> bool:
    """Having no results yet is no fault of a new comparison."""
    return problem.file == f"{SUBMISSIONS}/" and problem.message.startswith("there ")


def questions(
    diagnostics: Diagnostics, standing: FolderState, offers: Sequence[Resubmission] = ()
) -> list[Question]:
    """With `offers` of a second file, the results that then stand twice need no question."""
    found: dict[object, Question] = {}
    for is_error, problems in ((True, diagnostics.errors), (False, diagnostics.warnings)):
        for problem in dict.fromkeys(problems):
            if is_only_empty(problem) or (offers and "If this file replaces" in problem.remedy):
                continue
            subject = _UNLISTED.match(problem.message) or _SEVERAL_RUNS.match(problem.message)
            key = is_error, problem.file, problem.remedy, subject and subject.groups()
            if key in found:
                found[key].alike.append(problem)
            else:
                found[key] = _question(problem, is_error, standing)
    return list(found.values())


def _question(problem: Problem, is_error: bool, standing: FolderState) -> Question:
    if match := _UNLISTED.match(problem.message):
        title = f"Is “{match[2]}” a new {ROLES.get(match[1], match[1])}?"
        return Question(problem, is_error, _listings(match[1], match[2], standing), title)
    if match := _SEVERAL_RUNS.match(problem.message):
        title = f"Which of {match[1]}’s runs counts?"
        return Question(problem, is_error, _runs(match[1], standing), title)
    quoted = list(_quoted_settings(problem.remedy))
    placed = ((own, _placed(own, problem.file)) for own in quoted)
    answers = [Answer(_label(own), patch) for own, patch in placed if patch]
    title = _QUESTIONS.get(next(iter(_innermost(quoted[0]))), "") if answers else ""
    return Question(problem, is_error, answers, title, _result_at(problem, standing))


def _result_at(problem: Problem, standing: FolderState) -> dict[str, str]:
    """A correction's fields for the result that a problem is about, as far as they are clear."""
    results = standing.submissions.get(problem.file, [])
    there = [own for own in results if f"{problem.place} ".startswith(f"{own.place} ")]
    names = {field: {getattr(own, field) for own in there} for field in KEY_FIELDS}
    return {f"f:{field}": own.pop() for field, own in names.items() if len(own) == 1}


def _quoted_settings(remedy: str) -> Iterator[dict[str, Any]]:
    key = ""
    for match in re.finditer(r"`([^`]+)`(?: and `([^`]+)`)?", remedy):
        text = ", ".join(filter(None, match.groups()))
        # In "`date_order: day_first` or `month_first`", the key holds for both.
        text = (
            f"{key}: {text}"
            if remedy[: match.start()].endswith("` or ") and ":" not in text
            else text
        )
        try:
            setting = parse_yaml("", f"{{{text}}}").data
        except InputError:
            continue
        if all(setting.values()) and not _NOT_AN_ANSWER.search(text) and "dcc" not in setting:
            key = next(iter(setting))
            yield setting


def _placed(setting: dict[str, Any], file: str) -> dict[str, Any]:
    """Where it stands in comparison.yaml. What is said of one file holds for that file alone."""
    if "files" in setting:
        return {"reading": setting}
    if not faults_in(ReadingOptions, setting):
        return (
            {"reading": {"files": {file.removeprefix(f"{SUBMISSIONS}/"): setting}}} if file else {}
        )
    if setting.keys() <= set(SHARED):
        return setting
    return {"analysis": setting} if not faults_in(Method, setting) else {}


def _innermost(setting: dict[str, Any]) -> dict[str, Any]:
    return next(iter(setting["files"].values())) if "files" in setting else setting


def _label(setting: dict[str, Any]) -> str:
    parts = []
    for key, value in _innermost(setting).items():
        if isinstance(value, dict):
            parts += [
                f"“{name}” is {ROLES.get(own, choice_label(own))}" for name, own in value.items()
            ]
        else:
            shown = ", ".join(value) if isinstance(value, list) else choice_label(value)
            words = _ANSWERS.get(f"{key} {value}") or _ANSWERS.get(key) or f"{label_of(key)}: {{}}"
            parts.append(label_of(key) if value == TYPED else words.format(shown))
    return ", ".join(parts)


def _listings(what: str, name: str, standing: FolderState) -> list[Answer]:
    """A name that is not listed is a new one, or another for one that only the pilot knows."""
    key = f"{what}s"
    listed = tuple(own.id for own in getattr(standing.comparison, key, ()))
    return [
        Answer("Yes, add it", {key: [name]}),
        Answer("No, it is another name for", {key: {TYPED: {"aliases": [name]}}}, listed),
    ]


def _runs(participant: str, standing: FolderState) -> list[Answer]:
    every = [own for results in standing.submissions.values() for own in results]
    own = [result for result in every if result.participant == participant]
    # Once one participant is listed, all must be.
    comparison, names = standing.comparison, list(dict.fromkeys(r.participant for r in every))
    names += [comparison.pilot] if comparison and comparison.names_pilot else []
    listing: dict[str, Any] = (
        {} if comparison and comparison.participants else {name: {} for name in names}
    )
    answers = [
        Answer(
            f"The run “{run}”", {"participants": listing | {participant: {"contributing_run": run}}}
        )
        for run in dict.fromkeys(result.run or result.date for result in own)
        if run
    ]
    for file in dict.fromkeys(result.file for result in own if not (result.run or result.date)):
        label = f"The one in {file.partition('/')[2]}, if you first name it"
        answers.append(Answer(label, _placed({"run": TYPED}, file)))
    return answers


def answered(settings: Any, patch: dict[str, Any], typed: str) -> Any:
    """A mapping that is patched onto a list names the entries by their ids."""
    patch = json.loads(
        json.dumps(patch).replace(f'"{TYPED}"', json.dumps(typed.strip()))
        if typed
        else json.dumps(patch)
    )
    for key in [key for key in ("participants", "measurands") if isinstance(patch.get(key), dict)]:
        by_id, entries = patch.pop(key), []
        for own in settings.get(key) or list(by_id):
            entry = own if isinstance(own, dict) else {"id": own}
            entries.append(
                patched(entry, by_id[entry["id"]]) if by_id.get(entry.get("id")) else own
            )
        settings = settings | {key: entries}
    return patched(settings, patch)
