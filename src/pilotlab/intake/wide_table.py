"""Tables as reports print them: laboratories one way, and measurands the other."""

import re
from dataclasses import dataclass, field, replace
from itertools import islice

from pilotlab.errors import Fault, InputError
from pilotlab.intake.columns import MOST_TITLE_ROWS, Shape
from pilotlab.intake.grid import Cell, Grid, Record, has_figure, joined_name
from pilotlab.intake.headers import UNCERTAINTIES, Header
from pilotlab.intake.long_table import FILLED_DOWN, fact_in, facts_above, is_footnote
from pilotlab.intake.names import SUMMARY_NAME, Registers, summary_fault
from pilotlab.quantities.numbers import is_not_measured, looks_numeric
from pilotlab.quantities.units import is_unit, tidy_unit
from pilotlab.settings.reading import ReadingOptions

_OF_A_RESULT = ("value", *UNCERTAINTIES, "k", "dof", "date", "contributes", "excluded")
_OF_A_ROW = ("participant", "measurand", "unit", "run", "loop", "k", "date", "equipment", "ignore")
_NAMES = ("participant", "measurand")
_MOST_HEADER_ROWS = 3
_SAMPLE = 50  # rows that show what a column holds
_VALUE = Header("value", "value")


@dataclass
class _Label:
    """What the headers say about a column, or the first cells about a row."""

    name: Cell | None = None
    header: Header | None = None
    facts: Record = field(default_factory=dict)


@dataclass
class _Head:
    body: int  # the first row below it
    stubs: dict[int, Header | None]  # the columns that name the rows
    columns: dict[int, _Label]
    corner: str
    title: Header | None  # of the first row


