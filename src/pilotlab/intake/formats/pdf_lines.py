"""Gather the words of a PDF's page into lines, and each line into phrases that could be cells."""

import math
import re
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, pairwise

from pilotlab.intake.formats.documents import shown_text
from pilotlab.intake.formats.pdf_marks import Marks, Rule, Word, plain_letters, upright
from pilotlab.intake.formats.sheets import Run
from pilotlab.intake.grid import holds_number

_SPACE = Run(" ", False, False)
_BARE = re.compile(r"[-+−–<>]? ?\d[\d., ]*(?:[eE][-+−]?\d+|\(\d+\)| ?± ?[\d.,]+)?")
# Each page lies this far below the one before, so that heights can be compared across pages.
_PAGE = 100_000
_MARGIN = 0.08  # This share of the height is at the head of a page, and at its foot.


@dataclass
class Phrase:
    text: str
    left: float
    right: float
    # These are the nearest rules on each side, or infinite.
    walls: tuple[float, float]
    ceiling: float
    floor: float

    @property
    def middle(self) -> float:
        return (self.left + self.right) / 2

    @cached_property
    def is_number(self) -> bool:
        return holds_number(self.text)

    @property
    def is_bare_number(self) -> bool:
        return bool(_BARE.fullmatch(self.text))


@dataclass
class TextLine:
    phrases: list[Phrase]
    page: int
    baseline: float
    size: float
    posts: list[Rule]  # These upright rules cross the line.
    is_in_margin: bool
    is_running: bool = False  # A running head or foot belongs to no table.

    @property
    def text(self) -> str:
        return " ".join(phrase.text for phrase in self.phrases)

    @property
    def left(self) -> float:
        return self.phrases[0].left

    @property
    def right(self) -> float:
        return self.phrases[-1].right

    @cached_property
    def has_number(self) -> bool:
        """A heading such as `4  Discussion` has none."""
        is_heading = len(self.phrases) == 2 and re.fullmatch(r"[\d.]{1,6}", self.phrases[0].text)
        return any(phrase.is_number for phrase in self.phrases[bool(is_heading) :])


def lines_of(marks: Marks, turns: int, page: int) -> list[TextLine]:
    words = marks.words[turns]
    across, down = marks.rules(turns)
    _, top, _, bottom = upright(marks.paper, turns)
    # TeX writes no spaces, so there a gap without one may still lie inside a cell.
    has_spaces = any(word.has_space_after for word in words)
    lines, shift = [], page * _PAGE
    for line in _by_baseline(words):
        main = max(line, key=lambda word: (not word.is_field, word.size))
        middle = main.baseline - 0.3 * main.size
        posts = [rule for rule in down if rule.start < middle < rule.end]
        strokes = [rule for rule in across if abs(rule.at - middle) < 0.17 * main.size]
        phrases = []
        for group in _grouped(line, posts, has_spaces):
            left, right = group[0].left, max(word.right for word in group)
            x = (left + right) / 2
            heights = [r.at for r in across if r.start < x < r.end and r not in strokes]
            if text := _text_of(group, strokes):
                ceiling, floor = _around(middle, heights)
                walls = _around(x, [post.at for post in posts])
                ceiling, floor = max(ceiling, -_PAGE / 2), min(floor, _PAGE / 2)
                phrases.append(Phrase(text, left, right, walls, ceiling + shift, floor + shift))
        if phrases:
            is_in_margin = min(main.baseline - top, bottom - middle) < _MARGIN * (bottom - top)
            lines.append(
                TextLine(phrases, page, main.baseline + shift, main.size, posts, is_in_margin)
            )
    return lines


def _around(place: float, others: list[float]) -> tuple[float, float]:
    before = max((other for other in others if other < place), default=-math.inf)
    return before, min((other for other in others if other > place), default=math.inf)


def _by_baseline(words: list[Word]) -> list[list[Word]]:
    lines: list[list[Word]] = []
    for word in sorted(words, key=lambda word: word.baseline):
        first = lines[-1][0] if lines else None
        if not first or word.baseline - first.baseline > 0.45 * min(max(word.size, first.size), 14):
            lines.append([])
        lines[-1].append(word)
    # The dots or underscores on which a field is filled in are no text.
    lines = [[w for w in line if not _is_leader(w)] for line in lines]
    return [sorted(line, key=lambda word: word.left) for line in lines if line]


def _is_leader(word: Word) -> bool:
    return len(word.runs) > 3 and all(run.text in "._…" for run in word.runs)


def _grouped(line: list[Word], posts: list[Rule], has_spaces: bool) -> list[list[Word]]:
    groups = [line[:1]]
    for before, word in pairwise(line):
        gap = (word.left - before.right) / max(word.size, before.size)
        joins_digits = before.runs[-1].text[-1].isdigit() and word.runs[0].text[0].isdigit()
        widest = 0.72 if before.has_space_after else 0.2 if has_spaces and joins_digits else 0.55
        is_walled = any(before.right - 1 < post.at < word.left + 1 for post in posts)
        if gap > widest or is_walled or word.is_field or before.is_field:
            groups.append([])
        groups[-1].append(word)
    return groups


def _text_of(words: list[Word], strokes: list[Rule]) -> str:
    runs: list[Run] = []
    main = max(words, key=lambda word: word.size)
    for word in words:
        is_struck = any(rule.start < (word.left + word.right) / 2 < rule.end for rule in strokes)
        is_raised = word.size < 0.9 * main.size and word.baseline < main.baseline - 0.15 * main.size
        runs += [_SPACE] if runs and not is_raised else []
        for raised, letters in groupby(word.runs, lambda run: run.raised):
            text = plain_letters("".join(run.text for run in letters))
            runs.append(Run(text, raised or is_raised, is_struck))
    return shown_text(runs)
