"""Reads the notes and marks in a PDF."""

import io
import re
from collections.abc import Iterator
from contextlib import closing
from html import unescape
from typing import Any

from pilotlab.errors import UnlocatedError
from pilotlab.intake.returned.remark import CAPTION, Remark, Returned, change, shortened, tidy
from pilotlab.pdfs import opened_pdf, unencrypted

_NO_REMARKS = ("/Link", "/Widget", "/Popup")
_ON_TEXT = ("/Highlight", "/Underline", "/Squiggly", "/StrikeOut")
# A mark that has no words of its own is not dropped, since it points at something.
_WITHOUT_WORDS = "A mark without words. See the returned file."


def pdf_remarks(content: bytes) -> Returned:
    from pypdf import PdfReader
    from pypdf.errors import PyPdfError

    with opened_pdf(content) as document:
        try:
            reader = PdfReader(io.BytesIO(unencrypted(document)))
            headings = list(_headings(reader, reader.outline))
            remarks = [
                remark
                for number, page in enumerate(reader.pages)
                if (notes := _notes(page))
                for remark in _of_page(document, number, notes, headings)
            ]
        except (PyPdfError, LookupError, TypeError, ValueError, AttributeError):
            raise UnlocatedError("the PDF's notes are damaged.", "Ask for it again.") from None
        with closing(document[0]) as first, closing(first.get_textpage()) as text:
            return Returned(remarks, tidy(text.get_text_bounded()))


def _notes(page: Any) -> list[Any]:
    notes = (note.get_object() for note in page.annotations or ())
    kept = [n for n in notes if n.get("/Subtype") not in _NO_REMARKS and "/State" not in n]
    return sorted(kept, key=lambda note: -max(map(float, note["/Rect"][1::2])))


def _headings(reader: Any, outline: list[Any]) -> Iterator[tuple[int, float, str]]:
    """Yield each bookmark's page, its place from the top downwards, and its title."""
    for entry in outline:
        if isinstance(entry, list):
            yield from _headings(reader, entry)
        elif (page := reader.get_destination_page_number(entry)) is not None:
            yield (
                page,
                -float(entry.top) if isinstance(entry.top, float | int) else -1e9,
                tidy(entry.title),
            )


def _of_page(
    document: Any, number: int, notes: list[Any], headings: list[tuple[int, float, str]]
) -> Iterator[Remark]:
    with closing(document[number]) as page, closing(page.get_textpage()) as text:
        width, height = page.get_size()
        # A replacement is a caret with the new words, and a stroke that belongs to it.
        struck = {id(n["/IRT"].get_object()): n for n in notes if n.get("/RT") == "/Group"}
        for note in (note for note in notes if note.get("/RT") != "/Group"):
            on_text = struck.get(id(note), note)
            marked = " ".join(text.get_text_bounded(*box) for box in _boxes(on_text))
            words = _words_of(note)
            if "/StrikeOut" in (note.get("/Subtype"), on_text.get("/Subtype")):
                words = (
                    f"{change(marked, '')} {words}" if on_text is note else change(marked, words)
                )
            elif note.get("/Subtype") == "/Caret" and words:
                words = change("", words)
            bottom, top = sorted(map(float, on_text["/Rect"][1::2]))
            middle = (bottom + top) / 2
            section = max((h for h in headings if h[:2] <= (number, -bottom)), default=(0, 0, ""))[
                2
            ]
            caption = _caption_of(text.get_text_bounded(0, middle - 2, width, height))
            place = ", ".join(filter(None, (section, caption, f"page {number + 1}")))
            yield Remark(
                tidy(words) or _WITHOUT_WORDS,
                tidy(str(note.get("/T", ""))),
                place,
                shortened(marked),
            )


def _words_of(note: Any) -> str:
    rich = note.get("/RC") and note["/RC"]  # Only brackets follow a reference.
    rich = (
        rich.get_data().decode(errors="replace") if hasattr(rich, "get_data") else str(rich or "")
    )
    plain = str(note["/Contents"]) if "/Contents" in note else ""
    return plain or unescape(re.sub(r"<[^<>]*>", " ", rich))


def _boxes(note: Any) -> Iterator[tuple[float, float, float, float]]:
    """Yield the middle of each marked line, since its edges touch the lines above and below."""
    if note.get("/Subtype") not in _ON_TEXT:
        return
    left, bottom, right, top = map(float, note["/Rect"])
    corners = (
        list(map(float, note["/QuadPoints"]))
        if "/QuadPoints" in note
        else [left, top, right, bottom] * 2
    )
    for start in range(0, len(corners) - 7, 8):
        xs, ys = corners[start : start + 8 : 2], corners[start + 1 : start + 8 : 2]
        margin = (max(ys) - min(ys)) / 5
        yield min(xs) + 0.5, min(ys) + margin, max(xs) - 0.5, max(ys) - margin


def _caption_of(above: str) -> str:
    """Name the table that the last line of this text is in, or the caption that it is."""
    lines = above.splitlines()[::-1]
    for count, line in enumerate(lines):
        if caption := CAPTION.match(line):
            return tidy(caption[0]) if caption[0].startswith("Table") or count < 2 else ""
        is_prose = len(re.findall(r"\b[a-z]{3,}\b", line)) > 5
        if is_prose and not any(map(CAPTION.match, lines[count + 1 : count + 3])):
            break
    return ""
