"""Makes a table fit the page: aligns its numbers, and splits it into blocks of columns."""

import math
import re
from collections import Counter
from dataclasses import replace
from functools import lru_cache
from itertools import accumulate

from pilotlab.document.model import (
    MOST_ROWS_UNBROKEN,
    Cell,
    Column,
    Inlines,
    LineBreak,
    Table,
    plain,
    text,
)
from pilotlab.typography import TABLE_CELL, TEXT_WIDTH, TURNED_WIDTH

CELL_PADDING = 3.4  # This is in mm, for both sides together.
_EM = TABLE_CELL.em
_LONGEST_UNWRAPPED = 30.0  # mm
_GUTTER = 2.9  # This is in mm, between numbers and the words to their right.
_FRACTION = re.compile(r"[.,][\d\u202f]+$")
_NUMBER = re.compile(r"[<−+-]?[\d\u202f]+(?:[.,][\d\u202f]+)?")


@lru_cache(10_000)
def width_of(string: str) -> float:
    """Return a slight overestimate of the text's width in mm."""
    narrow = sum(map(string.count, " .,:;/|ilt\u202f\u00a0")) + 0.7 * sum(map(string.count, "()"))
    wide = sum(letter.isupper() or letter in "mw−%" or letter > "\u2e80" for letter in string)
    return _EM * (0.5 * len(string) - 0.22 * narrow + 0.26 * wide)


def pad_width(pad: str) -> float:
    """Return the width of a cell's invisible digits, in em."""
    return sum(0.5 if letter == "0" else 0.25 if letter in ".," else 0.125 for letter in pad)


def fit(table: Table, keys: int = 1) -> list[Table]:
    """Return the table as one or more blocks, each of which repeats its first `keys` columns.

    Before it is split, its units and a smaller type make room. A long table may also be turned.
    """
    align(table)
    for make_room in (_stack_units, _move_units_to_note, _set_smaller):
        if sum(_measure(table)) > TEXT_WIDTH:
            make_room(table)
    least = _measure(table)
    if (
        room_for(table) < sum(least) <= room_for(replace(table, turned=True))
        and len(table.rows) > MOST_ROWS_UNBROKEN
    ):
        return [replace(table, turned=True)]
    edges = list(accumulate(cell.span for cell in table.head[0])) if table.head else []
    groups = [range(a, b) for a, b in zip([0, *edges], edges, strict=False) if b > keys]
    room = room_for(table) - sum(least[:keys])
    parts = _packed(groups, [sum(least[i] for i in group) for group in groups], room)
    if len(parts) <= 1:
        return [_shrunk(table, least)]
    blocks = []
    for number, part in enumerate(parts):
        kept = [*range(keys), *part]
        block = replace(
            table,
            columns=[replace(table.columns[i]) for i in kept],
            head=[_only(row, kept) for row in table.head],
            rows=[_only(row, kept) for row in table.rows],
            label="" if number else table.label,
            continued=number > 0,
        )
        blocks.append(_shrunk(block, [least[i] for i in kept]))
    return blocks


def times_across(table: Table) -> int:
    """Count how often a table fits across, in the smaller type and with empty columns between."""
    align(table)
    _stack_units(table)
    gap = CELL_PADDING + _GUTTER
    return int((room_for(replace(table, small=True)) + gap) / (sum(_measure(table)) + gap))


def room_for(table: Table) -> float:
    """Return the width that a table's columns may share, measured at the usual size of type."""
    return (TURNED_WIDTH if table.turned else TEXT_WIDTH) * (TABLE_CELL.size / table.type_size)


def _set_smaller(table: Table) -> None:
    table.small = True


def _by_column(rows: list[list[Cell]], count: int) -> list[list[Cell]]:
    """Return each column's cells, without those that span several columns."""
    columns: list[list[Cell]] = [[] for _ in range(count)]
    for row in rows:
        position = 0
        for cell in row:
            if cell.span == 1:
                columns[position].append(cell)
            position += cell.span
    return columns


def align(table: Table) -> None:
    for column, cells in zip(
        table.columns, _by_column(table.rows, len(table.columns)), strict=True
    ):
        if column.align == "right":
            texts = [plain(cell.content) for cell in cells]
            numbers = [
                (cell, t) for cell, t in zip(cells, texts, strict=True) if _NUMBER.fullmatch(t)
            ]
            tails = [match[0] if (match := _FRACTION.search(t)) else "" for _, t in numbers]
            longest = re.sub(r"\d", "0", max(tails, key=len, default=""))
            for (cell, _), tail in zip(numbers, tails, strict=True):
                cell.pad = longest[len(tail) :]


