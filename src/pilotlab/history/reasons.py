"""Gives each change the reason that corrections.yaml has for it today.

So a reason that was wrong or missing in an issued version is put right in the next, on the record.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from pilotlab.errors import Problem
from pilotlab.fixes import MAKE_CORRECTION, Remedy
from pilotlab.folder import CMC, CMC_FOLLOW_UP, CORRECTIONS
from pilotlab.history.other_changes import remark
from pilotlab.history.result_changes import BY_PILOT, REASON_TO_FILL_IN
from pilotlab.settings.history import AGREED, Correction, stage_of
from pilotlab.tables.catalogue import Tables
from pilotlab.tables.changes import ChangeRow, OtherChangeRow, SettingChangeRow
from pilotlab.tables.columns import NAME_SEPARATOR
from pilotlab.tables.results import ResultRow, Status

_WORDS = {
    "references": "an artefact's reference",
    "link": "the link",
    "correlations": "a correlation",
    "cmc": "a CMC",
    "items": "a check of the items",
    "budgets": "a budget",
    "settings": "a setting of the evaluation",
}


def _names_given(entry: Correction) -> int:
    return bool(entry.participant) + bool(entry.measurand)


class Reasons:
    """Enters the reasons into the tables of changes of the version that follows `after`."""

    def __init__(
        self,
        corrections: Sequence[Correction],
        after: str,
        as_published: Callable[[str], str] | None,
    ) -> None:
        """Under codes, `as_published` gives a reason as an issued version would have printed it."""
        self.corrections, self.after, self.as_published = corrections, after, as_published
        self._about = [entry for entry in corrections if entry.about]
        self._unused = {entry.line: entry for entry in self._about if entry.after == after}
        self._reworded: dict[tuple[str, str, str], None] = {}

    def entered(self, tables: Tables) -> Tables:
        changes = self._of_results(tables)
        settings = list(map(self._of_setting, SettingChangeRow.rows(tables.setting_changes)))
        others = list(map(self._of_input, OtherChangeRow.rows(tables.other_changes)))
        # Under codes, the earlier words may have been wrong because they gave a name away.
        others += [
            remark(self.after, "reason", version, "" if self.as_published else old, new)
            for version, old, new in self._reworded
        ]
        return replace(
            tables,
            changes=ChangeRow.frame(changes),
            setting_changes=SettingChangeRow.frame(settings),
            other_changes=OtherChangeRow.frame(others),
        )

    def unused(self) -> list[Correction]:
        """Return the entries that give a reason for a change that was not found."""
        return list(self._unused.values())

    def _entry(
        self, after: str, subject: str, participant: str, measurand: str
    ) -> Correction | None:
        return self._closest(
            after,
            subject,
            lambda entry: (
                (not participant or _is_about_laboratory(entry, participant))
                and (not measurand or _is_about_measurand(entry, measurand))
            ),
        )

    def _closest(
        self, after: str, subject: str, applies: Callable[[Correction], bool]
    ) -> Correction | None:
        """Find the entry about a change. Of several, the one that names the most counts."""
        entries = [e for e in self._about if (e.after, e.about) == (after, subject) and applies(e)]
        entry = max(entries, key=_names_given, default=None)
        self._unused.pop(entry.line if entry else 0, None)
        return entry

    def _todays(self, after: str, issued: str, reason: str | None) -> str:
        """Return the reason for a row, and note it if an issued version had another."""
        if reason is None:
            return issued
        printed = self.as_published(reason) if self.as_published else reason
        # A date of agreement that is noted later adds to a reason, and puts nothing right.
        stated = [text.partition(AGREED)[0].rstrip(". ") for text in (issued, reason, printed)]
        if after != self.after and stated[0] not in stated[1:]:
            self._reworded[after, issued, reason] = None
        return reason

    def _of_setting(self, row: SettingChangeRow) -> SettingChangeRow:
        # An entry about one measurand or laboratory says nothing of a setting for all.
        entry = self._closest(
            row.after,
            "settings",
            lambda entry: (
                (_is_about_laboratory(entry, row.scope) and _is_about_measurand(entry, ""))
                or (not entry.participant and _is_about_measurand(entry, row.scope))
            ),
        )
        return replace(
            row, reason=self._todays(row.after, row.reason, entry.reason if entry else None)
        )

    def _of_input(self, row: OtherChangeRow) -> OtherChangeRow:
        if not row.is_input:
            return row
        entry = self._entry(row.after, row.subject, row.participant, row.measurand)
        usual = "laboratory" if row.subject in ("cmc", "budgets") else "pilot"
        return replace(
            row,
            reason=self._todays(row.after, row.reason, entry.reason if entry else None),
            decided_by=(entry and entry.by) or row.decided_by or usual,
        )

    def _of_results(self, tables: Tables) -> list[ChangeRow]:
        rows = ChangeRow.rows(tables.changes)
        entries = self._entries_behind(
            [row for row in rows if row.line and row.after != self.after]
        )
        excluded = tables.results[tables.results["status"] == Status.EXCLUDED_BY_PILOT]
        exclusions = {row.key: row.reason for row in ResultRow.rows(excluded)}
        latest = {row.key: row for row in rows}
        changes = []
        for row in rows:
            entry = entries.get((row.after, row.line))
            if row.action == BY_PILOT:
                entry = self._entry(row.after, "settings", row.participant, row.measurand)
            reason = entry.reason if entry else None
            if row.action == "exclude" and not row.line and latest[row.key] is row:
                reason = exclusions.get(row.key)  # It is under `exclude` in the settings.
            changes.append(replace(row, reason=self._todays(row.after, row.reason, reason)))
        return changes

    def _entries_behind(self, issued: list[ChangeRow]) -> dict[tuple[str, int], Correction]:
        """Match issued rows to today's entries by their order, since lines may have moved."""
        lines: dict[tuple[str, str], dict[int, None]] = defaultdict(dict)
        for row in issued:
            lines[row.after, row.participant][row.line] = None
        entries: dict[tuple[str, str], list[Correction]] = defaultdict(list)
        for entry in self.corrections:
            if not entry.about:
                entries[entry.after or "", entry.participant or ""].append(entry)
        return {
            (key[0], line): entry
            for key, numbers in lines.items()
            if len(numbers) == len(entries[key])
            for line, entry in zip(numbers, entries[key], strict=True)
        }


