"""comparison.yaml states what the protocol fixes."""

import re
from collections.abc import Callable
from functools import cached_property, reduce
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PrivateAttr,
    field_validator,
    model_validator,
)

from pilotlab.errors import UnlocatedError, choices
from pilotlab.fixes import EDIT_METHOD, Remedy, analysis_fix
from pilotlab.folder import SETTINGS, check_is_comparison
from pilotlab.quantities.arithmetic import parse
from pilotlab.quantities.points import joined, split_name
from pilotlab.settings.analysis import Analysis, Method
from pilotlab.settings.base import (
    LIST_OR_ONE,
    SCALAR,
    Model,
    Name,
    Names,
    PositiveAmount,
    SettingError,
    Text,
    Unit,
    about,
    as_list,
    validate,
)
from pilotlab.settings.entries import (
    SHARED,
    Artefact,
    Author,
    Measurand,
    Measured,
    MeasuredQuantity,
    Named,
    Participant,
    Provider,
    Visit,
)
from pilotlab.settings.measurement_model import MeasurementModel
from pilotlab.settings.reading import Reading
from pilotlab.settings.reduction import Reduction, check_reductions
from pilotlab.settings.report import Report
from pilotlab.settings.yaml_file import KeyPath, read_yaml

FORMAT = 1
UNNAMED_PILOT = "to be named"  # `pilotlab new` leaves the pilot's name like this.


def _as_days(given: Any) -> int:
    match = re.fullmatch(r"(\d{1,4}) ?(?:d|days?|(w|wk|weeks?))?", str(given).strip())
    if not match:
        raise UnlocatedError(f"'{given}' is no time limit.", "Write it like 42 d, or 6 weeks.")
    return int(match[1]) * (7 if match[2] else 1)


def _plain_words(names: list[str]) -> list[str]:
    if len(names) > 2 or not all(re.fullmatch(r"[^\W_]+(?:[ -][^\W_]+)*", name) for name in names):
        remedy = "Give a word such as cylinder, and at most its plural."
        raise UnlocatedError(f"'{', '.join(names)}' is no name for an artefact.", remedy)
    return names


