"""Work out what the settings ask each laboratory to measure."""

from typing import NamedTuple

from pilotlab.settings.comparison import Comparison

_BEFORE_AND_AFTER = ["before", "after"]


class Measurement(NamedTuple):
    measurand: str
    loop: str
    artefact: str
    run: str
    counts: bool  # A run that does not count is a further run.


def expected_of(comparison: Comparison, laboratory: str) -> list[Measurement]:
    expected = []
    for loop in _loops(comparison, laboratory):
        for name in (measurand.id for measurand in comparison.measurands):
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
    named = [visit.loop for visit in comparison.schedule] + [
        artefact.loop for artefact in comparison.artefacts
    ]
    return list(dict.fromkeys(filter(None, named)))


def _loops(comparison: Comparison, laboratory: str) -> list[str]:
    visited = (visit.loop for visit in comparison.schedule if visit.participant == laboratory)
    loops = list(dict.fromkeys(filter(None, visited)))
    return loops or (all_loops(comparison) if laboratory == comparison.pilot else []) or [""]


def _runs(comparison: Comparison, laboratory: str, loop: str, measurand: str) -> list[str]:
    """Name a run for each visit. The pilot has two wherever the analysis needs its repeats."""
    visits = [v for v in comparison.schedule if (v.participant, v.loop or "") == (laboratory, loop)]
    declared = comparison.participant(laboratory).contributing_run
    named = [visit.run for visit in visits if visit.run] + ([declared] if declared else [])
    method = comparison.method(measurand)
    count = len(visits)
    if laboratory == comparison.pilot:
        named += comparison.analysis.stability_runs or []
        needs_repeats = method.drift != "none" or method.artefact_uncertainty == "repeats"
        if needs_repeats or (method.combine and not method.estimator.has_own_artefacts):
            count = max(count, 2)
    runs = list(dict.fromkeys(filter(None, named)))
    spare = _BEFORE_AND_AFTER if count == 2 and not runs else map(str, range(1, count + 1))
    return (
        (runs + [run for run in spare if run not in runs])[: max(count, len(runs))]
        if count > 1
        else runs or [""]
    )


def _artefacts(comparison: Comparison, laboratory: str, loop: str, measurand: str) -> list[str]:
    """List the artefacts that a laboratory measures. An empty name is for it to fill in."""
    method = comparison.method(measurand)
    if not method.uses_artefacts:
        return [""]
    if declared := comparison.measurand(measurand).artefact:
        return [declared]
    takers = (laboratory,) if method.estimator.has_own_artefacts else (laboratory, None)
    return [
        artefact.id
        for artefact in comparison.artefacts
        if artefact.participant in takers
        and artefact.loop in (loop, None)
        and measurand in (artefact.measurands or [measurand])
    ] or [""]
