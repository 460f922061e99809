"""Read uncertainty budgets, from budgets/ and from the sheets of report forms."""

import math
import re
import statistics
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path, PurePosixPath

from pilotlab.errors import Diagnostics, UnlocatedError
from pilotlab.files import relative_name, visible_files
from pilotlab.folder import BUDGETS
from pilotlab.intake.cells import CellReader
from pilotlab.intake.formats.detect import read_content, read_grids
from pilotlab.intake.grid import Grid
from pilotlab.intake.names import Registers, missing_name
from pilotlab.intake.side_tables import read_entries
from pilotlab.intake.tables.context import with_context
from pilotlab.intake.tables.heads import find_head
from pilotlab.intake.tables.records import Record, row_of
from pilotlab.intake.tables.shape import Shape
from pilotlab.intake.tables.vocabulary import BUDGET_FIELDS
from pilotlab.quantities.numbers import Quantity, is_not_measured, read_number
from pilotlab.quantities.units import is_convertible, ratio_of, tidy_unit
from pilotlab.stats.budgets import DIVISORS

_NUMBER_FIELDS = ("contribution", "u", "half_width", "readings", "sensitivity")
_SHAPE = Shape(BUDGET_FIELDS, _NUMBER_FIELDS, gaps_are_usual=False)
_DISTRIBUTIONS = {
    "normal": r"n|normal|gauss(?:ian)?|t|student.*",
    "rectangular": r"r|rect(?:\.|angular|angle)?|uniform",
    "triangular": r"tri(?:\.|angular|angle)?",
    "u_shaped": r"u|u[-_ ]?shaped?|arcsine?",
}
# This must not match "combined uncertainty of the reference", which is a term.
_TOTAL = re.compile(
    r"(?:total|sum|combined|(?:total|combined|expanded)(?: standard)? uncertainty|coverage factor"
    r"|effective degrees of freedom|u_?c|(?-i:U|k)|[νv]_?eff)"
    r"(?:,? (?:u_?c|u|k))?(?: ?\([^)]*=.*\)| ?\(y\))?:?",
    re.I,
)
_TIMES_NOMINAL = re.compile(r"(.+?)(?:[ ×*·]+|(?<=[\d⁰¹²³⁴⁵⁶⁷⁸⁹]))L")  # A bare L may be the litre.


@dataclass(frozen=True)
class Term:
    participant: str
    measurand: str  # It is empty if the budget holds for all measurands.
    quantity: str
    distribution: str
    contribution: Quantity  # If it has no unit, it is in the measurand's.
    proportional: bool  # The contribution is to be multiplied by the nominal value.
    dof: float
    file: str
    place: str
    given: str = ""  # This standard uncertainty and the sensitivity are kept as they were sent.
    sensitivity: str = ""
    relative: bool = False  # The header says that the contribution is relative.


def read_budgets(
    root: Path, sheets: list[Grid], registers: Registers, diagnostics: Diagnostics
) -> list[Term]:
    """Read the terms in budgets/, and in the `sheets` that were found among the submissions."""
    reading = registers.comparison.reading
    grids = list(sheets)
    for path in visible_files(root / BUDGETS):
        name = relative_name(path, root)
        with diagnostics.collecting(name):
            found = with_context(
                read_grids(name, read_content(path), reading.for_file(name), diagnostics), _SHAPE
            )
            tables = [grid for grid in found if find_head(grid, _SHAPE)]
            diagnostics.readings += [
                f"{name}, {g.place()}: no budget" for g in found if g not in tables
            ]
            grids += tables or found[:1]
    terms: list[Term | None] = []
    for grid in grids:
        with diagnostics.collecting(grid.file, grid.place()):
            options = reading.for_file(grid.file)
            parse = _TermReader(registers, diagnostics).term
            terms += read_entries(grid, _SHAPE, ("quantity",), parse, options, diagnostics)
    return [term for term in terms if term]


