"""Try each piece of advice on how to read a file before it is given, and say what it gives."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from pilotlab.errors import Diagnostics, Problem
from pilotlab.files import as_received
from pilotlab.fixes import Fix, patched
from pilotlab.intake.advice import IN_SETTINGS, some
from pilotlab.intake.answers import with_answers_for
from pilotlab.intake.clean import clean_rows
from pilotlab.intake.grid import TYPE_IT, sheet_title
from pilotlab.intake.names import SOLE_MEASURAND
from pilotlab.intake.repeats import with_runs_by_date
from pilotlab.intake.submissions import read_files
from pilotlab.quantities.dates import long_date
from pilotlab.settings.comparison import Comparison
from pilotlab.settings.reading import Reading
from pilotlab.tables.results import ResultRow

_MOST_STEPS = 5  # Advice is followed through this many further questions.
# Trials end after so many readings of a file, or so many results. Advice then stays as it is.
_MOST_READINGS, _MOST_RESULTS, _MOST_PROBLEMS = 60, 100_000, 10
_MEASURED = re.compile(r"[-+−]?\d*[.,]\d+")
_SENTENCE = re.compile(r"(?:`[^`]*`|[^`])+?(?:[.?](?= [A-Z]|\s*$)|$)\s*", re.S)
FURTHER_QUESTION = "a further question"

Settings = dict[str, Any]  # These are the settings under `reading:`, as plain data.


@dataclass
class _Outcome:
    rows: list[ResultRow]
    errors: dict[tuple[str, str, str], Problem]  # The keys leave out the remedy, which may change.
    warnings: dict[tuple[str, str, str], Problem]
    unreadable: int  # This many results have a value that is no number.


def with_advice_tried(
    problems: Iterable[Problem], files: dict[str, Path], comparison: Comparison
) -> list[Problem]:
    """Return the problems with only the advice that leads somewhere, and with what it gives."""
    trials: dict[str, _Trials] = {}
    tried = []
    for problem in problems:
        file = as_received(problem.file)
        if file in files and any(map(_can_be_tried, problem.fixes)):
            if problem.file not in trials:
                in_force = with_answers_for(comparison, {file: files[file]})
                trials[problem.file] = _Trials(problem.file, files[file], in_force)
            problem = trials[problem.file].advised(problem)
        tried.append(problem)
    return tried


def _can_be_tried(fix: Fix) -> bool:
    """A confirmation changes no reading, and a blank is for the pilot to fill in."""
    if not (fix.is_about_reading and fix.settings) or fix.blanks:
        return False
    settings = fix.patch["reading"]
    keys = {key for options in settings.get("files", {"": settings}).values() for key in options}
    return not keys <= {"confirm", "looked_at", "answered_for", "skip"}


def _key(problem: Problem) -> tuple[str, str, str]:
    return problem.code, problem.place, problem.message


@dataclass
class _Trials:
    name: str
    path: Path
    comparison: Comparison
    outcomes: dict[str, _Outcome] = field(default_factory=dict)
    # A remedy that recurs in many rows is tried once.
    remedies: dict[str, tuple[str, tuple[Fix, ...]]] = field(default_factory=dict)

    def advised(self, problem: Problem) -> Problem:
        if problem.remedy not in self.remedies:
            is_wanted = len(self.remedies) < _MOST_PROBLEMS
            tried = self._tried(problem) if is_wanted else problem
            self.remedies[problem.remedy] = tried.remedy, tried.fixes
        remedy, fixes = self.remedies[problem.remedy]
        return replace(problem, remedy=remedy, fixes=fixes)

    def _tried(self, problem: Problem) -> Problem:
        settings = self.comparison.reading.model_dump(mode="json", exclude_unset=True)
        before = self._read(settings)
        if not before or _key(problem) not in before.errors | before.warnings:
            return problem  # It takes another file to show it.
        offered: dict[Fix, Fix | None] = {}
        for fix in problem.fixes:
            offered[fix] = fix
            if _can_be_tried(fix):
                # What is set for one file overrides what is set for all.
                forms = (
                    self._followed(f, problem, settings, 0) for f in (fix, fix.for_file(self.name))
                )
                offered[fix] = next(filter(None, forms), None)
        return _reworded(problem, offered)

    def _followed(self, fix: Fix, problem: Problem, settings: Settings, step: int) -> Fix | None:
        """Return the fix with its outcome, or None if it leads nowhere."""
        changed = patched(settings, fix.patch["reading"])
        try:
            old, new = (Reading.model_validate(s).for_file(self.name) for s in (settings, changed))
        except ValidationError:
            return None
        if old.model_dump(exclude={"files"}) == new.model_dump(exclude={"files"}):
            return None
        before, after = self._read(settings), self._read(changed)
        if not (before and after):
            return fix
        is_error = _key(problem) in before.errors
        if _key(problem) in (after.errors if is_error else after.warnings):
            return None
        if _has_values_for_names(after.rows) and not _has_values_for_names(before.rows):
            return None
        if not after.errors:
            return replace(fix, outcome=described(after.rows)) if after.rows else None
        if not is_error and after.errors.keys() <= before.errors.keys():
            return fix
        of_table = [
            r
            for r in after.rows
            if r.sheet and problem.place.startswith(f"{sheet_title(r.sheet)},")
        ]
        table = of_table and sheet_title(of_table[0].sheet)
        if table and not any(f"{e.place},".startswith(f"{table},") for e in after.errors.values()):
            return replace(fix, outcome=f"in this table {described(of_table)}")
        further = next((e for key, e in after.errors.items() if key not in before.errors), None)
        leads_on = not further or self._has_way_on(further, changed, after, step)
        outcome = (
            f"{FURTHER_QUESTION} ({further.message.rstrip('.')})" if further else FURTHER_QUESTION
        )
        return replace(fix, outcome=outcome) if leads_on else None

    def _has_way_on(self, problem: Problem, settings: Settings, now: _Outcome, step: int) -> bool:
        if step >= _MOST_STEPS:
            return False
        for fix in problem.fixes:
            if _can_be_tried(fix):
                if self._followed(fix, problem, settings, step + 1):
                    return True
            elif not fix.is_correction and not _MEASURED.fullmatch(problem.subject):
                return True
        # A correction mends a cell, but not a column that holds something else.
        is_open = not any(map(_can_be_tried, problem.fixes)) or any(
            f.is_correction for f in problem.fixes
        )
        return is_open and 2 * now.unreadable < len(now.rows)

    def _read(self, settings: Settings) -> _Outcome | None:
        if (key := repr(settings)) not in self.outcomes:
            spent = sum(len(outcome.rows) for outcome in self.outcomes.values())
            if len(self.outcomes) >= _MOST_READINGS or spent > _MOST_RESULTS:
                return None
            comparison = self.comparison.changed(reading=Reading.model_validate(settings))
            diagnostics, file = Diagnostics(), as_received(self.name)
            sent = read_files({file: self.path}, comparison, diagnostics)[file]
            results = with_runs_by_date([result for result in sent if result.file == self.name])
            rows = clean_rows(results, comparison, diagnostics)
            errors, warnings = (
                {_key(problem): problem for problem in problems if problem.file == self.name}
                for problems in (diagnostics.errors, diagnostics.warnings)
            )
            unreadable = sum("value" in dict(result.errors) for result in results)
            self.outcomes[key] = _Outcome(rows, errors, warnings, unreadable)
        return self.outcomes[key]


def _has_values_for_names(rows: list[ResultRow]) -> bool:
    """A measurand may be called 0.5, but then several laboratories share that name."""
    laboratories = {row.participant for row in rows}
    counts = Counter(row.measurand for row in rows)
    alone = [name for name, count in counts.items() if count == 1 and _MEASURED.fullmatch(name)]
    as_measurands = len(laboratories) > 1 and 2 * len(alone) > len(counts)
    return as_measurands or 2 * len(list(filter(_MEASURED.fullmatch, laboratories))) > len(
        laboratories
    )


def described(rows: list[ResultRow]) -> str:
    """Say how many laboratories and measurands a reading has, and what its first result is."""
    laboratories, measurands = (
        {getattr(r, name) for r in rows} for name in ("participant", "measurand")
    )
    first = rows[0]
    size = (
        f"{len(laboratories)} laborator{'y' if len(laboratories) == 1 else 'ies'}"
        f" × {len(measurands)} measurand{'' if len(measurands) == 1 else 's'}"
    )
    number = first.as_sent or f"{first.value:.{max(first.value_decimals, 0)}f} {first.unit}".strip()
    names = [first.participant] + [first.measurand] * (first.measurand != SOLE_MEASURAND)
    text = f"{size}; the first is {', '.join([*names, number])}"
    if first.replicates:
        text += f", the mean of {some(first.replicates.split('; '), 4)}"
    text += f", with u = {first.u:.3g}" if first.u > 0 else ""
    return text + (f", measured {long_date(first.date)}" if first.date else "")


def _reworded(problem: Problem, offered: dict[Fix, Fix | None]) -> Problem:
    """Leave out the sentences of a remedy that lead nowhere, and say what the others give."""
    sentences = []
    for sentence in _SENTENCE.findall(problem.remedy):
        quoted = sorted(
            (fix for fix in offered if fix.settings and str(fix) in sentence),
            key=lambda fix: sentence.index(str(fix)),
        )
        kept = [new for fix in quoted if (new := offered[fix])]
        if list(map(str, kept)) != list(map(str, quoted)):
            sentences += [
                f"For “{fix.label}”, set {fix} {IN_SETTINGS}.{_outcomes([fix])}" for fix in kept
            ]
        else:
            sentences.append(sentence.strip(" ") + _outcomes(kept))
    fixes = tuple(filter(None, offered.values()))
    remedy = " ".join(sentences)
    if any(fix.is_about_reading for fix in fixes) and "`reading:`" not in remedy:
        remedy += f" Such settings go {IN_SETTINGS}."
    if not fixes:
        remedy = f"{remedy} No setting that was tried reads it. Ask for a plainer table. {TYPE_IT}"
    return replace(problem, remedy=remedy.strip(), fixes=fixes)


def _outcomes(fixes: list[Fix]) -> str:
    if len(fixes) == 1:
        return f" That gives {fixes[0].outcome}." if fixes[0].outcome else ""
    return "".join(f" “{fix.label}” gives {fix.outcome}." for fix in fixes if fix.outcome)
