"""Apply corrections to results. The files received stay as they are."""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal

from pilotlab.errors import UnlocatedError, choices, located
from pilotlab.fixes import MAKE_CORRECTION, Remedy
from pilotlab.folder import CORRECTIONS, SET_ASIDE
from pilotlab.intake.conversion import Conversion
from pilotlab.intake.nominal_points import NominalPoints
from pilotlab.intake.repeats import with_runs_by_date
from pilotlab.intake.result import NO_NUMBER, Condition, Result, Uncertainty
from pilotlab.intake.submissions import Submissions
from pilotlab.intake.tables.headers import name_and_unit
from pilotlab.intake.tables.vocabulary import PARTS
from pilotlab.quantities.dates import read_period, time_in
from pilotlab.quantities.numbers import Quantity
from pilotlab.quantities.statements import read_limit
from pilotlab.quantities.units import ratio_of
from pilotlab.settings.analysis import KEY_FIELDS, Key, Selection
from pilotlab.settings.comparison import Comparison
from pilotlab.settings.entries import Measurand
from pilotlab.settings.history import Correction, NewNumbers

_ALSO_MENDS = {"limit": ("value",), "u": ("k",), "U": ("u",)}


def first_sent(submissions: Submissions, corrections: list[Correction]) -> list[Result]:
    """Return the results before any correction, without late and resubmitted files."""
    later = {correction.file for correction in corrections}
    return with_runs_by_date(
        [result for name, in_file in submissions.items() if name not in later for result in in_file]
    )


def select(results: list[Result], selection: Selection) -> list[Result]:
    """Return the results that an entry picks. Every name in it must pick at least one."""
    chosen = results
    for field in (*KEY_FIELDS, "replicate"):
        wanted = getattr(selection, field, None)
        if wanted is None or wanted == ["all"]:
            continue
        wanted = [wanted] if isinstance(wanted, str) else wanted
        present = dict.fromkeys(getattr(result, field) for result in chosen)
        for name in wanted:
            if name not in present:
                whose = f" of {selection.participant}" if field != "participant" else ""
                message = f"the entry matches no result{whose} with the {field} '{name}'."
                remedy = choices(name, filter(None, present))
                raise UnlocatedError(message, remedy, code="entry-matches-nothing", subject=field)
        chosen = [result for result in chosen if getattr(result, field) in wanted]
    return chosen


class Ledger:
    """Holds the results while they are corrected. An entry reads only the measurands it names."""

    def __init__(
        self, submissions: Submissions, corrections: list[Correction], comparison: Comparison
    ) -> None:
        self.submissions, self.comparison = submissions, comparison
        self._hold(first_sent(submissions, corrections))

    def _hold(self, results: list[Result]) -> None:
        self.results = results
        self._places: dict[str, list[int]] = defaultdict(list)
        for place, result in enumerate(results):
            self._places[result.measurand].append(place)

    def of(self, measurands: Iterable[str]) -> list[Result]:
        return [self.results[place] for name in measurands for place in self._places.get(name, ())]

    def select(self, selection: Selection) -> list[Result]:
        with suppress(UnlocatedError):
            return select(self.of(dict.fromkeys(selection.measurand or ())), selection) or select(
                self.results, selection
            )
        return select(self.results, selection)  # Its error lists all the names that there are.

    def apply(self, correction: Correction) -> list[str]:
        """Apply a correction, and return the measurands whose results it changed."""
        with located(CORRECTIONS, f"line {correction.line}"):
            if correction.file:
                self._hold(_from_file(self.results, correction, self.submissions))
                return list(
                    dict.fromkeys(result.measurand for result in self.submissions[correction.file])
                )
            if correction.action in ("note", "edited"):
                return []
            chosen = _narrowed(self.select(correction), correction)
            corrected = {
                id(result): _corrected(result, correction, self.comparison) for result in chosen
            }
        measurands = list(dict.fromkeys(result.measurand for result in chosen))
        for place in (place for name in measurands for place in self._places[name]):
            self.results[place] = corrected.get(id(self.results[place]), self.results[place])
        if moved := {result.measurand for result in corrected.values()}.difference(measurands):
            self._hold(self.results)  # A corrected point may belong to another measurand.
        return [*measurands, *sorted(moved)]


