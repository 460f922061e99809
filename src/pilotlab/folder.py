"""Where things are in a comparison folder."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, get_args

import yaml

from pilotlab.errors import InputError, Problem, choices
from pilotlab.files import digest, digests, visible_files

Stage = Literal["draft_a", "draft_b", "final_report"]
STAGES: tuple[Stage, ...] = get_args(Stage)
STAGE_NAMES = {"preliminary_report": "draft_a"}  # as a proficiency test calls it

SETTINGS = "comparison.yaml"
CONFIG = "config.yaml"
CORRECTIONS = "corrections.yaml"
VERSIONS = "versions.yaml"
SUBMISSIONS = "submissions"
CORRELATIONS = "correlations.csv"
LINK = "link.csv"
REFERENCES = "references.csv"
BUDGETS = "budgets"
CMC = "cmc.csv"
ITEMS = "items.csv"
CODES = "codes.csv"
ACTIONS_FILE = "actions.yaml"  # follows the Final Report, so it is no input of any version
ISSUED = "issued"
STATE = ".pilotlab"  # locks and receipts, here and among the results
MANIFEST = "manifest.json"  # in each folder under issued/

SIDE_TABLES = (CORRELATIONS, LINK, REFERENCES, BUDGETS, CMC, ITEMS)
DATA = (SETTINGS, CORRECTIONS, SUBMISSIONS, *SIDE_TABLES, CODES)
PRESENTATION = ("text", "images", "templates", "enclosures")
IMAGE_TYPES = (".png", ".jpg", ".jpeg", ".svg")
TABLE_TYPES = (".csv", ".tsv", ".xlsx", ".xls", ".ods")
ENCLOSED_TYPES = (*IMAGE_TYPES, *TABLE_TYPES, ".pdf")  # what the text can take in
_STYLE_PARTS = ("report", "other", "html", "latex", "images")


@dataclass(frozen=True)
class Folder:
    root: Path

    def data_digests(self) -> dict[str, str]:
        """The files that the numbers come from."""
        return self._digests(DATA)

    def presentation_digests(self) -> dict[str, str]:
        """The files that change the report but none of its numbers."""
        own, style = self._digests(PRESENTATION), self.style()
        shared = digests(style_files(style), style) if style else {}
        return own | {f"style/{name}": digest for name, digest in shared.items()}

    def style(self) -> Path | None:
        """The shared style folder. The Snakefile needs it before the settings are validated."""
        with suppress(OSError, yaml.YAMLError, LookupError, TypeError, RecursionError):
            content = (self.root / SETTINGS).read_bytes()
            encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
            if "style" in (text := content.decode(encoding, "replace")):
                name = yaml.load(text, yaml.BaseLoader)["report"]["style"]
                return (self.root / Path(name).expanduser()).resolve() if name else None
        return None

    def history_digests(self) -> dict[str, str]:
        return self._digests((VERSIONS, ISSUED))

    def input_digests(self) -> dict[str, str]:
        """What a version is made from. Issuing one changes none of these.

        With codes they are one: a file's name can tell who sent it, and the digest of a short
        file lets a reader test a guess at the names in it.
        """
        found = self.data_digests() | self.presentation_digests()
        return {"all input files": digest(repr(sorted(found.items())))} if CODES in found else found

    def _digests(self, names: tuple[str, ...]) -> dict[str, str]:
        files = (file for name in names for file in visible_files(self.root / name))
        return digests(files, self.root)


def style_files(style: Path) -> list[Path]:
    """A style folder may hold other things too, such as the comparisons themselves."""
    images = [path for path in sorted(style.glob("[!.]*")) if path.suffix.lower() in IMAGE_TYPES]
    return images + [file for part in _STYLE_PARTS for file in visible_files(style / part)]


def check_is_comparison(root: Path) -> None:
    if not (root / SETTINGS).is_file():
        message = f"there is no {SETTINGS} here." if root.exists() else "there is no such folder."
        remedy = "Give a comparison's folder, or start one with `pilotlab new`."
        raise InputError(Problem(str(root), "", message, remedy))


def as_stage(name: str) -> Stage:
    for stage in STAGES:
        if STAGE_NAMES.get(name, name) == stage:
            return stage
    raise InputError(Problem("", "", f"there is no stage '{name}'.", choices(name, STAGES)))


def comparisons_in(directory: Path) -> list[Path]:
    return sorted(path.parent for path in directory.glob(f"*/{SETTINGS}"))
