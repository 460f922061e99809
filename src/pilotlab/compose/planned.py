"""Gives the texts on the method what they need from the settings alone, before any result."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

from pilotlab.compose.facts import allowance_of
from pilotlab.intake.names import SOLE_MEASURAND
from pilotlab.settings.analysis import Method
from pilotlab.settings.comparison import Comparison
from pilotlab.views.comparison import K, grouped


@dataclass(frozen=True)
class PlannedMeasurand:
    name: str
    title: str
    method: Method
    is_combined: bool
    is_complex: bool
    has_intervals_of_degrees: ClassVar = False
    reference: ClassVar = {"in_polar": False}


def planned_measurands(comparison: Comparison) -> list[PlannedMeasurand]:
    names = [entry.id for entry in comparison.measurands or comparison.quantities]
    return [
        PlannedMeasurand(name, name, method, method.combine, bool(comparison.whole_of(name)))
        for name in names or [SOLE_MEASURAND]
        if (method := comparison.method(name))
    ]


class PlannedFacts:
    """It has those names of `Facts` that the texts on the method use."""

    # Only results can give rise to these.
    correlated = with_covariances = tied = left_fit = by_least_squares = limited = ()
    has_others = True

    def __init__(self, comparison: Comparison, measurands: list[PlannedMeasurand]) -> None:
        self._measurands = measurands
        self.measurands = [measurand.name for measurand in measurands]
        self.combined = self.using("combine").get(True, [])
        self.linked = self.measurands if comparison.analysis.link else []
        self.own_artefacts = [m.name for m in measurands if m.method.estimator.has_own_artefacts]
        given = [measurand.method.estimator.needs_more for measurand in measurands]
        self.only_given, self.any_given = all(given), any(given)

    def _by(self, key: Callable[[Method], K]) -> dict[K, list[str]]:
        groups = grouped(self._measurands, lambda measurand: key(measurand.method))
        return {value: [measurand.name for measurand in group] for value, group in groups.items()}

    def using(self, setting: str) -> dict[object, list[str]]:
        return self._by(lambda method: getattr(method, setting))

    @property
    def drifts(self) -> dict[tuple[bool, str], list[str]]:
        found = self._by(lambda method: (method.combine, str(method.drift)))
        return {key: names for key, names in found.items() if names[0] not in self.own_artefacts}

    @property
    def with_artefact_uncertainty(self) -> dict[tuple[bool, str], list[str]]:
        return {key: names for key, names in self._by(allowance_of).items() if key[1]}

    def methods(self) -> list[tuple[str, Method, list[str]]]:
        def texts(measurand: PlannedMeasurand) -> list[str]:
            method = measurand.method
            main = "weighted_mean_cutoff" if method.cutoff else method.reference
            applies = {
                "complex" if measurand.is_complex else main: True,
                "hierarchical": "prior" in method.estimator.options and main != "recommended",
                "knapp_hartung": method.interval != "normal",
                "leave_one_out": method.leave_one_out,
            }
            return [name for name, holds in applies.items() if holds]

        pairs = ((name, measurand) for measurand in self._measurands for name in texts(measurand))
        found = grouped(pairs, lambda pair: (pair[0], *_wording_of(pair[0], pair[1].method)))
        return [
            (str(name), group[0][1].method, [measurand.name for _, measurand in group])
            for (name, *_), group in found.items()
        ]


def _wording_of(text: str, method: Method) -> tuple[object, ...]:
    """Return the settings that change the words of a text on the method."""
    of_additions = {
        "hierarchical": method.prior,
        "knapp_hartung": method.interval,
        "leave_one_out": "",
    }
    if text in of_additions:
        return (of_additions[text],)
    source = method.assigned and method.assigned.participant
    return (
        method.mean_uncertainty,
        method.mean_doe,
        method.draws,
        method.seed,
        method.cutoff == "auto",
        source,
    )


class Undecided:
    """It stands in for findings that only results can give, and answers each question with no."""

    def __getattr__(self, name: str) -> Callable[..., None]:
        if name.startswith(("_", "jinja")):
            raise AttributeError(name)
        return lambda *_: None
