"""Applies corrections to results. The files received stay as they are."""

from dataclasses import replace
from decimal import Decimal

from pilotlab.errors import Fault, choices, located
from pilotlab.folder import CORRECTIONS
from pilotlab.intake.result import Result
from pilotlab.intake.submissions import Submissions
from pilotlab.quantities.numbers import Quantity
from pilotlab.quantities.relative import is_relative, share_of
from pilotlab.quantities.units import convert_value
from pilotlab.settings.analysis import Selection
from pilotlab.settings.history import Correction, Figures


def first_sent(submissions: Submissions, corrections: list[Correction]) -> list[Result]:
    """The results as they stood before any correction: without late and resubmitted files."""
    later = {correction.file for correction in corrections}
    return [result for name, own in submissions.items() if name not in later for result in own]


def select(results: list[Result], selection: Selection) -> list[Result]:
    """The results that an entry picks. Every name in it must pick at least one."""
    chosen = results
    for field in ("participant", "measurand", "run", "loop"):
        wanted = getattr(selection, field)
        if wanted is None or wanted == ["all"]:
            continue
        wanted = [wanted] if isinstance(wanted, str) else wanted
        present = dict.fromkeys(getattr(result, field) for result in chosen)
        for name in wanted:
            if name not in present:
                whose = f" of {selection.participant}" if field != "participant" else ""
                message = f"the entry matches no result{whose} with the {field} '{name}'."
                raise Fault(message, choices(name, filter(None, present)))
        chosen = [result for result in chosen if getattr(result, field) in wanted]
    return chosen


def apply_correction(
    results: list[Result], correction: Correction, submissions: Submissions
) -> list[Result]:
    with located(CORRECTIONS, f"line {correction.line}"):
        if correction.file:
            return _from_file(results, correction, submissions)
        if correction.action in ("note", "edited"):
            return results
        keys = {result.key for result in select(results, correction)}
        if correction.set and correction.set.value and len(keys) > 1:
            raise Fault(
                f"one value would replace {len(keys)} results of {correction.participant}.",
                "Name the `measurand`, and the `run` or `loop` if there are several.",
            )
        return [_corrected(r, correction) if r.key in keys else r for r in results]


def _from_file(
    results: list[Result], correction: Correction, submissions: Submissions
) -> list[Result]:
    if correction.file not in submissions:
        name = str(correction.file)
        raise Fault(f"there is no file {name}.", choices(name, submissions))
    sent = submissions[str(correction.file)]
    new = {result.key: result for result in select(sent, correction)}
    if len(new) < len(sent):
        raise Fault(
            f"{correction.file} holds results that the entry does not cover, or one result twice.",
            "Keep in the file only this laboratory's new results, and let the entry cover"
            " them all.",
        )
    replaced = new.keys() & {result.key for result in results}
    if correction.add and replaced:
        raise Fault(
            f"{correction.participant} already has a result for {min(replaced)[1]}.",
            "Use `resubmit:` for a file that replaces results.",
        )
    if correction.resubmit and not replaced:
        raise Fault(
            f"{correction.file} replaces no result of {correction.participant}.",
            "Use `add:` for results that came late, and check the runs and loops.",
        )
    # The pilot's exclusion outlasts a resubmission; the laboratory's withdrawal does not.
    kept = [replace(new.pop(r.key), excluded=r.excluded) if r.key in new else r for r in results]
    return kept + list(new.values())


def _corrected(result: Result, correction: Correction) -> Result:
    if correction.set:
        return _with_figures(result, correction.set)
    if correction.scale_uncertainty:
        scaled = result.uncertainty * correction.scale_uncertainty
        same_digits = scaled.quantize(result.uncertainty)
        return replace(result, uncertainty=same_digits if same_digits == scaled else scaled)
    if correction.reinstate:
        return replace(result, excluded="", withdrawn="")
    if correction.exclude:
        return replace(result, excluded=correction.reason)
    return replace(result, withdrawn=correction.reason)


def _with_figures(result: Result, figures: Figures) -> Result:
    """Figures without a unit are in the unit that the laboratory used, or in the new `unit`."""
    result = replace(result, unit=result.unit if figures.unit is None else figures.unit)
    if value := figures.value:
        if value.unit and not result.unit:
            raise Fault("the result was sent without a unit.", "Give the value without one too.")
        new = convert_value(value.number, value.unit or result.unit, result.unit)
        result.uncertainty *= abs(new / result.value) if result.relative else 1
        result.value = new
    if figures.U and not figures.k and result.k == 1:
        raise Fault("U is set, but the result has no coverage factor.", "Set k as well.")
    if uncertainty := figures.u or figures.U:
        if result.relative and not uncertainty.unit:
            remedy = "Give the new one with a unit: % or the like, or that of the value."
            raise Fault("the laboratory stated a relative uncertainty.", remedy)
        result.relative = is_relative(uncertainty.unit, result.unit)
        if result.relative:
            uncertainty = Quantity(share_of(result.value, uncertainty, result.unit), result.unit)
        result.uncertainty = uncertainty.number
        result.uncertainty_unit = uncertainty.unit or result.uncertainty_unit
    result.k = Decimal(1) if figures.u else figures.k or result.k
    return result
