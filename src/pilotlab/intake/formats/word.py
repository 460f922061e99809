"""Read the paragraphs and tables of a Word file."""

import re
from collections.abc import Callable, Iterator
from itertools import groupby
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from defusedxml.ElementTree import fromstring

from pilotlab.intake.formats.documents import (
    Block,
    Table,
    grids_of,
    stacked,
    unreadable_table,
)
from pilotlab.intake.formats.sheets import MOST_COLUMNS, Sheet
from pilotlab.intake.formats.word_text import (
    Text,
    TextReader,
    is_placeholder,
    name_of,
    value_of,
)
from pilotlab.intake.grid import Grid, Line, Unreadable, holds_number, over_limit

MOST_MARKUP = 50_000_000  # These bytes hold a few thousand pages.
_OBJECT = Unreadable("the cell holds an embedded object, such as an old kind of equation.")


def main_part(archive: ZipFile) -> str | None:
    """Return the name of the part that holds the text, or None if this is no Word file."""
    return next((n for n in archive.namelist() if re.fullmatch(r"word/document\d*\.xml", n)), None)


def parts_of(archive: ZipFile) -> Callable[[str], list[Element]]:
    """Return a function that parses the parts whose names match a pattern."""
    parts = [part for part in archive.infolist() if re.fullmatch(r"word/\w+\.xml", part.filename)]
    if sum(part.file_size for part in parts) > MOST_MARKUP:
        raise over_limit(f"{MOST_MARKUP // 10**6} MB of text and markup")

    def parsed(pattern: str) -> list[Element]:
        chosen = (part for part in parts if re.fullmatch(rf"word/{pattern}\.xml", part.filename))
        return [fromstring(archive.read(part)) for part in chosen]

    return parsed


def read_word(name: str, archive: ZipFile) -> list[Grid]:
    parsed = parts_of(archive)
    body = parsed(r"document\d*")[0]
    comments = {
        value_of(comment, "id"): "".join(comment.itertext())
        for part in parsed("comments")
        for comment in part
    }
    reader = _Reader(TextReader(next(iter(parsed("styles")), None)), comments)
    # A page's head may name the laboratory, and a footnote may state k.
    heads = [line for part in parsed(r"header\d*") for line in reader.lines(part)]
    # Only Word itself records where its pages broke.
    reader.page = int(body.find(".//{*}lastRenderedPageBreak") is not None)
    blocks = _with_tables_joined(reader.blocks(body))
    notes = [line for part in parsed("(?:foot|end)notes") for line in reader.lines(part)]
    return grids_of(name, [*heads, *blocks, *notes], "Word")


def _with_tables_joined(blocks: Iterator[Block]) -> list[Block]:
    """Join a table that was split by hand, and goes on without a header after a page break."""
    joined: list[Block] = []
    for block in blocks:
        above = joined[-1] if joined else None
        if (
            isinstance(block, Table)
            and isinstance(above, Table)
            and _goes_on(above.sheet, block.sheet)
        ):
            above.sheet.append(block.sheet)
            above.pages += block.pages
        else:
            joined.append(block)
    return joined


def _goes_on(above: Sheet, below: Sheet) -> bool:
    if len(above.rows) < 2 or not below.rows:
        return False
    last, first = (list(map(holds_number, row)) for row in (above.rows[-1], below.rows[0]))
    return last == first and sum(first) > 1


def _children(parent: Element, *names: str) -> Iterator[Element]:
    """Yield the nearest elements with these names, through any wrapper such as a form's field."""
    for element in parent:
        if name_of(element) in names:
            yield element
        elif name_of(element) != "Fallback":
            if is_placeholder(element):
                for text in element.iterfind(".//{*}t"):
                    text.text = ""
            yield from _children(element, *names)


class _Reader:
    def __init__(self, text: TextReader, comments: dict[str, str]) -> None:
        self.text, self.comments = text, comments
        self.page = 0

    def lines(self, part: Element) -> Iterator[Line]:
        """Yield all the text of a part as lines, each row of a table as one."""
        for block in self.blocks(part):
            if isinstance(block, Line):
                yield block
            else:
                yield from (Line([text for text in row if text]) for row in block.sheet.rows if row)

    def blocks(self, parent: Element) -> Iterator[Block]:
        for element in _children(parent, "p", "tbl"):
            if name_of(element) == "p":
                yield from self._paragraph(element)
            elif element.find(".//{*}tbl") is None:
                yield self._table(element)
            else:
                yield from self._layout(element)

    def _turn_page(self, element: Element) -> None:
        if self.page and element.find(".//{*}lastRenderedPageBreak") is not None:
            self.page += 1

    def _paragraph(self, paragraph: Element) -> Iterator[Block]:
        self._turn_page(paragraph)
        text = self.text.paragraph(paragraph)
        for cells in text.lines or ([[]] if text.remark else []):
            yield Line(cells, text.remark, self.page)
        for box in _children(paragraph, "txbxContent"):
            yield from self.blocks(box)
        kinds = (value_of(item, "ProgID") for item in paragraph.iterfind(".//{*}OLEObject"))
        if any(re.search("Excel|Calc", kind) for kind in kinds):
            yield unreadable_table("it is an embedded workbook", self.page)

    def _layout(self, table: Element) -> Iterator[Block]:
        """Read a table that has others inside it. The rows between these stay a table."""
        rows = groupby(_children(table, "tr"), lambda row: row.find(".//{*}tbl") is not None)
        for has_tables, run in rows:
            (part := Element("rows")).extend(run)
            yield from self.blocks(part) if has_tables else [self._table(part)]

    def _table(self, element: Element) -> Table:
        table = Table(sheet := Sheet())
        tops: dict[int, int] = {}  # This has the row in which each column's present cell began.
        bottoms: dict[tuple[int, int], int] = {}
        for row, line in enumerate(_children(element, "tr")):
            self._turn_page(line)
            table.pages += [self.page] if self.page else []
            change = next(
                (c for c in ("del", "ins") if line.find(f"{{*}}trPr/{{*}}{c}") is not None), ""
            )
            cells = [""] * _count(line.find("{*}trPr/{*}gridBefore"), 0)
            for cell in _children(line, "tc"):
                column, merge = len(cells), cell.find("{*}tcPr/{*}vMerge")
                texts = [self.text.paragraph(p, change) for p in _children(cell, "p")]
                texts += [self.text.paragraph(p) for p in cell.iterfind(".//{*}Choice//{*}p")]
                if merge is not None and value_of(merge) != "restart" and column in tops:
                    bottoms[tops[column], column], texts = row + 1, []
                else:
                    tops[column] = row
                cells += [self._cell(texts, sheet, (row, column))]
                cells += [""] * (_count(cell.find("{*}tcPr/{*}gridSpan"), 1) - 1)
                if len(cells) > MOST_COLUMNS:
                    raise over_limit(f"{MOST_COLUMNS} columns")
            sheet.put(row, cells)
        sheet.merged = [(*place, bottom) for place, bottom in bottoms.items()]
        return table

    def _cell(self, texts: list[Text], sheet: Sheet, place: tuple[int, int]) -> str:
        if remarks := [text.remark for text in texts if text.remark]:
            sheet.remarks[place] = " and ".join(remarks)
        if comments := [self.comments.get(mark, "") for text in texts for mark in text.comments]:
            sheet.comments[place] = " ".join(comments)
        if any(text.has_object for text in texts):
            return _OBJECT
        return stacked(part for text in texts for line in text.lines for part in line)


def _count(element: Element | None, default: int) -> int:
    return min(int(value_of(element) or default), MOST_COLUMNS)
