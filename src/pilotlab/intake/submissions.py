"""Read every file in submissions/."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from pilotlab.errors import Diagnostics, InputError, UnlocatedError
from pilotlab.files import relative_name, visible_files
from pilotlab.folder import SUBMISSIONS
from pilotlab.intake.advice import REPLICATES
from pilotlab.intake.formats.detect import is_xml, read_content, read_grids
from pilotlab.intake.grid import Grid
from pilotlab.intake.names import SOLE_MEASURAND, Registers, missing_name
from pilotlab.intake.repeats import number_replicates
from pilotlab.intake.result import Result
from pilotlab.intake.result_reader import ResultReader
from pilotlab.intake.settings_in_use import note_general, note_results, note_table, roles_for
from pilotlab.intake.tables.heads import is_budget
from pilotlab.intake.tables.layouts import NO_TABLE, NoTableError, assign_roles
from pilotlab.intake.tables.margins import LOOP_NAME
from pilotlab.intake.tables.notes import Understood
from pilotlab.intake.tables.records import Record, records_of
from pilotlab.intake.tables.roles import Basis, Reach, Role, Roles, role_under
from pilotlab.intake.tables.shape import Shape
from pilotlab.intake.tables.unused import point_out_unused
from pilotlab.intake.tables.vocabulary import (
    COMPLEX_FIELDS,
    NUMBER_FIELDS,
    RESULT_FIELDS,
    Vocabulary,
)
from pilotlab.intake.tables.warnings import GridWarnings
from pilotlab.settings.areas import Area
from pilotlab.settings.comparison import Comparison
from pilotlab.settings.reading import ReadingOptions


class Submissions(dict[str, list[Result]]):
    """This maps each file's name to its results, and keeps the budgets from the same workbooks."""

    def __init__(self) -> None:
        self.budgets: list[Grid] = []


@dataclass(frozen=True)
class Kind:
    """This describes a kind of table that is read like a submission."""

    fields: Vocabulary
    number_fields: tuple[str, ...] = NUMBER_FIELDS
    are_deviations: bool = False


def read_submissions(root: Path, comparison: Comparison, diagnostics: Diagnostics) -> Submissions:
    files = {relative_name(path, root): path for path in visible_files(root / SUBMISSIONS)}
    if not files:
        error = UnlocatedError(
            "there are no results yet.",
            "Put the participants' files in this folder.",
            code="no-results",
        )
        raise InputError(error.at(f"{SUBMISSIONS}/"))
    return read_files(files, comparison, diagnostics)


def read_files(
    files: dict[str, Path],
    comparison: Comparison,
    diagnostics: Diagnostics,
    kind: Kind | None = None,
) -> Submissions:
    """Read files as tables of the given `kind`, which by default is that of results."""
    is_complex = any(quantity.parts for quantity in comparison.quantities)
    kind = kind or Kind(COMPLEX_FIELDS if is_complex else RESULT_FIELDS)
    registers = Registers.of(comparison)
    submissions = Submissions()
    for name, path in files.items():
        reader = _FileReader(name, registers, diagnostics, kind)
        errors = len(diagnostics.errors)
        with diagnostics.collecting(name):
            reader.read(read_content(path))
        if len(diagnostics.errors) > errors or any(result.errors for result in reader.results):
            note_general(name, diagnostics)
        diagnostics.matched.setdefault(name, set())
        note_results(name, reader.results, reader.options, diagnostics)
        submissions[name] = reader.results
        submissions.budgets += reader.budgets
    _check_not_pooled(submissions, diagnostics)
    return submissions


def _check_not_pooled(submissions: Submissions, diagnostics: Diagnostics) -> None:
    """Refuse to pool several tables that each have several laboratories and name no measurand.

    Each of them may be about another measurand.
    """
    unnamed = [
        name
        for name, results in submissions.items()
        if len({result.participant for result in results if result.measurand == SOLE_MEASURAND}) > 1
    ]
    for name in unnamed if len(unnamed) > 1 else ():
        error = missing_name("measurand", Grid(name, submissions[name][0].sheet, [], ""))
        advice = " If all files hold the same one, list it under `measurands:`."
        diagnostics.errors.append(error.with_advice(advice).at(name))


