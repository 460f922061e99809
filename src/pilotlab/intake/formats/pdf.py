"""Find the tables in a PDF that has a text layer, with rules or without."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import median

from pilotlab.intake.formats.documents import Block, grids_of, unreadable_table
from pilotlab.intake.formats.pdf_cells import Cells
from pilotlab.intake.formats.pdf_lines import TextLine, lines_of
from pilotlab.intake.formats.pdf_marks import marks_on
from pilotlab.intake.grid import CAPTION, PDF, Grid, Line, not_a_table, over_limit
from pilotlab.pdfs import opened_pdf

MOST_PAGES, MOST_LETTERS, MOST_ON_A_PAGE = 500, 2_000_000, 50_000
_FEWEST_WORDS = 8  # A scanned page may have this many, from a stamp or a page number.
_PAGE_NUMBER = re.compile(
    r"(?i)^\W*\d+(?: ?(?:/|of) ?\d+)?\W*$|\b(?:page|seite|página|p\.) ?\d+|\bcontinued\b|\bcont['.]"
)
_LABEL = re.compile(r"[^:]{1,45}:(?: |$)")
_DECIMAL = re.compile(r"\d[.,]\d")


@dataclass
class Region:
    """These lines follow each other, and are set out in columns."""

    lines: list[TextLine]

    @property
    def entries(self) -> list[TextLine]:
        return [line for line in self.lines if line.has_number and len(line.phrases) > 1]

    @property
    def is_table(self) -> bool:
        if len(self.lines) > 1:
            return bool(self.entries)
        numbers = [phrase.text for phrase in self.lines[0].phrases if phrase.is_number]
        return len(numbers) > 1 and any(map(_DECIMAL.search, numbers))


def read_pdf(name: str, content: bytes) -> list[Grid]:
    # A page has a list of lines for each way in which its text is turned. The main one is first.
    pages: list[list[list[TextLine]]] = []
    unread: list[Block] = []
    with opened_pdf(content) as document:
        if len(document) > MOST_PAGES:
            raise over_limit(f"{MOST_PAGES} pages")
        document.init_forms()
        letters = 0
        for number in range(1, len(document) + 1):
            with closing(document[number - 1]) as page, closing(page.get_textpage()) as text:
                letters += (count := text.count_chars())
                if letters > MOST_LETTERS or count > MOST_ON_A_PAGE:
                    raise over_limit(f"{MOST_LETTERS} letters, or {MOST_ON_A_PAGE} on a page")
                marks = marks_on(page, text)
            counts = Counter({turns: len(words) for turns, words in marks.words.items()})
            if marks.has_picture and counts.total() <= _FEWEST_WORDS:
                unread.append(unreadable_table("the page is a picture", number))
            elif _DECIMAL.search(marks.invisible):
                why = f"it is the hidden text '{marks.invisible.strip()[:60]}'"
                unread.append(unreadable_table(why, number))
            pages.append([lines_of(marks, turns, number) for turns, _ in counts.most_common()])
    _mark_running_lines([page[0] for page in pages if page])
    pieces = [
        piece
        for page in pages
        for rank, lines in enumerate(page)
        for piece in _regions(lines)
        if not rank or (isinstance(piece, Region) and piece.is_table)
    ]
    has_regions = any(isinstance(piece, Region) for piece in pieces)
    if not pieces or (len(unread) == len(pages) and not has_regions):
        raise not_a_table("a scan or a picture, with no text that can be read", "file-is-scan")
    return grids_of(name, [*_blocks(_over_pages(pieces)), *unread], PDF)


def _mark_running_lines(pages: list[list[TextLine]]) -> None:
    """Mark the lines at a page's edge that have its number, or that recur in the margin."""
    edges = [line for lines in pages for line in lines[:2] + lines[2:][-2:]]
    seen = Counter(line.text for line in edges if line.is_in_margin)
    for line in edges:
        texts = [phrase.text for phrase in line.phrases]
        is_row = len(texts) > 3 or sum(phrase.is_bare_number for phrase in line.phrases) > 1
        is_numbered = _PAGE_NUMBER.search(line.text) or (
            line.is_in_margin and any(text == str(line.page) for text in texts)
        )
        recurs = line.is_in_margin and seen[line.text] > 1 and not _is_header(line, pages)
        line.is_running = not is_row and bool(is_numbered or recurs)