def _stack_units(table: Table) -> None:
    """Put a header's unit below its symbol, where that makes the column narrower."""
    count = len(table.columns)
    for head, body in zip(
        _by_column(table.head, count), _by_column(table.rows, count), strict=True
    ):
        widest = max((width_of(plain(cell.content) + cell.pad) for cell in body), default=0.0)
        match head[-1].content if head else []:
            case [symbol, str() as unit, *rest] as whole if unit.startswith("/"):
                if width_of(plain(whole)) > widest + _EM:
                    head[-1].content = [symbol, LineBreak(), unit, *rest]


def _move_units_to_note(table: Table) -> None:
    """Name a long unit that several columns share once, below the table."""
    heads = table.head[-1] if table.head else []
    units = [plain(cell.content[1:]).strip() for cell in heads]
    for unit, count in Counter(units).items():
        cells = [cell for cell, head_unit in zip(heads, units, strict=True) if head_unit == unit]
        symbols = {plain(cell.content[:1]): cell.content[0] for cell in cells if cell.content}
        is_clear = sum(plain(cell.content[:1]) in symbols for cell in heads) == count
        if count > 1 and is_clear and unit.startswith("/") and width_of(unit) > 4 * _EM:
            *others, last = symbols.values()
            names = [part for symbol in others for part in (symbol, ", ")][:-1]
            verb = [" and ", last, " are in "] if others else [last, " is in "]
            bare = unit[2:-1] if unit.startswith("/(") else unit[1:]
            table.note = [*names, *verb, *text(bare), ". ", *table.note]
            for cell in cells:
                cell.content = cell.content[:1]


def _lines(content: Inlines) -> list[str]:
    return "".join("\n" if isinstance(i, LineBreak) else plain([i]) for i in content).split("\n")


def _measure(table: Table) -> list[float]:
    """Set each column's natural width, and return the least that it can do with."""
    count, least = len(table.columns), []
    previous = ""
    heads = _by_column(table.head, count)
    bodies = _by_column(table.rows, count)
    for column, head, body in zip(table.columns, heads, bodies, strict=True):
        texts = {line + cell.pad for cell in head + body for line in _lines(cell.content)}
        column.width = CELL_PADDING + max(map(width_of, texts), default=0.0)
        column.width += _GUTTER if column.align == "left" and previous == "right" else 0.0
        previous = column.align
        column.wraps = column.align != "right" and column.width > _LONGEST_UNWRAPPED
        if column.align == "right":  # Numbers never wrap, but a wordy header may.
            numbers = {plain(cell.content) + cell.pad for cell in body}
            words = {word for cell in head for word in plain(cell.content).split(" ")}
            needed = CELL_PADDING + max(map(width_of, numbers | words), default=0.0)
            column.width = min(column.width, max(needed, _LONGEST_UNWRAPPED))
        least.append(_LONGEST_UNWRAPPED if column.wraps else column.width)
    for row in table.head:
        for cell, end in zip(row, accumulate(cell.span for cell in row), strict=True):
            spanned = range(end - cell.span, end)
            needed = CELL_PADDING + min(width_of(plain(cell.content)), _LONGEST_UNWRAPPED)
            if cell.span > 1 and (lack := needed - sum(least[i] for i in spanned)) > 0:
                least[spanned[0]] += lack
                table.columns[spanned[0]].width += lack
    return least


def _packed(groups: list[range], widths: list[float], room: float) -> list[list[int]]:
    """Pack the groups of columns into as few blocks as fit, and as evenly as possible."""

    def pack(most: int) -> list[list[int]]:
        parts: list[list[int]] = []
        used, count = math.inf, 0
        for group, width in zip(groups, widths, strict=True):
            if used + width > room or count == most:
                parts.append([])
                used, count = 0.0, 0
            parts[-1] += group
            used, count = used + width, count + 1
        return parts

    fewest = pack(len(groups))
    even = pack(math.ceil(len(groups) / len(fewest))) if fewest else []
    return even if len(even) == len(fewest) else fewest


def _only(row: list[Cell], kept: list[int]) -> list[Cell]:
    ends = accumulate(cell.span for cell in row)
    return [cell for cell, end in zip(row, ends, strict=True) if end - cell.span in kept]


def _shrunk(table: Table, least: list[float]) -> Table:
    """Share the room that the other columns leave among those that wrap."""
    columns: list[Column] = table.columns
    wishes = [
        min(column.width, 110) - minimum for column, minimum in zip(columns, least, strict=True)
    ]
    if sum(column.width for column in columns) > room_for(table) and sum(wishes) > 0:
        share = max(room_for(table) - sum(least), 0) / sum(wishes)
        for column, minimum, wish in zip(columns, least, wishes, strict=True):
            column.width = minimum + wish * share
    return table
