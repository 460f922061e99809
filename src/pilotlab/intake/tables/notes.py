"""Check what titles, notes and headers say against the way in which the entries were read."""

import re
from dataclasses import dataclass
from decimal import Decimal

from pilotlab.fixes import MAKE_CORRECTION, Fix, Quoted, Remedy, as_yaml
from pilotlab.intake.advice import (
    IN_SETTINGS,
    STANDARD,
    declare_columns,
    state_k,
    state_uncertainty_unit,
    state_unit,
    together,
)
from pilotlab.intake.result import Result
from pilotlab.intake.tables.qualifiers import Qualifier, coverage_in
from pilotlab.intake.tables.records import Record
from pilotlab.intake.tables.vocabulary import UNCERTAINTIES
from pilotlab.quantities.units import is_convertible, ratio_of, split_power, tidy_unit
from pilotlab.settings.comparison import Comparison


@dataclass(frozen=True)
class Understood:
    """This records how some entries were read."""

    units: set[str]
    factors: set[Decimal]  # It is empty if no uncertainty is stated.
    lacks_unit: bool  # Some number has no unit of its own.
    relative: bool = True
    limit: bool = True
    uncertainty_headers: tuple[str, ...] = ()

    @classmethod
    def of_results(
        cls,
        results: list[Result],
        records: list[Record],
        comparison: Comparison,
        is_row: bool = False,
    ) -> "Understood":
        stated = [u for result in results for u in result.uncertainties]
        implied = {result.measurand for result in results if not result.unit}
        units = {result.unit for result in results} | {u.unit for u in stated}
        units |= {comparison.measurand(name).unit or "" for name in implied}
        if not is_row:  # A title may speak of the nominal values.
            names = {record["measurand"][::3] for record in records if "measurand" in record}
            units |= {part for text, header in names for part in (header.unit, text.split()[-1])}
        cells = [cell for record in records[:200] for cell in record.values()]
        units |= {cell.header.unit for cell in cells}
        return cls(
            units,
            {u.k for u in stated},
            bool(implied) or not all(u.unit for u in stated),
            any(u.relative or (u.unit and ratio_of(u.unit)) for u in stated) or not stated,
            not is_row or any(result.relation for result in results),
            tuple(
                dict.fromkeys(
                    cell.header.text for cell in cells if cell.header.field in UNCERTAINTIES
                )
            ),
        )

    @classmethod
    def of_records(
        cls, records: list[Record], number_fields: tuple[str, ...], unit: str | None
    ) -> "Understood":
        """Describe a table other than results, whose terms have units of many kinds."""
        cells = [cell for record in records for cell in record.values()]
        units = {cell.header.unit for cell in cells} | {
            tidy_unit(c.text.split()[-1]) for c in cells
        }
        lacking = (
            "unit" not in record
            and not any(
                record[f].header.unit or record[f].text[-1].isalpha()
                for f in number_fields
                if f in record
            )
            for record in records
        )
        return cls(units | {unit or ""}, set(), any(lacking))

    def agrees_with(self, said: Qualifier, is_header: bool = False) -> bool:
        """Return whether the entries were read as a note says.

        A unit in a note matters only if it could be meant for a number.
        """
        match said.kind:
            case "k":
                return not self.factors or coverage_in(said.text) in self.factors
            case "expanded" | "standard":
                kinds = {"standard" if k == 1 else "expanded" for k in self.factors}
                return not kinds or said.kind in kinds
            case "relative":
                return self.relative
            case "limit":
                return self.limit
            case "scale":
                power = abs(split_power(said.text.replace(" ", ""))[0])
                return any(
                    said.text in unit or (power and abs(split_power(unit)[0]) == power)
                    for unit in self.units
                )
        parts = {part for unit in self.units for part in (unit, *re.split(r"[ /()·]", unit))}
        if said.text in parts or self.lacks_unit or is_header:
            return said.text in parts
        return not (
            ratio_of(said.text)
            or any(unit and is_convertible(said.text, unit) for unit in self.units)
        )


def remedy_for(said: Qualifier, understood: Understood, file: str, is_for_all: bool) -> Remedy:
    """Say how to make the results follow a note: by a setting if one can, or else by hand."""
    k = coverage_in(said.text) or Decimal(2)
    if is_for_all and (setting := _setting_for(said, k, understood, file)):
        return Remedy("If that holds for all results, set ", setting, f" {IN_SETTINGS}.")
    unit = as_yaml(Quoted(said.text))
    examples = {
        "k": f"`set: {{U: FIGURE, k: {k}}}`",
        "expanded": "`set: {U: FIGURE, k: FACTOR}`",
        "limit": "`set: {limit: <FIGURE}`",
        "unit": f"`set: {{unit: {unit}}}` or `set: {{u: FIGURE {said.text}}}`",
        "scale": "`set: {unit: 10^POWER UNIT}` or `set: {u: FIGURE}`",
    }
    return Remedy(
        "If that holds, correct the results in corrections.yaml, with ",
        examples.get(said.kind, "`set: {u: FIGURE}`"),
        ", and then confirm the cell.",
        also=[MAKE_CORRECTION],
    )


def _setting_for(said: Qualifier, k: Decimal, understood: Understood, file: str) -> Remedy | None:
    """Find the setting that says what a note says. It serves only where the table is silent."""

    def with_column_as(role: str, fix: Fix) -> Fix:
        columns = [declare_columns({header: role}) for header in understood.uncertainty_headers[:1]]
        return together(*columns, fix).for_file(file)

    match said.kind:
        case "k" if understood.factors == {1}:
            return Remedy(with_column_as("U", state_k(k)))
        case "expanded":
            return Remedy(with_column_as("U", state_k(2)), ", with the right k,")
        case "standard":
            return Remedy(with_column_as("u", STANDARD))
        case "relative":
            return Remedy(state_uncertainty_unit(file, "%"), ", or 1 for plain fractions,")
        case "unit" if understood.lacks_unit:
            of_uncertainty = state_uncertainty_unit(file, said.text)
            return Remedy(
                state_unit(file, said.text), ", or if only for u or U ", of_uncertainty, ","
            )
    return None
