"""Gathers what the tables show, for the generated sentences."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

from pilotlab.settings.analysis import Method
from pilotlab.settings.entries import Participant
from pilotlab.stats.consistency import SIGNIFICANCE, exceeds_chance
from pilotlab.stats.sample import ROUNDING
from pilotlab.tables.references import ReferenceRow
from pilotlab.tables.results import EXCLUDED, NOT_PRINCIPAL, Status, read_replicates
from pilotlab.views.comparison import ComparisonView, K, grouped
from pilotlab.views.entry import Entry, result_label
from pilotlab.views.measurand import MeasurandView


@dataclass(frozen=True)
class Finding:
    """A finding names some results of one laboratory, or of one of its runs."""

    laboratory: str
    measurands: list[str]
    ens: list[str]
    largest_en: str
    reason: str


@dataclass(frozen=True)
class Limited:
    """The results whose verdicts one cause limits."""

    count: int
    laboratories: list[str]
    measurands: list[str]


def _is_two_sided(row: Entry, way: str) -> bool:
    return bool(row.uncertainty_sides) and row.u_from == way


def _is_given(measurand: MeasurandView) -> bool:
    """Tell whether the reference value owes nothing to the results, or is one of them."""
    return measurand.reference.method == "assigned" or (
        measurand.has_own_artefacts and not measurand.reference.n
    )


def _is_by_least_squares(measurand: MeasurandView) -> bool:
    is_weighted = measurand.reference.method == "weighted_mean"
    return is_weighted and any(row.formula == "covariance" for row in measurand.results)


def allowance_of(method: Method) -> tuple[bool, str]:
    """Tell whether the artefact's uncertainty comes from the repeats, and where it goes."""
    place = "fit" if method.combine else method.artefact_in
    return (
        method.artefact_uncertainty == "repeats",
        place if method.has_artefact_uncertainty else "",
    )


def _apart(measurand: MeasurandView) -> list[Entry]:
    """Return the results that were withdrawn or excluded while their laboratory's others count."""
    of_laboratory = {row.participant: row.status for row in measurand.results}
    apart = (Status.WITHDRAWN, Status.EXCLUDED_BY_PILOT)
    rows = measurand.reported if measurand.is_combined else []
    return [
        row for row in rows if row.status in apart and row.status != of_laboratory[row.participant]
    ]


