"""The `analysis:` block says how reference values are formed."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Literal, Self

from pydantic import Field, model_validator

from pilotlab.errors import UnlocatedError
from pilotlab.settings.base import (
    Amount,
    Fraction,
    Model,
    Name,
    Names,
    Number,
    Positive,
    SettingError,
    Text,
    about,
)
from pilotlab.settings.estimators import ESTIMATORS, Estimator

if TYPE_CHECKING:
    Reference = str
else:
    Reference = Literal[*ESTIMATORS]
Exclusion = Literal["none", "largest_en", "birge", "largest_consistent_subset"]
Score = Literal["z", "z_prime", "z_or_z_prime", "zeta", "en", "d_percent"]
Key = tuple[str, str, str, str, str]  # It identifies a result by the `KEY_FIELDS`.
KEY_FIELDS = ("participant", "measurand", "run", "loop", "artefact")

# This maps each setting that belongs to some estimators to their names.
_OPTIONS = {
    option: [name for name, other in ESTIMATORS.items() if option in other.options]
    for estimator in ESTIMATORS.values()
    for option in estimator.options
}


class Selection(Model):
    """Picks results. A key that is left out matches them all."""

    participant: Name | None = about("The laboratory.")
    measurand: Names | None = about("One measurand or a list; all if left out.")
    run: Names | None = about("One run or a list; all if left out.")
    loop: Names | None = about("One loop or a list; all if left out.")
    artefact: Names | None = about("One artefact or a list; all if left out.")

    def picks(self, key: Key) -> bool:
        participant, *rest = key
        wanted = self.measurand, self.run, self.loop, self.artefact
        return self.participant in (None, participant) and all(
            names is None or name in names or names == ["all"]
            for name, names in zip(rest, wanted, strict=True)
        )


class HandExclusion(Selection):
    participant: Name
    reason: Text = Field(min_length=1)


class Assigned(Model):
    """A reference value that is given, or that is one laboratory's result."""

    participant: Name | None = about("The laboratory whose result is the reference value.")
    value: Amount | None = None
    u: Amount | None = None
    U: Amount | None = None
    k: Positive | None = None

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        given = {key for key in ("participant", "value", "u", "U", "k") if getattr(self, key)}
        if given not in ({"participant"}, {"value", "u"}, {"value", "U", "k"}):
            remedy = "Give `participant`, or `value` and `u`, or `value`, `U` and `k`."
            raise UnlocatedError(
                "the assigned value is incomplete or given twice.",
                remedy,
                code="assigned-incomplete",
            )
        if (stated := self.u or self.U) and stated.number < 0:
            raise UnlocatedError(
                f"the uncertainty {stated.number} is negative.",
                "Correct it.",
                code="uncertainty-negative",
            )
        return self


