"""The report as a Word document: pandoc writes it, and python-docx gives it the report's look."""

import io
import json
import os
import subprocess
from importlib.util import find_spec
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from PIL import Image

from pilotlab.document.model import Document, Figure
from pilotlab.document.templates import TemplateSet
from pilotlab.errors import BuildError, InputError, Problem
from pilotlab.files import write_file
from pilotlab.writers.markup import data_url
from pilotlab.writers.pdf import drawing_as_pdf
from pilotlab.writers.word_tree import WordTree

TIME_LIMIT = 900  # s


def write_docx(document: Document, templates: TemplateSet, path: Path) -> Path:
    if not all(map(find_spec, ("pypandoc", "docx", "pypdfium2"))):
        raise BuildError(
            "Word files need an extra. In the clone of pilotlab, run: pip install '.[docx]'"
        )
    from pilotlab.writers.word_style import restyled

    tree = WordTree(lambda figure: _picture(figure, templates)).document(document)
    return write_file(path, _undated(restyled(_converted(json.dumps(tree)), document)))


def _picture(figure: Figure, templates: TemplateSet) -> tuple[str, float]:
    source = figure.path.with_suffix(".png") if figure.drawn else figure.path
    content = source.read_bytes()
    if source.suffix.lower() == ".svg":
        import pypdfium2

        stream = io.BytesIO()
        drawing = pypdfium2.PdfDocument(drawing_as_pdf(source, templates))
        drawing[0].render(scale=3).to_pil().save(stream, "png")
        drawing.close()
        content = stream.getvalue()
    with Image.open(io.BytesIO(content)) as image:
        return data_url(content, Image.MIME[image.format or "PNG"]), image.height / image.width


def _converted(tree: str) -> bytes:
    import pypandoc

    command = [pypandoc.get_pandoc_path(), "--sandbox", "--from=json", "--to=docx", "--output=-"]
    try:
        done = subprocess.run(
            [*command, "--fail-if-warnings"], input=tree.encode(), capture_output=True,
            env=os.environ | {"SOURCE_DATE_EPOCH": "946684800"}, timeout=TIME_LIMIT, check=False,
        )  # fmt: skip
    except subprocess.TimeoutExpired:
        raise BuildError(f"pandoc did not finish in {TIME_LIMIT} s.") from None
    complaint = done.stderr.decode(errors="replace")[:600]
    if "Could not convert TeX math" in complaint:
        raise InputError(
            Problem(
                "",
                "",
                f"a formula cannot be written for Word: {complaint}",
                "Write it more simply.",
            )
        )
    if done.returncode:
        raise BuildError(f"pandoc failed: {complaint}")
    return done.stdout


def _undated(content: bytes) -> bytes:
    """An archive records when each part was written; the same report must give the same bytes."""
    stream = io.BytesIO()
    with ZipFile(io.BytesIO(content)) as source, ZipFile(stream, "w") as target:
        for name in source.namelist():
            target.writestr(ZipInfo(name), source.read(name), ZIP_DEFLATED)
    return stream.getvalue()
