"""Write a new comparison folder."""

import json
import os
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2
import yaml

from pilotlab.document.templates import TemplateSet
from pilotlab.errors import Diagnostics, InputError, Problem, UnlocatedError, choices, located
from pilotlab.files import relative_name, visible_files
from pilotlab.folder import PRINTED, REFERENCES, SETTINGS, SUBMISSIONS, Folder, comparisons_in
from pilotlab.intake.clean import clean_table
from pilotlab.intake.formats.detect import read_content
from pilotlab.intake.listed_names import with_names_listed
from pilotlab.intake.names import SOLE_MEASURAND
from pilotlab.intake.repeats import with_runs_by_date
from pilotlab.intake.spellings import check_spellings
from pilotlab.intake.submissions import read_files
from pilotlab.intake.summaries import summaries
from pilotlab.product import BUNDLED, EXAMPLES, TEMPLATES
from pilotlab.reviewing.reports import read_report, review_report
from pilotlab.reviewing.transcribing import has_results, references_csv, results_csv, settings_of
from pilotlab.settings.base import validate
from pilotlab.settings.comparison import FORMAT, UNNAMED_PILOT, Comparison, load_comparison
from pilotlab.settings.entries import SHARED
from pilotlab.settings.yaml_file import YamlFile, read_yaml

_STARTER = TEMPLATES / "starter"
_STRUCTURE = (
    "title",
    "pilot",
    "codes",
    "provider",
    "quantity",
    *SHARED,
    "participants",
    "artefacts",
    "measurands",
    "analysis",
    "quantities",
    "points",
    "point_name",
    "model",
    "reduction",
    "reading",
    "report",
    "references",
)
# These settings belong to one circulation, and must not carry over into the next.
_HISTORY = {
    "participants": ("withdrew", "contributing_run", "uncertainty_equation"),
    "analysis": ("exclude", "stability_runs", "link"),
    "artefacts": ("changed",),
    "reading": ("files", "ignore", "confirm"),
}

Files = dict[str, bytes]


def start_comparison(
    root: Path,
    sources: list[Path],
    like: Path | None,
    example: str | None,
    identity: dict[str, str],
    diagnostics: Diagnostics,
    schemes: Sequence[str] = (),
    linked_to: str = "",
) -> None:
    files = _files_in(_STARTER) | _files_in(BUNDLED / "profiles", "profiles/")
    files[".gitattributes"] = b"# Issued versions are checked byte by byte.\n* -text\n"
    files["comparison.schema.json"] = json.dumps(Comparison.model_json_schema(), indent=1).encode()
    if example:
        with located("--example"):
            if sources or like or identity or schemes:
                raise UnlocatedError(
                    "an example is copied as it is.", "Leave out the other options."
                )
        files = {name: content for name, content in files.items() if not name.startswith("text/")}
        files |= _files_in(_example(example))
    else:
        settings: dict[str, Any] = {"format": FORMAT, "id": root.resolve().name}
        settings |= {"title": "Measurement comparison", "pilot": UNNAMED_PILOT}
        if like:
            settings |= _structure_of(like)
            files |= _files_in(like / "templates", "templates/")
            files |= _logo_of(like.resolve(), settings.get("report", {}).get("logo"))
            if style := Folder(like).style():
                settings["report"]["style"] = _path_from(root.resolve(), style)
        for scheme in map(_scheme, schemes):
            settings["analysis"] = settings.get("analysis", {}) | scheme["analysis"]
            settings |= scheme.get("settings", {})
            files |= {
                name: f"{header}\n".encode() for name, header in scheme.get("files", {}).items()
            }
        if linked_to and "link" in settings.get("analysis", {}):
            settings["analysis"]["link"]["comparison"] = linked_to
        received = _received(sources)
        settings = _with_pilot_listed(settings | identity)
        paths = list(received.values())
        if len(paths) == 1 and (report := _from_report(paths[0], settings, diagnostics)):
            settings, received = settings | report[0], {}
            files |= report[1]
        settings = _names_in(received, settings, diagnostics) | settings if received else settings
        validate(Comparison, YamlFile("the options", settings))
        files[SETTINGS] = _settings_text(settings).encode()
        files |= {
            n: read_content(p) for n, p in received.items() if p.resolve() != (root / n).resolve()
        }
    _write_new(root, files)


