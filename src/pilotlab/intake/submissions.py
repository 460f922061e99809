"""Reads every file in submissions/."""

from collections import Counter
from pathlib import Path

from pilotlab.errors import Fault, Findings, InputError, choices, located
from pilotlab.files import relative_name, visible_files
from pilotlab.folder import SETTINGS, SUBMISSIONS
from pilotlab.intake.columns import Shape, is_budget, with_header_in_one_row
from pilotlab.intake.formats.detect import is_xml, read_content, read_grids
from pilotlab.intake.grid import Grid, Record, has_figure
from pilotlab.intake.headers import RESULT_FIELDS, UNCERTAINTIES
from pilotlab.intake.long_table import LOOP_NAME, read_long
from pilotlab.intake.names import SOLE_MEASURAND, Registers
from pilotlab.intake.result import Result
from pilotlab.intake.result_reader import ResultReader, missing_name
from pilotlab.intake.wide_table import WideTable
from pilotlab.settings.comparison import Comparison
from pilotlab.settings.reading import ReadingOptions, names_file


class Submissions(dict[str, list[Result]]):
    """The results by the name of their file, and the budgets that came in the same workbooks."""

    def __init__(self) -> None:
        self.budgets: list[Grid] = []


_NO_TABLE = Fault(
    "no table of results was found.",
    "Give it the columns participant, measurand, value and u, or say what its columns hold with"
    " `columns:` under `reading:` in comparison.yaml. Move other files out of this folder.",
)


def read_submissions(root: Path, comparison: Comparison, findings: Findings) -> Submissions:
    files = {relative_name(path, root): path for path in visible_files(root / SUBMISSIONS)}
    if not files:
        fault = Fault("there are no results yet.", "Put the participants' files in this folder.")
        raise InputError(fault.at(f"{SUBMISSIONS}/"))
    for pattern in comparison.reading.files:
        if not any(names_file(pattern, name) for name in files):
            fault = Fault(f"'{pattern}' under `reading:` matches no file.", choices(pattern, files))
            findings.warnings.append(fault.at(SETTINGS))
    return read_files(files, comparison, findings)


def read_files(files: dict[str, Path], comparison: Comparison, findings: Findings) -> Submissions:
    registers = Registers.of(comparison)
    submissions = Submissions()
    for name, path in files.items():
        reader = _FileReader(name, comparison.reading.for_file(name), registers, findings)
        with findings.collecting(name):
            reader.read(read_content(path))
        submissions[name] = reader.results
        submissions.budgets += reader.budgets
    _check_not_pooled(submissions, findings)
    return submissions


def _check_not_pooled(submissions: Submissions, findings: Findings) -> None:
    """Tables of several laboratories each that name no measurand may be several measurands."""
    unnamed = [
        name
        for name, own in submissions.items()
        if len({result.participant for result in own if result.measurand == SOLE_MEASURAND}) > 1
    ]
    if len(unnamed) > 1:
        fault = missing_name("measurand")
        remedy = f"{fault.remedy} If all files hold the same one, list it under `measurands:`."
        findings.errors += [Fault(fault.message, remedy).at(name) for name in unnamed]


