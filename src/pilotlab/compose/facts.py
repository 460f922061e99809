"""What the tables show, gathered for the generated sentences."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial

from pilotlab.analysis.tables import Row
from pilotlab.intake.statuses import EXCLUDED, NOT_PRINCIPAL, Status
from pilotlab.settings.analysis import Method
from pilotlab.settings.entries import Participant
from pilotlab.stats.consistency import SIGNIFICANCE
from pilotlab.stats.sample import ROUNDING
from pilotlab.views.case import Case, form_of, is_borderline, is_inconclusive
from pilotlab.views.outcome import K, Outcome, grouped, result_label


@dataclass(frozen=True)
class Finding:
    """Some results of one laboratory, or of one of its runs."""

    laboratory: str
    measurands: list[str]
    ens: list[str]
    largest_en: str
    reason: str


def _is_two_sided(row: Row, way: str) -> bool:
    return bool(form_of(row, "uncertainty_sides")) and form_of(row, "u_from") == way


def _is_given(case: Case) -> bool:
    """Whether the reference value owes nothing to the results, or is one of them."""
    return case.reference.method == "assigned" or (case.has_own_artefacts and not case.reference.n)


def _apart(case: Case) -> list[Row]:
    """The results that were withdrawn or excluded, while their laboratory's others count."""
    of_laboratory = {row.participant: row.status for row in case.results}
    apart = (Status.WITHDRAWN, Status.EXCLUDED_BY_PILOT)
    rows = case.reported if case.is_combined else []
    return [
        row for row in rows if row.status in apart and row.status != of_laboratory[row.participant]
    ]


