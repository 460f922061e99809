"""Read a table that has the form of a submission, such as link.csv, beside the results."""

from pathlib import Path

import pandas as pd

from pilotlab.errors import Diagnostics
from pilotlab.intake.file_reader import TableKind
from pilotlab.intake.names import Registers
from pilotlab.intake.result import Result
from pilotlab.intake.submissions import read_files
from pilotlab.settings.comparison import Comparison


def read_like_results(
    root: Path,
    name: str,
    kind: TableKind,
    comparison: Comparison,
    results: pd.DataFrame,
    diagnostics: Diagnostics,
) -> tuple[list[Result], Comparison]:
    """Return the readable rows, and settings in which each measurand has the results' unit.

    The measurands must be those of the results. The laboratories need not be.
    """
    units = dict(zip(results["measurand"], results["unit"], strict=True))
    measurands = [
        comparison.measurand(measurand).model_copy(
            update={"unit": units[measurand]} if measurand in units else {}
        )
        for measurand in Registers.among(comparison, results).measurands.ids
    ]
    settings = comparison.changed(participants=[], measurands=measurands)
    rows = read_files({name: root / name}, settings, diagnostics, kind)[name]
    diagnostics.errors += [problem for row in rows for _, problem in row.errors]
    return [row for row in rows if not row.errors], settings