class _TermReader:
    def __init__(self, registers: Registers, diagnostics: Diagnostics) -> None:
        self.registers, self.diagnostics = registers, diagnostics
        self.names: dict[str, str] = {}  # The names last given hold until others are given.

    def term(self, reader: CellReader, record: Record) -> Term | None:
        grid = reader.grid
        quantity = reader.text(record, "quantity")
        record = {
            f: c
            for f, c in record.items()
            if f not in _NUMBER_FIELDS or not is_not_measured(c.text)
        }
        place = grid.place(row_of(record, grid))
        self._note_names(reader, record)
        if _TOTAL.fullmatch(quantity):
            self.diagnostics.readings.append(
                f"{grid.file}, {place}: '{quantity}' is a total, not a term"
            )
            return None
        distribution = _distribution(reader, record)
        contribution, dof = _contribution(reader, record, distribution)
        per_nominal = _TIMES_NOMINAL.fullmatch(contribution.unit)
        if per_nominal:
            contribution = replace(contribution, unit=tidy_unit(per_nominal[1]))
        stated = reader.dof(record)
        header = next(
            (record[f].header for f in ("contribution", "u", "half_width") if f in record), None
        )
        if header and header.k:
            contribution = replace(contribution, number=contribution.number / header.k)
        given = next((record[f].text for f in ("u", "half_width") if f in record), "")
        return Term(
            self.names["participant"],
            self.names.get("measurand", ""),
            quantity,
            distribution,
            contribution,
            bool(per_nominal) or bool(reader.yes_or_no(record.get("proportional"))),
            dof if math.isnan(stated) else stated,
            grid.file,
            place,
            ("±" if "half_width" in record and "u" not in record else "") + given.lstrip("±"),
            reader.text(record, "sensitivity"),
            bool(header and header.relative),
        )

    def _note_names(self, reader: CellReader, record: Record) -> None:
        registers = {
            "participant": self.registers.participants,
            "measurand": self.registers.measurands,
        }
        for field, register in registers.items():
            if cell := record.get(field):
                everything = field == "measurand" and cell.text.lower() == "all"
                name = "" if everything else reader.read(cell, register.resolve)
                if field == "participant" and self.names.get(field, name) != name:
                    self.names.pop("measurand", None)
                self.names[field] = name
            elif field not in self.names:
                hints = (reader.grid.sheet, PurePosixPath(reader.grid.file).stem)
                named = next(
                    (found for found in map(register.named_in, hints) if len(found) == 1), []
                )
                if declared := getattr(reader.options, field) or "".join(named):
                    self.names[field] = register.resolve(declared)
                elif field == "participant":
                    raise missing_name(field, reader.grid)


def _distribution(reader: CellReader, record: Record) -> str:
    if "distribution" not in record or is_not_measured(text := record["distribution"].text):
        return ""
    for name, pattern in _DISTRIBUTIONS.items():
        if re.fullmatch(pattern, text, re.I):
            return name
    remedy = "Write normal, rectangular, triangular or U-shaped."
    raise reader.error(
        record["distribution"],
        f"'{text}' is no known distribution.",
        remedy,
        code="distribution-unknown",
    )


def _contribution(reader: CellReader, record: Record, distribution: str) -> tuple[Quantity, float]:
    """Return c·u, and the degrees of freedom that hold unless the row states them."""
    unit = tidy_unit(reader.text(record, "unit")) or tidy_unit(reader.options.unit or "")
    if cell := record.get("contribution"):
        stated = reader.quantity(cell, unit)
        if stated.unit == "L" and (outer := unit or cell.header.unit) not in ("", "L"):
            stated = replace(stated, unit=f"{outer} L")
        return Quantity(abs(stated.number), stated.unit), math.inf
    u, dof = _standard_uncertainty(reader, record, distribution)
    c = reader.quantity(record["sensitivity"]) if "sensitivity" in record else Quantity(Decimal(1))
    if c.unit:
        unit = f"({c.unit})*({u.unit or unit})" if u.unit or unit else c.unit
    elif u.unit and not unit and c.number != 1 and ratio_of(u.unit) is not None:
        message = f"a term in {u.unit} with the sensitivity {c.number} can be read two ways."
        raise UnlocatedError(
            message,
            f"Give the contribution's unit in a column 'unit': {u.unit} if it is relative.",
            code="sensitivity-ambiguous",
        )
    elif u.unit and (not unit or "sensitivity" not in record or is_convertible(u.unit, unit)):
        unit = u.unit
    return Quantity(abs(u.number * c.number), unit), dof


def _standard_uncertainty(
    reader: CellReader, record: Record, distribution: str
) -> tuple[Quantity, float]:
    if cell := record.get("u"):
        if (u := reader.quantity(cell)).number < 0:
            raise reader.error(
                cell,
                f"the uncertainty '{cell.text}' is negative.",
                "Correct it.",
                code="uncertainty-negative",
            )
        return u, math.inf
    if cell := record.get("half_width"):
        if distribution not in DIVISORS:
            message = (
                f"the half-width '{cell.text}' needs a rectangular, triangular or"
                " U-shaped distribution."
            )
            raise reader.error(
                cell,
                message,
                "Name one, or give the standard uncertainty.",
                code="distribution-missing",
            )
        half = reader.quantity(cell)
        return Quantity(half.number / Decimal(DIVISORS[distribution]), half.unit), math.inf
    if not (cell := record.get("readings")):
        raise UnlocatedError(
            "the term has no figure.",
            "Give a contribution, standard uncertainty, half-width or readings.",
            code="term-empty",
        )
    parts = re.split(r" ?; ?" if ";" in cell.text else r",? ", cell.text)
    mark = (
        "either"
        if reader.mark is None and any(len(p.partition(",")[2]) not in (0, 3) for p in parts)
        else reader.mark
    )
    values = [
        reader.read(cell._replace(text=part), lambda text: read_number(text, mark))
        for part in parts
    ]
    if len(values) < 2:
        raise reader.error(
            cell,
            "one reading gives no scatter.",
            "Separate them by semicolons.",
            code="readings-too-few",
        )
    u_of_mean = statistics.stdev(values) / Decimal(len(values)).sqrt()
    return Quantity(u_of_mean, cell.header.unit), len(values) - 1
