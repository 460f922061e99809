"""Finds files that are not what they seem: misnamed inputs, and copies of a submission."""

from __future__ import annotations

import difflib
import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from pilotlab.errors import Problem
from pilotlab.files import visible_files
from pilotlab.fixes import EDIT_LINK, USE_OWN_ARTEFACTS, Remedy
from pilotlab.folder import (
    CORRECTIONS,
    INPUT_FILES,
    LINK,
    REFERENCES,
    SET_ASIDE,
    SIDE_TABLES,
    SUBMISSIONS,
    TABLE_TYPES,
    Folder,
    InputFile,
)

if TYPE_CHECKING:  # A workflow with nothing to do imports this module, and must start quickly.
    from pilotlab.intake.result import Result

_YAML_TYPES = (".yaml", ".yml", ".txt", "")
_ALIKE = 0.87  # One letter may be missing from a name such as "link".
# Programs and people add these to the name of a copy.
_COPY = re.compile(
    r"\(\d+\)|(?<![a-z])(?:copy|copie|kopie|copia|cópia|kopia|conflict\w*|desktop|laptop"
    r"|backup|old|new|final|corrected|revised|rev ?\d*|v ?\d+)(?![a-z])|副本|コピー|копия"
)
# These tables are read only with a setting.
_NEEDING: dict[str, str] = {
    LINK: Remedy("If it is meant to count, set `link:` under `analysis:`", also=[EDIT_LINK]),
    REFERENCES: Remedy("If it is meant to count, set ", USE_OWN_ARTEFACTS, " under `analysis:`"),
}
_FEWEST_ALIKE = 3  # Fewer results may be the same by chance.


def misnamed_files(
    root: Path, in_use: Collection[str], laboratories: Collection[str]
) -> Iterator[Problem]:
    """Warn of each unread file that resembles an input. `in_use` are the side tables."""
    folder = Folder(root)
    unneeded = {folder.named(usual) for usual in SIDE_TABLES} - {*in_use, *SIDE_TABLES}
    senders = {name.casefold() for name in laboratories}
    for name in [*folder.other_names(), *sorted(unneeded)]:
        path = root / name
        if file := next((file for file in INPUT_FILES if _resembles(path, file)), None):
            remedy = f"If it is meant to count, name it {file.name}"
            if name in unneeded:
                remedy = _NEEDING.get(file.name, remedy)
            elif (root / folder.named(file.name)).exists():
                remedy = f"If it has something that {folder.named(file.name)} lacks, copy that over"
            message = f"this is not read, but it resembles {file.name}."
        elif path.suffix.lower() in TABLE_TYPES and _is_named_after(path, senders):
            message = "this is not read, but it is named after a participant."
            remedy = f"If it holds results, move it to {SUBMISSIONS}/"
        else:
            continue
        yield Problem(
            name,
            "",
            message,
            Remedy(remedy, f". Otherwise move it to {SET_ASIDE}/."),
            code="file-resembles-input",
        )


def _is_named_after(path: Path, senders: Collection[str]) -> bool:
    """A sender's name counts alone, or with what marks a later file."""
    stem = path.stem.casefold()
    return stem in senders or _COPY.sub("", stem).strip(" _-()") in senders


def _resembles(path: Path, file: InputFile) -> bool:
    stem, usual = path.name.partition(".")[0].casefold(), Path(file.name).stem
    if path.is_dir() != file.is_folder or (file.is_folder and not visible_files(path)):
        return False
    is_table = path.suffix.lower() in (*TABLE_TYPES, ".txt")
    is_yaml = path.suffix.lower() in _YAML_TYPES or ".yaml." in path.name.lower()
    is_of_its_type = file.is_folder or (
        is_yaml if file.name.endswith(".yaml") else is_table or ".csv." in path.name.lower()
    )
    if not is_of_its_type:  # A pilot's comparison.xlsx is a workbook of their own.
        return stem == usual and file.name == CORRECTIONS and is_table
    is_extended = re.match(rf"{usual}s?(?![a-z])", stem) and (
        not file.is_folder or _COPY.search(stem)
    )
    is_copy = _COPY.search(stem) and re.search(rf"(?<![a-z]){usual}(?![a-z])", stem)
    return (
        bool(is_extended or is_copy) or difflib.SequenceMatcher(None, stem, usual).ratio() >= _ALIKE
    )


def likely_copies(results: list[Result], listed: Collection[str]) -> Iterator[Problem]:
    """Warn of a file that counts as a laboratory or a run of its own, but looks like a copy."""
    by_file: dict[str, list[Result]] = defaultdict(list)
    for result in results:
        by_file[result.file].append(result)
    by_content: dict[frozenset[object], list[str]] = defaultdict(list)
    by_stem = {Path(file).stem.casefold(): file for file in by_file}
    for file in sorted(by_file, key=lambda file: (len(file), file)):
        sent = by_file[file]
        twins = by_content[
            frozenset((r.measurand, r.artefact, r.as_sent, r.uncertainty) for r in sent)
        ]
        stem = Path(file).stem.casefold()
        parts = (
            part
            for gap in re.finditer(r"[\W_]+", stem)
            for part in (stem[: gap.start()], stem[gap.end() :])
        )
        namesake = next((by_stem[part] for part in parts if part in by_stem), "")
        has_figures = sum(bool(result.uncertainty) for result in sent) >= _FEWEST_ALIKE
        is_new_name = sent[0].participant.casefold() == stem and sent[0].participant not in listed
        if namesake in twins or (twins and has_figures):
            original, sign = namesake if namesake in twins else twins[0], "has the same figures as"
        elif namesake and is_new_name and _COPY.search(stem):
            original, sign = namesake, "is named like a version of"
        else:
            original = sign = ""
        twins.append(file)
        if original and not all(result.withdrawn for result in sent):
            yield Problem(
                file,
                "",
                f"this file {sign} {original}, so it is likely a copy. Both count.",
                f"Move the one that does not count to {SET_ASIDE}/, or name the later one under"
                " `resubmit:` in corrections.yaml.",
                code="file-likely-copy",
            )
