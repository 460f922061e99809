"""Read items.csv, the provider's own measurements of the items' homogeneity and stability."""

from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

import pandas as pd

from pilotlab.errors import Diagnostics, UnlocatedError, choices
from pilotlab.folder import ITEMS, Folder
from pilotlab.intake.cells import CellReader
from pilotlab.intake.conversion import Conversion
from pilotlab.intake.names import Registers
from pilotlab.intake.side_tables import read_side_table
from pilotlab.intake.tables.records import Record, row_of
from pilotlab.intake.tables.shape import Shape
from pilotlab.intake.tables.vocabulary import RESULT_FIELDS, Vocabulary
from pilotlab.quantities.units import tidy_unit
from pilotlab.settings.comparison import Comparison

_FIELDS: Vocabulary = {
    "check": r"check|test|study",
    "item": r"(?:item|bottle|sample|vial)(?: (?:id|no|number))?",
    "measurand": r"measurands?|analyte|quantity",
    **{name: RESULT_FIELDS[name] for name in ("replicate", "value", "unit", "note")},
}
_CHECKS = {"homogeneity": "homogeneity", "before": "before", "after": "after", "stability": "after"}


@dataclass(frozen=True)
class ItemValue:
    measurand: str
    check: str  # It is "homogeneity", or for stability "before" or "after".
    item: str
    value: Decimal


def read_items(
    root: Path, comparison: Comparison, results: pd.DataFrame, diagnostics: Diagnostics
) -> list[ItemValue]:
    register = Registers.among(comparison, results).measurands
    units = dict(zip(results["measurand"], results["unit"], strict=True))
    file = Folder(root).named(ITEMS)
    options = comparison.reading.for_file(file)
    seen: dict[tuple[str, ...], int] = {}
    firsts: dict[str, Decimal] = {}

    def parse(reader: CellReader, record: Record) -> ItemValue:
        if "measurand" not in record and len(units) > 1:
            raise UnlocatedError(
                "the row has no measurand.", "Fill in a column 'measurand'.", code="cell-empty"
            )
        cell = record.get("measurand")
        name = reader.read(cell, register.resolve) if cell else next(iter(units))
        if name not in units or not comparison.method(name).sigma_pt:
            raise UnlocatedError(
                f"no result for {name} is scored.",
                "Set `sigma_pt`, or remove the row.",
                code="items-not-scored",
            )
        check = reader.read(record["check"], _check)
        item = reader.text(record, "item")
        key = name, check, item, reader.text(record, "replicate")
        if key[-1] and seen.setdefault(key, row_of(record, reader.grid)) != row_of(
            record, reader.grid
        ):
            message = f"replicate {key[-1]} of item {item} is also in row {seen[key] + 1}."
            raise UnlocatedError(message, "Keep one of the two.", code="item-twice")
        stated = tidy_unit(reader.text(record, "unit")) or options.unit or units[name]
        value = reader.quantity(record["value"], stated)
        into = Conversion.of(comparison, name, units[name], file)
        number = into.value(value)
        return ItemValue(
            name, check, item, into.on_turn_of(number, firsts.setdefault(name, number))
        )

    shape = Shape(_FIELDS, ("value",), gaps_are_usual=False, fill_down=bool(options.fill_down))
    return read_side_table(
        root, file, shape, ("check", "item", "value"), parse, options, diagnostics
    )


def _check(text: str) -> str:
    if (name := text.strip().lower()) not in _CHECKS:
        raise UnlocatedError(
            f"there is no check '{text}'.", choices(name, _CHECKS), code="check-unknown"
        )
    return _CHECKS[name]
