"""The limits of proficiency scores, and Horwitz's curve."""

import math

import numpy as np
from numpy.typing import NDArray

from pilotlab.stats.sample import ROUNDING, Floats

WARNING, ACTION = 2.0, 3.0  # ISO 13528 sets these limits for z, z′ and ζ.
NEGLIGIBLE = 0.3  # An uncertainty below this share of σ_pt is negligible.


def signals(score: Floats, warning: Floats | float, action: Floats | float) -> NDArray[np.str_]:
    """On the warning limit a score is acceptable, and on the action limit it is not."""
    size = np.abs(score)
    conditions = [np.isnan(size), size >= action * (1 - ROUNDING), size > warning * (1 + ROUNDING)]
    return np.select(conditions, ["", "action", "warning"], "acceptable")


def horwitz(c: float) -> float:
    """Return the standard deviation that Horwitz's curve predicts for a mass fraction.

    The two outer branches are those of Thompson (Analyst, 2000), as in ISO 13528.
    """
    if c < 1.2e-7:
        return 0.22 * c
    return 0.02 * math.pow(c, 0.8495) if c <= 0.138 else 0.01 * math.sqrt(c)
