"""Read correlations.csv, which correlates the results of two laboratories, or of two loops."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from pilotlab.errors import Diagnostics, UnlocatedError
from pilotlab.folder import CORRELATIONS, Folder
from pilotlab.intake.cells import CellReader
from pilotlab.intake.names import Registers
from pilotlab.intake.side_tables import read_side_table
from pilotlab.intake.tables.records import Record, row_of
from pilotlab.intake.tables.shape import Shape
from pilotlab.intake.tables.vocabulary import RESULT_FIELDS, Vocabulary
from pilotlab.settings.comparison import Comparison

_FIELDS: Vocabulary = {
    "participant_a": r"(?:participant|lab|laboratory) (?:a|1|i)",
    "participant_b": r"(?:participant|lab|laboratory) (?:b|2|j)",
    "r": r"r|rho|ρ|correlation(?: coefficient)?",
    "measurand": RESULT_FIELDS["measurand"],
    "note": RESULT_FIELDS["note"] + "|reason|source",
}


@dataclass(frozen=True)
class Correlation:
    """A laboratory's correlation with itself is that between its results in linked loops."""

    participant_a: str
    participant_b: str
    measurand: str  # It is empty if the correlation holds for all measurands.
    r: float
    row: int


def read_correlations(
    root: Path, comparison: Comparison, results: pd.DataFrame, diagnostics: Diagnostics
) -> list[Correlation]:
    registers = Registers.among(comparison, results)
    seen: dict[tuple[frozenset[str], str], Correlation] = {}

    def parse(reader: CellReader, record: Record) -> None:
        a, b = (
            reader.read(record[f"participant_{s}"], registers.participants.resolve) for s in "ab"
        )
        cell = record.get("measurand")
        measurand = reader.read(cell, registers.measurands.resolve) if cell else ""
        entry = Correlation(
            a, b, measurand, float(reader.number(record["r"])), row_of(record, reader.grid) + 1
        )
        if a == b and entry.r == 1:
            return  # This is the diagonal of a matrix that was written out in full.
        if abs(entry.r) >= 1:
            message = (
                f"r = {record['r'].text} between {a} and {b} makes the correlation"
                " matrix not positive definite."
            )
            raise reader.error(
                record["r"],
                message,
                "Give a coefficient strictly between −1 and 1.",
                code="correlation-out-of-range",
            )
        if (first := seen.setdefault((frozenset((a, b)), measurand), entry)).r != entry.r:
            raise UnlocatedError(
                f"{a} and {b} have another r in row {first.row}.",
                "Keep one of the two.",
                code="correlation-twice",
            )
        _check_applies(entry, comparison, results)

    file = Folder(root).named(CORRELATIONS)
    options = comparison.reading.for_file(file)
    required = ("participant_a", "participant_b", "r")
    read_side_table(
        root,
        file,
        Shape(_FIELDS, ("r",), gaps_are_usual=False),
        required,
        parse,
        options,
        diagnostics,
    )
    return list(seen.values())


def _check_applies(entry: Correlation, comparison: Comparison, results: pd.DataFrame) -> None:
    a, b = entry.participant_a, entry.participant_b
    rows = results[results["participant"].isin([a, b])]
    rows = rows[rows["measurand"] == entry.measurand] if entry.measurand else rows
    places: dict[tuple[str, str], set[tuple[str, str]]] = {}
    for name, loop, measurand in zip(
        rows["participant"], rows["loop"], rows["measurand"], strict=True
    ):
        method = comparison.method(measurand)
        loop = "" if method.combine else loop
        places.setdefault((measurand, "" if method.link_loops else loop), set()).add((name, loop))
    if not any(
        len(found) > 1 and {name for name, _ in found} == {a, b} for found in places.values()
    ):
        message = (
            f"{a} has no two results in linked loops"
            if a == b
            else f"{a} and {b} are never evaluated together"
        )
        raise UnlocatedError(
            f"{message}, so this correlation has no effect.",
            "Remove the row, or link the loops.",
            code="correlation-unused",
        )


def check_loops_can_be_linked(comparison: Comparison, results: pd.DataFrame) -> None:
    linked = [name for name in results["measurand"].unique() if comparison.method(name).link_loops]
    rows = results[results["measurand"].isin(linked)]
    if linked and rows.groupby(["measurand", "participant"])["loop"].nunique().max() < 2:
        raise UnlocatedError(
            "no laboratory has results in two loops, so nothing links them.",
            "Remove it.",
            code="loops-not-linked",
        )