def _is_header(line: TextLine, pages: list[list[TextLine]]) -> bool:
    """A table's header recurs too, but each of its phrases stands close above an entry."""
    below = next((b for lines in pages for a, b in pairwise(lines) if a is line), None)
    return bool(
        below
        and len(below.phrases) == len(line.phrases) > 1
        and all(
            a.left < b.right and b.left < a.right
            for a, b in zip(line.phrases, below.phrases, strict=True)
        )
    )


def _regions(lines: list[TextLine]) -> list[TextLine | Region]:
    pieces: list[TextLine | Region] = []
    for line in lines:
        last = pieces[-1] if pieces else None
        if line.is_running:
            pieces.append(line)
        elif isinstance(last, Region) and _goes_on(last, line):
            last.lines.append(line)
        elif len(line.phrases) > 1 and not CAPTION.match(line.text):
            region = Region([line])
            while pieces and isinstance(above := pieces[-1], TextLine) and _heads(above, region):
                region.lines.insert(0, above)
                pieces.pop()
            pieces.append(region)
        else:
            pieces.append(line)
    return [part for piece in pieces for part in _trimmed(piece)]


def _share_a_rule(above: TextLine, below: TextLine, region: Region) -> bool:
    """Return whether a rule inside the region runs through both lines. A page's frame is none."""
    left, right = min(line.left for line in region.lines), max(line.right for line in region.lines)
    return any(left < post.at < right and post in below.posts for post in above.posts)


def _heads(line: TextLine, region: Region) -> bool:
    """Return whether a lone phrase is the first line of a header that wraps."""
    first = region.lines[0]
    is_close = first.baseline - line.baseline < 1.7 * line.size and line.size < 1.1 * first.size
    is_inside = (
        line.left > next(line for line in region.lines if len(line.phrases) > 1).phrases[0].right
    )
    is_text = (
        CAPTION.match(line.text)
        or _LABEL.match(line.text)
        or len(line.text) > 40
        or line.is_running
    )
    return _share_a_rule(line, first, region) or (is_close and is_inside and not is_text)


def _goes_on(region: Region, line: TextLine) -> bool:
    last = region.lines[-1]
    if _share_a_rule(last, line, region):
        return True
    step, entries = line.baseline - last.baseline, region.entries[-8:]
    usual = [below.baseline - above.baseline for above, below in pairwise(region.lines[-8:])]
    pitch = max(median(usual or [0]), 1.2 * line.size)
    if CAPTION.match(line.text) or step > max(
        2.3 * pitch, (2.6 if len(usual) > 1 else 3.6) * line.size
    ):
        return False
    if _LABEL.match(line.text) and not _LABEL.match(last.text):
        return False
    if _LABEL.match(last.text) and not _LABEL.match(line.text) and len(line.phrases) > 2:
        return False
    if len(line.phrases) > 1:  # A header after a gap begins another table.
        is_header = not line.has_number or not entries
        return not (is_header and usual and step > 1.55 * pitch)
    fullest = max(region.lines[-8:], key=lambda other: len(other.phrases))
    crossed = sum(line.left < p.right and p.left < line.right for p in fullest.phrases)
    return step < 1.55 * max(pitch, 1.4 * line.size) and (crossed < 2 or len(line.text) < 30)


def _trimmed(piece: TextLine | Region) -> list[TextLine | Region]:
    """Give back the lone phrases at a region's end, which are a note or the next heading."""
    if isinstance(piece, TextLine):
        return [piece]
    rest: list[TextLine | Region] = []
    while len(piece.lines) > 1 and len((last := piece.lines[-1]).phrases) == 1:
        above = piece.lines[-2]
        is_wrapped = last.baseline - above.baseline < 1.3 * last.size and len(last.text) < 30
        pitches = [b.baseline - a.baseline for a, b in pairwise(piece.entries)]
        is_wrapped &= last.baseline - above.baseline < 0.85 * median(pitches or [0])
        if is_wrapped or _share_a_rule(above, last, piece):
            break
        rest.insert(0, piece.lines.pop())
    return [piece, *rest]


