"""Snakemake's command line, and the shell in which it starts a job."""

import logging
import re
import shlex
import subprocess
import sys
from collections.abc import Collection
from pathlib import Path

from pilotlab.workflow.job import TARGETS

SNAKEMAKE = (sys.executable, "-m", "snakemake")


def shell_words(words: list[str]) -> str:
    return subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)


def is_one_job() -> bool:
    """Whether another Snakemake started this one, as on a cluster, to run a job of its plan."""
    return "--target-jobs" in sys.argv


def expect_early_outputs() -> None:
    """A rule without a command finds its file already written. Snakemake need not warn of that."""
    early = re.compile(r"of rule (result_table|\w+_file) were not present")
    logging.getLogger("snakemake.logging").addFilter(lambda own: not early.search(str(own.msg)))


def name_the_default_target(snakefile: Path, outs: Collection[str]) -> None:
    """Start Snakemake again with a target, if neither the user nor the Snakefile has named one.

    A Snakefile that only includes pilotlab's has no default target, and would build nothing.
    """
    named = (*TARGETS, "preliminary_report", "examples")
    places = (".pilotlab/", *(f"{out}/" for out in outs))
    has_target = any(
        own in named or Path(own).as_posix().startswith(places) for own in sys.argv[1:]
    )
    has_rule = re.search(rb"(?m)^\s*(rule|checkpoint|use rule)\b", snakefile.read_bytes())
    if "snakemake" in sys.argv[0] and not (has_target or has_rule or is_one_job()):
        here = ["--snakefile", str(snakefile.absolute()), "--directory", str(Path.cwd())]
        sys.exit(subprocess.run([*SNAKEMAKE, "final_report", *sys.argv[1:], *here]).returncode)
