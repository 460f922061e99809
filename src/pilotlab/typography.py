"""The sizes of the printed page and of its type.

The style sheets, Typst, LaTeX, Word, the figures and the planning of pages all take them from here.
"""

import re
from dataclasses import asdict, dataclass
from typing import Any

PT = 25.4 / 72  # mm

TEXT_WIDTH = 165  # mm
TURNED_WIDTH = 228  # mm; a table of this width fits a landscape page of either paper
TOP_MARGIN, BOTTOM_MARGIN = 25, 23  # mm
TALLEST_IMAGE, TALLEST_LOGO = 120, 30  # mm


@dataclass(frozen=True)
class Paper:
    """The text is equally wide on every paper, so the side margins differ. Lengths are in mm."""

    width: float
    height: float

    @property
    def side_margin(self) -> float:
        return round((self.width - TEXT_WIDTH) / 2, 2)

    @property
    def text_height(self) -> float:
        return round(self.height - TOP_MARGIN - BOTTOM_MARGIN, 2)

    @property
    def landscape_text_width(self) -> float:
        return round(self.height - 2 * self.side_margin, 2)


PAPERS = {"A4": Paper(210.0, 297.0), "Letter": Paper(215.9, 279.4)}


@dataclass(frozen=True)
class Style:
    """The size is in pt. The height of a line and the spaces around a block are multiples of it."""

    size: float
    line: float
    above: float = 0
    below: float = 0

    @property
    def em(self) -> float:
        """Return the size in mm."""
        return self.size * PT


BODY = Style(10.5, 1.32, below=0.6)
HEADINGS = (
    Style(14, 1.2, above=1.35, below=0.5),
    Style(11.5, 1.2, above=1.15, below=0.4),
    Style(BODY.size, 1.2, above=1, below=0.3),
    Style(BODY.size, 1.2, above=0.9, below=0.3),
)
LIST = Style(BODY.size, BODY.line, below=0.7)
LIST_ITEM = Style(BODY.size, BODY.line, below=0.25)
CITED_WORK = Style(BODY.size, BODY.line, below=0.3)
EQUATION = Style(BODY.size, BODY.line, above=0.4, below=0.8)
FLOAT = Style(BODY.size, BODY.line, above=0.9, below=1.1)  # a table or figure with its caption
CAPTION = Style(9.5, 1.25, above=0.3, below=0.4)  # a figure is above it, and a table below
PANEL_CAPTION = Style(9, BODY.line)
TABLE_CELL = Style(9, 1.2, above=0.17, below=0.17)
TABLE_HEAD = Style(TABLE_CELL.size, TABLE_CELL.line, above=0.3, below=0.3)
TABLE_NOTE = Style(8.5, 1.25, above=0.4)
FOOTNOTE = Style(8.5, BODY.line)
RUNNING_HEAD = Style(9, 1.2)
SMALL_TABLE_SIZE = 8  # pt; a table that is too wide for the usual size gets this one
COVER_SIZES = {  # pt
    "kind": 13,
    "identifier": 25,
    "title": 18,
    "stage": 17,
    "status": 12,
    "authors": 12,
    "place": 12,
}


def sizes_on(paper: str) -> dict[str, Any]:
    """Gather what the style sheets, Typst and LaTeX know as `sizes`."""
    styles = {
        "body": BODY,
        **{f"h{level}": style for level, style in enumerate(HEADINGS, 1)},
        "list": LIST,
        "list_item": LIST_ITEM,
        "cited_work": CITED_WORK,
        "equation": EQUATION,
        "float": FLOAT,
        "caption": CAPTION,
        "panel_caption": PANEL_CAPTION,
        "table_cell": TABLE_CELL,
        "table_head": TABLE_HEAD,
        "table_note": TABLE_NOTE,
        "footnote": FOOTNOTE,
        "running_head": RUNNING_HEAD,
    }
    page = asdict(PAPERS[paper]) | {
        "text_width": TEXT_WIDTH,
        "top": TOP_MARGIN,
        "side": PAPERS[paper].side_margin,
        "bottom": BOTTOM_MARGIN,
    }
    return {name: asdict(style) for name, style in styles.items()} | {
        "page": page,
        "cover": COVER_SIZES,
        "tallest_image": TALLEST_IMAGE,
        "tallest_logo": TALLEST_LOGO,
    }


# A hyphen after another number, as in `10 -20 mm`, may stand for a range.
_NEGATIVE = re.compile(r"(?<![^\s(])(?<!\d )-(\d+(?:[.,]\d+)?) (?=[°%µΩ]|[A-Za-z]{1,3}\b)")


def with_minus(string: str) -> str:
    """Give an amount such as `-40 °C` its minus sign, and tie a temperature to its unit."""
    signed = _NEGATIVE.sub("−\\1\u00a0", string) if "-" in string else string
    return re.sub(r"(?<=\d) °(?=[CF]\b)", "\u00a0°", signed) if "°" in string else signed
