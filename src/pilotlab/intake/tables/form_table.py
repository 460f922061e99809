"""Roles in a form with a line for each field: `Value | 1.1`, then `Standard uncertainty | 0.1`."""

from dataclasses import replace

from pilotlab.intake.grid import holds_number
from pilotlab.intake.tables.roles import NOTE, Reach, Role, Roles, header_role, role_under
from pilotlab.intake.tables.shape import Shape
from pilotlab.intake.tables.vocabulary import IDLE
from pilotlab.quantities.units import is_usual_unit, tidy_unit


def assign_form(roles: Roles, shape: Shape) -> bool:
    """False, with nothing assigned, if the grid is no such form."""
    lines = [_line(cells, shape) for cells in roles.grid.rows]
    values = (
        roles.grid.text(row, column)
        for row, line in enumerate(lines)
        for column, role in line.items()
        if role.name == "value"
    )
    if not any(map(holds_number, values)):
        return False
    for row, line in enumerate(lines):
        if line:
            roles.give(row, line)
        else:
            roles.give_row(row, NOTE)
    roles.gathers, roles.layout = True, "a form with a line for each field"
    return True


def _line(cells: list[str], shape: Shape) -> dict[int, Role]:
    """A label, its entry, and perhaps a unit."""
    filled = [i for i, text in enumerate(cells) if text]
    header = shape.header(cells[filled[0]]) if len(filled) in (2, 3) else None
    if not header or header.field in IDLE:
        return {}
    label, entry, *rest = filled
    if rest and (header.unit or not is_usual_unit(cells[rest[0]])):
        return {}
    header = replace(header, unit=tidy_unit(cells[rest[0]])) if rest else header
    # A laboratory is named once. All else is given again for each further result.
    own = role_under(header, Reach.BELOW if header.field == "participant" else Reach.OWN)
    return dict.fromkeys([label, *rest], header_role(header)) | {entry: own}
