"""The second step: each way in which a batch of values gets its reference values."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pilotlab.analysis.own_artefacts import FEWEST_ON_A_LINE, line_columns
from pilotlab.settings.estimators import ESTIMATORS, Estimator
from pilotlab.stats import linear, references
from pilotlab.stats.consistency import Consistency, consistency, tested
from pilotlab.stats.drift import Drift
from pilotlab.stats.leaving_out import leaving_one_out
from pilotlab.stats.linking import bilateral
from pilotlab.stats.means import weighted_sum
from pilotlab.stats.measurand import Results, UnresolvedError, stacked
from pilotlab.stats.recommendation import recommendation
from pilotlab.stats.regression import Line, covariance_on_line, straight_line
from pilotlab.stats.sample import DegreeFormula, Estimate, Flags, Floats, Indices, Sample
from pilotlab.stats.subset import FEWEST_RESULTS
from pilotlab.stats.values import Values


@dataclass(frozen=True)
class Comparable:
    """Values whose differences mean something, for links and bilateral degrees."""

    x: Floats
    covariance: Floats
    from_results: Floats  # how each moves with each laboratory's own result


@dataclass(kw_only=True)
class Evaluator:
    """The arrays have a row for each row of the batch, of which `rows` picks some."""

    drift: Drift | None = None
    u_extra: Floats | None = None  # an artefact uncertainty that goes into u(d) alone
    fewest: int = FEWEST_RESULTS  # that an exclusion rule must leave
    leave_one_out: bool = False

    def estimate(self, values: Values, rows: Indices) -> Estimate:
        raise NotImplementedError

    def for_those_left_out(self) -> "Evaluator":
        return self

    def degrees(self, values: Values, rows: Indices) -> Estimate:
        """Return the estimate, with the degrees of equivalence that were asked for."""
        estimate = self.estimate(values, rows)
        if not self.leave_one_out:
            return estimate
        other = self.for_those_left_out()
        return leaving_one_out(estimate, values, lambda rest, i: other.estimate(rest, rows[i]))

    def contributing(self, values: Values, rows: Indices) -> Flags:
        return values.sample.used

    def test(self, values: Values, rows: Indices) -> Consistency:
        return consistency(values)

    def __call__(self, values: Values, rows: Indices) -> tuple[Estimate, Consistency]:
        estimate = self.degrees(values, rows)
        if self.drift:
            weights = references.weights_of(estimate, values.sample)
            estimate = self.drift.rows(rows).at_epochs(estimate, weights)
        if self.u_extra is not None:
            contributes = self.contributing(values, rows)
            is_reference = contributes & (contributes.sum(axis=1) == 1)[:, None]
            extra = np.where(is_reference, 0.0, self.u_extra[rows])
            estimate = references.widened(estimate, extra**2, values.sample)
        if values.bare is not None:
            estimate = references.without_placeholders(estimate, values.bare)
        return estimate, self.test(values, rows)

    def comparable(self, values: Values, rows: Indices) -> Comparable:
        to_x, covariance = self._to_comparable(values, rows)
        covariance = to_x @ covariance @ linear.transposed(to_x)
        if self.u_extra is not None:
            covariance = covariance + linear.diagonal(self.u_extra[rows] ** 2)
        from_results = to_x @ self.drift.rows(rows).removal if self.drift else to_x
        return Comparable(self._comparable_x(values, rows, to_x), covariance, from_results)

    def pairs(self, values: Values, scales: Floats) -> tuple[Floats, Floats]:
        """Return the bilateral degrees of the values times their `scales`, and their u."""
        comparable = self.comparable(values, np.arange(len(scales)))
        return bilateral(
            comparable.x * scales, comparable.covariance * scales[:, :, None] * scales[:, None, :]
        )

    def _to_comparable(self, values: Values, rows: Indices) -> tuple[Floats, Floats]:
        return linear.diagonal(np.ones_like(values.sample.x)), values.matrix

    def _comparable_x(self, values: Values, rows: Indices, to_x: Floats) -> Floats:
        return linear.applied(to_x, values.sample.x)


def _propagated(estimate: Estimate, values: Values) -> Estimate:
    if values.covariance is None:
        return estimate
    return references.with_covariances(
        estimate, values, references.weights_of(estimate, values.sample)
    )


@dataclass
class Estimated(Evaluator):
    estimator: Estimator
    options: Mapping[str, object] = field(default_factory=dict)  # an array has a row for each row

    def for_those_left_out(self) -> "Estimated":
        function = self.estimator.left_out or self.estimator.function
        return replace(self, estimator=replace(self.estimator, function=function))

    def of_sample(self, sample: Sample, rows: Indices) -> Estimate:
        assert self.estimator.function
        options = {
            k: option[rows] if isinstance(option, np.ndarray) else option
            for k, option in self.options.items()
        }
        try:
            return self.estimator.function(sample, **options)
        except UnresolvedError as error:
            error.row = int(rows[error.row])
            raise

    def estimate(self, values: Values, rows: Indices) -> Estimate:
        estimate = self.of_sample(values.sample, rows)
        if self.estimator.from_scatter:  # for CMCs, which only stated uncertainties can support
            stated = weighted_sum(
                values.sample, references.weights_of(estimate, values.sample)[:, 0]
            )
            estimate = replace(
                estimate,
                of_reference=estimate.of_reference | {"u_stated": stated.u_y},
                of_results=estimate.of_results | {"u_d_stated": stated.u_d},
            )
        return _propagated(estimate, values)


class Recommended(Estimated):
    """Tests each row's values, and hands them to the estimator that the tests lead to."""

    def of_sample(self, sample: Sample, rows: Indices) -> Estimate:
        return self.degrees(Values(sample), rows)

    def degrees(self, values: Values, rows: Indices) -> Estimate:
        estimates, options = [], dict[str, Any](self.options)
        for i, p_value in enumerate(self.test(values, rows).p_value):
            found = recommendation(Results.of(values.sample, i), p_value, **options)
            estimator, index = ESTIMATORS[str(found["method"])], np.array([i])
            chosen = Estimated(
                estimator,
                {name: options[name] for name in estimator.options},
                leave_one_out=self.leave_one_out,
            )
            estimate = chosen.degrees(values.rows(index), rows[index])
            tests = {name: np.array([outcome]) for name, outcome in found.items()}
            estimates.append(replace(estimate, of_reference=estimate.of_reference | tests))
        return stacked(estimates)


