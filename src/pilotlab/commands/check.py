"""Finds every problem in a comparison in one run, without building anything."""

from contextlib import suppress
from pathlib import Path

from pilotlab.compose.report import compose_report
from pilotlab.document.templates import TemplateSet
from pilotlab.errors import Diagnostics, InputError, Problem, choices
from pilotlab.files import relative_name, visible_files
from pilotlab.folder import (
    BUDGETS,
    SETTINGS,
    SIDE_TABLES,
    SUBMISSIONS,
    check_is_comparison,
)
from pilotlab.history.frozen import load_frozen
from pilotlab.history.loaded import LoadedComparison
from pilotlab.history.versions import stage_in_progress
from pilotlab.intake.plausibility import gaps
from pilotlab.settings.base import validate
from pilotlab.settings.comparison import FORMAT, UNNAMED_PILOT, Comparison
from pilotlab.settings.yaml_file import YamlFile, read_yaml
from pilotlab.views.comparison import ComparisonView

_STAND_INS = {"format": FORMAT, "id": "?", "title": "?", "pilot": UNNAMED_PILOT}


def check_folder(root: Path, show: str | None = None) -> Diagnostics:
    """With `show`, the diagnostics keep the roles of that file's cells."""
    diagnostics = Diagnostics()
    if show is not None:
        diagnostics.roles[_name_of(show, root)] = []
    with diagnostics.collecting():
        check_is_comparison(root)
        loaded = LoadedComparison(
            root, sound_settings(read_yaml(root / SETTINGS), diagnostics), diagnostics
        )
        diagnostics.warnings += gaps(loaded.latest, loaded.comparison)
        for frozen in (
            load_frozen(root, own.version) for own in loaded.history.issued if own.frozen
        ):
            for name in frozen.files:
                with diagnostics.collecting():
                    frozen.checked(name)
        # The stage in progress has all the text and all the corrections.
        version = loaded.history.version(stage_in_progress(loaded.history.issued))
        view = ComparisonView(loaded.comparison, loaded.to_publish(version), loaded.anonymiser)
        compose_report(TemplateSet(root), view, version, Path(), {})
    return diagnostics


def _name_of(file: str, root: Path) -> str:
    """A file may be named as in the messages, by its name alone, or by its path."""
    check_is_comparison(root)
    folders = (SUBMISSIONS, *SIDE_TABLES)
    known = {relative_name(p, root): p for name in folders for p in visible_files(root / name)}
    for place in (root, root / SUBMISSIONS, root / BUDGETS, Path()):
        for name, path in known.items():
            if path.resolve() == (place / file).resolve():
                return name
    raise InputError(Problem("--show", "", f"there is no table '{file}'.", choices(file, known)))


def sound_settings(file: YamlFile, diagnostics: Diagnostics) -> Comparison:
    """The settings without their faulty parts, so that the results can still be checked."""
    try:
        return validate(Comparison, file)
    except InputError as error:
        if not isinstance(file.data, dict):
            raise
        diagnostics.errors += error.problems
    sound = dict(_STAND_INS)
    for key, value in file.data.items():
        with suppress(InputError):
            validate(Comparison, YamlFile(file.name, sound | {key: value}))
            sound[key] = value
    if "reading" in file.data and "reading" not in sound:  # files would seem faulty without it
        diagnostics.raise_errors()
    return validate(Comparison, YamlFile(file.name, sound))
