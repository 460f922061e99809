"""The `analysis:` block: how reference values are formed."""

from typing import Literal, Self, get_args

from pydantic import Field, model_validator

from pilotlab.errors import Fault
from pilotlab.settings.base import (
    Amount,
    Fraction,
    KeyFault,
    Model,
    Name,
    Names,
    Number,
    Positive,
    Text,
    about,
)

Reference = Literal[
    "weighted_mean", "mean", "median", "monte_carlo_median", "dersimonian_laird", "mandel_paule",
    "power_moderated_mean", "assigned",
]  # fmt: skip
REFERENCES: tuple[Reference, ...] = get_args(Reference)
Exclusion = Literal["none", "largest_en", "birge", "largest_consistent_subset"]

# The settings that belong to one way of forming the reference value.
_OPTIONS = {
    "cutoff": "weighted_mean",
    "mean_uncertainty": "mean",
    "mean_doe": "mean",
    "draws": "monte_carlo_median",
    "seed": "monte_carlo_median",
    "assigned": "assigned",
}


class Selection(Model):
    """Picks results. A key that is left out matches them all."""

    participant: Name | None = about("The laboratory.")
    measurand: Names | None = about("One measurand or a list; all if left out.")
    run: Names | None = about("One run or a list; all if left out.")
    loop: Names | None = about("One loop or a list; all if left out.")

    def picks(self, key: tuple[str, str, str, str]) -> bool:
        """Whether this picks the result of a participant, measurand, run and loop."""
        participant, *rest = key
        return self.participant in (None, participant) and all(
            names is None or name in names or names == ["all"]
            for name, names in zip(rest, (self.measurand, self.run, self.loop), strict=True)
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
            raise Fault("the assigned value is incomplete or given twice.", remedy)
        if (stated := self.u or self.U) and stated.number < 0:
            raise Fault(f"the uncertainty {stated.number} is negative.", "Correct it.")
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
    assigned: Assigned | None = None
    artefact_uncertainty: Text | None = about("Such as 5 nm, or repeats, or none.")
    artefact_in: Literal["doe", "weights"] = about(
        "Whether it goes into u(d) alone, or into the weights as well.", "doe"
    )
    drift: Literal["none", "linear"] = about("A drift fitted to the pilot's repeats.", "none")
    link_loops: bool = about("Evaluate the loops together.", False)
    loop_correlation: Number | None = about("Between one laboratory's results in two loops.")
    doe: Literal["absolute", "relative"] = about(
        "How degrees of equivalence are shown.", "absolute"
    )
    ratio: bool = about("Also give each value over the reference value.", False)
    relative_unit: Text = about("Their unit if relative: %, ppm, 10⁻⁶, µm/m.", "%")

    @property
    def has_artefact_uncertainty(self) -> bool:
        return self.artefact_uncertainty not in (None, "none")

    @property
    def has_fixed_weights(self) -> bool:
        """Whether the reference value and its uncertainty are linear in the results."""
        stated = self.mean_uncertainty == "stated" and self.mean_doe == "covariance"
        return self.reference in ("weighted_mean", "assigned") or (
            self.reference == "mean" and stated
        )

    @property
    def takes_bare_values(self) -> bool:
        """Whether a value with no uncertainty can contribute."""
        by_scatter = self.reference == "mean" and self.mean_uncertainty == "scatter"
        return by_scatter or self.reference == "median"

    def with_reference(self, reference: Reference) -> Self:
        """Another reference value, without the options of this one."""
        if reference == self.reference:
            return self
        defaults = {key: Method.model_fields[key].default for key in _OPTIONS}
        return self.model_copy(update=defaults | {"reference": reference})

    def overridden_by(self, other: "Method") -> "Method":
        own = {key: getattr(other, key) for key in other.model_fields_set}
        return self.with_reference(own.get("reference", self.reference)).model_copy(update=own)

    def check_meaning(self, given: set[str], k: float) -> None:
        """Refuse a setting among `given` that would have no effect, or an unsound combination."""
        applies = {
            key: (self.reference == own, f"reference: {own}") for key, own in _OPTIONS.items()
        }
        applies["artefact_in"] = self.has_artefact_uncertainty, "artefact_uncertainty"
        applies["loop_correlation"] = self.link_loops, "link_loops: true"
        applies["relative_unit"] = self.doe == "relative", "doe: relative"
        for key in sorted(given & applies.keys()):
            if not applies[key][0]:
                message = f"`{key}` has no effect without `{applies[key][1]}`."
                raise KeyFault((key,), message, "Remove it, or set that as well.")
        if reason := self.objection(k):
            raise KeyFault((), reason, "Change one of these settings.")

    def objection(self, k: float, correlated: bool = False) -> str:
        """Why these settings have no sound meaning together, if they have none."""
        drifts, is_assigned = self.drift != "none", self.reference == "assigned"
        needs = "correlations" if correlated else "linked loops" if self.link_loops else "drift"
        simulated = self.reference == "monte_carlo_median"
        reasons = {
            f"`reference: {self.reference}` cannot allow for {needs}: it takes its weights or its"
            " uncertainty from the scatter of results that are held to be independent. The weighted"
            " mean can, and so can the mean with `mean_uncertainty: stated`.": (
                (correlated or drifts or self.link_loops) and not self.has_fixed_weights
            ),
            "loops are linked by least squares, which is the weighted mean without a cut-off.": (
                self.link_loops and (self.reference != "weighted_mean" or bool(self.cutoff))
            ),
            f"the search for the largest consistent subset is exact only without {needs}.": (
                (correlated or drifts or self.link_loops)
                and self.exclusion == "largest_consistent_subset"
            ),
            f"`exclusion: {self.exclusion}` cannot change an assigned reference value.": (
                is_assigned and self.exclusion != "none"
            ),
            "a given reference value has no date to which a drift could be corrected.": (
                drifts and is_assigned and not (self.assigned and self.assigned.participant)
            ),
            "a simulation can take an artefact uncertainty only with `artefact_in: weights`.": (
                simulated and self.has_artefact_uncertainty and self.artefact_in == "doe"
            ),
            f"the simulation gives 95 % intervals, which k = {k:g} does not.": (
                simulated and not 1.95 <= k <= 2
            ),
            "`loop_correlation` must lie between −1 and 1, the ends excluded.": (
                abs(float(self.loop_correlation or 0)) >= 1
            ),
        }
        return next((reason for reason, holds in reasons.items() if holds), "")


class Link(Model):
    """The link to a CIPM comparison, whose degrees of equivalence are in link.csv."""

    comparison: Name = Field(description="Its identifier, such as CCL-K1.")
    laboratories: Names | None = about("The linking laboratories; all common ones if left out.")
    correlation: float = about("Of a linking laboratory's two results.", 0.0, gt=-1, lt=1)


class Analysis(Method):
    k: float = about("The coverage factor of the report's expanded uncertainties.", 2.0, gt=0)
    exclude: list[HandExclusion] = about("Results that the pilot keeps out, with reasons.", [])
    stability_runs: Names | None = about("The pilot's runs that show stability; all if left out.")
    budget_tolerance: Fraction = about("How far a budget may be from the u reported.", 0.1)
    link: Link | None = None
    bilateral: bool | None = about("Whether to write bilateral.csv; by default unless it is huge.")
