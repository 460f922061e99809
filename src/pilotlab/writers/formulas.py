"""Draws the formulas that cannot be set as ordinary text."""

import re
from dataclasses import dataclass
from functools import cache

from pilotlab.document import model
from pilotlab.errors import InputError, UnlocatedError
from pilotlab.typography import BODY


@dataclass(frozen=True)
class Drawing:
    svg: bytes
    width: float  # pt
    height: float  # pt
    depth: float  # This is how far it reaches below the baseline, in pt.


@cache
def drawn_formula(latex: str, *, inline: bool) -> Drawing:
    import ziamath

    ziamath.config.svg2 = False  # This gives plain paths, which WeasyPrint draws faster.
    try:
        svg = ziamath.Latex(latex, size=BODY.size, inline=inline).svg()
    except Exception:  # ziamath has no error type of its own.
        error = UnlocatedError(f"the formula '{latex}' cannot be typeset.", "Write it more simply.")
        raise InputError(error.at("")) from None
    box = re.search(r'viewBox="\S+ (\S+) (\S+) (\S+)"', svg)
    assert box
    top, width, height = map(float, box.groups())
    return Drawing(svg.encode(), width, height, top + height)


def draw_equations(document: model.Document) -> None:
    """Draw a document's equations now, so that its writer need not wait for them."""
    for block in model.walk(document.body):
        if isinstance(block, model.Equation):
            drawn_formula(block.latex, inline=False)
