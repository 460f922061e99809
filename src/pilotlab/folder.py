"""Where things are in a comparison folder."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal, get_args

from pilotlab.errors import InputError, Problem, choices
from pilotlab.files import digests, visible_files

Stage = Literal["draft_a", "draft_b", "final_report"]
STAGES: tuple[Stage, ...] = get_args(Stage)

SETTINGS = "comparison.yaml"
CORRECTIONS = "corrections.yaml"
VERSIONS = "versions.yaml"
SUBMISSIONS = "submissions"
CORRELATIONS = "correlations.csv"
LINK = "link.csv"
BUDGETS = "budgets"
CMC = "cmc.csv"
ACTIONS_FILE = "actions.yaml"  # follows the Final Report, so it is no input of any version
ISSUED = "issued"
MANIFEST = "manifest.json"  # in each folder under issued/

DATA = (SETTINGS, CORRECTIONS, SUBMISSIONS, CORRELATIONS, LINK, BUDGETS, CMC)
PRESENTATION = ("text", "images", "templates")


@dataclass(frozen=True)
class Folder:
    root: Path

    def data_digests(self) -> dict[str, str]:
        """The files that the numbers come from."""
        return self._digests(DATA)

    def presentation_digests(self) -> dict[str, str]:
        """The files that change the report but none of its numbers."""
        return self._digests(PRESENTATION)

    def history_digests(self) -> dict[str, str]:
        return self._digests((VERSIONS, ISSUED))

    def input_digests(self) -> dict[str, str]:
        """What a version is made from. Issuing one changes none of these."""
        return self.data_digests() | self.presentation_digests()

    def _digests(self, names: tuple[str, ...]) -> dict[str, str]:
        files = (file for name in names for file in visible_files(self.root / name))
        return digests(files, self.root)


def check_is_comparison(root: Path) -> None:
    if not (root / SETTINGS).is_file():
        message = f"there is no {SETTINGS} here." if root.exists() else "there is no such folder."
        remedy = "Give a comparison's folder, or start one with `pilotlab new`."
        raise InputError(Problem(str(root), "", message, remedy))


def as_stage(name: str) -> Stage:
    for stage in STAGES:
        if name == stage:
            return stage
    raise InputError(Problem("", "", f"there is no stage '{name}'.", choices(name, STAGES)))
