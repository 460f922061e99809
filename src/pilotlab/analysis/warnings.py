"""Warnings about what an evaluation can and cannot show."""

from collections.abc import Iterator

import pandas as pd

from pilotlab.analysis.limitations import FEWEST_DOF
from pilotlab.analysis.proficiency.warnings import score_warnings
from pilotlab.errors import Problem, UnlocatedError
from pilotlab.fixes import Remedy, analysis_fix
from pilotlab.folder import SETTINGS
from pilotlab.intake.advice import some_names
from pilotlab.intake.supporting_tables import SupportingTables
from pilotlab.settings.estimators import ESTIMATORS
from pilotlab.stats.consistency import SIGNIFICANCE
from pilotlab.tables.catalogue import Tables
from pilotlab.tables.equivalence import DegreeRow, EquivalenceRow, Limitation
from pilotlab.tables.keys import GROUP
from pilotlab.tables.references import ModelRow, ReferenceRow
from pilotlab.tables.results import EXCLUDED, ResultRow, Status

_SUSPECT = 3  # standard uncertainties of a residual
_NARROW = 0.5
# A link has warnings of its own. That the only linking laboratory is not tested is no slip.
_LIMITATIONS = {
    Limitation.METHOD: (
        "the test |En| ≤ 1 cannot fail for {whose}: with these results, the method lets a far one"
        " widen its own uncertainty, or pull the reference value along.",
        "The report claims no agreement from it, and says what the stated uncertainties show."
        " The weighted mean has no such limit.",
    ),
    Limitation.ARTEFACT: (
        "the artefact's uncertainty is more than twice the result's own for {whose}.",
        "The report claims no agreement from these, and says that the artefact limits the"
        " comparison. If the artefact drifted, `drift:` may explain more of its change.",
    ),
    Limitation.CANCELLING: (
        "the results of {whose} do not fit the others', and their errors cancel in the combined"
        " value.",
        "The report claims no agreement from it. Ask the laboratory whether two were swapped.",
    ),
    Limitation.INSTABILITY: (
        "the pilot's runs scatter by more than twice the uncertainty of {whose}, and the analysis"
        " does not allow for that.",
        "Consider `drift:` or `artefact_uncertainty:`. The report says that the artefact limits"
        " the comparison.",
    ),
    Limitation.FEW_DOF: (
        "the uncertainties have so few degrees of freedom for {whose} that the coverage factor is"
        " too small: U(d) covers less than 95 %.",
        "The report says so. Ask for uncertainties that do not rest on a few readings alone, or"
        " use a method with intervals of its own, such as `adaptive_weighted_average`.",
    ),
}


def warnings_about(tables: Tables, supporting: SupportingTables) -> Iterator[Problem]:
    warnings = [
        *_of_limitations(tables),
        *_of_verdicts(tables),
        *_of_coverage(tables),
        *_of_models(tables),
        *_of_reductions(tables),
        *_of_artefacts(tables),
        *_of_links(tables, supporting),
    ]
    warnings += score_warnings(tables)
    return (warning.at(SETTINGS, "analysis") for warning in warnings)


def misfits(tables: Tables) -> pd.DataFrame:
    """Find the results that a combination fits worst, where its residuals fail their test."""
    degrees = tables.degrees_of_equivalence
    fitted = degrees[degrees["measurand"].isin(_failing_fits(tables, "fit_p_value"))]
    size = DegreeRow.column(fitted, "normalised_residual").abs()
    largest = size.groupby(fitted["measurand"]).transform("max")
    return fitted[(size > _SUSPECT) & (size >= 0.99 * largest)]


def _of_limitations(tables: Tables) -> Iterator[UnlocatedError]:
    limited_by = EquivalenceRow.column(tables.equivalence, "limited_by")
    for limitation, (message, remedy) in _LIMITATIONS.items():
        if len(rows := tables.equivalence[limited_by == limitation]):
            whose = f"{some_names(rows['participant'])} in {some_names(rows['measurand'])}"
            yield UnlocatedError(
                message.format(whose=whose),
                remedy,
                code=f"limited-by-{limitation.replace('_', '-')}",
            )


