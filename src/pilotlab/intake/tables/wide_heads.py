"""Read the headers of a wide table: the names along its top, and the columns that name its rows."""

import re
from dataclasses import dataclass, field, replace
from itertools import islice

from pilotlab.intake.grid import Grid, holds_number
from pilotlab.intake.names import Registers
from pilotlab.intake.tables.contents import are_numbers, are_whole, holds_uncertainty, is_index
from pilotlab.intake.tables.headers import BRACKETS, Header, unbracketed
from pilotlab.intake.tables.heads import names_artefact
from pilotlab.intake.tables.roles import INDEX, UNREAD, Reach, Role, role_under
from pilotlab.intake.tables.shape import Shape
from pilotlab.intake.tables.vocabulary import BOTTLE, COUNT, IDLE, POINT
from pilotlab.quantities.numbers import is_not_measured, looks_numeric
from pilotlab.quantities.units import is_unit, tidy_unit
from pilotlab.settings.column_roles import Trait, roles_with

NAMES = ("participant", "measurand")
FIELDS = Header("field")  # This marks a column that says what each row holds, such as x and u.
SAMPLE = 50  # This many rows are enough to show what a column holds.
_OF_A_RESULT = roles_with(Trait.UNDER_NAME)
_OF_A_ROW = roles_with(Trait.ROW_START)
_AFTER_NUMBERS = roles_with(Trait.ROW_END)
_MOST_HEADER_ROWS = 3


@dataclass(frozen=True)
class Label:
    """A label holds what the headers say about a column. A name may stand over several."""

    name: str = ""
    place: tuple[int, int] = (0, 0)  # This is the row and column of the name.
    header: Header | None = None


@dataclass
class WideHead:
    rows: list[int]
    body: int  # This is the first row below the headers.
    # These columns hold for a whole row. A column of names has None.
    stubs: dict[int, Header | None]
    columns: dict[int, Label] = field(default_factory=dict)
    idle: dict[int, Role] = field(default_factory=dict)  # These columns hold no results.
    corner: str = ""
    title: Header | None = None  # This is the header in the first cell of the first row.

    @property
    def names(self) -> set[str]:
        return {label.name for label in self.columns.values()}

    @property
    def naming(self) -> list[int]:
        """Return the columns that could name the rows."""
        return [i for i, header in self.stubs.items() if header is None or header.field in NAMES]

    @property
    def stub_fields(self) -> set[str]:
        return {header.field for header in self.stubs.values() if header}


