"""Give each column under a header its role, in a table with a row for each entry."""

import difflib
import re
from dataclasses import replace

from pilotlab.errors import InputError, UnlocatedError
from pilotlab.fixes import Remedy
from pilotlab.intake.advice import IN_SETTINGS, declare_columns, ignore_column
from pilotlab.intake.grid import Grid
from pilotlab.intake.tables.contents import are_flags, are_numbers, is_index
from pilotlab.intake.tables.headers import Header
from pilotlab.intake.tables.heads import Head
from pilotlab.intake.tables.roles import INDEX, SIGN, Basis, Reach, Role, role_under
from pilotlab.intake.tables.shape import Shape
from pilotlab.intake.tables.vocabulary import (
    FURTHER,
    IDENTIFYING,
    PARTS,
    POINT,
    SERIAL_NUMBER,
    UNCERTAINTIES,
)
from pilotlab.intake.tables.wide_heads import name_of_points
from pilotlab.quantities.numbers import looks_numeric
from pilotlab.quantities.statements import RELATIONS
from pilotlab.settings.areas import column_letters
from pilotlab.settings.column_roles import DECLARABLE, READING, Trait, roles_with

_SAMPLE = 200  # This many rows are enough to show what a column holds.
_MAY_REPEAT = roles_with(Trait.REPEATS)
_NEVER_GUESSED = (*roles_with(Trait.RARE), "estimate")  # `estimate` is a column of budgets.


def sample_of(grid: Grid, head: Head, column: int) -> list[str]:
    """Return a column's first cells, in the rows that are no notes."""
    rows = range(head.rows.stop, min(head.rows.stop + _SAMPLE, len(grid.rows)))
    texts = grid.column(column, (row for row in rows if sum(map(bool, grid.rows[row])) > 1))
    return [text for text in texts if text != head.texts.get(column)]


def with_artefacts(grid: Grid, head: Head, shape: Shape) -> Head:
    """Find the column of artefacts by its cells: the listed names, or several serial numbers."""
    if shape.conditions is None or not head.fields & {"value", READING}:
        return head
    for i, text in head.texts.items() if "artefact" not in head.fields else ():
        header = head.headers.get(i)
        if header and (header.field != "measurand" or header.declared):
            continue
        cells = sample_of(grid, head, i) if shape.has_artefacts else []
        are_listed = cells and all(map(shape.is_artefact, cells))
        # A count of rows or of readings could match artefacts that are numbered.
        if (are_listed and (header or not are_numbers(cells))) or (
            not header and SERIAL_NUMBER.fullmatch(text) and _tells_apart(grid, head, i)
        ):
            return replace(head, headers=head.headers | {i: Header("artefact", text)})
    return head


def with_conditions(grid: Grid, head: Head, shape: Shape) -> Head:
    """Read the unknown columns that hold conditions."""
    if shape.conditions is None or not head.fields & {"value", READING}:
        return head
    unknown = {i: text for i, text in head.texts.items() if i not in head.headers}
    for i, text in unknown.items():
        texts = sample_of(grid, head, i) if (header := shape.usual_condition(text)) else []
        is_point = (
            POINT.match(text) and _tells_apart(grid, head, i) and not _is_steady(texts, header)
        )
        if header and are_numbers(texts) and not is_point:
            head = replace(head, headers=head.headers | {i: header})
    return head


def _is_steady(texts: list[str], header: Header | None) -> bool:
    """Return whether a column varies as a room does, and not as the points of a curve."""
    numbers = [
        float(match[0].replace(",", "."))
        for text in texts
        if (match := re.match(r"\d+(?:[.,]\d+)?", text))
    ]
    if not header or len(numbers) < len(texts) or not numbers:
        return False
    most = 1.0 if "temp" in header.text.lower() else 0.03 * min(numbers)
    return max(numbers) - min(numbers) < most


def with_points(grid: Grid, head: Head) -> dict[int, Header]:
    """Return the headers, with a column such as `Frequency/Hz` read as the measurands' points.

    Unless it is declared, such a column must vary within a measurand.
    """
    headers = dict(head.headers)
    naming = [i for i, header in headers.items() if header.field == "measurand"]
    declared = [i for i, header in headers.items() if header.field == "point"]
    likely = [
        i
        for i, text in head.texts.items()
        if POINT.match(text) and (i not in headers or (i in naming[1:] and not headers[i].declared))
    ]
    varying = (i for i in likely if _tells_apart(grid, head, i))
    if (point := declared[0] if declared else next(varying, None)) is None:
        return headers
    headers |= {i: replace(headers[i], field="quantity") for i in naming}
    point_header = headers.get(point) or Header(
        "", head.texts[point], name_of_points(head.texts[point])[1]
    )
    return headers | {point: replace(point_header, field="measurand")}


def _tells_apart(grid: Grid, head: Head, column: int) -> bool:
    """Return whether rows that all the known names leave alike differ in this column."""
    names = (*IDENTIFYING, "date")
    others = [i for i, header in head.headers.items() if header.field in names and i != column]
    rows = range(head.rows.stop, min(head.rows.stop + 10 * _SAMPLE, len(grid.rows)))
    is_name = SERIAL_NUMBER.fullmatch(head.texts[column])
    entries = [
        row for row in rows if (text := grid.text(row, column)) and (is_name or looks_numeric(text))
    ]
    without = {tuple(grid.text(row, i) for i in others) for row in entries}
    distinct = {tuple(grid.text(row, i) for i in (*others, column)) for row in entries}
    return len(without) < len(distinct) and "replicate" not in head.fields


