"""Read Excel's xlsx format."""

import datetime
import io
import posixpath
import re
import warnings
from html import escape, unescape
from typing import Any
from zipfile import ZipFile

from defusedxml.ElementTree import fromstring

from pilotlab.intake.formats import sheets
from pilotlab.intake.formats.number_formats import formatted, formatted_text
from pilotlab.intake.formats.sheets import Run, Sheet
from pilotlab.intake.formats.symbol_font import in_font, is_symbol_font
from pilotlab.intake.grid import MOST_CELLS, MOST_ROWS, Grid, over_limit

# Strict Open XML differs, for a table, only in these names.
_STRICT = {
    b"http://purl.oclc.org/ooxml/spreadsheetml/": b"http://schemas.openxmlformats.org/spreadsheetml/2006/",
    b"http://purl.oclc.org/ooxml/officeDocument/": b"http://schemas.openxmlformats.org/officeDocument/2006/",
}
_STRUCK = re.compile(rb'<(?:\w+:)?strike(?: val="(?:1|true)")? ?/?>')
_RAISED = re.compile(rb'<(?:\w+:)?vertAlign val="superscript"')
_SYMBOL = re.compile(rb'<(?:\w+:)?(?:rFont|name) val="Symbol"')
# Only long runs and far columns count, so that an ordinary sheet need not be copied.
_EMPTY_CELLS = re.compile(
    rb'(?:<c r="[A-Z]+\d+"[^<>]*(?:/>|></c>)){50,}|<c r="[A-Z]{3}\d+"[^<>]*(?:/>|></c>)'
)
_FEW_BYTES = 100_000
_STRING = re.compile(rb"(<(\w+:|)(?:si|is)>)(.*?)(?=</(?:\w+:)?(?:si|is)>)", re.S)
_RUN = re.compile(rb"<(?:\w+:)?r>(.*?)<(?:\w+:)?t(?: [^>]*)?>([^<]*)<", re.S)
_HIDDEN = re.compile(rb'<(?:\w+:)?(row|col) ([^>]*\b(?:hidden="(?:1|true)"|(?:ht|width)="0")[^>]*)')
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+):([A-Z]+\d+)"')
_FORMULA = re.compile(
    rb"<(?:\w+:)?c\s(?P<attributes>[^>]*)(?<!/)>\s*<(?:\w+:)?f(?:\s[^>]*)?(?:/>|>[^<]*</[\w:]+>)"
    rb"\s*(?:<(?:\w+:)?v>(?P<value>[^<]*))?"
)


def read_xlsx(name: str, content: bytes, archive: ZipFile) -> list[Grid]:
    import openpyxl

    content = _simplified(archive) or content
    archive = ZipFile(io.BytesIO(content))
    with warnings.catch_warnings():
        # openpyxl warns about styles and extensions, which hold no results.
        warnings.simplefilter("ignore")
        book = openpyxl.load_workbook(
            io.BytesIO(content), read_only=True, data_only=True, keep_links=False
        )
        parts, never_calculated = _sheet_parts(archive)
        styles = archive.read("xl/styles.xml") if "xl/styles.xml" in archive.namelist() else b""
        grids = []
        for page in book.worksheets:
            markup = archive.read(parts[page.title])
            if markup.count(b"<row") > MOST_ROWS or markup.count(b"<c ") > MOST_CELLS:
                raise over_limit(f"{MOST_ROWS} rows or {MOST_CELLS} cells")
            sheet = _cells(page, bool(_STRUCK.search(styles) or _SYMBOL.search(styles)))
            for address in _uncalculated(markup, never_calculated):
                sheet.set(*_position(address), sheets.NO_STORED_VALUE)
            corners = _MERGED.findall(markup)
            sheet.merged = [(*_position(first), _position(last)[0] + 1) for first, last in corners]
            sheet.hidden = page.sheet_state != "visible"
            _note_hidden(sheet, markup)
            sheet.comments = _comments(archive, parts[page.title])
            grids.append(sheet.grid(name, page.title, "xlsx workbook"))
    return grids


