"""Each result's scores and its signal."""

import re
from decimal import Decimal

import numpy as np
import pandas as pd

from pilotlab.analysis.groups import Groups
from pilotlab.analysis.proficiency.criteria import WITH_OWN_ZERO
from pilotlab.analysis.tables import column_or
from pilotlab.intake.clean import KEY
from pilotlab.settings.comparison import Comparison
from pilotlab.stats.scores import ACTION, WARNING, signals

SCORES = ["z", "z_prime", "zeta", "en", "d_percent"]
_LIMIT = re.compile(r"([<≤>≥])(-?\d+(?:\.\d+)?)")


def stated_limit(as_sent: object) -> tuple[int, Decimal]:
    """−1 for an upper limit and 1 for a lower one, and its figure. 0 and NaN if there is none."""
    match = _LIMIT.fullmatch(str(as_sent))
    return (-1 if match[1] in "<≤" else 1, Decimal(match[2])) if match else (0, Decimal("NaN"))


def score_table(
    groups: Groups, degrees: pd.DataFrame, references: pd.DataFrame, comparison: Comparison
) -> pd.DataFrame:
    if "sigma_pt" not in references:
        return pd.DataFrame()
    entries, names = groups.entries, groups.names
    has_percent = [
        not comparison.measurand(name).subtract_nominal and unit not in WITH_OWN_ZERO
        for name, unit in zip(names, groups.units, strict=True)
    ]
    own = references.assign(
        base=references["value"].where(np.array(has_percent)).replace(0, np.nan),
        score=[method.score if method.sigma_pt else "" for method in groups.methods],
    )
    own = own.iloc[groups.number].reset_index(drop=True)
    # The scatter of replicates is no claim that the laboratory made.
    u = entries["u"].mask(column_or(entries, "u_from", entries["unit"]) == "replicates")
    expanded = column_or(entries, "U", comparison.analysis.k * u).where(u.notna())
    d = degrees["d"].mask(degrees["contributes"] & (own["n"] == 1))  # the assigned value itself
    table = degrees[[*KEY, "value", "unit", "status"]].assign(
        d=d,
        z=d / own["sigma_pt"],
        z_prime=d / np.hypot(own["sigma_pt"], own["u_pt"]),
        zeta=d / np.hypot(u, own["u_pt"]),
        en=d / np.hypot(expanded, own["U_pt"]),
        d_percent=100 * d / own["base"],
        score=own["score"],
    )
    table = _with_signals(table, own)
    if "as_sent" in entries:
        table = _with_limits(table, entries["as_sent"], own)
    return table[groups.is_principal & (own["score"] != "")].reset_index(drop=True)


def _with_signals(table: pd.DataFrame, references: pd.DataFrame) -> pd.DataFrame:
    """En and D % have one limit, which calls for action."""
    allowed = references.get("allowed_error", np.nan)
    found = {name: signals(table[name].to_numpy(), WARNING, ACTION) for name in SCORES[:3]}
    found["en"] = signals(table["en"].to_numpy(), 1.0, 1.0)
    found["d_percent"] = signals((table["d"] / allowed).to_numpy(), 1.0, 1.0)
    chosen = [table["score"] == name for name in found]
    return table.assign(signal=np.select(chosen, list(found.values()), ""))


def _with_limits(table: pd.DataFrame, sent: "pd.Series[str]", own: pd.DataFrame) -> pd.DataFrame:
    """z at a limit bounds the score. It is doubtful if all that it allows has a signal."""
    sides, figures = zip(*map(stated_limit, sent), strict=True)
    if not any(sides):
        return table
    pairs = zip(figures, own["value_text"], strict=True)
    z = np.array([float(limit - Decimal(y)) for limit, y in pairs]) / own["sigma_pt"]
    return table.assign(z_at_limit=z, limit_doubtful=np.array(sides) * z > WARNING)
