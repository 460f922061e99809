"""One laboratory's report, over one comparison or several."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

from pilotlab.compose.context import Context
from pilotlab.document.model import Block
from pilotlab.document.templates import TemplateSet
from pilotlab.errors import Findings, InputError, Problem
from pilotlab.figures.laboratories import among_others
from pilotlab.figures.proficiency import own_scores
from pilotlab.figures.render import render_figures
from pilotlab.figures.specs import Spec
from pilotlab.folder import SETTINGS
from pilotlab.history.study import Study
from pilotlab.history.versions import Version
from pilotlab.views.outcome import Outcome
from pilotlab.writers.pdf.engines import Engine


@dataclass(frozen=True)
class Part:
    """The results of one comparison's Final Report."""

    templates: TemplateSet
    outcome: Outcome
    version: Version
    laboratories: dict[str, str]  # the name or code under which each is published
    aliases: dict[str, str]

    def name_of(self, laboratory: str) -> str | None:
        """The laboratory's name or code in this comparison, where it may be known by an alias."""
        return self.laboratories.get(self.aliases.get(laboratory, laboratory))


def final_results(root: Path, findings: Findings, confidential: bool = False) -> Part:
    study = Study(root, findings=findings)
    if confidential and study.comparison.is_coded:
        message = "an executive report names laboratories, which these results keep secret."
        raise InputError(Problem(SETTINGS, "codes", message, "Build `participant_reports`."))
    study.keep_codes()
    version = study.history.version("final_report")
    if study.comparison.is_coded and study.history.issued:
        # Participants need their codes to read a draft, too.
        sent = study.history.version(study.history.issued[-1].stage)
        version = sent if sent.entry else version
    tables = study.with_cmc_verdicts(version) if confidential else study.to_publish(version)
    outcome = Outcome(study.comparison, tables, study.secrecy)
    names = {code: name for name, code in study.secrecy.codes.items()} if study.secrecy else {}
    laboratories = {names.get(own, own): own for own in outcome.laboratories}
    aliases = {name: own.id for own in study.comparison.participants for name in own.aliases}
    return Part(TemplateSet(root), outcome, version, laboratories, aliases)


def write_participant_report(
    laboratory: str, parts: list[Part], path: Path, engine: Engine
) -> Path:
    own = [(part, name) for part in parts if (name := part.name_of(laboratory))]
    blocks: list[Block] = []
    with tempfile.TemporaryDirectory() as scratch:
        for number, (part, name) in enumerate(own, 1):
            figures, directory = _figures(name, part.outcome, number), Path(scratch, str(number))
            render_figures(figures, part.outcome.notation, directory, ["svg"])
            context = Context(part.templates, part.outcome, part.version, directory)
            context.drawn = figures
            values = {"laboratory": name, "figures": figures, "place": number, "count": len(own)}
            template = "scores" if part.outcome.comparison.is_proficiency else "participant"
            blocks += context.composer.blocks(
                f"other/{template}.md", recipient=laboratory, **values
            )
        published = all(part.version.entry for part, _ in own)
        values = {"document": "participant", "laboratory": laboratory, "published": published}
        return engine.write(
            context.document(blocks, [], "other/page.md", **values), own[0][0].templates, path
        )


def _figures(name: str, outcome: Outcome, number: int) -> dict[str, Spec]:
    if outcome.comparison.is_proficiency:
        scores = own_scores(name, outcome)
        return {f"own-{number}": scores} if scores else {}
    groups = [
        [c for c in series if any(r.participant == name for r in c.evaluated)]
        for series in outcome.series
    ]
    return {
        f"own-{number}-{i}": among_others(name, cases, outcome)
        for i, cases in enumerate(groups)
        if cases
    }
