"""Reads the comments and tracked changes of a Word file. A change never edits a figure."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from pilotlab.intake.formats.word import parts_of
from pilotlab.intake.formats.word_text import name_of, value_of
from pilotlab.intake.returned.remark import CAPTION, Remark, Returned, change, shortened, tidy

_CHANGES = {"ins": "ins", "moveTo": "ins", "del": "del", "moveFrom": "del"}
_SIGNS = {"tab": " ", "br": " ", "noBreakHyphen": "-"}
_MARKS = ("commentRangeStart", "commentRangeEnd", "commentReference")


class _Piece(NamedTuple):
    text: str
    kind: str = ""  # It is a tracked change, or the mark of the comment whose id is `author`.
    author: str = ""


def _pieces(parent: Element, kind: str = "", author: str = "") -> Iterator[_Piece]:
    for element in parent:
        name = name_of(element)
        if name in _MARKS:
            yield _Piece("", name, value_of(element, "id"))
        elif name in ("t", "delText", *_SIGNS):
            yield _Piece(_SIGNS.get(name, element.text or ""), kind, author)
        elif name in _CHANGES and kind != "del":
            yield from _pieces(element, _CHANGES[name], value_of(element, "author"))
        elif name != "Fallback" and not name.endswith("Pr"):
            yield from _pieces(element, kind, author)


def _text(element: Element, without: str = "del") -> str:
    paragraphs = [element] if name_of(element) == "p" else element.iterfind(".//{*}p")
    return tidy(
        " ".join("".join(p.text for p in _pieces(one) if p.kind != without) for one in paragraphs)
    )


def _paragraphs(
    parent: Element, section: list[str], row: str = ""
) -> Iterator[tuple[Element, str]]:
    """Yield each paragraph with its place. `section` holds the last heading and caption."""
    for element in parent:
        name = name_of(element)
        if name == "p":
            text, style = _text(element, "ins"), value_of(element.find("{*}pPr/{*}pStyle"))
            caption = CAPTION.match(text)
            if text and not row and _is_heading(element, style):
                section[:] = text, ""
            elif caption and not row:
                section[1] = caption[0]
            inner = (
                ", ".join(filter(None, (section[1], row.strip())))
                if row
                else caption[0]
                if caption
                else ""
            )
            yield element, ", ".join(filter(None, (section[0], inner)))
        elif name == "tr":
            first = element.find("{*}tc")
            label = "" if first is None else _text(first, "ins")[:40]
            yield from _paragraphs(element, section, f"row “{label}”" if label else " ")
        else:
            yield from _paragraphs(element, section, row)
            section[1] = "" if name == "tbl" else section[1]


def _is_heading(paragraph: Element, style: str) -> bool:
    """Word saves the names of its styles in the language of whoever saved the file."""
    has_level = paragraph.find("{*}pPr/{*}outlineLvl") is not None
    return has_level or bool(
        re.fullmatch(r"(?i)(?!toc|verz|tm|tdc|ind|somm|inhop)[^\W\d]*[1-4]|[1-4]", style)
    )


def _changes(pieces: list[_Piece], place: str) -> Iterator[Remark]:
    """Show whole words, since Word may track a single digit of a number."""
    letters = [(letter, piece.kind, piece.author) for piece in pieces for letter in piece.text]
    words = [
        list(word) for _, word in groupby(letters, lambda item: item[0] == " " and not item[1])
    ]
    is_changed = [any(kind for _, kind, _ in word) for word in words]
    for i in range(1, len(words) - 1):  # A space between two changed words joins them.
        is_changed[i] |= words[i][0][0] == " " and is_changed[i - 1] and is_changed[i + 1]
    for changed, places in groupby(range(len(words)), is_changed.__getitem__):
        run = list(places)
        if changed:
            part = [letter for i in run for letter in words[i]]
            around = [letter for word in words[max(run[0] - 8, 0) : run[-1] + 9] for letter in word]
            old, new, context = (
                "".join(letter for letter, kind, _ in some if kind != without)
                for some, without in ((part, "ins"), (part, "del"), (around, "ins"))
            )
            if tidy(old) != tidy(new):
                author = next(author for _, kind, author in part if kind)
                yield Remark(change(old, new), tidy(author), place, shortened(context))


def word_remarks(archive: ZipFile) -> Returned:
    parsed = parts_of(archive)
    comments = {value_of(c, "id"): c for part in parsed("comments") for c in part}
    marked: dict[str, str] = defaultdict(str)
    found: list[tuple[str, str] | Remark] = []  # A comment is known by its id, and its place.
    open_ranges: set[str] = set()
    body = parsed(r"document\d*")[0]
    notes = (
        pair
        for part in parsed("(?:foot|end)notes")
        for pair in _paragraphs(part, ["A footnote", ""])
    )
    for paragraph, place in (*_paragraphs(body, ["", ""]), *notes):
        pieces = list(_pieces(paragraph))
        for piece in pieces:
            if piece.kind in _MARKS and piece.author not in marked:
                marked[piece.author] = ""
                found.append((piece.author, place))
            if piece.kind == "commentRangeStart":
                open_ranges.add(piece.author)
            elif piece.kind in _MARKS:
                open_ranges.discard(piece.author)
            for name in open_ranges if piece.kind != "ins" else ():
                marked[name] += piece.text
        for name in open_ranges:
            marked[name] += " "
        found += _changes(pieces, place)
    found += [(name, "") for name in comments if name not in marked]

    def remark_of(name: str, place: str) -> Remark:
        comment = comments.get(name, Element("comment"))
        return Remark(
            _text(comment), tidy(value_of(comment, "author")), place, shortened(marked[name])
        )

    remarks = (item if isinstance(item, Remark) else remark_of(*item) for item in found)
    head = " ".join([*map(_text, parsed(r"header\d*")), _text(body)[:600]])
    return Returned([remark for remark in remarks if remark.text], head)
