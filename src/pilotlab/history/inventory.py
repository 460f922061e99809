"""Says of each file in a comparison's folder whether it counts, and if not, why."""

from collections import Counter
from collections.abc import Iterator, Mapping
from urllib.parse import unquote

from pilotlab.errors import Problem
from pilotlab.files import as_received, relative_name, visible_files
from pilotlab.folder import (
    CORRECTIONS,
    ENCLOSED_TYPES,
    ENCLOSURES,
    IMAGES,
    INPUT_FILES,
    ISSUED,
    SET_ASIDE,
    SETTINGS,
    TABLE_TYPES,
    TEXT,
    style_files,
)
from pilotlab.history.loaded import LoadedComparison
from pilotlab.quantities.encodings import decode

USED, UNUSED = "used", "not used, since no text or setting names it"


def standings(loaded: LoadedComparison) -> dict[str, str]:
    root, folder = loaded.folder.root, loaded.folder
    found = {}
    for file in INPUT_FILES:
        for path in visible_files(root / folder.named(file.name)):
            name = relative_name(path, root)
            if file.name == ISSUED:
                found["/".join(name.split("/")[:2])] = "issued"
            else:
                found[name] = USED
    found |= _of_submissions(loaded)
    found |= dict.fromkeys(_unnamed(loaded), UNUSED)
    found |= {relative_name(path, root): "set aside" for path in visible_files(root / SET_ASIDE)}
    found |= dict.fromkeys(folder.other_names(), "not read")
    doubtful = {
        "file-resembles-input": "not read; see the warning",
        "file-likely-copy": "used, but likely a copy; see the warning",
    }
    return found | {
        problem.file: doubtful[problem.code]
        for problem in loaded.diagnostics.warnings
        if problem.code in doubtful
    }


def _of_submissions(loaded: LoadedComparison) -> Iterator[tuple[str, str]]:
    current = Counter(as_received(result.file) for result in loaded.results)
    budgets = {as_received(sheet.file) for sheet in loaded.submissions.budgets}
    entries = {
        correction.file: correction
        for correction in loaded.history.corrections
        if correction.resubmit
    }
    replacing = {
        (result.participant, result.measurand): entries[file]
        for result in loaded.results
        if (file := as_received(result.file)) in entries
    }
    for file, sent in loaded.submissions.items():
        if file in loaded.submissions.sources:
            yield file, f"the source of {loaded.submissions.sources[file]}"
        elif not sent:
            yield file, USED if file in budgets else "holds no result that is read"
        elif current[file] < len(sent):
            keys = ((result.participant, result.measurand) for result in sent)
            later = {
                entry.line: entry.file
                for key in keys
                if (entry := replacing.get(key)) and entry.file != file
            }
            by = " and ".join(
                f"{name} ({CORRECTIONS}, line {line})" for line, name in later.items()
            )
            extent = "partly superseded" if current[file] else "superseded"
            yield file, f"{extent} by {by or f'an entry in {CORRECTIONS}'}"


def _unnamed(loaded: LoadedComparison) -> list[str]:
    """Find the images and enclosures that nothing takes in."""
    root = loaded.folder.root
    sources = [
        path for name in (SETTINGS, TEXT, "templates") for path in visible_files(root / name)
    ]
    if style := loaded.folder.style():
        sources += style_files(style)
    texts = (
        decode(path.read_bytes())[0]
        for path in sources
        if path.suffix.lower() not in ENCLOSED_TYPES and path.is_file()
    )
    mentioned = unquote("\n".join(texts))
    files = [path for name in (IMAGES, ENCLOSURES) for path in visible_files(root / name)]
    files += [path for path in visible_files(root / TEXT) if path.suffix.lower() in TABLE_TYPES]
    return [relative_name(path, root) for path in files if path.name not in mentioned]


def unused_files(found: Mapping[str, str]) -> Iterator[Problem]:
    for file in (file for file, standing in found.items() if standing == UNUSED):
        remedy = f"Take it in with `![Its caption]({file})`, or move it to {SET_ASIDE}/."
        yield Problem(file, "", "no text takes this file in.", remedy, code="file-unused")
