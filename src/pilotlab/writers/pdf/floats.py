"""Lets a figure wait for the next page, so that text fills the room that it cannot use.

WeasyPrint has no such floats, and laying out twice would take twice as long. So the heights are
estimated here. A wrong estimate costs only some white space.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import zip_longest

from pilotlab.document import model
from pilotlab.document.fitting import CELL_PADDING, TEXT_WIDTH, room_for, width_of
from pilotlab.document.images import TALLEST, aspect_of
from pilotlab.document.model import Block, Figure, Heading, Inlines, Table

# All in mm, after report.css.
_LINE, _SMALL_LINE, _ROW, _CELL_LINE = 4.89, 4.19, 4.89, 3.81
_HEADINGS = {1: 12.8, 2: 9.0, 3: 7.0, 4: 6.7}
_ROOM_TO_SPARE = 3.0
_NOT_WORTH_FILLING = 30.0


def with_figures_floated(blocks: Sequence[Block], page_height: float) -> list[Block]:
    """Figures keep their order, and none passes a heading that starts a page."""
    pages = _Pages(page_height)
    chunks = list(_unbreakable(blocks))
    for chunk, following in zip_longest(chunks, chunks[1:]):
        pages.add(chunk, ends_table=not (following and getattr(following[0], "continued", False)))
    pages.place_waiting()
    return pages.placed


class _Pages:
    def __init__(self, height: float) -> None:
        self.height, self.used = height, 0.0
        self.placed: list[Block] = []
        self.waiting: list[Block] = []

    def add(self, chunk: list[Block], ends_table: bool = True) -> None:
        first, last, height = chunk[0], chunk[-1], sum(map(_height, chunk))
        if isinstance(first, Figure):
            self._add_figure(first, _NOT_WORTH_FILLING)
            return
        room, is_turned = self.height - self.used, getattr(last, "turned", False)
        starts_page = (
            getattr(first, "new_page", False) or is_turned or isinstance(last, model.Enclosure)
        )
        is_long = isinstance(last, Table) and len(last.rows) > model.MOST_ROWS_UNBROKEN
        runs_on = (is_long and room > 2 * _NOT_WORTH_FILLING) or getattr(first, "continued", False)
        # A little room is not worth a figure's leaving its section.
        ends_section = getattr(first, "level", 0) == 1 and room < self.height / 4
        if starts_page or ends_section or (height > room and not runs_on):
            self.place_waiting()
        self.used *= not starts_page
        is_text = len(chunk) == 1 and isinstance(last, model.Paragraph | model.ItemList)
        self._place(chunk, height, is_long or is_text)
        self.used *= not is_turned
        if is_long and height > room and ends_table:  # the page that figures waited for has begun
            waiting, self.waiting = self.waiting, []
            for figure in waiting:
                self._add_figure(figure, self.height / 2)

    def _add_figure(self, figure: Block, least_room: float) -> None:
        if sum(map(_height, self.waiting)) > self.height:
            self.place_waiting()
        room, height = self.height - self.used, _height(figure)
        if self.waiting or (self.used and least_room < room < height + _ROOM_TO_SPARE):
            self.waiting.append(figure)
        else:
            self._place([figure], height, False)

    def place_waiting(self) -> None:
        waiting, self.waiting = self.waiting, []
        for figure in waiting:
            self._place([figure], _height(figure), False)

    def _place(self, chunk: list[Block], height: float, may_break: bool) -> None:
        self.placed += chunk
        self.used += height
        if self.used > self.height:
            self.used = (
                self.used % self.height + 2 * _ROW * isinstance(chunk[-1], Table)
                if may_break
                else height % self.height
            )


def _unbreakable(blocks: Sequence[Block]) -> Iterator[list[Block]]:
    """A heading stays with what follows it, and an equation with what leads into it."""
    chunk: list[Block] = []
    for block, following in zip(blocks, [*blocks[1:], None], strict=False):
        chunk.append(block)
        leads = isinstance(block, model.Paragraph) and model.plain(block.content).endswith(":")
        is_caption = (
            len(chunk) == 2 and getattr(chunk[0], "level", 0) == 3 and isinstance(following, Table)
        )
        if not (
            isinstance(block, Heading)
            or leads
            or is_caption
            or isinstance(following, model.Equation)
        ):
            yield chunk
            chunk = []
    yield from filter(None, [chunk])


def _lines(content: Inlines, size: float, width: float = TEXT_WIDTH) -> int:
    """`size` is that of the type, in points."""
    return math.ceil(0.94 * width_of(model.plain(content)) * size / 9 / width)


def _height(block: Block) -> float:
    match block:
        case Heading():
            return _HEADINGS[min(block.level, 4)]
        case model.Paragraph():
            return _LINE * _lines(block.content, 10.5) + 2.2
        case model.ItemList():
            return sum(_height(own) - 1.3 for item in block.items for own in item) + 1.7
        case model.Equation():
            return (
                9
                + 6 * ("\\frac" in block.latex)
                + 3 * ("\\sum" in block.latex or "\\sqrt" in block.latex)
            )
        case Table():
            return _table_height(block)
        case Figure():
            return (
                _picture_height(block)
                + _SMALL_LINE * _lines(block.caption, 9.5, TEXT_WIDTH - 8)
                + 7.5
            )
        case model.Contents():
            return sum(_LINE + 1.3 * (own.level == 1) for own in block.headings)
        case model.Enclosure():
            return 230.0
    return 4 * _LINE


def _table_height(table: Table) -> float:
    stretch = room_for(table) / sum(column.width for column in table.columns)
    wrapping = [
        (i, own.width * stretch - CELL_PADDING) for i, own in enumerate(table.columns) if own.wraps
    ]
    further = (
        sum(
            max([1, *(_lines(row[i].content, 9, width) for i, width in wrapping)]) - 1
            for row in table.rows
        )
        if wrapping
        else 0
    )
    is_stacked = any(model.LineBreak() in cell.content for row in table.head for cell in row)
    texts = _SMALL_LINE * _lines(table.caption, 9.5, TEXT_WIDTH - 8) + 5 * _lines(table.note, 8.5)
    rows = _ROW * len(table.rows) + _CELL_LINE * (further + is_stacked) + 5.8 * len(table.head)
    return rows * (8 / 9 if table.small else 1) + texts + 7


def _picture_height(figure: Figure) -> float:
    if figure.panels:
        rows = math.ceil(len(figure.panels) * figure.panels[0].width - 0.01)
        return rows * (max(map(_picture_height, figure.panels)) + 7)
    suffix = figure.path.suffix.lower()
    height = figure.width * TEXT_WIDTH * aspect_of(figure.path.read_bytes(), suffix)
    return height if figure.drawn else min(height, TALLEST)
