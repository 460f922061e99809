"""What the results are scored against: σ_pt, and the uncertainty of the assigned value."""

import math
from decimal import Decimal

import numpy as np
import pandas as pd

from pilotlab.analysis.groups import Groups
from pilotlab.analysis.proficiency.items import Items
from pilotlab.analysis.proficiency.precision import offered
from pilotlab.errors import UnlocatedError, located
from pilotlab.fixes import EDIT_METHOD, Remedy, analysis_fix
from pilotlab.folder import ITEMS, SETTINGS
from pilotlab.intake.conversion import Conversion
from pilotlab.quantities.formulas import linear_terms
from pilotlab.quantities.kinds import clash
from pilotlab.quantities.numbers import read_quantity
from pilotlab.quantities.units import is_level, ratio_of
from pilotlab.settings.analysis import Method
from pilotlab.stats.robust import by_algorithm_a, uncertainty_of_robust_mean
from pilotlab.stats.sample import Floats
from pilotlab.stats.scores import NEGLIGIBLE, horwitz
from pilotlab.tables.equivalence import DegreeRow
from pilotlab.tables.references import ReferenceRow

FEWEST_FOR_ROBUST, ENOUGH_FOR_ROBUST = 5, 12
_NO_BASE = "the assigned value is zero, a deviation, or on a scale with a zero of its own"
_ASK = Remedy(
    "Give `sigma_pt` under `analysis:`, as an amount, as a percentage, or as `horwitz`.",
    also=[EDIT_METHOD],
)
_FORMS = "Write robust, horwitz or none, or an amount such as 0.2 mg/kg, 5 % or 0.05 x + 0.2 mg/kg."


def with_criteria(
    references: pd.DataFrame,
    groups: Groups,
    degrees: pd.DataFrame,
    items: Items,
) -> pd.DataFrame:
    """Add columns to the reference values where the results are scored."""
    found = {}
    x = groups.x + np.nan_to_num(DegreeRow.column(degrees, "drift_correction"))
    for group, row in enumerate(ReferenceRow.rows(references)):
        if (method := groups.methods[group]).sigma_pt:
            with located(SETTINGS, f"sigma_pt of {row.measurand}"):
                robust = _robust(groups, group, x, row)
                found[group] = robust | _criteria(
                    row, method, robust, items, groups.conversion(group)
                )
    columns = pd.DataFrame.from_dict(found, orient="index")
    return ReferenceRow.checked(references.assign(**columns))


def has_percentages(into: Conversion) -> bool:
    """Say whether a deviation can be given as a percentage of the assigned value."""
    return into.has_true_zero and not into.measurand.subtract_nominal


def _robust(groups: Groups, group: int, values: Floats, row: ReferenceRow) -> dict[str, float]:
    """Algorithm A describes the results where the assigned value has another source."""
    if groups.methods[group].estimator.is_robust:
        return {"robust_n": row.n, "robust_mean": row.value, "robust_sd": row.robust_sd}
    x = values[offered(groups, group)]
    y, s = by_algorithm_a(x) if len(x) else (math.nan, math.nan)
    return {"robust_n": len(x), "robust_mean": float(groups.centres[group]) + y, "robust_sd": s}


