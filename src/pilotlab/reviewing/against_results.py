"""Holds a printed report against a comparison's own settings and results."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal

import numpy as np
import pandas as pd

from pilotlab.reviewing.gathering import DERIVED, OF_REFERENCE, Measurand, Row, known_as
from pilotlab.reviewing.printed import key_of
from pilotlab.reviewing.ranges import Range
from pilotlab.reviewing.reports import Report, Review, review_report
from pilotlab.reviewing.verdicts import Check, Verdicts
from pilotlab.stats.sample import Floats
from pilotlab.tables.proficiency import ScoreRow
from pilotlab.views.comparison import ComparisonView

# A figure is known by its measurand, its result, its role, and whether it is that of a link.
Key = tuple[str, str, str, bool]
Figures = dict[Key, float]

_MOST_MOVED_ALONE = 16
_INPUTS = ("value", "u", "U")
_ORDER = (*_INPUTS, *OF_REFERENCE, *DERIVED)  # Each may follow from those before it.
_NOT_HERE = "the comparison has no such figure"


def figures_of(view: ComparisonView) -> Figures:
    found: Figures = {}
    scores = {row.key: row for row in ScoreRow.rows(view.tables.scores)}
    for measurand in view.measurands:
        row, title = measurand.reference, measurand.title
        common = {"reference": row.value, "u_reference": row.u, "U_reference": row.U}
        common |= {"chi2": row.chi2, "birge_ratio": row.birge_ratio, "sigma_pt": row.sigma_pt}
        found |= {(title, "", role, False): number for role, number in common.items()}
        links = measurand.principal if measurand.is_linked else []
        for entries, is_link in ((measurand.results, False), (links, True)):
            for entry in entries:
                own = {"d": entry.d, "u_d": entry.u_d, "U_d": entry.U_d, "en": entry.en}
                expanded = entry.U if math.isfinite(entry.U) else view.k * entry.u
                own |= {"value": entry.value, "u": entry.u, "U": expanded}
                if measurand.has_own_artefacts:
                    own |= {"reference": entry.reference, "u_reference": entry.u_reference}
                    own["U_reference"] = view.k * entry.u_reference
                if score := scores.get(entry.key):
                    own |= {"z": score.z, "z_prime": score.z_prime, "zeta": score.zeta}
                    own |= {"d": score.d, "en": score.en, "z_or_z_prime": score.scores[score.score]}
                name = entry.participant if is_link else entry.label
                found |= {(title, name, role, is_link): number for role, number in own.items()}
    return {key: number for key, number in found.items() if math.isfinite(number)}


def ranges_of(
    view: ComparisonView, results: pd.DataFrame, view_of: Callable[[pd.DataFrame], ComparisonView]
) -> dict[Key, Range]:
    """Bound each figure, by evaluating again with each input moved by half of its last digit."""
    middle = figures_of(view)
    halves: Figures = defaultdict(float)
    for moved in _moved(results):
        for key, number in figures_of(view_of(moved)).items():
            halves[key] += abs(number - middle.get(key, number))
    return {key: Range.about(number, 1.05 * halves[key]) for key, number in middle.items()}


def _moved(results: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """Move one result of every measurand at once. The effects add up."""
    place = results.groupby(["loop", "measurand"], sort=False).cumcount().to_numpy()
    count = min(int(place.max()) + 1, _MOST_MOVED_ALONE)
    of_value = 0.5 * 10.0 ** -results["value_decimals"].to_numpy(float)
    of_u = 0.5 * 10.0 ** -results["uncertainty_decimals"].to_numpy(float) / results["k"].fillna(1)
    of_u = np.minimum(of_u, results["u"] / 2).to_numpy()
    for turn in range(count):
        is_moved = place % count == turn
        yield _with_values_moved(results, of_value * is_moved)
        factor = 1 + np.nan_to_num(of_u * is_moved / results["u"].to_numpy())
        yield results.assign(u=results["u"] * factor, U=results["U"] * factor)


def _with_values_moved(results: pd.DataFrame, steps: Floats) -> pd.DataFrame:
    exact = [
        f"{Decimal(text) + Decimal(f'{step:.3g}'):f}" if text and step > 0 else text
        for text, step in zip(results["value_text"], steps.tolist(), strict=True)
    ]
    return results.assign(value=results["value"] + np.nan_to_num(steps), value_text=exact)


def review_against(
    report: Report, view: ComparisonView, ranges: Mapping[Key, Range], codes: Mapping[str, str]
) -> Review:
    titles = {
        key_of(name): measurand
        for measurand in view.measurands
        for name in (measurand.title, *measurand.settings.aliases)
    }
    alone, verdicts = review_report(report), Verdicts()
    printed = [case.measurand for case in alone.cases]
    for measurand in printed:
        own = titles.get(known_as(key_of(measurand.name), titles))
        own = own or (view.measurands[0] if len(view.measurands) == 1 == len(printed) else None)
        names: dict[tuple[str, ...], str] = {}
        for entry in (*own.principal, *own.results) if own else ():
            listed = view.comparison.participant(entry.participant)
            for name in (listed.id, listed.name, *listed.aliases, codes.get(listed.id, "")):
                names.setdefault(key_of(name), entry.label)
            names[key_of(entry.label)] = entry.label
        if own and len(own.results) == 1:
            names[()] = own.results[0].label
        measurand.unit = own.reference.unit if own else measurand.unit
        title = own.title if own else ""
        is_linked = bool(own and own.is_linked)
        wrong = _judge(measurand, measurand.reference, (title, "", False), ranges, verdicts)
        for row in (*measurand.results.values(), *measurand.linked):
            degree = row.first("d") or row.first("d_rel")
            is_link = is_linked and bool(degree and degree.heading.is_capital)
            name = names.get(key_of(row.name), "?")
            name = name.partition(" (")[0] if is_link else name
            _judge(measurand, row, (title, name, is_link), ranges, verdicts, wrong)
    _allow_for_settings(alone, verdicts, view)
    review = report.review(verdicts)
    review.comparison, review.k = view.comparison.id, view.k
    return review


def _allow_for_settings(alone: Review, verdicts: Verdicts, view: ComparisonView) -> None:
    """Accept what follows from the report's own figures, where the folder has those rounded.

    That holds for an assigned value, and for the form of an uncertainty that was not submitted.
    """
    is_assigned = all(m.method.assigned or m.has_own_artefacts for m in view.measurands)
    own = {check.printed: check for check in alone.checks if check.verdict == "agrees"}
    for case in alone.cases:
        for row in (case.measurand.reference, *case.measurand.results.values()):
            checks = {
                role: [verdicts.checks[p] for p in printings if p in verdicts.checks]
                for role, printings in row.figures.items()
            }
            wrong = {
                role for role, each in checks.items() if any(c.verdict == "differs" for c in each)
            }
            for pair in ({"u", "U"}, {"u_reference", "U_reference"} if is_assigned else set()):
                if pair <= checks.keys() and len(pair & wrong) == 1:
                    for check in checks[(pair & wrong).pop()]:
                        del verdicts.checks[check.printed]
                    wrong -= pair
            for check in (check for role in wrong for check in checks[role]):
                if check.follows and check.follows.printed not in verdicts.checks:
                    check.follows = None
                if is_assigned and wrong <= set(DERIVED) and check.printed in own:
                    is_free = not check.follows or check.follows.figure in DERIVED
                    verdicts.checks[check.printed] = own[check.printed] if is_free else check


def _judge(
    measurand: Measurand,
    row: Row,
    where: tuple[str, str, bool],
    ranges: Mapping[Key, Range],
    verdicts: Verdicts,
    of_reference: Check | None = None,
) -> Check | None:
    """Judge a row's figures, and return the first that differs. The later ones follow from it."""
    title, name, is_link = where
    value = ranges.get((title, name, "value", False))
    reference = ranges.get((title, "", "reference", False))
    first = None
    for role in sorted(
        row.figures, key=lambda role: _ORDER.index(role) if role in _ORDER else len(_ORDER)
    ):
        plain = role.removesuffix("_rel").replace("uncertainty", "U_reference")
        is_common = "reference" in plain or plain == "sigma_pt"
        expected = ranges.get((title, name, plain, is_link))
        expected = expected or (ranges.get((title, "", plain, False)) if is_common else None)
        is_derived = role in DERIVED or (is_common and not name)
        if not (expected or is_derived) or " " in role:
            continue
        if expected and plain in ("en", "zeta") and not _has_signs(measurand, role):
            expected = abs(expected)
        size = value if role in _INPUTS else reference or value
        why = "" if expected else _NOT_HERE
        for check in verdicts.give(measurand, row, role, expected, why, size):
            check.follows = first or (of_reference if role in DERIVED else None)
            first = first or check
            if role in _INPUTS:
                check.why = "the submissions have another; it may be from before a correction"
    return first


def _has_signs(measurand: Measurand, role: str) -> bool:
    rows = (*measurand.results.values(), *measurand.linked)
    return any(printed.number < 0 for row in rows for printed in row.figures.get(role, ()))
