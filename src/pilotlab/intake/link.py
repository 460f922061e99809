"""Read link.csv, the degrees of equivalence of the comparison that this one is linked to."""

import math
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path

import pandas as pd

from pilotlab.errors import Diagnostics, UnlocatedError, choices
from pilotlab.fixes import EDIT_LINK, Remedy
from pilotlab.folder import LINK, SETTINGS, Folder
from pilotlab.intake.conversion import Conversion
from pilotlab.intake.file_reader import TableKind
from pilotlab.intake.like_results import read_like_results
from pilotlab.intake.names import Registers, skeleton
from pilotlab.intake.result import Result
from pilotlab.intake.tables.vocabulary import LINK_FIELDS
from pilotlab.intake.values import Converter
from pilotlab.quantities.numbers import Quantity
from pilotlab.quantities.units import is_level, ratio_of, tidy_unit
from pilotlab.settings.analysis import Method
from pilotlab.settings.comparison import Comparison


@dataclass(frozen=True)
class OtherDegree:
    """This is a degree of equivalence in the other comparison. A number not given is NaN."""

    participant: str
    measurand: str
    place: str
    d: float
    u_d: float
    is_relative: bool  # The numbers are fractions of the reference value.
    contributes: bool  # The result contributed to the other comparison's reference value.
    u_reference: float
    u_result: float
    weight: float


def read_link(
    root: Path, comparison: Comparison, results: pd.DataFrame, diagnostics: Diagnostics
) -> list[OtherDegree]:
    link, file = comparison.analysis.link, Folder(root).named(LINK)
    with diagnostics.collecting(SETTINGS, "analysis: link"):
        # A workbook of that name may be the pilot's own, unless there is a link.
        if bool(link) != (root / (file if link else LINK)).exists():
            message = f"a link needs both `link:` under `analysis:` and the file {LINK}."
            advice = Remedy("Add the one that is missing, or remove the other.", also=[EDIT_LINK])
            raise UnlocatedError(message, advice, code="link-incomplete")
    if not link or not (root / file).exists():
        return []
    kind = TableKind(LINK_FIELDS, are_deviations=True)
    rows, settings = read_like_results(root, file, kind, comparison, results, diagnostics)
    here = Registers.among(comparison, results).participants
    twins = {skeleton(name): listed for name, listed in here.known.items()}
    degrees: dict[tuple[str, str], OtherDegree] = {}
    for row in rows:
        with diagnostics.collecting(file, row.place):
            if comparison.whole_of(row.measurand):
                raise UnlocatedError(
                    "a complex measurand cannot be linked.", "Remove its rows.", code="link-complex"
                )
            name = here.known.get(row.participant, row.participant)
            if twins.get(skeleton(name), name) != name:
                raise UnlocatedError(
                    f"'{name}' is spelt otherwise here.",
                    choices(name, here.ids),
                    code="name-spelt-differently",
                )
            if (name, row.measurand) in degrees:
                raise UnlocatedError(
                    f"{name} is given twice for {row.measurand}.", "Keep one.", code="row-twice"
                )
            degrees[name, row.measurand] = _degree(replace(row, participant=name), settings)
    if len(degrees) < len(rows):  # A row that could not be read may be the one that links.
        return []
    common = sorted({name for name, _ in degrees} & set(results["participant"]))
    with diagnostics.collecting(SETTINGS, "analysis: link"):
        if not degrees:
            message = f"{file} holds none of the degrees of equivalence of {link.comparison}."
            remedy = "Fill it in from that comparison's report."
            raise UnlocatedError(message, remedy, code="link-laboratory-missing")
        for name in link.laboratories or common[:1] or ["any laboratory"]:
            if name not in common:
                message = f"there are no results of {name} in both comparisons."
                raise UnlocatedError(message, choices(name, common), code="link-laboratory-missing")
    return _with_reference_uncertainties(
        list(degrees.values()), link.correlation, file, diagnostics
    )


