"""Defines the parts that a document is made of. A plain string is always literal text."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

from pilotlab.typography import SMALL_TABLE_SIZE, TABLE_CELL, with_minus

MOST_ROWS_UNBROKEN = 16  # A longer table may break across pages.


@dataclass
class Styled:
    style: Literal["emphasis", "strong", "subscript", "superscript", "code"]
    content: "Inlines"


@dataclass
class Math:
    latex: str


@dataclass
class Link:
    content: "Inlines"
    url: str


@dataclass
class Source:
    """Says where something was written, for error messages."""

    file: str
    line: int | None = None


@dataclass
class Reference:
    """A reference mentions a numbered part, or cites a work. Numbering fills in its text."""

    label: str
    source: Source | None = None
    text: str = ""


@dataclass
class Footnote:
    content: "Inlines"


@dataclass
class LineBreak:
    pass


Inline = str | Styled | Math | Link | Reference | Footnote | LineBreak
Inlines = list[Inline]


@dataclass
class Heading:
    level: int
    content: Inlines
    label: str = ""
    kind: Literal["numbered", "appendix", "unnumbered", "unlisted"] = "numbered"
    new_page: bool = False
    source: Source | None = None
    number: str = ""
    prefix: str = ""  # This is the number as printed: "2.1" or "Appendix A".


@dataclass
class Paragraph:
    content: Inlines
    style: str = ""

    @property
    def leads(self) -> bool:
        """Tell whether it leads into a list or an equation, with which it must stay."""
        return plain(self.content).endswith(":")


@dataclass
class ItemList:
    items: list[list["Block"]]
    start: int | None = None  # A list with bullets has None.


@dataclass
class Quotation:
    blocks: list["Block"]


@dataclass
class Verbatim:
    text: str


@dataclass
class Equation:
    latex: str
    label: str = ""
    source: Source | None = None
    number: str = ""


@dataclass(slots=True)
class Cell:
    content: Inlines
    span: int = 1
    strong: bool = False
    mark: str = ""  # This footnote symbol hangs after the number.
    pad: str = ""  # These invisible digits follow the number, and align it on the decimal mark.


@dataclass
class Column:
    align: Literal["left", "right", "center"]
    width: float = 0.0  # This is in mm, and is estimated from the content.
    wraps: bool = False


@dataclass
class Table:
    columns: list[Column]
    head: list[list[Cell]]
    rows: list[list[Cell]]
    rules: set[int] = field(default_factory=set)  # These rows begin a group.
    caption: Inlines = field(default_factory=list)
    note: Inlines = field(default_factory=list)
    label: str = ""
    small: bool = False
    turned: bool = False  # A turned table has landscape pages of its own.
    continued: bool = False  # If so, it holds further columns of the table before it.
    source: Source | None = None
    number: str = ""
    prefix: str = ""

    @property
    def type_size(self) -> float:
        return SMALL_TABLE_SIZE if self.small else TABLE_CELL.size

    @property
    def continuation(self) -> str:
        """Return the heading of the table's further pages and blocks."""
        return f"Table\N{NO-BREAK SPACE}{self.number} (continued)"


@dataclass
class Figure:
    path: Path  # A drawn figure also exists with the other suffixes that writers need.
    caption: Inlines
    label: str = ""
    width: float = 1.0  # This is a fraction of the text's width.
    drawn: bool = False
    # These images stand side by side, in place of `path`.
    panels: "list[Figure]" = field(default_factory=list)
    source: Source | None = None
    number: str = ""
    prefix: str = ""

    @property
    def rows_of_panels(self) -> "list[list[Figure]]":
        across = max(int(1.001 / (self.panels[0].width + 0.01)), 1) if self.panels else 1
        return [self.panels[i : i + across] for i in range(0, len(self.panels), across)]


@dataclass
class Enclosure:
    """An enclosure is somebody else's PDF, each page of which fills one of the report's."""

    path: Path
    title: Inlines
    pages: int


