"""The clean table: what the laboratories reported, in one unit for each measurand."""

from collections.abc import Iterable, Mapping
from enum import StrEnum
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
    Level,
    Number,
    Private,
    PrivateCount,
    Prose,
    Term,
)
from pilotlab.tables.keys import GroupRow, KeyedRow


class Status(StrEnum):
    """The part that a result plays: whether it counts, and if not, why."""

    CONTRIBUTES = "contributes"
    EXCLUDED_BY_RULE = "excluded_by_rule"
    EXCLUDED_BY_PILOT = "excluded_by_pilot"
    NOT_OFFERED = "not_offered"  # a laboratory's only result, sent with `contributes: no`
    REPEAT = "repeat"  # a further run beside the one that counts
    COMPARED = "compared"  # with an assigned value, to which it does not contribute
    WITHDRAWN = "withdrawn"
    LIMIT = "limit"  # such as <0.10 or n.d.
    NO_UNCERTAINTY = "no_uncertainty"  # It contributes only to a method that needs none.


EXCLUDED = (Status.EXCLUDED_BY_RULE, Status.EXCLUDED_BY_PILOT)
NOT_PRINCIPAL = (Status.REPEAT, Status.WITHDRAWN)  # These never stand for their laboratory.


class Replicate(NamedTuple):
    """One of a laboratory's replicates, as it was sent."""

    text: str
    counts: bool  # It is in the mean.


def write_replicates(replicates: Iterable[Replicate]) -> str:
    """Fill a cell of the column `replicates`, with brackets round those that do not count."""
    return "; ".join(text if counts else f"({text})" for text, counts in replicates)


def read_replicates(cell: str) -> list[Replicate]:
    texts = cell.split("; ") if cell else []
    return [
        Replicate(text[1:-1], False) if text.startswith("(") else Replicate(text, True)
        for text in texts
    ]


def write_named(items: Mapping[str, object]) -> str:
    """Fill a cell of the columns `conditions` and `u_shared`."""
    return "; ".join(f"{name.replace('; ', ', ')} = {item}" for name, item in items.items())


def read_named(cell: str) -> dict[str, str]:
    parts = (part.rpartition(" = ") for part in cell.split("; ") if part)
    return {name: text for name, _, text in parts}


class MeasuredRow(KeyedRow):
    """A row about one result, with its value and standard uncertainty."""

    value: Level
    u: Difference
    unit: Term
    status: Term
    reason: Prose


class ResultRow(MeasuredRow):
    """A row for each result, with the place that it was read from.

    A limit has no `value`, and stands in `as_sent`. `u_from` says where u comes from if it is not
    as stated. `u_sent`, `U_sent` and `k_sent` hold an uncertainty that was sent as a fraction, or
    in two forms. Of a reduced result, the columns `reported` keep what was sent, and `u_shared` has
    the signed contribution of each uncertain coefficient.
    """

    value: Level
    u: Difference
    unit: Term
    U: Difference  # NaN if a standard uncertainty was reported
    k: Number
    dof: Dof
    date: Date
    status: Term
    reason: Prose
    equipment: Private
    value_text: ExactLevel
    value_decimals: Count
    uncertainty_decimals: Count
    file: Private
    sheet: Private
    row: PrivateCount
    artefact: Label
    as_sent: Term = ""
    uncertainty_sides: Term = ""
    replicates: Term = ""
    u_from: Term = ""
    u_systematic: Difference = nan
    u_sent: Term = ""
    U_sent: Term = ""
    k_sent: Term = ""
    r: Number = nan  # the correlation between the two parts of a complex result
    quantity: Label = ""
    point: Label = ""
    point_name: Label = ""
    conditions: Term = ""
    reported: Term = ""
    reported_unit: Term = ""
    reported_uncertainty: Term = ""
    reported_replicates: Term = ""
    correction: Difference = nan
    u_reduction: Difference = nan
    u_shared: Term = ""
    page: PrivateCount = 0
    source: Private = ""  # the file from which the pilot typed the result
    received: Date = ""  # the date of the mail that brought it


class ReductionRow(KeyedRow):
    """A row for each reduced result. `u` includes `u_reduction`, which the formula's inputs add."""

    artefact: Label
    reported: Number
    reported_unit: Term
    value: Level
    u: Difference
    u_reduction: Difference
    unit: Term
    correction: Difference = nan
    conditions: Term = ""


class StabilityRow(GroupRow):
    """A row for each measurand that the pilot measured more than once."""

    is_withheld_under_codes = True  # It would single out the pilot.

    unit: Term
    n: Count
    range: Difference
    sd: Difference
    u_pilot: Difference
    U_pilot: Difference
    within_uncertainty: Flag
