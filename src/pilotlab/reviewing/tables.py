"""Finds the figures in one table of a report, whichever way it is laid out."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from itertools import groupby, pairwise, zip_longest

from pilotlab.intake.grid import CAPTION, Grid
from pilotlab.intake.tables.vocabulary import NO, POINT, YES
from pilotlab.quantities.numbers import DecimalMark
from pilotlab.reviewing.captions import (
    caption_of,
    excluding_marks,
    measurand_in,
    qualifier_in,
    sole_figure_in,
)
from pilotlab.reviewing.columns import Column, assign_uncertainties, blocks_of, is_of_other_table
from pilotlab.reviewing.headers import PURE, SCORES, heading_of, is_reference
from pilotlab.reviewing.printed import Entry, Printed, has_mark, number_in
from pilotlab.reviewing.restating import (
    Rows,
    cells_of,
    turned,
    with_figures_across,
    with_uncertainties_apart,
)

_MOST_HEAD_ROWS = 12
_NAMES = ("participant", "measurand", "run", "loop", "artefact")
_WORDS = ("contributes", "excluded", "remark", "unit")
_APART = re.compile(r"(?i)exclu|outlier|further run|withdr|not (?:contrib|used|incl|offered)|no u")
_FOOTNOTE = re.compile(r"\s*(?:\(?[*†‡]+\)?|(?<= )\(?[a-e]\))$")
_STATISTIC = re.compile(r"(?i)(?:arithmetic |simple |robust )?(?:mean|average|median)(?: value)?:?")
_NO_RESULT = re.compile(
    r"(?i)(?:robust|stand\w*\.? dev|std|s\.?d\b|min|max|range|sum|total|number"
    r"|n\b|p\b|crit|limit|degrees of f).*"
)


def tables_in(grid: Grid, mark: DecimalMark | None) -> list[list[Entry]]:
    """Read each table of a grid, with its figures down the columns, or else along the rows."""
    below = grid.prose.after[0].text if grid.prose and grid.prose.after else ""
    if re.match(r"Figure \d+\. ", below) and not CAPTION.match(caption_of(grid)):
        return []  # These are the labels of a plot.
    tables = []
    for rows in (cells_of(grid, lines) for lines in _parts(grid) if grid.width > 1):
        plain = with_uncertainties_apart(with_figures_across(rows))
        found = list(_Table(grid, plain, mark).entries())
        if not found and sum(heading_of(cells[0].text) is not None for cells in rows) > 1:
            found = list(_Table(grid, with_uncertainties_apart(turned(rows)), mark).entries())
        tables += [found] if found else []
    return tables


def _parts(grid: Grid) -> Iterator[range]:
    """A sheet may hold several tables, each of which begins below an empty row."""
    starts = [0]
    for row in range(2, len(grid.rows) if not grid.prose else 0):
        if any(grid.rows[row]) and not any(grid.rows[row - 1]):
            counts = (sum(map(bool, map(heading_of, cells))) for cells in grid.rows[row : row + 3])
            above = (text for cells in grid.rows[starts[-1] : row] for text in cells[1:])
            is_head = CAPTION.match(grid.text(row, 0)) or max(counts) > 2
            if is_head and any(re.match(r"[-+−]?\d", text) for text in above):
                starts.append(row)
    return (range(start, end) for start, end in pairwise([*starts, len(grid.rows)]))


class _Table:
    def __init__(self, grid: Grid, cells: Rows, mark: DecimalMark | None) -> None:
        self.grid, self.cells, self.mark = grid, cells, mark
        self.rows = [[cell.text for cell in row] for row in cells]
        self.excluding = excluding_marks(grid)
        self.start = self._first_row_of_numbers()
        head = self.rows[: self.start]
        titles = (
            []
            if grid.prose
            else [cells for cells in head[:-1] if sum(map(bool, cells)) == 1 and cells[0]]
        )
        self.caption = titles[-1][0] if titles else caption_of(grid) if grid.prose else grid.sheet
        shown = ([text if text.strip("-–—") else "" for text in cells] for cells in head)
        self.head = [cells for cells in shown if cells not in titles and any(cells)]
        self.body = [i for i in range(self.start, len(self.rows)) if self.rows[i] not in head]

    def _is_number(self, text: str) -> bool:
        return bool(text) and number_in(text, self.mark) is not None

    def _first_row_of_numbers(self) -> int:
        """Numbers above the last row of headers are the names of measurands."""
        top = self.rows[:_MOST_HEAD_ROWS]
        with_numbers = [i for i, cells in enumerate(top) if any(map(self._is_number, cells[1:]))]
        heads = (
            i
            for i, cells in enumerate(top)
            if i not in with_numbers
            and sum(heading_of(text) is not None for text in cells if text) > 1
        )
        first = next(heads, -1)
        # The first result may be a limit, or be missing.
        without = (i for i, cells in enumerate(top) if 0 <= first < i and _has_no_result(cells))
        return min((i for i in (*with_numbers, *without) if i > first), default=0)

    def _column(self, index: int) -> Column:
        texts = [cells[index] for cells in self.head]
        # Word gives the text of a merged cell to each of its rows.
        texts = [text if text != below else "" for text, below in zip_longest(texts, texts[1:])]
        filled = [self.rows[row][index] for row in self.body if self.rows[row][index].strip("–-— ")]
        has_numbers = 2 * sum(map(self._is_number, filled)) > len(filled)
        for start in range(len(texts)):
            words = " ".join(filter(None, texts[start:]))
            # Two narrow headers may have run together, with nothing left for the second column.
            is_shared = self.head[-1][index + 1 : index + 2] == [""] and index > 0
            heading = heading_of(words) or (
                heading_of(words.split()[0]) if is_shared and words else None
            )
            is_group = (
                start == 0 < len(texts) - 1
                and heading
                and heading.role in _NAMES
                and has_numbers
                and index
            )
            if words and heading and not is_group:
                return Column(
                    index, heading, texts[:start] + [""] * (len(texts) - start), has_numbers
                )
        return Column(index, None, texts, has_numbers)

    def entries(self) -> Iterator[Entry]:
        if not self.head or not self.body:
            return
        columns = [self._column(i) for i in range(len(self.rows[0]))]
        columns = [c for c in columns if c.heading or any(self.rows[r][c.index] for r in self.body)]
        if not columns or any(is_of_other_table(column, columns[0]) for column in columns):
            return
        if any(c.heading and c.role == "value" and not c.heading.is_loose for c in columns):
            for column in columns:
                if column.heading and column.role == "value" and column.heading.is_loose:
                    column.heading = None
        first = columns[0]
        if (
            first.has_numbers
            and first.role not in _NAMES
            and columns[1:]
            and columns[1].role == "participant"
        ):
            first = columns[1]  # The rows are numbered.
        names = [
            c
            for c in columns
            if c.role in _NAMES or (c is first and (not c.has_numbers or not c.heading))
        ]
        others = [column for column in columns if column not in names]
        self._as_one_figure(others)
        assign_uncertainties(others, self.caption)
        words = [
            c
            for c in others
            if c.role in _WORDS or (c.role == "z_or_z_prime" and not c.has_numbers)
        ]
        blocks = blocks_of([c for c in others if c.heading and c.has_numbers and c not in words])
        groups = self._groups(blocks, others)
        roles = {column.role for column in names}
        if len(blocks) > 1 and all(groups) and roles >= {"participant", "measurand"}:
            return  # The blocks are neither of the two, so they are several evaluations.
        carried: dict[int, str] = {}
        for row in self.body:
            cells = self.rows[row]
            if any(self._is_number(cells[c.index]) for c in others):
                carried |= {c.index: cells[c.index] for c in names if cells[c.index]}
                given = {
                    c.index: cells[c.index]
                    or (carried.get(c.index, "") if c is names[0] and names[1:] else "")
                    for c in names
                }
                for block, group in zip(blocks, groups, strict=True):
                    if group is not None:
                        yield from self._entry(row, names, given, block, group, words)

    def _as_one_figure(self, columns: list[Column]) -> None:
        """In a table such as `En values`, every column holds the figure that the caption names."""
        named = sole_figure_in(self.caption)
        if (
            named
            and len(columns) > 1
            and all(column.role in ("", "reference") for column in columns)
        ):
            for column in columns:
                column.heading = heading_of(named)
                column.above = [cells[column.index] for cells in self.head]

    def _groups(self, blocks: list[list[Column]], columns: list[Column]) -> list[str | None]:
        """Name each block of columns. In a PDF the name may stand over any column near it."""
        for level in range(len(self.head)):
            texts = [
                text
                for text, _ in groupby(filter(None, (c.above[level] for c in columns if c.heading)))
            ]
            leftmost = self.head[level][0]
            if len(texts) == len(blocks) - 1 and leftmost and not heading_of(leftmost):
                texts.insert(0, leftmost)
            if len(texts) == len(blocks):
                return list(texts)
        return ["", *[None] * (len(blocks) - 1)][: len(blocks)]

    def _names(
        self, names: list[Column], given: dict[int, str], group: str, block: list[Column]
    ) -> tuple[str, str, str | None]:
        """Return the measurand, what the caption adds to it, and the participant."""
        found = {column.role: given[column.index] for column in reversed(names)}
        corner = " ".join(filter(None, names[0].above)) if names else ""
        laboratory = re.search(
            r"\b(?:[Ll]aboratory|[Pp]articipant) ([A-Z\d][\w/*-]*)", self.caption
        )
        has_results = any(c.role in ("value", "u", "U", "d", "U_d", *SCORES) for c in block)
        if "" in found:
            are_points = POINT.match(corner) or re.match(
                r"[-+−]?\d", self.rows[self.body[0]][names[0].index]
            )
            is_measurand = (
                "participant" in found
                or laboratory
                or not has_results
                or (are_points and "measurand" not in found)
            )
            found.setdefault("measurand" if is_measurand else "participant", found[""])
        elif (
            "measurand" not in found
            and ("participant" not in found)
            and (other := found.get("run") or found.get("artefact"))
        ):
            found = {"measurand": other}
        measurand, participant = found.get("measurand"), found.get("participant")
        unit = (
            names[0].heading.unit if names and names[0].heading else names[0].unit if names else ""
        )
        if measurand and unit and self._is_number(measurand):
            measurand = f"{measurand} {unit}"
        if participant is None and has_results:
            participant, group = group or (laboratory[1] if laboratory else ""), ""
        elif participant and found.get("run"):
            participant = f"{participant} ({found['run']})"
        qualifier = " ".join(
            filter(
                None, (qualifier_in(self.caption), found.get("loop") and f"loop {found['loop']}")
            )
        )
        if measurand is None:
            is_named = corner and not heading_of(corner) and re.search(r"\d", corner)
            measurand = group or (corner if is_named else measurand_in(self.caption))
            qualifier = qualifier if group else ""
        return measurand, qualifier, participant

    def _entry(
        self,
        row: int,
        names: list[Column],
        given: dict[int, str],
        block: list[Column],
        group: str,
        words: list[Column],
    ) -> Iterator[Entry]:
        cells = self.rows[row]
        measurand, qualifier, participant = self._names(names, given, group, block)
        said = {column.role: cells[column.index] for column in words}
        label = participant or ""
        entry = Entry(
            measurand,
            qualifier,
            participant and _FOOTNOTE.sub("", participant),
        )
        for column in block:
            cell = self.cells[row][column.index]
            number = number_in(cell.text, self.mark)
            if column.heading and number is None and re.search(r"\d", cell.text):
                unread = Printed(Decimal("NaN"), column.heading, self.grid, cell.row, cell.column)
                entry.unread[column.name] = unread
            elif column.heading and number is not None:
                heading = column.heading
                if not heading.unit and heading.role not in PURE:
                    heading = replace(heading, unit=said.get("unit", ""))
                entry.figures[column.name] = Printed(
                    number, heading, self.grid, cell.row, cell.column
                )
        texts = [label, *(cells[column.index] for column in block)]
        entry.is_marked = any(map(has_mark, texts))
        if {mark for text in texts for mark in re.findall("[*†‡]+", text[-4:])} & self.excluding:
            entry.contributes = False
        entry.excluded, entry.score = (
            said.get("excluded", "") if participant is None else "",
            said.get("z_or_z_prime", ""),
        )
        flag = said.get("contributes", "").casefold()
        if flag in YES | NO:
            entry.contributes = flag in YES
        elif _APART.search(said.get("remark", "")) or said.get("excluded", "").casefold() in YES:
            entry.contributes = False
        # Without a laboratory, a lone mean or difference is of something else, such as the items.
        roles, value = entry.figures.keys(), entry.figures.get("value")
        is_result = value and not value.heading.is_loose and roles & {"u", "U"}
        is_lone = roles == {"d"} or (roles <= {"value", "u", "U", "k", "dof"} and not is_result)
        is_nobodys = participant == "" and is_lone
        is_telling = entry.figures.keys() - {"k", "dof"} or heading_of(label)
        if (
            entry.figures
            and is_telling
            and not is_nobodys
            and (summary := _as_summary(entry, label))
        ):
            yield summary


def _has_no_result(cells: list[str]) -> bool:
    return bool(cells[0]) and any(re.fullmatch(r"[-–—]|[<>] ?\d.*", text) for text in cells[1:])


def _as_summary(entry: Entry, label: str) -> Entry | None:
    """Turn a row such as `Reference value` into what it says of the measurand."""
    heading = heading_of(label) if len(label) > 1 else None
    first = next(iter(entry.figures.values()))
    if is_reference(label) or _STATISTIC.fullmatch(label):
        prefix = "" if is_reference(label) else "statistic "
        roles = {"value": "reference", "u": "u_reference", "U": "U_reference"}
        renamed = {prefix + roles[role]: p for role, p in entry.figures.items() if role in roles}
        return replace(entry, participant=None, figures=renamed)
    of_measurand = {"u": "u_reference", "U": "U_reference", "uncertainty": "uncertainty"}
    of_measurand |= {
        name: name
        for name in ("u_reference", "U_reference", "chi2", "birge_ratio", "tau", "sigma_pt")
    }
    if heading and heading.role in of_measurand:
        unit = heading.unit or (
            "" if heading.role in ("chi2", "birge_ratio") else first.heading.unit
        )
        first.heading = replace(heading, unit=unit)
        return replace(entry, participant=None, figures={of_measurand[heading.role]: first})
    is_lone = len(entry.figures) == 1 or label.casefold() in ("total", "sum")
    return None if is_lone and _NO_RESULT.fullmatch(label) else entry


def mark_padded(entries: list[Entry]) -> None:
    """Note the columns in which far more than one number in ten ends in a zero."""
    figures = [printed for entry in entries for printed in entry.figures.values()]
    counts = Counter((printed.column, printed.text.endswith("0")) for printed in figures)
    for printed in figures:
        zeros, others = counts[printed.column, True], counts[printed.column, False]
        printed.may_be_padded = not others or (zeros >= 4 and 3 * zeros > zeros + others)
