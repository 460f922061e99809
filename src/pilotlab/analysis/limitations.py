"""The one test of whether a verdict means anything, and of what limits it where it does not.

The equivalence table, the CMCs, the warnings and the report all take their answer from here.
"""

import math
from collections import defaultdict
from collections.abc import Callable

import numpy as np
import pandas as pd

from pilotlab.analysis.detectability import Detectability
from pilotlab.analysis.groups import Groups
from pilotlab.analysis.stability import is_stability_run
from pilotlab.settings.analysis import Method
from pilotlab.stats.budgets import student_factor
from pilotlab.stats.consistency import SIGNIFICANCE
from pilotlab.stats.sample import ROUNDING, Flags, Floats
from pilotlab.tables.columns import Difference, Dof, Number
from pilotlab.tables.equivalence import DegreeRow, EquivalenceRow, Limitation
from pilotlab.tables.keys import GROUP
from pilotlab.tables.references import ReferenceRow

# An artefact that is more than twice as uncertain as a result cannot test that result. The ratio is
# that of Wright, Toman, Mickan, Wübbeler, Bodnar and Elster (Metrologia, 2016).
MOST_BEYOND = 2.0
FEWEST_DOF = 15  # With fewer, k = 2 covers less than 93.5 %.
_LEAST_COVERAGE = 0.935

# With these, agreement could not have been refuted. Disagreement still counts.
_CANNOT_FAIL = (Limitation.METHOD, Limitation.ARTEFACT, Limitation.CANCELLING)
# With these, the degree of equivalence says nothing of the result either way.
_MEANINGLESS = (Limitation.FAILED_LINK, Limitation.SOLE_LINK)


