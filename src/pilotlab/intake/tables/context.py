"""Pick from a document's prose the lines that bear on a table, and give them their roles."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import zip_longest

from pilotlab.intake.grid import CAPTION, Grid, Line, holds_number
from pilotlab.intake.tables.margins import fact_in
from pilotlab.intake.tables.qualifiers import qualifiers_in
from pilotlab.intake.tables.roles import Basis, Role, Roles
from pilotlab.intake.tables.shape import Shape

BESIDE = Role("note", Basis.INFERRED, "it stands beside the table")
_MOST_NOTES = 4
_NOTE = re.compile(r"(?i)[*†‡¹²³]|(?:notes?|remarks?|all)\b")
# With one of these beside it, a word such as Laboratory heads a column.
_COLUMN = re.compile(r"(?i)(?:address|contact|name|city|e-?mail|serial|type|manufacturer)\b")


def with_context(grids: list[Grid], shape: Shape) -> list[Grid]:
    """Add to each table of a document its caption, its notes, and facts such as `Laboratory: PTB`.

    A fact holds for all later tables, until another of its kind takes its place.
    """
    facts: dict[str, Line] = {}
    found = []
    for grid in grids:
        if not (prose := grid.prose):
            found.append(grid)
            continue
        for line, below in zip_longest(prose.before, prose.before[1:]):
            # A form may have each field under its label.
            is_label = (
                len(line.cells) == 1
                and line.text.endswith(":")
                and below
                and ":" not in below.text
                and len(below.text) < 30
            )
            facts |= _facts_in(
                below._replace(cells=[line.text, below.text]) if is_label else line, shape
            )
        caption = prose.caption if prose.caption and not _facts_in(prose.caption, shape) else None
        notes = [line for line in prose.after[:3] if _NOTE.match(line.text)]
        notes += filter(_is_about_coverage, prose.after + prose.before[::-1])
        notes = [line for line in notes if line is not caption and not _facts_in(line, shape)]
        lines = [*facts.values(), *filter(None, [caption]), *notes[:_MOST_NOTES]]
        found.append(_with_lines(grid, list({line.text: line for line in lines}.values()), caption))
        for line in _as_list_of_facts(grid):
            facts |= _facts_in(line, shape)
    return found


def _with_lines(grid: Grid, lines: list[Line], caption: Line | None) -> Grid:
    start = max([len(grid.rows), *(row + 1 for row, _ in grid.remarks)]) + 1
    rows = grid.rows + [[] for _ in range(start - len(grid.rows))]
    remarks = {(row, 0): line.remark for row, line in enumerate(lines, start) if line.remark}
    title = caption.text if caption else ""
    return replace(
        grid,
        rows=rows + [[line.text] for line in lines] if lines else grid.rows,
        context=range(start, start + len(lines)),
        remarks=grid.remarks | remarks,
        caption=CAPTION.sub("", title, 1).strip(" .:")
        if CAPTION.match(title)
        else title.strip(" .:"),
    )


def _is_about_coverage(line: Line) -> bool:
    return len(line.text) < 1000 and any(said.kind == "k" for said in qualifiers_in(line.text))


def _facts_in(line: Line, shape: Shape) -> dict[str, Line]:
    """A line may hold several, as in `Laboratory: PTB    Date: 2024-05-02`."""
    cells, facts = list(line.cells), {}
    is_row = len(cells) > 4 and not any(":" in text for text in cells)
    while cells and not is_row:
        label, colon, text = cells.pop(0).partition(":")
        if not text.strip() and cells and not cells[0].endswith(":"):
            text = cells.pop(0)
        text = text.strip(" _…")
        is_header = not colon and (shape.header(text) or _COLUMN.match(text))
        written = f"{label.strip()}: {text}" if text else label
        for role in fact_in([written], shape).values() if not is_header else ():
            facts[role.header.key] = line._replace(cells=[written])
    return facts


def _as_list_of_facts(grid: Grid) -> Iterator[Line]:
    """Yield the rows of a table that has labels beside their entries, and no column of numbers."""
    rows = {row: list(filter(None, cells)) for row, cells in enumerate(grid.rows)}
    has_columns = any(
        len(cells) > 2 and any(map(holds_number, cells[::2])) for cells in rows.values()
    )
    for row, cells in rows.items() if not has_columns else ():
        remarks = [remark for (at, _), remark in grid.remarks.items() if at == row]
        if len(cells) != 3:
            yield Line(cells, " and ".join(remarks))


def give_context(roles: Roles, shape: Shape) -> None:
    for row in roles.sent.context:
        if (row, 0) not in roles.ignored:
            roles.give(row, fact_in(roles.sent.rows[row], shape) or {0: BESIDE})


def distinct_titles(grids: list[Grid]) -> list[str]:
    """Return the captions without the words with which they all begin."""
    words = [grid.title.split() for grid in grids]
    shared = 0
    while len(words) > 1 and all(
        len(w) > shared + 1 and w[shared] == words[0][shared] for w in words
    ):
        shared += 1
    # A number belongs with the word before it, as in "Sample 2".
    shared -= bool(shared and all(len(w) == shared + 1 and len(w[shared]) < 3 for w in words))
    return [re.sub(r"(?i)^laboratory ", "", " ".join(title[shared:])) for title in words]
