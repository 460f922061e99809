"""Read and evaluate uncertainties that grow with the nominal value: `Q[a, b·L]` and `a + b·L`."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal
from itertools import permutations

from pilotlab.errors import UnlocatedError
from pilotlab.quantities.numbers import (
    DecimalMark,
    Quantity,
    read_number,
    read_quantity,
    tidy_number,
)
from pilotlab.quantities.units import convert_difference, convert_value, ratio_of, tidy_unit

_VARIABLE_UNIT = re.compile(r"(?P<rest>.+?)[,;]? (?:with |where )?(?P<letter>\w) in (?P<unit>\S+)")
_QUADRATIC = re.compile(r"Q ?[\[(](?P<terms>.+)[\])] ?(?P<unit>[^\])]*)")
_LINEAR = re.compile(r"\((?P<terms>.+\+.+)\) ?(?P<unit>.*)|(?P<bare>.+[^eE]\+.+)")
_SLOPE = re.compile(r"(?P<factor>.*?\d\S*?(?: \S+/\S+| %| ppm)?) ?[×*·]? ?(?P<letter>[^\W\d])")


@dataclass(frozen=True)
class Formula:
    constant: Quantity
    slope: Quantity = Quantity(Decimal(0))  # noqa: RUF009 (A Quantity is frozen.)
    # In `Q[22, 36 L] nm, L in mm` the slope multiplies a bare number, which is in this unit.
    variable_unit: str | None = None
    quadratic: bool = True

    def at(self, nominal: Quantity | None, unit: str) -> float:
        """Return the uncertainty at a nominal value, in `unit`."""
        stated_unit = self.constant.unit or unit
        first = float(convert_difference(self.constant.number, stated_unit, unit))
        if not self.slope.number:
            return first
        if nominal is None:
            raise UnlocatedError(
                "the uncertainty depends on a nominal value, and the measurand has none.",
                "Give the measurand a `nominal:` in comparison.yaml.",
            )
        if self.variable_unit is not None:
            length = convert_value(nominal.number, nominal.unit, self.variable_unit)
            term = convert_difference(self.slope.number * length, stated_unit, unit)
        elif (ratio := ratio_of(self.slope.unit)) is not None:
            term = convert_difference(
                self.slope.number * ratio * nominal.number, nominal.unit, unit
            )
        else:
            per = f"({self.slope.unit})*({nominal.unit})"
            term = convert_difference(self.slope.number * nominal.number, per, unit)
        return math.hypot(first, term) if self.quadratic else first + abs(float(term))


def is_formula(text: str) -> bool:
    return text.startswith("Q") or bool("+" in text[1:] and re.search(r"[^eE]\+[^/-]", text))


def read_formula(text: str, mark: DecimalMark | None = None, unit: str = "") -> Formula:
    """Read `Q[22 nm, 36E-06 L]`, `Q[22, 36 L] nm, L in mm`, `(4 + 20 L) nm, L in µm`, `9 nm`."""
    if not is_formula(text):
        constant = read_quantity(text, mark)
        return Formula(Quantity(constant.number, constant.unit or unit))
    stated = _VARIABLE_UNIT.fullmatch(tidy_number(text))
    body = stated["rest"] if stated else tidy_number(text)
    match = _QUADRATIC.fullmatch(body) or _LINEAR.fullmatch(body)
    terms = _terms(match) if match else []
    slope = _SLOPE.fullmatch(terms[1].strip()) if len(terms) == 2 else None
    if not match or not slope or (stated and stated["letter"] != slope["letter"]):
        raise UnlocatedError(
            f"'{text}' is not an uncertainty formula that pilotlab knows.",
            "Write `Q[22 nm, 36E-06 L]`, `Q[22, 36 L] nm, L in mm` or `(4 + 20 L) nm, L in µm`.",
        )
    constant, factor = read_quantity(terms[0], mark), read_quantity(slope["factor"], mark)
    outer = tidy_unit(match["unit"] or "") or unit
    if not stated and not constant.unit and not factor.unit:
        raise UnlocatedError(
            f"'{text}' does not say in which unit {slope['letter']} is.",
            f"Add it, as in `{text}, {slope['letter']} in mm`.",
        )
    variable_unit = tidy_unit(stated["unit"]) if stated and not factor.unit else None
    if variable_unit and constant.unit not in ("", variable_unit):
        raise UnlocatedError(
            f"'{text}' can be read as an equation of quantities or of numbers.",
            "Put the unit either inside, `Q[22 nm, 36E-06 L]`, or outside, `Q[22, 36 L] nm,"
            " L in mm`.",
        )
    return Formula(
        Quantity(constant.number, constant.unit or outer),
        factor,
        variable_unit,
        quadratic=match.re is _QUADRATIC,
    )


def linear_terms(text: str) -> tuple[Decimal, str] | None:
    """Split `0.024 x + 1 nmol/mol` or `1 nmol/mol + 2.4 %` into the slope and the constant."""
    terms = [term.strip() for term in re.split(r"(?<![eE])\+", text)]
    for sloped, constant in permutations(terms) if len(terms) == 2 else ():
        if match := re.fullmatch(
            r"(\d[\d.,]*(?:[eE][-−+]?\d+)?) ?(%)? ?[×*·]? ?(x(?:_?pt)?)?", sloped
        ):
            is_rival = not match[3] and "x" in constant.replace(" ", "")[-4:]
            if (match[2] or match[3]) and not is_rival:
                return read_number(match[1], None).scaleb(-2 if match[2] else 0), constant
    return None


def _terms(match: re.Match[str]) -> list[str]:
    if match.re is _LINEAR:
        return re.split(r"(?<![eE])\+", match["terms"] or match["bare"])
    splits = (match["terms"].split(separator) for separator in (";", ", ", ","))
    return next((terms for terms in splits if len(terms) == 2), [])
