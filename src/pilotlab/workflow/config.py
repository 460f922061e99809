"""Reads config.yaml: which comparisons to build, how, and where to."""

import glob
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pilotlab.errors import InputError, UnlocatedError, choices, located
from pilotlab.files import unique_slugs
from pilotlab.folder import CONFIG, SETTINGS, check_is_comparison, comparisons_in
from pilotlab.product import EXAMPLES
from pilotlab.workflow.job import Job, checked_engine, checked_formats, checked_out, default_out

CONFIG_KEYS = ("comparisons", "formats", "engine", "results", "out", "container")
TOGETHER = "all_comparisons"  # no slug has an underscore

Place = tuple[Path, Path]  # a comparison's folder, and the folder for its results as it was written


class Listing:
    """A job for each comparison, by the name that stands for it in the rules."""

    def __init__(self, config: Mapping[str, Any]) -> None:
        with located(CONFIG):
            for key in config:
                if key not in CONFIG_KEYS:
                    raise UnlocatedError(f"unknown key '{key}'.", choices(key, CONFIG_KEYS))
        formats = checked_formats(_as_list(config.get("formats")))
        engine = checked_engine(config.get("engine"), CONFIG)
        results = Path(str(config.get("results") or "results"))
        listed = _listed_folders(config, results)
        taken = {out.resolve(): (root, out) for root, out in listed}  # no example writes there
        bundled = ((root, default_out(root, results)) for root in comparisons_in(EXAMPLES))
        examples = [taken.get(out.resolve(), (root, out)) for root, out in bundled]
        everything = list(dict.fromkeys([*listed, *examples]))
        labels = [_label(place, everything) for place in everything]
        slugs = unique_slugs(labels)
        names = {place: slugs[label] for place, label in zip(everything, labels, strict=True)}
        self.listed = [names[place] for place in listed]
        self.examples = [names[place] for place in examples]
        self.outs = {name: out for (_, out), name in names.items()}
        self.jobs = {
            name: Job(root, out.resolve(), requested=formats, engine=engine)
            for (root, out), name in names.items()
        }
        if len(listed) > 1:
            first, *others = (root for root, _ in listed)
            self.outs[TOGETHER] = results
            self.jobs[TOGETHER] = Job(first, results.resolve(), engine=engine, others=tuple(others))


def _as_list(value: Any) -> list[str]:
    values = value if isinstance(value, list | tuple) else [] if value is None else [value]
    return [str(own) for own in values]


def _listed_folders(config: Mapping[str, Any], results: Path) -> list[Place]:
    patterns = _as_list(config.get("comparisons"))
    roots = dict.fromkeys(root for pattern in patterns for root in _matching(pattern))
    places = [(root, Path(str(config.get("out") or default_out(root, results)))) for root in roots]
    by_out: dict[Path, Path] = {}
    for root, out in places:
        if (other := by_out.setdefault(checked_out(root, out), root)) != root:
            message = f"{other} and {root} would both write to {out.resolve()}."
            raise InputError(UnlocatedError(message, "Rename one, or build them apart.").at(CONFIG))
    return places


def _matching(pattern: str) -> list[Path]:
    path = Path(pattern).expanduser()
    if not path.exists():
        found = map(Path, sorted(glob.glob(str(path))))  # noqa: PTH207 (it may be absolute)
        if folders := [own.resolve() for own in found if (own / SETTINGS).is_file()]:
            return folders
    if not path.is_dir():
        check_is_comparison(path)
    return [path.resolve()]


def _label(place: Place, everything: list[Place]) -> str:
    """The folder's name, numbered if an example has the same."""
    namesakes = [other for other in everything if other[0].name == place[0].name]
    return place[0].name + (f" {namesakes.index(place) + 1}" if place != namesakes[0] else "")
