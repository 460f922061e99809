"""Reads every file in submissions/."""

from pathlib import Path

from pilotlab.errors import Fault, Findings, InputError, choices, located
from pilotlab.files import relative_name, visible_files
from pilotlab.folder import SETTINGS, SUBMISSIONS
from pilotlab.intake.cells import Registers, ResultReader, missing_name
from pilotlab.intake.delimited import read_delimited
from pilotlab.intake.grid import MOST_BYTES, Grid, Record, over_limit
from pilotlab.intake.headers import RESULT_FIELDS, UNCERTAINTIES
from pilotlab.intake.long_table import Shape, find_header, read_long
from pilotlab.intake.result import Result
from pilotlab.settings.comparison import Comparison
from pilotlab.settings.reading import ReadingOptions, names_file

Submissions = dict[str, list[Result]]  # by the file's name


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
    submissions: Submissions = {}
    for name, path in files.items():
        submissions[name] = []
        with findings.collecting(name):
            options = comparison.reading.for_file(name)
            for grid in read_grids(name, path, options, findings):
                submissions[name] += _read_grid(grid, options, registers, findings)
    return submissions


def read_grids(name: str, path: Path, options: ReadingOptions, findings: Findings) -> list[Grid]:
    try:
        if path.stat().st_size > MOST_BYTES:
            raise over_limit(f"{MOST_BYTES // 10**6} MB")
        content = path.read_bytes()
    except OSError as error:
        raise Fault(f"cannot be read: {error.strerror}.", "Check the file.") from None
    return [read_delimited(name, content, options.encoding, findings)]


def _read_grid(
    grid: Grid, options: ReadingOptions, registers: Registers, findings: Findings
) -> list[Result]:
    shape = Shape(RESULT_FIELDS, ("value", *UNCERTAINTIES), options.columns)
    top = find_header(grid, shape)
    if top is None:
        raise Fault("no table of results was found.", "Give it the columns participant, value, u.")
    with located(grid.file, grid.place(top)):
        _check_columns(grid, top, shape)
        records = read_long(grid, top, shape, findings)
    return _results(grid, records, options, registers, findings)


def _check_columns(grid: Grid, top: int, shape: Shape) -> None:
    headers = shape.headers(grid.rows[top])
    column = next((i for i, header in headers.items() if header.field == "value"), None)
    found = ", ".join(f"'{text}'" for text in grid.rows[top] if text)
    setting = "or say which column it is under `reading:` in comparison.yaml"
    if column is None:
        raise Fault(
            f"the column 'value' is missing; the header has {found}.",
            f"Add it, {setting}: `columns: {{HEADER: value}}`.",
        )
    values = (grid.text(row, column) for row in range(top + 1, len(grid.rows)))
    has_column = any(header.field in UNCERTAINTIES for header in headers.values())
    if not has_column and not any(mark in text for text in values for mark in ("±", "(", "+/-")):
        raise Fault(
            f"the column 'u' (or 'U' with 'k') is missing; the header has {found}.",
            f"Add it, {setting}: `columns: {{HEADER: u}}`.",
        )


def _results(
    grid: Grid,
    records: list[Record],
    options: ReadingOptions,
    registers: Registers,
    findings: Findings,
) -> list[Result]:
    reader = ResultReader(grid, records, options, registers)
    results = []
    for record in records:
        try:
            results.append(reader.result(record))
        except InputError as error:
            findings.errors += error.problems
    for field in ("participant", "measurand"):
        unnamed = field not in reader.columns and not getattr(options, field)
        if unnamed and len({result.key for result in results}) < len(results) - (
            field == "measurand"
        ):
            raise missing_name(field)
    return results
