"""Page, styles, rules and running heads of the Word document."""

import io
from typing import Any

import docx
from docx.enum.section import WD_ORIENTATION
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.table import WD_TABLE_ALIGNMENT
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Mm, Pt, RGBColor

from pilotlab.document.fitting import TEXT_WIDTH, TURNED_WIDTH
from pilotlab.document.model import MOST_ROWS_UNBROKEN, Document
from pilotlab.writers.word.tree import field_code

_PAPER = {"A4": (210, 297), "Letter": (215.9, 279.4)}
_STYLES = {  # size, and space before and after, in pt; b is bold, c centred, k kept with the next
    "normal": (10.5, 0, 6, ""),
    "body text": (10.5, 0, 6, ""),
    "first paragraph": (10.5, 0, 6, ""),
    "compact": (10.5, 0, 3, ""),
    "table text": (9, 1, 1, ""),
    "table text small": (8, 1.5, 1.5, ""),
    "heading 1": (14, 18, 6, "bk"),
    "heading 2": (11.5, 12, 4, "bk"),
    "heading 3": (10.5, 10, 3, "bk"),
    "heading 4": (10.5, 8, 3, "k"),
    "toc heading": (14, 0, 6, "bk"),
    "toc 1": (10.5, 3, 0, "b"),
    "toc 2": (10.5, 0, 0, ""),
    "table caption": (9.5, 6, 4, "k"),
    "image caption": (9.5, 2, 10, ""),
    "captioned figure": (10.5, 6, 0, "ck"),
    "table note": (8.5, 3, 4, ""),
    "footnote text": (8.5, 0, 2, ""),
    "header": (9, 0, 0, ""),
    "footer": (9, 0, 0, ""),
    "cover kind": (13, 90, 4, "c"),
    "cover identifier": (25, 0, 20, "bc"),
    "cover title": (18, 0, 36, "c"),
    "cover stage": (17, 0, 6, "bc"),
    "cover status": (12, 0, 4, "c"),
    "cover authors": (12, 40, 0, "c"),
    "cover place": (12, 20, 0, "c"),
    "cover note": (10.5, 60, 0, "c"),
}


def restyled(content: bytes, document: Document) -> bytes:
    word, stream = docx.Document(io.BytesIO(content)), io.BytesIO()
    word.core_properties.title = document.title[:255]
    word.core_properties.author = "; ".join(document.authors)[:255]
    _set_page(word, document)
    _set_styles(word, RGBColor.from_string(document.colour[1:]))
    for table in word.tables:
        _rule(table)
    word.save(stream)
    return stream.getvalue()


def _element(xml: str) -> Any:
    return parse_xml(xml.replace(">", f" {nsdecls('w')}>", 1))


def _set_page(word: Any, document: Document) -> None:
    width, height = _PAPER[document.paper]
    for number, section in enumerate(word.sections):
        across, down, text = (
            (height, width, TURNED_WIDTH) if number % 2 else (width, height, TEXT_WIDTH)
        )
        section.orientation = WD_ORIENTATION.LANDSCAPE if number % 2 else WD_ORIENTATION.PORTRAIT
        section.page_width, section.page_height = Mm(across), Mm(down)
        section.left_margin = section.right_margin = Mm((across - text) / 2)
        section.top_margin, section.bottom_margin = Mm(25), Mm(23)
        section.header_distance = section.footer_distance = Mm(12)
        section.gutter = 0
    section = word.sections[0]  # the others repeat its running heads
    for name in ("Header", "Footer"):
        if name not in word.styles:
            word.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH, builtin=True)
        word.styles[name].paragraph_format.tab_stops.add_tab_stop(
            Mm(TEXT_WIDTH), WD_TAB_ALIGNMENT.RIGHT
        )
    header, footer = section.header.paragraphs[0], section.footer.paragraphs[0]
    header.style, footer.style = word.styles["Header"], word.styles["Footer"]
    header.text = "\t".join(document.header)
    mark = footer.add_run(document.mark)
    mark.bold, mark.font.color.rgb = True, RGBColor(0x8C, 0x1D, 0x04)
    page, of = document.page_words
    for words, instruction in ((f"\t{page} ", "PAGE"), (f" {of} ", "NUMPAGES")):
        footer.add_run(words)
        footer._p.extend(_element(f"<w:p>{field_code(instruction, '1')}</w:p>"))


def _set_styles(word: Any, colour: RGBColor) -> None:
    for fonts in list(word.styles.element.iter(qn("w:rFonts"))):
        if "Theme" in str(fonts.attrib):
            fonts.attrib.clear()
            fonts.attrib.update(
                {qn(f"w:{script}"): "Times New Roman" for script in ("ascii", "hAnsi", "cs")}
            )
    for style in word.styles:
        name = (style.name or "").lower()
        if name == "hyperlink" or name.startswith(("heading", "toc heading", "cover identifier")):
            style.font.color.rgb = colour
        if name in _STYLES and style.type == WD_STYLE_TYPE.PARAGRAPH:
            size, before, after, marks = _STYLES[name]
            style.font.size, style.font.bold, style.font.italic = Pt(size), "b" in marks, False
            layout = style.paragraph_format
            layout.space_before, layout.space_after = Pt(before), Pt(after)
            layout.keep_with_next, layout.left_indent = "k" in marks, Mm(6 * (name == "toc 2"))
            layout.alignment = (
                WD_ALIGN_PARAGRAPH.CENTER if "c" in marks else WD_ALIGN_PARAGRAPH.LEFT
            )
    for margins in word.styles["Table"].element.iter(qn("w:tblCellMar")):
        for side in margins:
            side.set(qn("w:w"), "55" if side.tag in (qn("w:left"), qn("w:right")) else "0")


def _rule(table: Any) -> None:
    """Rules as in a journal, and no page break inside a short table."""
    table.alignment = WD_TABLE_ALIGNMENT.CENTER
    rows = table._tbl.tr_lst
    head = [row for row in rows if row.find(f"{qn('w:trPr')}/{qn('w:tblHeader')}") is not None]
    for row in dict.fromkeys([rows[0], *head[-1:], rows[-1]]):
        sides = {"top": 8} if row is rows[0] else {}
        sides |= {"bottom": 8} if row is rows[-1] else {"bottom": 4} if row in head[-1:] else {}
        lines = "".join(f'<w:{side} w:val="single" w:sz="{size}"/>' for side, size in sides.items())
        for cell in row.tc_lst:
            cell.get_or_add_tcPr().append(_element(f"<w:tcBorders>{lines}</w:tcBorders>"))
    for row in rows[:-1] if len(rows) - len(head) <= MOST_ROWS_UNBROKEN else rows[: len(head) + 2]:
        for paragraph in row.iter(qn("w:p")):
            paragraph.get_or_add_pPr().keepNext_val = True