class WideTable:
    def __init__(
        self, grid: Grid, shape: Shape, options: ReadingOptions, registers: Registers
    ) -> None:
        self.grid, self.shape, self.options, self.registers = grid, shape, options, registers
        self.across = ""
        self.skipped: list[int] = []

    def records(self) -> list[Record]:
        """Empty if the grid is no such table."""
        count = len(self.grid.rows)
        top = next(filter(self._head, range(min(count, MOST_TITLE_ROWS))), count)
        records = []
        while top < count and (head := self._head(top)):
            header, above = self.grid.rows[top], facts_above(self.grid, top, self.shape)
            top = next((r for r in range(head.body + 1, count) if self._starts(r, header)), count)
            records += [above | record for record in self._block(head, top)]
        return records

    def _starts(self, row: int, header: list[str]) -> bool:
        """Whether a further block of the table, with headers of its own, begins here."""
        line = self.grid.rows[row]
        cells = [text for text in line[1:] if not is_not_measured(text)]
        after_gap = not any(self.grid.rows[row - 1])
        same_corner = any(line[:1]) and line[0] == header[0]
        wordy = not any(map(has_figure, cells)) and (after_gap or all(map(self._is_listed, cells)))
        return bool(cells) and (line == header or wordy or same_corner) and bool(self._head(row))

    def _head(self, top: int) -> _Head | None:
        grid = self.grid
        filled = (row for row in range(top, len(grid.rows)) if any(grid.rows[row]))
        rows = list(islice(filled, _SAMPLE))
        starts = (next(i for i, text in enumerate(grid.rows[row]) if text) for row in rows[:6])
        first = min(starts, default=0)
        if not any(grid.rows[top][first + 1 :]):
            return None
        body = next((row for row in rows[1:] if self._is_past_header(row, first)), None)
        if body is None or len(above := rows[: rows.index(body)]) > _MOST_HEADER_ROWS:
            return None
        below = rows[len(above) :]
        sample = [row for row in below if any(map(has_figure, grid.rows[row][first + 1 :]))]
        stubs = self._stubs(above, sample, first)
        columns = self._columns(
            above, sample, [i for i in range(first, grid.width) if i not in stubs]
        )
        named = {header.field for header in stubs.values() if header}
        names = {label.name.text for label in columns.values() if label.name}
        expected = self.options.layout or self.across  # a further block may hold just one name
        enough = len(names) > 1 or any(map(self._is_listed, names)) or expected
        if not columns or not enough or set(_NAMES) <= named:
            return None
        corners = (grid.text(row, i) for i in reversed(stubs) for row in above if not stubs[i])
        title = self.shape.header(grid.text(top, first))
        return _Head(body, stubs, columns, next(filter(None, corners), ""), title)

    def _is_past_header(self, row: int, first: int) -> bool:
        cells = self.grid.rows[row][first + 1 :]
        # An x in a header is the symbol for a value, not the mark for none.
        only_gaps = all(is_not_measured(text) and text != "x" for text in cells)
        return any(map(has_figure, cells)) or only_gaps or bool(self._section(row))

    def _stubs(self, rows: list[int], sample: list[int], first: int) -> dict[int, Header | None]:
        stubs: dict[int, Header | None] = {}
        for column in range(first, self.grid.width):
            texts = [self.grid.text(row, column) for row in sample]
            known = (self.shape.header(self.grid.text(row, column)) for row in rows)
            header = next((own for own in known if own and own.field in _OF_A_ROW), None)
            fields = [own.field for text in texts if (own := self._field(text))]
            if len(set(fields)) > 1 and len(fields) == sum(map(bool, texts)):
                # Blocks of rows, such as values above uncertainties, whose names stand beside them.
                stubs[column] = Header("field")
                has_names = any(own is None or own.field in _NAMES for own in stubs.values())
                if not has_names and len(texts) > len(set(fields)):
                    stubs[column + 1] = None
            elif column == first or (header and column not in stubs):
                stubs[column] = (
                    None if header and header.field == "ignore" and column == first else header
                )
            elif column not in stubs:
                break
        for column in range(max(stubs) + 1, self.grid.width):  # these may also follow the figures
            header = self.shape.header(self.grid.text(rows[0], column))
            if header and header.field == "equipment":
                stubs[column] = header
        return stubs

    def _columns(self, rows: list[int], sample: list[int], among: list[int]) -> dict[int, _Label]:
        columns: dict[int, _Label] = {}
        name = None
        for column in among:
            label = self._label(rows, column)
            filled = any(has_figure(self.grid.text(row, column)) for row in sample)
            if label is None or (filled and not label.name and not (label.header and name)):
                return {}
            name = label.name or name
            if name and (label.name or label.header):
                columns[column] = replace(label, name=name)
        return columns

    def _label(self, rows: list[int], column: int) -> _Label | None:
        label, unit = _Label(), ""
        for row in rows:
            text = self.grid.text(row, column)
            name, header = self._split(text, self.grid.rows[row])
            bare = tidy_unit(text.strip("()[]/ "))
            if name and row > rows[0] and not self._is_listed(name) and is_unit(bare):
                unit = bare
            elif name and label.name:
                return None
            elif name:
                label.name = Cell(name, row, column, Header(""))
            label.header = header or label.header
        if unit:
            label.header = replace(label.header or Header(""), unit=unit)
        return label

    def _split(self, text: str, beside: list[str]) -> tuple[str, Header | None]:
        """The name and the field in a label such as `PTB`, `u/nm`, `PTB value` or `u(PTB)`."""
        if not text or self._is_listed(text):
            return text, None
        if (header := self.shape.header(text)) and header.field == "ignore":
            return text, header
        inner = re.fullmatch(r"(\w+) ?\(([^=]+)\)", text)
        is_name = inner and (inner[2] in beside or self._is_listed(inner[2]))
        if inner and is_name and (header := self._field(inner[1])):
            return inner[2], header
        if header := self._field(text):
            return "", header
        for gap in re.finditer(r"[ _:,]+", text):
            left, right = text[: gap.start()], text[gap.end() :]
            if (header := self._field(right)) and not looks_numeric(left[-1:] + right):
                return left, header
            if left in ("x", "u", "U", "k") and (header := self._field(left)):
                return right, header
        name, unit = _without_unit(text)
        return name, Header("", unit=unit) if unit else None

    def _field(self, text: str) -> Header | None:
        header = None if looks_numeric(text) or self._is_listed(text) else self.shape.header(text)
        return header if header and header.field in _OF_A_RESULT else None

    def _is_listed(self, text: str) -> bool:
        return (
            text in self.registers.participants.listed or text in self.registers.measurands.listed
        )

    def _section(self, row: int) -> Header | None:
        """A line of its own such as `Uncertainty (k = 1)`, which heads the rows below it."""
        filled = [text for text in self.grid.rows[row] if text]
        return self._field(filled[0]) if len(filled) == 1 else None

    def _rows(self, head: _Head, end: int) -> dict[int, _Label]:
        rows: dict[int, _Label] = {}
        last, facts = _Label(), Record()
        carried: dict[int, str] = {}
        for row in range(head.body, end):
            texts = [self.grid.text(row, column) for column in head.columns]
            if not any(self.grid.rows[row]):
                continue
            if section := self._section(row):
                last = _Label(header=section)
                continue
            if not any(map(has_figure, texts)) and (fact := fact_in(self.grid, row, self.shape)):
                facts = facts | fact
                continue
            label = _Label(header=last.header, facts=dict(facts))
            for column, header in head.stubs.items():
                text = self.grid.text(row, column)
                if self.shape.fill_down and (not header or header.field in FILLED_DOWN):
                    text = carried[column] = text or carried.get(column, "")
                if not text:
                    continue
                if header and header.field == "field":
                    label.header = self._field(text)
                elif header and header.field not in _NAMES:
                    label.facts[header.field] = Cell(text, row, column, header)
                elif label.name and header and header.is_part_of_name:
                    label.name = joined_name(label.name, Cell(text, row, column, header))
                else:
                    label.name = Cell(
                        text, row, column, header or Header("", *_without_unit(head.corner))
                    )
            label.name = label.name or (last.name if label.header != last.header else None)
            if not any(map(has_figure, texts)) and (
                all(map(is_not_measured, texts)) or is_footnote(self.grid.rows[row])
            ):
                self.skipped += [row] * (not any(texts))
            else:
                rows[row] = label
            last = label
        return rows

    def _block(self, head: _Head, end: int) -> list[Record]:
        rows = {r: own for r, own in self._rows(head, end).items() if self._is_wanted(own)}
        columns = {c: own for c, own in head.columns.items() if self._is_wanted(own)}
        self.across = self._across(head, list(columns.values()), list(rows.values()))
        down = "measurand" if self.across == "participant" else "participant"
        has_names = any(label.name for label in rows.values())
        self._check_not_text(rows, columns)
        records: dict[tuple[str, ...], Record] = {}
        for row, left in rows.items():
            self._check_inside(row, head)
            for column, above in columns.items():
                if is_not_measured(text := self.grid.text(row, column)):
                    continue
                if has_names and not left.name:
                    remedy = "Name it in every row, or set `fill_down: true` under `reading:`."
                    raise self._error(row, column, f"'{text}' has no {down}.", remedy)
                names = {self.across: above.name, down: left.name}
                facts = {key: cell for key, cell in names.items() if cell} | left.facts
                key = tuple(
                    facts[f].text if f in facts else ""
                    for f in ("participant", "measurand", "run", "loop")
                )
                record, header = records.setdefault(key, {}), _joined(left.header, above.header)
                if header.field in record:
                    message = (
                        f"'{text}' is a second '{header.field}' for {', '.join(filter(None, key))}."
                    )
                    raise self._error(row, column, message, "Check the table's headers.")
                record |= facts | {header.field: Cell(text, row, column, header)}
        return [own for own in records.values() if any(f in own for f in self.shape.figures)]

    def _check_not_text(self, rows: dict[int, _Label], columns: dict[int, _Label]) -> None:
        for column, label in columns.items():
            cells = (self.grid.text(row, column) for row in islice(rows, _SAMPLE))
            texts = [text for text in cells if not is_not_measured(text)]
            only_text = len(texts) > 1 and not any(map(has_figure, texts))
            if only_text and label.name and not label.header:
                name = label.name.text
                raise self._error(
                    label.name.row,
                    column,
                    f"the column '{name}' holds text, such as '{texts[0]}', and no figures.",
                    f"Set `columns: {{'{name}': ignore}}` under `reading:` in comparison.yaml.",
                )

    def _check_inside(self, row: int, head: _Head) -> None:
        for column, text in enumerate(self.grid.rows[row]):
            if has_figure(text) and column not in head.columns and column not in head.stubs:
                raise self._error(row, column, f"'{text}' stands under no header.", "Add one.")

    def _is_wanted(self, label: _Label) -> bool:
        name = label.name
        if (label.header and label.header.field == "ignore") or not name:
            return not name
        if self.options.columns.get(name.text) == "ignore":
            return False
        if SUMMARY_NAME.fullmatch(name.text) and not self._is_listed(name.text):
            place = self.grid.place(name.row, name.column)
            raise InputError(summary_fault(name.text).at(self.grid.file, place))
        return True

    def _across(self, head: _Head, columns: list[_Label], rows: list[_Label]) -> str:
        if self.options.layout:
            return "participant" if self.options.layout == "laboratories_across" else "measurand"
        above, left = ({own.name.text for own in labels if own.name} for labels in (columns, rows))
        laboratories = self.registers.participants.listed | {self.registers.comparison.pilot}
        measurands = self.registers.measurands.listed
        stubs = {header.field for header in head.stubs.values() if header}
        # With no names down the side, the corner says what the names along the top are.
        corner = "" if left or not head.title else head.title.field

        def are_quantities(names: set[str]) -> bool:
            return bool(names) and all(map(looks_numeric, names))

        def are_words(names: set[str]) -> bool:
            return not any(map(looks_numeric, names))

        evidence = [  # for laboratories across, and for laboratories down
            (above & laboratories or left & measurands, left & laboratories or above & measurands),
            ("measurand" in stubs, "participant" in stubs),
            (corner == "participant", corner == "measurand"),
            (are_quantities(left) and are_words(above), are_quantities(above) and are_words(left)),
        ]
        for across, down in evidence:
            if bool(across) != bool(down):
                return "participant" if across else "measurand"
        raise Fault(
            "nothing says whether the laboratories stand across this table or down it.",
            "List the participants in comparison.yaml, or set `layout: laboratories_across` or"
            " `layout: laboratories_down` under `reading:`. If it has a row for each result, say"
            " there what its `columns:` hold.",
        )

    def _error(self, row: int, column: int, message: str, remedy: str) -> InputError:
        return InputError(Fault(message, remedy).at(self.grid.file, self.grid.place(row, column)))


def _joined(row: Header | None, column: Header | None) -> Header:
    """A cell's field and unit may each come from its row or from its column."""
    headers = [own for own in (column, row) if own]
    header = next((own for own in headers if own.field), _VALUE)
    return replace(header, unit=next((own.unit for own in headers if own.unit), ""))


def _without_unit(text: str) -> tuple[str, str]:
    match = re.fullmatch(r"(.+?) ?(?:\[(.+)\]|\((.+)\)|/ ?(.+))", text)
    unit = tidy_unit(next(filter(None, match.groups()[1:]))) if match else ""
    # Capitals are part of a name, as in NMIJ/AIST, though pint may know them as a unit.
    is_name = len(unit) > 1 and unit.isalpha() and unit.isupper()
    return (match[1], unit) if match and not is_name and is_unit(unit) else (text, "")
