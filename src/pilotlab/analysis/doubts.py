"""Warnings about what an evaluation can and cannot show."""

from collections.abc import Iterator

import pandas as pd

from pilotlab.analysis.tables import Tables
from pilotlab.errors import Problem
from pilotlab.folder import SETTINGS
from pilotlab.intake.advice import some
from pilotlab.stats.consistency import SIGNIFICANCE

_FITS = {
    "fit_p_value": (
        "the repeated results do not fit the model of the combination for {}: they"
        " scatter more than the random parts of their uncertainties allow.",
        "See `normalised_residual` in degrees_of_equivalence.csv. An artefact may need `drift:`, a"
        " date under `changed:`, or an `artefact_uncertainty:`.",
    ),
    "line_p_value": (
        "the references for {} do not lie on a straight line within their uncertainties.",
        "Check references.csv. To leave a row out of the line, write no under `contributes`.",
    ),
}


def doubts_of(tables: Tables) -> Iterator[Problem]:
    table = tables.equivalence
    blind = table[table["en"].notna() & ~table["conclusive"]]
    if len(blind):
        yield Problem(
            SETTINGS,
            "analysis",
            f"the test |En| ≤ 1 cannot fail for {_names(blind['participant'])} in"
            f" {_names(blind['measurand'])}: with these few results, the method lets a far result"
            " widen its own uncertainty.",
            "The report claims no agreement from it, and says what the stated uncertainties show."
            " The weighted mean has no such limit.",
        )
    references = tables.reference_values
    for column, (message, remedy) in _FITS.items():
        if column in references and (fails := references[column] < SIGNIFICANCE).any():
            yield Problem(
                SETTINGS, "analysis", message.format(_names(references["measurand"][fails])), remedy
            )


def _names(column: "pd.Series[str]") -> str:
    return some(column.unique().tolist())
