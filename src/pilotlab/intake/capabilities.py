"""Read cmc.csv, which holds the laboratories' calibration and measurement capabilities."""

import re
from dataclasses import dataclass
from pathlib import Path

from pilotlab.errors import Diagnostics, UnlocatedError
from pilotlab.folder import CMC, Folder
from pilotlab.intake.cells import CellReader
from pilotlab.intake.names import Registers
from pilotlab.intake.side_tables import read_side_table
from pilotlab.intake.tables.records import Record, row_of
from pilotlab.intake.tables.shape import Shape
from pilotlab.intake.tables.vocabulary import RESULT_FIELDS, Vocabulary
from pilotlab.quantities.formulas import Formula, read_formula
from pilotlab.quantities.numbers import Quantity, is_not_measured
from pilotlab.quantities.units import convert_value, tidy_unit

_FIELDS: Vocabulary = {
    "participant": RESULT_FIELDS["participant"],
    "measurand": r"measurands?",
    "cmc": r"cmc|u cmc|capability|expression|formula|(?:expanded )?uncertainty",
    "range": r"range|nominal(?: value)?|at",
    "low": r"(?:range )?(?:from|min|minimum|low|lower)",
    "high": r"(?:range )?(?:to|max|maximum|high|upper)",
    "range_unit": r"range unit",
    "unit": RESULT_FIELDS["unit"],
    "remark": r"notes?|remarks?|comments?",
    "other_instrument": r"(?:for )?(?:another|other|different) instrument",
}


@dataclass(frozen=True)
class Capability:
    participant: str
    measurand: str  # It is empty if the CMC holds for all measurands in its range.
    formula: Formula
    text: str
    low: Quantity | None
    high: Quantity | None
    note: str
    file: str
    row: int
    relative: bool  # The header says that the CMC is relative.
    k: float
    other_instrument: bool  # The CMC is not for the instrument that took part.

    @property
    def place(self) -> str:
        return f"row {self.row}"


def read_capabilities(
    root: Path, registers: Registers, diagnostics: Diagnostics, usual_name: str = CMC
) -> list[Capability]:
    file = Folder(root).named(usual_name)

    def parse(reader: CellReader, record: Record) -> Capability | None:
        cell, named = record["cmc"], record.get("measurand")
        if is_not_measured(cell.text):
            return None
        unit = tidy_unit(reader.text(record, "unit")) or cell.header.unit
        formula = reader.read(cell, lambda text: read_formula(text, reader.mark, unit))
        if min(formula.constant.number, formula.slope.number) < 0 or not (
            formula.constant.number or formula.slope.number
        ):
            raise reader.error(
                cell,
                f"the CMC '{cell.text}' is not greater than zero.",
                "Correct it.",
                code="cmc-not-positive",
            )
        remarks = {
            f"in {unit}": unit and unit not in cell.text,
            "relative": cell.header.relative,
            f"stated for k = {cell.header.k}": cell.header.k not in (None, 2),
        }
        return Capability(
            reader.read(record["participant"], registers.participants.resolve),
            reader.read(named, registers.measurands.resolve) if named else "",
            formula,
            cell.text + "".join(f", {words}" for words, holds in remarks.items() if holds),
            *_range(reader, record),
            reader.text(record, "remark"),
            file,
            row_of(record, reader.grid) + 1,
            cell.header.relative,
            float(cell.header.k or 2),
            _is_for_other_instrument(reader, record),
        )

    shape = Shape(_FIELDS, ("cmc", "low", "high"))
    options = registers.comparison.reading.for_file(file)
    entries = read_side_table(
        root, file, shape, ("participant", "cmc"), parse, options, diagnostics
    )
    return [entry for entry in entries if entry]


def _is_for_other_instrument(reader: CellReader, record: Record) -> bool:
    """The column decides. Without it, a remark that has just the column's words says the same."""
    if (marked := reader.yes_or_no(record.get("other_instrument"))) is not None:
        return marked
    remark = reader.text(record, "remark").lower().rstrip(".")
    if re.fullmatch(_FIELDS["other_instrument"], remark):
        return True
    if re.search(r"(other|different) (\w+ )?(instrument|set-?up|system)", remark):
        reader.warn(
            record["remark"],
            "the remark suggests that this CMC is for another instrument, but it is judged.",
            "Write yes or no in a column `other_instrument`.",
            code="cmc-instrument-unmarked",
        )
    return False


def _range(reader: CellReader, record: Record) -> tuple[Quantity | None, Quantity | None]:
    unit = tidy_unit(reader.text(record, "range_unit"))
    cells = [record.get(field) for field in ("low", "high")]
    ends = [reader.quantity(c, unit) if c and not is_not_measured(c.text) else None for c in cells]
    if (cell := record.get("range")) and not is_not_measured(cell.text):
        parts = re.split(r" to | ?(?:–|…|\.\.\.?) ?| - ", cell.text.removeprefix("from "))
        if len(parts) > 2 or (len(parts) == 1 and cell.text.startswith("from ")):
            remedy = "Write it like 0.1 µm to 5 mm, or give one nominal value."
            raise reader.error(cell, f"'{cell.text}' is no range.", remedy, code="range-unreadable")
        parts = [parts[0], parts[-1]]
        unit = cell.header.unit or unit
        ends = [reader.quantity(cell._replace(text=part), unit) for part in parts]
    low, high = ends
    if low and high:
        low = Quantity(low.number, low.unit or high.unit)
        if convert_value(low.number, low.unit, high.unit) > high.number:
            raise UnlocatedError(
                "the range ends below its start.",
                "Check its ends and their units.",
                code="range-reversed",
            )
    return low, high
