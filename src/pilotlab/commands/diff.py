"""Says what changed between two versions."""

from pathlib import Path

from pilotlab.compose.difference import compose_difference
from pilotlab.document.templates import TemplateSet
from pilotlab.errors import Findings
from pilotlab.history.difference import difference
from pilotlab.history.study import Study
from pilotlab.views.outcome import Outcome
from pilotlab.writers.terminal import as_text


def describe_difference(root: Path, first: str, second: str, findings: Findings) -> str:
    study = Study(root, findings=findings)
    changes = difference(study, first, second)
    outcome = Outcome(study.comparison, changes.tables)
    return as_text(compose_difference(TemplateSet(root), outcome, changes).body)
