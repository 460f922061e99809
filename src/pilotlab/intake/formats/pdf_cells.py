"""Infer the columns and rows of the lines that make up a table in a PDF."""

import math
from bisect import bisect
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import median

from pilotlab.intake.formats.documents import Table, stacked
from pilotlab.intake.formats.pdf_lines import Phrase, TextLine
from pilotlab.intake.formats.sheets import Sheet

_SAME_RULE = 3.0  # Rules that are fewer points apart are one.


@dataclass
class Column:
    left: float
    right: float
    wall: float  # This is the nearest rule on its right.
    lines: set[int] = field(default_factory=set)

    @property
    def middle(self) -> float:
        return (self.left + self.right) / 2

    def overlaps(self, phrase: Phrase) -> bool:
        return phrase.left < self.right and self.left < phrase.right

    def take(self, other: "Column") -> None:
        self.left, self.right = min(self.left, other.left), max(self.right, other.right)
        self.wall = min(self.wall, other.wall) if self.wall > self.right else other.wall
        self.lines |= other.lines


class Cells:
    def __init__(self, lines: list[TextLine]) -> None:
        self.lines = lines
        most = max(len(line.phrases) for line in lines)
        self.body = next((i for i, line in enumerate(lines) if _is_entry(line, most)), len(lines))
        # The lines above the fullest header may have names that stand over several columns.
        self.lowest = max(range(self.body), key=lambda i: (len(lines[i].phrases), i), default=0)
        self.columns = self._columns()
        self.is_walled = len(self.columns) > 1 and all(
            left.wall < right.left for left, right in pairwise(self.columns)
        )

    def _columns(self) -> list[Column]:
        """The fullest entries come first, so that a wide cell cannot join two columns."""
        columns: list[Column] = []
        order = sorted(
            range(len(self.lines)), key=lambda i: (i < self.body, -len(self.lines[i].phrases))
        )
        for i in order:
            line = self.lines[i]
            for phrase in line.phrases if len(line.phrases) > 1 or not columns else ():
                own = Column(phrase.left, phrase.right, phrase.walls[1], {i})
                under = [column for column in columns if column.overlaps(phrase)]
                if i < self.lowest and (under or _centred_over(phrase, line, columns)):
                    continue
                if not under:
                    columns = sorted([*columns, own], key=lambda column: column.left)
                elif len(under) == 1:
                    under[0].take(own)
        # A header that is set to the left need not overlap numbers that are set to the right.
        merged = columns[:1]
        for column in columns[1:]:
            if merged[-1].lines & column.lines or merged[-1].wall < column.left:
                merged.append(column)
            else:
                merged[-1].take(column)
        return merged

    def _span(self, phrase: Phrase, i: int) -> range:
        columns, (left, right) = self.columns, phrase.walls
        under = [n for n, column in enumerate(columns) if column.overlaps(phrase)]
        if self.is_walled:
            under = [n for n, column in enumerate(columns) if left < column.middle < right] or under
        elif i < self.lowest and (span := _centred_over(phrase, self.lines[i], columns)):
            return span
        if not under:
            under = [min(range(len(columns)), key=lambda n: abs(columns[n].middle - phrase.middle))]
        return range(under[0], under[-1] + 1)

    def table(self) -> Table:
        placed = [
            [(self._span(phrase, i), phrase) for phrase in line.phrases]
            for i, line in enumerate(self.lines)
        ]
        sheet, pages = Sheet(), dict[int, int]()
        texts: dict[int, dict[int, list[str]]] = defaultdict(lambda: defaultdict(list))
        rules = self._rules_between_rows(placed)
        for line, row, phrases in zip(self.lines, self._rows(placed), placed, strict=True):
            for span, phrase in phrases:
                if rules:
                    row = bisect(rules, phrase.ceiling + _SAME_RULE) - 1
                    sheet.merged.append((row, span[0], bisect(rules, phrase.floor - _SAME_RULE)))
                texts[row][span[0]].append(phrase.text)
                pages[row] = line.page
        for row in sorted(texts):
            sheet.put(row, [stacked(texts[row][n]) for n in range(len(self.columns))])
        return Table(sheet, [pages[row] for row in sorted(pages)])

    def _rules_between_rows(self, placed: list[list[tuple[range, Phrase]]]) -> list[float]:
        """Return the rule above each row, or nothing unless rules part all the rows."""
        phrases = [(span, phrase) for line in placed for span, phrase in line]
        rules: list[float] = []
        for ceiling in sorted({phrase.ceiling for _, phrase in phrases}):
            rules += [ceiling] if not rules or ceiling - rules[-1] > _SAME_RULE else []
        numbers = Counter(
            (span[0], p.ceiling) for span, p in phrases if p.is_number and _is_figure(p)
        )
        has_enough = len(rules) > (1 if self.is_walled else 3)
        return rules if has_enough and max(numbers.values(), default=1) == 1 else []

    def _rows(self, placed: list[list[tuple[range, Phrase]]]) -> list[int]:
        """Number the rows by their spacing. The lines of a wrapped cell are closer than rows."""
        entries = [line for line in self.lines[self.body :] if line.has_number]
        pitch = median([b.baseline - a.baseline for a, b in pairwise(entries)] or [0])
        rows, taken = [0], {span[0] for span, phrase in placed[0] if _is_figure(phrase)}
        for i in range(1, len(self.lines)):
            above, line = self.lines[i - 1 : i + 1]
            numbers = {span[0] for span, phrase in placed[i] if _is_figure(phrase)}
            step = line.baseline - above.baseline
            # Headers that are centred in their height stand half a line apart.
            is_interleaved = i < self.body and step < 0.85 * line.size
            is_wrapped = (
                (is_interleaved or (step < min(0.85 * pitch, 1.4 * line.size) and i > self.body))
                and not numbers & taken
                and all(phrase.ceiling < above.baseline for _, phrase in placed[i])
                and all(len(span) == 1 for span, _ in placed[i] + placed[i - 1])
            )
            rows.append(rows[-1] + (not is_wrapped))
            taken = taken | numbers if is_wrapped else numbers
        return rows


def _is_figure(phrase: Phrase) -> bool:
    """Return whether a phrase is a number that could not be the wrapped end of a name."""
    return phrase.is_bare_number or (phrase.is_number and any(mark in phrase.text for mark in ".,"))


def _is_entry(line: TextLine, most: int) -> bool:
    bare = sum(phrase.is_bare_number for phrase in line.phrases)
    return len(line.phrases) > 1 and (bare > 0 or (line.has_number and len(line.phrases) == most))


def _centred_over(phrase: Phrase, line: TextLine, columns: list[Column]) -> range | None:
    """Return the columns that a header is set over, if its place shows that."""
    others = [other.middle for other in line.phrases if other is not phrase]
    best, least = None, math.inf
    for first, start in enumerate(columns):
        if abs(start.left - phrase.left) < 1 or abs(start.right - phrase.right) < 1:
            return None
        for last, end in enumerate(columns[first:], first):
            if any(start.left < middle < end.right for middle in others):
                break
            # Of two that fit alike, the narrower is the likelier.
            miss = abs((start.left + end.right) / 2 - phrase.middle) + 0.2 * (last - first)
            if miss < least:
                best, least = range(first, last + 1), miss
    return best if least < 1.5 * line.size else None
