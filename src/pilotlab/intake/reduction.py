"""Reduce each result to the nominal point and the reference conditions, by the pilot's formula."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from decimal import Context, Decimal
from functools import cache

from pilotlab.errors import Diagnostics, InputError, Problem, UnlocatedError, located
from pilotlab.fixes import (
    MAKE_CORRECTION,
    Fix,
    Remedy,
)
from pilotlab.folder import SETTINGS
from pilotlab.intake.advice import IN_SETTINGS, some_names, state_name
from pilotlab.intake.conversion import Conversion
from pilotlab.intake.nominal_points import NominalPoints, condition_for, condition_name, is_near
from pilotlab.intake.propagation import (
    Given,
    Propagation,
    given_by,
    in_base_units,
    in_unit,
)
from pilotlab.intake.reduction_inputs import (
    condition_error,
    days_in_doubt,
    from_column,
    missing_error,
    time_since,
)
from pilotlab.intake.result import NO_NUMBER, Condition, Reduced, Result, Uncertainty, position_of
from pilotlab.intake.uncertainties import absolute, unit_of_value
from pilotlab.quantities.evaluation import Linear
from pilotlab.quantities.numbers import Quantity
from pilotlab.quantities.points import split_name
from pilotlab.quantities.units import convert_difference, convert_value, is_convertible
from pilotlab.settings.areas import column_letters
from pilotlab.settings.comparison import Comparison
from pilotlab.settings.entries import Measurand
from pilotlab.settings.reduction import NOMINAL, REPORTED, Reduction

EDIT_REDUCTION = Fix("Reduction", path=("reduction",))
# A tenth of a correction of this many standard uncertainties would no longer be negligible.
_LARGE = 3
_NEGLIGIBLE = 0.3  # An effect below this share of a standard uncertainty hardly adds to it.
_REVERSED = {"<": ">", "≤": "≥", ">": "<", "≥": "≤"}
_DIGITS = Context(prec=20)


@dataclass(frozen=True)
class _Recipe:
    """This holds what the results for one measurand on one artefact have in common."""

    reduction: Reduction
    measurand: Measurand
    unit: str
    fixed: dict[str, Given]  # These are the coefficients, and the nominal value.
    names: dict[str, str]  # A coefficient's name says which results share it.


def with_reductions(
    results: list[Result], comparison: Comparison, diagnostics: Diagnostics
) -> list[Result]:
    if not comparison.reductions:
        return results
    reducer = _Reducer(results, comparison, diagnostics)
    reduced = list(map(reducer.reduced, results))
    reducer.warn()
    return reduced


class _Reducer:
    def __init__(
        self, results: list[Result], comparison: Comparison, diagnostics: Diagnostics
    ) -> None:
        self.comparison, self.diagnostics = comparison, diagnostics
        self.points, self.recipe = NominalPoints(comparison), cache(self._recipe)
        self.listed = {measurand.id for measurand in comparison.measurands}
        self.units_sent: dict[str, Counter[str]] = defaultdict(Counter)
        for result in results:
            self.units_sent[result.measurand][result.unit] += bool(result.unit)
        self.checked: set[object] = set()  # These formulas and units have the right dimensions.
        self.unsupported: list[Result] = []
        self.vaguely_dated: list[Result] = []

    def _recipe(self, name: str, artefact: str) -> _Recipe | None:
        if not (reduction := self.comparison.reduction_of(name, artefact)):
            return None
        measurand, sent = self.comparison.measurand(name), self.units_sent[name]
        unit = max(sorted(sent), key=sent.__getitem__) if measurand.unit is None else measurand.unit
        whose = f"{artefact} at {name}" if artefact else name
        with located(SETTINGS, f"reduction of {whose}"):
            for symbol in set(reduction.symbols) - {REPORTED, NOMINAL}:
                entry = reduction.inputs.get(symbol)
                if not (entry and (entry.value or entry.formula or entry.column or entry.since)):
                    remedy = Remedy(
                        "Give it one, for all or in the entry of the measurand or artefact.",
                        also=[EDIT_REDUCTION],
                    )
                    raise UnlocatedError(
                        f"the input '{symbol}' has no value.", remedy, code="input-missing"
                    )
            fixed = {s: given_by(s, entry) for s, entry in reduction.needed.items() if entry.value}
            owners = {s: self.comparison.owner_of(s, name, artefact) for s in fixed if fixed[s].u}
            if position := position_of(measurand):
                fixed[NOMINAL] = Given(position)
            elif NOMINAL in reduction.symbols:
                message = f"{name} has no nominal value, which the formula needs."
                raise UnlocatedError(message, "Give it a `nominal:`.", code="nominal-missing")
        names = {
            symbol: f"{symbol} of {owner}" if owner else symbol for symbol, owner in owners.items()
        }
        return _Recipe(reduction, measurand, unit, fixed, names)

    def reduced(self, result: Result) -> Result:
        """Return a result in the measurand's unit. One that cannot be reduced has no value."""
        try:
            if result.placed_among is not None and result.measurand not in self.listed:
                raise self._unplaced(result)
            self._check_artefact(result)
            if not (recipe := self.recipe(result.measurand, result.artefact)):
                return result
            if result.value.is_finite() and not result.errors:
                with located(
                    result.file,
                    f"{result.place} (cell {column_letters(result.column)}{result.row})",
                ):
                    return self._reduced(result, recipe)
            problems: tuple[Problem, ...] = ()
        except InputError as error:
            problems = error.problems
        return replace(
            result,
            value=NO_NUMBER,
            unit="",
            uncertainty=None,
            words=result.words or f"{result.as_sent} {result.unit}".strip(),
            errors=result.errors + tuple(("", problem) for problem in problems),
        )

    def _check_artefact(self, result: Result) -> None:
        """The general coefficients must not stand in for those of an artefact that is not named."""
        artefacts = self.comparison.artefacts
        if result.artefact or not any(artefact.reduction for artefact in artefacts):
            return
        if not self.comparison.sole_artefact(result.measurand) and all(
            artefact.id != result.measurand for artefact in artefacts
        ):
            fix = state_name(result.file, "artefact")
            remedy = Remedy("Give the file a column `artefact`, or set ", fix, f" {IN_SETTINGS}.")
            message = "no artefact is named, though artefacts have reductions of their own."
            raise InputError(Problem(result.file, "", message, remedy, "artefact-unnamed"))

    def _reduced(self, result: Result, recipe: _Recipe) -> Result:
        reduction, unit = recipe.reduction, recipe.unit
        sent = Quantity(result.value, unit_of_value(result, unit))
        factor, meant = Conversion(recipe.measurand, unit).equivalent(sent.unit)
        given = recipe.fixed | {
            REPORTED: Given(Quantity(sent.number * factor, meant), 0, bool(result.deviation))
        }
        conditions = list(result.conditions)
        for symbol, entry in reduction.needed.items():
            if entry.column:
                given[symbol] = from_column(entry, result)
            elif entry.since:
                given[symbol] = time_since(entry, result)
                conditions.append(Condition(condition_name(entry), given[symbol].amount))
        self._check_point(result, recipe, given)
        propagation, y = self._evaluated(recipe, given)
        slope = y.slopes.get(REPORTED, 0.0) * float(factor)
        contributions = propagation.contributions(y)
        stated = result.uncertainty
        reduced = Reduced(
            reported=sent,
            relation=result.relation,
            uncertainty=_as_sent(stated, sent.unit) if stated else "",
            correction=self._correction(recipe, given, y),
            u_conditions=math.hypot(
                *(c for s, c in contributions.items() if s not in recipe.names)
            ),
            shared={
                name: contributions[s] for s, name in recipe.names.items() if contributions.get(s)
            },
        )

        def of_result(stated: Uncertainty) -> Uncertainty:
            return _propagated(stated, result, recipe, sent.unit, slope)

        made = replace(
            result,
            value=_DIGITS.plus(y.value) if len(sent.number.as_tuple().digits) < 15 else y.value,
            unit=unit,
            relation=_REVERSED.get(result.relation, result.relation)
            if slope < 0
            else result.relation,
            deviation="",
            uncertainty=stated and of_result(stated),
            also_stated=(),
            further=tuple(
                (f, of_result(u) if f.startswith("u_") else u) for f, u in result.further
            ),
            conditions=tuple(conditions),
            reduced=reduced,
        )
        in_doubt = math.hypot(
            *(
                y.slopes.get(s, 0) * days_in_doubt(e, result)
                for s, e in reduction.needed.items()
                if e.since and not (e.u or e.U or e.half_width)
            )
        )
        if made.uncertainty and in_doubt > _NEGLIGIBLE * float(
            made.uncertainty.amount / made.uncertainty.k
        ):
            self.vaguely_dated += [] if made.withdrawn else [made]
        has_coefficient = len(recipe.fixed) > (NOMINAL in recipe.fixed) or any(
            map(str.isdigit, reduction.formula)
        )
        if made.uncertainty and has_coefficient and not reduced.u:
            is_large = abs(reduced.correction) > _LARGE * float(
                made.uncertainty.amount / made.uncertainty.k
            )
            self.unsupported += [made] if is_large and not made.withdrawn else []
        return made

    def _evaluated(self, recipe: _Recipe, given: dict[str, Given]) -> tuple[Propagation, Linear]:
        """A value in °C may be a temperature or a difference. What the formula gives decides."""
        formula, is_difference = recipe.reduction.formula, recipe.measurand.difference
        propagation = Propagation(recipe.reduction.inputs, given)
        y = propagation.in_base_units(formula)
        self._check_units(recipe, propagation)
        shifts = {
            name: slope / float(base.factor)
            for name, slope in y.slopes.items()
            if (base := in_base_units(given[name].amount.unit)).offset
            and not given[name].is_difference
        }
        # This is how far the result moves if the zero of all the temperatures moves by one.
        shift = sum(shifts.values())
        if is_difference and REPORTED in shifts and abs(shift) > abs(shifts[REPORTED]) / 2:
            given[REPORTED] = given[REPORTED]._replace(is_difference=True)
            return self._evaluated(recipe, given)
        in_kelvin = any(
            given[name].amount.unit == "K" for name in (REPORTED, NOMINAL) if name in y.slopes
        )
        is_temperature = abs(shift) > 0.5 or (in_kelvin and not shifts)
        return propagation, in_unit(y, recipe.unit, bool(is_difference) or not is_temperature)

    def _check_units(self, recipe: _Recipe, propagation: Propagation) -> None:
        units = {
            name: given.amount.unit
            for name, given in propagation.given.items()
            if name in propagation.values
        }
        formulas = [entry.formula for entry in recipe.reduction.needed.values()]
        if (
            key := (recipe.reduction.formula, recipe.unit, *units.items(), *formulas)
        ) in self.checked:
            return
        try:
            propagation.check_unit(recipe.reduction.formula, recipe.unit)
        except UnlocatedError as error:
            listed = ", ".join(
                f"{name} {f'in {unit}' if unit else 'has no unit'}" for name, unit in units.items()
            )
            message = error.message.replace("model's", "formula's")
            remedy = Remedy(
                f"Here {listed}, and the measurand is in {recipe.unit or 'the unit one'}. A"
                " column's unit"
                " stands in its header, or as `unit:` in its input; that of x is set under"
                " `reading:`. A slip is"
                " mended in corrections.yaml.",
                also=[EDIT_REDUCTION, MAKE_CORRECTION],
            )
            raise UnlocatedError(
                f"in the reduction, {message}", remedy, code="dimensions-differ"
            ) from None
        self.checked.add(key)

    def _correction(self, recipe: _Recipe, given: dict[str, Given], y: Linear) -> float:
        """Return what the formula changed: against x, or else against x at the nominal point."""
        x, point = given[REPORTED], recipe.reduction.point
        if is_convertible(x.amount.unit, recipe.unit):
            before = float(convert_value(x.amount.number, x.amount.unit, recipe.unit))
            before = (
                float(convert_difference(x.amount.number, x.amount.unit, recipe.unit))
                if x.is_difference
                else before
            )
            if not point or abs(float(y.value) - before) < abs(before) / 2:
                return float(y.value) - before
        if not point or NOMINAL not in given:
            return math.nan
        try:
            return float(
                y.value - self._evaluated(recipe, given | {point: given[NOMINAL]})[1].value
            )
        except UnlocatedError:
            return math.nan

    def _check_point(self, result: Result, recipe: _Recipe, given: dict[str, Given]) -> None:
        """A table that names its measurands may still have a point that belongs to none of them."""
        symbol = recipe.reduction.point
        if result.placed_among is not None or symbol not in given or NOMINAL not in given:
            return
        point, nominal = given[symbol].amount, given[NOMINAL].amount
        quantity, _ = split_name(result.measurand)
        if not (
            is_near(point, nominal) or self.points.nearest(point, quantity) == result.measurand
        ):
            entry = recipe.reduction.inputs[symbol]
            condition = condition_for(str(entry.column), entry.unit, result.conditions)
            raise condition_error(
                condition,
                result,
                f"the point '{condition.text}' is far from {result.measurand}.",
                "point-far",
            )

    def _unplaced(self, result: Result) -> InputError:
        point = self.points.point_in(result.conditions)
        assert point
        if not point.amount:
            return missing_error(point, result)
        unit = "" if point.amount.unit else " It has no unit: give its input a `unit:`."
        known = some_names(measurand.id for measurand in self.comparison.measurands)
        return condition_error(
            point,
            result,
            f"the point '{point.text}' is far from every nominal one: {known}.{unit}",
            "point-far",
        )

    def warn(self) -> None:
        for result in self.vaguely_dated:
            warning = UnlocatedError(
                f"the date {result.date}, or the reference date, is too coarse to reduce"
                f" {result.participant}'s result for {result.measurand}. Its middle is used.",
                Remedy(
                    "Give both with their day and time, or give the input a `u`.",
                    also=[MAKE_CORRECTION, EDIT_REDUCTION],
                ),
                code="date-too-coarse",
            )
            self.diagnostics.warnings.append(warning.at(result.file, result.place))
        for first in self.unsupported[:1]:
            assert first.reduced
            others = len(self.unsupported) - 1
            more = f" The same holds for {others} more." if others else ""
            warning = UnlocatedError(
                f"{first.participant}'s result for {first.measurand} is corrected by"
                f" {first.reduced.correction:.3g} {first.unit}, which is large beside its"
                f" uncertainty, and the correction has none of its own.{more}",
                Remedy("Give the coefficients or the conditions their `u`.", also=[EDIT_REDUCTION]),
                code="correction-without-uncertainty",
            )
            self.diagnostics.warnings.append(warning.at(first.file, first.place))