class Facts:
    def __init__(self, outcome: Outcome) -> None:
        self._outcome = outcome
        self._rank = {name: i for i, name in enumerate(outcome.laboratories)}
        self._rows = [row for case in outcome.cases for row in (*case.results, *_apart(case))]
        self._reported = [row for case in outcome.cases for row in case.reported]
        self._principal = [row for case in outcome.cases for row in case.principal]
        self._with_runs = {row.participant for row in self._rows if row.status == Status.REPEAT}
        self.complex = self._titles(lambda case: bool(case.parts))
        self.measurands = list(dict.fromkeys(case.name for case in outcome.cases))
        self.result_count = len(self._principal)
        self.reported_count = len(self._reported)
        self.tested_count = sum(row.conclusive for row in self._principal)
        self.inconclusive_count = sum(map(is_inconclusive, self._principal))
        self.inconclusive = self._titles(lambda case: any(map(is_inconclusive, case.principal)))
        strict = [row._replace(en=row.en_stated) for row in self._principal if is_inconclusive(row)]
        self.discrepant_as_stated = self._findings(
            [row for row in strict if abs(row.en) > 1 + ROUNDING]
        )
        self.linked = self._titles(lambda case: case.is_linked)
        self.combined = self._titles(lambda case: case.is_combined)
        self.own_artefacts = self._titles(lambda case: case.has_own_artefacts)
        self.only_given = all(_is_given(case) for case in outcome.cases)
        self.any_given = any(_is_given(case) for case in outcome.cases)
        self.failing_fit = self._titles(lambda case: case.figure("fit_p_value") < SIGNIFICANCE)
        self.failing_line = self._titles(lambda case: case.figure("line_p_value") < SIGNIFICANCE)
        self.discrepant_count = sum(row.discrepant for row in self._principal)
        self.excluded_count = sum(row.status in EXCLUDED for row in self._rows)
        self.has_others = any(
            (case.method.leave_one_out or not row.contributes) and math.isfinite(row.u_d)
            for case in outcome.cases
            for row in case.results
        )
        self.withdrawn_count = sum(row.status == Status.WITHDRAWN for row in self._rows)
        self.repeat_count = sum(row.status == Status.REPEAT for row in self._rows)
        self.discrepant = self._findings([row for row in self._principal if row.discrepant])
        self.agree_through_tau = sum(
            row.conclusive and not row.discrepant and abs(row.d) > row.U_d_without_tau
            for row in self._principal
        )
        self.borderline = self._findings(list(filter(is_borderline, self._principal)))
        self.discrepant_repeats = self._with(Status.REPEAT, lambda row: row.discrepant)
        self.excluded_by_rule = self._with(Status.EXCLUDED_BY_RULE)
        self.excluded_by_pilot = self._with(Status.EXCLUDED_BY_PILOT)
        self.not_offered = self._with(Status.NOT_OFFERED)
        self.withdrawn = self._with(Status.WITHDRAWN)
        self.repeats = self._with(Status.REPEAT)
        self.limits = self._where(lambda row: row.status == Status.LIMIT)
        self.bare = self._where(
            lambda row: (
                math.isnan(row.u)
                and row.value_text != "NaN"
                and not form_of(row, "uncertainty_sides")
            )
        )
        self.bare_contribute = any(row.contributes and math.isnan(row.u) for row in self._principal)
        self.turned = self._where(lambda row: row.value_text != "NaN" and form_of(row, "as_sent"))
        self.two_sided = {
            way: found
            for way in ("", "larger", "mean")
            if (found := self._where(partial(_is_two_sided, way=way)))
        }
        self.from_replicates = {
            form_of(r, "u_from") for r in self._reported if form_of(r, "replicates")
        }
        self.has_rejected_replicates = any(
            "(" in form_of(row, "replicates") for row in self._reported
        )
        self.less_nominal = self._titles(lambda case: bool(case.settings.subtract_nominal))
        self.without_reference = self._titles(lambda case: not case.is_evaluated)
        self.single = self._titles(lambda case: case.reference.n == 1 and not _is_given(case))
        self.zero_uncertainty = self._titles(
            lambda case: case.reference.u == 0 and case.reference.n > 1
        )
        self.pairs = self._titles(lambda case: case.reference.n == 2)
        self.tested = self._titles(lambda case: math.isfinite(case.reference.chi2))
        self.failing_chi2 = self._failing("passes_chi2")
        self.failing_birge = self._failing("passes_birge")
        self.no_consistent_subset = self._titles(lambda case: case.reference.no_consistent_subset)
        self.stepped = self._titles(lambda case: case.has_steps)
        self.tied = self._titles(
            lambda case: (
                any(step.tied for step in case.steps)
                and case.method.exclusion != "largest_consistent_subset"
            )
        )

    def _titles(self, test: Callable[[Case], bool]) -> list[str]:
        return [case.title for case in self._outcome.cases if test(case)]

    def _failing(self, passes: str) -> list[str]:
        return self._titles(
            lambda case: math.isfinite(case.reference.chi2) and not getattr(case.reference, passes)
        )

    def _with(self, status: Status, test: Callable[[Row], bool] = lambda _: True) -> list[Finding]:
        rows = [row for row in self._rows if row.status == status and test(row)]
        return self._findings(rows, by_reason=status != Status.EXCLUDED_BY_RULE)

    def _where(self, test: Callable[[Row], object]) -> list[Finding]:
        rows = (row for row in self._reported if row.status not in NOT_PRINCIPAL)
        return self._findings(list(filter(test, rows)))

    def _findings(self, rows: list[Row], by_reason: bool = False) -> list[Finding]:
        outcome = self._outcome
        rows = sorted(rows, key=lambda row: self._rank[row.participant])

        def key(row: Row) -> tuple[str, str]:
            further = row.status == Status.REPEAT or (
                row.participant in self._with_runs and row.status == Status.NOT_OFFERED
            )
            return row.label if further else row.participant, row.note if by_reason else ""

        return [
            Finding(
                laboratory,
                [self._title(row) for row in own],
                [outcome.notation.en(row.en) for row in own],
                outcome.notation.en(max(abs(row.en) for row in own)),
                reason,
            )
            for (laboratory, reason), own in grouped(rows, key).items()
        ]

    def _title(self, row: Row) -> str:
        """The measurand; and the artefact and run of one among combined results."""
        case = self._outcome.case_of(row)
        return (
            result_label(case.title, row.run, row.artefact or row.loop)
            if case.is_combined
            else case.title
        )

    @cached_property
    def largest_en(self) -> Finding | None:
        tested = [row for row in self._principal if row.conclusive]
        return self._findings([max(tested, key=lambda row: abs(row.en))])[0] if tested else None

    @cached_property
    def gaps(self) -> list[Finding]:
        """The measurands that a laboratory did not report, in a loop that it took part in."""
        gaps = []
        for cases in self._outcome.by_loop.values():
            sent = [{row.participant for row in case.results} for case in cases]
            for name in self._outcome.laboratories:
                missing = [c.title for c, own in zip(cases, sent, strict=True) if name not in own]
                if 0 < len(missing) < len(cases):
                    gaps.append(Finding(name, missing, [], "", ""))
        return gaps

    @property
    def unplotted(self) -> int:
        """How many measurands have a discrepant result and no figure of their own."""
        plotted = set(self._outcome.plotted)
        return sum(bool(case.discrepant) and case not in plotted for case in self._outcome.cases)

    @property
    def unmeasured(self) -> list[str]:
        """Listed measurands that nobody reported."""
        reported = set(self.measurands)
        return [m.id for m in self._outcome.comparison.measurands if m.id not in reported]

    @property
    def absent(self) -> list[str]:
        """Listed participants with no result, and no stated reason."""
        listed = self._outcome.comparison.participants
        return [p.id for p in listed if p.id not in self._outcome.laboratories and not p.withdrew]

    @property
    def departed(self) -> list[Participant]:
        return [p for p in self._outcome.comparison.participants if p.withdrew]

    def using(self, setting: str) -> dict[object, list[str]]:
        """For each value of a method setting that is in use, the measurands that use it."""
        return self._measurands_by(lambda case: getattr(case.method, setting))

    def methods(self) -> list[tuple[str, Method, list[str]]]:
        """Each text on how a reference value is formed: its name, settings and measurands."""
        found: dict[tuple[object, ...], list[str]] = defaultdict(list)
        for case in self._outcome.cases:
            for key in self._texts(case):
                found[key].append(case.name)
        method = self._outcome.comparison.method
        return [
            (str(key[1]), method(own[0]), list(dict.fromkeys(own)))
            for key, own in sorted(found.items(), key=lambda item: str(item[0][0]))
        ]

    def _texts(self, case: Case) -> Iterator[tuple[object, ...]]:
        """Each text's rank and name, and the settings that change its words."""
        own, name = case.method, case.reference.method
        if own.reference == "recommended":
            levels = own.homogeneity_level, own.symmetry_level, own.normality_level
            yield 0, "recommended", *levels, own.draws, own.seed
        if case.parts:
            name = "complex"
        elif own.cutoff:
            name = "weighted_mean_cutoff"
        elif name == "weighted_mean" and (own.link_loops or case.name in self.correlated):
            name = "least_squares"
        elif name == "assigned" and not own.assigned:
            name = "model"
        elif name == "regression" and not _is_given(case):
            name = "regression_on_results"
        if name != "recommended":  # which it stays where no result contributes
            options = own.mean_uncertainty, own.mean_doe, own.draws, own.seed, own.cutoff == "auto"
            yield 1, name, own.assigned and own.assigned.participant, *options
        if math.isfinite(case.figure("prior_tau_scale")):
            yield 2, "hierarchical", own.prior
        if own.interval != "normal":
            yield 3, "knapp_hartung", own.interval
        if own.leave_one_out:
            yield 4, "leave_one_out"

    @cached_property
    def correlated(self) -> dict[str, None]:
        """The measurands with correlated results, in order."""
        return dict.fromkeys(self._outcome.tables.correlations.get("measurand", ()))

    @property
    def drifts(self) -> dict[tuple[bool, str], list[str]]:
        """The measurands by whether their results are combined, and by their model of drift."""
        cases = [case for case in self._outcome.cases if not case.has_own_artefacts]
        found = grouped(cases, lambda case: (case.is_combined, str(case.method.drift)))
        return {key: list(dict.fromkeys(case.name for case in own)) for key, own in found.items()}

    @property
    def with_artefact_uncertainty(self) -> dict[tuple[bool, str], list[str]]:
        """The measurands by whether it comes from the repeats, and by where it goes."""
        found = self._measurands_by(
            lambda case: (
                case.method.artefact_uncertainty == "repeats",
                ("fit" if case.is_combined else case.method.artefact_in)
                if case.method.has_artefact_uncertainty
                else "",
            )
        )
        return {key: own for key, own in found.items() if key[1]}

    @property
    def rival_subsets(self) -> list[tuple[str, list[str]]]:
        """Where another subset of the same size passes too, and what that one leaves out."""
        return [
            (case.title, step.alternative.split("; "))
            for case in self._outcome.cases
            for step in case.steps
            if step.tied and case.method.exclusion == "largest_consistent_subset"
        ]

    def _measurands_by(self, key: Callable[[Case], K]) -> dict[K, list[str]]:
        cases = grouped(self._outcome.cases, key)
        return {value: list(dict.fromkeys(c.name for c in own)) for value, own in cases.items()}