def _lines_in(piece: TextLine | Region) -> list[TextLine]:
    return piece.lines if isinstance(piece, Region) else [piece]


def _over_pages(pieces: list[TextLine | Region]) -> list[TextLine | Region]:
    """Join a table at the top of a page to the one at the foot of the page before."""
    seen = Counter(text for text, _ in {(x.text, x.page) for p in pieces for x in _lines_in(p)})
    joined: list[TextLine | Region] = []
    for piece in pieces:
        if isinstance(piece, Region) and piece.entries:
            for back, earlier in enumerate(joined[:-9:-1]):
                between = [line for p in joined[len(joined) - back :] for line in _lines_in(p)]
                if isinstance(earlier, Region) and (
                    more := _continuation(earlier, between, piece, seen)
                ):
                    earlier.lines += more
                    joined = [p for p in joined if not any(p is line for line in more[:2])]
                    break
                if isinstance(earlier, Region) and earlier.is_table:
                    joined.append(piece)
                    break
            else:
                joined.append(piece)
        else:
            joined.append(piece)
    return joined


def _continuation(
    table: Region, between: list[TextLine], part: Region, seen: Counter[str]
) -> list[TextLine]:
    """Return the lines of `part` as they fit under the table, or none if it is another table."""
    first = part.lines[0]
    others = [
        line
        for line in between
        if not line.is_running and seen[line.text] < 2 and not _PAGE_NUMBER.search(line.text)
    ]
    # On one page, a remark or the name of a group may interrupt a table.
    is_remark = len(others) < 3 and all(len(line.phrases) == 1 for line in others)
    is_interrupted = first.page == table.lines[-1].page and is_remark
    follows = (is_interrupted and first.has_number) or first.page == table.lines[-1].page + 1
    if not follows or len(table.lines[0].phrases) + len(table.lines) < 4:
        return []
    repeats_header = first.text == table.lines[0].text
    if (
        any(line.page == first.page for line in others)
        if repeats_header
        else (
            not first.has_number
            or any(
                CAPTION.match(x.text) or _LABEL.match(x.text)
                for x in others
                if x.page == first.page
            )
        )
    ):
        return []
    count = len(Cells(table.lines).columns)
    if 2 * max(len(line.phrases) for line in part.lines) <= count:
        return []
    # Facing pages may have other margins.
    for shift in (0, table.lines[-1].left - part.lines[-1].left):
        lines = [_shifted(line, shift) for line in part.lines]
        columns = Cells(table.lines + lines).columns
        spans = (
            sum(c.overlaps(p) for c in columns) for x in Region(lines).entries for p in x.phrases
        )
        if len(columns) == count >= len(Cells(lines).columns) and max(spans) == 1:
            return [*others, *lines] if is_interrupted else lines
    return []


def _shifted(line: TextLine, by: float) -> TextLine:
    phrases = [
        replace(p, left=p.left + by, right=p.right + by, walls=(p.walls[0] + by, p.walls[1] + by))
        for p in line.phrases
    ]
    return replace(line, phrases=phrases)


def _blocks(pieces: list[TextLine | Region]) -> Iterator[Block]:
    prose: list[TextLine] = []
    for piece in pieces:
        if isinstance(piece, Region) and piece.is_table:
            yield from _paragraphs(prose)
            yield Cells(piece.lines).table()
            prose = []
        else:
            prose += _lines_in(piece)
    yield from _paragraphs(prose)


def _paragraphs(lines: list[TextLine]) -> list[Line]:
    """Join the lines of running text, so that a caption or a sentence about k is whole."""
    paragraphs: list[Line] = []
    for above, line in zip([None, *lines], lines, strict=False):
        runs_on = (
            above
            and len(above.text) > 60
            and 0 < line.baseline - above.baseline < 1.5 * line.size
            and not (CAPTION.match(line.text) or _LABEL.match(line.text))
            and not (CAPTION.match(above.text) and above.text.endswith("."))
        )
        if runs_on:
            paragraphs[-1] = paragraphs[-1]._replace(cells=[f"{paragraphs[-1].text} {line.text}"])
        elif not re.fullmatch(r"\d{1,3}", line.text):
            paragraphs.append(Line([phrase.text for phrase in line.phrases], page=line.page))
    return paragraphs
