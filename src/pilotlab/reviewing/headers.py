"""Tells from a header which figure a column or a row of a report's table holds."""

import re
from dataclasses import dataclass
from functools import cache

from pilotlab.intake.tables.headers import read_header
from pilotlab.intake.tables.vocabulary import RESULT_FIELDS
from pilotlab.quantities.units import is_usual_unit, split_power, tidy_unit

# The patterns are matched without spaces, and without regard to case but for u and U.
_REFERENCE = (
    r"(?i:[xy]̄?(?:i,?)?(?:ref|w|pt|r|rv|kcrv|0|prep|grav|cert)|[ks]?crv|rv|ref(?:erence)?(?:val(?:ue)?)?|assignedvalue"
    r"|(?:key|supplementary)comparisonreferencevalue|consensusvalue|weightedmean"
    r"|certifiedvalue|referenzwert|sollwert|valeurderéférence|valordereferencia)+"
)
_DEVIATION = (
    rf"(?:[dD]i?(?:rel)?|(?i:doe|deviation|dev|difference|diff|bias|degreeofequivalence)(?:[dD]i?)?"
    rf"|(?i:xi?|xlab)-{_REFERENCE}|Δx?i?)"
)
_SIZES = {
    "u": r"(?:uc?|(?i:(?:std|standard)unc\w*))",
    "U": r"(?:U(?:95)?|(?i:exp(?:anded)?unc\w*))",
}
_SCORE = r"(?:-?(?:scores?|values?|numbers?))?"
_FIGURES = {
    **{f"{u}_d": rf"{size}(?:of)?\(?{_DEVIATION}\)?" for u, size in _SIZES.items()},
    **{f"{u}_reference": rf"{size}(?:of)?\(?(?:{_REFERENCE}|int)\)?" for u, size in _SIZES.items()},
    **{f"{u}_value": rf"{size}(?:\(?(?:xi?|x?lab)\)?)" for u, size in _SIZES.items()},
    "u_reference ": r"(?i:ref(?:erence)?unc\w*)",
    "U_reference ": r"(?i:ref(?:erence)?exp(?:anded)?unc\w*)",
    **{u: rf"{size}(?:,?i)?" for u, size in _SIZES.items()},
    "uncertainty": r"(?i:unc(?:ertainty)?)",
    "reference": _REFERENCE,
    "d": rf"\(?{_DEVIATION}\)?(?:/(?:x|{_REFERENCE}))?",
    "en ": rf"\|?{_DEVIATION}\|?/U\(?{_DEVIATION}\)?",
    "en": rf"(?i:\|?E[nN]i?\|?{_SCORE}|normali[sz]ederror)",
    "z_or_z_prime": rf"(?i:z(?:/|or)z'{_SCORE})",
    "z_prime": rf"(?i:z'{_SCORE})",
    "z": rf"(?i:z{_SCORE})",
    "zeta": rf"(?i:(?:ζ|zeta){_SCORE})",
    "sigma_pt": r"(?i:(?:σ|sigma)(?:pt|p)|sdpa)",
    "chi2": r"(?i:(?:χ|chi-?)(?:2|²|\^2|squared?)(?:obs(?:erved)?)?)",
    "birge_ratio": r"RB|(?i:birge(?:ratio)?(?:RB)?)",
    "tau": r"τ|(?i:tau|darkuncertainty)",
    "drift": r"c",
    "dof": r"ν(?:eff|i)?|(?i:dof|degreesoffreedom)",
    "participant": r"(?i:(?:lab(?:oratory)?|participant)?code"
    r"|(?:lab(?:oratory)?|participant)(?:no|number|#)|nmi(?:or|/)di)",
    "run": r"(?i:runs)",
    "value": r"xi?|(?i:xlab)",
    "contributes": r"(?i:contribut\w+.*|(?:included|used)(?:in.*)?|in(?:the)?[ks]?crv\??)",
    "excluded": r"(?i:excluded|outliers?)",
    "remark": r"(?i:remarks?|notes?|comments?|status)",
    # A table with one of these shows several evaluations, or other things than it seems to.
    "elsewhere": r"(?i:step|iteration|method|estimator|ucmc|before|after|[du]ij)",
}
SCORES = ("en", "z", "z_prime", "z_or_z_prime", "zeta")
_WITHOUT_UNIT = (*SCORES, "chi2", "birge_ratio", "dof")
PURE = (*_WITHOUT_UNIT, "k")  # These are numbers, whatever the unit of their measurand.
_OF_SUBMISSIONS = (
    "participant",
    "measurand",
    "run",
    "loop",
    "unit",
    "k",
    "value",
    "u",
    "U",
    "artefact",
)
_OF_A_SYMBOL = re.compile(r"([uU])c? ?\(([^()]+)\)( ?/ ?\2)?")  # such as u(m), or u(m)/m
_COVERAGE = re.compile(r",? ?[(\[]?\bk ?= ?(\d(?:[.,]\d+)?)[)\]]?")
_UNIT_AT_END = re.compile(r"(?:/ ?\((.+)\)|/ ?([^/]+)|\(([^()]+)\)|\[(.+)\]|(?: in|,)? (\S+))")


@dataclass(frozen=True)
class Heading:
    role: str
    unit: str = ""
    is_relative: bool = False
    is_capital: bool = False  # Beside a d, a D is a degree of equivalence with another comparison.
    k: float | None = None
    is_loose: bool = False  # A word such as `Results` or `Mean` gives way to a symbol such as x.


def is_unit(text: str) -> bool:
    return is_usual_unit(rest := split_power(tidy_unit(text))[1]) or (not rest and text != "")


def _role_of(name: str) -> str:
    plain = re.sub(r"[\s_.:{}]", "", name).translate(str.maketrans("−–′’", "--''"))
    found = (role.strip() for role, pattern in _FIGURES.items() if re.fullmatch(pattern, plain))
    return next(found, "")


@cache
def heading_of(text: str) -> Heading | None:
    coverage = _COVERAGE.search(text)
    k = float(coverage[1].replace(",", ".")) if coverage else None
    text = " ".join(_COVERAGE.sub("", text).split())
    readings = [(text, "")] + [
        (text[:start], unit)
        for start in range(1, len(text) if len(text) < 80 else 0)
        if (match := _UNIT_AT_END.fullmatch(text, start))
        and (is_unit(unit := match[match.lastindex or 0].strip()) or (match[1] and "/" in unit))
    ]
    for name, unit in readings:
        if (role := _role_of(name)) and not (unit and (role in _WITHOUT_UNIT or unit.isdigit())):
            is_capital = bool(re.fullmatch(r"(?:[uU] ?\()?D ?(?:rel)?\)?", name.strip()))
            return Heading(
                role,
                tidy_unit(unit),
                bool(re.search(r"[dD] ?_?rel", name) or ("/" in name and role == "d")),
                is_capital,
                k,
            )
    for name, unit in reversed(readings):
        if match := _OF_A_SYMBOL.fullmatch(name.strip()):
            return Heading(match[1], tidy_unit(unit), bool(match[3]), k=k)
    header = read_header(text, RESULT_FIELDS, {})
    if header and header.field in _OF_SUBMISSIONS:
        return Heading(header.field, header.unit, header.relative, k=k, is_loose=True)
    return None


def is_reference(name: str) -> bool:
    heading = heading_of(name) or heading_of(re.sub(r" ?\(.*\)$", "", name))
    return bool(heading and heading.role == "reference")
