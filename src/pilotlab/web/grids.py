"""Shows a file's cells, each with the colour of its role."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from pilotlab.compose.roles import role_name
from pilotlab.intake.tables.roles import Role, Roles
from pilotlab.settings.areas import column_letters
from pilotlab.settings.column_roles import colour_of
from pilotlab.web.wording import as_excel_shows

_MOST_COLUMNS, _LONGEST = 200, 200
# These cells hold no part of a result. The other roles declare their colours.
_COLOURS = {
    **dict.fromkeys(("title", "note", "index", "ignored"), "idle"),
    "header": "header",
    "unread": "unread",
}


@dataclass(frozen=True)
class Shown:
    text: str
    colour: str = ""
    role: str = ""
    why: str = ""
    column: str = ""  # For a header, this names its column under `columns:`.


@dataclass(frozen=True)
class ShownGrid:
    columns: list[Shown]
    rows: dict[int, list[Shown]]  # The keys are the rows' numbers in the file.
    further_columns: int


def grid_rows(roles: Roles, rows: Sequence[int]) -> ShownGrid:
    grid = roles.sent
    columns = range(min(grid.width, _MOST_COLUMNS))
    # Where no table was recognised, the pilot must be able to name the columns all the same.
    wide = (row for row, cells in enumerate(grid.rows) if sum(map(bool, cells)) > 1)
    has_head = any(role.name == "header" for role in roles.distinct())
    unknown_head = None if has_head else next(wide, None)

    # Any cell above the first number may be a header that was merged, or taken for a name.
    first_numbers = next(
        (i for i, cells in enumerate(grid.rows) if _holds_values(roles, i, cells)), 0
    )

    def cell(row: int, column: int) -> Shown:
        if not (text := grid.text(row, column)):
            return Shown("")
        role = roles.of(row, column)
        is_header = (
            role.name == "header"
            or row == unknown_head
            or row < first_numbers
            or (role.name == "ignored" and role.header.text == text)
        )
        key = text if grid.rows[row].count(text) == 1 else f"column {column_letters(column)}"
        why = f"{role.basis}: {role.why}" + ("" if text == as_excel_shows(text) else f"; {text}")
        return Shown(
            as_excel_shows(text)[:_LONGEST],
            _colour(role),
            role_name(role),
            why,
            key if is_header else "",
        )

    cells = {row + 1: [cell(row, i) for i in columns] for row in rows if any(grid.rows[row])}
    heads = []
    for i in columns:
        read = (
            line[i].role for line in cells.values() if line[i].colour not in ("", "header", "idle")
        )
        usual = next((name for name, _ in Counter(read).most_common(1)), "")
        heads.append(Shown(column_letters(i), role=usual, column=f"column {column_letters(i)}"))
    return ShownGrid(heads, cells, grid.width - len(columns))


def _colour(role: Role) -> str:
    return _COLOURS.get(role.name) or colour_of(role.name)


def _holds_values(roles: Roles, row: int, cells: Sequence[str]) -> bool:
    return any(text and roles.of(row, column).name == "value" for column, text in enumerate(cells))
