"""The `reading:` block settles what a submission leaves open and pilotlab must not guess."""

from fnmatch import fnmatchcase
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import AfterValidator

from pilotlab.files import INSIDE, as_received
from pilotlab.quantities.dates import DateOrder
from pilotlab.quantities.units import stated_unit
from pilotlab.settings.areas import read_area
from pilotlab.settings.base import SCALAR, Model, Name, Names, Positive, Text, about
from pilotlab.settings.column_roles import DECLARABLE

if TYPE_CHECKING:
    Column = str
else:
    Column = Literal[*DECLARABLE]
LAST_DIGITS = "last digits"  # As a unit, it makes 58 beside 251.3307 mean 0.0058.
Layout = Literal["long", "laboratories_across", "laboratories_down", "quantities_across"]


def _checked_areas(names: list[str]) -> list[str]:
    for name in names:
        read_area(name)
    return names


Areas = Annotated[Names, AfterValidator(_checked_areas)]
StatedUnit = Annotated[str, AfterValidator(stated_unit), SCALAR]


class CertificateQuantity(Model):
    """Selects one quantity in a Digital Calibration Certificate."""

    ref_type: Name | None = about("Its refType, such as basic_measurementError.")
    ref_id: Name | None = about("Its refId or id.")
    name: Name | None = about("Its name, in any of the certificate's languages.")
    measurands: Names | None = about("A measurand for each of its values, or `skip`.")


class ReadingOptions(Model):
    uncertainty: Literal["standard", "expanded"] | None = about(
        "What a column called just 'uncertainty', or a ±, holds."
    )
    k: Positive | None = about("The coverage factor, where a file gives none.")
    unit: StatedUnit | None = about("The unit, where a file gives none.")
    uncertainty_unit: StatedUnit | None = about("That of uncertainties, or `last digits`.")
    relative_to: Literal["value", "nominal", "power", "amplitude", "nothing"] | None = about(
        "What an uncertainty in %, ppm or the like is a fraction of."
    )
    asymmetric: Literal["larger", "mean"] | None = about("Which side of +0.5/−0.3 counts.")
    replicates: bool | None = about("A laboratory's several values are replicates of one result.")
    contributing_run: Literal["earliest", "latest"] | None = about(
        "The run that counts, where runs have dates and none is marked."
    )
    decimal_mark: Literal["point", "comma"] | None = about("Settles numbers such as 1,234.")
    date_order: DateOrder | None = about("Settles dates such as 03/04/2021.")
    encoding: str | None = about("The code page of text that is not Unicode, such as cp1250.")
    participant: Name | None = about("The laboratory, where a file names none.")
    measurand: Name | None = about("The measurand, where a file names none.")
    quantity: Name | None = about("The quantity, where a file names only the points.")
    run: Name | None = about("The run, where a file names none.")
    loop: Name | None = about("The loop, where a file names none.")
    artefact: Name | None = about("The artefact, where a file names none.")
    columns: dict[str, Column] = about("The meaning of headers that pilotlab does not know.", {})
    conditions: dict[Text, Text] = about(
        "Other headers for the columns that a reduction needs.", {}
    )
    ignore: Areas = about("Cells that are not to be read, such as C4, row 4 or column F.", [])
    confirm: Areas = about("Cells that are read rightly, and need no more warning.", [])
    looked_at: Name | None = about(
        "The mark of a PDF's cells, once you have compared them with it."
    )
    answered_for: Name | None = about("The mark of the one content for which these options hold.")
    skip: bool | None = about("The file is not read, as for a letter that came in a mail.")
    fill_down: bool | None = about("An empty name, loop or unit is the one above it.")
    sheets: Names | None = about("The sheets, or a document's tables, that hold results.")
    sheet_names: (
        Literal["participant", "measurand", "quantity", "run", "loop", "artefact"] | None
    ) = about("What each sheet's name, or each table's caption, stands for.")
    layout: Layout | None = about("The shape of a table, where its names do not show it.")
    dcc: list[CertificateQuantity] = about("The quantities to take from certificates.", [])


class Reading(ReadingOptions):
    files: dict[str, ReadingOptions] = about("Options for one file, or a pattern of names.", {})

    def for_file(self, name: str) -> ReadingOptions:
        """Return the options for a file, given by its name inside submissions/."""
        options: ReadingOptions = self
        # What is set for a member comes last, so that it overrides what is set for its container.
        for pattern, override in sorted(self.files.items(), key=lambda item: INSIDE in item[0]):
            if names_file(pattern, name):
                changes = {key: getattr(override, key) for key in override.model_fields_set}
                changes["columns"] = options.columns | override.columns
                changes["conditions"] = options.conditions | override.conditions
                changes["ignore"] = options.ignore + override.ignore
                changes["confirm"] = options.confirm + override.confirm
                options = options.model_copy(update=changes)
        return options


def names_file(pattern: str, name: str) -> bool:
    """A pattern that names a mail or a zip file holds for all that is in it."""
    names = [
        part for whole in {name, as_received(name)} for part in (whole, whole.partition("/")[2])
    ]
    return pattern in names or any(fnmatchcase(part, pattern) for part in names)
