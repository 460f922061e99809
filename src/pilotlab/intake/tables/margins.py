"""Assign roles to the lines above, between and below a table's entries."""

import re
from dataclasses import replace

from pilotlab.intake.tables.heads import names_artefact
from pilotlab.intake.tables.roles import Basis, Reach, Role, Roles, header_role
from pilotlab.intake.tables.shape import Shape
from pilotlab.quantities.numbers import looks_numeric
from pilotlab.settings.column_roles import Trait, roles_with

LOOP_NAME = re.compile(r"(?:loop|petal) (\w{1,3})", re.I)
_FOOTNOTE = re.compile(r"[*†‡#¹²³]|(notes?|remarks?|source|comments?)\b|\(?\w\)|\[\w\]|//", re.I)
_FOR_ROWS_BELOW = roles_with(Trait.LINE_ABOVE)


def fact_in(cells: list[str], shape: Shape) -> dict[int, Role]:
    """Return the roles in a line such as `Laboratory: PTB`, which holds for the rows below it."""
    filled = [(i, text) for i, text in enumerate(cells) if text]
    if len(filled) == 1 and ":" in filled[0][1]:
        filled = [(filled[0][0], part.strip()) for part in filled[0][1].split(":", 1)]
    elif len(filled) == 1 and LOOP_NAME.fullmatch(filled[0][1]):
        filled = [(filled[0][0], part) for part in filled[0][1].split()]
    header = shape.header(filled[0][1]) if len(filled) == 2 else None
    if len(filled) == 2 and not header and (usual := shape.usual_condition(filled[0][1])):
        has_unit = usual.unit or re.search(r"\d\)? ?[^\d\s.,)±]", filled[1][1])
        header = usual if has_unit and looks_numeric(filled[1][1].lstrip("(")) else None
    if not header or header.field not in _FOR_ROWS_BELOW or not filled[1][1]:
        return {}
    if shape.has_artefacts and names_artefact(header):
        header = replace(header, field="artefact")
    (label, _), (column, text) = filled
    basis = Basis.DECLARED if header.declared else Basis.HEADER
    why = f"'{header.text}', for the rows below"
    return {
        label: header_role(header),
        column: Role(header.field, basis, why, Reach.BELOW, header, text),
    }


def give_margin(roles: Roles, row: int, shape: Shape, otherwise: Role) -> None:
    if fact := fact_in(roles.grid.rows[row], shape):
        roles.give(row, fact)
    else:
        roles.give_row(row, otherwise)


def is_footnote(cells: list[str]) -> bool:
    filled = [text for text in cells if text]
    return (len(set(filled)) == 1 and len(filled[0]) > 20) or bool(_FOOTNOTE.match(filled[0]))
