"""Judges the CMCs as laboratories revised them after the Final Report, which stays as it is."""

from dataclasses import replace

from pilotlab.analysis.evaluate import evaluate
from pilotlab.folder import CMC_FOLLOW_UP
from pilotlab.history.loaded import LoadedComparison
from pilotlab.intake.capabilities import read_capabilities
from pilotlab.intake.names import Registers
from pilotlab.tables.catalogue import Tables


def followed_up(loaded: LoadedComparison) -> Tables | None:
    """Return the Final Report's tables with the revised CMCs alone, or None if there are none."""
    registers = Registers.among(loaded.comparison, loaded.latest)
    revised = read_capabilities(loaded.folder.root, registers, loaded.diagnostics, CMC_FOLLOW_UP)
    loaded.diagnostics.raise_errors()
    if not revised:
        return None
    corrections = loaded.history.corrections_before(loaded.history.version("final_report"))
    results = loaded.clean.snapshot_after(corrections).checked()
    return evaluate(results, loaded.comparison, replace(loaded.supporting, capabilities=revised))
