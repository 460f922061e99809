"""Turns the parts of a document into pandoc's syntax tree, from which pandoc writes Word."""

import re
from collections.abc import Callable, Sequence
from typing import Any

from pilotlab.document import model
from pilotlab.document.mathematics import as_text
from pilotlab.document.model import Block, Cell, Inline
from pilotlab.files import digest
from pilotlab.typography import TALLEST_IMAGE, TEXT_WIDTH

Node = dict[str, Any]
Picture = tuple[str, float]  # A picture is its data URL, and its height over its width.
_STYLES = {
    "emphasis": "Emph",
    "strong": "Strong",
    "subscript": "Subscript",
    "superscript": "Superscript",
}
_PLAIN: list[Any] = ["", [], []]
_GAP = "\u2003" * 2
_SECTION_END = "<w:p><w:pPr><w:sectPr/></w:pPr></w:p>"  # Every second section is landscape.
_PAGE_BREAK = '<w:p><w:r><w:br w:type="page"/></w:r></w:p>'


def node(kind: str, content: Any = None) -> Node:
    return {"t": kind} if content is None else {"t": kind, "c": content}


def field_code(instruction: str, shown: str | None) -> str:
    """Return a Word field with its present text, or its opening alone if that text is None."""
    mark = '<w:r><w:fldChar w:fldCharType="{}"/></w:r>'.format
    code = f'<w:r><w:instrText xml:space="preserve"> {instruction} </w:instrText></w:r>'
    opening = mark("begin") + code + mark("separate")
    return opening if shown is None else f"{opening}<w:r><w:t>{shown}</w:t></w:r>{mark('end')}"


def _raw(xml: str) -> Node:
    return node("RawInline", ["openxml", xml])


def _styled(style: str, content: list[Node], label: str = "") -> Node:
    marked = [node("Span", [[anchor(label), [], []], content])] if label else content
    return node("Div", [["", [], [["custom-style", style]]], [node("Para", marked)]])


def _image(picture: Picture, width: float, height: float) -> Node:
    """Return the image, as large as fits this width and height in mm."""
    url, aspect = picture
    return node(
        "Image", [["", [], [["width", f"{min(width, height / aspect):.1f}mm"]]], [], [url, ""]]
    )


def _for_word(latex: str) -> str:
    """Adapt a formula to LibreOffice.

    It loses wide spaces, and cannot raise a lone closing bracket to a power.
    """
    paired = re.sub(r"(?<!\\left)\(([^()]*)\)(?=[_^])", r"\\left(\1\\right)", latex)
    return paired.replace(r"\qquad", rf"\text{{{_GAP}}}")


def anchor(label: str) -> str:
    """Turn a label into a bookmark, for which Word takes only letters, digits and underscores."""
    return label and f"{re.sub('[^A-Za-z0-9]', '_', label)[:28]}_{digest(label)[:6]}"


