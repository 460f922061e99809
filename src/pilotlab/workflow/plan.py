"""Connects the Snakemake rules with the comparisons that config.yaml lists.

Every run of Snakemake imports this module, so it must not import pandas.
"""

import gc
import logging
import re
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from pilotlab.errors import BAD_INPUT, InputError, Problem
from pilotlab.files import file_digest, slug, visible_files, write_file
from pilotlab.folder import CONFIG, DATA, ISSUED, PRESENTATION, STATE, VERSIONS
from pilotlab.product import collect_seldom
from pilotlab.workflow.config import TOGETHER, Listing
from pilotlab.workflow.failures import forget_failures, saved_failures
from pilotlab.workflow.job import Job
from pilotlab.workflow.launching import is_single_job
from pilotlab.workflow.manifests import manifest_paths, write_manifests
from pilotlab.workflow.outputs import target_of
from pilotlab.workflow.publishing import destination_of, is_published, products_of, sources_of
from pilotlab.workflow.steps import Step, run_step
from pilotlab.workflow.targets import DOCUMENTS, FORMATS, outputs_of
from pilotlab.workflow.workers import run_in_worker

Wildcards = Any  # The library does not import Snakemake, and so does not know its types.

# The files that are written while Snakemake plans lie in its folder, so a dry run changes no other.
_PLANNING = Path(".snakemake", "pilotlab")


