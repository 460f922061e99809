"""Reads a comparison's submissions and applies its corrections, which gives the clean table."""

from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from pilotlab.analysis.stability import check_stability_runs
from pilotlab.errors import Diagnostics, InputError, Problem
from pilotlab.files import as_received
from pilotlab.folder import CORRECTIONS, SETTINGS, SIDE_TABLES, SUBMISSIONS, Folder
from pilotlab.intake.answers import with_answers_for
from pilotlab.intake.clean import clean_rows, clean_table
from pilotlab.intake.corrections import Ledger, first_sent
from pilotlab.intake.grid import Grid
from pilotlab.intake.lookalikes import likely_copies, misnamed_files
from pilotlab.intake.plausibility import slips, still_evaluated
from pilotlab.intake.result import Result
from pilotlab.intake.settings_in_use import note_levels, unmatched, unused_quantities
from pilotlab.intake.submissions import Submissions, submitted_files
from pilotlab.intake.supporting_tables import SupportingTables, read_supporting_tables
from pilotlab.settings.analysis import Selection
from pilotlab.settings.comparison import Comparison
from pilotlab.settings.history import Correction, without_notes
from pilotlab.tables.results import ResultRow, Status


@dataclass(frozen=True)
class Snapshot:
    """The clean table after only some corrections. It may have errors that later ones mend."""

    table: pd.DataFrame
    errors: list[Problem] = field(default_factory=list)

    def checked(self) -> pd.DataFrame:
        if self.errors:
            raise InputError(*dict.fromkeys(self.errors))
        return self.table


@dataclass(frozen=True)
class CleanResults:
    """All that the analysis needs of the submissions and the side tables."""

    latest: pd.DataFrame  # the clean table with every correction
    supporting: SupportingTables
    names_to_code: list[str]  # empty unless the participants are published under codes
    snapshot_after: Callable[[list[Correction]], Snapshot]
    # For each correction from the first number up to the second, this gives the rows that it may
    # have changed, as it left them.
    steps: Callable[[int, int], list[list[ResultRow]]]


