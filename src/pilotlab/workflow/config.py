"""Reads config.yaml: which comparisons to build, how, and where to."""

import glob
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from pilotlab.errors import InputError, Problem, choices
from pilotlab.files import unique_slugs
from pilotlab.folder import CONFIG, SETTINGS, check_is_comparison, comparisons_in
from pilotlab.product import EXAMPLES
from pilotlab.workflow.job import Job
from pilotlab.workflow.options import checked_engine, checked_formats, checked_out, default_out

CONFIG_KEYS = ("comparisons", "formats", "engine", "results", "out", "container")
TOGETHER = "all_comparisons"  # No comparison has this name, since no slug has an underscore.


class _Place(NamedTuple):
    root: Path
    out: Path  # It stays as it was written, since Snakemake tells files apart by their spelling.


class Listing:
    """Holds a job for each comparison, under the name that stands for it in the rules."""

    def __init__(self, config: Mapping[str, Any]) -> None:
        for key in config:
            if key not in CONFIG_KEYS:
                remedy = choices(key, CONFIG_KEYS)
                raise InputError(Problem(CONFIG, "", f"unknown key '{key}'.", remedy))
        formats = checked_formats(_as_list(config.get("formats")))
        engine = checked_engine(config.get("engine"), CONFIG)
        results = Path(str(config.get("results") or "results"))
        listed = _listed_places(config, results)
        examples = _example_places(results, listed)
        names = _names_of(list(dict.fromkeys([*listed, *examples])))
        self.listed = [names[place] for place in listed]
        self.examples = [names[place] for place in examples]
        self.outs = {name: place.out for place, name in names.items()}
        self.jobs = {
            name: Job(place.root, place.out.resolve(), formats=formats, engine=engine)
            for place, name in names.items()
        }
        if len(listed) > 1:
            first, *others = (place.root for place in listed)
            self.outs[TOGETHER] = results
            self.jobs[TOGETHER] = Job(
                first, results.resolve(), engine=engine, other_roots=tuple(others)
            )


def _as_list(value: Any) -> list[str]:
    if value is None:
        return []
    return [str(entry) for entry in value] if isinstance(value, list | tuple) else [str(value)]


def _listed_places(config: Mapping[str, Any], results: Path) -> list[_Place]:
    patterns = _as_list(config.get("comparisons"))
    roots = dict.fromkeys(root for pattern in patterns for root in _matching(pattern))
    places = [
        _Place(root, Path(str(config.get("out") or default_out(root, results)))) for root in roots
    ]
    by_out: dict[Path, Path] = {}
    for root, out in places:
        if (other := by_out.setdefault(checked_out(root, out), root)) != root:
            message = f"{other} and {root} would both write to {out.resolve()}."
            raise InputError(Problem(CONFIG, "", message, "Rename one, or build them apart."))
    return places


def _example_places(results: Path, listed: list[_Place]) -> list[_Place]:
    """An example gives way to a listed comparison that has the same folder for its results."""
    taken = {place.out.resolve(): place for place in listed}
    examples = (_Place(root, default_out(root, results)) for root in comparisons_in(EXAMPLES))
    return [taken.get(place.out.resolve(), place) for place in examples]


def _matching(pattern: str) -> list[Path]:
    path = Path(pattern).expanduser()
    if not path.exists():
        found = map(Path, sorted(glob.glob(str(path))))  # noqa: PTH207 (it may be absolute)
        if folders := [folder.resolve() for folder in found if (folder / SETTINGS).is_file()]:
            return folders
    if not path.is_dir():
        check_is_comparison(path)
    return [path.resolve()]


def _names_of(places: list[_Place]) -> dict[_Place, str]:
    """Name each comparison after its folder, with a number if an earlier one has the same name."""
    labels: dict[_Place, str] = {}
    for place in places:
        namesakes = sum(earlier.root.name == place.root.name for earlier in labels)
        labels[place] = f"{place.root.name} {namesakes + 1}" if namesakes else place.root.name
    slugs = unique_slugs(labels.values())
    return {place: slugs[label] for place, label in labels.items()}
