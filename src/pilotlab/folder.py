"""Say where things are in a comparison folder."""

import os
import re
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path
from typing import Literal, get_args

import yaml

from pilotlab.errors import InputError, Problem, choices
from pilotlab.files import digest, digests, is_visible, visible_files

Stage = Literal["draft_a", "draft_b", "final_report"]
STAGES: tuple[Stage, ...] = get_args(Stage)
STAGE_NAMES = {"preliminary_report": "draft_a"}  # A proficiency test has its own name for Draft A.

PROTOCOL = "protocol"  # It is issued too, but is no stage of the report.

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
CMC_FOLLOW_UP = "cmc_follow_up.csv"
ITEMS = "items.csv"
CODES = "codes.csv"
TEXT = "text"
IMAGES = "images"
ENCLOSURES = "enclosures"
ACTIONS_FILE = "actions.yaml"
COMMENTS = "comments.yaml"
APPROVALS = "approvals.yaml"
PRINTED = "printed"
ISSUED = "issued"
SET_ASIDE = "set-aside"  # Nothing in it is read.
STATE = ".pilotlab"  # It holds pilotlab's working files, here and among the results.
MANIFEST = "manifest.json"  # Each folder under issued/ has one.
TABLE_TYPES = (".csv", ".tsv", ".xlsx", ".xls", ".ods")


class Feeds(Enum):
    """This says what depends on a file, and so has to be made again when the file changes."""

    NUMBERS = auto()
    PRESENTATION = auto()  # The report changes, but none of its numbers.
    HISTORY = auto()  # The file is part of the record of what was issued.
    NO_VERSION = auto()


class Reader(Enum):
    """This names the part of pilotlab that reads a file."""

    SETTINGS = auto()  # The file is YAML, and is checked against a model in `settings`.
    RESULTS = auto()  # `intake.submissions` reads tables of any format and layout.
    SIDE_TABLE = auto()  # `intake.supporting_tables` reads such tables beside the results.
    REPORT = auto()  # The templates and the text take it in.
    HISTORY = auto()  # pilotlab itself wrote the file, and `history` reads it back.
    REVIEW = auto()
    WORKFLOW = auto()


@dataclass(frozen=True)
class InputFile:
    """This describes a file, or a folder of files, that a comparison may hold."""

    name: str
    feeds: Feeds
    reader: Reader
    description: str
    is_folder: bool = False
    upload_as: str = ""  # If the app can add files to the folder, it calls the folder this.
    columns: tuple[str, ...] = ()  # The app starts a further table with these.

    @property
    def names(self) -> tuple[str, ...]:
        """All the names that it may have. A side table may also be a workbook."""
        if self.is_folder or self.reader is not Reader.SIDE_TABLE:
            return (self.name,)
        return tuple(Path(self.name).stem + suffix for suffix in TABLE_TYPES)

    @property
    def is_table(self) -> bool:
        """Return whether its cells get roles, which `check --show` and the app can display."""
        return self.reader in (Reader.RESULTS, Reader.SIDE_TABLE)


def _side_table(name: str, description: str, columns: str) -> InputFile:
    return InputFile(
        name, Feeds.NUMBERS, Reader.SIDE_TABLE, description, columns=tuple(columns.split())
    )