@dataclass
class Contents:
    headings: list[Heading] = field(default_factory=list)

    @property
    def entries(self) -> list[Heading]:
        """Return the headings without footnotes, which stand only where the headings do."""
        return [
            replace(
                heading,
                content=[part for part in heading.content if not isinstance(part, Footnote)],
            )
            for heading in self.headings
        ]


@dataclass
class Bibliography:
    works: dict[str, Inlines]  # The keys are labels. Numbering puts them in the order of citation.


Block = (
    Heading
    | Paragraph
    | ItemList
    | Quotation
    | Verbatim
    | Equation
    | Table
    | Figure
    | Enclosure
    | Contents
    | Bibliography
)


@dataclass
class Document:
    title: str
    authors: list[str]
    header: tuple[str, str]  # These stand left and right on every page.
    mark: str  # This states confidentiality or draft status on every page.
    page_words: tuple[str, str]  # These are the words in "page 1 of 9".
    paper: str
    colour: str
    cover: list[Block]
    body: list[Block]
    attachments: dict[str, bytes] = field(default_factory=dict)  # The PDF carries these files.


_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺"
_RAISED = re.compile(f"([{_SUPERSCRIPTS}]+)")
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f]")  # No format can hold these.
_LOWERED = str.maketrans(_SUPERSCRIPTS, "0123456789−+")


def text(string: str) -> Inlines:
    """Make literal text. Superscript characters become real ones, since few fonts have them all."""
    parts = _RAISED.split(with_minus(_CONTROL.sub("", string)))
    return [
        Styled("superscript", [part.translate(_LOWERED)]) if i % 2 else part
        for i, part in enumerate(parts)
        if part
    ]


def plain(content: Sequence[Inline]) -> str:
    """Return inline content without its formatting, for bookmarks, widths and the terminal."""
    parts = []
    for inline in content:
        match inline:
            case str():
                parts.append(inline)
            case Styled("superscript"):
                raised = str.maketrans("0123456789−+", _SUPERSCRIPTS)
                parts.append(plain(inline.content).translate(raised))
            case Styled() | Link():
                parts.append(plain(inline.content))
            case Math():
                bare = re.sub(r"\\(?:mathrm|text|,)|[{}^]|_(?!\\)", "", inline.latex)
                parts.append(bare.replace("\\", ""))
            case Reference():
                parts.append(inline.text)
            case LineBreak():
                parts.append(" ")
    return "".join(parts)


def measurand_runs(blocks: Sequence[Block]) -> Iterator[range]:
    """Yield the places of the blocks that show one measurand, which belong on one page.

    They are its section, or else its table and the figure that follows.
    """
    end = 0
    for i, block in enumerate(blocks):
        label = getattr(block, "label", "")
        if isinstance(block, Heading) and label.startswith(("sec:measurand-", "sec:scores-")):
            headings = (j for j in range(i + 1, len(blocks)) if isinstance(blocks[j], Heading))
            yield range(i, end := next(headings, len(blocks)))
        elif (
            i > end
            and label.startswith(("fig:results-", "fig:link-"))
            and isinstance(blocks[i - 1], Table)
        ):
            yield range(i - 1, end := i + 1)


def walk(blocks: Sequence[Block]) -> Iterator[Block]:
    for block in blocks:
        yield block
        if isinstance(block, ItemList):
            yield from walk([inner for item in block.items for inner in item])
        elif isinstance(block, Quotation):
            yield from walk(block.blocks)


def inlines_in(block: Block) -> Iterator[Inline]:
    """Yield all inline content of one block, in reading order."""
    match block:
        case Heading() | Paragraph():
            yield from _nested(block.content)
        case Figure():
            yield from _nested([i for figure in (*block.panels, block) for i in figure.caption])
        case Enclosure():
            yield from _nested(block.title)
        case Table():
            cells = [i for row in block.head + block.rows for cell in row for i in cell.content]
            yield from _nested(block.caption + cells + block.note)
        case Bibliography():
            yield from _nested([inline for work in block.works.values() for inline in work])


def _nested(content: Inlines) -> Iterator[Inline]:
    for inline in content:
        yield inline
        if isinstance(inline, Styled | Link | Footnote):
            yield from _nested(inline.content)
