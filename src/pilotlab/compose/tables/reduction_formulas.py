"""Gives the formulas of a reduction and their inputs, which need no result."""

from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal

from pilotlab.compose.tables.builder import Field, TableSpec, if_filled, numbers, once
from pilotlab.document.model import Math
from pilotlab.intake.nominal_points import condition_name
from pilotlab.intake.propagation import standard_uncertainty
from pilotlab.quantities.arithmetic import latex, parse, symbol_latex
from pilotlab.quantities.dates import long_date
from pilotlab.quantities.notation import with_unit
from pilotlab.settings.comparison import Comparison
from pilotlab.settings.reduction import NOMINAL, ReductionInput
from pilotlab.views.comparison import grouped

REDUCED = r"x_\mathrm{red}"


class ReductionFormulas:
    def __init__(self, comparison: Comparison, keys: Iterable[tuple[str, str]], count: int) -> None:
        """Each key is a measurand and an artefact. There are `count` measurands in all."""
        self._comparison, self._count = comparison, count
        found = {key: comparison.reduction_of(*key) for key in dict.fromkeys(keys)}
        self._in_use = {key: reduction for key, reduction in found.items() if reduction}

    def equations(self) -> list[tuple[Math, list[str]]]:
        """Return each formula, with its measurands unless it holds for all that are reduced."""
        found = grouped(
            (
                (symbol, formula, name)
                for (name, _), reduction in self._in_use.items()
                for symbol, formula in [
                    (REDUCED, reduction.formula),
                    *((symbol_latex(s), e.formula) for s, e in reduction.needed.items()),
                ]
                if formula
            ),
            lambda entry: entry[:2],
        )
        mark, equations = self._comparison.report.notation.decimal_mark, []
        for (symbol, formula), entries in found.items():
            names = list(dict.fromkeys(name for *_, name in entries))
            is_general = len(names) == self._count
            equations.append(
                (Math(f"{symbol} = {latex(parse(formula), mark)}"), [] if is_general else names)
            )
        return equations

    def inputs(self) -> TableSpec:
        """Tabulate each coefficient once, and say what the other inputs are."""
        comparison, notation = self._comparison, self._comparison.report.notation
        found: dict[tuple[str, str, str], ReductionInput] = {}
        for key, reduction in self._in_use.items():
            for symbol, entry in reduction.needed.items():
                owner = comparison.owner_of(symbol, *key)
                if not entry.formula or entry.description:
                    found.setdefault((symbol, owner, repr(entry)), entry)
        order = list(dict.fromkeys(symbol for symbol, *_ in found))
        rows = sorted(
            found.items(), key=lambda item: (bool(item[1].value), order.index(item[0][0]))
        )
        symbols, rules = once(symbol for (symbol, *_), _ in rows)

        def uncertainty(entry: ReductionInput) -> str:
            if entry.u_column:
                return "as reported"
            stated = entry.u or entry.U or entry.half_width
            if not stated:
                return ""
            unit = entry.value.unit if entry.value else stated.unit
            u = standard_uncertainty(
                entry
                if entry.value
                else entry.model_copy(update={"value": replace(stated, number=Decimal(1))})
            )
            is_as_typed = entry.u and stated.unit in ("", unit)
            return with_unit(
                notation.plain(stated.number) if is_as_typed else notation.significant(u, 2), unit
            )

        fields = if_filled(
            Field("Symbol", [[Math(symbol_latex(symbol))] if symbol else "" for symbol in symbols]),
            Field(
                "Meaning",
                [
                    _meaning(entry) if first else ""
                    for first, (_, entry) in zip(symbols, rows, strict=True)
                ],
            ),
            Field("For", [owner for (_, owner, _), _ in rows]),
            numbers(
                "Value",
                [
                    with_unit(notation.plain(e.value.number), e.value.unit) if e.value else ""
                    for _, e in rows
                ],
            ),
            numbers([Math("u")], [uncertainty(entry) for _, entry in rows]),
        )
        return TableSpec(fields if rows else [], rules=rules)

    @property
    def uses_nominal(self) -> bool:
        return any(NOMINAL in reduction.symbols for reduction in self._in_use.values())


def _meaning(entry: ReductionInput) -> str:
    if entry.since:
        return entry.description or f"Time from {long_date(entry.since)} to the measurement"
    return entry.description or (f"{condition_name(entry)}, as reported" if entry.column else "")
