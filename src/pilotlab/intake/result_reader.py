"""From the cells of a record to a result."""

import re
from dataclasses import replace
from decimal import Decimal
from pathlib import PurePosixPath

from pilotlab.errors import Fault, InputError
from pilotlab.intake.cells import CellReader
from pilotlab.intake.grid import BARE_NUMBER, Cell, Grid, Record
from pilotlab.intake.headers import COVERAGE, UNCERTAINTIES, UNDECLARED, Header
from pilotlab.intake.names import SOLE_MEASURAND, SUMMARY_NAME, Register, Registers, summary_fault
from pilotlab.intake.result import Result, nominal_of
from pilotlab.quantities.dates import read_period
from pilotlab.quantities.formulas import is_formula, read_formula
from pilotlab.quantities.numbers import (
    Measurement,
    Quantity,
    is_not_measured,
    read_measurement,
)
from pilotlab.quantities.relative import is_relative, share_of
from pilotlab.quantities.units import convert_difference, is_unit, tidy_unit
from pilotlab.settings.reading import ReadingOptions

ONE = Decimal(1)
_NOT_OF_A_NAME = re.compile(
    r"(?<![^\W_])(?:results?|report|data|form|final|corrected|new|(?:v|rev) ?\d+)(?![^\W_])|\(\d\)",
    re.I,
)
_IN_SETTINGS = "under `reading:` in comparison.yaml"


class _OfValue(Quantity):
    """An uncertainty that was stated as a fraction of the value."""


