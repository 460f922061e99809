"""Sets the pages of other people's PDFs into the frames that the report has left for them."""

import io
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

from pilotlab.document.model import Document
from pilotlab.typography import PAPERS, PT, TEXT_WIDTH

ABOVE_A_FRAME = 26  # This is in mm, and leaves room for a heading and a title.
# These kinds of annotation are kept.
_SHOWN = ("/Widget", "/FreeText", "/Stamp", "/Ink", "/Highlight", "/StrikeOut")

# A frame holds a file and its page, the report's page, and the distances in pt from that page's
# left and top.
Frame = tuple[Path, int, int, float, float]


def frame_height(document: Document) -> float:
    return PAPERS[document.paper].text_height - ABOVE_A_FRAME


def with_pages_enclosed(report: bytes, frames: Sequence[Frame], height: float) -> bytes:
    """Set the enclosed pages into their frames, which are `height` mm tall.

    The pages stay searchable, and get the report's running heads.
    """
    from pypdf import PdfWriter, Transformation

    writer = PdfWriter(clone_from=io.BytesIO(report))
    opened = cache(lambda path: PdfWriter(clone_from=path))
    for path, number, place, left, top in frames:
        page, target = opened(path).pages[number], writer.pages[place]
        _keep_only_what_shows(page)
        page.transfer_rotation_to_content()
        box = page.cropbox
        scale = min(TEXT_WIDTH / PT / box.width, height / PT / box.height)
        x = left + (TEXT_WIDTH / PT - scale * box.width) / 2
        y = target.mediabox.height - top - scale * box.height
        moved = Transformation().translate(-box.left, -box.bottom).scale(scale).translate(x, y)
        target.merge_transformed_page(page, moved)
        target.compress_content_streams()
    stream = io.BytesIO()
    writer.write(stream)
    return stream.getvalue()


def _keep_only_what_shows(page: Any) -> None:
    """Keep filled fields and stamps, and remove links, scripts and attached files."""
    from pypdf.generic import ArrayObject

    kept = [
        annotation
        for annotation in page.annotations or ()
        if annotation.get_object().get("/Subtype") in _SHOWN
    ]
    for annotation in kept:
        for action in ("/A", "/AA", "/Parent"):
            annotation.get_object().pop(action, None)
    page.annotations = ArrayObject(kept)
