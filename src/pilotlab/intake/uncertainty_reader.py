"""Read the uncertainties that the cells of a record state."""

import re
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal

from pilotlab.errors import InputError
from pilotlab.fixes import Remedy
from pilotlab.intake.advice import IN_SETTINGS, declare_columns, ignore_column
from pilotlab.intake.cells import CellReader
from pilotlab.intake.coverage import CONCISE, coverage_of, no_coverage
from pilotlab.intake.cross_checks import CrossCheck, Stated
from pilotlab.intake.result import Result, Uncertainty, nominal_of
from pilotlab.intake.tables.headers import DEVIATION, Header
from pilotlab.intake.tables.records import Cell, Record
from pilotlab.intake.tables.roles import Roles
from pilotlab.intake.tables.vocabulary import FURTHER, NUMBER_FIELDS, PARTS, UNCERTAINTIES
from pilotlab.quantities.formulas import is_formula, read_formula
from pilotlab.quantities.numbers import Measurement, is_not_measured
from pilotlab.quantities.statements import read_sides
from pilotlab.quantities.units import ONE_OR_NONE, is_unit, stated_unit
from pilotlab.settings.column_roles import CONDITION, UNDECLARED
from pilotlab.settings.comparison import Comparison
from pilotlab.settings.reading import LAST_DIGITS, ReadingOptions


