"""Bring a comparison's reports up to date, by the steps that the Snakemake rules run."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from pilotlab.errors import BuildError
from pilotlab.files import locked, write_file
from pilotlab.folder import CONFIG, check_is_comparison
from pilotlab.product import SNAKEFILE
from pilotlab.workflow.building import build
from pilotlab.workflow.failures import StepError, as_error, forget_failures, saved_failures
from pilotlab.workflow.job import Job
from pilotlab.workflow.launching import SNAKEMAKE
from pilotlab.workflow.options import checked_job, checked_target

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
    targets = list(dict.fromkeys(map(checked_target, targets or ["final_report"])))
    options = checked_job(root, out, formats, engine)
    jobs = [options.for_target(target) for target in targets]
    if _DRY_RUNS.intersection(arguments) and not options.state.exists():
        with tempfile.TemporaryDirectory() as workdir:  # A dry run must leave no folder behind.
            _run_snakemake(options, jobs, arguments, Path(workdir))
    else:
        with _only_build_in(options):
            if arguments:
                _run_snakemake(options, jobs, arguments, options.state)
            else:
                _build_here(jobs)
    return [path for target in targets for path in options.for_target(target).main_files()]


@contextmanager
def _only_build_in(job: Job) -> Iterator[None]:
    with ExitStack() as stack:
        try:
            stack.enter_context(locked(job.state / "build.lock", wait=False))
        except TimeoutError:
            message = f"another build is running in {job.out}. Try again when it has ended."
            raise BuildError(message) from None
        yield


def _build_here(jobs: list[Job]) -> None:
    """Build the jobs in this process. A target that fails does not stop the others."""
    failures, shown = [], set()
    for job in jobs:
        try:
            for warning in build(job):
                if warning not in shown:
                    shown.add(warning)
                    print(warning, file=sys.stderr)
        except StepError as error:
            failures.append(error.failure)
    if failures:
        raise as_error(failures)


def _run_snakemake(options: Job, jobs: list[Job], arguments: Sequence[str], workdir: Path) -> None:
    config = {
        "comparisons": [str(options.root)],
        # Snakemake names files after its outputs' paths, so these must be short on Windows.
        "out": ".." if workdir.resolve().parent == options.out else str(options.out),
        "formats": options.formats,
        "engine": options.engine,
    }
    config_file = write_file(workdir / ".snakemake" / CONFIG, json.dumps(config))
    command = [*SNAKEMAKE, *(job.target for job in jobs), "--configfile", str(config_file)]
    # The build's lock takes the place of Snakemake's, which a kill would leave behind.
    command += ["--nolock", "--snakefile", str(SNAKEFILE), "--directory", str(workdir)]
    forget_failures(jobs)
    if subprocess.run([*command, *arguments]).returncode:
        raise as_error(saved_failures(jobs))
