"""Read references.csv, which describes each artefact where every laboratory has its own."""

import math
import re
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from pilotlab.errors import Diagnostics, UnlocatedError
from pilotlab.fixes import USE_OWN_ARTEFACTS, Remedy
from pilotlab.folder import REFERENCES, SETTINGS, Folder
from pilotlab.intake.file_reader import TableKind
from pilotlab.intake.like_results import read_like_results
from pilotlab.intake.names import Registers
from pilotlab.intake.result import Result, Uncertainty
from pilotlab.intake.tables.vocabulary import NUMBER_FIELDS, REFERENCE_FIELDS
from pilotlab.intake.values import Converter
from pilotlab.quantities.units import ratio_of
from pilotlab.settings.comparison import Comparison

# A file with no column of laboratories gets this one, from its name.
_UNNAMED = Path(REFERENCES).stem
# Each part of a reference's uncertainty is known by the start of a word in its header.
_PARTS = {
    "u_preparation": "prep|grav",
    "u_purity": "purity",
    "u_verification": "ver",
    "u_homogeneity": "hom",
    "u_stability": "stab",
}


@dataclass(frozen=True)
class ArtefactReference:
    """This is what is known of one artefact.

    A number that is not given is NaN. Either `artefact` or `participant` may be empty.
    """

    artefact: str
    participant: str
    measurand: str
    place: str
    value_text: str
    u: float
    response: float
    u_response: float
    contributes: bool  # The artefact contributes to a line through the references.
    parts: dict[str, float] = field(default_factory=dict)  # The keys are columns of ArtefactRow.


def read_references(
    root: Path, comparison: Comparison, results: pd.DataFrame, diagnostics: Diagnostics
) -> list[ArtefactReference]:
    methods = {name: comparison.method(name) for name in results["measurand"].unique()}
    is_needed = any(method.estimator.has_own_artefacts for method in methods.values())
    file = Folder(root).named(REFERENCES)
    # A workbook of that name may be the pilot's own, unless references are needed.
    if is_needed != (root / (file if is_needed else REFERENCES)).exists():
        error = UnlocatedError(
            f"`reference: own_artefact` or `regression` and the file {REFERENCES} need each other.",
            Remedy(
                "Add the one that is missing, or remove the other. The file has a row for each"
                " artefact or participant: its `value` and `u`, or its `response` and"
                " `u_response`.",
                also=[] if is_needed else [USE_OWN_ARTEFACTS],
            ),
            code="references-incomplete",
        )
        diagnostics.errors.append(error.at(SETTINGS, "analysis"))
    if not (is_needed and (root / file).exists()):
        return []
    kind = TableKind(REFERENCE_FIELDS, (*NUMBER_FIELDS, "response", "component"))
    rows, settings = read_like_results(root, file, kind, comparison, results, diagnostics)
    converter = Converter(rows, settings, diagnostics)
    laboratories = Registers.among(comparison, results)
    references: dict[tuple[str, str], ArtefactReference] = {}
    for row in rows:
        with diagnostics.collecting(file, row.place):
            name = "" if row.participant == _UNNAMED else row.participant
            name = laboratories.participants.known.get(name, name)
            if not (label := row.artefact or name):
                raise UnlocatedError(
                    "the row names no artefact and no participant.",
                    "Add such a column.",
                    code="reference-unnamed",
                )
            if (label, row.measurand) in references:
                raise UnlocatedError(
                    f"{label} is given twice for {row.measurand}.", "Keep one.", code="row-twice"
                )
            references[label, row.measurand] = _reference(row, name, converter)
    return list(references.values())


def _reference(row: Result, participant: str, converter: Converter) -> ArtefactReference:
    entry = converter.converted(row)
    further = dict(row.further)
    if row.relation or (entry.value.is_finite() and entry.stated.is_nan()):
        message = f"the reference value {row.as_sent} has no uncertainty."
        raise UnlocatedError(
            message,
            "Give `u`, or `U` with `k`, or parts such as `u_preparation`.",
            code="reference-uncertainty-missing",
        )
    response = further.get("response")
    return ArtefactReference(
        row.artefact,
        participant,
        row.measurand,
        row.place,
        f"{entry.value:f}",
        float(entry.stated / entry.k),
        float(response.amount) if response else math.nan,
        _u_response(response, further.get("u_response")) if response else math.nan,
        row.contributes is not False,
        _parts(row, converter),
    )


def _parts(row: Result, converter: Converter) -> dict[str, float]:
    parts: dict[str, float] = {}
    for header, stated in row.components:
        kinds = (
            name for name, word in _PARTS.items() if re.search(rf"(?i)(?<![a-z])(?:{word})", header)
        )
        name = next(kinds, "u_other")
        u = converter.further(replace(row, further=((header, stated),)), header)
        parts[name] = math.hypot(parts.get(name, 0.0), u)
    return parts


def _u_response(response: Uncertainty, spread: Uncertainty | None) -> float:
    if not spread or spread.amount < 0:
        raise UnlocatedError(
            "the response has no uncertainty.",
            "Give `u_response`, which may be 0.",
            code="response-uncertainty-missing",
        )
    if spread.unit in ("", response.unit) and not spread.relative:
        return float(spread.amount)
    if (share := ratio_of(spread.unit)) is None:
        raise UnlocatedError(
            "`response` and `u_response` have different units.",
            "Give them in one.",
            code="units-conflict",
        )
    return float(spread.amount * share * abs(response.amount))
