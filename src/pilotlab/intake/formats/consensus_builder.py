"""Read the files that the NIST Consensus Builder saves, which have lines of `key=list`."""

import re

from pilotlab.errors import UnlocatedError
from pilotlab.intake.grid import Grid

_COLUMNS = {"lablabels": "participant", "mean": "value", "se": "u", "df": "dof"}


def is_saved_by_it(text: str) -> bool:
    return all(re.search(rf"^{key} ?=", text, re.M) for key in ("lablabels", "mean"))


def read_saved(name: str, text: str) -> Grid:
    """Return a row for each result. The other keys are that program's settings, and not data."""
    pairs = (line.partition("=") for line in text.split("\n"))
    given = {key.strip(): value.strip() for key, _, value in pairs}
    columns = {
        field: [part.strip() for part in given[key].split(",")]
        for key, field in _COLUMNS.items()
        if given.get(key)
    }
    if len(counts := {len(column) for column in columns.values()}) != 1 or len(columns) < 2:
        message = f"the lists {', '.join(_COLUMNS)} do not all have one entry for each laboratory."
        raise UnlocatedError(
            message,
            "Open the file in the Consensus Builder, mend it and save it again.",
            code="list-lengths-differ",
        )
    columns["unit"] = [given.get("units", "")] * counts.pop()
    # In that program, a minus before a name keeps the result out of the consensus.
    if names := columns.get("participant"):
        columns["participant"] = [name.removeprefix("-").strip() for name in names]
        columns["contributes"] = ["no" if name.startswith("-") else "" for name in names]
    rows = [list(columns), *map(list, zip(*columns.values(), strict=True))]
    return Grid(name, "", rows, "lists of the NIST Consensus Builder, without its settings")