def missing_reasons(tables: Tables, after: str) -> Iterator[Problem]:
    """Warn of each input other than the results that changed with no reason, and offer an entry."""
    others = [row for row in OtherChangeRow.rows(tables.other_changes) if row.is_input]
    lacking = [row.subject for row in others if row.after == after and not row.reason]
    settings = SettingChangeRow.rows(tables.setting_changes)
    lacking += ["settings" for row in settings if row.after == after and not row.reason]
    for subject in dict.fromkeys(lacking):
        follow_up = ""
        if subject == "cmc" and stage_of(after) == "final_report":
            follow_up = (
                f"To judge a revised CMC and leave the Final Report alone, restore {CMC} "
                f"and use {CMC_FOLLOW_UP}. "
            )
        yield Problem(
            CORRECTIONS,
            "",
            f"{_WORDS[subject]} changed after version {after}, and no entry gives a reason.",
            Remedy(
                f"{follow_up}The report says that none is on record, until you add this entry:\n",
                f"- after: {after}\n  about: {subject}\n{REASON_TO_FILL_IN}",
                also=[MAKE_CORRECTION],
            ),
            code="input-changed-without-reason",
            subject=subject,
        )


def _is_about_laboratory(entry: Correction, names: str) -> bool:
    return entry.participant in (None, *names.split(NAME_SEPARATOR))


def _is_about_measurand(entry: Correction, name: str) -> bool:
    return not entry.measurand or bool({name, "all"} & set(entry.measurand))
