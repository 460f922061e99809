"""What the settings ask each laboratory to measure."""

from typing import NamedTuple

from pilotlab.settings.comparison import Comparison

_BEFORE_AND_AFTER = ["before", "after"]


class Measurement(NamedTuple):
    measurand: str
    loop: str
    artefact: str
    run: str
    counts: bool  # or else it is a further run


def expected_of(comparison: Comparison, laboratory: str) -> list[Measurement]:
    expected = []
    for loop in _loops(comparison, laboratory):
        for name in (own.id for own in comparison.measurands):
            runs = _runs(comparison, laboratory, loop, name)
            counting = comparison.participant(laboratory).contributing_run or runs[0]
            expected += [
                Measurement(
                    name, loop, artefact, run, comparison.method(name).combine or run == counting
                )
                for artefact in _artefacts(comparison, laboratory, loop, name)
                for run in runs
            ]
    return expected


def all_loops(comparison: Comparison) -> list[str]:
    named = [own.loop for own in comparison.schedule] + [own.loop for own in comparison.artefacts]
    return list(dict.fromkeys(filter(None, named)))


def _loops(comparison: Comparison, laboratory: str) -> list[str]:
    visited = (own.loop for own in comparison.schedule if own.participant == laboratory)
    loops = list(dict.fromkeys(filter(None, visited)))
    return loops or (all_loops(comparison) if laboratory == comparison.pilot else []) or [""]


def _runs(comparison: Comparison, laboratory: str, loop: str, measurand: str) -> list[str]:
    """One for each turn. The pilot has two wherever the analysis needs its repeats."""
    turns = [v for v in comparison.schedule if (v.participant, v.loop or "") == (laboratory, loop)]
    declared = comparison.participant(laboratory).contributing_run
    named = [own.run for own in turns if own.run] + ([declared] if declared else [])
    method, count = comparison.method(measurand), len(turns)
    if laboratory == comparison.pilot:
        named += comparison.analysis.stability_runs or []
        needs_repeats = method.drift != "none" or method.artefact_uncertainty == "repeats"
        if needs_repeats or (method.combine and not method.estimator.has_own_artefacts):
            count = max(count, 2)
    runs = list(dict.fromkeys(filter(None, named)))
    spare = _BEFORE_AND_AFTER if count == 2 and not runs else map(str, range(1, count + 1))
    return (
        (runs + [own for own in spare if own not in runs])[: max(count, len(runs))]
        if count > 1
        else runs or [""]
    )


def _artefacts(comparison: Comparison, laboratory: str, loop: str, measurand: str) -> list[str]:
    """An empty name is for the laboratory to fill in."""
    method = comparison.method(measurand)
    if not method.uses_artefacts:
        return [""]
    if own := comparison.measurand(measurand).artefact:
        return [own]
    takers = (laboratory,) if method.estimator.has_own_artefacts else (laboratory, None)
    return [
        own.id
        for own in comparison.artefacts
        if own.participant in takers
        and own.loop in (loop, None)
        and measurand in (own.measurands or [measurand])
    ] or [""]
