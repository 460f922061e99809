"""The columns by which rows of different tables find each other."""

from pilotlab.tables.columns import Label, Laboratory, Row

GROUP = ["loop", "measurand"]
KEY = [*GROUP, "participant", "run", "artefact"]


class GroupRow(Row):
    """A row about one measurand in one loop."""

    key_columns = tuple(GROUP)

    loop: Label
    measurand: Label


class KeyedRow(GroupRow):
    """A row about one result."""

    key_columns = tuple(KEY)

    participant: Laboratory
    run: Label
    artefact: Label

    @property
    def key(self) -> tuple[str, str, str, str, str]:
        """In the order in which a correction or an exclusion selects results."""
        return self.participant, self.measurand, self.run, self.loop, self.artefact
