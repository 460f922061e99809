"""The equivalence table. Whatever judges a laboratory reads this table and no other."""

import numpy as np
import pandas as pd

from pilotlab.analysis.degrees import with_reasons, with_verdicts
from pilotlab.analysis.groups import Groups
from pilotlab.analysis.limitations import Limitations, is_conclusive
from pilotlab.tables.equivalence import DegreeRow, EquivalenceRow, Limitation
from pilotlab.tables.references import ReferenceRow
from pilotlab.tables.results import NOT_PRINCIPAL

# These qualify this comparison's own U(d), and say nothing of a linked one.
_UNLINKED_ONLY = ["U_d_without_tau", "coverage", "U_d_error", "borderline"]
_FIRST = ["loop", "measurand", "participant", "d", "u_d", "U_d", "en", "discrepant", "contributes"]
_THEN = ["conclusive", "linked", "value", "u", "unit", "run", "artefact", "status", "reason"]
_OPTIONAL = ["en_stated", "d_relative", "U_d_relative", "relative_to", *_UNLINKED_ONLY]


def judged_values(
    groups: Groups,
    degrees: pd.DataFrame,
    references: pd.DataFrame,
    limitations: Limitations,
    linked: pd.DataFrame,
    k: float,
) -> pd.DataFrame:
    """Return a `CmcEvidence` for each value that stands for its laboratory."""
    of_groups = references.iloc[groups.number].reset_index(drop=True)
    u_y = DegreeRow.column(degrees, "u_reference").fillna(of_groups["u"])
    is_linked = linked["d"].notna()
    here = pd.DataFrame(
        {
            "d": degrees["d"],
            "u_d": degrees["u_d"],
            "u_y": u_y,
            "u_d_stated": DegreeRow.column(degrees, "u_d_stated").fillna(degrees["u_d"]),
            "u_y_stated": ReferenceRow.column(of_groups, "u_stated").fillna(u_y),
        }
    )
    numbers = here.mask(is_linked, linked[here.columns], axis=0)
    expanded = degrees["U_d"].mask(is_linked, k * linked["u_d"]).to_numpy()
    table = with_verdicts(
        degrees.assign(**numbers), numbers["d"].to_numpy(), numbers["u_d"].to_numpy(), expanded
    )
    for name in table.columns.intersection(_UNLINKED_ONLY):
        table[name] = table[name].mask(is_linked, EquivalenceRow.columns()[name].blank)
    limited_by = limitations.of(table)
    wider = (linked["u_d_stated"] ** 2 + linked["u_y"] ** 2 - linked["u_y_stated"] ** 2) ** 0.5
    without_tau = DegreeRow.column(degrees, "u_d_without_tau").fillna(degrees["u_d"])
    table = table.assign(
        linked=is_linked,
        limited_by=limited_by,
        conclusive=table["en"].notna() & is_conclusive(limited_by),
        en_stated=(table["d"] / (k * table["u_d_stated"]))
        .where(is_linked, limitations.detectability.en_stated)
        .where(limited_by == Limitation.METHOD),
        u_d_widened=wider.where(is_linked, without_tau),
        u_reported=groups.u_reported,
        u_artefact=limitations.u_artefact,
        u_instability=limitations.u_instability,
        sensitivity=limitations.sensitivity,
        dof_effective=limitations.dof,
    )
    if DegreeRow.has(table, "relative_to"):
        size = table["relative_to"]
        table = table.assign(d_relative=table["d"] / size, U_d_relative=table["U_d"] / size)
    return table[groups.is_principal]


def equivalence_table(judged: pd.DataFrame) -> pd.DataFrame:
    optional = [name for name in _OPTIONAL if name in judged and judged[name].notna().any()]
    optional += ["limited_by"] if judged["limited_by"].ne("").any() else []
    return with_reasons(judged[[*_FIRST, *_THEN, *optional]]).reset_index(drop=True)


def with_parts(judged: pd.DataFrame, of_results: pd.DataFrame) -> pd.DataFrame:
    """A CMC is for one part of a complex measurand, and so is judged by that part alone."""
    if not DegreeRow.has(of_results, "part_of"):
        return judged
    is_principal = ~of_results["status"].isin(NOT_PRINCIPAL)
    parts = of_results[is_principal & (of_results["part_of"] != "")]
    dof = judged.set_index(["loop", "measurand", "participant"])["dof_effective"].to_dict()
    parts = parts.assign(
        en=(parts["d"] / parts["U_d"]).where(parts["U_d"] > 0),
        u_reported=parts["u"],
        conclusive=True,
        linked=False,
        limited_by="",
        u_artefact=0.0,
        u_instability=0.0,
        # For a weighted mean, this is one less the part's weight.
        sensitivity=((parts["u_d"] / parts["u"]) ** 2).clip(upper=1),
        dof_effective=[
            dof.get(key, np.inf)
            for key in parts[["loop", "part_of", "participant"]].itertuples(False)
        ],
        **dict.fromkeys(("u_d_stated", "u_d_widened"), parts["u_d"]),
        **dict.fromkeys(("u_y", "u_y_stated"), parts["u_reference"]),
    )
    return pd.concat([judged[~judged["measurand"].isin(parts["part_of"])], parts])
