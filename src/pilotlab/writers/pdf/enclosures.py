"""Sets the pages of other people's PDFs into the frames that the report has left for them."""

import io
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from pilotlab.document.model import Document
from pilotlab.typography import PAPERS, PT, TEXT_WIDTH

ABOVE_A_FRAME = 26  # This is in mm, and leaves room for a heading and a title.

# A frame holds a file and its page, the report's page, and the distances in pt from that page's
# left and top.
Frame = tuple[Path, int, int, float, float]


def frame_height(document: Document) -> float:
    return PAPERS[document.paper].text_height - ABOVE_A_FRAME


def with_pages_enclosed(report: bytes, frames: Sequence[Frame], height: float) -> bytes:
    """Set the enclosed pages into their frames, which are `height` mm tall.

    The pages get the report's running heads.
    """
    from pypdf import PdfReader, PdfWriter, Transformation

    from pilotlab.writers.enclosed.pages import as_shown

    writer = PdfWriter(clone_from=io.BytesIO(report))
    opened = cache(lambda path: PdfReader(io.BytesIO(as_shown(path))))
    for path, number, place, left, top in frames:
        page, target = opened(path).pages[number], writer.pages[place]
        box = page.mediabox
        scale = min(TEXT_WIDTH / PT / box.width, height / PT / box.height)
        x = left + (TEXT_WIDTH / PT - scale * box.width) / 2
        y = target.mediabox.height - top - scale * box.height
        moved = Transformation().scale(scale).translate(x, y)
        target.merge_transformed_page(page, moved)
        target.compress_content_streams()
    stream = io.BytesIO()
    writer.write(stream)
    return stream.getvalue()
