"""The equivalence table. Whatever judges a laboratory reads this table and no other."""

import numpy as np
import pandas as pd

from pilotlab.analysis.degrees import with_reasons, with_verdicts
from pilotlab.analysis.detectability import Detectability
from pilotlab.analysis.groups import Groups
from pilotlab.analysis.tables import EQUIVALENCE, column_or
from pilotlab.intake.statuses import NOT_PRINCIPAL

_OF_OWN_DEGREES = ["U_d_without_tau", "coverage", "U_d_error", "borderline"]
_OPTIONAL = ["en_stated", "d_relative", "U_d_relative", "relative_to", *_OF_OWN_DEGREES]


def judged_values(
    groups: Groups, degrees: pd.DataFrame, references: pd.DataFrame, power: Detectability,
    linked: pd.DataFrame, k: float,
) -> pd.DataFrame:  # fmt: skip
    """The equivalence table, and the further uncertainties that a CMC is judged by."""

    def own(name: str, otherwise: "pd.Series[float]") -> "pd.Series[float]":
        return column_or(degrees, name, otherwise)

    of_groups = references.iloc[groups.number].reset_index(drop=True)
    u_y, is_linked = own("u_reference", of_groups["u"]), linked["d"].notna()
    here = pd.DataFrame(
        {
            "d": degrees["d"],
            "u_d": degrees["u_d"],
            "u_y": u_y,
            "u_d_stated": own("u_d_stated", degrees["u_d"]),
            "u_y_stated": column_or(of_groups, "u_stated", u_y),
        }
    )
    figures = here.mask(is_linked, linked[here.columns], axis=0)
    expanded = degrees["U_d"].mask(is_linked, k * linked["u_d"]).to_numpy()
    table = with_verdicts(
        degrees.assign(**figures), figures["d"].to_numpy(), figures["u_d"].to_numpy(), expanded
    )
    # What qualifies this comparison's own U(d) says nothing of a linked one.
    for name in table.columns.intersection(_OF_OWN_DEGREES):
        table[name] = table[name].mask(is_linked, False if name == "borderline" else np.nan)
    when_linked = power.is_blind_when_linked(
        linked["linking"].eq(1).to_numpy(), linked["link_count"].to_numpy()
    )
    is_blind = (
        np.where(is_linked, when_linked, power.is_blind)
        & table["en"].notna()
        & ~table["discrepant"]
    )
    wider = (linked["u_d_stated"] ** 2 + linked["u_y"] ** 2 - linked["u_y_stated"] ** 2) ** 0.5
    table = table.assign(
        linked=is_linked,
        conclusive=table["en"].notna() & ~is_blind,
        en_stated=(table["d"] / (k * table["u_d_stated"]))
        .where(is_linked, power.en_stated)
        .where(is_blind),
        u_d_widened=wider.where(is_linked, own("u_d_without_tau", degrees["u_d"])),
        u_reported=column_or(groups.entries, "u_reported", degrees["u"]),
        is_consistent=of_groups["passes_chi2"],
    )
    if "relative_to" in table:
        size = table["relative_to"]
        table = table.assign(d_relative=table["d"] / size, U_d_relative=table["U_d"] / size)
    return table[groups.is_principal]


def equivalence_table(judged: pd.DataFrame) -> pd.DataFrame:
    optional = [name for name in _OPTIONAL if name in judged and judged[name].notna().any()]
    return with_reasons(judged[[*EQUIVALENCE, *optional]]).reset_index(drop=True)


def with_parts(judged: pd.DataFrame, of_results: pd.DataFrame) -> pd.DataFrame:
    """A CMC is for one part of a complex measurand, and so is judged by that part alone."""
    if "part_of" not in of_results:
        return judged
    is_own = ~of_results["status"].isin(NOT_PRINCIPAL)
    parts = of_results[is_own & (of_results["part_of"] != "")]
    parts = parts.assign(
        en=(parts["d"] / parts["U_d"]).where(parts["U_d"] > 0),
        u_reported=parts["u"],
        conclusive=True,
        **dict.fromkeys(("u_d_stated", "u_d_widened"), parts["u_d"]),
        **dict.fromkeys(("u_y", "u_y_stated"), parts["u_reference"]),
    )
    return pd.concat([judged[~judged["measurand"].isin(parts["part_of"])], parts])
