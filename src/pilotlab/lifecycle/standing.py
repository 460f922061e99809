"""Gathers what has come and what is still owed, on one day."""

from collections import defaultdict
from contextlib import suppress
from datetime import date
from functools import cached_property
from pathlib import Path

from pilotlab.errors import Diagnostics, InputError
from pilotlab.files import as_received
from pilotlab.history.agreement import Agreement
from pilotlab.history.loaded import LoadedComparison
from pilotlab.history.versions import label_of
from pilotlab.intake.submissions import read_submissions, senders_of, submitted_files
from pilotlab.lifecycle.circulation import Circulation
from pilotlab.settings.agreement import Comment
from pilotlab.settings.comparison import Comparison
from pilotlab.settings.expected_measurements import expected_of
from pilotlab.settings.history import Correction, protocol_names


class Standing:
    def __init__(
        self, root: Path, comparison: Comparison, today: date, loaded: LoadedComparison | None
    ) -> None:
        """Without `loaded`, there are no results yet, or they have errors."""
        self.root, self.comparison, self.today, self.loaded = root, comparison, today, loaded
        self.sent: dict[str, set[str]] = defaultdict(set)  # Each laboratory has its measurands.
        self.has_errors = not loaded and bool(submitted_files(root))
        files = loaded.submissions if loaded else {}
        if self.has_errors:
            files = read_submissions(root, comparison, found := Diagnostics())
            for file in {as_received(error.file) for error in found.errors} & files.keys():
                self.sent |= {name: set() for name in senders_of(file, files[file], comparison)}
        for result in (result for results in files.values() for result in results):
            self.sent[result.participant].add(result.measurand)
        self.sent = dict(self.sent)
        self.circulation = Circulation(comparison, self.sent, today)
        self.agreement = Agreement(root, comparison, self.sent)
        self.issued, self.protocols = self.agreement.issued, protocol_names(root)

    @classmethod
    def of(cls, root: Path, comparison: Comparison, today: date) -> "Standing":
        loaded = None
        with suppress(InputError):
            loaded = LoadedComparison(root, comparison) if submitted_files(root) else None
        return cls(root, comparison, today, loaded)

    def label(self, version: str) -> str:
        return label_of(version, self.comparison.is_proficiency)

    @property
    def without_results(self) -> list[str]:
        """The pilot of a comparison may measure nothing, unless the schedule gives it a turn."""
        scheduled = {visit.participant for visit in self.comparison.schedule}
        return [
            name
            for name in self.comparison.active
            if name not in self.sent and (name != self.comparison.pilot or name in scheduled)
        ]

    @cached_property
    def missing_measurands(self) -> dict[str, list[str]]:
        """Name the listed measurands that each laboratory with results has not reported."""
        asked = {
            name: dict.fromkeys(row.measurand for row in expected_of(self.comparison, name))
            for name in self.sent
            if 0 < len(self.sent[name]) < len(self.comparison.measurands)
        }
        missing = {n: [m for m in wanted if m not in self.sent[n]] for n, wanted in asked.items()}
        return {name: measurands for name, measurands in missing.items() if measurands}

    @property
    def without_budget(self) -> list[str]:
        if not self.loaded or self.comparison.is_proficiency:
            return []
        with_budget = {term.participant for term in self.loaded.supporting.budgets}
        return [name for name in self.sent if name not in with_budget]

    @property
    def open_comments(self) -> list[Comment]:
        return [comment for comment in self.agreement.comments if comment.status == "open"]

    @property
    def last_draft(self) -> str:
        """Return the last issued version, if it is one that still awaits agreement."""
        is_draft = self.issued and self.issued[-1].stage != "final_report"
        return self.issued[-1].version if is_draft else ""

    def missing_approvals(self) -> list[str]:
        """The participants agree to Draft A, and the committee to Draft B, in a comparison."""
        if not (version := self.last_draft) or self.comparison.is_proficiency:
            return []
        if version.startswith("A"):  # One without results is not sent the draft.
            return [name for name in self.agreement.not_approving(version) if name in self.sent]
        return [] if self.agreement.has_committees_approval(version) else ["the committee"]

    def not_agreed(self) -> list[Correction]:
        """Return the changes since Draft A that have no date of agreement."""
        if self.comparison.is_proficiency:
            return []
        return [
            entry
            for entry in self.agreement.corrections
            if entry.after and not entry.agreed and (entry.action != "note" or entry.about)
        ]
