"""What the reference values say about the results and artefacts that the first step took in."""

import math

import numpy as np
import pandas as pd

from pilotlab.analysis.combination_tables import Referred
from pilotlab.analysis.complex_values import PLANE
from pilotlab.analysis.degrees import with_reasons, with_verdicts
from pilotlab.analysis.groups import Groups
from pilotlab.analysis.scheme import Scheme
from pilotlab.stats.consistency import tested
from pilotlab.tables.equivalence import CombinedRow, DegreeRow
from pilotlab.tables.keys import GROUP, KEY
from pilotlab.tables.references import ArtefactRow, ReferenceRow

_OF_COMBINED = [name for name in CombinedRow.required() if name not in DegreeRow.columns()]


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
        """`entry` is the row of a result's laboratory, or −1 if the result was not in the fit."""
        referred, cells = self.referred[group], self.groups.members[group]
        combination = referred.combination
        entry = np.where(combination.fitted, cells[combination.laboratory], -1)
        return pd.DataFrame(
            referred.of_results() | {"entry": entry}, [row.index for row in combination.results]
        )

    def _parts(self) -> pd.DataFrame:
        """Return the deviations of the parts of complex measurands."""
        references = ReferenceRow.rows(self.references)
        rows: dict[int, dict[str, object]] = {}
        for entry, degree in enumerate(DegreeRow.rows(self.degrees)):
            if pair := self.scheme.pairs.get(degree.key):
                reference = references[self.groups.number[entry]]
                numbers = pair.against(reference, degree) if math.isfinite(degree.d) else [{}, {}]
                about = {"entry": entry, "part_of": degree.measurand}
                rows |= {
                    row.index: deviation | about
                    for row, deviation in zip(pair.parts, numbers, strict=True)
                }
        return pd.DataFrame(list(rows.values()), list(rows)).reindex(
            columns=["d", "u_d", "u_reference", "entry", "part_of"]
        )

    def _with_bare_deviations(self) -> pd.DataFrame:
        """A laboratory that states no uncertainty is outside the fit, and still has a deviation."""
        results, names = self.scheme.results, ["measurand", "participant"]
        means = self._combined_results["d"].groupby([results[name] for name in names]).mean()
        deviations = means.reindex(pd.MultiIndex.from_frame(self.degrees[names])).to_numpy()
        return self.degrees.fillna({"d": pd.Series(deviations)})

    def of_results(self) -> pd.DataFrame:
        """Return a degree of equivalence for each result of the clean table."""
        results, source = self.scheme.results, self.scheme.source
        if (source >= 0).all():
            return self.degrees
        kept = self.degrees[source >= 0].set_axis(source[source >= 0])
        rest = results.drop(kept.index)[[*KEY, "value", "u", "unit", "status", "reason"]]
        found = self._combined_results.reindex(rest.index)
        u_d = found["u_d"].to_numpy()
        rest = with_verdicts(rest, found["d"].to_numpy(), u_d, self.k * u_d)
        rest = rest.assign(contributes=False, **found.drop(columns=["d", "u_d", "entry"]))
        if DegreeRow.has(rest, "part_of"):  # Only the whole is judged.
            rest.loc[rest["part_of"].notna(), ["en", "discrepant"]] = math.nan, False
        # A result in the fit shares the fate of its laboratory's value.
        entry = found["entry"][found["entry"] >= 0].astype(int)
        for name in ("contributes", "status", "reason"):
            rest.loc[entry.index, name] = self.degrees[name].to_numpy()[entry]
        if DegreeRow.has(self.degrees, "relative_to") and DegreeRow.has(rest, "reference"):
            is_relative = rest["measurand"].isin(
                self.degrees["measurand"][self.degrees["relative_to"].notna()]
            )
            size = rest["reference"].where(is_relative)
            rest = rest.assign(
                d_relative=rest["d"] / size, U_d_relative=rest["U_d"] / size, relative_to=size
            )
        return DegreeRow.checked(pd.concat([kept, rest] if len(kept) else [rest]).sort_index())

    def cancelling(self, of_results: pd.DataFrame) -> set[tuple[str, str]]:
        """Find the combined values whose results do not fit, and among which one is discrepant."""
        combinations = self.scheme.combinations
        rows = of_results[
            of_results["discrepant"] & of_results["measurand"].isin(list(combinations))
        ]
        keys = set(zip(rows["measurand"], rows["participant"], strict=True))
        return {
            (measurand, name) for measurand, name in keys if name in combinations[measurand].misfits
        }

    def combined(self) -> pd.DataFrame:
        """Set each laboratory's combined value against this comparison's reference value."""
        if not (is_combined := self.scheme.source < 0).any():
            return CombinedRow.frame()
        table = self.degrees.assign(
            **self.groups.entries.reindex(columns=_OF_COMBINED + PLANE * bool(self.scheme.pairs))
        )[is_combined]
        return with_reasons(table).astype({"n": int}).reset_index(drop=True)

    def reference_values(self) -> pd.DataFrame:
        """Add the line through the references, and the test of each fit's residuals."""
        numbers = {}
        for group, name in enumerate(
            self.groups.names if self.scheme.own_references or self.referred else ()
        ):
            references = self.scheme.own_references.get((self.groups.loops[group], name))
            numbers[group] = dict(references.of_line) if references else {}
            if combination := self.scheme.combinations.get(name):
                numbers[group] |= {"fit_chi2": combination.fit.chi2, "fit_dof": combination.fit.dof}
        added = pd.DataFrame.from_dict(numbers, orient="index", dtype=float)
        for fit in ("fit", "line"):
            if f"{fit}_chi2" in added:
                test = tested(added[f"{fit}_chi2"].to_numpy(), added[f"{fit}_dof"].to_numpy())
                added = added.assign(**{f"{fit}_chi2": test.chi2, f"{fit}_p_value": test.p_value})
        table = self.references.copy()
        for name in added.columns.tolist():
            table[name] = added[name].reindex(table.index).fillna(ReferenceRow.column(table, name))
        return table

    def artefacts(self) -> pd.DataFrame:
        rows = []
        for group, name in enumerate(
            self.groups.names if self.scheme.own_references or self.referred else ()
        ):
            about = {key: self.groups.table[key][group] for key in (*GROUP, "unit")}
            if references := self.scheme.own_references.get((about["loop"], name)):
                rows += [
                    about | row
                    for row in references.described(self.degrees.iloc[self.groups.members[group]])
                ]
            elif group in self.referred:
                rows += [about | row for row in self.referred[group].of_artefacts()]
        table = pd.DataFrame(rows)
        names = [*ArtefactRow.required(), *table]
        return table.reindex(columns=[name for name in ArtefactRow.columns() if name in names])
