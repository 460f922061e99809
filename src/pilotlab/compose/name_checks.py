"""Keeps participants' names out of what the pilot adds to a coded report."""

import re

from pilotlab.document.model import Block, Table, inlines_in, walk
from pilotlab.document.templates import TemplateSet
from pilotlab.folder import VERSIONS
from pilotlab.history.anonymising import Anonymiser
from pilotlab.history.versions import Version

_UNPRINTED = re.compile(r"\{\{.*?\}\}|\{%.*?%\}|<!--.*?-->", re.DOTALL)
_REMEDY = 'Write {{ code("NAME") }} for its code. To print the name itself, write {{ "NAME" }}.'


def check_text(
    anonymiser: Anonymiser, templates: TemplateSet, name: str, blocks: list[Block]
) -> None:
    """Check that no participant is named in a text, or in the tables that it encloses."""
    source = _UNPRINTED.sub(lambda match: "\n" * match[0].count("\n"), templates.find(name).text)
    for number, line in enumerate(source.split("\n"), 1):
        anonymiser.check(line, name, f"line {number}", _REMEDY)
    for table in (block for block in walk(blocks) if isinstance(block, Table)):
        words = (inline for inline in inlines_in(table) if isinstance(inline, str))
        anonymiser.check("\n".join(words), name, "a table", "Write the code in its place.")


def check_notes(anonymiser: Anonymiser, version: Version) -> None:
    for entry in filter(None, (*version.earlier, version.entry)):
        anonymiser.check(entry.note, VERSIONS, entry.version)