# The digests, the workflow's inputs, `check`, the app and the manual all follow this list. A report
# names its input files in this order.
INPUT_FILES = (
    InputFile(SETTINGS, Feeds.NUMBERS, Reader.SETTINGS, "what the protocol fixes"),
    InputFile(CORRECTIONS, Feeds.NUMBERS, Reader.SETTINGS, "changes, each with its reason"),
    InputFile(
        SUBMISSIONS,
        Feeds.NUMBERS,
        Reader.RESULTS,
        "the participants' results as received; pilotlab never changes one",
        is_folder=True,
        upload_as="Results",
    ),
    _side_table(
        CORRELATIONS, "correlations between laboratories", "participant_a participant_b r measurand"
    ),
    _side_table(
        LINK,
        "a CIPM comparison's degrees of equivalence",
        "participant measurand D U k u_reference unit",
    ),
    _side_table(
        REFERENCES,
        "reference values, where each laboratory has its own artefact",
        "participant artefact measurand value u unit",
    ),
    InputFile(
        BUDGETS,
        Feeds.NUMBERS,
        Reader.SIDE_TABLE,
        "the laboratories' uncertainty budgets",
        is_folder=True,
        upload_as="Uncertainty budgets",
    ),
    _side_table(
        CMC,
        "the laboratories' calibration and measurement capabilities",
        "participant measurand cmc",
    ),
    _side_table(
        ITEMS,
        "the homogeneity and stability of a proficiency test's items",
        "check measurand item replicate value unit",
    ),
    InputFile(CODES, Feeds.NUMBERS, Reader.HISTORY, "the secret key from names to codes"),
    InputFile(TEXT, Feeds.PRESENTATION, Reader.REPORT, "the pilot's prose", is_folder=True),
    InputFile(
        IMAGES,
        Feeds.PRESENTATION,
        Reader.REPORT,
        "the pilot's pictures",
        is_folder=True,
        upload_as="Images",
    ),
    InputFile(
        "templates",
        Feeds.PRESENTATION,
        Reader.REPORT,
        "replacements for built-in templates",
        is_folder=True,
    ),
    InputFile(
        ENCLOSURES,
        Feeds.PRESENTATION,
        Reader.REPORT,
        "tables and PDFs that the prose takes in",
        is_folder=True,
        upload_as="Enclosures",
    ),
    InputFile(VERSIONS, Feeds.HISTORY, Reader.SETTINGS, "the versions issued so far"),
    InputFile(
        ISSUED, Feeds.HISTORY, Reader.HISTORY, "frozen copies of what was sent out", is_folder=True
    ),
    InputFile(
        ACTIONS_FILE,
        Feeds.NO_VERSION,  # The actions come after the Final Report.
        Reader.SETTINGS,
        "corrective actions, for the executive report",
    ),
    InputFile(
        CMC_FOLLOW_UP,
        Feeds.NO_VERSION,
        Reader.SIDE_TABLE,
        "CMCs as revised after the Final Report, for the executive report",
    ),
    InputFile(
        COMMENTS, Feeds.NO_VERSION, Reader.SETTINGS, "comments on the versions, and the replies"
    ),
    InputFile(
        APPROVALS, Feeds.NO_VERSION, Reader.SETTINGS, "who agreed to which version, and when"
    ),
    InputFile(
        PRINTED,
        Feeds.NO_VERSION,
        Reader.REVIEW,
        "reports that were made elsewhere, for `pilotlab review`",
        is_folder=True,
    ),
    InputFile(CONFIG, Feeds.NO_VERSION, Reader.WORKFLOW, "options of the Snakemake workflow"),
)

DATA = tuple(name for file in INPUT_FILES if file.feeds is Feeds.NUMBERS for name in file.names)
FURTHER_TABLES = {file.name: file for file in INPUT_FILES if file.columns}
PRESENTATION = tuple(file.name for file in INPUT_FILES if file.feeds is Feeds.PRESENTATION)
HISTORY = tuple(file.name for file in INPUT_FILES if file.feeds is Feeds.HISTORY)
SIDE_TABLES = tuple(file.name for file in INPUT_FILES if file.reader is Reader.SIDE_TABLE)
_NAMES = {file.name: file.names for file in INPUT_FILES}

IMAGE_TYPES = (".png", ".jpg", ".jpeg", ".svg")
# The report's text can take in files of these types.
ENCLOSED_TYPES = (*IMAGE_TYPES, *TABLE_TYPES, ".pdf")
_CODED = re.compile(r"(?m)^[^#\n]*\b(codes\W*:|kind\W*:\W*proficiency)")
_STYLE_PARTS = ("report", "protocol", "mail", "other", "html", "latex", "images")


