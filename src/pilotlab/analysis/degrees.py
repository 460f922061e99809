"""The second step's tables: reference values, and each value's deviation from its own."""

import numpy as np
import pandas as pd

from pilotlab.analysis.batches import Batch
from pilotlab.analysis.groups import Groups
from pilotlab.analysis.steps import run_steps, step_result_rows, step_rows
from pilotlab.stats.consistency import SIGNIFICANCE, TOO_LITTLE
from pilotlab.stats.sample import COVERAGE, DegreeFormula, Floats, exceeds_one, normalised_error
from pilotlab.tables.equivalence import DegreeRow
from pilotlab.tables.keys import GROUP, KEY
from pilotlab.tables.references import IterationRow, ReferenceRow
from pilotlab.tables.results import Status

_TESTS = ["chi2", "dof", "p_value", "birge_ratio", "birge_limit"]
_SHOWN_STEP = [name for name in IterationRow.required() if name not in GROUP]
_STEP = [*_SHOWN_STEP, "fails_birge", "fails_rule"]
_STEP_RESULT = ["iteration", "d", "u_d", "U_d", "en", "contributes", "dropped"]
_REASONS = {
    Status.REPEAT: "a further run; one run of each laboratory counts",
    Status.NOT_OFFERED: "submitted as not contributing",
    Status.COMPARED: "the reference value is assigned",
    Status.LIMIT: "a limit, not a value",
    Status.NO_UNCERTAINTY: "no uncertainty that could be used",
}


def with_verdicts(table: pd.DataFrame, d: Floats, u_d: Floats, expanded: Floats) -> pd.DataFrame:
    en = normalised_error(d, expanded)
    return table.assign(d=d, u_d=u_d, U_d=expanded, en=en, discrepant=exceeds_one(en))


def with_reasons(table: pd.DataFrame) -> pd.DataFrame:
    """Say why a result does not contribute, where nobody has given a reason."""
    reasons = table["reason"].where(table["reason"] != "", table["status"].map(_REASONS)).fillna("")
    return table.assign(
        reason=reasons.where(table["status"] != Status.WITHDRAWN, "withdrawn: " + reasons)
    )


