"""Find the header of a table with a row for each entry. It may take several rows."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

from pilotlab.intake.grid import Grid, holds_number
from pilotlab.intake.tables.contents import are_numbers, are_whole, is_index
from pilotlab.intake.tables.headers import Header, unbracketed
from pilotlab.intake.tables.qualifiers import COVERAGE
from pilotlab.intake.tables.shape import Shape
from pilotlab.intake.tables.vocabulary import ARTEFACT, BUDGET_FIELDS, IDLE, UNCERTAINTIES
from pilotlab.quantities.numbers import is_not_measured, looks_numeric
from pilotlab.quantities.units import is_convertible, is_unit, split_power, tidy_unit
from pilotlab.settings.column_roles import READING

MOST_TITLE_ROWS = 100
MOST_HEADER_ROWS = 4
_SAMPLE = 50


@dataclass(frozen=True)
class Head:
    rows: range
    headers: dict[int, Header]  # Only the columns that are known have an entry here.
    texts: dict[int, str]  # Every column with a header has its text here.

    @property
    def fields(self) -> set[str]:
        return {header.field for header in self.headers.values()}.difference(IDLE)


def find_head(grid: Grid, shape: Shape, fewest: int = 2) -> Head | None:
    """Return the first rows that name the most fields and hold no numbers."""
    best, most = None, 0
    for row, cells in enumerate(grid.rows[:MOST_TITLE_ROWS]):
        named = shape.named(cells)
        is_line = len(named) == 1 and sum(map(bool, cells)) < (
            3 if _is_above_a_count(grid, row) else 2
        )
        if len(named) > most and not is_line:
            best, most = row, len(named)
        elif best is not None and most > 2 and any(map(looks_numeric, cells)):
            break
    head = None if best is None else head_at(grid, best, shape)
    return head if head and len(head.fields) >= fewest else None


def _is_above_a_count(grid: Grid, row: int) -> bool:
    """Return whether a line such as `Laboratory | PTB` is above a header of numbered columns."""
    return any(map(counts_columns, grid.rows[row + 2 : row + 2 + MOST_HEADER_ROWS]))


def head_at(grid: Grid, row: int, shape: Shape) -> Head:
    """Return the header at a row, with the neighbouring rows that add a field or the units."""
    first = last = row
    while row - first < MOST_HEADER_ROWS - 1 and _may_head(grid, first - 1, shape, numbered=True):
        first -= 1
    while last - row < MOST_HEADER_ROWS - 1 and _may_head(grid, last + 1, shape, numbered=False):
        last += 1
    if counts_columns(grid.rows[last]) or (last - row > 1 and counts_columns(grid.rows[last - 1])):
        return _with_units(grid, _head(grid, range(row, last + 1), shape), shape)
    bands = [
        range(start, end + 1)
        for start in range(first, row + 1)
        for end in range(row, min(last + 1, start + MOST_HEADER_ROWS))
    ]
    heads = (_head(grid, band, shape) for band in sorted(bands, key=len))
    return _with_units(grid, max(heads, key=lambda head: len(head.fields)), shape)


def _may_head(grid: Grid, row: int, shape: Shape, numbered: bool) -> bool:
    """Return whether a row could be part of a header.

    With `numbered`, the row may count the columns under it: 1, 2, 3.
    """
    filled = [text for text in grid.rows[row] if text] if 0 <= row < len(grid.rows) else []
    numbers = list(filter(holds_number, filled))
    is_fact = len(filled) == 2 and shape.header(filled[0]) and not shape.header(filled[1])
    return (
        bool(filled)
        and not is_fact
        and not (len(filled) == 1 and _is_title(grid, row, shape))
        and (
            not numbers
            or (numbered and len(numbers) > 1 and is_index(numbers))
            or counts_columns(grid.rows[row])
        )
    )


def counts_columns(cells: list[str]) -> bool:
    """Return whether a row only numbers the columns under a shared header: 1, 2, 3."""
    start = cells.index("1") if "1" in cells else 0
    count = sum(map(bool, cells))
    return (
        start > 0
        and count > 1
        and cells[start : start + count] == list(map(str, range(1, count + 1)))
    )


def panels_of(grid: Grid, shape: Shape) -> list[range]:
    """Return the columns of each panel, if the headers repeat with a column of names in each."""
    for cells in grid.rows[:MOST_TITLE_ROWS]:
        filled = [i for i, text in enumerate(cells) if text]
        starts = [i for i in filled if cells[i] == cells[filled[0]]]
        if len(starts) > 1 and len(filled) >= 2 * len(starts):
            panels = [range(a, b) for a, b in pairwise([*starts, max(grid.width, filled[-1] + 1)])]
            texts = {tuple(filter(None, cells[panel.start : panel.stop])) for panel in panels}
            header = shape.header(cells[filled[0]])
            if len(texts) == 1 and header and header.field in ("participant", "measurand"):
                return panels
        if len(filled) > 2:
            break
    return []


def _is_title(grid: Grid, row: int, shape: Shape) -> bool:
    """Return whether a word such as `Results` stands over a first column with its own header."""
    below = (i for i in range(grid.width) if grid.text(row + 1, i))
    column = next(below, 0)
    header = shape.header(grid.text(row, column))
    text_below = grid.text(row + 1, column)
    is_header_below = (
        text_below
        and not looks_numeric(text_below)
        and not is_unit(tidy_unit(unbracketed(text_below)))
    )
    return bool(header and header.field == "value" and is_header_below)


def _head(grid: Grid, rows: range, shape: Shape) -> Head:
    headers, texts = {}, {}
    for column in range(grid.width):
        parts = list(dict.fromkeys(grid.column(column, rows)))
        for row in (
            row for row in rows[1:] if counts_columns(grid.rows[row]) and grid.text(row, column)
        ):
            over_all = grid.text(row - 1, grid.rows[row].index("1"))
            parts = list(dict.fromkeys(filter(None, [over_all, *parts])))
        if not _header(parts, shape):
            parts = _spanning(grid, rows, column) + parts
        if parts:
            texts[column] = " ".join(parts)
        if header := shape.by_letter(column, " ".join(parts)) or _header(parts, shape):
            headers[column] = header
    body = range(rows.stop, min(rows.stop + _SAMPLE, len(grid.rows)))
    return Head(rows, _refined(headers, lambda column: grid.column(column, body)), texts)


def _spanning(grid: Grid, rows: range, column: int) -> list[str]:
    """Return the name on the left that stands over this column too, as `Bottle 1` over a and b."""
    top, own = grid.rows[rows.start], grid.text(rows[-1], column)
    if len(rows) != 2 or grid.text(rows.start, column) or grid.rows[rows[-1]].count(own) < 2:
        return []
    return [text for text in top[:column] if text and own][-1:]


def names_artefact(header: Header) -> bool:
    """Return whether a column that reads as the measurand could as well hold the artefact."""
    is_open = header.field == "measurand" and not header.declared
    return is_open and bool(re.match(rf"(?:{ARTEFACT})\b", header.text, re.I))


def _refined(headers: dict[int, Header], cells_of: Callable[[int], list[str]]) -> dict[int, Header]:
    """Correct the fields that can be told only from all the headers together."""
    counts = Counter(header.field for header in headers.values())
    refined = dict(headers)
    artefacts = [i for i, header in headers.items() if names_artefact(header)]
    readings = _holding_values(headers, cells_of) if counts["replicate"] else []
    # In u(R) beside "Resistance R / Ω", the R is no unit.
    values = (header for header in headers.values() if header.field == "value")
    symbols = {word for h in values for word in re.findall(r"\w+", h.text) if word not in h.unit}
    for i, header in headers.items():
        follows = i - 1 in headers and headers[i - 1].field in UNCERTAINTIES
        if header.field == "unit" and follows and counts["unit"] > 1:
            refined[i] = replace(header, field="uncertainty_unit")
        elif header.field == "replicate" and header.declared and i in readings:
            refined[i] = replace(header, field=READING)
        elif (
            header.field in UNCERTAINTIES
            and f"({header.unit})" in header.text
            and header.unit in symbols
        ):
            refined[i] = replace(header, unit="")
        elif counts["measurand"] > len(artefacts) == 1 and i in artefacts:
            refined[i] = replace(header, field="artefact")
    # Replicates share their unit, so the ends of r_a and r_b only tell them apart.
    units = {header.unit for header in refined.values() if header.field == READING}
    if len(units) > 1 and not all(is_convertible(min(units), unit) for unit in units):
        refined |= {
            i: replace(h, unit="")
            for i, h in refined.items()
            if h.field == READING and not re.search(r"[(\[/]", h.text)
        }
    return refined


def _holding_values(headers: dict[int, Header], cells_of: Callable[[int], list[str]]) -> list[int]:
    """Return the columns of replicates that hold values, not labels such as a bottle's number."""
    columns = {
        i: cells_of(i) for i, h in headers.items() if h.field in ("replicate", "value", READING)
    }
    has_decimals = any(are_numbers(texts) and not are_whole(texts) for texts in columns.values())
    holding = [
        i
        for i, texts in columns.items()
        if headers[i].field == "replicate"
        and (any(map(holds_number, texts)) or not texts)
        and not (
            are_whole(texts)
            and (is_index(texts) or (has_decimals and not _is_numbered(headers[i])))
        )
    ]
    is_one_of_several = len(holding) > 1 or any(h.field == READING for h in headers.values())
    return holding if is_one_of_several else []


