"""Decides which messages are due, and gives each only what its laboratory may see."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from pilotlab.analysis.screening import screen
from pilotlab.compose.responses import compose_responses
from pilotlab.document.model import Document
from pilotlab.document.templates import TemplateSet
from pilotlab.errors import Diagnostics, Problem
from pilotlab.files import file_name
from pilotlab.folder import PROTOCOL, VERSIONS
from pilotlab.history.frozen import load_frozen
from pilotlab.lifecycle.standing import Standing
from pilotlab.workflow.notices import notices_of
from pilotlab.workflow.participants import Part, final_results, write_participant_report
from pilotlab.writers.excel.forms import write_form
from pilotlab.writers.form import form_for
from pilotlab.writers.pdf.engines import Engine
from pilotlab.writers.word.forms import write_word_form


@dataclass(frozen=True)
class Message:
    laboratory: str
    kind: str  # Its template in mail/ has this name.
    attachments: dict[str, bytes] = field(default_factory=dict)
    values: dict[str, object] = field(default_factory=dict)  # Its template gets these.


@dataclass
class Post:
    standing: Standing
    templates: TemplateSet
    engine: Engine
    scratch: Path
    diagnostics: Diagnostics

    def due(self) -> Iterator[Message]:
        standing = self.standing
        names = dict.fromkeys([*standing.comparison.active, *standing.sent])
        withdrawn = {entry.id for entry in standing.comparison.participants if entry.withdrew}
        late = {
            entry.laboratory: entry for entry in standing.circulation.awaited() if entry.days_late
        }
        is_final = bool(standing.issued) and not standing.last_draft
        for name in (n for n in names if n not in (standing.comparison.pilot, *withdrawn)):
            if name in late and not is_final:
                values: dict[str, object] = {
                    "due": str(late[name].due),
                    "days": late[name].days_late,
                }
                yield Message(name, "reminder", self._forms(name), values)
            if standing.issued:
                yield from self._report(name, is_final)
            elif name in standing.sent and standing.loaded:
                yield Message(
                    name, "notice", {self._named("notice"): self._pdf(self._notices[name])}
                )
            elif standing.protocols and name not in late and name not in standing.sent:
                yield self._protocol(name)

    def _named(self, *parts: str, suffix: str = ".pdf") -> str:
        return file_name(self.standing.comparison.id, *parts) + suffix

    def _pdf(self, document: Document) -> bytes:
        return self.engine.write(document, self.templates, self.scratch / "one.pdf").read_bytes()

    def _issued(self, version: str, stem: str) -> dict[str, bytes]:
        """Return the PDF, and the Word file if one was issued, in which to comment."""
        frozen, label = load_frozen(self.standing.root, version), self.standing.label(version)
        paths = [frozen.checked(f"{stem}.pdf"), *frozen.matching(f"{stem}.docx")]
        return {self._named(label, suffix=path.suffix): path.read_bytes() for path in paths}

    def _forms(self, laboratory: str) -> dict[str, bytes]:
        form = form_for(self.standing.comparison, laboratory)
        write_form(form, self.scratch / "form.xlsx")
        write_word_form(form, self.scratch / "form.docx")
        return {
            self._named("form", laboratory, suffix=suffix): (
                self.scratch / f"form{suffix}"
            ).read_bytes()
            for suffix in (".xlsx", ".docx")
        }

    def _protocol(self, laboratory: str) -> Message:
        version, schedule = self.standing.protocols[-1], self.standing.comparison.schedule
        turns = [v.planned for v in schedule if v.participant == laboratory and v.planned]
        attachments = self._issued(version, PROTOCOL) | self._forms(laboratory)
        return Message(
            laboratory,
            PROTOCOL,
            attachments,
            {"label": self.standing.label(version), "turns": turns},
        )

    @cached_property
    def _notices(self) -> dict[str, Document]:
        loaded = self.standing.loaded
        assert loaded
        screening = screen(loaded.latest, loaded.comparison, loaded.supporting)
        return dict(notices_of(loaded, self.templates, screening))

    def _report(self, laboratory: str, is_final: bool) -> Iterator[Message]:
        """A draft shows everyone's results, so it goes only to those whose own have come."""
        standing, entry = self.standing, self.standing.issued[-1]
        if not entry.frozen:
            message = f"no copy of {standing.label(entry.version)} was kept, so no mail has it."
            self.diagnostics.warnings.append(Problem(VERSIONS, "", message, "Send it by hand."))
        if not entry.frozen or not (is_final or laboratory in standing.sent):
            return
        attachments = self._issued(entry.version, entry.stage)
        responses = self._responses(laboratory)
        has_own = (is_final or standing.comparison.is_coded) and self._own_report(
            laboratory, attachments
        )
        values = {
            "label": standing.label(entry.version),
            "stage": entry.stage,
            "has_responses": bool(responses),
            "has_own": has_own,
        }
        yield Message(laboratory, "final" if is_final else "draft", attachments | responses, values)

    def _responses(self, laboratory: str) -> dict[str, bytes]:
        agreement = self.standing.agreement
        if not self.standing.comparison.is_coded:
            return self._all_responses
        if not any(comment.sender == laboratory for comment in agreement.comments):
            return {}
        return {
            self._named("responses"): self._pdf(
                compose_responses(self.templates, agreement, laboratory)
            )
        }

    @cached_property
    def _all_responses(self) -> dict[str, bytes]:
        if not (agreement := self.standing.agreement).comments:
            return {}
        return {self._named("responses"): self._pdf(compose_responses(self.templates, agreement))}

    @cached_property
    def _results(self) -> Part:
        return final_results(self.standing.root, self.diagnostics)

    def _own_report(self, laboratory: str, attachments: dict[str, bytes]) -> bool:
        """Attach a laboratory's own report, unless that would show more than was issued."""
        if not self._results.version.entry:
            message = "the comparison has changed since, so the mail has no participants' reports."
            self.diagnostics.warnings.append(Problem(VERSIONS, "", message, "Issue it again."))
        elif self._results.name_of(laboratory):
            path = write_participant_report(
                laboratory, [self._results], self.scratch / "own.pdf", self.engine
            )
            attachments[self._named("report", laboratory)] = path.read_bytes()
            return True
        return False
