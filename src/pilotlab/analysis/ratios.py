"""Results as fractions of the reference value: relative degrees of equivalence, and ratios."""

import numpy as np
import pandas as pd

from pilotlab.analysis.groups import Groups
from pilotlab.errors import UnlocatedError, located
from pilotlab.fixes import Remedy, analysis_fix
from pilotlab.folder import SETTINGS
from pilotlab.quantities.units import ratio_of, tidy_unit
from pilotlab.tables.equivalence import DegreeRow, RatioRow
from pilotlab.tables.references import ReferenceRow
from pilotlab.tables.results import Status


def with_fractions(
    groups: Groups, equivalence: pd.DataFrame, references: pd.DataFrame
) -> pd.DataFrame:
    relative = np.array([method.doe == "relative" for method in groups.methods])
    ratio = np.array([method.ratio for method in groups.methods])
    wanted = relative | ratio
    for row, group in zip(
        ReferenceRow.rows(references[wanted]), np.flatnonzero(wanted).tolist(), strict=True
    ):
        method = groups.methods[group]
        with located(SETTINGS, f"analysis of {row.measurand}"):
            if abs(row.value) <= row.U or not groups.conversion(group).has_true_zero:
                message = (
                    "fractions of this reference value have no meaning: it is not"
                    " distinct from zero, or its scale has an offset or is in decibels."
                )
                raise UnlocatedError(
                    message,
                    Remedy(
                        "Give this measurand ",
                        analysis_fix(
                            "Degrees of equivalence: absolute, Ratio: no",
                            doe="absolute",
                            ratio="false",
                        ),
                        ".",
                    ),
                )
            if ratio_of(tidy_unit(method.relative_unit)) is None:
                raise UnlocatedError(
                    f"'{method.relative_unit}' is no relative unit.", "Use %, ppm, 10⁻⁶ or µm/m."
                )
    d, expanded = equivalence["d"], equivalence["U_d"]
    if relative.any():
        size = _bases(groups, equivalence, references).where(relative[groups.number])
        equivalence = equivalence.assign(
            d_relative=d / size, U_d_relative=expanded / size, relative_to=size
        )
    if ratio.any():
        y = np.where(ratio, references["value"], np.nan)[groups.number]
        equivalence = equivalence.assign(
            reference=DegreeRow.column(equivalence, "reference").fillna(pd.Series(y)),
            ratio=1 + d / y,
            U_ratio=expanded / abs(y),
            percent_deviation=100 * d / y,
            u_relative=equivalence["u"] / abs(y),
        )
    return equivalence


def _bases(groups: Groups, degrees: pd.DataFrame, references: pd.DataFrame) -> "pd.Series[float]":
    """Take the size that results were combined by, or their artefact's value, or the common one."""
    common = pd.Series(references["value"].to_numpy()[groups.number])
    of_artefact = DegreeRow.column(degrees, "reference").fillna(common)
    return DegreeRow.column(groups.entries, "relative_to").fillna(of_artefact).abs()


def ratio_table(equivalence: pd.DataFrame) -> pd.DataFrame:
    """Sum up each laboratory's ratios, over its measurands of one unit."""
    if not DegreeRow.has(equivalence, "ratio"):
        return RatioRow.frame()
    counted = equivalence[equivalence["ratio"].notna() & (equivalence["status"] != Status.REPEAT)]
    rows = []
    for names, points in counted.groupby(["loop", "participant", "unit"], sort=False):
        loop, participant, unit = map(str, names)
        varies = points["reference"].nunique() > 1 and points["value"].nunique() > 1
        rows.append(
            RatioRow(
                loop=loop,
                participant=participant,
                unit=unit,
                n=len(points),
                mean_ratio=points["ratio"].mean(),
                sd_ratio=points["ratio"].std(),
                mean_percent_deviation=points["percent_deviation"].mean(),
                mean_absolute_percent_deviation=points["percent_deviation"].abs().mean(),
                correlation=points["value"].corr(points["reference"]) if varies else np.nan,
            )
        )
    return RatioRow.frame(rows)