def _propagated(
    stated: Uncertainty, result: Result, recipe: _Recipe, sent: str, slope: float
) -> Uncertainty:
    """Carry an uncertainty of x through the formula. One that fits only the result stays."""
    fits_result = (
        stated.unit
        and is_convertible(stated.unit, recipe.unit)
        and not is_convertible(stated.unit, sent)
    )
    if fits_result and not stated.relative and (recipe.unit or stated.unit != "%"):
        return stated
    of_x = absolute(stated, result, recipe.measurand, sent)
    if not slope:
        raise UnlocatedError(
            "the reduced value does not depend on x here.",
            "Check the formula.",
            code="x-without-effect",
        )
    if not is_convertible(of_x.unit, sent):
        message = (
            f"the uncertainty's unit '{of_x.unit}' fits neither the value's, {sent}, nor the"
            f" result's, {recipe.unit}."
        )
        raise UnlocatedError(
            message, Remedy("Correct it.", also=[MAKE_CORRECTION]), code="uncertainty-other-kind"
        )
    factor = convert_difference(Decimal(1), of_x.unit, sent) * Decimal(f"{abs(slope):.14g}")
    up, down = (
        of_x.amount * factor.normalize(),
        of_x.downward and of_x.downward * factor.normalize(),
    )
    up, down = (down, up) if slope < 0 and down else (up, down)
    return Uncertainty(up, "", of_x.k, downward=down)


def _as_sent(stated: Uncertainty, unit: str) -> str:
    number = (
        f"{stated.amount:f}"
        if stated.downward is None
        else f"+{stated.amount:f}/-{stated.downward:f}"
    )
    return f"{number} {stated.unit or ('' if stated.relative else unit)}".strip()
