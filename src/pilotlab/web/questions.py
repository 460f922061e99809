"""Turns problems into questions with buttons.

A remedy quotes each setting whole, so that it works when it is pasted. Here each becomes an answer.
"""

import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from pilotlab.editing.documents import patched
from pilotlab.errors import InputError, Problem
from pilotlab.folder import SUBMISSIONS
from pilotlab.settings.analysis import Method
from pilotlab.settings.entries import SHARED
from pilotlab.settings.reading import ReadingOptions
from pilotlab.settings.yaml_file import parse_yaml
from pilotlab.web.forms import choice_label, faults_in, label_of

TYPED = "NAME"  # stands in a remedy for what the pilot must fill in
_NOT_AN_ANSWER = re.compile(r"\b(HEADER|FACTOR|FIGURE|NEW|POWER|UNIT)\b")
_UNLISTED = re.compile(r"the (participant|measurand) '(.*)' is not listed in")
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
    alike: list[Problem] = field(default_factory=list)  # which the same answer settles


def questions(
    errors: Iterable[Problem], warnings: Iterable[Problem], offers: bool = False
) -> list[Question]:
    """With `offers` of a resubmission, the results that then stand twice need no question."""
    found: dict[object, Question] = {}
    for is_error, problems in ((True, errors), (False, warnings)):
        for problem in dict.fromkeys(problems):
            if offers and "If this file replaces the other" in problem.remedy:
                continue
            subject = problem.message if _UNLISTED.match(problem.message) else ""
            if (key := (is_error, problem.file, problem.remedy, subject)) in found:
                found[key].alike.append(problem)
                continue
            quoted = list(_quoted_settings(problem.remedy))
            answers = [
                Answer(_label(own), patch)
                for own in quoted
                if (patch := _placed(own, problem.file))
            ]
            title = _QUESTIONS.get(next(iter(_innermost(quoted[0]))), "") if answers else ""
            found[key] = Question(problem, is_error, answers + _listings(problem), title)
    return list(found.values())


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


def _listings(problem: Problem) -> list[Answer]:
    """A name that is not listed is a new one, or another spelling of the nearest."""
    if not (match := _UNLISTED.match(problem.message)):
        return []
    key, name = f"{match[1]}s", match[2]
    answers = [Answer(f"Add “{name}” to the {key}", {key: [name]})]
    if meant := re.match(r"Did you mean '(.*?)'\? Known", problem.remedy):
        answers.append(Answer(f"It is {meant[1]}", {key: {meant[1]: {"aliases": [name]}}}))
    return answers


def answered(settings: Any, patch: dict[str, Any], typed: str) -> Any:
    """A mapping that is patched onto a list names the entries by their ids."""
    patch = json.loads(json.dumps(patch).replace(f': "{TYPED}"', f": {json.dumps(typed.strip())}"))
    for key in [key for key in ("participants", "measurands") if isinstance(patch.get(key), dict)]:
        by_id, entries = patch.pop(key), []
        for own in settings.get(key) or []:
            entry = own if isinstance(own, dict) else {"id": own}
            entries.append(patched(entry, by_id[entry["id"]]) if entry.get("id") in by_id else own)
        settings = settings | {key: entries}
    return patched(settings, patch)
