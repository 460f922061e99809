"""One laboratory's report, over one comparison or several."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

from pilotlab.compose.context import Context
from pilotlab.document.model import Block
from pilotlab.document.templates import TemplateSet
from pilotlab.errors import Diagnostics, InputError, Problem
from pilotlab.figures.laboratories import among_others
from pilotlab.figures.proficiency import own_scores
from pilotlab.figures.render import render_figures
from pilotlab.figures.specs import Spec
from pilotlab.folder import SETTINGS
from pilotlab.history.follow_up import followed_up
from pilotlab.history.loaded import LoadedComparison
from pilotlab.history.versions import Version
from pilotlab.views.comparison import ComparisonView
from pilotlab.writers.pdf.engines import Engine


@dataclass(frozen=True)
class Part:
    """The results of one comparison's Final Report."""

    templates: TemplateSet
    view: ComparisonView
    version: Version
    laboratories: dict[str, str]  # the name or code under which each is published
    aliases: dict[str, str]
    revised: ComparisonView | None = None  # the same results against the CMCs as revised since

    def name_of(self, laboratory: str) -> str | None:
        """The laboratory's name or code in this comparison, where it may be known by an alias."""
        return self.laboratories.get(self.aliases.get(laboratory, laboratory))


def final_results(root: Path, diagnostics: Diagnostics, confidential: bool = False) -> Part:
    loaded = LoadedComparison(root, diagnostics=diagnostics)
    if confidential and loaded.comparison.is_coded:
        message = "an executive report names laboratories, which these results keep secret."
        raise InputError(Problem(SETTINGS, "codes", message, "Build `participant_reports`."))
    loaded.keep_codes()
    version = loaded.history.version("final_report")
    if loaded.comparison.is_coded and loaded.history.issued:
        # Participants need their codes to read a draft, too.
        sent = loaded.history.version(loaded.history.issued[-1].stage)
        version = sent if sent.entry else version
    tables = loaded.with_cmc_verdicts(version) if confidential else loaded.to_publish(version)
    view = ComparisonView(loaded.comparison, tables, loaded.anonymiser)
    names = (
        {code: name for name, code in loaded.anonymiser.codes.items()} if loaded.anonymiser else {}
    )
    laboratories = {names.get(name, name): name for name in view.laboratories}
    aliases = {
        alias: entry.id for entry in loaded.comparison.participants for alias in entry.aliases
    }
    later = followed_up(loaded) if confidential else None
    revised = ComparisonView(loaded.comparison, later) if later else None
    return Part(TemplateSet(root), view, version, laboratories, aliases, revised)


def write_participant_report(
    laboratory: str, parts: list[Part], path: Path, engine: Engine
) -> Path:
    taken_part = [(part, name) for part in parts if (name := part.name_of(laboratory))]
    blocks: list[Block] = []
    with tempfile.TemporaryDirectory() as scratch:
        for number, (part, name) in enumerate(taken_part, 1):
            figures, directory = _figures(name, part.view, number), Path(scratch, str(number))
            render_figures(figures, part.view.notation, directory, ["svg"])
            context = Context(part.templates, part.view, part.version, directory)
            context.drawn = figures
            values = {
                "laboratory": name,
                "figures": figures,
                "place": number,
                "count": len(taken_part),
            }
            template = "scores" if part.view.comparison.is_proficiency else "participant"
            blocks += context.composer.blocks(
                f"other/{template}.md", recipient=laboratory, **values
            )
        published = all(part.version.entry for part, _ in taken_part)
        values = {"document": "participant", "laboratory": laboratory, "published": published}
        return engine.write(
            context.document(blocks, [], "other/page.md", **values),
            taken_part[0][0].templates,
            path,
        )


def _figures(name: str, view: ComparisonView, number: int) -> dict[str, Spec]:
    if view.comparison.is_proficiency:
        scores = own_scores(name, view)
        return {f"own-{number}": scores} if scores else {}
    groups = [
        [c for c in series if any(r.participant == name for r in c.evaluated)]
        for series in view.series
    ]
    return {
        f"own-{number}-{i}": among_others(name, measurands, view)
        for i, measurands in enumerate(groups)
        if measurands
    }
