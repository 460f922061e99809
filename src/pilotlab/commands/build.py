"""Runs the workflow that ships with the package, as a subprocess."""

import os
import subprocess
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from pilotlab.errors import BAD_INPUT, BuildError, Fault, InputError, Problem, choices
from pilotlab.files import locked, read_json, write_json
from pilotlab.folder import STAGE_NAMES, check_is_comparison
from pilotlab.product import SNAKEFILE
from pilotlab.workflow.job import Job, checked_formats, checked_out, default_out
from pilotlab.workflow.plan import TARGETS, failure_of


def launch(
    root: Path,
    targets: Sequence[str],
    out: Path | None,
    formats: Sequence[str] = (),
    arguments: Sequence[str] = (),
) -> list[Path]:
    """Bring the targets up to date, and return their main files."""
    if not root.is_dir():
        check_is_comparison(root)
    targets = [STAGE_NAMES.get(target, target) for target in targets]
    for target in targets:
        if target not in TARGETS:
            fault = Fault(f"there is no target '{target}'.", choices(target, TARGETS))
            raise InputError(fault.at(""))
    job = Job(root.resolve(), checked_out(root, out or default_out(root)))
    job = replace(job, requested=checked_formats(formats))
    jobs = [replace(job, target=target) for target in targets or ["final_report"]]
    with ExitStack() as stack:
        try:
            lock = stack.enter_context(locked(job.state / "build.lock", wait=False))
        except BlockingIOError:
            message = f"another build is running in {job.out}. Try again when it has ended."
            raise BuildError(message) from None
        steps = {step.receipt_in(job.state): step for own in jobs for step in own.steps()}
        done = [receipt for receipt, step in steps.items() if step.is_done(receipt)]
        for warning in dict.fromkeys(w for receipt in done for w in read_json(receipt)["warnings"]):
            print(warning, file=sys.stderr)
        if arguments or len(done) < len(steps):
            _run_snakemake(jobs, list(steps), arguments, lock)
    return [path for own in jobs for path in own.main_files()]


def _run_snakemake(
    jobs: list[Job], receipts: list[Path], arguments: Sequence[str], lock: int
) -> None:
    job = jobs[0]
    config = {"comparisons": [str(job.root)], "out": str(job.out), "formats": job.requested}
    write_json(job.state / "config.yaml", config)
    for receipt in receipts:
        failure_of(receipt).unlink(missing_ok=True)
    # The lock held here takes the place of Snakemake's, which a kill would leave behind.
    # Snakemake inherits it, so that it lasts while either process does.
    command = [sys.executable, "-m", "snakemake", *(own.target for own in jobs), "--nolock"]
    command += ["--snakefile", str(SNAKEFILE), "--directory", str(job.state), *arguments]
    unbuffered = os.environ | {"PYTHONUNBUFFERED": "1"}
    with (job.state / "snakemake.log").open("w+", errors="replace") as log:
        # Jobs report their progress on standard output. Snakemake's own talk is shown on request.
        streams = (None, None) if arguments else (2, log.fileno())
        finished = subprocess.run(
            command, stdout=streams[0], stderr=streams[1], pass_fds=[lock], env=unbuffered
        )
        if finished.returncode:
            log.seek(0)
            raise _cause(receipts, log.read())


def _cause(receipts: list[Path], log: str) -> Exception:
    failures = list(filter(None, (read_json(failure_of(receipt)) for receipt in receipts)))
    problems = [Problem(*fields) for failure in failures for fields in failure["problems"]]
    error: Exception
    if any(failure["status"] == BAD_INPUT for failure in failures):
        error = InputError(*dict.fromkeys(problems))
    else:
        causes = dict.fromkeys(failure["cause"].removeprefix("Error: ") for failure in failures)
        error = BuildError("\n".join(causes) or f"Snakemake stopped.\n{log}".strip())
    for note in filter(None, (failure["note"] for failure in failures)):
        error.add_note(note)
    return error
