"""Draws the annotations that come with no appearance, where PDFium would leave them out.

The entries are those of ISO 32000-1, section 12.5.6.
"""

import cmath
import re
from collections.abc import Sequence
from typing import Any

from pypdf import PdfWriter
from pypdf.generic import TextStringObject

from pilotlab.writers.enclosed.objects import add_object, add_stream, entry, numbers, pdf_object

_MULTILINE = 1 << 12  # This is a flag of a text field.
_RED = [0.8, 0.0, 0.0]
# Points are complex numbers. A line's ending has its tip at 0, and the line comes from the left.
_ARROW = [-2 + 1j, 0, -2 - 1j]
_ENDINGS: dict[str, tuple[Sequence[complex], bool]] = {
    "/OpenArrow": (_ARROW, False),
    "/ClosedArrow": (_ARROW, True),
    "/ROpenArrow": ([-point for point in _ARROW], False),
    "/RClosedArrow": ([-point for point in _ARROW], True),
    "/Square": ([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j], True),
    "/Diamond": ([1, 1j, -1, -1j], True),
    "/Circle": ([cmath.rect(1, step * cmath.pi / 12) for step in range(24)], True),
    "/Butt": ([1j, -1j], False),
    "/Slash": ([0.5 + 1j, -0.5 - 1j], False),
}


def drawable(source: PdfWriter, listed: Any) -> list[Any]:
    """Return the annotations from which PDFium draws what this one should show."""
    mark = listed.get_object()
    kind = entry(mark, "/Subtype")
    if entry(entry(mark, "/AP"), "/N") is not None:
        return [listed]
    mark.pop("/AP", None)
    x0, y0, x1, y1 = numbers(mark, "/Rect")
    match kind:
        case "/Line" | "/PolyLine" | "/Polygon":
            points = _points(mark, "/L" if kind == "/Line" else "/Vertices")
            return _outline(source, mark, points, is_closed=kind == "/Polygon")
        case "/Caret":
            points = [complex(x0, y0), complex((x0 + x1) / 2, y1), complex(x1, y0)]
            mark.update(pdf_object({"/IC": numbers(mark, "/C") or [0]}))
            return _outline(source, mark, points, is_closed=True)
        case "/Redact":  # A viewer only outlines a redaction that has not been applied.
            mark.update(pdf_object({"/Subtype": "/Square", "/IC": []}))
            mark.update(pdf_object({"/C": numbers(mark, "/C") or _RED}))
        case "/Stamp":
            words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", entry(mark, "/Name", "/Draft")[1:])
            colour = numbers(mark, "/C") or _RED
            style = f"/Helv 0 Tf {_colour(colour, 'fill')}"
            look = {"/MK": {"/BC": colour}, "/Q": 1}
            return [_text_field(source, mark, words.upper(), style, look)]
        case "/FreeText":
            return _free_text(source, mark)
    return [listed]


def _free_text(source: PdfWriter, mark: Any) -> list[Any]:
    style = entry(mark, "/DA", "")
    look = {
        "/MK": {"/BG": numbers(mark, "/C"), "/BC": [0] if _width(mark) else []},
        "/BS": {"/W": _width(mark)},
        "/Q": entry(mark, "/Q", 0),
        "/Ff": _MULTILINE,
    }
    style = style if "Tf" in style else f"/Helv 10 Tf {style}"
    field = _text_field(source, mark, entry(mark, "/Contents", ""), style, look)
    if len(insets := numbers(mark, "/RD")) == 4:
        edges = zip(numbers(mark, "/Rect"), insets, (1, 1, -1, -1), strict=True)
        box = [edge + sign * inset for edge, inset, sign in edges]
        field.get_object().update(pdf_object({"/Rect": box}))
    callout = pdf_object({"/LE": [entry(mark, "/LE", "/None")]})
    return [*_outline(source, callout, _points(mark, "/CL"), is_closed=False), field]


def _text_field(source: PdfWriter, mark: Any, text: str, style: str, look: dict[str, Any]) -> Any:
    """Make a field in a mark's place, since PDFium sets and wraps the text of fields."""
    field = {"/Subtype": "/Widget", "/FT": "/Tx", "/Rect": mark["/Rect"]}
    field["/V"] = TextStringObject(text)
    added: Any = add_object(source, field | look | {"/DA": TextStringObject(style)})
    # Fields of one name would share one value.
    added.get_object().update(pdf_object({"/T": TextStringObject(f"pilotlab-{added.idnum}")}))
    return added


def _outline(source: PdfWriter, mark: Any, points: list[complex], is_closed: bool) -> list[Any]:
    if len(points) < 2:
        return []
    width, fill = _width(mark), _colour(numbers(mark, "/IC"), "fill")
    stroke = _colour(numbers(mark, "/C") if "/C" in mark else [0], "stroke")
    open_paint = "S" if stroke and width else "n"
    closed_paint = {"S": "b*", "n": "f*"}[open_paint] if fill else f"h {open_paint}"
    border = entry(mark, "/BS")
    dashes = (numbers(border, "/D") or [3]) if entry(border, "/S") == "/D" else []
    steps = [f"/Opacity gs {stroke} {fill} {width:f} w [{_spaced(dashes)}] 0 d"]
    steps += [_path(points), closed_paint if is_closed else open_paint, "[] 0 d"]
    size = 3 * max(width, 1)
    tips = [(points[0], points[1]), (points[-1], points[-2])]
    for name, (tip, before) in zip(entry(mark, "/LE", []), tips, strict=False):
        if ending := _ENDINGS.get(str(name)):
            turn = cmath.rect(size, cmath.phase(tip - before))
            steps += [_path([tip + turn * point for point in ending[0]])]
            steps += [closed_paint if ending[1] else open_paint]
    xs, ys = [point.real for point in points], [point.imag for point in points]
    box = [min(xs) - 3 * size, min(ys) - 3 * size, max(xs) + 3 * size, max(ys) + 3 * size]
    opacity = entry(mark, "/CA", 1)
    resources = {"/ExtGState": {"/Opacity": {"/CA": opacity, "/ca": opacity}}}
    entries = {"/Subtype": "/Form", "/BBox": box, "/Resources": resources}
    drawing = add_stream(source, " ".join(steps).encode(), entries)
    drawn = {"/Subtype": "/Stamp", "/Rect": box, "/AP": {"/N": drawing}}
    return [add_object(source, dict(mark) | drawn)]


def _points(mark: Any, key: str) -> list[complex]:
    values = numbers(mark, key)
    return list(map(complex, values[::2], values[1::2]))


def _width(mark: Any) -> float:
    border = numbers(mark, "/Border")
    return float(entry(entry(mark, "/BS"), "/W", border[2] if len(border) > 2 else 1))


def _colour(components: Sequence[float], use: str) -> str:
    """Return the operation that sets a colour to "fill" or "stroke", or none if it is clear."""
    operator = {1: "g", 3: "rg", 4: "k"}.get(len(components))
    if operator is None:
        return ""
    return f"{_spaced(components)} {operator if use == 'fill' else operator.upper()}"


def _path(points: Sequence[complex]) -> str:
    first, *others = (_spaced([point.real, point.imag]) for point in points)
    return " ".join([f"{first} m", *(f"{point} l" for point in others)])


def _spaced(values: Sequence[float]) -> str:
    return " ".join(f"{value:f}" for value in values)
