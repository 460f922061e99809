"""Reference values from a measurement model, with their budgets."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import pandas as pd

from pilotlab.errors import UnlocatedError, choices, located
from pilotlab.folder import SETTINGS
from pilotlab.intake.propagation import Propagation, percent_difference
from pilotlab.quantities.evaluation import Linear
from pilotlab.quantities.numbers import Quantity
from pilotlab.settings.comparison import Comparison
from pilotlab.settings.measurement_model import MeasurementModel
from pilotlab.tables.references import ModelAlternativeRow, ModelRow


@dataclass(frozen=True)
class Models:
    values: dict[str, tuple[float, float]]  # each measurand's reference value and its uncertainty
    quantities: pd.DataFrame
    alternatives: pd.DataFrame


def evaluate_models(units: dict[str, str], comparison: Comparison) -> Models:
    values: dict[str, tuple[float, float]] = {}
    quantities: list[ModelRow] = []
    alternatives: list[ModelAlternativeRow] = []
    for name, unit in units.items():
        if (model := comparison.model_of(name)) is None:
            continue
        with located(SETTINGS, f"model of {name}"):
            is_difference = bool(comparison.measurand(name).difference)
            propagation = Propagation(model.inputs)
            y = propagation.result(model.formula, unit, is_difference)
            values[name] = float(y.value), propagation.u(y)
            quantities += _budget(name, model, propagation, y, unit)
            alternatives += _alternatives(
                name, model, propagation, float(y.value), unit, is_difference
            )
    return Models(values, ModelRow.frame(quantities), ModelAlternativeRow.frame(alternatives))


def _budget(
    measurand: str, model: MeasurementModel, propagation: Propagation, y: Linear, unit: str
) -> Iterator[ModelRow]:
    result = ModelRow(
        measurand=measurand,
        symbol=model.symbol,
        role="result",
        description="",
        formula=model.formula,
        value=float(y.value),
        u=propagation.u(y),
        unit=unit,
        sensitivity=math.nan,
        contribution=math.nan,
        share=math.nan,
        value_text="",
    )
    for symbol, entry in model.inputs.items():
        if (value := propagation.values.get(symbol)) is None:
            continue
        row = replace(result, symbol=symbol, description=entry.description)
        if not entry.value:
            yield replace(
                row,
                role="derived",
                formula=entry.formula or "",
                value=float(value.value),
                u=propagation.u(value),
                unit=f"{propagation.unit_of(symbol):~P}",
            )
            continue
        u, sensitivity = propagation.given[symbol].u, y.slopes[symbol]
        yield replace(
            row,
            role="input",
            formula="",
            value=float(entry.value.number),
            u=u,
            unit=entry.value.unit,
            sensitivity=sensitivity,
            contribution=abs(sensitivity * u) if u else 0.0,
            share=(u and (sensitivity * u / result.u) ** 2) if result.u else math.nan,
            value_text=f"{entry.value.number:f}",
        )
    yield result


def _alternatives(
    measurand: str,
    model: MeasurementModel,
    propagation: Propagation,
    y: float,
    unit: str,
    is_difference: bool,
) -> Iterator[ModelAlternativeRow]:
    for name, values in model.alternatives.items():
        inputs = dict(model.inputs)
        for symbol, other in values.items():
            if symbol not in inputs or not (value := inputs[symbol].value):
                raise UnlocatedError(
                    f"'{symbol}' in '{name}' is no input with a value.", choices(symbol, inputs)
                )
            converted, percent = percent_difference(value, other)
            inputs[symbol] = inputs[symbol].model_copy(
                update={"value": Quantity(converted, value.unit)}
            )
            if symbol in propagation.values:
                yield ModelAlternativeRow(
                    measurand=measurand,
                    alternative=name,
                    symbol=symbol,
                    role="input",
                    value_text=f"{value.number:f}",
                    other_text=f"{converted:f}",
                    unit=value.unit,
                    percent_difference=percent,
                )
        x = float(Propagation(inputs).result(model.formula, unit, is_difference).value)
        yield ModelAlternativeRow(
            measurand=measurand,
            alternative=name,
            symbol=model.symbol,
            role="result",
            value_text=repr(y),
            other_text=repr(x),
            unit=unit,
            percent_difference=100 * (x / y - 1) if y else math.nan,
        )
