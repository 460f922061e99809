"""Reads a comparison's submissions and applies its corrections, which gives the clean table."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from pilotlab.analysis.stability import check_stability_runs
from pilotlab.errors import Diagnostics, InputError, Problem
from pilotlab.folder import CORRECTIONS, SETTINGS, SUBMISSIONS
from pilotlab.intake.clean import clean_table
from pilotlab.intake.corrections import apply_correction, first_sent, select
from pilotlab.intake.grid import Grid
from pilotlab.intake.plausibility import slips
from pilotlab.intake.result import Result
from pilotlab.intake.settings_in_use import note_levels, unmatched, unused_quantities
from pilotlab.intake.submissions import Submissions
from pilotlab.intake.supporting_tables import SupportingTables, read_supporting_tables
from pilotlab.settings.analysis import Selection
from pilotlab.settings.comparison import Comparison
from pilotlab.settings.history import Correction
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


@dataclass(frozen=True)
class Cleaner:
    """Turns the submissions as they were read into clean results, and checks them on the way."""

    comparison: Comparison
    submissions: Submissions
    corrections: list[Correction]
    diagnostics: Diagnostics

    def clean(self, root: Path) -> CleanResults:
        """Raise all errors together, since an error in any correction stops every stage."""
        comparison, diagnostics = self.comparison, self.diagnostics
        try:
            latest = self._checked_latest()
            budgets = self._budget_sheets(latest)
            supporting = read_supporting_tables(root, comparison, latest, budgets, diagnostics)
        finally:  # a misspelt setting may be the cause of an error
            diagnostics.warnings += unmatched(root, comparison.reading, diagnostics)
        diagnostics.raise_errors()

        def snapshot_after(corrections: list[Correction]) -> Snapshot:
            is_latest = corrections == self.corrections
            return Snapshot(latest) if is_latest else self._snapshot(corrections)

        names = self._names(latest) if comparison.is_coded else []
        return CleanResults(latest, supporting, names, snapshot_after)

    def _snapshot(self, corrections: list[Correction]) -> Snapshot:
        results = first_sent(self.submissions, self.corrections)
        for correction in corrections:
            results = apply_correction(results, correction, self.submissions, self.comparison)
        diagnostics = Diagnostics()
        return Snapshot(clean_table(results, self.comparison, diagnostics), diagnostics.errors)

    def _budget_sheets(self, latest: pd.DataFrame) -> list[Grid]:
        """Return the budgets in report forms, without those of a form that was sent again."""
        current_files = set(latest["file"])
        return [
            sheet
            for sheet in self.submissions.budgets
            if sheet.file in current_files or not self.submissions[sheet.file]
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
        results = first_sent(self.submissions, self.corrections)
        if diagnostics.errors:  # results are missing, so an entry that matches none proves nothing
            for correction in self.corrections:
                with suppress(InputError):
                    results = apply_correction(
                        results, correction, self.submissions, self.comparison
                    )
            clean_table(results, self.comparison, diagnostics)
            diagnostics.raise_errors()
        for correction in self.corrections:
            with diagnostics.collecting():
                results = apply_correction(results, correction, self.submissions, self.comparison)
        self._check_entries_match(results)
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
        for entry, file, place in exclusions:
            rows = ResultRow.rows(table[table["participant"] == entry.participant])
            picked = {row.status for row in rows if entry.picks(row.key)}
            if picked == {Status.REPEAT}:
                message = "the entry excludes only a further run, which never contributes."
                remedy = "Withdraw it, or leave it out of `stability_runs`, if it must not be used."
                raise InputError(Problem(file, place, message, remedy))

    def _check_entries_match(self, results: list[Result]) -> None:
        """Exclusions and notes change no result, so nothing else would notice a misspelt name."""
        for entry in self.comparison.analysis.exclude:
            with self.diagnostics.collecting(SETTINGS, "analysis: exclude"):
                select(results, entry)
        listed = {participant.id for participant in self.comparison.participants}
        for correction in self.corrections:
            about_laboratory = correction.participant in listed and not correction.measurand
            if correction.action == "note" and not about_laboratory:
                with self.diagnostics.collecting(CORRECTIONS, f"line {correction.line}"):
                    select(results, correction)
