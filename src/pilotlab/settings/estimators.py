"""The choices of `reference:`. Each has one entry here, one function and one text.

The text is templates/report/methods/NAME.md.
"""

from collections.abc import Callable
from dataclasses import dataclass

from pilotlab.stats import means, medians, random_effects
from pilotlab.stats.sample import Estimate


@dataclass(frozen=True)
class Estimator:
    title: str
    # Takes a sample, and the `options` by name. None where the reference value is not estimated.
    function: Callable[..., Estimate] | None = None
    options: tuple[str, ...] = ()  # the settings that belong to it
    from_scatter: bool = False  # its weights or its uncertainty depend on the values
    has_fixed_weights: bool = False  # it is linear in the values, so any covariance is exact
    takes_bare_values: bool = False  # a value with no uncertainty can contribute
    adds_tau: bool = False  # the variance between laboratories goes into each u(d)
    has_own_artefacts: bool = False  # each artefact has a reference value of its own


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
    "monte_carlo_median": Estimator(
        "Monte Carlo median", medians.monte_carlo_median, ("draws", "seed")
    ),
    "dersimonian_laird": Estimator(
        "DerSimonian-Laird", random_effects.dersimonian_laird, from_scatter=True, adds_tau=True
    ),
    "mandel_paule": Estimator(
        "Mandel-Paule", random_effects.mandel_paule, from_scatter=True, adds_tau=True
    ),
    "power_moderated_mean": Estimator(
        "power-moderated mean", random_effects.power_moderated_mean, from_scatter=True
    ),
    "assigned": Estimator("assigned value", options=("assigned",), has_fixed_weights=True),
    "own_artefact": Estimator("own artefact", has_fixed_weights=True, has_own_artefacts=True),
    "regression": Estimator("regression", has_fixed_weights=True, has_own_artefacts=True),
}
# The estimators that need nothing but the results, so that any can stand in for another.
INTERCHANGEABLE = tuple(name for name, own in ESTIMATORS.items() if own.function)
