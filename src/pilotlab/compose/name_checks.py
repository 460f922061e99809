"""Keeps participants' names out of what the pilot adds to a coded report."""

import re
from collections.abc import Iterator

from pilotlab.document.model import Block, Document, Enclosure, Table, inlines_in, walk
from pilotlab.document.templates import TemplateSet
from pilotlab.errors import Problem
from pilotlab.folder import CORRECTIONS, SETTINGS, VERSIONS
from pilotlab.history.anonymising import ON_THE_COVER, Anonymiser, texts_in
from pilotlab.history.versions import Version
from pilotlab.tables.catalogue import CHANGE_TABLES, TABLES, filled
from pilotlab.tables.columns import Kind
from pilotlab.views.comparison import ComparisonView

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
        anonymiser.check(f"{entry.note}\n{entry.redated}", VERSIONS, entry.version)


def possible_leaks(view: ComparisonView, document: Document) -> list[Problem]:
    """Search all the words of a coded version: its text, enclosures, tables and record."""
    return list(view.anonymiser.hits(_texts_of(view, document))) if view.anonymiser else []


def _texts_of(view: ComparisonView, document: Document) -> Iterator[tuple[str, str]]:
    for name, table in filled(view.tables).items():
        for column in table.columns.intersection(TABLES[name].names_of(Kind.PROSE, Kind.LABEL)):
            source = (
                CORRECTIONS if column == "reason" and name in CHANGE_TABLES else f"the table {name}"
            )
            yield from ((source, text) for text in table[column].unique())
    for key, setting in view.comparison.as_record().items():
        if key not in ON_THE_COVER:
            yield from ((SETTINGS, text) for text in texts_in(setting))
    for block in walk(document.body):
        if isinstance(block, Enclosure):
            from pypdf import PdfReader

            yield from (
                (block.path.name, page.extract_text()) for page in PdfReader(block.path).pages
            )
        inlines = [inline for inline in inlines_in(block) if isinstance(inline, str)]
        yield "the report's text", ("\n" if isinstance(block, Table) else "").join(inlines)