def _of_verdicts(tables: Tables) -> Iterator[UnlocatedError]:
    table = tables.equivalence
    if len(close := table[EquivalenceRow.column(table, "borderline")]):
        yield UnlocatedError(
            f"|En| is within its numerical error of 1 for {some_names(close['participant'])} in"
            f" {some_names(close['measurand'])}.",
            "The report says so. For a simulation, more `draws` make the error smaller.",
        )
    references = tables.reference_values
    is_narrow = references["u"] < _NARROW * ReferenceRow.column(references, "u_stated")
    has_interval = ReferenceRow.column(references, "coverage") > 0
    if names := references["measurand"][is_narrow & has_interval].tolist():
        yield UnlocatedError(
            f"the values for {some_names(names)} lie so close together that this method,"
            " which goes by their scatter, makes u less than half of what their own u give.",
            Remedy(
                "Consider ",
                analysis_fix("Prior: flat", prior="flat"),
                " for a hierarchical model, ",
                analysis_fix("Interval: modified knapp hartung", interval="modified_knapp_hartung"),
                ", or the adaptive weighted average.",
            ),
        )


def _of_coverage(tables: Tables) -> Iterator[UnlocatedError]:
    """Simulation shows these mixtures to cover less than 93 %."""
    references, degrees = tables.reference_values, tables.degrees_of_equivalence
    with_tau = [name for name, estimator in ESTIMATORS.items() if estimator.adds_tau]
    allows_for_tau = references["method"].isin(with_tau)
    of_tau = degrees[degrees["measurand"].isin(references["measurand"][allows_for_tau])]
    if names := of_tau["measurand"][of_tau["status"] == Status.EXCLUDED_BY_RULE].tolist():
        yield UnlocatedError(
            f"for {some_names(names)}, the exclusion rule removes the scatter from which the method"
            " would estimate τ. If that scatter is real, U(d) covers less than 95 %.",
            Remedy(
                "Choose one of the two: ",
                analysis_fix("Exclusion: none", exclusion="none"),
                ", or the weighted mean.",
            ),
            code="exclusion-removes-tau",
        )
    left_out = of_tau["measurand"][DegreeRow.column(of_tau, "d_all").notna()]
    if names := left_out[left_out.isin(references["measurand"][references["tau"] > 0])].tolist():
        yield UnlocatedError(
            f"with `leave_one_out`, τ for {some_names(names)} comes from the few other results, and"
            " is itself uncertain. U(d) may cover only about 90 %.",
            "Treat an |En| just above 1 with care, or turn `leave_one_out` off.",
            code="left-out-of-tau",
        )
    is_few = ResultRow.column(tables.results, "dof") < FEWEST_DOF
    in_pairs = set(tables.bilateral["measurand"].unique()) - set(of_tau["measurand"].unique())
    is_few &= tables.results["measurand"].isin(in_pairs)
    limited = EquivalenceRow.column(tables.equivalence, "limited_by") == Limitation.FEW_DOF
    if is_few.any() and not limited.any():
        yield UnlocatedError(
            f"the results of {some_names(tables.results['participant'][is_few])} have few degrees"
            " of freedom, which the degrees of equivalence between pairs do not allow for.",
            "Their U(d) may cover less than 95 %. Judge by those with the reference value.",
            code="pairs-with-few-dof",
        )


def _of_reductions(tables: Tables) -> Iterator[UnlocatedError]:
    r = ReferenceRow.column(tables.reference_values, "r_neglected").dropna()
    if len(r):
        yield UnlocatedError(
            "the reduction's coefficients correlate the results for"
            f" {some_names(tables.reference_values['measurand'][r.index])}, by up to r ="
            f" {r.max():.2g}."
            " The method cannot allow for that, and takes them as independent.",
            "The report says so. The weighted mean can allow for it, and so can the mean with"
            " `mean_uncertainty: stated`.",
            code="correlation-neglected",
        )


