"""Say what changed between two versions."""

from pathlib import Path

from pilotlab.compose.difference import compose_difference
from pilotlab.document.model import Block, Paragraph
from pilotlab.document.templates import TemplateSet
from pilotlab.errors import Diagnostics
from pilotlab.history.anonymising import HAS_NAMES
from pilotlab.history.difference import difference
from pilotlab.settings.comparison import load_comparison
from pilotlab.views.comparison import ComparisonView
from pilotlab.writers.terminal import as_text


def describe_difference(root: Path, first: str, second: str, diagnostics: Diagnostics) -> str:
    return as_text(difference_of(root, first, second, diagnostics))


def difference_of(root: Path, first: str, second: str, diagnostics: Diagnostics) -> list[Block]:
    comparison = load_comparison(root)
    changes = difference(root, comparison, (first, second), diagnostics)
    view = ComparisonView(comparison, changes.tables)
    blocks = compose_difference(TemplateSet(root), view, changes).body
    return [Paragraph([HAS_NAMES]), *blocks] if comparison.is_coded else blocks
