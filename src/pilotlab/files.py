"""Handle files in the ways that every stage shares."""

import errno
import hashlib
import json
import os
import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

_SYSTEM_FILES = {"thumbs.db", "desktop.ini", "__macosx", "__pycache__"}
INSIDE = " > "  # This parts the name of a mail or zip file from that of a file inside it.
DEVICES = (
    "con",
    "prn",
    "aux",
    "nul",
    *(f"{port}{i}" for port in ("com", "lpt") for i in range(10)),
)


def digest(content: bytes | str) -> str:
    return hashlib.sha256(content.encode() if isinstance(content, str) else content).hexdigest()


def file_digest(path: Path) -> str:
    """Return the SHA-256 of a file, or an empty string if it cannot be read."""
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return ""


def digests(paths: Iterable[Path], root: Path) -> dict[str, str]:
    return {relative_name(path, root): file_digest(path) for path in paths}


def as_received(name: str) -> str:
    """Return the file in the folder that a name stands for: a member's container, or itself."""
    return name.partition(INSIDE)[0]


def relative_name(path: Path, root: Path) -> str:
    # macOS stores accents decomposed; the name must be the same on every system.
    return unicodedata.normalize("NFC", path.relative_to(root).as_posix())


def visible_files(path: Path) -> list[Path]:
    """Return the files at or under `path`, without hidden, backup and lock files."""
    if not path.is_dir():
        return [path] if os.path.lexists(path) else []
    return [
        file
        # Sorting is by name, because Windows would ignore case in sorting paths.
        for child in sorted(path.iterdir(), key=lambda entry: entry.name)
        if is_visible(child)
        for file in visible_files(child)
    ]


def is_visible(path: Path) -> bool:
    """Say whether a user would count it as a file of theirs, and not one that a program left."""
    name = path.name
    return not (name.startswith((".", "~$")) or name.endswith("~") or name.lower() in _SYSTEM_FILES)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a hidden file to write to. It takes the place of `path` only once it is whole."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".partial.{path.name}")
    try:
        yield partial
        with _naming_the_viewer(path):
            partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


@contextmanager
def _naming_the_viewer(path: Path) -> Iterator[None]:
    """Explain a `PermissionError`: Windows lets no open file be replaced or deleted."""
    try:
        yield
    except PermissionError:
        raise PermissionError(
            f"{path} cannot be replaced: it is open in another program, or is read-only."
            " Close it, and try again."
        ) from None


def write_file(path: Path, content: bytes | str) -> Path:
    with replacing(path) as partial:
        partial.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def copy_if_different(source: Path, path: Path) -> None:
    """Copy a file unless it is unchanged, so that nothing made from it seems out of date."""
    if not path.is_file() or file_digest(path) != file_digest(source):
        write_file(path, source.read_bytes())


def copy_files(paths: Iterable[Path], top: Path, folder: Path) -> None:
    """Copy files that lie below `top` to the same places below `folder`."""
    folder.mkdir(parents=True, exist_ok=True)
    for path in paths:
        copy_if_different(path, folder / path.relative_to(top))


def write_json(path: Path, content: object) -> Path:
    return write_file(path, json.dumps(content, ensure_ascii=False, indent=1) + "\n")


def read_json(path: Path) -> Any:
    """Read a record that pilotlab keeps for itself. A missing or damaged one is empty."""
    try:
        return json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}


@contextmanager
def locked(path: Path, wait: bool = True) -> Iterator[None]:
    """Hold a lock that ends with its process, so that a kill never leaves one behind.

    Without `wait`, a lock that is already taken raises a `TimeoutError`.
    """
    from filelock import FileLock

    path.parent.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        try:
            stack.enter_context(FileLock(path, timeout=-1 if wait else 0))
        except OSError as error:
            # Some clusters have file systems without locks, and the work goes on there.
            if error.errno not in (errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP):
                raise
        yield


def remove_others(directory: Path, keep: Iterable[Path], record: Path | None = None) -> None:
    """Remove what an earlier build wrote here and this one did not. A user's files stay."""
    record = record or _record_of(directory)
    names = [relative_name(path, directory) for path in keep]
    earlier = set(read_json(record)) - set(names)
    for path in visible_files(directory) if earlier else ():
        if relative_name(path, directory) in earlier:
            with _naming_the_viewer(path):
                path.unlink()
    write_json(record, names)


def note_written(path: Path) -> None:
    """Let a later `remove_others` know of a file that was written alone."""
    record = _record_of(path.parent)
    write_json(record, list(dict.fromkeys([*read_json(record), path.name])))


def _record_of(directory: Path) -> Path:
    return directory.with_name(f".{directory.name}.written.json")


def slug(name: str) -> str:
    """Return a user's name for something, made safe as a file name or label."""
    plain = unicodedata.normalize("NFKD", name.replace("µ", "u").replace("μ", "u"))
    plain = "".join(letter for letter in plain if not unicodedata.combining(letter))
    return re.sub(r"[^A-Za-z0-9]+", "-", plain).strip("-")[:60] or digest(name)[:8]


def file_name(*parts: str) -> str:
    """Join the parts of a name that a file is sent under, such as an identifier and a version."""
    return "_".join(re.sub(r"[^\w.]+", "-", part).strip("-.")[:60] for part in parts if part)


def unique_slugs(names: Iterable[str]) -> dict[str, str]:
    """Return a slug for each name, distinct even where case is ignored, and allowed on Windows."""
    slugs: dict[str, str] = {}
    taken = set(DEVICES)
    for name in dict.fromkeys(names):
        short = slug(name)
        slugs[name] = f"{short}-{digest(name)[:6]}" if short.lower() in taken else short
        taken.add(slugs[name].lower())
    return slugs