def _degree(row: Result, settings: Comparison) -> OtherDegree:
    measurand = settings.measurand(row.measurand)
    into = Conversion.of(settings, row.measurand, measurand.unit or "", row.file)
    is_relative = _is_relative(row.unit, into.unit, settings.method(row.measurand))
    as_deviation: dict[str, object] = {"difference": True, "subtract_nominal": False}
    if is_relative:
        as_deviation["unit"] = ""
        # Its uncertainties are fractions already, whatever the fractions are of.
        options = row.options.model_copy(update={"relative_to": None})
        row = replace(row, deviation="relative", options=options)
    as_deviations = settings.changed(measurands=[measurand.model_copy(update=as_deviation)])
    converter = Converter([row], as_deviations, Diagnostics())
    entry = converter.converted(row)
    if row.relation or entry.stated.is_nan():
        message = f"'{row.as_sent}' is no degree of equivalence with an uncertainty."
        raise UnlocatedError(message, "Complete the row, or remove it.", code="link-row-incomplete")
    weight = dict(row.further).get("weight")
    share = weight.amount * (ratio_of(weight.unit) or Decimal(1)) if weight else math.nan
    if weight and not 0 <= share <= 1:
        raise UnlocatedError(
            f"the weight {weight.amount} is no fraction.",
            "Give one from 0 to 1.",
            code="weight-out-of-range",
        )
    if converter.further(row, "u_result") == 0:
        raise UnlocatedError(
            "`u_result` is zero.",
            "Give the result's standard uncertainty, or none.",
            code="number-not-positive",
        )
    d = entry.value if is_relative else into.on_turn_of(entry.value, Decimal(0))
    stated = [d, entry.stated, *(converter.further(row, u) for u in ("u_reference", "u_result"))]
    is_in_decibels = is_relative and is_level(into.unit) and into.relative_to != "value"
    if is_in_decibels:  # In decibels, a fraction is the same at any level.
        stated = [_in_decibels(amount, into) for amount in stated]
    return OtherDegree(
        participant=row.participant,
        measurand=row.measurand,
        place=row.place,
        d=float(stated[0]),
        u_d=float(stated[1] / entry.k),
        is_relative=is_relative and not is_in_decibels,
        contributes=row.contributes is not False,
        u_reference=float(stated[2]),
        u_result=float(stated[3]),
        weight=float(share),
    )


def _in_decibels(fraction: Decimal, into: Conversion) -> Decimal:
    if fraction.is_nan():
        return fraction
    return into.fraction(Quantity(fraction.scaleb(2), "%"), Decimal(1))


def _is_relative(unit: str, of_measurand: str, method: Method) -> bool:
    """Return whether a unit makes a degree of equivalence relative.

    If the measurand is itself a fraction, only % or the unit of relative degrees does.
    """
    if not (unit and ratio_of(unit)) or unit == of_measurand:
        return False
    is_shown = method.doe == "relative" and unit == tidy_unit(method.relative_unit)
    return not ratio_of(of_measurand) or unit == "%" or is_shown


def _with_reference_uncertainties(
    degrees: list[OtherDegree], correlation: float, file: str, diagnostics: Diagnostics
) -> list[OtherDegree]:
    """Give all of a measurand's rows the `u_reference` that need stand in only one of them."""
    given: dict[str, float] = {}
    for degree in (degree for degree in degrees if not math.isnan(degree.u_reference)):
        if not math.isclose(
            given.setdefault(degree.measurand, degree.u_reference), degree.u_reference
        ):
            message = f"{degree.measurand} has two different `u_reference`."
            diagnostics.errors.append(
                UnlocatedError(message, "Give one.", code="link-u-reference-conflict").at(
                    file, degree.place
                )
            )
    if lacking := [degree.measurand for degree in degrees if degree.measurand not in given]:
        unused = ", and `correlation` is not used" if correlation else ""
        warning = UnlocatedError(
            f"the uncertainty of the reference value is not given for {lacking[0]}, so the degrees"
            f" of equivalence are taken as independent{unused}.",
            "Add a column `u_reference` with that standard uncertainty, and `contributes` with no"
            " for each laboratory that was not in that reference value.",
            code="link-u-reference-missing",
        )
        diagnostics.warnings.append(warning.at(file))
    return [
        replace(degree, u_reference=given.get(degree.measurand, math.nan)) for degree in degrees
    ]
