"""Read OpenDocument spreadsheets.

No library quickly gives their shown decimals and merged cells.
"""

import math
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from defusedxml.ElementTree import iterparse

from pilotlab.intake.formats import sheets
from pilotlab.intake.formats.number_formats import Shown, number_text
from pilotlab.intake.formats.sheets import MOST_COLUMNS, Run, Sheet
from pilotlab.intake.formats.symbol_font import in_font
from pilotlab.intake.grid import MOST_ROWS, Grid, over_limit
from pilotlab.quantities.statements import is_limit

_TABLE, _OFFICE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{part}:1.0}}"
    for part in ("table", "office", "text", "style")
)
_SHOWN = re.compile(
    r"(?P<before>\D*?)(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?)(?P<power>E[-+]?\d+)?(?P<after>.*)"
)


def read_ods(name: str, archive: ZipFile) -> list[Grid]:
    if b"spreadsheet" not in archive.read("mimetype"):
        raise ValueError
    grids, looks = [], _Looks()
    table = _Table(looks)
    with archive.open("content.xml") as stream:
        for _, element in iterparse(stream):
            if element.tag == f"{_STYLE}style":
                looks.add(element)
            elif element.tag == f"{_TABLE}table-column":
                table.add_columns(element)
            elif element.tag == f"{_TABLE}table-row":
                table.add_rows(element)
                element.clear()
            elif element.tag == f"{_TABLE}table":
                table.sheet.hidden = element.get(f"{_TABLE}style-name") in looks.hidden
                grids.append(table.sheet.grid(name, element.get(f"{_TABLE}name"), "ods workbook"))
                table = _Table(looks)
    return grids


class _Looks:
    """This collects the names of the styles that hide, strike out or raise, and their fonts."""

    def __init__(self) -> None:
        self.hidden: set[str] = set()
        self.struck: set[str] = set()
        self.raised: set[str] = set()
        self.fonts: dict[str, str] = {}

    def add(self, style: Element) -> None:
        name = style.get(f"{_STYLE}name", "")
        properties = {key: value for child in style for key, value in child.items()}
        if properties.get(f"{_TABLE}display") == "false":
            self.hidden.add(name)
        if properties.get(f"{_STYLE}text-line-through-style", "none") != "none":
            self.struck.add(name)
        if re.match(r"super|[1-9]", properties.get(f"{_STYLE}text-position", "")):
            self.raised.add(name)
        if font := properties.get(f"{_STYLE}font-name"):
            self.fonts[name] = font.rstrip("0123456789")  # A second Symbol is named Symbol1.


