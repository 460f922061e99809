"""Opens PDFs with PDFium, which reads them as a viewer does."""

import io
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

from pilotlab.errors import UnlocatedError

# PDFium is not safe in threads, and the workflow's jobs share a process.
_LOCK = threading.RLock()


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


def unencrypted(document: Any) -> bytes:
    """Save an open PDF without its encryption, and with its structure repaired."""
    import pypdfium2

    stream = io.BytesIO()
    document.save(stream, flags=pypdfium2.raw.FPDF_REMOVE_SECURITY)
    return stream.getvalue()
