"""Sets the page, styles, rules and running heads of the Word document."""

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

from pilotlab.document.model import MOST_ROWS_UNBROKEN, Document
from pilotlab.typography import (
    BODY,
    BOTTOM_MARGIN,
    CAPTION,
    COVER_SIZES,
    FOOTNOTE,
    HEADINGS,
    PAPERS,
    RUNNING_HEAD,
    SMALL_TABLE_SIZE,
    TABLE_CELL,
    TABLE_NOTE,
    TEXT_WIDTH,
    TOP_MARGIN,
    TURNED_WIDTH,
)
from pilotlab.writers.pdf.placing import kept_whole
from pilotlab.writers.word.tree import anchor, field_code

# Each style has its size and the spaces before and after it, in pt. The letter b makes it bold,
# c centres it, and k keeps it with the next paragraph.
_STYLES = {
    "normal": (BODY.size, 0, 6, ""),
    "body text": (BODY.size, 0, 6, ""),
    "first paragraph": (BODY.size, 0, 6, ""),
    "compact": (BODY.size, 0, 3, ""),
    "table text": (TABLE_CELL.size, 1, 1, ""),
    "table text small": (SMALL_TABLE_SIZE, 1.5, 1.5, ""),
    "heading 1": (HEADINGS[0].size, 18, 6, "bk"),
    "heading 2": (HEADINGS[1].size, 12, 4, "bk"),
    "heading 3": (HEADINGS[2].size, 10, 3, "bk"),
    "heading 4": (HEADINGS[3].size, 8, 3, "k"),
    "toc heading": (HEADINGS[0].size, 0, 6, "bk"),
    "toc 1": (BODY.size, 3, 0, "b"),
    "toc 2": (BODY.size, 0, 0, ""),
    "table caption": (CAPTION.size, 6, 4, "k"),
    "image caption": (CAPTION.size, 2, 10, ""),
    "captioned figure": (BODY.size, 6, 0, "ck"),
    "table note": (TABLE_NOTE.size, 3, 4, ""),
    "footnote text": (FOOTNOTE.size, 0, 2, ""),
    "header": (RUNNING_HEAD.size, 0, 0, ""),
    "footer": (RUNNING_HEAD.size, 0, 0, ""),
    "cover kind": (COVER_SIZES["kind"], 90, 4, "c"),
    "cover identifier": (COVER_SIZES["identifier"], 0, 20, "bc"),
    "cover title": (COVER_SIZES["title"], 0, 36, "c"),
    "cover stage": (COVER_SIZES["stage"], 0, 6, "bc"),
    "cover status": (COVER_SIZES["status"], 0, 4, "c"),
    "cover authors": (COVER_SIZES["authors"], 40, 0, "c"),
    "cover place": (COVER_SIZES["place"], 20, 0, "c"),
    "cover note": (BODY.size, 60, 0, "c"),
}


def restyled(content: bytes, document: Document) -> bytes:
    word, stream = docx.Document(io.BytesIO(content)), io.BytesIO()
    word.core_properties.title = document.title[:255]
    word.core_properties.author = "; ".join(document.authors)[:255]
    _set_page(word, document)
    _set_styles(word, RGBColor.from_string(document.colour[1:]))
    for table in word.tables:
        _rule(table)
    _keep_measurands_whole(word, document)
    word.save(stream)
    return stream.getvalue()


def _element(xml: str) -> Any:
    return parse_xml(xml.replace(">", f" {nsdecls('w')}>", 1))


def _set_page(word: Any, document: Document) -> None:
    width = PAPERS[document.paper].width
    height = PAPERS[document.paper].height
    for number, section in enumerate(word.sections):
        across, down, text = (
            (height, width, TURNED_WIDTH) if number % 2 else (width, height, TEXT_WIDTH)
        )
        section.orientation = WD_ORIENTATION.LANDSCAPE if number % 2 else WD_ORIENTATION.PORTRAIT
        section.page_width, section.page_height = Mm(across), Mm(down)
        section.left_margin = section.right_margin = Mm((across - text) / 2)
        section.top_margin = Mm(TOP_MARGIN)
        section.bottom_margin = Mm(BOTTOM_MARGIN)
        section.header_distance = section.footer_distance = Mm(12)
        section.gutter = 0
    section = word.sections[0]  # The other sections repeat its running heads.
    for name in ("Header", "Footer"):
        if name not in word.styles:
            word.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH, builtin=True)
        word.styles[name].paragraph_format.tab_stops.add_tab_stop(
            Mm(TEXT_WIDTH), WD_TAB_ALIGNMENT.RIGHT
        )
    header = section.header.paragraphs[0]
    footer = section.footer.paragraphs[0]
    header.style = word.styles["Header"]
    footer.style = word.styles["Footer"]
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
            style.font.size = Pt(size)
            style.font.bold = "b" in marks
            style.font.italic = False
            layout = style.paragraph_format
            layout.space_before, layout.space_after = Pt(before), Pt(after)
            layout.keep_with_next = "k" in marks
            layout.left_indent = Mm(6 if name == "toc 2" else 0)
            layout.alignment = (
                WD_ALIGN_PARAGRAPH.CENTER if "c" in marks else WD_ALIGN_PARAGRAPH.LEFT
            )
    for margins in word.styles["Table"].element.iter(qn("w:tblCellMar")):
        for side in margins:
            side.set(qn("w:w"), "55" if side.tag in (qn("w:left"), qn("w:right")) else "0")


def _rule(table: Any) -> None:
    """Rule a table as a journal does, and forbid a page break inside a short one."""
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


def _keep_measurands_whole(word: Any, document: Document) -> None:
    """Tie each paragraph of a measurand's blocks to the next, up to the caption of its figure."""
    elements = list(word.element.body)
    places = {
        mark.get(qn("w:name")): i
        for i, element in enumerate(elements)
        for mark in element.iter(qn("w:bookmarkStart"))
    }
    for run in kept_whole(document.body, PAPERS[document.paper].text_height):
        first, last = (
            places.get(anchor(getattr(document.body[i], "label", ""))) for i in (run[0], run[-1])
        )
        for element in elements[first:last] if first and last else ():
            for paragraph in element.iter(qn("w:p")):
                paragraph.get_or_add_pPr().keepNext_val = True
