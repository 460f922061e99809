"""Lists the digests of all that a target is built from.

The dates of a comparison's files prove nothing, since a file from an archive or an e-mail keeps an
old one. So each step takes a manifest as an input, which is rewritten only when it differs.
"""

import json
from datetime import date
from pathlib import Path
from typing import Any

from pilotlab.files import file_digest, read_json, visible_files, write_file
from pilotlab.folder import APPROVALS, CODES, ISSUED, MANIFEST, SIDE_TABLES, SUBMISSIONS, Folder
from pilotlab.intake.lookalikes import misnamed_files
from pilotlab.product import code_digest, templates_digest
from pilotlab.workflow.job import Job
from pilotlab.workflow.targets import DOCUMENTS

Manifest = dict[str, Any]


def manifests_of(job: Job) -> dict[str, Manifest]:
    """The numbers depend on `data` alone, so that a change of prose does not compute them again."""
    roots = (job.root, *job.other_roots)
    data = {
        "pilotlab": code_digest(),
        "comparisons": [_data_of(root) for root in roots],
        "codes": _codes_of(job),
    }
    kind = DOCUMENTS.get(job.target)
    also_read = kind.also_reads if kind else (APPROVALS,)  # The document control states those.
    presentation = {
        "folder": str(job.root),  # A composed document names the pilot's images by their paths.
        "comparisons": [Folder(root).presentation_digests() for root in roots],
        "other_files": {
            name: file_digest(job.root / Folder(job.root).named(name)) for name in also_read
        },
        "templates": templates_digest(),
        "engine": job.engine,
        "has_pdf": "pdf" in job.formats,  # A report says which engine laid out its PDF.
        "formats": list(job.formats) if kind else [],
        "date": str(date.today()) if kind and kind.goes_by_date else "",
    }
    return {"data": data, "presentation": presentation}


def manifest_paths(folder: Path) -> dict[str, Path]:
    return {name: folder / f"{name}.json" for name in ("data", "presentation")}


def write_manifests(job: Job, folder: Path) -> None:
    paths = manifest_paths(folder)
    for name, manifest in manifests_of(job).items():
        _write_if_different(paths[name], manifest)


def note_codes(job: Job, data_manifest: Path) -> None:
    """Enter the codes that a step has drawn, so that they do not make its own work out of date."""
    _write_if_different(data_manifest, read_json(data_manifest) | {"codes": _codes_of(job)})


def _data_of(root: Path) -> Manifest:
    folder = Folder(root)
    files = folder.data_digests() | folder.history_digests()
    files.pop(CODES, None)
    # Any change after a version was issued, even of prose, makes it the next version.
    issued = sorted((root / ISSUED).glob(f"*/{MANIFEST}"))
    inputs = folder.input_digests() if issued else {}
    unchanged = [path.parent.name for path in issued if read_json(path).get("inputs") == inputs]
    # A file that resembles an input draws a warning, though it is not read.
    senders = [path.stem for path in visible_files(root / SUBMISSIONS)]
    others = [problem.file for problem in misnamed_files(root, SIDE_TABLES, senders)]
    return {"files": files, "unchanged_since_issued": unchanged, "other_files": others}


def _codes_of(job: Job) -> list[str]:
    return [file_digest(root / CODES) for root in (job.root, *job.other_roots)]


def _write_if_different(path: Path, manifest: Manifest) -> None:
    if read_json(path) != manifest:
        write_file(path, json.dumps(manifest, indent=1))
