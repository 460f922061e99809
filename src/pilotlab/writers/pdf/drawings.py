"""Makes a pilot's SVG fit for Typst."""

import re
from xml.etree.ElementTree import fromstring, tostring

_FONT_RULE = re.compile(r"font-family\s*:[^;}]+")
_FAMILIES = {
    "mono|courier|consolas": "DejaVu Sans Mono",
    "sans|arial|helvetica|calibri|verdana|segoe": "DejaVu Sans",
}


def plain_drawing(svg: bytes) -> bytes:
    """Remove the HTML that some editors add, and put the product's fonts behind the drawing's."""
    root = fromstring(svg)
    for element in list(root.iter()):
        element[:] = [child for child in element if not child.tag.endswith("foreignObject")]
        if element.tag.endswith("}style") or element.get("style"):
            element.text = element.text and _FONT_RULE.sub(_with_fallback_font, element.text)
            element.set("style", _FONT_RULE.sub(_with_fallback_font, element.get("style", "")))
        if families := element.get("font-family"):
            element.set("font-family", re.sub(".+", _with_fallback_font, families))
    return bytes(tostring(root, "utf-8"))


def _with_fallback_font(families: re.Match[str]) -> str:
    alike = (family for names, family in _FAMILIES.items() if re.search(names, families[0], re.I))
    return ", ".join([families[0], *(f"'{family}'" for family in alike)])
