"""Composes the table of comments with their replies."""

from pilotlab.compose.layout import Layout
from pilotlab.compose.tables.agreement import responses_table
from pilotlab.document.model import Document
from pilotlab.document.templates import TemplateSet
from pilotlab.history.agreement import Agreement
from pilotlab.history.anonymising import Anonymiser
from pilotlab.history.versions import Version, label_of
from pilotlab.views.comparison import grouped


def compose_responses(
    templates: TemplateSet, agreement: Agreement, only_of: str | None = None
) -> Document:
    """Under codes no name is shown, and no code either, since a comment can betray its author."""
    comparison = agreement.comparison
    anonymiser = Anonymiser(comparison, dict.fromkeys(agreement.laboratories, "…"))
    published = anonymiser.prose() if comparison.is_coded else str
    numbered = [(i, c) for i, c in enumerate(agreement.comments, 1) if only_of in (None, c.sender)]
    by_version = grouped(numbered, lambda pair: pair[1].version)
    tables = {
        label_of(name, comparison.is_proficiency): responses_table(
            agreement, by_version[name], published
        )
        for name in agreement.versions
        if name in by_version
    }
    layout = Layout(templates, comparison, Version("A.1"))
    return layout.short_document("responses", tables=tables, comments=[c for _, c in numbered])
