"""Decide whether a cell that no entry takes up holds a number or a sign that could matter."""

import re

from pilotlab.intake.grid import Grid, holds_number
from pilotlab.intake.tables.contents import holds_uncertainty, is_date
from pilotlab.intake.tables.qualifiers import coverage_in
from pilotlab.intake.tables.records import BARE_NUMBER
from pilotlab.intake.tables.vocabulary import BOTTLE, COUNT
from pilotlab.quantities.numbers import is_not_measured, looks_numeric
from pilotlab.quantities.statements import RELATIONS
from pilotlab.quantities.units import is_usual_unit
from pilotlab.settings.column_roles import Trait, roles_with

_NUMBER = re.compile(r"[-+−±]? ?[\d.,' ]{0,40}\d(?:[eE][-+]?\d+)?(?: ?([^\d\s]\S*))?")
_WORDY = roles_with(Trait.WORDS)
# After these labels, whole numbers are names and not quantities.
_IDENTIFIER = re.compile(
    r"(?i:\b(?:nr|number|id|serial|s/n|page|version|rev\w*|tel\w*|phone|fax|code|zip|year|date"
    r"|post ?code|postal|mobile|room|order|table|ref"
    r"|certificate|report|notes?|footnotes?|created|exported|printed)\b)|\b[Nn]o\b|#"
)


def is_unassigned_in_margin(grid: Grid, row: int, column: int) -> bool:
    """Return whether a cell outside the table's columns holds a number or sign that may matter.

    A number inside a sentence is left to the check of notes.
    """
    cells = grid.rows[row]
    label, _, last = re.sub("=", ":", cells[column]).rpartition(":")
    if coverage_in(cells[column]) or is_date(cells[column]) or is_date(last.strip()):
        return False
    label = label or next(filter(None, reversed(cells[:column])), "")
    if is_unassigned_under(label, last.strip()):
        # Alone in its row, a quantity such as 10 mm is a title.
        is_title = not label and sum(map(bool, cells)) == 1 and last[-1].isalpha()
        return not (is_title or re.fullmatch(r"(?:19[5-9]|20\d)\d", last.strip()))
    return last in RELATIONS or (last in ("-", "−") and looks_numeric(grid.text(row, column + 1)))


def is_unassigned_under(label: str, text: str) -> bool:
    """Return whether a text is a number that may matter, under a label that gives it no use."""
    if (
        _IDENTIFIER.search(label) or COUNT.fullmatch(label) or BOTTLE.fullmatch(label)
    ) and re.fullmatch(r"[\d +-]+|\d\.\d", text):
        return False
    if number := _NUMBER.fullmatch(text):
        return not is_date(text) and (
            not number[1] or is_usual_unit(number[1]) or holds_uncertainty(text)
        )
    is_limit = holds_number(text) and not looks_numeric(text) and not is_not_measured(text)
    return holds_uncertainty(text) or (is_limit and text[0] in RELATIONS)


def is_misplaced(text: str, field: str, others_are_numbers: bool) -> bool:
    """Return whether a number among names, in a row with no result, may be a slipped value."""
    return field in _WORDY and bool(BARE_NUMBER.fullmatch(text)) and not others_are_numbers
