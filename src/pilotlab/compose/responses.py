"""Composes the table of comments with their replies."""

import re
from collections.abc import Callable

from pilotlab.compose.layout import Layout
from pilotlab.compose.tables.agreement import responses_table
from pilotlab.document.model import Document
from pilotlab.document.templates import TemplateSet
from pilotlab.history.agreement import Agreement
from pilotlab.history.anonymising import Anonymiser
from pilotlab.history.codes import read_codes
from pilotlab.history.name_search import part_remover
from pilotlab.history.versions import Version, label_of
from pilotlab.views.comparison import grouped


def compose_responses(
    templates: TemplateSet, agreement: Agreement, only_of: str | None = None
) -> Document:
    """Under codes no name is shown, and no code either, since a comment can betray its author."""
    comparison = agreement.comparison
    published = _blanking(agreement) if comparison.is_coded else str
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


def _blanking(agreement: Agreement) -> Callable[[str], str]:
    """Return a function that takes out names and their parts, and codes with or without letters."""
    comparison, names = agreement.comparison, agreement.laboratories
    without_names = Anonymiser(comparison, dict.fromkeys(names, "…")).prose()
    codes = list(read_codes(agreement.root, comparison).values())
    numbers = [number for code in codes for number in re.findall(r"\d{3,}", code)]
    either = "|".join(map(re.escape, [*codes, *numbers])) or "(?!)"
    code = re.compile(rf"(?i)(?<![\w.,])(?:{either})(?!\w|[.,]\d)")
    without_parts = part_remover(comparison, names)
    return lambda text: without_parts(code.sub("…", without_names(text)))
