"""Reference values from a measurement model, with their budgets."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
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

Record = dict[str, object]


@dataclass(frozen=True)
class Models:
    values: dict[str, tuple[float, float]]  # each measurand's reference value and its uncertainty
    quantities: pd.DataFrame
    alternatives: pd.DataFrame


def evaluate_models(units: dict[str, str], comparison: Comparison) -> Models:
    values: dict[str, tuple[float, float]] = {}
    quantities: list[Record] = []
    alternatives: list[Record] = []
    for name, unit in units.items():
        if (model := comparison.model_of(name)) is None:
            continue
        with located(SETTINGS, f"model of {name}"):
            is_difference = bool(comparison.measurand(name).difference)
            propagation = Propagation(model)
            y = propagation.result(unit, is_difference)
            values[name] = y.x, y.u
            quantities += [{"measurand": name} | row for row in _budget(propagation, y, unit)]
            alternatives += [
                {"measurand": name} | row
                for row in _alternatives(propagation, y.x, unit, is_difference)
            ]
    return Models(values, pd.DataFrame(quantities), pd.DataFrame(alternatives))


def _budget(propagation: Propagation, y: Any, unit: str) -> Iterator[Record]:
    from GTC import reporting

    model = propagation.model
    for symbol, entry in model.inputs.items():
        if (value := propagation.values.get(symbol)) is None:
            continue
        if not entry.value:
            figures = value.number.x, value.number.u, f"{value.unit:~P}", math.nan
            yield _row(symbol, "derived", entry.description, entry.formula or "", "", *figures, y)
            continue
        sensitivity = (
            reporting.sensitivity(y, value.number)
            if value.number.u
            else _sensitivity_of_exact(model, symbol, unit)
        )
        factor = in_base_units(entry.value.unit)[0] if value.number.u else 1.0
        figures = (
            float(entry.value.number),
            standard_uncertainty(entry),
            entry.value.unit,
            sensitivity * factor,
        )
        yield _row(symbol, "input", entry.description, "", f"{entry.value.number:f}", *figures, y)
    yield _row(model.symbol, "result", "", model.formula, "", y.x, y.u, unit, math.nan, y)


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


def _row(
    symbol: str, role: str, description: str, formula: str, text: str,
    value: float, u: float, unit: str, sensitivity: float, y: Any,
) -> Record:  # fmt: skip
    contribution = abs(sensitivity * u)
    return {
        "symbol": symbol, "role": role, "description": description, "formula": formula,
        "value": value, "u": u, "unit": unit, "sensitivity": sensitivity,
        "contribution": contribution, "share": (contribution / y.u) ** 2 if y.u else math.nan,
        "value_text": text,
    }  # fmt: skip


def _alternatives(
    propagation: Propagation, y: float, unit: str, is_difference: bool
) -> Iterator[Record]:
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
                yield _beside(
                    name,
                    symbol,
                    "input",
                    f"{value.number:f}",
                    f"{converted:f}",
                    value.unit,
                    percent,
                )
        x = Propagation(model.model_copy(update={"inputs": inputs})).result(unit, is_difference).x
        yield _beside(
            name,
            model.symbol,
            "result",
            repr(y),
            repr(x),
            unit,
            100 * (x / y - 1) if y else math.nan,
        )


def _beside(*figures: object) -> Record:
    columns = (
        "alternative",
        "symbol",
        "role",
        "value_text",
        "other_text",
        "unit",
        "percent_difference",
    )
    return dict(zip(columns, figures, strict=True))
