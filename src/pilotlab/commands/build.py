"""Brings a comparison's reports up to date, by the steps that the Snakemake rules run."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from pilotlab.errors import BAD_INPUT, BuildError, InputError, Problem, UnlocatedError, choices
from pilotlab.files import file_digest, locked, read_json, write_file
from pilotlab.folder import CONFIG, STAGE_NAMES, check_is_comparison
from pilotlab.product import SNAKEFILE
from pilotlab.workflow.job import (
    TARGETS,
    Job,
    checked_formats,
    checked_out,
    default_out,
    engine_for,
    failure_of,
)
from pilotlab.workflow.launching import SNAKEMAKE
from pilotlab.workflow.running import Step, run

_DRY_RUNS = {"-n", "--dry-run", "--dryrun"}


def build_targets(
    root: Path,
    targets: Sequence[str],
    out: Path | None,
    formats: Sequence[str] = (),
    arguments: Sequence[str] = (),
    engine: str | None = None,
) -> list[Path]:
    """Return the targets' main files. Snakemake is started only if there are `arguments` for it."""
    if not root.is_dir():
        check_is_comparison(root)
    targets = [STAGE_NAMES.get(target, target) for target in targets]
    for target in targets:
        if target not in TARGETS:
            fault = UnlocatedError(f"there is no target '{target}'.", choices(target, TARGETS))
            raise InputError(fault.at(""))
    job = Job(root.resolve(), checked_out(root, out or default_out(root)))
    job = replace(job, requested=checked_formats(formats), engine=engine_for(root, engine))
    jobs = [replace(job, target=target) for target in dict.fromkeys(targets or ["final_report"])]
    with ExitStack() as stack:
        try:
            if job.state.exists() or not _DRY_RUNS.intersection(arguments):
                stack.enter_context(locked(job.state / "build.lock", wait=False))
                workdir = job.state
            else:
                workdir = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        except TimeoutError:
            message = f"another build is running in {job.out}. Try again when it has ended."
            raise BuildError(message) from None
        receipts = [step.receipt_in(workdir) for own in jobs for step in own.steps()]
        earlier = {receipt: file_digest(failure_of(receipt)) for receipt in receipts}
        if not (_through_snakemake(jobs, arguments, workdir) if arguments else _directly(jobs)):
            raise _cause([own for own in receipts if file_digest(failure_of(own)) != earlier[own]])
    return [path for own in jobs for path in own.main_files()]


def _directly(jobs: list[Job]) -> bool:
    """In this process, which saves starting Snakemake, and loading the libraries for each step."""
    is_whole, shown = True, set()
    for job in jobs:
        is_stale = False
        for step in job.steps():
            receipt = step.receipt_in(job.state)
            if is_stale := is_stale or not step.is_done(receipt):
                name = str(time.time_ns())
                if run(_work_of(step), step, receipt, receipt.with_suffix(".log"), name):
                    is_whole = False
                    break
            else:
                for warning in read_json(receipt)["warnings"]:
                    if warning not in shown:
                        shown.add(warning)
                        print(warning, file=sys.stderr)
    return is_whole


def _work_of(job: Job) -> Step:
    if job.step == "extras":
        from pilotlab.workflow.further_documents import write_extra

        return write_extra
    from pilotlab.workflow.stages import analyse_stage, draw_stage, write_stage

    return {"analysis": analyse_stage, "figures": draw_stage, "report": write_stage}[job.step]


def _through_snakemake(jobs: list[Job], arguments: Sequence[str], workdir: Path) -> bool:
    job, file = jobs[0], workdir / ".snakemake" / CONFIG
    # Snakemake names files after its outputs' paths, so these must be short on Windows.
    out = ".." if workdir.resolve().parent == job.out else str(job.out)
    config = {"comparisons": [str(job.root)], "out": out, "formats": job.requested}
    write_file(file, json.dumps(config | {"engine": job.engine}))
    # The lock held here takes the place of Snakemake's, which a kill would leave behind.
    command = [*SNAKEMAKE, *(own.target for own in jobs), "--configfile", str(file), "--nolock"]
    command += ["--snakefile", str(SNAKEFILE), "--directory", str(workdir), *arguments]
    return subprocess.run(command).returncode == 0


def _cause(receipts: list[Path]) -> Exception:
    failures = list(filter(None, (read_json(failure_of(receipt)) for receipt in receipts)))
    problems = [Problem.from_json(data) for failure in failures for data in failure["problems"]]
    error: Exception
    if any(failure["status"] == BAD_INPUT for failure in failures):
        error = InputError(*dict.fromkeys(problems))
    else:
        causes = dict.fromkeys(failure["cause"].removeprefix("Error: ") for failure in failures)
        error = BuildError("\n".join(causes) or "the build stopped, for the reason given above.")
    for note in filter(None, (failure["note"] for failure in failures)):
        error.add_note(note)
    return error
