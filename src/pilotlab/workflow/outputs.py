"""Says which files among the results the rules can make.

A user's rule may write any other file into the same folders.
"""

import re

from pilotlab.folder import STAGES
from pilotlab.tables.catalogue import TABLES
from pilotlab.workflow.targets import TARGETS, outputs_of

FIGURES = (  # The name of each figure begins with one of these.
    "results",
    "en",
    "reference",
    "deviations",
    "together",
    "repeats",
    "loops",
    "cmc",
    "ratio",
    "link",
    "line",
    "stability",
    "distribution",
    "scores",
    "youden",
    "mandel",
)

_TARGETS_BY_OUTPUT = {output.name: target for target in TARGETS for output in outputs_of(target)}
_OUTPUTS = [output for target in TARGETS for output in outputs_of(target)]


def target_of(file: str) -> str:
    """Return the target that has a file, which is given by its path among the results."""
    top = file.partition("/")[0]
    return top if top in STAGES else _TARGETS_BY_OUTPUT[top]


def top_level_files() -> str:
    """Return a regular expression for the files that lie directly among the results."""
    return "|".join(re.escape(output.name) for output in _OUTPUTS if not output.is_folder)


def files_in_folders() -> str:
    """Return a regular expression for the tables, the figures and the files of each laboratory."""
    stage = f"({'|'.join(STAGES)})"
    patterns = [
        rf"{stage}/tables/({'|'.join(TABLES)})\.csv",
        rf"{stage}/figures/({'|'.join(FIGURES)})-[^/]+\.(svg|pdf|png)",
    ]
    for output in _OUTPUTS:
        if output.is_folder:
            patterns.append(re.escape(output.pattern).replace(r"\*", "[^/]+"))
    return "|".join(patterns)
