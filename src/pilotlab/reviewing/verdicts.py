"""Holds the verdict on each printed figure, and the findings that the differing ones make up."""

import math
from dataclasses import dataclass, field
from typing import Literal

from pilotlab.reviewing.gathering import Measurand, Row
from pilotlab.reviewing.printed import Printed
from pilotlab.reviewing.ranges import Range

Verdict = Literal["agrees", "differs", "not_checked"]


@dataclass(eq=False)
class Check:
    measurand: str
    participant: str
    figure: str
    printed: Printed
    verdict: Verdict
    low: float = math.nan  # The bounds are in the unit in which the figure is printed.
    high: float = math.nan
    why: str = ""  # This is the likely cause of a difference, or why it was not checked.
    follows: "Check | None" = None  # It differs because this one does.


@dataclass
class Verdicts:
    checks: dict[Printed, Check] = field(default_factory=dict)

    def is_judged(self, printed: Printed) -> bool:
        return printed in self.checks and self.checks[printed].verdict != "not_checked"

    def give(
        self,
        measurand: Measurand,
        row: Row,
        role: str,
        expected: Range | None,
        why: str = "",
        size: Range | None = None,
    ) -> list[Check]:
        """Judge each printing of a figure, and return those that differ."""
        figure = role.removesuffix("_rel").replace("uncertainty", "U_reference")
        differing = []
        for printed in row.figures.get(role, ()):
            check = self.checks[printed] = Check(
                measurand.name, row.name, figure, printed, "not_checked", why=why
            )
            shown, scale = measurand.range_of(printed, role, size), measurand.scale(printed, role)
            if expected and shown and scale and not math.isnan(expected.half):
                factor, offset, is_fraction = scale
                bounds = expected / size if is_fraction and size else expected
                check.low, check.high = (
                    (bounds.low - offset) / factor,
                    (bounds.high - offset) / factor,
                )
                check.verdict = "agrees" if shown.meets(expected) else "differs"
                check.why = why if check.verdict == "differs" else ""
                differing += [check] if check.verdict == "differs" else []
            elif expected:
                check.why = "its unit does not fit that of the results"
        return differing
