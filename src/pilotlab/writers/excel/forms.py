"""Writes the report form that a participant fills in. Filled, it is a valid submission."""

import datetime
from pathlib import Path
from typing import Any

from pilotlab.settings.comparison import Comparison
from pilotlab.settings.expected_measurements import all_loops, expected_of
from pilotlab.writers.excel.workbook import HEADER, add_sheet, workbook

_TOP = 4  # The header stands in this row.
_BLANK_ROWS, _SPARE_ROWS = 30, 6
_SYSTEMATIC = "Systematic uncertainty"
_NUMBER = {
    "validate": "decimal",
    "criteria": "between",
    "minimum": -1e99,
    "maximum": 1e99,
    "error_message": "Enter a number.",
}
_POSITIVE = {
    "validate": "decimal",
    "criteria": ">",
    "value": 0,
    "error_message": "Enter a number greater than zero.",
}
_DATE = {
    "validate": "date",
    "criteria": ">",
    "value": datetime.date(1950, 1, 1),
    "error_message": "Enter a date, such as 2024-06-17.",
}
_DOF = _POSITIVE | {"error_type": "warning", "error_message": "Enter a positive number, or inf."}
_DISTRIBUTION = {"validate": "list", "source": ["normal", "rectangular", "triangular", "U-shaped"]}

Columns = dict[str, tuple[int, dict[str, Any] | None]]  # Each header has a width and a validation.

_RESULTS: Columns = {
    "Measurand": (22, None),
    "Loop": (8, None),
    "Artefact": (14, None),
    "Run": (9, None),
    "Unit": (9, None),
    "Value": (18, _NUMBER),
    "Standard uncertainty u": (14, _POSITIVE),
    "Expanded uncertainty U": (14, _POSITIVE),
    "Coverage factor k": (10, _POSITIVE),
    _SYSTEMATIC: (14, _POSITIVE),
    "Degrees of freedom": (11, _DOF),
    "Date": (12, _DATE),
    "Contributes": (12, {"validate": "list", "source": ["yes", "no"]}),
    "Equipment": (40, None),
}
_BUDGET: Columns = {
    "Measurand": (22, None),
    "Input quantity": (34, None),
    "Distribution": (13, _DISTRIBUTION),
    "Standard uncertainty": (13, _NUMBER),
    "Half-width": (12, _POSITIVE),
    "Sensitivity coefficient": (12, _NUMBER),
    "Contribution": (13, _NUMBER),
    "Unit": (9, None),
    "Degrees of freedom": (11, _DOF),
}
_ABOUT_RESULTS = (
    "Give each value with either u, or U and k, all in the unit of its row."
    " Leave a row empty if you did not measure it."
)
_ABOUT_SYSTEMATIC = " The systematic uncertainty is the part of u that all your results share."
_ABOUT_BUDGET = (
    "Use a row for each term. Give its contribution, or else its standard uncertainty or"
    " half-width with the sensitivity. The unit is that of the contribution."
)


def write_form(comparison: Comparison, laboratory: str, path: Path) -> Path:
    """Write a laboratory's report form, which holds nothing of any other laboratory."""
    expected = expected_of(comparison, laboratory)
    has_further_runs = not all(measurement.counts for measurement in expected)
    rows = [
        {
            "Measurand": measurement.measurand,
            "Loop": measurement.loop,
            "Artefact": measurement.artefact,
            "Run": measurement.run,
        }
        | {"Unit": comparison.measurand(measurement.measurand).unit or ""}
        | {"Contributes": "yes" if measurement.counts else "no"}
        for measurement in expected
    ]
    combines = any(method.combine for method in comparison.methods)
    is_needed = {
        "Loop": bool(all_loops(comparison)),
        "Artefact": comparison.uses_artefacts,
        "Run": combines or any(measurement.run for measurement in expected),
        _SYSTEMATIC: combines,
        "Contributes": has_further_runs,
    }
    columns = {name: column for name, column in _RESULTS.items() if is_needed.get(name, True)}
    about = _ABOUT_RESULTS + (_ABOUT_SYSTEMATIC if combines else "")
    budget = dict(_BUDGET)
    if rows:
        first, last = _TOP + 2, _TOP + 1 + len(rows)
        budget["Measurand"] = 22, {"validate": "list", "source": f"=Results!$A${first}:$A${last}"}
    title = f"Report form for {comparison.id}: {comparison.title}"
    blank: list[dict[str, str]] = [{}] * _BLANK_ROWS
    spare = blank[:_SPARE_ROWS] if combines else []
    with workbook(path, title) as book:
        _sheet(
            book,
            "Results",
            (title, laboratory, about),
            columns,
            rows + spare if rows else blank,
        )
        _sheet(book, "Budget", (title, laboratory, _ABOUT_BUDGET), budget, blank * 4)
    return path


def _sheet(
    book: Any, name: str, above: tuple[str, str, str], columns: Columns, rows: list[dict[str, str]]
) -> None:
    sheet = add_sheet(book, name)
    title, laboratory, instructions = above
    box = {"border": 1, "border_color": "#bfbfbf"}
    given, to_fill = book.add_format(box), book.add_format(box | {"bg_color": "#fffbe6"})
    date = book.add_format(box | {"bg_color": "#fffbe6", "num_format": "yyyy-mm-dd"})
    sheet.write(0, 0, title, book.add_format({"bold": True, "font_size": 13}))
    sheet.write_row(1, 0, ["Laboratory", laboratory], book.add_format({"bold": True}))
    sheet.write(2, 0, instructions)
    sheet.write_row(_TOP, 0, columns, book.add_format(HEADER))
    sheet.set_row(_TOP, 32)
    for column, (header, (width, validation)) in enumerate(columns.items()):
        sheet.set_column(column, column, width)
        for row, cells in enumerate(rows, _TOP + 1):
            style = given if cells.get(header) else date if header == "Date" else to_fill
            sheet.write(row, column, cells.get(header, ""), style)
        if validation:
            sheet.data_validation(_TOP + 1, column, _TOP + len(rows), column, dict(validation))
    sheet.freeze_panes(_TOP + 1, 1)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
