"""Runs one job: under a lock, with a receipt or a plain account of the failure."""

import argparse
import os
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pilotlab.errors import BAD_INPUT, FAILED, BuildError, Diagnostics, InputError
from pilotlab.files import file_digest, locked, write_file, write_json
from pilotlab.folder import CODES
from pilotlab.product import collect_seldom
from pilotlab.workflow.job import Job, failure_of
from pilotlab.workflow.orders import take_order

PROGRESS_EVERY = 10  # s
Step = Callable[[Job, Diagnostics], list[Path]]  # returns the files that it wrote


def run_from_command_line(step: Step) -> None:
    parser = argparse.ArgumentParser()
    for name in ("order", "receipt", "log"):
        parser.add_argument(name, type=Path)
    files = parser.parse_args()
    collect_seldom()
    job, run_name = take_order(files.order)
    status = run(step, job, files.receipt, files.log, run_name)
    sys.stderr.flush()
    os._exit(status)  # all is written, and freeing a long report's objects one by one is slow


@contextmanager
def _showing_progress(job: Job) -> Iterator[None]:
    start, ended = time.monotonic(), threading.Event()

    def show() -> None:
        while not ended.wait(PROGRESS_EVERY):
            _say(job, f"running for {time.monotonic() - start:.0f} s")

    threading.Thread(target=show, daemon=True).start()
    try:
        yield
    finally:
        ended.set()


def _say(job: Job, state: str) -> None:
    with suppress(OSError):
        print(f"{job.root.name}, {job.target}: {job.step} {state}", file=sys.stderr)


def run(step: Step, job: Job, receipt: Path, log: Path, run_name: str = "") -> int:
    diagnostics, start = Diagnostics(), time.time()
    try:
        with _showing_progress(job), locked(job.state / f"{job.target}.lock"):
            failure_of(receipt).unlink(missing_ok=True)
            key = job.key()  # taken first, so that an edit made meanwhile shows next time
            codes = file_digest(job.root / CODES)
            written = step(job, diagnostics)
            if file_digest(job.root / CODES) != codes:  # the one input that a job adds to
                key = job.key()
            warnings = [f"Warning: {problem}" for problem in dict.fromkeys(diagnostics.warnings)]
            if job.is_last:
                job.out_of_date.unlink(missing_ok=True)
            write_file(log, "".join(f"{line}\n" for line in diagnostics.readings + warnings))
            job.sign(receipt, key, written, warnings)
    except Exception as error:
        return _fail(job, receipt, log, error, start, run_name)
    for warning in warnings:
        print(warning, file=sys.stderr)
    _say(job, f"done in {time.time() - start:.1f} s")
    return 0


def _fail(job: Job, receipt: Path, log: Path, error: Exception, start: float, run_name: str) -> int:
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
    problems = [problem.to_json() for problem in getattr(error, "problems", ())]
    failure = {"status": status, "message": message, "cause": cause, "note": note, "run": run_name}
    try:
        write_json(failure_of(receipt), failure | {"problems": problems})
    except OSError:  # the disk is full, so the terminal is the only place left
        print(message, file=sys.stderr)
    with suppress(OSError):
        write_file(log, message + "\n")
        if earlier:
            write_file(job.out_of_date, message + "\n")
    return status
