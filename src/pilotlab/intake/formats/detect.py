"""Tell a file's kind by its content, since names are often wrong."""

import io
import re
from functools import lru_cache
from pathlib import Path

from pilotlab.errors import Diagnostics, UnlocatedError, choices
from pilotlab.folder import SET_ASIDE
from pilotlab.intake.formats.containers import NOT_INCLUDED, OLE, ZIP
from pilotlab.intake.formats.delimited import read_delimited
from pilotlab.intake.grid import MOST_BYTES, TYPE_IT, Grid, not_a_table, over_limit, sheet_title
from pilotlab.settings.reading import ReadingOptions

_NOT_TABLES = {
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
    b"II*\0": "an image",
    b"MM\0*": "an image",
    b"GIF8": "an image",
    b"{\\rtf": "RTF, which pilotlab cannot read until it is saved as .docx",
    b"7z\xbc\xaf": "an archive of another kind than zip",
    b"Rar!\x1a": "an archive of another kind than zip",
    b"\x78\x9f\x3e\x22": "Outlook's own wrapping of attachments, which only Outlook can save",
    NOT_INCLUDED: "a link or another mail, which must first be saved from Outlook on its own",
}


def read_content(path: Path) -> bytes:
    try:
        if not path.is_file():
            raise UnlocatedError(
                "this is not a file that can be read.",
                "Check the file, or its link.",
                code="file-unreadable",
            )
        if path.stat().st_size > MOST_BYTES:
            raise over_limit(f"{MOST_BYTES // 10**6} MB")
        return path.read_bytes()
    except OSError as error:
        raise UnlocatedError(
            f"cannot be read: {error.strerror}.", "Check the file.", code="file-unreadable"
        ) from None


def is_xml(content: bytes) -> bool:
    start = content[:400].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return bool(re.match(rb"<[?!A-Za-z]", start))


def read_grids(
    name: str, content: bytes, options: ReadingOptions, diagnostics: Diagnostics
) -> list[Grid]:
    for start, kind in _NOT_TABLES.items():
        if content.startswith(start):
            raise not_a_table(kind)
    is_pdf = b"%PDF-" in content[:1024] and not content.startswith((*ZIP, OLE))
    if not (is_pdf or content.startswith((*ZIP, OLE))):
        if not content.strip():
            raise UnlocatedError(
                "the file is empty.", "Ask for it again, or remove it.", code="file-empty"
            )
        return [read_delimited(name, content, options.encoding, diagnostics)]
    grids = list(_read_pdf(name, content)) if is_pdf else _read_office_file(name, content)
    for sheet in options.sheets or []:
        if sheet not in (known := [grid.sheet for grid in grids]):
            raise UnlocatedError(
                f"there is no {sheet_title(sheet)} with content.",
                choices(sheet, known),
                code="sheet-missing",
            )
    return grids


@lru_cache(8)
def _read_pdf(name: str, content: bytes) -> list[Grid]:
    """A PDF is slow to read, and is read again for each piece of advice that is tried."""
    from pilotlab.intake.formats.pdf import read_pdf

    try:
        return _with_tables(read_pdf(name, content))
    except UnlocatedError as error:
        raise (error if TYPE_IT in error.remedy else error.with_advice(f" {TYPE_IT}")) from None


def _with_tables(grids: list[Grid]) -> list[Grid]:
    if not grids:
        raise not_a_table("a document with no table", "table-missing")
    return grids


def _read_office_file(name: str, content: bytes) -> list[Grid]:
    from pilotlab.intake.formats import opendocument, sheets, word, xls, xlsx

    try:
        if content.startswith(OLE):
            _check_is_workbook(content)
            grids = xls.read_xls(name, content)
        elif word.main_part(archive := sheets.checked_archive(content)):
            return _with_tables(word.read_word(name, archive))
        elif "xl/workbook.xml" in archive.namelist():
            grids = xlsx.read_xlsx(name, content, archive)
        elif "content.xml" in archive.namelist() and b"opendocument.text" not in content[:200]:
            grids = opendocument.read_ods(name, archive)
        else:
            raise not_a_table("no workbook, and no document that was saved as .docx or PDF")
    except (UnlocatedError, MemoryError):
        raise
    except Exception:  # Each library fails in many ways of its own on a damaged file.
        raise UnlocatedError(
            "the file is damaged, has a password, or is not a workbook.",
            f"Open it, and save it again as xlsx or docx without a password. {TYPE_IT}",
            code="file-damaged",
        ) from None
    if not (grids := [grid for grid in grids if any(map(any, grid.rows))]):
        raise UnlocatedError(
            "the workbook is empty.", "Ask for it again, or remove it.", code="file-empty"
        )
    return grids


def _check_is_workbook(content: bytes) -> None:
    """Old Word files, and newer ones with a password, have the same wrapping as xls."""
    from olefile import OleFileIO

    with OleFileIO(io.BytesIO(content)) as storage:
        if storage.exists("WordDocument"):
            remedy = f"Save a copy as .docx, and move this one to {SET_ASIDE}/. {TYPE_IT}"
            raise UnlocatedError(
                "the file is in Word's old format, .doc.", remedy, code="file-not-table"
            )
        if storage.exists("EncryptedPackage"):
            remedy = f"Open it, and save a copy without the password. {TYPE_IT}"
            raise UnlocatedError("the file has a password.", remedy, code="file-has-password")