def _from_report(
    path: Path, settings: dict[str, Any], diagnostics: Diagnostics
) -> tuple[dict[str, Any], Files] | None:
    """Return the settings and the files that a report gives, or nothing for any other file."""
    content = read_content(path)
    try:
        report = read_report(path.name, content)
        # A sheet that can be read as it is stays a submission, whatever further columns it has.
        if not any(grid.prose for grid, _ in report.tables) and _is_readable(path, settings):
            return None
        review = review_report(report)
    except InputError:
        return None
    if not has_results(review):
        return None
    results = f"{SUBMISSIONS}/from-report.csv"
    method = "" if review.estimators else " No estimator that was tried gives its reference values."
    message = f"this is a report, so its results were copied into {results}.{method}"
    remedy = f"It is kept in {PRINTED}/. `pilotlab review` on the folder holds the two together."
    diagnostics.warnings.append(Problem(path.name, "", message, remedy, "started-from-report"))
    found = settings_of(review)
    found["analysis"] = found.get("analysis", {}) | settings.get("analysis", {})
    files = {results: results_csv(review), REFERENCES: references_csv(review)}
    return found, {name: text for name, text in files.items() if text} | {
        f"{PRINTED}/{path.name}": content
    }


def _is_readable(path: Path, settings: dict[str, Any]) -> bool:
    comparison, diagnostics = validate(Comparison, YamlFile("the options", settings)), Diagnostics()
    read_files({path.name: path}, comparison, diagnostics)
    return not diagnostics.errors


def _with_pilot_listed(settings: dict[str, Any]) -> dict[str, Any]:
    """The pilot of a new comparison need not have taken part in the earlier one."""
    listed = settings.get("participants", [])
    names = [entry["id"] if isinstance(entry, dict) else entry for entry in listed]
    if (
        not listed
        or settings["pilot"] in (UNNAMED_PILOT, *names)
        or settings.get("kind") == "proficiency"
    ):
        return settings
    return settings | {"participants": [{"id": settings["pilot"]}, *listed]}


def _path_from(root: Path, path: Path) -> str:
    """Return a path relative to `root`, or whole if it is on another Windows drive."""
    return Path(os.path.relpath(path, root) if path.anchor == root.anchor else path).as_posix()


def _files_in(directory: Path, prefix: str = "") -> Files:
    return {prefix + relative_name(p, directory): p.read_bytes() for p in visible_files(directory)}


def example_names() -> list[str]:
    return [folder.name for folder in comparisons_in(EXAMPLES)]


def known_schemes() -> dict[str, dict[str, Any]]:
    return dict(yaml.safe_load((TEMPLATES / "schemes.yaml").read_bytes()))


def _example(name: str) -> Path:
    known = example_names()
    for example in known:
        if example.replace(".", "-") == name.lower().replace(".", "-"):
            return EXAMPLES / example
    raise InputError(
        Problem("--example", "", f"there is no example '{name}'.", choices(name, known))
    )


def _scheme(name: str) -> dict[str, Any]:
    schemes = known_schemes()
    for scheme_name, scheme in schemes.items():
        if name.lower().replace("_", "-").replace("artifact", "artefact") in (
            scheme_name,
            *scheme.get("also", ()),
        ):
            return scheme
    remedy = "Choose one of these:" + "".join(
        f"\n{key}: {entry['about']}" for key, entry in schemes.items()
    )
    raise InputError(Problem("--scheme", "", f"there is no scheme '{name}'.", remedy))


def _structure_of(earlier: Path) -> dict[str, Any]:
    is_proficiency = load_comparison(earlier).is_proficiency
    data = read_yaml(earlier / SETTINGS).data
    structure = {key: data[key] for key in _STRUCTURE if data.get(key) is not None}
    structure |= {"kind": "proficiency"} if is_proficiency else {}
    for key, history_keys in _HISTORY.items():
        entries = structure.get(key, [])
        for entry in entries if isinstance(entries, list) else [entries]:
            for history_key in history_keys if isinstance(entry, dict) else ():
                entry.pop(history_key, None)
    for owner in (structure, *structure.get("quantities", []), *structure.get("measurands", [])):
        analysis = owner.get("analysis") if isinstance(owner, dict) else None
        if analysis and "value" in (analysis.get("assigned") or {}):
            del analysis["assigned"]  # New items have another value, which the analysis asks for.
    return structure


