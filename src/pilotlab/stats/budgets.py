"""Combines the terms of an uncertainty budget."""

import math
from collections.abc import Sequence

from pilotlab.stats.sample import COVERAGE

DIVISORS = {"rectangular": math.sqrt(3), "triangular": math.sqrt(6), "u_shaped": math.sqrt(2)}


def combined(contributions: Sequence[float], dofs: Sequence[float]) -> tuple[float, float, float]:
    """Return u_c, its Welch-Satterthwaite degrees of freedom, and k from Student's t.

    Source: the Guide to the Expression of Uncertainty in Measurement (JCGM 100:2008).
    """
    u = math.hypot(*contributions)
    spread = sum((c / u) ** 4 / dof for c, dof in zip(contributions, dofs, strict=True)) if u else 0
    dof = 1 / spread if spread else math.inf
    return u, dof, student_factor(dof)


def student_factor(dof: float) -> float:
    """Return the coverage factor for 95 %."""
    from scipy.special import stdtrit

    return float(stdtrit(min(dof, 1e12), (1 + COVERAGE) / 2))
