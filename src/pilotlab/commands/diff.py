"""Says what changed between two versions."""

from pathlib import Path

from pilotlab.compose.difference import compose_difference
from pilotlab.document.model import Block
from pilotlab.document.templates import TemplateSet
from pilotlab.errors import Findings
from pilotlab.history.difference import difference
from pilotlab.history.study import Study
from pilotlab.views.outcome import Outcome
from pilotlab.writers.terminal import as_text


def describe_difference(root: Path, first: str, second: str, findings: Findings) -> str:
    return as_text(difference_of(root, first, second, findings))


def difference_of(root: Path, first: str, second: str, findings: Findings) -> list[Block]:
    study = Study(root, findings=findings)
    changes = difference(study, first, second)
    outcome = Outcome(study.comparison, changes.tables)
    return compose_difference(TemplateSet(root), outcome, changes).body
