"""The first step for one measurand whose results are combined: one value for each laboratory."""

import math
from collections.abc import Collection
from decimal import Decimal
from functools import cached_property
from itertools import compress

import numpy as np

from pilotlab.analysis.amounts import amount_of
from pilotlab.analysis.artefact_models import Course, courses_of, no_repeats, scatter_of_runs
from pilotlab.analysis.correlations import Correlations
from pilotlab.analysis.own_artefacts import OwnReferences
from pilotlab.analysis.reductions import shared_covariance
from pilotlab.analysis.stability import TimedResult
from pilotlab.errors import InputError, Problem, UnlocatedError
from pilotlab.fixes import (
    EDIT_METHOD,
    MAKE_CORRECTION,
    USE_OWN_ARTEFACTS,
    Fix,
    Remedy,
    analysis_fix,
)
from pilotlab.intake.advice import some, some_names
from pilotlab.intake.conversion import Conversion
from pilotlab.settings.comparison import Comparison
from pilotlab.stats import combining
from pilotlab.stats.consistency import SIGNIFICANCE
from pilotlab.stats.sample import ROUNDING, Flags, Floats
from pilotlab.tables.results import Status

_OUT_OF_THE_REFERENCE = (Status.EXCLUDED_BY_PILOT, Status.NOT_OFFERED)
_STATE_CORRELATION = Fix(
    "The correlation between one laboratory’s results, from 0 to 1, is",
    {"own_correlation": "NUMBER"},
    ("analysis",),
    ("NUMBER",),
)


def fitted_among(results: list[TimedResult]) -> Flags:
    """Mark the results that count. If a laboratory has none, all are fitted without any weight."""
    counting = {row.participant for row in results if row.status == Status.CONTRIBUTES}
    return np.array(
        [
            row.status == Status.CONTRIBUTES
            if row.participant in counting
            else row.status in _OUT_OF_THE_REFERENCE and row.u > 0
            for row in results
        ]
    )


class UnjoinedError(UnlocatedError):
    """No chain of laboratories leads from one of these sets of artefacts to another."""

    def __init__(
        self, sets: list[list[str]], apart: Collection[str] = (), withdrawn: Collection[str] = ()
    ) -> None:
        self.sets = sets
        names = "; ".join(map(some, sets[:8]))
        message = f"no laboratory joins these {len(sets)} sets of artefacts: {names}."
        if apart:
            message += (
                f" The results of {some_names(sorted(apart))} would, but they are excluded and"
                " do not fit the others."
            )
            remedy = Remedy(
                "Withdraw the faulty ones alone, or evaluate each set as a loop of its own.",
                also=[MAKE_CORRECTION],
            )
        elif withdrawn:
            message += f" The results of {some_names(withdrawn)} did, but they are withdrawn."
            remedy = Remedy(
                "Write `exclude: true` in place of `withdraw: true` in corrections.yaml. They then"
                " still join the artefacts, but do not contribute to the reference value.",
                also=[MAKE_CORRECTION],
            )
        else:
            remedy = Remedy(
                "One laboratory, such as the pilot, must have results in more than one set. If"
                " each laboratory had an artefact of its own, use ",
                USE_OWN_ARTEFACTS,
                ".",
            )
        super().__init__(message, remedy, code="artefacts-unjoined")


