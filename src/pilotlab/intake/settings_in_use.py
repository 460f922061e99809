"""Note which settings under `reading:` have matched something in a file, and warn of the others."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from pilotlab.errors import Diagnostics, Problem, choices
from pilotlab.files import as_received, relative_name, visible_files
from pilotlab.folder import SETTINGS, SIDE_TABLES, SUBMISSIONS, Folder
from pilotlab.intake.grid import Grid
from pilotlab.intake.result import Result
from pilotlab.intake.tables.headers import folded
from pilotlab.intake.tables.roles import Roles
from pilotlab.intake.tables.shape import Shape
from pilotlab.quantities.points import split_name
from pilotlab.quantities.units import is_level
from pilotlab.settings.analysis import KEY_FIELDS
from pilotlab.settings.comparison import Comparison
from pilotlab.settings.reading import LAST_DIGITS, Reading, ReadingOptions, names_file
from pilotlab.settings.yaml_file import encoding_warnings

_LISTS = ("columns", "ignore", "confirm")  # Each entry of these settings must match.
# These settings drop cells or change what a number means, so they must not act unseen.
_CHANGING = {
    "ignore",
    "columns",
    "unit",
    "uncertainty",
    "uncertainty_unit",
    "k",
    "measurand",
    "participant",
}


def roles_for(grid: Grid, options: ReadingOptions, diagnostics: Diagnostics) -> Roles:
    roles = Roles(grid, options.ignore)
    diagnostics.matched[grid.file] |= {("ignore", entry) for entry in roles.ignored.values()}
    for name in diagnostics.roles.keys() & {grid.file, as_received(grid.file)}:
        diagnostics.roles[name].append(roles)
    return roles


def note_table(grid: Grid, shape: Shape, diagnostics: Diagnostics) -> None:
    kind = ("sheets", "sheet_names") if grid.sheet else ("encoding",)
    diagnostics.matched[grid.file] |= {("columns", entry) for entry in shape.matched}
    diagnostics.matched[grid.file] |= {
        (key, "") for key in (*kind, "layout", "decimal_mark", "fill_down")
    }


def note_general(file: str, diagnostics: Diagnostics) -> None:
    """Count the general settings as matched, for a file that gave no results to test them on."""
    diagnostics.matched[file] |= {
        (key, "") for key in ReadingOptions.model_fields if key not in _LISTS
    }


def note_all(file: str, options: ReadingOptions, diagnostics: Diagnostics) -> None:
    """Count every setting as matched, for a file that is passed over."""
    note_general(file, diagnostics)
    diagnostics.matched[file] |= {("columns", folded(header)) for header in options.columns}
    diagnostics.matched[file] |= {
        (key, e) for key in ("ignore", "confirm") for e in getattr(options, key)
    }


def note_levels(results: pd.DataFrame, diagnostics: Diagnostics) -> None:
    """For a level in decibels, `relative_to` also says what a percentage in a setting means."""
    if any(map(is_level, results["unit"].unique())):
        diagnostics.matched[SETTINGS].add(("relative_to", ""))


def note_results(
    file: str, results: list[Result], options: ReadingOptions, diagnostics: Diagnostics
) -> None:
    """Note the settings that took effect on a file's results, or that say what it says too."""

    def stated() -> Iterator[tuple[str, bool]]:
        for key in (*KEY_FIELDS, "unit"):
            if (wanted := getattr(options, key)) is not None:
                yield key, any(getattr(result, key) == wanted for result in results)
        uncertainties = [u for result in results for u in result.uncertainties]
        is_standard = options.uncertainty == "standard"
        yield "k", any(stated_u.k == options.k for stated_u in uncertainties)
        yield "uncertainty", any((stated_u.k == 1) == is_standard for stated_u in uncertainties)
        yield (
            "uncertainty_unit",
            any(options.uncertainty_unit in (u.unit, LAST_DIGITS) for u in uncertainties),
        )
        yield "relative_to", any(stated_u.unit or stated_u.relative for stated_u in uncertainties)
        yield "asymmetric", any(stated_u.downward is not None for stated_u in uncertainties)
        yield (
            "quantity",
            any(result.measurand.startswith(f"{options.quantity}, ") for result in results),
        )
        yield "conditions", any(result.conditions for result in results)
        yield "replicates", any(result.replicate for result in results)
        for key in ("date_order", "contributing_run"):
            yield key, any(result.date for result in results)

    if options.model_fields_set - {"files"}:
        diagnostics.matched[file] |= {(key, "") for key, holds in stated() if holds}


