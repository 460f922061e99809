"""Writes the parts of a document as LaTeX."""

import re
from collections.abc import Callable, Sequence

from pylatex import Command, LongTable, MultiColumn, NoEscape
from pylatex.utils import escape_latex

from pilotlab.document import model
from pilotlab.document.model import Block, Cell, Inline, Table
from pilotlab.files import digest
from pilotlab.typography import PAPERS, TALLEST_IMAGE, TEXT_WIDTH, TURNED_WIDTH
from pilotlab.writers.pdf.placing import height_of, kept_whole

_STYLES = {
    "emphasis": "emph",
    "strong": "textbf",
    "subscript": "textsubscript",
    "superscript": "textsuperscript",
    "code": "texttt",
}
_SECTIONS = ("section", "subsection", "subsubsection", "minisec")
_COLUMNS = {"left": "L", "right": "R", "center": "C"}
_COVER_STYLES = ("kind", "identifier", "title", "stage", "status", "authors", "place", "note")
# This starts a new page if less than the given height is left.
_NEED_ROOM = "\\par\\penalty0\\ifdim\\dimexpr\\pagegoal-\\pagetotal\\relax<%.0fmm\\newpage\\fi\n"
_SPECIAL = {"\u202f": r"\,", "\u2009": r"\,", "\u00a0": "~"}


def escaped(text: str) -> str:
    latex = str(escape_latex(text.replace("\n", " "))).replace("{-}", "-")
    return re.sub("[\u202f\u2009\u00a0]", lambda match: _SPECIAL[match[0]], latex)


def label_of(label: str) -> str:
    return label if re.fullmatch(r"[A-Za-z0-9:.-]+", label) else f"label:{digest(label)[:10]}"


