"""Turns the Markdown of the pilot or of a template into the parts of a document."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from string import ascii_lowercase
from typing import Any, Literal
from urllib.parse import unquote

from markdown_it import MarkdownIt
from markdown_it.tree import SyntaxTreeNode
from mdit_py_plugins.dollarmath import dollarmath_plugin
from mdit_py_plugins.footnote import footnote_plugin

from pilotlab.compose.enclosed_table import enclosed_table
from pilotlab.compose.slots import SLOT, Slots
from pilotlab.document import model
from pilotlab.document.fitting import fit
from pilotlab.document.images import pages_in
from pilotlab.document.mathematics import mathml
from pilotlab.document.model import Block, Cell, Inlines, Source
from pilotlab.document.numbering import CITATION
from pilotlab.document.templates import TemplateSet
from pilotlab.errors import InputError, UnlocatedError
from pilotlab.folder import TABLE_TYPES
from pilotlab.quantities.notation import NBSP, Notation

_ATTRIBUTES = re.compile(r"\s*\{((?:[#.-]|width=|sheet=|cells=)[^{}]*)\}\s*$")
_WORD = re.compile(r'\S+=["“”][^"“”]*["“”]|\S+')
_MENTION = re.compile(
    r"\[(@[^\s\][;,@][^\][@]*(?:(?<=[;,])@[^\][@]+|(?<=[;,] )@[^\][@]+)*)\]"
    r"|(?:\b(?:Table|Figure|Section|[Ee]quation))?@((?:sec|tab|fig|eq):(?:[\w-]|\.(?=\w))+)"
    r"|\[\^([^\]]+)\]"
)
_BULLET = re.compile(r"^[•·▪\uf0b7][ \t]+", re.M)
_IMAGE_LINES = re.compile(r"(?:^!\[.*\]\(.*\)[ \t]*(?:\{.*\})?[ \t]*\n)+", re.M)
_DISPLAY_MATHS = re.compile(
    r"^[ \t]*\$\$((?:(?!\$\$).)+)\$\$[ \t]*(?:\{#([^}]+)\})?[ \t]*$", re.M | re.S
)
_BEFORE_UNIT = re.compile(r"(?<=[\d)]) (?=(?:[pnµμmkMG]?(?:[mgsKNVWΩL]|Pa|Hz|Bq|bar)|°C|%)(?!\w))")
_STYLES: dict[str, Literal["emphasis", "strong"]] = {"em": "emphasis", "strong": "strong"}


@cache
def _parser() -> MarkdownIt:
    parser = MarkdownIt("commonmark", {"html": False, "typographer": True})
    parser.enable(["table", "smartquotes"]).disable("code")
    return parser.use(dollarmath_plugin, allow_digits=False).use(footnote_plugin)


class MarkdownReader:
    """Reads one file's Markdown, after Jinja has filled it in."""

    def __init__(
        self, file: str, original: str, slots: Slots, templates: TemplateSet, notation: Notation
    ) -> None:
        self.file = file
        self.original = original
        self.slots = slots
        self.templates, self.notation = templates, notation
        self.footnotes: dict[int, SyntaxTreeNode] = {}

    def read(self, markdown: str) -> list[Block]:
        # Display maths becomes a block of its own, wherever it stands.
        markdown = _DISPLAY_MATHS.sub(
            lambda m: f"\n$${' '.join(m[1].split())}$$" + (f" ({m[2]})\n" if m[2] else "\n"),
            markdown,
        )
        # So do images on lines of their own. Word's bullets make a list.
        markdown = _IMAGE_LINES.sub(r"\n\g<0>\n", _BULLET.sub("- ", markdown))
        nodes = SyntaxTreeNode(_parser().parse(markdown)).children
        notes = [note for node in nodes if node.type == "footnote_block" for note in node.children]
        self.footnotes = {note.meta["id"]: note for note in notes}
        return self._blocks([node for node in nodes if node.type != "footnote_block"])

    def inline(self, markdown: str) -> Inlines:
        tokens = _parser().parseInline(" ".join(markdown.strip().split("\n")))
        return self._inlines(SyntaxTreeNode(tokens).children[0].children)

    def source(self, excerpt: str) -> Source:
        position = self.original.find(unquote(SLOT.split(excerpt)[0]).strip()[:40])
        return Source(
            self.file, self.original.count("\n", 0, position) + 1 if position >= 0 else None
        )

    def _error(self, excerpt: str, error: UnlocatedError) -> InputError:
        line = self.source(excerpt).line
        return InputError(error.at(self.file, f"line {line}" if line else ""))

    def _blocks(self, nodes: Sequence[SyntaxTreeNode]) -> list[Block]:
        blocks: list[Block] = []
        queue = list(nodes)
        while queue:
            node = queue.pop(0)
            if _is_caption(node, "Figure:") and queue and _images_in(queue[0]):
                blocks.append(self._panels(queue.pop(0), node))
            elif _images_in(node) and queue and _is_caption(queue[0], "Figure:"):
                blocks.append(self._panels(node, queue.pop(0)))
            elif _is_caption(node) and queue and queue[0].type == "table":
                blocks += self._table(queue.pop(0), node)
            elif node.type == "table":
                last = len(queue) < 2 or queue[1].type != "table"
                has_caption = queue and _is_caption(queue[0]) and last
                blocks += self._table(node, queue.pop(0) if has_caption else None)
            else:
                blocks += self._block(node)
        return blocks

    def _block(self, node: SyntaxTreeNode) -> list[Block]:
        match node.type:
            case "heading":
                return [self._heading(node)]
            case "paragraph":
                return self._paragraph(node)
            case "bullet_list" | "ordered_list":
                start = int(node.attrs.get("start", 1)) if node.type == "ordered_list" else None
                return [model.ItemList([self._blocks(i.children) for i in node.children], start)]
            case "blockquote":
                return [model.Quotation(self._blocks(node.children))]
            case "fence":
                return [model.Verbatim(self.slots.filled(node.content).rstrip("\n"))]
            case "math_block" | "math_block_label":
                label = self.slots.filled(node.info)
                return [model.Equation(self._latex(node.content), label, self.source(f"#{label}"))]
        return []  # A horizontal rule has no place in a report.

    def _attributed(self, node: SyntaxTreeNode) -> tuple[Inlines, dict[str, str]]:
        """Return a heading's or paragraph's content, and its closing `{#label .class}`."""
        children = node.children[0].children
        attributes = {}
        last = children[-1].token if children and children[-1].type == "text" else None
        if last and (match := _ATTRIBUTES.search(last.content)):
            last.content = last.content[: match.start()]
            for word in _WORD.findall(self.slots.filled(match[1])):
                key, value = word.split("=", 1) if "=" in word else (word[0], word[1:])
                value = value.strip('"“”')
                attributes[value if key == "." else key] = value
        return self._inlines(children), attributes

    def _heading(self, node: SyntaxTreeNode) -> model.Heading:
        content, attributes = self._attributed(node)
        kinds: Any = [kind for kind in ("appendix", "unnumbered", "unlisted") if kind in attributes]
        label = attributes.get("#", "")
        kind: Any = kinds[0] if kinds else "unnumbered" if "-" in attributes else "numbered"
        return model.Heading(
            int(node.tag[1]),
            content,
            label,
            kind,
            "new-page" in attributes,
            self.source(f"#{label}"),
        )

    def _paragraph(self, node: SyntaxTreeNode) -> list[Block]:
        held = [
            value for _, value in self.slots.parts(node.children[0].content) if _are_blocks(value)
        ]
        if held:
            if SLOT.sub("", node.children[0].content).strip():
                error = UnlocatedError(
                    "a table or figure is inside a paragraph.", "Put empty lines round it."
                )
                raise self._error(node.children[0].content, error)
            return [block for blocks in held for block in blocks]  # type: ignore[attr-defined]
        images = _images_in(node)
        content, attributes = self._attributed(node)
        if not images:
            style = next((key for key in attributes if key not in "#-"), "")
            return [model.Paragraph(content, style)] if content else []
        if model.plain(content).strip():
            error = UnlocatedError("an image is inside a paragraph.", "Put empty lines round it.")
            raise self._error(str(images[0].attrs["src"]), error)
        return [
            block
            for image in images
            for block in self._enclosed(image, attributes if image is images[-1] else {})
        ]

    def _enclosed(self, node: SyntaxTreeNode, attributes: dict[str, str]) -> Sequence[Block]:
        """Read what is written like an image, which may also be a table's file or a PDF."""
        name = self.slots.filled(unquote(str(node.attrs["src"])))
        suffix = Path(name).suffix.lower()
        caption = self._inlines(node.children)
        if suffix not in (*TABLE_TYPES, ".pdf"):
            return [self._image(node, attributes)]
        try:
            path = self.templates.find_file(name)
            if suffix == ".pdf":
                return [model.Enclosure(path, caption or [path.name], pages_in(path))]
            sheet = attributes.get("sheet", "")
            cells = attributes.get("cells", "")
            table = enclosed_table(path, sheet, cells, self.notation)
        except UnlocatedError as error:
            raise self._error(name, error) from None
        table.caption, table.label, table.source = (
            caption,
            attributes.get("#", ""),
            self.source(name),
        )
        return fit(table)

    def _panels(self, node: SyntaxTreeNode, caption: SyntaxTreeNode) -> model.Figure:
        """Set images side by side under one caption, and letter them (a), (b)."""
        panels = [self._image(image, {}) for image in _images_in(node)]
        words, attributes = self._attributed(caption)
        words[0] = str(words[0]).removeprefix("Figure:").lstrip()
        label = attributes.get("#", "")
        if len(panels) == 1:
            return replace(panels[0], caption=words, label=label)
        across = 2 if len(panels) in (2, 4) else 3
        for number, panel in enumerate(panels):
            panel.caption = [f"({ascii_lowercase[number % 26]}) ", *panel.caption]
            panel.width = 0.96 / across
        return model.Figure(
            panels[0].path, words, label, panels=panels, source=self.source(f"#{label}")
        )

    def _image(self, node: SyntaxTreeNode, attributes: dict[str, str]) -> model.Figure:
        name = self.slots.filled(unquote(str(node.attrs["src"])))
        width = re.fullmatch(r"([1-9]\d?|100)%", attributes.get("width", "70%"))
        try:
            if not width:
                raise UnlocatedError(
                    f"'{attributes['width']}' is no width.", "Write it like width=60%."
                )
            path = self.templates.find_image(name)
        except UnlocatedError as error:
            raise self._error(name, error) from None
        caption, label = self._inlines(node.children), attributes.get("#", "")
        return model.Figure(path, caption, label, int(width[1]) / 100, source=self.source(name))

    def _table(self, node: SyntaxTreeNode, caption: SyntaxTreeNode | None) -> list[model.Table]:
        head, *rows = [row for part in node.children for row in part.children]
        aligns: Any = [
            str(cell.attrs.get("style", ":left")).split(":")[1] for cell in head.children
        ]
        cells = [
            [Cell(self._inlines(cell.children[0].children)) for cell in row.children]
            for row in [head, *rows]
        ]
        table = model.Table([model.Column(align) for align in aligns], cells[:1], cells[1:])
        if caption:
            table.caption, attributes = self._attributed(caption)
            table.caption[0] = str(table.caption[0]).removeprefix("Table:").lstrip()
            table.label = attributes.get("#", "")
            table.source = self.source(f"#{table.label}")
        return fit(table)

    def _inlines(self, nodes: Sequence[SyntaxTreeNode]) -> Inlines:
        return [inline for node in nodes for inline in self._inline(node)]

    def _inline(self, node: SyntaxTreeNode) -> Inlines:
        match node.type:
            case "text":
                return self._text(node.content)
            case "softbreak":
                return [" "]
            case "hardbreak":
                return [model.LineBreak()]
            case "em" | "strong":
                return [model.Styled(_STYLES[node.type], self._inlines(node.children))]
            case "code_inline":
                return [model.Styled("code", [self.slots.filled(node.content)])]
            case "math_inline":
                return [model.Math(self._latex(node.content))]
            case "link":
                return [self._link(node)]
            case "footnote_ref":
                paragraphs = self.footnotes[node.meta["id"]].children
                parts = [
                    [*self._inlines(p.children[0].children), " "] for p in paragraphs if p.children
                ]
                return [model.Footnote([inline for part in parts for inline in part][:-1])]
            case "image" if (
                node.parent and node.parent.parent and node.parent.parent.type != "paragraph"
            ):
                error = UnlocatedError("an image must be a paragraph of its own.", "Move it there.")
                raise self._error(str(node.attrs["src"]), error)
        return []

    def _link(self, node: SyntaxTreeNode) -> model.Link:
        url = str(node.attrs["href"])
        if not re.match(r"https?://|mailto:", url):
            error = UnlocatedError(
                f"the link '{url}' leads nowhere for a reader.", "Use a web address."
            )
            raise self._error(url, error)
        return model.Link(self._inlines(node.children), url)

    def _text(self, string: str) -> Inlines:
        content: Inlines = []
        for words, value in self.slots.parts(string):
            words, position = _BEFORE_UNIT.sub(NBSP, words), 0
            for match in _MENTION.finditer(words):
                content += [*model.text(words[position : match.start()]), *self._mention(match)]
                position = match.end()
            content += model.text(words[position:])
            if isinstance(value, list):
                content += value
            elif isinstance(value, model.Math):
                content.append(value)
            elif value is not None:
                content += model.text(str(value))
        return content

    def _mention(self, match: re.Match[str]) -> Inlines:
        citations, label, footnote = match.groups()
        if footnote:
            error = UnlocatedError(
                f"the footnote [^{footnote}] has no text.", f"Add `[^{footnote}]: …`."
            )
            raise self._error(match[0], error)
        if label:
            follows_word = match.string[: match.start()][-1:].isalnum()
            return [*[" "] * follows_word, model.Reference(label, self.source(match[0]))]
        content: Inlines = []
        for key in (key.strip(";, ") for key in citations.split("@")[1:]):
            content += [
                ", " if content else "[",
                model.Reference(CITATION + key, self.source(f"@{key}")),
            ]
        return [*content, "]"]

    def _latex(self, formula: str) -> str:
        latex = "".join(
            source + ("" if value is None else _as_latex(value))
            for source, value in self.slots.parts(formula)
        ).strip()
        try:
            mathml(latex)
        except UnlocatedError as error:
            raise self._error(formula, error) from None
        return latex


def _as_latex(value: object) -> str:
    if isinstance(value, model.Math):  # pilotlab wrote it, from a formula that it has parsed.
        return value.latex
    return r"\text{" + re.sub(r"[\\{}$&#^_%~<>]", "", str(value)) + "}"


def _is_caption(node: SyntaxTreeNode, start: str = "Table:") -> bool:
    return node.type == "paragraph" and node.children[0].content.startswith(start)


def _images_in(node: SyntaxTreeNode) -> list[SyntaxTreeNode]:
    inlines = node.children[0].children if node.type == "paragraph" else []
    return [child for child in inlines if child.type == "image"]


def _are_blocks(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(item, Block) for item in value)
