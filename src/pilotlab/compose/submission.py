"""Composes the abstract and the statement of approval that go with a Final Report."""

from dataclasses import replace
from itertools import dropwhile, takewhile

from pilotlab.compose.layout import Layout
from pilotlab.compose.tables.agreement import approvals_table
from pilotlab.document.mathematics import as_text
from pilotlab.document.model import (
    Document,
    Footnote,
    Heading,
    Inlines,
    Math,
    Paragraph,
    Reference,
    walk,
)
from pilotlab.document.templates import TemplateSet
from pilotlab.history.agreement import Agreement
from pilotlab.history.versions import Version
from pilotlab.views.comparison import ComparisonView


def compose_abstract(
    templates: TemplateSet, view: ComparisonView, version: Version, report: Document
) -> Document:
    """Take the abstract out of the report, so that the two cannot differ."""
    rest = dropwhile(lambda block: getattr(block, "label", "") != "sec:abstract", report.body)
    section = takewhile(
        lambda block: not (isinstance(block, Heading) and block.level == 1), list(rest)[1:]
    )
    paragraphs = [
        replace(block, content=_as_words(block.content))
        for block in walk(list(section))
        if isinstance(block, Paragraph)
    ]
    return Layout(templates, view.comparison, version).short_document(
        "abstract", abstract=paragraphs
    )


def _as_words(content: Inlines) -> Inlines:
    """What a reference points to is in the report, and not here."""
    words: Inlines = []
    for inline in content:
        if isinstance(inline, Math):
            words += as_text(inline.latex) or [inline]
        elif not isinstance(inline, Footnote):
            words.append(inline.text if isinstance(inline, Reference) else inline)
    return words


def compose_approval(
    templates: TemplateSet, view: ComparisonView, version: Version, agreement: Agreement
) -> Document:
    layout = Layout(templates, view.comparison, version)
    return layout.short_document("approval", approvals=approvals_table(agreement, version, None))
