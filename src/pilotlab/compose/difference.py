"""Describes what changed between any two versions, in the words of the report."""

from pilotlab.compose.context import Context
from pilotlab.compose.tables.changes import ChangeTables
from pilotlab.document.model import Document
from pilotlab.document.templates import TemplateSet
from pilotlab.history.difference import Difference
from pilotlab.views.comparison import ComparisonView


def compose_difference(
    templates: TemplateSet, view: ComparisonView, difference: Difference
) -> Document:
    tables = ChangeTables(view)
    return Context(templates, view, difference.new).short_document(
        "difference",
        old=difference.old.worded_for(view.comparison),
        rounds=[tables.round(name) for name in difference.rounds],
        references=tables.references(difference.reference_changes),
        verdicts=tables.verdicts(difference.verdict_changes),
    )
