"""comparison.yaml: what the protocol fixes."""

import re
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, ConfigDict, Field, field_validator, model_validator

from pilotlab.errors import Fault, choices
from pilotlab.folder import SETTINGS, check_is_comparison
from pilotlab.quantities.arithmetic import parse
from pilotlab.settings.analysis import Analysis, Method
from pilotlab.settings.base import (
    LIST_OR_ONE,
    Amount,
    Date,
    KeyFault,
    Model,
    Name,
    Names,
    Period,
    PositiveAmount,
    Text,
    Unit,
    about,
    as_list,
    validate,
)
from pilotlab.settings.model import MeasurementModel
from pilotlab.settings.reading import Reading
from pilotlab.settings.report import Report
from pilotlab.settings.yaml_file import KeyPath, read_yaml

FORMAT = 1
UNNAMED_PILOT = "to be named"  # as `pilotlab new` leaves it
# The settings of a measurand that the comparison may give for all.
SHARED = (
    "unit", "deviation_unit", "decimals", "difference", "subtract_nominal", "wraps", "conversions",
)  # fmt: skip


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


class Participant(Named):
    name: Text = about("The institute's full name.", "")
    country: Text = ""
    region: Text = about("Its regional metrology organization.", "")
    contact: Text = ""
    equipment: Text = about("Its instrument.", "")
    method: Text = about("How it measured.", "")
    uncertainty_equation: Text = about("Its expanded uncertainty (k = 2), as Q[a, b L].", "")
    withdrew: Text = about("Why it left the comparison, if it did.", "")
    contributing_run: Name | None = about("The run that counts, if it sent several.")
    in_database: bool = about("Whether its results are to be shown in the database.", True)
    aliases: Names = about("Other spellings in the submissions.", [])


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
    properties: dict[str, Text] = about("Further columns of the table of artefacts.", {})


class Measurand(Named):
    description: Text = ""
    unit: Unit | None = about("Results are converted to this unit.")
    nominal: Amount | None = about("Such as 10 µm. A name that is a quantity is its own nominal.")
    artefact: Name | None = None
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
    model: MeasurementModel | None = about("What differs from the comparison's model.")


