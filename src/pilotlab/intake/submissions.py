"""Read every file in submissions/."""

import re
from pathlib import Path

from pilotlab.errors import Diagnostics, InputError, UnlocatedError, choices
from pilotlab.files import INSIDE, as_received, relative_name, visible_files
from pilotlab.folder import SUBMISSIONS
from pilotlab.intake.answers import outdated_answers, with_answers_for
from pilotlab.intake.file_reader import FileReader, TableKind
from pilotlab.intake.formats.containers import Member, members_of
from pilotlab.intake.formats.detect import read_content
from pilotlab.intake.grid import Grid, not_a_table
from pilotlab.intake.names import SOLE_MEASURAND, Register, Registers, missing_name
from pilotlab.intake.result import Result
from pilotlab.intake.tables.vocabulary import (
    COMPLEX_FIELDS,
    RESULT_FIELDS,
)
from pilotlab.settings.comparison import Comparison
from pilotlab.settings.entries import Participant


class Submissions(dict[str, list[Result]]):
    """This maps each file's name to its results. A container has those of all its members."""

    def __init__(self) -> None:
        self.budgets: list[Grid] = []  # These stood in the same files as results.
        self.sources: dict[
            str, str
        ] = {}  # This names the table in which a file's figures are typed.


def submitted_files(root: Path) -> dict[str, Path]:
    return {relative_name(path, root): path for path in visible_files(root / SUBMISSIONS)}


def read_submissions(root: Path, comparison: Comparison, diagnostics: Diagnostics) -> Submissions:
    if not (files := submitted_files(root)):
        error = UnlocatedError(
            "there are no results yet.",
            "Put the participants' files in this folder.",
            code="no-results",
        )
        raise InputError(error.at(f"{SUBMISSIONS}/"))
    diagnostics.warnings += outdated_answers(comparison, files)
    return read_files(files, comparison, diagnostics)


def senders_of(file: str, results: list[Result], comparison: Comparison) -> list[str]:
    """Return whose results a file holds. One that cannot be read yet goes by its name."""
    if results:
        return list(dict.fromkeys(result.participant for result in results))
    scheduled = dict.fromkeys(visit.participant for visit in comparison.schedule)
    expected = comparison.participants or [Participant(id=name) for name in scheduled]
    named = Register("participant", expected).named_in(Path(file).stem)
    return named if len(named) == 1 else []


def read_files(
    files: dict[str, Path],
    comparison: Comparison,
    diagnostics: Diagnostics,
    kind: TableKind | None = None,
) -> Submissions:
    """Read files as tables of the given `kind`, which by default is that of results."""
    is_complex = any(quantity.parts for quantity in comparison.quantities)
    kind = kind or TableKind(COMPLEX_FIELDS if is_complex else RESULT_FIELDS, has_conditions=True)
    registers = Registers.of(with_answers_for(comparison, files))
    readers = [
        reader
        for name, path in files.items()
        for reader in _readers_of(name, path, registers, kind, diagnostics)
    ]
    submissions = Submissions()
    submissions.sources = _sources(readers)
    for reader in readers:
        results = submissions.setdefault(as_received(reader.name), [])
        if typed := next(
            (
                submissions.sources[n]
                for n in (reader.name, as_received(reader.name))
                if n in submissions.sources
            ),
            "",
        ):
            reader.pass_over(f"its figures are typed in {typed}")
        reader.report_to(diagnostics)
        results += reader.results
        submissions.budgets += reader.budgets
    _check_not_pooled(readers, diagnostics)
    return submissions


def _readers_of(
    name: str, path: Path, registers: Registers, kind: TableKind, diagnostics: Diagnostics
) -> list[FileReader]:
    """Read a file, or each file in a container."""
    whole = FileReader(Member(name, b""), registers, kind, diagnostics)
    members = []
    with whole.diagnostics.collecting(name):
        members = members_of(name, read_content(path)) or [Member(name, b"")]
    readers = [FileReader(member, registers, kind, diagnostics) for member in members]
    for reader in readers:
        reader.read()
    if [reader.name for reader in readers] == [name]:
        return readers
    if members:
        _among_members(whole, readers)
    return [whole, *readers]


def _among_members(container: FileReader, readers: list[FileReader]) -> None:
    """Settle what follows from a container's other members."""
    read: dict[frozenset[object], str] = {}
    for reader in sorted(readers, key=lambda reader: reader.is_pdf):
        # A laboratory often sends its form, and the same again as a signed PDF.
        figures = frozenset(
            (
                r.key,
                r.replicate,
                r.value.normalize() if r.value.is_finite() else r.words,
                r.unit,
                r.uncertainty,
            )
            for r in reader.results
        )
        is_sound = figures and not reader.has_errors
        if is_sound and (first := read.setdefault(figures, reader.name)) != reader.name:
            reader.pass_over(f"it has the same results as {first}")
    for reader in readers if any(reader.results for reader in readers) else ():
        reader.allow_no_results()
    if all(reader.is_message for reader in readers):
        error = not_a_table("a mail with no attachment", "table-missing")
        container.diagnostics.errors.append(error.at(container.name))
    if received := next((reader.received for reader in readers if reader.received), ""):
        container.diagnostics.readings.append(f"{container.name}: a mail of {received}")


def _sources(readers: list[FileReader]) -> dict[str, str]:
    """Find the files that a table names as its source, by their whole name or its end."""
    sources = {}
    for reader in readers:
        for text, result in {result.source: result for result in reader.results}.items():
            ending = re.compile(rf"(?:^|/|{INSIDE}){re.escape(text)}$", re.I)
            named = [other.name for other in readers if text and ending.search(other.name)]
            if len(named) == 1 and named[0] != reader.name:
                sources[named[0]] = reader.name
            elif re.search(r"\.[A-Za-z]{3,4}$", text):
                count = "several files" if len(named) > 1 else "no other file"
                warning = UnlocatedError(
                    f"the source '{text}' names {count} in {SUBMISSIONS}/.",
                    choices(text, (other.name.partition("/")[2] for other in readers)),
                    code="source-unknown",
                )
                reader.diagnostics.warnings.append(warning.at(reader.name, result.place))
    return sources


def _check_not_pooled(readers: list[FileReader], diagnostics: Diagnostics) -> None:
    """Refuse to pool several tables that each have several laboratories and name no measurand.

    Each of them may be about another measurand.
    """
    unnamed = [
        reader
        for reader in readers
        if len({r.participant for r in reader.results if r.measurand == SOLE_MEASURAND}) > 1
    ]
    for reader in unnamed if len(unnamed) > 1 else ():
        error = missing_name("measurand", Grid(reader.name, reader.results[0].sheet, [], ""))
        advice = " If all files hold the same one, list it under `measurands:`."
        diagnostics.errors.append(error.with_advice(advice).at(reader.name))
