"""The equivalence table. Whatever judges a laboratory reads this table and no other."""

import numpy as np
import pandas as pd

from pilotlab.analysis.degrees import with_reasons, with_verdicts
from pilotlab.analysis.detectability import Detectability
from pilotlab.analysis.groups import Groups
from pilotlab.tables.columns import Difference, Flag
from pilotlab.tables.equivalence import DegreeRow, EquivalenceRow
from pilotlab.tables.references import ReferenceRow
from pilotlab.tables.results import NOT_PRINCIPAL

# These qualify this comparison's own U(d), and say nothing of a linked one.
_UNLINKED_ONLY = ["U_d_without_tau", "coverage", "U_d_error", "borderline"]
_FIRST = ["loop", "measurand", "participant", "d", "u_d", "U_d", "en", "discrepant", "contributes"]
_THEN = ["conclusive", "linked", "value", "u", "unit", "run", "artefact", "status", "reason"]
_OPTIONAL = ["en_stated", "d_relative", "U_d_relative", "relative_to", *_UNLINKED_ONLY]


class JudgedRow(EquivalenceRow):
    """A verdict, with the further uncertainties by which a CMC is judged."""

    u_reported: Difference
    u_y: Difference
    u_y_stated: Difference
    u_d_stated: Difference
    u_d_widened: Difference
    is_consistent: Flag  # All results of its measurand pass the χ² test together.


def judged_values(
    groups: Groups,
    degrees: pd.DataFrame,
    references: pd.DataFrame,
    detectability: Detectability,
    linked: pd.DataFrame,
    k: float,
) -> pd.DataFrame:
    """Return a `JudgedRow` for each value that stands for its laboratory."""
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
    when_linked = detectability.is_blind_when_linked(
        linked["linking"].eq(1).to_numpy(), linked["link_count"].to_numpy()
    )
    is_blind = (
        np.where(is_linked, when_linked, detectability.is_blind)
        & table["en"].notna()
        & ~table["discrepant"]
    )
    wider = (linked["u_d_stated"] ** 2 + linked["u_y"] ** 2 - linked["u_y_stated"] ** 2) ** 0.5
    without_tau = DegreeRow.column(degrees, "u_d_without_tau").fillna(degrees["u_d"])
    table = table.assign(
        linked=is_linked,
        conclusive=table["en"].notna() & ~is_blind,
        en_stated=(table["d"] / (k * table["u_d_stated"]))
        .where(is_linked, detectability.en_stated)
        .where(is_blind),
        u_d_widened=wider.where(is_linked, without_tau),
        u_reported=groups.u_reported,
        is_consistent=of_groups["passes_chi2"],
    )
    if DegreeRow.has(table, "relative_to"):
        size = table["relative_to"]
        table = table.assign(d_relative=table["d"] / size, U_d_relative=table["U_d"] / size)
    return table[groups.is_principal]


def equivalence_table(judged: pd.DataFrame) -> pd.DataFrame:
    optional = [name for name in _OPTIONAL if name in judged and judged[name].notna().any()]
    return with_reasons(judged[[*_FIRST, *_THEN, *optional]]).reset_index(drop=True)


def with_parts(judged: pd.DataFrame, of_results: pd.DataFrame) -> pd.DataFrame:
    """A CMC is for one part of a complex measurand, and so is judged by that part alone."""
    if not DegreeRow.has(of_results, "part_of"):
        return judged
    is_principal = ~of_results["status"].isin(NOT_PRINCIPAL)
    parts = of_results[is_principal & (of_results["part_of"] != "")]
    parts = parts.assign(
        en=(parts["d"] / parts["U_d"]).where(parts["U_d"] > 0),
        u_reported=parts["u"],
        conclusive=True,
        linked=False,
        is_consistent=False,
        **dict.fromkeys(("u_d_stated", "u_d_widened"), parts["u_d"]),
        **dict.fromkeys(("u_y", "u_y_stated"), parts["u_reference"]),
    )
    return pd.concat([judged[~judged["measurand"].isin(parts["part_of"])], parts])
