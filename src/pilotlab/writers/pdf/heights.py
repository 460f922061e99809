"""Works out how much of a page each block takes, from the font and the built-in sizes.

Laying the pages out to learn this would take as long again as the report. All lengths are in mm.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from PIL import ImageFont

from pilotlab.document import model
from pilotlab.document.images import printed_size
from pilotlab.document.mathematics import as_text
from pilotlab.document.model import Block, Figure, Inline, Table
from pilotlab.typography import (
    BODY,
    CAPTION,
    CITED_WORK,
    EQUATION,
    FLOAT,
    FOOTNOTE,
    HEADINGS,
    LIST,
    LIST_ITEM,
    PANEL_CAPTION,
    PT,
    TABLE_CELL,
    TABLE_HEAD,
    TABLE_NOTE,
    TEXT_WIDTH,
    Style,
)
from pilotlab.writers.fonts import FACES
from pilotlab.writers.formulas import drawn_formula
from pilotlab.writers.pdf.enclosures import ABOVE_A_FRAME

_LINE = BODY.line * BODY.em
_BOLD = 1.06  # Bold type is this much wider.
_LIST_INDENT = 1.7 * BODY.em
_QUOTATION_INDENT = 2 * BODY.em
_BIBLIOGRAPHY_INDENT = 2.2 * BODY.em
# This is in em, from a header that spans several columns to the end of its rule.
_BELOW_A_GROUP = 0.23
_WORDS = re.compile(r"\n|[^ \n]*?\w[-–](?=[^\W\d])|[^ \n]+ ?| ")


@dataclass(frozen=True)
class Extent:
    """A page can break between two `parts`, and then begins with the `head` again."""

    parts: tuple[float, ...]
    above: float = 0.0
    below: float = 0.0
    head: float = 0.0

    def then(self, other: "Extent") -> "Extent":
        """Join two blocks between which a page may not break."""
        joint = self.parts[-1] + max(self.below, other.above) + other.parts[0]
        parts = (*self.parts[:-1], joint, *other.parts[1:])
        return Extent(parts, self.above, other.below, other.head)


def extent_of(block: Block, page_height: float, width: float = TEXT_WIDTH) -> Extent:
    match block:
        case model.Heading():
            style = HEADINGS[min(block.level, 4) - 1]
            lines = _lines([f"{block.prefix}  ", *block.content], _BOLD * style.size, width)
            height = lines * style.line * style.em
            return Extent((height,), style.above * style.em, style.below * style.em)
        case model.Paragraph():
            first, *rest = _tied([_LINE] * _lines(block.content, BODY.size, width), 2)
            return Extent((first + _added_height(block), *rest), 0, BODY.below * BODY.em)
        case model.ItemList():
            gap = LIST_ITEM.below * BODY.em
            parts = _inner_heights(block, page_height, width - _LIST_INDENT, gap)
            return Extent(parts, 0, LIST.below * BODY.em - gap)
        case model.Quotation():
            gap = BODY.below * BODY.em
            return Extent(_inner_heights(block, page_height, width - 2 * _QUOTATION_INDENT, gap))
        case model.Verbatim():
            return Extent((0.82 * _LINE,) * len(block.text.splitlines() or [0]), 1.8, 2.7)
        case model.Equation():
            drawing = drawn_formula(block.latex, inline=False)
            height = _LINE + _beyond_line(drawing.height, drawing.depth)
            return Extent((height,), *_spaces(EQUATION))
        case Table():
            return _table_extent(block)
        case Figure():
            rows = [max(map(_panel_height, row)) for row in block.rows_of_panels]
            *upper, last = rows or [_picture_height(block)]
            parts = (*upper, last + _caption_height(block, CAPTION.above))
            return Extent(parts if sum(parts) > page_height else (sum(parts),), *_spaces(FLOAT))
        case model.Contents():
            parts = tuple(_LINE + (1.3 if heading.level == 1 else 0) for heading in block.headings)
            return Extent(parts or (0,))
        case model.Enclosure():
            return Extent((page_height - ABOVE_A_FRAME + 5.5,) * block.pages)
        case model.Bibliography():
            gap = CITED_WORK.below * BODY.em
            room = width - _BIBLIOGRAPHY_INDENT
            parts = tuple(_text_height(work, BODY, room) + gap for work in block.works.values())
            return Extent(parts or (0,), 0, LIST.below * BODY.em - gap)


def _spaces(style: Style) -> tuple[float, float]:
    return round(style.above * style.em, 1), round(style.below * style.em, 1)


def _inner_heights(outer: Block, page_height: float, width: float, gap: float) -> tuple[float, ...]:
    """Measure each block inside a list or a quotation, with the gap that follows it."""
    _, *inner = model.walk([outer])
    blocks = [block for block in inner if not isinstance(block, model.ItemList | model.Quotation)]
    return tuple(sum(extent_of(block, page_height, width).parts) + gap for block in blocks) or (0,)


def _tied(parts: list[float], count: int) -> list[float]:
    """Join the first `count` parts and the last `count`, since a page may not break among them."""
    if len(parts) < 2 * count:
        return [sum(parts)]
    return [sum(parts[:count]), *parts[count:-count], sum(parts[-count:])]


def _beyond_line(height: float, depth: float) -> float:
    """Find how far a formula, whose height and depth are in pt, reaches out of a line of text."""
    return (max(height - depth - 9.6, 0) + max(depth - 4.3, 0)) * PT


def _added_height(paragraph: model.Paragraph) -> float:
    """Find the height that a paragraph's footnotes and tall formulas add to its lines."""
    more = 0.0
    for inline in model.inlines_in(paragraph):
        if isinstance(inline, model.Footnote):
            more += 4.5 + _text_height(inline.content, FOOTNOTE)
        elif isinstance(inline, model.Math) and as_text(inline.latex) is None:
            drawing = drawn_formula(inline.latex, inline=True)
            more += _beyond_line(drawing.height, drawing.depth)
    return more


