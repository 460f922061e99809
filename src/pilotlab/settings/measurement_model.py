"""The `model:` block holds a measurement model that gives the reference value."""

from dataclasses import replace
from typing import Any, Literal, Self

from pydantic import ConfigDict, model_validator

from pilotlab.errors import UnlocatedError
from pilotlab.settings.base import Amount, Model, Name, Positive, Text, about


class ModelInput(Model):
    """A quantity with a value, or one that a formula derives from others."""

    model_config = ConfigDict(json_schema_extra={"type": ["object", "string", "number"]})

    value: Amount | None = about("With its unit, such as 4.665 L.")
    u: Amount | None = about("Its standard uncertainty, absolute or relative; none if exact.")
    U: Amount | None = None
    k: Positive | None = None
    half_width: Amount | None = None
    distribution: Literal["rectangular", "triangular", "u_shaped"] | None = None
    dof: Positive | None = None
    difference: bool | None = about("For a value in °C: whether it is a difference.")
    formula: Text | None = None
    description: Text = ""

    @model_validator(mode="before")
    @classmethod
    def _from_value(cls, data: Any) -> Any:
        return {"value": data} if isinstance(data, str) else data

    @model_validator(mode="after")
    def _says_one_thing(self) -> Self:
        given = {key for key in _UNCERTAINTY if getattr(self, key)}
        if given not in (set(), {"u"}, {"U", "k"}, {"half_width", "distribution"}):
            remedy = "Give `u`, or `U` and `k`, or `half_width` and `distribution`."
            raise UnlocatedError(
                "the uncertainty is incomplete or given twice.",
                remedy,
                code="uncertainty-incomplete",
            )
        if self.formula and (given or self.value):
            raise UnlocatedError(
                "a quantity with a formula has no value of its own.",
                "Remove one.",
                code="settings-conflict",
            )
        return self

    def overridden_by(self, other: Self) -> Self:
        given = {key: getattr(other, key) for key in other.model_fields_set}
        replaced = (
            {"formula"}
            if "value" in given
            else {"value", *_UNCERTAINTY}
            if "formula" in given
            else set()
        )
        replaced |= set(_UNCERTAINTY) if given.keys() & set(_UNCERTAINTY) else set()
        # An uncertainty with no unit stays in that of the value it was written beside.
        pinned = {
            key: replace(stated, unit=self.value.unit)
            for key in ("u", "U", "half_width")
            if self.value and (stated := getattr(self, key)) and not stated.unit
        }
        return self.model_copy(update=pinned | dict.fromkeys(replaced) | given)


_UNCERTAINTY = ("u", "U", "k", "half_width", "distribution")


class MeasurementModel(Model):
    symbol: Name = about("The symbol of the result.", "x_ref")
    formula: Text = about("Arithmetic on the inputs, such as m / V.", "")
    inputs: dict[str, ModelInput] = about("The input quantities, by symbol.", {})
    alternatives: dict[str, dict[str, Amount]] = about(
        "Other determinations of some inputs, by name, to be set beside them.", {}
    )

    def overridden_by(self, other: "MeasurementModel") -> "MeasurementModel":
        inputs = self.inputs | {
            name: self.inputs[name].overridden_by(override) if name in self.inputs else override
            for name, override in other.inputs.items()
        }
        given = {key: getattr(other, key) for key in other.model_fields_set}
        return self.model_copy(update=given | {"inputs": inputs})
