"""Opens PDFs with PDFium, which reads them as a viewer does."""

import io
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

from pilotlab.errors import UnlocatedError

# PDFium is not safe in threads, and the workflow's jobs share a process.
_LOCK = threading.RLock()
_PIXELS = 1600  # A drawn page has this many along its longer side.


@contextmanager
def opened_pdf(content: bytes) -> Iterator[Any]:
    """Open a PDF as a `pypdfium2.PdfDocument`. All use of PDFium belongs inside this block."""
    import pypdfium2

    with _LOCK:
        try:
            with closing(pypdfium2.PdfDocument(content)) as document:
                yield document
        except pypdfium2.PdfiumError as error:
            if error.err_code in (pypdfium2.raw.FPDF_ERR_PASSWORD, pypdfium2.raw.FPDF_ERR_SECURITY):
                raise UnlocatedError(
                    "the PDF needs a password or a certificate to open.",
                    "Ask for a copy that opens without one, or open it and print it to a new PDF.",
                ) from None
            raise UnlocatedError("the PDF is damaged.", "Ask for it again.") from None


def page_as_png(content: bytes, number: int) -> bytes:
    """Draw a page, counted from 1, with its filled fields."""
    with opened_pdf(content) as document:
        if not 1 <= number <= len(document):
            raise UnlocatedError(f"the PDF has no page {number}.", "")
        document.init_forms()
        with closing(document[number - 1]) as page:
            picture = page.render(scale=_PIXELS / max(*page.get_size(), 1)).to_pil()
            picture.save(stream := io.BytesIO(), "PNG")
    return stream.getvalue()


def unencrypted(document: Any) -> bytes:
    """Save an open PDF without its encryption, and with its structure repaired."""
    import pypdfium2

    stream = io.BytesIO()
    document.save(stream, flags=pypdfium2.raw.FPDF_REMOVE_SECURITY)
    return stream.getvalue()
