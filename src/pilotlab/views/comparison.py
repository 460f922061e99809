"""A whole version of a comparison, as figures and text need it."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from functools import cached_property
from typing import TypeVar

import pandas as pd

from pilotlab.analysis.stability import result_dates
from pilotlab.analysis.tables import Row, Tables, key_of, rows_of
from pilotlab.errors import InputError, Problem, choices
from pilotlab.files import unique_slugs
from pilotlab.folder import SETTINGS
from pilotlab.history.anonymising import Anonymiser
from pilotlab.intake.clean import KEY
from pilotlab.intake.names import loop_title
from pilotlab.quantities.points import split_name
from pilotlab.quantities.units import is_convertible
from pilotlab.settings.analysis import Key
from pilotlab.settings.comparison import Comparison
from pilotlab.views.measurand import MeasurandView

T = TypeVar("T")
K = TypeVar("K", bound=Hashable)
MOST_FOR_FEW = 10  # measurands in a loop that still get a section each
FEWEST_IN_A_CURVE = 3
_VERDICT = ["d", "u_d", "U_d", "en", "discrepant", "conclusive", "linked", "en_stated"]
_VERDICT += ["U_d_without_tau", "coverage", "borderline"]


def grouped(items: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    groups: dict[K, list[T]] = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)


def by_case(table: pd.DataFrame) -> dict[tuple[str, str], list[Row]]:
    return grouped(rows_of(table), lambda row: (row.loop, row.measurand))


def result_label(participant: str, run: str, artefact: str = "") -> str:
    details = ", ".join(filter(None, (artefact, run)))
    return f"{participant} ({details})" if details else participant


def _combined_entries(combined: pd.DataFrame, results: pd.DataFrame) -> pd.DataFrame:
    """With the columns of a result that was reported with a standard uncertainty."""
    if combined.empty:
        return combined
    key = ["measurand", "participant", "status"]
    if "part_of" in results:
        results = results.assign(
            measurand=results["part_of"].replace("", None).fillna(results["measurand"])
        )
    notes = results.sort_values("note", ascending=False).drop_duplicates(key)[[*key, "note"]]
    entries = combined.merge(notes, on=key, how="left").fillna({"note": ""})
    return entries.assign(
        label=list(map(result_label, entries["participant"], entries["run"])), k=1.0, U=math.nan
    )


def _judged(entries: pd.DataFrame, equivalence: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """All entries against this comparison's reference value; and the laboratories' verdicts."""
    verdicts = equivalence.reindex(columns=[*KEY, *_VERDICT])
    judged = entries.drop(columns=_VERDICT, errors="ignore").merge(verdicts, on=KEY)
    own = entries.merge(
        verdicts.loc[~verdicts["linked"], [*KEY, "conclusive", "en_stated"]], on=KEY, how="left"
    )
    return own.assign(conclusive=own["conclusive"].ne(False)), judged


class ComparisonView:
    def __init__(
        self, comparison: Comparison, tables: Tables, anonymiser: Anonymiser | None = None
    ) -> None:
        """With an `anonymiser`, the tables must hold codes."""
        self.comparison = anonymiser.comparison() if anonymiser else comparison
        self.tables, self.anonymiser = tables, anonymiser
        references = tables.reference_values
        factors = (
            references["k"][references["coverage"].isna()]
            if "coverage" in references
            else references["k"]
        )
        self.k = float(next(iter(factors), comparison.analysis.k))
        self.notation = comparison.report.notation
        self.loops: list[str] = tables.reference_values["loop"].unique().tolist()
        self.measurands = self._measurands()
        self._by_key = {
            (measurand.loop, measurand.name): measurand
            for own in self.measurands
            for measurand in (own, *own.parts)
        }

    def _measurands(self) -> list[MeasurandView]:
        tables = self.tables
        joined = tables.results.assign(**tables.degrees_of_equivalence)
        joined["note"] = tables.results["reason"]  # in the user's words only
        is_combined = joined["measurand"].isin(tables.combined.get("measurand", ()))
        names = [joined["participant"], joined["run"], joined["artefact"].where(is_combined, "")]
        joined["label"] = list(map(result_label, *names))
        results: dict[tuple[str, str], list[Row]] = {}
        principal: dict[tuple[str, str], list[Row]] = {}
        for entries in (joined[~is_combined], _combined_entries(tables.combined, joined)):
            if len(entries):
                own, judged = _judged(entries, tables.equivalence)
                results |= by_case(own)
                principal |= by_case(judged)
        reported = results | grouped(rows_of(joined[is_combined]), lambda row: ("", row.measurand))
        steps = by_case(tables.iterations)
        references = rows_of(tables.reference_values)
        titles = [self.title(row.measurand, row.loop) for row in references]
        slugs, quantities = unique_slugs(titles), self._quantities(references)
        of_wholes = joined[joined["part_of"] != ""] if "part_of" in joined else joined[:0]
        parts = grouped(rows_of(of_wholes), lambda row: (row.loop, row.part_of))
        measurands = []
        for title, row in zip(titles, references, strict=True):
            name, key = row.measurand, (row.loop, row.measurand)
            settings, method = self.comparison.measurand(name), self.comparison.method(name)
            rows = (
                parts.get(key) or reported[key],
                results[key],
                principal.get(key, []),
                steps.get(key, []),
            )
            measurand = MeasurandView(
                title, slugs[title], settings, method, row, *rows, quantities.get(name, "")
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
        return [measurand for own in together.values() for measurand in own]

    def _quantities(self, references: list[Row]) -> dict[str, str]:
        """Of each measurand whose quantity is listed, or has several points."""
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
        by_name = grouped(whole.reported, lambda row: str(row.measurand))
        return tuple(
            MeasurandView(
                self.title(name, whole.loop),
                whole.slug,
                self.comparison.measurand(name),
                self.comparison.method(name),
                whole.reference._replace(unit=rows[0].unit, value=math.nan, value_text="NaN"),
                rows, rows, [], [],
                whole.quantity and split_name(name)[0],
            )
            for name, rows in sorted(by_name.items(), key=lambda item: order(item[0]) or ())
        )  # fmt: skip

    def title(self, measurand: str, loop: str) -> str:
        is_needed = loop and len(self.loops) > 1 and not self.comparison.method(measurand).combine
        return in_loop(measurand, loop, bool(is_needed))

    def measurand_of(self, row: Row) -> MeasurandView:
        """Combined results have one case for all their loops."""
        return self._by_key.get((row.loop, row.measurand)) or self._by_key["", row.measurand]

    @cached_property
    def laboratories(self) -> list[str]:
        """Those with a result, in the order of the list of participants."""
        sent = dict.fromkeys(self.tables.results["participant"].tolist())
        listed = [p.id for p in self.comparison.participants if p.id in sent]
        return sorted(sent) if self.anonymiser else list(dict.fromkeys([*listed, *sent]))

    def published_name(self, name: str) -> str:
        return self.anonymiser.codes.get(name, name) if self.anonymiser else name

    @cached_property
    def dates(self) -> dict[Key, str]:
        """Of each result, from itself or from the schedule; empty if neither says."""
        results = self.tables.results
        return dict(
            zip(map(key_of, rows_of(results)), result_dates(results, self.comparison), strict=True)
        )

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
        """Measurands that can share a table and an axis: of one loop, quantity and unit."""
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
        named = results[results["point_name"] != ""] if "point_name" in results else None
        return (
            {} if named is None else dict(zip(named["measurand"], named["point_name"], strict=True))
        )

    def point_name(self, measurands: list[MeasurandView]) -> str:
        """Such as `frequency`, from the settings or the sheets. Empty if nothing says."""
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
        """Whether a line through these measurands means something."""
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
        """The measurands that get a figure of their own."""
        report, names = self.comparison.report, [measurand.name for measurand in self.measurands]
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
    def linked(self) -> dict[MeasurandView, list[Row]]:
        """Degrees of equivalence with the other comparison's reference value."""
        return grouped(rows_of(self.tables.linked_degrees_of_equivalence), self.measurand_of)

    def in_order(self, rows: Iterable[Row]) -> list[Row]:
        """One row for each laboratory and run among `rows`, in the participants' order."""
        rank = {name: i for i, name in enumerate(self.laboratories)}
        return sorted({row.label: row for row in rows}.values(), key=lambda r: rank[r.participant])


def in_loop(name: str, loop: str, needed: bool) -> str:
    return f"{name} ({loop_title(loop)})" if needed else name
