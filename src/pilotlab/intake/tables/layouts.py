"""Decide which layout a table of results has, and let that layout assign the roles."""

from collections import Counter

from pilotlab.errors import Diagnostics, UnlocatedError, located
from pilotlab.intake.names import Registers
from pilotlab.intake.tables.form_table import assign_form
from pilotlab.intake.tables.heads import Head, find_head
from pilotlab.intake.tables.long_table import LongTable
from pilotlab.intake.tables.missing import Columns, likeliest_head
from pilotlab.intake.tables.roles import Roles
from pilotlab.intake.tables.shape import Shape
from pilotlab.intake.tables.vocabulary import UNCERTAINTIES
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
    """A sheet holds no results, but perhaps addresses or the like. `lack` says what it lacks."""

    def __init__(self, lack: UnlocatedError) -> None:
        self.lack = lack


def assign_roles(
    roles: Roles,
    shape: Shape,
    options: ReadingOptions,
    registers: Registers,
    diagnostics: Diagnostics,
) -> None:
    grid = roles.grid
    head = find_head(grid, shape)
    wide = WideTable(roles, shape, options, registers)
    if options.layout not in (None, "long") and not wide.blocks:
        raise UnlocatedError(
            "the table does not have the declared `layout`.",
            "Check its headers.",
            code="layout-mismatch",
        )
    if options.layout != "long" and (options.layout or _is_wide(wide, head)):
        wide.assign()
        return
    if not (head and head.fields & {"value", READING}) and assign_form(roles, shape):
        return
    head = head or likeliest_head(grid, shape)
    if head is None or (grid.sheet and not head.fields & {*shape.number_fields, "participant"}):
        raise NoTableError(NO_TABLE)
    with located(grid.file, grid.place(head.rows.start)):
        is_wide_too = (
            not options.layout and "measurand" not in head.fields and len(wide.names()) > 1
        )
        lack = Columns(grid, head).lack(is_wide_too)
        if (
            lack
            and grid.sheet
            and not head.fields & set(shape.number_fields)
            and not options.sheets
        ):
            raise NoTableError(lack)
        if lack:
            raise lack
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
    declared = wide.options.replicates or "replicate" in stubs
    listed = len(names) > 1 and all(map(wide.registers.is_listed, names))
    return not set(NAMES) <= stubs and (listed or bool(declared and names and not uncertainties))
