"""What followed from the changes between two versions."""

from contextlib import suppress
from decimal import Decimal

import pandas as pd

from pilotlab.errors import UnlocatedError
from pilotlab.quantities.units import convert_difference, convert_value
from pilotlab.settings.estimators import ESTIMATORS
from pilotlab.tables.catalogue import Tables
from pilotlab.tables.changes import ReferenceChangeRow
from pilotlab.tables.keys import GROUP, KEY, GroupRow
from pilotlab.tables.proficiency import ScoreRow
from pilotlab.tables.references import ReferenceRow

_VERDICT = ["status", "en", "discrepant", "contributes", "conclusive"]


def _side_by_side(
    old: pd.DataFrame, new: pd.DataFrame, key: list[str], columns: list[str]
) -> pd.DataFrame:
    def prefixed(table: pd.DataFrame, prefix: str) -> pd.DataFrame:
        chosen = table.reindex(columns=key + columns)
        return chosen.rename(columns={name: f"{prefix}_{name}" for name in columns})

    return (
        prefixed(old, "old")
        .merge(prefixed(new, "new"), on=key, how="right")
        .dropna(subset=f"old_{columns[0]}")
    )


def _given_artefacts(tables: Tables) -> pd.DataFrame:
    """Pick the artefacts whose reference values do not come from the results."""
    references = ReferenceRow.rows(tables.reference_values)
    names = [row.measurand for row in references if ESTIMATORS[row.method].has_own_artefacts]
    return tables.artefacts[tables.artefacts["measurand"].isin(names)]


def _groups_of(table: pd.DataFrame) -> set[tuple[str, str]]:
    return {(row.loop, row.measurand) for row in GroupRow.rows(table)}


def _moved(
    old: pd.DataFrame, new: pd.DataFrame, key: list[str], value: str, u: str
) -> set[tuple[str, str]]:
    """Find the loops and measurands where a value or its uncertainty is no longer the same."""
    if old.empty or new.empty:
        return _groups_of(old) | _groups_of(new)
    both = _side_by_side(old, new, key, [value, u])
    change = sum((both[f"new_{name}"] - both[f"old_{name}"]).abs() for name in (value, u))
    return _groups_of(both[change > 1e-6 * both[f"new_{u}"]])


def reference_changes(old: Tables, new: Tables, after: str) -> pd.DataFrame:
    """List the reference values that moved, or whose uncertainty, method or link changed."""
    artefact_key = [*GROUP, "artefact", "participant"]
    bases = {
        "link": _moved(old.links, new.links, GROUP, "offset", "u_offset"),
        "references": _moved(
            _given_artefacts(old), _given_artefacts(new), artefact_key, "value", "u"
        ),
    }
    before = {(row.loop, row.measurand): row for row in ReferenceRow.rows(old.reference_values)}
    rows = []
    for row in ReferenceRow.rows(new.reference_values):
        if (key := (row.loop, row.measurand)) in before:
            is_alike = before[key].unit == row.unit  # In another unit, every figure differs.
            basis = next((name for name, moved in bases.items() if key in moved and is_alike), "")
            change = _reference_change(before[key], row, after, basis)
            rows += [change] if change.has_moved or change.basis else []
    return ReferenceChangeRow.frame(rows)


def _reference_change(
    old: ReferenceRow, new: ReferenceRow, after: str, basis: str
) -> ReferenceChangeRow:
    value, expanded = Decimal(old.value_text), Decimal(repr(old.U))
    with suppress(UnlocatedError):  # The unit may only have been relabelled.
        value = convert_value(value, old.unit, new.unit)
        expanded = convert_difference(expanded, old.unit, new.unit)
    return ReferenceChangeRow(
        after=after,
        loop=new.loop,
        measurand=new.measurand,
        old_method=old.method,
        old_exclusion=old.exclusion,
        old_n=old.n,
        old_value=float(value),
        old_U=float(expanded),
        old_value_text=f"{value:f}",
        old_coverage=old.coverage,
        old_sigma_pt=old.sigma_pt,
        unit=new.unit,
        new_method=new.method,
        new_exclusion=new.exclusion,
        new_n=new.n,
        new_value=new.value,
        new_U=new.U,
        new_value_text=new.value_text,
        new_coverage=new.coverage,
        new_sigma_pt=new.sigma_pt,
        shift=float(Decimal(new.value_text) - value),
        basis=basis,
        recommendation_changed=bool(old.path and new.path) and old.method != new.method,
    )


def verdict_changes(old: Tables, new: Tables, after: str, by_signal: bool) -> pd.DataFrame:
    """List the laboratories that became or ceased to be discrepant, or to contribute."""
    if by_signal and len(old.scores) and len(new.scores):
        table = _signal_changes(old.scores, new.scores)
    else:
        table = _en_changes(old, new)
    table.insert(0, "after", after)
    return table


def _en_changes(old: Tables, new: Tables) -> pd.DataFrame:
    both = _side_by_side(_verdicts(old), _verdicts(new), KEY, _VERDICT)
    both = both.assign(**{f"old_{name}": both[f"old_{name}"].astype(bool) for name in _VERDICT[2:]})
    changed = (both["old_discrepant"] != both["new_discrepant"]) | (
        both["old_contributes"] != both["new_contributes"]
    )
    has_en = both["old_en"].notna() & both["new_en"].notna()
    changed |= has_en & (both["old_conclusive"] != both["new_conclusive"])
    return both[changed].reset_index(drop=True)


def _signal_changes(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    def with_score(table: pd.DataFrame) -> pd.DataFrame:
        return table.assign(figure=[row.scores[row.score] for row in ScoreRow.rows(table)])

    both = _side_by_side(with_score(old), with_score(new), KEY, ["signal", "score", "figure"])
    return both[both["old_signal"] != both["new_signal"]].reset_index(drop=True)


def _verdicts(tables: Tables) -> pd.DataFrame:
    """Include the results that have no verdict, since one may have had it before."""
    is_combined = tables.results["measurand"].isin(tables.combined["measurand"])
    parts = [tables.equivalence, tables.degrees_of_equivalence[~is_combined], tables.combined]
    # Only the first has the column `conclusive`.
    alike = [part.reindex(columns=KEY + _VERDICT, fill_value=True) for part in parts if len(part)]
    return pd.concat(alike).drop_duplicates(KEY)
