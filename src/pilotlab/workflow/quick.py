"""Answers that need no workflow and no report."""

from pathlib import Path

from pilotlab.analysis.evaluate import evaluate
from pilotlab.analysis.tables import Tables
from pilotlab.errors import Fault, Findings, InputError
from pilotlab.folder import SETTINGS, as_stage
from pilotlab.history.study import Study
from pilotlab.intake.clean import clean_table
from pilotlab.intake.plausibility import slips
from pilotlab.intake.submissions import read_files
from pilotlab.settings.base import validate
from pilotlab.settings.comparison import FORMAT, Comparison, load_comparison
from pilotlab.settings.yaml_file import YamlFile


def analyse_path(
    path: Path, stage: str, overrides: dict[str, str | None], findings: Findings
) -> tuple[Comparison, Tables]:
    """`overrides` are analysis settings that hold for every measurand."""
    given = {key: value for key, value in overrides.items() if value is not None}
    chosen = as_stage(stage)
    root = path.parent if path.name == SETTINGS else path
    if root.is_file():
        return _analyse_file(root, given, findings)
    comparison = load_comparison(root)
    study = Study(root, _overridden(comparison, given) if given else comparison, findings)
    version = study.history.version(chosen)
    return study.comparison, study.computed(version) if given else study.tables(version)


def _analyse_file(
    path: Path, overrides: dict[str, str], findings: Findings
) -> tuple[Comparison, Tables]:
    bare = Comparison(format=FORMAT, id=path.name, title=path.name, pilot="(none)")
    comparison = _overridden(bare, overrides)
    results = read_files({path.name: path}, comparison, findings)[path.name]
    table = clean_table(results, comparison, findings)
    findings.raise_errors()
    if not results:
        raise InputError(Fault("there is no result.", "Add one below the header.").at(path.name))
    findings.warnings += slips(table, comparison)
    return comparison, evaluate(table, comparison)


def _overridden(comparison: Comparison, overrides: dict[str, str]) -> Comparison:
    data = comparison.model_dump(exclude_unset=True)
    data["analysis"] = data.get("analysis", {}) | overrides
    for measurand in data.get("measurands", []):
        if "analysis" in measurand:
            measurand["analysis"] |= overrides
    return validate(Comparison, YamlFile("the options", data))


def describe_difference(root: Path, first: str, second: str, findings: Findings) -> str:
    from pilotlab.compose.difference import compose_difference
    from pilotlab.document.templates import TemplateSet
    from pilotlab.history.difference import difference
    from pilotlab.views.outcome import Outcome
    from pilotlab.writers.terminal import as_text

    study = Study(root, findings=findings)
    changes = difference(study, first, second)
    outcome = Outcome(study.comparison, changes.tables)
    return as_text(compose_difference(TemplateSet(root), outcome, changes).body)