def _reaching_too_far(reading: Reading, diagnostics: Diagnostics) -> Iterator[Problem]:
    """Warn of a setting that acts on the submissions, and also on a table of another kind."""
    blocks: dict[str, ReadingOptions] = {"*": reading, **reading.files}
    for pattern, options in blocks.items():
        acts_on: dict[tuple[str, str], list[str]] = defaultdict(list)
        for file, matched in diagnostics.matched.items():
            for key, entry in sorted(matched) if names_file(pattern, file) else ():
                if key in options.model_fields_set & _CHANGING and not _is_named(
                    reading, file, key
                ):
                    acts_on[key, entry].append(file)
        for (key, entry), files in acts_on.items():
            others = [file for file in files if not file.startswith(f"{SUBMISSIONS}/")]
            if others and len(others) < len(files):
                what = f"'{entry}' under `{key}:`" if entry else f"`{key}:`"
                yield Problem(
                    SETTINGS,
                    "reading",
                    f"{what} acts on the submissions, and also on {', '.join(others)}.",
                    f"If it is only for the submissions, move it under `files: {{'{SUBMISSIONS}/*':"
                    " …}`. If it is meant for those files too, repeat it under their names there.",
                    code="setting-reaches-other-tables",
                )


def _is_named(reading: Reading, file: str, key: str) -> bool:
    """Say whether a setting is made for a side table under that table's own name."""
    return file in reading.files and key in reading.files[file].model_fields_set


def unmatched(root: Path, reading: Reading, diagnostics: Diagnostics) -> Iterator[Problem]:
    """Warn of each setting that matched nothing, or too much. Every file must have been read."""
    yield from _reaching_too_far(reading, diagnostics)
    for name in SIDE_TABLES:  # An error may have kept the side tables from being read.
        for path in visible_files(root / Folder(root).named(name)):
            note_general(relative_name(path, root), diagnostics)
    if encoding_warnings(root, even_if_declared=True):
        diagnostics.matched[SETTINGS].add(("encoding", ""))
    files = diagnostics.matched
    blocks: list[tuple[str, ReadingOptions, list[str]]] = [("reading", reading, list(files))]
    for pattern, options in reading.files.items():
        if named := [name for name in files if names_file(pattern, name)]:
            blocks.append((f"reading: files: {pattern}", options, named))
        else:
            message = f"'{pattern}' under `reading:` matches no file."
            yield Problem(SETTINGS, "", message, choices(pattern, files), code="setting-unmatched")
    for place, options, names in blocks:
        matched = set().union(*(files[name] for name in names))
        for key in sorted(options.model_fields_set - {"files", "answered_for"}):
            value = getattr(options, key)
            for entry in value if key in _LISTS else ([""] if value else []):
                if (key, folded(entry) if key == "columns" else entry) not in matched:
                    what = f"'{entry}' under `{key}:`" if entry else f"`{key}:`"
                    remedy = "Check it against `pilotlab check DIR --show FILE`, or remove it."
                    yield Problem(
                        SETTINGS,
                        place,
                        f"{what} matches nothing in the files.",
                        remedy,
                        code="setting-unmatched",
                    )


def unused_quantities(results: pd.DataFrame, comparison: Comparison) -> Iterator[Problem]:
    """Warn of quantities without results: a wrong name would silently disable their settings."""
    sent = [split_name(name)[0] for name in results["measurand"].unique()]
    for quantity in comparison.quantities:
        for name in quantity.parts or (quantity.id,):
            if name not in sent:
                message = f"no result is for the quantity '{name}'."
                yield Problem(
                    SETTINGS,
                    "quantities",
                    message,
                    choices(name, dict.fromkeys(sent)),
                    code="quantity-without-results",
                )
