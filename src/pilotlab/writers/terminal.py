"""Writes parts of a document as plain text."""

import re
import textwrap
from collections.abc import Sequence

from pilotlab.document.model import Block, Cell, Heading, ItemList, Paragraph, Table, plain

_WIDTH = 100
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def as_text(blocks: Sequence[Block]) -> str:
    text = "\n\n".join(filter(None, map(_block, blocks))) + "\n"
    return _CONTROL.sub("", text).replace("\u00a0", " ").replace("\u202f", "").replace("−", "-")


def as_plain_text(blocks: Sequence[Block]) -> str:
    """Write each heading and paragraph on one line, to be pasted into a form."""
    lines = (plain(b.content) for b in blocks if isinstance(b, Heading | Paragraph))
    return "\n\n".join(" ".join(line.replace("\u202f", "").split()) for line in lines) + "\n"


def _wrapped(line: str) -> str:
    return textwrap.fill(line, _WIDTH, break_on_hyphens=False)  # A name must stay whole.


def _block(block: Block) -> str:
    match block:
        case Heading():
            title = plain(block.content)
            underline = "-" if block.level > 1 else "="
            return f"{title}\n{underline * len(title)}"
        case Paragraph():
            lines = plain(block.content).split("\n")
            return "\n".join(_wrapped(line) for line in lines)
        case ItemList():
            items = ("\n".join(map(_block, item)) for item in block.items)
            return "\n".join("- " + item.replace("\n", "\n  ") for item in items)
        case Table():
            return _table(block)
    return ""


def _table(table: Table) -> str:
    # Without the spaces that group digits, a number can be copied into another program.
    rows = [_texts(row) for row in table.head + table.rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    aligns = [str.rjust if column.align == "right" else str.ljust for column in table.columns]
    lines = [
        "  ".join(align(t, w) for align, t, w in zip(aligns, row, widths, strict=True)).rstrip()
        for row in rows
    ]
    lines.insert(len(table.head), "-" * (sum(widths) + 2 * len(widths) - 2))
    caption = ". ".join(filter(None, (table.prefix, plain(table.caption))))
    return "\n".join(filter(None, [_wrapped(caption), *lines, plain(table.note)]))


def _texts(row: list[Cell]) -> list[str]:
    texts = []
    for cell in row:
        texts += [plain(cell.content).replace("\u202f", "") + cell.mark] + [""] * (cell.span - 1)
    return texts
