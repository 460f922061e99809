"""Combining the terms of an uncertainty budget, and judging a capability."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from pilotlab.stats.sample import COVERAGE, ROUNDING

DIVISORS = {"rectangular": math.sqrt(3), "triangular": math.sqrt(6), "u_shaped": math.sqrt(2)}


def combined(contributions: Sequence[float], dofs: Sequence[float]) -> tuple[float, float, float]:
    """Return u_c, its Welch-Satterthwaite degrees of freedom, and k from Student's t.

    Source: the Guide to the Expression of Uncertainty in Measurement (JCGM 100:2008).
    """
    from scipy.special import stdtrit

    u = math.hypot(*contributions)
    spread = sum((c / u) ** 4 / dof for c, dof in zip(contributions, dofs, strict=True)) if u else 0
    dof = 1 / spread if spread else math.inf
    return u, dof, float(stdtrit(min(dof, 1e12), (1 + COVERAGE) / 2))


@dataclass(frozen=True)
class Allowance:
    """The standard uncertainties of a deviation and of the reference value that it is from."""

    u_d: float
    u_y: float


def cmc_verdict(
    cmc: float, reported: float, d: float, stated: Allowance, widened: Allowance, can_fail: bool
) -> str:
    """Say whether a result supports a CMC. The rule is pilotlab's, and has no published source.

    `cmc` and `reported` are expanded with k = 2. Only the `stated` uncertainties can support a CMC.
    `widened` has the reference value's uncertainty as its method gives it, which the scatter of the
    others may have raised. That cannot count for a laboratory, but it does not count against it
    either.
    """

    def within(number: float, limit: float) -> bool:
        return abs(number) <= limit * (1 + ROUNDING)

    def is_covered(allowance: Allowance) -> bool:
        by_cmc = within(reported, cmc) and within(d, math.hypot(cmc, 2 * allowance.u_y))
        return within(d, 2 * allowance.u_d) or by_cmc

    if math.isnan(cmc):
        return "no_cmc"
    if not stated.u_d > 0:  # The result is the reference value, or there is none.
        return "not_tested"
    if not is_covered(widened):
        return "not_supported"
    return (
        "supported" if can_fail and within(reported, cmc) and is_covered(stated) else "not_tested"
    )
