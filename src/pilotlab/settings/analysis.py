"""The `analysis:` block: how reference values are formed."""

from typing import Literal

from pydantic import Field

from pilotlab.settings.base import Model, Name, Names, Text, about

Reference = Literal["weighted_mean"]
Exclusion = Literal["none", "largest_en", "birge"]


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


class Method(Model):
    """The settings that a single measurand may override."""

    reference: Reference = about("How the reference value is formed.", "weighted_mean")
    exclusion: Exclusion = about("The rule that drops discrepant results.", "none")

    def overridden_by(self, other: "Method") -> "Method":
        return self.model_copy(update={key: getattr(other, key) for key in other.model_fields_set})


class Analysis(Method):
    k: float = about("The coverage factor of the report's expanded uncertainties.", 2.0, gt=0)
    exclude: list[HandExclusion] = about("Results that the pilot keeps out, with reasons.", [])
    stability_runs: Names | None = about("The pilot's runs that show stability; all if left out.")
