"""The first step: from the results to one value for each laboratory, whatever the scheme."""

import math
from collections import Counter, defaultdict
from contextlib import suppress
from decimal import Decimal

import numpy as np
import pandas as pd

from pilotlab.analysis.artefact_models import artefact_of
from pilotlab.analysis.combination import Combination, UnjoinedError, fitted_among
from pilotlab.analysis.combination_tables import Referred
from pilotlab.analysis.complex_values import Pair
from pilotlab.analysis.correlations import Correlations
from pilotlab.analysis.groups import Groups
from pilotlab.analysis.own_artefacts import OwnReferences, own_references
from pilotlab.analysis.stability import TimedResult, timed_results
from pilotlab.errors import Diagnostics, InputError, Problem, UnlocatedError, choices
from pilotlab.folder import SETTINGS
from pilotlab.intake.conversion import Conversion
from pilotlab.intake.references import ArtefactReference
from pilotlab.intake.supporting_tables import SupportingTables
from pilotlab.quantities.notation import places_for
from pilotlab.settings.analysis import Key
from pilotlab.settings.comparison import Comparison
from pilotlab.tables.equivalence import DegreeRow
from pilotlab.tables.results import Status

GroupKey = tuple[str, str]  # loop and measurand
# If all of a laboratory's results are outside the fit, it takes the first of these statuses.
_TELLING = (Status.NO_UNCERTAINTY, Status.EXCLUDED_BY_PILOT, Status.NOT_OFFERED, Status.LIMIT)


