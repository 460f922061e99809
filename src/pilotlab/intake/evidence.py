"""What a comparison folder holds beside its results."""

from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from pilotlab.errors import Findings
from pilotlab.folder import SETTINGS
from pilotlab.intake.relations import (
    Correlation,
    check_loops_can_be_linked,
    read_correlations,
    read_link,
)
from pilotlab.intake.result import Result
from pilotlab.settings.comparison import Comparison


@dataclass(frozen=True)
class Evidence:
    correlations: list[Correlation] = field(default_factory=list)
    link: list[Result] = field(default_factory=list)


def read_evidence(
    root: Path, comparison: Comparison, results: pd.DataFrame, findings: Findings
) -> Evidence:
    with findings.collecting(SETTINGS, "link_loops"):
        check_loops_can_be_linked(comparison, results)
    given = root, comparison, results, findings
    return Evidence(read_correlations(*given), read_link(*given))
