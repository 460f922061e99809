"""Find the rows that are read as laboratories, but only sum up the others."""

import numpy as np
import pandas as pd

from pilotlab.errors import Problem
from pilotlab.fixes import EDIT_PARTICIPANTS, Remedy
from pilotlab.intake.advice import IN_SETTINGS, ignore_column
from pilotlab.intake.grid import place_of
from pilotlab.intake.names import is_like_a_summary
from pilotlab.settings.comparison import Comparison
from pilotlab.tables.results import NOT_PRINCIPAL, Status

_RARE = 0.007  # Below this chance, a match is no longer put down to luck.
_GROUP = ["loop", "measurand", "artefact"]


def summaries(table: pd.DataFrame, comparison: Comparison) -> dict[str, Problem]:
    """Return a warning for each name that seems to be a summary of the others.

    A participant that has its full `name:` is always taken for a laboratory.
    """
    real = {
        comparison.pilot,
        *(participant.id for participant in comparison.participants if participant.name),
    }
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
            place_of(row["sheet"], row["row"], row.get("page", 0)),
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
    """List the names whose values equal the others' mean to more digits than luck would give."""
    rows = table[table["value"].notna() & ~table["status"].isin(NOT_PRINCIPAL)]
    rows = rows.sort_values(["file", "sheet", "row"], kind="stable")
    if rows.empty:
        return []
    groups = rows.groupby(_GROUP, sort=False)
    number, size = groups.ngroup(), groups["value"].transform("size")
    x = rows["value"] - groups["value"].transform("median")
    u = rows["u"]
    counts = (rows["status"] != Status.NOT_OFFERED).astype(float)
    w = (counts / u**2).fillna(0.0)
    terms = pd.DataFrame({"n": counts, "x": counts * x, "xx": counts * x**2, "w": w, "wx": w * x})
    # A summary is that of all the other rows, or of those above it where there are several.
    pools = terms.groupby(number).transform("sum") - terms, terms.groupby(number).cumsum() - terms
    hits = [_is_a_mean(rows, x, pool) for pool in pools]
    if not ((hits[0] | hits[1]).groupby(rows["participant"]).mean() > 0.75).any():
        return []
    is_last = groups.cumcount() == size - 1
    chances = (
        _chance(rows, pool, number).where(hit) for pool, hit in zip(pools, hits, strict=True)
    )
    chance = _least(*chances).where(size > 2)
    by_name = np.log(chance).groupby(rows["participant"])
    matches = chance.notna().groupby(rows["participant"]).mean() > 0.75
    # Any of the rows could match by luck, but a summary usually stands last.
    rivals = np.log(size.where(~is_last, 1)).groupby(rows["participant"]).max()
    found = matches & (by_name.sum() + rivals < np.log(_RARE))
    return list(found.index[found])


def _least(*columns: pd.Series) -> pd.Series:
    return pd.concat(columns, axis=1).min(axis=1)


def _scatter(pool: pd.DataFrame) -> pd.Series:
    n = pool["n"].where(pool["n"] > 1)
    return (((pool["xx"] - n * (pool["x"] / n) ** 2) / (n - 1)).clip(lower=0)) ** 0.5


def _is_a_mean(rows: pd.DataFrame, x: pd.Series, pool: pd.DataFrame) -> pd.Series:
    """Return whether each row equals the mean or the weighted mean of its pool, as rounded."""
    mean = pool["x"] / pool["n"].where(pool["n"] > 1)
    weighted = pool["wx"] / pool["w"].where(pool["w"] > 0)
    step, s = 10.0 ** -rows["value_decimals"], _scatter(pool)
    most = 0.51 * step + 1e-9 * s
    return (((x - mean).abs() <= most) | ((x - weighted).abs() <= most)) & (s > 0)


def _chance(rows: pd.DataFrame, pool: pd.DataFrame, number: pd.Series) -> pd.Series:
    """Return the chance that each row would match its pool by luck."""
    n, s = pool["n"].where(pool["n"] > 1), _scatter(pool)
    # Trailing zeros are no evidence, but a digit that no other row has is.
    needed = rows["value_text"].str.partition(".")[2].str.rstrip("0").str.len()
    finest = 10.0 ** -needed.groupby(number).transform("max").clip(upper=rows["value_decimals"])
    is_longer = rows["value_decimals"] > rows["value_decimals"].groupby(number).transform("median")
    chance = (finest / s).clip(upper=1) * np.where(is_longer, 0.2, 1)
    u = rows["u"]
    u_step = 10.0 ** -rows["uncertainty_decimals"] / rows["k"]
    of_the_mean = (pool["w"].where(pool["w"] > 0) ** -0.5, s / np.sqrt(n))
    is_theirs = _least(*((u - u_mean).abs() for u_mean in of_the_mean)) <= 0.51 * u_step
    is_least = u < u.groupby(number).transform("median")
    chance *= np.where(is_theirs & is_least, (u_step / u).clip(upper=0.5) / 2, 1)
    return pd.Series(chance)
