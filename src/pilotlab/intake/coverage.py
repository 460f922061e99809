"""Find each stated uncertainty's coverage factor, in its header, its row or the settings."""

import re
from dataclasses import replace
from decimal import Decimal

from pilotlab.errors import InputError
from pilotlab.fixes import Remedy
from pilotlab.intake.advice import (
    EXPANDED,
    IN_SETTINGS,
    STANDARD,
    ask_for,
    declare_columns,
    ignore_column,
    state_k,
    together,
)
from pilotlab.intake.cells import CellReader
from pilotlab.intake.grid import Grid
from pilotlab.intake.tables.heads import MOST_TITLE_ROWS
from pilotlab.intake.tables.qualifiers import COVERAGE, coverage_in
from pilotlab.intake.tables.records import Cell, Record
from pilotlab.intake.tables.vocabulary import NUMBER_FIELDS
from pilotlab.quantities.numbers import is_not_measured
from pilotlab.settings.column_roles import UNDECLARED

LARGEST_K = 14  # This is Student's t for one degree of freedom, at 95.45 %.
CONCISE = "(…)"  # This stands for the header of the 7 in 8.57(7).
_STANDARD = Decimal(1)
_LIKE_COVERAGE = re.compile(r"(?i)^cov|fa[ck]t(?:or|eur)|^k[_p9]")


class NoCoverageError(InputError):
    """The uncertainty was read but has no coverage factor, so a correction need only give k."""


def with_inline_coverage(record: Record) -> Record:
    """Move the k of a cell such as `1.1 ± 0.2 (k = 2)` into that cell's header."""
    for key, cell in record.items():
        if (
            "=" in cell.text
            and cell.header.field in NUMBER_FIELDS
            and (k := coverage_in(cell.text))
        ):
            text = re.sub(r" ?\( ?\)", "", COVERAGE.sub("", cell.text)).strip(" ,;")
            if cell.header.k in (None, k):
                record = record | {key: cell._replace(text=text, header=replace(cell.header, k=k))}
    return record


def coverage_of(reader: CellReader, record: Record, cell: Cell, is_alone: bool) -> Decimal | None:
    """Return an uncertainty's coverage factor, or None if nothing states one.

    `is_alone` says that the row's k could belong to no other uncertainty.
    """
    header, options = cell.header, reader.options
    given = _given(reader, record)
    if header.field == "u":
        return _of_standard(reader, cell, header.k or (given if is_alone else None))
    if given and header.k and given != header.k:
        message = f"k is {header.k} in the header and {given} in the row."
        raise reader.error(cell, message, "Correct one of them.", code="k-conflict")
    is_standard = header.field == UNDECLARED and options.uncertainty == "standard"
    return given or header.k or (_STANDARD if is_standard else options.k)


def _given(reader: CellReader, record: Record) -> Decimal | None:
    """Return the k that a row gives in a column of its own, or else beside the value."""
    cell = record.get("k")
    if cell is None or is_not_measured(cell.text):
        return record["value"].header.k if "value" in record else None
    if root := re.fullmatch(r"(?:√|sqrt) ?\(?([236])\)?", cell.text):
        return Decimal(root[1]).sqrt()
    k = (COVERAGE.fullmatch(cell.text) and coverage_in(cell.text)) or reader.positive(cell)
    if not 1 <= k <= LARGEST_K:
        name = cell.header.text
        remedy = Remedy(
            f"If '{name}' is something else, set ",
            ignore_column(name),
            f" {IN_SETTINGS}, or list it among the measurands.",
        )
        raise reader.error(
            cell, f"'{cell.text}' is no coverage factor.", remedy, code="k-out-of-range"
        )
    return k


def _of_standard(reader: CellReader, cell: Cell, k: Decimal | None) -> Decimal | None:
    """Return k for an uncertainty headed as standard, and query a k that comes with it."""
    header, declared = cell.header, reader.options.uncertainty
    if (k in (None, 1) and not header.level) or declared == "standard":
        return _STANDARD
    but = f"k is {k}" if k else "it is for 90 % or more"
    message = f"'{header.text}' means a standard uncertainty, yet {but}."
    # The header plainly says "standard", and the k stands apart from it.
    if not (header.symbol or header.k or header.level):
        as_expanded = declare_columns({header.text: "U"})
        remedy = Remedy("If it is an expanded one, set ", as_expanded, f" {IN_SETTINGS}.")
        reader.warn(
            cell,
            f"{message} That k is not used.",
            "" if header.text == CONCISE else remedy,
            code="k-unused",
        )
        return _STANDARD
    if declared == "expanded":
        return k or reader.options.k
    expanded, standard = EXPANDED.for_file(reader.grid.file), STANDARD.for_file(reader.grid.file)
    remedy = Remedy(
        "If it is an expanded one, set ", expanded, f" {IN_SETTINGS}. If not, set ", standard, "."
    )
    raise reader.error(cell, message, remedy, code="standard-with-k")


def no_coverage(reader: CellReader, cell: Cell) -> NoCoverageError:
    other_k = ask_for("k =", "k", "FACTOR")
    if cell.header.field != UNDECLARED or reader.options.uncertainty == "expanded":
        message = f"the expanded uncertainty '{cell.text}' has no coverage factor k."
        remedy = Remedy(
            "Add a column 'k', or set ",
            state_k(2),
            f" {IN_SETTINGS} (",
            state_k(1),
            " if it is standard).",
            also=[other_k],
        )
        if likely := _like_coverage(reader.grid):
            as_k = declare_columns({likely: "k"})
            remedy = Remedy(f"If '{likely}' is k, set ", as_k, f" {IN_SETTINGS}. ", remedy)
        code = "k-missing"
    else:
        message = (
            f"nothing says whether '{cell.header.text}' in '{cell.text}' is standard or expanded."
        )
        expanded = together(EXPANDED, state_k(2))
        remedy = Remedy(
            "Set ",
            STANDARD,
            ", or ",
            expanded,
            f", {IN_SETTINGS}.",
            also=[together(EXPANDED, other_k)],
        )
        code = "uncertainty-kind-unknown"
    return NoCoverageError(*reader.error(cell, message, remedy, code=code).problems)


def _like_coverage(grid: Grid) -> str:
    """Return a header that may stand over coverage factors. A trial will show whether it does."""
    texts = (text for cells in grid.rows[:MOST_TITLE_ROWS] for text in cells if len(text) < 30)
    return next(filter(_LIKE_COVERAGE.search, texts), "")
