"""What the Snakefile needs to know. It must import quickly, so it leaves pandas alone."""

import glob
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from pilotlab.errors import BAD_INPUT, Fault, InputError, choices, located
from pilotlab.files import read_json, unique_slugs
from pilotlab.folder import SETTINGS, STAGES, check_is_comparison
from pilotlab.product import BUNDLED, EXAMPLES
from pilotlab.workflow.job import EXTRAS, Job, checked_formats, checked_out, default_out

CONFIG_KEYS = ("comparisons", "formats", "results", "out", "container")
TARGETS = (*STAGES, *EXTRAS)
_TOGETHER = "all_comparisons"  # no slug has an underscore

Inputs = Callable[[Any], list[str]]


class Plan:
    """The comparisons that config.yaml lists, by the name that stands for each in the rules."""

    def __init__(self, config: Mapping[str, Any]) -> None:
        with _stopping_on_bad_input():
            _check_keys(config)
            formats = checked_formats(_as_list(config.get("formats")))
            results = Path(str(config.get("results") or "results"))
            listed = _listed_folders(config, results)
        examples = [(root, default_out(root, results).resolve()) for root in _folders_in(EXAMPLES)]
        everything = list(dict.fromkeys([*listed, *examples]))
        labels = [_label(pair, everything) for pair in everything]
        slugs = unique_slugs(labels)
        names = {pair: slugs[label] for pair, label in zip(everything, labels, strict=True)}
        self.jobs = {name: Job(*pair, requested=formats) for pair, name in names.items()}
        self.listed = [names[pair] for pair in listed]
        self.example_names = [names[pair] for pair in examples]
        if len(listed) > 1:
            first, *others = (root for root, _ in listed)
            self.jobs[_TOGETHER] = Job(first, results.resolve(), others=tuple(others))
        self.wanted: dict[Path, Job] = {}  # by receipt

    def target(self, target: str) -> Inputs:
        spans = target == "participant_reports" and _TOGETHER in self.jobs
        return lambda _: self.receipts(self.listed + [_TOGETHER] * spans, target)

    def examples(self) -> Inputs:
        return lambda _: self.receipts(self.example_names, "final_report")

    def receipts(self, names: list[str], target: str) -> list[str]:
        """The receipts that a target needs. Outdated ones are removed, so that their jobs run."""
        with _stopping_on_bad_input(), located("config.yaml"):
            if not names:
                raise Fault("no comparison is listed.", "Give its folder under `comparisons:`.")
        receipts = []
        for name in names:
            for job in replace(self.jobs[name], target=target).steps():
                receipt = job.receipt_in(Path(), name)
                if not job.is_done(receipt):
                    receipt.unlink(missing_ok=True)
                if receipt not in self.wanted:
                    failure_of(receipt).unlink(missing_ok=True)
                self.wanted[receipt] = job
                receipts.append(str(receipt))
        return receipts

    def command(self, step: str) -> Inputs:
        def arguments(wildcards: Any) -> list[str]:
            job = self.jobs[wildcards.comparison]
            script = BUNDLED / "scripts" / f"{step}.py"
            parts = [sys.executable, script, job.root, job.out, wildcards.target, step]
            return [*map(str, parts), ",".join(job.requested), *map(str, job.others)]

        return arguments

    def finish(self) -> None:
        """Close a run with what the user needs: the files made, or why some were not."""
        failures = []
        for receipt, job in self.wanted.items():
            if failure := read_json(failure_of(receipt)):
                failures.append(failure)
            elif receipt.exists() and job.is_last:
                print(*(f"Ready: {path}" for path in job.main_files()), sep="\n", file=sys.stderr)
        for failure in failures:
            print(f"\n{failure['message']}", file=sys.stderr)
        if any(failure["status"] == BAD_INPUT for failure in failures):
            sys.exit(BAD_INPUT)


def failure_of(receipt: Path) -> Path:
    return receipt.with_suffix(".failed")


@contextmanager
def _stopping_on_bad_input() -> Iterator[None]:
    """Snakemake would wrap the message in a traceback."""
    try:
        yield
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(BAD_INPUT)


def _check_keys(config: Mapping[str, Any]) -> None:
    with located("config.yaml"):
        for key in config:
            if key not in CONFIG_KEYS:
                raise Fault(f"unknown key '{key}'.", choices(key, CONFIG_KEYS))


def _as_list(value: Any) -> list[str]:
    values = value if isinstance(value, list | tuple) else [] if value is None else [value]
    return [str(own) for own in values]


def _listed_folders(config: Mapping[str, Any], results: Path) -> list[tuple[Path, Path]]:
    """Each comparison's folder, with the folder for its results."""
    patterns = _as_list(config.get("comparisons"))
    roots = dict.fromkeys(root for pattern in patterns for root in _matching(pattern))
    by_out: dict[Path, Path] = {}
    for root in roots:
        out = checked_out(root, Path(str(config.get("out") or default_out(root, results))))
        if by_out.setdefault(out, root) != root:
            message = f"{by_out[out]} and {root} would both write to {out}."
            raise InputError(Fault(message, "Rename one, or build them apart.").at("config.yaml"))
    return [(root, out) for out, root in by_out.items()]


def _matching(pattern: str) -> list[Path]:
    path = Path(pattern).expanduser()
    if not path.exists():
        found = map(Path, sorted(glob.glob(str(path))))  # noqa: PTH207 (it may be absolute)
        if folders := [own.resolve() for own in found if (own / SETTINGS).is_file()]:
            return folders
    if not path.is_dir():
        check_is_comparison(path)
    return [path.resolve()]


def _folders_in(directory: Path) -> list[Path]:
    return sorted(path.parent for path in directory.glob(f"*/{SETTINGS}"))


def _label(pair: tuple[Path, Path], everything: list[tuple[Path, Path]]) -> str:
    """The folder's name, numbered if an example has the same."""
    namesakes = [other for other in everything if other[0].name == pair[0].name]
    return pair[0].name + (f" {namesakes.index(pair) + 1}" if pair != namesakes[0] else "")
