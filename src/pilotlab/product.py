"""State the product's version, and find the files that ship with it."""

import gc
from functools import cache
from pathlib import Path

from pilotlab.files import digest, digests, visible_files

__version__ = "0.2.0"

_PACKAGE = Path(__file__).resolve().parent
# A wheel carries the workflow inside the package; a checkout has it at the top.
BUNDLED = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parents[1]
SNAKEFILE = BUNDLED / "Snakefile"
SCRIPTS = BUNDLED / "scripts"
TEMPLATES = BUNDLED / "templates"
EXAMPLES = BUNDLED / "data"


def collect_seldom() -> None:
    """Collect garbage less often: at Python's own pace it takes a third of a layout's time."""
    gc.set_threshold(500_000, 20, 20)


@cache
def code_digest() -> str:
    code = [digests(sorted(folder.rglob("*.py")), folder) for folder in (_PACKAGE, SCRIPTS)]
    return digest(str(code))


@cache
def templates_digest() -> str:
    return digest(str(digests(visible_files(TEMPLATES), TEMPLATES)))
