"""Combining the terms of an uncertainty budget, and judging a capability."""

import math
from collections.abc import Sequence

from pilotlab.stats.sample import ROUNDING

DIVISORS = {"rectangular": math.sqrt(3), "triangular": math.sqrt(6), "u_shaped": math.sqrt(2)}
COVERAGE = 0.95


def combined(contributions: Sequence[float], dofs: Sequence[float]) -> tuple[float, float, float]:
    """u_c, its Welch-Satterthwaite degrees of freedom, and k from Student's t."""
    from scipy.special import stdtrit

    u = math.hypot(*contributions)
    spread = sum((c / u) ** 4 / dof for c, dof in zip(contributions, dofs, strict=True)) if u else 0
    dof = 1 / spread if spread else math.inf
    return u, dof, float(stdtrit(min(dof, 1e12), (1 + COVERAGE) / 2))


def cmc_verdict(cmc: float, reported: float, d: float, u_d: float, u_y: float) -> str:
    """`cmc` and `reported` are expanded with k = 2; the other uncertainties are standard ones."""

    def within(figure: float, limit: float) -> bool:
        return abs(figure) <= limit * (1 + ROUNDING)

    if math.isnan(cmc):
        return "no_cmc"
    if not u_d > 0:  # the result is the reference value, or there is none
        return "not_tested"
    if not within(reported, cmc):
        return "not_tested" if within(d, 2 * u_d) else "not_supported"
    return (
        "supported"
        if within(d, 2 * u_d) or within(d, math.hypot(cmc, 2 * u_y))
        else "not_supported"
    )
