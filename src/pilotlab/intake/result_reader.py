"""Make a result from the cells of a record."""

import re
from collections.abc import Iterator
from functools import cached_property

from pilotlab.errors import InputError, Problem
from pilotlab.fixes import MAKE_CORRECTION, Remedy, reading_fix
from pilotlab.intake.advice import (
    IN_SETTINGS,
    ignore_column,
    state_unit,
)
from pilotlab.intake.coverage import NoCoverageError, with_inline_coverage
from pilotlab.intake.grid import Unreadable
from pilotlab.intake.names import (
    SOLE_MEASURAND,
    SUMMARY_NAME,
    Register,
    Registers,
    is_like_a_summary,
    missing_name,
    missing_point,
    skeleton,
    summary_error,
)
from pilotlab.intake.point_reader import PointReader
from pilotlab.intake.result import Condition, Result
from pilotlab.intake.tables.headers import name_and_unit
from pilotlab.intake.tables.records import BARE_NUMBER, Cell, Record, is_gap
from pilotlab.intake.tables.roles import Roles
from pilotlab.intake.tables.vocabulary import FURTHER, POINT, UNCERTAINTIES
from pilotlab.intake.uncertainty_reader import UncertaintyReader
from pilotlab.quantities.dates import read_period, time_in
from pilotlab.quantities.numbers import Exact, Measurement, Quantity, is_not_measured
from pilotlab.quantities.points import joined
from pilotlab.quantities.statements import RELATIONS, is_limit, read_limit, read_value
from pilotlab.quantities.units import ONE, ONE_OR_NONE, is_unit, stated_unit
from pilotlab.settings.column_roles import CONDITION, READING, Content, roles_holding
from pilotlab.settings.reading import ReadingOptions

_NOT_OF_A_NAME = re.compile(
    r"(?<![^\W_])(?:results?|report|data|form|final|corrected|new|(?:v|rev) ?\d+)(?![^\W_])|\(\d\)",
    re.I,
)
_GIVE_UNITS = ("value", READING, "heading")
# These words mark the mean in a column of replicates.
_THE_MEAN = re.compile(r"mean|average|avg\.?|result", re.I)
_OF_REPLICATES = re.compile(r"unc|dev|\b(?:r?sd|u|k ?=|blank)\b", re.I)


def _point_name(record: Record) -> str:
    header = record["measurand"].header if "measurand" in record else None
    match = header and POINT.match(header.text)
    return match[0] if match else ""