class Comparison(Model):
    format: int = Field(description="The version of the folder format: 1.")
    id: Name
    title: Text
    pilot: Name = Field(description="The pilot laboratory.")
    kind: Literal["key", "supplementary", "proficiency", "other"] | None = about(
        "Decides the report's words. Read from an identifier such as CCL-K1 if left out."
    )
    codes: bool | None = about(
        "Publish codes in place of names. A proficiency test does so anyway."
    )
    harmless: Annotated[list[Text], BeforeValidator(as_list), LIST_OR_ONE] = about(
        "Sentences with part of a participant's name that give nobody away.", []
    )
    provider: Provider = Field(default_factory=Provider)
    authors: list[Author] = Field(default_factory=list)
    place: Text = about("The place on the cover.", "")
    cover_note: Text = about("A remark printed on the cover.", "")
    quantity: Text = about("What is measured, such as 'groove depth'.", "")
    artefact_name: Annotated[Names, AfterValidator(_plain_words)] = about(
        "The report's word for an artefact, such as cylinder; then its plural, if irregular.", []
    )
    unit: Unit | None = about("The unit of every measurand that has none of its own.")
    deviation_unit: Unit | None = about("The same for deviations.")
    decimals: int | None = about("The same for decimal places.", ge=0, le=30)
    difference: bool | None = about("The same for differences of temperature.")
    subtract_nominal: bool | None = about("The same for deviations from nominal values.")
    wraps: bool | None = about("The same for angles.")
    conversions: dict[Name, PositiveAmount] | None = about("The same for units of another kind.")
    participants: list[Participant] = Field(default_factory=list)
    schedule: list[Visit] = Field(default_factory=list)
    report_within: Annotated[int, BeforeValidator(_as_days), SCALAR] | None = about(
        "The time from the end of a laboratory's measurements to its report, such as 42 d."
    )
    artefacts: list[Artefact] = Field(default_factory=list)
    measurands: list[Measurand] = Field(default_factory=list)
    quantities: list[MeasuredQuantity] = about("Settings for a quantity at all its points.", [])
    points: Names = about("With `quantities`, these list the measurands: such as 10 Hz.", [])
    point_name: Text = about("What the points are, such as frequency.", "")
    analysis: Analysis = Field(default_factory=Analysis)
    model: MeasurementModel | None = about("Gives the value for `reference: assigned`.")
    reduction: Reduction | None = about("Refers results to the nominal point and conditions.")
    reading: Reading = Field(default_factory=Reading)
    report: Report = Field(default_factory=Report)
    references: dict[str, Text] = about("Works that the text cites as [@key].", {})

    @field_validator("format")
    @classmethod
    def _known_format(cls, number: int) -> int:
        if number != FORMAT:
            raise UnlocatedError(
                f"this release of pilotlab does not know format {number}.",
                f"Write `format: {FORMAT}`, or update pilotlab if a newer one saved the folder.",
                code="format-unknown",
            )
        return number

    _repeated: list[str] = PrivateAttr(default_factory=list)

    @property
    def repeated_measurands(self) -> list[str]:
        """Name those that are listed twice. That is no error, and the last entry counts."""
        return self._repeated

    @model_validator(mode="before")
    @classmethod
    def _with_defaults_of_its_kind(cls, data: Any) -> Any:
        if not isinstance(data, dict) or data.get("kind") != "proficiency":
            return data
        if not isinstance(analysis := data.get("analysis") or {}, dict):
            return data
        given = {key: value for key, value in analysis.items() if value is not None}
        return data | {"analysis": {"reference": "algorithm_a", "sigma_pt": "robust"} | given}

    @model_validator(mode="after")
    def _link_needs_names(self) -> Self:
        if self.analysis.link and (
            self.is_coded or any(method.sigma_pt for method in self.methods)
        ):
            message = "a link names its laboratories, and goes with neither codes nor scores."
            raise SettingError(
                ("analysis", "link"), message, "Remove one or the other.", code="settings-conflict"
            )
        return self

    @model_validator(mode="after")
    def _points_list_the_measurands(self) -> Self:
        sent = [quantity.id for quantity in self._quantities.values() if not quantity.parts] or [""]
        listed = {measurand.id: measurand for measurand in self.measurands}
        self._repeated = [entry.id for entry in self.measurands if entry is not listed[entry.id]]
        names = [joined(quantity, point) for quantity in sent for point in self.points]
        self.measurands[:] = ({name: Measurand(id=name) for name in names} | listed).values()
        return self

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        for key in ("participants", "measurands", "quantities", "artefacts"):
            _check_distinct(key, getattr(self, key))
        laboratories = [participant.id for participant in self.participants]
        if self.names_pilot and not self.is_proficiency:  # A provider need not take part.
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
        blocks: list[tuple[KeyPath, Method, Method | None]] = [((), self.analysis, self.analysis)]
        for key in ("quantities", "measurands"):
            entries = enumerate(getattr(self, key))
            blocks += [((key, i), self.method(m.id), m.analysis) for i, m in entries if m.analysis]
        for path, method, block in blocks:
            try:
                method.check_meaning(block.model_fields_set if block else set())
                if method.leave_one_out and self.analysis.link:
                    message = "`leave_one_out` has no effect on linked degrees of equivalence."
                    raise SettingError(
                        (), message, "Remove it, or the `link`.", code="setting-without-effect"
                    )
            except SettingError as error:
                below = (*path, "analysis", *error.path)
                raise SettingError(below, error.message, error.remedy, code=error.code) from None
        for i, quantity in enumerate(self.quantities):
            if quantity.parts and (reason := self.method(quantity.id).objection_to_pairs()):
                remedy = Remedy("Give this quantity its own `analysis:`.", also=[EDIT_METHOD])
                raise SettingError(("quantities", i), reason, remedy, code="settings-conflict")
        return self

    @model_validator(mode="after")
    def _fractions_have_a_base(self) -> Self:
        for name in [entry.id for entry in (*self.measurands, *self.quantities)] or ["?"]:
            method = self.method(name)
            if (method.doe == "relative" or method.ratio) and self.measurand(name).subtract_nominal:
                message = "fractions of a reference value have no meaning once it is a deviation."
                remedy = "Remove `subtract_nominal`, or `doe: relative` and `ratio`."
                raise SettingError(("analysis",), message, remedy, code="settings-conflict")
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

    @model_validator(mode="after")
    def _reductions_are_whole(self) -> Self:
        try:
            if self.reductions:
                check_reductions(self.reductions)
        except UnlocatedError as error:
            raise SettingError(
                ("reduction",), error.message, error.remedy, code=error.code
            ) from None
        return self

    @property
    def reductions(self) -> list[Reduction]:
        entries: list[Measured | Artefact] = [*self.quantities, *self.measurands, *self.artefacts]
        return list(filter(None, [self.reduction, *(entry.reduction for entry in entries)]))

    def reduction_blocks(self, measurand: str, artefact: str) -> list[tuple[str, Reduction]]:
        """Return the blocks that hold for a result, the most general first, each with its owner."""
        name = artefact or self.sole_artefact(measurand) or measurand
        of_artefact = next((entry for entry in self.artefacts if entry.id == name), None)
        entries = self.quantity_of(measurand), self._measurands.get(measurand), of_artefact
        blocks = [
            ("", self.reduction),
            *((entry.id, entry.reduction) for entry in entries if entry),
        ]
        return [(owner, block) for owner, block in blocks if block]

    def reduction_of(self, measurand: str, artefact: str = "") -> Reduction | None:
        blocks = [block for _, block in self.reduction_blocks(measurand, artefact)]
        whole = reduce(Reduction.overridden_by, blocks) if blocks else None
        return whole if whole and whole.formula else None

    def owner_of(self, symbol: str, measurand: str, artefact: str = "") -> str:
        """Return the entry that gives a coefficient its value, or "" for the comparison itself."""
        blocks = reversed(self.reduction_blocks(measurand, artefact))
        return next(
            (owner for owner, b in blocks if symbol in b.inputs and b.inputs[symbol].value), ""
        )

    def model_of(self, measurand: str) -> MeasurementModel | None:
        """Return the model that gives a measurand's reference value, if one does."""
        method = self.method(measurand)
        override = getattr(self._measurands.get(measurand), "model", None)
        if method.reference != "assigned" or method.assigned:
            return None
        return (
            self.model.overridden_by(override)
            if self.model and override
            else override or self.model
        )

    @cached_property
    def _measurands(self) -> dict[str, Measurand]:
        return {measurand.id: measurand for measurand in self.measurands}

    @cached_property
    def _quantities(self) -> dict[str, MeasuredQuantity]:
        """Return the quantities by name, with the parts of complex ones.

        Every part but a phase has the unit of the whole.
        """
        parts = {
            part: MeasuredQuantity(id=part, unit=None if part == quantity.phase else quantity.unit)
            for quantity in self.quantities
            for part in quantity.parts
        }
        return parts | {quantity.id: quantity for quantity in self.quantities}

    @cached_property
    def _methods(self) -> dict[str, Method]:
        listed = (quantity for quantity in self.quantities if quantity.analysis)
        return {
            quantity.id: self.analysis.overridden_by(quantity.analysis or Method())
            for quantity in listed
        }

    def quantity_of(self, measurand: str) -> MeasuredQuantity | None:
        known = self._quantities
        return (known.get(measurand) or known.get(split_name(measurand)[0])) if known else None

    def whole_of(self, measurand: str) -> tuple[str, int] | None:
        """Return the complex measurand that this one is a part of, and which part it is."""
        part = self.quantity_of(measurand)
        for whole in self.quantities if part else ():
            if part and part.id in whole.parts:
                point = split_name(measurand)[1] if measurand != part.id else ""
                return joined(whole.id, point), whole.parts.index(part.id)
        return None

    @cached_property
    def _filled_in(self) -> dict[str, Measurand]:
        return {}

    def measurand(self, name: str) -> Measurand:
        """Return a measurand's settings, with its quantity's and the comparison's filled in."""
        if name in self._filled_in:
            return self._filled_in[name]
        entry = self._measurands.get(name) or Measurand(id=name)
        quantity = self.quantity_of(name)
        update = {}
        for key in (key for key in SHARED if getattr(entry, key) is None):
            inherited = getattr(quantity, key, None)
            update[key] = getattr(self, key) if inherited is None else inherited
        return self._filled_in.setdefault(name, entry.model_copy(update=update))

    def method(self, measurand: str) -> Method:
        quantity = self.quantity_of(measurand)
        shared = self._methods.get(quantity.id if quantity else "", self.analysis)
        override = getattr(self._measurands.get(measurand), "analysis", None)
        return shared if override is None else shared.overridden_by(override)

    def with_method(self, method: Callable[[Method], Method]) -> "Comparison":
        """Return the same comparison with each measurand's method changed."""

        def changed(entry: Measured) -> Measured:
            whole = _whole(method(self.method(entry.id))) if entry.analysis else None
            return entry.model_copy(update={"analysis": whole})

        lists = {
            key: list(map(changed, getattr(self, key))) for key in ("measurands", "quantities")
        }
        return self.changed(analysis=method(self.analysis), **lists)

    def as_record(self) -> dict[str, Any]:
        """Return the settings as a version's provenance states them."""
        return self.model_dump(mode="json", exclude_unset=True)

    def changed(self, **settings: object) -> "Comparison":
        changed = self.model_copy(update=settings)
        for cached in ("_measurands", "_quantities", "_methods", "_filled_in"):
            vars(changed).pop(cached, None)
        return changed

    @property
    def is_proficiency(self) -> bool:
        return self.kind == "proficiency"

    @property
    def is_coded(self) -> bool:
        return self.is_proficiency if self.codes is None else self.codes

    @property
    def names_pilot(self) -> bool:
        return not re.fullmatch(rf"{UNNAMED_PILOT}|unknown|not (?:named|known)\b.*", self.pilot)

    @property
    def methods(self) -> list[Method]:
        return [
            self.analysis,
            *(
                self.method(entry.id)
                for entry in (*self.quantities, *self.measurands)
                if entry.analysis
            ),
        ]

    @property
    def uses_artefacts(self) -> bool:
        return any(method.uses_artefacts for method in self.methods)

    def sole_artefact(self, measurand: str) -> str:
        """Return the artefact of a result that names none, if the settings leave no choice."""
        declared = getattr(self._measurands.get(measurand), "artefact", None)
        return declared or (self.artefacts[0].id if len(self.artefacts) == 1 else "")

    def participant(self, name: str) -> Participant:
        listed = next((p for p in self.participants if p.id == name), None)
        return listed or Participant.model_construct(id=name)  # A form may have no name.

    @property
    def active(self) -> list[str]:
        """Return the listed participants that have not withdrawn."""
        return [participant.id for participant in self.participants if not participant.withdrew]

    @property
    def effective_kind(self) -> str:
        letter = re.search(r"[-.]([KS])\d", self.id)
        return self.kind or {"K": "key", "S": "supplementary"}.get(
            letter[1] if letter else "", "other"
        )


