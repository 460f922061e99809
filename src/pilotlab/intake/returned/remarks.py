"""Finds the remarks in a returned file, whatever its kind."""

import io
import zlib
from zipfile import BadZipFile, ZipFile

from pilotlab.errors import UnlocatedError
from pilotlab.intake.formats.containers import members_of
from pilotlab.intake.formats.word import main_part
from pilotlab.intake.returned.pdf import pdf_remarks
from pilotlab.intake.returned.remark import Returned
from pilotlab.intake.returned.word import word_remarks


def read_returned(name: str, content: bytes) -> list[Returned]:
    """Read a Word file or a PDF, or each of those in a mail or a zip file."""
    found = [
        returned for member in members_of(name, content) if (returned := _read(member.content))
    ]
    if not found:
        remedy = "Give a Word file (.docx) or a PDF, or type the comments into comments.yaml."
        raise UnlocatedError(
            "comments cannot be read from this kind of file.", remedy, "file-unreadable"
        )
    return found


def _read(content: bytes) -> Returned | None:
    if b"%PDF-" in content[:1024]:
        return pdf_remarks(content)
    if not content.startswith(b"PK"):
        return None
    try:
        with ZipFile(io.BytesIO(content)) as archive:
            return word_remarks(archive) if main_part(archive) else None
    except UnlocatedError:
        raise
    except (
        BadZipFile,
        SyntaxError,
        ValueError,
        zlib.error,
        EOFError,
        RuntimeError,
        NotImplementedError,
    ):
        raise UnlocatedError(
            "the Word file is damaged.", "Ask for it again.", "file-unreadable"
        ) from None
