"""Writes a short text for Word, without pandoc."""

import io
from pathlib import Path
from typing import Any

import docx

from pilotlab.document import model
from pilotlab.files import write_file

_FONT = {
    "emphasis": "italic",
    "strong": "bold",
    "subscript": "subscript",
    "superscript": "superscript",
}


def write_plain_docx(document: model.Document, path: Path) -> Path:
    word = docx.Document()
    word.core_properties.title, word.core_properties.author = document.title[:255], ""
    word.core_properties.comments = ""
    for block in document.body:
        if isinstance(block, model.Heading | model.Paragraph):
            style = "Heading 1" if isinstance(block, model.Heading) else None
            _add(word.add_paragraph(style=style), block.content, ())
    word.save(stream := io.BytesIO())
    return write_file(path, stream.getvalue())


def _add(paragraph: Any, content: model.Inlines, styles: tuple[str, ...]) -> None:
    for inline in content:
        if isinstance(inline, model.Styled):
            _add(paragraph, inline.content, (*styles, inline.style))
            continue
        run = paragraph.add_run(model.plain([inline]).replace("\n", " "))
        for name in filter(None, map(_FONT.get, styles)):
            setattr(run.font, name, True)
