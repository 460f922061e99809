"""One value for each laboratory, from its results on several artefacts and in several runs.

A result is x = θ(t) + Δ + e, with θ for its artefact and Δ for its laboratory. This is the
least-squares model of Sutton (Metrologia, 2004) and of Koo and Clare (Metrologia, 2012). The arrays
here are those of one measurand.
"""

from dataclasses import dataclass

import numpy as np

from pilotlab.stats import linear
from pilotlab.stats.sample import Flags, Floats, Indices


class UndeterminedError(ArithmeticError):
    """The results do not fix the parameters of θ that are flagged in `parameters`."""

    def __init__(self, parameters: Flags) -> None:
        super().__init__("the results do not determine the artefacts' values")
        self.parameters = parameters


@dataclass(frozen=True)
class Fit:
    """Holds the matrices that turn the results into the fitted quantities."""

    to_parameters: Floats  # These are the parameters of θ.
    to_biases: Floats  # A laboratory's bias is its Δ.
    to_residuals: Floats
    chi2: float
    dof: int


def covariance_of(u: Floats, s: Floats, laboratory: Indices) -> Floats:
    """Return V, with u² on the diagonal and s·s between two results of one laboratory."""
    shared = np.outer(s, s) * (laboratory[:, None] == laboratory[None, :])
    np.fill_diagonal(shared, u**2)
    return np.asarray(shared)


def uncertainties_of_means(covariance: Floats, laboratory: Indices, fitted: Flags) -> Floats:
    """Return the uncertainty of the mean of each laboratory's results.

    That is u² = 1/(1ᵀV⁻¹1), where V is the laboratory's block of the covariance matrix.
    """
    blocks = covariance * (laboratory[:, None] == laboratory[None, :])
    weights = linear.precision(blocks, fitted).sum(axis=1)
    return np.asarray(np.bincount(laboratory[fitted], weights[fitted]) ** -0.5)


def fit(x: Floats, covariance: Floats, design: Floats, laboratory: Indices, fitted: Flags) -> Fit:
    """Fit θ and Δ by generalised least squares, after Sutton (Metrologia, 2004).

    `design` gives each result's θ from the parameters, of which there may be none. If there are
    any, the first laboratory's Δ is fixed at zero. No difference between laboratories depends on
    that choice.
    """
    count, fixed = design.shape[1], min(design.shape[1], 1)
    biases = np.eye(laboratory[fitted].max() + 1)
    whole = np.hstack([design, (laboratory[:, None] == np.arange(len(biases)))[:, fixed:]])
    _check_determined(whole[fitted], count)
    inverse = linear.precision(covariance, fitted)
    solution = linear.least_squares_weights(whole, inverse)
    to_residuals = np.eye(len(x)) - whole @ solution
    residuals = to_residuals @ x
    return Fit(
        solution[:count],
        biases[:, fixed:] @ solution[count:],
        to_residuals,
        float(residuals @ inverse @ residuals),
        int(fitted.sum()) - whole.shape[1],
    )


def _check_determined(design: Floats, count: int) -> None:
    sizes, directions = np.linalg.eigh(design.T @ design)
    if (free := sizes < 1e-11 * sizes.max()).any():
        raise UndeterminedError((np.abs(directions[:count, free]) > 1e-6).any(axis=1))


def unjoined(artefact: Indices, laboratory: Indices) -> list[list[int]]:
    """Return the sets of artefacts that chains of laboratories join. A fit needs a single set."""
    sets: list[set[int]] = []
    for index in np.unique(laboratory):
        joined = set(artefact[laboratory == index].tolist())
        touched = [other for other in sets if other & joined]
        sets = [other for other in sets if other not in touched] + [joined.union(*touched)]
    return sorted(map(sorted, sets))


def between_knots(t: Floats, knots: Floats) -> Floats:
    """Return the weights of the knots that interpolate linearly at each time."""
    return np.column_stack([np.interp(t, knots, indicator) for indicator in np.eye(len(knots))])


def mean_of_knots(t: Floats, knots: Floats) -> Floats:
    """Return the weights that average the knot before and the knot after each time."""
    before = np.clip(np.searchsorted(knots, t, side="right") - 1, 0, len(knots) - 2)
    return np.asarray((np.eye(len(knots))[before] + np.eye(len(knots))[before + 1]) / 2)
