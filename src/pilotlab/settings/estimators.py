"""Declare the choices of `reference:`. Each has one entry here, one function and one text.

The text is templates/report/methods/NAME.md.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from pilotlab.stats import (
    adaptive,
    hierarchical,
    means,
    medians,
    pool,
    random_effects,
    robust,
    skew,
)
from pilotlab.stats.sample import Estimate
from pilotlab.stats.weighted_median import weighted_median


@dataclass(frozen=True)
class Estimator:
    title: str
    # It takes a sample, and the `options` by name. It is None where the estimator has no formula of
    # its own.
    function: Callable[..., Estimate] | None = None
    options: tuple[str, ...] = ()  # These settings belong to the estimator.
    from_scatter: bool = False  # Its weights or its uncertainty depend on the values.
    has_fixed_weights: bool = False  # It is linear in the values, so any covariance is exact.
    takes_bare_values: bool = False  # A value with no uncertainty can contribute.
    takes_replicates: bool = False  # `function` gets the replicates under that name.
    is_robust: bool = False  # It gives `robust_sd`, and is meant for large rounds.
    adds_tau: bool = False  # The variance between laboratories goes into each u(d).
    has_own_artefacts: bool = False  # Each artefact has a reference value of its own.
    needs_more: bool = False  # It needs an assigned value or references beside the results.
    # Under `leave_one_out`, this replaces `function` for the results that do not contribute.
    left_out: Callable[..., Estimate] | None = None
    # Up to this number of results, either all of them can fail the test or none can. With more, any
    # can.
    most_blind: int | None = None
    # Up to this number of measurands, it is quick enough to be shown as an alternative.
    most_compared: int | None = None


_SIMULATED = ("draws", "seed")
_QUICK_ENOUGH = 40


def _with_tau(title: str, function: Callable[..., Estimate]) -> Estimator:
    return Estimator(title, function, ("interval",), from_scatter=True, adds_tau=True)


def _robust(title: str, function: Callable[..., Estimate]) -> Estimator:
    return Estimator(title, function, from_scatter=True, takes_bare_values=True, is_robust=True)


def _hierarchical(title: str, function: Callable[..., Estimate]) -> Estimator:
    return replace(
        _with_tau(title, function),
        options=("prior",),
        left_out=partial(function, left_out=True),
        most_blind=10,
        most_compared=_QUICK_ENOUGH,
    )


ESTIMATORS = {
    "weighted_mean": Estimator(
        "weighted mean", means.weighted_mean, ("cutoff",), has_fixed_weights=True
    ),
    "mean": Estimator(
        "arithmetic mean",
        means.mean,
        ("mean_uncertainty", "mean_doe"),
        from_scatter=True,
        takes_bare_values=True,
    ),
    "median": Estimator("median", medians.median, from_scatter=True, takes_bare_values=True),
    "monte_carlo_median": Estimator("Monte Carlo median", medians.monte_carlo_median, _SIMULATED),
    "dersimonian_laird": replace(
        _with_tau("DerSimonian-Laird", random_effects.dersimonian_laird),
        left_out=adaptive.for_those_left_out,
    ),
    "mandel_paule": _with_tau("Mandel-Paule", random_effects.mandel_paule),
    "power_moderated_mean": Estimator(
        "power-moderated mean", random_effects.power_moderated_mean, from_scatter=True
    ),
    "reml": _with_tau("REML", random_effects.reml),
    "adaptive_weighted_average": Estimator(
        "adaptive weighted average",
        adaptive.adaptive_weighted_average,
        _SIMULATED,
        from_scatter=True,
        adds_tau=True,
        left_out=adaptive.for_those_left_out,
        most_compared=_QUICK_ENOUGH,
    ),
    "weighted_median": Estimator(
        "weighted median",
        weighted_median,
        _SIMULATED,
        from_scatter=True,
        most_compared=_QUICK_ENOUGH,
    ),
    "linear_pool": Estimator(
        "linear pool", pool.linear_pool, from_scatter=True, most_compared=_QUICK_ENOUGH
    ),
    "gauss_gauss": _hierarchical("Gauss-Gauss model", hierarchical.gauss_gauss),
    "laplace_gauss": _hierarchical("Laplace-Gauss model", hierarchical.laplace_gauss),
    "skew_student": replace(
        _hierarchical("skew Student model", skew.skew_student), most_compared=0
    ),
    "recommended": Estimator(
        "recommended procedure",
        options=("homogeneity_level", "symmetry_level", "normality_level", "prior", *_SIMULATED),
        from_scatter=True,
        adds_tau=True,
        most_blind=10,
        most_compared=_QUICK_ENOUGH,
    ),
    "algorithm_a": _robust("Algorithm A", robust.algorithm_a),
    "q_hampel": replace(_robust("Q/Hampel", robust.q_hampel), takes_replicates=True),
    "assigned": Estimator(
        "assigned value", options=("assigned",), has_fixed_weights=True, needs_more=True
    ),
    "own_artefact": Estimator(
        "own artefact", has_fixed_weights=True, has_own_artefacts=True, needs_more=True
    ),
    "regression": Estimator(
        "regression", has_fixed_weights=True, has_own_artefacts=True, needs_more=True
    ),
}
# These estimators need nothing but the results, so any can stand in for another.
INTERCHANGEABLE = tuple(name for name, estimator in ESTIMATORS.items() if not estimator.needs_more)
