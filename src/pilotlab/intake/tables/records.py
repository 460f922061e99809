"""Gather the cells of each entry by their roles, whatever the layout that assigned these."""

import re
from collections import defaultdict
from itertools import chain
from typing import NamedTuple

from pilotlab.intake.grid import Grid, Unreadable
from pilotlab.intake.tables.headers import Header
from pilotlab.intake.tables.roles import Basis, Reach, Role, Roles
from pilotlab.intake.tables.shape import Shape
from pilotlab.intake.tables.vocabulary import IDENTIFYING, PARTS
from pilotlab.quantities.numbers import is_not_measured
from pilotlab.quantities.statements import is_limit
from pilotlab.settings.column_roles import (
    CONDITION,
    READING,
    Content,
    Trait,
    roles_holding,
    roles_with,
)

BARE_NUMBER = re.compile(r"[-+−]?\d+(?:[.,]\d+)?")
FILLED_DOWN = roles_with(Trait.FILLS_DOWN)
_NAMES = roles_holding(Content.NAME)


class Cell(NamedTuple):
    text: str
    row: int
    column: int
    header: Header


# Cells are keyed by field. A field's further cells have their place added to the key.
Record = dict[str, Cell]
_Entry = tuple[Record, Record]  # An entry has the cells that it shares with others, and its own.


def records_of(roles: Roles, shape: Shape) -> list[Record]:
    context, gathered = roles.sent.context, []
    for panel in roles.panels or [range(0)]:
        gatherer = _Gatherer(roles, shape, panel)
        for row in chain(context, range(context.start if context else len(roles.lines))):
            if roles.lines[row]:
                gatherer.take(row)
        gathered += gatherer.entries
    entries = (shared | numbers for shared, numbers in gathered if _has_number(numbers, shape))
    return [record for record in entries if not _set_aside(record, roles, shape)]


class _Gatherer:
    def __init__(self, roles: Roles, shape: Shape, panel: range) -> None:
        self.roles, self.shape, self.panel = roles, shape, panel
        self.entries: list[_Entry] = []
        self.above: Record = {}
        self.over: dict[int, Cell] = {}  # This holds the name that heads each column.
        self.carried: dict[int, str] = {}
        self.before: Record = {}  # This holds the names of the row before.
        self.started: dict[tuple[object, ...], list[_Entry]] = defaultdict(list)

    def take(self, row: int) -> None:
        row_cells, numbers = self._cells_of(row)
        if row in self.roles.continued:
            row_cells = {
                name: cell for name, cell in self.before.items() if name in IDENTIFYING
            } | row_cells
        self.before = row_cells or self.before
        if not self.roles.gathers:
            self.started.clear()
        facts = self.above | row_cells
        names = [facts[field].text if field in facts else "" for field in IDENTIFYING]
        for cell, name in numbers:
            field = cell.header.key
            started = self.started[(name and name.text, *names)]
            entry = next((other for other in started if _has_room(other[1], cell.header)), None)
            if entry is None:
                entry = facts | ({name.header.field: name} if name else {}), {}
                started.append(entry)
                self.entries.append(entry)
            elif self.roles.gathers:
                entry[0].update(facts | entry[0])
            entry[1][f"{field} {cell.row} {cell.column}" if field in entry[1] else field] = cell

    def _cells_of(self, row: int) -> tuple[Record, list[tuple[Cell, Cell | None]]]:
        """Return the cells that hold for the whole row, and the others with the name above each."""
        cells = self.roles.grid.rows[row]
        row_cells = Record()
        numbers = []
        for column, role in self.roles.lines[row].items():
            if self.panel and column not in self.panel and role.reach is not Reach.BELOW:
                continue
            text = role.text or (cells[column] if column < len(cells) else "")
            if self.shape.fill_down and role.reach is Reach.ROW and role.name in FILLED_DOWN:
                text = self.carried[column] = text or self.carried.get(column, "")
            if not text or role.reach is Reach.NONE:
                continue
            cell = Cell(text, row, column, role.header)
            if role.reach is Reach.OWN:
                numbers.append((cell, self.over.get(role.columns[0] if role.columns else column)))
            elif role.name == CONDITION:
                (row_cells if role.reach is Reach.ROW else self.above)[role.header.key] = cell
            elif role.reach is Reach.ROW:
                row_cells[role.name] = (
                    _joined(row_cells[role.name], cell) if role.name in row_cells else cell
                )
            elif role.reach is Reach.BELOW:
                self.above[role.name] = cell
            else:
                self.over |= dict.fromkeys(role.columns, cell)
        return row_cells, numbers


def _has_room(record: Record, header: Header) -> bool:
    if header.key not in record or header.field in (READING, *PARTS):
        return True
    same_field = (cell for cell in record.values() if cell.header.field == header.field)
    return all(cell.header.variant != header.variant for cell in same_field)


def _joined(first: Cell, second: Cell) -> Cell:
    """Join two cells of one field into one name, as in `1 V, 50 Hz`."""
    for cell in (first, second):
        if isinstance(cell.text, Unreadable):
            return cell
    parts = (
        f"{cell.text} {cell.header.unit}".strip() if BARE_NUMBER.fullmatch(cell.text) else cell.text
        for cell in (first, second)
    )
    return first._replace(text=", ".join(parts))


def is_gap(cell: Cell) -> bool:
    """Return whether a cell is a gap. `n.d.` is one, except where a value belongs."""
    return is_not_measured(cell.text) and not (
        cell.header.field in ("value", READING) and is_limit(cell.text)
    )


def _has_number(record: Record, shape: Shape) -> bool:
    return any(
        cell.header.field in shape.number_fields and not is_gap(cell) for cell in record.values()
    )


def _set_aside(record: Record, roles: Roles, shape: Shape) -> bool:
    """Mark an entry such as a KCRV as ignored if the pilot declared so, and say whether it is."""
    for field in (*_NAMES, "replicate") if shape.declared else ():
        if (name := record.get(field)) and shape.is_ignored(name.text):
            ignored = Role("ignored", Basis.DECLARED, f"'{name.text}'", text=name.text)
            for cell in record.values():
                if cell is name or roles.of(cell.row, cell.column).reach is Reach.OWN:
                    roles.give(cell.row, {cell.column: ignored})
            return True
    return False


def row_of(record: Record, grid: Grid) -> int:
    return max(cell.row for cell in record.values() if cell.row not in grid.context)
