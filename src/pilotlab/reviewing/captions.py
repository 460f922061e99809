"""Reads from a table's caption and notes what its headers leave out."""

import re

from pilotlab.intake.grid import CAPTION, Grid
from pilotlab.reviewing.headers import is_unit

_IN_BRACKETS = re.compile(r" ?[(\[](?:in )?([^()\[\]]+)[)\]]")
_OF_A_MARK = re.compile(
    r"(?i)([*†‡]+)\)? ?[^*†‡.]{0,40}?(?:exclu|outlier|not (?:contrib|used|incl))"
)
_DEGREES = r"(?:degrees? of equivalence|deviations? from the (?:reference|[ks]crv))"
# The first of these that a caption has names the figure in all of its table's cells.
_SOLE_FIGURES = {
    r"\bE[nN](?:[- ](?:values|numbers|scores)|\b(?= of| for))": "En",
    r"\bz['′’][- ](?:values|scores)": "z′",
    r"\bz[- ](?:values|scores)": "z",
    rf"(?i)^expanded uncertainties (?:\S+ )?of the {_DEGREES}": "U(d)",
    r"(?i)^(?:reported )?expanded uncertainties": "U",
    r"(?i)^(?:reported )?(?:combined )?standard uncertainties": "u",
    rf"(?i)^{_DEGREES}": "d",
    r"(?i)^(?:reported|measured) \w+|^(?:measurement )?results\b": "x",
}


def caption_of(grid: Grid) -> str:
    if grid.prose:
        return grid.prose.caption.text if grid.prose.caption else ""
    titles = (row[0] for row in grid.rows[:3] if row and row[0] and not any(row[1:]))
    return next(titles, grid.sheet)


def measurand_in(caption: str) -> str:
    text = re.sub(r"^\(continued\)\W*", "", CAPTION.sub("", caption, 1))
    text = _IN_BRACKETS.sub(lambda match: "" if is_unit(match[1]) else match[0], text)
    match = re.search(r"\b(?:for|at|of the) (?:the )?(.+?)(?::|[.;](?: |$)| \(k ?=|$)", text)
    last = re.search(r".*\bfor (?:the )?(.+?)(?::|[.;](?: |$)|$)", text.partition(":")[0])
    return (last or match or ["", text.rstrip(".")])[1]


def qualifier_in(caption: str) -> str:
    match = re.search(
        r"(?:\d\)|\bEn|\b[uU]), (?!and |with )([^;:.]+(?:\.\d[^;:.]*)?)(?:[.;](?: |$)|$)", caption
    )
    named = re.search(
        r"\bfor (?:the )?(?![Ll]aborator|[Pp]articipant)([^:;]+?)(?:[:;]|\.(?: |$)|$)", caption
    )
    return (match or named or ["", ""])[1]


def sole_figure_in(caption: str) -> str:
    """Return the header that each column of a table such as `En values` would have."""
    text = CAPTION.sub("", caption, 1).lstrip(".: ")
    symbol = next((name for words, name in _SOLE_FIGURES.items() if re.search(words, text)), "")
    unit = unit_in(caption)
    return f"{symbol} / ({unit})" if unit and symbol[:1] in ("x", "u", "U", "d") else symbol


def unit_in(text: str) -> str:
    return next(
        filter(is_unit, [*_IN_BRACKETS.findall(text), *re.findall(r"\bin (\S+?)\.?$", text)]), ""
    )


def excluding_marks(grid: Grid) -> set[str]:
    """Return the marks of which a note says that their results do not contribute."""
    notes = [line.text for line in grid.prose.after[:3]] if grid.prose else []
    notes += [cells[0] for cells in grid.rows if cells and not any(cells[1:])]
    return {mark for note in (caption_of(grid), *notes) for mark in _OF_A_MARK.findall(note)}
