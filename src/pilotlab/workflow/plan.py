"""The inputs of the rules. It must import quickly, so it leaves pandas alone.

Snakemake goes by the dates of files, and pilotlab by their content. So each job has an order among
its inputs: a file that describes the job, and is dated ahead while the job is out of date. Orders
lie in Snakemake's own scratch folder, so that a dry run changes nothing else.
"""

import re
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from pilotlab.errors import BAD_INPUT, InputError, UnlocatedError, choices, located
from pilotlab.files import read_json, visible_files
from pilotlab.folder import CONFIG, DATA, PRESENTATION, VERSIONS
from pilotlab.product import BUNDLED
from pilotlab.workflow.config import TOGETHER, Listing
from pilotlab.workflow.job import SUFFIXES, Job, failure_of
from pilotlab.workflow.launching import expect_early_outputs, is_one_job, shell_words
from pilotlab.workflow.orders import place_order
from pilotlab.workflow.outputs import MAIN_TABLES

_UNNAMED = re.compile(r"^\.|^\w+\.latex/")  # working files, and the folder of LaTeX source

Inputs = Callable[[Any], Any]


class Plan:
    """`ancient` is Snakemake's flag for an input whose date does not count."""

    def __init__(self, config: Mapping[str, Any], ancient: Callable[[str], Any]) -> None:
        with _stopping_on_bad_input():
            self.listing = Listing(config)
        self.ancient = ancient
        expect_early_outputs()
        self.run = str(time.time_ns())  # tells this run's failures from earlier ones
        self.wanted: dict[Path, Job] = {}  # by receipt
        self.done: dict[Job, bool] = {}
        self.names: dict[str, str] = {}  # by each way to write the folder for the results
        for name, out in self.listing.outs.items():
            for spelling in (_as_written(out), out.resolve().as_posix(), _from_here(out.resolve())):
                self.names.setdefault(spelling, name)

    @property
    def outs(self) -> str:
        """A pattern for the folders of results, with each sign as its code."""
        return "|".join(re.sub(r"\W", lambda sign: _code(sign[0]), own) for own in self.names)

    def target(self, target: str) -> Inputs:
        spans = target == "participant_reports" and TOGETHER in self.listing.jobs
        return lambda _: self._files(self.listing.listed + ([TOGETHER] if spans else []), target)

    def examples(self) -> Inputs:
        return lambda _: self._files(self.listing.examples, "final_report")

    def data(self, wildcards: Any) -> list[str]:
        return self._inputs(wildcards.comparison, (*DATA, VERSIONS))

    def presentation(self, wildcards: Any) -> list[str]:
        return self._inputs(wildcards.comparison, PRESENTATION)

    def order(self, step: str) -> Inputs:
        def of(wildcards: Any) -> str:
            self._want(wildcards.comparison, wildcards.target)
            job = replace(self.listing.jobs[wildcards.comparison], target=wildcards.target)
            return _order_of(replace(job, step=step).receipt_in(Path(), wildcards.comparison))

        return of

    def script(self, step: str) -> Inputs:
        return lambda _: shell_words([sys.executable, str(BUNDLED / "scripts" / f"{step}.py")])

    def writer(self, step: str, target: str = "") -> Inputs:
        """The receipt of the step that writes a file. Asking for a format's file asks for it."""

        def of(wildcards: Any) -> Any:
            name, suffix = self.names[wildcards.out], f".{wildcards.get('suffix')}"
            formats = [kind for kind in SUFFIXES if SUFFIXES[kind] == suffix and step == "report"]
            steps = self._want(name, target or wildcards.target, *formats)
            job = next(own for own in steps if own.step == step)
            receipt = job.receipt_in(Path(), name).as_posix()
            self._check_exists(wildcards, job, Path(receipt))
            # A file that only a finished step could name is a little older than its receipt.
            is_main = formats or wildcards.get("table") in MAIN_TABLES
            return self.ancient(receipt) if self.done.get(job) and not is_main else receipt

        return of

    def finish(self) -> None:
        """Close a run with what the user needs: the files made, or why some were not."""
        failures = []
        for receipt, job in self.wanted.items():
            if (failure := read_json(failure_of(receipt))).get("run") == self.run:
                failures.append(failure)
            elif job.is_last and job.is_done(receipt):
                print(*(f"Ready: {path}" for path in job.main_files()), sep="\n", file=sys.stderr)
        for failure in failures:
            print(f"\n{failure['message']}", file=sys.stderr)
        if any(failure["status"] == BAD_INPUT for failure in failures):
            sys.exit(BAD_INPUT)

    def _check_exists(self, wildcards: Any, job: Job, receipt: Path) -> None:
        """Snakemake would blame the file system, or else keep what was once made from the file."""
        for kind, suffix in (("table", ".csv"), ("figure", "")):
            if (name := wildcards.get(kind)) and self.done.get(job):
                known = [
                    Path(own).name for own in read_json(receipt)["files"] if f"/{kind}s/" in own
                ]
                with _stopping_on_bad_input(), located(job.root.name):
                    if name + suffix not in known:
                        raise UnlocatedError(
                            f"there is no {kind} {name}{suffix}.", choices(name, known)
                        )

    def _want(self, name: str, target: str, *formats: str) -> list[Job]:
        """Place the orders for a target's steps."""
        whole = replace(self.listing.jobs[name], target=target)
        whole = self.wanted.get(whole.steps()[0].receipt_in(Path(), name), whole)
        steps = replace(whole, requested=tuple(dict.fromkeys(whole.requested + formats))).steps()
        is_done = True
        for job in steps:
            receipt = job.receipt_in(Path(), name)
            if self.wanted.get(receipt) != job and not is_one_job():
                self.done[job] = is_done and job.is_done(receipt)
                place_order(Path(_order_of(receipt)), job, self.run, self.done[job])
            is_done = self.done.get(job, False)
            self.wanted[receipt] = job
        return steps

    def _files(self, names: list[str], target: str) -> list[str]:
        """What a target is made of: all that its steps have written, or else are sure to write."""
        with _stopping_on_bad_input(), located(CONFIG):
            if not names:
                raise UnlocatedError(
                    "no comparison is listed.", "Give its folder under `comparisons:`."
                )
        files = []
        for name in names:
            out = _as_written(self.listing.outs[name])
            for job in self._want(name, target):
                receipt = job.receipt_in(Path(), name)
                written = read_json(receipt)["files"] if self.done.get(job) else job.certain_files()
                files += [f"{out}/{own}" for own in written if not _UNNAMED.search(own)]
                files.append(receipt.as_posix())
        return _without_braces(files)

    def _inputs(self, name: str, parts: tuple[str, ...]) -> list[str]:
        """Snakemake would stop at a broken link or a date in the future. The order covers those."""
        root = self.listing.jobs[name].root
        files = (path for part in parts for path in visible_files(root / part))
        sound = (path for path in files if path.is_file() and path.stat().st_mtime < time.time())
        return _without_braces(map(_from_here, sound))


def _without_braces(paths: Iterable[str]) -> list[str]:
    """Snakemake would read a wildcard in such a path."""
    return [path for path in paths if "{" not in path and "}" not in path]


def _order_of(receipt: Path) -> str:
    return f".snakemake/orders/{receipt.parent.name}/{receipt.name}"


def _as_written(out: Path) -> str:
    return (out if out.parts else out.resolve()).as_posix()


def _from_here(path: Path) -> str:
    with suppress(ValueError):
        return _as_written(path.relative_to(Path.cwd()))
    return path.as_posix()


def _code(sign: str) -> str:
    return rf"\U{ord(sign):08x}"


@contextmanager
def _stopping_on_bad_input() -> Iterator[None]:
    """Snakemake would wrap the message in a traceback."""
    try:
        yield
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(BAD_INPUT)
