"""Runs one job for Snakemake: under a lock, with a receipt or a plain account of the failure."""

import gc
import os
import signal
import sys
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import astuple
from pathlib import Path

from pilotlab.errors import BAD_INPUT, FAILED, BuildError, Findings, InputError
from pilotlab.files import file_digest, locked, write_file, write_json
from pilotlab.folder import CODES
from pilotlab.workflow.job import Job
from pilotlab.workflow.plan import failure_of

PROGRESS_EVERY = 10  # s
Step = Callable[[Job, Findings], list[Path]]  # returns the files that it wrote


def run_from_command_line(step: Step) -> None:
    root, out, target, name, formats, *others, receipt, log, threads = sys.argv[1:]
    gc.disable()  # a job is short, and collecting takes a third of the time of a layout
    job = Job(
        Path(root),
        Path(out),
        target,
        name,
        tuple(formats.split(",")),
        int(threads),
        tuple(map(Path, others)),
    )
    _show_progress(job)
    status = run(step, job, Path(receipt), Path(log))
    sys.stdout.flush()
    os._exit(status)  # all is written, and freeing a long report's objects one by one is slow


def _show_progress(job: Job) -> None:
    start = time.monotonic()

    def say(*_: object) -> None:
        line = (
            f"{job.root.name}, {job.target}: {job.step} running for"
            f" {time.monotonic() - start:.0f} s\n"
        )
        with suppress(OSError):
            os.write(sys.stdout.fileno(), line.encode(errors="replace"))

    signal.signal(signal.SIGALRM, say)
    signal.setitimer(signal.ITIMER_REAL, PROGRESS_EVERY, PROGRESS_EVERY)


def run(step: Step, job: Job, receipt: Path, log: Path) -> int:
    findings, start = Findings(), time.time()
    try:
        with locked(job.state / f"{job.target}.lock"):
            key = job.key()  # taken first, so that an edit made meanwhile shows next time
            codes = file_digest(job.root / CODES)
            written = step(job, findings)
            if file_digest(job.root / CODES) != codes:  # the one input that a job adds to
                key = job.key()
            warnings = [f"Warning: {problem}" for problem in dict.fromkeys(findings.warnings)]
            if job.is_last:
                job.out_of_date.unlink(missing_ok=True)
            write_file(log, "".join(f"{line}\n" for line in findings.readings + warnings))
            job.sign(receipt, key, written, warnings)
    except Exception as error:
        return _fail(job, receipt, log, error, start)
    seconds = time.time() - start
    print(*warnings, f"{job.root.name}, {job.target}: {job.step} done in {seconds:.1f} s", sep="\n")
    return 0


def _fail(job: Job, receipt: Path, log: Path, error: Exception, start: float) -> int:
    if isinstance(error, InputError):
        cause = str(error)
    elif isinstance(error, BuildError | OSError):
        cause = f"Error: {error}"
    else:
        cause = f"{traceback.format_exc()}This is a fault in pilotlab. Please report it."
    earlier = ", ".join(str(p) for p in job.main_files() if p.is_dir() or p.stat().st_mtime < start)
    note = earlier and f"The last good output is kept, but is out of date: {earlier}"
    message = f"{job.root.name}: {job.target} could not be built.\n{cause}\n{note}".strip()
    status = BAD_INPUT if isinstance(error, InputError) else FAILED
    problems = [astuple(problem) for problem in getattr(error, "problems", ())]
    failure = {"status": status, "message": message, "cause": cause, "note": note}
    try:
        write_json(failure_of(receipt), failure | {"problems": problems})
    except OSError:  # the disk is full, so the terminal is the only place left
        print(message)
    with suppress(OSError):
        write_file(log, message + "\n")
        if earlier:
            write_file(job.out_of_date, message + "\n")
    return status
