"""The `reduction:` block turns a reported value into one for the nominal point and conditions."""

from functools import cached_property
from typing import Self

from pydantic import model_validator

from pilotlab.errors import UnlocatedError, choices
from pilotlab.quantities.arithmetic import parse
from pilotlab.settings.base import Model, Moment, Name, Text, Unit, about
from pilotlab.settings.measurement_model import ModelInput

REPORTED, NOMINAL = "x", "nominal"  # A formula has these two without their being listed.
_SOURCES = ("value", "formula", "column", "since")


class ReductionInput(ModelInput):
    """A coefficient, a condition that each laboratory reports, or a quantity derived from these."""

    column: Text | None = about(
        "The header of the column that holds it, or a label above the table."
    )
    u_column: Text | None = about("The header of the column with its standard uncertainty.")
    unit: Unit | None = about("The column's unit in the forms, and where a file gives none.")
    since: Moment | None = about("It is the time from this date and time to the result's.")

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        sources = [key for key in _SOURCES if getattr(self, key)]
        if len(sources) > 1 or (self.u_column and (self.u or self.U or self.half_width)):
            message = "an input or its uncertainty is given in two ways."
            raise UnlocatedError(message, "Remove one.", code="settings-conflict")
        return self

    def overridden_by(self, other: Self) -> Self:
        given = other.model_fields_set
        dropped = (
            {*_SOURCES, "u_column"} - given
            if given & set(_SOURCES) - self.model_fields_set
            else set()
        )
        dropped |= {"u_column"} if given & {"u", "U", "half_width"} else set()
        dropped |= {"u", "U", "k", "half_width", "distribution"} if "u_column" in given else set()
        return super().overridden_by(other).model_copy(update=dict.fromkeys(dropped))


class Reduction(Model):
    formula: Text = about("Arithmetic on x, nominal and the inputs, such as x - p.", "")
    point: Name | None = about("The input that is the actual point.")
    inputs: dict[str, ReductionInput] = about("The inputs, by symbol.", {})

    def overridden_by(self, other: "Reduction") -> "Reduction":
        inputs = self.inputs | {
            name: self.inputs[name].overridden_by(override) if name in self.inputs else override
            for name, override in other.inputs.items()
        }
        point = other.point or self.point
        return Reduction.model_construct(
            formula=other.formula or self.formula, point=point, inputs=inputs
        )

    @cached_property
    def symbols(self) -> list[str]:
        """The symbols that the formula needs, also through the inputs that are derived."""
        symbols = parse(self.formula).names() if self.formula else []
        for symbol in symbols:  # The list grows as it is walked.
            if formula := symbol in self.inputs and self.inputs[symbol].formula:
                symbols += [name for name in parse(formula).names() if name not in symbols]
        return symbols

    @cached_property
    def needed(self) -> dict[str, ReductionInput]:
        wanted = [*self.symbols, self.point]
        return {symbol: entry for symbol, entry in self.inputs.items() if symbol in wanted}

    @property
    def columns(self) -> list[str]:
        return [
            name
            for entry in self.inputs.values()
            for name in (entry.column, entry.u_column)
            if name
        ]


def check_reductions(blocks: list[Reduction]) -> None:
    """Find the slips that no single block shows, since each holds only a part of the whole."""
    formulas = [block.formula for block in blocks if block.formula]
    if not formulas:
        raise UnlocatedError(
            "the reduction has no formula.", "Add `formula:`.", code="formula-missing"
        )
    inputs = [(name, entry) for block in blocks for name, entry in block.inputs.items()]
    formulas += [entry.formula for _, entry in inputs if entry.formula]
    used = {name for formula in formulas for name in parse(formula).names()}
    points = {block.point for block in blocks if block.point}
    known = {name for name, _ in inputs}
    in_columns = {name for name, entry in inputs if entry.column}
    slips = [
        *(
            (f"'{name}' has its own meaning here.", "Give the input another symbol.")
            for name in known & {REPORTED, NOMINAL}
        ),
        *(
            (f"'{name}' is no input.", choices(name, [REPORTED, NOMINAL, *sorted(known)]))
            for name in sorted(used - known - {REPORTED, NOMINAL})
        ),
        *(
            (f"no formula uses '{name}'.", choices(name, sorted(used)))
            for name in sorted(known - used - points)
        ),
        *(
            (f"the point '{name}' is no input from a column.", choices(name, sorted(in_columns)))
            for name in sorted(points - in_columns)
        ),
        *([("no formula uses x, the reported value.", "Add it.")] if REPORTED not in used else []),
    ]
    for message, remedy in slips[:1]:
        raise UnlocatedError(message, remedy, code="reduction-inconsistent")
