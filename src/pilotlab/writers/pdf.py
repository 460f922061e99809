"""The PDF, through WeasyPrint."""

import contextlib
import io
import logging
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from markupsafe import Markup

from pilotlab.document.model import Document
from pilotlab.document.templates import TemplateSet, mistakes_named
from pilotlab.errors import BuildError, InputError, Problem
from pilotlab.files import replacing
from pilotlab.writers.fonts import FACES
from pilotlab.writers.markup import HtmlWriter

_INSTALL_PANGO = """the system library Pango is missing. Install it, then try again:
  Debian, Ubuntu, WSL:  sudo apt install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0
  Fedora:               sudo dnf install pango
  macOS:                brew install pango"""


def page(document: Document, templates: TemplateSet, writer: HtmlWriter, **values: object) -> str:
    """The whole HTML page: the document inside the layout and its style sheets."""
    cover, body = Markup(writer.blocks(document.cover)), Markup(writer.blocks(document.body))
    with mistakes_named():
        layout = templates.environment(autoescape=True).get_template("html/page.html")
        return layout.render(document=document, cover=cover, body=body, **values)


def write_pdf(document: Document, templates: TemplateSet, path: Path) -> Path:
    weasyprint = _weasyprint()
    fonts = {face: f"font:{face.file}" for face in FACES}
    html = page(document, templates, HtmlWriter(), fonts=fonts, screen=None)
    os.environ.setdefault("SOURCE_DATE_EPOCH", "0")  # or the subset fonts carry today's date
    with replacing(path) as partial, _complaints() as complaints:
        source = weasyprint.HTML(string=html, base_url="embedded:/", url_fetcher=_fetcher())
        source.write_pdf(partial, presentational_hints=True)
        if complaints:
            raise InputError(*dict.fromkeys(_problem(own, templates) for own in complaints))
    return path


def _weasyprint() -> Any:
    try:
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            import weasyprint
    except OSError:
        raise BuildError(_INSTALL_PANGO) from None
    return weasyprint


def _fetcher() -> Any:
    """Serves the product's fonts and what the page embeds: no other file, and no network."""
    from weasyprint.urls import URLFetcher, URLFetcherResponse

    fonts = {f"font:{face.file}": face.path for face in FACES}

    class Fetcher(URLFetcher):  # type: ignore[misc]
        def fetch(self, url: str, headers: Any = None) -> Any:
            if url in fonts:
                return URLFetcherResponse(url, fonts[url].read_bytes())
            return super().fetch(url, headers)

    return Fetcher(allowed_protocols=["data"])


@contextlib.contextmanager
def _complaints() -> Iterator[list[str]]:
    """WeasyPrint only logs a missing glyph or image, and leaves a hole."""
    messages: list[str] = []

    class Collector(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if "HarfBuzz-Subset" not in record.getMessage():  # it falls back on fontTools
                messages.append(record.getMessage())

    logger, collector = logging.getLogger("weasyprint"), Collector(logging.WARNING)
    logger.addHandler(collector)
    try:
        yield messages
    finally:
        logger.removeHandler(collector)


def _problem(complaint: str, templates: TemplateSet) -> Problem:
    if glyph := re.search(r'\.notdef glyph.*?"(.)', complaint, re.S):
        return templates.missing_glyph(glyph[1])
    brief = re.sub(r"data:[\w/+]+;base64,[\w+/=]*", "an embedded image", complaint)[:300]
    remedy = "Check the images and style sheets. They may not refer to other files or to the web."
    return Problem("", "", f"the PDF would have a fault: {brief}", remedy)
