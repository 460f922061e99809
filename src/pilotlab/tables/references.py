"""The tables about reference values, and the steps that led to them."""

from math import nan

from pilotlab.tables.columns import (
    Count,
    Difference,
    ExactLevel,
    Flag,
    Label,
    Laboratories,
    Level,
    Number,
    Prose,
    Row,
    Term,
)
from pilotlab.tables.keys import GROUP, KEY, GroupRow, KeyedRow


class ReferenceRow(GroupRow):
    """A row for each measurand, with its reference value and the tests of consistency.

    A method with its own interval adds `low`, `high` and `coverage`, and its `k` is U/u. `slope` is
    a drift in a year. A complex measurand has `real` and `imaginary`, and their modulus as `value`.
    """

    unit: Term
    method: Term
    exclusion: Term
    n: Count
    value: Level
    u: Difference
    U: Difference
    k: Number
    chi2: Number
    dof: Number
    p_value: Number
    birge_ratio: Number
    birge_limit: Number
    tau: Difference
    passes_chi2: Flag
    passes_birge: Flag
    no_consistent_subset: Flag
    mean: Level
    population_sd: Difference
    value_text: ExactLevel

    scatters_too_little: Flag = False  # χ² is in the lowest 2.5 % of its distribution.

    # Some estimators add these.
    u_stated: Difference = nan  # what the stated uncertainties alone would give
    cutoff: Difference = nan
    low: Level = nan
    high: Level = nan
    coverage: Number = nan
    value_error: Difference = nan  # The three errors are numerical, as of a simulation.
    u_error: Difference = nan
    U_error: Difference = nan
    tau_low: Difference = nan
    tau_high: Difference = nan
    u_formula: Difference = nan
    prior_mu_scale: Difference = nan
    prior_tau_scale: Difference = nan
    prior_sigma_scale: Difference = nan
    fallback: Term = ""
    bootstrap: Term = ""

    # These are the tests that recommend an estimator.
    path: Term = ""
    shapiro_wilk: Number = nan
    p_normality: Number = nan
    symmetry_statistic: Number = nan
    p_symmetry: Number = nan
    p_symmetry_error: Number = nan

    # These describe the artefacts, and a fit or a line through them.
    u_artefact: Difference = nan
    slope: Difference = nan
    u_slope: Difference = nan
    epoch: Term = ""
    fit_chi2: Number = nan
    fit_dof: Number = nan
    fit_p_value: Number = nan
    line_a: Level = nan
    u_line_a: Difference = nan
    line_b: Number = nan
    u_line_b: Number = nan
    cov_line_a_b: Number = nan
    line_chi2: Number = nan
    line_dof: Number = nan
    line_p_value: Number = nan

    # A complex measurand has these.
    real: Level = nan
    imaginary: Level = nan
    u_real: Difference = nan
    u_imaginary: Difference = nan
    r: Number = nan
    in_polar: Flag = False  # It was evaluated as a magnitude and a phase.

    # The reduction correlates results by up to this much, and the method cannot allow for it.
    r_neglected: Number = nan

    # Results are scored against these.
    robust_n: Number = nan
    robust_mean: Level = nan
    robust_sd: Difference = nan
    sigma_pt: Difference = nan
    sigma_pt_given: Difference = nan  # before any allowance for the items
    u_pt: Difference = nan
    U_pt: Difference = nan
    allowed_error: Difference = nan
    u_negligible: Flag = False
    differs_from_robust: Flag = False


class IterationRow(GroupRow):
    """A row for each step of the exclusion rule, with the laboratories that it excluded."""

    key_columns = (*GROUP, "iteration")

    iteration: Count
    n: Count
    value: Level
    u: Difference
    chi2: Number
    dof: Number
    p_value: Number
    birge_ratio: Number
    birge_limit: Number
    excluded: Laboratories
    tied: Flag
    alternative: Laboratories  # those that could have been excluded just as well
    tau: Difference
    value_text: ExactLevel


class IterationResultRow(KeyedRow):
    """A row for each result in each step, for the measurands that needed several steps."""

    key_columns = (*KEY, "iteration")

    iteration: Count
    d: Difference
    u_d: Difference
    en: Number
    contributes: Flag


class ArtefactRow(GroupRow):
    """A row for each artefact of a scheme, with its own reference value and its drift in a year."""

    key_columns = (*GROUP, "artefact", "participant")

    artefact: Label
    unit: Term
    value: Level
    u: Difference
    slope: Difference
    u_slope: Difference
    epoch: Term
    n: Count
    participant: Laboratories = ""
    value_text: ExactLevel
    response: Number = nan
    u_response: Number = nan
    given: Level = nan
    u_given: Difference = nan
    in_line: Flag = False
    u_preparation: Difference = nan
    u_purity: Difference = nan
    u_verification: Difference = nan
    u_homogeneity: Difference = nan
    u_stability: Difference = nan
    u_other: Difference = nan


class LinkRow(GroupRow):
    """A row for each measurand that is linked to another comparison."""

    unit: Term
    laboratories: Laboratories
    shift: Difference
    offset: Difference
    u_offset: Difference
    chi2: Number
    dof: Number
    p_value: Number
    u_reference: Difference
    weights_given: Flag


class MethodRow(GroupRow):
    """A row for each measurand and each method that could give its reference value."""

    key_columns = (*GROUP, "method")

    unit: Term
    method: Term
    options: Term
    n: Count
    value: Level
    u: Difference
    U: Difference
    tau: Difference
    value_text: ExactLevel
    coverage: Number


class ModelRow(Row):
    """A row for each quantity in the measurement model of a reference value."""

    key_columns = ("measurand", "symbol", "role")

    measurand: Label
    symbol: Label
    role: Term  # input, derived or result
    description: Prose
    formula: Label
    value: Level
    u: Difference
    unit: Term
    sensitivity: Number
    contribution: Number
    share: Number
    value_text: ExactLevel


class ModelAlternativeRow(Row):
    """A row for each input that an alternative to the model changes, and one for its result."""

    key_columns = ("measurand", "alternative", "symbol", "role")

    measurand: Label
    alternative: Label
    symbol: Label
    role: Term
    value_text: ExactLevel
    other_text: ExactLevel
    unit: Term
    percent_difference: Number
