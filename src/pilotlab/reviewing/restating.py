"""Restates a table so that each figure has a column of its own, and remembers where cells were."""

import re
from dataclasses import dataclass
from decimal import Decimal
from itertools import zip_longest

from pilotlab.intake.grid import Grid
from pilotlab.reviewing.headers import heading_of
from pilotlab.reviewing.printed import number_in

_PLUS_MINUS = re.compile(r"\(?([^±]+?) ?± ?([^±]+?)\)?")
_CONCISE = re.compile(r"([-+−]?[\d\s]+(?:[.,]([\d\s]+))?)\((\d+)\)")
_OF_A_RESULT = ("value", "u", "U", "uncertainty", "d", "u_d", "U_d", "en", "z", "z_prime", "zeta")


@dataclass(frozen=True)
class Cell:
    text: str
    row: int = 0
    column: int = 0


Rows = list[list[Cell]]


def cells_of(grid: Grid, lines: range) -> Rows:
    return [
        [Cell(grid.text(row, column), row, column) for column in range(grid.width)]
        for row in lines
        if row not in grid.context
    ]


def turned(rows: Rows) -> Rows:
    return [list(column) for column in zip(*rows, strict=True)]


def _two_numbers(text: str) -> tuple[str, str, str] | None:
    """Return the value, its uncertainty, and the usual symbol of one that is written so."""
    if (match := _PLUS_MINUS.fullmatch(text)) and None not in map(number_in, match.groups()):
        return match[1], match[2], "U"
    if match := _CONCISE.fullmatch(text):
        places = len("".join((match[2] or "").split()))
        size = f"{Decimal(match[3]).scaleb(-places):f}"
        return match[1], size.replace(".", ",") if "," in text else size, "u"
    return None


def with_uncertainties_apart(rows: Rows) -> Rows:
    """Split each column of cells such as `12.5 ± 0.3` or `12.5(3)` in two."""
    columns: Rows = []
    for column in turned(rows):
        pairs = [_two_numbers(cell.text) for cell in column]
        first = next((i for i, pair in enumerate(pairs) if pair), 0)
        if not first or sum(map(bool, pairs)) < 2:
            columns.append(column)
            continue
        stated = re.search(
            r" ?± ?([uU])(?:\([^()]*\)|\w*)", " ".join(c.text for c in column[:first])
        )
        symbol = stated[1] if stated else next(pair[2] for pair in pairs if pair)
        head = [Cell(c.text.replace(stated[0], "") if stated else c.text) for c in column[:first]]
        for side, above in enumerate((head, [*[Cell("")] * (first - 1), Cell(symbol)])):
            below = [
                Cell(pair[side] if pair else "" if side else cell.text, cell.row, cell.column)
                for cell, pair in zip(column[first:], pairs[first:], strict=True)
            ]
            columns.append(above + below)
    return turned(columns)


def _names_a_figure(text: str) -> bool:
    heading = heading_of(text)
    return bool(heading and heading.role in _OF_A_RESULT)


def with_figures_across(rows: Rows) -> Rows:
    """Restate a table that has a few rows, such as x and U, for each thing in its first column."""
    top = next((i for i, cells in enumerate(rows) if sum(bool(c.text) for c in cells) > 3), None)
    if top is None:
        return rows
    head, *body = (cells for cells in rows[top:] if any(cell.text for cell in cells))
    labels = [cells[1].text for cells in body]
    kinds = list(dict.fromkeys(labels))
    are_words = all(kind and number_in(kind) is None for kind in kinds)
    if not (are_words and 1 < len(kinds) <= len(labels) / 2 and any(map(_names_a_figure, kinds))):
        return rows
    is_by_laboratory = (heading := heading_of(head[0].text)) and heading.role == "participant"
    names = ("Laboratory", "Measurand") if is_by_laboratory else ("Measurand", "Laboratory")
    unit = re.search(r"[/(\[] ?([^()\[\]]+)[)\]]?$", head[0].text)
    restated = [
        [Cell(names[0] + (f" / {unit[1]}" if unit else "")), Cell(names[1]), *map(Cell, kinds)]
    ]
    starts = [i for i, label in enumerate(labels) if label == kinds[0]]
    for start, end in zip_longest(starts, starts[1:]):
        block = {cells[1].text: cells for cells in body[start:end]}
        name = next((cells[0] for cells in block.values() if cells[0].text), Cell(""))
        restated += [
            [name, head[i], *(block[kind][i] if kind in block else Cell("") for kind in kinds)]
            for i in range(2, len(head))
        ]
    return [[*cells[:1], *[Cell("")] * (len(kinds) + 1)] for cells in rows[:top]] + restated
