"""Writes the PDF through Typst, which needs no system library."""

import json
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import typst

from pilotlab.document.images import aspect_of
from pilotlab.document.model import Document
from pilotlab.document.templates import TemplateSet
from pilotlab.errors import InputError, Problem
from pilotlab.product import TEMPLATES
from pilotlab.writers.fonts import TEXT_FAMILIES
from pilotlab.writers.pdf.drawings import plain_drawing
from pilotlab.writers.pdf.enclosures import Frame
from pilotlab.writers.pdf.typst_data import TypstData
from pilotlab.writers.pdf.typst_fonts import beyond_the_main_font, fonts_for, letters_in


def typeset(document: Document, templates: TemplateSet) -> tuple[bytes, list[Frame]]:
    data = TypstData(document)
    text = json.dumps(data.whole(), ensure_ascii=False)
    letters = letters_in(text, (svg for name, svg in data.files.items() if name.endswith(".svg")))
    files = data.files | {
        "main.typ": (TEMPLATES / "typst" / "report.typ").read_bytes(),
        "document.json": text.encode(),
        "foreign.txt": "".join(beyond_the_main_font(letters)).encode(),
    }
    with _compiler(files, fonts_for(letters, templates)) as compiler:
        content = _pdf(compiler)
        places = json.loads(compiler.query("<enclosed>", field="value")) if data.enclosed else []
    frames = zip(data.enclosed, places, strict=True)
    return content, [(*enclosed, page, left, top) for enclosed, (page, left, top) in frames]


def drawing_as_pdf(path: Path, templates: TemplateSet) -> bytes:
    """Set a pilot's SVG on a page of its own size, for the formats that cannot hold SVG."""
    drawing = plain_drawing(path.read_bytes())
    source = f"""
        #set page(width: 160mm, height: {160 * aspect_of(drawing, ".svg"):.2f}mm, margin: 0pt)
        #set text(font: "{TEXT_FAMILIES[0]}")
        #set document(date: none)
        #place(image("drawing.svg", width: 100%))
    """
    files = {"main.typ": source.encode(), "drawing.svg": drawing}
    with _compiler(files, fonts_for(letters_in("", [drawing]), templates)) as compiler:
        return _pdf(compiler)


@contextmanager
def _compiler(files: dict[str, bytes], fonts: list[Path]) -> Iterator[typst.Compiler]:
    """Open a compiler that can read only these files, none of which imports a package."""
    with tempfile.TemporaryDirectory() as root:
        for name, content in files.items():
            Path(root, name).write_bytes(content)
        for number, path in enumerate(fonts):  # Typst takes fonts only by the folder.
            shutil.copyfile(path, Path(root, f"font-{number}{path.suffix}"))
        only_these = typst.Fonts(False, False, [root])
        yield typst.Compiler(Path(root, "main.typ"), root=root, font_paths=only_these)


def _pdf(compiler: typst.Compiler) -> bytes:
    try:
        content, warnings = compiler.compile_with_warnings()
    except typst.TypstError as error:
        complaints = [error.message]
    else:
        complaints = [warning.message for warning in warnings]
    if complaints:
        remedy = "Check the images, and the text that was changed last."
        message = f"the PDF would have a fault: {complaints[0][:300]}"
        raise InputError(Problem("", "", message, remedy))
    assert isinstance(content, bytes)
    return content
