"""Writes the report for Word: pandoc makes the file, and python-docx gives it its look."""

import io
import json
import os
import subprocess
from contextlib import closing
from importlib.util import find_spec
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from pilotlab.document.images import aspect_of, for_print
from pilotlab.document.model import Document, Enclosure, Figure
from pilotlab.document.templates import TemplateSet
from pilotlab.errors import BuildError, InputError, Problem
from pilotlab.files import write_file
from pilotlab.pdfs import opened_pdf
from pilotlab.typography import TEXT_WIDTH
from pilotlab.writers.html.markup import MEDIA_TYPES, data_url
from pilotlab.writers.pdf.typst import drawing_as_pdf
from pilotlab.writers.word.tree import WordTree

TIME_LIMIT = 900  # s


def write_docx(document: Document, templates: TemplateSet, path: Path) -> Path:
    if not find_spec("pypandoc"):
        raise BuildError(
            "Word files need an extra. In the clone of pilotlab, run: pip install '.[docx]'"
        )
    from pilotlab.writers.word.style import restyled

    tree = WordTree(lambda part: _pictures(part, templates)).document(document)
    return write_file(path, _undated(restyled(_converted(json.dumps(tree)), document)))


def _pictures(part: Figure | Enclosure, templates: TemplateSet) -> list[tuple[str, float]]:
    """Return a picture for each page of a part, since Word holds neither SVG nor PDF."""
    if isinstance(part, Enclosure):
        from pilotlab.writers.enclosed.pages import as_shown

        images = _drawn_pages(as_shown(part.path), 2, "jpeg")
    elif part.drawn:
        images = [(part.path.with_suffix(".png").read_bytes(), ".png")]
    elif part.path.suffix.lower() == ".svg":
        images = _drawn_pages(drawing_as_pdf(part.path, templates), 3, "png")
    else:
        images = [for_print(part.path, part.width * TEXT_WIDTH)]
    return [
        (data_url(image, MEDIA_TYPES[suffix]), aspect_of(image, suffix)) for image, suffix in images
    ]


def _drawn_pages(pdf: bytes, scale: float, kind: str) -> list[tuple[bytes, str]]:
    images = []
    with opened_pdf(pdf) as document:
        for page in document:
            stream = io.BytesIO()
            with closing(page), closing(page.render(scale=scale)) as bitmap:
                bitmap.to_pil().save(stream, kind)
            images.append((stream.getvalue(), f".{kind}".replace("jpeg", "jpg")))
    return images


def _converted(tree: str) -> bytes:
    import pypandoc

    command = [pypandoc.get_pandoc_path(), "--sandbox", "--from=json", "--to=docx", "--output=-"]
    try:
        done = subprocess.run(
            [*command, "--fail-if-warnings"],
            input=tree.encode(),
            capture_output=True,
            env=os.environ | {"SOURCE_DATE_EPOCH": "946684800"},
            timeout=TIME_LIMIT,
            check=False,
        )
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
    """Remove the times from an archive's parts, so that the same report gives the same bytes."""
    stream = io.BytesIO()
    with ZipFile(io.BytesIO(content)) as source, ZipFile(stream, "w") as target:
        for name in source.namelist():
            target.writestr(ZipInfo(name), source.read(name), ZIP_DEFLATED)
    return stream.getvalue()
