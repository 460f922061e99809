"""The parts of a document as HTML, for the printed page."""

import base64
import mimetypes
import re
from collections.abc import Sequence
from html import escape

from pilotlab.document import model
from pilotlab.document.fitting import share_of_page
from pilotlab.document.mathematics import as_text
from pilotlab.document.model import Block, Cell, Inline, Table
from pilotlab.errors import Fault, InputError

_TAGS = {
    "emphasis": "em", "strong": "strong", "subscript": "sub", "superscript": "sup", "code": "code",
}  # fmt: skip
_FEWEST_ROWS_TALL = 10  # with its figure, such a table fills most of a page
_TEXT_SIZE = 10.5  # pt
_VERSION = re.compile(r"\b[A-Z]\.\d+")  # a line could break after the point of A.1


def data_url(content: bytes, media_type: str) -> str:
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"


class HtmlWriter:
    def blocks(self, blocks: Sequence[Block]) -> str:
        return "\n".join(map(self.block, blocks))

    def block(self, block: Block) -> str:
        match block:
            case model.Heading():
                return self.heading(block)
            case model.Paragraph():
                # A paragraph that leads into a list or an equation stays with it.
                leads = model.plain(block.content).endswith(":")
                style = f"{escape(block.style)}{' lead' * leads}"
                return f'<p class="{style}">{self.inlines(block.content)}</p>'
            case model.ItemList():
                items = "".join(f"<li>{self.blocks(item)}</li>" for item in block.items)
                if block.start is None:
                    return f"<ul>{items}</ul>"
                return f'<ol start="{block.start}">{items}</ol>'
            case model.Quotation():
                return f"<blockquote>{self.blocks(block.blocks)}</blockquote>"
            case model.Verbatim():
                return f"<pre>{escape(block.text)}</pre>"
            case model.Equation():
                formula = f"<span>{self.formula(block.latex, inline=False)}</span>"
                number = f'<span class="number">({block.number})</span>'
                return f'<div class="equation" id="{escape(block.label)}">{formula}{number}</div>'
            case Table():
                return self.table(block)
            case model.Figure():
                caption = f"<figcaption>{self.caption(block)}</figcaption>" * bool(block.prefix)
                return f"<figure{_id(block.label)}>{self.image(block)}{caption}</figure>"
            case model.Contents():
                return self.contents(block.headings)
            case model.Bibliography():
                works = (f"<li{_id(key)}>{self.inlines(w)}</li>" for key, w in block.works.items())
                return f'<ol class="references">{"".join(works)}</ol>'

    def heading(self, heading: model.Heading) -> str:
        tag, style = f"h{heading.level}", heading.kind + " new-page" * heading.new_page
        return f'<{tag}{_id(heading.label)} class="{style}">{self.title(heading)}</{tag}>'

    def title(self, heading: model.Heading) -> str:
        number = f'<span class="number">{escape(heading.prefix)} </span>' * bool(heading.prefix)
        return number + self.inlines(heading.content)

    def contents(self, headings: list[model.Heading]) -> str:
        entries = (
            f'<a class="level-{h.level} {h.kind}" href="#{escape(h.label)}">{self.title(h)}</a>'
            for h in headings
        )
        return f'<nav class="contents">{"".join(entries)}</nav>'

    def caption(self, part: Table | model.Figure) -> str:
        return f'<span class="number">{escape(part.prefix)}.</span> {self.inlines(part.caption)}'

    def image(self, figure: model.Figure) -> str:
        media_type = mimetypes.guess_type(figure.path.name)[0] or ""
        source = data_url(figure.path.read_bytes(), media_type)
        style = "" if figure.drawn else f' style="max-width:{figure.width:.0%}"'
        kind = "drawn" if figure.drawn else "photograph"
        return f'<img class="{kind}" src="{source}" alt="{escape(figure.path.name)}"{style}>'

    def table(self, table: Table) -> str:
        natural = sum(column.width for column in table.columns)
        width = share_of_page(table)
        columns = "".join(f'<col style="width:{c.width / natural:.2%}">' for c in table.columns)
        head = "".join(self.row(row, table, "th") for row in table.head)
        body = "".join(
            self.row(row, table, "td", ruled=i in table.rules) for i, row in enumerate(table.rows)
        )
        further = f'<span data-continuation="{escape(table.continuation)}"></span>'
        further *= bool(table.rows)  # the last row ends it
        caption = f'<p class="caption">{self.caption(table)}{further}</p>' * bool(table.prefix)
        note = f'<p class="table-note">{self.inlines(table.note)}</p>' * bool(table.note)
        length = "short" if len(table.rows) <= model.MOST_ROWS_UNBROKEN else "long"
        length += " tall" * (len(table.rows) >= _FEWEST_ROWS_TALL)
        return (
            f'<div class="table {length}"{_id(table.label)} style="width:{width:.1%}">{caption}'
            f"<table><colgroup>{columns}</colgroup>"
            f"<thead>{head}</thead><tbody>{body}</tbody></table>{note}</div>"
        )

    def row(self, cells: list[Cell], table: Table, tag: str, ruled: bool = False) -> str:
        parts, position = ['<tr class="ruled">' if ruled else "<tr>"], 0
        for cell in cells:
            is_group = tag == "th" and cells is not table.head[-1] and bool(cell.content)
            content = self.inlines(cell.content)
            content = f"<div>{content}</div>" if is_group else content
            content += f'<span class="mark">{escape(cell.mark)}</span>' if cell.mark else ""
            style = "group" if is_group else table.columns[position].align
            extra = f' colspan="{cell.span}"' if cell.span > 1 else ""
            extra += f' style="padding-right:{_padding(cell.pad):.2f}em"' if cell.pad else ""
            parts.append(
                f'<{tag} class="{style}{" strong" * cell.strong}"{extra}>{content}</{tag}>'
            )
            position += cell.span
        return "".join(parts) + "</tr>\n"

    def inlines(self, content: Sequence[Inline]) -> str:
        return "".join(map(self.inline, content))

    def inline(self, inline: Inline) -> str:
        match inline:
            case str():
                return _VERSION.sub(r'<span class="unbroken">\g<0></span>', escape(inline))
            case model.Styled():
                tag = _TAGS[inline.style]
                return f"<{tag}>{self.inlines(inline.content)}</{tag}>"
            case model.Math():
                flat = as_text(inline.latex)
                if flat is None:
                    return self.formula(inline.latex, True)
                return f'<span class="math">{self.inlines(flat)}</span>'
            case model.Link():
                return f'<a href="{escape(inline.url)}">{self.inlines(inline.content)}</a>'
            case model.Reference():
                return f'<a href="#{escape(inline.label)}">{escape(inline.text)}</a>'
            case model.Footnote():
                return self.footnote(inline)
            case model.LineBreak():
                return "<br>"

    def footnote(self, footnote: model.Footnote) -> str:
        return f'<span class="footnote">{self.inlines(footnote.content)}</span>'

    def formula(self, latex: str, inline: bool) -> str:
        import ziamath

        ziamath.config.svg2 = False  # plain paths, which WeasyPrint draws faster
        try:
            formula = ziamath.Latex(latex, size=_TEXT_SIZE, inline=inline)
            svg = formula.svg()
        except Exception:  # ziamath has no error type of its own
            fault = Fault(f"the formula '{latex}' cannot be typeset.", "Write it more simply.")
            raise InputError(fault.at("")) from None
        box = re.search(r'viewBox="\S+ (\S+) (\S+) (\S+)"', svg)
        assert box
        top, width, height = map(float, box.groups())
        style = f"width:{width:.2f}pt;vertical-align:{-top - height:.2f}pt"
        source = data_url(svg.encode(), "image/svg+xml")
        return f'<img class="formula" src="{source}" alt="{escape(latex)}" style="{style}">'


def _id(label: str) -> str:
    return f' id="{escape(label)}"' if label else ""


def _padding(pad: str) -> float:
    """A cell's own padding and the width of its invisible digits, in em."""
    return 0.5 + sum(0.5 if letter == "0" else 0.25 if letter in ".," else 0.125 for letter in pad)
