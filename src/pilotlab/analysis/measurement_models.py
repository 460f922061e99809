"""Reference values from a measurement model, with their budgets."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

import pandas as pd

from pilotlab.analysis.propagation import (
    Propagation,
    in_base_units,
    percent_difference,
    standard_uncertainty,
)
from pilotlab.errors import UnlocatedError, choices, located
from pilotlab.folder import SETTINGS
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
            propagation = Propagation(model)
            y = propagation.result(unit, is_difference)
            values[name] = y.x, y.u
            quantities += _budget(name, propagation, y, unit)
            alternatives += _alternatives(name, propagation, y.x, unit, is_difference)
    return Models(values, ModelRow.frame(quantities), ModelAlternativeRow.frame(alternatives))


def _budget(measurand: str, propagation: Propagation, y: Any, unit: str) -> Iterator[ModelRow]:
    model = propagation.model
    result = ModelRow(
        measurand=measurand,
        symbol=model.symbol,
        role="result",
        description="",
        formula=model.formula,
        value=y.x,
        u=y.u,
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
                value=value.number.x,
                u=value.number.u,
                unit=f"{value.unit:~P}",
            )
            continue
        u = standard_uncertainty(entry)
        if value.number.u:
            sensitivity = _sensitivity(y, value.number) * in_base_units(entry.value.unit)[0]
        else:
            sensitivity = _sensitivity_of_exact(model, symbol, unit)
        yield replace(
            row,
            role="input",
            formula="",
            value=float(entry.value.number),
            u=u,
            unit=entry.value.unit,
            sensitivity=sensitivity,
            contribution=abs(sensitivity * u),
            share=(sensitivity * u / y.u) ** 2 if y.u else math.nan,
            value_text=f"{entry.value.number:f}",
        )
    yield result


def _sensitivity(y: Any, x: Any) -> float:
    from GTC import reporting

    return float(reporting.sensitivity(y, x))


def _sensitivity_of_exact(model: MeasurementModel, symbol: str, unit: str) -> float:
    """GTC follows only uncertain inputs, so this one gets an uncertainty of one of its units."""
    from GTC import reporting

    entry = model.inputs[symbol]
    assert entry.value
    uncertain = entry.model_copy(
        update={
            "u": Quantity(Decimal(1), entry.value.unit),
            "U": None,
            "k": None,
            "half_width": None,
            "distribution": None,
        }
    )
    trial = Propagation(model.model_copy(update={"inputs": model.inputs | {symbol: uncertain}}))
    try:
        return float(reporting.u_component(trial.result(unit, True), trial.values[symbol].number))
    except UnlocatedError:  # an exponent, say, that must be exact
        return math.nan


def _alternatives(
    measurand: str, propagation: Propagation, y: float, unit: str, is_difference: bool
) -> Iterator[ModelAlternativeRow]:
    model = propagation.model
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
        x = Propagation(model.model_copy(update={"inputs": inputs})).result(unit, is_difference).x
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
