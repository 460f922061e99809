"""Writes the report form for Word. Filled, it is a valid submission."""

import datetime
from pathlib import Path

import docx
from docx.document import Document
from docx.enum.section import WD_ORIENTATION
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Mm, Pt, RGBColor

from pilotlab.files import replacing
from pilotlab.writers.form import Form, Part

_BLANK_ROWS = 12
_WIDTH, _HEIGHT, _MARGIN = 297, 210, 15  # mm
_HEADER, _TO_FILL = "E7ECF2", "FFFBE6"
_WIDEST = 22  # A column has room for at most this many letters, and at least for its longest word.


def write_word_form(form: Form, path: Path) -> Path:
    word = docx.Document()
    page = word.sections[0]
    page.orientation, page.page_width, page.page_height = (
        WD_ORIENTATION.LANDSCAPE,
        Mm(_WIDTH),
        Mm(_HEIGHT),
    )
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm(_MARGIN)
    word.styles["Normal"].font.name, word.styles["Normal"].font.size = "Arial", Pt(9)
    for style in ("Heading 1", "Heading 2"):
        word.styles[style].font.color.rgb = RGBColor(0, 0, 0)
    about = word.core_properties
    about.title, about.author, about.comments = form.title[:255], "", ""
    about.created = about.modified = datetime.datetime(
        2000, 1, 1
    )  # The same form has the same file.
    word.add_heading(form.title, 1)
    word.add_paragraph().add_run(f"Laboratory: {form.laboratory}").bold = True
    for part in (form.results, form.budget):
        word.add_heading(part.name, 2)
        word.add_paragraph(part.instructions).paragraph_format.keep_with_next = True
        _add_table(word, part)
    with replacing(path) as partial:
        word.save(str(partial))
    return path


def _add_table(word: Document, part: Part) -> None:
    rows = [{name: name for name in part.columns}, *(part.rows or [{}] * _BLANK_ROWS)]
    table = word.add_table(len(rows), len(part.columns), "Table Grid")
    table.autofit = False
    letters = [
        max(min(width, _WIDEST), *(len(word) + 4 for word in name.split()))
        for name, (width, _) in part.columns.items()
    ]
    widths = [Mm((_WIDTH - 2 * _MARGIN) * count / sum(letters)) for count in letters]
    for column, width in zip(table.columns, widths, strict=True):
        column.width = width
    for number, (row, given) in enumerate(zip(table.rows, rows, strict=True)):
        row.height = Mm(6)
        if not number:  # The header is repeated on each page.
            row._tr.get_or_add_trPr().append(parse_xml(f"<w:tblHeader {nsdecls('w')}/>"))
        for cell, name, width in zip(row.cells, part.columns, widths, strict=True):
            cell.width = width
            if text := given.get(name, ""):
                cell.paragraphs[0].add_run(text).bold = not number
            if fill := _HEADER if not number else "" if text else _TO_FILL:
                shade = f'<w:shd {nsdecls("w")} w:val="clear" w:fill="{fill}"/>'
                cell._tc.get_or_add_tcPr().append(parse_xml(shade))