def _criteria(
    row: ReferenceRow, method: Method, robust: dict[str, float], items: Items, into: Conversion
) -> dict[str, float]:
    if math.isnan(row.value):
        if robust["robust_n"]:
            message = f"`reference: {method.reference}` needs uncertainties, and no result has one."
            raise UnlocatedError(
                message,
                Remedy(
                    "Use ",
                    analysis_fix("Reference: Algorithm A", reference="algorithm_a"),
                    ", or another that needs none.",
                ),
            )
        return dict.fromkeys(("sigma_pt", "sigma_pt_given", "u_pt", "U_pt"), math.nan)
    base = row.value if has_percentages(into) else math.nan
    if method.score == "d_percent" and not abs(base) > 0:
        raise UnlocatedError(f"D % does not exist here: {_NO_BASE}.", "Choose another `score`.")
    given = _sigma_pt(str(method.sigma_pt), base, into, robust)
    s_s, where = items.s_between(row.measurand), method.inhomogeneity_in
    if where != "none" and math.isnan(s_s):
        message = f"`inhomogeneity_in` needs a check of homogeneity in {ITEMS}."
        raise UnlocatedError(
            message,
            Remedy(
                "Add one, or set ",
                analysis_fix("Inhomogeneity in: none", inhomogeneity_in="none"),
                " for this measurand.",
            ),
        )
    sigma = math.hypot(given, s_s) if where == "sigma_pt" else given
    u = math.hypot(row.u, s_s) if where == "assigned_value" else row.u
    u_robust = uncertainty_of_robust_mean(robust["robust_sd"], max(robust["robust_n"], 1))
    gap = abs(row.value - robust["robust_mean"]) / (math.hypot(row.u, u_robust) or math.nan)
    allowed = method.allowed_error and _amount(method.allowed_error, base, into)
    return {
        "sigma_pt": sigma,
        "sigma_pt_given": given,
        "u_pt": u,
        "U_pt": row.U if u == row.u else u * row.k,
        "u_negligible": u < NEGLIGIBLE * sigma,
        "differs_from_robust": gap > 2 and robust["robust_n"] >= FEWEST_FOR_ROBUST,
    } | ({"allowed_error": allowed} if allowed else {})


def _sigma_pt(setting: str, value: float, into: Conversion, robust: dict[str, float]) -> float:
    match setting.lower():
        case "none":
            return math.nan
        case "robust" if robust["robust_n"] < FEWEST_FOR_ROBUST:
            count = f"{robust['robust_n']:g} of the {FEWEST_FOR_ROBUST} that are needed"
            raise UnlocatedError(f"there are too few results for a robust σ_pt: {count}.", _ASK)
        case "robust" if not robust["robust_sd"] > 0:
            message = "so many results are equal that the robust standard deviation is zero."
            raise UnlocatedError(message, _ASK)
        case "robust":
            return robust["robust_sd"]
        case "horwitz":
            return _by_horwitz(value, into.unit)
    if terms := linear_terms(setting):
        if math.isnan(value):
            raise UnlocatedError(f"'{setting}' has no meaning here: {_NO_BASE}.", "Give an amount.")
        sigma = float(terms[0]) * value + _amount(terms[1], value, into)
        if not sigma > 0:
            message = f"'{setting}' gives no positive figure at x = {value:g}."
            raise UnlocatedError(message, "Give this measurand a `sigma_pt` of its own.")
        return sigma
    return _amount(setting, value, into)


def _by_horwitz(value: float, unit: str) -> float:
    ratio = ratio_of(unit) if unit and not clash(unit, "mg/kg") else None
    if not ratio or not 0 < value * float(ratio) <= 1:
        raise UnlocatedError(
            f"Horwitz's curve is for mass fractions, and {value:g} {unit}".strip() + " is none.",
            "Give the results a unit such as mg/kg, or give `sigma_pt` as an amount or percentage.",
        )
    return horwitz(value * float(ratio)) / float(ratio)


def _amount(setting: str, value: float, into: Conversion) -> float:
    """A percentage is of the assigned value. A bare number has the measurand's unit."""
    bare = setting.removesuffix("relative").strip()
    try:
        amount = read_quantity(bare)
    except UnlocatedError:
        raise UnlocatedError(f"'{setting}' is no amount.", _FORMS) from None
    if amount.unit == "%" and "%" in into.unit and bare == setting:
        raise UnlocatedError(
            f"'{setting}' can be read two ways, since the results are in {into.unit}.",
            f"Write {amount.number} alone for that unit, or '{setting} relative'.",
        )
    is_relative = bare != setting or into.is_fraction(amount.unit)
    is_in_decibels = is_level(into.unit) and into.relative_to != "value"
    if is_relative and not (abs(value) > 0 or is_in_decibels):
        raise UnlocatedError(f"'{setting}' has no meaning here: {_NO_BASE}.", "Give an amount.")
    size = into.amount(amount, Decimal(repr(value)), relative=is_relative)
    if not float(size) > 0:
        raise UnlocatedError(f"'{setting}' gives no positive figure.", "Give one above zero.")
    return float(size)
