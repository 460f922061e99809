"""Builds the tables of who took part, when, and with what."""

from pilotlab.compose.tables.builder import Field, TableSpec, if_filled, once
from pilotlab.compose.tables.listed import ListedTables
from pilotlab.compose.wording import listed
from pilotlab.document.model import Inlines, Styled
from pilotlab.history.versions import Version, label_of
from pilotlab.settings.entries import Visit
from pilotlab.settings.history import IssuedVersion
from pilotlab.views.comparison import ComparisonView, grouped
from pilotlab.views.entry import Entry

_SCHEDULE = {
    "planned": "Planned",
    "received": "Received",
    "measured": "Measured",
    "sent": "Sent on",
    "reported": "Reported",
}


class OrganizationTables(ListedTables):
    def __init__(self, view: ComparisonView) -> None:
        super().__init__(view.comparison, view.many)
        self._view = view

    def versions(self, version: Version, state: str) -> TableSpec:
        entries = [*version.earlier, *filter(None, [version.entry])]
        rows = [
            (
                label_of(e.version, version.is_proficiency),
                e.date or "date not recorded",
                _remark_on(e),
            )
            for e in entries
        ]
        if not version.entry:
            rows.append((version.label, state, ""))
        labels, dates, notes = zip(*rows, strict=True)
        return TableSpec(
            [Field("Version", labels), Field("Issued", dates), *if_filled(Field("Remark", notes))]
        )

    def schedule(self) -> TableSpec:
        by_loop = grouped(self._view.comparison.schedule, lambda visit: visit.loop or "")
        visits = [visit for in_loop in by_loop.values() for visit in in_loop]
        loops, rules = once(visit.loop or "" for visit in visits)
        fields = if_filled(
            Field("Loop", loops),
            Field("Laboratory", [visit.participant for visit in visits]),
            *(Field(h, [getattr(v, key) or "" for v in visits]) for key, h in _SCHEDULE.items()),
            Field("Artefacts", list(map(self._artefacts_of, visits))),
            Field("Remark", [visit.note for visit in visits]),
        )
        return TableSpec(fields, keys=2 if any(loops) else 1, rules=rules)

    def _artefacts_of(self, visit: Visit) -> str:
        """Name what a laboratory measured in its turn, where results are combined."""
        names = (
            row.artefact
            for measurand in self._view.measurands
            if measurand.is_combined
            for row in measurand.reported
            if _is_in(row, visit)
        )
        return listed(list(filter(None, dict.fromkeys(names))), 5)

    def has_all_turns(self) -> bool:
        """Tell whether the schedule says all that a table of the turns would."""
        dated = [visit for visit in self._view.comparison.schedule if visit.measured]
        rows = (row for measurand in self._view.measurands for row in measurand.reported)
        return all(any(_is_in(row, visit) for visit in dated) for row in rows)

    def equipment_of(self, laboratory: str) -> str:
        results = self._view.tables.results
        sent = results.loc[results["participant"] == laboratory, "equipment"].unique()
        return self._view.comparison.participant(laboratory).equipment or "; ".join(
            filter(None, sent)
        )

    def equipment(self) -> TableSpec:
        view = self._view
        details = {
            name: {"Equipment": self.equipment_of(name), "Method": participant.method}
            | participant.properties
            for name in view.laboratories
            if (participant := view.comparison.participant(name))
        }
        rows = {name: cells for name, cells in details.items() if any(cells.values())}
        heads = dict.fromkeys(head for cells in rows.values() for head in cells)
        fields = (Field(head, [cells.get(head, "") for cells in rows.values()]) for head in heads)
        return TableSpec(if_filled(Field("Laboratory", list(rows)), *fields))

    def digests(self, digests: dict[str, str]) -> TableSpec:
        short: list[Inlines] = [[Styled("code", [digest[:16]])] for digest in digests.values()]
        return TableSpec([Field("File", list(digests)), Field("SHA-256, first 16 digits", short)])

    def settings(self) -> TableSpec:
        comparison = self._view.comparison
        shared = comparison.analysis.model_dump(mode="json", exclude={"exclude"}, exclude_none=True)
        rows = [(key, _setting(value)) for key, value in shared.items() if self._was_used(key)]
        by_settings = grouped(
            (m for m in comparison.measurands if m.analysis),
            lambda m: _setting(
                m.analysis and m.analysis.model_dump(mode="json", exclude_unset=True)
            ),
        )
        rows += [
            (", ".join(m.id for m in measurands), text) for text, measurands in by_settings.items()
        ]
        return TableSpec(
            [Field("Setting", [row[0] for row in rows]), Field("Value", [row[1] for row in rows])]
        )

    def _was_used(self, key: str) -> bool:
        given = self._view.comparison.analysis.model_fields_set
        return key in given or key in ("reference", "exclusion", "k")


def _setting(value: object) -> str:
    if isinstance(value, dict):
        return "; ".join(
            f"{key}: {_setting(item)}" for key, item in value.items() if item is not None
        )
    if isinstance(value, list):
        return ", ".join(map(_setting, value))
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:g}" if isinstance(value, float) else str(value)


def _remark_on(entry: IssuedVersion) -> str:
    redated = f"Its copy is dated {entry.issued_as}. {entry.redated}" if entry.issued_as else ""
    return " ".join(filter(None, (entry.note, redated)))


def _is_in(row: Entry, visit: Visit) -> bool:
    is_same_turn = visit.loop in (None, row.loop) and visit.run in (None, row.run)
    return row.participant == visit.participant and (is_same_turn or not (row.loop or row.run))
