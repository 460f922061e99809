"""Reviews the tables of one report."""

from collections import Counter
from dataclasses import dataclass, field, replace

import pandas as pd

from pilotlab.errors import Diagnostics, InputError, Problem, located
from pilotlab.intake.formats.containers import members_of
from pilotlab.intake.formats.detect import read_grids
from pilotlab.intake.grid import CAPTION, Grid
from pilotlab.quantities.numbers import mark_shown_by
from pilotlab.reviewing.captions import caption_of
from pilotlab.reviewing.degrees import check_degrees
from pilotlab.reviewing.gathering import DERIVED, OF_REFERENCE, Measurand, Row, gather
from pilotlab.reviewing.printed import Entry, number_in
from pilotlab.reviewing.references import Case, check_reference, check_tests, find_methods
from pilotlab.reviewing.tables import mark_padded, tables_in
from pilotlab.reviewing.verdicts import Check, Verdicts
from pilotlab.settings.reading import ReadingOptions
from pilotlab.tables.review import ReviewRow
from pilotlab.views.comparison import grouped

_UNREAD = "it is no plain number"
_FACTORS = (2.0, 1.96, 1.0)


@dataclass
class Review:
    files: list[str]
    checks: list[Check]
    grids: list[Grid]  # These tables were understood.
    passed_over: list[Grid]  # These have numbers too.
    cases: list[Case] = field(default_factory=list)
    estimators: list[str] = field(default_factory=list)  # The first was used most.
    formulas: dict[str, Counter[str]] = field(default_factory=dict)
    k: float = 2.0
    comparison: str = ""  # If given, the figures were held against this comparison's results.

    def joined(self, other: "Review") -> "Review":
        return replace(
            self,
            files=self.files + other.files,
            checks=self.checks + other.checks,
            grids=self.grids + other.grids,
            passed_over=self.passed_over + other.passed_over,
        )

    def count(self, verdict: str) -> int:
        return sum(check.verdict == verdict for check in self.checks)

    def table(self) -> pd.DataFrame:
        return ReviewRow.frame(
            ReviewRow(
                measurand=check.measurand,
                participant=check.participant,
                figure=check.figure,
                printed=float(check.printed.number),
                low=check.low,
                high=check.high,
                verdict=check.verdict,
                place=self.place_of(check),
                unit=check.printed.heading.unit,
                remark=f"it follows from {self.place_of(check.follows)}"
                if check.follows
                else check.why,
            )
            for check in self.checks
        )

    def place_of(self, check: Check) -> str:
        file = check.printed.grid.file
        return check.printed.place if self.files == [file] else f"{file}, {check.printed.place}"

    def findings(self) -> dict[Check, list[Check]]:
        """Return each figure that differs of itself, with those that differ because of it."""
        found: dict[Check, list[Check]] = {}
        for check in (check for check in self.checks if check.verdict == "differs"):
            origin, seen = check, {check}
            while origin.follows and origin.follows not in seen:
                seen.add(origin := origin.follows)
            found.setdefault(origin, []).extend([] if origin is check else [check])
        return found


@dataclass
class Report:
    """This holds the tables of one file, and what each was found to print."""

    name: str
    tables: list[tuple[Grid, list[list[Entry]]]]  # A sheet may hold several.

    @property
    def understood(self) -> list[list[Entry]]:
        return [entries for _, found in self.tables for entries in found]

    @property
    def has_derived_figures(self) -> bool:
        roles = {role for entries in self.understood for entry in entries for role in entry.figures}
        return bool(roles.intersection(DERIVED)) or (
            "value" in roles and bool(roles.intersection(OF_REFERENCE))
        )

    def review(self, verdicts: Verdicts) -> Review:
        order = {id(grid): i for i, (grid, _) in enumerate(self.tables)}
        unread = [
            Check(
                e.measurand,
                e.participant or "",
                role.removesuffix("_rel"),
                printed,
                "not_checked",
                why=_UNREAD,
            )
            for entries in self.understood
            for e in entries
            for role, printed in e.unread.items()
            if role in DERIVED
        ]
        checks = sorted(
            [*verdicts.checks.values(), *unread],
            key=lambda c: (order[id(c.printed.grid)], c.printed.row, c.printed.column),
        )
        others = [
            grid for grid, entries in self.tables if not entries and _is_table_of_numbers(grid)
        ]
        return Review(
            [self.name], checks, [grid for grid, entries in self.tables if entries], others
        )


