"""Computes the tables of any version from the clean results, with what changed up to it."""

from dataclasses import replace
from functools import cached_property

import pandas as pd

from pilotlab.analysis.alternatives import with_alternatives
from pilotlab.analysis.budgets import budget_warnings
from pilotlab.analysis.evaluate import evaluate
from pilotlab.analysis.warnings import warnings_about
from pilotlab.errors import Diagnostics, InputError, Problem
from pilotlab.folder import CORRECTIONS, SETTINGS
from pilotlab.history.anonymising import Anonymiser, renamed, without_dates
from pilotlab.history.cleaning import CleanResults
from pilotlab.history.codes import check_unchanged, completed, keep_codes, read_codes
from pilotlab.history.frozen import load_frozen
from pilotlab.history.movements import reference_changes, verdict_changes
from pilotlab.history.result_changes import ChangeLog, unexplained_changes
from pilotlab.history.setting_changes import setting_changes
from pilotlab.history.versions import History, Version
from pilotlab.settings.comparison import Comparison
from pilotlab.tables.catalogue import Tables, checked
from pilotlab.tables.changes import ChangeRow, SettingChangeRow
from pilotlab.tables.claims import CmcClaimRow, CmcRow
from pilotlab.tables.results import ResultRow


class VersionTables:
    """It never reads the submissions, so the clean results may come from files."""

    def __init__(
        self,
        comparison: Comparison,
        history: History,
        clean: CleanResults,
        diagnostics: Diagnostics,
    ) -> None:
        self.comparison = comparison
        self.history = history
        self.clean = clean
        self.diagnostics = diagnostics
        self.folder = history.folder
        self.latest = clean.latest
        self.supporting = clean.supporting
        self._evaluated: dict[int, Tables] = {}  # by the number of corrections applied

    def snapshots_needed(self, version: Version) -> set[int]:
        """Return after how many corrections `to_publish` will ask for the clean table.

        Changes are traced through each correction since the last frozen version. Codes are checked
        against every frozen version.
        """
        frozen = {
            entry.version: len(self.history.corrections_before(self.history.named(entry.version)))
            for entry in self.history.issued
            if entry.frozen
        }
        first = max((frozen.get(entry.version, 0) for entry in version.earlier), default=0)
        traced = range(first, len(self.history.corrections_before(version)) + 1)
        return {*traced, *(frozen.values() if self.comparison.is_coded else ())}

    def computed(self, version: Version) -> Tables:
        """Evaluate today's submissions, with the corrections that precede the version."""
        corrections = self.history.corrections_before(version)
        if len(corrections) not in self._evaluated:
            results = self.clean.snapshot_after(corrections).checked()
            tables = evaluate(results, self.comparison, self.supporting)
            if "methods" in self.comparison.report.appendices:
                tables = with_alternatives(tables, self.comparison, self.supporting)
            self._evaluated[len(corrections)] = tables
        return self._evaluated[len(corrections)]

    def numbers(self, version: Version) -> Tables:
        """Return a version's tables as they were issued, or else as computed."""
        if not version.frozen:
            return self.computed(version)
        frozen = load_frozen(self.folder.root, version.name)
        return renamed(frozen.tables(), frozen.names(read_codes(self.folder.root)))

    def tables(self, version: Version) -> Tables:
        """Return all of a version's tables, and add the warnings about them to the diagnostics."""
        tables = self.with_changes(version)
        self.diagnostics.warnings += budget_warnings(tables, self.comparison)
        self.diagnostics.warnings += warnings_about(tables, self.supporting)
        return tables

    def to_publish(self, version: Version) -> Tables:
        """Return the tables as others may see them: with codes, and with nothing confidential."""
        anonymiser, tables = self.anonymiser, self.tables(version)
        if self.comparison.report.cmc_verdicts == "confidential":
            tables = replace(tables, cmc=CmcRow.frame(), cmc_claims=CmcClaimRow.frame())
        if not anonymiser:
            return tables
        self.diagnostics.warnings += [
            warning.at(SETTINGS, "codes") for warning in anonymiser.warnings(self.latest)
        ]
        return anonymiser.tables(tables)

    def with_cmc_verdicts(self, version: Version) -> Tables:
        """Compute the CMC verdicts again where the version was issued without them."""
        tables = self.tables(version)
        if not version.frozen or self.comparison.report.cmc_verdicts == "published":
            return tables
        computed = self.computed(version)
        return replace(tables, cmc=computed.cmc, cmc_claims=computed.cmc_claims)

    @cached_property
    def anonymiser(self) -> Anonymiser | None:
        """A new participant's code is provisional until `keep_codes` has saved one."""
        if not self.comparison.is_coded:
            return None
        known = read_codes(self.folder.root)
        for entry in self.history.issued:
            if entry.frozen:
                self._check_codes(self.history.named(entry.version), known)
        return Anonymiser(self.comparison, completed(known, self.clean.names_to_code))

    def keep_codes(self) -> bool:
        """Save a code for each participant that has none, and return whether there was any.

        Call this before anything is written for others, so that they keep the codes that they see.
        """
        root, names = self.folder.root, self.clean.names_to_code
        if not self.anonymiser or read_codes(root).keys() >= set(names):
            return False
        self.anonymiser = Anonymiser(self.comparison, keep_codes(root, names))
        return True

    def _check_codes(self, issued: Version, codes: dict[str, str]) -> None:
        frozen = load_frozen(self.folder.root, issued.name)
        if frozen.names(codes):
            results = self.clean.snapshot_after(self.history.corrections_before(issued)).table
            check_unchanged(codes, frozen.tables().results, results, issued.name)
        else:
            message = f"version {issued.name} has names, which its results match to the codes."
            self.diagnostics.warnings.append(
                Problem(SETTINGS, "codes", message, "Tell the participants so.")
            )

    def with_changes(self, version: Version) -> Tables:
        """Return a version's numbers, with the tables of all that changed up to it."""
        tables = self.numbers(version)
        if version.frozen:
            return tables
        if not version.earlier:
            return replace(tables, changes=self._first_changes(version))
        before = self.with_changes(version.previous)
        self._check_not_backdated(version.previous, before)
        done = len(self.history.corrections_before(version.previous))
        name, by_signal = version.previous.name, self.comparison.is_proficiency
        step = {
            "changes": self._result_changes(version, before.results, done, name),
            "reference_changes": reference_changes(before, tables, name),
            "verdict_changes": verdict_changes(before, tables, name, by_signal),
            "setting_changes": self._setting_changes(version),
        }
        self.diagnostics.warnings += unexplained_changes(step["changes"], name)
        for kind, table in step.items():
            parts = [part for part in (getattr(before, kind), table) if not part.empty]
            step[kind] = pd.concat(parts, ignore_index=True) if parts else table
        return checked(replace(tables, **step))

    def _setting_changes(self, version: Version) -> pd.DataFrame:
        """Only a version that pilotlab issued has its settings on record."""
        if not version.previous.frozen:
            return SettingChangeRow.frame()
        issued = load_frozen(self.folder.root, version.previous.name).settings()
        current = self.anonymiser.comparison() if self.anonymiser else self.comparison
        return setting_changes(issued, current.as_record(), version.previous.name)

    def _check_not_backdated(self, issued: Version, tables: Tables) -> None:
        known = {(row.after, row.participant) for row in ChangeRow.rows(tables.changes)}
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
            return ChangeRow.frame()
        return self._result_changes(version, self.clean.snapshot_after([]).table, 0, "")

    def _result_changes(
        self, version: Version, earlier: pd.DataFrame, done: int, name: str
    ) -> pd.DataFrame:
        """Trace the results from `earlier`, which had `done` corrections, to those of `version`."""
        corrections = self.history.corrections_before(version)

        def after(count: int) -> pd.DataFrame:
            """A state between two corrections need not be valid, so its errors are ignored."""
            table = self.clean.snapshot_after(corrections[:count]).table
            return without_dates(ResultRow, table, self.comparison)

        log = ChangeLog(without_dates(ResultRow, earlier, self.comparison), after(done), name)
        for count in range(done + 1, len(corrections) + 1):
            log.record(corrections[count - 1], after(count))
        return log.table()