class Scheme:
    """`entries` is the clean table, with each combined value in place of its results."""

    def __init__(
        self, results: pd.DataFrame, comparison: Comparison, supporting: SupportingTables
    ) -> None:
        self.results, self.comparison = results, comparison
        self.correlations = Correlations(supporting.correlations)
        self.combinations: dict[str, Combination] = {}
        self.own_references: dict[GroupKey, OwnReferences] = {}
        self.references: dict[str, list[ArtefactReference]] = defaultdict(list)
        for reference in supporting.references:
            self.references[reference.measurand].append(reference)
        self.entries, self.source = results, np.arange(len(results))  # each entry's row in results
        self.pairs: dict[Key, Pair] = {}  # of complex measurands
        if comparison.uses_artefacts or any(quantity.parts for quantity in comparison.quantities):
            self._arrange()

    def _arrange(self) -> None:
        results, comparison = self.results, self.comparison
        groups: dict[GroupKey, list[TimedResult]] = defaultdict(list)
        parts: dict[Key, dict[int, TimedResult]] = defaultdict(dict)
        wholes = {name: comparison.whole_of(name) for name in results["measurand"].unique()}
        for row in timed_results(results, comparison):
            method = comparison.method(row.measurand)
            if whole := wholes[row.measurand]:
                name, part = whole
                parts[row.participant, name, row.run, row.loop, row.artefact][part] = row
            elif method.uses_artefacts:
                groups["" if method.combine else row.loop, row.measurand].append(row)
        diagnostics, combined = Diagnostics(), []
        references: dict[int, str] = {}
        for key, rows in groups.items():
            with diagnostics.collecting(SETTINGS, f"analysis of {key[1]}"):
                usable = sorted(
                    filter(_is_usable, rows),
                    key=lambda r: (r.participant, r.run, r.artefact, r.loop),
                )
                own_references = self._own_references(key, usable)
                if comparison.method(key[1]).combine:
                    combined += self._combined(rows, usable, own_references)
                elif own_references and own_references.values:
                    references |= {
                        row.index: f"{x:f}"
                        for row, x in zip(usable, own_references.values, strict=True)
                    }
        for pair_key, pair_parts in parts.items():
            with diagnostics.collecting(SETTINGS, f"analysis of {pair_key[1]}"):
                combined.append(self._paired(pair_key, pair_parts))
        diagnostics.raise_errors()
        self._check_changes()
        replaced = [
            name for name, whole in wholes.items() if whole or comparison.method(name).combine
        ]
        kept = results[~results["measurand"].isin(replaced)]
        kept = kept.assign(reference_text=[references.get(row, "") for row in kept.index])
        added = pd.DataFrame([entry for _, entry in combined], index=[at for at, _ in combined])
        entries = pd.concat([part for part in (kept, added) if len(part)]).sort_index(kind="stable")
        is_combined = entries.index.isin(added.index)
        self.source = np.where(is_combined, -1, entries.index)
        texts = [name for name in entries if not pd.api.types.is_numeric_dtype(entries[name])]
        self.entries = entries.fillna(dict.fromkeys(texts, "")).reset_index(drop=True)

    def _paired(self, key: Key, parts: dict[int, TimedResult]) -> tuple[int, dict[str, object]]:
        quantity = self.comparison.quantity_of(key[1])
        self.pairs[key] = pair = Pair.of(key[1], parts, bool(quantity and quantity.phase))
        return parts[0].index, pair.entry(key[1])

    def _own_references(self, key: GroupKey, usable: list[TimedResult]) -> OwnReferences | None:
        method = self.comparison.method(key[1])
        if method.estimator.has_own_artefacts and usable:
            into = Conversion.of(self.comparison, key[1], usable[0].unit)
            self.own_references[key] = own_references(usable, self.references[key[1]], method, into)
        return self.own_references.get(key)

    def _combined(
        self,
        rows: list[TimedResult],
        usable: list[TimedResult],
        own_references: OwnReferences | None,
    ) -> list[tuple[int, dict[str, object]]]:
        """Make each laboratory's entry. All take the place of the measurand's first result."""
        by_laboratory: dict[str, list[TimedResult]] = defaultdict(list)
        for row in rows:
            by_laboratory[row.participant].append(row)
        entries = {name: _without_value(sent) for name, sent in by_laboratory.items()}
        if usable and fitted_among(usable).any():
            _check_artefacts(usable, self.comparison)
            measurand = rows[0].measurand
            if measurand not in self.combinations:
                self.combinations[measurand] = self._combination(rows, usable, own_references)
            combination = self.combinations[measurand]
            for i, (name, value) in enumerate(
                zip(combination.laboratories, combination.values, strict=True)
            ):
                entries[name] |= _with_value(combination, i, value)
        listed = {participant.id: i for i, participant in enumerate(self.comparison.participants)}
        return [
            (rows[0].index, entries[name])
            for name in sorted(entries, key=lambda n: listed.get(n, 0))
        ]

    def _combination(
        self,
        rows: list[TimedResult],
        usable: list[TimedResult],
        own_references: OwnReferences | None,
    ) -> Combination:
        try:
            combination = Combination(usable, self.comparison, self.correlations, own_references)
        except UnjoinedError as error:
            raise UnjoinedError(error.sets, withdrawn=self._would_join(rows, error.sets)) from None
        return combination.without_faulty_outsiders()

    def _would_join(self, rows: list[TimedResult], sets: list[list[str]]) -> list[str]:
        """Name the laboratories that would be in several sets, but for a withdrawal."""
        number = {artefact: i for i, members in enumerate(sets) for artefact in members}
        reached = defaultdict(set)
        for row in rows:
            reached[row.participant].add(number.get(artefact_of(row, self.comparison)))
        withdrawn = dict.fromkeys(row.participant for row in rows if row.status == Status.WITHDRAWN)
        return [name for name in withdrawn if len(reached[name] - {None}) > 1]

    def refit_without(self, degrees: pd.DataFrame) -> bool:
        """Take out of the fits those that the rule excluded and that do not fit. Say if any did."""
        if not self.combinations:
            return False
        before = dict(self.combinations)
        excluded = degrees[degrees["status"] == Status.EXCLUDED_BY_RULE]
        for measurand, name in zip(excluded["measurand"], excluded["participant"], strict=True):
            if (combination := self.combinations.get(measurand)) and name in combination.misfits:
                # If the artefacts cannot be fitted without it, it stays, and the fit's test fails.
                with suppress(UnlocatedError):
                    self.combinations[measurand] = combination.without([name])
        if self.combinations == before:
            return False
        self.correlations.in_use.clear()
        self._arrange()
        return True

    def _check_changes(self) -> None:
        courses = [
            course.name
            for combination in self.combinations.values()
            for course in combination.courses
        ]
        for artefact in self.comparison.artefacts:
            parts = (f"{artefact.id} before ", f"{artefact.id} from ")
            if (
                artefact.changed
                and courses
                and not all(any(course.startswith(part) for course in courses) for part in parts)
            ):
                message = (
                    f"'{artefact.id}' has no combined results both before and after it changed."
                )
                raise InputError(
                    Problem(
                        SETTINGS, "artefacts", message, choices(artefact.id, dict.fromkeys(courses))
                    )
                )

    def references_of(self, groups: Groups, group: int) -> OwnReferences | None:
        """Combined results have none here, since their artefacts' references are in the fit."""
        if groups.methods[group].combine:
            return None
        return self.own_references.get((groups.loops[group], groups.names[group]))

    def referred(
        self, groups: Groups, degrees: pd.DataFrame, references: pd.DataFrame
    ) -> dict[int, Referred]:
        """Join each combination to its reference value, by group."""
        contributes = degrees["contributes"].to_numpy()
        u_d = DegreeRow.column(degrees, "u_d_all").fillna(degrees["u_d"]).to_numpy()
        stated = DegreeRow.column(degrees, "weight").to_numpy()
        referred = {}
        for group, name in enumerate(groups.names):
            cells, combination = groups.members[group], self.combinations.get(name)
            if combination and np.isfinite(u_d[cells]).any():
                equal = contributes[cells] / max(contributes[cells].sum(), 1)
                weights = np.where(np.isnan(stated[cells]), equal, stated[cells])
                y, u_y = Decimal(references["value_text"][group]), references["u"][group]
                y, u_y = (combination.base, 0.0) if combination.references else (y, u_y)
                referred[group] = Referred(combination, weights, u_d[cells], y, u_y)
        return referred


