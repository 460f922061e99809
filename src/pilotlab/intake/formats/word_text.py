"""Read the text of Word's paragraphs as it shows, and note what does not show."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import groupby
from xml.etree.ElementTree import Element

from pilotlab.intake.formats.documents import shown_text
from pilotlab.intake.formats.sheets import Run
from pilotlab.intake.formats.symbol_font import in_font

TAB, NEW_LINE = Run("\t", False, False), Run("\n", False, False)
_SIGNS = {"tab": "\t", "ptab": "\t", "br": "\n", "cr": "\n", "noBreakHyphen": "-"}
# These hold no text of the paragraph. A text box is read on its own.
_PASSED_OVER = ("Fallback", "txbxContent", "instrText", "delInstrText")
_DEEPEST_STYLE = 20

Look = dict[str, Element]  # This maps the name of each property of a font to its element.


def name_of(element: Element) -> str:
    """Return a tag without its namespace, which differs in Strict Open XML."""
    return element.tag.rpartition("}")[2]


def value_of(element: Element | None, attribute: str = "val") -> str:
    items = () if element is None else element.items()
    return next((value for key, value in items if key.rpartition("}")[2] == attribute), "")


def is_on(element: Element | None) -> bool:
    return element is not None and value_of(element) not in ("0", "false", "off")


@dataclass
class Text:
    runs: list[Run] = field(default_factory=list)
    # This is the text as it was before its tracked changes.
    earlier: list[Run] = field(default_factory=list)
    hidden: list[Run] = field(default_factory=list)
    comments: list[str] = field(default_factory=list)  # These are the ids of its comments.
    has_object: bool = False

    def add(self, run: Run, change: str = "") -> None:
        self.runs += [run] if change != "del" else []
        self.earlier += [run] if change != "ins" else []

    @property
    def lines(self) -> list[list[str]]:
        """Return each line's parts, which tabs set apart."""
        lines = (
            list(filter(None, map(shown_text, _split(runs, TAB))))
            for runs in _split(self.runs, NEW_LINE)
        )
        return list(filter(None, lines))

    @property
    def remark(self) -> str:
        remarks = []
        if self.earlier != self.runs:
            old, new = shown_text(self.earlier)[:80], shown_text(self.runs)[:80]
            remarks += [f"a tracked change from '{old}' to '{new}', which is read as accepted"]
        if hidden := shown_text(self.hidden):
            remarks.append(f"the hidden text '{hidden[:80]}', which is not read")
        return " and ".join(remarks)


def _split(runs: list[Run], at: Run) -> Iterator[list[Run]]:
    return (list(part) for is_gap, part in groupby(runs, at.__eq__) if not is_gap)


class TextReader:
    def __init__(self, styles: Element | None) -> None:
        every = () if styles is None else styles.iterfind("{*}style")
        self._styles = {value_of(style, "styleId"): style for style in every}
        self._of_style = cache(self._look_of_style)

    def paragraph(self, paragraph: Element, change: str = "") -> Text:
        """`change` is `ins` or `del` if the paragraph's whole row is a tracked change."""
        text, look = Text(), self._of_style(value_of(paragraph.find("{*}pPr/{*}pStyle")))
        self._read(paragraph, text, look, change, raised=False)
        return text

    def _look_of_style(self, name: str) -> Look:
        look: Look = {}
        for _ in range(_DEEPEST_STYLE):
            if (style := self._styles.get(name)) is None:
                break
            look = {name_of(item): item for item in style.iterfind("{*}rPr/*")} | look
            name = value_of(style.find("{*}basedOn"))
        return look

    def _read(self, parent: Element, text: Text, look: Look, change: str, raised: bool) -> None:
        for element in parent:
            name = name_of(element)
            if name in _PASSED_OVER or name.endswith("Pr") or is_placeholder(element):
                continue
            if name == "r":
                self._run(element, text, look, change, raised)
                continue
            inner = {"ins": "ins", "moveTo": "ins", "del": "del", "moveFrom": "del"}.get(name)
            before, after = _signs_around(element, parent)
            for sign in filter(None, [before]):
                text.add(Run(sign, raised, False), change)
            inner_change = change if change == "del" else inner or change
            self._read(element, text, look, inner_change, raised or name == "sup")
            for sign in filter(None, [after]):
                text.add(Run(sign, raised, False), change)

    def _run(self, run: Element, text: Text, look: Look, change: str, raised: bool) -> None:
        # In an equation, the mark of a tracked change stands inside its run.
        for marked in (item for item in run if name_of(item) in ("ins", "del")):
            self._run(marked, text, look, name_of(marked), raised)
        own = {name_of(item): item for item in run.iterfind("{*}rPr/*")}
        look = look | self._of_style(value_of(own.get("rStyle"))) | own
        fonts = look.get("rFonts")
        words = "".join(_characters(run, value_of(fonts, "ascii") or value_of(fonts, "hAnsi")))
        text.comments += [value_of(mark, "id") for mark in run.iterfind("{*}commentReference")]
        text.has_object |= run.find("{*}object") is not None
        if not words:
            return
        height = value_of(look.get("position"))
        raised |= value_of(look.get("vertAlign")) == "superscript"
        raised |= height.isdigit() and int(height) > 3  # It is given in half points.
        shown = Run(
            words.upper() if is_on(look.get("caps")) and words.isascii() else words,
            raised,
            is_on(look.get("strike")) or is_on(look.get("dstrike")),
        )
        if is_on(look.get("vanish")):
            text.hidden.append(shown)
            return
        for part in filter(None, re.split(r"([\t\n])", shown.text)):
            text.add(
                Run(part, False, False) if part in "\t\n" else shown._replace(text=part), change
            )


def is_placeholder(element: Element) -> bool:
    """Return whether this is a form's field that still says "Click here to enter text"."""
    return name_of(element) == "sdt" and is_on(element.find("{*}sdtPr/{*}showingPlcHdr"))


def _characters(run: Element, font: str) -> Iterator[str]:
    for element in run:
        name = name_of(element)
        if name in ("t", "delText"):
            yield in_font(element.text or "", font)
        elif name == "sym":
            yield in_font(chr(int(value_of(element, "char"), 16)), value_of(element, "font"))
        elif (choice := element.find("{*}ffData/{*}ddList")) is not None:
            chosen = int(value_of(choice.find("{*}result")) or 0)
            yield from map(value_of, choice.findall("{*}listEntry")[chosen : chosen + 1])
        elif (box := element.find("{*}ffData/{*}checkBox")) is not None:
            state = box.find("{*}checked")
            yield "☒" if is_on(box.find("{*}default") if state is None else state) else "☐"
        else:
            yield _SIGNS.get(name, "")


def _signs_around(element: Element, parent: Element) -> tuple[str, str]:
    """Return the signs that an equation draws before and after one of its parts."""
    match name_of(element):
        case "d":
            marks = (element.find(f"{{*}}dPr/{{*}}{end}Chr") for end in ("beg", "end"))
            first, last = marks
            return "(" if first is None else value_of(first), ")" if last is None else value_of(
                last
            )
        case "num" | "den" as part:
            is_sum = any(sign in "".join(element.itertext())[1:] for sign in "+-−±")
            opening, closing = ("(", ")") if is_sum else ("", "")
            return opening, closing + ("/" if part == "num" else "")
        case "rad":
            return "√(", ")"
        case "e" if name_of(parent) == "d" and element is not parent[-1]:
            return "", ", "
    return "", ""