def read_report(name: str, content: bytes) -> Report:
    with located(name):
        grids = [
            grid
            for member in members_of(name, content)
            for grid in read_grids(member.name, member.content, ReadingOptions(), Diagnostics())
        ]
    cells = (
        text
        for grid in grids
        for row in grid.rows[:200]
        for text in row
        if number_in(text) is not None
    )
    marks = Counter(filter(None, map(mark_shown_by, cells)))
    mark = next((mark for mark, _ in marks.most_common(1)), None)
    report = Report(name, [(grid, tables_in(grid, mark)) for grid in grids])
    for entries in report.understood:
        mark_padded(entries)
    return report


def _is_table_of_numbers(grid: Grid) -> bool:
    numbers = sum(number_in(text) is not None for row in grid.rows[:20] for text in row[1:])
    return numbers > 3 and (not grid.prose or bool(CAPTION.match(caption_of(grid))))


def check_has_figures(report: Report) -> None:
    if not report.has_derived_figures:
        message = "no table with reference values, degrees of equivalence or scores was recognised."
        remedy = (
            "The tables must be text and not pictures, with headers such as x, u, d, U(d), En or z."
            " You can also copy them into a workbook, and review that."
        )
        raise InputError(Problem(report.name, "", message, remedy, "nothing-to-review"))


def review_report(report: Report, estimator: str | None = None) -> Review:
    check_has_figures(report)
    review = _attempt(report, estimator, _FACTORS[0], is_padded=False)
    expanded = [c.verdict for c in review.checks if c.figure in ("U_d", "U_reference", "en")]
    for k in _FACTORS[1:] if 5 * expanded.count("agrees") < 4 * len(expanded) else ():
        other = _attempt(report, estimator, k, is_padded=False)
        review = other if _shortfall(other) < 0.5 * _shortfall(review) else review
    # A spreadsheet prints 0.5 as 0.50 in a column of two places.
    if _shortfall(review) > 2:
        other = _attempt(report, estimator, review.k, is_padded=True)
        if (
            3 * other.count("differs") < review.count("differs") - 1
            or 2 * other.count("not_checked") < review.count("not_checked") - 10
        ):
            return other
    return review


def _shortfall(review: Review) -> int:
    return len(review.checks) - review.count("agrees")


def _attempt(report: Report, estimator: str | None, k: float, is_padded: bool) -> Review:
    measurands, verdicts = gather(report.understood), Verdicts()
    for measurand in measurands:
        measurand.is_padded = is_padded
    cases = [Case(measurand, k) for measurand in measurands]
    estimators = find_methods(cases, estimator)
    for case in cases:
        check_reference(case, verdicts)
    _check_expanded_references(
        [case for case in cases if not case.attempt or case.has_other_u], verdicts
    )
    check_tests(cases, verdicts)
    formulas = check_degrees(cases, verdicts)
    _check_repeated(measurands, verdicts)
    review = report.review(verdicts)
    review.cases, review.formulas, review.k = cases, formulas, k
    review.estimators = estimators if any(case.attempt for case in cases) else []
    return review


def _check_expanded_references(cases: list[Case], verdicts: Verdicts) -> None:
    """Without a method, U can still be held against k u."""
    pairs = [
        (case, u * case.k, shown)
        for case in cases
        if (u := case.measurand.given(case.measurand.reference, "u_reference", case.printed))
        and (shown := case.measurand.given(case.measurand.reference, "U_reference", case.printed))
    ]
    is_usual = len(pairs) > 2 and sum(
        bounds.meets(shown) for _, bounds, shown in pairs
    ) > 0.65 * len(pairs)
    for case, bounds, shown in pairs:
        if is_usual or bounds.meets(shown):
            verdicts.give(
                case.measurand, case.measurand.reference, "U_reference", bounds, size=case.printed
            )


def _check_repeated(measurands: list[Measurand], verdicts: Verdicts) -> None:
    """Hold one table against another, where a figure has no other check."""
    repeats = Verdicts()
    for measurand in measurands:
        for row in (measurand.reference, *measurand.results.values()):
            for role, (first, *others) in list(row.figures.items()):
                is_open = not any(map(verdicts.is_judged, others))
                size = measurand.given(row, "value")
                bounds = measurand.range_of(first, role, size)
                if bounds and is_open and " " not in role and role not in ("k", "dof"):
                    why = f"another table prints {first.text} ({first.place})"
                    repeats.give(measurand, Row(row.name, {role: others}), role, bounds, why, size)
    # A column that mostly differs holds something else, such as u with a further term.
    columns = grouped(repeats.checks.values(), lambda c: (id(c.printed.grid), c.printed.column))
    for checks in columns.values():
        if 2 * sum(check.verdict == "agrees" for check in checks) >= max(len(checks) - 1, 1):
            verdicts.checks |= {check.printed: check for check in checks}