def _check_model(path: KeyPath, block: MeasurementModel, in_use: list[MeasurementModel]) -> None:
    if not in_use:
        remedy = Remedy(
            "Set ",
            analysis_fix("Reference: assigned value", reference="assigned"),
            " under `analysis:`, without an `assigned:` value.",
            also=[EDIT_METHOD],
        )
        raise SettingError(
            path, "the model gives no measurand's reference value.", remedy, code="model-unused"
        )
    needed = set()
    for model in in_use:
        for formula in filter(
            None, [model.formula, *(quantity.formula for quantity in model.inputs.values())]
        ):
            try:
                needed |= set(parse(formula).names())
            except UnlocatedError as error:
                raise SettingError(path, error.message, error.remedy, code=error.code) from None
    for name in block.inputs:
        if name not in needed:
            raise SettingError(
                (*path, "inputs", name),
                f"no formula uses '{name}'.",
                choices(name, sorted(needed)),
                code="model-input-unused",
            )


def _whole(method: Method) -> Method:
    """Return the method with every setting given, so that it inherits none."""
    settings = {key: getattr(method, key) for key in Method.model_fields}
    return Method.model_construct(**settings)


def _check_distinct(key: str, entries: list[Named]) -> None:
    seen: set[str] = set()
    for i, entry in enumerate(entries):
        for name in dict.fromkeys([entry.id, *getattr(entry, "aliases", [])]):
            if name in seen:
                raise SettingError(
                    (key, i),
                    f"'{name}' is listed twice.",
                    "Keep one of the two.",
                    code="name-listed-twice",
                )
            seen.add(name)


def _check_listed(path: KeyPath, name: str | None, listed: list[str]) -> None:
    if listed and name is not None and name not in listed:
        raise SettingError(
            path, f"'{name}' is not listed.", choices(name, listed), code="name-unlisted"
        )


def load_comparison(root: Path) -> Comparison:
    check_is_comparison(root)
    return validate(Comparison, read_yaml(root / SETTINGS))
