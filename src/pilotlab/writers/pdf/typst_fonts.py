"""Chooses the fonts that Typst gets. It would draw a box for a missing letter, and not say so."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from html import unescape
from pathlib import Path

import typst
from fontTools.ttLib import TTFont, TTLibError

from pilotlab.document.templates import TemplateSet
from pilotlab.errors import InputError
from pilotlab.writers.fonts import FACES, TEXT_FAMILIES

_SVG_TEXT = re.compile(rb"<(?:\w+:)?text\b.*?</(?:\w+:)?text>", re.S)


def letters_in(text: str, drawings: Iterable[bytes]) -> set[str]:
    """Return the letters that need a glyph, and that not every font has."""
    labels = (label.decode(errors="ignore") for svg in drawings for label in _SVG_TEXT.findall(svg))
    letters = set(text).union(*(unescape(re.sub(r"<[^>]*>", "", label)) for label in labels))
    return {
        letter
        for letter in letters
        if not letter.isascii() and unicodedata.category(letter) not in ("Zs", "Zl", "Zp", "Cf")
    }


def beyond_the_main_font(letters: set[str]) -> list[str]:
    """Return the letters that the main font lacks.

    Typst would piece some of these together from a letter and its accents, and badly.
    """
    return sorted(letters - _letters_of(FACES[0].path))


def fonts_for(letters: set[str], templates: TemplateSet) -> list[Path]:
    """Return the product's fonts, and those of the system that have a letter which these lack."""
    paths = [face.path for face in FACES]
    for face in FACES:
        if letters and face.family in TEXT_FAMILIES and face.weight == face.style == "normal":
            letters = letters - _letters_of(face.path)
    system = typst.Fonts(True, False).fonts() if letters else []
    for font in sorted(system, key=lambda font: (font.style, abs(font.weight - 400), font.family)):
        is_real = "lastresort" not in font.family.replace(" ", "").lower()
        if letters and font.path and is_real and letters & _letters_of(Path(font.path), font.index):
            letters = letters - _letters_of(Path(font.path), font.index)
            paths += [
                Path(other.path) for other in system if other.family == font.family and other.path
            ]
    if letters:
        raise InputError(*map(templates.missing_glyph, sorted(letters)))
    return list(dict.fromkeys(paths))


@cache
def _letters_of(path: Path, index: int = 0) -> set[str]:
    with suppress(OSError, TTLibError), TTFont(path, fontNumber=index, lazy=True) as font:
        return set(map(chr, font.getBestCmap() or ()))
    return set()
