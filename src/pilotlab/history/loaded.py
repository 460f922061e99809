"""A comparison folder, read once, from which any version can be computed."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import pandas as pd

from pilotlab.analysis.alternatives import with_alternatives
from pilotlab.analysis.budgets import budget_warnings
from pilotlab.analysis.evaluate import evaluate
from pilotlab.analysis.stability import check_stability_runs
from pilotlab.analysis.tables import Tables, key_of, rows_of
from pilotlab.analysis.warnings import warnings_about
from pilotlab.errors import Diagnostics, InputError, Problem
from pilotlab.folder import CORRECTIONS, SETTINGS, SUBMISSIONS, Folder
from pilotlab.history.anonymising import Anonymiser, renamed, without_dates
from pilotlab.history.codes import check_unchanged, completed, keep_codes, read_codes
from pilotlab.history.frozen import load_frozen
from pilotlab.history.movements import reference_changes, verdict_changes
from pilotlab.history.result_changes import ChangeLog, unexplained_changes
from pilotlab.history.setting_changes import setting_changes
from pilotlab.history.versions import History, Version
from pilotlab.intake.clean import clean_table
from pilotlab.intake.corrections import apply_correction, first_sent, select
from pilotlab.intake.grid import Grid
from pilotlab.intake.plausibility import slips
from pilotlab.intake.result import Result
from pilotlab.intake.settings_in_use import unmatched, unused_quantities
from pilotlab.intake.statuses import Status
from pilotlab.intake.submissions import read_submissions
from pilotlab.intake.supporting_tables import read_supporting_tables
from pilotlab.settings.analysis import Selection
from pilotlab.settings.comparison import Comparison, load_comparison
from pilotlab.settings.history import Correction
from pilotlab.settings.yaml_file import encoding_warnings


class LoadedComparison:
    def __init__(
        self,
        root: Path,
        comparison: Comparison | None = None,
        diagnostics: Diagnostics | None = None,
        tried: Sequence[Correction] = (),
    ) -> None:
        """`tried` are further corrections, which are not in the folder."""
        self.folder = Folder(root)
        self.diagnostics = diagnostics or Diagnostics()
        self.comparison = comparison or load_comparison(root)
        with self.diagnostics.collecting():
            self.history = History(self.folder)
            self.history.corrections += tried
        with self.diagnostics.collecting():
            self.submissions = read_submissions(root, self.comparison, self.diagnostics)
        if not (hasattr(self, "history") and hasattr(self, "submissions")):
            self.diagnostics.raise_errors()
        self.diagnostics.warnings += encoding_warnings(root)
        try:
            self.latest = self._checked_latest()
            sheets = self._budget_sheets()
            self.supporting = read_supporting_tables(
                root, self.comparison, self.latest, sheets, self.diagnostics
            )
        finally:  # a setting with a slip in it may be the cause of an error
            self.diagnostics.warnings += unmatched(root, self.comparison.reading, self.diagnostics)
        self.diagnostics.raise_errors()
        self._evaluated: dict[int, Tables] = {}

    def _budget_sheets(self) -> list[Grid]:
        """The budgets in report forms, without those of a form that was sent again."""
        current = set(self.latest["file"])
        return [
            g for g in self.submissions.budgets if g.file in current or not self.submissions[g.file]
        ]

    def _checked_latest(self) -> pd.DataFrame:
        """The clean table with every correction. A fault in any of them stops every stage."""
        diagnostics, corrections = self.diagnostics, self.history.corrections
        results = first_sent(self.submissions, corrections)
        if diagnostics.errors:  # results are missing, so an entry that matches none proves nothing
            for correction in corrections:
                with suppress(InputError):
                    results = apply_correction(results, correction, self.submissions)
            clean_table(results, self.comparison, diagnostics)
            diagnostics.raise_errors()
        for correction in corrections:
            with diagnostics.collecting():
                results = apply_correction(results, correction, self.submissions)
        self._check_entries(results)
        table = clean_table(results, self.comparison, diagnostics)
        if not results:
            diagnostics.errors.append(
                Problem(f"{SUBMISSIONS}/", "", "there is no result.", "Add one.")
            )
        diagnostics.raise_errors()
        self._check_exclusions(table)
        check_stability_runs(table, self.comparison)
        diagnostics.warnings += slips(table, self.comparison)
        diagnostics.warnings += unused_quantities(table, self.comparison)
        return table

    def _check_exclusions(self, table: pd.DataFrame) -> None:
        entries: list[tuple[Selection, str, str]] = [
            *((own, SETTINGS, "analysis: exclude") for own in self.comparison.analysis.exclude),
            *((c, CORRECTIONS, f"line {c.line}") for c in self.history.corrections if c.exclude),
        ]
        for entry, file, place in entries:
            rows = rows_of(table[table["participant"] == entry.participant])
            picked = {row.status for row in rows if entry.picks(key_of(row))}
            if picked == {Status.REPEAT}:
                message = "the entry excludes only a further run, which never contributes."
                remedy = "Withdraw it, or leave it out of `stability_runs`, if it must not be used."
                raise InputError(Problem(file, place, message, remedy))

    def _check_entries(self, results: list[Result]) -> None:
        for entry in self.comparison.analysis.exclude:
            with self.diagnostics.collecting(SETTINGS, "analysis: exclude"):
                select(results, entry)
        listed = {participant.id for participant in self.comparison.participants}
        for correction in self.history.corrections:
            about_laboratory = correction.participant in listed and not correction.measurand
            if correction.action == "note" and not about_laboratory:
                with self.diagnostics.collecting(CORRECTIONS, f"line {correction.line}"):
                    select(results, correction)

    def _clean(self, corrections: list[Correction], diagnostics: Diagnostics) -> pd.DataFrame:
        if corrections == self.history.corrections:
            return self.latest
        results = first_sent(self.submissions, self.history.corrections)
        for correction in corrections:
            results = apply_correction(results, correction, self.submissions)
        return clean_table(results, self.comparison, diagnostics)

    def computed(self, version: Version) -> Tables:
        """A version from today's submissions and the corrections that precede it."""
        corrections = self.history.corrections_before(version)
        if len(corrections) not in self._evaluated:
            diagnostics = Diagnostics()
            results = self._clean(corrections, diagnostics)
            diagnostics.raise_errors()
            tables = evaluate(results, self.comparison, self.supporting)
            if "methods" in self.comparison.report.appendices:
                tables = with_alternatives(tables, self.comparison, self.supporting)
            self._evaluated[len(corrections)] = tables
        return self._evaluated[len(corrections)]

    def before_trial(self) -> Tables:
        """Without the corrections that are only tried, and without the files that they name."""
        diagnostics = Diagnostics()
        results = self._clean([own for own in self.history.corrections if own.line], diagnostics)
        diagnostics.raise_errors()
        return evaluate(results, self.comparison, self.supporting)

    def numbers(self, version: Version) -> Tables:
        """A version's tables as they were issued, or else as computed."""
        if not version.frozen:
            return self.computed(version)
        frozen = load_frozen(self.folder.root, version.name)
        return renamed(frozen.tables(), frozen.names(read_codes(self.folder.root)))

    def tables(self, version: Version) -> Tables:
        """A version's whole tables, and the warnings about them."""
        tables = self.with_changes(version)
        self.diagnostics.warnings += budget_warnings(tables, self.comparison)
        self.diagnostics.warnings += warnings_about(tables, self.supporting)
        return tables

    def to_publish(self, version: Version) -> Tables:
        anonymiser, tables = self.anonymiser, self.tables(version)
        if self.comparison.report.cmc_verdicts == "confidential":
            tables = replace(tables, cmc=pd.DataFrame(), cmc_claims=pd.DataFrame())
        if not anonymiser:
            return tables
        self.diagnostics.warnings += [
            own.at(SETTINGS, "codes") for own in anonymiser.doubts(self.latest)
        ]
        return anonymiser.tables(tables)

    @cached_property
    def anonymiser(self) -> Anonymiser | None:
        """Until `keep_codes`, a new participant's code is only a stand-in."""
        if not self.comparison.is_coded:
            return None
        known = read_codes(self.folder.root)
        for entry in (own for own in self.history.issued if own.frozen):
            self._check_codes(self.history.named(entry.version), known)
        return Anonymiser(self.comparison, completed(known, self._names()))

    def _check_codes(self, issued: Version, codes: dict[str, str]) -> None:
        frozen = load_frozen(self.folder.root, issued.name)
        if frozen.names(codes):
            results = self._clean(self.history.corrections_before(issued), Diagnostics())
            check_unchanged(codes, frozen.tables().results, results, issued.name)
        else:
            message = f"version {issued.name} has names, which its results match to the codes."
            self.diagnostics.warnings.append(
                Problem(SETTINGS, "codes", message, "Tell the participants so.")
            )

    def keep_codes(self) -> bool:
        """To be called before anything is written for others. Whether a code was added."""
        if not self.anonymiser or read_codes(self.folder.root).keys() >= set(self._names()):
            return False
        self.anonymiser = Anonymiser(self.comparison, keep_codes(self.folder.root, self._names()))
        return True

    def _names(self) -> list[str]:
        """Also of those whose results a correction has removed."""
        sent = first_sent(self.submissions, self.history.corrections)
        listed = [own.id for own in self.comparison.participants]
        named = [own.participant for own in sent]
        named += [own.participant for own in self.history.corrections if own.participant]
        return [*listed, *self.latest["participant"].unique(), *named]

    def with_cmc_verdicts(self, version: Version) -> Tables:
        """A version that was issued without them has them computed again."""
        tables = self.tables(version)
        if not version.frozen or self.comparison.report.cmc_verdicts == "published":
            return tables
        own = self.computed(version)
        return replace(tables, cmc=own.cmc, cmc_claims=own.cmc_claims)

    def with_changes(self, version: Version) -> Tables:
        """A version's numbers, with all that changed up to it."""
        tables = self.numbers(version)
        if version.frozen:
            return tables
        if not version.earlier:
            return replace(tables, changes=self._first_changes(version))
        before = self.with_changes(version.previous)
        self._check_not_backdated(version.previous, before)
        done = len(self.history.corrections_before(version.previous))
        step = {
            "changes": self._result_changes(version, before.results, done),
            "reference_changes": reference_changes(before, tables),
            "verdict_changes": verdict_changes(before, tables, self.comparison.is_proficiency),
            "setting_changes": self._setting_changes(version),
        }
        self.diagnostics.warnings += unexplained_changes(step["changes"], version.previous.name)
        for name, table in step.items():
            table.insert(0, "after", version.previous.name)
            parts = [part for part in (getattr(before, name), table) if not part.empty]
            step[name] = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()
        step["changes"] = step["changes"].fillna(
            {f"{side}_{name}": "" for side in ("old", "new") for name in ("as_sent", "further")}
        )
        return replace(tables, **step)

    def _setting_changes(self, version: Version) -> pd.DataFrame:
        """Only a version that pilotlab issued has its settings on record."""
        if not version.previous.frozen:
            return pd.DataFrame()
        issued = load_frozen(self.folder.root, version.previous.name).settings()
        own = self.anonymiser.comparison() if self.anonymiser else self.comparison
        return setting_changes(issued, own.as_record())

    def _check_not_backdated(self, issued: Version, tables: Tables) -> None:
        known = {(row.after, row.participant) for row in rows_of(tables.changes)}
        for entry in self.history.corrections_before(issued) if issued.frozen else ():
            if (entry.after or "", entry.participant or "") not in known:
                message = (
                    f"the entry stands before version {issued.name}, which was issued without it."
                )
                remedy = f"Write `after: {self.history.issued[-1].version}`."
                raise InputError(Problem(CORRECTIONS, f"line {entry.line}", message, remedy))

    def _first_changes(self, version: Version) -> pd.DataFrame:
        """Corrections made before anything was issued are on the record too."""
        if not self.history.corrections_before(version):
            return pd.DataFrame()
        changes = self._result_changes(version, self._clean([], Diagnostics()), 0)
        changes.insert(0, "after", "")
        return changes

    def _result_changes(self, version: Version, earlier: pd.DataFrame, done: int) -> pd.DataFrame:
        """From the results that stood after `done` corrections to those of `version`."""
        corrections = self.history.corrections_before(version)

        def after(count: int) -> pd.DataFrame:
            """A state between two corrections need not be valid, so its errors are dropped."""
            return without_dates(self._clean(corrections[:count], Diagnostics()), self.comparison)

        log = ChangeLog(without_dates(earlier, self.comparison), after(done))
        for count in range(done + 1, len(corrections) + 1):
            log.record(corrections[count - 1], after(count))
        return log.table()
