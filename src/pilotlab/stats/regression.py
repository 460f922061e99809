"""A straight line through points with uncertainties on both axes."""

from dataclasses import dataclass

import numpy as np

from pilotlab.stats import linear
from pilotlab.stats.sample import Flags, Floats

_MOST_STEPS = 500


@dataclass(frozen=True)
class Line:
    """The fitted line y = a + b·x."""

    a: float
    b: float
    covariance: Floats  # It is the covariance matrix of a and b.
    chi2: float
    dof: int
    # To first order, errors δ move the line at each point by this matrix times (δy − b·δx).
    projection: Floats
    spread: Floats  # The residuals have this covariance matrix, V_y + b²·V_x.


def straight_line(x: Floats, y: Floats, v_x: Floats, v_y: Floats, used: Flags) -> Line:
    """Minimise rᵀ(V_y + b²V_x)⁻¹r for r = y − a − b·x, by Gauss-Newton steps.

    This is the generalised Gauss-Markov regression of ISO/TS 28037:2010.
    """
    centre, width = x[used].mean(), np.ptp(x[used])
    if not width:
        raise ArithmeticError("a line needs two different responses")
    scaled, v_scaled = (x - centre) / width, v_x / width**2
    y = np.where(used, y, 0.0)
    parameters = np.polynomial.polynomial.polyfit(scaled[used], y[used], 1)
    for _ in range(_MOST_STEPS):
        a, b = parameters
        spread = v_y + b**2 * v_scaled
        inverse, r = linear.precision(spread, used), y - a - b * scaled
        # The Jacobian has the abscissae that the points most likely had.
        jacobian = np.column_stack([np.ones_like(x), scaled + b * v_scaled @ inverse @ r])
        to_parameters = linear.least_squares_weights(jacobian, inverse)
        covariance, step = to_parameters @ spread @ to_parameters.T, to_parameters @ r
        parameters = parameters + step
        if (np.abs(step) <= 1e-9 * np.sqrt(np.diag(covariance)) + 1e-14 * np.abs(y).max()).all():
            unscaling = np.array([[1, -centre / width], [0, 1 / width]])
            a, b = unscaling @ parameters
            chi2, dof = float(r @ inverse @ r), int(used.sum()) - 2
            covariance = unscaling @ covariance @ unscaling.T
            return Line(a, b, covariance, chi2, dof, jacobian @ to_parameters, spread)
    raise ArithmeticError("the fit of the line did not converge")


def covariance_on_line(line: Line, v_x: Floats, v_y: Floats) -> Floats:
    """Return the covariance matrix of a + b·x at the points, whose x may be in the fit too."""
    rest = np.eye(len(v_x)) - line.projection
    return np.asarray(line.projection @ v_y @ line.projection.T + line.b**2 * rest @ v_x @ rest.T)
