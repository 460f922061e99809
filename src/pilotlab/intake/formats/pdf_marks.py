"""Take from a PDF's page what is drawn on it: words, filled fields and rules, with their places.

Places are in points, turned so that the text is upright, and y grows down the page.
"""

import ctypes
import math
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

from pypdfium2 import PdfMatrix, raw

from pilotlab.intake.formats.sheets import Run
from pilotlab.intake.formats.symbol_font import in_font_of_pdf

_MOST_SEGMENTS = 50_000  # A page with more is a drawing, and its further lines are no rules.
_THICKEST_RULE = 3.0
_SOFT_HYPHENS = {2: "-", 0xAD: "-", 0xFFFE: "-"}
_FIELD_SIZE = 10.0
# The ink of a raised letter begins at least this share of the font's size above the baseline.
_LEAST_LIFT = dict.fromkeys("0123456789", 0.2) | dict.fromkeys("-−–", 0.42)

Box = tuple[float, float, float, float]  # left, bottom, right and top, as the PDF has them


class Rule(NamedTuple):
    at: float
    start: float
    end: float


@dataclass(slots=True)
class Word:
    runs: list[Run]
    left: float
    right: float
    baseline: float
    size: float
    has_space_after: bool = False
    is_field: bool = False


class _Font(NamedTuple):
    name: str
    size: float
    turns: int | None  # These quarter turns make the text upright. A watermark has None.
    is_visible: bool


@dataclass
class Marks:
    paper: Box
    words: dict[int, list[Word]] = field(default_factory=lambda: defaultdict(list))  # by turns
    strokes: list[Box] = field(default_factory=list)
    invisible: str = ""
    has_picture: bool = False

    def rules(self, turns: int) -> tuple[list[Rule], list[Rule]]:
        """Return the rules that run across, and those that run down."""
        across, down = [], []
        for left, top, right, bottom in (upright(box, turns) for box in self.strokes):
            if right - left > bottom - top:
                across.append(Rule((top + bottom) / 2, left, right))
            else:
                down.append(Rule((left + right) / 2, top, bottom))
        return _joined(across), _joined(down)


def marks_on(page: Any, text: Any) -> Marks:
    marks = Marks(page.get_bbox())
    _read_words(text.raw, marks)
    objects = (raw.FPDFPage_GetObject(page, i) for i in range(raw.FPDFPage_CountObjects(page)))
    _read_drawing(objects, PdfMatrix(), marks)
    for i in range(raw.FPDFPage_GetAnnotCount(page)):
        annotation = raw.FPDFPage_GetAnnot(page, i)
        _read_annotation(annotation, page, marks)
        raw.FPDFPage_CloseAnnot(annotation)
    return marks


def upright(box: Box, turns: int) -> Box:
    """Return a box's left, top, right and bottom, for text that is turned anticlockwise."""
    left, bottom, right, top = box
    for _ in range(turns):
        left, bottom, right, top = bottom, -right, top, -left
    return left, -top, right, -bottom


def _joined(rules: list[Rule]) -> list[Rule]:
    """Join the pieces of each rule, since programs draw the border of every cell on its own."""
    lines: list[list[Rule]] = []
    for rule in sorted(rules):
        if not lines or rule.at - lines[-1][0].at > 1.5:
            lines.append([])
        lines[-1].append(rule)
    joined: list[Rule] = []
    for line in lines:
        at = line[0].at
        for _, start, end in sorted(line, key=lambda rule: rule.start):
            if joined and joined[-1].at == at and start < joined[-1].end + _THICKEST_RULE:
                joined[-1] = joined[-1]._replace(end=max(end, joined[-1].end))
            else:
                joined.append(Rule(at, start, end))
    return [rule for rule in joined if rule.end - rule.start > _THICKEST_RULE]