class Combination:
    """A laboratory's value is what it would have found for the mean of the artefacts.

    The fit works on `x`: deviations from each artefact's centre, or logarithms of the ratios to it.
    `size` turns these back into the unit. The results of the laboratories that are `apart` give
    those their values, but have no say in the artefacts': they are `fitted`, but not `telling`.
    """

    def __init__(
        self,
        results: list[TimedResult],
        comparison: Comparison,
        correlations: Correlations,
        references: OwnReferences | None,
        apart: frozenset[str] = frozenset(),
    ) -> None:
        self.results, self.comparison, self.references = results, comparison, references
        self.name, self.method = results[0].measurand, comparison.method(results[0].measurand)
        self.correlations, self.apart = correlations, apart
        self.is_relative, self.fitted = self.method.doe == "relative", fitted_among(results)
        self.telling = self.fitted & np.array([row.participant not in apart for row in results])
        self.t = np.array([row.t for row in results])
        is_run = np.array([row.is_run for row in results]) & self.telling
        self.courses = (
            [] if references else courses_of(results, self.t, self.telling, is_run, comparison)
        )
        self.design, self.blocks = self._design()
        self.fitted &= self.telling | self.design.any(axis=1)
        self.laboratories = sorted(
            {
                row.participant
                for row, is_fitted in zip(results, self.fitted, strict=True)
                if is_fitted
            }
        )
        index = {name: i for i, name in enumerate(self.laboratories)}
        self.laboratory = np.array([index.get(row.participant, -1) for row in results])
        self._check_joined()
        self.centres, self.x, self.scales = self._centred()
        self.u_artefact = self._artefact_uncertainty(is_run)
        self.covariance, self.u_reported, self.u = self._covariance(correlations, is_run)
        self.fit = self._fit()
        levels = [
            self.design[course.rows[self.telling[course.rows]]].mean(axis=0)
            for course in self.courses
        ]
        self.levels = np.reshape(levels, (len(levels), self.design.shape[1]))
        self.to_mean_artefact = (
            self.levels.sum(axis=0) / max(len(levels), 1) @ self.fit.to_parameters
        )
        self.to_values = self.fit.to_biases + self.to_mean_artefact
        self.origin, self.base, self.size = self._scale(
            list(map(self.centre_of, self.courses)) or self.centres
        )
        self.bases, self.sizes = self._scales_of_laboratories()

    def _misfits(self, names: Collection[str], level: float) -> set[str]:
        among = np.array([name in names for name in self.laboratories])
        u, laboratory = (
            np.sqrt(np.diag(self.covariance)),
            np.where(self.telling, self.laboratory, -1),
        )
        return {
            self.laboratories[i]
            for i in combining.misfits(self.fit, self.x, u, laboratory, among, level)
        }

    @cached_property
    def misfits(self) -> set[str]:
        """The laboratories whose results do not fit. As all are tested, each test is lenient."""
        return self._misfits(self.laboratories, SIGNIFICANCE / len(self.laboratories)) | self.apart

    def without(self, names: Collection[str]) -> "Combination":
        """Fit the artefacts without these laboratories, unless there is nothing to fit."""
        apart = self.apart.union(names)
        if apart == self.apart or not self.courses or apart >= set(self.laboratories):
            return self
        return Combination(self.results, self.comparison, self.correlations, None, apart)

    def without_faulty_outsiders(self) -> "Combination":
        """An excluded laboratory's constant bias does no harm, but a fault that changes would."""
        outsiders = {
            row.participant
            for row in compress(self.results, self.fitted)
            if row.status != Status.CONTRIBUTES
        }
        return self.without(self._misfits(outsiders, SIGNIFICANCE)) if outsiders else self

    @property
    def values(self) -> list[Decimal]:
        z = (self.to_values @ self.x - self.origin) * self.sizes
        return [
            base + Decimal(repr(offset))
            for base, offset in zip(self.bases, z.tolist(), strict=True)
        ]

    @property
    def covariance_of_values(self) -> Floats:
        to_values = self.sizes[:, None] * self.to_values
        return np.asarray(to_values @ self.covariance @ to_values.T)

    def _design(self) -> tuple[Floats, list[slice]]:
        ends = np.cumsum([0, *(course.design.shape[1] for course in self.courses)])
        design, blocks = np.zeros((len(self.results), ends[-1])), list(map(slice, ends, ends[1:]))
        for course, block in zip(self.courses, blocks, strict=True):
            design[course.rows, block] = course.design
        return design, blocks

    def _check_joined(self) -> None:
        course_number = np.zeros(len(self.results), dtype=np.intp)
        for number, course in enumerate(self.courses):
            course_number[course.rows] = number
        sets = combining.unjoined(course_number[self.telling], self.laboratory[self.telling])
        if len(sets) > 1:
            raise UnjoinedError(
                [[self.courses[i].name for i in members] for members in sets], self.apart
            )

    def _centred(self) -> tuple[list[Decimal], Floats, Floats]:
        """Return each result's centre, its x, and what its uncertainties are divided by."""
        values = [Decimal(row.value_text) for row in self.results]
        centres = list(self.references.values or values) if self.references else list(values)
        for course in self.courses:
            for row in course.rows:
                centres[row] = values[course.rows[self.telling[course.rows]][0]]
        x = np.array([float(value - centre) for value, centre in zip(values, centres, strict=True)])
        if not self.is_relative:
            return centres, x, np.ones(len(x))
        if min(values + centres) <= 0:
            raise UnlocatedError(
                "relative differences need values above zero.",
                Remedy(
                    "Use ", analysis_fix("Degrees of equivalence: absolute", doe="absolute"), "."
                ),
            )
        return centres, np.log1p(x / np.array(centres, dtype=float)), np.array(values, dtype=float)

    def _artefact_uncertainty(self, is_run: Flags) -> Floats:
        """Return the artefact's uncertainty for each result, in the terms of the fit."""
        if not self.method.has_artefact_uncertainty:
            return np.zeros(len(self.x))
        if self.method.artefact_uncertainty != "repeats":
            into = Conversion.of(self.comparison, self.name, self.results[0].unit)
            setting = str(self.method.artefact_uncertainty)
            amounts = {
                centre: amount_of("artefact_uncertainty", setting, into, centre)
                for centre in set(self.centres)
            }
            return np.asarray([amounts[centre] for centre in self.centres] / self.scales)
        is_linear = self.method.drift == "linear"
        scatter = scatter_of_runs(self.courses, self.x, is_run, is_linear, np.ones(len(self.x)))
        if math.isnan(scatter):
            message = "an artefact uncertainty from repeats needs more runs of the pilot."
            raise UnlocatedError(message, "Give this measurand a figure, or `none`, instead.")
        return np.full(len(self.x), scatter)

    def _covariance(
        self, correlations: Correlations, is_run: Flags
    ) -> tuple[Floats, Floats, Floats]:
        """Return the covariance matrix, and each laboratory's u without and with the artefacts'."""
        u = np.nan_to_num([row.u for row in self.results], nan=1.0) / self.scales
        stated = combining.covariance_of(u, self._systematic() / self.scales, self.laboratory)
        if (shared := shared_covariance([row.u_shared for row in self.results])) is not None:
            scales = np.where([row.u > 0 for row in self.results], self.scales, np.inf)
            stated += shared / np.outer(scales, scales)
        reported = combining.uncertainties_of_means(stated, self.laboratory, self.fitted)
        covariance = stated + np.diag(self.u_artefact**2 + self._changes(is_run) ** 2 / 12)
        whole = combining.uncertainties_of_means(covariance, self.laboratory, self.fitted)
        between = correlations.between(self.laboratories, self.name) * np.outer(reported, reported)
        covariance += between[np.ix_(self.laboratory, self.laboratory)] * np.outer(
            self.fitted, self.fitted
        )
        if self.references and self.references.covariance is not None:
            sizes = np.array(self.centres, dtype=float) if self.is_relative else self.scales
            covariance += self.references.covariance / np.outer(sizes, sizes)
        return covariance, reported, whole

    def _changes(self, is_run: Flags) -> Floats:
        """Where a result is compared with the mean of two runs, return how much these differ."""
        changes = np.zeros(len(self.x))
        for course in self.courses:
            if course.change is not None:
                at_knot = course.design[is_run[course.rows]]
                means = self.x[course.rows[is_run[course.rows]]] @ at_knot / at_knot.sum(axis=0)
                changes[course.rows] = course.change @ means
        return changes

    def _systematic(self) -> Floats:
        r, counts = self.method.own_correlation, np.bincount(self.laboratory[self.fitted])
        shared, lacking, problems = np.zeros(len(self.results)), [], []
        for i, row in enumerate(self.results):
            s = row.u_systematic
            s = s if r is None or math.isfinite(s) else math.sqrt(r) * _own(row)
            is_needed = self.fitted[i] and counts[self.laboratory[i]] > 1
            if s > row.u * (1 + ROUNDING) or (is_needed and s > row.u * (1 - ROUNDING)):
                problems.append(_too_systematic(row, s))
            lacking += [row.participant] if is_needed and math.isnan(s) else []
            shared[i] = s if self.laboratory[i] >= 0 and math.isfinite(s) else 0.0
        if problems:
            raise InputError(*problems)
        if lacking:
            raise UnlocatedError(
                f"the several results of {some_names(lacking)} share a part of their"
                " uncertainty, and nothing says how much.",
                Remedy(
                    "Give it in a column `u_systematic`, or set `own_correlation:` under"
                    " `analysis:` to the correlation between one laboratory's results.",
                    also=[_STATE_CORRELATION, EDIT_METHOD],
                ),
            )
        return shared

    def _fit(self) -> combining.Fit:
        try:
            return combining.fit(
                self.x,
                self.covariance,
                self.design,
                self.laboratory,
                self.telling,
                self.fitted & ~self.telling,
            )
        except combining.UndeterminedError as error:
            pairs = zip(self.courses, self.blocks, strict=True)
            # The first parameter is the level, which is free whenever a slope is.
            raise no_repeats(
                [course.name for course, block in pairs if error.parameters[block][1:].any()]
            ) from None

    def centre_of(self, course: Course) -> Decimal:
        return self.centres[int(course.rows[0])]

    def _scales_of_laboratories(self) -> tuple[list[Decimal], Floats]:
        """A laboratory with artefacts of its own has its value on their scale."""
        scales = [
            self._scale(list(compress(self.centres, self.fitted & (self.laboratory == i))))
            if self.references
            else (0.0, self.base, self.size)
            for i in range(len(self.laboratories))
        ]
        return [base for _, base, _ in scales], np.array([size for *_, size in scales])

    def _scale(self, centres: list[Decimal]) -> tuple[float, Decimal, float]:
        """Return an origin in the fit's terms, the value it stands for, and the unit's size."""
        if not self.is_relative:
            return 0.0, sum(centres, Decimal(0)) / len(centres), 1.0
        counts = {row.participant for row in self.results if row.status == Status.CONTRIBUTES}
        weights = np.where(
            [name in counts or not counts for name in self.laboratories], self.u**-2.0, 0
        )
        origin = float(weights @ self.to_values @ self.x / weights.sum()) if self.courses else 0.0
        size = math.exp(origin + float(np.log(np.array(centres, dtype=float)).mean()))
        return origin, Decimal(repr(size)), size


def _own(row: TimedResult) -> float:
    """Return the uncertainty that the laboratory stated, without what a reduction added."""
    return math.sqrt(max(row.u**2 - row.u_reduction**2, 0)) if row.u_reduction > 0 else row.u


def _too_systematic(row: TimedResult, s: float) -> Problem:
    return Problem(
        row.file,
        f"row {row.row}",
        f"the systematic part of {row.participant}'s uncertainty, {s:.4g}, is not less than the"
        f" whole, {row.u:.4g}.",
        "Ask the laboratory. Both are standard uncertainties, and some of u must be random.",
    )
