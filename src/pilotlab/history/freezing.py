"""Adds a version to issued/ and to versions.yaml: all of it, or none."""

import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import yaml

from pilotlab.errors import UnlocatedError, located
from pilotlab.files import digests, visible_files, write_json
from pilotlab.folder import ISSUED, MANIFEST, VERSIONS
from pilotlab.product import __version__
from pilotlab.settings.comparison import FORMAT
from pilotlab.settings.history import IssuedVersion, load_versions
from pilotlab.settings.yaml_file import read_pilots_text


@contextmanager
def freezing(
    root: Path,
    name: str,
    date: str | None,
    inputs: dict[str, str],
    versions: list[IssuedVersion] | None = None,
) -> Iterator[Path]:
    """Yield a hidden folder to build a version in. One rename then issues it.

    `versions` are all the report's versions, with this one as the last. A protocol has none.
    """
    final, partial = root / ISSUED / name, root / ".partial.issue"
    with located(f"{ISSUED}/{name}"):
        if os.path.lexists(final):
            raise UnlocatedError(
                "the folder exists, but holds no issued version.", "Move it elsewhere."
            )
    shutil.rmtree(partial, ignore_errors=True)  # what a kill left behind
    copy = partial / name
    copy.mkdir(parents=True)
    try:
        yield copy
        for hidden in list(copy.rglob(".*")):
            shutil.rmtree(hidden) if hidden.is_dir() else hidden.unlink(missing_ok=True)
        manifest = {"format": FORMAT, "version": name, "date": date}
        files = digests(visible_files(copy), copy)
        write_json(
            copy / MANIFEST, manifest | {"product": __version__, "inputs": inputs, "files": files}
        )
        if versions:
            (partial / VERSIONS).write_bytes(_listing(root, versions).encode())
        for path in visible_files(partial):
            with path.open("rb+") as stream:  # Windows syncs only what is open for writing
                os.fsync(stream.fileno())
        final.parent.mkdir(exist_ok=True)
        copy.rename(final)
        if versions:
            (partial / VERSIONS).replace(root / VERSIONS)
    finally:
        shutil.rmtree(partial, ignore_errors=True)


def _listing(root: Path, versions: list[IssuedVersion]) -> str:
    """versions.yaml with the new entries, and with the pilot's own comments where possible."""
    path = root / VERSIONS
    text = read_pilots_text(path, path.parent).rstrip("\n") + "\n" if path.exists() else ""
    listed = [entry.version for entry in load_versions(root)]
    if listed == [entry.version for entry in versions[: len(listed)]]:
        indent = match[1] if (match := re.search(r"^( *)- ", text, re.M)) else ""
        added = re.sub(r"(?m)^(?=.)", indent, _entries(versions[len(listed) :]))
        with suppress(yaml.YAMLError):  # a list in brackets cannot be added to
            if len(yaml.load(text + added, yaml.BaseLoader)) == len(versions):
                return text.lstrip("\n") + added
    return "".join(re.findall(r"(?m)^#.*\n", text)) + _entries(versions)


def _entries(versions: list[IssuedVersion]) -> str:
    entries = [entry.model_dump(exclude_defaults=True) for entry in versions]
    return yaml.safe_dump(entries, sort_keys=False, allow_unicode=True)