class Limitations:
    """Holds a number or a flag for each entry.

    `degrees` are this comparison's own. `cancelling` holds the measurand and the laboratory of each
    combined value whose results contradict each other.
    """

    def __init__(
        self,
        cancelling: set[tuple[str, str]],
        groups: Groups,
        degrees: pd.DataFrame,
        references: pd.DataFrame,
        of_results: pd.DataFrame,
        detectability: Detectability,
        linked: pd.DataFrame,
    ) -> None:
        self.groups, self.degrees, self.linked = groups, degrees, linked
        self.references = references.iloc[groups.number].reset_index(drop=True)
        self.detectability, self.is_linked = detectability, linked["d"].notna().to_numpy()
        self.is_linking = linked["linking"].eq(1).to_numpy()
        self.weight = self._weights()
        self.sensitivity = linked["sensitivity"].fillna(self._sensitivity()).to_numpy()
        self.u_artefact = self._allowance_for_artefact()
        self.u_instability = self._instability(of_results)
        self.dof = self._effective_dof()
        self.is_misfit = np.zeros(len(degrees), dtype=bool)
        if cancelling:
            keys = zip(degrees["measurand"], degrees["participant"], strict=True)
            self.is_misfit[:] = [key in cancelling for key in keys]

    def of(self, verdicts: pd.DataFrame) -> "pd.Series[str]":
        """Name what limits each verdict, or nothing. `verdicts` come after any link."""
        linked, most = self.linked, MOST_BEYOND * self.groups.u_reported * (1 + ROUNDING)
        agrees = ~verdicts["discrepant"].to_numpy()
        when_linked = self.detectability.is_blind_when_linked(
            self.is_linking, linked["link_count"].to_numpy()
        )
        of_line = ReferenceRow.column(self.references, "line_p_value")
        applies = {
            Limitation.FAILED_LINK: linked["p_value"].to_numpy() < SIGNIFICANCE,
            Limitation.SOLE_LINK: linked["is_sole"].to_numpy() == 1,
            Limitation.METHOD: agrees
            & np.where(self.is_linked, when_linked, self.detectability.is_blind),
            Limitation.ARTEFACT: agrees & (self.u_artefact > most),
            Limitation.CANCELLING: agrees & self.is_misfit,
            Limitation.INSTABILITY: self.u_instability > most,
            Limitation.EXCLUDED_LINK: linked["is_unsound"].to_numpy() == 1,
            Limitation.FAILED_LINE: of_line.to_numpy() < SIGNIFICANCE,
            Limitation.FEW_DOF: self._is_k_too_small(),
        }
        is_judged = verdicts["en"].notna().to_numpy() & (not self.groups.comparison.is_proficiency)
        found = np.full(len(verdicts), "", dtype=object)
        for limitation, flags in reversed(applies.items()):
            found[flags & is_judged] = limitation.value
        return pd.Series(found, dtype=str)

    def _by_method(self, holds: Callable[[Method], bool]) -> Flags:
        return np.array(list(map(holds, self.groups.methods)), dtype=bool)[self.groups.number]

    def _weights(self) -> Floats:
        """A method that has no weights counts as a plain mean, and a regression as independent."""
        contributes = (
            self.degrees["contributes"].to_numpy() & self.references["value"].notna().to_numpy()
        )
        equal = contributes / np.maximum(self.references["n"].to_numpy(), 1)
        return DegreeRow.column(self.degrees, "weight").fillna(pd.Series(equal)).to_numpy()

    def _sensitivity(self) -> "pd.Series[float]":
        """Return the share of an error in a result that shows in its d.

        Its weight hides a part. So do its pull on a line and what it shares with the reference
        value, which make u(d) smaller than its own u.
        """
        by_weight = 1 - self.weight * ~self._by_method(lambda method: method.leave_one_out)
        return pd.Series(np.fmin(by_weight, (self.degrees["u_d"] / self.groups.u_reported) ** 2))

    def _allowance_for_artefact(self) -> Floats:
        """A combined value has the allowance within its uncertainty, beside what was reported."""
        combined = np.sqrt(np.maximum(self.groups.u**2 - self.groups.u_reported**2, 0.0))
        of_group = ReferenceRow.column(self.references, "u_artefact").fillna(0.0)
        separate = DegreeRow.column(self.degrees, "u_artefact").fillna(of_group).to_numpy()
        return np.where(self._by_method(lambda method: method.combine), combined, separate)

    def _instability(self, of_results: pd.DataFrame) -> Floats:
        """Return the scatter of the pilot's runs, where it is real and nothing allows for it.

        It is taken from their deviations, in which any drift has been corrected.
        """
        groups = self.groups
        is_whole = DegreeRow.column(of_results, "part_of").to_numpy() == ""
        runs = of_results[is_stability_run(of_results, groups.comparison) & is_whole]
        alike = defaultdict(list)
        for run in runs[[*GROUP, "artefact", "d", "u"]].dropna(subset="d").to_numpy().tolist():
            alike[tuple(run[:3])].append(run[3:])
        scatter: dict[tuple[str, str], float] = defaultdict(float)
        for (loop, measurand, _), pairs in alike.items():
            if len(pairs) < 2:
                continue
            d, u = np.transpose(pairs)
            stated = u[np.isfinite(u)]
            if len(stated) and np.ptp(d) > groups.comparison.analysis.k * stated.mean() * (
                1 + ROUNDING
            ):
                scatter[loop, measurand] = max(scatter[loop, measurand], d.std(ddof=1))
        of_groups = [scatter.get(key, 0.0) for key in zip(groups.loops, groups.names, strict=True)]
        beyond = np.array(of_groups)[groups.number] ** 2 - self.u_artefact**2
        return np.asarray(np.sqrt(np.maximum(beyond, 0.0)))

    def _effective_dof(self) -> Floats:
        """Return the degrees of freedom of each u(d), after Welch and Satterthwaite."""
        groups, degrees = self.groups, self.degrees
        u, variance = np.nan_to_num(groups.u), degrees["u_d"].to_numpy() ** 2
        in_reference, alone = (self.weight * u) ** 4 / groups.dof, ((1 - self.weight) * u) ** 2
        others = np.maximum(
            np.bincount(groups.number, in_reference)[groups.number] - in_reference, 0
        )
        # A result that is among those that gave τ cannot be far beside it, but any other can.
        is_outside = ~degrees["contributes"].to_numpy() | self._by_method(
            lambda method: method.leave_one_out
        )
        tau = self.references["tau"].fillna(0.0).to_numpy() * self._by_method(
            lambda method: method.estimator.adds_tau
        )
        of_tau = is_outside * tau**4 / np.maximum(self.references["n"].to_numpy() - 1, 1)
        with np.errstate(divide="ignore", invalid="ignore"):
            dof = np.nan_to_num(
                variance**2 / (alone**2 / groups.dof + others + of_tau), nan=np.inf, posinf=np.inf
            )
        # The formula takes the weights as known, but a u that is too small also raises its weight.
        dof = np.where(alone > variance / 2, np.minimum(dof, groups.dof), dof)
        of_links = np.full(len(groups.names), np.inf)
        np.minimum.at(of_links, groups.number[self.is_linking], groups.dof[self.is_linking])
        has_interval = DegreeRow.column(degrees, "coverage").notna().to_numpy()
        return np.where(
            self.is_linked,
            np.minimum(dof, of_links[groups.number]),
            np.where(has_interval, np.inf, dof),
        )

    def _is_k_too_small(self) -> Flags:
        if not (is_few := self.dof < FEWEST_DOF).any():
            return is_few
        from scipy.special import stdtr

        coverage = 2 * stdtr(self.dof, self.groups.comparison.analysis.k) - 1
        return np.asarray(is_few & (coverage < _LEAST_COVERAGE))


