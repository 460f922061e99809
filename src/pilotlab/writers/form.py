"""Lays out the report form that a participant fills in, whatever its format."""

from dataclasses import dataclass
from typing import Literal

from pilotlab.intake.reduction_inputs import units_of_inputs
from pilotlab.intake.tables.headers import name_and_unit
from pilotlab.settings.comparison import Comparison
from pilotlab.settings.expected_measurements import all_loops, expected_of
from pilotlab.settings.reduction import REPORTED

Entry = Literal[
    "text", "number", "positive", "date", "dof", "distribution", "yes or no", "measurand"
]
Columns = dict[str, tuple[int, Entry]]  # Each header has a width in letters, and what goes below.

_SPARE_ROWS = 6
_UNCERTAINTY_UNIT = "Unit of uncertainty"
_SYSTEMATIC = "Systematic uncertainty"
_REPLICATES = ("Replicate 1", "Replicate 2", "Replicate 3")
_RESULTS: Columns = {
    "Measurand": (22, "text"),
    "Loop": (8, "text"),
    "Artefact": (14, "text"),
    "Run": (9, "text"),
    "Unit": (9, "text"),
    "Value": (18, "number"),
    **dict.fromkeys(_REPLICATES, (12, "number")),
    "Standard uncertainty u": (14, "positive"),
    "Expanded uncertainty U": (14, "positive"),
    "Coverage factor k": (10, "positive"),
    _SYSTEMATIC: (14, "positive"),
    "Degrees of freedom": (11, "dof"),
    "Date": (12, "date"),
    "Contributes": (12, "yes or no"),
    "Equipment": (40, "text"),
}
_BUDGET: Columns = {
    "Measurand": (22, "measurand"),
    "Input quantity": (34, "text"),
    "Distribution": (13, "distribution"),
    "Standard uncertainty": (13, "number"),
    "Half-width": (12, "positive"),
    "Sensitivity coefficient": (12, "number"),
    "Contribution": (13, "number"),
    "Unit": (9, "text"),
    "Degrees of freedom": (11, "dof"),
}
_ABOUT_RESULTS = (
    "Give each value with either u, or U and k, all in the unit of its row."
    " Leave a row empty if you did not measure it."
)
_ABOUT_ROUND = (
    "Give your value, or your replicates, or both. U and k are optional."
    " Leave a row empty if you did not measure it."
)
_ABOUT_REDUCED = (
    "Give each value as you found it, with its conditions, and with either u, or U and k."
    " The pilot reduces it. Leave a row empty if you did not measure it."
)
_ABOUT_SYSTEMATIC = " The systematic uncertainty is the part of u that all your results share."
_ABOUT_BUDGET = (
    "Use a row for each term. Give its contribution, or else its standard uncertainty or"
    " half-width with the sensitivity. The unit is that of the contribution."
)


@dataclass(frozen=True)
class Part:
    name: str
    instructions: str
    columns: Columns
    rows: list[dict[str, str]]  # Each has the cells that are filled in beforehand.


@dataclass(frozen=True)
class Form:
    title: str
    laboratory: str
    results: Part
    budget: Part


def form_for(comparison: Comparison, laboratory: str) -> Form:
    """Return a laboratory's form, which holds nothing of any other laboratory."""
    expected = expected_of(comparison, laboratory)
    has_further_runs = not all(measurement.counts for measurement in expected)
    rows = [
        {
            "Measurand": measurement.measurand,
            "Loop": measurement.loop,
            "Artefact": measurement.artefact,
            "Run": measurement.run,
        }
        | {"Unit": comparison.measurand(measurement.measurand).unit or ""}
        | {"Contributes": "yes" if measurement.counts else "no"}
        for measurement in expected
    ]
    combines = any(method.combine for method in comparison.methods)
    is_round = comparison.is_proficiency and not comparison.reductions
    is_needed = {
        "Loop": bool(all_loops(comparison)),
        "Artefact": comparison.uses_artefacts,
        "Run": combines or any(measurement.run for measurement in expected),
        _SYSTEMATIC: combines,
        "Contributes": has_further_runs,
        **dict.fromkeys(_REPLICATES, is_round),
        **dict.fromkeys(("Standard uncertainty u", "Degrees of freedom"), not is_round),
    }
    columns = {name: column for name, column in _RESULTS.items() if is_needed.get(name, True)}
    columns, rows = _with_conditions(comparison, columns, rows)
    about = (
        _ABOUT_REDUCED if comparison.reductions else _ABOUT_ROUND if is_round else _ABOUT_RESULTS
    )
    about += _ABOUT_SYSTEMATIC if combines else ""
    rows += [{}] * _SPARE_ROWS if rows and combines else []
    return Form(
        f"Report form for {comparison.id}: {comparison.title}",
        laboratory,
        Part("Results", about, columns, rows),
        Part("Budget", _ABOUT_BUDGET, _BUDGET, []),
    )


def _with_conditions(
    comparison: Comparison, columns: Columns, rows: list[dict[str, str]]
) -> tuple[Columns, list[dict[str, str]]]:
    """Add a column for each condition. The value is then asked for in the unit that x needs."""
    added: Columns = {}
    for row in rows or [{}]:
        name, artefact = row.get("Measurand", ""), row.get("Artefact", "")
        if not (reduction := comparison.reduction_of(name, artefact)):
            continue
        units = units_of_inputs(reduction, comparison.measurand(name))
        for symbol, entry in reduction.needed.items():
            for column in filter(None, (entry.column, entry.u_column)):
                bare, unit = name_and_unit(column)
                unit = unit or units.get(symbol, "")
                if not any(name_and_unit(header)[0] == bare for header in added):
                    added[f"{bare} / {f'({unit})' if '/' in unit else unit}" if unit else bare] = (
                        16,
                        "number" if unit else "text",
                    )
        if row and units.get(REPORTED, row["Unit"]) != row["Unit"]:
            row |= {"Unit": units[REPORTED], _UNCERTAINTY_UNIT: row["Unit"]}
    names = list(columns)
    place = names.index("Unit")
    ordered = [*names[:place], *added, *names[place:]]
    if any(row.get(_UNCERTAINTY_UNIT) for row in rows):
        ordered.insert(ordered.index("Coverage factor k"), _UNCERTAINTY_UNIT)
    every: Columns = columns | added | {_UNCERTAINTY_UNIT: (12, "text")}
    return {name: every[name] for name in ordered}, rows
