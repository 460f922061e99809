"""Point out what a table says and no entry takes up: numbers, signs, units, coverage factors."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cache
from itertools import groupby

from pilotlab.errors import UnlocatedError
from pilotlab.fixes import MAKE_CORRECTION, Fix, Remedy
from pilotlab.intake.advice import (
    IN_SETTINGS,
    declare_columns,
    ignore_areas,
    some,
    state_unit,
)
from pilotlab.intake.grid import holds_number, sheet_title
from pilotlab.intake.tables.contents import likely_field
from pilotlab.intake.tables.context import BESIDE
from pilotlab.intake.tables.headers import unbracketed
from pilotlab.intake.tables.missing import as_uncertainty, is_like_an_uncertainty
from pilotlab.intake.tables.notes import Understood, remedy_for
from pilotlab.intake.tables.qualifiers import Qualifier, coverage_in, qualifiers_in
from pilotlab.intake.tables.records import BARE_NUMBER, Cell, Record, row_of
from pilotlab.intake.tables.roles import Reach, Role, Roles
from pilotlab.intake.tables.unassigned import (
    is_misplaced,
    is_unassigned_in_margin,
    is_unassigned_under,
)
from pilotlab.intake.tables.vocabulary import NUMBER_FIELDS, UNCERTAINTIES
from pilotlab.intake.tables.warnings import GridWarnings
from pilotlab.quantities.numbers import Dressed
from pilotlab.quantities.units import tidy_unit
from pilotlab.settings.areas import Area, column_letters
from pilotlab.settings.column_roles import CONDITION

# This tells how a row's entries were read. For None, or a row without any, it covers all entries.
Understanding = Callable[[int | None], Understood]


def point_out_unused(
    roles: Roles, records: list[Record], understood: Understanding, warnings: GridWarnings
) -> None:
    audit = _Audit(roles, records, understood, warnings)
    audit.check_idle_cells()
    audit.check_formats()
    audit.check_context()
    audit.name_remarks()
    for (row, column), text in roles.grid.comments.items():
        if roles.grid.text(row, column):
            audit.check_comment(row, column, text)
    names = {
        record["participant"].text: record["participant"]
        for record in records
        if "participant" in record
    }
    for cell in (cell for name, cell in names.items() if "=" in name):
        audit.check_words(cell.row, cell.column, "name", cell.text)
    for area, state in roles.grid.concealed.items() if records else ():
        audit.name_concealed(area, state)


class _Audit:
    def __init__(
        self, roles: Roles, records: list[Record], understood: Understanding, warnings: GridWarnings
    ) -> None:
        self.roles, self.grid, self.records = roles, roles.grid, records
        self.understood, self.warnings = understood, warnings
        self.rows = {
            c.row for record in records for c in record.values() if c.header.field in NUMBER_FIELDS
        }
        self.rows |= {row_of(record, self.grid) for record in records}

    def check_idle_cells(self) -> None:
        @cache
        def has_numbers(field: str) -> bool:
            names = (record[field].text for record in self.records if field in record)
            return not self.records or any(map(BARE_NUMBER.fullmatch, names))

        columns: dict[tuple[int, str], list[int]] = defaultdict(list)
        unassigned = []
        for row, column, text, role in self._idle_cells():
            if role.name == "unread" and role.header.text:
                columns[column, role.header.text].append(row)
            elif role.name == CONDITION:
                continue
            elif role.reach is Reach.BELOW:
                said = {"unit": f"[{role.text}]", "k": f"k = {role.text}"}.get(role.name, "")
                self.check_words(row, column, "line", said)
            elif role.reach is not Reach.NONE:
                if is_misplaced(text, role.name, has_numbers(role.name)):
                    unassigned.append((row, column))
            elif role.name == "header":
                if role.header.field in ("", *NUMBER_FIELDS):
                    self.check_words(row, column, "header", text)
            elif self._is_unassigned(row, column, role):
                unassigned.append((row, column))
            else:
                self.check_words(row, column, role.name.replace("unread", "cell"), text)
        for (column, name), rows in columns.items():
            self._unread_column(column, name, rows)
        self._unassigned_cells(unassigned)

    def _idle_cells(self) -> Iterator[tuple[int, int, str, Role]]:
        """Yield the cells that no entry takes up, and the lines that hold for rows below them."""
        # This holds the idle columns for each mapping that rows share.
        idle: dict[int, list[int]] = {}
        for row, (cells, line) in enumerate(zip(self.grid.rows, self.roles.lines, strict=True)):
            if row in self.rows and id(line) not in idle:
                used = {i for i, role in line.items() if role.reach is not Reach.NONE}
                idle[id(line)] = [i for i in range(self.grid.width) if i not in used]
            for column in idle[id(line)] if row in self.rows else range(len(cells)):
                text, role = self.grid.text(row, column), self.roles.of(row, column)
                if text and role.name not in ("ignored", "index"):
                    yield row, column, text, role

    def _is_unassigned(self, row: int, column: int, role: Role) -> bool:
        if not role.header.text:
            return is_unassigned_in_margin(self.grid, row, column)
        text = self.grid.text(row, column)
        # A remark such as `20.1 °C` describes its result. A bare number may be one.
        return not text[-1].isalpha() and is_unassigned_under(role.header.text, text)

    def check_words(self, row: int, column: int, what: str, text: str) -> None:
        field = self.roles.of(row, column).header.field if what == "header" else ""
        if field and tidy_unit(unbracketed(text)) == self.roles.of(row, column).header.unit:
            return  # The unit stands in a row of its own, and has been read whole.
        understood = None
        qualifiers = list(qualifiers_in(text, is_header=field in NUMBER_FIELDS))
        if any(said.kind == "k" and coverage_in(said.text) != 1 for said in qualifiers):
            # Certificates say that U is the standard uncertainty times k.
            qualifiers = [said for said in qualifiers if said.kind != "standard"]
        for said in qualifiers:
            # The kind of an uncertainty is its header's very name, and has been read as that.
            is_kind = field in UNCERTAINTIES and said.kind in ("expanded", "standard")
            if is_kind or (field == "u" and said.kind == "k"):
                continue
            understood = understood or self.understood(None if what == "header" else row)
            if not understood.agrees_with(said, is_header=field in NUMBER_FIELDS):
                shown = text if what == "comment" else self.roles.sent.text(row, column)
                message = (
                    f"the {what} '{shown[:120]}' says '{said.text}', but no result was read so."
                )
                # A footnote, or a note in a result's own row, is about some results only.
                is_for_all = what != "comment" and row not in self.rows and text[0] not in "*†‡¹²³"
                remedy = remedy_for(said, understood, self.grid.file, is_for_all)
                self.warnings.warn(
                    [self.warnings.at(row, column)], message, remedy, code="note-contradicts"
                )
                return

    def check_context(self) -> None:
        for row in self.grid.context if self.records else ():
            if self.roles.of(row, 0) is BESIDE:
                text = self.roles.sent.text(row, 0)
                # In running text, only the sentence with the coverage factor is about the table.
                sentences = re.split(r"(?<=[a-z\d%)])\. (?=[A-Z])", text)
                about_k = [sentence for sentence in sentences if coverage_in(sentence)]
                self.check_words(
                    row, 0, "text", about_k[0] if about_k and len(text) > 200 else text
                )

    def name_remarks(self) -> None:
        remarks = {
            self.warnings.at(*place): remark
            for place, remark in self.grid.remarks.items()
            if self.warnings.is_open(self.warnings.at(*place)) and place not in self.roles.ignored
        }
        listed = [
            f"{Area('', area.rows, area.columns)} has {text}" for area, text in remarks.items()
        ]
        remedy = "Check with the laboratory that it means what is read."
        self.warnings.warn(remarks, f"cell {some(listed, 6)}.", remedy, code="cell-altered")

    def check_comment(self, row: int, column: int, text: str) -> None:
        label, _, last = text.rpartition(":")
        if (
            is_unassigned_under(label, last.strip())
            and self.roles.of(row, column).reach is Reach.OWN
        ):
            message = f"the comment '{text[:120]}' holds a figure, which is not read."
            remedy = Remedy(
                "If it is the right one, `set:` it in corrections.yaml.", also=[MAKE_CORRECTION]
            )
            self.warnings.warn(
                [self.warnings.at(row, column)], message, remedy, code="comment-has-number"
            )
        else:
            self.check_words(row, column, "comment", text)

    def _unread_column(self, column: int, name: str, rows: list[int]) -> None:
        texts = self.grid.column(column, rows)
        has_header = name != f"column {column_letters(column)}"
        likely = likely_field(texts)
        if not (has_header or likely or any(map(holds_number, texts))):
            for row, text in zip(rows, texts, strict=True):
                self.check_words(row, column, "cell", text)
        elif self.warnings.is_open(self.warnings.at(column=column)):
            subject = f"the column '{name}'" if has_header else f"{name} has no header, and"
            shown = some([f"'{text[:30]}'" for text in dict.fromkeys(texts)], 3)
            remedy = self._remedy_for_column(name, likely, has_header)
            warning = UnlocatedError(
                f"{subject} is not read. It holds {shown}.", remedy, code="column-unread"
            )
            self.warnings.add(warning, self.warnings.at(rows[0], column))

    def _remedy_for_column(self, name: str, likely: str, has_header: bool) -> str:
        def declared_as(role: str) -> Fix:
            fix = declare_columns({name: role})
            # A column without a header is named by its letter, which holds for one file only.
            return fix if has_header else fix.for_file(self.grid.file)

        ignore = declared_as("ignore")
        if likely:
            return Remedy(
                f"If it is the '{likely}', set ",
                declared_as(likely),
                f" {IN_SETTINGS}. If not, set ",
                ignore,
                ".",
            )
        if is_like_an_uncertainty(name):
            return as_uncertainty(name)
        return Remedy("Set ", ignore, f" {IN_SETTINGS}, or say there what it holds.")

    def _unassigned_cells(self, places: list[tuple[int, int]]) -> None:
        """Give one warning for each run of neighbouring rows."""
        places = [place for place in places if self.warnings.is_open(self.warnings.at(*place))]
        runs = {row: row - i for i, row in enumerate(dict.fromkeys(row for row, _ in places))}
        for _, run in groupby(places, lambda place: runs[place[0]] if self.records else 0):
            cells = list(run)
            if areas := list(filter(self.warnings.is_open, self._areas_around(cells))):
                ignore = ignore_areas(self.grid.file, areas)
                remedy = Remedy("If it is not needed, set ", ignore, f" {IN_SETTINGS}.")
                self.warnings.add(
                    UnlocatedError(
                        self._unassigned_message(cells), remedy, code="cells-unassigned"
                    ),
                    areas[0],
                )

    def _areas_around(self, cells: list[tuple[int, int]]) -> list[Area]:
        """Name a few cells one by one, and many by their rows or by parts of their columns."""
        if len(cells) <= 3:
            return [self.warnings.at(*place) for place in cells]
        rows = range(cells[0][0], cells[-1][0] + 1)
        roles = (role for row in rows for role in self.roles.lines[row].values())
        if all(role.reach is Reach.NONE for role in roles):
            return [Area(self.grid.sheet, rows)]
        columns = sorted({column for _, column in cells})
        return [Area(self.grid.sheet, rows, range(i, i + 1)) for i in columns]

    def _unassigned_message(self, cells: list[tuple[int, int]]) -> str:
        row, column = cells[0]
        shown = some([f"'{self.grid.text(*place)[:40]}'" for place in cells], 6)
        label = self.roles.of(row, column).header.text
        beside = next(filter(None, self.grid.rows[row][:column]), "")
        context = f", under '{label}'," if label else beside and f", in the row of '{beside[:40]}',"
        return f"{shown}{context} {'belongs' if len(cells) == 1 else 'belong'} to no result."

    def check_formats(self) -> None:
        dressed: dict[str, list[Cell]] = defaultdict(list)
        for record in self.records if self.grid.sheet else ():
            for cell in record.values():
                if isinstance(cell.text, Dressed) and self.roles.of(*cell[1:3]).reach is Reach.OWN:
                    words = cell.text.words
                    said = list(qualifiers_in(words)) or [Qualifier("unit", tidy_unit(words))]
                    understood = self.understood(cell.row)
                    if not words or not all(
                        understood.agrees_with(qualifier, True) for qualifier in said
                    ):
                        dressed[words].append(cell)
        for words, cells in dressed.items():
            message = f"the cell's format shows '{words}' beside its number, and that is not read."
            if not words:
                self.warnings.warn_of_cells(
                    cells,
                    "the cell's format hides its number, which is read.",
                    code="format-hides-number",
                )
                continue
            fix = state_unit(self.grid.file, words)
            remedy = Remedy("If it is the unit, set ", fix, f" {IN_SETTINGS}.")
            self.warnings.warn_of_cells(cells, message, remedy, code="format-has-words")

    def name_concealed(self, area: Area, state: str) -> None:
        cells = [
            (self.grid.text(*place), self.roles.of(*place)) for place in self.grid.filled(area)
        ]
        read = [f"'{text[:30]}'" for text, role in cells if role.reach is not Reach.NONE]
        is_sheet = area == self.warnings.at()
        name = (
            f"the {sheet_title(area.sheet)}" if is_sheet else str(Area("", area.rows, area.columns))
        )
        if read:
            ignore = ignore_areas(self.grid.file, [area])
            remedy = Remedy("To leave it out, set ", ignore, f" {IN_SETTINGS}.")
            message = f"{name} is {state}, but is read: {some(read, 5)}."
            self.warnings.warn([area], message, remedy, code="concealed-is-read")
        elif cells:
            where = f"{self.grid.file}, {self.grid.place()}"
            self.warnings.diagnostics.readings.append(
                f"{where}: {name} is {state}, and is not read"
            )