def _of_models(tables: Tables) -> Iterator[UnlocatedError]:
    for row in ModelRow.rows(tables.model):
        if row.role == "input" and row.u > 0 and row.sensitivity == 0:
            yield UnlocatedError(
                f"the model of {row.measurand} does not depend on {row.symbol} to first order, so"
                " that input's uncertainty is not in the reference value's.",
                "If it matters, as the angle in a cosine may, add its effect as a further input.",
                code="input-without-effect",
            )


def _of_artefacts(tables: Tables) -> Iterator[UnlocatedError]:
    if names := _failing_fits(tables, "fit_p_value"):
        worst = some_names(misfits(tables)["participant"])
        yield UnlocatedError(
            f"the repeated results do not fit the model of the combination for"
            f" {some_names(names)}: they scatter more than the random parts of their"
            " uncertainties allow.",
            (worst and f"Those of {worst} fit worst. ")
            + "See `normalised_residual` in degrees_of_equivalence.csv. An artefact may need"
            " `drift:`, a date under `changed:`, or an `artefact_uncertainty:`.",
        )
    degrees = tables.degrees_of_equivalence
    if len(apart := degrees[DegreeRow.column(degrees, "left_fit")]):
        yield UnlocatedError(
            f"the excluded results of {some_names(apart['participant'])} for"
            f" {some_names(apart['measurand'])} do not fit the others', so they have no say in the"
            " artefacts' values or drift.",
            "The report says so. Nothing needs to be done.",
            code="excluded-results-left-fit",
        )
    if names := _failing_fits(tables, "line_p_value"):
        yield UnlocatedError(
            f"the references for {some_names(names)} do not lie on a straight line within their"
            " uncertainties.",
            "Check references.csv. To leave a row out of the line, write no under `contributes`.",
        )
    if DegreeRow.has(degrees, "counted_on"):
        on_one = degrees[degrees["counted_on"] != ""].drop_duplicates(
            ["measurand", "counted_on"], keep=False
        )
        if len(alone := on_one[on_one["artefact"] == on_one["counted_on"]]):
            yield UnlocatedError(
                f"{some_names(alone['artefact'])} has only one result, of"
                f" {some_names(alone['participant'])}, so nothing can be compared with that.",
                "Check the artefact's name.",
            )


def _of_links(tables: Tables, supporting: SupportingTables) -> Iterator[UnlocatedError]:
    if names := tables.links["measurand"][tables.links["p_value"] < SIGNIFICANCE].tolist():
        yield UnlocatedError(
            f"the linking laboratories contradict each other for {some_names(names)}.",
            "Check link.csv, or choose the link's `laboratories`.",
        )
    degrees = tables.linked_degrees_of_equivalence
    carriers = degrees[degrees["linking"].astype(bool)][[*GROUP, "participant"]].merge(
        tables.equivalence
    )
    if len(excluded := carriers[carriers["status"].isin(EXCLUDED)]):
        yield UnlocatedError(
            f"the link for {some_names(excluded['measurand'])} is carried by the result of"
            f" {some_names(excluded['participant'])}, which is excluded.",
            "Any fault in that result goes into every linked degree of equivalence. Choose other"
            " `laboratories` for the link, if there are any.",
            code="link-through-excluded",
        )
    linked = set(tables.links["measurand"])
    if names := [degree.measurand for degree in supporting.link if degree.measurand not in linked]:
        yield UnlocatedError(
            f"there is no link for {some_names(names)}: no laboratory in link.csv"
            " contributes here.",
            "The verdicts there are not linked. To link through one that is excluded, name it"
            " among the link's `laboratories`.",
        )


def _failing_fits(tables: Tables, p_value: str) -> list[str]:
    references = tables.reference_values
    return references["measurand"][ReferenceRow.column(references, p_value) < SIGNIFICANCE].tolist()