def _narrowed(chosen: list[Result], correction: Correction) -> list[Result]:
    """Check that a correction suits the results that it picks, and return those that it changes."""
    if correction.set and (correction.set.value or correction.set.limit) and len(chosen) > 1:
        if len(keys := {result.key for result in chosen}) > 1:
            raise UnlocatedError(
                f"one value would replace {len(keys)} results of {correction.participant}.",
                "Name the `measurand`, and the `artefact`, `run` or `loop` if there are several.",
                code="entry-matches-several",
            )
        if all(result.replicate for result in chosen):
            message = f"one value would replace {len(chosen)} replicates."
            raise UnlocatedError(
                message,
                "Name the `replicate`: " + choices("", (r.replicate for r in chosen)),
                code="entry-matches-replicates",
            )
        # What remains is the mean that the laboratory stated.
        chosen = [result for result in chosen if not result.replicate]
    if correction.scale_uncertainty and not any(result.uncertainty for result in chosen):
        raise UnlocatedError(
            "no uncertainty was stated that could be scaled.",
            "Use `set:` instead.",
            code="nothing-to-scale",
        )
    return chosen


def _from_file(
    results: list[Result], correction: Correction, submissions: Submissions
) -> list[Result]:
    if correction.file not in submissions:
        name = str(correction.file)
        raise UnlocatedError(
            f"there is no file {name}.", choices(name, submissions), code="file-missing"
        )
    earlier = {result.key for result in results}
    sent = [
        _as_dated_run(resubmitted, earlier)
        for resubmitted in with_runs_by_date(submissions[str(correction.file)])
    ]
    new: dict[Key, list[Result]] = defaultdict(list)
    for result in select(sent, correction):
        new[result.key].append(result)
    if sum(len({result.replicate for result in group}) for group in new.values()) < len(sent):
        raise UnlocatedError(
            f"{correction.file} holds results that the entry does not cover, or one result twice.",
            "Keep in the file only this laboratory's new results, and let the entry cover"
            " them all.",
            code="entry-does-not-cover-file",
        )
    replaced = new.keys() & earlier
    _check_one_source([result for result in results if result.key in replaced], correction)
    if correction.add and replaced:
        raise UnlocatedError(
            f"{correction.participant} already has a result for {min(replaced)[1]}.",
            "Use `resubmit:` for a file that replaces results.",
            code="result-already-there",
        )
    if correction.resubmit and not replaced:
        raise UnlocatedError(
            f"{correction.file} replaces no result of {correction.participant}.",
            "Use `add:` for results that came late, and check the runs and loops.",
            code="nothing-to-replace",
        )
    # The pilot's exclusion outlasts a resubmission; the laboratory's withdrawal does not.
    kept = []
    for result in results:
        if result.key not in replaced:
            kept.append(result)
        kept += [
            replace(replacement, excluded=result.excluded)
            for replacement in new.pop(result.key, [])
        ]
    return kept + [result for group in new.values() for result in group]


def _check_one_source(replaced: list[Result], correction: Correction) -> None:
    """Refuse to replace two files' rival results at once: one of the files may be the latest."""
    sources: dict[tuple[Key, str], str] = {}
    for result in replaced:
        if (
            first := sources.setdefault((result.key, result.replicate), result.file)
        ) != result.file:
            raise UnlocatedError(
                f"{first} and {result.file} both hold {result.participant}'s result for"
                f" {result.measurand}, as {correction.file} does. Nothing says which counts.",
                Remedy(
                    "Give each later file an entry with `resubmit:`, in the order in which they"
                    f" came. Or move a file that does not count to {SET_ASIDE}/.",
                    also=[MAKE_CORRECTION],
                ),
                code="rival-files",
            )


def _as_dated_run(result: Result, earlier: set[Key]) -> Result:
    """Name a run by its date if the run that it replaces was, though it is now sent alone."""
    dated = replace(result, run=result.date)
    return dated if not result.run and dated.key in earlier else result


def _corrected(result: Result, correction: Correction, comparison: Comparison) -> Result:
    if correction.set:
        result = _with_numbers(result, correction.set, comparison.measurand(result.measurand))
        return _with_conditions(result, correction.set.conditions or {}, comparison)
    if factor := correction.scale_uncertainty:
        scaled = result.uncertainty and _scaled(result.uncertainty, factor)
        further = tuple(
            (field, _scaled(stated, factor) if field in PARTS else stated)
            for field, stated in result.further
        )
        return replace(result, uncertainty=scaled, also_stated=(), further=further)
    if correction.reinstate:
        return replace(result, excluded="", withdrawn="")
    if correction.exclude:
        return replace(result, excluded=correction.reason)
    return replace(result, withdrawn=correction.reason)


def _scaled(stated: Uncertainty, factor: Decimal) -> Uncertainty:
    def times(amount: Decimal) -> Decimal:
        same_digits = (amount * factor).quantize(amount)
        return same_digits if same_digits == amount * factor else amount * factor

    downward = stated.downward and times(stated.downward)
    return replace(stated, amount=times(stated.amount), downward=downward)


