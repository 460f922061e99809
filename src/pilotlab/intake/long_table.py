"""Tables with a header and one row for each entry."""

import difflib
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from pilotlab.errors import Fault, Findings, InputError, Problem
from pilotlab.intake.grid import Cell, Grid, Record, has_figure
from pilotlab.intake.headers import BUDGET_FIELDS, UNCERTAINTIES, Header, Vocabulary, read_header
from pilotlab.quantities.numbers import is_not_measured, looks_numeric
from pilotlab.quantities.units import is_unit, tidy_unit

MOST_TITLE_ROWS = 100
_FOOTNOTE = re.compile(r"[*†‡#¹²³]|(notes?|remarks?|source|comments?)\b|\(?\w\)|\[\w\]|//", re.I)
LOOP_NAME = re.compile(r"(?:loop|petal) (\w{1,3})", re.I)
_ABOVE_TABLE = ("participant", "measurand", "unit", "date", "run", "loop", "k", "equipment")


@dataclass(frozen=True)
class Shape:
    """The columns that one kind of table can have."""

    fields: Vocabulary
    figures: tuple[str, ...]  # a row with none of these holds no entry
    declared: Mapping[str, str] = field(default_factory=dict)
    gaps_are_usual: bool = True  # or else a row with names and no figure gets a warning

    def header(self, text: str) -> Header | None:
        return read_header(text, self.fields, self.declared)

    def headers(self, cells: list[str]) -> dict[int, Header]:
        found = ((i, self.header(text)) for i, text in enumerate(cells) if not looks_numeric(text))
        return {i: header for i, header in found if header}


def find_header(grid: Grid, shape: Shape) -> int | None:
    """The first row that names the most fields, at least two, and holds no figures."""
    best, most = None, 1
    for row, cells in enumerate(grid.rows[:MOST_TITLE_ROWS]):
        named = {header.field for header in shape.headers(cells).values()} - {"ignore"}
        if len(named) > most:
            best, most = row, len(named)
        elif best is not None and most > 2 and any(map(looks_numeric, cells)):
            break
    return best


def is_budget(grid: Grid) -> bool:
    shape = Shape(BUDGET_FIELDS, ())
    top = find_header(grid, shape)
    fields = (
        {own.field for own in shape.headers(grid.rows[top]).values()} if top is not None else set()
    )
    return "quantity" in fields and bool(
        fields & {"contribution", "half_width", "sensitivity", "distribution"}
    )


def read_long(grid: Grid, top: int, shape: Shape, findings: Findings) -> list[Record]:
    above = facts_above(grid, top, shape)
    columns, first = _columns(grid, top, shape, findings)
    width = max(len(_trimmed(cells)) for cells in grid.rows[top:first])
    records, notes = [], []
    for row in range(first, len(grid.rows)):
        cells = grid.rows[row]
        record = {h.field: Cell(cells[i], row, i, h) for i, h in columns if i < len(cells)}
        figures = [record[name].text for name in shape.figures if name in record]
        if not any(map(has_figure, figures)):
            if len(shape.headers(cells)) > 1:
                columns, _ = _columns(grid, row, shape, findings)  # a second table, or a new page
                width = len(_trimmed(cells))
                continue
            if fact := fact_in(grid, row, shape):
                above = above | fact
                continue
            if all(map(is_not_measured, figures)) or is_footnote(cells):
                _check_not_run_together(grid, row, findings)
                if (
                    not shape.gaps_are_usual
                    and sum(map(bool, cells)) > 1
                    and not is_footnote(cells)
                ):
                    fault = Fault(
                        "the row has no figure, and is left out.", "Fill it in, or remove it."
                    )
                    findings.warnings.append(fault.at(grid.file, grid.place(row)))
                notes += [row + 1] * (any(cells) and not any(figures))
                continue
        if grid.separator and len(cells) > width and any(cells[width:]):
            findings.errors.append(_too_long(grid, row))
        else:
            records.append(above | {name: cell for name, cell in record.items() if cell.text})
    if notes:
        rows = ", ".join(map(str, notes[:20])) + (", …" if len(notes) > 20 else "")
        findings.readings.append(f"{grid.file}: no figures in row {rows} {grid.place()}".strip())
    return records


def facts_above(grid: Grid, top: int, shape: Shape) -> Record:
    return {name: cell for row in range(top) for name, cell in fact_in(grid, row, shape).items()}


def fact_in(grid: Grid, row: int, shape: Shape) -> Record:
    """A line such as `Laboratory: PTB`, which holds for the rows below it."""
    filled = [(i, text) for i, text in enumerate(grid.rows[row]) if text]
    if len(filled) == 1 and ":" in filled[0][1]:
        filled = [(filled[0][0], part.strip()) for part in filled[0][1].split(":", 1)]
    elif len(filled) == 1 and LOOP_NAME.fullmatch(filled[0][1]):
        filled = [(filled[0][0], part) for part in filled[0][1].split()]
    header = shape.header(filled[0][1]) if len(filled) == 2 else None
    if header and header.field in _ABOVE_TABLE and filled[1][1]:
        return {header.field: Cell(filled[1][1], row, filled[1][0], header)}
    return {}


def _columns(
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
        """The field's own name wins over a synonym, as absolute does over relative."""
        own_name = re.match(rf"{header.field}\b", header.text, re.I)
        return bool(own_name and header.field == "measurand") - (
            header.relative or header.unit == "%"
        )

    chosen: dict[str, tuple[int, Header]] = {}
    for i, header in sorted(headers.items(), key=lambda item: -rank(item[1])):
        _, other = chosen.setdefault(header.field, (i, header))
        if other is not header and header.field != "ignore" and rank(other) == rank(header):
            raise InputError(
                Problem(
                    grid.file,
                    grid.place(top, i),
                    f"the columns '{other.text}' and '{header.text}' both read as"
                    f" '{header.field}'.",
                    "Under `reading:` in comparison.yaml, say what the other one holds, or set it"
                    " aside: `columns: {HEADER: ignore}`.",
                )
            )
    return [column for name, column in chosen.items() if name != "ignore"]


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


def is_footnote(cells: list[str]) -> bool:
    filled = [text for text in cells if text]
    return (len(set(filled)) == 1 and len(filled[0]) > 20) or bool(_FOOTNOTE.match(filled[0]))


def _check_not_run_together(grid: Grid, row: int, findings: Findings) -> None:
    """A result typed with another separator must not pass for a footnote."""
    line = grid.separator.join(text for text in grid.rows[row] if text)
    figure = r"[-+−]?\d+(?:[.,]\d+)?"
    if re.search(rf"[;,|] ?{figure} ?[;|] ?{figure}|, ?\d+\.\d+ ?, ?\d|\d\.\d+ \d+\.\d+", line):
        message = f"'{line}' is not split into the table's columns."
        findings.errors.append(
            Problem(grid.file, grid.place(row), message, "Use one separator throughout the file.")
        )


def _too_long(grid: Grid, row: int) -> Problem:
    return Problem(
        grid.file,
        grid.place(row),
        f"'{grid.separator.join(grid.rows[row])}' has more cells than the header.",
        "Put quotes round any name or number that holds the separator, or give each column a"
        " header.",
    )


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max((i + 1 for i, text in enumerate(cells) if text), default=0)]
