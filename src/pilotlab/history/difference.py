"""The changes between any two versions."""

from dataclasses import dataclass

import pandas as pd

from pilotlab.errors import located
from pilotlab.folder import VERSIONS
from pilotlab.history.loaded import LoadedComparison
from pilotlab.history.movements import reference_changes, verdict_changes
from pilotlab.history.versions import Version
from pilotlab.tables.catalogue import Tables


@dataclass(frozen=True)
class Difference:
    old: Version
    new: Version
    rounds: list[str]  # the versions that the changes follow
    tables: Tables  # of the new version
    reference_changes: pd.DataFrame  # all rounds together
    verdict_changes: pd.DataFrame


def difference(loaded: LoadedComparison, first: str, second: str) -> Difference:
    """The versions may be named in either order."""
    with located(VERSIONS):
        versions = [loaded.history.named(name) for name in (first, second)]
    old, new = sorted(versions, key=lambda version: len(version.earlier))
    before, after = loaded.numbers(old), loaded.with_changes(new)
    rounds = [entry.version for entry in new.earlier[len(old.earlier) :]]
    moved = (
        reference_changes(before, after, old.name),
        verdict_changes(before, after, old.name, loaded.comparison.is_proficiency),
    )
    return Difference(old, new, rounds, after, *moved)
