"""The first step: from the results to one value for each laboratory, whatever the scheme."""

import math
from collections import Counter, defaultdict
from decimal import Decimal

import numpy as np
import pandas as pd

from pilotlab.analysis.combination import Combination, fitted_among
from pilotlab.analysis.combination_tables import Referred
from pilotlab.analysis.complex_values import Pair
from pilotlab.analysis.correlations import Correlations
from pilotlab.analysis.groups import Groups
from pilotlab.analysis.own_artefacts import OwnReferences, own_references
from pilotlab.analysis.stability import is_stability_run, result_times
from pilotlab.analysis.tables import Row, column_or, key_of
from pilotlab.errors import Diagnostics, InputError, Problem, choices
from pilotlab.folder import SETTINGS
from pilotlab.intake.references import ArtefactReference
from pilotlab.intake.statuses import Status
from pilotlab.intake.supporting_tables import SupportingTables
from pilotlab.quantities.notation import places_for
from pilotlab.settings.analysis import Key
from pilotlab.settings.comparison import Comparison

GroupKey = tuple[str, str]  # loop and measurand
# Of a laboratory's results that are all outside the fit, the one that says most.
_TELLING = (Status.NO_UNCERTAINTY, Status.EXCLUDED_BY_PILOT, Status.NOT_OFFERED, Status.LIMIT)


class Scheme:
    """`entries` is the clean table, with each combined value in place of its results."""

    def __init__(
        self, results: pd.DataFrame, comparison: Comparison, supporting: SupportingTables
    ) -> None:
        self.results, self.comparison = results, comparison
        self.correlations = Correlations(supporting.correlations)
        self.combinations: dict[str, Combination] = {}
        self.own: dict[GroupKey, OwnReferences] = {}
        self.references: dict[str, list[ArtefactReference]] = defaultdict(list)
        for reference in supporting.references:
            self.references[reference.measurand].append(reference)
        self.entries, self.source = results, np.arange(len(results))  # each entry's row in results
        self.pairs: dict[Key, Pair] = {}  # of complex measurands
        if comparison.uses_artefacts or any(own.parts for own in comparison.quantities):
            self._arrange()

    def _arrange(self) -> None:
        results, comparison = self.results, self.comparison
        timed = results.assign(
            t=result_times(results, comparison), is_run=is_stability_run(results, comparison)
        )
        groups: dict[GroupKey, list[Row]] = defaultdict(list)
        parts: dict[Key, dict[int, Row]] = defaultdict(dict)
        wholes = {name: comparison.whole_of(name) for name in results["measurand"].unique()}
        for row in timed.itertuples():
            method = comparison.method(str(row.measurand))
            if whole := wholes[row.measurand]:
                name, _, *rest = key_of(row)
                parts[name, whole[0], *rest][whole[1]] = row  # type: ignore[index]
            elif method.uses_artefacts:
                groups["" if method.combine else str(row.loop), str(row.measurand)].append(row)
        diagnostics, combined = Diagnostics(), []
        references: dict[int, str] = {}
        for key, rows in groups.items():
            with diagnostics.collecting(SETTINGS, f"analysis of {key[1]}"):
                usable = sorted(
                    filter(_is_usable, rows),
                    key=lambda r: (r.participant, r.run, r.artefact, r.loop),
                )
                own = self._own_references(key, usable)
                if comparison.method(key[1]).combine:
                    combined += self._combined(rows, usable, own)
                elif own and own.values:
                    references |= {
                        row.Index: f"{x:f}" for row, x in zip(usable, own.values, strict=True)
                    }
        for own_key, own_parts in parts.items():
            with diagnostics.collecting(SETTINGS, f"analysis of {own_key[1]}"):
                combined.append(self._paired(own_key, own_parts))
        diagnostics.raise_errors()
        self._check_changes()
        replaced = [
            name for name, whole in wholes.items() if whole or comparison.method(name).combine
        ]
        kept = results[~results["measurand"].isin(replaced)]
        kept = kept.assign(reference_text=[references.get(row, "") for row in kept.index])
        added = pd.DataFrame([entry for _, entry in combined], index=[at for at, _ in combined])
        entries = pd.concat([own for own in (kept, added) if len(own)]).sort_index(kind="stable")
        is_combined = entries.index.isin(added.index)
        self.source = np.where(is_combined, -1, entries.index)
        texts = [name for name in entries if not pd.api.types.is_numeric_dtype(entries[name])]
        self.entries = entries.fillna(dict.fromkeys(texts, "")).reset_index(drop=True)

    def _paired(self, key: Key, parts: dict[int, Row]) -> tuple[int, dict[str, object]]:
        quantity = self.comparison.quantity_of(key[1])
        self.pairs[key] = pair = Pair.of(key[1], parts, bool(quantity and quantity.phase))
        return parts[0].Index, pair.entry(key[1])

    def _own_references(self, key: GroupKey, usable: list[Row]) -> OwnReferences | None:
        method = self.comparison.method(key[1])
        if method.estimator.has_own_artefacts and usable:
            self.own[key] = own_references(usable, self.references[key[1]], method)
        return self.own.get(key)

    def _combined(
        self, rows: list[Row], usable: list[Row], own: OwnReferences | None
    ) -> list[tuple[int, dict[str, object]]]:
        """Each laboratory's entry, after the row of the measurand's first result that it takes."""
        by_laboratory: dict[str, list[Row]] = defaultdict(list)
        for row in rows:
            by_laboratory[row.participant].append(row)
        entries = {name: _without_value(own_rows) for name, own_rows in by_laboratory.items()}
        if usable and fitted_among(usable).any():
            _check_artefacts(usable, self.comparison)
            combination = Combination(usable, self.comparison, self.correlations, own)
            self.combinations[rows[0].measurand] = combination
            for i, (name, value) in enumerate(
                zip(combination.laboratories, combination.values, strict=True)
            ):
                entries[name] |= _with_value(combination, i, value)
        listed = {participant.id: i for i, participant in enumerate(self.comparison.participants)}
        return [
            (rows[0].Index, entries[name])
            for name in sorted(entries, key=lambda n: listed.get(n, 0))
        ]

    def _check_changes(self) -> None:
        courses = [course.name for own in self.combinations.values() for course in own.courses]
        for artefact in self.comparison.artefacts:
            parts = (f"{artefact.id} before ", f"{artefact.id} from ")
            if (
                artefact.changed
                and courses
                and not all(any(own.startswith(part) for own in courses) for part in parts)
            ):
                message = (
                    f"'{artefact.id}' has no combined results both before and after it changed."
                )
                raise InputError(
                    Problem(
                        SETTINGS, "artefacts", message, choices(artefact.id, dict.fromkeys(courses))
                    )
                )

    def own_of(self, groups: Groups, group: int) -> OwnReferences | None:
        """Unless they are combined, in which case the references are in the fit."""
        own = self.own and not groups.methods[group].combine
        return self.own.get((groups.table["loop"][group], groups.names[group])) if own else None

    def referred(
        self, groups: Groups, degrees: pd.DataFrame, references: pd.DataFrame
    ) -> dict[int, Referred]:
        """By group, for those that are combined and have a reference value."""
        contributes = degrees["contributes"].to_numpy()
        u_d = column_or(degrees, "u_d_all", degrees["u_d"]).to_numpy()
        stated = degrees["weight"].to_numpy() if "weight" in degrees else np.full(len(u_d), np.nan)
        referred = {}
        for group, name in enumerate(groups.names):
            cells, combination = groups.members[group], self.combinations.get(name)
            if combination and np.isfinite(u_d[cells]).any():
                equal = contributes[cells] / max(contributes[cells].sum(), 1)
                weights = np.where(np.isnan(stated[cells]), equal, stated[cells])
                y, u_y = Decimal(references["value_text"][group]), references["u"][group]
                y, u_y = (combination.base, 0.0) if combination.own else (y, u_y)
                referred[group] = Referred(combination, weights, u_d[cells], y, u_y)
        return referred


