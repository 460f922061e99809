"""Tell a file's kind by its content, since names are often wrong."""

import re
from pathlib import Path

from pilotlab.errors import Diagnostics, UnlocatedError, choices
from pilotlab.intake.formats.delimited import read_delimited
from pilotlab.intake.grid import MOST_BYTES, Grid, over_limit
from pilotlab.settings.reading import ReadingOptions

_NOT_TABLES = {
    b"%PDF": "a PDF",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
    b"{\\rtf": "RTF",
}
MOVE_IT = "Move it out of this folder, or save its table as xlsx, ods or CSV."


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
            raise UnlocatedError(
                f"the file is {kind}, which pilotlab cannot read.", MOVE_IT, code="file-not-table"
            )
    if not content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        if not content.strip():
            raise UnlocatedError(
                "the file is empty.", "Ask for it again, or remove it.", code="file-empty"
            )
        return [read_delimited(name, content, options.encoding, diagnostics)]
    grids = [grid for grid in _read_workbook(name, content) if any(map(any, grid.rows))]
    if not grids:
        raise UnlocatedError(
            "the workbook is empty.", "Ask for it again, or remove it.", code="file-empty"
        )
    for sheet in options.sheets or []:
        if sheet not in (known := [grid.sheet for grid in grids]):
            raise UnlocatedError(
                f"there is no sheet '{sheet}' with content.",
                choices(sheet, known),
                code="sheet-missing",
            )
    return grids


def _read_workbook(name: str, content: bytes) -> list[Grid]:
    from pilotlab.intake.formats import opendocument, sheets, xls, xlsx

    try:
        if not content.startswith(b"PK"):
            return xls.read_xls(name, content)
        archive = sheets.checked_archive(content)
        if "content.xml" in archive.namelist():
            return opendocument.read_ods(name, archive)
        if "xl/workbook.xml" in archive.namelist():
            return xlsx.read_xlsx(name, content, archive)
    except (UnlocatedError, MemoryError):
        raise
    except Exception:  # Each library fails in many ways of its own on a damaged file.
        raise UnlocatedError(
            "the file is damaged, has a password, or is not a workbook.",
            "Open it in a spreadsheet and save it again as xlsx, without a password.",
            code="file-damaged",
        ) from None
    raise UnlocatedError(
        "the file is an archive or a document, not a workbook.", MOVE_IT, code="file-not-table"
    )
