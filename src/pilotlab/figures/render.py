"""Keeps a folder of figures up to date, redrawing only those that changed."""

from collections.abc import Sequence
from pathlib import Path

from pilotlab.figures.specs import Spec
from pilotlab.files import digest, file_digest, read_json, remove_others, write_json
from pilotlab.product import code_digest
from pilotlab.quantities.notation import Notation

_INDEX = ".index.json"


def render_figures(
    specs: dict[str, Spec],
    notation: Notation,
    directory: Path,
    kinds: Sequence[str],
) -> list[Path]:
    """Write each figure as each kind of file, and remove all others."""
    before = read_json(directory / _INDEX)
    keys: dict[Path, str] = {}
    for name, spec in specs.items():
        key = digest(repr((spec, notation, code_digest())))
        paths = [directory / f"{name}.{kind}" for kind in kinds]
        keys |= dict.fromkeys(paths, key)
        if stale := [path for path in paths if before.get(path.name) != [key, file_digest(path)]]:
            from pilotlab.figures.draw import draw  # matplotlib is slow to import.

            draw(spec, notation, stale)
    index = {path.name: [key, file_digest(path)] for path, key in keys.items()}
    written = [directory / name for name in index]
    remove_others(directory, written)
    write_json(directory / _INDEX, index)
    return written
