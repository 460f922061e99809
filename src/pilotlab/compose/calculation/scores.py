"""Leads from a result's deviation to its scores."""

import math
import re

from pilotlab.compose.calculation.lines import DIGITS, Line, Steps
from pilotlab.quantities.notation import places_for
from pilotlab.views.scores import scored_of

_SIGMAS = {"robust": "the results’ robust standard deviation", "horwitz": "by Horwitz’s curve"}


class ScoreSteps(Steps):
    def score_lines(self) -> list[Line]:
        row, n, reference = self.row, self._n, self.measurand.reference
        scored = scored_of(self.measurand, self.view)
        entries = (
            [entry for entry in scored.entries if entry.result.key == row.key] if scored else []
        )
        if not (scored and entries):
            return []
        expanded = row.U if math.isfinite(row.U) else self.view.k * row.u
        divisors = {
            "z": ("z", {"σ_pt": scored.sigma}),
            "z_prime": ("z′", {"σ_pt": scored.sigma, "u(x_ref)": reference.u_pt}),
            "zeta": ("ζ", {"u": row.u, "u(x_ref)": reference.u_pt}),
            "en": ("E_n", {"U": expanded, "U(x_ref)": reference.U_pt}),
            "d_percent": ("D%", {"(x_ref / 100)": reference.value / 100}),
        }
        lines = self._sigma()
        for name, (symbol, below) in divisors.items():
            if math.isfinite(score := entries[0].scores.scores[name]):
                places = max(
                    self.places, *(places_for(abs(size) or 1, DIGITS) for size in below.values())
                )
                sizes = [n(size, places) for size in below.values()]
                way = f"d / {_root(list(below))}", f"{n(row.d)} / {_root(sizes)}"
                counts = f"The score that counts ({entries[0].signal})"
                what = counts if name == scored.score else "A further score"
                lines.append(
                    self._line(
                        what, symbol, way, self.view.notation.score(score, scored.limits_of(name))
                    )
                )
        return lines

    def _sigma(self) -> list[Line]:
        reference, setting = self.measurand.reference, str(self.measurand.method.sigma_pt)
        given, what = reference.sigma_pt_given, "Standard deviation for assessment"
        if not given > 0:
            return []
        way = _SIGMAS.get(setting.lower(), f"as it is set: {setting}")
        lines = [Line(what, f"σ_pt, {way}", "", self._amount(given))]
        percentage = re.fullmatch(r"([\d.]+) ?%(?: relative)?", setting)
        if percentage and math.isclose(float(percentage[1]) / 100 * reference.value, given):
            numbers = f"{self._factor(float(percentage[1]))} / 100 × {self._n(self.y)}"
            lines = [Line(what, f"σ_pt = {percentage[1]} % of x_ref", numbers, self._amount(given))]
        if (sigma := reference.sigma_pt) > given:
            numbers = f"√({self._n(given)}² + {self._n(math.sqrt(sigma**2 - given**2))}²)"
            formula = "σ_pt = √(σ_pt² + s_s²)"
            lines.append(
                Line("With the items’ inhomogeneity", formula, numbers, self._amount(sigma))
            )
        return lines


def _root(terms: list[str]) -> str:
    return terms[0] if len(terms) == 1 else f"√({' + '.join(f'{term}²' for term in terms)})"
