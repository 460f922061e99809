"""Excel's xlsx and xls."""

import datetime
import io
import posixpath
import re
import warnings
from typing import Any
from zipfile import ZipFile

from defusedxml.ElementTree import fromstring

from pilotlab.intake.formats import sheets
from pilotlab.intake.formats.sheets import Area, Sheet
from pilotlab.intake.grid import MOST_CELLS, MOST_ROWS, Grid, over_limit

_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+):([A-Z]+\d+)"')
_FORMULA = re.compile(
    rb"<(?:\w+:)?c\s(?P<attributes>[^>]*)(?<!/)>\s*<(?:\w+:)?f(?:\s[^>]*)?(?:/>|>[^<]*</[\w:]+>)"
    rb"\s*(?:<(?:\w+:)?v>(?P<value>[^<]*))?"
)


def read_xlsx(name: str, content: bytes, archive: ZipFile) -> list[Grid]:
    import openpyxl

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which hold no results
        book = openpyxl.load_workbook(
            io.BytesIO(content), read_only=True, data_only=True, keep_links=False
        )
        parts, never_calculated = _sheet_parts(archive)
        grids = []
        for page in book.worksheets:
            markup = archive.read(parts[page.title])
            if markup.count(b"<row") > MOST_ROWS or markup.count(b"<c ") > MOST_CELLS:
                raise over_limit(f"{MOST_ROWS} rows or {MOST_CELLS} cells")
            sheet = _xlsx_cells(page)
            for address in _uncalculated(markup, never_calculated):
                sheet.set(*_position(address), sheets.NO_STORED_VALUE)
            merged = [_area(*corners) for corners in _MERGED.findall(markup)]
            form = "xlsx workbook" + ", hidden sheet" * (page.sheet_state != "visible")
            grids.append(sheet.grid(name, page.title, form, merged))
    return grids


def _sheet_parts(archive: ZipFile) -> tuple[dict[str, str], bool]:
    """Each sheet's file in the archive, and whether the workbook awaits its first calculation."""
    book = fromstring(archive.read("xl/workbook.xml"))
    links = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    parts = {
        sheet.attrib["name"]: posixpath.normpath(posixpath.join("/xl", targets[value]))[1:]
        for sheet in book.iterfind(".//{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id")
    }
    return parts, any(own.get("fullCalcOnLoad") in ("1", "true") for own in book)


def _uncalculated(markup: bytes, never_calculated: bool) -> list[bytes]:
    """Programs that write formulas store nothing for them, or a zero that must not pass."""
    addresses = []
    for cell in _FORMULA.finditer(markup) if re.search(rb"[<:]f[ >/]", markup) else ():
        empty_text = b't="str"' in cell["attributes"] and not never_calculated
        if not empty_text and (not cell["value"] or (never_calculated and cell["value"] == b"0")):
            addresses += re.findall(rb'\br="([A-Z]+\d+)"', cell["attributes"])
    return addresses


def _position(address: bytes) -> tuple[int, int]:
    from openpyxl.utils.cell import coordinate_to_tuple

    row, column = coordinate_to_tuple(address.decode())
    return row - 1, column - 1


def _area(first: bytes, last: bytes) -> Area:
    bottom, right = _position(last)
    return *_position(first), bottom + 1, right + 1


def _xlsx_cells(page: Any) -> Sheet:
    page.reset_dimensions()  # some programs state them wrongly, which would cut the table short
    sheet = Sheet()
    for row, cells in enumerate(page.iter_rows()):
        if row > MOST_ROWS:
            raise over_limit(f"{MOST_ROWS} rows")
        sheet.put(row, [_xlsx_text(cell) for cell in cells])
    return sheet


def _xlsx_text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "e":
        return sheets.error_cell(value)
    if isinstance(value, datetime.date):
        return sheets.date_text(value, cell.number_format)
    if isinstance(value, int | float) and not isinstance(value, bool):
        return sheets.formatted(value, cell.number_format)
    return sheets.plain_text(value)


def read_xls(name: str, content: bytes) -> list[Grid]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )

    def text(cell: Any) -> str:
        if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
            number_format = book.format_map[book.xf_list[cell.xf_index].format_key].format_str or ""
            if cell.ctype == xlrd.XL_CELL_NUMBER:
                return sheets.formatted(cell.value, number_format)
            return sheets.date_text(
                xlrd.xldate_as_datetime(cell.value, book.datemode), number_format
            )
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return sheets.error_cell(xlrd.error_text_from_code[cell.value])
        return sheets.plain_text(
            bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
        )

    grids = []
    for page in book.sheets():
        sheet = Sheet()
        for row, cells in enumerate(page.get_rows()):
            sheet.put(row, list(map(text, cells)))
        merged = [(top, left, bottom, right) for top, bottom, left, right in page.merged_cells]
        form = "xls workbook" + ", hidden sheet" * bool(page.visibility)
        grids.append(sheet.grid(name, page.name, form, merged))
    return grids
