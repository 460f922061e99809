"""Assign the roles in a table with a header and one row for each entry."""

import re

from pilotlab.errors import Diagnostics, UnlocatedError
from pilotlab.fixes import Remedy
from pilotlab.intake.advice import IN_SETTINGS, ignore_areas
from pilotlab.intake.grid import Grid, holds_number
from pilotlab.intake.tables.columns import column_roles, with_artefacts, with_conditions
from pilotlab.intake.tables.headers import Header
from pilotlab.intake.tables.heads import Head, head_at
from pilotlab.intake.tables.margins import fact_in, give_margin, is_footnote
from pilotlab.intake.tables.records import BARE_NUMBER, FILLED_DOWN
from pilotlab.intake.tables.roles import NOTE, TITLE, Basis, Reach, Role, Roles, header_role
from pilotlab.intake.tables.shape import Shape
from pilotlab.intake.tables.wide_heads import without_unit
from pilotlab.quantities.numbers import is_not_measured
from pilotlab.settings.areas import area_at


class LongTable:
    def __init__(self, roles: Roles, shape: Shape, diagnostics: Diagnostics) -> None:
        self.roles, self.grid, self.shape, self.diagnostics = roles, roles.grid, shape, diagnostics

    def assign(self, head: Head) -> None:
        roles = self.roles
        headings = self._measurand_headings(head)
        for row in range(head.rows.start):
            give_margin(roles, row, self.shape, headings.get(row, TITLE))
        self._begin(head)
        described = (
            f"'{role.header.text}' as {'relative ' if role.header.relative else ''}{role.name}"
            for role in self.line.values()
            if role.reach is not Reach.NONE and role.header.text
        )
        roles.layout = f"a row for each result, with {', '.join(described)}"
        for row, cells in enumerate(self.grid.rows):
            if row < self.head.rows.stop:
                continue
            numbers = [cells[i] for i in self.number_columns if i < len(cells)]
            if row in headings:
                roles.give_row(row, headings[row])
            elif any(map(holds_number, numbers)):
                self._entry(row)
            elif len(self.shape.headers(cells)) > 1:  # A second table or a new page begins here.
                self._begin(head_at(self.grid, row, self.shape))
            elif fact := fact_in(cells, self.shape):
                roles.give(row, fact)
            elif all(map(is_not_measured, numbers)) or is_footnote(cells):
                self._no_entry(row)
            else:
                self._entry(row)

    def _begin(self, head: Head) -> None:
        head = with_artefacts(self.grid, head, self.shape)
        self.head = head = with_conditions(self.grid, head, self.shape)
        self.line = column_roles(self.grid, head, self.shape)
        self.number_columns = [
            i for i, role in self.line.items() if role.name in self.shape.number_fields
        ]
        self.width = max([*head.texts, *head.headers]) + 1
        for row in head.rows:
            self.roles.lines[row] = {i: header_role(role.header) for i, role in self.line.items()}

    def _entry(self, row: int) -> None:
        cells = self.grid.rows[row]
        if self.grid.separator and any(cells[self.width :]):
            self.roles.give_row(row, Role("unread", Basis.INFERRED, "the row is too long"))
            self.diagnostics.errors.append(
                _too_long(self.grid, row, self.width).at(self.grid.file, self.grid.place(row))
            )
        else:
            self.roles.lines[row] = self.line

    def _no_entry(self, row: int) -> None:
        grid, cells = self.grid, self.grid.rows[row]
        filled = [i for i, text in enumerate(cells) if text]
        if not filled:
            return
        if self._is_left_empty(cells, filled):
            self.roles.give_row(row, Role("index", Basis.INFERRED, "it was not measured"))
            return
        if len(filled) < 3 or len(cells) < self.width:
            _check_not_run_together(grid, row, self.diagnostics)
        carries = self.shape.fill_down and self.line[filled[0]].name in FILLED_DOWN
        if is_footnote(cells) or (len(filled) == 1 and not carries):
            self.roles.give_row(row, NOTE)
            return
        self.roles.lines[row] = self.line
        if not self.shape.gaps_are_usual:
            warning = UnlocatedError(
                "the row has no figure, and is left out.",
                "Fill it in, or remove it.",
                code="row-without-number",
            )
            self.diagnostics.warnings.append(warning.at(grid.file, grid.place(row)))

    def _is_left_empty(self, cells: list[str], filled: list[int]) -> bool:
        """Tell a form's unused row for a listed measurand such as `100` from a slipped value."""
        given = {self.line[i].name if i in self.line else "": cells[i] for i in filled}
        name = given.get("measurand", "")
        is_listed = bool(BARE_NUMBER.fullmatch(name)) and self.shape.is_measurand(name)
        prefilled = {"measurand", "unit", "loop", "artefact", "run", "contributes"}
        return is_listed and given.keys() <= prefilled and not self.shape.fill_down

    def _measurand_headings(self, head: Head) -> dict[int, Role]:
        """Find headings such as `10 mm` or `Cd (mg/kg)`, if no column names the measurand."""
        headings = {}
        rows = [] if "measurand" in head.fields else self.grid.rows
        for row, cells in enumerate(rows):
            if not cells or set(cells) - {""} != {cells[0]}:
                continue
            is_listed = self.shape.is_measurand(cells[0])
            name, unit = (cells[0], "") if is_listed else without_unit(cells[0])
            is_above_header = rows[row + 1 : row + 2] == [rows[head.rows.start]]
            if self.shape.is_measurand(name) or (unit and is_above_header):
                header, why = Header("heading", unit=unit), "it heads the rows below"
                headings[row] = Role("measurand", Basis.INFERRED, why, Reach.BELOW, header, name)
        # One heading alone is a title, even if it is printed again.
        return headings if len({role.text for role in headings.values()}) > 1 else {}


def _check_not_run_together(grid: Grid, row: int, diagnostics: Diagnostics) -> None:
    """Refuse a result that was typed with another separator, and would pass for a footnote."""
    line = grid.separator.join(text for text in grid.rows[row] if text)
    number = r"[-+−]?\d+(?:[.,]\d+)?"
    if re.search(rf"[;,|] ?{number} ?[;|] ?{number}|, ?\d+\.\d+ ?, ?\d|\d\.\d+ \d+\.\d+", line):
        error = UnlocatedError(
            f"'{line}' is not split into the table's columns.",
            Remedy("Use one separator throughout the file. ", _typed_again(grid, row)),
            code="row-not-split",
        )
        diagnostics.errors.append(error.at(grid.file, grid.place(row)))


def _too_long(grid: Grid, row: int, width: int) -> UnlocatedError:
    cells = grid.rows[row]
    extra = [area_at("", row, i) for i in range(width, len(cells)) if cells[i]]
    return UnlocatedError(
        f"'{grid.separator.join(cells)}' has more cells than the header.",
        Remedy(
            "Put quotes round any name or number that holds the separator. If the last cells are"
            " only remarks, set ",
            ignore_areas(grid.file, extra),
            f" {IN_SETTINGS}. ",
            _typed_again(grid, row),
        ),
        code="row-too-long",
    )


def _typed_again(grid: Grid, row: int) -> Remedy:
    fix = ignore_areas(grid.file, [area_at(grid.sheet, row)])
    return Remedy("Or set ", fix, f" {IN_SETTINGS}, and give the row in a file of your own.")
