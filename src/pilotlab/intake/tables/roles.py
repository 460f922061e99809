"""What each cell of a grid is, and why. Layouts assign roles; results are made from them alone."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from enum import Enum, StrEnum, auto

from pilotlab.intake.grid import Grid, holds_number
from pilotlab.intake.tables.headers import Header
from pilotlab.settings.areas import read_area


class Basis(StrEnum):
    DECLARED = "declared by the pilot"
    HEADER = "named by a header"
    INFERRED = "inferred"


class Reach(Enum):
    """The entries that a cell belongs to."""

    NONE = auto()
    OWN = auto()  # the one that its row and its column name, or the first of the role's `columns`
    ROW = auto()
    COLUMNS = auto()  # all those in the role's `columns`
    BELOW = auto()


@dataclass(frozen=True)
class Role:
    name: str  # a field such as `value`, or else header, title, note, index, ignored or unread
    basis: Basis
    why: str
    reach: Reach = Reach.NONE
    header: Header = Header("")  # noqa: RUF009 (it is frozen)
    text: str = ""  # the part of the cell that counts, as `PTB` in `Laboratory: PTB`
    columns: tuple[int, ...] = ()


TITLE = Role("title", Basis.INFERRED, "it stands above the table")
NOTE = Role("note", Basis.INFERRED, "its row holds no result")
UNREAD = Role("unread", Basis.INFERRED, "no header says what it is")
INDEX = Role("index", Basis.INFERRED, "the column counts the rows")
SIGN = Role("sign", Basis.INFERRED, "it stands before a value", Reach.OWN, Header("sign"))
IGNORED = Role("ignored", Basis.DECLARED, "it is listed under `ignore`")


def role_under(header: Header, reach: Reach) -> Role:
    """The role of the cells that a header names."""
    basis = Basis.DECLARED if header.declared else Basis.HEADER
    if header.field in ("ignore", "note"):
        name, reach = "ignored" if header.field == "ignore" else "note", Reach.NONE
        return Role(name, basis, f"'{header.text}'", reach, header)
    return Role(header.field, basis, f"'{header.text}'", reach, header)


def header_role(header: Header) -> Role:
    """The role of a header's own cell."""
    if header.field == "ignore":
        return role_under(header, Reach.NONE)
    return Role("header", Basis.INFERRED, "it heads other cells", header=header)


class Roles:
    """`grid` is the one `sent`, less the cells that the pilot ignores."""

    def __init__(self, sent: Grid, ignore: Iterable[str] = ()) -> None:
        self.sent = sent
        self.ignored: dict[tuple[int, int], str] = {}  # with the entry that covers each
        for entry in ignore:
            self.ignored |= dict.fromkeys(sent.filled(read_area(entry)), entry)
        self.grid = _without(sent, self.ignored) if self.ignored else sent
        # Rows that are alike share one mapping, from column to role.
        self.lines: list[Mapping[int, Role]] = [{}] * len(sent.rows)
        self.layout = ""  # in words
        self.gathers = False  # an entry's figures may stand in several rows, under the same names
        self.continued: set[int] = set()  # rows whose names are those of the row before

    def give(self, row: int, roles: Mapping[int, Role]) -> None:
        self.lines[row] = {**self.lines[row], **roles} if self.lines[row] else roles

    def give_row(self, row: int, role: Role) -> None:
        self.lines[row] = {i: role for i, text in enumerate(self.grid.rows[row]) if text}

    def of(self, row: int, column: int) -> Role:
        if (row, column) in self.ignored:
            return IGNORED
        return self.lines[row].get(column, UNREAD)

    def distinct(self) -> Iterator[Role]:
        """Each role once for all the rows that share it."""
        lines = {id(line): line for line in self.lines}
        return (role for line in lines.values() for role in line.values())

    def unread_words(self) -> str:
        """The header of the first column that is not read and holds words, as names are."""
        for *_, text, role in self.cells():
            if role.name == "unread" and role.header.text and not holds_number(text):
                return role.header.text
        return ""

    def cells(self) -> Iterator[tuple[int, int, str, Role]]:
        """Every cell that is not empty."""
        for row, cells in enumerate(self.sent.rows):
            for column, text in enumerate(cells):
                if text:
                    yield row, column, text, self.of(row, column)


def _without(grid: Grid, places: Iterable[tuple[int, int]]) -> Grid:
    rows = [list(cells) for cells in grid.rows]
    for row, column in places:
        rows[row][column] = ""
    return replace(grid, rows=rows)
