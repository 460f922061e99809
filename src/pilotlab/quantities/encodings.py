"""Decode text from bytes, whichever way an editor or a spreadsheet saved it."""

import codecs
import re
import unicodedata

from pilotlab.errors import UnlocatedError
from pilotlab.fixes import Remedy, reading_fix

_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp932", "gbk", "cp949"]
_SYMBOLS = set("µ°±²³×·–—’‘“”…‰\u00a0")  # The European Windows code pages agree on these.


def decode(content: bytes, declared: str | None = None) -> tuple[str, str]:
    """Return the text, with Unix line ends, and the name of its encoding."""
    encoding = _evident_encoding(content) or declared or _code_page(content)
    try:
        text = content.decode(encoding)
    except (UnicodeError, LookupError):
        text = "\0"
    if "\0" in text:
        raise UnlocatedError(f"the file is not text in {encoding}.", "Save it again as UTF-8 text.")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.replace("\ufeff", "").replace("\u200b", "").rstrip("\x1a")
    return unicodedata.normalize("NFC", text), encoding.removesuffix("-sig")


def code_page_warning(text: str, encoding: str) -> UnlocatedError | None:
    """Return a warning if letters in the text would read differently in another code page."""
    if encoding.startswith("utf") or all(c.isascii() or c in _SYMBOLS for c in set(text)):
        return None
    word = max(re.findall(r"[^\s,;:]{0,12}[^\0-\x7f][^\s,;:]{0,12}", text[:99999]) or [""], key=len)
    return UnlocatedError(
        f"the file is not Unicode, and its accented letters were read as {encoding}: '{word}'.",
        Remedy(
            "If that is right, set ",
            reading_fix("The letters are right", encoding=encoding),
            " under `reading:` in comparison.yaml. If not, name the right code page there, such as"
            " gbk, cp932 or cp1250.",
        ),
        code="encoding-guessed",
    )


def _evident_encoding(content: bytes) -> str | None:
    for mark, encoding in _BOMS:
        if content.startswith(mark):
            return encoding
    start = content[:2000]
    if start.count(0) > len(start) / 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        content.decode()
    except UnicodeDecodeError as error:
        text = content.decode(errors="replace")
        damaged = text.count("\ufffd")
        if len(text) - len(text.encode("ascii", "ignore")) - damaged > 2 * damaged:
            line = len(content[: error.start + 1].splitlines())
            message = f"the file is UTF-8, but line {line} has a character in another encoding."
            raise UnlocatedError(
                message, "Type it again there, and save the file as UTF-8."
            ) from None
        return None
    return "utf-8"


def _code_page(content: bytes) -> str:
    western = content.decode("cp1252", errors="replace")
    # Western text has lone accents; other scripts come out as long runs of them.
    if "\ufffd" not in western and b"\1\1\1" not in bytes(byte > 127 for byte in content[:99999]):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(content, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
