"""Checks the options of a build, which come from a command or from config.yaml."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import yaml

from pilotlab.errors import InputError, Problem, choices
from pilotlab.folder import CONFIG, DATA, ISSUED, PRESENTATION, STAGE_NAMES
from pilotlab.workflow.job import Job
from pilotlab.workflow.targets import FORMATS, TARGETS

ENGINES = ("weasyprint", "typst")


def checked_job(root: Path, out: Path | None, formats: Iterable[str], engine: str | None) -> Job:
    """Return the job that a command's options describe, which still needs its target."""
    return Job(
        root.resolve(),
        checked_out(root, out or default_out(root)),
        formats=checked_formats(formats),
        engine=engine_for(root, engine),
    )


def checked_target(name: str) -> str:
    target = STAGE_NAMES.get(name, name)
    if target not in TARGETS:
        raise InputError(Problem("", "", f"there is no target '{name}'.", choices(name, TARGETS)))
    return target


def default_out(root: Path, results: Path = Path("results")) -> Path:
    return results / root.resolve().name


def checked_out(root: Path, out: Path) -> Path:
    """Refuse a folder for the results that lies among the files which the pilot keeps."""
    out, root = out.resolve(), root.resolve()
    if any(out.is_relative_to(root / name) for name in (*DATA, *PRESENTATION, ISSUED)):
        message = "results cannot be written among a comparison's inputs."
        raise InputError(Problem(str(out), "", message, "Choose another."))
    if out.is_file():
        raise InputError(Problem(str(out), "", "this is a file.", "Give a folder for the results."))
    return out


def checked_formats(formats: Iterable[str]) -> tuple[str, ...]:
    """Each entry may list several formats. `json` is accepted, though it is always written."""
    entries = [formats] if isinstance(formats, str) else formats
    names = [name.strip().lower() for entry in entries for name in entry.split(",")]
    for name in names:
        if name not in (*FORMATS, "json"):
            message = f"there is no format '{name}'."
            raise InputError(Problem("", "", message, choices(name, FORMATS)))
    return tuple(dict.fromkeys(names)) or ("pdf",)


def checked_engine(name: object, file: str = "") -> str | None:
    engine = str(name or "").strip().lower()
    if engine and engine not in ENGINES:
        message = f"there is no engine '{name}'."
        raise InputError(Problem(file, "", message, choices(engine, ENGINES)))
    return engine or None


def engine_for(root: Path, given: str | None) -> str | None:
    """Return the engine that a command names, or else the one in the comparison's config.yaml."""
    if not given:
        with suppress(OSError, yaml.YAMLError, AttributeError):
            config = yaml.safe_load((root / CONFIG).read_bytes())
            return checked_engine(config.get("engine"), CONFIG)
    return checked_engine(given)
