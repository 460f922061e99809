"""One value for each laboratory, from its results on several artefacts and in several runs.

A result is x = θ(t) + Δ + e, with θ for its artefact and Δ for its laboratory. This is the
least-squares model of Sutton (Metrologia, 2004) and of Koo and Clare (Metrologia, 2012). The arrays
here are those of one measurand.
"""

from dataclasses import dataclass

import numpy as np

from pilotlab.stats import linear
from pilotlab.stats.sample import Flags, Floats, Indices

_NEGLIGIBLE = 1e-8  # A direction with less weight than this has no degree of freedom.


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
    chi2_matrix: Floats  # χ² of the residuals is xᵀ times this matrix times x.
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
    weights = _weights_in_means(covariance, laboratory, fitted)
    return np.asarray(np.bincount(laboratory[fitted], weights[fitted]) ** -0.5)


def shares_in_means(covariance: Floats, laboratory: Indices, fitted: Flags) -> Floats:
    """Return each result's weight in its laboratory's mean, or NaN if it is not fitted."""
    weights = _weights_in_means(covariance, laboratory, fitted)
    totals = np.bincount(laboratory[fitted], weights[fitted])
    return np.where(fitted, weights / totals[laboratory], np.nan)


def _weights_in_means(covariance: Floats, laboratory: Indices, fitted: Flags) -> Floats:
    blocks = covariance * (laboratory[:, None] == laboratory[None, :])
    return np.asarray(linear.precision(blocks, fitted).sum(axis=1))


def fit(
    x: Floats,
    covariance: Floats,
    design: Floats,
    laboratory: Indices,
    fitted: Flags,
    apart: Flags | None = None,
) -> Fit:
    """Fit θ and Δ by generalised least squares, after Sutton (Metrologia, 2004).

    `design` gives each result's θ from the parameters, of which there may be none. If there are
    any, the first laboratory's Δ is fixed at zero. No difference between laboratories depends on
    that choice. Results that are `apart` have no say in θ, and only give their laboratory's Δ.
    """
    count, fixed = design.shape[1], min(design.shape[1], 1)
    of_laboratory = (laboratory[:, None] == np.arange(laboratory.max() + 1)).astype(float)
    free = np.unique(laboratory[fitted])[fixed:]
    whole = np.hstack([design, of_laboratory[:, free]])
    _check_determined(whole[fitted], count)
    inverse = linear.precision(covariance, fitted)
    solution = linear.least_squares_weights(whole, inverse)
    to_deviations = np.eye(len(x)) - design @ solution[:count]
    to_biases = np.zeros(of_laboratory.T.shape)
    to_biases[free] = solution[count:]
    if apart is not None and apart.any():
        others = np.unique(laboratory[apart])
        weights = of_laboratory.T[others] * _weights_in_means(covariance, laboratory, apart)
        to_biases[others] = weights / weights.sum(axis=1, keepdims=True) @ to_deviations
    to_residuals = to_deviations - of_laboratory @ to_biases
    residuals = to_residuals @ x
    return Fit(
        solution[:count],
        to_biases,
        to_residuals,
        inverse @ to_residuals,
        float(residuals @ inverse @ residuals),
        int(fitted.sum()) - whole.shape[1],
    )


def misfits(
    fit: Fit, x: Floats, u: Floats, laboratory: Indices, among: Flags, level: float
) -> list[int]:
    """Find the laboratories `among` the given ones whose results do not fit the others'.

    A laboratory's test is by how much χ² would fall without its results. One that fails at `level`
    distorts the residuals of the rest, so the worst leaves before the rest are tested again.
    """
    from scipy.special import chdtrc, ndtri

    blocks = [np.flatnonzero(laboratory == i) for i in range(len(among))]
    # Blocks are padded with the index of a further row and column of zeros.
    padded = np.full((len(blocks), max(map(len, blocks))), len(x))
    for indices, block in zip(padded, blocks, strict=True):
        indices[: len(block)] = block
    matrix = np.pad(fit.chi2_matrix * np.outer(u, u), (0, 1))
    z, found = np.append(x / u, 0.0), list[int]()
    while fit.dof:
        sizes, directions = np.linalg.eigh(matrix[padded[:, :, None], padded[:, None, :]])
        is_free = sizes > _NEGLIGIBLE
        inverses = (
            directions
            * np.divide(1, sizes, out=0 * sizes, where=is_free)[:, None, :]
            @ linear.transposed(directions)
        )
        pulls = (matrix @ z)[padded]
        chi2, dof = (
            (pulls * linear.applied(inverses, pulls)).sum(axis=1),
            np.maximum(is_free.sum(axis=1), 1),
        )
        p = np.where(among, chdtrc(dof, np.maximum(chi2, 0.0)), 1.0)
        if not p.min() < level:
            break
        # Where p is too small for a float, χ² still tells which is the worst.
        badness = np.where(p > 0, -ndtri(p), 100 + chi2)
        worst = np.flatnonzero(badness >= badness.max() - 1e-6 * abs(badness.max())).tolist()
        found += worst
        among = among & ~np.isin(np.arange(len(among)), worst)
        rows = padded[worst].ravel()
        block = np.linalg.pinv(matrix[np.ix_(rows, rows)], _NEGLIGIBLE, hermitian=True)
        matrix = matrix - matrix[:, rows] @ block @ matrix[rows]
    return found


def scatter_about(design: Floats, x: Floats, weights: Floats) -> tuple[float, int]:
    """Fit a model to repeated runs, and return the residuals' sum of squares and its dof."""
    if len(x) <= design.shape[1]:
        return 0.0, 0
    parameters = np.linalg.lstsq(design * weights[:, None], x * weights)[0]
    return float(((x - design @ parameters) ** 2).sum()), len(x) - design.shape[1]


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
