"""OpenDocument spreadsheets. No library gives their displayed decimals and merged cells quickly."""

import re
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from defusedxml.ElementTree import iterparse

from pilotlab.intake.formats import sheets
from pilotlab.intake.formats.sheets import Area, Sheet
from pilotlab.intake.grid import Grid, over_limit

_TABLE, _OFFICE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{part}:1.0}}" for part in ("table", "office", "text")
)
_MOST_COLUMNS = 16384
_SHOWN = re.compile(r"(?P<digits>[\d.,' \u00a0\u202f]*\d)(?P<power>E[-+]?\d+)?(?P<unit>.*)")


def read_ods(name: str, archive: ZipFile) -> list[Grid]:
    if b"spreadsheet" not in archive.read("mimetype"):
        raise ValueError
    grids, sheet, row = [], Sheet(), 0
    merged: list[Area] = []
    with archive.open("content.xml") as stream:
        for _, element in iterparse(stream):
            if element.tag == f"{_TABLE}table-row":
                cells = _cells(element, row, merged)
                repeats = _count(element, "number-rows-repeated")
                for offset in range(repeats if cells else 0):
                    sheet.put(row + offset, list(cells))
                row += repeats
                element.clear()
            elif element.tag == f"{_TABLE}table":
                grids.append(sheet.grid(name, element.get(f"{_TABLE}name"), "ods workbook", merged))
                sheet, row, merged = Sheet(), 0, []
    return grids


def _count(element: Element, name: str) -> int:
    return int(element.get(_TABLE + name, "1"))


def _cells(element: Element, row: int, merged: list[Area]) -> list[str]:
    cells: list[str] = []
    column = 0
    for cell in element:
        repeats = _count(cell, "number-columns-repeated")
        if cell.tag == f"{_TABLE}table-cell" and (text := _text(cell)):
            if column + repeats > _MOST_COLUMNS:
                raise over_limit(f"{_MOST_COLUMNS} columns")
            cells += [""] * (column - len(cells)) + [text] * repeats
            if (rows := _count(cell, "number-rows-spanned")) > 1:
                merged.append((row, column, row + rows, column + 1))
        column += repeats
    return cells


def _text(cell: Element) -> str:
    kind = cell.get(f"{_OFFICE}value-type")
    shown = sheets.plain_text(" ".join(map(_words, cell.findall(f"{_TEXT}p"))))
    if cell.get(f"{_TABLE}formula"):
        if re.match(r"#[A-Z]|Err:", shown):
            return sheets.error_cell(shown)
        if cell.find(f"{_TEXT}p") is None and (kind is None or cell.get(f"{_OFFICE}value") is None):
            return sheets.NO_STORED_VALUE if kind != "string" else ""
    if kind in ("float", "percentage", "currency"):
        return _number(float(cell.attrib[f"{_OFFICE}value"]), shown, kind == "percentage")
    if kind == "date":
        date = cell.attrib[f"{_OFFICE}date-value"][:10]
        return date[:7] if len(re.findall(r"\w+", shown)) == 2 and date.endswith("-01") else date
    return cell.attrib[f"{_OFFICE}boolean-value"] if kind == "boolean" else shown


def _words(element: Element) -> str:
    if element.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"):
        return " "
    return (element.text or "") + "".join(_words(child) + (child.tail or "") for child in element)


def _number(value: float, shown: str, is_percentage: bool) -> str:
    match = _SHOWN.search(shown)
    if not match:
        return sheets.number_text(value, None, "%" * is_percentage)
    whole, *_, fraction = re.split(r"[.,]", match["digits"]) * 2
    power = int((match["power"] or "E0")[1:])
    # In 1,234 the mark may group thousands: then the digits before it are not the whole part.
    size = abs(value) * (100 if is_percentage else 1) / 10**power
    digits = re.sub(r"\D", "", match["digits"][: -len(fraction)])
    has_decimals = whole != match["digits"] and abs(size - int(digits or 0)) <= 1
    places = len(re.sub(r"\D", "", fraction)) - power if has_decimals else None
    return sheets.number_text(
        value, places, "%" if is_percentage else sheets.shown_unit(match["unit"])
    )