class Method(Model):
    """The settings that a single measurand may override."""

    reference: Reference = about("How the reference value is formed.", "weighted_mean")
    exclusion: Exclusion = about("The rule that drops discrepant results.", "none")
    cutoff: Text | None = about("The least uncertainty in the weights, such as 5 nm, or auto.")
    mean_uncertainty: Literal["scatter", "stated"] = about("s/√n, or √(Σu²)/n.", "scatter")
    mean_doe: Literal["covariance", "subtracted"] = about(
        "u²(d) = (1 − 2/n)u² + u²(y), or u² − u²(y).", "covariance"
    )
    draws: int = about("The number of simulated sets.", 100_000, ge=1000, le=2_000_000)
    seed: int = about("The seed of the simulation.", 1, ge=0)
    interval: Literal["normal", "knapp_hartung", "modified_knapp_hartung"] = about(
        "How the reference value's uncertainty is found.", "normal"
    )
    prior: Literal["student", "flat"] = about("Of a hierarchical model's mean.", "student")
    homogeneity_level: float = about("A smaller p means not homogeneous.", 0.1, gt=0, lt=1)
    symmetry_level: float = about("A smaller p means not symmetric.", 0.01, gt=0, lt=1)
    normality_level: float = about("A smaller p means not Gaussian.", 0.05, gt=0, lt=1)
    leave_one_out: bool = about("Compare each result with the others' reference value.", False)
    assigned: Assigned | None = about("The value for `reference: assigned`.")
    artefact_uncertainty: Text | None = about("Such as 5 nm, or repeats, or none.")
    artefact_in: Literal["doe", "weights"] = about(
        "Whether it goes into u(d) alone, or into the weights as well.", "doe"
    )
    combine: bool = about("One value for each laboratory, from all its artefacts and runs.", False)
    own_correlation: Number | None = about("Between one laboratory's results, when combined.")
    drift: Literal["none", "linear", "between_runs", "mean_of_runs"] = about(
        "How an artefact changes with time.", "none"
    )
    link_loops: bool = about("Evaluate the loops together.", False)
    loop_correlation: Number | None = about("Between one laboratory's results in two loops.")
    doe: Literal["absolute", "relative"] = about(
        "How degrees of equivalence are shown.", "absolute"
    )
    ratio: bool = about("Also give each value over the reference value.", False)
    relative_unit: Text = about("Their unit if relative: %, ppm, 10⁻⁶, µm/m.", "%")
    sigma_pt: Text | None = about(
        "For scores: robust, horwitz, none, 0.2 mg/kg, 5 % or 0.02 x + 1."
    )
    score: Score = about("The score that gives the signals.", "z")
    allowed_error: Text | None = about("For `score: d_percent`: such as 20 %, or an amount.")
    inhomogeneity_in: Literal["none", "sigma_pt", "assigned_value"] = about(
        "Where the standard deviation between the items is added.", "none"
    )

    @property
    def has_artefact_uncertainty(self) -> bool:
        return self.artefact_uncertainty not in (None, "none")

    @property
    def estimator(self) -> Estimator:
        """Return the estimator of the reference value, with the traits that its options give it."""
        estimator = ESTIMATORS[self.reference]
        if self.mean_uncertainty == "scatter":
            return estimator
        is_linear = self.mean_doe == "covariance"
        return replace(
            estimator, from_scatter=False, takes_bare_values=False, has_fixed_weights=is_linear
        )

    @property
    def takes_bare_values(self) -> bool:
        """Return whether a value with no uncertainty can contribute."""
        return self.estimator.takes_bare_values and not self.combine

    @property
    def uses_artefacts(self) -> bool:
        """Return whether the artefact of each result matters."""
        return self.combine or self.estimator.has_own_artefacts

    @property
    def corrects_for_drift(self) -> bool:
        """Return whether results are corrected one by one.

        Combined ones have the drift in their fit.
        """
        return self.drift != "none" and not self.combine

    @property
    def without_fractions(self) -> dict[str, object]:
        """Return the settings that turn off what is only a way of showing the deviations."""
        return {"ratio": False} | ({} if self.uses_artefacts else {"doe": "absolute"})

    @property
    def unscored(self) -> Self:
        return self.model_copy(update={"sigma_pt": None})

    @property
    def options(self) -> dict[str, object]:
        return {name: getattr(self, name) for name in self.estimator.options}

    def with_reference(self, reference: Reference) -> Self:
        """Return the method with another reference value, and without this one's options."""
        if reference == self.reference:
            return self
        defaults = {key: Method.model_fields[key].default for key in _OPTIONS}
        return self.model_copy(update=defaults | {"reference": reference})

    @staticmethod
    def options_foreign_to(reference: str) -> list[str]:
        return [key for key, owners in _OPTIONS.items() if reference not in owners]

    def overridden_by(self, other: "Method") -> "Method":
        given = {key: getattr(other, key) for key in other.model_fields_set}
        return self.with_reference(given.get("reference", self.reference)).model_copy(update=given)

    def check_meaning(self, given: set[str]) -> None:
        """Refuse a setting among `given` that would have no effect, or an unsound combination."""
        applies = {
            key: (self.reference in names, "reference: " + "` or `".join(names))
            for key, names in _OPTIONS.items()
        }
        applies["artefact_in"] = self.has_artefact_uncertainty, "artefact_uncertainty"
        # In a combination, the artefact's uncertainty belongs to each result.
        if self.combine and self.artefact_in == "doe":
            applies["artefact_in"] = False, "combine: false"
        applies["loop_correlation"] = self.link_loops, "link_loops: true"
        applies["own_correlation"] = self.combine, "combine: true"
        applies["relative_unit"] = self.doe == "relative", "doe: relative"
        applies["allowed_error"] = self.score == "d_percent", "score: d_percent"
        applies["score"] = applies["inhomogeneity_in"] = bool(self.sigma_pt), "sigma_pt"
        for key in sorted(given & applies.keys()):
            if not applies[key][0]:
                message = f"`{key}` has no effect without `{applies[key][1]}`."
                raise SettingError(
                    (key,),
                    message,
                    "Remove it, or set that as well.",
                    code="setting-without-effect",
                )
        if reason := self.objection():
            raise SettingError(
                (), reason, "Change one of these settings.", code="settings-conflict"
            )

    def objection(self, correlated: bool = False) -> str:
        """Say why these settings have no sound meaning together, or nothing if they have one."""
        reasons = (
            self._against_values(),
            self._against_dependence(correlated),
            self._against_rest(),
            self._against_scores(),
        )
        return next((reason for group in reasons for reason in group), "")

    def objection_to_pairs(self) -> str:
        """Say why these settings cannot serve a complex measurand, or nothing if they can."""
        beyond = (
            self.cutoff or self.combine or self.link_loops or self.ratio or self.drift != "none"
        )
        if self.reference != "weighted_mean" or beyond or self.has_artefact_uncertainty:
            return "a complex measurand takes the plain weighted mean of one result each."
        if self.leave_one_out or self.sigma_pt:
            return "a complex measurand takes neither `leave_one_out` nor `sigma_pt`."
        if self.exclusion == "largest_consistent_subset":
            return "a complex measurand takes `exclusion: largest_en` or `birge`."
        return ""

    def _against_values(self) -> Iterator[str]:
        if self.drift not in ("none", "linear") and not self.combine:
            yield f"`drift: {self.drift}` needs `combine: true`."
        if self.combine and self.link_loops:
            yield "`combine` joins the loops already, so `link_loops` has nothing to do."
        if not 0 <= float(self.own_correlation or 0) < 1:
            yield "`own_correlation` must be at least 0, and less than 1."
        if abs(float(self.loop_correlation or 0)) >= 1:
            yield "`loop_correlation` must lie between −1 and 1, the ends excluded."

    def _against_dependence(self, correlated: bool) -> Iterator[str]:
        if not (correlated or self.corrects_for_drift or self.link_loops):
            return
        needs = "correlations" if correlated else "linked loops" if self.link_loops else "drift"
        instead = "" if correlated else " With `combine: true`, every method can."
        if not self.estimator.has_fixed_weights:
            yield (
                f"`reference: {self.reference}` cannot allow for {needs}: it takes its weights or"
                " its uncertainty from the scatter of results that are held to be independent. The"
                f" weighted mean can, and so can the mean with `mean_uncertainty: stated`.{instead}"
            )
        if self.link_loops and (self.reference != "weighted_mean" or self.cutoff):
            yield "loops are linked by least squares, which is the weighted mean without a cut-off."
        if self.exclusion == "largest_consistent_subset" and not self.combine:
            yield f"the search for the largest consistent subset is exact only without {needs}."

    def _against_scores(self) -> Iterator[str]:
        if self.sigma_pt and (self.estimator.has_own_artefacts or self.leave_one_out):
            yield "scores need one assigned value for all participants."
        if self.sigma_pt == "none" and (
            self.score in ("z", "z_prime", "z_or_z_prime") or self.inhomogeneity_in == "sigma_pt"
        ):
            yield "without a σ_pt, the `score` must be zeta, en or d_percent."
        if self.score == "d_percent" and not self.allowed_error:
            yield "`score: d_percent` needs an `allowed_error`."

    def _against_rest(self) -> Iterator[str]:
        is_given = self.reference in ("assigned", "own_artefact")
        if is_given and self.exclusion != "none":
            yield f"`exclusion: {self.exclusion}` cannot change an assigned reference value."
        if self.reference == "regression" and self.exclusion == "largest_consistent_subset":
            yield "a regression takes `exclusion: largest_en` or `birge`, which drop one at a time."
        if self.ratio and self.uses_artefacts:
            yield "`ratio` is for one artefact and one result each. Use `doe: relative`."
        is_one_laboratory = self.assigned and self.assigned.participant
        if self.drift != "none" and self.estimator.needs_more and not is_one_laboratory:
            yield "a given reference value has no date to which a drift could be corrected."
        if self.leave_one_out and self.estimator.needs_more:
            yield f"`leave_one_out` is not for `reference: {self.reference}`."
        if self.leave_one_out and (self.ratio or self.link_loops or self.corrects_for_drift):
            yield (
                "`leave_one_out` gives each result its own reference value, and `ratio`,"
                " `link_loops` and a drift without `combine` need a common one."
            )


class Link(Model):
    """The link to a CIPM comparison, whose degrees of equivalence are in link.csv."""

    comparison: Name = Field(description="Its identifier, such as CCL-K1.")
    laboratories: Names | None = about("The linking laboratories; all common ones if left out.")
    correlation: float = about("Of a linking laboratory's two results.", 0.0, gt=-1, le=1)


class Analysis(Method):
    k: float = about("The coverage factor of the report's expanded uncertainties.", 2.0, gt=0)
    exclude: list[HandExclusion] = about("Results that the pilot keeps out, with reasons.", [])
    stability_runs: Names | None = about("The pilot's runs that show stability; all if left out.")
    budget_tolerance: Fraction = about("How far a budget may be from the u reported.", 0.1)
    link: Link | None = about("To the reference value of a CIPM comparison.")
    bilateral: bool | None = about("Whether to write bilateral.csv; by default unless it is huge.")
