"""Read the tables of results in one file."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache

from pilotlab.errors import Diagnostics, InputError, UnlocatedError
from pilotlab.files import INSIDE
from pilotlab.fixes import MAKE_CORRECTION, Remedy
from pilotlab.intake.advice import IN_SETTINGS, REPLICATES, skip_file
from pilotlab.intake.document_tables import (
    ask_for_a_look,
    is_about_the_room,
    name_unread_tables,
    no_table_errors,
    with_leaving_out,
)
from pilotlab.intake.formats.containers import Member
from pilotlab.intake.formats.detect import is_xml, read_grids
from pilotlab.intake.grid import PDF, TYPE_IT, Grid
from pilotlab.intake.names import Registers, missing_name
from pilotlab.intake.repeats import number_replicates
from pilotlab.intake.result import Result
from pilotlab.intake.result_reader import ResultReader
from pilotlab.intake.series import check_series
from pilotlab.intake.settings_in_use import (
    note_all,
    note_general,
    note_results,
    note_table,
    roles_for,
)
from pilotlab.intake.tables.context import distinct_titles, give_context, with_context
from pilotlab.intake.tables.heads import is_budget
from pilotlab.intake.tables.layouts import NO_TABLE, NoTableError, assign_roles
from pilotlab.intake.tables.margins import LOOP_NAME
from pilotlab.intake.tables.notes import Understood
from pilotlab.intake.tables.records import Record, records_of
from pilotlab.intake.tables.roles import Basis, Reach, Role, Roles, role_under
from pilotlab.intake.tables.shape import Shape
from pilotlab.intake.tables.unused import point_out_unused
from pilotlab.intake.tables.vocabulary import (
    NUMBER_FIELDS,
    RESULT_FIELDS,
    Vocabulary,
)
from pilotlab.intake.tables.warnings import GridWarnings
from pilotlab.settings.areas import Area
from pilotlab.settings.column_roles import READING
from pilotlab.settings.reading import ReadingOptions

_NO_TABLES = (
    "table-missing",
    "file-not-table",
    "file-is-scan",
    "file-empty",
    "file-has-password",
    "file-damaged",
)
_MEASURED = re.compile(r"(?<![\w.,/-])[-+−]?\d+[.,]\d+(?![.,:/-]?\d)")


@dataclass(frozen=True)
class TableKind:
    """This describes a kind of table that is read like a submission."""

    fields: Vocabulary
    number_fields: tuple[str, ...] = NUMBER_FIELDS
    are_deviations: bool = False
    has_conditions: bool = False


class FileReader:
    """It holds back what it finds, since another file may turn out to stand in for this one."""

    def __init__(
        self, member: Member, registers: Registers, kind: TableKind, outer: Diagnostics
    ) -> None:
        self.name, self._content, self.received, self.is_message = member
        self.registers, self.kind = registers, kind
        self.options = registers.comparison.reading.for_file(self.name)
        self.diagnostics = Diagnostics()
        self.diagnostics.roles, self.diagnostics.matched = outer.roles, outer.matched
        self.is_pdf = False
        needed = {name: name for name in registers.condition_columns}
        self.shape = Shape(
            kind.fields,
            kind.number_fields,
            self.options.columns,
            fill_down=bool(self.options.fill_down),
            has_artefacts=registers.comparison.uses_artefacts,
            is_artefact=registers.is_only_an_artefact,
            conditions=needed | self.options.conditions if kind.has_conditions else None,
            is_measurand=registers.measurands.could_be,
        )
        self.results: list[Result] = []
        self.records: list[Record] = []
        self.budgets: list[Grid] = []
        # These sheets hold no table of results. Each comes with what it lacks.
        self.others: list[tuple[Roles, NoTableError]] = []

    @property
    def has_errors(self) -> bool:
        return bool(self.diagnostics.errors) or any(result.errors for result in self.results)

    def read(self) -> None:
        content, self._content = self._content, b""
        if self.options.skip:
            self.pass_over("`skip` is set")
        elif self.is_message:
            self._check_message(content.decode())
        else:
            with self.diagnostics.collecting(self.name):
                self._read(content)

    def pass_over(self, why: str) -> None:
        self.results, self.budgets = [], []
        self.diagnostics.errors, self.diagnostics.warnings = [], []
        self.diagnostics.readings = [f"{self.name}: not read, as {why}"]
        note_all(self.name, self.options, self.diagnostics)

    def allow_no_results(self) -> None:
        """Let this be a letter or a picture that came with the results. It may still hold some."""
        errors = self.diagnostics.errors
        if errors and not self.results and all(error.code in _NO_TABLES for error in errors):
            remedy = Remedy(
                "If it holds no results, set ", skip_file(self.name), f" {IN_SETTINGS}. {TYPE_IT}"
            )
            warning = UnlocatedError(
                f"{errors[0].message} It is not read.", remedy, code="member-unread"
            )
            self.diagnostics.warnings.append(warning.at(self.name))
            self.diagnostics.errors = []

    def report_to(self, outer: Diagnostics) -> None:
        if self.has_errors:
            note_general(self.name, outer)
        outer.matched.setdefault(self.name, set())
        note_results(self.name, self.results, self.options, outer)
        outer.errors += self.diagnostics.errors
        outer.warnings += self.diagnostics.warnings
        outer.readings += self.diagnostics.readings

    def _check_message(self, text: str) -> None:
        """A mail's text may correct its attachment. What it quotes does not count."""
        own = re.split(r"(?im)^\W*(?:from|von|de): .*@", text)[0]
        lines = (" ".join(line.split()) for line in own.splitlines() if not line.startswith(">"))
        if line := next(filter(_MEASURED.search, lines), ""):
            remedy = Remedy(
                "If it changes a result, `set:` that in corrections.yaml. Then set ",
                skip_file(self.name),
                f" {IN_SETTINGS}.",
                also=[MAKE_CORRECTION],
            )
            message = f"the mail's text has a figure, which is not read: '{line[:120]}'."
            self.diagnostics.warnings.append(
                UnlocatedError(message, remedy, code="message-has-number").at(self.name)
            )

    def _read(self, content: bytes) -> None:
        diagnostics = self.diagnostics
        tables = self._certificate(content) if is_xml(content) else self._tables(content)
        titles = distinct_titles([roles.grid for roles in tables])
        for roles, title in zip(tables, titles, strict=True):
            with self._about(roles.grid):
                self._add(
                    roles, title if roles.grid.prose else roles.grid.sheet, several=len(tables) > 1
                )
        if len(tables) > 1 and tables[0].grid.prose:  # Like tables draw like warnings.
            firsts = {(w.code, w.remedy): w for w in reversed(diagnostics.warnings)}
            diagnostics.warnings = list(reversed(firsts.values()))
        if self.options.replicates:
            number_replicates(self.results)
        if self.is_pdf and self.results:
            ask_for_a_look([roles.sent for roles in tables], self.options, diagnostics)
        if diagnostics.errors:
            return
        if not tables and not (self.budgets and INSIDE in self.name):
            raise InputError(*no_table_errors(self.name, self.others))
        if self.others and self.others[0][0].grid.prose:
            name_unread_tables(self.others, self.options, diagnostics)
        else:
            self._account_for_other_sheets()
        if tables and not self.results:
            remedy = "Check that it is the one that was filled in."
            warning = UnlocatedError(
                "the file holds no result.", remedy, code="file-without-results"
            )
            diagnostics.warnings.append(warning.at(self.name))

    def _account_for_other_sheets(self) -> None:
        for roles, error in self.others:
            if error.is_likely:
                self.diagnostics.warnings.append(error.lack.at(self.name, roles.grid.place()))
            else:
                self._account_for(roles, [], self.results)

    @contextmanager
    def _about(self, grid: Grid) -> Iterator[None]:
        """Collect a table's errors. In a document, any table may be about something else."""
        errors, before = self.diagnostics.errors, len(self.diagnostics.errors)
        with self.diagnostics.collecting(self.name, grid.place()):
            yield
        if grid.prose:
            errors[before:] = [with_leaving_out(problem, grid) for problem in errors[before:]]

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
        grids = read_grids(self.name, content, self.options, self.diagnostics)
        self.is_pdf = grids[0].form == PDF
        for grid in with_context(grids, self.shape):
            roles = roles_for(grid, self.options, self.diagnostics)
            if (grid.sheet or INSIDE in self.name) and is_budget(roles.grid):
                self.budgets.append(grid)
                self._pass_over(
                    roles, Role("note", Basis.INFERRED, "it is a budget"), is_told=False
                )
                continue
            with self._about(grid):
                tables += [roles] if self._holds_results(roles) else []
            note_table(grid, self.shape, self.diagnostics)
        return tables

    def _holds_results(self, roles: Roles) -> bool:
        sheet, chosen = roles.grid.sheet, self.options.sheets
        if sheet and chosen and sheet not in chosen:
            self._pass_over(roles, Role("ignored", Basis.DECLARED, "it is not among the `sheets`"))
            return False
        give_context(roles, self.shape)
        try:
            if not chosen and is_about_the_room(roles.grid, self.registers):
                raise NoTableError(NO_TABLE)
            assign_roles(roles, self.shape, self.options, self.registers, self.diagnostics)
        except NoTableError as error:
            self._pass_over(roles, Role("note", Basis.INFERRED, "it has no table of results"))
            self.others.append((roles, error))
            return False
        return True

    def _pass_over(self, roles: Roles, role: Role, is_told: bool = True) -> None:
        grid = roles.grid
        for row in range(len(grid.rows)):
            roles.give_row(row, role)
        if grid.sheet and is_told:
            hidden = ", and is hidden" if Area(grid.sheet) in grid.concealed else ""
            self.diagnostics.readings.append(
                f"{grid.file}, {grid.place()}: not read for results, as {role.why}{hidden}"
            )

    def _add(self, roles: Roles, title: str, several: bool) -> None:
        grid = roles.grid
        records = records_of(roles, self.shape)
        columns = {field for record in records for field in record}
        options = self._with_title(title, grid, columns, several)
        reader = ResultReader(roles, records, options, self.registers, self.kind.are_deviations)
        results: list[Result] = []
        errors = len(self.diagnostics.errors)
        for record in records:
            try:
                results += reader.results(record)
            except InputError as error:
                self.diagnostics.errors += error.problems
        is_placed = any(result.placed_among is not None for result in results)
        named = columns | ({"measurand"} if "quantity" in columns or is_placed else set())
        if "response" in self.kind.fields and "artefact" in columns:
            named |= {"participant"}  # An artefact's reference value needs no laboratory.
        for field in ("participant", "measurand"):
            if field not in named and not getattr(options, field):
                _check_told_apart(results, field, roles)
        for result in results if self.received else ():
            result.received = self.received
        self.results += results
        # The notes on other sheets are checked against the last table's records.
        self.records = records
        self._describe(roles, results, reader)
        warnings = GridWarnings(grid, options, self.diagnostics)
        warnings.pass_on(reader.warnings)
        if options.replicates or {READING, "replicate"} & columns:
            check_series(roles, results, self.registers.measurands.listed, warnings)
        self._account_for(roles, records, results if len(self.diagnostics.errors) == errors else [])

    def _with_title(
        self, title: str, grid: Grid, columns: set[str], several: bool
    ) -> ReadingOptions:
        """Let a sheet's name or a table's caption say what its columns do not."""
        options = self.options
        loop = LOOP_NAME.fullmatch(title)
        if loop and not options.loop and not options.sheet_names:
            options = options.model_copy(update={"loop": loop[1]})
        # Sheets that each hold all the laboratories, and name no measurand, are one measurand each.
        named = (
            {"measurand", "quantity", "loop", "run", "artefact"} & columns
            or loop
            or options.measurand
            or self.registers.points.can_place
        )
        by_sheet = several and "participant" in columns and not named
        is_quantity = "quantity" not in columns and self.registers.is_quantity(title)
        implied = "quantity" if is_quantity and "measurand" in columns else by_sheet and "measurand"
        if meaning := options.sheet_names or implied:
            register = {
                "participant": self.registers.participants,
                "measurand": self.registers.measurands,
            }.get(meaning)
            listed = register.named_in(grid.title) if register and grid.prose else []
            name = listed[0] if len(listed) == 1 else title
            options = options.model_copy(update={meaning: name or getattr(options, meaning)})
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
        raise missing_name(field, roles.grid, roles.unread_names()).with_advice(
            " If the repeated rows are replicates, set ",
            REPLICATES.for_file(roles.grid.file),
            ".",
            blocks if field == "measurand" else "",
        )
