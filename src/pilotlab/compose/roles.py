"""Shows how a file was read: its grid with the role of each cell, and the reasons."""

from collections import defaultdict
from itertools import groupby

from pilotlab.compose.tables.builder import Field, TableSpec, numbers
from pilotlab.document.model import Block, Heading
from pilotlab.intake.advice import some
from pilotlab.intake.tables.roles import Basis, Role, Roles
from pilotlab.settings.areas import Area, column_letters
from pilotlab.settings.column_roles import title_of

_LONGEST = 28


def shown_roles(roles: Roles) -> list[Block]:
    grid = roles.sent
    rows = [row for row, cells in enumerate(grid.rows) if any(cells)]
    fields = [numbers("", [text for row in rows for text in (str(row + 1), "")])]
    for column in filter(grid.column, range(grid.width)):
        lines = []
        for row in rows:
            text = grid.text(row, column)
            short = text if len(text) <= _LONGEST else f"{text[: _LONGEST - 1]}…"
            lines += [short, text and f"[{role_name(roles.of(row, column))}]"]
        fields.append(Field(column_letters(column), lines))
    title = ", ".join(filter(None, (grid.file, grid.place())))
    return [Heading(1, [title]), TableSpec(fields).table(), _reasons(roles).table()] if rows else []


def role_name(role: Role) -> str:
    return "NOT READ" if role.name == "unread" else title_of(role.name)


def _reasons(roles: Roles) -> TableSpec:
    places: dict[tuple[str, str], list[tuple[int, int]]] = defaultdict(list)
    for row, column, _, role in roles.cells():
        header = role.header
        details = (
            []
            if role.name == "header"
            else [
                "relative" if header.relative else "",
                header.unit and f"in {header.unit}",
                f"k = {header.k}" if header.k else "",
            ]
        )
        because = f"{role.basis}{':' if role.basis is not Basis.HEADER else ','} {role.why}"
        places[", ".join(filter(None, (role_name(role), *details))), because].append((column, row))
    return TableSpec(
        [
            Field("Cells", [some(_areas(cells), 4) for cells in places.values()]),
            Field("Role", [role for role, _ in places]),
            Field("Reason", [reason for _, reason in places]),
        ]
    )


def _areas(places: list[tuple[int, int]]) -> list[str]:
    """Join neighbouring cells into blocks, such as `B2:D9`."""
    columns: dict[range, list[int]] = defaultdict(list)
    for (column, _), run in groupby(
        enumerate(sorted(places)), lambda item: (item[1][0], item[1][1] - item[0])
    ):
        rows = [row for _, (_, row) in run]
        columns[range(rows[0], rows[-1] + 1)].append(column)
    areas = []
    for span, in_span in columns.items():
        for _, block in groupby(enumerate(in_span), lambda pair: pair[1] - pair[0]):
            across = [column for _, column in block]
            areas.append(str(Area("", span, range(across[0], across[-1] + 1))))
    return areas