class Facts:
    def __init__(self, view: ComparisonView) -> None:
        self._view = view
        self._rank = {name: i for i, name in enumerate(view.laboratories)}
        self._rows = [
            row for measurand in view.measurands for row in (*measurand.results, *_apart(measurand))
        ]
        self._reported = [row for measurand in view.measurands for row in measurand.reported]
        self._principal = [row for measurand in view.measurands for row in measurand.principal]
        self._with_runs = {row.participant for row in self._rows if row.status == Status.REPEAT}
        self.complex = self._titles(lambda measurand: bool(measurand.parts))
        self.measurands = list(dict.fromkeys(measurand.name for measurand in view.measurands))
        self.result_count = len(self._principal)
        self.reported_count = len(self._reported)
        self.tested_count = sum(row.conclusive for row in self._principal)
        self.inconclusive_count = sum(row.is_inconclusive for row in self._principal)
        self.inconclusive = self._titles(
            lambda measurand: any(row.is_inconclusive for row in measurand.principal)
        )
        strict = [replace(row, en=row.en_stated) for row in self._principal if row.is_inconclusive]
        self.discrepant_as_stated = self._findings(
            [row for row in strict if abs(row.en) > 1 + ROUNDING]
        )
        self.linked = self._titles(lambda measurand: measurand.is_linked)
        self.combined = self._titles(lambda measurand: measurand.is_combined)
        self.own_artefacts = self._titles(lambda measurand: measurand.has_own_artefacts)
        self.only_given = all(_is_given(measurand) for measurand in view.measurands)
        self.any_given = any(_is_given(measurand) for measurand in view.measurands)
        self.failing_fit = self._titles(
            lambda measurand: measurand.reference.fit_p_value < SIGNIFICANCE
        )
        self.failing_line = self._titles(
            lambda measurand: measurand.reference.line_p_value < SIGNIFICANCE
        )
        self.discrepant_count = sum(row.is_discrepant for row in self._principal)
        self.excluded_count = sum(row.status in EXCLUDED for row in self._rows)
        self.has_others = any(
            (measurand.method.leave_one_out or not row.contributes) and math.isfinite(row.u_d)
            for measurand in view.measurands
            for row in measurand.results
        )
        self.withdrawn_count = sum(row.status == Status.WITHDRAWN for row in self._rows)
        self.repeat_count = sum(row.status == Status.REPEAT for row in self._rows)
        self.discrepant = self._findings([row for row in self._principal if row.is_discrepant])
        self.agree_through_tau = sum(
            row.conclusive and not row.discrepant and abs(row.d) > row.U_d_without_tau
            for row in self._principal
        )
        self.borderline = self._findings([row for row in self._principal if row.borderline])
        self.discrepant_repeats = self._with(Status.REPEAT, lambda row: row.discrepant)
        self.excluded_by_rule = self._with(Status.EXCLUDED_BY_RULE)
        self.excluded_by_pilot = self._with(Status.EXCLUDED_BY_PILOT)
        self.not_offered = self._with(Status.NOT_OFFERED)
        self.withdrawn = self._with(Status.WITHDRAWN)
        self.repeats = self._with(Status.REPEAT)
        self.limits = self._where(lambda row: row.status == Status.LIMIT)
        self.bare = self._where(
            lambda row: math.isnan(row.u) and row.value_text != "NaN" and not row.uncertainty_sides
        )
        self.bare_contribute = any(row.contributes and math.isnan(row.u) for row in self._principal)
        self.turned = self._where(lambda row: row.value_text != "NaN" and row.as_sent)
        self.two_sided = {
            way: found
            for way in ("", "larger", "mean")
            if (found := self._where(partial(_is_two_sided, way=way)))
        }
        self.from_replicates = {r.u_from for r in self._reported if r.replicates}
        self.has_rejected_replicates = any(
            not replicate.counts
            for row in self._reported
            for replicate in read_replicates(row.replicates)
        )
        self.less_nominal = self._titles(
            lambda measurand: bool(measurand.settings.subtract_nominal)
        )
        self.without_reference = self._titles(lambda measurand: not measurand.is_evaluated)
        self.single = self._titles(
            lambda measurand: measurand.reference.n == 1 and not _is_given(measurand)
        )
        self.zero_uncertainty = self._titles(
            lambda measurand: measurand.reference.u == 0 and measurand.reference.n > 1
        )
        self.pairs = self._titles(lambda measurand: measurand.reference.n == 2)
        self.tested = self._titles(lambda measurand: math.isfinite(measurand.reference.chi2))
        self.failing_chi2 = self._failing(lambda reference: reference.passes_chi2)
        self.failing_birge = self._failing(lambda reference: reference.passes_birge)
        self.no_consistent_subset = self._titles(
            lambda measurand: measurand.reference.no_consistent_subset
        )
        self.stepped = self._titles(lambda measurand: measurand.has_steps)
        self.tied = self._titles(
            lambda measurand: (
                any(step.tied for step in measurand.steps)
                and measurand.method.exclusion != "largest_consistent_subset"
            )
        )

    def _titles(self, test: Callable[[MeasurandView], bool]) -> list[str]:
        return [measurand.title for measurand in self._view.measurands if test(measurand)]

    def _failing(self, passes: Callable[[ReferenceRow], bool]) -> list[str]:
        return self._titles(
            lambda measurand: (
                math.isfinite(measurand.reference.chi2) and not passes(measurand.reference)
            )
        )

    def _with(
        self, status: Status, test: Callable[[Entry], bool] = lambda _: True
    ) -> list[Finding]:
        rows = [row for row in self._rows if row.status == status and test(row)]
        return self._findings(rows, by_reason=status != Status.EXCLUDED_BY_RULE)

    def _where(self, test: Callable[[Entry], object]) -> list[Finding]:
        rows = (row for row in self._reported if row.status not in NOT_PRINCIPAL)
        return self._findings(list(filter(test, rows)))

    def _findings(self, rows: list[Entry], by_reason: bool = False) -> list[Finding]:
        view = self._view
        rows = sorted(rows, key=lambda row: self._rank[row.participant])

        def key(row: Entry) -> tuple[str, str]:
            further = row.status == Status.REPEAT or (
                row.participant in self._with_runs and row.status == Status.NOT_OFFERED
            )
            return row.label if further else row.participant, row.note if by_reason else ""

        return [
            Finding(
                laboratory,
                [self._title(row) for row in group],
                [view.notation.en(row.en) for row in group],
                view.notation.en(max(abs(row.en) for row in group)),
                reason,
            )
            for (laboratory, reason), group in grouped(rows, key).items()
        ]

    def _title(self, row: Entry) -> str:
        """Name a result's measurand, and also its artefact and run if results are combined."""
        measurand = self._view.measurand_of(row)
        return (
            result_label(measurand.title, row.run, row.artefact or row.loop)
            if measurand.is_combined
            else measurand.title
        )

    @cached_property
    def limited(self) -> dict[str, Limited]:
        """What limits the comparison, by the names in the column `limited_by`."""
        limited = grouped(
            (row for row in self._principal if row.limitation), lambda row: str(row.limitation)
        )
        return {
            cause: Limited(
                len(rows),
                sorted({row.participant for row in rows}, key=self._rank.__getitem__),
                list(dict.fromkeys(self._view.measurand_of(row).title for row in rows)),
            )
            for cause, rows in limited.items()
        }

    @cached_property
    def too_little_scatter(self) -> list[str]:
        """The measurands whose χ² is too small, if there are more of them than chance explains."""
        titles = self._titles(lambda measurand: measurand.reference.scatters_too_little)
        return titles if titles and exceeds_chance(len(titles), len(self.tested)) else []

    @property
    def left_fit(self) -> list[Finding]:
        """The excluded laboratories whose results have no say in the artefacts' values."""
        rows = {(row.participant, row.measurand): row for row in self._reported if row.left_fit}
        by_laboratory = grouped(rows.values(), lambda row: row.participant)
        return [
            Finding(name, [self._view.measurand_of(row).title for row in apart], [], "", "")
            for name, apart in by_laboratory.items()
        ]

    @property
    def by_least_squares(self) -> list[str]:
        return self._titles(_is_by_least_squares)

    @cached_property
    def largest_en(self) -> Finding | None:
        tested = [row for row in self._principal if row.conclusive]
        return self._findings([max(tested, key=lambda row: abs(row.en))])[0] if tested else None

    @cached_property
    def gaps(self) -> list[Finding]:
        """Return the measurands that a laboratory did not report in a loop that it took part in."""
        gaps = []
        for measurands in self._view.by_loop.values():
            sent = [{row.participant for row in measurand.results} for measurand in measurands]
            for name in self._view.laboratories:
                missing = [
                    measurand.title
                    for measurand, reporters in zip(measurands, sent, strict=True)
                    if name not in reporters
                ]
                if 0 < len(missing) < len(measurands):
                    gaps.append(Finding(name, missing, [], "", ""))
        return gaps

    @property
    def unplotted(self) -> int:
        """Count the measurands that have a discrepant result and no figure of their own."""
        plotted = set(self._view.plotted)
        return sum(
            bool(measurand.discrepant) and measurand not in plotted
            for measurand in self._view.measurands
        )

    @property
    def unmeasured(self) -> list[str]:
        """Return the listed measurands that nobody reported."""
        reported = set(self.measurands)
        return [m.id for m in self._view.comparison.measurands if m.id not in reported]

    @property
    def absent(self) -> list[str]:
        """Return the listed participants that have no result and no stated reason for that."""
        listed = self._view.comparison.participants
        return [p.id for p in listed if p.id not in self._view.laboratories and not p.withdrew]

    @property
    def departed(self) -> list[Participant]:
        return [p for p in self._view.comparison.participants if p.withdrew]

    def using(self, setting: str) -> dict[object, list[str]]:
        """Return the measurands that use each value of a method setting."""
        return self._measurands_by(lambda measurand: getattr(measurand.method, setting))

    def methods(self) -> list[tuple[str, Method, list[str]]]:
        """Return the name, settings and measurands of each text on forming a reference value."""
        found: dict[tuple[object, ...], list[str]] = defaultdict(list)
        for measurand in self._view.measurands:
            for key in self._texts(measurand):
                found[key].append(measurand.name)
        method = self._view.comparison.method
        return [
            (str(key[1]), method(names[0]), list(dict.fromkeys(names)))
            for key, names in sorted(found.items(), key=lambda item: str(item[0][0]))
        ]

    def _texts(self, measurand: MeasurandView) -> Iterator[tuple[object, ...]]:
        """Yield the rank and name of each text on the method, and the settings that word it."""
        method, name = measurand.method, measurand.reference.method
        if method.reference == "recommended":
            levels = method.homogeneity_level, method.symmetry_level, method.normality_level
            yield 0, "recommended", *levels, method.draws, method.seed
        if measurand.parts:
            name = "complex"
        elif method.cutoff:
            name = "weighted_mean_cutoff"
        elif _is_by_least_squares(measurand):
            name = "least_squares_combined" if measurand.is_combined else "least_squares"
        elif name == "assigned" and not method.assigned:
            name = "model"
        elif name == "regression" and not _is_given(measurand):
            name = "regression_on_results"
        if name != "recommended":  # The name stays "recommended" where no result contributes.
            options = (
                method.mean_uncertainty,
                method.mean_doe,
                method.draws,
                method.seed,
                method.cutoff == "auto",
            )
            yield 1, name, method.assigned and method.assigned.participant, *options
        if math.isfinite(measurand.reference.prior_tau_scale):
            yield 2, "hierarchical", method.prior
        if measurand.is_combined and math.isfinite(measurand.reference.tau):
            is_model = math.isfinite(measurand.reference.prior_tau_scale)
            yield 2, "tau_of_combined_model" if is_model else "tau_of_combined"
        if method.interval != "normal":
            yield 3, "knapp_hartung", method.interval
        if method.leave_one_out:
            yield 4, "leave_one_out"

    @cached_property
    def correlated(self) -> dict[str, None]:
        """Return the measurands with correlated results, in order."""
        return dict.fromkeys(self._view.tables.correlations["measurand"])

    @cached_property
    def with_covariances(self) -> set[str]:
        """Return the measurands that are evaluated with covariances, also from a reduction."""
        return set(self.correlated) | {
            measurand.name
            for measurand in self._view.measurands
            if any(row.u_shared for row in measurand.reported)
            and not measurand.reference.r_neglected > 0
        }

    @property
    def drifts(self) -> dict[tuple[bool, str], list[str]]:
        """Group the measurands by whether their results are combined, and by model of drift."""
        measurands = [
            measurand for measurand in self._view.measurands if not measurand.has_own_artefacts
        ]
        found = grouped(
            measurands, lambda measurand: (measurand.is_combined, str(measurand.method.drift))
        )
        return {
            key: list(dict.fromkeys(measurand.name for measurand in group))
            for key, group in found.items()
        }

    @property
    def with_artefact_uncertainty(self) -> dict[tuple[bool, str], list[str]]:
        """Group the measurands by the source and the use of their artefact uncertainty."""
        found = self._measurands_by(lambda measurand: allowance_of(measurand.method))
        return {key: names for key, names in found.items() if key[1]}

    @property
    def rival_subsets(self) -> list[tuple[str, list[str]]]:
        """Return where an equally large subset passes too, and what that subset leaves out."""
        return [
            (measurand.title, step.alternative.split("; "))
            for measurand in self._view.measurands
            for step in measurand.steps
            if step.tied and measurand.method.exclusion == "largest_consistent_subset"
        ]

    def _measurands_by(self, key: Callable[[MeasurandView], K]) -> dict[K, list[str]]:
        measurands = grouped(self._view.measurands, key)
        return {
            value: list(dict.fromkeys(measurand.name for measurand in group))
            for value, group in measurands.items()
        }
