"""Turns a document into the plain data that templates/typst/report.typ sets."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pilotlab.document import model
from pilotlab.document.fitting import CELL_PADDING, pad_width, room_for, width_of
from pilotlab.document.images import for_print, printed_size
from pilotlab.document.mathematics import as_text, may_break
from pilotlab.document.model import Block, Cell, Document, Figure, Inline, Table
from pilotlab.typography import PAPERS, PT, TALLEST_IMAGE, TALLEST_LOGO, TEXT_WIDTH, sizes_on
from pilotlab.writers.fonts import TEXT_FAMILIES
from pilotlab.writers.formulas import drawn_formula
from pilotlab.writers.pdf.drawings import plain_drawing
from pilotlab.writers.pdf.enclosures import frame_height
from pilotlab.writers.pdf.heights import extent_of, length_of
from pilotlab.writers.pdf.placing import arranged, kept_whole, stays_with_next

Data = dict[str, Any]

_SPACES = re.compile(r"[ \t\n]+")
_WIDEST_EQUATION = 146  # mm
_MOST_ROWS_AS_CELLS = 150
_PLAIN = re.compile("(?:[!-~µ°−\u202f\u00a0] ?)*[!-~µ°−]")  # The width of such text is known here.
_CODE_LINE = re.compile(r"\S{86}(?=\S)")  # This is as much of a word as a line of code holds.
_LONG_WORD = re.compile(r"([^ ]{12,})")


class TypstData:
    """`files` gathers what the data names, and `enclosed` the pages that are left to set in."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self.paper = PAPERS[document.paper]
        self.files: dict[str, bytes] = {}
        self.enclosed: list[tuple[Path, int]] = []

    def whole(self) -> Data:
        document = self.document
        placed = arranged(document.body, self.paper.text_height)
        body = self.blocks(placed)
        for run in kept_whole(placed, self.paper.text_height):
            for i in run:
                body[i] |= {"stays": i != run[-1], "breaks": False}
        shown = ("title", "authors", "header", "mark", "page_words", "colour")
        return {name: getattr(document, name) for name in shown} | {
            "sizes": sizes_on(document.paper),
            "fonts": TEXT_FAMILIES,
            "cover": self.blocks(document.cover, TALLEST_LOGO),
            "body": body,
            "attachments": [
                (name, self.file(content, ".csv")) for name, content in document.attachments.items()
            ],
        }

    def file(self, content: bytes, suffix: str) -> str:
        name = f"{len(self.files)}{suffix}"
        self.files[name] = content
        return name

    def blocks(self, blocks: Sequence[Block], tallest: float = TALLEST_IMAGE) -> list[Data]:
        pairs = zip(blocks, stays_with_next(blocks), strict=True)
        return [self.block(block, tallest) | {"stays": stays} for block, stays in pairs]

    def block(self, block: Block, tallest: float) -> Data:
        match block:
            case model.Heading():
                return {"kind": "heading", "new_page": block.new_page} | self.title(block)
            case model.Paragraph():
                return {"kind": "paragraph"} | self.paragraph(block)
            case model.ItemList():
                items = [self.blocks(item) for item in block.items]
                return {"kind": "list", "items": items, "start": block.start}
            case model.Quotation():
                return {"kind": "quotation", "blocks": self.blocks(block.blocks)}
            case model.Verbatim():
                return {
                    "kind": "verbatim",
                    "text": _CODE_LINE.sub("\\g<0>\n", block.text.rstrip("\n").expandtabs()),
                }
            case model.Equation():
                drawing = drawn_formula(block.latex, inline=False)
                return {"kind": "equation", "label": block.label, "number": block.number} | {
                    "file": self.file(drawing.svg, ".svg"),
                    "width": min(drawing.width * PT, _WIDEST_EQUATION),
                    "height": extent_of(block, 0).parts[0],
                    "name": block.latex,
                }
            case Table():
                return {"kind": "table"} | self.captioned(block) | self.table(block)
            case Figure():
                breaks = len(extent_of(block, self.paper.text_height).parts) > 1
                return {"kind": "figure", "breaks": breaks} | self.figure(block, tallest)
            case model.Enclosure():
                self.enclosed += [(block.path, number) for number in range(block.pages)]
                frames = [frame_height(self.document)] * block.pages
                return {"kind": "enclosure", "title": self.inlines(block.title), "frames": frames}
            case model.Contents():
                return {"kind": "contents", "headings": list(map(self.title, block.entries))}
            case model.Bibliography():
                works = [(label, self.inlines(work)) for label, work in block.works.items()]
                return {"kind": "bibliography", "works": works}

    def paragraph(self, paragraph: model.Paragraph) -> Data:
        """Describe a paragraph, and keep a short one with a footnote whole.

        Typst can leave a footnote behind when it moves a paragraph's lines one by one.
        """
        page = self.paper.text_height
        has_note = any(isinstance(inline, model.Footnote) for inline in model.inlines_in(paragraph))
        breaks = not has_note or sum(extent_of(paragraph, page).parts) > page / 4
        content = self.inlines(paragraph.content)
        return {"content": content, "style": paragraph.style, "breaks": breaks}

    def title(self, heading: model.Heading) -> Data:
        return {
            "level": heading.level,
            "label": heading.label,
            "prefix": heading.prefix,
            "content": self.inlines(heading.content),
            "is_appendix": heading.kind == "appendix",
        }

    def captioned(self, part: Table | Figure) -> Data:
        return {"label": part.label, "prefix": part.prefix, "caption": self.inlines(part.caption)}

    def figure(self, figure: Figure, tallest: float) -> Data:
        if not figure.panels:
            return self.captioned(figure) | self.picture(figure, tallest) | {"panels": []}
        rows = [[self.figure(panel, tallest) for panel in row] for row in figure.rows_of_panels]
        return self.captioned(figure) | {"panels": rows}

    def picture(self, figure: Figure, tallest: float) -> Data:
        room = figure.width * TEXT_WIDTH
        width, _ = printed_size(figure.path, room, figure.drawn, tallest)
        content, suffix = for_print(figure.path, room)
        is_pilots_drawing = suffix == ".svg" and not figure.drawn
        file = self.file(plain_drawing(content) if is_pilots_drawing else content, suffix)
        return {"file": file, "width": width, "room": room, "name": figure.path.name}

    def table(self, table: Table) -> Data:
        count = len(table.rows)
        widths = [column.width for column in table.columns]
        rooms = [width * room_for(table) / sum(widths) for width in widths]
        is_huge = count > _MOST_ROWS_AS_CELLS and not any(column.wraps for column in table.columns)
        page = self.paper.text_height
        parts = extent_of(table, page).parts
        return {
            "widths": widths,
            "aligns": [column.align for column in table.columns],
            "head": [self.row(row, table, rooms, row is not table.head[-1]) for row in table.head],
            "rows": [(self.line if is_huge else self.row)(row, table, rooms) for row in table.rows],
            "rules": sorted(table.rules),
            "ties": [0, count - 3] if len(parts) > 1 and max(parts) < page / 2 else [],
            "breaks": len(parts) > 1 or parts[0] > 0.9 * page,
            "has_tall_row": max(parts) > 0.9 * page,
            "is_huge": is_huge,
            "size": table.type_size,
            "turned": table.turned,
            "note": self.inlines(table.note),
            "continuation": table.continuation,
        }

    def row(
        self, cells: list[Cell], table: Table, rooms: list[float], groups: bool = False
    ) -> list[Any]:
        row, position = [], 0
        for cell in cells:
            room = sum(rooms[position : position + cell.span]) - CELL_PADDING
            content = self.inlines(cell.content, room)
            more = {
                "strong": cell.strong,
                "mark": cell.mark,
                "pad": cell.pad and pad_width(cell.pad),
                "group": groups and bool(cell.content),
            }
            more = {name: value for name, value in more.items() if value}
            is_plain = not more and cell.span == 1
            row.append(content if is_plain else {"content": content, "span": cell.span} | more)
            position += cell.span
        return row

    def line(self, cells: list[Cell], table: Table, rooms: list[float]) -> Data | list[Any]:
        """Describe a row as one line of text, for which Typst needs a fraction of the memory."""
        row = self.row(cells, table, rooms)
        if len(cells) < len(table.columns):
            return row
        em = table.type_size * PT
        across = self.paper.landscape_text_width if table.turned else TEXT_WIDTH
        runs: list[Any] = []
        gap, previous = 0.0, ""
        for cell, data, column, room in zip(cells, row, table.columns, rooms, strict=True):
            before = em * (1.4 if (previous, column.align) == ("right", "left") else 0.5)
            gap = gap + before
            width = room * across / sum(rooms) - before - em / 2
            match cell:
                case Cell([str(text)], 1, False, "") if _PLAIN.fullmatch(text):
                    pad = em * pad_width(cell.pad)
                    spare = width - pad - em * sum(map(length_of, text))
                    left = spare * {"left": 0, "center": 0.5, "right": 1}[column.align]
                    runs += [gap + left, text]
                    gap = spare - left + pad + em / 2
                case _:
                    runs += [gap, {"cell": data, "width": width, "align": column.align}]
                    gap = em / 2
            previous = column.align
        return {"line": runs}

    def inlines(self, content: Sequence[Inline], room: float = 130) -> list[Any]:
        """Describe inline content.

        `room` is the width in mm that a word can have, measured in the type of tables.
        """
        return [part for inline in content for part in self.inline(inline, room)]

    def inline(self, inline: Inline, room: float) -> list[Any]:
        match inline:
            case str():
                return _breakable(_SPACES.sub(" ", inline), room)
            case model.Styled():
                return [(inline.style, self.inlines(inline.content, room))]
            case model.Math():
                if (flat := as_text(inline.latex)) is not None:
                    return (
                        self.inlines(flat)
                        if may_break(flat)
                        else [("unbroken", self.inlines(flat))]
                    )
                drawing = drawn_formula(inline.latex, inline=True)
                file = self.file(drawing.svg, ".svg")
                return [("formula", file, inline.latex, drawing.width, drawing.depth)]
            case model.Link():
                text = self.inlines(inline.content, room)
                return [("link", text, inline.url)] if inline.url else text
            case model.Reference():
                return [("reference", inline.text, inline.label)]
            case model.Footnote():
                return [("footnote", self.inlines(inline.content))]
            case model.LineBreak():
                return [("break",)]


def _breakable(text: str, room: float) -> list[Any]:
    """Split long words into boxes.

    Typst lets a word run over the edge, but breaks a line between boxes.
    """
    if len(text) < 12 or width_of(text) <= room:
        return [text]
    parts: list[Any] = []
    for i, word in enumerate(_LONG_WORD.split(text)):
        if i % 2 and width_of(word) > 1.1 * room:
            parts += [("unbroken", word[start : start + 4]) for start in range(0, len(word), 4)]
        else:
            parts.append(word)
    return parts
