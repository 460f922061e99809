"""Say why a table cannot be read: what was recognised, what is missing, and where it may be."""

import re

from pilotlab.errors import UnlocatedError
from pilotlab.fixes import Remedy
from pilotlab.intake.advice import (
    IN_SETTINGS,
    REPLICATES,
    declare_columns,
    declare_layout,
    ignore_column,
    some,
    together,
)
from pilotlab.intake.grid import Grid, holds_number
from pilotlab.intake.tables.columns import sample_of
from pilotlab.intake.tables.contents import (
    are_flags,
    are_numbers,
    holds_uncertainty,
    is_index,
    series_in,
)
from pilotlab.intake.tables.heads import MOST_TITLE_ROWS, Head, counts_columns, head_at
from pilotlab.intake.tables.qualifiers import LEVEL, coverage_in
from pilotlab.intake.tables.shape import Shape
from pilotlab.intake.tables.vocabulary import IDLE, PARTS, UNCERTAINTIES
from pilotlab.settings.areas import column_letters
from pilotlab.settings.column_roles import READING

_LIKE_AN_UNCERTAINTY = re.compile(
    r"(?i)unc|unsich|incert|err|sigma|σ|spread|±|^m?u\b|^m?u_|s\.?[de]\b"
    r"|niepew|nejist|neist|osäk|usikk|onzek|epävarm|bizonyt|belirsiz|неопредел|不确定|不確か|불확"
)


def likeliest_head(grid: Grid, shape: Shape) -> Head | None:
    """Return the last row of words above the first row that has several cells and a number."""
    above = None
    for row, cells in enumerate(grid.rows[:MOST_TITLE_ROWS]):
        filled = [text for text in cells if text]
        if len(filled) > 1 and not any(map(holds_number, filled)):
            above = above if above is not None and counts_columns(grid.rows[row - 1]) else row
        elif above is not None and len(filled) > 1 and not counts_columns(cells):
            return head_at(grid, above, shape)
    return None


