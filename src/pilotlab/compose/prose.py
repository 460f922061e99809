"""Reads the pilot's prose from text/."""

import re
from pathlib import Path

from pilotlab.compose.name_checks import check_text
from pilotlab.compose.templating import Composer
from pilotlab.document.model import Block, Heading, plain, text
from pilotlab.errors import InputError, Problem, choices
from pilotlab.files import relative_name, visible_files
from pilotlab.folder import ENCLOSED_TYPES, TEXT
from pilotlab.history.anonymising import Anonymiser
from pilotlab.quantities.encodings import decode
from pilotlab.settings.comparison import Comparison

SECTIONS = (
    "abstract",
    "introduction",
    "organization",
    "artefacts",
    "stability",
    "condition",
    "instructions",
    "results",
    "analysis",
    "capabilities",
    "scope",
    "discussion",
    "conclusions",
    "acknowledgements",
)


PROTOCOL_SECTIONS = ("purpose", "transport", "handling", "reporting", "budget")


def says_something(text: str) -> bool:
    return bool(re.sub(r"(?s)<!--.*?-->", "", text).strip())


def is_written(root: Path, section: str) -> bool:
    path = root / TEXT / f"{section}.md"
    return path.is_file() and says_something(decode(path.read_bytes())[0])


def unwritten(root: Path, comparison: Comparison) -> dict[str, str]:
    """Return the sections that a published report needs and this one lacks, and what each is."""
    needed = {"introduction": "an introduction"}
    if not any(entry.description for entry in (*comparison.measurands, *comparison.quantities)):
        needed["instructions"] = "a definition of the measurand"
    needed["conclusions"] = "conclusions"
    return {section: what for section, what in needed.items() if not is_written(root, section)}


class Prose:
    def __init__(self, root: Path, composer: Composer, anonymiser: Anonymiser | None) -> None:
        self.composer, self.anonymiser = composer, anonymiser
        files = [p for p in visible_files(root / "text") if p.suffix.lower() not in ENCLOSED_TYPES]
        drafts = (name.removeprefix("text/") for name in composer.templates.drafts)
        saved = [relative_name(path, root / "text") for path in files]
        self.names = saved + [name for name in drafts if name not in saved]
        known = [f"{name}.md" for name in (*SECTIONS, *PROTOCOL_SECTIONS)]
        self.appendix_files = [
            n for n in self.names if n.startswith("appendix") and n.endswith(".md")
        ]
        problems = [
            Problem(
                f"text/{name}",
                "",
                "no section of the report takes this file.",
                choices(name, [*known, "appendix-ANYTHING.md"]),
            )
            for name in self.names
            if name not in known + self.appendix_files
        ]
        if problems:
            raise InputError(*problems)

    def section(self, name: str, level: int = 1) -> list[Block]:
        """Return the pilot's text for a section, with its headings below that section's `level`."""
        if f"{name}.md" not in self.names:
            return []
        blocks = self._blocks(f"{name}.md")
        first = blocks[0] if blocks else None
        if isinstance(first, Heading) and plain(first.content).lower().split()[-1:] == [name]:
            blocks = blocks[1:]  # The report prints the section's title itself.
        return _below(blocks, level)

    def appendices(self) -> list[Block]:
        appendices: list[Block] = []
        for name in self.appendix_files:
            blocks = self._blocks(name)
            if blocks and isinstance(blocks[0], Heading):
                title, blocks = blocks[0], blocks[1:]
            else:
                words = name.removeprefix("appendix").removesuffix(".md").replace("-", " ")
                title = Heading(1, text(words.replace("_", " ").strip().capitalize()))
            title.level, title.kind = 1, "appendix"
            appendices += [title, *_below(blocks, 1)]
        return appendices

    def _blocks(self, name: str) -> list[Block]:
        blocks = self.composer.blocks(f"text/{name}")
        if self.anonymiser:
            check_text(self.anonymiser, self.composer.templates, f"text/{name}", blocks)
        return blocks


def _below(blocks: list[Block], level: int) -> list[Block]:
    headings = [block for block in blocks if isinstance(block, Heading)]
    shift = level + 1 - min((heading.level for heading in headings), default=0)
    for heading in headings:
        heading.level = min(heading.level + shift, 4)
    return blocks