@dataclass
class LeastSquares(Evaluator):
    """The weighted mean of correlated values, or of linked loops."""

    stated: Floats  # the covariance matrix that gives the weights

    def estimate(self, values: Values, rows: Indices) -> Estimate:
        return references.least_squares(values, self.stated[rows])

    def _to_comparable(self, values: Values, rows: Indices) -> tuple[Floats, Floats]:
        if values.loop is None:
            return super()._to_comparable(values, rows)
        weights = references.weights_of(self.estimate(values, rows), values.sample)
        return references.to_deviations(weights, values), values.matrix


@dataclass
class OneLaboratory(Evaluator):
    source: Flags

    def estimate(self, values: Values, rows: Indices) -> Estimate:
        return _propagated(references.one_laboratory(values.sample, self.source[rows]), values)

    def contributing(self, values: Values, rows: Indices) -> Flags:
        return self.source[rows]


@dataclass
class Given(Evaluator):
    """With no `y`, the values are deviations from their artefacts' own references already."""

    y: Floats | None = None
    u_y: Floats | None = None
    scales: Floats | None = None  # These turn the deviations into relative ones, for the test.

    def estimate(self, values: Values, rows: Indices) -> Estimate:
        if self.y is not None and self.u_y is not None:
            return _propagated(
                references.given(values.sample, self.y[rows], self.u_y[rows]), values
            )
        zero, none = np.zeros(len(rows)), np.full(len(rows), np.nan)
        estimate = _propagated(references.given(values.sample, zero, zero), values)
        u_reference = np.sqrt(
            np.maximum(linear.variances_in(values.matrix) - values.sample.u**2, 0)
        )
        estimate = replace(estimate, y=none, u_y=none, of_results={"u_reference": u_reference})
        return estimate.by(DegreeFormula.ADDED, u_reference)

    def test(self, values: Values, rows: Indices) -> Consistency:
        return consistency(values if self.scales is None else values.scaled(self.scales[rows]))

    def contributing(self, values: Values, rows: Indices) -> Flags:
        return np.zeros_like(values.sample.used)


def _to_residuals(lines: list[Line]) -> tuple[Floats, Floats]:
    """Return the matrices that give d from the points' errors, and these errors' covariances."""
    projections = np.array([line.projection for line in lines])
    return np.eye(projections.shape[1]) - projections, np.array([line.spread for line in lines])


@dataclass
class Regression(Evaluator):
    """A line through the contributing results, against a comparator's responses."""

    responses: Floats
    covariance: Floats  # of the responses
    fewest: int = field(default=FEWEST_ON_A_LINE, kw_only=True)

    def _lines(self, values: Values, rows: Indices) -> list[Line]:
        sample, v_y = values.sample, values.matrix
        if (sample.n < 2).any():
            raise ArithmeticError("a line needs two results that contribute")
        return [
            straight_line(
                self.responses[row], sample.x[i], self.covariance[row], v_y[i], sample.used[i]
            )
            for i, row in enumerate(rows)
        ]

    def _to_comparable(self, values: Values, rows: Indices) -> tuple[Floats, Floats]:
        return _to_residuals(self._lines(values, rows))

    def _comparable_x(self, values: Values, rows: Indices, to_x: Floats) -> Floats:
        return self.estimate(values, rows).d

    def estimate(self, values: Values, rows: Indices) -> Estimate:
        lines = self._lines(values, rows)
        columns = [line_columns(line) for line in lines]
        of_line = {name: np.array([line[name] for line in columns]) for name in columns[0]}
        d = (
            values.sample.x
            - of_line["line_a"][:, None]
            - of_line["line_b"][:, None] * self.responses[rows]
        )
        u_d = linear.deviations_of(*_to_residuals(lines))
        u_d[u_d < 1e-6 * values.sample.u] = 0.0
        on_line = [
            covariance_on_line(line, self.covariance[row], v_y)
            for line, row, v_y in zip(lines, rows, values.matrix, strict=True)
        ]
        u_reference = np.sqrt(linear.variances_in(np.array(on_line)))
        none = np.full(len(rows), np.nan)
        covariance = (values.sample.u**2 + u_reference**2 - u_d**2) / 2
        estimate = Estimate(none, none, d, u_d, of_line, {"u_reference": u_reference})
        return estimate.by(DegreeFormula.COVARIANCE, u_reference, covariance=covariance)

    def test(self, values: Values, rows: Indices) -> Consistency:
        chi2, dof = np.transpose([(line.chi2, line.dof) for line in self._lines(values, rows)])
        return tested(chi2, dof)