@dataclass(frozen=True)
class Folder:
    root: Path

    def named(self, usual: str) -> str:
        """Return the name that an input file has here. Of several, the CSV file is the one."""
        return next((name for name in _NAMES[usual] if os.path.lexists(self.root / name)), usual)

    def other_names(self) -> list[str]:
        """List what else lies in the folder, some of which may have been meant as an input."""
        taken = {SET_ASIDE, *map(self.named, _NAMES)}
        paths = (
            [path for path in sorted(self.root.iterdir()) if is_visible(path)]
            if self.root.is_dir()
            else []
        )
        # A system that ignores case reads Corrections.yaml as corrections.yaml.
        folded = {name.casefold() for name in taken if (self.root / name).exists()}
        present = {path.name for path in paths}
        folded -= {name.casefold() for name in taken & present}
        return [
            path.name
            for path in paths
            if path.name not in taken and path.name.casefold() not in folded
        ]

    def may_have_codes(self) -> bool:
        """Say whether it may be a coded comparison, without the cost of reading its settings."""
        return (self.root / CODES).exists() or bool(_CODED.search(self._settings_text()))

    def _settings_text(self) -> str:
        with suppress(OSError):
            content = (self.root / SETTINGS).read_bytes()
            encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
            return content.decode(encoding, "replace")
        return ""

    def data_digests(self) -> dict[str, str]:
        """Return the digests of the files that the numbers come from."""
        return self._digests(tuple(self.named(name) for name in DATA if name in _NAMES))

    def presentation_digests(self) -> dict[str, str]:
        """Return the digests of the files that change the report but none of its numbers."""
        local = self._digests(PRESENTATION)
        style = self.style()
        shared = digests(style_files(style), style) if style else {}
        return local | {f"style/{name}": digest for name, digest in shared.items()}

    def style(self) -> Path | None:
        """Return the shared style folder.

        The Snakefile needs it before the settings are validated.
        """
        with suppress(OSError, yaml.YAMLError, LookupError, TypeError, RecursionError):
            if "style" in (text := self._settings_text()):
                name = yaml.load(text, yaml.BaseLoader)["report"]["style"]
                return (self.root / Path(name).expanduser()).resolve() if name else None
        return None

    def history_digests(self) -> dict[str, str]:
        return self._digests(HISTORY)

    def input_digests(self) -> dict[str, str]:
        """Return the digests of what a version is made from. Issuing one changes none of them.

        With codes they are merged into one: a file's name can tell who sent it, and the digest of a
        short file lets a reader test a guess at the names in it.
        """
        found = self.data_digests() | self.presentation_digests()
        return {"all input files": digest(repr(sorted(found.items())))} if CODES in found else found

    def _digests(self, names: tuple[str, ...]) -> dict[str, str]:
        files = (file for name in names for file in visible_files(self.root / name))
        return digests(files, self.root)


def style_files(style: Path) -> list[Path]:
    """List the style's files in a folder that may also hold others, such as the comparisons."""
    images = [path for path in sorted(style.glob("[!.]*")) if path.suffix.lower() in IMAGE_TYPES]
    return images + [file for part in _STYLE_PARTS for file in visible_files(style / part)]


def check_is_comparison(root: Path) -> None:
    if not (root / SETTINGS).is_file():
        message = f"there is no {SETTINGS} here." if root.exists() else "there is no such folder."
        remedy = "Give a comparison's folder, or start one with `pilotlab new`."
        raise InputError(Problem(str(root), "", message, remedy, code="comparison-missing"))


def as_stage(name: str) -> Stage:
    for stage in STAGES:
        if STAGE_NAMES.get(name, name) == stage:
            return stage
    message = f"there is no stage '{name}'."
    raise InputError(Problem("", "", message, choices(name, STAGES), code="stage-unknown"))


def comparisons_in(directory: Path) -> list[Path]:
    return sorted(path.parent for path in directory.glob(f"*/{SETTINGS}"))