class _FileReader:
    def __init__(
        self, name: str, registers: Registers, diagnostics: Diagnostics, kind: Kind
    ) -> None:
        self.name, self.registers, self.diagnostics = name, registers, diagnostics
        self.options = registers.comparison.reading.for_file(name)
        self.kind = kind
        self.shape = Shape(
            kind.fields,
            kind.number_fields,
            self.options.columns,
            fill_down=bool(self.options.fill_down),
            has_artefacts=registers.comparison.uses_artefacts,
            is_measurand=registers.measurands.could_be,
        )
        self.results: list[Result] = []
        self.records: list[Record] = []
        self.budgets: list[Grid] = []
        # These sheets hold no table of results. Each comes with what it lacks.
        self.others: list[tuple[Roles, UnlocatedError]] = []

    def read(self, content: bytes) -> None:
        diagnostics = self.diagnostics
        errors = len(self.diagnostics.errors)
        tables = self._certificate(content) if is_xml(content) else self._tables(content)
        for roles in tables:
            with diagnostics.collecting(self.name, roles.grid.place()):
                self._add(roles, several=len(tables) > 1)
        if self.options.replicates:
            number_replicates(self.results)
        if len(diagnostics.errors) > errors:
            return
        if not tables:
            problems = [lack.at(self.name, roles.grid.place()) for roles, lack in self.others]
            raise InputError(*problems or [NO_TABLE.at(self.name)])
        for roles, lack in self.others:
            if lack is NO_TABLE:
                self._account_for(roles, [], self.results)
            else:
                diagnostics.warnings.append(lack.at(self.name, roles.grid.place()))
        if not self.results:
            remedy = "Check that it is the one that was filled in."
            diagnostics.warnings.append(
                UnlocatedError("the file holds no result.", remedy, code="file-without-results").at(
                    self.name
                )
            )

    def _certificate(self, content: bytes) -> list[Roles]:
        from pilotlab.intake.formats.certificates import COLUMNS, read_certificate

        self.diagnostics.matched[self.name].add(("dcc", ""))
        headers = Shape(RESULT_FIELDS, NUMBER_FIELDS).headers(list(COLUMNS)).items()
        line = {
            i: role_under(h, Reach.OWN if h.field in NUMBER_FIELDS else Reach.ROW)
            for i, h in headers
        }
        tables = []
        for grid in read_certificate(self.name, content, self.options, self.diagnostics):
            tables.append(roles := roles_for(grid, self.options, self.diagnostics))
            roles.lines, roles.layout = [line] * len(grid.rows), "as selected"
        return tables

    def _tables(self, content: bytes) -> list[Roles]:
        tables = []
        for grid in read_grids(self.name, content, self.options, self.diagnostics):
            if grid.sheet and is_budget(grid):
                self.budgets.append(grid)
                continue
            roles = roles_for(grid, self.options, self.diagnostics)
            with self.diagnostics.collecting(self.name, grid.place()):
                tables += [roles] if self._holds_results(roles) else []
            note_table(grid, self.shape, self.diagnostics)
        return tables

    def _holds_results(self, roles: Roles) -> bool:
        sheet, chosen = roles.grid.sheet, self.options.sheets
        if sheet and chosen and sheet not in chosen:
            self._pass_over(roles, Role("ignored", Basis.DECLARED, "it is not among the `sheets`"))
            return False
        try:
            assign_roles(roles, self.shape, self.options, self.registers, self.diagnostics)
        except NoTableError as error:
            self._pass_over(roles, Role("note", Basis.INFERRED, "it has no table of results"))
            self.others.append((roles, error.lack))
            return False
        return True

    def _pass_over(self, roles: Roles, role: Role) -> None:
        grid = roles.grid
        for row in range(len(grid.rows)):
            roles.give_row(row, role)
        if grid.sheet:
            hidden = ", and is hidden" if Area(grid.sheet) in grid.concealed else ""
            self.diagnostics.readings.append(
                f"{grid.file}, {grid.place()}: not read for results, as {role.why}{hidden}"
            )

    def _add(self, roles: Roles, several: bool) -> None:
        grid = roles.grid
        records = records_of(roles, self.shape)
        columns = {field for record in records for field in record}
        options = self._with_sheet_name(grid, columns, several)
        reader = ResultReader(roles, records, options, self.registers, self.kind.are_deviations)
        results: list[Result] = []
        errors = len(self.diagnostics.errors)
        for record in records:
            try:
                results += reader.results(record)
            except InputError as error:
                self.diagnostics.errors += error.problems
        named = columns | ({"measurand"} if "quantity" in columns else set())
        if "response" in self.kind.fields and "artefact" in columns:
            named |= {"participant"}  # An artefact's reference value needs no laboratory.
        for field in ("participant", "measurand"):
            if field not in named and not getattr(options, field):
                _check_told_apart(results, field, roles)
        self.results += results
        # The notes on other sheets are checked against the last table's records.
        self.records = records
        self._describe(roles, results, reader)
        GridWarnings(grid, options, self.diagnostics).pass_on(reader.warnings)
        self._account_for(roles, records, results if len(self.diagnostics.errors) == errors else [])

    def _with_sheet_name(self, grid: Grid, columns: set[str], several: bool) -> ReadingOptions:
        options = self.options
        loop = LOOP_NAME.fullmatch(grid.sheet)
        if loop and not options.loop and not options.sheet_names:
            options = options.model_copy(update={"loop": loop[1]})
        # Sheets that each hold all the laboratories, and name no measurand, are one measurand each.
        named = (
            {"measurand", "quantity", "loop", "run", "artefact"} & columns
            or loop
            or options.measurand
        )
        by_sheet = several and "participant" in columns and not named
        is_quantity = "quantity" not in columns and self.registers.is_quantity(grid.sheet)
        implied = "quantity" if is_quantity and "measurand" in columns else by_sheet and "measurand"
        if meaning := options.sheet_names or implied:
            options = options.model_copy(update={meaning: grid.sheet or getattr(options, meaning)})
        return options

    def _account_for(self, roles: Roles, records: list[Record], results: list[Result]) -> None:
        @cache
        def by_row() -> dict[int, list[Result]]:
            rows = defaultdict(list)
            for result in results if records else ():
                rows[result.row - 1].append(result)
            return rows

        @cache
        def understood(row: int | None) -> Understood:
            if row is None:
                return Understood.of_results(
                    results, records or self.records, self.registers.comparison
                )
            in_row = by_row().get(row)
            return (
                Understood.of_results(in_row, [], self.registers.comparison, is_row=True)
                if in_row
                else understood(None)
            )

        point_out_unused(
            roles, records, understood, GridWarnings(roles.grid, self.options, self.diagnostics)
        )

    def _describe(self, roles: Roles, results: list[Result], reader: ResultReader) -> None:
        names = list(dict.fromkeys(result.participant for result in results))
        whose = ", ".join(names) if len(names) <= 3 else f"{len(names)} laboratories"
        noun = (
            "value"
            if self.options.replicates or any(result.replicate for result in results)
            else "result"
        )
        plural = "" if len(results) == 1 else "s"
        count = f"{len(results)} {noun}{plural}" + (whose and f" of {whose}")
        mark = "; decimal comma" if reader.mark in (",", ",only") else ""
        where = ", ".join(filter(None, (roles.grid.file, roles.grid.place())))
        self.diagnostics.readings.append(
            f"{where}: {count}; {roles.grid.form}{mark}; {roles.layout}"
        )
        ignored = {
            role.text: 0 for role in roles.distinct() if role.name == "ignored" and role.text
        }
        self.diagnostics.readings += [f"{where}: '{name}' is ignored" for name in ignored]


def _check_told_apart(results: list[Result], field: str, roles: Roles) -> None:
    """Refuse many results under one name, which mean that the column of names was not found."""
    distinct = {(result.key, result.replicate, result.date) for result in results}
    allowed_repeats = 1 if field == "measurand" else 0
    if len(distinct) < len(results) - allowed_repeats and not results[0].options.replicates:
        blocks = " If a line above each block names it, list the `measurands:`."
        raise missing_name(field, roles.grid, roles.unread_words()).with_advice(
            " If the repeated rows are replicates, set ",
            REPLICATES.for_file(roles.grid.file),
            ".",
            blocks if field == "measurand" else "",
        )