def column_roles(grid: Grid, head: Head, shape: Shape) -> dict[int, Role]:
    headers = with_points(grid, head)
    chosen = _one_for_each_field(grid, head, headers, shape)
    roles = {}
    for column in range(grid.width):
        header, text = headers.get(column), head.texts.get(column, "")
        if header and column in chosen and header.field != "note":
            is_number = header.field in (*shape.number_fields, *PARTS, *FURTHER)
            roles[column] = role_under(header, Reach.OWN if is_number else Reach.ROW)
            continue
        texts = sample_of(grid, head, column)
        after = headers.get(column + 1, Header(""))
        if is_index(texts) and (header or text in ("", "#")):
            roles[column] = INDEX
        elif header and (
            header.field in ("note", "date") or not any(c.isdigit() for c in "".join(texts))
        ):
            roles[column] = role_under(replace(header, field="note"), Reach.NONE)
        elif after.field == "value" and texts and all(t in RELATIONS or t == "=" for t in texts):
            roles[column] = replace(SIGN, reach=Reach.ROW)
        elif after.field in UNCERTAINTIES and set(texts) == {"±"}:
            roles[column] = Role("note", Basis.INFERRED, "it stands before an uncertainty")
        elif text.upper() in ("KCRV", "SCRV") and "value" in shape.fields and are_flags(texts):
            why = f"'{text}' holds only yes and no"
            roles[column] = Role(
                "contributes", Basis.INFERRED, why, Reach.ROW, Header("contributes", text)
            )
        else:
            _check_not_misspelt(grid, head, column, shape)
            why = (
                f"'{text}' is not known" if not header else f"another column is the {header.field}"
            )
            name = text or f"column {column_letters(column)}"
            roles[column] = Role(
                "unread",
                Basis.INFERRED,
                why if text else "it has no header",
                header=Header("", name),
            )
    return roles


def _one_for_each_field(
    grid: Grid, head: Head, headers: dict[int, Header], shape: Shape
) -> set[int]:
    def rank(header: Header) -> int:
        """Rank a declared column highest, and then one that is headed by the field's own name."""
        if header.declared:
            return 2
        is_field_name = (
            header.field in ("measurand", "date") and header.field in header.text.lower()
        )
        return is_field_name - header.is_fraction - header.deviation

    several = {
        i for i, entry in headers.items() if entry.is_part_of_name or entry.field in _MAY_REPEAT
    }
    chosen: dict[object, int] = {}
    for i, header in sorted(headers.items(), key=lambda item: -rank(item[1])):
        kind = header.variant if "value" in shape.fields else header.field
        other = headers[first := chosen.setdefault(kind, i)]
        if first != i and rank(other) == rank(header) and i not in several:
            place = grid.place(head.rows.start, i)
            raise InputError(_rivals(head, headers, first, i).at(grid.file, place))
    return {*chosen.values(), *several}


def _rivals(head: Head, headers: dict[int, Header], first: int, second: int) -> UnlocatedError:
    field = headers[first].field
    texts = [head.texts.get(i, "") for i in (first, second)]
    names = (
        texts if texts[0] != texts[1] else [f"column {column_letters(i)}" for i in (first, second)]
    )
    remedy = Remedy(
        f"Say what the other one holds {IN_SETTINGS}, or set it aside: ",
        ignore_column(names[1]),
        ".",
    )
    if field == "measurand":
        both = declare_columns(dict.fromkeys(names, field))
        remedy = Remedy(remedy, " If they name it together, set ", both, ".")
    elif field == "value":
        both = declare_columns(dict.fromkeys(names, "replicate"))
        remedy = Remedy(remedy, " If they are replicates, set ", both, ".")
    message = f"the columns '{texts[0]}' and '{texts[1]}' both read as '{field}'."
    return UnlocatedError(message, remedy, code="columns-share-role")


def _check_not_misspelt(grid: Grid, head: Head, column: int, shape: Shape) -> None:
    text = head.texts.get(column, "")
    lacking = set(shape.fields).difference(head.fields, _NEVER_GUESSED)
    if column not in head.headers and (
        near := difflib.get_close_matches(text.lower(), lacking, n=1, cutoff=0.75)
    ):
        meant = declare_columns({text: near[0]})
        remedy = Remedy(
            "If it does, set ",
            # Only a declarable role becomes a fix, since `columns:` would refuse any other.
            meant if near[0] in DECLARABLE else str(meant),
            f" {IN_SETTINGS}. If not, set ",
            ignore_column(text),
            ".",
        )
        if (
            "value" in shape.fields
            and "measurand" not in head.fields
            and not are_numbers(sample_of(grid, head, column))
        ):
            remedy = Remedy(
                remedy,
                " If it names what was measured, set ",
                declare_columns({text: "measurand"}),
                ".",
            )
        error = UnlocatedError(
            f"the column '{text}' may mean '{near[0]}'.", remedy, code="header-misspelt"
        )
        raise InputError(error.at(grid.file, grid.place(head.rows.start, column)))
