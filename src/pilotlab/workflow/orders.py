"""The file in which the Snakefile tells a job what to do, and tells Snakemake whether to run it."""

import os
import time
from dataclasses import asdict
from pathlib import Path

from pilotlab.files import read_json, write_json
from pilotlab.workflow.job import Job

_FAR = 10 * 365 * 86400  # s: no clock is that wrong


def place_order(path: Path, job: Job, run: str, is_done: bool) -> None:
    paths = {"root": str(job.root), "out": str(job.out), "others": list(map(str, job.others))}
    write_json(path, {"run": run, "job": asdict(job) | paths})
    _date(path, -_FAR if is_done else _FAR)


def take_order(path: Path) -> tuple[Job, str]:
    """The job, and the run that it belongs to."""
    order = read_json(path)
    _date(path, -_FAR)  # Snakemake refuses an output that is older than an input
    own = order["job"]
    paths = {name: Path(own[name]) for name in ("root", "out")}
    lists = {"requested": tuple(own["requested"]), "others": tuple(map(Path, own["others"]))}
    return Job(**own | paths | lists), order["run"]


def _date(path: Path, ahead: float) -> None:
    os.utime(path, (time.time() + ahead,) * 2)
