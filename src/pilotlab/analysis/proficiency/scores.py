"""Each result's scores and its signal."""

import re
from decimal import Decimal

import numpy as np
import pandas as pd

from pilotlab.analysis.groups import Groups
from pilotlab.analysis.proficiency.criteria import has_percentages
from pilotlab.settings.comparison import Comparison
from pilotlab.stats.scores import ACTION, WARNING, signals
from pilotlab.tables.keys import KEY
from pilotlab.tables.proficiency import ScoreRow
from pilotlab.tables.references import ReferenceRow
from pilotlab.tables.results import ResultRow

SCORES = ["z", "z_prime", "zeta", "en", "d_percent"]
_LIMIT = re.compile(r"([<≤>≥])(-?\d+(?:\.\d+)?)")


def stated_limit(as_sent: object) -> tuple[int, Decimal]:
    """Return −1 for an upper limit or 1 for a lower one, and the limit. Else return 0 and NaN."""
    match = _LIMIT.fullmatch(str(as_sent))
    return (-1 if match[1] in "<≤" else 1, Decimal(match[2])) if match else (0, Decimal("NaN"))


def score_table(
    groups: Groups, degrees: pd.DataFrame, references: pd.DataFrame, comparison: Comparison
) -> pd.DataFrame:
    if not ReferenceRow.has(references, "sigma_pt"):
        return ScoreRow.frame()
    entries = groups.entries
    has_percent = [has_percentages(groups.conversion(group)) for group in range(len(groups.names))]
    criteria = references.assign(
        base=references["value"].where(np.array(has_percent)).replace(0, np.nan),
        score=[method.score if method.sigma_pt else "" for method in groups.methods],
    )
    by_rule = np.where(ReferenceRow.column(references, "u_negligible"), "z", "z_prime")
    criteria["score"] = criteria["score"].mask(criteria["score"] == "z_or_z_prime", by_rule)
    criteria = criteria.iloc[groups.number].reset_index(drop=True)
    # The scatter of replicates is no claim that the laboratory made.
    u = entries["u"].mask(ResultRow.column(entries, "u_from") == "replicates")
    expanded = ResultRow.column(entries, "U").fillna(comparison.analysis.k * u).where(u.notna())
    d = degrees["d"].mask(
        degrees["contributes"] & (criteria["n"] == 1)
    )  # the assigned value itself
    table = degrees[[*KEY, "value", "unit", "status"]].assign(
        d=d,
        z=d / criteria["sigma_pt"],
        z_prime=d / np.hypot(criteria["sigma_pt"], criteria["u_pt"]),
        zeta=d / np.hypot(u, criteria["u_pt"]),
        en=d / np.hypot(expanded, criteria["U_pt"]),
        d_percent=100 * d / criteria["base"],
        score=criteria["score"],
    )
    table = _with_signals(table, criteria)
    if ResultRow.has(entries, "as_sent"):
        table = _with_limits(table, entries["as_sent"], criteria)
    return table[groups.is_principal & (criteria["score"] != "")].reset_index(drop=True)


def _with_signals(table: pd.DataFrame, references: pd.DataFrame) -> pd.DataFrame:
    """En and D % have one limit, which calls for action."""
    allowed = ReferenceRow.column(references, "allowed_error")
    found = {name: signals(table[name].to_numpy(), WARNING, ACTION) for name in SCORES[:3]}
    found["en"] = signals(table["en"].to_numpy(), 1.0, 1.0)
    found["d_percent"] = signals((table["d"] / allowed).to_numpy(), 1.0, 1.0)
    chosen = [table["score"] == name for name in found]
    return table.assign(signal=np.select(chosen, list(found.values()), ""))


def _with_limits(
    table: pd.DataFrame, sent: "pd.Series[str]", criteria: pd.DataFrame
) -> pd.DataFrame:
    """z at a limit bounds the score. It is doubtful if all that it allows has a signal."""
    sides, limits = zip(*map(stated_limit, sent), strict=True)
    if not any(sides):
        return table
    pairs = zip(limits, criteria["value_text"], strict=True)
    z = np.array([float(limit - Decimal(y)) for limit, y in pairs]) / criteria["sigma_pt"]
    return table.assign(z_at_limit=z, limit_doubtful=np.array(sides) * z > WARNING)
