"""The tables that a proficiency test adds."""

from math import nan

from pilotlab.tables.columns import (
    Count,
    Difference,
    Flag,
    Label,
    Laboratory,
    Level,
    Number,
    Row,
    Term,
)
from pilotlab.tables.keys import GROUP, GroupRow, KeyedRow


class ScoreRow(KeyedRow):
    """A row for each measurand and participant.

    `score` names the column that gives the `signal`, which is `acceptable`, `warning` or `action`.
    """

    value: Level
    unit: Term
    status: Term
    d: Difference
    z: Number
    z_prime: Number
    zeta: Number
    en: Number
    d_percent: Number
    score: Term
    signal: Term
    z_at_limit: Number = nan
    limit_doubtful: Flag = False

    @property
    def scores(self) -> dict[str, float]:
        """Each score, under the name by which the setting `score` chooses it."""
        return {
            "z": self.z,
            "z_prime": self.z_prime,
            "zeta": self.zeta,
            "en": self.en,
            "d_percent": self.d_percent,
        }


class PrecisionRow(GroupRow):
    """A row for each measurand with replicates: its repeatability and its reproducibility.

    A column such as `h_limit_5` holds the critical value at the 5 % level.
    """

    unit: Term
    p: Count
    n: Count
    mean: Level
    s_r: Difference
    s_L: Difference
    s_R: Difference
    r: Difference
    R: Difference
    cochran: Number
    grubbs_high: Number
    grubbs_low: Number
    cochran_limit_5: Number
    cochran_limit_1: Number
    grubbs_limit_5: Number
    grubbs_limit_1: Number
    h_limit_5: Number
    h_limit_1: Number
    k_limit_5: Number
    k_limit_1: Number


class LaboratoryPrecisionRow(GroupRow):
    """A row for each measurand and participant. A flag is `straggler`, `outlier` or empty."""

    key_columns = (*GROUP, "participant")

    unit: Term
    participant: Laboratory
    n: Count
    s: Difference
    h: Number
    k: Number
    h_flag: Term
    k_flag: Term
    cochran_flag: Term
    grubbs_flag: Term


class ItemRow(Row):
    """A row for each measurand whose items were checked. A verdict is `yes`, `no` or empty."""

    key_columns = ("measurand",)

    measurand: Label
    unit: Term
    limit: Difference
    g: Number = nan  # items
    m: Number = nan  # replicates of each
    mean: Level = nan
    s_x: Difference = nan
    s_w: Difference = nan
    s_s: Difference = nan
    wider_limit: Difference = nan
    cochran: Number = nan
    cochran_limit_5: Number = nan
    cochran_limit_1: Number = nan
    mean_before: Level = nan
    mean_after: Level = nan
    change: Difference = nan
    wider_change_limit: Difference = nan
    cochran_flag: Term
    homogeneous: Term
    homogeneous_wider: Term
    stable: Term
    stable_wider: Term


class RobustSummaryRow(GroupRow):
    """A row with Algorithm A's statistics of some of a measurand's results."""

    unit: Term
    p: Count
    robust_mean: Level
    robust_sd: Difference


class CensoringRow(RobustSummaryRow):
    """A row for each measurand and each way to treat its limits."""

    key_columns = (*GROUP, "treatment")

    treatment: Term


class MethodGroupRow(RobustSummaryRow):
    """A row for each measurand and each method of measurement that enough participants used."""

    key_columns = (*GROUP, "method")

    method: Label
