"""The function behind each choice of `reference:`."""

from dataclasses import replace
from functools import partial

import numpy as np

from pilotlab.settings.analysis import Method
from pilotlab.stats import means, medians, random_effects
from pilotlab.stats.sample import Estimate, Estimator, Sample


def estimator_for(method: Method) -> Estimator:
    estimators: dict[str, Estimator] = {
        "weighted_mean": means.weighted_mean_with_cutoff if method.cutoff else means.weighted_mean,
        "mean": partial(
            means.mean,
            from_scatter=method.mean_uncertainty == "scatter",
            subtracted=method.mean_doe == "subtracted",
        ),
        "median": medians.median,
        "monte_carlo_median": partial(
            medians.monte_carlo_median, draws=method.draws, seed=method.seed
        ),
        "dersimonian_laird": random_effects.dersimonian_laird,
        "mandel_paule": random_effects.mandel_paule,
        "power_moderated_mean": random_effects.power_moderated_mean,
        "assigned": means.assigned,
    }
    return lambda sample: _without_stand_ins(
        _with_extra(estimators[method.reference](sample), sample), sample
    )


def _without_stand_ins(estimate: Estimate, sample: Sample) -> Estimate:
    """A value with no uncertainty has a deviation, and nothing that would judge it."""
    if (bare := sample.bare) is None:
        return estimate
    own = {
        name: np.where(bare, np.nan, figures) if name.startswith(("u_d", "d_")) else figures
        for name, figures in estimate.of_results.items()
    }
    reach = estimate.simulated_reach
    return replace(
        estimate,
        u_d=np.where(bare, np.nan, estimate.u_d),
        of_results=own,
        simulated_reach=None if reach is None else np.where(bare, np.nan, reach),
    )


def _with_extra(estimate: Estimate, sample: Sample) -> Estimate:
    if sample.u_extra is None:
        return estimate
    alone = sample.used & (sample.n == 1)[:, None] & (sample.given is None)
    is_reference = alone if sample.source is None else sample.source
    extra = np.where(is_reference, 0.0, sample.u_extra)
    own = {
        name: np.hypot(figures, extra) if name.startswith("u_d") else figures
        for name, figures in estimate.of_results.items()
    }
    return replace(estimate, u_d=np.hypot(estimate.u_d, extra), of_results=own)
