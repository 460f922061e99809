"""Checks that an image is whole, and that it refers to nothing outside itself."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, fromstring

from pilotlab.errors import Fault


def check_image(path: Path) -> None:
    from PIL import Image

    try:
        if path.suffix.lower() != ".svg":
            with Image.open(path) as image:
                image.load()
            return
        drawing = path.read_bytes()
        tree = fromstring(drawing) if b"<!ENTITY" not in drawing else None
    except (OSError, ParseError, Image.DecompressionBombError):
        raise Fault("the image is damaged.", "Save it again as PNG, JPEG or SVG.") from None
    if tree is None or not tree.tag.endswith("svg") or any(map(_reaches_outside, tree.iter())):
        raise Fault("the drawing is not self-contained SVG.", "Save it as plain SVG, or as PNG.")


def _reaches_outside(element: Element) -> bool:
    links = [value for key, value in element.items() if key.endswith("href")]
    styles = " ".join([*element.attrib.values(), element.text or ""])
    return bool(outside_link(styles)) or not all(own.startswith(("#", "data:")) for own in links)


def outside_link(css: str) -> re.Match[str] | None:
    return re.search(r"""(?:url\(|@import)(?![\s'"]*(?:#|data:))""", css, re.I)
