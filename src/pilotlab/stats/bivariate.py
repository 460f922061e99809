"""Complex results, as points in the plane with 2 × 2 covariance matrices.

The last axis of x holds the real and the imaginary part.
"""

import numpy as np

from pilotlab.stats import linear
from pilotlab.stats.sample import Flags, Floats

CHI2_95 = -2 * np.log(0.05)  # This is 5.991, the 95 % point of χ² with two degrees of freedom.
_BENT = 0.1


def covariance_of(u: Floats, r: float) -> Floats:
    return np.asarray(np.outer(u, u) * [[1, r], [r, 1]])


def from_polar(polar: Floats) -> tuple[Floats, Floats]:
    """Return the points with these magnitudes and phases in radians, and their Jacobians."""
    magnitude, cos, sin = polar[..., 0], np.cos(polar[..., 1]), np.sin(polar[..., 1])
    radial, tangential = np.stack([cos, sin], axis=-1), np.stack([-sin, cos], axis=-1)
    return magnitude[..., None] * radial, np.stack(
        [radial, magnitude[..., None] * tangential], axis=-1
    )


def to_polar(x: Floats, v: Floats) -> tuple[Floats, Floats]:
    """Return the magnitudes and phases of each row's points, on one turn, and their covariances."""
    points = x[..., 0] + 1j * x[..., 1]
    middle = np.angle((points / np.abs(points)).sum(axis=-1, keepdims=True))
    polar = np.stack([np.abs(points), middle + np.angle(points * np.exp(-1j * middle))], axis=-1)
    back = np.linalg.inv(from_polar(polar)[1]).astype(float)
    return polar, back @ v @ linear.transposed(back)


def is_bent(magnitude: float, u_magnitude: float, u_phase: float) -> bool:
    """Say whether a region of uncertainty is an arc, which no ellipse in the plane can stand for.

    It is if it is long and thin, and its curvature moves its ends by a fair part of its width.
    """
    return magnitude * u_phase > 2 * u_magnitude and magnitude * u_phase**2 > _BENT * u_magnitude


def weighted_mean(x: Floats, v: Floats, used: Flags) -> tuple[Floats, Floats]:
    """Return y = (ΣV⁻¹)⁻¹·ΣV⁻¹x for each row, and its covariance matrix.

    This is generalised least squares (Aitken, Proc. R. Soc. Edinburgh, 1935) in the plane.
    """
    weights = np.linalg.inv(v) * used[..., None, None]
    v_y = np.linalg.inv(weights.sum(axis=1)).astype(float)
    return linear.applied(v_y, linear.applied(weights, x).sum(axis=1)), v_y


def quadratic_form(d: Floats, v: Floats) -> Floats:
    """Return q = dᵀV⁻¹d, which follows χ² if d is Gaussian with the covariance V."""
    return np.asarray((d * np.linalg.solve(v, d[..., None])[..., 0]).sum(axis=-1))


def size_and_radius(d: Floats, v: Floats) -> tuple[Floats, Floats]:
    """Return |d|, and the radius of the 95 % ellipse in the direction of d: |d|·√(5.991/q)."""
    size = np.hypot(d[..., 0], d[..., 1])
    # A deviation of zero has no direction, and takes that of the real axis.
    towards = np.where(size[..., None] > 0, d / np.where(size > 0, size, 1)[..., None], [1.0, 0.0])
    return size, np.sqrt(CHI2_95 / quadratic_form(towards, v))
