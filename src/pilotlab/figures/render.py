"""Keeps a folder of figures up to date, redrawing only those that changed."""

import multiprocessing
import os
import sys
import threading
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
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
    processes: int = 1,
) -> list[Path]:
    """Write each figure as each kind of file, and remove all others."""
    before = read_json(directory / _INDEX)
    keys: dict[Path, str] = {}
    stale = []
    for name, spec in specs.items():
        key = digest(repr((spec, notation, code_digest())))
        paths = [directory / f"{name}.{kind}" for kind in kinds]
        keys |= dict.fromkeys(paths, key)
        if own := [path for path in paths if before.get(path.name) != [key, file_digest(path)]]:
            stale.append((spec, notation, own))
    if stale:
        _draw_all(stale, processes)
    index = {path.name: [key, file_digest(path)] for path, key in keys.items()}
    written = [directory / name for name in index]
    remove_others(directory, written)
    write_json(directory / _INDEX, index)
    return written


def _draw_all(work: list[tuple[Spec, Notation, list[Path]]], processes: int) -> None:
    from pilotlab.figures.draw import draw  # matplotlib is slow to import

    # Only forked processes, which need not import it again, save any time.
    if min(processes, len(work)) < 2 or sys.platform != "linux":
        for arguments in work:
            draw(*arguments)
        return
    with ProcessPoolExecutor(
        processes, multiprocessing.get_context("fork"), _end_with_parent
    ) as pool:
        list(pool.map(draw, *zip(*work, strict=True)))


def _end_with_parent() -> None:
    """A worker that outlived a killed job would keep that job's lock for ever."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
