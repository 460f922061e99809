"""The tables of what changed. `after` names the issued version that a change follows."""

from math import nan
from typing import NamedTuple

from pilotlab.tables.columns import (
    Count,
    Date,
    Difference,
    Dof,
    ExactLevel,
    Flag,
    Label,
    Laboratories,
    Laboratory,
    Level,
    Number,
    Prose,
    Row,
    Term,
)
from pilotlab.tables.keys import GROUP, KEY, GroupRow, KeyedRow

_SAME = 1e-9  # A smaller share of an uncertainty is no change.


class AfterVersion(Row):
    """A row about a change. As the last of a class's bases, it makes `after` the first column."""

    after: Term  # empty for a correction that was made before anything was issued


class ChangeRow(KeyedRow, AfterVersion):
    """A row for each change to a result, with its reason and its `line` in corrections.yaml."""

    key_columns = ()  # A result can change several times after one version.

    participant: Laboratory
    measurand: Label
    run: Label
    loop: Label
    artefact: Label
    action: Term
    unit: Term
    reason: Prose
    line: Count
    old_value: Level
    old_value_text: ExactLevel
    old_u: Difference
    old_status: Term  # empty if there was no such result
    old_date: Date
    old_as_sent: Term
    old_further: Term
    old_dof: Dof
    new_value: Level
    new_value_text: ExactLevel
    new_u: Difference
    new_status: Term
    new_date: Date
    new_as_sent: Term
    new_further: Term
    new_dof: Dof
    decided_by: Term = ""  # pilot or laboratory


class ReferenceChangeRow(GroupRow, AfterVersion):
    """A row for each reference value that moved, or whose uncertainty, method or link changed."""

    key_columns = ("after", *GROUP)

    old_method: Term
    old_exclusion: Term
    old_n: Count
    old_value: Level
    old_U: Difference
    old_value_text: ExactLevel
    old_coverage: Number = nan
    old_sigma_pt: Difference = nan
    unit: Term
    new_method: Term
    new_exclusion: Term
    new_n: Count
    new_value: Level
    new_U: Difference
    new_value_text: ExactLevel
    new_coverage: Number = nan
    new_sigma_pt: Difference = nan
    shift: Difference
    basis: Term  # `link` or `references`, if these changed
    recommendation_changed: Flag

    @property
    def has_moved(self) -> bool:
        """Say whether the reference value itself changed, and not only its `basis`."""
        return (
            max(abs(self.shift), abs(self.new_U - self.old_U)) > _SAME * self.new_U
            or abs(self.new_sigma_pt - self.old_sigma_pt) > _SAME * self.new_sigma_pt
            or (self.old_method, self.old_exclusion) != (self.new_method, self.new_exclusion)
            or self.old_n != self.new_n
        )


class Verdict(NamedTuple):
    """One result's verdict, before or after a change."""

    status: str
    en: float
    discrepant: bool
    conclusive: bool
    signal: str
    score: str
    figure: float


class VerdictChangeRow(KeyedRow, AfterVersion):
    """A row for each verdict that changed. A proficiency test has signals in place of En."""

    key_columns = ("after", *KEY)

    old_status: Term = ""
    old_en: Number = nan
    old_discrepant: Flag = False
    old_contributes: Flag = False
    old_conclusive: Flag = False
    old_signal: Term = ""
    old_score: Term = ""
    old_figure: Number = nan
    new_status: Term = ""
    new_en: Number = nan
    new_discrepant: Flag = False
    new_contributes: Flag = False
    new_conclusive: Flag = False
    new_signal: Term = ""
    new_score: Term = ""
    new_figure: Number = nan

    @property
    def old(self) -> Verdict:
        return Verdict(
            self.old_status,
            self.old_en,
            self.old_discrepant,
            self.old_conclusive,
            self.old_signal,
            self.old_score,
            self.old_figure,
        )

    @property
    def new(self) -> Verdict:
        return Verdict(
            self.new_status,
            self.new_en,
            self.new_discrepant,
            self.new_conclusive,
            self.new_signal,
            self.new_score,
            self.new_figure,
        )


class SettingChangeRow(AfterVersion):
    """A row for each setting of the evaluation that changed after an issued version."""

    key_columns = ("after", "scope", "setting")

    scope: Label  # a measurand or a quantity, or empty for the whole comparison
    setting: Term
    old: Label
    new: Label
    reason: Prose = ""


class OtherChangeRow(AfterVersion):
    """A row for each change of another input, and for what such a change moved.

    `subject` is `references`, `link`, `correlations`, `cmc`, `items` or `budgets`. It is `name` for
    a laboratory or measurand that was renamed, `reason` for a reason that was put right, and
    `tables` for figures that changed with no input. Numbers stand in `old_value` and `new_value`,
    and words in `old` and `new`.
    """

    subject: Term
    is_input: Flag
    measurand: Label
    loop: Label
    participant: Laboratories
    artefact: Label
    quantity: Term
    unit: Term
    old_value: Number
    new_value: Number
    u: Number  # of a number that was computed
    old: Prose
    new: Prose
    reason: Prose
    decided_by: Term
