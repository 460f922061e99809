"""Whether the results support the laboratories' CMCs, and their own uncertainty equations."""

import math
from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal

import pandas as pd

from pilotlab.analysis.limitations import CmcEvidence, cmc_verdict
from pilotlab.errors import UnlocatedError, located
from pilotlab.folder import SETTINGS
from pilotlab.intake.capabilities import Capability
from pilotlab.intake.conversion import Conversion
from pilotlab.intake.result import nominal_of, position_of
from pilotlab.quantities.formulas import Formula, read_formula
from pilotlab.quantities.numbers import Quantity
from pilotlab.quantities.relative import is_relative
from pilotlab.quantities.units import convert_value
from pilotlab.settings.comparison import Comparison
from pilotlab.stats.sample import ROUNDING
from pilotlab.tables.claims import CmcClaimRow, CmcRow, EquationRow
from pilotlab.tables.results import MeasuredRow

_LARGEST_ERROR = Decimal("0.001")


def cmc_table(
    judged: pd.DataFrame, capabilities: list[Capability], comparison: Comparison
) -> pd.DataFrame:
    if not capabilities:
        return CmcRow.frame()
    nominals = {
        name: position_of(comparison.measurand(name)) for name in judged["measurand"].unique()
    }
    by_laboratory = defaultdict(list)
    for entry in capabilities:
        _check_range(entry, nominals)
        by_laboratory[entry.participant].append(entry)
    conversions = {
        (name, unit): Conversion.of(comparison, name, unit, capabilities[0].file)
        for name, unit in set(zip(judged["measurand"], judged["unit"], strict=True))
    }
    rows = []
    for row in CmcEvidence.rows(judged.dropna(subset=["value", "u"])):
        nominal = nominals[row.measurand]
        covering = [
            claim
            for claim in by_laboratory[row.participant]
            if _covers(claim, row.measurand, nominal)
        ]
        # A claim for the instrument that took part goes before one for another.
        covering = [claim for claim in covering if not claim.other_instrument] or covering
        claims = []
        for entry in covering:
            with located(entry.file, entry.place):
                into = conversions[row.measurand, row.unit]
                claims.append(_at(entry.formula, nominal, row, into, entry.relative) * 2 / entry.k)
        cmc = min(claims, default=math.nan)  # where two ranges meet, the stricter claim counts
        verdict, limited_by = cmc_verdict(
            cmc, row, any(claim.other_instrument for claim in covering)
        )
        rows.append(
            CmcRow(
                loop=row.loop,
                participant=row.participant,
                measurand=row.measurand,
                unit=row.unit,
                d=row.d,
                en=row.en,
                U_reported=2 * row.u_reported,
                U_cmc=cmc,
                verdict=verdict,
                limited_by=str(limited_by),
                cmc=covering[claims.index(cmc)].text if claims else "",
            )
        )
    return CmcRow.frame(rows)


def claims_table(capabilities: list[Capability]) -> pd.DataFrame:
    return CmcClaimRow.frame(
        CmcClaimRow(
            participant=claim.participant,
            measurand=claim.measurand,
            cmc=claim.text,
            low=f"{claim.low.number:f}" if claim.low else "",
            low_unit=claim.low.unit if claim.low else "",
            high=f"{claim.high.number:f}" if claim.high else "",
            high_unit=claim.high.unit if claim.high else "",
            note=claim.note,
            other_instrument=claim.other_instrument,
        )
        for claim in capabilities
    )


def _at(
    formula: Formula,
    nominal: Quantity | None,
    row: MeasuredRow,
    into: Conversion,
    relative: bool = False,
) -> float:
    """A relative claim is a fraction of the nominal value, or of the result if there is none."""
    if not (relative or formula.slope.number or into.is_fraction(formula.constant.unit)):
        is_relative(formula.constant.unit, row.unit)  # It refuses a unit that can be read two ways.
    value = Decimal(repr(row.value))
    nominal = nominal and Quantity(nominal.number, nominal.unit or row.unit)
    point = _position(nominal, Quantity(Decimal(0), row.unit)) or value
    # A point of a curve is where it was measured, and is its size only if the value is an error.
    is_of_point = nominal_of(into.measurand) or abs(value) < abs(point) * _LARGEST_ERROR
    size = point if is_of_point else value
    return into.formula(formula, nominal, size, relative=relative)


def _position(nominal: Quantity | None, end: Quantity) -> Decimal | None:
    """The nominal value in the unit of a range's end, or None if it is another kind of quantity."""
    try:
        return convert_value(nominal.number, nominal.unit, end.unit) if nominal else None
    except UnlocatedError:
        return None


def _check_range(entry: Capability, nominals: dict[str, Quantity | None]) -> None:
    covered = {name: n for name, n in nominals.items() if entry.measurand in ("", name)}
    with located(entry.file, entry.place):
        for end in filter(None, (entry.low, entry.high) if covered else ()):
            if lacking := [name for name, nominal in covered.items() if nominal is None]:
                message = (
                    f"the CMC has a range, and the measurand {lacking[0]} has no nominal value."
                )
                raise UnlocatedError(message, f"Give the measurand a `nominal:` in {SETTINGS}.")
            if all(_position(nominal, end) is None for nominal in covered.values()):
                message = (
                    f"the range's unit '{end.unit or 'none'}' fits no measurand's nominal value."
                )
                raise UnlocatedError(message, "Give the range with its unit, as in 0.1 µm to 5 mm.")


def _covers(entry: Capability, measurand: str, nominal: Quantity | None) -> bool:
    for end, sign in ((entry.low, 1), (entry.high, -1)):
        if end and ((at := _position(nominal, end)) is None or sign * (at - end.number) < 0):
            return False
    return entry.measurand in ("", measurand)


def equation_table(results: Sequence[MeasuredRow], comparison: Comparison) -> pd.DataFrame:
    """For each laboratory that states an equation, find the result that it fits worst."""
    rows, tolerance = [], comparison.analysis.budget_tolerance + ROUNDING
    for participant in comparison.participants:
        if not participant.uncertainty_equation:
            continue
        reported = [row for row in results if row.participant == participant.id]
        if not reported:
            continue
        with located(SETTINGS, f"uncertainty_equation of {participant.id}"):
            formula = read_formula(participant.uncertainty_equation)
            conversions = [Conversion.of(comparison, row.measurand, row.unit) for row in reported]
            pairs = [
                (row, _at(formula, nominal_of(into.measurand), row, into))
                for row, into in zip(reported, conversions, strict=True)
            ]
        worst, stated = max(pairs, key=lambda pair: abs(pair[1] / (2 * pair[0].u) - 1))
        rows.append(
            EquationRow(
                loop=worst.loop,
                participant=worst.participant,
                measurand=worst.measurand,
                unit=worst.unit,
                equation=participant.uncertainty_equation,
                U_reported=2 * worst.u,
                U_equation=stated,
                consistent=abs(stated / (2 * worst.u) - 1) <= tolerance,
            )
        )
    return EquationRow.frame(rows)
