"""Holds what the Excel files share."""

import datetime
import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import xlsxwriter

from pilotlab.files import write_file

HEADER = {"bold": True, "bottom": 1, "bg_color": "#e4ebf3", "text_wrap": True, "valign": "top"}


@contextmanager
def workbook(path: Path, title: str) -> Iterator[Any]:
    """Open a workbook in which text stays text, and the same content gives the same bytes."""
    stream = io.BytesIO()
    options = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}
    book = xlsxwriter.Workbook(stream, options)
    book.set_properties({"title": title, "created": datetime.datetime(2000, 1, 1)})
    yield book
    book.close()
    write_file(path, stream.getvalue())


def add_sheet(book: Any, name: str) -> Any:
    sheet = book.add_worksheet(name)
    # Even with the options above, `write` would take {=…} for an array formula.
    sheet.add_write_handler(
        str,
        lambda page, row, column, text, *style: (
            page.write_string(row, column, text, *style)
            if text
            else page.write_blank(row, column, None, *style)
        ),
    )
    return sheet