class ResultReader(UncertaintyReader):
    def __init__(
        self,
        roles: Roles,
        records: list[Record],
        options: ReadingOptions,
        registers: Registers,
        are_deviations: bool = False,
    ) -> None:
        super().__init__(roles, records, options, registers.comparison)
        self.registers, self.are_deviations = registers, are_deviations
        self.points = PointReader(self, records)
        self.columns = {field for record in records for field in record}
        self.has_conditions = any(role.name == CONDITION for role in roles.distinct())
        self.text_fields = [field for field in roles_holding(Content.TEXT) if field in self.columns]
        self.parts = [
            "value",
            "unit",
            "u",
            *(part for part in ("dof", "date") if part in self.columns),
        ]
        has_further = self.has_components or self.columns.intersection(FURTHER)
        self.parts += ["u_systematic"] if has_further else []
        self.numbers_replicates = "replicate" in self.columns and any(
            record["replicate"].text[-1].isdigit() for record in records if "replicate" in record
        )
        # Among signs such as <, a dash says that there is none.
        self.has_relations = "sign" in self.columns and any(
            record["sign"].text in RELATIONS for record in records if "sign" in record
        )

    def results(self, record: Record) -> Iterator[Result]:
        """Yield a record's result, or one for each replicate where these stand side by side."""
        if READING not in self.columns:
            yield self._result(record)
            return
        readings = [cell for cell in record.values() if cell.header.field == READING]
        rest = {key: cell for key, cell in record.items() if cell not in readings}
        has_mean = "value" in rest and not is_gap(rest["value"])
        if has_mean or all(map(is_gap, readings)):
            yield self._result(rest)
            rest = {
                key: cell for key, cell in rest.items() if cell.header.field not in UNCERTAINTIES
            }
        for number, cell in enumerate(readings, 1):
            if not is_gap(cell):
                name = cell._replace(text=f"{self.text(record, 'replicate')} {number}".strip())
                yield self._result(rest | {"value": cell, "replicate": name})

    def _result(self, record: Record) -> Result:
        """Read one result.

        An unreadable cell becomes an error on it, which a correction can mend.
        """
        record = with_inline_coverage(record)
        cell = record.get("value") or next(
            c
            for c in record.values()
            if c.header.field in (*UNCERTAINTIES, "response", "component")
        )
        replicate = self._replicate(record)
        conditions = self._conditions(record, cell.row) if self.has_conditions else ()
        measurand, among = self._placed(record, conditions) or (
            self._name(record, cell, "measurand", self.registers.measurands),
            None,
        )
        result = Result(
            participant=self._name(record, cell, "participant", self.registers.participants),
            measurand=measurand,
            placed_among=among,
            conditions=conditions,
            run=self.text(record, "run") or self.options.run or "",
            loop=self.text(record, "loop") or self.options.loop or "",
            file=self.grid.file,
            sheet=self.grid.sheet,
            row=cell.row + 1,
            column=cell.column,
            page=self.grid.page_of(cell.row),
            options=self.options,
            artefact=self.text(record, "artefact") or self.options.artefact or "",
            point_name=_point_name(record),
            replicate=replicate,
            details=tuple((field, self.text(record, field)) for field in self.text_fields),
            contributes=self._contributes(record),
        )
        inline = None
        for part in self.parts:
            try:
                inline = self._read_part(part, result, record, inline)
            except InputError as error:
                self._note_error(
                    "k" if isinstance(error, NoCoverageError) else part,
                    error.problems[0],
                    result,
                    cell,
                )
        if not (result.uncertainty or result.errors) and SUMMARY_NAME.fullmatch(result.participant):
            raise InputError(
                summary_error(result.participant).at(self.grid.file, self.grid.place(cell.row))
            )
        return result

    def _read_part(
        self, part: str, result: Result, record: Record, inline: Measurement | None
    ) -> Measurement | None:
        if part == "value":
            return self._read_value(result, record)
        if part == "unit":
            self._read_unit(result, record, inline.value.unit if inline else "")
        elif part == "u":
            self.read_uncertainties(result, record, inline)
        elif part == "u_systematic":
            self.read_further(result, record)
        elif part == "dof":
            result.dof = self.dof(record)
        elif "date" in record and not is_not_measured(record["date"].text):
            result.date = self.read(record["date"], lambda text: read_period(text, self.date_order))
            result.time = time_in(record["date"].text)
        return inline

    def _note_error(self, part: str, problem: Problem, result: Result, cell: Cell) -> None:
        if part in ("u", "k") and result.relation:  # A limit is evaluated with no uncertainty.
            result.uncertainty = None
            self.warn(
                cell,
                f"{problem.message} The limit is shown without it.",
                code="limit-uncertainty-unreadable",
            )
        else:
            result.errors += ((part, problem),)

    def _conditions(self, record: Record, row: int) -> tuple[Condition, ...]:
        """An empty cell is kept too, so that a reduction can say where a condition is missing."""
        cells = {
            role.header.key: Cell("", row, column, role.header)
            for column, role in self.roles.lines[row].items()
            if role.name == CONDITION
        }
        cells |= {key: cell for key, cell in record.items() if cell.header.field == CONDITION}
        return tuple(map(self._condition, cells.values()))

    @cached_property
    def _needed(self) -> set[str]:
        return {name_and_unit(column)[0] for column in self.registers.condition_columns}

    def _condition(self, cell: Cell) -> Condition:
        name, place = cell.header.condition, self.grid.place(cell.row, cell.column)
        if is_not_measured(cell.text):
            return Condition(name, None, "", place, cell.header.unit)
        try:
            text = (
                re.sub(r"(?i)% ?r\.?h\.?$", "%", cell.text)
                if cell.text[-1].isalpha()
                else cell.text
            )
            read = self.read(
                cell._replace(text=text), lambda text: read_value(text, self.mark, cell.header.unit)
            )
        except InputError:
            if name not in self._needed:
                self.warn(
                    cell,
                    f"'{name}' is no single number here, and is not shown.",
                    code="condition-unreadable",
                )
            return Condition(name, None, cell.text, place, cell.header.unit)
        if read.uncertainty and name in self._needed:
            message = f"the uncertainty in the cell of '{name}' is not used."
            remedy = "Give the reduction's input a `u:`, or a column of its own as `u_column:`."
            self.warn(cell, message, remedy, code="condition-uncertainty-unused")
        unit = read.value.unit or cell.header.unit
        return Condition(name, Quantity(read.value.number, unit), cell.text, place, unit)

    def _placed(self, record: Record, conditions: tuple[Condition, ...]) -> tuple[str, str] | None:
        """Return the measurand nearest to the actual point, and its quantity, if none is named."""
        points = self.registers.points
        if (
            not conditions
            or "measurand" in self.columns
            or self.options.measurand
            or not points.can_place
        ):
            return None
        quantity = self.text(record, "quantity") or self.options.quantity or ""
        quantity = self.registers.measurands.quantities.get(skeleton(quantity), quantity)
        point = points.point_in(conditions)
        return point and (points.name_for(point, quantity), quantity)

    def _replicate(self, record: Record) -> str:
        """Return the replicate's name, which is empty for the mean that the laboratory gives."""
        name = self.text(record, "replicate")
        if not name or _THE_MEAN.fullmatch(name):
            return ""
        is_odd = self.numbers_replicates and not re.search(r"\d", name)
        if is_odd or is_like_a_summary(name) or _OF_REPLICATES.search(name):
            raise self.error(
                record["replicate"],
                f"'{name}' does not look like the name of a replicate.",
                Remedy(
                    "Set ",
                    ignore_column(name),
                    f" {IN_SETTINGS}. If the row holds the result's uncertainty, `set:` that in"
                    " corrections.yaml.",
                    also=[MAKE_CORRECTION],
                ),
                code="replicate-name-unlikely",
            )
        return name

    def _contributes(self, record: Record) -> bool | None:
        if self.yes_or_no(record.get("excluded")):
            return False
        return self.yes_or_no(record.get("contributes"))

    def _name(self, record: Record, number_cell: Cell, field: str, register: Register) -> str:
        if cell := record.get(field):
            cell = self._whole_name(record, cell) if field == "measurand" else cell
            return self.read(cell, register.resolve)
        if field in self.columns:
            message = f"the result '{number_cell.text}' has no {field}."
            fix = reading_fix("An empty name is the one above", fill_down="true")
            remedy = Remedy("Fill it in or, if it is the one above, set ", fix, f" {IN_SETTINGS}.")
            raise self.error(number_cell, message, remedy, code="name-missing")
        if field == "measurand" and "quantity" in record:
            return self.read(record["quantity"], register.resolve)
        return register.resolve(getattr(self.options, field) or self._implied(field, register))

    def _whole_name(self, record: Record, cell: Cell) -> Cell:
        """Return a measurand's cell, with its header's unit and its quantity."""
        register = self.registers.measurands
        if quantity := self.text(record, "quantity") or self.options.quantity:
            cell = self.points.plain(cell)
        elif _point_name(record) and not register.ids:
            self.points.warn_of_name(cell)
        if BARE_NUMBER.fullmatch(cell.text):
            heading = "" if cell.header.field else cell.header.text
            cell = cell._replace(text=register.numbered(cell.text, cell.header.unit, heading))
        return cell._replace(text=joined(quantity, self.read(cell, str))) if quantity else cell

    def _implied(self, field: str, register: Register) -> str:
        """Return the one laboratory or measurand of a table that has no column for it."""
        if field == "measurand" and len(register.ids) <= 1:
            return register.ids[0] if register.ids else SOLE_MEASURAND
        if field == "participant" and not register.ids:
            names = (_NOT_OF_A_NAME.sub(" ", stem).strip(" _-.") for stem in self.grid.stems)
            if name := next(filter(None, names), ""):
                return name
            raise missing_name(field, self.grid, self.roles.unread_names())
        for named in map(register.named_in, (self.grid.title, *self.grid.stems)):
            if len(named) == 1:
                return named[0]
        if field == "measurand" and self.registers.points.can_place:
            raise missing_point(
                self.registers.points.column, self.grid, self.roles.unread_headers()
            )
        raise missing_name(field, self.grid, self.roles.unread_names())

    def _read_value(self, result: Result, record: Record) -> Measurement | None:
        cell = record.get("value")
        if cell is None or is_gap(cell):
            if "response" in record:  # A regression gives such an artefact its value.
                return None
            stated = next(
                c
                for c in record.values()
                if c.header.field in (*UNCERTAINTIES, "component") and not is_gap(c)
            )
            message = f"the uncertainty '{stated.text}' has no value."
            raise self.error(
                stated, message, "Fill in the value, or empty both cells.", code="value-missing"
            )
        if cell.header.deviation or self.are_deviations:
            result.deviation = "relative" if cell.header.relative else "absolute"
        result.words = cell.text
        if "sign" in record:
            cell = self._signed(cell, record["sign"])
        if is_limit(cell.text):
            limit = self.read(cell, lambda text: read_limit(text, self.mark))
            result.relation, result.words = limit.relation, cell.text
            measurement = Measurement(limit.amount or Quantity(result.value))
        else:
            measurement = self.read(
                cell, lambda text: read_value(text, self.mark, self._outer_unit(record))
            )
        cell_unit = measurement.value.unit
        if (
            cell_unit
            and not is_unit(cell_unit)
            and cell_unit not in (self._outer_unit(record), *self._units_declared())
        ):
            fix = state_unit(self.grid.file, cell_unit)
            remedy = Remedy(
                f"Write a number. If '{cell_unit}' is its unit, set ", fix, f" {IN_SETTINGS}."
            )
            raise self.error(
                cell,
                f"'{cell.text}' is not a number with a known unit.",
                remedy,
                code="unit-unknown",
            )
        if measurement.value.number.is_finite():
            result.value, result.words = measurement.value.number, ""
        return measurement

    def _signed(self, cell: Cell, sign: Cell) -> Cell:
        dash = "" if self.has_relations else "-"
        prefix = (RELATIONS | {"=": "", "+": "", "-": dash, "−": dash}).get(sign.text)
        if prefix is None:
            fix = ignore_column(sign.header.text)
            remedy = Remedy("If the column holds no <, >, + or −, set ", fix, f" {IN_SETTINGS}.")
            raise self.error(sign, f"'{sign.text}' is no sign.", remedy, code="sign-unknown")
        if is_limit(cell.text) or isinstance(cell.text, Unreadable):
            return cell
        text = prefix + cell.text
        return cell._replace(text=Exact(text) if isinstance(cell.text, Exact) else text)

    def _outer_unit(self, record: Record) -> str:
        headers = (record[field].header for field in ("value", "measurand") if field in record)
        above = next(
            (header.unit for header in headers if header.unit and header.field in _GIVE_UNITS), ""
        )
        return stated_unit(self.text(record, "unit")) or above or self.options.unit or ""

    def _read_unit(self, result: Result, record: Record, cell_unit: str) -> None:
        result.unit = cell_unit or self._outer_unit(record)
        if not (cell := record.get("value")):
            return
        column = stated_unit(self.text(record, "unit"))
        header = cell.header.unit
        column, header = (
            unit if unit not in (ONE_OR_NONE, ONE) else "" for unit in (column, header)
        )
        if column and (other := cell_unit or header or column) != column:
            message = f"'{cell.text}' is given both in '{other}' and in '{column}'."
            raise self.error(cell, message, "Correct one of the units.", code="units-conflict")
        if cell_unit and header and cell_unit != header:
            above = cell.header.text or header
            self.warn(
                cell,
                f"a value in {cell_unit} stands under '{above}'; it is read in {cell_unit}.",
                code="unit-differs-from-header",
            )

    def _units_declared(self) -> set[str | None]:
        comparison = self.registers.comparison
        return {comparison.unit, *(measurand.unit for measurand in comparison.measurands)}
