"""Evaluate a comparison or one file, without the workflow and without a report."""

from pathlib import Path

import pandas as pd

from pilotlab.analysis.alternatives import with_alternatives
from pilotlab.analysis.evaluate import evaluate
from pilotlab.analysis.warnings import warnings_about
from pilotlab.errors import Diagnostics, InputError, UnlocatedError
from pilotlab.folder import SETTINGS, STATE, as_stage
from pilotlab.history.anonymising import HAS_NAMES, NAMES_INSIDE
from pilotlab.history.loaded import LoadedComparison
from pilotlab.intake.clean import clean_table
from pilotlab.intake.plausibility import slips
from pilotlab.intake.repeats import with_runs_by_date
from pilotlab.intake.submissions import read_files
from pilotlab.intake.supporting_tables import SupportingTables
from pilotlab.intake.trials import with_advice_tried
from pilotlab.settings.analysis import Method
from pilotlab.settings.base import validate
from pilotlab.settings.comparison import FORMAT, Comparison, load_comparison
from pilotlab.settings.estimators import ESTIMATORS
from pilotlab.settings.yaml_file import YamlFile
from pilotlab.tables.catalogue import Tables, filled
from pilotlab.tables.storage import write_tables
from pilotlab.workflow.options import checked_out


def analyse_path(
    path: Path,
    stage: str,
    overrides: dict[str, str | None],
    compare: bool,
    diagnostics: Diagnostics,
) -> tuple[Comparison, Tables]:
    """Evaluate a folder or a file. `overrides` are analysis settings for every measurand."""
    given = {key: value for key, value in overrides.items() if value is not None}
    chosen = as_stage(stage)
    root = path.parent if path.name == SETTINGS else path
    if root.is_file():
        estimator = ESTIMATORS.get(given.get("reference", ""))
        kind = "proficiency" if estimator and estimator.is_robust else None
        identity = {"format": FORMAT, "id": path.name, "title": path.name, "pilot": "(none)"}
        bare = Comparison.model_validate(identity | {"kind": kind})
        comparison = _overridden(bare, given)
        supporting = SupportingTables()
        tables = evaluate(_results_in(root, comparison, diagnostics), comparison)
    else:
        comparison = _overridden(load_comparison(root), given)
        loaded = LoadedComparison(root, comparison, diagnostics)
        version = loaded.history.version(chosen)
        supporting = loaded.supporting
        tables = loaded.computed(version) if given else loaded.tables(version)
    if given or root.is_file():
        diagnostics.warnings += warnings_about(tables, supporting)
    if compare and tables.method_comparison.empty:
        tables = with_alternatives(tables, comparison, supporting)
    return comparison, tables


def gives_codes_away(comparison: Comparison, source: Path) -> bool:
    """Say whether the tables have the names behind codes. A single file has no codes."""
    return comparison.is_coded and not source.is_file()


def save_tables(comparison: Comparison, tables: Tables, source: Path, out: Path) -> Path:
    """Write the tables straight into `out`, unless one could replace an input there."""
    out = checked_out(source, out)
    replaces_source = source.resolve() in (out / f"{name}.csv" for name in filled(tables))
    if replaces_source or (out / SETTINGS).exists():
        error = UnlocatedError(
            "the tables would be written over the inputs.", "Choose another folder."
        )
        raise InputError(error.at(str(out)))
    write_tables(tables, out, out / STATE / "tables.json")
    if gives_codes_away(comparison, source):
        # Programs read the tables, so their names and first lines must stay.
        notice = f"{HAS_NAMES}\nThat holds for each CSV file beside this one.\n"
        (out / f"{NAMES_INSIDE}.txt").write_text(notice, encoding="utf-8")
    return out


def _results_in(path: Path, comparison: Comparison, diagnostics: Diagnostics) -> pd.DataFrame:
    results = with_runs_by_date(read_files({path.name: path}, comparison, diagnostics)[path.name])
    table = clean_table(results, comparison, diagnostics)
    diagnostics.errors = with_advice_tried(diagnostics.errors, {path.name: path}, comparison)
    diagnostics.raise_errors()
    if not results:
        raise InputError(
            UnlocatedError("there is no result.", "Add one below the header.").at(path.name)
        )
    diagnostics.warnings += slips(table, comparison)
    return table


def _overridden(comparison: Comparison, overrides: dict[str, str]) -> Comparison:
    """Apply the overrides. A new reference value drops the options of the one that it replaces."""
    if not overrides:
        return comparison
    chosen = validate(Method, YamlFile("the options", overrides))
    changed = comparison.with_method(lambda method: method.overridden_by(chosen))
    reasons = [method.objection() for method in changed.methods]
    reasons += [changed.method(q.id).objection_to_pairs() for q in changed.quantities if q.parts]
    for reason in filter(None, reasons):
        raise InputError(UnlocatedError(reason, "Change one of these settings.").at("the options"))
    return changed
