"""Lets figures and tables wait, so that what follows fills the room that they cannot use.

Figures keep their order, and so do tables. None leaves its section, and a measurand's blocks stay
together if they fit on a page. Of all such arrangements, this seeks the one that leaves least blank
and moves least. A wrong height costs only some white space.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple

from pilotlab.document import model
from pilotlab.document.model import Block, Figure, Heading, Table
from pilotlab.writers.pdf.heights import Extent, extent_of

_LAST_SECTION = "sec:provenance"
_MOST_WAITING, _KEPT_OF_A_KIND = 6, 4
_TOLERANCE = 3.0  # A part that fits or fails by fewer mm than this may well do the other.
# These are the costs. A third of a page left blank costs about 5, and half a page 15.
_UNNOTICED_BLANK, _BLANK = 0.12, 100.0
_WAITING, _PASSING_A_PAGE, _SPLITTING_A_TABLE, _CLOSE_CALL = 0.2, 1.0, 1.2, 0.8
_RELUCTANCE = {Figure: 1.0, Table: 1.6}


@dataclass(frozen=True, eq=False)
class _Item:
    """Holds blocks that follow each other in any arrangement."""

    blocks: list[Block]
    extent: Extent
    kinds: frozenset[type]  # It holds Figure, Table, both or neither.
    may_wait: bool
    is_barrier: bool  # Nothing waits beyond it.


class _Pages(NamedTuple):
    cost: float = 0.0
    used: float = 0.0  # This much of the present page is filled.
    below: float = 0.0  # This is the margin of the last block.
    waiting: tuple[_Item, ...] = ()
    placed: tuple[_Item, ...] = ()


def arranged(blocks: Sequence[Block], height: float) -> list[Block]:
    """Order the blocks for pages of this height."""
    ways = [_Pages()]
    for item in _items(blocks, height):
        ways = _best(
            [choice for way in _releases(ways, height) for choice in _choices(way, item, height)]
        )
    ends = (way for way in _releases(ways, height) if not way.waiting)
    return [block for item in min(ends, key=lambda way: way.cost).placed for block in item.blocks]


def height_of(blocks: Sequence[Block], run: range, page_height: float) -> float:
    return sum(reduce(Extent.then, (extent_of(blocks[i], page_height) for i in run)).parts)


def kept_whole(blocks: Sequence[Block], height: float) -> list[range]:
    """Return the places of each measurand's blocks, where they fit on a page of this height."""

    def fits(run: range) -> bool:
        is_turned = any(getattr(blocks[i], "turned", False) for i in run)
        return height_of(blocks, run, height) < height - _TOLERANCE and not is_turned

    return list(filter(fits, model.measurand_runs(blocks)))


def stays_with_next(blocks: Sequence[Block]) -> list[bool]:
    """Tell for each block whether print.css forbids a page break after it."""
    stays, is_last_section = [], False
    for before, block, after in zip([None, *blocks], blocks, [*blocks[1:], None], strict=False):
        is_last_section |= getattr(block, "label", "") == _LAST_SECTION
        is_short_table = isinstance(after, Table) and len(after.rows) <= model.MOST_ROWS_UNBROKEN
        leads = isinstance(block, model.Paragraph) and (
            block.leads or (getattr(before, "level", 0) == 3 and is_short_table)
        )
        holds = leads or is_last_section or isinstance(block, Heading)
        stays.append(after is not None and (holds or isinstance(after, model.Equation)))
    return stays


def _items(blocks: Sequence[Block], height: float) -> Iterator[_Item]:
    group: list[Block] = []
    runs = kept_whole(blocks, height)
    held, ends = {i for run in runs for i in run[:-1]}, {run[-1] for run in runs}
    for i, (block, stays) in enumerate(zip(blocks, stays_with_next(blocks), strict=True)):
        group.append(block)
        if not (stays or i in held):
            first = group[0]
            extent = reduce(Extent.then, (extent_of(member, height) for member in group))
            extent = replace(extent, parts=(sum(extent.parts),)) if i in ends else extent
            kinds = frozenset(map(type, model.walk(group))) & _RELUCTANCE.keys()
            may_wait = len(group) == 1 and isinstance(first, Figure | Table) and bool(first.prefix)
            is_barrier = isinstance(first, Heading) or isinstance(block, model.Enclosure)
            yield _Item(group, extent, frozenset(kinds), may_wait, is_barrier)
            group = []


def _releases(ways: list[_Pages], height: float) -> list[_Pages]:
    """Return these ways, and those that go on to place some of what waits."""
    for count in range(_MOST_WAITING, 0, -1):
        further = [
            _placed(way._replace(waiting=way.waiting[:i] + way.waiting[i + 1 :]), item, height)
            for way in ways
            if len(way.waiting) == count
            for i, item in enumerate(way.waiting)
            if not any(item.kinds & earlier.kinds for earlier in way.waiting[:i])
        ]
        ways = _best(ways + further) if further else ways
    return ways


def _choices(way: _Pages, item: _Item, height: float) -> Iterator[_Pages]:
    if not any(item.is_barrier or item.kinds & waiting.kinds for waiting in way.waiting):
        yield _placed(way, item, height)
    if item.may_wait and len(way.waiting) < _MOST_WAITING:
        yield way._replace(cost=way.cost + _WAITING, waiting=(*way.waiting, item))


def _placed(way: _Pages, item: _Item, height: float) -> _Pages:
    extent, first = item.extent, item.blocks[0]
    is_turned = getattr(item.blocks[-1], "turned", False)
    passed = _PASSING_A_PAGE * sum(extent.parts) / height
    cost = way.cost + passed * sum(
        _RELUCTANCE[kind] for waiting in way.waiting for kind in waiting.kinds
    )
    before = way.placed[-1].blocks[-1] if way.placed else None
    if getattr(first, "continued", False) and not isinstance(before, Table):
        cost += _SPLITTING_A_TABLE
    used = way.used
    if used and (is_turned or getattr(first, "new_page", False)):
        cost += _blank(used, height) if is_turned else 0.0
        used = 0.0
    for i, part in enumerate(() if is_turned else extent.parts):
        gap = max(way.below, extent.above) if used and not i else 0.0
        excess = used + gap + part - height
        cost += _CLOSE_CALL if abs(excess) < _TOLERANCE and part > height / 8 else 0.0
        if used and excess > 0:
            cost += _blank(used, height)
            used, gap = (extent.head if i else 0.0), 0.0
        used += gap + part
        used = used % height if used > height else used
    return _Pages(cost, used, extent.below, way.waiting, (*way.placed, item))


def _blank(used: float, height: float) -> float:
    return _BLANK * max(1 - used / height - _UNNOTICED_BLANK, 0) ** 2


def _best(ways: list[_Pages]) -> list[_Pages]:
    """Keep the cheapest few ways that end at different heights, for each set of waiting items."""
    kept: dict[tuple[_Item, ...], dict[int, _Pages]] = defaultdict(dict)
    for way in sorted(ways, key=lambda way: way.cost):
        if len(kept[way.waiting]) < _KEPT_OF_A_KIND:
            kept[way.waiting].setdefault(round(way.used / 4), way)
    return [way for by_height in kept.values() for way in by_height.values()]
