"""Assign the roles in a form that has a line for each field, such as `Value | 1.1`."""

from dataclasses import replace

from pilotlab.intake.grid import holds_number
from pilotlab.intake.tables.roles import NOTE, Reach, Role, Roles, header_role, role_under
from pilotlab.intake.tables.shape import Shape
from pilotlab.intake.tables.vocabulary import IDLE
from pilotlab.quantities.units import is_usual_unit, tidy_unit


def assign_form(roles: Roles, shape: Shape) -> bool:
    """Assign a form's roles and return True, or assign nothing if the grid is no such form."""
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
    roles.gathers = True
    roles.layout = "a form with a line for each field"
    return True


def _line(cells: list[str], shape: Shape) -> dict[int, Role]:
    """Return the roles in a line that has a label, its entry, and perhaps a unit."""
    filled = [i for i, text in enumerate(cells) if text]
    header = shape.header(cells[filled[0]]) if len(filled) in (2, 3) else None
    if not header or header.field in IDLE:
        return {}
    label, entry, *rest = filled
    if rest and (header.unit or not is_usual_unit(cells[rest[0]])):
        return {}
    header = replace(header, unit=tidy_unit(cells[rest[0]])) if rest else header
    # A laboratory is named once. All else is given again for each further result.
    role = role_under(header, Reach.BELOW if header.field == "participant" else Reach.OWN)
    return dict.fromkeys([label, *rest], header_role(header)) | {entry: role}