def _check_artefacts(results: list[Row], comparison: Comparison) -> None:
    """A slip in a name would make an artefact of its own, which absorbs any error."""
    listed = [own.id for own in comparison.artefacts]
    commonest = [name for name, _ in Counter(row.artefact for row in results).most_common() if name]
    known = {name.casefold().replace(" ", ""): name for name in reversed([*listed, *commonest])}
    problems = [
        Problem(
            row.file,
            f"row {row.row}",
            f"the artefact '{row.artefact}' is spelt otherwise elsewhere."
            if row.artefact
            else f"{row.participant}'s result names no artefact, though others do.",
            choices(row.artefact, [*listed, *commonest])
            + (" If they are two, list both under `artefacts:`." if row.artefact else ""),
        )
        for row in results
        if commonest
        and row.artefact not in (*listed, known.get(row.artefact.casefold().replace(" ", "")))
    ]
    if problems:
        raise InputError(*problems)


def _is_usable(row: Row) -> bool:
    return row.status != Status.WITHDRAWN and math.isfinite(row.value)


def _without_value(rows: list[Row]) -> dict[str, object]:
    first = min(rows, key=lambda row: (*_TELLING, row.status).index(row.status))
    sent = dict.fromkeys(filter(None, (getattr(row, "as_sent", "") for row in rows)))
    return {
        "loop": "", "measurand": first.measurand, "participant": first.participant, "run": "",
        "artefact": "", "value": math.nan, "u": math.nan, "unit": first.unit, "U": math.nan,
        "k": 1.0, "date": "", "status": first.status, "reason": first.reason, "value_text": "NaN",
        "value_decimals": first.value_decimals, "uncertainty_decimals": first.uncertainty_decimals,
        "as_sent": "; ".join(sent), "n": 0, "dof": math.nan, "reference_text": "",
    }  # fmt: skip


def _with_value(combination: Combination, i: int, value: Decimal) -> dict[str, object]:
    own = np.flatnonzero(combination.fitted & (combination.laboratory == i))
    size = combination.sizes[i]
    first, u = combination.results[own[0]], combination.u[i] * size
    return {
        "value": float(value), "u": u, "status": first.status, "reason": first.reason,
        "value_text": f"{value:f}", "value_decimals": places_for(u),
        "uncertainty_decimals": places_for(u), "as_sent": "", "n": len(own),
        "u_reported": combination.u_reported[i] * size,
        "dof": np.fmin.reduce([combination.results[row].dof for row in own]),
        "relative_to": size if combination.is_relative else math.nan,
        "reference_text": f"{combination.bases[i]:f}" if combination.own else "",
    }  # fmt: skip
