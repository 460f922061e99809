"""Draft A, Draft B and the Final Report of a measurement comparison.

The names in `__all__` are the public API. Every module below this package is internal.
"""

from typing import TYPE_CHECKING

from pilotlab.errors import BuildError, InputError, InputWarning, Problem
from pilotlab.product import __version__

if TYPE_CHECKING:
    from pilotlab.api import (
        Tables,
        analyse,
        build,
        check,
        diff,
        issue,
        new,
        participant_report,
        review,
    )

__all__ = [
    "BuildError",
    "InputError",
    "InputWarning",
    "Problem",
    "Tables",
    "__version__",
    "analyse",
    "build",
    "check",
    "diff",
    "issue",
    "new",
    "participant_report",
    "review",
]


def __getattr__(name: str) -> object:
    """Import pandas only when it is needed: the Snakefile loads this package too."""
    if name not in __all__:
        raise AttributeError(f"module 'pilotlab' has no attribute '{name}'")
    from importlib import import_module

    return getattr(import_module("pilotlab.api"), name)