class Columns:
    """This sorts the columns that no header explains by what they hold."""

    def __init__(self, grid: Grid, head: Head) -> None:
        self.grid, self.head = grid, head
        unknown = (i for i in range(grid.width) if i not in head.headers)
        self.texts = {i: sample for i in unknown if (sample := sample_of(grid, head, i))}
        self.number_columns = [
            i
            for i, texts in self.texts.items()
            if are_numbers(texts)
            and not are_flags(texts)
            and not (len(texts) > 2 and is_index(texts))
        ]
        self.words = [i for i, sample in self.texts.items() if not any(map(holds_number, sample))]

    def name(self, column: int) -> str:
        text = self.head.texts.get(column, "")
        is_alone = list(self.head.texts.values()).count(text) == 1
        return text if is_alone else f"column {column_letters(column)}"

    def lack(self, is_wide_too: bool) -> UnlocatedError | None:
        """Return the error for a missing column of values or uncertainties, if one is missing.

        `is_wide_too` says that the unknown columns could be measurands that have only values.
        """
        head = self.head
        if "response" in head.fields:
            return None
        if not head.fields & {"value", READING}:
            return self._no_value(is_wide_too)
        values = (i for i, header in head.headers.items() if header.field == "value")
        inline = any(any(map(holds_uncertainty, self.grid.column(i))) for i in values)
        if inline or head.fields & {*UNCERTAINTIES, *PARTS, READING} or not self.number_columns:
            return None
        return self._no_uncertainty()

    def _replicates_among(self, columns: list[int]) -> str:
        """Suggest replicates if the columns' headers differ only by a number."""
        if series := series_in([self.name(i) for i in columns]):
            fix = declare_columns(dict.fromkeys(series, "replicate"))
            return Remedy("If the numbered columns are replicates, set ", fix)
        return ""

    def _column_missing(self, missing: str, remedy: str) -> UnlocatedError:
        known = (header for header in self.head.headers.values() if header.field not in IDLE)
        read = some([f"'{header.text}' as {header.field}" for header in known])
        unknown = some([f"'{self.name(i)}'" for i in self.texts])
        if self.grid.sheet and not self.grid.prose:
            remedy = Remedy(
                remedy, " If the sheet holds no results, name the others there as `sheets:`."
            )
        if read and unknown:
            seen = f"{read}, but not {unknown}"
        else:
            seen = read or (f"none of {unknown}" if unknown else "no column")
        return UnlocatedError(
            f"the column {missing} is missing. pilotlab recognised {seen}.",
            remedy,
            code="column-missing",
        )

    def _no_value(self, is_wide_too: bool) -> UnlocatedError:
        if not self.number_columns:
            return self._column_missing(
                "'value'", "No other column holds figures. Is it the right file?"
            )
        likely = self.name(max(self.number_columns, key=self._merit_as_value))
        as_value = declare_columns({likely: "value"})
        advice: list[str] = [Remedy(f"The values may be in '{likely}': if so, set ", as_value)]
        if is_wide_too and len(self.number_columns) > 1:
            condition, down = (
                "If each column of figures is a measurand, ",
                declare_layout("laboratories_down"),
            )
            if self._has_repeated_laboratories():
                repeats = "and a laboratory's rows are replicates, set "
                is_series = self._replicates_among(self.number_columns)
                fix = together(REPLICATES, down) if is_series else REPLICATES
                advice.insert(0, Remedy(condition, repeats, fix))
            else:
                advice.append(Remedy(condition, "set ", down))
        if replicates := self._replicates_among(self.number_columns):
            # Replicates are counted from the start, while serial numbers are not.
            counts = is_index(
                re.findall(r"\d+", " ".join(series_in(list(map(self.name, self.number_columns)))))
            )
            advice = [other for other in advice if as_value not in Remedy(other).fixes] or advice
            advice.insert(0 if counts else len(advice), replicates)
        first, *others = advice
        rest = (Remedy(" ", other, ".") for other in others)
        return self._column_missing("'value'", Remedy(first, f" {IN_SETTINGS}.", *rest))

    def _merit_as_value(self, column: int) -> tuple[int, ...]:
        after = self.head.headers.get(column + 1)
        return (
            bool(after and after.field in UNCERTAINTIES),
            not _LIKE_AN_UNCERTAINTY.search(self.name(column)),
            # Names such as `10 g` repeat, and have a unit after them.
            len(set(self.texts[column])) > 1,
            not any(text[-1].isalpha() for text in self.texts[column]),
            not all(text.isdigit() for text in self.texts[column]),
            -column,
        )

    def _has_repeated_laboratories(self) -> bool:
        columns = (i for i, header in self.head.headers.items() if header.field == "participant")
        names = sample_of(self.grid, self.head, next(columns, 0))
        return len(set(names)) < len(names)

    def _no_uncertainty(self) -> UnlocatedError:
        value = next(i for i, header in self.head.headers.items() if header.field == "value")
        likely = max(
            self.number_columns,
            key=lambda i: (bool(_LIKE_AN_UNCERTAINTY.search(self.name(i))), i > value, -i),
        )
        replicates = self._replicates_among([value, *self.number_columns])
        first = Remedy(replicates, f" {IN_SETTINGS}.") if replicates else "Add it."
        remedy = Remedy(first, " ", as_uncertainty(self.name(likely)))
        return self._column_missing("'u' (or 'U' with 'k')", remedy)


def as_uncertainty(name: str) -> Remedy:
    """Word the remedy for a column that may hold uncertainties. Its header may show their kind."""
    k = coverage_in(name)
    is_expanded = (
        (k and k != 1) or LEVEL.search(name) or re.search(r"(?i:expand)|^U(?![a-z])", name)
    )
    standard = Remedy("standard uncertainties, set ", declare_columns({name: "u"}))
    expanded = Remedy("expanded uncertainties, set ", declare_columns({name: "U"}))
    return Remedy(
        f"If '{name}' holds ",
        expanded if is_expanded else standard,
        f" {IN_SETTINGS}",
        "" if is_expanded or k else Remedy("; if ", expanded),
        ". If it holds none, set ",
        ignore_column(name),
        ".",
    )


def is_like_an_uncertainty(name: str) -> bool:
    return bool(_LIKE_AN_UNCERTAINTY.search(name))
