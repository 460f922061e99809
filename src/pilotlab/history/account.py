"""Draws up the one account of all that changed from a version to the next."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import pandas as pd

from pilotlab.errors import InputError, Problem
from pilotlab.folder import CMC, CORRECTIONS, SETTINGS
from pilotlab.history.anonymising import WITHHELD_SETTINGS, Anonymiser, renamed, shows_dates
from pilotlab.history.cleaning import CleanResults
from pilotlab.history.codes import read_codes
from pilotlab.history.frozen import Frozen, load_frozen
from pilotlab.history.movements import reference_changes, verdict_changes
from pilotlab.history.other_changes import differing_tables, other_changes, remark
from pilotlab.history.reasons import Reasons
from pilotlab.history.renaming import Aliases
from pilotlab.history.result_changes import BY_PILOT, ChangeLog
from pilotlab.history.setting_changes import setting_changes
from pilotlab.history.versions import History, Version
from pilotlab.settings.comparison import Comparison
from pilotlab.tables.catalogue import CHANGE_TABLES, TABLES, Tables
from pilotlab.tables.changes import ChangeRow, OtherChangeRow, SettingChangeRow


def issued_tables(root: Path, version: str, comparison: Comparison) -> Tables:
    """Return an issued version's tables under today's names, also if it was issued with codes."""
    frozen = load_frozen(root, version)
    return Aliases(comparison).in_tables(_with_names(frozen, read_codes(root, comparison)))


def _with_names(frozen: Frozen, codes: dict[str, str]) -> Tables:
    return renamed(frozen.tables(), frozen.names(codes))


@dataclass
class Account:
    comparison: Comparison
    history: History
    clean: CleanResults
    version: Version
    anonymiser: Anonymiser | None

    @cached_property
    def _after(self) -> str:
        return self.version.previous.name if self.version.earlier else ""

    @cached_property
    def _frozen(self) -> Frozen | None:
        """Only a version that pilotlab issued has its settings and its files' digests on record."""
        is_frozen = self.version.earlier and self.version.previous.frozen
        return load_frozen(self.history.folder.root, self._after) if is_frozen else None

    def of_first_version(self, tables: Tables) -> Tables:
        """Corrections that were made before anything was issued are on the record too."""
        if not self.history.corrections_before(self.version):
            return tables
        log = self._traced(self.clean.snapshot_after([]).table, 0, tables)
        return replace(tables, changes=log.table())

    def since(self, before: Tables, tables: Tables) -> Tables:
        """Return the version's tables, with the changes in `before` and those that followed."""
        self._check_not_backdated(before)
        done = len(self.history.corrections_before(self.version.previous))
        log = self._traced(before.results, done, tables)
        is_reread = any(row["action"] == BY_PILOT for row in log.rows)
        step = Tables(
            changes=log.table(),
            reference_changes=reference_changes(before, tables, self._after),
            verdict_changes=verdict_changes(
                before, tables, self._after, self.comparison.is_proficiency
            ),
            setting_changes=SettingChangeRow.frame(self._settings(is_reread)),
            other_changes=OtherChangeRow.frame(self._others(before, tables)),
        )
        as_published = self.anonymiser.prose(tables.results) if self.anonymiser else None
        reasons = Reasons(self.history.corrections, self._after, as_published)
        tables = reasons.entered(replace(tables, **_joined(before, step)))
        log.rows.clear()
        for entry in reasons.unused():
            log.note(entry)
        is_unexplained = self._frozen and not _moves_anything(step)
        rest = OtherChangeRow.frame(self._the_rest(before, tables) if is_unexplained else [])
        return replace(tables, **_joined(tables, Tables(changes=log.table(), other_changes=rest)))

    def _traced(self, earlier: pd.DataFrame, done: int, tables: Tables) -> ChangeLog:
        """Follow the results from `earlier`, which had `done` corrections, to those of `tables`."""
        corrections = self.history.corrections_before(self.version)
        start = (
            self.clean.snapshot_after(corrections[:done]).table if done or self._after else earlier
        )
        log = ChangeLog(earlier, start, self._after, shows_dates(self.comparison))
        for correction, rows in zip(
            corrections[done:], self.clean.steps(done, len(corrections)), strict=True
        ):
            if not correction.about:
                log.record(correction, rows)
        issued = self._frozen.inputs if self._frozen else {}
        log.add_the_rest(
            tables.results, {name for name, _ in issued.items() & self._inputs.items()}
        )
        return log

    @cached_property
    def _inputs(self) -> dict[str, str]:
        return self.history.folder.input_digests() if self._frozen else {}

    def _is_changed(self, usual: str) -> bool:
        """Say whether a file or folder may have changed. Under codes, that is not on record."""
        assert self._frozen
        stem = Path(usual).stem
        then, now = (
            {name: digest for name, digest in inputs.items() if re.match(rf"{stem}[./]", name)}
            for inputs in (self._frozen.inputs, self._inputs)
        )
        return then != now or SETTINGS not in self._inputs or not (then or now)

    def _settings(self, with_reading: bool) -> list[SettingChangeRow]:
        if not self._frozen:
            return []
        names = Aliases(self.comparison)
        current = self.anonymiser.comparison() if self.anonymiser else self.comparison
        issued = self._frozen.settings()
        if self.anonymiser or self._was_coded:
            issued = {key: value for key, value in issued.items() if key not in WITHHELD_SETTINGS}
            current = current.without(*WITHHELD_SETTINGS)

        def todays_name(name: str) -> str:
            return names.laboratories.get(name) or names.measurand(name)

        return setting_changes(issued, current.as_record(), self._after, todays_name, with_reading)

    @cached_property
    def _was_coded(self) -> bool:
        return bool(self._frozen and self._frozen.is_coded)

    @cached_property
    def _withheld(self) -> set[str]:
        """These subjects are missing from the published tables, then or now."""
        assert self._frozen
        reports = self._frozen.settings().get("report", {}), self.comparison.report.model_dump()
        withheld = {"cmc", "budgets"} if self._was_coded or self.anonymiser else set()
        is_confidential = any(report.get("cmc_verdicts") == "confidential" for report in reports)
        return withheld | {"cmc"} if is_confidential else withheld

    def untraceable(self) -> Iterator[Problem]:
        """Warn of confidential CMCs that changed. No issued table holds what they were."""
        if not self._frozen or self._was_coded or "cmc" not in self._withheld:
            return
        given = {(entry.after, entry.about) for entry in self.history.corrections}
        file = self.history.folder.named(CMC)
        is_changed = self._frozen.inputs.get(file) != self._inputs.get(file)
        if is_changed and (self._after, "cmc") not in given:
            yield Problem(
                file,
                "",
                f"this changed after version {self._after}. The CMCs are confidential, so the"
                " report does not show that.",
                f"To put it on record, add an entry with `after: {self._after}` and `about: cmc` to"
                f" {CORRECTIONS}. Its reason will be printed.",
                code="confidential-input-changed",
            )

    def _others(self, before: Tables, tables: Tables) -> list[OtherChangeRow]:
        if not self._frozen:  # It was recomputed, from today's files.
            return []
        return [
            *self._renames(self._frozen),
            *other_changes(before, tables, self._after, self._is_changed, self._withheld),
        ]

    def _renames(self, frozen: Frozen) -> list[OtherChangeRow]:
        names = Aliases(self.comparison)
        codes = read_codes(self.history.folder.root, self.comparison)
        results = _with_names(frozen, codes).results
        pairs = [
            ("measurand", name, names.measurand(name)) for name in results["measurand"].unique()
        ]
        if not self.anonymiser:  # A code stays as it was, so there is nothing to tell.
            pairs += [
                ("laboratory", name, names.laboratories.get(name, name))
                for name in results["participant"].unique()
            ]
        return [
            remark(self._after, "name", what, old, new) for what, old, new in pairs if old != new
        ]

    def _the_rest(self, before: Tables, tables: Tables) -> list[OtherChangeRow]:
        """A table can differ with no input to account for it, as after an update of pilotlab."""
        withheld = tuple(subject.removesuffix("s") for subject in self._withheld)
        names = (name for name in differing_tables(before, tables) if not name.startswith(withheld))
        return [remark(self._after, "tables", name) for name in names]

    def _check_not_backdated(self, before: Tables) -> None:
        known = {(row.after, row.participant) for row in ChangeRow.rows(before.changes)}
        for entry in self.history.corrections_before(self.version.previous) if self._frozen else ():
            if not entry.about and (entry.after or "", entry.participant or "") not in known:
                message = (
                    f"the entry stands before version {self._after}, which was issued without it."
                )
                remedy = f"Write `after: {self.history.issued[-1].version}`."
                raise InputError(Problem(CORRECTIONS, f"line {entry.line}", message, remedy))


def _moves_anything(step: Tables) -> bool:
    has_changes = (step.changes["action"] != "note").any() or step.other_changes["is_input"].any()
    return bool(has_changes or len(step.setting_changes))


def _joined(first: Tables, second: Tables) -> dict[str, pd.DataFrame]:
    """Return each table of changes, with the rows of both."""
    joined = {}
    for name in CHANGE_TABLES:
        parts = [table for table in (getattr(first, name), getattr(second, name)) if len(table)]
        whole = pd.concat(parts, ignore_index=True) if parts else getattr(first, name)
        joined[name] = TABLES[name].checked(whole)
    return joined
