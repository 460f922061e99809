"""Holds the state of a comparison: all that can be computed from it, and what stops the rest."""

from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any

from pilotlab.analysis.warnings import warnings_about
from pilotlab.commands.check import check_report, load_for_checking, sound_settings
from pilotlab.errors import Diagnostics, InputError, Problem
from pilotlab.fixes import patched
from pilotlab.folder import CORRECTIONS, SETTINGS, Stage
from pilotlab.history.frozen import issued_versions
from pilotlab.history.loaded import LoadedComparison
from pilotlab.history.versions import stage_in_progress
from pilotlab.intake.result import Result
from pilotlab.intake.submissions import read_submissions
from pilotlab.lifecycle.standing import Standing
from pilotlab.settings.analysis import Key
from pilotlab.settings.base import validate
from pilotlab.settings.comparison import Comparison
from pilotlab.settings.history import Correction, IssuedVersion, load_corrections, protocol_names
from pilotlab.settings.slips import likely_slips
from pilotlab.settings.yaml_file import YamlFile, read_yaml
from pilotlab.tables.catalogue import Tables
from pilotlab.tables.results import ResultRow
from pilotlab.views.comparison import ComparisonView
from pilotlab.web.site import OF_NUMBERS, Site

# Beyond this a page would wait for the report, which Write and Issue check anyway.
_MOST_RESULTS_TO_COMPOSE = 2000


@dataclass(frozen=True)
class Trial:
    """A trial holds changes that are not saved, as they would stand in the files."""

    settings: dict[str, Any] = field(default_factory=dict)
    corrections: list[dict[str, Any]] = field(default_factory=list)
    is_whole: bool = False  # The settings replace those of the file, and are no patch.


class FolderState:
    def __init__(self, site: Site, trial: Trial) -> None:
        self.diagnostics = Diagnostics()
        self.root = root = site.root
        self.comparison: Comparison | None = None
        self.loaded: LoadedComparison | None = None
        self.issued: list[IssuedVersion] = []
        with self.diagnostics.collecting():
            self.issued = issued_versions(root)
        with self.diagnostics.collecting():
            file = read_yaml(root / SETTINGS)
            if trial.settings:
                data = trial.settings if trial.is_whole else patched(file.data, trial.settings)
                file = YamlFile(SETTINGS, data)
            self.comparison = sound_settings(file, self.diagnostics)
            tried = validate(list[Correction], YamlFile(CORRECTIONS, trial.corrections))
            self.loaded = load_for_checking(root, self.comparison, self.diagnostics, tried)

    @property
    def stage(self) -> Stage:
        return stage_in_progress(self.issued)

    @property
    def after(self) -> dict[str, str]:
        """Return the `after` key of a correction made now, which places it in the history."""
        return {"after": self.issued[-1].version} if self.issued else {}

    @property
    def is_proficiency(self) -> bool:
        return bool(self.comparison and self.comparison.is_proficiency)

    @property
    def is_coded(self) -> bool:
        return bool(self.comparison and self.comparison.is_coded)

    @property
    def is_fixed(self) -> bool:
        """Tell whether a protocol or a report has been issued with the present settings."""
        return bool(self.issued or protocol_names(self.root))

    def reason_for_settings(self, reason: str) -> list[dict[str, Any]]:
        """Return the correction that explains a change of settings, if an issue came before."""
        is_wanted = self.is_fixed and reason.strip()
        return [self.after | {"about": "settings", "reason": reason.strip()}] if is_wanted else []

    def standing(self) -> Standing:
        if not self.comparison:
            raise InputError(*dict.fromkeys(self.diagnostics.errors))
        return Standing(self.root, self.comparison, date.today(), self.loaded)

    @cached_property
    def is_evaluated(self) -> bool:
        with self.diagnostics.collecting():
            return bool(self.tables)
        return False

    @property
    def is_large(self) -> bool:
        return sum(map(len, self.submissions.values())) > _MOST_RESULTS_TO_COMPOSE

    @cached_property
    def stopping(self) -> list[Problem]:
        """Return the errors that stop the results, or else the report if it is quick to compose."""
        found = Diagnostics()
        if self.is_evaluated and not self.is_large:
            with found.collecting():
                check_report(self.sound_comparison(), found)
        return list(dict.fromkeys(self.diagnostics.errors + found.errors))

    @cached_property
    def submissions(self) -> dict[str, list[Result]]:
        """Return the submissions as far as they can be read, also in a broken folder."""
        if self.loaded:
            return self.loaded.submissions
        with suppress(InputError):
            return (
                read_submissions(self.root, self.comparison, Diagnostics())
                if self.comparison
                else {}
            )
        return {}

    @cached_property
    def slips(self) -> list[str]:
        """Say what is odd about the settings."""
        sent = ((r.measurand, r.unit) for results in self.submissions.values() for r in results)
        return (
            [words for _, words in likely_slips(self.comparison, sent)] if self.comparison else []
        )

    @cached_property
    def corrections(self) -> list[Correction]:
        with suppress(InputError):
            return load_corrections(self.root, self.issued)
        return []

    @cached_property
    def last_issued_results(self) -> set[Key] | None:
        """Return the last version's result keys, or None unless it is frozen and readable."""
        with suppress(InputError):
            if self.loaded and self.issued and self.issued[-1].frozen:
                version = self.loaded.history.named(self.issued[-1].version)
                return {row.key for row in ResultRow.rows(self.loaded.numbers(version).results)}
        return None

    def sound_comparison(self) -> LoadedComparison:
        if not self.loaded:
            raise InputError(*dict.fromkeys(self.diagnostics.errors))
        return self.loaded

    @cached_property
    def tables(self) -> Tables:
        """Return the results with every correction and with names, for the pilot alone."""
        loaded = self.sound_comparison()
        tables = loaded.computed(loaded.history.version("final_report"))
        self.diagnostics.warnings += warnings_about(tables, loaded.supporting)
        return tables

    @cached_property
    def view(self) -> ComparisonView:
        return ComparisonView(self.sound_comparison().comparison, self.tables)


def state_of(site: Site, trial: Trial | None = None) -> FolderState:
    trial = trial or Trial()
    return site.computed.made(
        (site.state(OF_NUMBERS), repr(trial)), lambda: FolderState(site, trial)
    )
