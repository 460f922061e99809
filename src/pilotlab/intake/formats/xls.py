"""Read Excel's old format, xls."""

import io
from typing import Any

from pilotlab.intake.formats import sheets
from pilotlab.intake.formats.number_formats import formatted, formatted_text
from pilotlab.intake.formats.sheets import Run, Sheet
from pilotlab.intake.formats.symbol_font import in_font
from pilotlab.intake.grid import Grid

_SUPERSCRIPT = 1  # A font with this escapement is raised.


def read_xls(name: str, content: bytes) -> list[Grid]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    grids = []
    for page in book.sheets():
        sheet = Sheet()
        for row, cells in enumerate(page.get_rows()):
            runs = (page.rich_text_runlist_map.get((row, i)) for i in range(len(cells)))
            sheet.put(row, [_text(book, *pair) for pair in zip(cells, runs, strict=True)])
            sheet.struck += [
                (row, i) for i, cell in enumerate(cells) if _font(book, cell).struck_out
            ]
        sheet.hidden = bool(page.visibility)
        sheet.hidden_rows = [row for row, info in page.rowinfo_map.items() if info.hidden]
        sheet.hidden_columns = [i for i, info in page.colinfo_map.items() if info.hidden]
        sheet.comments = {place: note.text for place, note in page.cell_note_map.items()}
        sheet.merged = [(top, left, bottom) for top, bottom, left, _ in page.merged_cells]
        grids.append(sheet.grid(name, page.name, "xls workbook"))
    return grids


def _font(book: Any, cell: Any) -> Any:
    return book.font_list[book.xf_list[cell.xf_index].font_index]


def _text(book: Any, cell: Any, runs: list[tuple[int, int]] | None) -> str:
    import xlrd

    number_format = book.format_map[book.xf_list[cell.xf_index].format_key].format_str or ""
    match cell.ctype:
        case xlrd.XL_CELL_NUMBER:
            return formatted(cell.value, number_format)
        case xlrd.XL_CELL_DATE:
            date = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return sheets.date_text(date, number_format)
        case xlrd.XL_CELL_ERROR:
            return sheets.error_cell(xlrd.error_text_from_code[cell.value])
        case xlrd.XL_CELL_BOOLEAN:
            return str(bool(cell.value))
    fonts = {0: _font(book, cell)} | {start: book.font_list[font] for start, font in runs or ()}
    ends = [*list(fonts)[1:], None]
    text = sheets.joined_runs(
        Run(
            in_font(cell.value[start:end], font.name),
            font.escapement == _SUPERSCRIPT,
            bool(runs and font.struck_out),
        )
        for (start, font), end in zip(fonts.items(), ends, strict=True)
    )
    return text and formatted_text(text, number_format)
