"""The PDF through Typst, which needs no system library."""

import json
import re
import tempfile
from html import unescape
from pathlib import Path

import typst

from pilotlab.document.images import aspect_of
from pilotlab.document.model import Document
from pilotlab.document.templates import TemplateSet
from pilotlab.errors import InputError, Problem
from pilotlab.product import TEMPLATES
from pilotlab.writers.fonts import FACES, TEXT_FAMILIES
from pilotlab.writers.pdf.enclosures import Frame
from pilotlab.writers.pdf.typst_data import TypstData

_FONTS = f"#set text(font: {json.dumps(TEXT_FAMILIES).replace('[', '(').replace(']', ')')})\n"


def typeset(document: Document, templates: TemplateSet) -> tuple[bytes, list[Frame]]:
    data = TypstData(document)
    files = {"document.json": json.dumps(data.whole(), ensure_ascii=False).encode()} | data.files
    source = (TEMPLATES / "typst" / "report.typ").read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as root:
        compiler = _compiler(source, files, Path(root), templates)
        content = _pdf(compiler)
        places = json.loads(compiler.query("<enclosed>", field="value")) if data.enclosed else []
    frames = zip(data.enclosed, places, strict=True)
    return content, [(*own, page, left, top) for own, (page, left, top) in frames]


def drawing_as_pdf(path: Path, templates: TemplateSet) -> bytes:
    """A pilot's SVG on a page of its own size, for the formats that cannot hold SVG."""
    drawing = path.read_bytes()
    height = 160 * aspect_of(drawing, ".svg")
    source = f"{_FONTS}#set page(width: 160mm, height: {height:.2f}mm, margin: 0pt)\n"
    source += '#set document(date: none)\n#place(image("drawing.svg", width: 100%))'
    with tempfile.TemporaryDirectory() as root:
        return _pdf(_compiler(source, {"drawing.svg": drawing}, Path(root), templates))


def _compiler(
    source: str, files: dict[str, bytes], root: Path, templates: TemplateSet
) -> typst.Compiler:
    """Typst can read only what lies in `root`, and no source here imports a package."""
    for name, content in (files | {"main.typ": source.encode()}).items():
        (root / name).write_bytes(content)
    fonts = _fonts_for(_letters_in(files), templates)
    return typst.Compiler(root / "main.typ", root=root, font_paths=fonts)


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


def _letters_in(files: dict[str, bytes]) -> str:
    letters = set(files.get("document.json", b"").decode())
    for name, content in files.items():
        if name.endswith(".svg"):
            for text in re.findall(rb"<(?:\w+:)?text\b.*?</(?:\w+:)?text>", content, re.S):
                letters |= set(unescape(re.sub(r"<[^>]*>", "", text.decode(errors="ignore"))))
    return "".join(sorted(letter for letter in letters if not letter.isascii()))


def _fonts_for(letters: str, templates: TemplateSet) -> typst.Fonts:
    """The product's fonts, and the system's only if they are needed."""
    for system in (False, True):
        fonts = typst.Fonts(system, False, [FACES[0].path.parent])
        if _can_set(letters, fonts):
            return fonts
    raise InputError(
        *(templates.missing_glyph(letter) for letter in letters if not _can_set(letter, fonts))
    )


def _can_set(letters: str, fonts: typst.Fonts) -> bool:
    """Typst draws a box for a missing glyph without a word, except in PDF/A."""
    source = f"{_FONTS}#sys.inputs.letters".encode()
    compiler = typst.Compiler(source, font_paths=fonts, sys_inputs={"letters": " ".join(letters)})
    try:
        compiler.compile(pdf_standards="a-2b", timestamp=0)
    except typst.TypstError:
        return False
    return True