class Evaluation:
    """Runs every step of every batch, and keeps what each step gave."""

    def __init__(self, groups: Groups, batches: list[Batch], k: float) -> None:
        self.groups, self.k = groups, k
        steps, results = [], []
        self.taus: dict[int, Floats] = {}  # by group, where τ goes into bilateral degrees
        for batch in batches:
            for number, step in enumerate(run_steps(groups, batch, k), 1):
                steps.append(step_rows(groups, batch, step).assign(iteration=number))
                results.append(step_result_rows(batch, step, k).assign(iteration=number))
                if step.estimate.taus is not None:
                    self.taus |= zip(batch.groups[step.rows, 0], step.estimate.taus, strict=True)
        self.by_step, self.by_result = _stacked(steps, _STEP), _stacked(results, _STEP_RESULT)

    def degrees(self) -> pd.DataFrame:
        """Return a degree of equivalence for each entry."""
        groups, entries = self.groups, self.groups.entries
        final = _last(self.by_result, entries.index)
        d, u_d, expanded = (final[name].to_numpy() for name in ("d", "u_d", "U_d"))
        table = with_verdicts(entries[[*KEY, "value", "u", "unit"]], d, u_d, expanded).assign(
            contributes=final["contributes"].eq(True),
            status=entries["status"],
            reason=entries["reason"],
            **{name: final[name] for name in final.columns.drop(_STEP_RESULT)},
        )
        if DegreeRow.has(table, "u_d_without_tau"):
            interval = DegreeRow.column(table, "U_d_without_tau")
            table["U_d_without_tau"] = interval.fillna(self.k * table["u_d_without_tau"])
            table["en_without_tau"] = normalised_error(d, table["U_d_without_tau"].to_numpy())
        if DegreeRow.has(table, "U_d_error"):
            is_close = np.abs(np.abs(d) - expanded) <= table["U_d_error"]
            table["borderline"] = is_close & (expanded > 0)
        if DegreeRow.has(table, "widens_itself"):
            table["widens_itself"] = table["widens_itself"].eq(1)
        if DegreeRow.has(table, "u_reference"):
            table["reference"] = (table["value"] - d).where(table["u_reference"].notna())
        table = self._with_terms(table)
        dropped = self.by_result.loc[self.by_result["dropped"].eq(True), "iteration"]
        table.loc[dropped.index, "status"] = Status.EXCLUDED_BY_RULE.value
        table.loc[dropped.index, "reason"] = [
            f"excluded by the rule {groups.methods[groups.number[row]].exclusion} in step {step}"
            for row, step in zip(dropped.index, dropped, strict=True)
        ]
        is_compared = (table["status"] == Status.CONTRIBUTES) & ~table["contributes"]
        table.loc[is_compared, "status"] = Status.COMPARED.value
        table.loc[table["contributes"], "status"] = Status.CONTRIBUTES.value
        return table

    def _with_terms(self, table: pd.DataFrame) -> pd.DataFrame:
        """Name each formula, and keep only the terms that no other column holds."""
        if not DegreeRow.has(table, "formula"):
            return table
        names = {float(formula): formula.name.lower() for formula in DegreeFormula}
        u_y = _last(self.by_step, self.groups.table.index)["u"].to_numpy()[self.groups.number]
        term = table["u_reference_term"]
        is_known = (term == u_y) | (term == DegreeRow.column(table, "u_reference"))
        table = table.assign(
            formula=table["formula"].map(names).fillna(""), u_reference_term=term.mask(is_known)
        )
        return (
            table
            if table["u_reference_term"].notna().any()
            else table.drop(columns="u_reference_term")
        )

    def reference_values(self, degrees: pd.DataFrame) -> pd.DataFrame:
        groups = self.groups
        final = _last(self.by_step, groups.table.index)
        contributes = degrees["contributes"].to_numpy()
        spread = pd.Series(groups.x[contributes]).groupby(groups.number[contributes])
        asked = pd.Series([method.reference for method in groups.methods])
        expanded = ReferenceRow.column(final, "U").fillna(self.k * final["u"])
        further = final.columns.drop([*_STEP, "method", "U"], errors="ignore")
        table = groups.table.assign(
            method=asked.mask((found := ReferenceRow.column(final, "method")) != "", found),
            exclusion=[method.exclusion for method in groups.methods],
            n=final["n"].fillna(0).astype(int),
            value=final["value"],
            u=final["u"],
            U=expanded,
            k=self.k,
            **{name: final[name] for name in (*_TESTS, "tau", *further)},
            passes_chi2=final["p_value"].ge(SIGNIFICANCE),
            passes_birge=final["birge_ratio"].notna() & final["fails_birge"].eq(False),
            no_consistent_subset=final["fails_rule"].eq(True),
            mean=spread.mean() + pd.Series([float(centre) for centre in groups.centres]),
            population_sd=spread.std(ddof=0),
            value_text=final["value_text"].astype(object).fillna("NaN"),
        )
        if ReferenceRow.has(final, "U"):  # With a method's own interval, k is only a quotient.
            table["coverage"] = np.where(final["U"].notna(), COVERAGE, np.nan)
            table["k"] = table["k"].where(
                final["U"].isna(), expanded / final["u"].replace(0, np.nan)
            )
        if (is_narrow := (table["p_value"] > 1 - TOO_LITTLE) & (table["dof"] >= 2)).any():
            table["scatters_too_little"] = is_narrow
        return ReferenceRow.checked(table)

    def iterations(self) -> pd.DataFrame:
        return (
            self.groups.table[GROUP]
            .join(self.by_step[_SHOWN_STEP], how="inner")
            .reset_index(drop=True)
        )

    def iteration_results(self) -> pd.DataFrame:
        """Return every value at every step, for the measurands that needed more than one."""
        stepped = self.by_result[self.by_result.index.duplicated(keep=False)]
        shown = ["iteration", "d", "u_d", "en", "contributes"]
        return self.groups.entries[KEY].join(stepped[shown], how="inner").reset_index(drop=True)


def _stacked(parts: list[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    if not parts:
        return pd.DataFrame(columns=columns, dtype=float)
    return pd.concat(parts).sort_index(kind="stable")


def _last(table: pd.DataFrame, index: "pd.Index[int]") -> pd.DataFrame:
    """Return the last step's row for each entry of `index`, or NaN where there was no step."""
    return table[~table.index.duplicated(keep="last")].reindex(index)
