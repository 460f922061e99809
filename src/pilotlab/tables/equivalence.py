"""The tables that set results against a reference value, or against each other."""

from enum import StrEnum
from math import nan

from pilotlab.tables.columns import (
    Count,
    Difference,
    Dof,
    ExactLevel,
    Flag,
    Label,
    Laboratory,
    Level,
    Number,
    Row,
    Term,
)
from pilotlab.tables.keys import GROUP, KEY, GroupRow, KeyedRow
from pilotlab.tables.results import MeasuredRow


class Limitation(StrEnum):
    """Why a verdict means less than it seems to. A result has the first of these that applies."""

    FAILED_LINK = "failed_link"  # The linking laboratories contradict each other.
    SOLE_LINK = "sole_link"  # The result is the link, and so keeps its degree from elsewhere.
    METHOD = "method"  # A far result would widen its own U(d), or pull the reference value along.
    ARTEFACT = "artefact"  # The allowance for the artefact swamps the result's own uncertainty.
    CANCELLING = "cancelling_errors"  # The results behind a combined value contradict each other.
    INSTABILITY = "instability"  # The artefact changed, and the analysis does not allow for that.
    EXCLUDED_LINK = "excluded_link"  # An excluded result is among those that carry the link.
    FAILED_LINE = "failed_line"  # The references do not lie on the line that is fitted to them.
    FEW_DOF = "few_dof"  # k is too small for the degrees of freedom.

    # These limit only the verdict on a CMC.
    OTHER_INSTRUMENT = "other_instrument"
    NO_DEGREE = "no_degree"  # The result is the reference value, or there is none.
    LARGER_UNCERTAINTY = "larger_uncertainty"  # The reported uncertainty exceeds the CMC.
    COARSE_REFERENCE = "coarse_reference"  # An error well beyond the CMC would go unnoticed.
    ALLOWANCE = "allowance"  # It passes only through τ, the scatter or the artefact's uncertainty.


class Deviation(Row):
    """The columns of any degree of equivalence."""

    d: Difference
    u_d: Difference
    U_d: Difference
    en: Number  # It has the sign of d.
    discrepant: Flag


class ComparedRow(Deviation, MeasuredRow):
    """A result with its degree of equivalence."""

    contributes: Flag
    d_relative: Number = nan
    U_d_relative: Number = nan
    relative_to: Level = nan
    U_d_without_tau: Difference = nan
    coverage: Number = nan  # where U(d) is a method's own half-width, and not k·u(d)
    U_d_error: Difference = nan  # the numerical error of U(d)
    borderline: Flag = False  # |d| is within that error of U(d).


class EquivalenceRow(ComparedRow):
    """A row for each measurand and laboratory. All verdicts come from this table.

    Where there is a link, d is from the other comparison's reference value. `limited_by` says why a
    verdict means less than it seems to, and `conclusive` is false if it means nothing. Where the
    method is the cause, `en_stated` is what the stated uncertainties give.
    """

    conclusive: Flag
    linked: Flag
    en_stated: Number = nan
    limited_by: Term = ""


class DegreeRow(ComparedRow):
    """A row for each result, against this comparison's own reference value.

    `formula` says how u²(d) was found: u² and u²(y) `added` or `subtracted`, (1 − 2w)·u² + u²(y) if
    `weighted`, or u² + u²(y) − 2·`covariance`. It is empty for a numerical method. `tau_term` goes
    with u, `u_reference_term` is u(y) unless that is the reference value's own, and the variance
    `covariance_term` is added for what the values have in common. `weight_in_mean` is a result's
    weight in its laboratory's combined value.
    """

    weight: Number = nan
    formula: Term = ""
    u_reference_term: Difference = nan
    tau_term: Difference = nan
    covariance: Number = nan
    covariance_term: Number = nan
    u_d_stated: Difference = nan  # what the stated uncertainties alone would give
    u_d_without_tau: Difference = nan
    en_without_tau: Number = nan
    d_low: Difference = nan
    d_high: Difference = nan
    d_all: Difference = nan  # from the reference value of all, where d leaves this result out
    u_d_all: Difference = nan
    widens_itself: Flag = False
    drift_correction: Difference = nan
    reference: Level = nan  # of the result's own artefact, at its date
    u_reference: Difference = nan
    u_artefact: Difference = nan  # where it differs from one laboratory's artefact to the next
    counted_on: Label = ""  # the artefact, or the part of its life, in the fit
    normalised_residual: Number = nan
    left_fit: Flag = False  # It is excluded and does not fit, so it has no say in the artefacts.
    ratio: Number = nan
    U_ratio: Number = nan
    percent_deviation: Number = nan
    u_relative: Number = nan
    part_of: Label = ""  # the complex measurand
    d_real: Difference = nan
    d_imaginary: Difference = nan
    u_d_real: Difference = nan
    u_d_imaginary: Difference = nan
    r_d: Number = nan
    weight_in_mean: Number = nan


class CombinedRow(DegreeRow):
    """A row for each laboratory's combined value, or for its two parts of a complex one."""

    n: Count
    dof: Dof
    u_reported: Difference
    as_sent: Term
    value_text: ExactLevel
    value_decimals: Count
    uncertainty_decimals: Count
    real: Level = nan
    imaginary: Level = nan
    u_real: Difference = nan
    u_imaginary: Difference = nan
    r: Number = nan


class LinkedDegreeRow(Deviation, GroupRow):
    """A row for each laboratory of either comparison, against the other's reference value."""

    key_columns = (*GROUP, "comparison", "participant")

    participant: Laboratory
    unit: Term
    comparison: Label
    linking: Flag
    link_weight: Number = nan


class PairRow(GroupRow):
    """A row about two results. The second may be in another loop."""

    key_columns = (*GROUP, "participant_a", "participant_b", "loop_b")

    participant_a: Laboratory
    participant_b: Laboratory
    loop_b: Label


class CorrelationRow(PairRow):
    """A row for each pair of results that are correlated."""

    r: Number


class BilateralRow(Deviation, PairRow):
    """A row for each pair of results, both ways round."""

    unit: Term
    U_d_without_tau: Difference = nan


class MethodVerdictRow(KeyedRow):
    """A row for each method and each result whose verdict depends on the method."""

    key_columns = (*KEY, "method")

    method: Term
    en: Number
    discrepant: Flag


class RatioRow(Row):
    """A row for each laboratory, over its ratios to the reference values of one unit."""

    key_columns = ("loop", "participant", "unit")

    loop: Label
    participant: Laboratory
    unit: Term
    n: Count
    mean_ratio: Number
    sd_ratio: Number
    mean_percent_deviation: Number
    mean_absolute_percent_deviation: Number
    correlation: Number


class ScreeningRow(KeyedRow):
    """A row for each result before Draft A: whether to `ask` about it, and a `hint` of the slip."""

    value: Level
    u: Difference
    unit: Term
    en: Number
    ask: Flag
    hint: Term
