"""Writes the results as an Excel workbook."""

import math
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from xlsxwriter.utility import quote_sheetname, xl_range_abs

from pilotlab.document.model import Document
from pilotlab.document.sheets import FIRST_ROW, Chart, Number, Sheet
from pilotlab.writers.excel.workbook import HEADER, add_sheet, workbook


def write_xlsx(document: Document, sheets: list[Sheet], path: Path) -> Path:
    with workbook(path, document.title) as book:

        @cache
        def shown_to(places: int) -> Any:
            return book.add_format(
                {"num_format": "0." + "0" * min(places, 30) if places > 0 else "0"}
            )

        styles = [
            book.add_format(style)
            for style in ({"bold": True}, {"bold": True, "font_color": "#8c1d04"}, HEADER)
        ]
        for sheet in sheets:
            page = add_sheet(book, sheet.name)
            _write_top(page, document, sheet, styles)
            _write_rows(page, sheet, shown_to)
            if sheet.chart:
                page.insert_chart(
                    FIRST_ROW + len(sheet.rows),
                    0,
                    _chart(book, sheet.name, sheet.chart, document.colour),
                )
    return path


def _write_top(page: Any, document: Document, sheet: Sheet, styles: list[Any]) -> None:
    title, mark, header = styles
    page.write(0, 0, document.title, title)
    page.write(
        1,
        0,
        "; ".join(filter(None, (document.header[1], document.mark))),
        mark if document.mark else None,
    )
    page.write(2, 0, sheet.note)
    page.write_row(FIRST_ROW - 2, 0, sheet.header, header)
    if document.mark:
        page.set_footer("&L" + document.mark.replace("&", "&&")[:200])
    page.freeze_panes(FIRST_ROW - 1, 1)
    page.set_landscape()
    page.fit_to_pages(1, 0)
    for column in range(len(sheet.header)):
        entries = (row[column] for row in sheet.rows)
        widths = (
            len(f"{e.value:.{max(e.places, 0)}f}") if isinstance(e, Number) else len(e)
            for e in entries
        )
        page.set_column(column, column, min(max([11, *widths]), 60) + 2)


def _write_rows(page: Any, sheet: Sheet, shown_to: Callable[[int], Any]) -> None:
    for row, entries in enumerate(sheet.rows, FIRST_ROW - 1):
        for column, entry in enumerate(entries):
            if isinstance(entry, str):
                page.write(row, column, entry)
            elif entry.formula:
                page.write_formula(
                    row, column, entry.formula, shown_to(entry.places), float(entry.value)
                )
            elif math.isfinite(entry.value):
                page.write_number(row, column, entry.value, shown_to(entry.places))


def _chart(book: Any, name: str, chart: Chart, colour: str) -> Any:
    def cells(column: int) -> str:
        area = xl_range_abs(FIRST_ROW - 1, column, FIRST_ROW + chart.rows - 2, column)
        return f"={quote_sheetname(name)}!{area}"

    errors = cells(chart.error_column)
    drawn = book.add_chart({"type": "line"})
    drawn.add_series(
        {
            "categories": cells(0),
            "values": cells(chart.value_column),
            "line": {"none": True},
            "marker": {"type": "circle", "fill": {"color": colour}, "border": {"color": colour}},
            "y_error_bars": {"type": "custom", "plus_values": errors, "minus_values": errors},
        }
    )
    drawn.set_x_axis({"label_position": "low"})
    drawn.set_y_axis({"name": chart.axis.replace("!", ""), "major_gridlines": {"visible": False}})
    drawn.set_legend({"none": True})
    drawn.set_size({"width": 720, "height": 340})
    return drawn