def _read_words(text: Any, marks: Marks) -> None:
    """Follow the order of drawing, which keeps a word whole even where another overlaps it."""
    fonts: dict[bytes, _Font] = {}
    box, x, y = raw.FS_RECTF(), ctypes.c_double(), ctypes.c_double()
    word = None
    for i in range(raw.FPDFText_CountChars(text)):
        if raw.FPDFText_IsGenerated(text, i) == 1:
            continue
        code = raw.FPDFText_GetUnicode(text, i)
        letter = _SOFT_HYPHENS.get(code) or (chr(code) if 0 < code < 0x110000 else "\ufffd")
        drawn = raw.FPDFText_GetTextObject(text, i)
        font = fonts.get(key := bytes(drawn)) or fonts.setdefault(key, _font_of(text, i, drawn))
        if not font.is_visible or font.turns is None:
            marks.invisible += "" if font.is_visible else letter
            continue
        letter = (
            in_font_of_pdf(letter, font.name)
            if "Sym" in font.name or "symbol" in font.name
            else letter
        )
        if letter.isspace():
            if word:
                word.has_space_after = True
            continue
        raw.FPDFText_GetLooseCharBox(text, i, box)
        raw.FPDFText_GetCharOrigin(text, i, x, y)
        left, baseline, *_ = upright((x.value, y.value, x.value, y.value), font.turns)
        right = upright((box.left, box.bottom, box.right, box.top), font.turns)[2]
        if word and _goes_on(word, left, baseline, font.size):
            if font.size > 1.15 * word.size:  # The word began with an index, as ⁵⁷Co does.
                word.size, word.baseline = font.size, baseline
            is_raised = baseline < word.baseline - 0.15 * word.size
            word.runs.append(Run(letter, is_raised or _floats(text, i, letter, font), False))
            word.right = max(word.right, right)
        else:
            word = Word([Run(letter, False, False)], left, right, baseline, font.size)
            marks.words[font.turns].append(word)


def _floats(text: Any, index: int, letter: str, font: _Font) -> bool:
    """A font's own superscript stands on the baseline, so only its ink shows that it is raised."""
    if font.turns is None or letter not in _LEAST_LIFT:
        return False
    left, right, bottom, top, x, y = (ctypes.c_double() for _ in range(6))
    raw.FPDFText_GetCharBox(text, index, left, right, bottom, top)
    raw.FPDFText_GetCharOrigin(text, index, x, y)
    ink = upright((left.value, bottom.value, right.value, top.value), font.turns)
    baseline = upright((x.value, y.value, x.value, y.value), font.turns)[1]
    return baseline - ink[3] > _LEAST_LIFT[letter] * font.size


def _goes_on(word: Word, left: float, baseline: float, size: float) -> bool:
    size = max(size, word.size)
    return (
        not word.has_space_after
        and max(word.left - 0.1, word.right - 1.1 * size) <= left < word.right + 0.12 * size
        and abs(baseline - word.baseline) < 0.6 * size
    )


def _font_of(text: Any, index: int, drawn: Any) -> _Font:
    name, matrix = ctypes.create_string_buffer(256), raw.FS_MATRIX()
    raw.FPDFText_GetFontInfo(text, index, name, len(name), None)
    raw.FPDFText_GetMatrix(text, index, matrix)
    quarters = math.atan2(matrix.b, matrix.a) / (math.pi / 2)
    size = abs(raw.FPDFText_GetFontSize(text, index)) * math.hypot(matrix.c, matrix.d)
    return _Font(
        name.value.decode("latin-1"),
        size if size > 0 else _FIELD_SIZE,
        round(quarters) % 4 if abs(quarters - round(quarters, 0)) < 0.03 else None,
        raw.FPDFTextObj_GetTextRenderMode(drawn) != raw.FPDF_TEXTRENDERMODE_INVISIBLE,
    )


def plain_letters(text: str) -> str:
    """Join the halves of rare letters, and read the italic letters of equations as plain ones."""
    if text.isascii():
        return text
    whole = text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return "".join(
        unicodedata.normalize("NFKC", letter) if letter >= "\ufb00" or letter in "ℎ∆" else letter
        for letter in whole
    )


def _read_drawing(objects: Iterator[Any], outer: PdfMatrix, marks: Marks) -> None:
    for item in objects:
        kind = raw.FPDFPageObj_GetType(item)
        marks.has_picture |= kind == raw.FPDF_PAGEOBJ_IMAGE
        is_wanted = kind in (raw.FPDF_PAGEOBJ_PATH, raw.FPDF_PAGEOBJ_FORM)
        if not is_wanted or len(marks.strokes) > _MOST_SEGMENTS:
            continue
        raw.FPDFPageObj_GetMatrix(item, own := raw.FS_MATRIX())
        matrix = PdfMatrix.from_raw(own).multiply(outer)
        if kind == raw.FPDF_PAGEOBJ_PATH:
            marks.strokes += _straight_lines(item, matrix)
        else:
            count = raw.FPDFFormObj_CountObjects(item)
            _read_drawing((raw.FPDFFormObj_GetObject(item, i) for i in range(count)), matrix, marks)


