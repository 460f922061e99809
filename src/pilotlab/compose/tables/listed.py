"""Builds the tables of what comparison.yaml lists, which need no result."""

from pilotlab.compose.tables.builder import Field, TableSpec, if_filled, numbers, once
from pilotlab.intake.result import nominal_of
from pilotlab.quantities.dates import long_date
from pilotlab.quantities.notation import with_unit
from pilotlab.settings.comparison import Comparison
from pilotlab.views.comparison import grouped


class ListedTables:
    def __init__(self, comparison: Comparison, many: bool) -> None:
        self._comparison, self._many = comparison, many

    def participants(self) -> TableSpec:
        entries = self._comparison.participants
        heads = {"name": "Institute", "country": "Country", "region": "RMO", "contact": "Contact"}
        details = if_filled(
            *(Field(h, [getattr(p, key) for p in entries]) for key, h in heads.items())
        )
        return TableSpec(
            [Field("Laboratory", [p.id for p in entries]), *details] if details else []
        )

    def artefacts(self, with_owners: bool = False) -> TableSpec:
        artefacts = self._comparison.artefacts
        heads = {
            "id": "Artefact",
            "serial": "Serial number",
            "description": "Description",
            "material": "Material",
        }
        fields = [Field(head, [getattr(a, key) for a in artefacts]) for key, head in heads.items()]
        fields += [Field("For", [a.participant or "" for a in artefacts])] if with_owners else []
        properties = dict.fromkeys(name for artefact in artefacts for name in artefact.properties)
        fields += [
            Field(name, [a.properties.get(name, "") for a in artefacts]) for name in properties
        ]
        # Bare names would only repeat a column of the results.
        return TableSpec(filled if len(filled := if_filled(*fields)) > 1 else [])

    def measurands(self) -> TableSpec:
        """Tabulate the measurands, but only if their list says more than the results do."""
        entries = self._comparison.measurands
        notation = self._comparison.report.notation
        described = any(m.description or (m.artefact and not self._many) for m in entries)
        amounts = [m.nominal and nominal_of(self._comparison.measurand(m.id)) for m in entries]
        nominals = [with_unit(notation.plain(a.number), a.unit) if a else "" for a in amounts]
        fields = if_filled(
            Field("Measurand", [m.id for m in entries]),
            numbers("Nominal value", nominals),
            Field("Artefact", [m.artefact or "" for m in entries]),
            Field("Description", [m.description for m in entries]),
        )
        return TableSpec(fields if described else [])

    def plan(self) -> TableSpec:
        by_loop = grouped(self._comparison.schedule, lambda visit: visit.loop or "")
        visits = [visit for in_loop in by_loop.values() for visit in in_loop]
        loops, rules = once(visit.loop or "" for visit in visits)
        fields = if_filled(
            Field("Loop", loops),
            Field("Laboratory", [visit.participant for visit in visits]),
            Field("Run", [visit.run or "" for visit in visits]),
            Field("Planned", [long_date(v.planned) if v.planned else "" for v in visits]),
        )
        return TableSpec(fields, rules=rules)