class UncertaintyReader(CellReader):
    def __init__(
        self, roles: Roles, records: list[Record], options: ReadingOptions, comparison: Comparison
    ) -> None:
        super().__init__(
            roles.grid, records, options, (*NUMBER_FIELDS, *PARTS, *FURTHER, "k", CONDITION)
        )
        self.roles, self.comparison = roles, comparison
        names = {role.name for role in roles.distinct()}
        self.has_expanded, self.has_components = "U" in names, "component" in names

    def read_uncertainties(self, result: Result, record: Record, value: Measurement | None) -> None:
        """Give the result the first uncertainty that has a coverage factor. The others check it."""
        stated = self._stated(result, record, value)
        is_alone = len(stated) == 1 and not self.has_expanded
        known, unknown = [], []
        for entry in stated:
            if (k := coverage_of(self, record, entry.cell, is_alone)) is None:
                unknown.append(entry)
            else:
                known.append(
                    entry if k == 1 else Stated(entry.cell, replace(entry.uncertainty, k=k))
                )
        if known:
            result.uncertainty = known[0].uncertainty
            result.also_stated = tuple(other.uncertainty for other in known[1:])
            if result.value.is_finite() and (len(stated) > 1 or record.keys() & PARTS):
                self._cross_check(result, record, known, unknown)
        elif unknown:
            result.uncertainty = unknown[0].uncertainty
            raise no_coverage(self, unknown[0].cell)
        elif record.keys() & PARTS and (parts := _filled(record, PARTS)):
            result.uncertainty = self._sum_of(parts, record, result)

    def read_further(self, result: Result, record: Record) -> None:
        result.further = tuple(
            (cell.header.field, self._standard(cell, record, result))
            for cell in _filled(record, FURTHER)
        )
        if self.has_components:
            cells = _filled(record, ("component",))
            with suppress(InputError):  # The check of the parts has said what is wrong.
                result.components = tuple(
                    (cell.header.text, self._standard(cell, record, result)) for cell in cells
                )

    def _standard(self, cell: Cell, record: Record, result: Result) -> Uncertainty:
        """Read a cell as a standard uncertainty. It is expanded if its header has U or states k."""
        uncertainty = self._amount(cell, record, result)
        if not (cell.header.k or re.match(r"U(?![a-z])", cell.header.text)):
            return uncertainty
        expanded = cell._replace(header=replace(cell.header, field="U"))
        if (k := coverage_of(self, record, expanded, is_alone=False)) is None:
            raise no_coverage(self, expanded)
        return replace(uncertainty, amount=uncertainty.amount / k)

    def _sum_of(self, cells: list[Cell], record: Record, result: Result) -> Uncertainty:
        """Return the root sum of squares of the parts, for a result that states only these."""
        parts = [self._standard(cell, record, result) for cell in cells]
        if len(cells) < 2 or len({(part.unit, part.relative) for part in parts}) > 1:
            name = cells[0].header.text
            message = f"'{name}' is a part of the uncertainty, and the rest in its unit is missing."
            fix = declare_columns({name: "u"})
            remedy = Remedy("If it is the whole, set ", fix, f" {IN_SETTINGS}.")
            raise self.error(cells[0], message, remedy, code="part-alone")
        return replace(parts[0], amount=sum((part.amount**2 for part in parts), Decimal(0)).sqrt())

    def _stated(self, result: Result, record: Record, value: Measurement | None) -> list[Stated]:
        inline = [_in_value_cell(record["value"], value)] if value and value.uncertainty else []
        cells = _filled(record, UNCERTAINTIES)
        if len(cells) > 1 or (cells and cells[0].header.deviation):
            cells = sorted(self._of_the_value(cells, result, bool(inline)), key=_preference)
        stated = [Stated(cell, self._amount(cell, record, result)) for cell in cells]
        stated = self._with_sides_joined(stated) + inline
        # In a proficiency test, one participant's slip must not hold up the scores of all.
        zero = next((entry for entry in stated if not entry.uncertainty.amount), None)
        if zero and self.comparison.is_proficiency:
            message = "an uncertainty of zero is taken as none, so the result has no ζ or En."
            self.warn(zero.cell, message, "Ask the participant.", code="uncertainty-zero")
            return []
        for cell, uncertainty in stated:
            if uncertainty.amount <= 0 or (uncertainty.downward or 0) < 0:
                message = f"the uncertainty '{cell.text}' is not greater than zero."
                raise self.error(
                    cell,
                    message,
                    "Ask the laboratory for its uncertainty.",
                    code="uncertainty-not-positive",
                )
        return stated

    def _cross_check(
        self, result: Result, record: Record, known: list[Stated], unknown: list[Stated]
    ) -> None:
        check = CrossCheck(self, result, self.comparison.measurand(result.measurand), known[0])
        for other in known[1:]:
            check.with_coverage(other)
        for other in unknown:
            check.without_coverage(other)
        cells = _filled(record, PARTS)
        # `u_systematic` is checked where it is used.
        if {cell.header.field for cell in cells} - {"u_systematic"}:
            try:
                check.parts([Stated(cell, self._standard(cell, record, result)) for cell in cells])
            except InputError:
                check.parts_fail(cells)

    def _of_the_value(self, cells: list[Cell], result: Result, has_inline: bool) -> list[Cell]:
        """Keep the cells with the value's uncertainty. U(d) belongs to a degree of equivalence."""
        kept = [cell for cell in cells if result.deviation or not cell.header.deviation]
        has_other = bool(kept) or has_inline
        for cell in [cell for cell in cells if cell not in kept]:
            name = cell.header.text
            message = f"'{name}' is the uncertainty of a deviation d, not that of the value."
            if has_other:
                remedy = Remedy("Set ", ignore_column(name), f" {IN_SETTINGS}.")
                self.warn(
                    cell, f"{message} It is not read.", remedy, code="uncertainty-of-deviation"
                )
                continue
            remedy = Remedy(
                "Ask for the value's own uncertainty. If this is the one, set ",
                declare_columns({name: cell.header.field}),
                f" {IN_SETTINGS}.",
            )
            beside = self.roles.lines[cell.row].values()
            idle = (role.header.text for role in beside if role.name in ("unread", "ignored"))
            if any(map(DEVIATION.search, idle)):
                raise self.error(cell, message, remedy, code="uncertainty-of-deviation")
            self.warn(
                cell,
                f"{message} It is read as the value's.",
                remedy,
                code="uncertainty-of-deviation",
            )
            kept.append(cell)
        return kept

    def _amount(self, cell: Cell, record: Record, result: Result) -> Uncertainty:
        header = cell.header
        outer = self._unit_around(cell, record)
        if "+" in cell.text and (sides := self.read(cell, lambda t: read_sides(t, self.mark))):
            up, down = sides
            return Uncertainty(
                up.number, up.unit or outer, relative=header.relative, downward=down.number
            )
        if is_formula(cell.text):
            settings = self.comparison.measurand(result.measurand)
            unit = result.unit or settings.unit or ""
            formula = self.read(cell, lambda text: read_formula(text, self.mark, header.unit))
            amount = self.read(cell, lambda _: formula.at(nominal_of(settings), unit))
            return Uncertainty(Decimal(f"{amount:.15g}"))
        quantity = self.quantity_as_written(cell)
        number = abs(quantity.number) if header.side == "-" else quantity.number
        if not quantity.unit and outer == LAST_DIGITS:
            is_whole = number.as_tuple().exponent == 0 and result.value.is_finite()
            return Uncertainty(
                number.scaleb(int(result.value.as_tuple().exponent)) if is_whole else number
            )
        return Uncertainty(number, quantity.unit or outer, relative=header.relative)

    def _unit_around(self, cell: Cell, record: Record) -> str:
        units = cell.header.unit, stated_unit(self.text(record, "uncertainty_unit"))
        header, column = ("" if unit == ONE_OR_NONE else unit for unit in units)
        if header and column and header not in (column, "%") and not cell.header.relative:
            message = f"'{cell.text}' is given both in '{header}' and in '{column}'."
            raise self.error(cell, message, "Correct one of the units.", code="units-conflict")
        if header and self.options.uncertainty_unit and not is_unit(header):
            return self.options.uncertainty_unit
        return header or column or self.options.uncertainty_unit or ""

    def _with_sides_joined(self, stated: list[Stated]) -> list[Stated]:
        """Join two columns such as `u+` and `u−` into one uncertainty."""
        sides = {entry.cell.header.side: entry for entry in stated if entry.cell.header.side}
        if not sides:
            return stated
        up, down = sides.get("+"), sides.get("-")
        if not up or not down or up.uncertainty.unit != down.uncertainty.unit:
            cell = next(iter(sides.values())).cell
            message = f"'{cell.text}' under '{cell.header.text}' is one side of an uncertainty."
            raise self.error(
                cell, message, "Give the other side too, in the same unit.", code="side-missing"
            )
        both = Stated(up.cell, replace(up.uncertainty, downward=down.uncertainty.amount))
        return [*(entry for entry in stated if entry not in (up, down)), both]


def _filled(record: Record, fields: tuple[str, ...]) -> list[Cell]:
    return [c for c in record.values() if c.header.field in fields and not is_not_measured(c.text)]


def _preference(cell: Cell) -> tuple[int, bool]:
    return UNCERTAINTIES.index(cell.header.field), cell.header.is_fraction


def _in_value_cell(cell: Cell, value: Measurement) -> Stated:
    """Return the uncertainty in a value's cell. `8.57(7)` is standard, unless a k is beside it."""
    assert value.uncertainty
    field, text = ("u", CONCISE) if value.concise and not cell.header.k else (UNDECLARED, "±")
    header = Header(field, text, k=cell.header.k, level=cell.header.level)
    unit = "" if value.uncertainty.unit == value.value.unit else value.uncertainty.unit
    downward = value.downward.number if value.downward else None
    uncertainty = Uncertainty(value.uncertainty.number, unit, downward=downward)
    return Stated(cell._replace(header=header), uncertainty)
