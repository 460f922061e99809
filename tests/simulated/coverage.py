"""Simulates how often U(d) covers the deviation of an unbiased laboratory, for pairs of features.

`make coverage` runs this file. It tries every pair that may be combined, fails if one covers too
little without a warning that says why, and writes the table in the manual.
"""

import itertools
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from helpers import ROOT
from pilotlab import InputError
from pilotlab.commands.analyse import analyse_path
from pilotlab.errors import Diagnostics
from simulated.folders import METHODS, RULES, SCHEMES, analysis_of, simulated

PAGE = ROOT / "docs" / "coverage.md"
MARK = "<!-- `make coverage` writes the rest of this page. -->\n"
LEAST = 0.93
KINDS = ("unilateral", "bilateral", "linked")
CAUSES = {
    "limited-by-few-dof": "few degrees of freedom",
    "pairs-with-few-dof": "few degrees of freedom",
    "exclusion-removes-tau": "the rule removes τ",
    "left-out-of-tau": "τ from the others",
    "correlation-neglected": "a shared coefficient",
}
SLOW = {"Gauss-Gauss", "Laplace-Gauss", "recommended", "weighted median", "linear pool", "Q/Hampel"}
SLOW |= {"adaptive weighted average", "Monte Carlo median", "leave one out"}


@dataclass(frozen=True)
class Coverage:
    features: tuple
    shares: dict  # by the kind of degree
    cause: str  # what a warning gives as the reason

    @property
    def least(self):
        return min(self.shares.values())

    @property
    def is_sound(self):
        return self.least >= LEAST or bool(self.cause)

    def partner_of(self, name):
        return next(other for other in self.features if other != name)


def coverage_of(features, measurands=None):
    """Return None if the features may not be combined."""
    if analysis_of(features) is None:
        return None
    folder = simulated(features, measurands or (200 if SLOW & set(features) else 600), seed=1)
    folder.settings["analysis"]["bilateral"] = True
    with tempfile.TemporaryDirectory() as scratch:
        diagnostics = Diagnostics()
        try:
            _, tables = analyse_path(
                folder.write(Path(scratch)), "final_report", {}, False, diagnostics
            )
        except InputError:
            return None
    here = tables.combined if len(tables.combined) else tables.degrees_of_equivalence
    degrees = here, tables.bilateral, tables.equivalence[tables.equivalence["linked"]]
    shares = {
        kind: 1 - table["discrepant"][table["en"].notna()].mean()
        for kind, table in zip(KINDS, degrees, strict=True)
        if len(table)
    }
    causes = (CAUSES[warning.code] for warning in diagnostics.warnings if warning.code in CAUSES)
    return Coverage(tuple(features), shares, next(causes, ""))


def table_of(found):
    lines = [
        "| Feature | Pairs | Unilateral | Bilateral | Linked | Below 93 %, with a warning |",
        "|---" * 6 + "|",
    ]
    for name in METHODS | RULES | SCHEMES:
        pairs = [pair for pair in found if name in pair.features]
        enough = [pair for pair in pairs if pair.least >= LEAST]
        shares = [[pair.shares[kind] for pair in enough if kind in pair.shares] for kind in KINDS]
        ranges = [
            " to ".join(dict.fromkeys(f"{100 * end(some):.0f}" for end in (min, max)))
            if some
            else ""
            for some in shares
        ]
        low = [pair for pair in pairs if pair not in enough]
        others = [f"{pair.partner_of(name)} ({100 * pair.least:.0f})" for pair in low]
        least = min((pair.least for pair in low), default=0)
        listed = (
            "; ".join(others)
            if len(others) <= 3
            else f"{len(others)} pairs, down to {100 * least:.0f}"
        )
        lines.append("| " + " | ".join([name, str(len(pairs)), *ranges, listed]) + " |")
    return "\n" + "\n".join(lines) + "\n"


def main():
    pairs = itertools.combinations(METHODS | RULES | SCHEMES, 2)
    with ProcessPoolExecutor() as pool:
        found = list(filter(None, pool.map(coverage_of, pairs)))
    introduction = PAGE.read_text(encoding="utf-8").partition(MARK)[0]
    PAGE.write_text(introduction + MARK + table_of(found), encoding="utf-8", newline="\n")
    unsound = [pair for pair in found if not pair.is_sound]
    print(*unsound, f"{len(found) - len(unsound)} of {len(found)} pairs are sound.", sep="\n")
    sys.exit(bool(unsound))


if __name__ == "__main__":
    main()
