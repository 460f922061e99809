"""Turn the lines and tables of a Word file or a PDF into grids, each with the text around it."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import groupby, pairwise

from pilotlab.intake.formats.sheets import Run, Sheet, joined_runs
from pilotlab.intake.grid import CAPTION, Grid, Line, Prose, Unreadable, holds_number
from pilotlab.quantities.units import is_usual_unit

_POWERS = str.maketrans("0123456789-−–+", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁻⁻⁺")
_LABELLED = re.compile(r"([^:]{1,45}:) (.+)")
_LONGEST_CAPTION = 300


@dataclass
class Table:
    sheet: Sheet
    pages: list[int] = field(default_factory=list)  # This has each row's page, if that is known.


Block = Line | Table


def unreadable_table(why: str, page: int) -> Table:
    """Stand in for a picture or an object, which may show a table."""
    sheet = Sheet()
    sheet.put(0, [Unreadable(why)])
    return Table(sheet, [page] if page else [])


def shown_text(runs: Iterable[Run]) -> str:
    """Join runs as a workbook's are joined, but keep the power of a unit such as m² raised."""
    joined: list[Run] = []
    for (raised, struck), alike in groupby(runs, lambda run: (run.raised, run.struck)):
        text = "".join(run.text for run in alike)
        unit = re.search(r"[^\W\d]*$", joined[-1].text[-12:]) if raised and joined else None
        if unit and is_usual_unit(unit[0]) and re.fullmatch(r"[-−–+]?\d", text.strip()):
            text, raised = text.translate(_POWERS), False
        joined.append(Run(text, raised, struck))
    return joined_runs(joined)


def stacked(lines: Iterable[str]) -> str:
    """Join the lines of a cell. Two numbers must not become one with grouped digits."""
    filled = list(filter(None, lines))
    for line in filled:
        if isinstance(line, Unreadable):
            return line
    gaps = (
        "; " if re.fullmatch(r"[-+−\d., ]+", above) and below[0].isdigit() else " "
        for above, below in pairwise(filled)
    )
    return "".join(filled[:1]) + "".join(map(str.__add__, gaps, filled[1:]))


def grids_of(file: str, blocks: Iterable[Block], form: str) -> list[Grid]:
    tables: list[Table] = []
    between: list[list[Line]] = [[]]  # These are the lines before each table, and after the last.
    for block in _with_typed_tables(blocks):
        if isinstance(block, Line):
            between[-1].append(block)
        elif block.sheet.rows or block.sheet.remarks:
            tables.append(block)
            between.append([])
    captions = _captions(between)
    grids, on_page = [], Counter[int]()
    for i, table in enumerate(tables):
        page = table.pages[0] if table.pages else 0
        on_page[page] += 1
        name = f"{f'page {page}, ' if page else ''}table {on_page[page]}"
        grid = table.sheet.grid(file, name, form)
        others = [caption for caption in captions[max(i - 1, 0) : i + 2] if caption]
        after = [line for line in between[i + 1] if not any(line is other for other in others)]
        grid.prose, grid.pages = Prose(between[i], captions[i], after), table.pages
        grids.append(grid)
    return grids


def _captions(between: list[list[Line]]) -> list[Line | None]:
    """Return each table's caption. It stands above, unless the first one stands below."""

    def numbered(lines: list[Line]) -> Line | None:
        return next((line for line in lines if CAPTION.match(line.text)), None)

    places = [
        (numbered(above[-3:][::-1]), numbered(below[:1])) for above, below in pairwise(between)
    ]
    if next((not above for above, below in places if above or below), False):
        below_first = [below for _, below in places]
        # The first caption may as well belong to the second table, if the last has none below it.
        last = max(i for i, pair in enumerate(places) if any(pair))
        if below_first[last]:
            return below_first
    return [
        above or next((line for line in lines[-1:] if len(line.text) < _LONGEST_CAPTION), None)
        for (above, _), lines in zip(places, between, strict=False)
    ]


def _with_typed_tables(blocks: Iterable[Block]) -> Iterator[Block]:
    """Make a table of lines with numbers that are set out with tabs, or as `Value: 1.1`."""
    for is_set_out, run in groupby(blocks, lambda b: isinstance(b, Line) and len(_cells(b)) > 1):
        lines = list(run)
        rows = [_cells(line) for line in lines if isinstance(line, Line)]
        numbers = [text for cells in rows for text in cells[1:] if holds_number(text)]
        if not (is_set_out and len(rows) > 1 and any(re.search(r"\d[.,]\d", n) for n in numbers)):
            yield from lines
            continue
        table = Table(Sheet())
        for row, line in enumerate(line for line in lines if isinstance(line, Line)):
            table.sheet.put(row, rows[row])
            table.sheet.remarks |= {(row, 0): line.remark} if line.remark else {}
            table.pages += [line.page] if line.page else []
        yield table


def _cells(line: Line) -> list[str]:
    labelled = (
        len(line.cells) == 1 and not CAPTION.match(line.text) and _LABELLED.fullmatch(line.text)
    )
    return list(labelled.groups() if labelled else line.cells)
