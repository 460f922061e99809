"""Decide which layout a table of results has, and let that layout assign the roles."""

from collections import Counter

from pilotlab.errors import Diagnostics, UnlocatedError, located
from pilotlab.intake.names import Registers
from pilotlab.intake.tables.columns import with_conditions
from pilotlab.intake.tables.contents import series_in
from pilotlab.intake.tables.form_table import assign_form
from pilotlab.intake.tables.heads import Head, find_head, panels_of
from pilotlab.intake.tables.long_table import LongTable
from pilotlab.intake.tables.missing import Columns, likeliest_head
from pilotlab.intake.tables.roles import Roles
from pilotlab.intake.tables.shape import Shape
from pilotlab.intake.tables.vocabulary import BOTTLE, UNCERTAINTIES
from pilotlab.intake.tables.wide_heads import NAMES
from pilotlab.intake.tables.wide_table import WideTable
from pilotlab.settings.column_roles import READING
from pilotlab.settings.reading import ReadingOptions

NO_TABLE = UnlocatedError(
    "no table of results was found: no row of headers stands above a row with figures.",
    "Give it the columns participant, measurand, value and u. Move other files out of this folder.",
    code="table-missing",
)


class NoTableError(Exception):
    """A sheet holds no results, but perhaps addresses or the like. `lack` says what it lacks.

    If it `is_likely`, its headers look like those of results.
    """

    def __init__(self, lack: UnlocatedError, is_likely: bool = False) -> None:
        self.lack, self.is_likely = lack, is_likely


def assign_roles(
    roles: Roles,
    shape: Shape,
    options: ReadingOptions,
    registers: Registers,
    diagnostics: Diagnostics,
) -> None:
    """Assign the roles in each of a table's panels. Most tables are one."""
    roles.panels = panels_of(roles.grid, shape)
    for panel in roles.panels:
        _assign(part := roles.only(panel), shape, options, registers, diagnostics)
        for row, line in enumerate(part.lines):
            roles.give(row, {i: role for i, role in line.items() if i in panel})
        roles.layout = f"{len(roles.panels)} panels side by side, each with {part.layout}"
    if not roles.panels:
        _assign(roles, shape, options, registers, diagnostics)


def _assign(
    roles: Roles,
    shape: Shape,
    options: ReadingOptions,
    registers: Registers,
    diagnostics: Diagnostics,
) -> None:
    grid = roles.grid
    head = find_head(grid, shape)
    wide = WideTable(roles, shape, options, registers)
    if options.layout not in (None, "long") and not wide.blocks and not grid.prose:
        raise UnlocatedError(
            "the table does not have the declared `layout`.",
            "Check its headers.",
            code="layout-mismatch",
        )
    if options.layout != "long" and (wide.blocks if options.layout else _is_wide(wide, head)):
        wide.assign()
        return
    if not (head and head.fields & {"value", READING}) and assign_form(roles, shape):
        return
    head = head or likeliest_head(grid, shape)
    if head is None:
        raise NoTableError(NO_TABLE)
    with located(grid.file, grid.place(head.rows.start)):
        is_wide_too = (
            not options.layout and "measurand" not in head.fields and len(wide.names()) > 1
        )
        columns = Columns(grid, with_conditions(grid, head, shape))
        lack, has_numbers = columns.lack(is_wide_too), bool(head.fields & set(shape.number_fields))
        is_likely = has_numbers or "participant" in head.fields
        if grid.sheet and not is_likely:
            raise NoTableError(lack if lack and columns.number_columns else NO_TABLE)
        # A certificate lists its standards with their uncertainties, in a table that has no values.
        is_optional = grid.prose or (grid.sheet and not has_numbers)
        if lack:
            raise NoTableError(lack, is_likely) if is_optional and not options.sheets else lack
        LongTable(roles, shape, diagnostics).assign(head)


def _is_wide(wide: WideTable, head: Head | None) -> bool:
    headers = list(head.headers.values()) if head else []
    kinds = Counter(header.variant for header in headers)
    uncertainties = max((n for kind, n in kinds.items() if kind[0] in UNCERTAINTIES), default=0)
    values = kinds["value",] or min(kinds[READING,] + kinds["response",], 1)
    if (values == 1 and uncertainties < 2) or not wide.blocks:
        return False
    names, complete = wide.names(), wide.names(with_uncertainty=True)
    stubs = wide.blocks[0].head.stub_fields
    # One column of uncertainties that not all values share belongs to a long table.
    if complete or uncertainties == 1:
        enough = complete == names if uncertainties == 1 else len(complete) > (set(NAMES) <= stubs)
        if enough and complete:
            return True
    # Numbered columns beside a column of bottles are more likely each bottle's repeats.
    has_bottles = any(
        BOTTLE.fullmatch(role.header.text) for role in wide.blocks[0].head.idle.values()
    )
    declared = (wide.options.replicates or "replicate" in stubs) and not (
        has_bottles and series_in(sorted(names))
    )
    listed = len(names) > 1 and all(map(wide.registers.is_listed, names))
    return not set(NAMES) <= stubs and (listed or bool(declared and names and not uncertainties))