class _Table:
    def __init__(self, looks: _Looks) -> None:
        self.looks, self.sheet, self.row = looks, Sheet(), 0
        self.column_styles: list[str] = []

    def add_columns(self, element: Element) -> None:
        first = len(self.column_styles)
        count = min(_count(element, "number-columns-repeated"), MOST_COLUMNS - first)
        self.column_styles += [element.get(f"{_TABLE}default-cell-style-name", "")] * count
        if _is_hidden(element):
            self.sheet.hidden_columns += range(first, first + count)

    def add_rows(self, element: Element) -> None:
        cells = self._cells(element)
        repeats = _count(element, "number-rows-repeated")
        for row in range(self.row, min(self.row + repeats, MOST_ROWS + 1) if cells else 0):
            self.sheet.put(row, list(cells))
            if _is_hidden(element):
                self.sheet.hidden_rows.append(row)
        self.row += repeats

    def _cells(self, element: Element) -> list[str]:
        cells: list[str] = []
        column, sheet = 0, self.sheet
        for cell in element:
            repeats = _count(cell, "number-columns-repeated")
            if notes := cell.findall(f"{_OFFICE}annotation/{_TEXT}p"):
                sheet.comments[self.row, column] = " ".join("".join(p.itertext()) for p in notes)
            if cell.tag == f"{_TABLE}table-cell" and (text := self._text(cell)):
                if column + repeats > MOST_COLUMNS:
                    raise over_limit(f"{MOST_COLUMNS} columns")
                cells += [""] * (column - len(cells)) + [text] * repeats
                if (rows := _count(cell, "number-rows-spanned")) > 1:
                    sheet.merged.append((self.row, column, self.row + rows))
                default = "".join(self.column_styles[column : column + 1])
                if cell.get(f"{_TABLE}style-name", default) in self.looks.struck:
                    sheet.struck += [(self.row, column + i) for i in range(repeats)]
            column += repeats
        return cells

    def _text(self, cell: Element) -> str:
        kind = cell.get(f"{_OFFICE}value-type")
        font = self.looks.fonts.get(cell.get(f"{_TABLE}style-name", ""), "") * (kind == "string")
        paragraphs = (sheets.joined_runs(self._runs(p, font)) for p in cell.findall(f"{_TEXT}p"))
        shown = sheets.plain_text(" ".join(paragraphs))
        if cell.get(f"{_TABLE}formula"):
            if re.match(r"#[A-Z]|Err:", shown):
                return sheets.error_cell(shown)
            has_no_value = kind is None or cell.get(f"{_OFFICE}value") is None
            if cell.find(f"{_TEXT}p") is None and has_no_value:
                return sheets.NO_STORED_VALUE if kind != "string" else ""
        if kind in ("float", "percentage", "currency"):
            value = float(cell.attrib[f"{_OFFICE}value"])
            return number_text(value, _shown(value, shown, kind == "percentage"))
        if kind == "date":
            date, _, time = cell.attrib[f"{_OFFICE}date-value"].partition("T")
            if ":" in shown and time.strip("0:"):
                return f"{date} {time[:8].removesuffix(':00')}"
            is_month = len(re.findall(r"\w+", shown)) == 2 and date.endswith("-01")
            return date[:7] if is_month else date
        return cell.attrib[f"{_OFFICE}boolean-value"] if kind == "boolean" else shown

    def _runs(self, element: Element, font: str, style: str = "") -> Iterator[Run]:
        style = element.get(f"{_TEXT}style-name", style)
        look = style in self.looks.raised, style in self.looks.struck
        font = self.looks.fonts.get(style, font)
        is_space = element.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break")
        yield Run(" " if is_space else in_font(element.text or "", font), *look)
        for child in element:
            yield from self._runs(child, font, style)
            yield Run(in_font(child.tail or "", font), *look)


def _count(element: Element, name: str) -> int:
    return int(element.get(_TABLE + name, "1"))


def _is_hidden(element: Element) -> bool:
    return element.get(f"{_TABLE}visibility") in ("collapse", "filter")


def _shown(value: float, text: str, is_percentage: bool) -> Shown:
    """Infer how a number is shown from its cell's stored text, without reading the format."""
    power = 2 if is_percentage else 0
    if not (match := _SHOWN.fullmatch(text)):
        return Shown(
            text,
            "%" if is_percentage else "",
            power,
            has_number=bool(text) and not is_limit(text),
        )
    exponent = int((match["power"] or "E0")[1:])
    size = abs(value) * 10.0 ** (power - exponent)
    digits = re.sub(r"\D", "", match["digits"])
    last = re.search(r"[.,]([\d ]*)$", match["digits"])
    decimals = len(last[1].replace(" ", "")) if last else 0
    # In 1,234 the mark may group thousands; and a format may show thousands or millions.
    for scale in (0, -3, -6, -9):
        for places in (decimals, 0):
            if math.isclose(size * 10.0 ** (scale + places), int(digits), abs_tol=0.51):
                shown_places = places - exponent if places else None
                return Shown(match["before"], match["after"].strip(), power + scale, shown_places)
    if is_limit(text):  # The format shows one limit for every value below it.
        return Shown(text, has_number=False)
    return Shown(match["before"], match["after"].strip(), power)