class LatexWriter:
    def __init__(self, place_image: Callable[[model.Figure | model.Enclosure], str]) -> None:
        # It copies an image beside the source, and returns its name.
        self.place_image = place_image
        self.lettered = False

    def blocks(self, blocks: Sequence[Block]) -> str:
        parts = list(map(self.block, blocks))
        for start, height in self.room_needed(blocks).items():
            parts[start] = _NEED_ROOM % height + parts[start]
        return "\n\n".join(parts).replace("\n\n\\begin{equation}", "\n\\begin{equation}")

    def room_needed(self, blocks: Sequence[Block]) -> dict[int, float]:
        """Return the height in mm of each measurand's blocks, by the place of the first."""
        height = min(paper.text_height for paper in PAPERS.values())
        return {run[0]: height_of(blocks, run, height) for run in kept_whole(blocks, height)}

    def block(self, block: Block) -> str:
        match block:
            case model.Heading():
                return self.heading(block)
            case model.Paragraph():
                text = self.inlines(block.content)
                return rf"\cover{block.style}{{{text}}}" if block.style in _COVER_STYLES else text
            case model.ItemList():
                items = "\n".join(rf"\item {self.blocks(item)}" for item in block.items)
                if block.start is None:
                    return _environment("itemize", items)
                start = rf"\setcounter{{enumi}}{{{block.start - 1}}}" + "\n"
                return _environment("enumerate", (start if block.start != 1 else "") + items)
            case model.Quotation():
                return _environment("quote", self.blocks(block.blocks))
            case model.Verbatim():  # The text could close a verbatim environment.
                lines = (
                    escaped(line).replace(" ", "~") + r"\strut" for line in block.text.split("\n")
                )
                return _environment("quote", r"\ttfamily " + "\\newline\n".join(lines))
            case model.Equation():
                return _environment(
                    "equation", f"{block.latex}\n\\label{{{label_of(block.label)}}}"
                )
            case Table():
                return self.table(block)
            case model.Figure():
                return self.figure(block)
            case model.Enclosure():
                return self.enclosure(block)
            case model.Contents():
                return r"\listoftoc*{toc}"
            case model.Bibliography():
                works = (
                    rf"\item\label{{{label_of(k)}}} {self.inlines(w)}"
                    for k, w in block.works.items()
                )
                return _environment("references", "\n".join(works))

    def heading(self, heading: model.Heading) -> str:
        lines = [r"\clearpage"] if heading.new_page else []
        command = _SECTIONS[min(heading.level, 4) - 1]
        title = self.inlines(heading.content)
        if heading.level == 1 and heading.number and self.lettered != (heading.kind == "appendix"):
            self.lettered = not self.lettered
            before = ord(heading.number) - 65 if self.lettered else int(heading.number) - 1
            lines.append(rf"\{'lettered' if self.lettered else 'numbered'}sections{{{before}}}")
        if heading.level > 3:
            title = f"{heading.prefix} {title}".strip()
            command = "phantomsection\\minisec"
        elif not heading.number:
            command = (
                "addsec" if heading.level == 1 and heading.kind != "unlisted" else f"{command}*"
            )
        return "\n".join([*lines, rf"\{command}{{{title}}}\label{{{label_of(heading.label)}}}"])

    def figure(self, figure: model.Figure) -> str:
        lines = [
            r"\centering",
            *(
                map(self._panel, figure.panels)
                if figure.panels
                else [self._image(figure, figure.width)]
            ),
        ]
        if figure.number:
            lines.append(
                rf"\caption[]{{{self.inlines(figure.caption)}}}\label{{{label_of(figure.label)}}}"
            )
        return _environment("figure", "\n".join(lines), "[H]")

    def _image(self, figure: model.Figure, width: float) -> str:
        height = rf",height={TALLEST_IMAGE}mm,keepaspectratio" if not figure.drawn else ""
        return rf"\includegraphics[width={width:g}\linewidth{height}]{{{self.place_image(figure)}}}"

    def _panel(self, panel: model.Figure) -> str:
        caption = self.inlines(panel.caption)
        content = rf"\vspace{{0pt}}\centering{self._image(panel, 1)}\par\small {caption}\medskip"
        return _environment("minipage", content, rf"[t]{{{panel.width:g}\linewidth}}")

    def enclosure(self, enclosure: model.Enclosure) -> str:
        name = self.place_image(enclosure)
        title = self.inlines(enclosure.title)
        size = r"width=\linewidth,height=0.88\textheight,keepaspectratio"
        pages = (
            rf"{title} ({page}/{enclosure.pages})\par\centering"
            rf"\includegraphics[page={page},{size}]{{{name}}}"
            for page in range(1, enclosure.pages + 1)
        )
        return "\n\n".join(_environment("minipage", page, r"{\linewidth}") for page in pages)

    def table(self, table: Table) -> str:
        total = sum(column.width for column in table.columns)
        count = len(table.columns)
        share = _share_of_text(table)
        spec = " ".join(
            f"{_COLUMNS[column.align]}{{{column.width / total * share:.3f}}}"
            for column in table.columns
        )
        spec = re.sub(r"(R\S+) L", r"\1 I", spec)  # Words are indented after numbers.
        latex = LongTable(spec, width=count)
        if table.prefix:
            caption = self.inlines(table.caption)
            first = (
                rf"\continuedcaption{{{caption}}}"
                if table.continued
                else rf"\caption[]{{{caption}}}\label{{{label_of(table.label)}}}"
            )
            latex.append(NoEscape(first + r"\\"))
        self._head(latex, table)
        latex.append(Command("endfirsthead"))
        if table.prefix:
            latex.append(NoEscape(r"\continuedcaption{}\\"))
        self._head(latex, table)
        latex.append(Command("endhead"))
        latex.append(NoEscape(r"\bottomrule\endfoot"))
        last = len(table.rows) - 1
        for number, row in enumerate(table.rows):
            if number in table.rules:
                latex.append(Command("grouprule"))
            together = number < last and (
                last < model.MOST_ROWS_UNBROKEN or number < 2 or number > last - 3
            )
            # The braces keep a first cell that starts with * apart from the \\ before it.
            cells = " & ".join(map(self.cell, row))
            latex.append(
                NoEscape(
                    ("{}" if cells.startswith("*") else "")
                    + cells
                    + r" \\"
                    + ("*" if together else "")
                )
            )
        # longtable counts every table, also one without a number of its own.
        parts = [r"\addtocounter{table}{-1}"] if table.continued or not table.number else []
        if table.small:
            font = rf"\fontsize{{{table.type_size}}}{{10}}\selectfont"
            parts.append(font + r"\setlength{\tabcolsep}{1.15mm}")
        parts += [latex.dumps().replace("%\n", "\n")]
        parts += [rf"\tablenote{{{self.inlines(table.note)}}}"] if table.note else []
        whole = _environment("reporttable", "\n".join(parts), f"{{{share:.3f}}}")
        return _environment("landscape", whole) if table.turned else whole

    def _head(self, latex: LongTable, table: Table) -> None:
        latex.append(Command("toprule"))
        for row in table.head:
            cells, rules, position = [], [], 1
            for cell in row:
                text = NoEscape(self.cell(cell))
                if row is not table.head[-1] and cell.content:
                    spanned = table.columns[position - 1 : position - 1 + cell.span]
                    width = (
                        _share_of_text(table)
                        * sum(column.width for column in spanned)
                        / sum(column.width for column in table.columns)
                    )
                    text = MultiColumn(cell.span, align=NoEscape(f"C{{{width:.3f}}}"), data=text)
                    rules.append(rf"\cmidrule(lr){{{position}-{position + cell.span - 1}}}")
                cells.append(text)
                position += cell.span
            latex.add_row(cells, escape=False, strict=False)
            latex.extend([NoEscape("".join(rules))] if rules else [])
        latex.append(Command("midrule"))

    def cell(self, cell: Cell) -> str:
        text = self.inlines(cell.content)
        text = rf"\textbf{{{text}}}" if cell.strong else text
        text += rf"\notemark{{{escaped(cell.mark)}}}" if cell.mark else ""
        return text + (rf"\phantom{{{escaped(cell.pad)}}}" if cell.pad else "")

    def inlines(self, content: Sequence[Inline]) -> str:
        return "".join(map(self.inline, content))

    def inline(self, inline: Inline) -> str:
        match inline:
            case str():
                return escaped(inline)
            case model.Styled():
                return rf"\{_STYLES[inline.style]}{{{self.inlines(inline.content)}}}"
            case model.Math():
                return f"${inline.latex}$"
            case model.Link():
                url = re.sub(r"[^\w:/?=.@,;+%#&~-]", lambda m: f"%{ord(m[0]):02X}", inline.url)
                url = re.sub(r"([%#&])", r"\\\1", url)
                return rf"\href{{{url}}}{{{self.inlines(inline.content)}}}"
            case model.Reference():
                label = label_of(inline.label)
                numbered = re.fullmatch(r"(\w+\u00a0\(?|)[A-Z\d]+(?:\.\d+){0,2}(\)?)", inline.text)
                shown = (
                    rf"{escaped(numbered[1])}\ref*{{{label}}}{numbered[2]}"
                    if numbered
                    else escaped(inline.text)
                )
                return rf"\hyperref[{label}]{{{shown}}}"
            case model.Footnote():
                return rf"\footnote{{{self.inlines(inline.content)}}}"
            case model.LineBreak():
                return "\\newline\n"


def _share_of_text(table: Table) -> float:
    return TURNED_WIDTH / TEXT_WIDTH if table.turned else 1.0


def _environment(name: str, content: str, options: str = "") -> str:
    return f"\\begin{{{name}}}{options}\n{content}\n\\end{{{name}}}"
