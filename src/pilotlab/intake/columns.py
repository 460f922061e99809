"""Finds a table's header, and what each of its columns holds."""

import difflib
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from itertools import zip_longest

from pilotlab.errors import Findings, InputError, Problem
from pilotlab.intake.grid import Grid
from pilotlab.intake.headers import BUDGET_FIELDS, UNCERTAINTIES, Header, Vocabulary, read_header
from pilotlab.quantities.numbers import is_not_measured, looks_numeric
from pilotlab.quantities.units import is_unit, tidy_unit

MOST_TITLE_ROWS = 100


@dataclass(frozen=True)
class Shape:
    """The columns that one kind of table can have."""

    fields: Vocabulary
    figures: tuple[str, ...]  # a row with none of these holds no entry
    declared: Mapping[str, str] = field(default_factory=dict)
    gaps_are_usual: bool = True  # or else a row with names and no figure gets a warning
    fill_down: bool = False  # an empty name is the one above it
    is_measurand: Callable[[str], bool] = lambda _: False  # may a lone cell head the rows below?

    def header(self, text: str) -> Header | None:
        return read_header(text, self.fields, self.declared)

    def headers(self, cells: list[str]) -> dict[int, Header]:
        found = ((i, self.header(text)) for i, text in enumerate(cells) if not looks_numeric(text))
        return {i: header for i, header in found if header}

    def named(self, cells: list[str]) -> set[str]:
        return {header.field for header in self.headers(cells).values()} - {"ignore"}


def find_header(grid: Grid, shape: Shape) -> int | None:
    """The first row that names the most fields, at least two, and holds no figures."""
    best, most = None, 1
    for row, cells in enumerate(grid.rows[:MOST_TITLE_ROWS]):
        named = shape.named(cells)
        if len(named) > most:
            best, most = row, len(named)
        elif best is not None and most > 2 and any(map(looks_numeric, cells)):
            break
    return best


def with_header_in_one_row(grid: Grid, shape: Shape) -> tuple[Grid, int | None]:
    """The grid and its header's row. Two rows, as `Standard` above `uncertainty`, are joined."""
    top = find_header(grid, shape)
    for row in () if top is None else range(max(top - 1, 0), min(top + 1, len(grid.rows) - 1)):
        upper, lower = grid.rows[row : row + 2]
        pairs = zip_longest(upper, lower, fillvalue="")
        joined = [a if a == b else f"{a} {b}".strip() for a, b in pairs]
        gains = len(shape.named(joined)) > max(len(shape.named(upper)), len(shape.named(lower)))
        if gains and not any(map(looks_numeric, upper + lower)):
            grid = replace(grid, rows=[*grid.rows[:row], [], joined, *grid.rows[row + 2 :]])
            return grid, find_header(grid, shape)
    return grid, top


def is_budget(grid: Grid) -> bool:
    shape = Shape(BUDGET_FIELDS, ())
    top = find_header(grid, shape)
    fields = shape.named(grid.rows[top]) if top is not None else set()
    return "quantity" in fields and bool(
        fields & {"contribution", "half_width", "sensitivity", "distribution"}
    )


def read_columns(
    grid: Grid, top: int, shape: Shape, findings: Findings
) -> tuple[list[tuple[int, Header]], int]:
    """Each known column's header, and the first row below the header."""
    headers = shape.headers(grid.rows[top])
    below = grid.rows[top + 1] if top + 1 < len(grid.rows) else []
    has_units = _is_row_of_units(below, headers, shape)
    if has_units:
        for i, header in headers.items():
            if text := grid.text(top + 1, i).strip("()[]/ "):
                headers[i] = shape.header(f"{header.text} [{text}]") or replace(header, unit=text)
    for i, header in headers.items():
        follows = i - 1 in headers and headers[i - 1].field in UNCERTAINTIES
        if (
            header.field == "unit"
            and follows
            and sum(h.field == "unit" for h in headers.values()) > 1
        ):
            headers[i] = replace(header, field="uncertainty_unit")
    columns = _one_column_each(grid, top, headers)
    for i, text in enumerate(grid.rows[top]):
        if text and i not in headers:
            _report_unknown(grid, top, i, shape, {h.field for _, h in columns}, findings)
    return columns, top + 1 + has_units


def _is_row_of_units(cells: list[str], headers: dict[int, Header], shape: Shape) -> bool:
    under = {h.field: cells[i] for i, h in headers.items() if i < len(cells) and cells[i]}
    texts = [
        under[name].strip("()[]/ ").removeprefix("in ") for name in shape.figures if name in under
    ]
    return (
        bool(texts)
        and "participant" not in under
        and not any(map(looks_numeric, texts))
        and not all(map(is_not_measured, texts))
        and all(re.search(r"\bk ?=", text) or is_unit(tidy_unit(text)) for text in texts)
    )


def _one_column_each(grid: Grid, top: int, headers: dict[int, Header]) -> list[tuple[int, Header]]:
    def rank(header: Header) -> int:
        """A declared column wins, then the field's own name, and absolute over relative."""
        if header.declared:
            return 2
        own_name = header.field in ("measurand", "date") and header.field in header.text.lower()
        return own_name - (header.relative or header.unit == "%")

    parts = {
        i: own for i, own in headers.items() if own.is_part_of_name or own.field == "equipment"
    }
    chosen: dict[str, tuple[int, Header]] = {}
    for i, header in sorted(headers.items(), key=lambda item: -rank(item[1])):
        _, other = chosen.setdefault(header.field, (i, header))
        rivals = other is not header and rank(other) == rank(header)
        if rivals and header.field != "ignore" and i not in parts:
            both = f"{{'{other.text}': measurand, '{header.text}': measurand}}"
            raise InputError(
                Problem(
                    grid.file,
                    grid.place(top, i),
                    f"the columns '{other.text}' and '{header.text}' both read as"
                    f" '{header.field}'.",
                    "Under `reading:` in comparison.yaml, say what the other one holds, or set it"
                    " aside: `columns: {HEADER: ignore}`."
                    + f" If they name it together, set `columns: {both}`."
                    * (header.field == "measurand"),
                )
            )
    return sorted((dict(own for name, own in chosen.items() if name != "ignore") | parts).items())


def _report_unknown(
    grid: Grid, row: int, column: int, shape: Shape, found: set[str], findings: Findings
) -> None:
    text = grid.text(row, column)
    near = difflib.get_close_matches(text.lower(), set(shape.fields) - found, n=1, cutoff=0.75)
    meaning = near[0] if near else "ignore"
    (findings.errors if near else findings.warnings).append(
        Problem(
            grid.file,
            grid.place(row, column),
            f"the column '{text}' " + (f"may mean '{meaning}'." if near else "is not read."),
            "Say what it holds under `reading:` in comparison.yaml: `columns:"
            f" {{'{text}': {meaning}}}`.",
        )
    )
