"""Starts a comparison, or opens one that lies in the folder."""

from pathlib import Path

from starlette.responses import Response

from pilotlab.commands.new import example_names, known_schemes, start_comparison
from pilotlab.errors import Diagnostics, InputError
from pilotlab.files import slug, visible_files
from pilotlab.folder import SETTINGS, check_is_comparison, comparisons_in
from pilotlab.product import EXAMPLES
from pilotlab.settings.yaml_file import read_yaml
from pilotlab.web.handling import Visit

_IDENTITY = ("id", "title", "pilot")


def show(visit: Visit, errors: dict[str, str] | None = None) -> Response:
    root = visit.site.root
    return visit.page(
        "start",
        400 if errors else 200,
        errors=errors or {},
        examples={name: read_yaml(EXAMPLES / name / SETTINGS).data for name in example_names()},
        schemes=known_schemes(),
        here=comparisons_in(root),
        earlier=[*comparisons_in(root), *comparisons_in(root.parent)],
    )


def create(visit: Visit) -> Response:
    site, source = visit.site, visit["source"]
    if site.is_open:
        return visit.go("/", "A comparison is already open here.")
    for folder in comparisons_in(site.root):
        if folder.name == visit["open"]:
            site.root = folder
            return visit.go("/")
    example = visit["example"] if source == "example" else None
    identity = {} if example else {key: visit[key].strip() for key in _IDENTITY}
    needed = identity | ({"like": visit["like"].strip()} if source == "earlier" else {})
    if source == "nothing" and "link" in visit.all("scheme") and "linked_to" in visit.values:
        needed = needed | {"linked_to": visit["linked_to"].strip()}
    if errors := {key: "Fill this in." for key, value in needed.items() if not value}:
        return show(visit, errors)
    like = (site.root / Path(needed["like"].strip('"')).expanduser()) if "like" in needed else None
    # A folder that holds other things gets the comparison in a folder of its own.
    root = site.root / slug(example or identity["id"]) if visible_files(site.root) else site.root
    schemes = [] if example or like else [scheme for scheme in visit.all("scheme") if scheme]
    try:
        if like:
            check_is_comparison(like)
        start_comparison(
            root, [], like, example, identity, Diagnostics(), schemes, needed.get("linked_to", "")
        )
    except InputError as error:
        is_of_like = like and not (like / SETTINGS).is_file()
        return show(visit, {"like" if is_of_like else "": " ".join(map(str, error.problems))})
    site.root = root
    return visit.go("/", f"The comparison is in the folder {root}.")
