"""Holds what titles, notes and headers say against the way in which the entries were read."""

import re
from dataclasses import dataclass
from decimal import Decimal

from pilotlab.intake.advice import IN_SETTINGS, for_columns, for_file, quoted
from pilotlab.intake.result import Result
from pilotlab.intake.tables.qualifiers import Qualifier, coverage_in
from pilotlab.intake.tables.records import Record
from pilotlab.intake.tables.vocabulary import UNCERTAINTIES
from pilotlab.quantities.units import is_convertible, ratio_of, split_power, tidy_unit
from pilotlab.settings.comparison import Comparison


@dataclass(frozen=True)
class Understood:
    """How some entries were read."""

    units: set[str]
    factors: set[Decimal]  # empty if no uncertainty is stated
    lacks_unit: bool  # some figure has no unit of its own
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
        stated = [u for own in results for u in own.uncertainties]
        implied = {own.measurand for own in results if not own.unit}
        units = {own.unit for own in results} | {own.unit for own in stated}
        units |= {comparison.measurand(name).unit or "" for name in implied}
        if not is_row:  # a title may speak of the nominal values
            names = {own["measurand"][::3] for own in records if "measurand" in own}
            units |= {part for text, header in names for part in (header.unit, text.split()[-1])}
        cells = [cell for own in records[:200] for cell in own.values()]
        units |= {cell.header.unit for cell in cells}
        return cls(
            units,
            {own.k for own in stated},
            bool(implied) or not all(own.unit for own in stated),
            any(own.relative or (own.unit and ratio_of(own.unit)) for own in stated) or not stated,
            not is_row or any(own.relation for own in results),
            tuple(
                dict.fromkeys(own.header.text for own in cells if own.header.field in UNCERTAINTIES)
            ),
        )

    @classmethod
    def of_records(
        cls, records: list[Record], figures: tuple[str, ...], unit: str | None
    ) -> "Understood":
        """For tables other than results, whose terms have units of many kinds."""
        cells = [cell for own in records for cell in own.values()]
        units = {cell.header.unit for cell in cells} | {
            tidy_unit(c.text.split()[-1]) for c in cells
        }
        lacking = (
            "unit" not in own
            and not any(
                own[f].header.unit or own[f].text[-1].isalpha() for f in figures if f in own
            )
            for own in records
        )
        return cls(units | {unit or ""}, set(), any(lacking))

    def agrees_with(self, said: Qualifier, is_header: bool = False) -> bool:
        """A unit in a note matters only if it could be meant for a figure."""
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
                    said.text in own or (power and abs(split_power(own)[0]) == power)
                    for own in self.units
                )
        parts = {part for own in self.units for part in (own, *re.split(r"[ /()·]", own))}
        if said.text in parts or self.lacks_unit or is_header:
            return said.text in parts
        return not (
            ratio_of(said.text) or any(own and is_convertible(said.text, own) for own in self.units)
        )


def remedy_for(said: Qualifier, understood: Understood, file: str, is_for_all: bool) -> str:
    """What makes the results follow a note. A setting serves only where the file is silent."""
    k, unit = coverage_in(said.text) or 2, f"unit: {quoted(said.text)}"

    def settings(field: str, *others: str) -> str:
        headers = dict.fromkeys(understood.uncertainty_headers[:1] if field else (), field)
        return for_file(
            file, ", ".join(([for_columns(headers).strip("`")] if headers else []) + [*others])
        )

    for_all = {
        "k": understood.factors == {1} and settings("U", f"k: {k}"),
        "expanded": settings("U", "k: 2") + ", with the right k,",
        "standard": settings("u", "uncertainty: standard"),
        "relative": settings("", "uncertainty_unit: '%'") + ", or 1 for plain fractions,",
        "unit": understood.lacks_unit
        and f"{settings('', unit)}, or if only for u or U {settings('', f'uncertainty_{unit}')},",
    }
    if is_for_all and (setting := for_all.get(said.kind)):
        return f"If that holds for all results, set {setting} {IN_SETTINGS}."
    figures = {
        "k": f"U: FIGURE, k: {k}",
        "expanded": "U: FIGURE, k: FACTOR",
        "limit": "limit: <FIGURE",
        "unit": f"{unit}}}` or `set: {{u: FIGURE {said.text}",
        "scale": "unit: 10^POWER UNIT}` or `set: {u: FIGURE",
    }
    return (
        f"If that holds, correct the results in corrections.yaml, with"
        f" `set: {{{figures.get(said.kind, 'u: FIGURE')}}}`, and then confirm the cell."
    )