def is_conclusive(limited_by: "pd.Series[str]") -> "pd.Series[bool]":
    return ~limited_by.isin([*_CANNOT_FAIL, *_MEANINGLESS])


class CmcEvidence(EquivalenceRow):
    """A verdict, with the standard uncertainties by which a CMC is judged.

    Only the `stated` ones can support a CMC. The `widened` ones include what the method or the
    artefact adds, which cannot count for a laboratory but must not count against it either.
    """

    u_reported: Difference
    u_y: Difference
    u_y_stated: Difference
    u_d_stated: Difference
    u_d_widened: Difference
    u_artefact: Difference
    u_instability: Difference
    sensitivity: Number  # d moves by this share of an error in the result.
    dof_effective: Dof


def cmc_verdict(cmc: float, row: CmcEvidence, is_for_other_instrument: bool) -> tuple[str, str]:
    """Say whether a result supports a CMC for k = 2, and what kept it from testing the CMC.

    A CMC is supported only if the comparison could have refuted it. The rule is pilotlab's own.
    """

    def within(number: float, limit: float) -> bool:
        return abs(number) <= limit * (1 + ROUNDING)

    def is_covered(u_d: float, u_y: float, k: float = 2.0) -> bool:
        by_cmc = within(2 * row.u_reported, cmc) and within(row.d, k * math.hypot(cmc / 2, u_y))
        return within(row.d, k * u_d) or by_cmc

    if math.isnan(cmc):
        return "no_cmc", ""
    if is_for_other_instrument:
        return "not_tested", Limitation.OTHER_INSTRUMENT
    if not row.u_d_stated > 0:
        return "not_tested", Limitation.NO_DEGREE
    if row.limited_by in (*_MEANINGLESS, Limitation.EXCLUDED_LINK, Limitation.FAILED_LINE):
        return "not_tested", row.limited_by
    k = student_factor(row.dof_effective) if row.dof_effective < FEWEST_DOF else 2.0
    unstable = row.u_instability if row.limited_by == Limitation.INSTABILITY else 0.0
    if not is_covered(math.hypot(row.u_d_widened, unstable), row.u_y, k):
        return "not_supported", ""
    u_d = row.u_d_stated
    if row.u_artefact > ROUNDING**0.5 * row.u_reported:
        u_d = min(u_d, math.hypot(row.u_reported, row.u_y_stated))
    # This is the least error of the laboratory that would have shown as a discrepancy.
    detectable = 2 * row.u_d_stated / max(row.sensitivity, ROUNDING)
    applies = {
        row.limited_by: bool(row.limited_by),
        Limitation.FEW_DOF: row.dof_effective < FEWEST_DOF,
        Limitation.LARGER_UNCERTAINTY: not within(2 * row.u_reported, cmc),
        Limitation.ALLOWANCE: not is_covered(u_d, row.u_y_stated),
        Limitation.COARSE_REFERENCE: not within(detectable, math.hypot(1, MOST_BEYOND) * cmc),
    }
    limitation = next((name for name, holds in applies.items() if holds), "")
    return "not_tested" if limitation else "supported", limitation
