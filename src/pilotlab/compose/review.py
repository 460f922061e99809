"""Composes the review of a report: what differs, what was not checked, and how."""

import math
from collections import Counter

from pilotlab.compose.layout import Layout
from pilotlab.compose.tables.builder import Field, TableSpec, if_filled, numbers
from pilotlab.compose.wording import listed
from pilotlab.document.model import Document
from pilotlab.document.templates import TemplateSet
from pilotlab.history.versions import Version
from pilotlab.intake.advice import some
from pilotlab.quantities.notation import Notation, with_unit
from pilotlab.reviewing.captions import caption_of
from pilotlab.reviewing.reports import Review
from pilotlab.reviewing.verdicts import Check
from pilotlab.settings.comparison import FORMAT, Comparison
from pilotlab.settings.estimators import ESTIMATORS
from pilotlab.views.comparison import grouped

_MOST_FINDINGS = 60
_NAMES = {
    "reference": "reference value",
    "u_reference": "u(reference)",
    "U_reference": "U(reference)",
    "u_d": "u(d)",
    "U_d": "U(d)",
    "en": "En",
    "chi2": "χ²",
    "birge_ratio": "Birge ratio",
    "z_prime": "z′",
    "z_or_z_prime": "z or z′",
    "zeta": "ζ",
    "sigma_pt": "σpt",
    "tau": "τ",
}


def name_of(figure: str) -> str:
    return _NAMES.get(figure, figure)


def as_printed(check: Check) -> str:
    return with_unit(Notation().plain(check.printed.number), check.printed.heading.unit)


def allowed(check: Check) -> str:
    """Word a figure's range with one more digit than is printed."""
    places = 1 - int(check.printed.number.as_tuple().exponent)
    ends = (
        Notation().fixed(end, places) if math.isfinite(end) else "any size"
        for end in (check.low, check.high)
    )
    return " to ".join(dict.fromkeys(ends))


def whose(check: Check) -> str:
    return ", ".join(filter(None, (check.measurand, check.participant)))


def finding_in_words(review: Review, check: Check, later: list[Check]) -> str:
    words = f"{whose(check)}: {name_of(check.figure)} is printed as {as_printed(check)}"
    words += f", but its inputs give {allowed(check)} ({review.place_of(check)})."
    words += f" Likely cause: {check.why}." if check.why else ""
    others = listed(list(dict.fromkeys(name_of(other.figure) for other in later)))
    return words.removeprefix(": ") + (
        f" Because of it, {len(later)} more {'differs' if len(later) == 1 else 'differ'}: {others}."
        if later
        else ""
    )


def summary_of(review: Review) -> list[str]:
    findings = list(review.findings().items())
    counts = {"differ": "differs", "agree": "agrees", "not checked": "not_checked"}
    lines = [finding_in_words(review, *finding) for finding in findings[:_MOST_FINDINGS]]
    lines += [] if review.count("agrees") or findings else ["Nothing could be checked."]
    return [
        *lines,
        "Figures: " + ", ".join(f"{review.count(v)} {w}" for w, v in counts.items()) + ".",
    ]


def _findings_table(review: Review) -> TableSpec:
    rows: list[tuple[str, Check]] = []
    rules = set()
    for number, (check, later) in enumerate(list(review.findings().items())[:_MOST_FINDINGS], 1):
        rules.add(len(rows))
        rows += [(str(number), check), *(("", other) for other in later[:8])]
    fields = if_filled(
        Field("No.", [number for number, _ in rows]),
        Field(
            "Figure", [f"{name_of(c.figure)} of {whose(c)}".removesuffix(" of ") for _, c in rows]
        ),
        numbers("Printed", [as_printed(c) for _, c in rows]),
        numbers("Inputs give", [allowed(c) for _, c in rows]),
        Field("Place", [review.place_of(c) for _, c in rows]),
        Field(
            "Likely cause", [(c.why or "not known") if n else "follows from it" for n, c in rows]
        ),
    )
    return TableSpec(fields, rules=rules - {0})


def _unchecked_table(review: Review) -> TableSpec:
    unchecked = (check for check in review.checks if check.verdict == "not_checked")
    groups = grouped(unchecked, lambda check: (check.figure, check.why))
    names = ([c.measurand for c in checks if c.measurand] for checks in groups.values())
    return TableSpec(
        if_filled(
            Field("Figure", [name_of(figure) for figure, _ in groups]),
            numbers("Count", [str(len(checks)) for checks in groups.values()]),
            Field(
                "Measurands", [some(list(dict.fromkeys(each)), 4) if each else "" for each in names]
            ),
            Field("Because", [why for _, why in groups]),
        )
    )


def _methods_table(review: Review) -> TableSpec:
    """Tabulate the measurands that share an estimator and the results that it leaves out."""
    cases = [case for case in review.cases if case.attempt]
    groups = grouped(
        cases,
        lambda case: (
            ESTIMATORS[case.attempt.estimator].title if case.attempt else "",
            listed(case.left_out) or "none",
        ),
    )
    names = [some([case.measurand.name or "all" for case in group], 6) for group in groups.values()]
    fields = [
        Field("Measurands", names),
        Field("Estimator", [title for title, _ in groups]),
        Field("Left out", [left_out for _, left_out in groups]),
    ]
    return TableSpec(fields)


def _as_formula(role: str, name: str) -> str:
    """The formulas for an uncertainty are known by their variance."""
    return {"u_d": f"√({name})", "U_d": f"k √({name})"}.get(role, name) if "²" in name else name


def _formulas_table(review: Review) -> TableSpec:
    rows = [
        (name_of(role), _as_formula(role, formula), count)
        for role, counts in review.formulas.items()
        for formula, count in counts.most_common()
        if formula != role
    ]
    return TableSpec(
        [
            Field("Figure", [row[0] for row in rows]),
            Field("Formula", [row[1] for row in rows]),
            numbers("Count", [str(row[2]) for row in rows]),
        ]
    )


def compose_review(templates: TemplateSet, review: Review) -> Document:
    name = listed(review.files)
    comparison = Comparison(format=FORMAT, id=name, title=name, pilot=name)
    findings = review.findings()
    used = {case.attempt.estimator for case in review.cases if case.attempt}
    return Layout(templates, comparison, Version("A.1")).short_document(
        "review",
        review=review,
        counts=Counter(check.verdict for check in review.checks),
        finding_count=len(findings),
        is_cut=len(findings) > _MOST_FINDINGS or any(len(later) > 8 for later in findings.values()),
        findings=_findings_table(review),
        unchecked=_unchecked_table(review),
        passed_over=list(
            dict.fromkeys(caption_of(grid)[:110] or grid.sheet for grid in review.passed_over)
        ),
        methods=_methods_table(review),
        also_fitting=[ESTIMATORS[n].title for n in review.estimators if n not in used],
        formulas=_formulas_table(review),
    )
