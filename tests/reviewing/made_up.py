"""Makes up reports, computed without pilotlab, and measures how well a review finds slips in them.

`python -m reviewing.made_up 600`, in tests/, prints the table in docs/review.md.
"""

import io
import sys
from collections import Counter
from dataclasses import dataclass

import docx
import numpy as np
import openpyxl

from pilotlab.reviewing.reports import read_report, review_report

METHODS = ("weighted mean", "with exclusions", "arithmetic mean", "DerSimonian-Laird", "scores")
LAYOUTS = ("table for each measurand", "wide tables", "one long table")
SIGMA = 2.5
FIRST_UNSEEN = 15_000  # The review was tuned on seeds below this.
NAMES = (
    "PTB",
    "NPL",
    "LNE",
    "NMIJ/AIST",
    "CEM",
    "INRIM",
    "VSL",
    "GUM",
    "UME",
    "NIST",
    "NRC",
    "BEV",
)


def evaluated(method, x, u, used):
    """Return each derived figure by the textbook's formulas."""
    n, weights = used.sum(), used / u**2
    y, u_y = weights @ x / weights.sum(), weights.sum() ** -0.5
    variance = u**2 + np.where(used, -1, 1) * u_y**2
    if method == "DerSimonian-Laird":
        excess = weights @ (x - y) ** 2 - (n - 1)
        tau2 = max(excess / (weights.sum() - (weights**2).sum() / weights.sum()), 0)
        weights = 1 / (u**2 + tau2)
        y, u_y = weights @ x / weights.sum(), weights.sum() ** -0.5
        variance = u**2 + tau2 - u_y**2
    elif method == "arithmetic mean":
        y, u_y = x.mean(), np.sqrt((u**2).sum()) / n
        variance = (1 - 2 / n) * u**2 + u_y**2
    elif method == "scores":  # The first laboratory gives the assigned value, and is not listed.
        y, u_y = x[0], u[0]
        variance = u**2 + u_y**2
    d, expanded = x - y, 2 * np.sqrt(variance)
    common = {"reference": np.array([y]), "u_reference": np.array([u_y])}
    return common | {"d": d, "U_d": expanded, "en": d / expanded, "z": d / SIGMA}


@dataclass
class Measurand:
    name: str
    x: np.ndarray
    u: np.ndarray
    used: np.ndarray
    figures: dict


