"""Read CSV, TSV and plain text tables."""

import csv
import io
import re
from collections import Counter
from itertools import groupby, islice, pairwise

from pilotlab.errors import Diagnostics, InputError, UnlocatedError
from pilotlab.intake.formats import consensus_builder
from pilotlab.intake.grid import MOST_CELLS, MOST_ROWS, Grid, over_limit
from pilotlab.quantities.encodings import code_page_warning, decode

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
_NUMBER_CELL = re.compile(
    r"[-+−<>]?\d[\d ]*(?:[.,]\d[\d ]*)?(?:[eE][-+]?\d+)?(?: ?[(±%][^;,|\t]*| [^\d;,|\t]+)?"
)


def read_delimited(
    name: str, content: bytes, encoding: str | None, diagnostics: Diagnostics
) -> Grid:
    text, used = decode(content, encoding)
    if text.count("\n") > MOST_ROWS:
        raise over_limit(f"{MOST_ROWS} rows")
    if max(map(text.count, _SEPARATORS)) > MOST_CELLS:
        raise over_limit(f"{MOST_CELLS} cells")
    if not encoding and (warning := code_page_warning(text, used)):
        diagnostics.warnings.append(warning.at(name))
    if consensus_builder.is_saved_by_it(text):
        return consensus_builder.read_saved(name, text)
    if declared := re.match(r'"?sep=(.)"?\n', text):  # This line is Excel's hint at the separator.
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        separator = _separator(text)
    rows = _split(name, text, separator) if separator else _split_at_spaces(text)
    form = f"{used} text separated by {_SEPARATORS.get(separator, 'spaces')}"
    return Grid(name, "", rows, form, separator)


def _separator(text: str) -> str:
    """Return the separator that splits most lines alike.

    A comma may be a decimal mark, so it is tried last.
    """
    lines = [line for line in islice(io.StringIO(text), 200) if line.strip()]
    unquoted = [re.sub(r'"[^"]*"', "text", line) for line in lines]
    split = {mark: sum(mark in line for line in unquoted) for mark in _SEPARATORS}
    candidates = []
    for mark in _SEPARATORS:
        inner = [line.strip(" \n" if mark == "\t" else None).count(mark) for line in unquoted]
        if mark == "\t" and not any(
            "\t" in re.sub(r"[,;]\t|\t[,;]", "", s.strip()) for s in unquoted
        ):
            continue  # The tabs are only padding beside another separator.
        alike = Counter(count for count in inner if count).most_common(1)
        # In a header, a real separator stands beside letters; a decimal comma never does.
        in_header = any(re.search(rf"[^\d\s] *\{mark}|\{mark} *[^\d\s]", line) for line in lines)
        if alike and in_header and split[mark] >= 0.6 * max(split.values()):
            candidates.append(mark)

    def merit(mark: str) -> int:
        """Count the numbers that a mark sets apart.

        One that only stands inside names scores none.
        """
        cells = (cell.strip(' "\n') for line in lines for cell in line.split(mark))
        return sum(bool(_NUMBER_CELL.fullmatch(cell)) for cell in cells)

    best = max(candidates, key=merit, default="")
    # A comma in a sentence above a table of aligned columns is no separator.
    spaced = [
        line
        for line in lines
        if re.search(r"(?:^|\s)[-+]?\d+\.\d+\s+\S", line) and best not in line
    ]
    return "" if best and not merit(best) and len(spaced) > split[best] else best


def _split(name: str, text: str, separator: str) -> list[list[str]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows: list[list[str]] = []
    try:
        for cells in reader:
            swallowed = [cell for cell in cells if "\n" in cell and cell.count(separator) > 2]
            if swallowed and re.search(
                rf"\n.*\{separator} *[-+]?\d[\d.,]*\{separator}", swallowed[0]
            ):
                raise csv.Error("a quotation mark is not closed")
            rows.append([" ".join(cell.split()) for cell in cells])
    except csv.Error as error:
        unreadable = UnlocatedError(
            f"the row cannot be read: {error}.", "Check its quotation marks.", code="row-unreadable"
        )
        raise InputError(unreadable.at(name, f"row {len(rows) + 1}")) from None
    return rows


def _split_at_spaces(text: str) -> list[list[str]]:
    """Split at wide gaps if the columns are aligned, and else at every space."""
    lines = [
        "" if re.fullmatch(r"[-=_+ ]{4,}", line) else line.rstrip() for line in text.split("\n")
    ]
    entries = [line.strip() for line in lines if re.search(r"\d[.,]\d", line)] or list(
        filter(None, map(str.strip, lines))
    )
    if sum("  " in line for line in entries) <= len(entries) / 2:
        return [re.split(r" +", line.strip()) for line in lines]
    rows = [re.split(r" {2,}", line.strip()) for line in lines]
    for is_filled, run in groupby(range(len(lines)), lambda row: bool(lines[row])):
        block = list(run)
        if is_filled and len({len(rows[row]) for row in block}) > 1:
            rows[block[0] : block[-1] + 1] = _by_gutters([lines[row] for row in block]) or [
                rows[row] for row in block
            ]
    return rows


def _by_gutters(lines: list[str]) -> list[list[str]] | None:
    """Split where every line has a space, if that gives each of the first line's headers a column.

    A wide number may leave only one space before the next.
    """
    width = max(map(len, lines))
    if width * len(lines) > MOST_CELLS:
        return None
    filled = "".join(
        "x" if any(s != " " for s in column) else " "
        for column in zip(*(line.ljust(width) for line in lines), strict=True)
    )
    spans = [match.span() for match in re.finditer("x+", filled)]
    headers = [match.start() for match in re.finditer(r"(?:^ *|  )(?=\S)", lines[0])]
    starts = [start for start, end in spans if lines[0][start:end].strip()]
    # Two words of one header may happen to stand over a gap in every line.
    starts = [
        start
        for start in starts
        if not re.fullmatch(r"\S \S", lines[0][max(start - 2, 0) : start + 1]) or not start
    ]
    if len(starts) != len(headers) or len(starts) < 2:
        return None
    return [[line[a:b].strip() for a, b in pairwise([*starts, width])] for line in lines]
