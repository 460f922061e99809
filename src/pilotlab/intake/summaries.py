"""Finds the rows that are read as laboratories, but only sum up the others."""

import numpy as np
import pandas as pd

from pilotlab.errors import Problem
from pilotlab.fixes import EDIT_PARTICIPANTS, Remedy
from pilotlab.intake.advice import IN_SETTINGS, ignore_column
from pilotlab.intake.names import is_like_a_summary
from pilotlab.settings.comparison import Comparison
from pilotlab.tables.results import NOT_PRINCIPAL, Status

_RARE = 0.007  # the chance below which a match is no longer put down to luck
_GROUP = ["loop", "measurand", "artefact"]


def summaries(table: pd.DataFrame, comparison: Comparison) -> dict[str, Problem]:
    """A warning for each such name. A participant that has its full `name:` is a laboratory."""
    real = {comparison.pilot, *(own.id for own in comparison.participants if own.name)}
    if assigned := comparison.analysis.assigned:
        real.add(assigned.participant or "")
    reasons = dict.fromkeys(
        _equal_to_a_mean(table), "equals the mean or weighted mean of the others"
    )
    names = table["participant"].unique()
    reasons |= dict.fromkeys(filter(is_like_a_summary, names), "looks like a summary of the others")
    problems = {}
    for name in (name for name in names if name in reasons and name not in real):
        row = table[table["participant"] == name].iloc[0]
        problems[name] = Problem(
            row["file"],
            (f"sheet '{row['sheet']}', " if row["sheet"] else "") + f"row {row['row']}",
            f"'{name}' is read as a laboratory, but {reasons[name]}.",
            Remedy(
                "Set ",
                ignore_column(name),
                f" {IN_SETTINGS}. If it is a laboratory, list it under `participants:` with its"
                " full `name:`.",
                also=[EDIT_PARTICIPANTS],
            ),
            code="summary-as-laboratory",
        )
    return problems


def _equal_to_a_mean(table: pd.DataFrame) -> list[str]:
    """Those whose values match to their last digit, in more digits than luck would give."""
    own = table[table["value"].notna() & ~table["status"].isin(NOT_PRINCIPAL)]
    own = own.sort_values(["file", "sheet", "row"], kind="stable")
    if own.empty:
        return []
    groups = own.groupby(_GROUP, sort=False)
    number, size = groups.ngroup(), groups["value"].transform("size")
    x, u = own["value"] - groups["value"].transform("median"), own["u"]
    counts = (own["status"] != Status.NOT_OFFERED).astype(float)
    w = (counts / u**2).fillna(0.0)
    terms = pd.DataFrame({"n": counts, "x": counts * x, "xx": counts * x**2, "w": w, "wx": w * x})
    # A summary is that of all the other rows, or of those above it where there are several.
    pools = terms.groupby(number).transform("sum") - terms, terms.groupby(number).cumsum() - terms
    is_last = groups.cumcount() == size - 1
    chance = _least(*(_chance(own, x, pool, number) for pool in pools)).where(size > 2)
    by_name = np.log(chance).groupby(own["participant"])
    matches = chance.notna().groupby(own["participant"]).mean() > 0.75
    # Any of the rows could match by luck, but a summary usually stands last.
    rivals = np.log(size.where(~is_last, 1)).groupby(own["participant"]).max()
    found = matches & (by_name.sum() + rivals < np.log(_RARE))
    return list(found.index[found])


def _least(*columns: pd.Series) -> pd.Series:
    return pd.concat(columns, axis=1).min(axis=1)


def _chance(own: pd.DataFrame, x: pd.Series, pool: pd.DataFrame, number: pd.Series) -> pd.Series:
    """How likely luck makes each row's match with its pool; NaN where it does not match."""
    n = pool["n"].where(pool["n"] > 1)
    mean, weighted = pool["x"] / n, pool["wx"] / pool["w"].where(pool["w"] > 0)
    s = np.sqrt(((pool["xx"] - n * mean**2) / (n - 1)).clip(lower=0))
    step = 10.0 ** -own["value_decimals"]
    matches = _least((x - mean).abs(), (x - weighted).abs()) <= 0.51 * step + 1e-9 * s
    if not matches.any():
        return pd.Series(np.nan, own.index)
    # Trailing zeros are no evidence, but a digit that no other row has is.
    needed = own["value_text"].str.partition(".")[2].str.rstrip("0").str.len()
    finest = 10.0 ** -needed.groupby(number).transform("max").clip(upper=own["value_decimals"])
    is_longer = own["value_decimals"] > own["value_decimals"].groupby(number).transform("median")
    chance = (finest / s).clip(upper=1) * np.where(is_longer, 0.2, 1)
    u, u_step = own["u"], 10.0 ** -own["uncertainty_decimals"] / own["k"]
    of_the_mean = (pool["w"].where(pool["w"] > 0) ** -0.5, s / np.sqrt(n))
    is_theirs = _least(*((u - own_u).abs() for own_u in of_the_mean)) <= 0.51 * u_step
    is_least = u < u.groupby(number).transform("median")
    chance *= np.where(is_theirs & is_least, (u_step / u).clip(upper=0.5) / 2, 1)
    return pd.Series(chance).where(matches & (s > 0))
