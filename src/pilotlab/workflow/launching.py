"""Starts Snakemake, which pilotlab knows only by its command line."""

import re
import subprocess
import sys
from collections.abc import Collection
from pathlib import Path

from pilotlab.folder import STAGE_NAMES, STATE
from pilotlab.workflow.targets import TARGETS

SNAKEMAKE = (sys.executable, "-m", "snakemake")


def is_single_job() -> bool:
    """Return whether another Snakemake started this one to run one of its jobs, as on a cluster."""
    return "--target-jobs" in sys.argv


def name_the_default_target(snakefile: Path, outs: Collection[str]) -> None:
    """Start Snakemake again with a target, if neither the user nor the Snakefile has named one.

    The first release wrote a Snakefile that only includes pilotlab's. Snakemake takes no default
    target from an included file, and would build nothing.
    """
    rules = (*TARGETS, *STAGE_NAMES, "examples")
    folders = tuple(f"{folder}/" for folder in (STATE, *outs))
    has_target = any(
        word in rules or Path(word).as_posix().startswith(folders) for word in sys.argv[1:]
    )
    has_rule = re.search(rb"(?m)^\s*(rule|checkpoint|use rule)\b", snakefile.read_bytes())
    if "snakemake" in sys.argv[0] and not (has_target or has_rule or is_single_job()):
        here = ["--snakefile", str(snakefile.absolute()), "--directory", str(Path.cwd())]
        sys.exit(subprocess.run([*SNAKEMAKE, "final_report", *sys.argv[1:], *here]).returncode)