class WideHeads:
    def __init__(self, grid: Grid, shape: Shape, registers: Registers) -> None:
        self.grid, self.shape = grid, shape
        self.is_listed, self.is_quantity = registers.is_listed, registers.is_quantity

    def at(self, top: int) -> WideHead | None:
        grid = self.grid
        filled = (row for row in range(top, len(grid.rows)) if any(grid.rows[row]))
        rows = list(islice(filled, SAMPLE))
        starts = (next(i for i, text in enumerate(grid.rows[row]) if text) for row in rows[:6])
        first = min(starts, default=0)
        if not any(grid.rows[top][first + 1 :]) or any(map(holds_uncertainty, grid.rows[top])):
            return None
        body = next((row for row in rows[1:] if self._is_past_header(row, first)), None)
        if body is None or len(above := rows[: rows.index(body)]) > _MOST_HEADER_ROWS:
            return None
        below = rows[len(above) :]
        sample = [row for row in below if any(map(holds_number, grid.rows[row][first + 1 :]))]
        head = WideHead(above, body, self._stubs(above, sample, first))
        among = [i for i in range(first, grid.width) if i not in head.stubs]
        if not self._label_columns(head, sample, among):
            return None
        self._keep_one_name(head, sample)
        unknown = (i for i in reversed(head.stubs) if not head.stubs[i])
        head.corner = next(filter(None, (self._with_unit_below(i, above) for i in unknown)), "")
        head.title = self.shape.header(grid.text(top, first))
        return head

    def _with_unit_below(self, column: int, rows: list[int]) -> str:
        name, *lower = self.grid.column(column, rows) or [""]
        is_unit_below = (
            lower and POINT.fullmatch(name) and is_unit(tidy_unit(unbracketed(lower[-1])))
        )
        return f"{name}/{unbracketed(lower[-1])}" if is_unit_below else name

    def _holds_points(self, column: int, rows: list[int], sample: list[int]) -> bool:
        """Return whether a column such as `Frequency/Hz` tells apart the names before it."""
        grid = self.grid
        before = [tuple(grid.rows[row][:column]) for row in sample]
        with_it = {
            (*start, grid.text(row, column)) for start, row in zip(before, sample, strict=True)
        }
        return (
            bool(POINT.match(self._with_unit_below(column, rows)))
            and not self.field_in(grid.text(rows[0], column + 1))
            and len(set(before)) < len(with_it)
        )

    def _follows_count(self, column: int, rows: list[int], sample: list[int]) -> bool:
        """Return whether points stand between a count such as `No.` and a listed quantity."""
        count, text, following = (self.grid.text(rows[0], column + step) for step in (-1, 0, 1))
        header = self.shape.header(count)
        return (
            bool(header and header.field in IDLE and POINT.match(text))
            and is_index(self.grid.column(column - 1, sample))
            and not self.is_quantity(without_unit(text)[0])
            and self.is_quantity(without_unit(following)[0])
        )

    def field_in(self, text: str) -> Header | None:
        header = None if looks_numeric(text) or self.is_listed(text) else self.shape.header(text)
        return header if header and header.field in _OF_A_RESULT else None

    def section_in(self, row: int) -> Header | None:
        """Return the header in a line such as `Uncertainty (k = 1)`, which heads the rows below."""
        filled = [text for text in self.grid.rows[row] if text]
        return self.field_in(filled[0]) if len(filled) == 1 else None

    def _is_past_header(self, row: int, first: int) -> bool:
        cells = self.grid.rows[row][first + 1 :]
        # An x in a header is the symbol for a value, not the mark for none.
        only_gaps = all(is_not_measured(text) and text != "x" for text in cells)
        return any(map(holds_number, cells)) or only_gaps or bool(self.section_in(row))

    def _stubs(self, rows: list[int], sample: list[int], first: int) -> dict[int, Header | None]:
        stubs: dict[int, Header | None] = {}
        last = self._names_after_numbers(rows, first)
        leading = self.grid.column(first, sample)
        has_values_first = (
            last
            and are_numbers(leading)
            and not is_index(leading)
            and not self.shape.header(self.grid.text(rows[0], first))
        )
        for column in () if has_values_first else range(first, self.grid.width):
            texts = self.grid.column(column, sample)
            known = (self._header(text, texts) for text in self.grid.column(column, rows))
            header = next(
                (candidate for candidate in known if candidate and candidate.field in _OF_A_ROW),
                None,
            )
            fields = [found.field for text in texts if (found := self.field_in(text))]
            if len(set(fields)) > 1 and len(fields) == len(texts):
                # The rows come in blocks, such as values above uncertainties, with their names
                # beside them.
                stubs[column] = FIELDS
                has_names = any(stub is None or stub.field in NAMES for stub in stubs.values())
                if not has_names and len(sample) > len(set(fields)):
                    stubs[column + 1] = None
            elif column == first:
                stubs[column] = None if header and header.field in IDLE else header
            elif header and header.field == "ignore" and any(map(holds_number, texts)):
                break  # An ignored header may stand over a column of uncertainties too.
            elif column in stubs:
                continue
            elif header:
                stubs[column] = header
            elif column == first + 1 and self._follows_count(column, rows, sample):
                stubs[column] = None
            elif None not in stubs.values() and self._holds_points(column, rows, sample):
                points = Header("measurand", *name_of_points(self._with_unit_below(column, rows)))
                is_named = any(stub and stub.field in NAMES for stub in stubs.values())
                stubs[column] = points if is_named else None
            else:
                break
        named = {stub.field for stub in stubs.values() if stub}
        stubs |= {i: header for i, header in last.items() if header.field not in named}
        for column in range(first + 1, self.grid.width):
            header = self.shape.header(self.grid.text(rows[0], column))
            if header and header.field in _AFTER_NUMBERS and column not in stubs:
                stubs[column] = header
        return self._with_artefacts(dict(sorted(stubs.items())))

    def _names_after_numbers(self, rows: list[int], first: int) -> dict[int, Header]:
        """Return the columns that a header says are the laboratories or the measurands."""
        found = {}
        for column in range(first + 1, self.grid.width):
            text = self.grid.text(rows[0], column)
            header = None if self.is_listed(text) else self.shape.header(text)
            is_sure = header and (header.field == "participant" or header.is_part_of_name)
            if header and is_sure and self.grid.rows[rows[0]].count(text) == 1:
                found[column] = header
        return found

    def _with_artefacts(self, stubs: dict[int, Header | None]) -> dict[int, Header | None]:
        """Let a column of artefacts name the rows, unless another column does."""
        artefacts = {
            i: h for i, h in stubs.items() if h and (h.field == "artefact" or names_artefact(h))
        }
        is_named = any(h and h.field in NAMES for i, h in stubs.items() if i not in artefacts)
        for i, header in artefacts.items():
            if is_named and self.shape.has_artefacts:
                stubs[i] = replace(header, field="artefact")
            elif header.field == "artefact" and not is_named and not header.declared:
                stubs[i] = None
        return stubs

    def _header(self, text: str, cells: list[str]) -> Header | None:
        """Read a header, or return None if its cells show it to be a name such as NO, U or K.

        NO is also a gas, and U and K are also elements.
        """
        header = None if self.is_listed(text) else self.shape.header(text)
        if not header or header.declared or header.field in ("value", *NAMES):
            return header
        numbers = list(filter(holds_number, cells))
        is_gas = header.field == "note" and re.match(r"NO\b(?!\.)", text) and numbers
        return (
            None
            if any(map(holds_uncertainty, cells)) or (is_gas and not is_index(numbers))
            else header
        )

    def _label_columns(self, head: WideHead, sample: list[int], among: list[int]) -> bool:
        named = Label()
        texts = {i: self.grid.column(i, sample) for i in among}
        labels = {i: found for i in among if (found := self._label(head.rows, i, texts[i]))}
        if len(labels) < len(among):
            return False
        # Where the names have their fields in a row below them, a name with none is no result.
        in_pairs = (
            sum(
                other.name != "" and self._has_field_below(head, other) for other in labels.values()
            )
            > 1
        )
        for column, label in labels.items():
            header = label.header
            filled = any(map(holds_number, texts[column]))
            is_odd = in_pairs and label.name and not self._has_field_below(head, label)
            # A label such as En beside x and u stands below the names, yet is no known field.
            is_below = bool(label.name and named.name) and label.place[0] > named.place[0]
            if (
                header
                and header.field in IDLE
                and (header.field == "note" or is_below or not filled)
            ):
                head.idle[column] = role_under(header, Reach.NONE)
            elif (is_below or (is_odd and not (header and header.field))) and not self.is_listed(
                label.name
            ):
                head.idle[column] = replace(UNREAD, header=Header("", label.name))
            elif label.name:
                named = head.columns[column] = (
                    replace(label, header=None) if header and header.field == "ignore" else label
                )
            elif header and named.name:
                head.columns[column] = replace(named, header=header)
            elif header and filled:
                return False
            elif header := self.shape.by_letter(column, ""):
                head.idle[column] = role_under(header, Reach.NONE)
        return bool(head.columns)

    def _has_field_below(self, head: WideHead, label: Label) -> bool:
        row, column = label.place
        return any(map(self.field_in, self.grid.column(column, (r for r in head.rows if r > row))))

    def _keep_one_name(self, head: WideHead, sample: list[int]) -> None:
        """Keep, of several columns that could name the rows, the last that has a header."""
        naming = head.naming
        known = {stub.field: i for i in naming if (stub := head.stubs[i])}
        for column in naming:
            header = head.stubs[column]
            if column in (known.values() or naming[-1:]) or (header and header.is_part_of_name):
                continue
            text = " ".join(self.grid.column(column, head.rows))
            cells = self.grid.column(column, sample)
            header = self.shape.header(text)
            unread = replace(UNREAD, header=Header("", text))
            if header and (header.field == "ignore" or not any(map(holds_number, cells))):
                unread = role_under(
                    header if header.field in IDLE else replace(header, field="note"), Reach.NONE
                )
            head.idle[column] = INDEX if is_index(cells) else unread
            del head.stubs[column]

    def _label(self, rows: list[int], column: int, cells: list[str]) -> Label | None:
        label, unit = Label(), ""
        for row in rows:
            text = self.grid.text(row, column)
            name, header = self._split(text, self.grid.rows[row], cells)
            bare = tidy_unit(unbracketed(text))
            is_lower = row > rows[0] and name and not self.is_listed(name)
            is_count = is_lower and COUNT.fullmatch(text) and not self._has_only_units(row, column)
            if (is_count and are_whole(cells)) or (
                BOTTLE.fullmatch(text)
                and not self.is_listed(text)
                and not (header and header.field)
            ):
                return Label(text, (row, column), Header("note", text))
            if is_lower and not (header and header.field) and is_unit(bare):
                unit, header = bare, None
            elif (
                is_lower
                and label.name
                and not (header and header.field)
                and self.grid.rows[row].count(text) > 1
            ):
                # The text is the quantity's name.
                header = Header("value", text, header.unit if header else "")
            elif name and label.name:
                return None
            elif name:
                label = replace(label, name=name, place=(row, column))
            label = replace(label, header=header or label.header)
        return (
            replace(label, header=replace(label.header or Header(""), unit=unit)) if unit else label
        )

    def _has_only_units(self, row: int, column: int) -> bool:
        beside = (self.grid.text(row, i) for i in (column - 1, column + 1) if i > 0)
        return all(is_unit(tidy_unit(unbracketed(text))) for text in beside if text)

    def _split(self, text: str, beside: list[str], cells: list[str]) -> tuple[str, Header | None]:
        """Split a label such as `PTB`, `u/nm`, `PTB value` or `u(PTB)` into name and field."""
        if not text or self.is_listed(text):
            return text, None
        header = self._header(text, cells)
        if header and header.field in IDLE:
            return text, header
        inner = re.fullmatch(r"(\w+) ?\(([^=]+?)\)((?: ?[(\[/]| in ).+)?", text)
        is_name = inner and (
            self.is_listed(inner[2])
            or any(inner[2] in (other, without_unit(other)[0]) for other in beside)
        )
        if inner and is_name and (inner_header := self.field_in(inner[1] + (inner[3] or ""))):
            return inner[2], inner_header
        if header and self.field_in(text):
            return "", header
        for gap in () if self.shape.header(text) else re.finditer(r"[ _:,]+", text):
            left, right = text[: gap.start()], text[gap.end() :]
            # `Sample X` is a name, unless another column has a further field of `Sample`.
            has_partner = (
                len(right) > 1
                or right.islower()
                or any(
                    other != text
                    and other.startswith(left)
                    and (other == left or self.field_in(other[len(left) :].strip(" _:,")))
                    for other in beside
                )
            )
            if (
                has_partner
                and (header := self.field_in(right))
                and not looks_numeric(left[-1:] + right)
            ):
                return left, header
            if left in ("x", "u", "U", "k") and (header := self.field_in(left)):
                return right, header
        name, unit = without_unit(text)
        return name, Header("", unit=unit) if unit else None


def name_of_points(text: str) -> tuple[str, str]:
    """Split a header such as `Frequency/Hz` or `frequency_Hz` into its name and its unit."""
    match = POINT.match(text)
    unit = (
        tidy_unit(unbracketed(re.sub(r"^[_, ]+(?:in )?", "", text[match.end() :]))) if match else ""
    )
    return (match[0], unit) if match and unit and is_unit(unit) else without_unit(text)


def without_unit(text: str) -> tuple[str, str]:
    match = re.fullmatch(r"(.+?) ?(?:\[(.+)\]|\((.+)\)|/ ?(.+))", text.translate(BRACKETS))
    unit = tidy_unit(unbracketed(next(filter(None, match.groups()[1:])))) if match else ""
    # Capitals are part of a name, as in NMIJ/AIST, though pint may know them as a unit.
    is_name = len(unit) > 1 and unit.isalpha() and unit.isupper()
    return (match[1], unit) if match and not is_name and is_unit(unit) else (text, "")