def _check_artefacts(results: list[TimedResult], comparison: Comparison) -> None:
    """A slip in a name would make an artefact of its own, which absorbs any error."""
    listed = [artefact.id for artefact in comparison.artefacts]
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


def _is_usable(row: TimedResult) -> bool:
    return row.status != Status.WITHDRAWN and math.isfinite(row.value)


def _without_value(rows: list[TimedResult]) -> dict[str, object]:
    first = min(rows, key=lambda row: (*_TELLING, row.status).index(row.status))
    sent = dict.fromkeys(row.as_sent for row in rows if row.as_sent)
    return {
        "loop": "",
        "measurand": first.measurand,
        "participant": first.participant,
        "run": "",
        "artefact": "",
        "value": math.nan,
        "u": math.nan,
        "unit": first.unit,
        "U": math.nan,
        "k": 1.0,
        "date": "",
        "status": first.status,
        "reason": first.reason,
        "value_text": "NaN",
        "value_decimals": first.value_decimals,
        "uncertainty_decimals": first.uncertainty_decimals,
        "as_sent": "; ".join(sent),
        "n": 0,
        "dof": math.nan,
        "reference_text": "",
    }


def _with_value(combination: Combination, i: int, value: Decimal) -> dict[str, object]:
    fitted = np.flatnonzero(combination.fitted & (combination.laboratory == i))
    size = combination.sizes[i]
    first, u = combination.results[fitted[0]], combination.u[i] * size
    return {
        "value": float(value),
        "u": u,
        "status": first.status,
        "reason": first.reason,
        "value_text": f"{value:f}",
        "value_decimals": places_for(u),
        "uncertainty_decimals": places_for(u),
        "as_sent": "",
        "n": len(fitted),
        "u_reported": combination.u_reported[i] * size,
        "dof": np.fmin.reduce([combination.results[row].dof for row in fitted]),
        "relative_to": size if combination.is_relative else math.nan,
        "reference_text": f"{combination.bases[i]:f}" if combination.references else "",
    }
