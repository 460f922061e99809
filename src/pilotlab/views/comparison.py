"""Presents a whole version of a comparison, as figures and text need it."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from functools import cached_property
from typing import TypeVar

from pilotlab.analysis.stability import result_dates
from pilotlab.errors import InputError, Problem, choices
from pilotlab.files import unique_slugs
from pilotlab.folder import SETTINGS
from pilotlab.history.anonymising import Anonymiser
from pilotlab.intake.names import loop_title
from pilotlab.quantities.points import split_name
from pilotlab.quantities.units import is_convertible
from pilotlab.settings.analysis import Key
from pilotlab.settings.comparison import Comparison
from pilotlab.tables.catalogue import Tables
from pilotlab.tables.equivalence import LinkedDegreeRow
from pilotlab.tables.keys import GroupRow
from pilotlab.tables.references import IterationRow, ReferenceRow
from pilotlab.tables.results import ResultRow
from pilotlab.views.entry import (
    Entry,
    combined_entries,
    reported_entries,
    with_limits_of_tests,
    with_verdicts,
)
from pilotlab.views.measurand import MeasurandView

T = TypeVar("T")
K = TypeVar("K", bound=Hashable)
R = TypeVar("R", bound=GroupRow)
MOST_FOR_FEW = 10  # Up to this many measurands in a loop get a section each.
FEWEST_IN_A_CURVE = 3


def grouped(items: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    groups: dict[K, list[T]] = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)


def by_group(rows: Iterable[R]) -> dict[tuple[str, str], list[R]]:
    """Arrange rows by loop and measurand."""
    return grouped(rows, lambda row: (row.loop, row.measurand))


class ComparisonView:
    def __init__(
        self, comparison: Comparison, tables: Tables, anonymiser: Anonymiser | None = None
    ) -> None:
        """With an `anonymiser`, the tables must hold codes."""
        self.comparison = anonymiser.comparison() if anonymiser else comparison
        self.tables, self.anonymiser = tables, anonymiser
        references = tables.reference_values
        factors = references["k"][ReferenceRow.column(references, "coverage").isna()]
        self.k = float(next(iter(factors), comparison.analysis.k))
        self.notation = comparison.report.notation
        self.loops: list[str] = tables.reference_values["loop"].unique().tolist()
        self.measurands = self._measurands()
        self._by_key = {
            (measurand.loop, measurand.name): measurand
            for whole in self.measurands
            for measurand in (whole, *whole.parts)
        }

    def is_in_database(self, name: str) -> bool:
        """Under codes the name is a code, and the participants' entries are withheld."""
        if not self.anonymiser:
            return self.comparison.participant(name).in_database
        codes, entries = self.anonymiser.codes, self.anonymiser.original.participants
        return all(entry.in_database for entry in entries if codes.get(entry.id) == name)

    def _measurands(self) -> list[MeasurandView]:
        tables = self.tables
        joined = reported_entries(tables)
        is_combined = joined["measurand"].isin(tables.combined["measurand"])
        compared = [joined[~is_combined]]
        if len(tables.combined):
            compared.append(combined_entries(tables.combined, joined))
        results: dict[tuple[str, str], list[Entry]] = {}
        principal: dict[tuple[str, str], list[Entry]] = {}
        for entries in filter(len, compared):
            results |= by_group(Entry.rows(with_limits_of_tests(entries, tables.equivalence)))
            principal |= by_group(Entry.rows(with_verdicts(entries, tables.equivalence)))
        combined_from = grouped(Entry.rows(joined[is_combined]), lambda row: ("", row.measurand))
        reported = results | combined_from
        steps = by_group(IterationRow.rows(tables.iterations))
        references = ReferenceRow.rows(tables.reference_values)
        titles = [self.title(row.measurand, row.loop) for row in references]
        slugs = unique_slugs(titles)
        quantities = self._quantities(references)
        of_wholes = Entry.rows(joined[Entry.column(joined, "part_of") != ""])
        parts = grouped(of_wholes, lambda row: (row.loop, row.part_of))
        measurands = []
        for title, row in zip(titles, references, strict=True):
            name, key = row.measurand, (row.loop, row.measurand)
            measurand = MeasurandView(
                title=title,
                slug=slugs[title],
                settings=self.comparison.measurand(name),
                method=self.comparison.method(name),
                reference=row,
                reported=parts.get(key) or reported[key],
                results=results[key],
                principal=principal.get(key, []),
                steps=steps.get(key, []),
                quantity=quantities.get(name, ""),
            )
            measurands.append(
                replace(measurand, parts=self._parts_of(measurand)) if key in parts else measurand
            )
        # Each quantity's points stand together, however the sheets had them.
        together = grouped(
            measurands,
            lambda measurand: (
                (measurand.loop, measurand.quantity) if measurand.quantity else measurand
            ),
        )
        return [measurand for points in together.values() for measurand in points]

    def _quantities(self, references: list[ReferenceRow]) -> dict[str, str]:
        """Name each measurand's quantity, if that is listed or has several points."""
        split = {row.measurand: split_name(row.measurand) for row in references}
        counts = Counter(quantity for quantity, point in split.values() if point)
        return {
            name: quantity
            for name, (quantity, point) in split.items()
            if point
            and (counts[quantity] >= FEWEST_IN_A_CURVE or self.comparison.quantity_of(name))
        }

    def _parts_of(self, whole: MeasurandView) -> tuple[MeasurandView, ...]:
        order = self.comparison.whole_of
        by_name = grouped(whole.reported, lambda row: row.measurand)
        return tuple(
            MeasurandView(
                title=self.title(name, whole.loop),
                slug=whole.slug,
                settings=self.comparison.measurand(name),
                method=self.comparison.method(name),
                reference=replace(
                    whole.reference, unit=rows[0].unit, value=math.nan, value_text="NaN"
                ),
                reported=rows,
                results=rows,
                principal=[],
                steps=[],
                quantity=whole.quantity and split_name(name)[0],
            )
            for name, rows in sorted(by_name.items(), key=lambda item: order(item[0]) or ())
        )

    def title(self, measurand: str, loop: str) -> str:
        is_needed = loop and len(self.loops) > 1 and not self.comparison.method(measurand).combine
        return in_loop(measurand, loop, bool(is_needed))

    def measurand_of(self, row: GroupRow) -> MeasurandView:
        """Return the view of a row's measurand. Combined results have one for all their loops."""
        return self._by_key.get((row.loop, row.measurand)) or self._by_key["", row.measurand]

    @cached_property
    def laboratories(self) -> list[str]:
        """Return the laboratories with a result, in the order of the list of participants."""
        sent = dict.fromkeys(self.tables.results["participant"].tolist())
        listed = [p.id for p in self.comparison.participants if p.id in sent]
        return sorted(sent) if self.anonymiser else list(dict.fromkeys([*listed, *sent]))

    def published_name(self, name: str) -> str:
        return self.anonymiser.codes.get(name, name) if self.anonymiser else name

    @cached_property
    def dates(self) -> dict[Key, str]:
        """Return each result's date, from itself or the schedule. It is empty if neither says."""
        results = self.tables.results
        keys = (row.key for row in ResultRow.rows(results))
        return dict(zip(keys, result_dates(results, self.comparison), strict=True))

    @cached_property
    def by_loop(self) -> dict[str, list[MeasurandView]]:
        return grouped(self.measurands, lambda measurand: measurand.loop)

    @cached_property
    def many(self) -> bool:
        layout = self.comparison.report.layout
        crowded = max(map(len, self.by_loop.values())) > MOST_FOR_FEW
        return crowded if layout == "auto" else layout == "many"

    @cached_property
    def series(self) -> list[list[MeasurandView]]:
        """Group the measurands that can share a table and an axis: by loop, quantity and unit."""
        artefacts = {measurand.settings.artefact for measurand in self.measurands}
        by_artefact = len(self.measurands) >= 4 * len(artefacts)

        def kind(measurand: MeasurandView) -> tuple[object, ...]:
            shown = (
                measurand.quantity,
                bool(measurand.parts),
                measurand.method.doe,
                measurand.method.relative_unit,
            )
            return (
                measurand.loop,
                measurand.reference.unit,
                shown,
                by_artefact and measurand.settings.artefact,
            )

        return list(grouped(self.measurands, kind).values())

    @cached_property
    def _point_names(self) -> dict[str, str]:
        results = self.tables.results
        named = results[ResultRow.column(results, "point_name") != ""]
        return {row.measurand: row.point_name for row in ResultRow.rows(named)}

    def point_name(self, measurands: list[MeasurandView]) -> str:
        """Name the axis of the points, such as `frequency`, if the settings or the sheets do."""
        first = (measurands[0].parts or measurands)[0]
        name = self._point_names.get(first.name, "").lower()
        name = {"f": "frequency", "freq": "frequency", "λ": "wavelength", "point": ""}.get(
            name, name
        )
        is_frequency = (
            first.position
            and first.position.unit.endswith("Hz")
            and is_convertible(first.position.unit, "Hz")
        )
        return self.comparison.point_name or name or ("frequency" if is_frequency else "")

    def is_curve(self, measurands: list[MeasurandView]) -> bool:
        """Tell whether a line through these measurands means something."""
        places = {measurand.position for measurand in measurands}
        is_named = measurands and (
            self.point_name(measurands) or self.comparison.quantity_of(measurands[0].name)
        )
        is_dense = len(measurands) > 2 * MOST_FOR_FEW
        return len(places - {None}) == len(measurands) >= FEWEST_IN_A_CURVE and bool(
            is_named or is_dense
        )

    @cached_property
    def plotted(self) -> list[MeasurandView]:
        """Return the measurands that get a figure of their own."""
        report = self.comparison.report
        names = [measurand.name for measurand in self.measurands]
        known = [*names, *(measurand.id for measurand in self.comparison.measurands)]
        for name in report.plots:
            if name not in known:
                message = f"there is no measurand '{name}'."
                raise InputError(Problem(SETTINGS, "report: plots", message, choices(name, names)))
        drawable = [measurand for measurand in self.measurands if measurand.is_evaluated]
        if not self.many:
            return drawable
        discrepant = [measurand for measurand in drawable if measurand.discrepant]
        discrepant.sort(key=lambda measurand: -max(abs(row.en) for row in measurand.discrepant))
        worst = discrepant[: report.most_plots]
        return [
            measurand
            for measurand in drawable
            if measurand in worst or measurand.name in report.plots
        ]

    @cached_property
    def linked(self) -> dict[MeasurandView, list[LinkedDegreeRow]]:
        """Return the degrees of equivalence with the other comparison's reference value."""
        return grouped(
            LinkedDegreeRow.rows(self.tables.linked_degrees_of_equivalence), self.measurand_of
        )

    def in_order(self, rows: Iterable[Entry]) -> list[Entry]:
        """Keep one row for each laboratory and run among `rows`, in the participants' order."""
        rank = {name: i for i, name in enumerate(self.laboratories)}
        return sorted({row.label: row for row in rows}.values(), key=lambda r: rank[r.participant])


def in_loop(name: str, loop: str, needed: bool) -> str:
    return f"{name} ({loop_title(loop)})" if needed else name