class WordTree:
    def __init__(self, pictures: Callable[[model.Figure | model.Enclosure], list[Picture]]) -> None:
        self.pictures = pictures

    def document(self, document: model.Document) -> Node:
        cover = self.blocks(document.cover)
        if cover:
            cover.append(node("RawBlock", ["openxml", _PAGE_BREAK]))
        return {
            "pandoc-api-version": [1, 23],
            "meta": {},
            "blocks": cover + self.blocks(document.body),
        }

    def blocks(self, blocks: Sequence[Block]) -> list[Node]:
        return [part for block in blocks for part in self.block(block)]

    def block(self, block: Block) -> list[Node]:
        match block:
            case model.Heading():
                title = self.title(block)
                if block.kind == "unlisted":
                    return [_styled("TOC Heading", title, block.label)]
                heading = node("Header", [block.level, [anchor(block.label), [], []], title])
                if block.new_page:
                    return [node("RawBlock", ["openxml", _PAGE_BREAK]), heading]
                return [heading]
            case model.Paragraph():
                content = self.inlines(block.content)
                return [
                    _styled(f"Cover {block.style}", content)
                    if block.style
                    else node("Para", content)
                ]
            case model.ItemList():
                items = [self.blocks(item) for item in block.items]
                numbering = [block.start, node("Decimal"), node("Period")]
                return [
                    node("BulletList", items)
                    if block.start is None
                    else node("OrderedList", [numbering, items])
                ]
            case model.Quotation():
                return [node("BlockQuote", self.blocks(block.blocks))]
            case model.Verbatim():
                return [node("CodeBlock", [_PLAIN, block.text])]
            case model.Equation():
                numbered = rf"{_for_word(block.latex)} \text{{{_GAP}({block.number})}}"
                maths = node("Math", [node("DisplayMath"), numbered])
                return [node("Div", [[anchor(block.label), [], []], [node("Para", [maths])]])]
            case model.Table():
                ends = [node("RawBlock", ["openxml", _SECTION_END])] if block.turned else []
                return ends + self.table(block) + ends
            case model.Enclosure():
                return self.enclosure(block)
            case model.Figure():
                return self.figure(block)
            case model.Contents():
                return self.contents(block.headings)
            case model.Bibliography():
                works = enumerate(block.works.items(), 1)
                return [
                    _styled("Bibliography", self.inlines([f"[{i}]\u2003", *w]), key)
                    for i, (key, w) in works
                ]

    def title(self, heading: model.Heading) -> list[Node]:
        return self.inlines([f"{heading.prefix}\u2002" if heading.prefix else "", *heading.content])

    def contents(self, headings: list[model.Heading]) -> list[Node]:
        """Return a field that Word fills with page numbers when it is updated."""
        entries = [
            [node("Link", [_PLAIN, self.title(h), [f"#{anchor(h.label)}", ""]])] for h in headings
        ]
        if entries:
            entries[0].insert(0, _raw(field_code(r'TOC \o "1-2" \h', None)))
            entries[-1].append(_raw('<w:r><w:fldChar w:fldCharType="end"/></w:r>'))
        return [
            _styled(f"toc {h.level}", entry) for h, entry in zip(headings, entries, strict=True)
        ]

    def caption(self, part: model.Table | model.Figure, style: str) -> list[Node]:
        if not part.prefix:
            return []
        word, _, rest = part.prefix.partition(part.number)
        repeated = r" \c" if getattr(part, "continued", False) else ""
        number = _raw(field_code(rf"SEQ {word.strip()}{repeated} \* ARABIC", part.number))
        content = [*self.inlines([word]), number, *self.inlines([f"{rest}. ", *part.caption])]
        return [_styled(style, content, part.label)]

    def figure(self, figure: model.Figure) -> list[Node]:
        def image(shown: model.Figure) -> Node:
            # A program may keep these margins beside a panel.
            margins = 0 if shown is figure else 7
            return _image(
                self.pictures(shown)[0],
                shown.width * TEXT_WIDTH - margins,
                220 if shown.drawn else TALLEST_IMAGE,
            )

        blocks = []
        for row in figure.rows_of_panels:
            pictures = [part for panel in row for part in (image(panel), node("Space"))]
            words = [part for panel in row for part in (*panel.caption, _GAP)]
            blocks += [
                _styled("Captioned Figure", line)
                for line in (pictures[:-1], self.inlines(words[:-1]))
            ]
        blocks = blocks or [_styled("Captioned Figure", [image(figure)])]
        return blocks + self.caption(figure, "Image Caption")

    def enclosure(self, enclosure: model.Enclosure) -> list[Node]:
        blocks = []
        for number, picture in enumerate(self.pictures(enclosure), 1):
            title = self.inlines([*enclosure.title, f" ({number}/{enclosure.pages})"])
            blocks += [
                _styled("Table Caption", title),
                node("Para", [_image(picture, TEXT_WIDTH, 200)]),
            ]
        return blocks

    def table(self, table: model.Table) -> list[Node]:
        scale = 1 / sum(column.width for column in table.columns)
        columns = [
            [node(f"Align{column.align.title()}"), node("ColWidth", column.width * scale)]
            for column in table.columns
        ]
        # Word may have to substitute a wider font, and must never break a number across lines.
        style = (
            "Table Text"
            if sum(column.width for column in table.columns) < 0.5 * TEXT_WIDTH
            else "Table Text Small"
        )
        head = [self.row(row, style, centred=row is not table.head[-1]) for row in table.head]
        body = [[_PLAIN, 0, [], [self.row(row, style) for row in table.rows]]]
        grid = node("Table", [_PLAIN, [None, []], columns, [_PLAIN, head], body, [_PLAIN, []]])
        return [
            *self.caption(table, "Table Caption"),
            grid,
            _styled("Table Note", self.inlines(table.note or ["\u00a0"])),
        ]

    def row(self, cells: list[Cell], style: str, centred: bool = False) -> list[Any]:
        align = node("AlignCenter" if centred else "AlignDefault")
        return [
            _PLAIN,
            [[_PLAIN, align, 1, cell.span, [_styled(style, self.cell(cell))]] for cell in cells],
        ]

    def cell(self, cell: Cell) -> list[Node]:
        content: model.Inlines = (
            [model.Styled("strong", cell.content)] if cell.strong else cell.content
        )
        mark: model.Inlines = [model.Styled("superscript", [cell.mark])] if cell.mark else []
        # Spaces as wide as a digit or a point align the numbers on the decimal mark.
        return self.inlines(
            [*content, *mark, re.sub("[.,]", "\u2008", cell.pad.replace("0", "\u2007"))]
        )

    def inlines(self, content: Sequence[Inline]) -> list[Node]:
        return [part for inline in content if inline != "" for part in self.inline(inline)]

    def inline(self, inline: Inline) -> list[Node]:
        match inline:
            case str():
                return [node("Str", inline)]
            case model.Styled("code"):
                return [node("Code", [_PLAIN, model.plain(inline.content)])]
            case model.Styled():
                return [node(_STYLES[inline.style], self.inlines(inline.content))]
            case model.Math():
                flat = as_text(inline.latex)
                return (
                    [node("Math", [node("InlineMath"), _for_word(inline.latex)])]
                    if flat is None
                    else self.inlines(flat)
                )
            case model.Link():
                return [node("Link", [_PLAIN, self.inlines(inline.content), [inline.url, ""]])]
            case model.Reference():
                return [
                    node(
                        "Link",
                        [_PLAIN, self.inlines([inline.text]), [f"#{anchor(inline.label)}", ""]],
                    )
                ]
            case model.Footnote():
                return [node("Note", [node("Para", self.inlines(inline.content))])]
            case model.LineBreak():
                return [node("LineBreak")]