def _logo_of(earlier: Path, name: str | None) -> Files:
    with located(SETTINGS, "report: logo"):
        logo = TemplateSet(earlier).find_image(name) if name else None
    is_in_folder = logo and logo.is_relative_to(earlier)
    return {relative_name(logo, earlier): logo.read_bytes()} if logo and is_in_folder else {}


def _received(sources: list[Path]) -> dict[str, Path]:
    received: dict[str, Path] = {}
    for source in sources:
        with located(str(source)):
            if not (paths := visible_files(source)):
                raise UnlocatedError(
                    "there is no such file, or the folder is empty.", "Check the name."
                )
            for path in paths:
                read_content(path)
                top = source if source.is_dir() else source.parent
                name = f"{SUBMISSIONS}/{relative_name(path, top)}"
                if received.setdefault(name, path) != path:
                    raise UnlocatedError(f"two files would both be {name}.", "Rename one.")
    return received


def _names_in(
    received: dict[str, Path], settings: dict[str, Any], diagnostics: Diagnostics
) -> dict[str, Any]:
    """Return the lists of participants and measurands, unless a file leaves them in doubt."""
    comparison = validate(Comparison, YamlFile("the options", settings))
    strict = Diagnostics()
    sent = [r for in_file in read_files(received, comparison, strict).values() for r in in_file]
    diagnostics.warnings += strict.errors + [
        problem for result in sent for _, problem in result.errors
    ]
    # Only names and units are wanted, and no choice made here for the numbers is kept.
    anyhow = {
        "uncertainty": "standard",
        "k": "1",
        "decimal_mark": "point",
        "date_order": "day_first",
    }
    reading = {"reading": anyhow | settings.get("reading", {})}
    lenient = validate(Comparison, YamlFile("", settings | reading))
    lenient_diagnostics = Diagnostics()
    results = [
        r
        for in_file in read_files(received, lenient, lenient_diagnostics).values()
        for r in in_file
    ]
    results = with_runs_by_date(results)
    unread = bool(lenient_diagnostics.errors) or any(result.errors for result in results)
    table = clean_table(results, lenient, lenient_diagnostics)
    summary_rows = summaries(table, lenient)
    diagnostics.warnings += lenient_diagnostics.warnings + list(summary_rows.values())
    diagnostics.warnings += [] if unread else lenient_diagnostics.errors
    listed = with_names_listed(lenient, table).model_dump(exclude_unset=True)
    names = {}
    for field, other in (("participant", "measurand"), ("measurand", "participant")):
        spelling = Diagnostics()
        check_spellings(results, field, other, spelling)
        entries = listed[f"{field}s"]
        in_doubt = spelling.errors or spelling.warnings or (field == "participant" and summary_rows)
        if not (unread or in_doubt or entries == [{"id": SOLE_MEASURAND}]):
            names[f"{field}s"] = entries
    is_unlisted = settings["pilot"] not in (UNNAMED_PILOT, *table["participant"])
    if "participants" in names and is_unlisted and not comparison.is_proficiency:
        names["participants"].insert(0, {"id": settings["pilot"]})
    return names


def _settings_text(settings: dict[str, Any]) -> str:
    def entry(key: str, example: str = "") -> str:
        if settings.get(key) in (None, "", [], {}):
            return textwrap.indent(example.strip(), "# ")
        style = None if isinstance(settings[key], list) else False
        text = yaml.safe_dump(
            {key: settings[key]},
            sort_keys=False,
            allow_unicode=True,
            default_flow_style=style,
            width=100,
        )
        return text.strip()

    template: jinja2.Template = jinja2.Template(
        (_STARTER / SETTINGS).read_text("utf-8"), keep_trailing_newline=True
    )
    return template.render(entry=entry)


def _write_new(root: Path, files: Files) -> None:
    taken = [name for name in files if os.path.lexists(root / name)]
    if taken or root.is_file():
        message = f"{', '.join(taken[:5]) or 'a file of this name'} is already there."
        raise InputError(
            Problem(str(root), "", message, "Choose a new folder: nothing is overwritten.")
        )
    for name, content in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        with (root / name).open("xb") as stream:
            stream.write(content)
    for name in (SUBMISSIONS, "images"):
        (root / name).mkdir(exist_ok=True)