def _caption_height(part: Table | Figure, gap: float) -> float:
    if not part.prefix:
        return 0.0
    return _text_height([f"{part.prefix}.\u2009 ", *part.caption], CAPTION) + gap * CAPTION.em


def _picture_height(figure: Figure) -> float:
    return printed_size(figure.path, figure.width * TEXT_WIDTH, figure.drawn)[1] + 1.3


def _panel_height(panel: Figure) -> float:
    caption = _text_height(panel.caption, PANEL_CAPTION, panel.width * TEXT_WIDTH)
    return _picture_height(panel) + caption + 2


def _table_extent(table: Table) -> Extent:
    size = table.type_size
    total = sum(column.width for column in table.columns)
    widths = [column.width * TEXT_WIDTH / total for column in table.columns]

    def height(row: list[model.Cell], padding: float, is_head: bool = False) -> float:
        most, position = 1, 0
        for cell in row:
            if is_head or table.columns[position].wraps:
                room = sum(widths[position : position + cell.span]) - size * PT
                most = max(most, _lines(cell.content, size, room))
            position += cell.span
        return (TABLE_CELL.line * most + padding) * size * PT

    head = 0.5  # This is for the rules above and below it.
    for row in table.head:
        below = TABLE_HEAD.below if row is table.head[-1] else _BELOW_A_GROUP
        head += height(row, TABLE_HEAD.above + below, is_head=True)
    padding = TABLE_CELL.above + TABLE_CELL.below
    rows = [
        height(row, padding) + (0.1 if i in table.rules else 0) for i, row in enumerate(table.rows)
    ]
    parts = _tied(rows, 3) if len(rows) > model.MOST_ROWS_UNBROKEN else [sum(rows)]
    parts[0] += _caption_height(table, CAPTION.below) + head
    parts[-1] += 0.3  # This is for the rule below the last row.
    if table.note:
        parts[-1] += _text_height(table.note, TABLE_NOTE) + TABLE_NOTE.above * TABLE_NOTE.em
    return Extent(tuple(parts), *_spaces(FLOAT), head)


def _text_height(content: Sequence[Inline], style: Style, width: float = TEXT_WIDTH) -> float:
    return _lines(content, style.size, width) * style.line * style.em


def _lines(content: Sequence[Inline], size: float, width: float) -> int:
    """Count the lines that the content fills in type of `size` pt."""
    room, count, used = width / (size * PT), 1, 0.0
    for word in _WORDS.findall(_as_set(content)):
        length = length_of(word.rstrip(" "))
        if word == "\n" or (used and used + length > room):
            count, used = count + 1, 0.0
        count += math.ceil(length / room) - 1 if length > room else 0
        used += length_of(word)
    return count


def _as_set(content: Sequence[Inline]) -> str:
    """Make plain text that is about as wide as the content will be in print."""
    parts = []
    for inline in content:
        match inline:
            case model.Math() if (flat := as_text(inline.latex)) is not None:
                parts.append(_as_set(flat))
            case model.Math():
                parts.append("." * round(drawn_formula(inline.latex, inline=True).width / 2.6))
            case model.Styled("subscript" | "superscript"):
                parts.append("." * round(2.9 * length_of(_as_set(inline.content))))
            case model.Styled() | model.Link():
                parts.append(_as_set(inline.content))
            case model.LineBreak():
                parts.append("\n")
            case _:
                parts.append(model.plain([inline]).replace("\n", " "))
    return "".join(parts)


@cache
def length_of(word: str) -> float:
    """Measure a word in the main font, in em."""
    return (
        _font().getlength(word.replace("\u202f", "").strip("\n")) / 1000 + word.count("\u202f") / 8
    )


@cache
def _font() -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(str(FACES[0].path), 1000, layout_engine=ImageFont.Layout.BASIC)
