"""Tells the user why a step failed, also where it ran in another process or on a cluster."""

import traceback
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from pilotlab.errors import BuildError, InputError, Problem
from pilotlab.files import read_json, write_file, write_json
from pilotlab.folder import Folder
from pilotlab.workflow.job import Job
from pilotlab.workflow.publishing import is_published


@dataclass(frozen=True)
class Failure:
    heading: str
    cause: str
    note: str  # It names the last good output, if there is one.
    problems: tuple[Problem, ...]  # There are none unless the input is at fault.

    @classmethod
    def of(cls, job: Job, error: Exception) -> "Failure":
        if isinstance(error, InputError):
            cause = str(error)
        elif isinstance(error, BuildError | OSError):
            cause = f"Error: {error}"
        else:
            trace = "".join(traceback.format_exception(error))
            cause = f"{trace}This is a fault in pilotlab. Please report it."
        kept = [] if is_published(job) else job.main_files()
        note = f"The last good output is kept, but is out of date: {', '.join(map(str, kept))}"
        return cls(
            heading=f"{job.root.name}: {job.target} could not be built.",
            cause=cause,
            note=note if kept else "",
            problems=error.problems if isinstance(error, InputError) else (),
        )

    def __str__(self) -> str:
        return f"{self.heading}\n{self.cause}\n{self.note}".strip()


class StepError(Exception):
    """A step has failed. Its message is short, since the cause is printed when the build ends."""

    def __init__(self, message: str, failure: Failure) -> None:
        super().__init__(message)
        self.failure = failure

    def __reduce__(self) -> tuple[type[Self], tuple[str, Failure]]:
        """Let the error pass from a worker to Snakemake's process."""
        return type(self), (str(self), self.failure)


def save_failure(job: Job, failure: Failure, log: Path) -> None:
    problems = [problem.to_json() for problem in failure.problems]
    write_json(_record_of(job), vars(failure) | {"problems": problems})
    write_file(log, f"{failure}\n")
    if failure.note:
        if Folder(job.root).may_have_codes():  # The cause may name a participant.
            failure = replace(failure, cause="`pilotlab check` says why.")
        write_file(job.out_of_date_notice, f"{failure}\n")


def saved_failures(jobs: Sequence[Job]) -> list[Failure]:
    records = [read_json(_record_of(job)) for job in jobs]
    return [
        Failure(**record | {"problems": tuple(map(Problem.from_json, record["problems"]))})
        for record in records
        if record
    ]


def forget_failures(jobs: Sequence[Job]) -> None:
    for job in jobs:
        with suppress(OSError):
            _record_of(job).unlink()


def as_error(failures: Sequence[Failure]) -> Exception:
    """Return the one error that a command raises for all the failures of a build."""
    error: Exception
    if problems := [problem for failure in failures for problem in failure.problems]:
        error = InputError(*dict.fromkeys(problems))
    else:
        causes = dict.fromkeys(failure.cause.removeprefix("Error: ") for failure in failures)
        error = BuildError("\n".join(causes) or "the build stopped, for the reason given above.")
    for failure in failures:
        if failure.note:
            error.add_note(failure.note)
    return error


def _record_of(job: Job) -> Path:
    return job.private_state / f"{job.target}.failure.json"
