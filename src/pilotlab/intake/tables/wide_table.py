"""Assign the roles in a table as reports print it: laboratories one way, measurands the other."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, islice

from pilotlab.errors import InputError, UnlocatedError
from pilotlab.fixes import Remedy
from pilotlab.intake.advice import IN_SETTINGS, declare_columns, declare_layout
from pilotlab.intake.grid import holds_number
from pilotlab.intake.names import SUMMARY_NAME, Registers, summary_error
from pilotlab.intake.tables.contents import holds_uncertainty
from pilotlab.intake.tables.headers import Header
from pilotlab.intake.tables.heads import MOST_TITLE_ROWS
from pilotlab.intake.tables.margins import fact_in, give_margin, is_footnote
from pilotlab.intake.tables.roles import (
    NOTE,
    SIGN,
    TITLE,
    Basis,
    Reach,
    Role,
    Roles,
    header_role,
    role_under,
)
from pilotlab.intake.tables.shape import Shape
from pilotlab.intake.tables.vocabulary import QUANTITY, UNCERTAINTIES
from pilotlab.intake.tables.wide_heads import (
    FIELDS,
    NAMES,
    SAMPLE,
    WideHead,
    WideHeads,
    name_of_points,
)
from pilotlab.quantities.numbers import is_not_measured, looks_numeric
from pilotlab.quantities.statements import RELATIONS
from pilotlab.quantities.units import is_convertible
from pilotlab.settings.column_roles import READING, Trait, roles_with
from pilotlab.settings.reading import ReadingOptions

_ACROSS = {
    "laboratories_across": "participant",
    "laboratories_down": "measurand",
    "quantities_across": "quantity",
}
_VALUE = Header("value", "value")
_FOR_ALL_QUANTITIES = roles_with(Trait.AFTER_QUANTITIES)


@dataclass
class Block:
    head: WideHead
    end: int
    rows: dict[int, Header | None]  # This maps each row with results to the field that it holds.


class WideTable:
    def __init__(
        self, roles: Roles, shape: Shape, options: ReadingOptions, registers: Registers
    ) -> None:
        self.roles, self.grid, self.shape = roles, roles.grid, shape
        self.options, self.registers = options, registers
        self.heads = WideHeads(self.grid, shape, registers)

    @cached_property
    def blocks(self) -> list[Block]:
        """Return the blocks of the table, or an empty list if the grid is no wide table."""
        count = len(self.grid.rows)
        blocks: list[Block] = []
        top = next(filter(self._begins, range(min(count, MOST_TITLE_ROWS))), count)
        while top < count and (head := self.heads.at(top)):
            header = self.grid.rows[top]
            top = next((r for r in range(head.body + 1, count) if self._resumes(r, header)), count)
            blocks.append(Block(head, top, self._rows(head, top)))
        return blocks

    def names(self, with_uncertainty: bool = False) -> set[str]:
        """Return the names along the top that have numbers, or on request uncertainties too."""
        names = set()
        for block in self.blocks:
            for column, label in block.head.columns.items():
                texts = self.grid.column(column, islice(block.rows, SAMPLE))
                fields = {header.field for header in (label.header, *block.rows.values()) if header}
                has_uncertainty = fields & {*UNCERTAINTIES, READING} or any(
                    map(holds_uncertainty, texts)
                )
                if any(map(holds_number, texts)) and (has_uncertainty or not with_uncertainty):
                    names.add(label.name)
        return {name for name in names if not self.shape.is_ignored(name)}

    def _begins(self, row: int) -> bool:
        if not (head := self.heads.at(row)):
            return False
        if any(map(self.registers.is_quantity, head.names)):
            return True
        if set(NAMES) <= head.stub_fields and len(head.names) < 2:
            return False
        listed = any(map(self.registers.is_listed, head.names))
        notes = sum(role.name != "unread" for role in head.idle.values())
        # A symbol such as δ has its uncertainty under u(δ).
        is_symbol = any(f"({name})" in text for name in head.names for text in self.grid.rows[row])
        return len(head.names) + notes > 1 or is_symbol or listed or bool(self.options.layout)

    def _resumes(self, row: int, header: list[str]) -> bool:
        """Return whether a further block of the table, with headers of its own, begins here."""
        line = self.grid.rows[row]
        cells = [text for text in line[1:] if holds_number(text) or not is_not_measured(text)]
        after_gap = not any(self.grid.rows[row - 1])
        same_corner = any(line[:1]) and line[0] == header[0]
        listed = all(map(self.registers.is_listed, cells))
        wordy = not any(map(holds_number, cells)) and (after_gap or listed)
        return bool(cells) and (line == header or wordy or same_corner) and bool(self.heads.at(row))

    def _rows(self, head: WideHead, end: int) -> dict[int, Header | None]:
        rows, header = {}, None
        fields = [column for column, stub in head.stubs.items() if stub is FIELDS]
        for row in range(head.body, end):
            cells = self.grid.rows[row]
            texts = [self.grid.text(row, i) for i in head.columns]
            if section := self.heads.section_in(row):
                header = section
                continue
            for text in filter(None, (self.grid.text(row, column) for column in fields)):
                header = self.heads.field_in(text)
            if any(map(holds_number, texts)) or (
                any(cells)
                and not (fact_in(cells, self.shape) or is_footnote(cells))
                and (sum(map(bool, cells)) > 1 or self.shape.fill_down or any(texts))
            ):
                rows[row] = header
        return rows

    def assign(self) -> None:
        for row in range(self.blocks[0].head.rows[0]):
            give_margin(self.roles, row, self.shape, TITLE)
        self.roles.gathers = any(any(block.rows.values()) for block in self.blocks)
        for block in self.blocks:
            self._check_names(block)
            across, basis, why = self._across(block)
            self._give_head(block.head, Role(across, basis, why, Reach.COLUMNS, Header(across)))
            down = "participant" if across == "measurand" else "measurand"
            if across == "quantity":
                _share_last_columns(block.head)
            self._give_body(block, Role(down, basis, why, Reach.ROW))
        layout = next(name for name, field in _ACROSS.items() if field == across)
        self.roles.layout = layout.replace("_", " ")

    def _give_head(self, head: WideHead, name: Role) -> None:
        known = {i: label.header for i, label in head.columns.items()} | head.stubs
        known |= {i: role.header for i, role in head.idle.items()}
        for row in head.rows:
            self.roles.give(
                row, {i: header_role(header or Header("")) for i, header in known.items()}
            )
        under: dict[tuple[int, int], list[int]] = {}
        for column, label in head.columns.items():
            under.setdefault(label.place, []).append(column)
        for (row, column), columns in under.items():
            role = replace(name, text=head.columns[column].name, columns=tuple(columns))
            self.roles.give(row, {column: role})

    def _give_body(self, block: Block, name: Role) -> None:
        head, before = block.head, None
        lines = {of_row: self._line(head, of_row, name) for of_row in set(block.rows.values())}
        naming = head.naming
        for row in range(head.body, block.end):
            if not any(self.grid.rows[row]):
                continue
            if section := self.heads.section_in(row):
                self.roles.give_row(row, header_role(section))
                before = section
            elif row not in block.rows:
                give_margin(self.roles, row, self.shape, NOTE)
            else:
                header = block.rows[row]
                self.roles.lines[row] = lines[header]
                if header != before and not any(self.grid.text(row, i) for i in naming):
                    self.roles.continued.add(row)
                before = header
                for i in head.columns:
                    if i - 1 not in lines[header] and self.grid.text(row, i - 1) in RELATIONS:
                        self.roles.give(row, {i - 1: replace(SIGN, columns=(i,))})

    def _line(self, head: WideHead, of_row: Header | None, name: Role) -> dict[int, Role]:
        line = dict(head.idle)
        for column, header in head.stubs.items():
            if header is None:
                line[column] = replace(name, header=Header("", *name_of_points(head.corner)))
            elif header is FIELDS:
                line[column] = header_role(of_row or Header(""))
            elif header.field in NAMES and not set(NAMES) <= head.stub_fields:
                line[column] = replace(role_under(header, Reach.ROW), name=name.name)
            elif header.field == "unit" and of_row and of_row.field in UNCERTAINTIES:
                line[column] = role_under(replace(header, field="uncertainty_unit"), Reach.ROW)
            else:
                line[column] = role_under(header, Reach.ROW)
        for column, label in head.columns.items():
            line[column] = _number_role(of_row, label.header)
        return dict(sorted(line.items()))

    def _check_names(self, block: Block) -> None:
        places = {label.name: label.place for label in block.head.columns.values()}
        for name, place in (places | self._names_down(block)).items():
            is_known = self.registers.is_listed(name) or self.shape.is_ignored(name)
            if SUMMARY_NAME.fullmatch(name) and not is_known:
                raise InputError(summary_error(name).at(self.grid.file, self.grid.place(*place)))
        for column, label in block.head.columns.items():
            cells = self.grid.column(column, islice(block.rows, SAMPLE))
            texts = [text for text in cells if holds_number(text) or not is_not_measured(text)]
            only_text = len(texts) > 1 and not any(map(holds_number, texts))
            if only_text and not label.header and not self.shape.is_ignored(label.name):
                meanings = {"ignore": "is not needed", "measurand": "names what was measured"}
                repeats = len(self._names_down(block)) < len(block.rows) and len(set(texts)) > 1
                first, second = (
                    Remedy(f"If it {meanings[role]}, set ", declare_columns({label.name: role}))
                    for role in sorted(meanings, reverse=repeats)
                )
                if "participant" not in block.head.stub_fields:
                    as_names = declare_columns({label.name: "participant"})
                    second = Remedy(second, ". If it names the laboratories, set ", as_names)
                error = UnlocatedError(
                    f"the column '{label.name}' holds text, such as '{texts[0]}', and no figures.",
                    Remedy(first, f" {IN_SETTINGS}. ", second, "."),
                    code="column-of-text",
                )
                raise InputError(error.at(self.grid.file, self.grid.place(*label.place)))

    def _names_down(self, block: Block) -> dict[str, tuple[int, int]]:
        naming = block.head.naming
        return {
            text: (row, i) for i in naming for row in block.rows if (text := self.grid.text(row, i))
        }

    def _across(self, block: Block) -> tuple[str, Basis, str]:
        """Return what the names along the top are, and why."""
        if self.options.layout:
            return _ACROSS[self.options.layout], Basis.DECLARED, f"`layout: {self.options.layout}`"
        head, registers = block.head, self.registers
        above, left = (
            {name for name in names if not self.shape.is_ignored(name)}
            for names in (head.names, self._names_down(block))
        )
        laboratories = registers.participants.listed | {registers.comparison.pilot}
        measurands, stubs = registers.measurands.listed, head.stub_fields
        # With no names down the side, the corner says what the names along the top are.
        corner = "" if left or not head.title else head.title.field
        if set(NAMES) <= stubs:
            return "quantity", Basis.INFERRED, "the rows name both laboratory and point"

        def are_quantities(names: set[str], others: set[str]) -> bool:
            return (
                bool(names)
                and all(map(looks_numeric, names))
                and not any(map(looks_numeric, others))
            )

        of_one = "quantity" if left else "measurand"
        if left and any(map(registers.is_quantity, above)):
            across = "measurand" if "participant" in stubs else "quantity"
            return across, Basis.INFERRED, "the listed quantities show it"
        # Each clue has a reason, a field, a test that this field stands across, and a test that
        # the measurands do.
        evidence = [
            (
                "the listed names show it",
                "participant",
                above & laboratories or left & measurands,
                left & laboratories or above & measurands,
            ),
            (
                "a header says so",
                "participant",
                corner == "participant",
                corner == "measurand" or "participant" in stubs,
            ),
            ("the table is one laboratory's", of_one, self._is_of_one_laboratory(head), False),
            (
                "the names are those of quantities",
                of_one,
                all(map(QUANTITY.fullmatch, above)),
                False,
            ),
            ("a header says so", "participant", "measurand" in stubs, False),
            (
                "measurands are quantities",
                "participant",
                are_quantities(left, above),
                are_quantities(above, left),
            ),
        ]
        for why, across, holds, holds_not in evidence:
            if bool(holds) != bool(holds_not):
                return across if holds else "measurand", Basis.INFERRED, why
        raise UnlocatedError(
            "nothing says whether the laboratories stand across this table or down it.",
            Remedy(
                "List the participants in comparison.yaml, or set ",
                declare_layout("laboratories_across"),
                " or ",
                declare_layout("laboratories_down"),
                " under `reading:`.",
            ),
            code="layout-unknown",
        )

    def _is_of_one_laboratory(self, head: WideHead) -> bool:
        rows = [*range(head.rows[0]), *self.grid.context]
        facts = (role for row in rows for role in self.roles.lines[row].values())
        values = [label.header for label in head.columns.values() if label.header]
        units = {header.unit for header in values if header.unit and header.field in ("", "value")}
        return (
            any(role.name == "participant" and role.reach is Reach.BELOW for role in facts)
            or any(len(self.registers.participants.named_in(stem)) == 1 for stem in self.grid.stems)
            or not all(is_convertible(*pair) for pair in combinations(sorted(units), 2))
        )


def _share_last_columns(head: WideHead) -> None:
    """Let one column such as `k` or `Date` after several quantities hold for them all."""
    keys = [label.header.key for label in head.columns.values() if label.header]
    for column, label in reversed(list(head.columns.items())):
        header = label.header or Header("")
        if header.field not in _FOR_ALL_QUANTITIES or keys.count(header.key) > 1:
            return
        head.stubs[column] = head.columns.pop(column).header


def _number_role(row: Header | None, column: Header | None) -> Role:
    """Return a number's role. Its field and unit may each come from its row or its column."""
    headers = [candidate for candidate in (column, row) if candidate]
    header = next((candidate for candidate in headers if candidate.field), _VALUE)
    with_unit = replace(
        header, unit=next((candidate.unit for candidate in headers if candidate.unit), "")
    )
    if header is _VALUE:
        return Role("value", Basis.INFERRED, "it stands under a name", Reach.OWN, with_unit)
    return role_under(with_unit, Reach.OWN)
