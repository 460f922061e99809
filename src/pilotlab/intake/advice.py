"""Several remedies share these fixes under `reading:`, and these words."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from pilotlab.fixes import (
    NAME,
    Fix,
    Quoted,
    Settings,
    correction_fix,
    quoted_if_needed,
    reading_fix,
)
from pilotlab.intake.result import Result
from pilotlab.settings.analysis import KEY_FIELDS
from pilotlab.settings.areas import Area
from pilotlab.settings.column_roles import choice_of

IN_SETTINGS = "under `reading:` in comparison.yaml"

STANDARD = reading_fix("Standard uncertainty u", uncertainty="standard")
EXPANDED = reading_fix("Expanded uncertainty U", uncertainty="expanded")
REPLICATES = reading_fix("They are replicates", replicates="true")


def declare_columns(roles: Mapping[str, str]) -> Fix:
    """Say which role the column under each header has."""
    label = ", ".join(f"“{header}” is {choice_of(role)}" for header, role in roles.items())
    return reading_fix(label, columns={Quoted(header): role for header, role in roles.items()})


def declare_some_column(role: str) -> Fix:
    """Give the role to a column whose header the pilot has to fill in."""
    fix = reading_fix(f"A column is {choice_of(role)}", columns={"HEADER": role})
    return replace(fix, blanks=("HEADER",))


def ignore_column(header: str) -> Fix:
    return declare_columns({header: "ignore"})


def ignore_areas(file: str, areas: Iterable[Area]) -> Fix:
    names = _names_of(areas)
    return reading_fix(f"Ignore {', '.join(names)}", ignore=names).for_file(file)


def confirm_areas(file: str, areas: Iterable[Area]) -> Fix:
    return reading_fix("The reading is right", confirm=_names_of(areas)).for_file(file)


def skip_file(file: str) -> Fix:
    return reading_fix("It holds no results", skip="true").for_file(file)


def _names_of(areas: Iterable[Area]) -> list[str]:
    return list(dict.fromkeys(quoted_if_needed(str(area)) for area in areas))


def declare_layout(layout: str) -> Fix:
    return reading_fix(f"Layout: {layout.replace('_', ' ')}", layout=layout)


def state_k(k: object) -> Fix:
    return reading_fix(f"k = {k}", k=str(k))


def ask_for(label: str, key: str, blank: str) -> Fix:
    """Let the pilot type a setting that none of the usual answers gives."""
    return replace(reading_fix(label, **{key: blank}), blanks=(blank,))


def state_unit(file: str, unit: str) -> Fix:
    return reading_fix(f"Unit: {unit}", unit=Quoted(unit)).for_file(file)


def state_uncertainty_unit(file: str, unit: str) -> Fix:
    return reading_fix(f"Uncertainty unit: {unit}", uncertainty_unit=Quoted(unit)).for_file(file)


def state_name(file: str, field: str) -> Fix:
    """Let the pilot type the laboratory, measurand or run that a whole file is about."""
    fix = reading_fix(field.capitalize(), **{field: NAME})
    return replace(fix.for_file(file), blanks=(NAME,))


def together(*fixes: Fix) -> Fix:
    """Join fixes under `reading:` that work only if all are made. Each must set another key."""
    settings = {key: value for fix in fixes for key, value in fix.settings.items()}
    whole = reading_fix(", ".join(fix.label for fix in fixes), **settings)
    return replace(whole, blanks=tuple(blank for fix in fixes for blank in fix.blanks))


def correction_for(result: Result, numbers: Settings) -> Fix:
    names = ((field, getattr(result, field)) for field in (*KEY_FIELDS, "replicate"))
    selection = {field: quoted_if_needed(name) for field, name in names if name}
    return correction_fix({**selection, "set": numbers, "reason": "WHY"}, ("NEW", "WHY"))


def some(texts: list[str], most: int = 8, separator: str = ", ") -> str:
    """List the first few texts, and count the rest."""
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return separator.join(texts[:most]) + more


def some_names(names: Iterable[str]) -> str:
    return some(list(dict.fromkeys(names)))