class MadeUp:
    """The figures come from unrounded inputs, as in a spreadsheet, and all is printed rounded."""

    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        self.method, self.layout = METHODS[seed % 5], LAYOUTS[seed // 5 % 3]
        self.names = list(rng.permutation(NAMES)[: rng.integers(5, 13)])
        self.places, self.mark = int(rng.integers(1, 4)), rng.choice([".", ".", ","])
        self.is_word, self.is_expanded = rng.random() < 0.5, rng.random() < 0.5
        self.rows = range(self.method == "scores", len(self.names))
        self.measurands = [self._measurand(f"{5 * 2**i} mm") for i in range(rng.integers(1, 6))]

    def _measurand(self, name):
        rng, n = self.rng, len(self.names)
        u = rng.uniform(1, 4, n)
        x = rng.uniform(-200, 200) + rng.normal(0, u * (1.8 if "Laird" in self.method else 1))
        used = np.ones(n, bool)
        if self.method == "with exclusions":
            out = rng.integers(n)
            x[out] += 12 * u[out]
            used[out] = False
        return Measurand(name, x, u, used, evaluated(self.method, x, u, used))

    def places_of(self, figure):
        return 2 if figure in ("en", "z") else self.places

    def plant(self):
        """Change one figure by more than three times what rounding allows, and say which."""
        rng, half = self.rng, 0.5 * 10.0**-self.places
        kinds = (
            ["d", "en", "z"]
            if self.method == "scores"
            else ["d", "U_d", "en", "reference", "u_reference"]
        )
        while True:
            measurand, figure = rng.choice(self.measurands), rng.choice(kinds)
            row = 0 if "reference" in figure else rng.choice(self.rows)
            true = measurand.figures[figure][row]
            moved = (
                evaluated(
                    self.method,
                    measurand.x + half * rng.choice([-1, 1], len(measurand.x)),
                    measurand.u + half * rng.choice([-1, 1], len(measurand.x)),
                    measurand.used,
                )[figure][row]
                for _ in range(60)
            )
            rounding = max(abs(number - true) for number in moved) + 0.5 * 10.0 ** -self.places_of(
                figure
            )
            wrong = rng.choice(
                [
                    -true,
                    2 * true,
                    true / 2,
                    true + rng.choice([-1, 1]) * rounding * rng.uniform(3, 30),
                ]
            )
            if abs(wrong - true) > 3 * rounding and (wrong > 0 or figure[0] not in "uU"):
                measurand.figures[figure][row] = wrong
                return measurand.name, "" if "reference" in figure else self.names[row], figure

    def text(self, number, figure=""):
        return f"{number:.{self.places_of(figure)}f}".replace(".", self.mark)

    def results(self, measurand, i):
        return [self.text(measurand.x[i]), self.text(measurand.u[i] * (1 + self.is_expanded))]

    def degrees(self, measurand, i):
        kinds = ("d", "z", "en") if self.method == "scores" else ("d", "U_d", "en")
        return [self.text(measurand.figures[kind][i], kind) for kind in kinds]

    def tables(self):
        """Yield each table's caption and rows."""
        is_scored, words = self.method == "scores", self.layout == "one long table"
        size = "U" if self.is_expanded else "u"
        results = ["x / nm", f"{size} / nm"]
        degrees = ["d / nm", "z" if is_scored else "U(d) / nm", "En"]
        if words:
            results = [
                "Result (nm)",
                f"{'Expanded' if self.is_expanded else 'Standard'} uncertainty (nm)",
            ]
            degrees = ["Deviation (nm)", "z-score" if is_scored else "U(Di) (nm)", "En value"]

        def name(measurand, i):
            return self.names[i] + ("" if measurand.used[i] else "*")

        def of_reference(measurand):
            return [self.text(measurand.figures[kind][0]) for kind in ("reference", "u_reference")]

        head = ["Measurand", "Assigned value / nm" if is_scored else "KCRV / nm", "u(xref) / nm"]
        rows = [
            [m.name, *of_reference(m), *([self.text(SIGMA)] * is_scored)] for m in self.measurands
        ]
        yield "Reference values", [head + ["σpt / nm"] * is_scored, *rows]
        if self.layout == "table for each measurand":
            for m in self.measurands:
                rows = [[name(m, i), *self.results(m, i), *self.degrees(m, i)] for i in self.rows]
                yield f"Results for {m.name}", [["Laboratory", *results, *degrees], *rows]
        elif self.layout == "wide tables":
            for caption, heads, cells in (
                ("Results", results, self.results),
                ("Deviations", degrees, self.degrees),
            ):
                above = [
                    text for m in self.measurands for text in (m.name, *[""] * (len(heads) - 1))
                ]
                rows = [
                    [self.names[i], *(c for m in self.measurands for c in cells(m, i))]
                    for i in self.rows
                ]
                yield caption, [["", *above], ["NMI", *heads * len(self.measurands)], *rows]
        else:
            rows = [
                [
                    m.name,
                    self.names[i],
                    *self.results(m, i),
                    *self.degrees(m, i),
                    "yes" if m.used[i] else "no",
                ]
                for m in self.measurands
                for i in self.rows
            ]
            head = ["Measurand", "Participant", *results, *degrees, "Included"]
            yield "All results", [row[: len(row) - is_scored] for row in (head, *rows)]

    def file(self):
        """Return the report's name and content."""
        stream = io.BytesIO()
        if self.is_word:
            document = docx.Document()
            for number, (caption, rows) in enumerate(self.tables(), 1):
                document.add_paragraph(f"Table {number}. {caption}.")
                table = document.add_table(0, len(rows[0]))
                for row in rows:
                    for cell, text in zip(table.add_row().cells, row, strict=True):
                        cell.text = text
            document.save(stream)
            return "report.docx", stream.getvalue()
        book = openpyxl.Workbook()
        book.remove(book.active)
        for caption, rows in self.tables():
            sheet = book.create_sheet(caption)
            for row in rows:
                sheet.append(row)
        book.save(stream)
        return "report.xlsx", stream.getvalue()

    def review(self):
        return review_report(read_report(*self.file()))


def trial(seed):
    """Say whether a report draws an alarm while it is clean, and whether a slip in it is found."""
    report = MadeUp(seed)
    has_alarm = report.review().count("differs") > 0
    planted = report.plant()
    differing = (check for check in report.review().checks if check.verdict == "differs")
    return (
        report,
        has_alarm,
        planted in {(c.measurand, c.participant, c.figure) for c in differing},
        planted,
    )


if __name__ == "__main__":
    tried, alarms, found = Counter(), Counter(), Counter()
    for seed in range(FIRST_UNSEEN, FIRST_UNSEEN + int(sys.argv[1])):
        report, has_alarm, is_found, planted = trial(seed)
        for key in (report.method, "all"):
            tried[key] += 1
            alarms[key] += has_alarm
            found[key] += is_found
        if has_alarm or not is_found:
            print(
                seed,
                report.method,
                report.layout,
                len(report.measurands),
                has_alarm,
                is_found,
                planted,
                file=sys.stderr,
            )
    print("| Method | Reports | Slips found | False alarms |\n|---|---|---|---|")
    for key in (*METHODS, "all"):
        print(
            f"| {key} | {tried[key]} | {found[key] / tried[key]:.1%} | {alarms[key]} |".replace(
                "%", " %"
            )
        )
