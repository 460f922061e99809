"""Define the entries of the lists in comparison.yaml."""

import re
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, ConfigDict, model_validator

from pilotlab.errors import UnlocatedError
from pilotlab.settings.analysis import Method
from pilotlab.settings.base import (
    LIST_OR_ONE,
    Amount,
    Date,
    Model,
    Name,
    Names,
    Period,
    PositiveAmount,
    Text,
    Unit,
    about,
    as_list,
)
from pilotlab.settings.measurement_model import MeasurementModel
from pilotlab.settings.reduction import Reduction

# The comparison may give these settings once for all measurands.
SHARED = (
    "unit",
    "deviation_unit",
    "decimals",
    "difference",
    "subtract_nominal",
    "wraps",
    "conversions",
)


_ADDRESS = re.compile(r"[\w%+'-]+(?:\.[\w%+'-]+)*@[a-z\d-]+(?:\.[a-z\d-]+)+", re.ASCII | re.I)
_OR_TEXT = ConfigDict(json_schema_extra={"type": ["object", "string", "number"]})


class Named(Model):
    """An entry that may be written as its name alone."""

    model_config = _OR_TEXT

    id: Name

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, data: Any) -> Any:
        return {"id": data} if isinstance(data, str) else data


class Author(Model):
    model_config = _OR_TEXT
    name: Text
    institute: Text = ""

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, data: Any) -> Any:
        return {"name": data} if isinstance(data, str) else data


class Provider(Model):
    """What the report of a proficiency test says of its provider, who is the `pilot`."""

    contact: Text = about("How to reach it.", "")
    authorised_by: Text = about("Who authorised the report, and in which function.", "")
    outsourced: Text = about("Work on the items or the service that others did.", "")
    traceability: Text = about("The metrological traceability of the assigned values.", "")


def _addresses(given: Any) -> list[str]:
    """Read one address or several, also as a mail program copies them: `Name <a@b.org>; …`."""
    found = []
    for text in map(str, as_list(given)):
        bare = re.sub(r'(?:"[^"]*"|[^<>;@])*<([^<>]*)>', r" \1 ", text)
        for address in re.split(r"[\s,;]+", bare.strip(" ,;").replace("mailto:", "")):
            if not _ADDRESS.fullmatch(address):
                message = f"'{text}' is no e-mail address."
                raise UnlocatedError(message, "Write it like name@example.org.", "address-invalid")
            found.append(address)
    return found


class Participant(Named):
    name: Text = about("The institute's full name.", "")
    country: Text = ""
    region: Text = about("Its regional metrology organization.", "")
    contact: Text = ""
    # No record holds the addresses, since a record is published with its report.
    email: Annotated[list[str], BeforeValidator(_addresses), LIST_OR_ONE] = about(
        "Where its mail goes. It is never printed.", [], exclude=True
    )
    equipment: Text = about("Its instrument.", "")
    method: Text = about("How it measured.", "")
    uncertainty_equation: Text = about("Its expanded uncertainty (k = 2), as Q[a, b L].", "")
    comment: Text = about("Its own comment on its results, which the discussion prints.", "")
    withdrew: Text = about("Why it left the comparison, if it did.", "")
    contributing_run: Name | None = about("The run that counts, if it sent several.")
    in_database: bool = about("Whether its results are to be shown in the database.", True)
    aliases: Names = about("Other spellings in the submissions.", [])
    properties: dict[str, Text] = about("Further columns of the table of equipment.", {})


class Visit(Model):
    """One laboratory's turn with the artefacts."""

    participant: Name
    loop: Name | None = None
    run: Name | None = about("Its name, where a laboratory has several turns in a loop.")
    planned: Period | None = None
    received: Period | None = None
    measured: Period | None = None
    sent: Period | None = None
    reported: Period | None = None
    note: Text = ""


class Artefact(Named):
    description: Text = ""
    serial: Text = ""
    material: Text = ""
    measurands: Names | None = about("Those that it carries, for the forms; all if left out.")
    loop: Name | None = about("The loop that it goes round, for the forms.")
    participant: Name | None = about("The one laboratory that it is for, for the forms.")
    changed: Annotated[list[Date], BeforeValidator(as_list), LIST_OR_ONE] = about(
        "The day from which it counts as another artefact, after a step change; or several.", []
    )
    reduction: Reduction | None = about("What differs from the comparison's reduction.")
    properties: dict[str, Text] = about("Further columns of the table of artefacts.", {})


class Measured(Named):
    """What can be set for a measurand, or once for a quantity at all its points."""

    description: Text = ""
    unit: Unit | None = about("Results are converted to this unit.")
    difference: bool | None = about("Whether values are differences, so that 1 K is 1 °C.")
    subtract_nominal: bool | None = about("Evaluate deviations from the nominal value.")
    wraps: bool | None = about("Whether angles that differ by a full turn are the same.")
    conversions: dict[Name, PositiveAmount] | None = about(
        "What a unit of another kind stands for, such as Hz: 6.283185 rad/s."
    )
    deviation_unit: Unit | None = about("A smaller unit for deviations, such as nm beside µm.")
    decimals: int | None = about("Decimal places of computed values, in its unit.", ge=0, le=30)
    aliases: Names = about("Other spellings in the submissions.", [])
    analysis: Method | None = about("Settings that differ from the comparison's.")
    reduction: Reduction | None = about("What differs from the comparison's reduction.")


class Measurand(Measured):
    nominal: Amount | None = about("Such as 10 µm. A name that is a quantity is its own nominal.")
    artefact: Name | None = None
    model: MeasurementModel | None = about("What differs from the comparison's model.")


class MeasuredQuantity(Measured):
    """Its measurands are named like `Phase, 10 Hz`. A complex one names its two parts."""

    real: Name | None = about("The quantity that is its real part.")
    imaginary: Name | None = about("The quantity that is its imaginary part.")
    magnitude: Name | None = about("The quantity that is its magnitude.")
    phase: Name | None = about("The quantity that is its phase.")

    @model_validator(mode="after")
    def _has_both_parts(self) -> Self:
        given = {key for key in ("real", "imaginary", "magnitude", "phase") if getattr(self, key)}
        if given not in (set(), {"real", "imaginary"}, {"magnitude", "phase"}):
            remedy = "Give `real` and `imaginary`, or `magnitude` and `phase`."
            raise UnlocatedError(
                "a complex quantity needs exactly two parts.",
                remedy,
                code="complex-parts-incomplete",
            )
        if len({self.id, *self.parts}) <= len(self.parts):
            raise UnlocatedError(
                "a complex quantity and its parts need three names.",
                "Rename one.",
                code="complex-names-alike",
            )
        return self

    @property
    def parts(self) -> tuple[str, ...]:
        return tuple(filter(None, (self.real, self.imaginary, self.magnitude, self.phase)))
