"""The `reading:` block: what a submission leaves open and pilotlab must not guess."""

from fnmatch import fnmatchcase
from typing import Literal

from pilotlab.quantities.dates import DateOrder
from pilotlab.settings.base import Model, Name, Names, Positive, Unit, about

Column = Literal[
    "participant", "measurand", "value", "u", "U", "k", "unit", "dof", "date", "run", "loop",
    "contributes", "reason", "equipment", "ignore",
]  # fmt: skip


class ReadingOptions(Model):
    uncertainty: Literal["standard", "expanded"] | None = about(
        "What a column called just 'uncertainty', or a ±, holds."
    )
    k: Positive | None = about("The coverage factor, where a file gives none.")
    unit: Unit | None = about("The unit, where a file gives none.")
    decimal_mark: Literal["point", "comma"] | None = about("Settles numbers such as 1,234.")
    date_order: DateOrder | None = about("Settles dates such as 03/04/2021.")
    encoding: str | None = about("The code page of text that is not Unicode, such as cp1250.")
    participant: Name | None = about("The laboratory, where a file names none.")
    measurand: Name | None = about("The measurand, where a file names none.")
    run: Name | None = about("The run, where a file names none.")
    loop: Name | None = about("The loop, where a file names none.")
    columns: dict[str, Column] = about("The meaning of headers that pilotlab does not know.", {})
    sheets: Names | None = about("The sheets of a workbook that hold results.")


class Reading(ReadingOptions):
    files: dict[str, ReadingOptions] = about("Options for one file, or a pattern of names.", {})

    def for_file(self, name: str) -> ReadingOptions:
        """The options for a file, given by its name inside submissions/."""
        options: ReadingOptions = self
        for pattern, own in self.files.items():
            if names_file(pattern, name):
                changes = {key: getattr(own, key) for key in own.model_fields_set}
                options = options.model_copy(update=changes)
        return options


def names_file(pattern: str, name: str) -> bool:
    inner = name.partition("/")[2]
    return pattern in (name, inner) or fnmatchcase(name, pattern) or fnmatchcase(inner, pattern)