def _with_numbers(result: Result, numbers: NewNumbers, measurand: Measurand) -> Result:
    """Set new numbers. Those without a unit are in the laboratory's unit, or in the new `unit`."""
    given = numbers.model_fields_set
    mended = given.union(*(_ALSO_MENDS.get(key, ()) for key in given))
    result = replace(
        result, errors=tuple(error for error in result.errors if error[0] not in mended)
    )
    if numbers.unit is not None:
        result = _relabelled(result, numbers.unit)
    if numbers.value or numbers.limit:
        limit = read_limit(numbers.limit) if numbers.limit else None
        amount = limit.amount if limit else numbers.value
        result.relation = limit.relation if limit else ""
        result.value = _in_unit_sent(amount, result, measurand) if amount else NO_NUMBER
        result.words = "" if amount else numbers.limit or ""
    if given & {"u", "U", "k"}:
        result.uncertainty, result.also_stated = _new_uncertainty(result, numbers), ()
    if shared := numbers.u_systematic:
        others = (entry for entry in result.further if entry[0] not in PARTS)
        result.further = (*others, ("u_systematic", Uncertainty(shared.number, shared.unit)))
    result.dof = numbers.dof or result.dof
    if numbers.date:
        result.date, result.time = read_period(numbers.date), time_in(numbers.date)
    return result


def _with_conditions(
    result: Result, amounts: dict[str, Quantity], comparison: Comparison
) -> Result:
    """Set conditions, each named by its header or by its symbol in the reduction."""
    conditions = {condition.name: condition for condition in result.conditions}
    names = {name: name for name in conditions}
    for block in comparison.reductions if amounts else ():
        names |= {name_and_unit(column)[0]: name_and_unit(column)[0] for column in block.columns}
        names |= {
            s: name_and_unit(entry.column)[0] for s, entry in block.inputs.items() if entry.column
        }
    for written, amount in amounts.items():
        if not (name := names.get(name_and_unit(written)[0])):
            raise UnlocatedError(
                f"there is no condition '{written}'.",
                choices(written, names),
                code="condition-unknown",
            )
        old = conditions.get(name, Condition(name, None))
        unit = amount.unit or name_and_unit(written)[1] or old.unit
        conditions[name] = old._replace(
            amount=Quantity(amount.number, unit), text=str(amount.number)
        )
    result.conditions = tuple(conditions.values())
    if amounts and result.placed_among is not None:
        points = NominalPoints(comparison)
        point = points.point_in(result.conditions)
        result.measurand = (
            points.name_for(point, result.placed_among) if point else result.measurand
        )
    return result


def _relabelled(result: Result, unit: str) -> Result:
    """Give a result another unit. Every uncertainty that had the value's unit goes along."""

    def along(stated: Uncertainty) -> Uncertainty:
        return (
            replace(stated, unit="")
            if stated.unit == result.unit and not stated.relative
            else stated
        )

    return replace(
        result,
        unit=unit,
        uncertainty=result.uncertainty and along(result.uncertainty),
        also_stated=tuple(map(along, result.also_stated)),
        further=tuple((field, along(stated)) for field, stated in result.further),
    )


def _in_unit_sent(amount: Quantity, result: Result, measurand: Measurand) -> Decimal:
    if amount.unit and not result.unit:
        if result.value.is_finite():
            raise UnlocatedError(
                "the result was sent without a unit.",
                "Give the value without one too.",
                code="correction-unit-unexpected",
            )
        result.unit = amount.unit  # The unit stood in the cell that could not be read.
    if amount.unit in ("", result.unit):
        return amount.number
    # The laboratory's own unit may be one that the pilot has given a meaning.
    given, unit = Conversion(measurand, result.unit).equivalent(result.unit)
    like = result.value * given if result.value.is_finite() else None
    return Conversion(measurand, unit).value(amount, like) / given


def _new_uncertainty(result: Result, numbers: NewNumbers) -> Uncertainty:
    old, new = result.uncertainty, numbers.u or numbers.U
    if numbers.U and not numbers.k and (not old or old.k == 1):
        raise UnlocatedError(
            "U is set, but the result has no coverage factor.",
            "Set k as well.",
            code="correction-k-missing",
        )
    k = Decimal(1) if numbers.u else numbers.k or (old.k if old else Decimal(1))
    if not new:
        if not old:
            raise UnlocatedError(
                "k is set, but the result has no uncertainty.",
                "Set U as well.",
                code="correction-uncertainty-missing",
            )
        return replace(old, k=k)
    if not old:
        return Uncertainty(new.number, new.unit, k)
    is_fraction = old.unit and ratio_of(old.unit) and not (result.unit and ratio_of(result.unit))
    if (old.relative or is_fraction) and not new.unit:
        remedy = "Give the new one with a unit: % or the like, or that of the value."
        raise UnlocatedError(
            "the laboratory stated a relative uncertainty.", remedy, code="correction-unit-missing"
        )
    unit = new.unit or old.unit
    return Uncertainty(new.number, unit, k, relative=old.relative and unit == old.unit)