class Plan:
    """Its methods are the rules' input functions, commands and handlers."""

    def __init__(self, config: Mapping[str, Any]) -> None:
        with _stopping_on_bad_input():
            self._listing = Listing(config)
        self._jobs: dict[tuple[str, str], Job] = {}  # The keys are a comparison and a target.
        self._computing = threading.Lock()
        self.outs: dict[str, str] = {}  # It names the comparison for each way to write its OUT.
        for name, out in self._listing.outs.items():
            for spelling in (_as_written(out), out.resolve().as_posix(), _from_here(out.resolve())):
                self.outs.setdefault(spelling, name)

    @property
    def out_pattern(self) -> str:
        """Signs stand as their codes, since Snakemake would take some of them for its syntax."""
        return "|".join(re.sub(r"\W", _as_code, out) for out in self.outs)

    def target(self, target: str) -> Callable[[Wildcards], list[str]]:
        """Return the input function of a target rule, which asks for each comparison's results."""
        names = list(self._listing.listed)
        if len(names) > 1 and target in DOCUMENTS and DOCUMENTS[target].spans_comparisons:
            names.append(TOGETHER)
        return lambda _: self._main_files(names, target)

    def examples(self) -> Callable[[Wildcards], list[str]]:
        return lambda _: self._main_files(self._listing.examples, "final_report")

    def data_manifest(self, wildcards: Wildcards) -> str:
        return self._manifest(wildcards, "data")

    def presentation_manifest(self, wildcards: Wildcards) -> str:
        return self._manifest(wildcards, "presentation")

    def data_files(self, wildcards: Wildcards) -> list[str]:
        return _input_files(self._job(wildcards), (*DATA, VERSIONS))

    def presentation_files(self, wildcards: Wildcards) -> list[str]:
        return _input_files(self._job(wildcards), PRESENTATION)

    def products(self, wildcards: Wildcards) -> dict[str, str]:
        """Return all the working folders from which a target is published."""
        products = products_of(self._job(wildcards), Path(STATE, *self._key(wildcards)))
        return {name: folder.as_posix() for name, folder in products.items()}

    def products_for_file(self, wildcards: Wildcards) -> dict[str, str]:
        """Return only those that can hold the wanted file, so that a table waits for no PDF."""
        job, products = self._job(wildcards), self.products(wildcards)
        if not job.is_report:
            return products
        folder = (job.out / wildcards.file).parent
        return {
            name: path for name, path in products.items() if destination_of(job, name) == folder
        }

    def results_check(self, wildcards: Wildcards) -> str:
        return self._check(wildcards, is_published(self._job(wildcards)))

    def file_check(self, wildcards: Wildcards) -> str:
        job = self._job(wildcards)
        products = {name: Path(path) for name, path in self.products_for_file(wildcards).items()}
        path = job.out / wildcards.file
        source = sources_of(job, products).get(path)
        return self._check(wildcards, bool(source and file_digest(source) == file_digest(path)))

    def run(self, script: str, wildcards: Wildcards, input: Any, output: Any, log: Any) -> None:
        """Run a rule's script in Snakemake's own process, where the libraries load only once.

        Matplotlib and WeasyPrint are not safe for threads, so the steps take turns, and those of
        several comparisons go to workers. Publishing never waits, since Snakemake has already
        removed the file that it is to replace.
        """
        step = Step(
            script,
            self._job(wildcards),
            input={name: Path(path) for name, path in input.items() if isinstance(path, str)},
            output={name: Path(path) for name, path in output.items()},
            log=Path(log[0]),
            wildcards=dict(wildcards.items()),
        )
        collect_seldom()
        # A library that logs would otherwise set up a handler, which repeats Snakemake's lines.
        logging.basicConfig(handlers=[logging.NullHandler()])
        if step.name.startswith("publish"):
            warnings = run_step(step)
        elif len({name for name, _ in self._jobs}) > 1:
            warnings = run_in_worker(step)
        else:
            with self._computing:
                warnings = run_step(step)
        for warning in warnings:
            print(warning, file=sys.stderr)

    def start(self) -> None:
        forget_failures(list(self._jobs.values()))

    def finish(self) -> None:
        """Close a run with what the user needs: the files that are ready, or why some are not."""
        jobs = list(self._jobs.values())
        for job in filter(is_published, jobs):
            for path in job.main_files():
                print(f"Ready: {path}", file=sys.stderr)
        failures = saved_failures(jobs)
        for failure in failures:
            print(f"\n{failure}", file=sys.stderr)
        gc.freeze()  # Otherwise Python would collect all of a report's objects before it ends.
        if any(failure.problems for failure in failures):
            sys.exit(BAD_INPUT)

    def _key(self, wildcards: Wildcards) -> tuple[str, str]:
        """A working file names its comparison and its target. A published file implies them."""
        if out := wildcards.get("out"):
            return self.outs[out], target_of(wildcards.file)
        return wildcards.comparison, wildcards.target

    def _job(self, wildcards: Wildcards) -> Job:
        """Return the job that a rule works for. Asking for a format's file adds that format."""
        name, target = self._key(wildcards)
        asked = [
            format_name
            for format_name, format in FORMATS.items()
            if wildcards.get("file") == target + format.suffix
        ]
        return self._planned(name, target, *asked)

    def _planned(self, name: str, target: str, *formats: str) -> Job:
        """Return a job, and bring its manifests up to date when it is new or has changed."""
        known = self._jobs.get((name, target))
        if known and (not known.has_formats or set(formats) <= set(known.formats)):
            return known
        job = (known or self._listing.jobs[name]).for_target(target, *formats)
        self._jobs[name, target] = job
        if not is_single_job():
            write_manifests(job, _PLANNING / name / target)
        return job

    def _manifest(self, wildcards: Wildcards, name: str) -> str:
        self._job(wildcards)
        return manifest_paths(_PLANNING.joinpath(*self._key(wildcards)))[name].as_posix()

    def _check(self, wildcards: Wildcards, is_current: bool) -> str:
        """Return a note that is written anew whenever the published files are found out of date.

        Snakemake would not notice that one was edited, or replaced by `pilotlab build`.
        """
        # Snakemake lists a folder only once, so each note has a folder of its own.
        folder = slug(wildcards.get("file", "all files"))
        note = _PLANNING.joinpath(*self._key(wildcards), folder, "out_of_date.txt")
        if not (is_single_job() or (is_current and note.exists())):
            write_file(note, f"At {datetime.now()}, the results had to be published.\n")
        return note.as_posix()

    def _main_files(self, names: list[str], target: str) -> list[str]:
        if not names:
            with _stopping_on_bad_input():
                remedy = "Give its folder under `comparisons:`."
                raise InputError(Problem(CONFIG, "", "no comparison is listed.", remedy))
        return [self._main_file(name, target) for name in names]

    def _main_file(self, name: str, target: str) -> str:
        """Return one file of a target, whose rule publishes all the others with it."""
        job = self._planned(name, target)
        if job.is_report:
            # An issued version may have only the formats in which it was issued.
            issued = [path.parent for path in (job.root / ISSUED).glob(f"*/{target}.pdf")]
            reports = [job.report(format_name).name for format_name in job.formats]
            files = [file for file in reports if all((copy / file).exists() for copy in issued)]
            files.append(f"{target}.json")
        else:
            files = [output.name for output in outputs_of(target) if not output.is_folder]
        out = _as_written(self._listing.outs[name])
        if files and not _has_braces(out):
            return f"{out}/{files[0]}"
        return f"{STATE}/{name}/{target}/published.json"


def _input_files(job: Job, names: Iterable[str]) -> list[str]:
    """Snakemake would stop at a broken link or a date in the future. The manifests cover those."""
    files = (path for name in names for path in visible_files(job.root / name))
    sound = (path for path in files if path.is_file() and path.stat().st_mtime < time.time())
    return [path for path in map(_from_here, sound) if not _has_braces(path)]


def _as_code(sign: re.Match[str]) -> str:
    return rf"\U{ord(sign[0]):08x}"


def _has_braces(path: str) -> bool:
    """Snakemake would read a wildcard in such a path."""
    return "{" in path or "}" in path


def _as_written(out: Path) -> str:
    return (out if out.parts else out.resolve()).as_posix()


def _from_here(path: Path) -> str:
    with suppress(ValueError):
        return _as_written(path.relative_to(Path.cwd()))
    return path.as_posix()


@contextmanager
def _stopping_on_bad_input() -> Iterator[None]:
    """Snakemake would wrap the message in a traceback."""
    try:
        yield
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(BAD_INPUT)
