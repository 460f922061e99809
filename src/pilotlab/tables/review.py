"""Declares the table that a review of a report gives."""

from pilotlab.tables.columns import Label, Laboratory, Number, Private, Row, Term


class ReviewRow(Row):
    """A row for each derived figure that a report prints.

    `low` and `high` bound what its inputs allow, in the printed unit. The `verdict` is
    `agrees`, `differs` or `not_checked`. `remark` has the likely cause, or why it was not checked.
    """

    measurand: Label
    participant: Laboratory
    figure: Term
    printed: Number
    low: Number
    high: Number
    verdict: Term
    place: Private
    unit: Term
    remark: Term
