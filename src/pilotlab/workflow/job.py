"""One step for one comparison, and the receipt that says whether it is still up to date.

A receipt holds digests of all that the job read and wrote, since dates cannot be trusted.
"""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import yaml

from pilotlab.errors import InputError, UnlocatedError, choices
from pilotlab.files import digest, digests, file_digest, read_json, slug, write_json
from pilotlab.folder import (
    ACTIONS_FILE,
    CONFIG,
    DATA,
    ISSUED,
    MANIFEST,
    PRESENTATION,
    STAGES,
    STATE,
    Folder,
)
from pilotlab.product import code_digest, templates_digest
from pilotlab.workflow.outputs import MAIN_TABLES

STEPS = ("analysis", "figures", "report")
EXTRAS = {  # the other targets, and their main files
    "forms": ("forms",),
    "executive_report": ("executive_report.pdf",),
    "participant_reports": ("participant_reports",),
    "notices": ("notices", "pilot_overview.pdf"),
}
TARGETS = (*STAGES, *EXTRAS)
ENGINES = ("weasyprint", "typst")
SUFFIXES = {"pdf": ".pdf", "html": ".html", "xlsx": ".xlsx", "docx": ".docx", "latex": ".latex.pdf"}


@dataclass(frozen=True)
class Job:
    root: Path  # the comparison's folder
    out: Path
    target: str = "final_report"
    step: str = "report"
    requested: tuple[str, ...] = ("pdf",)
    engine: str | None = None  # without one, WeasyPrint where it can run
    others: tuple[Path, ...] = ()  # further comparisons, for reports that span several

    @property
    def directory(self) -> Path:
        return self.out / self.target

    @property
    def state(self) -> Path:
        return self.out / STATE

    @property
    def out_of_date(self) -> Path:
        return self.out / f"{self.target}.OUT-OF-DATE.txt"

    def file(self, kind: str) -> Path:
        return self.out / f"{self.target}{SUFFIXES[kind]}"

    @property
    def formats(self) -> list[str]:
        """Those asked for, and any built before: an old file must not stay beside a new one."""
        return [kind for kind in SUFFIXES if kind in self.requested or self.file(kind).exists()]

    @property
    def is_last(self) -> bool:
        return self.step in ("report", "extras")

    def main_files(self) -> list[Path]:
        own = [self.out / name for name in EXTRAS.get(self.target, ())]
        return [path for path in own or map(self.file, self.formats) if path.exists()]

    def certain_files(self) -> list[str]:
        """What the step will write, whatever the results are. An issued version is only copied."""
        names = {
            "analysis": [f"{self.target}/tables/{table}.csv" for table in MAIN_TABLES],
            "report": [*(self.file(kind).name for kind in self.formats), f"{self.target}.json"],
            "extras": [name for name in EXTRAS.get(self.target, ()) if name.endswith(".pdf")],
        }.get(self.step, [])
        issued = [path.parent for path in (self.root / ISSUED).glob(f"*/{self.target}.pdf")]
        return [name for name in names if all((copy / name).exists() for copy in issued)]

    def steps(self) -> list["Job"]:
        return [
            replace(self, step=step) for step in (["extras"] if self.target in EXTRAS else STEPS)
        ]

    def receipt_in(self, workdir: Path, name: str = "") -> Path:
        return workdir / STATE / (name or slug(self.root.name)) / f"{self.target}.{self.step}.json"

    def key(self) -> str:
        """A digest of all that the step depends on."""
        folder = Folder(self.root)
        inputs = folder.input_digests()
        # Any change after a version is issued, even of prose, makes it the next version.
        manifests = sorted((self.root / ISSUED).glob(f"*/{MANIFEST}"))
        still_issued = [read_json(path).get("inputs") == inputs for path in manifests]
        parts: list[object] = [code_digest(), folder.data_digests(), folder.history_digests()]
        parts.append(still_issued)
        if self.step in ("figures", "report"):
            parts.append(self.formats)
        if self.is_last:
            parts += [inputs, templates_digest(), self.engine]
        if self.target == "executive_report":
            parts.append(file_digest(self.root / ACTIONS_FILE))
        parts += [replace(self, root=root, others=()).key() for root in self.others]
        return digest(repr(parts))

    def sign(self, receipt: Path, key: str, written: Iterable[Path], warnings: list[str]) -> None:
        write_json(receipt, {"key": key, "files": digests(written, self.out), "warnings": warnings})

    def is_done(self, receipt: Path) -> bool:
        record = read_json(receipt)
        return (
            bool(record)
            and record["key"] == self.key()
            and all(file_digest(self.out / name) == own for name, own in record["files"].items())
            and not (self.is_last and self.out_of_date.exists())
        )


def failure_of(receipt: Path) -> Path:
    return receipt.with_suffix(".failed")


def default_out(root: Path, results: Path = Path("results")) -> Path:
    return results / root.resolve().name


def checked_out(root: Path, out: Path) -> Path:
    """Outputs must never land among the files that the pilot keeps."""
    out, root = out.resolve(), root.resolve()
    if any(out.is_relative_to(root / name) for name in (*DATA, *PRESENTATION, ISSUED)):
        fault = UnlocatedError(
            "results cannot be written among a comparison's inputs.", "Choose another."
        )
        raise InputError(fault.at(str(out)))
    if out.is_file():
        raise InputError(
            UnlocatedError("this is a file.", "Give a folder for the results.").at(str(out))
        )
    return out


def checked_formats(formats: Iterable[str]) -> tuple[str, ...]:
    entries = [formats] if isinstance(formats, str) else formats
    names = [name.strip().lower() for entry in entries for name in entry.split(",")]
    for name in names:
        if name not in (*SUFFIXES, "json"):  # which is always written
            fault = UnlocatedError(f"there is no format '{name}'.", choices(name, SUFFIXES))
            raise InputError(fault.at(""))
    return tuple(dict.fromkeys(names)) or ("pdf",)


def checked_engine(name: object, file: str = "") -> str | None:
    engine = str(name or "").strip().lower()
    if engine and engine not in ENGINES:
        raise InputError(
            UnlocatedError(f"there is no engine '{name}'.", choices(engine, ENGINES)).at(file)
        )
    return engine or None


def engine_for(root: Path, given: str | None) -> str | None:
    """The engine that a command names, or else the one in the comparison's own config.yaml."""
    if not given:
        with suppress(OSError, yaml.YAMLError, AttributeError):
            return checked_engine(
                yaml.safe_load((root / CONFIG).read_bytes()).get("engine"), CONFIG
            )
    return checked_engine(given)