class ResultReader(CellReader):
    def __init__(
        self, grid: Grid, records: list[Record], options: ReadingOptions, registers: Registers
    ) -> None:
        super().__init__(grid, records, options, ("value", *UNCERTAINTIES, "k"))
        self.registers = registers
        self.columns = {field for record in records for field in record}

    def result(self, record: Record) -> Result:
        record = _with_own_coverage(record)
        cell = record.get("value")
        if cell is None or is_not_measured(cell.text):
            stated = next(record[field] for field in UNCERTAINTIES if field in record)
            message = f"the uncertainty '{stated.text}' has no value."
            raise self.error(stated, message, "Fill in the value, or empty both cells.")
        measurement = self.read(cell, lambda text: read_measurement(text, self.mark))
        value = Quantity(measurement.value.number, self._unit(record, measurement))
        measurand = self._name(record, "measurand", self.registers.measurands)
        uncertainty, k = self._uncertainty(record, measurement, value, measurand)
        date = record.get("date")
        return Result(
            participant=self._name(record, "participant", self.registers.participants),
            measurand=measurand,
            run=self.text(record, "run") or self.options.run or "",
            loop=self.text(record, "loop") or self.options.loop or "",
            value=value.number,
            unit=value.unit,
            uncertainty=uncertainty.number,
            uncertainty_unit="" if uncertainty.unit == value.unit else uncertainty.unit,
            k=k,
            file=self.grid.file,
            sheet=self.grid.sheet,
            row=cell.row + 1,
            dof=self.dof(record),
            date=self.read(date, self._date) if date else "",
            equipment=self.text(record, "equipment"),
            relative=isinstance(uncertainty, _OfValue),
            offered=self._offered(record),
            reason=self.text(record, "reason"),
        )

    def _offered(self, record: Record) -> bool | None:
        if self.yes_or_no(record.get("excluded")):
            return False
        return self.yes_or_no(record.get("contributes"))

    def _date(self, text: str) -> str:
        return "" if is_not_measured(text) else read_period(text, self.date_order)

    def _name(self, record: Record, field: str, register: Register) -> str:
        if cell := record.get(field):
            if field == "measurand" and BARE_NUMBER.fullmatch(cell.text):
                heading = "" if cell.header.field else cell.header.text
                name = register.numbered(cell.text, cell.header.unit, heading)
                cell = cell._replace(text=name)
            return self.read(cell, register.resolve)
        if field in self.columns:
            message = f"the result '{record['value'].text}' has no {field}."
            remedy = f"Fill it in or, if it is the one above, set `fill_down: true` {_IN_SETTINGS}."
            raise self.error(record["value"], message, remedy)
        return register.resolve(getattr(self.options, field) or self._implied(field, register))

    def _implied(self, field: str, register: Register) -> str:
        """The one laboratory or measurand of a table that has no column for it."""
        stem = PurePosixPath(self.grid.file).stem
        if field == "measurand" and len(register.ids) <= 1:
            return register.ids[0] if register.ids else SOLE_MEASURAND
        if field == "participant" and not register.ids:
            if name := _NOT_OF_A_NAME.sub(" ", stem).strip(" _-."):
                return name
            raise missing_name(field)
        for named in map(register.named_in, (self.grid.sheet, stem)):
            if len(named) == 1:
                return named[0]
        raise missing_name(field)

    def _unit(self, record: Record, measurement: Measurement) -> str:
        cell, own = record["value"], measurement.value.unit
        column = tidy_unit(self.text(record, "unit"))
        outer = column or cell.header.unit or self.options.unit or ""
        if own and own != outer and not is_unit(own) and own not in self._units_declared():
            remedy = f"Write a number. If '{own}' is its unit, put that in a column 'unit'."
            raise self.error(cell, f"'{cell.text}' is not a number with a known unit.", remedy)
        if column and (other := own or cell.header.unit or column) != column:
            message = f"'{cell.text}' is given both in '{other}' and in '{column}'."
            raise self.error(cell, message, "Correct one of the units.")
        return own or outer

    def _units_declared(self) -> set[str | None]:
        comparison = self.registers.comparison
        return {comparison.unit, *(measurand.unit for measurand in comparison.measurands)}

    def _uncertainty(
        self, record: Record, measurement: Measurement, value: Quantity, measurand: str
    ) -> tuple[Quantity, Decimal]:
        """The uncertainty as stated and its coverage factor, which is 1 for a standard one."""
        stated = [
            (cell, self._amount(cell, record, value, measurand))
            for field in UNCERTAINTIES
            if (cell := record.get(field)) and not is_not_measured(cell.text)
        ]
        if measurement.uncertainty:
            cell = record["value"]
            kind = ("u", "(…)") if measurement.concise else (UNDECLARED, "±")
            header, amount = Header(*kind, k=cell.header.k), measurement.uncertainty
            inline = self._absolute(cell, amount, False, value, measurand)
            stated.append((cell._replace(header=header), inline))
        if not stated:
            if SUMMARY_NAME.fullmatch(name := self.text(record, "participant")):
                raise InputError(
                    summary_fault(name).at(self.grid.file, self.grid.place(record["value"].row))
                )
            message = f"the value '{record['value'].text}' has no uncertainty."
            raise self.error(record["value"], message, "Give u (standard), or U (expanded) and k.")
        for cell, amount in stated:
            if amount.number <= 0:
                message = f"the uncertainty '{cell.text}' is not greater than zero."
                raise self.error(cell, message, "Ask the laboratory for its uncertainty.")
        factors = [self._coverage(record, cell, len(stated) == 1) for cell, _ in stated]
        known = [(*pair, k) for pair, k in zip(stated, factors, strict=True) if k]
        if not known:
            raise self._no_coverage(stated[0][0])
        for other in known[1:]:
            self._check_agreement(known[0], other, value.unit)
        return known[0][1], known[0][2]

    def _absolute(
        self, cell: Cell, amount: Quantity, relative: bool, value: Quantity, measurand: str
    ) -> Quantity:
        if not relative and amount.unit in ("", value.unit):
            return amount
        unit = value.unit or self.registers.comparison.measurand(measurand).unit or ""
        if relative or self.read(cell, lambda _: is_relative(amount.unit, unit)):
            return _OfValue(
                self.read(cell, lambda _: share_of(value.number, amount, unit)), value.unit
            )
        return amount

    def _amount(self, cell: Cell, record: Record, value: Quantity, measurand: str) -> Quantity:
        if not is_formula(cell.text):
            amount = self.quantity(cell, tidy_unit(self.text(record, "uncertainty_unit")))
            return self._absolute(cell, amount, cell.header.relative, value, measurand)
        settings = self.registers.comparison.measurand(measurand)
        unit = value.unit or settings.unit or ""
        formula = self.read(cell, lambda text: read_formula(text, self.mark, cell.header.unit))
        amount_at = self.read(cell, lambda _: formula.at(nominal_of(settings), unit))
        return Quantity(Decimal(f"{amount_at:.15g}"), unit)

    def _coverage(self, record: Record, cell: Cell, alone: bool) -> Decimal | None:
        header, declared = cell.header, self.options.uncertainty
        given = record.get("k")
        k = self.positive(given) if given and not is_not_measured(given.text) else None
        if k and header.k and k != header.k and header.field == "U":
            message = f"k is {header.k} in the header and {k} in the row."
            raise self.error(cell, message, "Correct one of them.")
        if header.field == "u":
            doubtful = header.symbol and alone and k not in (None, 1) and "U" not in self.columns
            if doubtful and declared is None:
                raise self.error(
                    cell,
                    f"the column '{header.text}' means a standard uncertainty, yet k is {k}.",
                    f"Set `uncertainty: standard` or `uncertainty: expanded` {_IN_SETTINGS}.",
                )
            return k if doubtful and declared == "expanded" else ONE
        if header.field == UNDECLARED and declared == "standard" and not (k or header.k):
            return ONE
        return k or header.k or self.options.k

    def _no_coverage(self, cell: Cell) -> InputError:
        if cell.header.field == "U" or self.options.uncertainty == "expanded":
            return self.error(
                cell,
                f"the expanded uncertainty '{cell.text}' has no coverage factor k.",
                f"Add a column 'k', or set `k: 2` {_IN_SETTINGS} (`k: 1` if it is standard).",
            )
        return self.error(
            cell,
            f"nothing says whether '{cell.header.text}' in '{cell.text}' is standard or expanded.",
            f"Set `uncertainty: standard`, or `uncertainty: expanded` and `k: 2`, {_IN_SETTINGS}.",
        )

    def _check_agreement(
        self,
        first: tuple[Cell, Quantity, Decimal],
        second: tuple[Cell, Quantity, Decimal],
        unit: str,
    ) -> None:
        bounds = []
        for cell, amount, k in (first, second):
            half_step = ONE.scaleb(int(amount.number.as_tuple().exponent)) / 2
            scale = self.read(cell, lambda _: convert_difference(ONE, amount.unit or unit, unit))  # noqa: B023
            bounds.append([(amount.number + side * half_step) * scale / k for side in (-1, 1)])
        (low, high), (other_low, other_high) = bounds
        slack = Decimal("1.003")  # k is rounded too
        copied = first[1] == second[1] and second[2] / first[2] > Decimal("1.5")
        if copied or low > other_high * slack or other_low > high * slack:
            raise self.error(
                second[0],
                f"'{first[0].header.text}' = {first[0].text} and '{second[0].header.text}' ="
                f" {second[0].text} disagree beyond rounding, with k = {second[2]}.",
                f"Ask which is right, then set `columns: {{'{second[0].header.text}': ignore}}`"
                f" or the like {_IN_SETTINGS}.",
            )


def _with_own_coverage(record: Record) -> Record:
    """A cell such as `1.1 ± 0.2 (k = 2)` says what a header otherwise would."""
    if (cell := record.get("k")) and (found := COVERAGE.fullmatch(cell.text)):
        record = record | {"k": cell._replace(text=found[1])}
    for field in ("value", *UNCERTAINTIES):
        if (
            (cell := record.get(field))
            and "=" in cell.text
            and (found := COVERAGE.search(cell.text))
        ):
            k = Decimal(found[1].replace(",", "."))
            text = re.sub(r" ?\( ?\)", "", COVERAGE.sub("", cell.text)).strip(" ,;")
            if cell.header.k in (None, k) and (field != "u" or k == 1):
                record = record | {
                    field: cell._replace(text=text, header=replace(cell.header, k=k))
                }
    return record


def missing_name(field: str) -> Fault:
    return Fault(
        f"the column '{field}' is missing.",
        f"Add it, or name the file's {field} {_IN_SETTINGS}: `files: {{FILE: {{{field}: NAME}}}}`."
        f" If each sheet is named for one, set `sheet_names: {field}` there.",
    )
