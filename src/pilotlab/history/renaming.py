"""A laboratory or a measurand whose earlier name is now an alias is the same one as before."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from pilotlab.history.anonymising import renamed
from pilotlab.quantities.points import joined, split_name
from pilotlab.settings.comparison import Comparison
from pilotlab.settings.entries import Measured, Participant
from pilotlab.settings.history import Correction
from pilotlab.tables.catalogue import Tables, filled

_OF_MEASURANDS = ["measurand", "part_of", "scope"]


@dataclass(frozen=True)
class Aliases:
    comparison: Comparison

    @cached_property
    def laboratories(self) -> dict[str, str]:
        """Today's name for each alias."""
        return _by_alias(self.comparison.participants)

    @cached_property
    def _measured(self) -> dict[str, str]:
        return _by_alias([*self.comparison.quantities, *self.comparison.measurands])

    def measurand(self, name: str) -> str:
        """Return today's name of a measurand. A point of a curve follows its quantity."""
        quantity, point = split_name(name)
        if name not in self._measured and point and quantity in self._measured:
            return joined(self._measured[quantity], point)
        return self._measured.get(name, name)

    def in_tables(self, tables: Tables) -> Tables:
        tables = renamed(tables, self.laboratories)
        if not self._measured:
            return tables
        changed = {
            name: table.assign(
                **{
                    column: table[column].map(self.measurand)
                    for column in table.columns.intersection(_OF_MEASURANDS)
                }
            )
            for name, table in filled(tables).items()
        }
        return Tables(**changed)

    def in_correction(self, correction: Correction) -> Correction:
        if not (self.laboratories or self._measured):
            return correction
        name, measurands = correction.participant, correction.measurand
        update = {
            "participant": name and self.laboratories.get(name, name),
            "measurand": measurands and list(map(self.measurand, measurands)),
        }
        return correction.model_copy(update=update)

    def in_codes(self, codes: Mapping[str, str]) -> dict[str, str]:
        """A laboratory keeps the code that it had under an earlier name."""
        inherited = {
            self.laboratories[name]: code
            for name, code in codes.items()
            if name in self.laboratories
        }
        return {**codes, **{name: code for name, code in inherited.items() if name not in codes}}


def _by_alias(entries: Sequence[Participant] | Sequence[Measured]) -> dict[str, str]:
    taken = {entry.id for entry in entries}
    return {alias: entry.id for entry in entries for alias in entry.aliases if alias not in taken}
