"""Records the tables and the report text of four examples, so that any change to them is seen.

The records say what pilotlab gave, not what is right. After an intended change, `make golden` runs
this file to renew them, and `git diff` then shows what a reader of the report would notice.
"""

import csv
import io
import math
import tempfile
from pathlib import Path

from helpers import analyse, compose, copy_example
from pilotlab import __version__
from pilotlab.document.model import Equation, Figure, plain
from pilotlab.writers.terminal import as_text

HERE = Path(__file__).parent
EXAMPLES = (
    "euramet-l-s26",  # a published comparison with exclusions, corrections, budgets and CMCs
    "synthetic-mass-petals",  # a key comparison in petals, with drift and a link
    "synthetic-accelerometer",  # curves
    "synthetic-proficiency-water",  # a proficiency test
)
MOST_ROWS = 24  # A longer table is sampled, which keeps the files small.
DIGITS = 8  # Platforms differ in about the last four of a float's sixteen digits.
NOISE = 1e-11


def record(example, scratch):
    """Return the text of each golden file of an example, by its path."""
    root = copy_example(example, scratch)
    analyse(root, out=scratch / "tables")
    tables = sorted((scratch / "tables").glob("*.csv"), key=lambda path: path.name)
    document = compose(root)
    report = "\n".join(filter(str.strip, map(_block_text, document.cover + document.body)))
    return {
        HERE / example / "tables.txt": "\n".join(map(_table_text, tables)),
        HERE / example / "report.txt": report.replace(f"pilotlab {__version__}", "pilotlab"),
    }


def _block_text(block):
    if isinstance(block, Equation):
        return f"Equation: {block.latex.strip()}\n"
    if isinstance(block, Figure):
        return f"Figure {block.number} ({block.path.stem}). {plain(block.caption)}\n"
    return as_text([block])


def _table_text(path):
    """A sampled table ends in its columns' sums, so that a number in any row still counts."""
    header, *rows = csv.reader(io.StringIO(path.read_text(encoding="utf-8")))
    sizes = [[abs(_number(cell) or 0.0) for cell in column] for column in zip(*rows, strict=True)]
    step, title = math.ceil(len(rows) / MOST_ROWS), f"## {path.name}: {len(rows)} rows"
    shown = [list(map(_rounded, row, map(max, sizes))) for row in rows[::step]]
    if step > 1:
        title += f"; one in {step} is shown and then the sums of all absolute values"
        shown.append([f"{math.fsum(column):.{DIGITS}g}" if any(column) else "" for column in sizes])
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows([header, *shown])
    return f"{title}\n{text.getvalue()}"


def _number(cell):
    try:
        number = float(cell)
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def _rounded(cell, largest):
    if (number := _number(cell)) is None:
        return cell
    if abs(number) <= NOISE * largest:
        return "0"
    return f"{number:.{DIGITS}g}"


def _is_same_cell(old, new):
    """Noise can tip the rounding of a number, so its last digit may differ by one."""
    first, second = _number(old), _number(new)
    if first is None or second is None:
        return old == new
    return math.isclose(first, second, rel_tol=1.5 * 10 ** (1 - DIGITS))


def _is_same_row(old, new):
    first, second = (next(csv.reader([line])) for line in (old, new))
    return len(first) == len(second) and all(map(_is_same_cell, first, second))


def without_noise(path, text):
    """Return the new text, but with the recorded row wherever only noise tells the two apart."""
    if path.name != "tables.txt" or not path.exists():
        return text
    recorded, lines = path.read_text(encoding="utf-8").split("\n"), text.split("\n")
    for index, (old, new) in enumerate(zip(recorded, lines, strict=False)):
        if _is_same_row(old, new):
            lines[index] = old
    return "\n".join(lines)


def renew():
    for example in EXAMPLES:
        with tempfile.TemporaryDirectory() as scratch:
            for path, text in record(example, Path(scratch)).items():
                path.parent.mkdir(exist_ok=True)
                path.write_text(without_noise(path, text), encoding="utf-8", newline="\n")


if __name__ == "__main__":
    renew()
