"""Writes one self-contained HTML file, for reading on a screen."""

import io
import logging
import re
from html import unescape
from pathlib import Path

from fontTools import subset
from fontTools.ttLib import TTFont
from markupsafe import Markup

from pilotlab.document import model
from pilotlab.document.templates import TemplateSet
from pilotlab.files import write_file
from pilotlab.writers.fonts import FACES, Face
from pilotlab.writers.html.markup import HtmlWriter, data_url
from pilotlab.writers.html.page import page, style_sheets


class ScreenWriter(HtmlWriter):
    def __init__(self, headings: list[model.Heading]) -> None:
        self.notes: list[str] = []
        self.navigation = Markup(self.contents(model.Contents(headings).entries))

    def footnote(self, footnote: model.Footnote) -> str:
        self.notes.append(self.inlines(footnote.content))
        return f'<sup><a href="#footnote-{len(self.notes)}">{len(self.notes)}</a></sup>'

    @property
    def footnotes(self) -> Markup:
        items = "".join(
            f'<li id="footnote-{i}">{note}</li>' for i, note in enumerate(self.notes, 1)
        )
        return Markup(items and f'<ol class="footnotes">{items}</ol>')

    def image(self, figure: model.Figure, is_panel: bool = False) -> str:
        """Put a drawn figure into the page itself, since only there can it use the page's fonts."""
        if not figure.drawn:
            return super().image(figure, is_panel)
        drawing = figure.path.read_text(encoding="utf-8")
        drawing = re.sub(r'<g id="[^"]*"', "<g", drawing[drawing.index("<svg") :])
        return drawing.replace("<svg", '<svg class="drawn" role="img"', 1)


def write_html(document: model.Document, templates: TemplateSet, path: Path) -> Path:
    headings = [
        b
        for b in document.body
        if isinstance(b, model.Heading) and b.level <= 2 and b.kind != "unlisted"
    ]
    writer = ScreenWriter(headings)
    fonts = {face: f"font:{face.file}" for face in FACES if face.family == "STIXGeneral"}
    sheets = style_sheets(document, templates, "screen")
    html = page(document, templates, writer, sheets, fonts=fonts, screen=writer)
    letters = set(map(ord, unescape(html)))
    for face, url in fonts.items():
        html = html.replace(f'url("{url}")', f'url("{_embedded(face, letters)}")', 1)
    return write_file(path, html)


def _embedded(face: Face, letters: set[int]) -> str:
    logging.getLogger("fontTools").setLevel(logging.ERROR)
    font = TTFont(face.path, recalcTimestamp=False)
    subsetter = subset.Subsetter()
    stream = io.BytesIO()
    subsetter.populate(unicodes=letters)
    subsetter.subset(font)
    font.flavor = "woff"
    font.save(stream)
    font.close()
    return data_url(stream.getvalue(), "font/woff")