def _is_numbered(header: Header) -> bool:
    return any(map(str.isdigit, header.text))


def _header(parts: list[str], shape: Shape) -> Header | None:
    """Read all the parts together, as `Standard` above `uncertainty`, or else the lowest ones."""
    spans = [(i, j) for j in range(len(parts), 0, -1) for i in range(j)]
    found = (shape.headers([" ".join(parts[i:j])]).get(0) for i, j in spans)
    return next(filter(None, found), None)


def _with_units(grid: Grid, head: Head, shape: Shape) -> Head:
    row = head.rows.stop
    under = {i: text for i in head.headers if (text := unbracketed(grid.text(row, i)))}
    texts = [
        unit.removeprefix("in ")
        for i, unit in under.items()
        if head.headers[i].field in shape.number_fields
    ]
    if (
        not texts
        or any(head.headers[i].field == "participant" for i in under)
        or any(looks_numeric(text) and not split_power(text)[0] for text in texts)
        or all(map(is_not_measured, texts))
        or not all(COVERAGE.search(text) or is_unit(tidy_unit(text)) for text in texts)
    ):
        return head
    headers = dict(head.headers)
    for i, text in under.items():
        with_unit = shape.header(f"{headers[i].text} [{text}]")
        headers[i] = (
            with_unit
            if with_unit and headers[i].field != READING
            else replace(headers[i], unit=re.sub(r"^in ", "", tidy_unit(text)))
        )
    return Head(range(head.rows.start, row + 1), headers, head.texts)


def is_budget(grid: Grid) -> bool:
    head = find_head(grid, Shape(BUDGET_FIELDS, ()))
    terms = {"contribution", "half_width", "sensitivity", "distribution"}
    return bool(head and "quantity" in head.fields and head.fields & terms)
