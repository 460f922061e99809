"""Writes the report form for Excel. Filled, it is a valid submission."""

import datetime
from pathlib import Path
from typing import Any

from pilotlab.writers.excel.workbook import HEADER, add_sheet, workbook
from pilotlab.writers.form import Entry, Form, Part

_TOP = 4  # The header stands in this row.
_BLANK_ROWS = 30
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

_CHECKS: dict[Entry, dict[str, Any]] = {
    "number": _NUMBER,
    "positive": _POSITIVE,
    "date": _DATE,
    "dof": _DOF,
    "distribution": _DISTRIBUTION,
    "yes or no": {"validate": "list", "source": ["yes", "no"]},
}


def write_form(form: Form, path: Path) -> Path:
    checks = dict(_CHECKS)
    if count := sum(map(bool, form.results.rows)):
        source = f"=Results!$A${_TOP + 2}:$A${_TOP + 1 + count}"
        checks["measurand"] = {"validate": "list", "source": source}
    with workbook(path, form.title) as book:
        _sheet(book, form, form.results, form.results.rows or [{}] * _BLANK_ROWS, checks)
        _sheet(book, form, form.budget, [{}] * (4 * _BLANK_ROWS), checks)
    return path


def _sheet(
    book: Any,
    form: Form,
    part: Part,
    rows: list[dict[str, str]],
    checks: dict[Entry, dict[str, Any]],
) -> None:
    sheet = add_sheet(book, part.name)
    box = {"border": 1, "border_color": "#bfbfbf"}
    given, to_fill = book.add_format(box), book.add_format(box | {"bg_color": "#fffbe6"})
    date = book.add_format(box | {"bg_color": "#fffbe6", "num_format": "yyyy-mm-dd"})
    sheet.write(0, 0, form.title, book.add_format({"bold": True, "font_size": 13}))
    sheet.write_row(1, 0, ["Laboratory", form.laboratory], book.add_format({"bold": True}))
    sheet.write(2, 0, part.instructions)
    sheet.write_row(_TOP, 0, part.columns, book.add_format(HEADER))
    sheet.set_row(_TOP, 32)
    for column, (header, (width, entry)) in enumerate(part.columns.items()):
        sheet.set_column(column, column, width)
        for row, cells in enumerate(rows, _TOP + 1):
            style = given if cells.get(header) else date if header == "Date" else to_fill
            sheet.write(row, column, cells.get(header, ""), style)
        if validation := checks.get(entry):
            sheet.data_validation(_TOP + 1, column, _TOP + len(rows), column, dict(validation))
    sheet.freeze_panes(_TOP + 1, 1)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