class _FileReader:
    def __init__(
        self, name: str, options: ReadingOptions, registers: Registers, findings: Findings
    ) -> None:
        self.name, self.options, self.registers, self.findings = name, options, registers, findings
        self.shape = Shape(
            RESULT_FIELDS,
            ("value", *UNCERTAINTIES),
            options.columns,
            fill_down=bool(options.fill_down),
            is_measurand=registers.measurands.could_be,
        )
        self.results: list[Result] = []
        self.budgets: list[Grid] = []

    def read(self, content: bytes) -> None:
        errors = len(self.findings.errors)
        if is_xml(content):
            from pilotlab.intake.formats.certificates import read_certificate

            for grid, records in read_certificate(self.name, content, self.options, self.findings):
                self._add(grid, records, "as selected")
            return
        tables = []
        for grid in read_grids(self.name, content, self.options, self.findings):
            with self.findings.collecting(self.name, grid.place()):
                tables += [(grid, *table)] if (table := self._table(grid)) else []
        for grid, records, layout in tables:
            with self.findings.collecting(self.name, grid.place()):
                self._add(grid, records, layout, several=len(tables) > 1)
        if len(self.findings.errors) == errors and not self.results:
            if not tables:
                raise _NO_TABLE
            fault = Fault(
                "the file holds no result.", "Check that it is the one that was filled in."
            )
            self.findings.warnings.append(fault.at(self.name))

    def _table(self, grid: Grid) -> tuple[list[Record], str] | None:
        """The records of a grid and its layout in words, or None if it holds something else."""
        if grid.sheet and is_budget(grid):
            self.budgets.append(grid)
            return None
        if grid.sheet and self.options.sheets and grid.sheet not in self.options.sheets:
            self._pass_over(grid, "it is not among the `sheets`")
            return None
        grid, top = with_header_in_one_row(grid, self.shape)
        headers = self.shape.headers(grid.rows[top]).values() if top is not None else ()
        fields = Counter(header.field for header in headers)
        uncertainty_columns = max(fields[name] for name in UNCERTAINTIES)  # of any one kind
        is_long = fields["value"] == 1 and uncertainty_columns < 2
        if self.options.layout != "long" and (self.options.layout or not is_long):
            wide = WideTable(grid, self.shape, self.options, self.registers)
            records = wide.records()
            # One column of uncertainties that not all values share belongs to a long table.
            enough = all if uncertainty_columns == 1 else any
            if self.options.layout or (records and enough(map(_has_uncertainty, records))):
                return self._wide(wide, records)
        if top is not None and (not grid.sheet or fields.keys() & self.shape.figures):
            with located(grid.file, grid.place(top)):
                self._check_columns(grid, top)
                records = read_long(grid, top, self.shape, self.findings)
            columns = ", ".join(
                f"'{h.text}' as {'relative ' * h.relative}{h.field}"
                for h in headers
                if h.field != "ignore"
            )
            return records, f"a row for each result, with {columns}"
        if grid.sheet and sum(any(map(has_figure, cells[1:])) for cells in grid.rows) > 1:
            remedy = (
                "If it holds none, name the other `sheets:` under `reading:` in comparison.yaml."
            )
            fault = Fault("the sheet has figures, but no results with uncertainties.", remedy)
            self.findings.warnings.append(fault.at(grid.file, grid.place()))
        self._pass_over(grid, "it has no table of results")
        return None

    def _wide(self, wide: WideTable, records: list[Record]) -> tuple[list[Record], str]:
        if not records:
            raise Fault("the table does not have the declared `layout`.", "Check its headers.")
        layout = f"laboratories {'across' if wide.across == 'participant' else 'down'}"
        rows = ", ".join(str(row + 1) for row in wide.skipped[:20])
        return records, layout + (rows and f"; no figures in row {rows}")

    def _pass_over(self, grid: Grid, reason: str) -> None:
        if grid.sheet:
            self.findings.readings.append(
                f"{grid.file}, {grid.place()}: not read for results, as {reason}"
            )

    def _check_columns(self, grid: Grid, top: int) -> None:
        headers = self.shape.headers(grid.rows[top])
        column = next((i for i, header in headers.items() if header.field == "value"), None)
        found = ", ".join(f"'{text}'" for text in grid.rows[top] if text)
        setting = "or say which column it is under `reading:` in comparison.yaml"
        other = " If the sheet holds no results, name the others there as `sheets:`." * bool(
            grid.sheet
        )
        if column is None:
            unknown = (
                f"'{text}'"
                for i, text in enumerate(grid.rows[top])
                if i not in headers and i + 1 in headers and headers[i + 1].field in UNCERTAINTIES
            )
            raise Fault(
                f"the column 'value' is missing; the header has {found}.",
                f"Add it, {setting}: `columns: {{{next(unknown, 'HEADER')}: value}}`.{other}",
            )
        values = (grid.text(row, column) for row in range(top + 1, len(grid.rows)))
        has_column = any(header.field in UNCERTAINTIES for header in headers.values())
        if not has_column and not any(map(_holds_uncertainty, values)):
            raise Fault(
                f"the column 'u' (or 'U' with 'k') is missing; the header has {found}.",
                f"Add it, {setting}: `columns: {{HEADER: u}}`.{other}",
            )

    def _add(self, grid: Grid, records: list[Record], layout: str, several: bool = False) -> None:
        options, records = self.options, self._without_ignored(grid, records)
        columns = {field for record in records for field in record}
        loop = LOOP_NAME.fullmatch(grid.sheet)
        if loop and not options.loop and not options.sheet_names:
            options = options.model_copy(update={"loop": loop[1]})
        # Sheets that each hold all the laboratories, and name no measurand, are one measurand each.
        by_sheet = (
            several and "participant" in columns and not {"measurand", "loop", "run"} & columns
        )
        if meaning := options.sheet_names or (
            by_sheet and not (loop or options.measurand) and "measurand"
        ):
            options = options.model_copy(update={meaning: grid.sheet or getattr(options, meaning)})
        reader, results = ResultReader(grid, records, options, self.registers), []
        for record in records:
            try:
                results.append(reader.result(record))
            except InputError as error:
                self.findings.errors += error.problems
        for field in ("participant", "measurand"):
            unnamed = field not in columns and not getattr(options, field)
            if unnamed and len({result.key for result in results}) < len(results) - (
                field == "measurand"
            ):
                raise missing_name(field)
        self.results += results
        names = list(dict.fromkeys(result.participant for result in results))
        whose = ", ".join(names) if len(names) <= 3 else f"{len(names)} laboratories"
        count = f"{len(results)} result{'s' * (len(results) != 1)}" + (whose and f" of {whose}")
        mark = "; decimal comma" * (reader.mark in (",", ",only"))
        where = ", ".join(filter(None, (grid.file, grid.place())))
        self.findings.readings.append(f"{where}: {count}; {grid.form}{mark}; {layout}")

    def _without_ignored(self, grid: Grid, records: list[Record]) -> list[Record]:
        """Leaves out the rows, such as a KCRV, whose names the pilot has set aside."""
        ignored = {name for name, field in self.options.columns.items() if field == "ignore"}
        kept = []
        for record in records:
            if (cell := record.get("participant")) and cell.text in ignored:
                place = grid.place(cell.row)
                self.findings.readings.append(f"{grid.file}, {place}: '{cell.text}' is ignored")
            else:
                kept.append(record)
        return kept


def _holds_uncertainty(text: str) -> bool:
    return any(mark in text for mark in ("±", "(", "+/-", "+-"))


def _has_uncertainty(record: Record) -> bool:
    return any(name in record for name in UNCERTAINTIES) or _holds_uncertainty(record["value"].text)
