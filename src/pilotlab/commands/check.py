"""Find every problem in a comparison in one run, without building anything."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from pilotlab.compose.name_checks import possible_leaks
from pilotlab.compose.prose import unwritten
from pilotlab.compose.report import compose_report
from pilotlab.document.model import Document
from pilotlab.document.templates import TemplateSet
from pilotlab.errors import Diagnostics, InputError, Problem, choices
from pilotlab.files import INSIDE, relative_name, visible_files
from pilotlab.folder import (
    BUDGETS,
    SETTINGS,
    SIDE_TABLES,
    SUBMISSIONS,
    Folder,
    check_is_comparison,
)
from pilotlab.history.agreement import Agreement
from pilotlab.history.follow_up import followed_up
from pilotlab.history.frozen import load_frozen
from pilotlab.history.inventory import standings, unused_files
from pilotlab.history.loaded import LoadedComparison
from pilotlab.history.versions import stage_in_progress
from pilotlab.intake.plausibility import gaps
from pilotlab.intake.submissions import submitted_files
from pilotlab.intake.trials import with_advice_tried
from pilotlab.settings.base import validate
from pilotlab.settings.comparison import FORMAT, UNNAMED_PILOT, Comparison
from pilotlab.settings.history import Correction, protocol_names
from pilotlab.settings.slips import likely_slips
from pilotlab.settings.yaml_file import YamlFile, read_yaml
from pilotlab.views.comparison import ComparisonView

_STAND_INS = {"format": FORMAT, "id": "?", "title": "?", "pilot": UNNAMED_PILOT}


def check_folder(root: Path, show: str | None = None) -> Diagnostics:
    """Collect a comparison's problems, and the cell roles of the file that `show` names."""
    diagnostics = Diagnostics()
    if show is not None:
        diagnostics.roles[_name_of(show, root)] = []
    with diagnostics.collecting():
        check_is_comparison(root)
        comparison = sound_settings(read_yaml(root / SETTINGS), diagnostics)
        loaded = load_for_checking(root, comparison, diagnostics)
        check_files(loaded, diagnostics)
        check_report(loaded, diagnostics)
    return diagnostics


def check_files(loaded: LoadedComparison, diagnostics: Diagnostics) -> None:
    """Look for what is missing, unused or damaged in the folder."""
    root = loaded.folder.root
    sent = ((result.measurand, result.unit) for result in loaded.results)
    for path, message in likely_slips(loaded.comparison, sent):
        place = read_yaml(root / SETTINGS).place(path)
        diagnostics.warnings.append(
            Problem(SETTINGS, place, message, "Correct it.", "setting-unlikely")
        )
    diagnostics.warnings += gaps(loaded.latest, loaded.comparison)
    diagnostics.unwritten = unwritten(root, loaded.comparison)
    diagnostics.standings = standings(loaded)
    diagnostics.warnings += unused_files(diagnostics.standings)
    followed_up(loaded)
    senders = loaded.latest["participant"].unique()
    check_agreement(Agreement(root, loaded.comparison, senders), diagnostics)
    copies = [*protocol_names(root), *(e.version for e in loaded.history.issued if e.frozen)]
    for frozen in (load_frozen(root, name) for name in copies):
        for name in frozen.files:
            with diagnostics.collecting():
                frozen.checked(name)


def check_agreement(agreement: Agreement, diagnostics: Diagnostics) -> None:
    for entries in ("comments", "approvals"):
        with diagnostics.collecting():
            getattr(agreement, entries)
    with suppress(InputError):  # It has been noted above.
        diagnostics.warnings += agreement.unlikely_dates()


def check_report(loaded: LoadedComparison, diagnostics: Diagnostics) -> Document:
    """Compose the stage in progress, which has all the text and all the corrections."""
    version = loaded.history.version(stage_in_progress(loaded.history.issued))
    view = ComparisonView(loaded.comparison, loaded.to_publish(version), loaded.anonymiser)
    document = compose_report(TemplateSet(loaded.folder.root), view, version, Path(), {})
    diagnostics.warnings += possible_leaks(view, document)
    return document


def load_for_checking(
    root: Path, comparison: Comparison, diagnostics: Diagnostics, tried: Sequence[Correction] = ()
) -> LoadedComparison:
    """Load a comparison, and try the advice in its warnings too. A build does not wait for that."""
    try:
        return LoadedComparison(root, comparison, diagnostics, tried)
    finally:
        diagnostics.warnings = with_advice_tried(
            diagnostics.warnings, submitted_files(root), comparison
        )


def _name_of(file: str, root: Path) -> str:
    """Return the name that messages use for a file, given that name, its bare name or its path."""
    check_is_comparison(root)
    folders = (SUBMISSIONS, *map(Folder(root).named, SIDE_TABLES))
    known = {relative_name(p, root): p for name in folders for p in visible_files(root / name)}
    file, inside, member = file.partition(INSIDE)
    for place in (root, root / SUBMISSIONS, root / BUDGETS, Path()):
        for name, path in known.items():
            if path.resolve() == (place / file).resolve():
                return name + inside + member
    raise InputError(Problem("--show", "", f"there is no table '{file}'.", choices(file, known)))


def sound_settings(file: YamlFile, diagnostics: Diagnostics) -> Comparison:
    """Return the settings without their invalid parts, so that the results can still be checked."""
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
    # Without its `reading:` settings, a correct file would seem to have errors.
    if "reading" in file.data and "reading" not in sound:
        diagnostics.raise_errors()
    return validate(Comparison, YamlFile(file.name, sound))
