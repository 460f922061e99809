"""A role says what a cell is, and why. Layouts assign roles; results are made from them alone."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from enum import Enum, StrEnum, auto
from itertools import islice

from pilotlab.intake.grid import Grid, holds_number
from pilotlab.intake.tables.headers import Header
from pilotlab.settings.areas import read_area


class Basis(StrEnum):
    DECLARED = "declared by the pilot"
    HEADER = "named by a header"
    INFERRED = "inferred"


class Reach(Enum):
    """This says which entries a cell belongs to."""

    NONE = auto()
    # It belongs to the entry that its row and its column name, or that the first of the role's
    # `columns` names.
    OWN = auto()
    ROW = auto()
    COLUMNS = auto()  # It belongs to all entries in the role's `columns`.
    BELOW = auto()


@dataclass(frozen=True)
class Role:
    # It is a field such as `value`, or else header, title, note, index, ignored or unread.
    name: str
    basis: Basis
    why: str
    reach: Reach = Reach.NONE
    header: Header = Header("")  # noqa: RUF009 (A Header is frozen.)
    text: str = ""  # Only this part of the cell counts, as `PTB` does in `Laboratory: PTB`.
    columns: tuple[int, ...] = ()


TITLE = Role("title", Basis.INFERRED, "it stands above the table")
NOTE = Role("note", Basis.INFERRED, "its row holds no result")
UNREAD = Role("unread", Basis.INFERRED, "no header says what it is")
INDEX = Role("index", Basis.INFERRED, "the column counts the rows")
SIGN = Role("sign", Basis.INFERRED, "it stands before a value", Reach.OWN, Header("sign"))
IGNORED = Role("ignored", Basis.DECLARED, "it is listed under `ignore`")


def role_under(header: Header, reach: Reach) -> Role:
    """Return the role of the cells that a header names."""
    basis = Basis.DECLARED if header.declared else Basis.HEADER
    if header.field in ("ignore", "note"):
        name, reach = "ignored" if header.field == "ignore" else "note", Reach.NONE
        return Role(name, basis, f"'{header.text}'", reach, header)
    return Role(header.field, basis, f"'{header.text}'", reach, header)


def header_role(header: Header) -> Role:
    """Return the role of a header's own cell."""
    if header.field == "ignore":
        return role_under(header, Reach.NONE)
    return Role("header", Basis.INFERRED, "it heads other cells", header=header)


class Roles:
    """This holds the role of each cell.

    `grid` is the grid `sent`, less the ignored cells and the prose beside it.
    """

    def __init__(self, sent: Grid, ignore: Iterable[str] = ()) -> None:
        self.sent = sent
        # This maps each ignored cell to the entry of `ignore` that covers it.
        self.ignored: dict[tuple[int, int], str] = {}
        for entry in ignore:
            self.ignored |= dict.fromkeys(sent.filled(read_area(entry)), entry)
        unseen = [*self.ignored, *((row, 0) for row in sent.context)]
        self.grid = _without(sent, unseen) if unseen else sent
        # Rows that are alike share one mapping, from column to role.
        self.lines: list[Mapping[int, Role]] = [{}] * len(sent.rows)
        self.layout = ""  # This describes the layout in words.
        # If so, an entry's numbers may stand in several rows, under the same names.
        self.gathers = False
        self.continued: set[int] = set()  # These rows have the names of the row before.
        # A table that is folded to save room has several panels of columns, each with its own rows.
        self.panels: list[range] = []

    def give(self, row: int, roles: Mapping[int, Role]) -> None:
        self.lines[row] = {**self.lines[row], **roles} if self.lines[row] else roles

    def give_row(self, row: int, role: Role) -> None:
        self.lines[row] = {i: role for i, text in enumerate(self.grid.rows[row]) if text}

    def of(self, row: int, column: int) -> Role:
        if (row, column) in self.ignored:
            return IGNORED
        return self.lines[row].get(column, UNREAD)

    def distinct(self) -> Iterator[Role]:
        """Yield each role once for all the rows that share it."""
        lines = {id(line): line for line in self.lines}
        return (role for line in lines.values() for role in line.values())

    def only(self, columns: range) -> "Roles":
        """Return new roles for some columns of the grid."""
        rows = [[text * (i in columns) for i, text in enumerate(cells)] for cells in self.grid.rows]
        return Roles(replace(self.grid, rows=rows, context=range(0)))

    def unread_names(self) -> list[str]:
        """Return the headers of the first columns that are not read, and could hold names."""
        words, numbers = dict[str, None](), dict[str, None]()
        for *_, text, role in islice(self.cells(), 5000):
            if role.name == "unread" and role.header.text:
                words |= {} if holds_number(text) else {role.header.text: None}
                numbers |= {role.header.text: None} if text.isdigit() else {}
        return list(words | numbers)[:3]

    def unread_headers(self) -> list[str]:
        unread = (role.header.text for role in self.distinct() if role.name == "unread")
        return list(dict.fromkeys(filter(None, unread)))

    def cells(self) -> Iterator[tuple[int, int, str, Role]]:
        """Yield every cell that is not empty."""
        for row, cells in enumerate(self.sent.rows):
            for column, text in enumerate(cells):
                if text:
                    yield row, column, text, self.of(row, column)


def _without(grid: Grid, places: Iterable[tuple[int, int]]) -> Grid:
    rows = [list(cells) for cells in grid.rows]
    for row, column in places:
        rows[row][column] = ""
    return replace(grid, rows=rows)
