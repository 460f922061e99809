"""The changes between any two versions."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from pilotlab.errors import Diagnostics, located
from pilotlab.folder import VERSIONS, Folder
from pilotlab.history.account import issued_tables
from pilotlab.history.loaded import LoadedComparison
from pilotlab.history.movements import reference_changes, verdict_changes
from pilotlab.history.versions import History, Version
from pilotlab.settings.comparison import Comparison
from pilotlab.tables.catalogue import Tables


@dataclass(frozen=True)
class Difference:
    old: Version
    new: Version
    rounds: list[str]  # the versions that the changes follow
    tables: Tables  # of the new version
    reference_changes: pd.DataFrame  # all rounds together
    verdict_changes: pd.DataFrame


def difference(
    root: Path, comparison: Comparison, names: tuple[str, str], diagnostics: Diagnostics
) -> Difference:
    """The versions may be named in either order."""
    history = History(Folder(root), comparison)
    with located(VERSIONS):
        old, new = sorted(map(history.named, names), key=lambda version: len(version.earlier))
    if old.frozen and new.frozen:  # Then it does not matter whether today's files can be read.
        before, after = (issued_tables(root, version.name, comparison) for version in (old, new))
    else:
        loaded = LoadedComparison(root, comparison, diagnostics)
        before, after = loaded.numbers(old), loaded.with_changes(new)
    rounds = [entry.version for entry in new.earlier[len(old.earlier) :]]
    moved = (
        reference_changes(before, after, old.name),
        verdict_changes(before, after, old.name, comparison.is_proficiency),
    )
    return Difference(old, new, rounds, after, *moved)
