"""How much of a page each block takes, worked out from the font and the rules of report.css.

Laying the pages out to learn this would take as long again as the report. All lengths are in mm.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from PIL import ImageFont

from pilotlab.document import model
from pilotlab.document.fitting import TEXT_WIDTH
from pilotlab.document.images import printed_size
from pilotlab.document.mathematics import as_text
from pilotlab.document.model import Block, Figure, Inline, Table
from pilotlab.writers.fonts import FACES
from pilotlab.writers.formulas import drawn_formula
from pilotlab.writers.pdf.enclosures import ABOVE_A_FRAME

PT = 25.4 / 72
_EM = 10.5 * PT
_LINE = 1.32 * _EM
_HEADINGS = ((14, 1.35, 0.5), (11.5, 1.15, 0.4), (10.5, 1, 0.3), (10.5, 0.9, 0.3))
_WORDS = re.compile(r"\n|[^ \n]*?\w[-–](?=[^\W\d])|[^ \n]+ ?| ")


@dataclass(frozen=True)
class Extent:
    """A page can break between two `parts`, and then begins with the `head` again."""

    parts: tuple[float, ...]
    above: float = 0.0
    below: float = 0.0
    head: float = 0.0

    def then(self, other: "Extent") -> "Extent":
        """Both, with no break between them."""
        joint = self.parts[-1] + max(self.below, other.above) + other.parts[0]
        parts = (*self.parts[:-1], joint, *other.parts[1:])
        return Extent(parts, self.above, other.below, other.head)


def extent_of(block: Block, page_height: float, width: float = TEXT_WIDTH) -> Extent:
    match block:
        case model.Heading():
            size, above, below = _HEADINGS[min(block.level, 4) - 1]
            lines = _lines([f"{block.prefix}  ", *block.content], 1.06 * size, width)
            return Extent((lines * 1.2 * size * PT,), above * size * PT, below * size * PT)
        case model.Paragraph():
            first, *rest = _tied([_LINE] * _lines(block.content, 10.5, width), 2)
            return Extent((first + _rise(block), *rest), 0, 0.6 * _EM)
        case model.ItemList() | model.Quotation():
            is_list = isinstance(block, model.ItemList)
            inner = [own for own in model.walk([block]) if not hasattr(own, "items")][not is_list :]
            room, gap = (width - 1.7 * _EM, 0.25 * _EM) if is_list else (width - 4 * _EM, 0.6 * _EM)
            parts = [sum(extent_of(own, page_height, room).parts) + gap for own in inner]
            return Extent(tuple(parts or [0]), 0, (0.7 * _EM - gap) * is_list)
        case model.Verbatim():
            return Extent((0.82 * _LINE,) * len(block.text.splitlines() or [0]), 1.8, 2.7)
        case model.Equation():
            drawing = drawn_formula(block.latex, inline=False)
            return Extent((_LINE + _beyond_line(drawing.height, drawing.depth),), 1.5, 3.0)
        case Table():
            return _table_extent(block)
        case Figure():
            rows = [max(map(_panel_height, row)) for row in block.rows_of_panels]
            *upper, last = rows or [_picture_height(block)]
            parts = [*upper, last + _caption_height(block, 0.3)]
            return Extent(tuple(parts) if sum(parts) > page_height else (sum(parts),), 3.3, 4.1)
        case model.Contents():
            return Extent(tuple(_LINE + 1.3 * (own.level == 1) for own in block.headings) or (0,))
        case model.Enclosure():
            return Extent((page_height - ABOVE_A_FRAME + 5.5,) * block.pages)
        case model.Bibliography():
            lines_of = (_lines(work, 10.5, width - 2.2 * _EM) for work in block.works.values())
            return Extent(tuple(n * _LINE + 0.3 * _EM for n in lines_of) or (0,), 0, 0.4 * _EM)


def _tied(parts: list[float], count: int) -> list[float]:
    """The first few stay together, and so do the last."""
    if len(parts) < 2 * count:
        return [sum(parts)]
    return [sum(parts[:count]), *parts[count:-count], sum(parts[-count:])]


def _beyond_line(height: float, depth: float) -> float:
    return (max(height - depth - 9.6, 0) + max(depth - 4.3, 0)) * PT


def _rise(paragraph: model.Paragraph) -> float:
    """What its footnotes and its tall formulas add."""
    more = 0.0
    for inline in model.inlines_in(paragraph):
        if isinstance(inline, model.Footnote):
            more += 4.5 + _lines(inline.content, 8.5, TEXT_WIDTH) * 1.32 * 8.5 * PT
        elif isinstance(inline, model.Math) and as_text(inline.latex) is None:
            drawing = drawn_formula(inline.latex, inline=True)
            more += _beyond_line(drawing.height, drawing.depth)
    return more


def _caption_height(part: Table | Figure, gap: float) -> float:
    lines = _lines([f"{part.prefix}.\u2009 ", *part.caption], 9.5, TEXT_WIDTH)
    return (1.25 * lines + gap) * 9.5 * PT if part.prefix else 0.0


def _picture_height(figure: Figure) -> float:
    return printed_size(figure.path, figure.width * TEXT_WIDTH, figure.drawn)[1] + 1.3


def _panel_height(panel: Figure) -> float:
    lines = _lines(panel.caption, 9, panel.width * TEXT_WIDTH)
    return _picture_height(panel) + lines * 1.32 * 9 * PT + 2


def _table_extent(table: Table) -> Extent:
    size, total = table.type_size, sum(column.width for column in table.columns)
    widths = [column.width * TEXT_WIDTH / total for column in table.columns]

    def height(row: list[model.Cell], padding: float, is_head: bool = False) -> float:
        most, position = 1, 0
        for cell in row:
            if is_head or table.columns[position].wraps:
                room = sum(widths[position : position + cell.span]) - size * PT
                most = max(most, _lines(cell.content, size, room))
            position += cell.span
        return (1.2 * most + padding) * size * PT

    head = (
        sum(height(row, 0.6 if row is table.head[-1] else 0.53, True) for row in table.head) + 0.5
    )
    rows = [height(row, 0.34) + 0.1 * (i in table.rules) for i, row in enumerate(table.rows)]
    parts = _tied(rows, 3) if len(rows) > model.MOST_ROWS_UNBROKEN else [sum(rows)]
    parts[0] += _caption_height(table, 0.4) + head
    parts[-1] += 0.3 + (1.25 * _lines(table.note, 8.5, TEXT_WIDTH) + 0.4) * 8.5 * PT * bool(
        table.note
    )
    return Extent(tuple(parts), 3.3, 4.1, head)


def _lines(content: Sequence[Inline], size: float, width: float) -> int:
    """`size` is that of the type, in points."""
    room, count, used = width / (size * PT), 1, 0.0
    for word in _WORDS.findall(_as_set(content)):
        length = length_of(word.rstrip(" "))
        if word == "\n" or (used and used + length > room):
            count, used = count + 1, 0.0
        count += math.ceil(length / room) - 1 if length > room else 0
        used += length_of(word)
    return count


def _as_set(content: Sequence[Inline]) -> str:
    """Text that is about as wide as the content."""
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
    """In em."""
    return (
        _font().getlength(word.replace("\u202f", "").strip("\n")) / 1000 + word.count("\u202f") / 8
    )


@cache
def _font() -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(str(FACES[0].path), 1000, layout_engine=ImageFont.Layout.BASIC)