def _simplified(archive: ZipFile) -> bytes | None:
    """Return the workbook in the form that openpyxl reads whole, or None if it already has that."""
    changed: dict[str, bytes] = {}
    for name in archive.namelist():
        if name.endswith((".xml", ".rels")):
            markup = archive.read(name)
            size, markup = len(markup), _without_empty_cells(markup)
            original = markup if len(markup) == size else b""
            for strict, usual in _STRICT.items():
                markup = markup.replace(strict, usual)
            if _has_fonts(markup):
                markup = _STRING.sub(_in_one_run, markup)
            changed |= {name: markup} if markup != original else {}
    if not changed:
        return None
    stream = io.BytesIO()
    with ZipFile(stream, "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            copy.writestr(name, changed.get(name) or archive.read(name))
    return stream.getvalue()


def _without_empty_cells(markup: bytes) -> bytes:
    """Drop the cells that only have a format. openpyxl would make an object of each."""
    start, end = markup.find(b"<sheetData>"), markup.rfind(b"</sheetData>")
    if not 0 <= start < end:
        return markup
    last = max(markup.rfind(tag, start, end) for tag in (b"</v>", b"</is>", b"</f>", b"<f "))
    stop = (
        markup.find(b"</row>", last) + len(b"</row>") if last > 0 else start + len(b"<sheetData>")
    )
    kept = markup[:stop] + markup[end:] if end - stop > _FEW_BYTES else markup
    # A cell with no address has its place from those before it.
    return kept if re.search(rb'<c(?! r=")[ >/]', kept) else _EMPTY_CELLS.sub(b"", kept)


def _has_fonts(markup: bytes) -> bool:
    return any(look.search(markup) for look in (_RAISED, _STRUCK, _SYMBOL))


def _in_one_run(string: re.Match[bytes]) -> bytes:
    if not _has_fonts(string[3]):
        return string[0]
    text = sheets.joined_runs(
        Run(
            in_font(unescape(words.decode()), "Symbol" if _SYMBOL.search(font) else ""),
            bool(_RAISED.search(font)),
            bool(_STRUCK.search(font)),
        )
        for font, words in _RUN.findall(string[3])
    )
    return b"%b<%bt>%b</%bt>" % (string[1], string[2], escape(text).encode(), string[2])


def _note_hidden(sheet: Sheet, markup: bytes) -> None:
    for kind, text in (
        _HIDDEN.findall(markup) if re.search(rb'hidden="[1t]|[th]="0"', markup) else ()
    ):
        position = {key: int(number) for key, number in re.findall(rb'\b(r|min|max)="(\d+)"', text)}
        if kind == b"col":
            sheet.hidden_columns += range(
                position[b"min"] - 1, min(position[b"max"], sheets.MOST_COLUMNS)
            )
        elif b"r" in position:
            sheet.hidden_rows.append(position[b"r"] - 1)


def _comments(archive: ZipFile, part: str) -> dict[tuple[int, int], str]:
    folder, name = posixpath.split(part)
    if (links := f"{folder}/_rels/{name}.rels") not in archive.namelist():
        return {}
    paths = [
        posixpath.normpath(posixpath.join(f"/{folder}", link.get("Target", "")))[1:]
        for link in fromstring(archive.read(links))
        if link.get("Type", "").endswith("/comments")
    ]
    return {
        _position(comment.attrib["ref"].encode()): "".join(comment.itertext())
        for path in paths
        for comment in fromstring(archive.read(path)).iterfind(".//{*}comment")
    }


def _sheet_parts(archive: ZipFile) -> tuple[dict[str, str], bool]:
    """Return each sheet's file in the archive, and whether the workbook was never calculated."""
    book = fromstring(archive.read("xl/workbook.xml"))
    links = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    parts = {
        sheet.attrib["name"]: posixpath.normpath(posixpath.join("/xl", targets[value]))[1:]
        for sheet in book.iterfind(".//{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id")
    }
    return parts, any(element.get("fullCalcOnLoad") in ("1", "true") for element in book)


def _uncalculated(markup: bytes, never_calculated: bool) -> list[bytes]:
    """List the formula cells that were never calculated.

    Programs that write formulas store nothing for them, or a zero that must not pass for a value.
    """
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


def _cells(page: Any, has_fonts: bool) -> Sheet:
    # Some programs state the dimensions wrongly, which would cut the table short.
    page.reset_dimensions()
    sheet = Sheet()
    for row, cells in enumerate(page.iter_rows()):
        if row > MOST_ROWS:
            raise over_limit(f"{MOST_ROWS} rows")
        texts = list(map(_text, cells))
        for i, cell in enumerate(cells) if has_fonts else ():
            if (
                texts[i]
                and cell.data_type == "s"
                and is_symbol_font(cell.font.name)
                and texts[i].isascii()
            ):
                texts[i] = in_font(texts[i], cell.font.name)
            sheet.struck += [(row, i)] if texts[i] and cell.font.strike else []
        sheet.put(row, texts)
    return sheet


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "e":
        return sheets.error_cell(value)
    if isinstance(value, datetime.date):
        return sheets.date_text(value, cell.number_format)
    if isinstance(value, int | float) and not isinstance(value, bool):
        return formatted(value, cell.number_format)
    text = sheets.plain_text(value)
    return text and formatted_text(text, cell.number_format)