@dataclass
class Cleaner:
    """Turns the submissions as they were read into clean results, and checks them on the way."""

    comparison: Comparison
    submissions: Submissions
    corrections: list[Correction]
    diagnostics: Diagnostics
    results: list[Result] = field(default_factory=list)  # as all the corrections leave them

    def clean(self, root: Path) -> CleanResults:
        """Raise all errors together, since an error in any correction stops every stage."""
        comparison, diagnostics = self.comparison, self.diagnostics
        listed = [participant.id for participant in comparison.participants]
        in_use: Collection[str] = list(map(Folder(root).named, SIDE_TABLES))
        senders: Collection[str] = ()
        try:
            latest = self._checked_latest()
            budgets = self._budget_sheets(latest)
            supporting = read_supporting_tables(root, comparison, latest, budgets, diagnostics)
            in_use, senders = supporting.files.values(), latest["participant"].unique()
        finally:  # A misspelt setting or file name may be the cause of an error.
            diagnostics.warnings += misnamed_files(root, in_use, [*senders, *listed])
            in_force = with_answers_for(comparison, submitted_files(root))
            diagnostics.warnings += unmatched(root, in_force.reading, diagnostics)
        diagnostics.raise_errors()
        diagnostics.warnings += likely_copies(self.results, listed)

        snapshots = [(without_notes(self.corrections), Snapshot(latest))]

        def snapshot_after(corrections: list[Correction]) -> Snapshot:
            """The evaluation and the account of changes ask for the same ones."""
            corrections = without_notes(corrections)
            if not (known := [made for after, made in snapshots if after == corrections]):
                known = [self._snapshot(corrections)]
                snapshots.append((corrections, known[0]))
            return known[0]

        names = self._names(latest) if comparison.is_coded else []
        return CleanResults(latest, supporting, names, snapshot_after, self._steps)

    def _ledger(self, corrections: Sequence[Correction] = ()) -> Ledger:
        ledger = Ledger(self.submissions, self.corrections, self.comparison)
        for correction in corrections:
            ledger.apply(correction)
        return ledger

    def _snapshot(self, corrections: list[Correction]) -> Snapshot:
        results, diagnostics = self._ledger(corrections).results, Diagnostics()
        return Snapshot(clean_table(results, self.comparison, diagnostics), diagnostics.errors)

    def _steps(self, start: int, stop: int) -> list[list[ResultRow]]:
        """A state between two corrections need not be valid, so its errors are ignored."""
        ledger = self._ledger(self.corrections[:start])
        touched = (ledger.of(ledger.apply(entry)) for entry in self.corrections[start:stop])
        return [clean_rows(results, self.comparison, Diagnostics()) for results in touched]

    def _budget_sheets(self, latest: pd.DataFrame) -> list[Grid]:
        """Return the budgets in report forms, without those of a form that was sent again."""
        current_files = set(map(as_received, latest["file"].unique()))
        return [
            sheet
            for sheet in self.submissions.budgets
            if (file := as_received(sheet.file)) in current_files or not self.submissions[file]
        ]

    def _names(self, latest: pd.DataFrame) -> list[str]:
        """Return every participant's name, also where a correction has removed its results."""
        return [
            *(participant.id for participant in self.comparison.participants),
            *latest["participant"].unique(),
            *(result.participant for result in first_sent(self.submissions, self.corrections)),
            *(correction.participant for correction in self.corrections if correction.participant),
        ]

    def _checked_latest(self) -> pd.DataFrame:
        diagnostics = self.diagnostics
        ledger = self._ledger()
        if diagnostics.errors:  # results are missing, so an entry that matches none proves nothing
            for correction in self.corrections:
                with suppress(InputError):
                    ledger.apply(correction)
            clean_table(ledger.results, self.comparison, diagnostics)
            diagnostics.raise_errors()
        for correction in self.corrections:
            with diagnostics.collecting():
                ledger.apply(correction)
        self._check_entries_match(ledger)
        results = self.results = ledger.results
        table = clean_table(results, self.comparison, diagnostics)
        if not results:
            diagnostics.errors.append(
                Problem(f"{SUBMISSIONS}/", "", "there is no result.", "Add one.")
            )
        diagnostics.raise_errors()
        note_levels(table, diagnostics)
        self._check_exclusions(table)
        check_stability_runs(table, self.comparison)
        diagnostics.warnings += slips(table, self.comparison)
        diagnostics.warnings += still_evaluated(table, self.comparison)
        diagnostics.warnings += unused_quantities(table, self.comparison)
        return table

    def _check_exclusions(self, table: pd.DataFrame) -> None:
        exclusions: list[tuple[Selection, str, str]] = [
            (entry, SETTINGS, "analysis: exclude") for entry in self.comparison.analysis.exclude
        ]
        exclusions += [
            (correction, CORRECTIONS, f"line {correction.line}")
            for correction in self.corrections
            if correction.exclude
        ]
        # Only a laboratory with further runs can have none but these picked.
        names = table["participant"][table["status"] == Status.REPEAT]
        sent = ResultRow.rows(table[table["participant"].isin(names)]) if exclusions else []
        for entry, file, place in exclusions:
            rows = [row for row in sent if row.participant == entry.participant]
            picked = {row.status for row in rows if entry.picks(row.key)}
            if picked == {Status.REPEAT}:
                message = "the entry excludes only a further run, which never contributes."
                remedy = "Withdraw it, or leave it out of `stability_runs`, if it must not be used."
                raise InputError(Problem(file, place, message, remedy))

    def _check_entries_match(self, ledger: Ledger) -> None:
        """Exclusions and notes change no result, so nothing else would notice a misspelt name."""
        for entry in self.comparison.analysis.exclude:
            with self.diagnostics.collecting(SETTINGS, "analysis: exclude"):
                ledger.select(entry)
        listed = {participant.id for participant in self.comparison.participants}
        for correction in self.corrections:
            about_laboratory = correction.participant in listed and not correction.measurand
            if correction.action == "note" and not (about_laboratory or correction.about):
                with self.diagnostics.collecting(CORRECTIONS, f"line {correction.line}"):
                    ledger.select(correction)
