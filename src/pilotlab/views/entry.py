"""Joins one result to all that the tables say about it."""

import math

import pandas as pd

from pilotlab.tables.catalogue import Tables
from pilotlab.tables.columns import Laboratory, Prose
from pilotlab.tables.equivalence import CombinedRow, DegreeRow, EquivalenceRow, Limitation
from pilotlab.tables.keys import KEY
from pilotlab.tables.results import ResultRow, Status

# The equivalence table has the last word on these, since a link changes them.
_VERDICT = ["d", "u_d", "U_d", "en", "discrepant", "conclusive", "linked", "en_stated"]
_VERDICT += ["U_d_without_tau", "coverage", "borderline", "limited_by"]


class Entry(CombinedRow, EquivalenceRow, ResultRow):
    """An entry is a result or a combined value, with its degree of equivalence and verdict."""

    label: Laboratory  # The name is followed by the run, and by the artefact where that matters.
    note: Prose  # This is the user's own reason, where `reason` may be pilotlab's.

    @property
    def is_inconclusive(self) -> bool:
        """Tell whether it has an En from a test that it could not have failed."""
        return math.isfinite(self.en) and not self.conclusive

    @property
    def is_discrepant(self) -> bool:
        """Say whether |En| exceeds one in a test that means something."""
        return self.discrepant and self.conclusive

    @property
    def limitation(self) -> str:
        """What limits its verdict. Versions from earlier releases knew of only one such cause."""
        return self.limited_by or (Limitation.METHOD if self.is_inconclusive else "")

    @property
    def is_left_out(self) -> bool:
        """Tell whether it is left out. With an assigned value none is, though none contributes."""
        return not self.contributes and self.status != Status.COMPARED


def result_label(participant: str, run: str, artefact: str = "") -> str:
    details = ", ".join(filter(None, (artefact, run)))
    return f"{participant} ({details})" if details else participant


def reported_entries(tables: Tables) -> pd.DataFrame:
    """Join each result to its degree of equivalence, whose status has the exclusions too."""
    degrees = tables.degrees_of_equivalence
    results = tables.results.assign(note=tables.results["reason"])
    shared = results.columns.intersection(degrees.columns).drop(KEY)
    joined = results.drop(columns=shared).merge(degrees, on=KEY, validate="one_to_one")
    is_combined = joined["measurand"].isin(tables.combined["measurand"])
    names = [joined["participant"], joined["run"], joined["artefact"].where(is_combined, "")]
    return _unjudged(joined.assign(label=list(map(result_label, *names)), n=1))


def combined_entries(combined: pd.DataFrame, reported: pd.DataFrame) -> pd.DataFrame:
    """Give each combined value the columns of a result with a standard uncertainty."""
    key = ["measurand", "participant", "status"]
    whole = DegreeRow.column(reported, "part_of")
    notes = reported.assign(measurand=whole.where(whole != "", reported["measurand"]))
    notes = notes.sort_values("note", ascending=False).drop_duplicates(key)[[*key, "note"]]
    entries = combined.merge(notes, on=key, how="left")
    labels = list(map(result_label, entries["participant"], entries["run"]))
    return _unjudged(entries.assign(label=labels, k=1.0))


def _unjudged(entries: pd.DataFrame) -> pd.DataFrame:
    """Fill missing columns with blanks. Only the equivalence table can find a test inconclusive."""
    columns = Entry.columns()
    missing = {name: columns[name].blank for name in Entry.required() if name not in entries}
    return entries.assign(**missing | {"conclusive": True})


def with_verdicts(entries: pd.DataFrame, equivalence: pd.DataFrame) -> pd.DataFrame:
    """Keep the entries that stand for their laboratories, as the equivalence table judges them."""
    verdicts = equivalence.reindex(columns=[*KEY, *_VERDICT])
    return entries.drop(columns=_VERDICT, errors="ignore").merge(verdicts, on=KEY)


def with_limits_of_tests(entries: pd.DataFrame, equivalence: pd.DataFrame) -> pd.DataFrame:
    """Mark the entries whose test against this comparison's own reference value is inconclusive."""
    unlinked = equivalence[~equivalence["linked"]]
    limits = unlinked.reindex(columns=[*KEY, "conclusive", "en_stated", "limited_by"])
    joined = entries.drop(columns="conclusive").merge(limits, on=KEY, how="left")
    return joined.assign(conclusive=joined["conclusive"].ne(False))
