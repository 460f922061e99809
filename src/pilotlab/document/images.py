"""Checks that the pilot's images and PDFs are whole, and fits them for print."""

import io
import re
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, fromstring, iterparse

from pilotlab.errors import UnlocatedError
from pilotlab.pdfs import opened_pdf
from pilotlab.typography import PT, TALLEST_IMAGE

_LENGTHS = {"mm": 1, "cm": 10, "in": 25.4, "pt": PT, "": 25.4 / 96}  # in mm
_DOTS = 300 / 25.4  # This many dots make a millimetre.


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
        raise UnlocatedError(
            "the image is damaged.", "Save it again as PNG, JPEG or SVG."
        ) from None
    if tree is None or not tree.tag.endswith("svg") or any(map(_reaches_outside, tree.iter())):
        raise UnlocatedError(
            "the drawing is not self-contained SVG.", "Save it as plain SVG, or as PNG."
        )


def _reaches_outside(element: Element) -> bool:
    links = [value for key, value in element.items() if key.endswith("href")]
    styles = " ".join([*element.attrib.values(), element.text or ""])
    return bool(outside_link(styles)) or not all(link.startswith(("#", "data:")) for link in links)


def outside_link(css: str) -> re.Match[str] | None:
    return re.search(r"""(?:url\(|@import)(?![\s'"]*(?:#|data:))""", css, re.I)


def for_print(path: Path, width: float) -> tuple[bytes, str]:
    """Reduce an image that is printed at most `width` mm wide to the pixels that this needs.

    Returns its content and suffix. A camera's file is also turned upright.
    """
    from PIL import Image, ImageOps

    if path.suffix.lower() == ".svg":
        return path.read_bytes(), ".svg"
    box = round(width * _DOTS), round(TALLEST_IMAGE * _DOTS)
    with Image.open(path) as original:
        is_jpeg = original.format in ("JPEG", "MPO")
        is_upright = original.getexif().get(0x0112, 1) == 1
        if is_upright and original.width <= box[0] and original.height <= box[1]:
            return path.read_bytes(), ".jpg" if is_jpeg else ".png"
        original.draft(None, (max(box), max(box)))
        image = ImageOps.exif_transpose(original)
    if image.mode.startswith("I"):  # The image has 16 bits of grey.
        image = image.point(lambda level: level / 256).convert("L")
    is_photograph = is_jpeg or (not image.has_transparency_data and image.getcolors(4096) is None)
    profile = image.info.get("icc_profile") if image.mode in ("RGB", "RGBA") else None
    image = image.convert("RGBA" if image.has_transparency_data else "RGB")
    image.thumbnail(box, Image.Resampling.LANCZOS)
    stream = io.BytesIO()
    image.save(stream, "JPEG" if is_photograph else "PNG", quality=85, icc_profile=profile)
    return stream.getvalue(), ".jpg" if is_photograph else ".png"


def printed_size(
    path: Path, room: float, fills: bool = False, tallest: float = TALLEST_IMAGE
) -> tuple[float, float]:
    """Return width and height in mm. Unless it `fills` its room, a small image is not enlarged."""
    from PIL import Image

    if path.suffix.lower() == ".svg":
        content = path.read_bytes()
        aspect = aspect_of(content, ".svg")
        natural = _stated_width(content) or room
    elif path.suffix.lower() == ".pdf":
        with opened_pdf(path.read_bytes()) as document:
            across, down = document.get_page_size(0)
        aspect, natural = down / across, across * _LENGTHS["pt"]
    else:
        with Image.open(path) as image:
            is_sideways = image.getexif().get(0x0112, 1) > 4
            width, height = image.size[::-1] if is_sideways else image.size
        aspect, natural = height / width, width * _LENGTHS[""]
    across = room if fills else min(room, natural, tallest / aspect)
    return across, across * aspect


@lru_cache(32)
def _root_of(drawing: bytes) -> Mapping[str, str]:
    """Return the attributes of an SVG's outermost element, which a layout asks for many times."""
    return dict(next(iterparse(io.BytesIO(drawing), ["start"]))[1].attrib)


def _stated_width(drawing: bytes) -> float | None:
    root = _root_of(drawing)
    match = re.fullmatch(r"(\d+\.?\d*)(mm|cm|in|pt|)(?:px)?", root.get("width", "").strip())
    return float(match[1]) * _LENGTHS[match[2]] if match else None


def aspect_of(content: bytes, suffix: str) -> float:
    """Return an image's height over its width."""
    from PIL import Image

    if suffix != ".svg":
        with Image.open(io.BytesIO(content)) as image:
            return image.height / image.width
    root = _root_of(content)
    box = re.findall(r"[\d.]+", root.get("viewBox") or f"{root.get('width')} {root.get('height')}")
    width, height = map(float, box[-2:] if len(box) > 1 else ("4", "3"))
    return height / width


def pages_in(path: Path) -> int:
    """Count a PDF's pages, and check that each of them opens."""
    with opened_pdf(path.read_bytes()) as document:
        for page in document:
            page.close()
        return len(document)
