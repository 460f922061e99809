"""Say what changed between two versions."""

from pathlib import Path

from pilotlab.compose.difference import compose_difference
from pilotlab.document.model import Block
from pilotlab.document.templates import TemplateSet
from pilotlab.errors import Diagnostics
from pilotlab.history.difference import difference
from pilotlab.history.loaded import LoadedComparison
from pilotlab.views.comparison import ComparisonView
from pilotlab.writers.terminal import as_text


def describe_difference(root: Path, first: str, second: str, diagnostics: Diagnostics) -> str:
    return as_text(difference_of(root, first, second, diagnostics))


def difference_of(root: Path, first: str, second: str, diagnostics: Diagnostics) -> list[Block]:
    loaded = LoadedComparison(root, diagnostics=diagnostics)
    changes = difference(loaded, first, second)
    view = ComparisonView(loaded.comparison, changes.tables)
    return compose_difference(TemplateSet(root), view, changes).body
