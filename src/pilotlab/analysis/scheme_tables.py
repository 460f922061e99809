"""What the reference values say about the results and artefacts that the first step took in."""

import math

import numpy as np
import pandas as pd

from pilotlab.analysis.combination_tables import Referred
from pilotlab.analysis.complex_values import PLANE
from pilotlab.analysis.degrees import with_reasons, with_verdicts
from pilotlab.analysis.groups import GROUP, Groups
from pilotlab.analysis.scheme import Scheme
from pilotlab.analysis.tables import key_of, rows_of
from pilotlab.intake.clean import KEY
from pilotlab.stats.consistency import tested

_OF_COMBINED = [
    "n",
    "dof",
    "u_reported",
    "as_sent",
    "value_text",
    "value_decimals",
    "uncertainty_decimals",
]


class SchemeTables:
    def __init__(
        self,
        scheme: Scheme,
        groups: Groups,
        degrees: pd.DataFrame,
        references: pd.DataFrame,
        k: float,
    ) -> None:
        self.scheme, self.groups, self.references, self.k = scheme, groups, references, k
        self.referred: dict[int, Referred] = scheme.referred(groups, degrees, references)
        self.degrees = degrees
        parts = [*map(self._results_of, self.referred), *([self._parts()] if scheme.pairs else [])]
        self._combined_results = pd.concat(
            parts or [pd.DataFrame(columns=["d", "u_d", "entry"], dtype=float)]
        )
        if self.referred:
            self.degrees = self._with_bare_deviations()

    def _results_of(self, group: int) -> pd.DataFrame:
        """With the row of its laboratory's entry, and whether it was in the fit."""
        referred, cells = self.referred[group], self.groups.members[group]
        own = referred.combination
        entry = np.where(own.fitted, cells[own.laboratory], -1)
        return pd.DataFrame(
            referred.of_results() | {"entry": entry}, [row.Index for row in own.results]
        )

    def _parts(self) -> pd.DataFrame:
        """The results for the parts of complex measurands."""
        references = rows_of(self.references)
        rows: dict[int, dict[str, object]] = {}
        for entry, degree in enumerate(rows_of(self.degrees)):
            if pair := self.scheme.pairs.get(key_of(degree)):
                reference = references[self.groups.number[entry]]
                figures = pair.against(reference, degree) if math.isfinite(degree.d) else [{}, {}]
                about = {"entry": entry, "part_of": degree.measurand}
                rows |= {
                    row.Index: own | about for row, own in zip(pair.parts, figures, strict=True)
                }
        return pd.DataFrame(list(rows.values()), list(rows)).reindex(
            columns=["d", "u_d", "u_reference", "entry", "part_of"]
        )

    def _with_bare_deviations(self) -> pd.DataFrame:
        """A laboratory that states no uncertainty is outside the fit, and still has a deviation."""
        results, names = self.scheme.results, ["measurand", "participant"]
        means = self._combined_results["d"].groupby([results[name] for name in names]).mean()
        own = means.reindex(pd.MultiIndex.from_frame(self.degrees[names])).to_numpy()
        return self.degrees.fillna({"d": pd.Series(own)})

    def of_results(self) -> pd.DataFrame:
        """A row for each result of the clean table."""
        results, source = self.scheme.results, self.scheme.source
        if (source >= 0).all():
            return self.degrees
        kept = self.degrees[source >= 0].set_axis(source[source >= 0])
        rest = results.drop(kept.index)[[*KEY, "value", "u", "unit", "status", "reason"]]
        found = self._combined_results.reindex(rest.index)
        u_d = found["u_d"].to_numpy()
        rest = with_verdicts(rest, found["d"].to_numpy(), u_d, self.k * u_d)
        rest = rest.assign(contributes=False, **found.drop(columns=["d", "u_d", "entry"]))
        if "part_of" in rest:  # only the whole is judged
            rest.loc[rest["part_of"].notna(), ["en", "discrepant"]] = math.nan, False
        # A result in the fit shares the fate of its laboratory's value.
        entry = found["entry"][found["entry"] >= 0].astype(int)
        for name in ("contributes", "status", "reason"):
            rest.loc[entry.index, name] = self.degrees[name].to_numpy()[entry]
        if "relative_to" in self.degrees and "reference" in rest:
            is_relative = rest["measurand"].isin(
                self.degrees["measurand"][self.degrees["relative_to"].notna()]
            )
            size = rest["reference"].where(is_relative)
            rest = rest.assign(
                d_relative=rest["d"] / size, U_d_relative=rest["U_d"] / size, relative_to=size
            )
        table = pd.concat([kept, rest] if len(kept) else [rest]).sort_index()
        for name in table.columns.intersection(["borderline", "widens_itself"]):
            table[name] = table[name].eq(True)
        return table.fillna({"counted_on": "", "part_of": ""})

    def combined(self) -> pd.DataFrame:
        """Each laboratory's combined value, against this comparison's reference value."""
        if not (is_combined := self.scheme.source < 0).any():
            return pd.DataFrame()
        table = self.degrees.assign(
            **self.groups.entries.reindex(columns=_OF_COMBINED + PLANE * bool(self.scheme.pairs))
        )[is_combined]
        return with_reasons(table).astype({"n": int}).reset_index(drop=True)

    def reference_values(self) -> pd.DataFrame:
        """With the line through the references, and the test of each fit's residuals."""
        figures = {}
        for group, name in enumerate(self.groups.names if self.scheme.own or self.referred else ()):
            own = self.scheme.own.get((self.groups.table["loop"][group], name))
            figures[group] = dict(own.of_line) if own else {}
            if combination := self.scheme.combinations.get(name):
                figures[group] |= {"fit_chi2": combination.fit.chi2, "fit_dof": combination.fit.dof}
        added = pd.DataFrame.from_dict(figures, orient="index", dtype=float)
        for fit in ("fit", "line"):
            if f"{fit}_chi2" in added:
                test = tested(added[f"{fit}_chi2"].to_numpy(), added[f"{fit}_dof"].to_numpy())
                added = added.assign(**{f"{fit}_chi2": test.chi2, f"{fit}_p_value": test.p_value})
        table = self.references.copy()
        for name in added.columns.tolist():
            table[name] = added[name].reindex(table.index).fillna(table.get(name, np.nan))
        return table

    def artefacts(self) -> pd.DataFrame:
        rows = []
        for group, name in enumerate(self.groups.names if self.scheme.own or self.referred else ()):
            about = {key: self.groups.table[key][group] for key in (*GROUP, "unit")}
            if own := self.scheme.own.get((about["loop"], name)):
                rows += [
                    about | row
                    for row in own.described(self.degrees.iloc[self.groups.members[group]])
                ]
            elif group in self.referred:
                rows += [about | row for row in self.referred[group].of_artefacts()]
        if not rows:
            return pd.DataFrame()
        table = pd.DataFrame(rows)
        first = [*GROUP, "artefact", "unit", "value", "u", "slope", "u_slope", "epoch", "n"]
        table = table.reindex(columns=list(dict.fromkeys([*first, *table])))
        texts = [name for name in ("epoch", "participant") if name in table]
        return table.astype(dict.fromkeys(texts, object)).fillna(dict.fromkeys(texts, ""))
