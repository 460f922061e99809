"""Checks LaTeX maths, and turns what needs no two-dimensional layout into ordinary text."""

import re
import unicodedata
from functools import cache
from xml.etree.ElementTree import Element, fromstring

from latex2mathml.converter import convert

from pilotlab.document.model import Inlines, Styled, plain
from pilotlab.errors import UnlocatedError

# The converter knows no command that touches a file, and these it would not typeset as LaTeX does.
_REFUSED = re.compile(
    r"\\(def|let|newcommand|newenvironment|DeclareMathOperator|href|style|class|verb)\b|\^\^"
)
_ENVIRONMENTS = re.compile(r"\\begin\s*\{(?![pbvBV]?matrix\}|cases\}|array\})")
_SPACED = set("=<>≤≥≈≠∼×±→")
_LONGEST_UNBROKEN = 45  # characters
_SIGNS = set("+−")


class _TwoDimensionalError(Exception):
    pass


@cache
def mathml(latex: str) -> str:
    """Convert a formula to MathML. Anything but plain mathematics raises an `UnlocatedError`."""
    remedy = "Use standard LaTeX maths, and write a dollar sign in text as \\$."
    if match := _REFUSED.search(latex) or _ENVIRONMENTS.search(latex):
        raise UnlocatedError(f"'{match[0]}' is not allowed in the formula '{latex}'.", remedy)
    bare = re.sub(r"\\.", "", latex)
    depths = [bare[:i].count("{") - bare[:i].count("}") for i in range(len(bare) + 1)]
    try:
        if min(depths) < 0 or depths[-1] or set(bare) & set("$#%"):
            raise ValueError
        markup = convert(latex)
        tree = fromstring(re.sub(r"&(?!#|\w+;)", "&amp;", markup))
    except Exception:  # The converter raises a type of its own for each kind of slip.
        raise UnlocatedError(f"the formula '{latex}' cannot be read.", remedy) from None
    # Each command is tried alone too, since the converter passes over some arguments that TeX runs.
    left = re.findall(r"\\[A-Za-z]+", "".join(tree.itertext()))
    commands = re.findall(r"\\[A-Za-z]+", latex.replace("\\\\", " "))  # Two backslashes end a row.
    if unknown := left or list(filter(_is_unknown, commands)):
        raise UnlocatedError(f"the formula '{latex}' has the unknown command {unknown[0]}.", remedy)
    return str(markup)


@cache
def _is_unknown(command: str) -> bool:
    try:
        return command in convert(f"{command}{{a}}{{b}}") and command not in (r"\begin", r"\end")
    except Exception:  # The converter knows the command, which needs other arguments.
        return False


@cache
def as_text(latex: str) -> Inlines | None:
    """Return a formula as searchable text, or None if it needs real typesetting."""
    try:
        # The converter forgets that a lone letter in \mathrm is upright.
        flat = _inlines(fromstring(mathml(re.sub(r"\\mathrm(?=\{\w\})", r"\\text", latex))))
    except _TwoDimensionalError:
        return None
    if not may_break(flat):
        return flat
    return [
        f"{part[:-1]} " if isinstance(part, str) and part.endswith("\u00a0") else part
        for part in flat
    ]


def may_break(flat: Inlines) -> bool:
    """Tell whether a formula is long enough to be broken across lines, after an operator."""
    return len(plain(flat)) > _LONGEST_UNBROKEN


def _inlines(element: Element, script: bool = False) -> Inlines:
    tag, content = element.tag.rpartition("}")[2], element.text or ""
    if element.get("mathvariant") not in (None, "normal") or any(
        letter > "\uffff" for letter in content
    ):
        raise _TwoDimensionalError
    if tag in ("math", "mrow"):
        return _row(element, script)
    if tag in ("msub", "msup") and not script:
        base, index = element
        if "".join(index.itertext()) in ("′", "″"):  # The glyph is small and raised already.
            return [*_inlines(base), *_inlines(index)]
        style = Styled("subscript" if tag == "msub" else "superscript", _inlines(index, True))
        return [*_inlines(base), style]
    if tag == "msubsup" and not script:
        base, below, above = element
        indices = (
            Styled("subscript", _inlines(below, True)),
            Styled("superscript", _inlines(above, True)),
        )
        return [*_inlines(base), *indices]
    if tag == "mspace":
        return ["" if element.get("width", "").startswith(("-", "neg")) else "\u202f"]
    if tag not in ("mi", "mn", "mo", "mtext") or content in ("∑", "∏", "∫"):
        raise _TwoDimensionalError
    is_variable = tag == "mi" and len(content) == 1 and content.isalpha()
    capital_greek = is_variable and unicodedata.name(content).startswith("GREEK CAPITAL")
    if is_variable and not capital_greek and element.get("mathvariant") is None:
        return [Styled("emphasis", [content])]
    return [content]


def _row(element: Element, script: bool) -> Inlines:
    parts: Inlines = []
    after_operand = False
    for child in element:
        symbol = child.text or ""
        is_infix = symbol in _SPACED or (symbol in _SIGNS and after_operand)
        if is_infix and not script:
            parts.append(f"\u00a0{symbol}\u00a0" if parts else f"{symbol}\u00a0")
        else:
            parts += _inlines(child, script)
            parts += ["\u202f"] if symbol == "," and not script and "mo" in child.tag else []
        after_operand = not is_infix and symbol not in ("(", "[", ",")
    return parts
