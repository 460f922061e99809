"""One laboratory's report, over one comparison or several."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

from pilotlab.compose.context import Context
from pilotlab.document.model import Block
from pilotlab.document.templates import TemplateSet
from pilotlab.errors import Findings, InputError, Problem, choices
from pilotlab.figures.laboratories import among_others
from pilotlab.figures.render import render_figures
from pilotlab.figures.specs import Spec
from pilotlab.files import slug
from pilotlab.history.study import Study
from pilotlab.history.versions import Version
from pilotlab.views.outcome import Outcome
from pilotlab.workflow.job import checked_out
from pilotlab.writers.pdf import write_pdf


@dataclass(frozen=True)
class Part:
    """The results of one comparison's Final Report."""

    templates: TemplateSet
    outcome: Outcome
    version: Version

    def name_of(self, laboratory: str) -> str | None:
        """The laboratory's name in this comparison, where it may be an alias."""
        listed = self.outcome.comparison.participants
        own = next((p.id for p in listed if laboratory in p.aliases), laboratory)
        return own if own in self.outcome.laboratories else None


def final_results(root: Path, findings: Findings, confidential: bool = False) -> Part:
    study = Study(root, findings=findings)
    version = study.history.version("final_report")
    tables = study.with_cmc_verdicts(version) if confidential else study.to_publish(version)
    return Part(TemplateSet(root), Outcome(study.comparison, tables), version)


def report_across(laboratory: str, roots: list[Path], out: Path, findings: Findings) -> Path:
    parts = [final_results(root, findings) for root in roots]
    for root, part in zip(roots, parts, strict=True):
        out = checked_out(root, out)
        if not part.name_of(laboratory):
            remedy = choices(laboratory, part.outcome.laboratories)
            raise InputError(Problem(str(root), "", f"'{laboratory}' has no results here.", remedy))
    if not parts:
        raise InputError(Problem("", "", "no comparison is given.", "Name one or more folders."))
    return write_participant_report(laboratory, parts, out / f"{slug(laboratory)}.pdf")


def write_participant_report(laboratory: str, parts: list[Part], path: Path) -> Path:
    own = [(part, name) for part in parts if (name := part.name_of(laboratory))]
    blocks: list[Block] = []
    with tempfile.TemporaryDirectory() as scratch:
        for number, (part, name) in enumerate(own, 1):
            figures, directory = _figures(name, part.outcome, number), Path(scratch, str(number))
            render_figures(figures, part.outcome.notation, directory, ["svg"])
            context = Context(part.templates, part.outcome, part.version, directory)
            context.drawn = figures
            values = {"laboratory": name, "figures": figures, "place": number, "count": len(own)}
            blocks += context.composer.blocks("other/participant.md", **values)
        published = all(part.version.entry for part, _ in own)
        values = {"document": "participant", "laboratory": laboratory, "published": published}
        return write_pdf(
            context.document(blocks, [], "other/page.md", **values), own[0][0].templates, path
        )


def _figures(name: str, outcome: Outcome, number: int) -> dict[str, Spec]:
    groups = [
        [c for c in series if any(r.participant == name for r in c.evaluated)]
        for series in outcome.series
    ]
    return {
        f"own-{number}-{i}": among_others(name, cases, outcome)
        for i, cases in enumerate(groups)
        if cases
    }
