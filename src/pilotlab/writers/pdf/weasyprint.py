"""Writes the PDF through WeasyPrint."""

import contextlib
import io
import logging
import os
import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from pilotlab.document.model import Block, Document, Enclosure, Paragraph
from pilotlab.document.templates import TemplateSet
from pilotlab.errors import InputError, Problem
from pilotlab.typography import PAPERS
from pilotlab.writers.fonts import FACES
from pilotlab.writers.html.markup import HtmlWriter
from pilotlab.writers.html.page import page, style_sheets
from pilotlab.writers.pdf.enclosures import Frame, frame_height
from pilotlab.writers.pdf.placing import arranged, kept_whole

_FONTS = {face: f"font:{face.file}" for face in FACES}


@cache
def is_usable() -> bool:
    """Tell whether WeasyPrint can be imported.

    Without Pango its import fails, after printing advice of its own.
    """
    try:
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            import_module("weasyprint")
    except (OSError, ImportError):
        return False
    return True


def typeset(document: Document, templates: TemplateSet) -> tuple[bytes, list[Frame]]:
    sheets = style_sheets(document, templates, "print")
    for name, css in sheets.items():
        if templates.is_overridden(name):
            _check_style_sheet(css, templates.find(name).name)
    height = PAPERS[document.paper].text_height
    body = arranged(document.body, height)
    sheets["turned"] = f"@page turned {{ size: {document.paper} landscape }}"
    writer = _PrintWriter(frame_height(document))
    for *upper, last in kept_whole(body, height):
        writer.breaks |= {id(body[i]): "break-inside:avoid;break-after:avoid" for i in upper}
        writer.breaks[id(body[last])] = "break-inside:avoid"
    html = page(replace(document, body=body), templates, writer, sheets, fonts=_FONTS, screen=None)
    content, anchors = _rendered(html, templates, document.attachments)
    return content, [
        (*enclosed, *anchors[f"enclosed-{i}"]) for i, enclosed in enumerate(writer.enclosed)
    ]


class _PrintWriter(HtmlWriter):
    """Leaves a frame of `height` mm for each page of an enclosed PDF."""

    def __init__(self, height: float) -> None:
        self.height = height
        self.breaks: dict[int, str] = {}  # Some blocks, known by their ids, get a style.
        self.enclosed: list[tuple[Path, int]] = []

    def block(self, block: Block) -> str:
        html = super().block(block)
        if style := self.breaks.get(id(block)):
            html = html.replace(">", f' style="{style}">', 1)
        # WeasyPrint ends a line after one word if a run of text fits but for its last space.
        return html.replace(" <", "<span></span> <") if isinstance(block, Paragraph) else html

    def enclosure(self, enclosure: Enclosure) -> str:
        frames = []
        for number in range(enclosure.pages):
            title = f"{self.inlines(enclosure.title)} ({number + 1}/{enclosure.pages})"
            frame = f'<div id="enclosed-{len(self.enclosed)}" style="height:{self.height}mm"></div>'
            frames.append(
                f'<div style="break-inside:avoid"><p class="caption">{title}</p>{frame}</div>'
            )
            self.enclosed.append((enclosure.path, number))
        return "".join(frames)


def _rendered(
    html: str, templates: TemplateSet, attachments: dict[str, bytes]
) -> tuple[bytes, dict[str, tuple[int, float, float]]]:
    """Return the PDF, and each anchor's page and distances in pt from the left and the top."""
    import weasyprint

    # Otherwise the subset fonts carry today's date.
    os.environ.setdefault("SOURCE_DATE_EPOCH", "0")
    undated = dict.fromkeys(("created", "modified"), datetime(2000, 1, 1))
    files = [
        weasyprint.Attachment(file_obj=io.BytesIO(data), name=name, **undated)
        for name, data in attachments.items()
    ]
    with _complaints() as complaints:
        source = weasyprint.HTML(string=html, base_url="embedded:/", url_fetcher=_fetcher())
        laid_out = source.render(presentational_hints=True)
        content: bytes = laid_out.write_pdf(attachments=files)
    if complaints:
        raise InputError(*dict.fromkeys(_problem(complaint, templates) for complaint in complaints))
    pages = enumerate(laid_out.pages)
    return content, {
        name: (i, 0.75 * at[0], 0.75 * at[1])
        for i, laid_page in pages
        for name, at in laid_page.anchors.items()
    }


def _check_style_sheet(css: str, file: str) -> None:
    import weasyprint

    with _complaints() as complaints:
        weasyprint.CSS(string=css, url_fetcher=_fetcher())
    for complaint in complaints:
        line = re.search(r" at (\d+):\d+", complaint)
        place = f"line {line[1]}" if line else ""
        raise InputError(Problem(file, place, complaint, "Correct the rule, or remove it."))


def _fetcher() -> Any:
    """Return a fetcher of the product's fonts and what the page embeds.

    It reaches no other file, and no network.
    """
    from weasyprint.urls import URLFetcher, URLFetcherResponse

    fonts = {url: face.path for face, url in _FONTS.items()}

    class Fetcher(URLFetcher):  # type: ignore[misc]
        def fetch(self, url: str, headers: Any = None) -> Any:
            if url in fonts:
                return URLFetcherResponse(url, fonts[url].read_bytes())
            return super().fetch(url, headers)

    return Fetcher(allowed_protocols=["data"])


@contextlib.contextmanager
def _complaints() -> Iterator[list[str]]:
    """Collect WeasyPrint's warnings. It only logs a missing glyph or image, and leaves a hole."""
    messages: list[str] = []

    class Collector(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            # WeasyPrint then falls back on fontTools.
            if "HarfBuzz-Subset" not in record.getMessage():
                messages.append(record.getMessage())

    logger = logging.getLogger("weasyprint")
    collector = Collector(logging.WARNING)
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
