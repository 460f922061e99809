"""Find a place for a file that has come in. One that is there already is never touched."""

import os
import re
import unicodedata
from collections.abc import Sequence
from itertools import count
from pathlib import Path

from pilotlab.errors import UnlocatedError
from pilotlab.files import DEVICES, digest, file_digest, relative_name, visible_files
from pilotlab.folder import IMAGE_TYPES, IMAGES, SUBMISSIONS

_NOT_IN_NAMES = re.compile(r'[\x00-\x1f<>:"|?*]')
_LONGEST_NAME = 150  # The length is counted in bytes.


def place_for(root: Path, folder: str, sent_as: str, content: bytes, taken: list[str]) -> str:
    """Return the name that a file gets in the comparison.

    `taken` holds the names given to the files that came with it.
    """
    name = _safe_name(sent_as)
    suffix = Path(name).suffix.lower()
    if folder == SUBMISSIONS and suffix in IMAGE_TYPES:
        folder = IMAGES
    for path in visible_files(root / folder):
        if path.name == name and file_digest(path) == digest(content):
            raise UnlocatedError(
                f"it is already there, as {relative_name(path, root)}.",
                "",
                code="file-already-there",
                subject=relative_name(path, root),
            )
    return free_place(root, folder, name, taken)


def free_place(root: Path, folder: str, name: str, taken: Sequence[str] = ()) -> str:
    # A name may say whose results a file holds, so a second file keeps it, in a folder.
    places = (f"{folder}/sent-{i}/{name}" if i > 1 else f"{folder}/{name}" for i in count(1))
    used = {other.casefold() for other in taken}
    used |= {relative_name(path, root).casefold() for path in visible_files(root / folder)}
    return next(p for p in places if p.casefold() not in used and not os.path.lexists(root / p))


def _safe_name(sent_as: str) -> str:
    name = unicodedata.normalize("NFC", re.split(r"[/\\]", sent_as)[-1])
    name = _NOT_IN_NAMES.sub("_", name).strip(" .")
    if (
        not name
        or name.startswith("~$")
        or name.endswith("~")
        or len(name.encode()) > _LONGEST_NAME
    ):
        raise UnlocatedError(
            "no file can have this name here.",
            "Rename it, and add it again.",
            code="file-name-invalid",
        )
    # Windows takes COM¹ for COM1, and overlooks spaces before the suffix.
    stem = unicodedata.normalize("NFKC", name.partition(".")[0]).rstrip().lower()
    return f"_{name}" if stem in (*DEVICES, "conin$", "conout$") else name