class Comparison(Model):
    format: int = Field(description="The version of the folder format: 1.")
    id: Name
    title: Text
    pilot: Name = Field(description="The pilot laboratory.")
    kind: Literal["key", "supplementary", "other"] | None = about(
        "Decides between KCRV and SCRV. Read from an identifier such as CCL-K1 if left out."
    )
    authors: list[Author] = Field(default_factory=list)
    place: Text = about("The place on the cover.", "")
    cover_note: Text = about("A remark printed on the cover.", "")
    quantity: Text = about("What is measured, such as 'groove depth'.", "")
    unit: Unit | None = about("The unit of every measurand that has none of its own.")
    deviation_unit: Unit | None = about("The same for deviations.")
    decimals: int | None = about("The same for decimal places.", ge=0, le=30)
    difference: bool | None = about("The same for differences of temperature.")
    subtract_nominal: bool | None = about("The same for deviations from nominal values.")
    wraps: bool | None = about("The same for angles.")
    conversions: dict[Name, PositiveAmount] | None = about("The same for units of another kind.")
    participants: list[Participant] = Field(default_factory=list)
    schedule: list[Visit] = Field(default_factory=list)
    artefacts: list[Artefact] = Field(default_factory=list)
    measurands: list[Measurand] = Field(default_factory=list)
    analysis: Analysis = Field(default_factory=Analysis)
    model: MeasurementModel | None = about("Gives the value for `reference: assigned`.")
    reading: Reading = Field(default_factory=Reading)
    report: Report = Field(default_factory=Report)
    references: dict[str, Text] = about("Works that the text cites as [@key].", {})

    @field_validator("format")
    @classmethod
    def _known_format(cls, number: int) -> int:
        if number != FORMAT:
            raise Fault(
                f"this release of pilotlab does not know format {number}.",
                f"Write `format: {FORMAT}`, or update pilotlab if a newer one saved the folder.",
            )
        return number

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        for key in ("participants", "measurands", "artefacts"):
            _check_distinct(key, getattr(self, key))
        laboratories = [participant.id for participant in self.participants]
        if self.pilot != UNNAMED_PILOT:
            _check_listed(("pilot",), self.pilot, laboratories)
        for i, visit in enumerate(self.schedule):
            _check_listed(("schedule", i, "participant"), visit.participant, laboratories)
        artefacts = [artefact.id for artefact in self.artefacts]
        for i, measurand in enumerate(self.measurands):
            _check_listed(("measurands", i, "artefact"), measurand.artefact, artefacts)
        names = [measurand.id for measurand in self.measurands]
        for i, artefact in enumerate(self.artefacts):
            _check_listed(("artefacts", i, "participant"), artefact.participant, laboratories)
            for name in artefact.measurands or ():
                _check_listed(("artefacts", i, "measurands"), name, names)
        return self

    @model_validator(mode="after")
    def _methods_have_meaning(self) -> Self:
        own = [(i, m) for i, m in enumerate(self.measurands) if m.analysis]
        blocks: list[tuple[KeyPath, Method, Method | None]] = [((), self.analysis, self.analysis)]
        blocks += [(("measurands", i), self.method(m.id), m.analysis) for i, m in own]
        for path, method, block in blocks:
            try:
                method.check_meaning(block.model_fields_set if block else set())
            except KeyFault as fault:
                raise KeyFault(
                    (*path, "analysis", *fault.path), fault.message, fault.remedy
                ) from None
        return self

    @model_validator(mode="after")
    def _fractions_have_a_base(self) -> Self:
        for name in [own.id for own in self.measurands] or ["?"]:
            method = self.method(name)
            if (method.doe == "relative" or method.ratio) and self.measurand(name).subtract_nominal:
                message = "fractions of a reference value have no meaning once it is a deviation."
                remedy = "Remove `subtract_nominal`, or `doe: relative` and `ratio`."
                raise KeyFault(("analysis",), message, remedy)
        return self

    @model_validator(mode="after")
    def _models_are_used(self) -> Self:
        blocks: list[tuple[KeyPath, MeasurementModel | None, list[str]]] = [
            (("model",), self.model, [m.id for m in self.measurands] or [""]),
            *((("measurands", i, "model"), m.model, [m.id]) for i, m in enumerate(self.measurands)),
        ]
        for path, block, names in blocks:
            if block is not None:
                _check_model(path, block, list(filter(None, map(self.model_of, names))))
        return self

    def model_of(self, measurand: str) -> MeasurementModel | None:
        """The model that gives a measurand's reference value, if one does."""
        method, own = (
            self.method(measurand),
            getattr(self._measurands.get(measurand), "model", None),
        )
        if method.reference != "assigned" or method.assigned:
            return None
        return self.model.overridden_by(own) if self.model and own else own or self.model

    @cached_property
    def _measurands(self) -> dict[str, Measurand]:
        return {measurand.id: measurand for measurand in self.measurands}

    def measurand(self, name: str) -> Measurand:
        """A measurand's settings, with the comparison's filled in."""
        own = self._measurands.get(name) or Measurand(id=name)
        return own.model_copy(
            update={key: getattr(self, key) for key in SHARED if getattr(own, key) is None}
        )

    def method(self, measurand: str) -> Method:
        own = getattr(self._measurands.get(measurand), "analysis", None)
        return self.analysis if own is None else self.analysis.overridden_by(own)

    def with_method(self, method: Callable[[Method], Method]) -> "Comparison":
        """The same comparison with each measurand's method changed."""
        measurands = [
            m.model_copy(update={"analysis": _whole(method(self.method(m.id)))})
            if m.analysis
            else m
            for m in self.measurands
        ]
        return self.changed(analysis=method(self.analysis), measurands=measurands)

    def changed(self, **settings: object) -> "Comparison":
        changed = self.model_copy(update=settings)
        vars(changed).pop("_measurands", None)
        return changed

    @property
    def methods(self) -> list[Method]:
        return [self.analysis, *(self.method(own.id) for own in self.measurands if own.analysis)]

    @property
    def uses_artefacts(self) -> bool:
        return any(method.uses_artefacts for method in self.methods)

    def sole_artefact(self, measurand: str) -> str:
        """The artefact of a result that names none, if the settings leave no choice."""
        own = getattr(self._measurands.get(measurand), "artefact", None)
        return own or (self.artefacts[0].id if len(self.artefacts) == 1 else "")

    def participant(self, name: str) -> Participant:
        return next((p for p in self.participants if p.id == name), None) or Participant(id=name)

    @property
    def effective_kind(self) -> str:
        letter = re.search(r"[-.]([KS])\d", self.id)
        return self.kind or {"K": "key", "S": "supplementary"}.get(
            letter[1] if letter else "", "other"
        )


def _check_model(path: KeyPath, block: MeasurementModel, in_use: list[MeasurementModel]) -> None:
    if not in_use:
        remedy = "Set `reference: assigned` under `analysis:`, without an `assigned:` value."
        raise KeyFault(path, "the model gives no measurand's reference value.", remedy)
    needed = set()
    for model in in_use:
        for formula in filter(
            None, [model.formula, *(own.formula for own in model.inputs.values())]
        ):
            try:
                needed |= set(parse(formula).names())
            except Fault as fault:
                raise KeyFault(path, fault.message, fault.remedy) from None
    for name in block.inputs:
        if name not in needed:
            raise KeyFault(
                (*path, "inputs", name), f"no formula uses '{name}'.", choices(name, sorted(needed))
            )


def _whole(method: Method) -> Method:
    """With every setting given, so that it inherits none."""
    settings = {key: getattr(method, key) for key in Method.model_fields}
    return Method.model_construct(**settings)


def _check_distinct(key: str, entries: list[Named]) -> None:
    seen: set[str] = set()
    for i, entry in enumerate(entries):
        for name in dict.fromkeys([entry.id, *getattr(entry, "aliases", [])]):
            if name in seen:
                raise KeyFault((key, i), f"'{name}' is listed twice.", "Keep one of the two.")
            seen.add(name)


def _check_listed(path: KeyPath, name: str | None, listed: list[str]) -> None:
    if listed and name is not None and name not in listed:
        raise KeyFault(path, f"'{name}' is not listed.", choices(name, listed))


def load_comparison(root: Path) -> Comparison:
    check_is_comparison(root)
    return validate(Comparison, read_yaml(root / SETTINGS))
