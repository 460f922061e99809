"""Writes the parts of a document as HTML, for the printed page."""

import base64
import re
from collections.abc import Sequence
from html import escape

from pilotlab.document import model
from pilotlab.document.fitting import pad_width
from pilotlab.document.images import for_print
from pilotlab.document.mathematics import as_text, may_break
from pilotlab.document.model import Block, Cell, Inline, Table
from pilotlab.typography import PANEL_CAPTION, TEXT_WIDTH
from pilotlab.writers.formulas import drawn_formula

_TAGS = {
    "emphasis": "em",
    "strong": "strong",
    "subscript": "sub",
    "superscript": "sup",
    "code": "code",
}
MEDIA_TYPES = {".svg": "image/svg+xml", ".png": "image/png", ".jpg": "image/jpeg"}
_VERSION = re.compile(r"\b[A-Z]\.\d+")  # A line could break after the point of A.1.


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
                style = escape(block.style) + (" lead" if block.leads else "")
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
                caption = f"<figcaption>{self.caption(block)}</figcaption>" if block.prefix else ""
                images = "".join(map(self.panel, block.panels)) or self.image(block)
                return f"<figure{_id(block.label)}>{images}{caption}</figure>"
            case model.Enclosure():
                return self.enclosure(block)
            case model.Contents():
                return self.contents(block.entries)
            case model.Bibliography():
                works = (f"<li{_id(key)}>{self.inlines(w)}</li>" for key, w in block.works.items())
                return f'<ol class="references">{"".join(works)}</ol>'

    def heading(self, heading: model.Heading) -> str:
        tag = f"h{heading.level}"
        style = heading.kind + (" new-page" if heading.new_page else "")
        return f'<{tag}{_id(heading.label)} class="{style}">{self.title(heading)}</{tag}>'

    def title(self, heading: model.Heading) -> str:
        number = f'<span class="number">{escape(heading.prefix)} </span>' if heading.prefix else ""
        return number + self.inlines(heading.content)

    def contents(self, headings: list[model.Heading]) -> str:
        entries = (
            f'<a class="level-{h.level} {h.kind}" href="#{escape(h.label)}">{self.title(h)}</a>'
            for h in headings
        )
        return f'<nav class="contents">{"".join(entries)}</nav>'

    def caption(self, part: Table | model.Figure) -> str:
        return f'<span class="number">{escape(part.prefix)}.</span> {self.inlines(part.caption)}'

    def panel(self, panel: model.Figure) -> str:
        style = f"display:inline-block;vertical-align:top;width:{panel.width:.0%};margin:0 0.5% 2mm"
        size = f"font-size:{PANEL_CAPTION.size}pt"
        caption = f'<div style="{size}">{self.inlines(panel.caption)}</div>'
        return f'<div style="{style}">{self.image(panel, is_panel=True)}{caption}</div>'

    def enclosure(self, enclosure: model.Enclosure) -> str:
        from pilotlab.writers.enclosed.pages import as_shown

        source = data_url(as_shown(enclosure.path), "application/pdf")
        link = f'<a download="{escape(enclosure.path.name)}" href="{source}">'
        return f"<p>{link}{self.inlines(enclosure.title)}</a></p>"

    def image(self, figure: model.Figure, is_panel: bool = False) -> str:
        content, suffix = for_print(figure.path, figure.width * TEXT_WIDTH)
        source = data_url(content, MEDIA_TYPES[suffix])
        style = "" if figure.drawn else f' style="max-width:{1 if is_panel else figure.width:.0%}"'
        kind = "drawn" if figure.drawn else "photograph"
        return f'<img class="{kind}" src="{source}" alt="{escape(figure.path.name)}"{style}>'

    def table(self, table: Table) -> str:
        natural = sum(column.width for column in table.columns)
        columns = "".join(
            f'<col style="width:{column.width / natural:.2%}">' for column in table.columns
        )
        head = "".join(self.row(row, table, "th") for row in table.head)
        body = "".join(
            self.row(row, table, "td", ruled=i in table.rules) for i, row in enumerate(table.rows)
        )
        further = f'<span data-continuation="{escape(table.continuation)}"></span>'
        # The last row ends the running head, so a table without rows has none.
        further = further if table.rows else ""
        caption = f'<p class="caption">{self.caption(table)}{further}</p>' if table.prefix else ""
        note = f'<p class="table-note">{self.inlines(table.note)}</p>' if table.note else ""
        length = "short" if len(table.rows) <= model.MOST_ROWS_UNBROKEN else "long"
        size = f' style="font-size:{table.type_size}pt"' if table.small else ""
        turned = ' style="page:turned;break-after:page"' if table.turned else ""
        return (
            f'<div class="table {length}"{_id(table.label)}{turned}>{caption}'
            f"<table{size}><colgroup>{columns}</colgroup>"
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
            extra += f' style="padding-right:{0.5 + pad_width(cell.pad):.2f}em"' if cell.pad else ""
            strong = " strong" if cell.strong else ""
            parts.append(f'<{tag} class="{style}{strong}"{extra}>{content}</{tag}>')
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
                text = self.inlines(flat)
                return text if may_break(flat) else f'<span class="math">{text}</span>'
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
        drawing = drawn_formula(latex, inline=inline)
        style = f"width:{drawing.width:.2f}pt;vertical-align:{-drawing.depth:.2f}pt"
        source = data_url(drawing.svg, "image/svg+xml")
        return f'<img class="formula" src="{source}" alt="{escape(latex)}" style="{style}">'


def _id(label: str) -> str:
    return f' id="{escape(label)}"' if label else ""
