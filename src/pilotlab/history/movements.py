"""What followed from the changes between two versions."""

from contextlib import suppress
from decimal import Decimal

import pandas as pd

from pilotlab.analysis.groups import GROUP
from pilotlab.analysis.tables import Tables, rows_of
from pilotlab.errors import UnlocatedError
from pilotlab.intake.clean import KEY
from pilotlab.quantities.units import convert_difference, convert_value
from pilotlab.settings.estimators import ESTIMATORS
from pilotlab.stats.sample import ROUNDING


def _side_by_side(
    old: pd.DataFrame, new: pd.DataFrame, key: list[str], columns: list[str]
) -> pd.DataFrame:
    def prefixed(table: pd.DataFrame, prefix: str) -> pd.DataFrame:
        own = table.reindex(columns=key + columns)
        return own.rename(columns={name: f"{prefix}_{name}" for name in columns})

    return (
        prefixed(old, "old")
        .merge(prefixed(new, "new"), on=key, how="right")
        .dropna(subset=f"old_{columns[0]}")
    )


def _with_own_artefacts(tables: Tables) -> "pd.Series[str]":
    table = tables.reference_values
    return table["measurand"][table["method"].map(lambda name: ESTIMATORS[name].has_own_artefacts)]


def _moved(
    old: pd.DataFrame, new: pd.DataFrame, key: list[str], value: str, u: str
) -> set[tuple[str, str]]:
    """The loops and measurands where a figure or its uncertainty is no longer the same."""
    if old.empty or new.empty:
        return {(row.loop, row.measurand) for table in (old, new) for row in rows_of(table)}
    both = _side_by_side(old, new, key, [value, u])
    change = sum((both[f"new_{name}"] - both[f"old_{name}"]).abs() for name in (value, u))
    return {(row.loop, row.measurand) for row in rows_of(both[change > 1e-6 * both[f"new_{u}"]])}


def _recommended(tables: Tables) -> set[tuple[str, str]]:
    rows = rows_of(tables.reference_values)
    return {(row.loop, row.measurand) for row in rows if getattr(row, "path", "")}


def reference_changes(old: Tables, new: Tables) -> pd.DataFrame:
    """The reference values that moved, or whose uncertainty, method or link changed."""
    columns = ["unit", "method", "exclusion", "n", "value", "U", "value_text"]
    columns += [
        name
        for name in ("coverage", "sigma_pt")
        if name in old.reference_values or name in new.reference_values
    ]
    given = [
        own.artefacts[own.artefacts["measurand"].isin(_with_own_artefacts(own))]
        if len(own.artefacts)
        else own.artefacts
        for own in (old, new)
    ]
    bases = {
        "link": _moved(old.links, new.links, GROUP, "offset", "u_offset"),
        "references": _moved(given[0], given[1], [*GROUP, "artefact", "participant"], "value", "u"),
    }
    recommended = _recommended(old) & _recommended(new)
    rows = []
    for row in rows_of(_side_by_side(old.reference_values, new.reference_values, GROUP, columns)):
        value, expanded = Decimal(row.old_value_text), Decimal(repr(row.old_U))
        with suppress(UnlocatedError):  # a unit that was only relabelled
            value = convert_value(value, row.old_unit, row.new_unit)
            expanded = convert_difference(expanded, row.old_unit, row.new_unit)
        shift = float(Decimal(row.new_value_text) - value)
        moved = max(abs(shift), abs(row.new_U - float(expanded))) > ROUNDING * row.new_U
        if "sigma_pt" in columns:
            moved |= abs(row.new_sigma_pt - row.old_sigma_pt) > ROUNDING * row.new_sigma_pt
        same_way = (row.old_method, row.old_exclusion) == (row.new_method, row.new_exclusion)
        basis = next((name for name, own in bases.items() if (row.loop, row.measurand) in own), "")
        if moved or not same_way or row.old_n != row.new_n or basis:
            converted = {
                "old_value": float(value),
                "old_U": float(expanded),
                "old_n": int(row.old_n),
            }
            rows.append(
                row._asdict()
                | converted
                | {"old_value_text": f"{value:f}", "shift": shift, "basis": basis}
                | {
                    "recommendation_changed": (row.loop, row.measurand) in recommended
                    and row.old_method != row.new_method
                }
            )
    table = pd.DataFrame(rows)
    return table.drop(columns="old_unit", errors="ignore").rename(columns={"new_unit": "unit"})


def verdict_changes(old: Tables, new: Tables, by_signal: bool) -> pd.DataFrame:
    """The laboratories that became or ceased to be discrepant, or to contribute."""
    if by_signal and len(old.scores) and len(new.scores):
        return _signal_changes(old.scores, new.scores)
    columns = ["status", "en", "discrepant", "contributes", "conclusive"]
    both = _side_by_side(_verdicts(old), _verdicts(new), KEY, columns)
    both = both.astype({f"old_{name}": bool for name in columns[2:]})
    changed = (both["old_discrepant"] != both["new_discrepant"]) | (
        both["old_contributes"] != both["new_contributes"]
    )
    has_en = both["old_en"].notna() & both["new_en"].notna()
    changed |= has_en & (both["old_conclusive"] != both["new_conclusive"])
    return both[changed].reset_index(drop=True)


def _signal_changes(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    def with_figure(table: pd.DataFrame) -> pd.DataFrame:
        return table.assign(figure=[getattr(row, row.score) for row in rows_of(table)])

    both = _side_by_side(with_figure(old), with_figure(new), KEY, ["signal", "score", "figure"])
    return both[both["old_signal"] != both["new_signal"]].reset_index(drop=True)


def _verdicts(tables: Tables) -> pd.DataFrame:
    """With the results that have no verdict, since one may have had it before."""
    is_combined = tables.results["measurand"].isin(tables.combined.get("measurand", ()))
    others = tables.degrees_of_equivalence[~is_combined].assign(conclusive=True)
    every = pd.concat([tables.equivalence, others, tables.combined.assign(conclusive=True)])
    return every.drop_duplicates(KEY)
