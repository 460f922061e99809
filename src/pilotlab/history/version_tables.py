"""Computes the tables of any version from the clean results, with what changed up to it."""

from dataclasses import replace
from functools import cached_property

from pilotlab.analysis.alternatives import with_alternatives
from pilotlab.analysis.budgets import budget_warnings
from pilotlab.analysis.evaluate import evaluate
from pilotlab.analysis.warnings import warnings_about
from pilotlab.errors import Diagnostics, Problem
from pilotlab.folder import SETTINGS
from pilotlab.history.account import Account, issued_tables
from pilotlab.history.anonymising import Anonymiser
from pilotlab.history.cleaning import CleanResults
from pilotlab.history.codes import check_unchanged, completed, keep_codes, read_codes
from pilotlab.history.frozen import load_frozen
from pilotlab.history.protocols import unexplained_departures
from pilotlab.history.reasons import missing_reasons
from pilotlab.history.result_changes import unexplained_changes
from pilotlab.history.versions import History, Version
from pilotlab.settings.comparison import Comparison
from pilotlab.settings.history import Correction, without_notes
from pilotlab.tables.catalogue import Tables
from pilotlab.tables.changes import OtherChangeRow
from pilotlab.tables.claims import CmcClaimRow, CmcRow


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
        self._verdicts: dict[int, Tables] = {}  # by the number of those that are no mere notes

    def snapshots_needed(self, version: Version) -> set[int]:
        """Return after how many corrections `to_publish` will ask for the clean table."""
        versions = [version, *(self.history.named(entry.version) for entry in self.history.issued)]
        counts = {len(self.history.corrections_before(version)) for version in versions}
        start, stop = self.steps_needed(version)
        # Codes are checked against every frozen version.
        return {
            start,
            *(count for count in counts if self.comparison.is_coded or start <= count <= stop),
        }

    def steps_needed(self, version: Version) -> tuple[int, int]:
        """Return the corrections since the last frozen version, which are traced one by one."""
        frozen = [self.history.named(entry.version) for entry in version.earlier if entry.frozen]
        start = len(self.history.corrections_before(frozen[-1])) if frozen else 0
        return start, len(self.history.corrections_before(version))

    def computed(self, version: Version) -> Tables:
        """Evaluate today's submissions, with the corrections that precede the version."""
        corrections = self.history.corrections_before(version)
        if len(corrections) not in self._evaluated:
            tables = self._evaluate(corrections)
            if "methods" in self.comparison.report.appendices:
                tables = with_alternatives(tables, self.comparison, self.supporting)
            self._evaluated[len(corrections)] = tables
        return self._evaluated[len(corrections)]

    def _evaluate(self, corrections: list[Correction], only_verdicts: bool = False) -> Tables:
        results = self.clean.snapshot_after(corrections).checked()
        with self.supporting.naming_their_files():
            return evaluate(results, self.comparison, self.supporting, only_verdicts)

    def _to_compare_with(self, version: Version) -> Tables:
        """Return as many of an earlier version's tables as the account of changes needs."""
        corrections = self.history.corrections_before(version)
        if version.frozen or len(corrections) in self._evaluated:
            return self.with_changes(version)
        # Versions that differ only in their words have the same verdicts.
        count = len(without_notes(corrections))
        if count not in self._verdicts:
            self._verdicts[count] = self._evaluate(corrections, only_verdicts=True)
        return self._with_account(version, self._verdicts[count])

    def numbers(self, version: Version) -> Tables:
        """Return a version's tables as they were issued, or else as computed."""
        if not version.frozen:
            return self.computed(version)
        return issued_tables(self.folder.root, version.name, self.comparison)

    def tables(self, version: Version) -> Tables:
        """Return all of a version's tables, and add the warnings about them to the diagnostics."""
        tables = self.with_changes(version)
        self.diagnostics.warnings += budget_warnings(tables, self.comparison)
        self.diagnostics.warnings += warnings_about(tables, self.supporting)
        self.diagnostics.warnings += unexplained_departures(self.folder.root, self.comparison)
        return tables

    def to_publish(self, version: Version) -> Tables:
        """Return the tables as others may see them: with codes, and with nothing confidential."""
        anonymiser, tables = self.anonymiser, self.tables(version)
        if self.comparison.report.cmc_verdicts == "confidential":
            others = tables.other_changes  # An earlier version may have published them.
            others = others[others["subject"] != "cmc"].reset_index(drop=True)
            tables = replace(
                tables,
                cmc=CmcRow.frame(),
                cmc_claims=CmcClaimRow.frame(),
                other_changes=OtherChangeRow.checked(others),
            )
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
        known = read_codes(self.folder.root, self.comparison)
        for entry in self.history.issued:
            if entry.frozen:
                self._check_codes(self.history.named(entry.version), known)
        return Anonymiser(self.comparison, completed(known, self.clean.names_to_code))

    def keep_codes(self) -> bool:
        """Save a code for each participant that has none, and return whether there was any.

        Call this before anything is written for others, so that they keep the codes that they see.
        """
        root, names = self.folder.root, self.clean.names_to_code
        if not self.anonymiser or read_codes(root, self.comparison).keys() >= set(names):
            return False
        self.anonymiser = Anonymiser(self.comparison, keep_codes(root, self.comparison, names))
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
        return tables if version.frozen else self._with_account(version, tables)

    def _with_account(self, version: Version, tables: Tables) -> Tables:
        account = Account(self.comparison, self.history, self.clean, version, self.anonymiser)
        if not version.earlier:
            return account.of_first_version(tables)
        tables = account.since(self._to_compare_with(version.previous), tables)
        self.diagnostics.warnings += unexplained_changes(tables.changes, version.previous.name)
        self.diagnostics.warnings += missing_reasons(tables, version.previous.name)
        self.diagnostics.warnings += account.untraceable()
        return tables
