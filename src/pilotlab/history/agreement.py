"""Reads the comments and approvals, and holds them against the versions and the participants."""

import difflib
import re
from collections.abc import Iterable, Iterator
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import TypeVar

from pilotlab.errors import Diagnostics, Problem, UnlocatedError, choices
from pilotlab.folder import APPROVALS, COMMENTS, CORRECTIONS
from pilotlab.history.frozen import issued_versions
from pilotlab.settings.agreement import Approval, Comment
from pilotlab.settings.comparison import Comparison
from pilotlab.settings.history import Correction, load_corrections, load_entries, protocol_names

Entry = TypeVar("Entry", Comment, Approval)
_COMMITTEE = re.compile(r"CC[A-Z]+\b|TC-?[A-Z]")  # CCEM is no slip for the institute CEM.


class Agreement:
    def __init__(self, root: Path, comparison: Comparison, senders: Iterable[str] = ()) -> None:
        """`senders` are the laboratories with results, for a comparison that lists none."""
        self.root, self.comparison = root, comparison
        self.issued = issued_versions(root)
        self.versions = [*protocol_names(root), *(entry.version for entry in self.issued)]
        self.laboratories = [entry.id for entry in comparison.participants] or list(senders)

    def version_named(self, name: str) -> str:
        bare = name.removesuffix(" Report").rpartition(" ")[2]
        if known := next((v for v in (bare, f"{bare}.1") if v in self.versions), None):
            return known
        message = f"version '{name}' has not been issued."
        raise UnlocatedError(message, choices(name, self.versions), "version-not-issued")

    def name_of(self, name: str, version: str) -> str:
        """Return a participant's own name. Others, such as a committee, never see Draft A."""
        entries = list(
            map(self.comparison.participant, (self.comparison.pilot, *self.laboratories))
        )
        spellings = {
            spelling.casefold(): entry.id
            for entry in entries
            for spelling in filter(None, (entry.contact, entry.name, *entry.aliases))
        } | {entry.id.casefold(): entry.id for entry in entries}
        if known := spellings.get(name.casefold()):
            return known
        is_near = difflib.get_close_matches(name.casefold(), spellings, cutoff=0.8)
        is_slip = is_near and not _COMMITTEE.match(name)
        if self.laboratories and (is_slip or version.startswith("A")):
            remedy = choices(name, self.laboratories)
            if not version.startswith("A"):
                remedy += " If it is a reviewer or a committee, give its name in full."
            raise UnlocatedError(f"'{name}' is no participant.", remedy, "sender-unknown")
        return name

    @cached_property
    def comments(self) -> list[Comment]:
        return self.checked(COMMENTS, load_entries(self.root / COMMENTS, Comment))

    @cached_property
    def approvals(self) -> list[Approval]:
        return self.checked(APPROVALS, load_entries(self.root / APPROVALS, Approval))

    def checked(self, file: str, entries: list[Entry]) -> list[Entry]:
        """Return the entries with the usual spellings of their versions and names."""
        diagnostics, found = Diagnostics(), []
        for entry in entries:
            with diagnostics.collecting(file, f"line {entry.line}"):
                version = self.version_named(entry.version)
                key = "sender" if isinstance(entry, Comment) else "by"
                name = self.name_of(getattr(entry, key), version)
                found.append(entry.model_copy(update={"version": version, key: name}))
                if isinstance(entry, Comment):
                    self.correction_of(entry)
        diagnostics.raise_errors()
        return found

    @cached_property
    def corrections(self) -> list[Correction]:
        return load_corrections(self.root, self.issued)

    def correction_of(self, comment: Comment) -> Correction | None:
        if not comment.correction:
            return None
        found = [entry for entry in self.corrections if entry.reason.startswith(comment.correction)]
        if not found:
            message = f"no entry of {CORRECTIONS} has the reason '{comment.correction}'."
            reasons = (entry.reason for entry in self.corrections)
            raise UnlocatedError(
                message, choices(comment.correction, reasons), "correction-unknown"
            )
        return max(
            found,
            key=lambda entry: (entry.after == comment.version, entry.participant == comment.sender),
        )

    def unlikely_dates(self) -> Iterator[Problem]:
        """Find agreements that are dated before their version was issued, or after today."""
        issued = {entry.version: entry.date or "" for entry in self.issued}
        dated = [(APPROVALS, a.line, a.version, a.date) for a in self.approvals]
        dated += [
            (CORRECTIONS, c.line, c.after or "", c.agreed) for c in self.corrections if c.agreed
        ]
        for file, line, version, day in dated:
            start = issued.get(version, "")
            if day > str(date.today()) or day < start[: len(day)]:
                when = (
                    f"before {version} was issued, on {start}" if day < start else "in the future"
                )
                message = f"the date {day} is {when}."
                yield Problem(file, f"line {line}", message, "Check it.", "date-unlikely")

    def not_approving(self, version: str) -> list[str]:
        """Name the participants that have not agreed to a version. The pilot wrote it."""
        agreed = {approval.by for approval in self.approvals if approval.version == version}
        expected = self.comparison.active or self.laboratories
        return [name for name in expected if name not in {*agreed, self.comparison.pilot}]

    def has_committees_approval(self, version: str) -> bool:
        participants = {self.comparison.pilot, *self.laboratories}
        return any(a.version == version and a.by not in participants for a in self.approvals)