def _straight_lines(path: Any, matrix: PdfMatrix) -> list[Box]:
    """A rule is either a stroked line or a thin filled rectangle."""
    fill, is_stroked = ctypes.c_int(), ctypes.c_int()
    raw.FPDFPath_GetDrawMode(path, fill, is_stroked)
    x, y = ctypes.c_float(), ctypes.c_float()
    shapes: list[list[tuple[float, float]]] = [[]]
    for i in range(min(raw.FPDFPath_CountSegments(path), _MOST_SEGMENTS)):
        segment = raw.FPDFPath_GetPathSegment(path, i)
        raw.FPDFPathSegment_GetPoint(segment, x, y)
        if raw.FPDFPathSegment_GetType(segment) != raw.FPDF_SEGMENT_LINETO:
            shapes.append([])
        shapes[-1].append(matrix.on_point(x.value, y.value))
    parts = [list(pair) for shape in shapes for pair in pairwise(shape)] if is_stroked else shapes
    boxes = []
    for xs, ys in (zip(*part, strict=True) for part in parts if len(part) > 1):
        short, long = sorted((max(xs) - min(xs), max(ys) - min(ys)))
        if short < (0.5 if is_stroked else _THICKEST_RULE) and long > 2 * short:
            boxes.append((min(xs), min(ys), max(xs), max(ys)))
    return boxes


def _read_annotation(annotation: Any, page: Any, marks: Marks) -> None:
    """A filled field and typed text count as words, and a strike-out as a line through them."""
    kind, rect = raw.FPDFAnnot_GetSubtype(annotation), raw.FS_RECTF()
    raw.FPDFAnnot_GetRect(annotation, rect)
    (left, right), (bottom, top) = sorted((rect.left, rect.right)), sorted((rect.bottom, rect.top))
    turns = max(marks.words, key=lambda turns: len(marks.words[turns]), default=0)
    if kind == raw.FPDF_ANNOT_STRIKEOUT and not turns:
        marks.strokes.append((left, (bottom + top) / 2, right, (bottom + top) / 2))
    if not (text := _typed_in(annotation, kind, page)):
        return
    if raw.FPDFAnnot_GetFlags(annotation) & (
        raw.FPDF_ANNOT_FLAG_HIDDEN | raw.FPDF_ANNOT_FLAG_NOVIEW
    ):
        marks.invisible += f" {text}"
        return
    left, top, right, bottom = upright((left, bottom, right, top), turns)
    baseline, inset = (top + bottom) / 2 + 0.3 * _FIELD_SIZE, min(3.0, (right - left) / 4)
    # A field belongs to the line of its label.
    beside = [word.baseline for word in marks.words[turns] if top - 2 < word.baseline < bottom + 5]
    baseline = min(beside, key=lambda other: abs(other - baseline), default=baseline)
    runs = [Run(text, False, False)]
    word = Word(runs, left + inset, right - inset, baseline, _FIELD_SIZE, is_field=True)
    marks.words[turns].append(word)


def _typed_in(annotation: Any, kind: int, page: Any) -> str:
    def text(getter: Any, *arguments: Any) -> str:
        buffer = ctypes.create_string_buffer(size := getter(*arguments, None, 0))
        getter(*arguments, ctypes.cast(buffer, ctypes.POINTER(raw.FPDF_WCHAR)), size)
        return buffer.raw[:-2].decode("utf-16-le", "replace").strip()

    if kind == raw.FPDF_ANNOT_FREETEXT:
        return text(raw.FPDFAnnot_GetStringValue, annotation, b"Contents")
    if kind != raw.FPDF_ANNOT_WIDGET:
        return ""
    if not (form := page.formenv):
        return text(raw.FPDFAnnot_GetStringValue, annotation, b"V")
    sort = raw.FPDFAnnot_GetFormFieldType(form, annotation)
    if sort in (raw.FPDF_FORMFIELD_CHECKBOX, raw.FPDF_FORMFIELD_RADIOBUTTON):
        return "☒" if raw.FPDFAnnot_IsChecked(form, annotation) else "☐"
    return text(raw.FPDFAnnot_GetFormFieldValue, form, annotation)
