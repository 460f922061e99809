"""Read text in the Symbol font as it shows. The file has an m where the reader sees µ."""

import re
from string import ascii_letters

_SHOWN = dict(
    zip(
        ascii_letters + "-" + "¢£¥°±²³´¸¹»Ö×",
        "αβχδεφγηιϕκλµνοπθρστυϖωξψζΑΒΧΔΕΦΓΗΙϑΚΛΜΝΟΠΘΡΣΤΥςΩΞΨΖ" + "−" + "′≤∞°±″≥×÷≠≈√·",
        strict=True,
    )
)
# Word keeps the same codes in the private area of Unicode, from U+F000.
_PRIVATE = {0xF000 + code: _SHOWN.get(chr(code), chr(code)) for code in range(0x20, 0x100)}
_LETTERS = _PRIVATE | {ord(letter): _SHOWN[letter] for letter in ascii_letters}
_ALL = _PRIVATE | str.maketrans(_SHOWN)


def is_symbol_font(name: str | None) -> bool:
    """A PDF puts a tag before a font's name. Fonts such as Segoe UI Symbol have real letters."""
    return bool(re.fullmatch(r"(?i)(?:\w{6}\+)?symbol(?:mt)?(?:[-,].*)?", name or ""))


def in_font(text: str, font: str | None) -> str:
    return text.translate(_ALL) if is_symbol_font(font) else text


def in_font_of_pdf(text: str, font: str) -> str:
    """A PDF has mostly been translated already, so a sign such as × must stay.

    Where Symbol is not installed, LibreOffice and Ghostscript draw it with fonts of their own.
    """
    if is_symbol_font(font) or re.search("OpenSymbol|StandardSym", font):
        return text.translate(_LETTERS)
    return text.translate(_PRIVATE) if "symbol" in font.lower() else text
