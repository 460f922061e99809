"""Runs one of the scripts in scripts/, for a Snakemake rule or for `pilotlab build`."""

import importlib.util
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from pilotlab.errors import Diagnostics
from pilotlab.files import write_file
from pilotlab.product import SCRIPTS
from pilotlab.workflow.failures import Failure, StepError, save_failure
from pilotlab.workflow.job import Job

PROGRESS_EVERY = 10  # s


@dataclass(frozen=True)
class Step:
    """What a script's `main` is given. The names of the files are those in its rule."""

    script: str  # This is its path in scripts/.
    job: Job
    input: Mapping[str, Path]
    output: Mapping[str, Path]
    log: Path
    wildcards: Mapping[str, str] = field(default_factory=dict)
    diagnostics: Diagnostics = field(default_factory=Diagnostics)

    @property
    def name(self) -> str:
        return Path(self.script).stem


def run_step(step: Step) -> list[str]:
    """Run a step, write its log and return its warnings. Any failure raises a `StepError`."""
    start = time.monotonic()
    try:
        with _showing_progress(step):
            _main_of(step.script)(step)
        warnings = [f"Warning: {problem}" for problem in dict.fromkeys(step.diagnostics.warnings)]
        write_file(step.log, "".join(f"{line}\n" for line in step.diagnostics.readings + warnings))
    except Exception as error:
        failure = Failure.of(step.job, error)
        try:
            save_failure(step.job, failure, step.log)
        except OSError:  # The disk is full, so the terminal is the only place left.
            print(failure, file=sys.stderr)
        raise StepError(f"{step.name} failed. The cause is in {step.log}.", failure) from None
    _say(step, f"done in {time.monotonic() - start:.1f} s")
    return warnings


@cache
def _main_of(script: str) -> Callable[[Step], None]:
    """A script is loaded only when it is to run, so its imports cost nothing until then."""
    spec = importlib.util.spec_from_file_location(Path(script).stem, SCRIPTS / script)
    assert spec and spec.loader
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    main: Callable[[Step], None] = module.main
    return main


@contextmanager
def _showing_progress(step: Step) -> Iterator[None]:
    start, ended = time.monotonic(), threading.Event()

    def show() -> None:
        while not ended.wait(PROGRESS_EVERY):
            _say(step, f"running for {time.monotonic() - start:.0f} s")

    threading.Thread(target=show, daemon=True).start()
    try:
        yield
    finally:
        ended.set()


def _say(step: Step, state: str) -> None:
    with suppress(OSError):
        print(f"{step.job.root.name}, {step.job.target}: {step.name} {state}", file=sys.stderr)
