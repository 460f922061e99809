"""What followed from the changes between two versions."""

from contextlib import suppress
from decimal import Decimal

import pandas as pd

from pilotlab.analysis.groups import GROUP
from pilotlab.analysis.tables import Tables, rows_of
from pilotlab.errors import Fault
from pilotlab.intake.clean import KEY
from pilotlab.quantities.units import convert_difference, convert_value
from pilotlab.stats.sample import ROUNDING


def _side_by_side(
    old: pd.DataFrame, new: pd.DataFrame, key: list[str], columns: list[str]
) -> pd.DataFrame:
    def prefixed(table: pd.DataFrame, prefix: str) -> pd.DataFrame:
        return table[key + columns].rename(columns={name: f"{prefix}_{name}" for name in columns})

    return (
        prefixed(old, "old")
        .merge(prefixed(new, "new"), on=key, how="right")
        .dropna(subset=f"old_{columns[0]}")
    )


def reference_changes(old: Tables, new: Tables) -> pd.DataFrame:
    """The reference values that moved, or whose uncertainty or method changed."""
    columns = ["unit", "method", "exclusion", "n", "value", "U", "value_text"]
    rows = []
    for row in rows_of(_side_by_side(old.reference_values, new.reference_values, GROUP, columns)):
        value, expanded = Decimal(row.old_value_text), Decimal(repr(row.old_U))
        with suppress(Fault):  # a unit that was only relabelled
            value = convert_value(value, row.old_unit, row.new_unit)
            expanded = convert_difference(expanded, row.old_unit, row.new_unit)
        shift = float(Decimal(row.new_value_text) - value)
        moved = max(abs(shift), abs(row.new_U - float(expanded))) > ROUNDING * row.new_U
        same_way = (row.old_method, row.old_exclusion) == (row.new_method, row.new_exclusion)
        if moved or not same_way or row.old_n != row.new_n:
            converted = {
                "old_value": float(value),
                "old_U": float(expanded),
                "old_n": int(row.old_n),
            }
            rows.append(
                row._asdict() | converted | {"old_value_text": f"{value:f}", "shift": shift}
            )
    table = pd.DataFrame(rows)
    return table.drop(columns="old_unit", errors="ignore").rename(columns={"new_unit": "unit"})


def verdict_changes(old: Tables, new: Tables) -> pd.DataFrame:
    """The laboratories that became or ceased to be discrepant, or to contribute."""
    columns = ["status", "en", "discrepant", "contributes", "conclusive"]
    both = _side_by_side(_verdicts(old), _verdicts(new), KEY, columns)
    both = both.astype({f"old_{name}": bool for name in columns[2:]})
    changed = (both["old_discrepant"] != both["new_discrepant"]) | (
        both["old_contributes"] != both["new_contributes"]
    )
    has_en = both["old_en"].notna() & both["new_en"].notna()
    changed |= has_en & (both["old_conclusive"] != both["new_conclusive"])
    return both[changed].reset_index(drop=True)


def _verdicts(tables: Tables) -> pd.DataFrame:
    """With the results that have no verdict, since one may have had it before."""
    is_combined = tables.results["measurand"].isin(tables.combined.get("measurand", ()))
    others = tables.degrees_of_equivalence[~is_combined].assign(conclusive=True)
    every = pd.concat([tables.equivalence, others, tables.combined.assign(conclusive=True)])
    return every.drop_duplicates(KEY)
